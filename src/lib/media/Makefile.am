# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libmedia.a
%C%_libmedia_a_SOURCES = \
	%D%/admission.c \
	%D%/call.c \
	%D%/converter.c \
	%D%/data.c \
	%D%/efr.c \
	%D%/filler.c \
	%D%/format.c \
	%D%/iuup.c \
	%D%/iuup_control.c \
	%D%/late.c \
	%D%/leg.c \
	%D%/media.c \
	%D%/multirate.c \
	%D%/port.c \
	%D%/quality.c \
	%D%/reception.c \
	%D%/relay.c \
	%D%/rtcp.c \
	%D%/rtp.c \
	%D%/sender.c \
	%D%/sequencer.c \
	%D%/vocoder.c
noinst_HEADERS += \
	%D%/admission.h \
	%D%/converter.h \
	%D%/efr.h \
	%D%/filler.h \
	%D%/iuup_internal.h \
	%D%/late.h \
	%D%/port.h \
	%D%/relay.h \
	%D%/rtcp.h \
	include/ganc/media/call.h \
	include/ganc/media/data.h \
	include/ganc/media/format.h \
	include/ganc/media/iuup.h \
	include/ganc/media/leg.h \
	include/ganc/media/media.h \
	include/ganc/media/multirate.h \
	include/ganc/media/quality.h \
	include/ganc/media/rtp.h \
	include/ganc/media/sender.h \
	include/ganc/media/sequencer.h \
	include/ganc/media/vocoder.h

transcoderdir = $(includedir)/ganc/media
transcoder_HEADERS = include/ganc/media/transcoder.h
