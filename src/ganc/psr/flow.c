/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Flow control of the uplink (8.12).
 *
 * It is measured in periods. Handsets that send little keep their rate, and the others share the rest of the link to
 * their SGSN. A handset's packet flows divide its share in the same way. A flow that exceeds its part is told so, and
 * what the handset sends beyond twice its share is dropped. */
#include <string.h>

#include <ganc/rc/subscriber_rate.h>

#include "handset.h"

#define PERIOD_MS 250
#define PERIOD_US ((uint64_t)PERIOD_MS * IO_US_PER_MS)
#define BITS_PER_OCTET 8
/* So that a limit is never below a burst of a few packets. */
#define LEAST_OCTETS_PER_PERIOD 8000
#define LEAST_KBPS 8
#define RESET_REPEATS 2

static void end_period(struct io_timer *timer);

static LLIST_HEAD(senders);
static struct io_timer period_timer = { .expired = end_period };
static uint64_t period_began_ms;

static void begin_period(void)
{
	period_began_ms = io_now_ms();
	io_timer_start(&period_timer, PERIOD_MS);
}

#define for_each_flow(each, handset)                                         \
	for (typeof(&*(handset)->flow.uplink) each = (handset)->flow.uplink; \
	     each < (handset)->flow.uplink + PSR_FLOWS; each++)

/* 8.12.1 */
static unsigned int at_least_guaranteed(struct psr_ms *handset, uint8_t pfi, unsigned int kbps)
{
	unsigned int guaranteed = psr_pfcs_guaranteed_uplink_kbps(handset, pfi);

	return OSMO_MAX(kbps, guaranteed);
}

static unsigned int normal_kbps(struct psr_ms *handset, uint8_t pfi)
{
	return at_least_guaranteed(handset, pfi, handset->route.link->config.handset_uplink_kbps);
}

static bool is_in_use(const struct psr_uplink_flow *flow)
{
	return flow->octets || flow->limit_kbps || flow->resets_due;
}

static struct psr_uplink_flow *flow_with(struct psr_ms *handset, uint8_t pfi)
{
	struct psr_uplink_flow *flows = handset->flow.uplink, *found = flows;

	for (struct psr_uplink_flow *flow = flows + 1; pfi != GB_ALL_FLOWS && flow < flows + PSR_FLOWS; flow++) {
		if (is_in_use(flow) && flow->pfi == pfi)
			return flow;
		if (!is_in_use(flow))
			found = flow;
	}
	found->pfi = found == flows ? GB_ALL_FLOWS : pfi;
	return found;
}

bool psr_flow_admits_uplink(struct psr_ms *handset, uint8_t pfi, size_t octets)
{
	struct psr_uplink_flow *flow = flow_with(handset, pfi);
	uint64_t kbps = handset->flow.uplink_limit_kbps ?: normal_kbps(handset, GB_ALL_FLOWS);
	uint64_t most_octets = OSMO_MAX(2 * kbps * PERIOD_MS / BITS_PER_OCTET, LEAST_OCTETS_PER_PERIOD);

	if (llist_empty(&handset->flow.sender))
		llist_add_tail(&handset->flow.sender, &senders);
	if (!io_timer_running(&period_timer))
		begin_period();
	flow->octets += octets;
	/* A modest flow does not pay for one that ignores its limit. */
	if (handset->flow.uplink_limit_kbps && !flow->limit_kbps && flow->octets <= most_octets / 2 / PSR_FLOWS)
		return true;
	return io_rate_affords(rc_subscriber_rate(handset->ms->who.imsi, RC_RATE_OF_UPLINK_DATA),
			       octets * PERIOD_US / most_octets, PERIOD_US);
}

/* What a flow or a handset has sent in the period. One that uses most of its limit would take more if it could. */
struct demand {
	uint64_t kbps;
	bool is_held_back;
};

static struct demand demand_of_flow(const struct psr_uplink_flow *flow, uint64_t period_ms)
{
	uint64_t kbps = (uint64_t)flow->octets * BITS_PER_OCTET / period_ms;

	return (struct demand){ kbps, flow->limit_kbps && kbps >= flow->limit_kbps / 2 };
}

static struct demand demand_of(const struct psr_ms *handset, uint64_t period_ms)
{
	struct demand sum = { 0 };

	for_each_flow(flow, handset) {
		sum.kbps += demand_of_flow(flow, period_ms).kbps;
		sum.is_held_back |= demand_of_flow(flow, period_ms).is_held_back;
	}
	return sum;
}

/* Those that need less than an even share keep it, and the others share what is left. */
struct division {
	uint64_t left_kbps;
	uint64_t even_kbps;
	unsigned int heavy;
};

static struct division divide(uint64_t kbps, unsigned int count)
{
	return (struct division){ .left_kbps = kbps, .even_kbps = kbps / OSMO_MAX(count, 1) };
}

static void take_part(struct division *division, struct demand demand)
{
	if (demand.kbps > division->even_kbps || demand.is_held_back)
		division->heavy++;
	else
		division->left_kbps -= demand.kbps;
}

