# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/liblcs.a
%C%_liblcs_a_SOURCES = \
	%D%/a.c \
	%D%/emergency.c \
	%D%/fix.c \
	%D%/iu.c \
	%D%/lcs.c \
	%D%/request.c \
	%D%/smlc.c \
	%D%/tables.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/internal.h \
	include/ganc/lcs/emergency.h \
	include/ganc/lcs/lcs.h \
	include/ganc/lcs/request.h \
	include/ganc/lcs/tables.h
