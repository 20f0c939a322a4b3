/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include "internal.h"

/* From the end of an assignment until the MSC has told its gateway. */
#define SETTLE_MS 100
#define MAX_HELD 8

static uint64_t longest_hold_ms(void)
{
	return osmo_tdef_get(cn_timers, CN_T_CONNECT_HOLD, OSMO_TDEF_MS, -1);
}

/* An assignment that has taken longer than a hold can last is not waited for. */
static bool is_over(const struct cn_connect_hold *connect_hold, uint64_t now_ms)
{
	return now_ms >= connect_hold->assignment_settles_ms ||
	       now_ms >= connect_hold->assignment_began_ms + longest_hold_ms();
}

static bool may_pass(const struct cn_conn *conn)
{
	uint64_t now_ms = io_now_ms();
	struct cn_connect_hold *other, *next;

	if (now_ms >= conn->connect_hold.held_since_ms + longest_hold_ms())
		return true;
	if (!conn->connect_hold.assignment_settles_ms || now_ms < conn->connect_hold.assignment_settles_ms)
		return false;
	llist_for_each_entry_safe(other, next, &conn->link->assignments, assignment) {
		if (!is_over(other, now_ms))
			return other->assignment_began_ms > conn->connect_hold.held_since_ms;
		llist_del_init(&other->assignment);
	}
	return true;
}

static void let_pass(struct cn_conn *conn)
{
	struct msgb *msg;

	io_timer_stop(&conn->connect_hold.timer);
	while ((msg = msgb_dequeue_count(&conn->connect_hold.held, &conn->connect_hold.held_count)))
		cn_conn_send(conn, msg);
}

static void check(struct io_timer *timer)
{
	struct cn_conn *conn = container_of(timer, struct cn_conn, connect_hold.timer);

	if (conn->connect_hold.held_count >= MAX_HELD || may_pass(conn))
		let_pass(conn);
	else
		io_timer_start(timer, 0);
}

void cn_conn_send_l3(struct cn_conn *conn, struct msgb *msg, bool answers_a_call)
{
	struct cn_connect_hold *connect_hold = &conn->connect_hold;

	if (!connect_hold->held_count && !answers_a_call) {
		cn_conn_send(conn, msg);
		return;
	}
	if (!connect_hold->held_count)
		connect_hold->held_since_ms = io_now_ms();
	msgb_enqueue_count(&connect_hold->held, msg, &connect_hold->held_count);
	check(&connect_hold->timer);
}

void cn_conn_assignment_begins(struct cn_conn *conn)
{
	conn->connect_hold.assignment_began_ms = io_now_ms();
	conn->connect_hold.assignment_settles_ms = UINT64_MAX;
	llist_move_tail(&conn->connect_hold.assignment, &conn->link->assignments);
}

void cn_conn_assignment_ends(struct cn_conn *conn)
{
	conn->connect_hold.assignment_settles_ms = io_now_ms() + SETTLE_MS;
}

void cn_connect_hold_init(struct cn_connect_hold *connect_hold)
{
	*connect_hold = (struct cn_connect_hold){ .timer.expired = check };
	INIT_LLIST_HEAD(&connect_hold->assignment);
	INIT_LLIST_HEAD(&connect_hold->held);
}

void cn_connect_hold_forget(struct cn_connect_hold *connect_hold)
{
	io_timer_stop(&connect_hold->timer);
	llist_del_init(&connect_hold->assignment);
	msgb_queue_free(&connect_hold->held);
	connect_hold->held_count = 0;
}
