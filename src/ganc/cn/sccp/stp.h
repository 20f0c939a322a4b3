/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The STPs of an SS7 instance. Each application server is one, and its ASPs are our associations with it. */
#pragma once

#include <osmocom/sigtran/osmo_ss7.h>

#include <ganc/cn/sccp/link.h>

/* The library does not list these, so the VTY tells of each. They are forgotten when the library frees them. */
void cn_stp_add(struct osmo_ss7_as *as, const char *name);
void cn_stp_note_context(struct osmo_ss7_as *as, uint32_t routing_context);
/* Returns whether it is new. */
bool cn_stp_add_association(struct osmo_ss7_asp *asp);

bool cn_stp_uses(struct osmo_ss7_asp *asp);

/* An STP must stop sending to an ASP that is in no application server any more, as nothing would take it. */
void cn_stps_withdraw_unused(void);

/* For an instance whose SCCP has just been set up. */
void cn_stps_start(struct osmo_ss7_instance *ss7);

/* A link keeps to one STP for as long as that works, so that its messages stay in order. */
unsigned int cn_stp_count(const struct cn_link *link);
void cn_stp_try_next(struct cn_link *link);

/* Whether an STP is there to take a message for the link's node. */
bool cn_stp_is_there(struct cn_link *link);
