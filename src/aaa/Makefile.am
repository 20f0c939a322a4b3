# SPDX-License-Identifier: AGPL-3.0-or-later
bin_PROGRAMS += %D%/osmo-gan-aaa
%C%_osmo_gan_aaa_LDADD = src/lib/app/libapp.a src/lib/radius/libradius.a src/lib/eap/libeap.a src/lib/io/libio.a \
	src/lib/gan/libgan.a $(AAA_LIBS) $(BASE_LIBS)
%C%_osmo_gan_aaa_SOURCES = \
	%D%/aaa.c \
	%D%/auth.c \
	%D%/context.c \
	%D%/forward.c \
	%D%/hlr.c \
	%D%/identity.c \
	%D%/journal.c \
	%D%/main.c \
	%D%/session.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/aaa.h \
	%D%/auth.h \
	%D%/context.h \
	%D%/forward.h \
	%D%/hlr.h \
	%D%/identity.h \
	%D%/journal.h \
	%D%/session.h
