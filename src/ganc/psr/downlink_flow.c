/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A handset's requests for a slower downlink (8.11), which go on to the SGSN. One for a single packet flow leaves the
 * others alone. Where the SGSN has no flow control for packet flows, we keep that flow to its rate ourselves. */
#include <osmocom/core/talloc.h>

#include "handset.h"

#define BITS_PER_OCTET 8
#define BURST_US (IO_US_PER_MS * IO_MS_PER_S / 2)

struct limit {
	struct llist_head entry;
	struct psr_ms *handset;
	uint8_t pfi;
	uint64_t bits_per_s;
	bool is_ours_to_keep;
	struct io_rate rate;
	struct io_timer expiry;
};

static struct limit *find(const struct psr_ms *handset, uint8_t pfi)
{
	struct limit *limit;

	llist_for_each_entry(limit, &handset->flow.downlink_limits, entry) {
		if (limit->pfi == pfi)
			return limit;
	}
	return NULL;
}

static void tell_sgsn(const struct limit *limit, uint32_t tlli, uint64_t bits_per_s)
{
	struct gb_bvc *bvc = psr_ms_bvc(limit->handset);

	if (bvc && !limit->is_ours_to_keep && psr_ms_speaks_for(limit->handset, tlli))
		gb_limit_downlink(bvc, tlli, limit->pfi, bits_per_s);
}

static void lift(struct io_timer *expiry)
{
	struct limit *limit = container_of(expiry, struct limit, expiry);

	tell_sgsn(limit, limit->handset->tlli, UINT64_MAX);
	io_timer_stop(expiry);
	llist_del(&limit->entry);
	talloc_free(limit);
}

static struct limit *add(struct psr_ms *handset, uint8_t pfi)
{
	struct limit *limit;

	if (llist_count(&handset->flow.downlink_limits) > GB_MAX_PFCS)
		lift(&llist_first_entry(&handset->flow.downlink_limits, struct limit, entry)->expiry);
	limit = talloc(handset, struct limit);
	OSMO_ASSERT(limit);
	*limit = (struct limit){ .handset = handset, .pfi = pfi, .expiry.expired = lift };
	llist_add_tail(&limit->entry, &handset->flow.downlink_limits);
	return limit;
}

/* 8.11.2. The handset repeats its request every TU4003, and says nothing when the need has passed (8.11.3). */
void psr_flow_rx_request(struct psr_ms *handset, const struct gan_msg *msg)
{
	uint8_t pfi = psr_pfi_of(handset, msg->flow_control.pfi_present, msg->flow_control.pfi);
	struct limit *limit = find(handset, pfi) ?: add(handset, pfi);

	PSR_COUNT(FLOW_DOWNLINK);
	limit->bits_per_s = 100ULL * msg->flow_control.rate_100bps;
	limit->is_ours_to_keep = pfi != GB_ALL_FLOWS && !gb_link_has(handset->route.link, GB_FEATURE_PFC_FLOW_CONTROL);
	tell_sgsn(limit, msg->tlli, limit->bits_per_s);
	io_timer_start(&limit->expiry, rc_timer_ms(RC_TU4003) * 5 / 2);
}

bool psr_flow_admits_downlink(struct psr_ms *handset, const struct gb_pdu *pdu)
{
	struct limit *limit = gb_pdu_has(pdu, BSSGP_IE_PACKET_FLOW_ID) ? find(handset, pdu->pfi) : NULL;
	uint64_t cost_us;

	if (!limit || !limit->is_ours_to_keep)
		return true;
	if (!limit->bits_per_s)
		return false;
	cost_us = pdu->llc_len * BITS_PER_OCTET * IO_US_PER_MS * IO_MS_PER_S / limit->bits_per_s;
	return io_rate_affords(&limit->rate, cost_us, OSMO_MAX(cost_us, BURST_US));
}

void psr_flow_lift_downlink_limits(struct psr_ms *handset)
{
	struct limit *limit, *next;

	llist_for_each_entry_safe(limit, next, &handset->flow.downlink_limits, entry)
		lift(&limit->expiry);
}
