/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Resetting and blocking the cells' BVCs (TS 48.018 8.3, 8.4). libosmogb's state machine runs each procedure; after
 * every event, settle() starts whichever is needed to bring each BVC to the state that its cell wants. */
#include <string.h>

#include <osmocom/core/fsm.h>
#include <osmocom/gprs/bssgp_bvc_fsm.h>
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_msgb.h>

#include "internal.h"

static bool is_in(const struct osmo_fsm_inst *fi, enum bssp_ptp_bvc_fsm_state state)
{
	return fi && fi->state == state;
}

static void request(struct osmo_fsm_inst *fi, enum bssgp_ptp_bvc_fsm_event event, uint8_t cause)
{
	osmo_fsm_inst_dispatch(fi, event, &cause);
}

bool gb_bvc_is_up(const struct gb_bvc *bvc)
{
	return bvc && is_in(bvc->fi, BSSGP_BVCFSM_S_UNBLOCKED);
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

static void forget_state(struct gb_bvc *bvc)
{
	io_timer_stop(&bvc->flow_timer);
	if (bvc->fi)
		osmo_fsm_inst_free(bvc->fi);
	bvc->fi = NULL;
}

void gb_bvc_reset(struct gb_bvc *bvc, enum gprs_bssgp_cause cause)
{
	struct gprs_ra_id rai;
	uint16_t ci = bssgp_parse_cell_id(&rai, bvc->cell_id);

	forget_state(bvc);
	bvc->fi = bssgp_bvc_fsm_alloc_ptp_bss(bvc, gb_ns, bvc->link->started_with.nsei, bvc->bvci, &rai, ci);
	OSMO_ASSERT(bvc->fi);
	GB_COUNT(bvc->link, RESET_SENT);
	request(bvc->fi, BSSGP_BVCFSM_E_REQ_RESET, cause);
}

static void settle(struct gb_link *link)
{
	struct gb_bvc *bvc;

	llist_for_each_entry(bvc, &link->bvcs, entry) {
		if (link->signalling != GB_RESET_DONE)
			break;
		if (!bvc->fi && bvc->wanted)
			gb_bvc_reset(bvc, BSSGP_CAUSE_OML_INTERV);
		else if (gb_bvc_is_up(bvc) && !bvc->wanted)
			request(bvc->fi, BSSGP_BVCFSM_E_REQ_BLOCK, BSSGP_CAUSE_OML_INTERV);
		else if (is_in(bvc->fi, BSSGP_BVCFSM_S_BLOCKED) && bvc->wanted)
			request(bvc->fi, BSSGP_BVCFSM_E_REQ_UNBLOCK, 0);

		if (!gb_bvc_is_up(bvc))
			io_timer_stop(&bvc->flow_timer);
		else if (!io_timer_running(&bvc->flow_timer))
			gb_flow_start(bvc);
	}
	gb_link_update_state(link);
}

void gb_offer_cell(struct gb_link *link, uint16_t bvci, const struct gprs_ra_id *rai, uint16_t ci)
{
	struct gb_bvc *bvc = gb_bvc_find(link, bvci);
	uint8_t cell_id[GB_CELL_ID_LEN];

	if (!bvc) {
		bvc = talloc(link, struct gb_bvc);
		OSMO_ASSERT(bvc);
		*bvc = (struct gb_bvc){ .link = link, .bvci = bvci };
		llist_add_tail(&bvc->entry, &link->bvcs);
		hash_add(link->bvcs_by_bvci, &bvc->by_bvci, bvci);
	}
	bvc->offered = true;
	bssgp_create_cell_id(cell_id, rai, ci);
	if (memcmp(bvc->cell_id, cell_id, sizeof(cell_id)) != 0) {
		memcpy(bvc->cell_id, cell_id, sizeof(cell_id));
		forget_state(bvc);
	}
}

void gb_offers_done(struct gb_link *link)
{
	struct gb_bvc *bvc, *next;

	llist_for_each_entry_safe(bvc, next, &link->bvcs, entry) {
		bvc->wanted = bvc->offered;
		bvc->offered = false;
		if (bvc->wanted || bvc->fi)
			continue;
		llist_del(&bvc->entry);
		hash_del(&bvc->by_bvci);
		talloc_free(bvc);
	}
	settle(link);
}

static void forget_cells(struct gb_link *link)
{
	struct gb_bvc *bvc;

	llist_for_each_entry(bvc, &link->bvcs, entry)
		forget_state(bvc);
}

void gb_bvcs_stop(struct gb_link *link)
{
	forget_cells(link);
	gb_signalling_stop(link);
	gb_link_update_state(link);
}

void gb_bvcs_start(struct gb_link *link)
{
	gb_bvcs_stop(link);
	gb_signalling_start(link);
}

bool gb_bvcs_are_ready(const struct gb_link *link)
{
	const struct gb_bvc *bvc;

	if (link->signalling != GB_RESET_DONE)
		return false;
	/* So that a link which has just come up can be used. Later, one cell's reset is not the whole link's. */
	llist_for_each_entry(bvc, &link->bvcs, entry) {
		if (!link->up && bvc->wanted && !gb_bvc_is_up(bvc))
			return false;
	}
	return true;
}

static enum bssgp_ptp_bvc_fsm_event event_of(enum bssgp_pdu_type type)
{
	switch (type) {
	case BSSGP_PDUT_BVC_RESET:
		return BSSGP_BVCFSM_E_RX_RESET;
	case BSSGP_PDUT_BVC_RESET_ACK:
		return BSSGP_BVCFSM_E_RX_RESET_ACK;
	case BSSGP_PDUT_BVC_BLOCK_ACK:
		return BSSGP_BVCFSM_E_RX_BLOCK_ACK;
	default:
		return BSSGP_BVCFSM_E_RX_UNBLOCK_ACK;
	}
}

static bool rx_about_cell(struct gb_bvc *bvc, const struct gb_pdu *pdu, struct msgb *msg)
{
	struct osmo_fsm_inst *fi = bvc->fi;
	enum bssgp_ptp_bvc_fsm_event event = event_of(pdu->type);
	struct tlv_parsed ies;

	if (!fi || !((fi->fsm->states[fi->state].in_event_mask | fi->fsm->allstate_event_mask) & 1U << event))
		return false;
	if (bssgp_tlv_parse(&ies, msgb_bssgph(msg) + 1, msgb_bssgp_len(msg) - 1) < 0)
		return false;
	if (event == BSSGP_BVCFSM_E_RX_RESET) {
		GB_COUNT(bvc->link, RESET_RECEIVED);
		io_timer_stop(&bvc->flow_timer);
	}
	/* That is where the library looks for them. */
	msgb_bcid(msg) = (uint8_t *)&ies;
	osmo_fsm_inst_dispatch(fi, event, msg);
	msgb_bcid(msg) = NULL;
	return true;
}

bool gb_bvc_rx(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu, struct msgb *msg)
{
	if (!(bvc ? rx_about_cell(bvc, pdu, msg) : gb_signalling_rx(link, pdu)))
		return false;
	if (!bvc)
		forget_cells(link);
	settle(link);
	return true;
}
