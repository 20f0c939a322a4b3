# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libgan.a
%C%_libgan_a_SOURCES = \
	%D%/amr.c \
	%D%/bits.c \
	%D%/codec.c \
	%D%/codings.c \
	%D%/descriptions.c \
	%D%/fields.c \
	%D%/ies.c \
	%D%/l3.c \
	%D%/llc.c \
	%D%/mac.c \
	%D%/messages_csr.c \
	%D%/messages_psr.c \
	%D%/messages_rc.c \
	%D%/messages_rrc.c \
	%D%/names.c \
	%D%/page.c \
	%D%/position.c \
	%D%/rows.c \
	%D%/rrc_pdu.c \
	%D%/text.c \
	%D%/uper.c \
	%D%/utran_command.c \
	%D%/utran_relocation.c
noinst_HEADERS += \
	%D%/uper.h \
	include/ganc/gan/bits.h \
	include/ganc/gan/llc.h \
	include/ganc/gan/schema.h \
	include/ganc/gan/utran.h

# The codec once more, for other programs. Ours link it statically.
lib_LTLIBRARIES = %D%/libosmo-gan.la
%C%_libosmo_gan_la_SOURCES = $(%C%_libgan_a_SOURCES)
%C%_libosmo_gan_la_CFLAGS = $(PROJECT_CFLAGS) $(BASE_CFLAGS)
%C%_libosmo_gan_la_LDFLAGS = $(AM_LDFLAGS) -version-info 0:0:0
%C%_libosmo_gan_la_LIBADD = $(BASE_LIBS)

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = contrib/libosmo-gan.pc
codecdir = $(includedir)/ganc/gan
codec_HEADERS = \
	include/ganc/gan/amr.h \
	include/ganc/gan/codec.h \
	include/ganc/gan/ie.h \
	include/ganc/gan/l3.h \
	include/ganc/gan/mac.h \
	include/ganc/gan/msg.h \
	include/ganc/gan/names.h \
	include/ganc/gan/page.h \
	include/ganc/gan/position.h \
	include/ganc/gan/text.h
