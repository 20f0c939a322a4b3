# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libcn.a
%C%_libcn_a_SOURCES = \
	%D%/cn.c \
	%D%/overload.c \
	%D%/pool.c \
	%D%/subscriber.c \
	%D%/vty.c
noinst_HEADERS += \
	include/ganc/cn/cn.h \
	include/ganc/cn/pool.h \
	include/ganc/cn/vty.h
