# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libsccp.a
%C%_libsccp_a_SOURCES = \
	%D%/arrival.c \
	%D%/conn.c \
	%D%/connect_hold.c \
	%D%/link.c \
	%D%/m3ua_activation.c \
	%D%/m3ua_messages.c \
	%D%/message.c \
	%D%/mtp.c \
	%D%/sccp.c \
	%D%/scmg.c \
	%D%/segments.c \
	%D%/ss7.c \
	%D%/stp.c \
	%D%/subsystem_test.c \
	%D%/vty.c \
	%D%/vty_ss7.c
noinst_HEADERS += \
	%D%/internal.h \
	%D%/message.h \
	%D%/mtp.h \
	%D%/sccp.h \
	%D%/scmg.h \
	%D%/segments.h \
	%D%/ss7.h \
	%D%/stp.h \
	include/ganc/cn/sccp/conn.h \
	include/ganc/cn/sccp/connect_hold.h \
	include/ganc/cn/sccp/link.h \
	include/ganc/cn/sccp/subsystem_test.h \
	include/ganc/cn/sccp/vty.h
