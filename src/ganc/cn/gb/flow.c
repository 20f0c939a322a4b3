/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Flow control towards the SGSN (TS 48.018 8.2).
 *
 * The rates are the operator's. The buckets are what we can really hold: for a cell, its part of the socket's buffer,
 * and for a handset, its queue. NS can take a minute to notice a restarted SGSN, so the answers also show that it
 * lives. */
#include <stdbool.h>

#include <osmocom/gprs/gprs_bssgp.h>
#include <osmocom/gprs/gprs_bssgp2.h>

#include "internal.h"

#define MAX_UNANSWERED 3
#define FINEST_STEP 100UL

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

static void send_cell_values(struct gb_bvc *bvc)
{
	struct gb_link *link = bvc->link;
	const struct gb_config *config = &link->config;
	unsigned int bucket = link->socket_buffer_octets / (llist_count(&link->bvcs) ?: 1);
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

static void flow_timer_expired(struct io_timer *timer)
{
	struct gb_bvc *bvc = container_of(timer, struct gb_bvc, flow_timer);

	if (!gb_bvc_is_up(bvc))
		return;
	if (bvc->unanswered++ == MAX_UNANSWERED) {
		gb_link_restart(bvc->link, "the SGSN does not answer flow control");
		return;
	}
	send_cell_values(bvc);
	io_timer_start(timer, gb_timer_ms(GB_T_FLOW_CONTROL_ACK));
}

void gb_flow_start(struct gb_bvc *bvc)
{
	bvc->unanswered = 0;
	bvc->flow_timer.expired = flow_timer_expired;
	flow_timer_expired(&bvc->flow_timer);
}

void gb_flow_rx_ack(struct gb_bvc *bvc)
{
	bvc->unanswered = 0;
	io_timer_start(&bvc->flow_timer, gb_timer_ms(GB_T_FLOW_CONTROL));
}

void gb_limit_handset(struct gb_bvc *bvc, uint32_t tlli, uint64_t bits_per_s)
{
	struct gb_link *link = bvc->link;
	uint64_t rate = OSMO_MIN(bits_per_s, 1000ULL * link->config.handset_downlink_kbps);
	struct scale scale = scale_for(link, rate);
	const struct bssgp2_flow_ctrl values = {
		.tag = link->flow_tag++,
		.bucket_size_max = scaled_size(&scale, link->config.handset_queue_octets),
		.bucket_leak_rate = scaled_rate(&scale, rate),
		.u.ms.tlli = tlli,
	};

	gb_send(link, bvc->bvci, tlli, bssgp2_enc_fc_ms(&values, scale.negotiated ? &scale.granularity : NULL));
}
