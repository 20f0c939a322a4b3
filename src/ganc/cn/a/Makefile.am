# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/liba.a
%C%_liba_a_SOURCES = \
	%D%/bssap.c \
	%D%/handover.c \
	%D%/unserved.c
noinst_HEADERS += \
	include/ganc/cn/a/bssap.h \
	include/ganc/cn/a/handover.h
