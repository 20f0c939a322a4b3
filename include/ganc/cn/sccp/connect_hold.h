/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Holds back a handset's answer to a call until the MSC is ready for it.
 *
 * osmo-msc connects a call without speech if it is answered before the gateway is set up for both parties. A radio is
 * too slow for that to happen, but a handset on a LAN is not. We cannot tell who the caller is, so CONNECT waits for
 * its own connection's assignment and for every other one that is under way on the link, and no longer than
 * the timer. */
#pragma once

#include <osmocom/core/msgb.h>

#include <ganc/io/timer.h>

struct cn_conn;

struct cn_connect_hold {
	struct llist_head assignment; /* in the link's list while it may hold somebody up */
	uint64_t assignment_began_ms;
	uint64_t assignment_settles_ms; /* 0 before the first, and UINT64_MAX while one is under way */
	struct llist_head held;
	unsigned int held_count;
	uint64_t held_since_ms;
	struct io_timer timer;
};

void cn_conn_assignment_begins(struct cn_conn *conn);
void cn_conn_assignment_ends(struct cn_conn *conn);

/* For a handset's layer 3 messages, which stay in order. It takes the message. */
void cn_conn_send_l3(struct cn_conn *conn, struct msgb *msg, bool answers_a_call);
