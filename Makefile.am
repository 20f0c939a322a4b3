# SPDX-License-Identifier: AGPL-3.0-or-later
ACLOCAL_AMFLAGS = -I build-aux
AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/include
AM_CFLAGS = $(PROJECT_CFLAGS) $(BASE_CFLAGS) $(MEDIA_CFLAGS) $(GANC_CFLAGS) $(AAA_CFLAGS) $(MS_CFLAGS)
# libosmogb and libasn1c want symbols from whatever links them, so they are linked only where they are used.
AM_LDFLAGS = -Wl,--as-needed

bin_PROGRAMS =
noinst_LIBRARIES =
noinst_HEADERS =

include src/ganc/Makefile.am
include src/aaa/Makefile.am
include src/table/Makefile.am
include src/ms/Makefile.am

# In the order in which they are linked: each uses only those that come after it.
include src/ganc/csr/Makefile.am
include src/ganc/psr/Makefile.am
include src/ganc/rrc/Makefile.am
include src/ganc/cbs/Makefile.am
include src/ganc/lcs/Makefile.am
include src/ganc/rc/Makefile.am
include src/ganc/cn/a/Makefile.am
include src/ganc/cn/iu/Makefile.am
include src/ganc/cn/gb/Makefile.am
include src/ganc/cn/sccp/Makefile.am
include src/ganc/cn/Makefile.am
include src/ganc/segw/Makefile.am
include src/ganc/vty/Makefile.am
include src/lib/geo/Makefile.am
include src/lib/media/Makefile.am
include src/lib/app/Makefile.am
include src/lib/radius/Makefile.am
include src/lib/eap/Makefile.am
include src/lib/io/Makefile.am
include src/lib/gan/Makefile.am

noinst_PROGRAMS = contrib/bench/codec-load contrib/bench/forwarder contrib/bench/packet-load contrib/bench/rtp-load
contrib_bench_codec_load_SOURCES = contrib/bench/codec_load.c
contrib_bench_rtp_load_SOURCES = contrib/bench/rtp_load.c
contrib_bench_packet_load_SOURCES = contrib/bench/packet_load.c

examplesdir = $(docdir)/examples/osmo-ganc
dist_examples_DATA = \
	doc/examples/osmo-ganc/default.cfg \
	doc/examples/osmo-ganc/other-core.cfg \
	doc/examples/osmo-ganc/provisioning.cfg \
	doc/examples/osmo-ganc/serving.cfg \
	doc/examples/osmo-ganc/standalone.cfg

segwdir = $(docdir)/examples/segw
dist_segw_SCRIPTS = doc/examples/segw/make-certificates.sh doc/examples/segw/network.sh
dist_segw_DATA = \
	doc/examples/segw/dnsmasq.conf \
	doc/examples/segw/firewall.nft \
	doc/examples/segw/osmo-gan-aaa.cfg \
	doc/examples/segw/osmo-ganc.cfg \
	doc/examples/segw/strongswan.conf \
	doc/examples/segw/swanctl.conf

dist_doc_DATA = \
	README.md \
	doc/architecture.md \
	doc/broadcast.md \
	doc/configuration.md \
	doc/conformance.md \
	doc/contributing.md \
	doc/counters.md \
	doc/deployment.md \
	doc/handover.md \
	doc/lab.md \
	doc/limits.md \
	doc/location.md \
	doc/media.md \
	doc/monitoring.md \
	doc/operation.md \
	doc/performance.md \
	doc/scaling.md \
	doc/security.md \
	doc/test-phone.md \
	doc/troubleshooting.md \
	doc/vty-libraries.md \
	doc/vty-reference.md

monitoringdir = $(docdir)/examples/monitoring
dist_monitoring_DATA = \
	doc/examples/monitoring/alerts.yml \
	doc/examples/monitoring/collectd.conf \
	doc/examples/monitoring/prometheus.yml \
	doc/examples/monitoring/stats.cfg

dist_man_MANS = doc/man/osmo-gan-aaa.1 doc/man/osmo-gan-ms.1 doc/man/osmo-gan-table.1 doc/man/osmo-ganc.1

# Writing the dissector takes a program that can run here.
if NATIVE
noinst_PROGRAMS += contrib/wireshark/tables
contrib_wireshark_tables_LDADD = src/lib/gan/libgan.a $(BASE_LIBS)
pkgdata_DATA = contrib/wireshark/gan.lua
endif

