# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/libpsr.a
%C%_libpsr_a_SOURCES = \
	%D%/cells.c \
	%D%/channel.c \
	%D%/downlink.c \
	%D%/downlink_flow.c \
	%D%/flow.c \
	%D%/geran.c \
	%D%/gmm.c \
	%D%/handover.c \
	%D%/handover_in.c \
	%D%/handover_out.c \
	%D%/handset.c \
	%D%/pfc.c \
	%D%/psr.c \
	%D%/quality.c \
	%D%/route.c \
	%D%/suspend.c \
	%D%/targets.c \
	%D%/uplink.c \
	%D%/vty.c
noinst_HEADERS += \
	%D%/geran.h \
	%D%/gmm.h \
	%D%/handover.h \
	%D%/handset.h \
	%D%/pfc.h \
	%D%/route.h \
	%D%/targets.h \
	include/ganc/psr/psr.h