static unsigned int heavy_share_kbps(const struct division *division)
{
	return OSMO_MAX(division->left_kbps / OSMO_MAX(division->heavy, 1), LEAST_KBPS);
}

static unsigned int fair_share_kbps(const struct gb_link *link, uint64_t period_ms)
{
	const struct psr_ms *handset;
	struct division division;
	unsigned int count = 0;

	llist_for_each_entry(handset, &senders, flow.sender)
		count += handset->route.link == link;
	division = divide(link->config.link_uplink_kbps, count);
	llist_for_each_entry(handset, &senders, flow.sender) {
		if (handset->route.link == link)
			take_part(&division, demand_of(handset, period_ms));
	}
	return OSMO_MIN(heavy_share_kbps(&division), OSMO_MAX(link->config.handset_uplink_kbps, LEAST_KBPS));
}

static unsigned int flow_share_kbps(const struct psr_ms *handset, unsigned int share, uint64_t period_ms)
{
	const struct demand total = demand_of(handset, period_ms);
	struct division division;
	unsigned int count = 0;

	if (total.kbps <= share && !total.is_held_back)
		return share;
	for_each_flow(flow, handset)
		count += flow->octets != 0;
	division = divide(share, count);
	for_each_flow(flow, handset)
		take_part(&division, demand_of_flow(flow, period_ms));
	return heavy_share_kbps(&division);
}

/* 8.12.1, 8.12.3 */
static void tell_limit(struct psr_ms *handset, struct psr_uplink_flow *flow, unsigned int kbps, bool is_over)
{
	struct gan_msg msg = {
		GAN_PSR_UL_FLOW_CONTROL,
		.tlli = handset->tlli,
		.flow_control = { .rate_100bps = 10 * kbps,
				  GAN_SET_IF(flow->pfi != GB_ALL_FLOWS, pfi, flow->pfi),
				  GAN_SET_IF(is_over, reset, true) },
	};

	flow->limit_kbps = is_over ? 0 : kbps;
	if (handset->channel.state != PSR_ACTIVE)
		return;
	PSR_COUNT(FLOW_UPLINK);
	psr_channel_send(handset, &msg);
}

/* An eighth more or less is no reason for a message. One that was lost is repeated, since its cause remains. */
static void judge_flow(struct psr_ms *handset, struct psr_uplink_flow *flow, unsigned int share, uint64_t period_ms)
{
	const struct demand demand = demand_of_flow(flow, period_ms);
	unsigned int limit = flow->limit_kbps, slack = share / 8;

	if (limit && !demand.is_held_back) {
		flow->resets_due = 1 + RESET_REPEATS;
	} else if (demand.kbps > share + slack ||
		   (limit && (limit + slack < share || limit > share + slack ||
			      limit < psr_pfcs_guaranteed_uplink_kbps(handset, flow->pfi)))) {
		flow->resets_due = 0;
		tell_limit(handset, flow, share, false);
	}
	if (flow->resets_due) {
		flow->resets_due--;
		tell_limit(handset, flow, normal_kbps(handset, flow->pfi), true);
	}
}

static void judge(struct psr_ms *handset, unsigned int share, uint64_t period_ms)
{
	unsigned int flow_share = flow_share_kbps(handset, share, period_ms), limits = 0;

	for_each_flow(flow, handset) {
		if (is_in_use(flow))
			judge_flow(handset, flow, at_least_guaranteed(handset, flow->pfi, flow_share), period_ms);
		limits += flow->limit_kbps;
	}
	handset->flow.uplink_limit_kbps = limits;
}

static void judge_senders_to(const struct gb_link *link, uint64_t period_ms)
{
	unsigned int share = fair_share_kbps(link, period_ms);
	struct psr_ms *handset;

	llist_for_each_entry(handset, &senders, flow.sender) {
		if (handset->route.link == link)
			judge(handset, at_least_guaranteed(handset, GB_ALL_FLOWS, share), period_ms);
	}
}

static void end_period(struct io_timer *timer)
{
	uint64_t period_ms = OSMO_MAX(io_now_ms() - period_began_ms, PERIOD_MS);
	struct psr_ms *handset, *next;
	const struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry)
		judge_senders_to(link, period_ms);
	llist_for_each_entry_safe(handset, next, &senders, flow.sender) {
		bool is_watched = false;

		for_each_flow(flow, handset) {
			flow->octets = 0;
			is_watched |= is_in_use(flow);
		}
		if (!is_watched)
			llist_del_init(&handset->flow.sender);
	}
	if (!llist_empty(&senders))
		begin_period();
}

void psr_flow_stop(struct psr_ms *handset)
{
	llist_del_init(&handset->flow.sender);
	memset(handset->flow.uplink, 0, sizeof(handset->flow.uplink));
	handset->flow.uplink_limit_kbps = 0;
	psr_flow_lift_downlink_limits(handset);
}
