/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/cn/conn.h>

/* From the end of an assignment until the MSC has told its gateway. */
#define SETTLE_MS 100
#define MAX_HELD 8

static uint64_t longest_hold_ms(void)
{
	return osmo_tdef_get(cn_timers, CN_T_ANSWER, OSMO_TDEF_MS, -1);
}

/* An assignment that has taken longer than a hold can last is not waited for. */
static bool is_over(const struct cn_answer *answer, uint64_t now_ms)
{
	return now_ms >= answer->assignment_settles_ms || now_ms >= answer->assignment_began_ms + longest_hold_ms();
}

static bool may_pass(const struct cn_conn *conn)
{
	uint64_t now_ms = io_now_ms();
	struct cn_answer *other, *next;

	if (now_ms >= conn->answer.held_since_ms + longest_hold_ms())
		return true;
	if (!conn->answer.assignment_settles_ms || now_ms < conn->answer.assignment_settles_ms)
		return false;
	llist_for_each_entry_safe(other, next, &conn->link->assignments, assignment) {
		if (!is_over(other, now_ms))
			return other->assignment_began_ms > conn->answer.held_since_ms;
		llist_del_init(&other->assignment);
	}
	return true;
}

static void let_pass(struct cn_conn *conn)
{
	struct msgb *msg;

	io_timer_stop(&conn->answer.timer);
	while ((msg = msgb_dequeue_count(&conn->answer.held, &conn->answer.held_count)))
		cn_conn_send(conn, msg);
}

static void check(struct io_timer *timer)
{
	struct cn_conn *conn = container_of(timer, struct cn_conn, answer.timer);

	if (conn->answer.held_count >= MAX_HELD || may_pass(conn))
		let_pass(conn);
	else
		io_timer_start(timer, 0);
}

void cn_conn_send_l3(struct cn_conn *conn, struct msgb *msg, bool answers_a_call)
{
	struct cn_answer *answer = &conn->answer;

	if (!answer->held_count && !answers_a_call) {
		cn_conn_send(conn, msg);
		return;
	}
	if (!answer->held_count)
		answer->held_since_ms = io_now_ms();
	msgb_enqueue_count(&answer->held, msg, &answer->held_count);
	check(&answer->timer);
}

void cn_conn_assignment_begins(struct cn_conn *conn)
{
	conn->answer.assignment_began_ms = io_now_ms();
	conn->answer.assignment_settles_ms = UINT64_MAX;
	llist_move_tail(&conn->answer.assignment, &conn->link->assignments);
}

void cn_conn_assignment_ends(struct cn_conn *conn)
{
	conn->answer.assignment_settles_ms = io_now_ms() + SETTLE_MS;
}

void cn_answer_init(struct cn_answer *answer)
{
	*answer = (struct cn_answer){ .timer.expired = check };
	INIT_LLIST_HEAD(&answer->assignment);
	INIT_LLIST_HEAD(&answer->held);
}

void cn_answer_forget(struct cn_answer *answer)
{
	io_timer_stop(&answer->timer);
	llist_del_init(&answer->assignment);
	msgb_queue_free(&answer->held);
	answer->held_count = 0;
}
