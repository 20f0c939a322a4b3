/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The nodes "ganc" and "handover", and the commands about handsets. */
#pragma once

#include <ganc/rc/ms.h>
#include <ganc/vty/vty.h>

/* What those need from the other layers. */
struct rc_vty_hooks {
	struct osmo_tdef_group *timer_groups;
	/* NULL if handsets may connect there. */
	const char *(*why_not_listen)(const struct osmo_sockaddr *addr);
	void (*show_handset)(struct vty *vty, const struct rc_ms *ms);
};

extern struct rc_vty_hooks rc_vty_hooks;

void rc_vty_init(const struct rc_vty_hooks *hooks);
