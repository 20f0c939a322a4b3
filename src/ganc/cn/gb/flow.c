/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Flow control towards the SGSN (TS 48.018 8.2).
 *
 * The rates are the operator's. The buckets are what we can really hold: for a cell, its part of the socket's buffer,
 * and for a handset, its queue. */
#include <stdbool.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include "internal.h"

#define FINEST_STEP 100UL

/* A handset's or a packet flow's limit, until the SGSN has acknowledged it. */
struct limit {
	struct hlist_node by_tlli;
	struct gb_link *link;
	uint16_t bvci;
	uint32_t tlli;
	uint8_t pfi;
	uint8_t tag;
	uint64_t bits_per_s;
	unsigned int unanswered;
	struct io_timer timer;
};

static DEFINE_HASHTABLE(limits, 10);

struct scale {
	enum bssgp_fc_granularity granularity;
	bool negotiated;
	uint64_t most; /* octets, or bits a second */
};

/* 11.3.102: values have 16 bits, in steps of 100 unless the SGSN has the Gigabit feature. */
static struct scale scale_for(const struct gb_link *link, uint64_t largest)
{
	struct scale scale = {
		.negotiated = gb_link_has(link, GB_FEATURE_GIGABIT),
		.most = FINEST_STEP * UINT16_MAX,
	};

	while (scale.negotiated && scale.most < largest && scale.granularity < BSSGP_FC_GRAN_100000) {
		scale.granularity++;
		scale.most *= 10;
	}
	return scale;
}

static uint64_t scaled_rate(const struct scale *scale, uint64_t bits_per_s)
{
	return OSMO_BYTES_FOR_BITS(OSMO_MIN(bits_per_s, scale->most));
}

/* Never less than a step, because a bucket of 0 lets nothing pass. */
static uint64_t scaled_size(const struct scale *scale, uint64_t octets)
{
	return OSMO_MAX(OSMO_MIN(octets, scale->most), scale->most / UINT16_MAX);
}

void gb_flow_send_cell_values(struct gb_bvc *bvc)
{
	struct gb_link *link = bvc->link;
	const struct gb_config *config = &link->config;
	unsigned int bucket = link->socket_buffer_octets / link->bvc_count;
	struct scale scale = scale_for(link, 1000ULL * config->cell_downlink_kbps);
	const struct bssgp2_flow_ctrl values = {
		.tag = link->flow_tag++,
		.bucket_size_max = scaled_size(&scale, OSMO_MAX(bucket, config->handset_queue_octets)),
		.bucket_leak_rate = scaled_rate(&scale, 1000ULL * config->cell_downlink_kbps),
		.u.bvc.bmax_default_ms = scaled_size(&scale, config->handset_queue_octets),
		.u.bvc.r_default_ms = scaled_rate(&scale, 1000ULL * config->handset_downlink_kbps),
	};

	gb_send(link, bvc->bvci, 0, bssgp2_enc_fc_bvc(&values, scale.negotiated ? &scale.granularity : NULL));
}

static uint16_t in_steps(const struct scale *scale, uint64_t value)
{
	return value / (scale->most / UINT16_MAX);
}

/* 10.4.24, 11.3.68 */
static struct msgb *flow_control_pfc(const struct limit *limit, const struct scale *scale, uint64_t bucket_octets,
				     uint64_t bits_per_s)
{
	struct msgb *msg = gb_pdu_about(BSSGP_PDUT_FLOW_CONTROL_PFC, limit->tlli, 0);
	uint8_t parameters[6] = { 1, limit->pfi };

	osmo_store16be(in_steps(scale, bucket_octets), parameters + 2);
	osmo_store16be(in_steps(scale, OSMO_MIN(bits_per_s, scale->most)), parameters + 4);
	gb_put_octet(msg, BSSGP_IE_TAG, limit->tag);
	msgb_tvlv_put(msg, BSSGP_IE_PFC_FLOW_CTRL_PARAMS, sizeof(parameters), parameters);
	if (scale->negotiated)
		gb_put_octet(msg, BSSGP_IE_FLOW_CTRL_GRANULARITY, scale->granularity);
	return msg;
}

static struct msgb *pdu_for(const struct limit *limit)
{
	const struct gb_config *config = &limit->link->config;
	uint64_t rate = OSMO_MIN(limit->bits_per_s, 1000ULL * config->handset_downlink_kbps);
	struct scale scale = scale_for(limit->link, rate);
	const struct bssgp2_flow_ctrl values = {
		.tag = limit->tag,
		.bucket_size_max = scaled_size(&scale, config->handset_queue_octets),
		.bucket_leak_rate = scaled_rate(&scale, rate),
		.u.ms.tlli = limit->tlli,
	};

	if (limit->pfi != GB_ALL_FLOWS)
		return flow_control_pfc(limit, &scale, values.bucket_size_max, rate);
	return bssgp2_enc_fc_ms(&values, scale.negotiated ? &scale.granularity : NULL);
}

static void forget(struct limit *limit)
{
	io_timer_stop(&limit->timer);
	hash_del(&limit->by_tlli);
	talloc_free(limit);
}

/* If the PDU that lifts a limit were lost, the handset would stay slow for good. */
static void send_limit(struct io_timer *timer)
{
	struct limit *limit = container_of(timer, struct limit, timer);

	if (limit->unanswered == GB_MAX_UNANSWERED || !gb_bvc_is_up(gb_bvc_find(limit->link, limit->bvci))) {
		forget(limit);
		return;
	}
	if (limit->unanswered++)
		GB_COUNT(limit->link, TX_REPEATED);
	io_timer_start(timer, gb_timer_ms(GB_T_FLOW_CONTROL_ACK));
	gb_send(limit->link, limit->bvci, limit->tlli, pdu_for(limit));
}

void gb_limit_downlink(struct gb_bvc *bvc, uint32_t tlli, uint8_t pfi, uint64_t bits_per_s)
{
	struct limit *limit;

	hash_for_each_possible(limits, limit, by_tlli, tlli) {
		if (limit->link == bvc->link && limit->tlli == tlli && limit->pfi == pfi) {
			forget(limit);
			break;
		}
	}
	limit = talloc(bvc->link, struct limit);
	OSMO_ASSERT(limit);
	*limit = (struct limit){
		.link = bvc->link,
		.bvci = bvc->bvci,
		.tlli = tlli,
		.pfi = pfi,
		.tag = bvc->link->flow_tag++,
		.bits_per_s = bits_per_s,
		.timer.expired = send_limit,
	};
	hash_add(limits, &limit->by_tlli, tlli);
	send_limit(&limit->timer);
}

void gb_flow_rx_limit_ack(const struct gb_link *link, const struct gb_pdu *pdu)
{
	struct limit *limit;

	hash_for_each_possible(limits, limit, by_tlli, pdu->tlli) {
		if (limit->link == link && limit->tlli == pdu->tlli && limit->tag == pdu->tag) {
			forget(limit);
			return;
		}
	}
}
