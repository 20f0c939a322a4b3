/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the SGSN sends for handsets (8.7.3, 8.8.3), and the queue in which user data waits for a transport channel.
 * The SGSN is told of each frame that is dropped, so that its flow control stays right (TS 48.018 8.1). */
#include <string.h>

#include <osmocom/core/talloc.h>

#include "gmm.h"
#include "handover.h"

#define MS_PER_CS 10
#define NEVER UINT64_MAX
/* 10.2.5 */
#define MAX_LLC_LEN 1560

struct frame {
	struct llist_head entry;
	struct gb_link *link;
	uint64_t expires_at_ms;
	uint32_t tlli;
	uint16_t bvci;
	uint16_t len;
	uint8_t llc[];
};

/* Neighbours in the queue are reported together. */
struct loss {
	struct gb_link *link;
	uint32_t tlli;
	uint16_t bvci;
	unsigned int frames;
	size_t octets;
};

static void report(struct loss *loss)
{
	if (loss->frames)
		gb_send_signalling(loss->link, gb_pdu_discarded(loss->tlli, loss->bvci, loss->frames, loss->octets));
	*loss = (struct loss){ 0 };
}

/* Tiny frames would otherwise take many times the queue's size in memory. */
static size_t cost_of(size_t llc_len)
{
	return OSMO_MAX(llc_len, 2 * sizeof(struct frame));
}

static void dequeue(struct psr_queue *queue, struct frame *frame)
{
	queue->octets -= cost_of(frame->len);
	llist_del(&frame->entry);
	talloc_free(frame);
	if (llist_empty(&queue->frames))
		io_timer_stop(&queue->expiry);
}

static void expire_by(struct psr_queue *queue, uint64_t at_ms, uint64_t now_ms)
{
	if (at_ms == NEVER || (io_timer_running(&queue->expiry) && queue->expiry_at_ms <= at_ms))
		return;
	queue->expiry_at_ms = at_ms;
	io_timer_start(&queue->expiry, at_ms - now_ms);
}

static void discard_until(struct psr_queue *queue, uint64_t now_ms, enum psr_counter counter)
{
	struct frame *frame, *next;
	struct loss loss = { 0 };

	llist_for_each_entry_safe(frame, next, &queue->frames, entry) {
		if (frame->expires_at_ms > now_ms) {
			expire_by(queue, frame->expires_at_ms, now_ms);
			continue;
		}
		if (frame->link != loss.link || frame->tlli != loss.tlli || frame->bvci != loss.bvci ||
		    loss.frames == UINT8_MAX)
			report(&loss);
		loss = (struct loss){
			.link = frame->link,
			.tlli = frame->tlli,
			.bvci = frame->bvci,
			.frames = loss.frames + 1,
			.octets = loss.octets + frame->len,
		};
		rate_ctr_inc2(psr_counters, counter);
		dequeue(queue, frame);
	}
	report(&loss);
}

static void expiry_due(struct io_timer *timer)
{
	discard_until(container_of(timer, struct psr_queue, expiry), io_now_ms(), PSR_CTR_DL_EXPIRED);
}

void psr_queue_discard(struct psr_ms *handset)
{
	discard_until(&handset->queue, NEVER, PSR_CTR_DL_UNDELIVERABLE);
}

static void discard(const struct gb_bvc *bvc, const struct gb_pdu *pdu, enum psr_counter counter)
{
	rate_ctr_inc2(psr_counters, counter);
	report(&(struct loss){
		.link = bvc->link,
		.tlli = pdu->tlli,
		.bvci = bvc->bvci,
		.frames = 1,
		.octets = pdu->llc_len,
	});
}

static void enqueue(struct psr_ms *handset, const struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	struct psr_queue *queue = &handset->queue;
	uint64_t now_ms = io_now_ms();
	struct frame *frame;

	if (queue->octets + cost_of(pdu->llc_len) > bvc->link->config.handset_queue_octets) {
		LOGPSR(handset, LOGL_INFO, "dropping a packet: its queue is full");
		discard(bvc, pdu, PSR_CTR_DL_QUEUE_FULL);
		return;
	}
	frame = talloc_size(handset, sizeof(*frame) + pdu->llc_len);
	OSMO_ASSERT(frame);
	frame->expires_at_ms = pdu->lifetime_cs == GB_LIFETIME_INFINITE ?
				       NEVER :
				       now_ms + (uint64_t)MS_PER_CS * pdu->lifetime_cs;
	frame->link = bvc->link;
	frame->tlli = pdu->tlli;
	frame->bvci = bvc->bvci;
	frame->len = pdu->llc_len;
	memcpy(frame->llc, pdu->llc, pdu->llc_len);
	llist_add_tail(&frame->entry, &queue->frames);
	queue->octets += cost_of(frame->len);
	queue->expiry.expired = expiry_due;
	expire_by(queue, frame->expires_at_ms, now_ms);
}

