/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Flow control with the handset. Its requests for the downlink go on to the SGSN (8.11).
 *
 * The uplink (8.12) is measured in periods. Handsets that send little keep their rate, and the others share the rest
 * of the link to their SGSN. One that exceeds its share is told so, and what it sends beyond twice that is dropped. */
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

/* 8.12.1 */
static unsigned int at_least_guaranteed(struct psr_ms *handset, unsigned int kbps)
{
	unsigned int guaranteed = psr_pfcs_guaranteed_uplink_kbps(handset);

	return OSMO_MAX(kbps, guaranteed);
}

static unsigned int normal_kbps(struct psr_ms *handset)
{
	return at_least_guaranteed(handset, handset->route.link->config.handset_uplink_kbps);
}

bool psr_flow_admits_uplink(struct psr_ms *handset, size_t octets)
{
	struct psr_flow *flow = &handset->flow;
	uint64_t kbps = flow->uplink_limit_kbps ?: normal_kbps(handset);
	uint64_t most_octets = OSMO_MAX(2 * kbps * PERIOD_MS / BITS_PER_OCTET, LEAST_OCTETS_PER_PERIOD);

	if (llist_empty(&flow->sender))
		llist_add_tail(&flow->sender, &senders);
	if (!io_timer_running(&period_timer))
		begin_period();
	flow->uplink_octets += octets;
	return io_rate_affords(rc_subscriber_rate(handset->ms->who.imsi, RC_RATE_OF_UPLINK_DATA),
			       octets * PERIOD_US / most_octets, PERIOD_US);
}

static uint64_t kbps_of(const struct psr_flow *flow, uint64_t period_ms)
{
	return flow->uplink_octets * BITS_PER_OCTET / period_ms;
}

/* A handset that uses most of its limit would take more if it could. */
static bool is_held_back(const struct psr_flow *flow, uint64_t period_ms)
{
	return flow->uplink_limit_kbps && kbps_of(flow, period_ms) >= flow->uplink_limit_kbps / 2;
}

static unsigned int fair_share_kbps(const struct gb_link *link, uint64_t period_ms)
{
	const struct gb_config *config = &link->config;
	uint64_t left = config->link_uplink_kbps, even_share;
	unsigned int count = 0, heavy = 0;
	const struct psr_ms *handset;

	llist_for_each_entry(handset, &senders, flow.sender)
		count += handset->route.link == link;
	even_share = left / OSMO_MAX(count, 1);
	llist_for_each_entry(handset, &senders, flow.sender) {
		if (handset->route.link != link)
			continue;
		if (kbps_of(&handset->flow, period_ms) > even_share || is_held_back(&handset->flow, period_ms))
			heavy++;
		else
			left -= kbps_of(&handset->flow, period_ms);
	}
	return OSMO_MAX(OSMO_MIN(left / OSMO_MAX(heavy, 1), config->handset_uplink_kbps), LEAST_KBPS);
}

/* 8.12.1, 8.12.3 */
static void tell_limit(struct psr_ms *handset, unsigned int kbps, bool is_over)
{
	struct gan_msg msg = {
		GAN_PSR_UL_FLOW_CONTROL,
		.tlli = handset->tlli,
		.flow_control = { .rate_100bps = 10 * kbps, GAN_SET_IF(is_over, reset, true) },
	};

	handset->flow.uplink_limit_kbps = is_over ? 0 : kbps;
	if (handset->channel.state != PSR_ACTIVE)
		return;
	PSR_COUNT(FLOW_UPLINK);
	psr_channel_send(handset, &msg);
}

/* An eighth more or less is no reason for a message. One that was lost is repeated, since its cause remains. */
static void judge(struct psr_ms *handset, unsigned int share, uint64_t period_ms)
{
	struct psr_flow *flow = &handset->flow;
	unsigned int limit = flow->uplink_limit_kbps, slack = share / 8;

	if (limit && !is_held_back(flow, period_ms)) {
		flow->resets_due = 1 + RESET_REPEATS;
	} else if (kbps_of(flow, period_ms) > share + slack ||
		   (limit && (limit + slack < share || limit > share + slack ||
			      limit < psr_pfcs_guaranteed_uplink_kbps(handset)))) {
		flow->resets_due = 0;
		tell_limit(handset, share, false);
	}
	if (flow->resets_due) {
		flow->resets_due--;
		tell_limit(handset, normal_kbps(handset), true);
	}
}

static void judge_senders_to(const struct gb_link *link, uint64_t period_ms)
{
	unsigned int share = fair_share_kbps(link, period_ms);
	struct psr_ms *handset;

	llist_for_each_entry(handset, &senders, flow.sender) {
		if (handset->route.link == link)
			judge(handset, at_least_guaranteed(handset, share), period_ms);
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
		handset->flow.uplink_octets = 0;
		if (!handset->flow.uplink_limit_kbps && !handset->flow.resets_due)
			llist_del_init(&handset->flow.sender);
	}
	if (!llist_empty(&senders))
		begin_period();
}

static void limit_downlink(const struct psr_ms *handset, uint32_t tlli, uint64_t bits_per_s)
{
	struct gb_bvc *bvc = psr_ms_bvc(handset);

	if (bvc && psr_ms_speaks_for(handset, tlli))
		gb_limit_handset(bvc, tlli, bits_per_s);
}

static void lift_downlink_limit(struct io_timer *timer)
{
	const struct psr_ms *handset = container_of(timer, struct psr_ms, flow.downlink_limit);

	io_timer_stop(timer);
	limit_downlink(handset, handset->tlli, UINT64_MAX);
}

/* 8.11.2. The handset repeats its request every TU4003, and says nothing when the need has passed (8.11.3). */
void psr_flow_rx_request(struct psr_ms *handset, const struct gan_msg *msg)
{
	PSR_COUNT(FLOW_DOWNLINK);
	limit_downlink(handset, msg->tlli, 100ULL * msg->flow_control.rate_100bps);
	handset->flow.downlink_limit.expired = lift_downlink_limit;
	io_timer_start(&handset->flow.downlink_limit, rc_timer_ms(RC_TU4003) * 5 / 2);
}

void psr_flow_stop(struct psr_ms *handset)
{
	struct psr_flow *flow = &handset->flow;

	llist_del_init(&flow->sender);
	flow->uplink_octets = flow->uplink_limit_kbps = flow->resets_due = 0;
	if (io_timer_running(&flow->downlink_limit))
		lift_downlink_limit(&flow->downlink_limit);
}
