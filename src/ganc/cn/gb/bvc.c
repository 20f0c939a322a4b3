/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The cells' BVCs: their reset, blocking and flow control (TS 48.018 8.2 to 8.4). libosmogb's state machine is not
 * used, because it never repeats a reset.
 *
 * A BVC has at most one procedure under way, which follows from its state and from what its cell wants. When it has
 * something to send, for the first time or again, it joins the link's line. The line moves at a fixed pace, so that
 * a thousand cells do not overrun the SGSN's socket. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include <ganc/io/log.h>

#include "internal.h"

#define PDUS_PER_S 600
#define PDUS_AT_ONCE 32
#define PACE_MS 20

bool gb_bvc_is_up(const struct gb_bvc *bvc)
{
	return bvc && bvc->state == GB_BVC_UNBLOCKED;
}

const char *gb_bvc_state_name(const struct gb_bvc *bvc)
{
	if (!bvc || bvc->state == GB_BVC_UNKNOWN)
		return "no link";
	if (bvc->state == GB_BVC_RESETTING)
		return "WAIT_RESET_ACK";
	return gb_bvc_is_up(bvc) ? "UNBLOCKED" : "BLOCKED";
}

struct gb_bvc *gb_bvc_find(const struct gb_link *link, uint16_t bvci)
{
	struct gb_bvc *bvc;

	hash_for_each_possible(link->bvcs_by_bvci, bvc, by_bvci, bvci) {
		if (bvc->bvci == bvci)
			return bvc;
	}
	return NULL;
}

static void take_turn(struct gb_bvc *bvc);

static void move_line(struct io_timer *timer)
{
	struct gb_link *link = container_of(timer, struct gb_link, pace_timer);

	while (!llist_empty(&link->line) && io_rate_allows(&link->pace, PDUS_PER_S, PDUS_AT_ONCE)) {
		struct gb_bvc *bvc = llist_first_entry(&link->line, struct gb_bvc, in_line);

		llist_del_init(&bvc->in_line);
		take_turn(bvc);
	}
	if (!llist_empty(&link->line))
		io_timer_start(timer, PACE_MS);
	gb_link_update_state(link);
}

static void join_line(struct gb_bvc *bvc)
{
	struct gb_link *link = bvc->link;

	if (llist_empty(&bvc->in_line))
		llist_add_tail(&bvc->in_line, &link->line);
	link->pace_timer.expired = move_line;
}

static void move_line_unless_waiting(struct gb_link *link)
{
	if (io_timer_running(&link->pace_timer))
		gb_link_update_state(link);
	else
		move_line(&link->pace_timer);
}

static void timer_expired(struct io_timer *timer)
{
	struct gb_bvc *bvc = container_of(timer, struct gb_bvc, timer);

	join_line(bvc);
	move_line_unless_waiting(bvc->link);
}

static void enter(struct gb_bvc *bvc, enum gb_bvc_state state)
{
	bvc->state = state;
	bvc->unanswered = 0;
	io_timer_stop(&bvc->timer);
	if (state == GB_BVC_UNKNOWN || state == GB_BVC_BLOCKED)
		llist_del_init(&bvc->in_line);
	else
		join_line(bvc);
}

static void begin_reset(struct gb_bvc *bvc, enum gprs_bssgp_cause cause)
{
	GB_COUNT(bvc->link, RESET_SENT);
	bvc->reset_cause = cause;
	enter(bvc, GB_BVC_RESETTING);
}

void gb_bvc_reset(struct gb_bvc *bvc, enum gprs_bssgp_cause cause)
{
	begin_reset(bvc, cause);
	move_line_unless_waiting(bvc->link);
}

/* 8.4: a BSS names the cell in its reset, and in its answer to the SGSN's. */
static void send_with_cell(const struct gb_bvc *bvc, struct msgb *msg)
{
	msgb_tvlv_put(msg, BSSGP_IE_CELL_ID, GB_CELL_ID_LEN, bvc->cell_id);
	gb_send_signalling(bvc->link, msg);
}

