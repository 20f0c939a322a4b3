/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Whatever concerns many handsets at once is done a few at a time: changed settings, the operator's orders, draining.
 * Otherwise the loop would stall, and the handsets would arrive elsewhere as a storm. */
#pragma once

#include <ganc/rc/ms.h>

struct rc_drain {
	bool active;
	struct rc_peer *to; /* NULL to have the handsets back off instead */
};

extern const struct rc_drain *const rc_drain;

void rc_orders_start(void);

/* These take effect in the handset's turn. A redirect also waits until it is idle. NULL stands for all handsets. */
void rc_order_deregister(struct rc_ms *ms, enum gan_register_cause cause);
void rc_order_redirect(struct rc_ms *ms, struct rc_peer *peer);
void rc_order_decide_again(struct rc_ms *ms);

/* Has each handset told what has changed for it. */
void rc_order_refresh(void);

void rc_drain_set(bool active, struct rc_peer *to);

/* What a handset is told while we drain. */
struct rc_decision rc_drain_decision(void);

/* Services call this when a handset's connection ends. */
void rc_ms_idle(struct rc_ms *ms);

/* Carries out the handset's orders at once, as far as its state allows. It may be freed. */
void rc_attend(struct rc_ms *ms);