contrib/wireshark/gan.lua: contrib/wireshark/tables$(EXEEXT) $(srcdir)/contrib/wireshark/dissector.lua
	$(AM_V_GEN)contrib/wireshark/tables$(EXEEXT) >$@.new && cat $(srcdir)/contrib/wireshark/dissector.lua >>$@.new && mv $@.new $@

configdir = $(sysconfdir)/osmocom
completiondir = $(datadir)/bash-completion/completions
systemdir = $(prefix)/lib

# Each daemon, its first configuration, and its description.
DAEMONS = \
	osmo-ganc,osmo-ganc/standalone.cfg,'GAN controller' \
	osmo-gan-aaa,segw/osmo-gan-aaa.cfg,'AAA server for GAN'
FOR_EACH_DAEMON = set -e; printf '%s\n' $(DAEMONS) | while IFS=, read -r daemon example description; do \
	example=$(srcdir)/doc/examples/$$example config="$(DESTDIR)$(configdir)/$$daemon.cfg" \
	unit="$(DESTDIR)$(systemdir)/systemd/system/$$daemon.service" \
	user="$(DESTDIR)$(systemdir)/sysusers.d/$$daemon.conf" owner="$(DESTDIR)$(systemdir)/tmpfiles.d/$$daemon.conf";
FILL_IN = sed -e "s|@daemon[@]|$$daemon|g; s|@description[@]|$$description|; s|@bindir[@]|$(bindir)|" \
	-e "s|@configdir[@]|$(configdir)|g"

# A configuration that is there stays, and so does one that was changed.
install-data-local:
	$(MKDIR_P) "$(DESTDIR)$(configdir)" "$(DESTDIR)$(completiondir)" "$(DESTDIR)$(systemdir)/systemd/system" \
		"$(DESTDIR)$(systemdir)/sysusers.d" "$(DESTDIR)$(systemdir)/tmpfiles.d"
	$(FOR_EACH_DAEMON) \
		test -e "$$config" || $(INSTALL_DATA) "$$example" "$$config"; \
		$(FILL_IN) $(srcdir)/contrib/systemd/daemon.service.in >"$$unit"; \
		$(FILL_IN) $(srcdir)/contrib/systemd/sysusers.conf.in >"$$user"; \
		$(FILL_IN) $(srcdir)/contrib/systemd/tmpfiles.conf.in >"$$owner"; \
	done
	set -e; for program in $(bin_PROGRAMS); do \
		$(INSTALL_DATA) $(srcdir)/contrib/completion.bash "$(DESTDIR)$(completiondir)/$${program##*/}"; \
	done

uninstall-local:
	$(FOR_EACH_DAEMON) \
		! cmp -s "$$example" "$$config" || rm "$$config"; \
		rm -f "$$unit" "$$user" "$$owner"; \
	done
	for program in $(bin_PROGRAMS); do rm -f "$(DESTDIR)$(completiondir)/$${program##*/}"; done

dist_doc_DATA += doc/relay.svg

EXTRA_DIST = debian README .clang-format .clang-tidy .flake8 contrib tests/bench tests/e2e tests/unit/vectors tests/testsuite.at

# A build in the source tree leaves these in contrib/, which is distributed whole.
CONTRIB_PRODUCTS = */*.o */.dirstamp libosmo-gan.pc wireshark/gan.lua $(noinst_PROGRAMS:contrib/%=%)
dist-hook:
	find $(distdir) -name __pycache__ -prune -exec rm -rf {} +
	cd $(distdir)/contrib && find . -name .deps -prune -exec rm -rf {} + && rm -f $(CONTRIB_PRODUCTS)

include tests/unit/Makefile.am
include tests/fuzz/Makefile.am
DISTCLEANFILES = tests/atconfig
CLEANFILES = contrib/wireshark/gan.lua tests/package.m4 tests/testsuite tests/testsuite.log

tests/package.m4: $(srcdir)/configure.ac
	$(AM_V_GEN)printf 'm4_define([AT_PACKAGE_%s], [%s])\n' NAME $(PACKAGE_NAME) TARNAME $(PACKAGE_TARNAME) \
		VERSION $(PACKAGE_VERSION) STRING '$(PACKAGE_STRING)' BUGREPORT '' URL '' >$@

tests/testsuite: $(srcdir)/tests/testsuite.at tests/package.m4
	$(AM_V_GEN)autom4te --no-cache --language=autotest -I tests -o $@ $(srcdir)/tests/testsuite.at

check-local: tests/atconfig tests/testsuite
	$(SHELL) tests/testsuite -C tests $(TESTSUITEFLAGS)

clean-local:
	rm -rf tests/testsuite.dir