/* Returns whether it has ended the procedure. A reset is repeated for good, since the cell is of no use without it.
 * NS can take a minute to notice a restarted SGSN, so unanswered flow control shows that too, unless the SGSN has said
 * anything else meanwhile. */
static bool gives_up(struct gb_bvc *bvc)
{
	if (bvc->unanswered < GB_MAX_UNANSWERED || bvc->state == GB_BVC_RESETTING)
		return false;
	if (bvc->state == GB_BVC_BLOCKING)
		enter(bvc, GB_BVC_BLOCKED);
	else if (bvc->state == GB_BVC_UNBLOCKING)
		begin_reset(bvc, BSSGP_CAUSE_EQUIP_FAIL);
	else if (bvc->heard_before == bvc->link->heard)
		gb_link_restart(bvc->link, "the SGSN does not answer flow control");
	else
		enter(bvc, GB_BVC_UNBLOCKED);
	return true;
}

static void take_turn(struct gb_bvc *bvc)
{
	if (gives_up(bvc))
		return;
	if (bvc->unanswered++)
		GB_COUNT(bvc->link, TX_REPEATED);
	else
		bvc->heard_before = bvc->link->heard;
	io_timer_start(&bvc->timer, gb_timer_ms(gb_bvc_is_up(bvc) ? GB_T_FLOW_CONTROL_ACK : GB_T_RESET));

	if (bvc->state == GB_BVC_RESETTING)
		send_with_cell(bvc, bssgp2_enc_bvc_reset(bvc->bvci, bvc->reset_cause, NULL, 0, NULL, NULL));
	else if (bvc->state == GB_BVC_BLOCKING)
		gb_send_signalling(bvc->link, bssgp2_enc_bvc_block(bvc->bvci, BSSGP_CAUSE_OML_INTERV));
	else if (bvc->state == GB_BVC_UNBLOCKING)
		gb_send_signalling(bvc->link, bssgp2_enc_bvc_unblock(bvc->bvci));
	else
		gb_flow_send_cell_values(bvc);
}

/* Begins what brings it to the state that its cell wants. */
static void settle(struct gb_bvc *bvc)
{
	if (bvc->link->signalling != GB_RESET_DONE)
		return;
	if (bvc->wanted && bvc->state == GB_BVC_UNKNOWN)
		begin_reset(bvc, BSSGP_CAUSE_OML_INTERV);
	else if (bvc->wanted && (bvc->state == GB_BVC_BLOCKING || bvc->state == GB_BVC_BLOCKED))
		enter(bvc, GB_BVC_UNBLOCKING);
	else if (!bvc->wanted && (bvc->state == GB_BVC_UNBLOCKING || bvc->state == GB_BVC_UNBLOCKED))
		enter(bvc, GB_BVC_BLOCKING);
}

void gb_offer_cell(struct gb_link *link, uint16_t bvci, const struct gprs_ra_id *rai, uint16_t ci)
{
	struct gb_bvc *bvc = gb_bvc_find(link, bvci);
	uint8_t cell_id[GB_CELL_ID_LEN];

	if (!bvc) {
		bvc = talloc(link, struct gb_bvc);
		OSMO_ASSERT(bvc);
		*bvc = (struct gb_bvc){ .link = link, .bvci = bvci, .timer.expired = timer_expired };
		INIT_LLIST_HEAD(&bvc->in_line);
		llist_add_tail(&bvc->entry, &link->bvcs);
		hash_add(link->bvcs_by_bvci, &bvc->by_bvci, bvci);
		link->bvc_count++;
	}
	bvc->offered = true;
	bssgp_create_cell_id(cell_id, rai, ci);
	if (memcmp(bvc->cell_id, cell_id, sizeof(cell_id)) != 0) {
		memcpy(bvc->cell_id, cell_id, sizeof(cell_id));
		enter(bvc, GB_BVC_UNKNOWN);
	}
}

