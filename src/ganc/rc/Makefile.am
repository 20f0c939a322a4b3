# SPDX-License-Identifier: AGPL-3.0-or-later
noinst_LIBRARIES += %D%/librc.a
%C%_librc_a_SOURCES = \
	%D%/cell.c \
	%D%/datagram.c \
	%D%/identity.c \
	%D%/identity_table.c \
	%D%/ms.c \
	%D%/orders.c \
	%D%/place.c \
	%D%/rc.c \
	%D%/registration.c \
	%D%/response.c \
	%D%/source.c \
	%D%/subscriber_rate.c \
	%D%/up.c \
	%D%/vty.c \
	%D%/vty_cell.c \
	%D%/vty_orders.c \
	%D%/vty_show_ms.c \
	%D%/vty_zone.c \
	%D%/handover/handover.c \
	%D%/handover/handover_in.c \
	%D%/handover/target.c \
	%D%/handover/vty.c \
	%D%/policy/criterion.c \
	%D%/policy/decision.c \
	%D%/policy/group.c \
	%D%/policy/health.c \
	%D%/policy/peer.c \
	%D%/policy/rejections.c \
	%D%/policy/rule.c \
	%D%/policy/tile.c \
	%D%/policy/vty_criterion.c \
	%D%/policy/vty_group.c \
	%D%/policy/vty_peer.c \
	%D%/policy/vty_rule.c \
	%D%/policy/vty_show_policy.c
noinst_HEADERS += \
	%D%/ms_state.h \
	%D%/registration.h \
	%D%/source.h \
	%D%/vty_internal.h \
	%D%/policy/group.h \
	%D%/policy/rejections.h \
	%D%/policy/tile.h \
	include/ganc/rc/cell.h \
	include/ganc/rc/datagram.h \
	include/ganc/rc/handover/handover.h \
	include/ganc/rc/handover/handover_in.h \
	include/ganc/rc/handover/target.h \
	include/ganc/rc/identity.h \
	include/ganc/rc/ms.h \
	include/ganc/rc/orders.h \
	include/ganc/rc/place.h \
	include/ganc/rc/policy/criterion.h \
	include/ganc/rc/policy/decision.h \
	include/ganc/rc/policy/health.h \
	include/ganc/rc/policy/peer.h \
	include/ganc/rc/policy/rule.h \
	include/ganc/rc/rc.h \
	include/ganc/rc/response.h \
	include/ganc/rc/subscriber_rate.h \
	include/ganc/rc/vty.h
