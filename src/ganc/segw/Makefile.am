# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libsegw.a
%C%_libsegw_a_SOURCES = \
	%D%/accounting.c \
	%D%/disconnect.c \
	%D%/segw.c \
	%D%/tunnel.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/disconnect.h \
	include/ganc/segw/accounting.h \
	include/ganc/segw/segw.h \
	include/ganc/segw/tunnel.h
