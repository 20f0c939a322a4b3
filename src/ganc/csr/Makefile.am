# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libcsr.a
%C%_libcsr_a_SOURCES = \
	%D%/channel.c \
	%D%/cipher.c \
	%D%/codec.c \
	%D%/conn.c \
	%D%/csr.c \
	%D%/handover_in.c \
	%D%/handover_out.c \
	%D%/transfer.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/codec.h \
	%D%/conn.h \
	%D%/handover.h \
	include/ganc/csr/csr.h
