# SPDX-License-Identifier: AGPL-3.0-or-later
# The unit tests, under GNU autotest. contrib/check.sh runs these and all the others.
LDADD = $(noinst_LIBRARIES) $(GANC_LIBS) $(MEDIA_LIBS) $(BASE_LIBS)
check_PROGRAMS = \
	tests/unit/bssap_test \
	tests/unit/codec_test \
	tests/unit/eap_test \
	tests/unit/gprs_test \
	tests/unit/io_test \
	tests/unit/policy_test \
	tests/unit/radius_test \
	tests/unit/repacking_test \
	tests/unit/rtp_test \
	tests/unit/table_test \
	tests/unit/vectors_test
tests_unit_repacking_test_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=media_leg_send,--wrap=media_sender_put_now
tests_unit_gprs_test_LDADD = src/lib/io/libio.a src/lib/gan/libgan.a $(BASE_LIBS)
tests_unit_gprs_test_SOURCES = \
	tests/unit/gprs_test.c \
	src/ms/l3.c \
	src/ms/sim/sim.c \
	src/ms/iu/iu.c \
	src/ms/iu/channel.c \
	src/ms/iu/packet.c \
	src/ms/ps/gmm.c \
	src/ms/ps/gmm_identity.c \
	src/ms/ps/gprs_l3.c \
	src/ms/ps/llc.c \
	src/ms/ps/retry.c \
	src/ms/ps/session.c \
	src/ms/ps/sndcp.c \
	src/ms/ps/suspension.c \
	src/ms/ps/transport.c
noinst_HEADERS += tests/unit/check.h
