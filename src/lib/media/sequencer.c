/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/media/sequencer.h>

#define REORDER_WAIT_MS 40
/* A timestamp that outruns the clock by more than this belongs to a new stream. */
#define MAX_LEAD_FRAMES 250
/* Concealment has faded out by then, and each frame of it costs time. */
#define MAX_FILL_FRAMES 32

static int32_t frames_since_newest(const struct media_sequencer *sequencer)
{
	return (int32_t)((io_now_ms() - sequencer->newest_at_ms) / MEDIA_FRAME_MS);
}

static void skip(struct media_sequencer *sequencer, uint32_t frames)
{
	sequencer->next_number += frames;
	sequencer->next_timestamp += frames * media_frame_samples(sequencer->format->codec);
}

static void deliver_next(struct media_sequencer *sequencer)
{
	static const struct media_frame none = { .type = MEDIA_NO_FRAME };
	uint32_t number = sequencer->next_number;
	bool is_there = sequencer->held & 1;

	sequencer->held >>= 1;
	skip(sequencer, 1);
	if (is_there || sequencer->fills_gaps)
		sequencer->deliver(sequencer, is_there ? &sequencer->frame[number % MEDIA_SEQUENCER_FRAMES] : &none,
				   number);
}

static void deliver_all(struct media_sequencer *sequencer)
{
	while (sequencer->held)
		deliver_next(sequencer);
}

static void deliver_before(struct media_sequencer *sequencer, uint32_t number)
{
	if ((int32_t)(number - sequencer->next_number) > MAX_FILL_FRAMES) {
		deliver_all(sequencer);
		skip(sequencer, number - sequencer->next_number);
	}
	while ((int32_t)(number - sequencer->next_number) > 0)
		deliver_next(sequencer);
}

static void waited_enough(struct io_timer *timer)
{
	deliver_all(container_of(timer, struct media_sequencer, timer));
}

/* To the nearest frame, since gateways' timestamps are not always whole ones. */
static uint32_t number_of(const struct media_sequencer *sequencer, uint32_t timestamp)
{
	int64_t samples = media_frame_samples(sequencer->format->codec);
	int64_t ticks = (int32_t)(timestamp - sequencer->next_timestamp);

	return sequencer->next_number + (ticks + (ticks < 0 ? 1 - samples : samples) / 2) / samples;
}

/* A talkspurt may begin anywhere between two frames of the last. Half a frame off, each rounding would be a toss-up, so
 * the frames follow the newest packet's timestamps from here on. */
static void follow_grid(struct media_sequencer *sequencer, uint32_t timestamp, uint32_t number)
{
	sequencer->next_timestamp = timestamp -
				    (number - sequencer->next_number) * media_frame_samples(sequencer->format->codec);
}

static bool continues(const struct media_sequencer *sequencer, const struct rtp_packet *packet, unsigned int count,
		      enum rtp_order order)
{
	int32_t lead = (int32_t)(number_of(sequencer, packet->timestamp) + count - 1 - sequencer->newest_number);

	return sequencer->started && packet->ssrc == sequencer->ssrc && (lead >= 0 || order == RTP_LATE) &&
	       lead <= MAX_LEAD_FRAMES + frames_since_newest(sequencer);
}

static void begin_stream(struct media_sequencer *sequencer, const struct rtp_packet *packet)
{
	if (sequencer->started) {
		deliver_all(sequencer);
		deliver_before(sequencer, sequencer->newest_number + frames_since_newest(sequencer));
	} else {
		sequencer->next_number = packet->timestamp / media_frame_samples(sequencer->format->codec);
	}
	sequencer->started = true;
	sequencer->ssrc = packet->ssrc;
	sequencer->next_timestamp = packet->timestamp;
	sequencer->newest_number = sequencer->next_number - 1;
	sequencer->timer.expired = waited_enough;
}

/* Returns whether it is news. */
static bool hold(struct media_sequencer *sequencer, const struct media_frame *frame, uint32_t number)
{
	int32_t ahead;

	deliver_before(sequencer, number - (MEDIA_SEQUENCER_FRAMES - 1));
	ahead = (int32_t)(number - sequencer->next_number);
	if (ahead < 0 || sequencer->held >> ahead & 1)
		return false;
	sequencer->held |= 1 << ahead;
	sequencer->frame[number % MEDIA_SEQUENCER_FRAMES] = *frame;
	return frame->len;
}

unsigned int media_sequencer_put(struct media_sequencer *sequencer, const struct rtp_packet *packet,
				 const struct media_payload *payload, enum rtp_order order)
{
	uint32_t first, newest_before;
	unsigned int recovered = 0;

	if (!continues(sequencer, packet, payload->count, order))
		begin_stream(sequencer, packet);
	first = number_of(sequencer, packet->timestamp);
	newest_before = sequencer->newest_number;
	if (order != RTP_LATE)
		follow_grid(sequencer, packet->timestamp, first);
	for (unsigned int i = 0; i < payload->count; i++) {
		if (hold(sequencer, &payload->frame[i], first + i))
			recovered += order == RTP_AFTER_GAP &&
				     i + sequencer->format->frames_per_packet < payload->count;
	}
	if ((int32_t)(first + payload->count - 1 - newest_before) > 0) {
		sequencer->newest_number = first + payload->count - 1;
		sequencer->newest_at_ms = io_now_ms();
	}

	if (order == RTP_IN_ORDER)
		deliver_all(sequencer);
	else if (order == RTP_AFTER_GAP)
		deliver_before(sequencer, newest_before + 1);
	while (sequencer->held & 1)
		deliver_next(sequencer);
	if (sequencer->held)
		io_timer_start(&sequencer->timer, REORDER_WAIT_MS);
	return recovered;
}

void media_sequencer_give_up(struct media_sequencer *sequencer, unsigned int patience_ms)
{
	if (sequencer->started)
		deliver_before(sequencer, sequencer->newest_number + 1 + frames_since_newest(sequencer) -
						  sequencer->format->frames_per_packet - patience_ms / MEDIA_FRAME_MS);
}

void media_sequencer_stop(struct media_sequencer *sequencer)
{
	io_timer_stop(&sequencer->timer);
	sequencer->started = false;
	sequencer->held = 0;
}
