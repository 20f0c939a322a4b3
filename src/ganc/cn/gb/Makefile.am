# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libgb.a
%C%_libgb_a_SOURCES = \
	%D%/bvc.c \
	%D%/flow.c \
	%D%/gb.c \
	%D%/handover.c \
	%D%/pdu.c \
	%D%/rx.c \
	%D%/signalling.c \
	%D%/socket.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/internal.h \
	include/ganc/cn/gb/gb.h \
	include/ganc/cn/gb/handover.h \
	include/ganc/cn/gb/pdu.h
