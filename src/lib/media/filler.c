/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>

#include "filler.h"

/* A pause is found after one to two of these. */
#define CHECK_MS 200
/* What an idle circuit carries */
#define IDLE_OCTET 0xff
#define SEQUENCE_AT 2

void media_filler_renumber(const struct media_call *call, uint8_t *packet)
{
	osmo_store16be(osmo_load16be(packet + SEQUENCE_AT) + call->filler.count, packet + SEQUENCE_AT);
}

static struct media_frame idle_frame(const struct media_format *format)
{
	struct media_frame frame = { .type = media_is_amr(format->codec) ? MEDIA_NO_FRAME : 0, .good = true };

	frame.len = OSMO_BYTES_FOR_BITS(media_frame_bits(format, frame.type));
	memset(frame.data, IDLE_OCTET, frame.len);
	return frame;
}

/* It goes on with the stream of the copied packets, or before the first of those, begins one. */
static void put_between_copies(struct media_call *call, const struct media_frame *frame)
{
	const struct media_format *format = &call->format[MEDIA_UP];
	const struct media_sender *sender = &call->path[MEDIA_UP].sender;
	struct media_leg *leg = call->leg[MEDIA_UP];
	/* At least this much has passed, so our timestamps stay behind those that the core will use next. */
	uint32_t frames = CHECK_MS / MEDIA_FRAME_MS;
	uint8_t packet[RTP_HEADER_LEN + MEDIA_MAX_PAYLOAD_LEN];

	rtp_write_header(packet, &(struct rtp_packet){
					 .payload_type = format->payload_type,
					 .sequence = leg->sent_sequence + 1,
					 .timestamp = leg->sent_timestamp + frames * media_frame_samples(format->codec),
					 .ssrc = leg->sent ? leg->sent_ssrc : sender->ssrc,
				 });
	call->filler.count += call->leg[MEDIA_CORE]->heard_at_us != 0;
	media_leg_send(leg, packet,
		       RTP_HEADER_LEN +
			       media_payload_write(packet + RTP_HEADER_LEN, format, call->adapted_mode, frame, 1));
}

static void check(struct io_timer *timer)
{
	struct media_call *call = container_of(timer, struct media_call, filler.timer);
	const struct media_frame frame = idle_frame(&call->format[MEDIA_UP]);
	struct media_filler *filler = &call->filler;
	bool was_silent = call->leg[MEDIA_UP]->sent == filler->sent_before;

	filler->sent_before = call->leg[MEDIA_UP]->sent;
	if (was_silent && call->copies)
		put_between_copies(call, &frame);
	else if (was_silent)
		media_sender_put_now(&call->path[MEDIA_UP].sender, &frame);
	io_timer_start(timer, CHECK_MS);
}

void media_filler_start(struct media_call *call)
{
	if (call->path[MEDIA_UP].sender.keeps_alive)
		return;
	call->filler.timer.expired = check;
	call->filler.sent_before = call->leg[MEDIA_UP]->sent - 1;
	io_timer_start(&call->filler.timer, CHECK_MS);
}
