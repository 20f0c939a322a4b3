# SPDX-License-Identifier: AGPL-3.0-or-later
# The fuzz targets. The unit tests replay their corpus, and contrib/fuzz.sh links them with libFuzzer.
check_PROGRAMS += tests/fuzz/aaa tests/fuzz/controller tests/fuzz/rtp tests/fuzz/table tests/fuzz/up
noinst_HEADERS += tests/fuzz/fuzz.h tests/fuzz/world.h
EXTRA_DIST += tests/fuzz/corpus tests/fuzz/record.py

tests_fuzz_up_SOURCES = tests/fuzz/up.c tests/fuzz/fuzz.c
tests_fuzz_up_LDADD = src/lib/gan/libgan.a $(BASE_LIBS) $(FUZZ_LIBS)

tests_fuzz_rtp_SOURCES = tests/fuzz/rtp.c tests/fuzz/fuzz.c src/lib/media/data.c src/lib/media/efr.c \
	src/lib/media/format.c src/lib/media/rtp.c
tests_fuzz_rtp_LDADD = $(MEDIA_LIBS) $(BASE_LIBS) $(FUZZ_LIBS)

tests_fuzz_table_SOURCES = tests/fuzz/table.c tests/fuzz/fuzz.c
tests_fuzz_table_LDADD = src/lib/geo/libgeo.a src/lib/gan/libgan.a $(BASE_LIBS) $(FUZZ_LIBS)

tests_fuzz_aaa_SOURCES = tests/fuzz/aaa.c tests/fuzz/fuzz.c src/aaa/aaa.c src/aaa/auth.c src/aaa/context.c \
	src/aaa/identity.c
tests_fuzz_aaa_LDADD = src/lib/radius/libradius.a src/lib/eap/libeap.a src/lib/io/libio.a $(BASE_LIBS) $(FUZZ_LIBS)
tests_fuzz_aaa_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=eap_mac_is_valid

tests_fuzz_controller_SOURCES = tests/fuzz/controller.c tests/fuzz/fuzz.c tests/fuzz/world_core.c tests/fuzz/world_io.c \
	$(src_ganc_osmo_ganc_SOURCES)
tests_fuzz_controller_LDADD = $(src_ganc_osmo_ganc_LDADD) $(FUZZ_LIBS)
tests_fuzz_controller_LDFLAGS = $(AM_LDFLAGS) \
	`cd $(srcdir)/tests/fuzz && sed -n 's/^WRAP(\(.*\));$$/-Wl,--wrap=\1/p' controller.c world_core.c world_io.c`
