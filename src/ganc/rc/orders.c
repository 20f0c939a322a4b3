/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/rc/orders.h>
#include <ganc/rc/response.h>

#include "ms_state.h"

/* Long enough that an edit of several lines usually makes one update. */
#define SETTINGS_CHECK_MS 500

static void serve_queue(struct io_timer *timer);

static LLIST_HEAD(queue);
static struct io_timer queue_timer = { .expired = serve_queue };
static struct rc_drain drain;
const struct rc_drain *const rc_drain = &drain;

struct rc_decision rc_drain_decision(void)
{
	struct rc_decision decision = {
		.action = { .kind = RC_REDIRECT, .peer_count = 1, .peers = { drain.to } },
		.reason = "draining",
	};

	if (!drain.to)
		rc_decision_reject(&decision, GAN_CAUSE_CONGESTION, decision.reason);
	return decision;
}

/* 6.3.2. Returns whether the handset stays. */
static bool decide_again(struct rc_ms *ms)
{
	struct rc_decision decision = rc_decide_registration(&ms->who, false);
	bool accepted = decision.action.kind == RC_ACCEPT;
	bool keeps_mode = accepted && decision.action.cell->modes & ms->mode;

	/* Only a rule's own reject is worth a call, and nothing is worth an emergency call. */
	if (!keeps_mode &&
	    (decision.action.kind != RC_REJECT || decision.reason || rc_emergency_has_rank(&ms->emergency)) &&
	    rc_ms_busy(ms))
		return true;
	/* The MSC charges and locates by the cell in which a connection began (TS 43.318 C.2.1). */
	if (keeps_mode && decision.action.cell != ms->cell && ms->service[GAN_PD_CSR])
		return true;
	ms->orders.decide_again = false;
	if (decision.rule)
		decision.rule->hits++;
	if (keeps_mode) {
		rc_ms_set_cell(ms, decision.action.cell);
		return true;
	}
	if (accepted)
		rc_decision_reject(&decision, GAN_CAUSE_UNSPECIFIED, "it must register anew to change its mode");
	rc_send_away(ms, &decision);
	return false;
}

void rc_attend(struct rc_ms *ms)
{
	struct rc_orders *orders = &ms->orders;
	struct rc_decision decision;

	io_log_subscriber(ms->who.imsi);
	if (orders->deregister_present) {
		rc_deregister(ms, orders->deregister, "by the operator");
		return;
	}
	if (ms->state != RC_MS_REGISTERED || (orders->decide_again && !decide_again(ms)))
		return;
	if (rc_ms_busy(ms) || (!orders->redirect && !drain.active)) {
		rc_refresh_system_info(ms);
		return;
	}
	if (orders->redirect)
		decision = (struct rc_decision){
			.action = { .kind = RC_REDIRECT, .peer_count = 1, .peers = { orders->redirect } },
			.reason = "by the operator",
		};
	else
		decision = rc_drain_decision();
	rc_send_away(ms, &decision);
}

static void serve_queue(struct io_timer *timer)
{
	static struct io_rate rate;
	unsigned int burst = 2UL * rc_config.pace * IO_TIMER_TICK_MS / IO_MS_PER_S + 1;

	while (!llist_empty(&queue) && io_rate_allows(&rate, rc_config.pace, burst)) {
		struct rc_ms *ms = llist_first_entry(&queue, struct rc_ms, turn);

		llist_del_init(&ms->turn);
		rc_attend(ms);
	}
	if (!llist_empty(&queue))
		io_timer_start(timer, 0);
}

static void enqueue(struct rc_ms *ms)
{
	if (llist_empty(&ms->turn))
		llist_add_tail(&ms->turn, &queue);
	if (!io_timer_running(&queue_timer))
		io_timer_start(&queue_timer, 0);
}

static void order_one(struct rc_ms *ms, const struct rc_orders *orders)
{
	if (orders->deregister_present) {
		ms->orders.deregister = orders->deregister;
		ms->orders.deregister_present = true;
	}
	if (orders->redirect)
		rc_peer_assign(&ms->orders.redirect, orders->redirect);
	ms->orders.decide_again |= orders->decide_again;
	enqueue(ms);
}

static void order(struct rc_ms *ms, const struct rc_orders *orders)
{
	if (ms) {
		order_one(ms, orders);
		llist_move(&ms->turn, &queue);
		return;
	}
	llist_for_each_entry(ms, &rc_handsets, entry) {
		if (ms->state != RC_MS_UNREGISTERED)
			order_one(ms, orders);
	}
}

void rc_order_deregister(struct rc_ms *ms, enum gan_register_cause cause)
{
	order(ms, &(struct rc_orders){ GAN_SET(deregister, cause) });
}

void rc_order_redirect(struct rc_ms *ms, struct rc_peer *peer)
{
	order(ms, &(struct rc_orders){ .redirect = peer });
}

void rc_order_decide_again(struct rc_ms *ms)
{
	order(ms, &(struct rc_orders){ .decide_again = true });
}

void rc_order_refresh(void)
{
	order(NULL, &(struct rc_orders){ 0 });
}

void rc_drain_set(bool active, struct rc_peer *to)
{
	drain.active = active;
	rc_peer_assign(&drain.to, to);
	if (active)
		rc_order_refresh();
}

void rc_ms_idle(struct rc_ms *ms)
{
	if (ms->orders.redirect || ms->orders.decide_again || drain.active)
		enqueue(ms);
}

/* Comparing what handsets would be told catches every change, wherever it was made. */
static void check_settings(struct io_timer *timer)
{
	struct rc_cell *cell;
	bool changed = false;
	struct rc_ms *ms;

	io_timer_start(timer, SETTINGS_CHECK_MS);
	llist_for_each_entry(cell, &rc_cells, entry) {
		uint64_t before = cell->fingerprint;

		cell->fingerprint = rc_cell_fingerprint(cell, GAN_MODE_BOTH);
		cell->just_changed = cell->fingerprint != before;
		changed |= cell->just_changed;
	}
	if (!changed)
		return;
	llist_for_each_entry(ms, &rc_handsets, entry) {
		if (ms->cell && ms->cell->just_changed)
			enqueue(ms);
	}
}

void rc_orders_start(void)
{
	static struct io_timer settings_timer = { .expired = check_settings };

	io_timer_start(&settings_timer, SETTINGS_CHECK_MS);
}