void gb_offers_done(struct gb_link *link)
{
	struct gb_bvc *bvc, *next;

	llist_for_each_entry_safe(bvc, next, &link->bvcs, entry) {
		bvc->wanted = bvc->offered;
		bvc->offered = false;
		settle(bvc);
		if (bvc->wanted || bvc->state != GB_BVC_UNKNOWN)
			continue;
		llist_del(&bvc->entry);
		hash_del(&bvc->by_bvci);
		link->bvc_count--;
		talloc_free(bvc);
	}
	move_line_unless_waiting(link);
}

/* 8.4: a reset of the signalling BVC is one of all the others too. */
static void start_cells_anew(struct gb_link *link)
{
	struct gb_bvc *bvc;

	llist_for_each_entry(bvc, &link->bvcs, entry) {
		enter(bvc, GB_BVC_UNKNOWN);
		settle(bvc);
	}
}

void gb_bvcs_stop(struct gb_link *link)
{
	gb_signalling_stop(link);
	start_cells_anew(link);
	gb_link_update_state(link);
}

void gb_bvcs_start(struct gb_link *link)
{
	gb_bvcs_stop(link);
	gb_signalling_start(link);
}

/* A link that has just come up can be used in every cell, apart from those whose first reset went unanswered. Later,
 * one cell's reset is not the whole link's. */
bool gb_bvcs_are_ready(const struct gb_link *link)
{
	bool any_is_up = false, any_is_late = false;
	const struct gb_bvc *bvc;

	if (link->signalling != GB_RESET_DONE || link->up)
		return link->signalling == GB_RESET_DONE;
	llist_for_each_entry(bvc, &link->bvcs, entry) {
		if (gb_bvc_is_up(bvc))
			any_is_up = true;
		else if (bvc->wanted && bvc->unanswered < 2)
			return false;
		else if (bvc->wanted)
			any_is_late = true;
	}
	return any_is_up || !any_is_late;
}

/* 8.3.3: an acknowledgement that nothing asked for shows that the SGSN has the other state, so ours is told again. A
 * second one for the state that we are in is the answer to a repetition. */
static bool rx_about_cell(struct gb_bvc *bvc, enum bssgp_pdu_type type)
{
	enum gb_bvc_state state = bvc->state;

	if (state == GB_BVC_UNKNOWN)
		return false;
	if (type == BSSGP_PDUT_BVC_RESET) {
		GB_COUNT(bvc->link, RESET_RECEIVED);
		send_with_cell(bvc, bssgp2_enc_bvc_reset_ack(bvc->bvci, NULL, 0, NULL, NULL));
		enter(bvc, GB_BVC_UNBLOCKED);
	} else if (state == GB_BVC_RESETTING || type == BSSGP_PDUT_BVC_RESET_ACK) {
		if (state != GB_BVC_RESETTING || type != BSSGP_PDUT_BVC_RESET_ACK)
			return false;
		enter(bvc, GB_BVC_UNBLOCKED);
	} else if (type == BSSGP_PDUT_BVC_BLOCK_ACK && (state == GB_BVC_BLOCKING || state == GB_BVC_UNBLOCKED)) {
		enter(bvc, GB_BVC_BLOCKED);
	} else if (type == BSSGP_PDUT_BVC_UNBLOCK_ACK && (state == GB_BVC_UNBLOCKING || state == GB_BVC_BLOCKED)) {
		enter(bvc, GB_BVC_UNBLOCKED);
	} else {
		return false;
	}
	settle(bvc);
	return true;
}

bool gb_bvc_rx(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	if (!(bvc ? rx_about_cell(bvc, pdu->type) : gb_signalling_rx(link, pdu)))
		return false;
	if (!bvc)
		start_cells_anew(link);
	move_line_unless_waiting(link);
	return true;
}

void gb_bvc_rx_flow_control_ack(struct gb_bvc *bvc)
{
	bvc->unanswered = 0;
	llist_del_init(&bvc->in_line);
	io_timer_start(&bvc->timer, gb_timer_ms(GB_T_FLOW_CONTROL));
}
