# SPDX-License-Identifier: AGPL-3.0-or-later
bin_PROGRAMS += %D%/osmo-gan-ms
%C%_osmo_gan_ms_LDADD = src/lib/media/libmedia.a src/lib/io/libio.a src/lib/gan/libgan.a $(MS_LIBS) $(MEDIA_LIBS) $(BASE_LIBS)
%C%_osmo_gan_ms_SOURCES = \
	%D%/alphabet.c \
	%D%/commands.c \
	%D%/console.c \
	%D%/decode.c \
	%D%/l3.c \
	%D%/load.c \
	%D%/load_figures.c \
	%D%/main.c \
	%D%/ms.c \
	%D%/options.c \
	%D%/ping.c \
	%D%/tun.c \
	%D%/usage.c \
	%D%/cs/call.c \
	%D%/cs/connection.c \
	%D%/cs/handover.c \
	%D%/cs/mobility.c \
	%D%/cs/sms.c \
	%D%/cs/speech.c \
	%D%/cs/ussd.c \
	%D%/cs/wav.c \
	%D%/iu/channel.c \
	%D%/iu/circuit.c \
	%D%/iu/iu.c \
	%D%/iu/packet.c \
	%D%/ps/gmm.c \
	%D%/ps/gmm_identity.c \
	%D%/ps/gprs_l3.c \
	%D%/ps/handover.c \
	%D%/ps/llc.c \
	%D%/ps/retry.c \
	%D%/ps/session.c \
	%D%/ps/sndcp.c \
	%D%/ps/suspension.c \
	%D%/ps/transport.c \
	%D%/rc/broadcast.c \
	%D%/rc/place.c \
	%D%/rc/registration.c \
	%D%/rc/registration_tx.c \
	%D%/rc/store.c \
	%D%/rc/up.c \
	%D%/sim/sim.c
noinst_HEADERS += \
	%D%/alphabet.h \
	%D%/l3.h \
	%D%/load_figures.h \
	%D%/ms.h \
	%D%/program.h \
	%D%/cs/call.h \
	%D%/cs/connection.h \
	%D%/cs/handover.h \
	%D%/cs/messaging.h \
	%D%/cs/mobility.h \
	%D%/cs/speech.h \
	%D%/cs/wav.h \
	%D%/iu/iu.h \
	%D%/ps/gprs.h \
	%D%/ps/handover.h \
	%D%/ps/llc.h \
	%D%/ps/retry.h \
	%D%/ps/transport.h \
	%D%/rc/broadcast.h \
	%D%/rc/place.h \
	%D%/rc/registration.h \
	%D%/rc/store.h \
	%D%/rc/up.h \
	%D%/sim/sim.h
