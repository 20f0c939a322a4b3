# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libvty.a
%C%_libvty_a_SOURCES = \
	%D%/vty.c
noinst_HEADERS += \
	include/ganc/vty/vty.h