static void send_user_data(struct psr_ms *handset, uint32_t tlli, const uint8_t *llc, size_t len)
{
	handset->downlink_packets++;
	PSR_COUNT(DL_PACKETS);
	PSR_ADD(DL_OCTETS, len);
	psr_channel_send(handset, &(struct gan_msg){ GAN_PSR_UNITDATA, .tlli = tlli, .psr_data.llc = { llc, len } });
}

void psr_queue_send_all(struct psr_ms *handset)
{
	struct frame *frame, *next;

	discard_until(&handset->queue, io_now_ms(), PSR_CTR_DL_EXPIRED);
	llist_for_each_entry_safe(frame, next, &handset->queue.frames, entry) {
		send_user_data(handset, frame->tlli, frame->llc, frame->len);
		dequeue(&handset->queue, frame);
	}
}

void psr_rx_downlink(struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	struct psr_ms *handset = psr_ms_addressed_by(pdu);

	if (!handset) {
		LOG_LIMITED(DPSR, LOGL_INFO, "Dropping a frame for TLLI %08x, which no handset holds", pdu->tlli);
		discard(bvc, pdu, PSR_CTR_DL_UNKNOWN);
		gb_send(bvc->link, bvc->bvci, pdu->tlli, gb_pdu_contact_lost(pdu->tlli));
		return;
	}
	io_log_subscriber(handset->ms->who.imsi);
	psr_route_downlink(handset, bvc->link);
	psr_pfcs_learn(handset, pdu);
	if (!pdu->llc_len)
		return;
	if (pdu->llc_len > MAX_LLC_LEN) {
		LOGPSR(handset, LOGL_NOTICE, "dropping a frame of %zu octets, which Up cannot carry", pdu->llc_len);
		discard(bvc, pdu, PSR_CTR_DL_TOO_LONG);
	} else if (!psr_is_user_data(pdu->llc)) {
		PSR_COUNT(DL_SIGNALLING);
		rc_identity_watch_downlink(handset->ms, psr_gmm_in((struct gan_octets){ pdu->llc, pdu->llc_len }));
		rc_ms_send(handset->ms, &(struct gan_msg){ GAN_PSR_DATA, .tlli = pdu->tlli,
							   .psr_data.llc = { pdu->llc, pdu->llc_len } });
	} else if (!psr_flow_admits_downlink(handset, pdu)) {
		discard(bvc, pdu, PSR_CTR_DL_OVER_RATE);
	} else if (handset->channel.state == PSR_ACTIVE && psr_ms_takes_data(handset)) {
		send_user_data(handset, pdu->tlli, pdu->llc, pdu->llc_len);
	} else if (handset->is_elsewhere && !handset->handover) {
		discard(bvc, pdu, PSR_CTR_DL_UNDELIVERABLE);
	} else {
		enqueue(handset, bvc, pdu);
		psr_channel_serve_queue(handset);
	}
}

/* TS 48.018 8.1. The queue is the handset's, so frames that move to another of our cells stay where they are. */
void psr_rx_flush(struct gb_link *link, const struct gb_pdu *pdu)
{
	uint16_t new_bvci = gb_bvc_is_up(gb_bvc_find(link, pdu->new_bvci)) ? pdu->new_bvci : 0;
	struct psr_ms *handset = psr_ms_by_tlli(pdu->tlli);
	struct frame *frame, *next;
	size_t octets = 0;

	if (handset) {
		llist_for_each_entry_safe(frame, next, &handset->queue.frames, entry) {
			if (frame->link != link || frame->bvci != pdu->bvci)
				continue;
			octets += frame->len;
			frame->bvci = new_bvci;
			if (!new_bvci) {
				PSR_COUNT(DL_FLUSHED);
				dequeue(&handset->queue, frame);
			}
		}
	}
	gb_send_signalling(link, gb_pdu_flush_ack(pdu->tlli, new_bvci, octets));
}
