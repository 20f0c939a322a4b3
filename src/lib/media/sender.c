/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/io/hash.h>
#include <ganc/media/rtp.h>
#include <ganc/media/sender.h>

/* A timer can be a tick late. */
#define MAX_SILENCE_MS 400
/* A frame that is later than this follows a pause; otherwise it was only delayed. */
#define JITTER_FRAMES 3

static bool is_speech(const struct media_sender *sender, const struct media_frame *frame)
{
	return frame->type < media_sid_type(sender->format->codec);
}

/* The far end may be slow to follow the peer's request, but the redundancy is ours to add. */
static unsigned int repetitions(const struct media_sender *sender)
{
	const struct media_format *format = sender->format;
	unsigned int most = format->modes >> sender->their_request & 1 ? format->redundancy[sender->their_request] : 0;

	for (unsigned int i = sender->count; i-- > 0;) {
		if (is_speech(sender, &sender->frame[i]))
			return OSMO_MAX(most, format->redundancy[sender->frame[i].type]);
	}
	return most;
}

static void flush(struct media_sender *sender)
{
	const struct media_format *format = sender->format;
	uint8_t packet[RTP_HEADER_LEN + MEDIA_MAX_PAYLOAD_LEN];
	unsigned int count;
	size_t len;

	if (!sender->unsent)
		return;
	count = OSMO_MIN(sender->count, sender->unsent + repetitions(sender) * format->frames_per_packet);
	rtp_write_header(packet,
			 &(struct rtp_packet){
				 .marker = sender->begins_talk_spurt,
				 .payload_type = format->payload_type,
				 .sequence = sender->sequence++,
				 .timestamp = sender->next_timestamp - count * media_frame_samples(format->codec),
				 .ssrc = sender->ssrc,
			 });
	len = media_payload_write(packet + RTP_HEADER_LEN, format, sender->our_request,
				  sender->frame + sender->count - count, count);
	sender->unsent = 0;
	sender->begins_talk_spurt = false;
	sender->sent_at_ms = io_now_ms();
	sender->send(sender, packet, RTP_HEADER_LEN + len);
}

/* 7.4.3: a packet has no NO_DATA between its frames, so a gap ends both the packet and the repetition. */
static void put_after_gap(struct media_sender *sender, const struct media_frame *frame, uint32_t gap)
{
	const struct media_format *format = sender->format;
	unsigned int kept = 2 * format->frames_per_packet;

	if (gap || !frame->len) {
		flush(sender);
		sender->count = 0;
	} else if (!sender->unsent && sender->count + format->frames_per_packet > MEDIA_MAX_FRAMES) {
		memmove(sender->frame, sender->frame + sender->count - kept, kept * sizeof(*frame));
		sender->count = kept;
	}
	sender->begins_talk_spurt |= is_speech(sender, frame) && !sender->in_talk_spurt;
	sender->in_talk_spurt = is_speech(sender, frame);
	sender->frame[sender->count++] = *frame;
	sender->next_number += gap + 1;
	sender->next_timestamp += (gap + 1) * media_frame_samples(format->codec);

	if (++sender->unsent >= format->frames_per_packet || !is_speech(sender, frame))
		flush(sender);
	else if (sender->unsent == 1)
		io_timer_start(&sender->timer, (uint64_t)(format->frames_per_packet + 1) * MEDIA_FRAME_MS);
	if (!frame->len)
		sender->count = 0;
}

void media_sender_put_now(struct media_sender *sender, const struct media_frame *frame)
{
	uint64_t now = io_now_ms() / MEDIA_FRAME_MS;
	uint32_t gap = now > sender->clock_frame + JITTER_FRAMES ? now - sender->clock_frame - 1 : 0;

	sender->clock_frame += gap + 1;
	put_after_gap(sender, frame, gap);
}

void media_sender_put(struct media_sender *sender, const struct media_frame *frame, uint32_t number)
{
	if (!frame->len)
		return;
	if (sender->is_aligned && (int32_t)(number - sender->next_number) >= 0)
		put_after_gap(sender, frame, number - sender->next_number);
	else
		media_sender_put_now(sender, frame);
	sender->is_aligned = true;
	sender->next_number = number + 1;
	sender->clock_frame = io_now_ms() / MEDIA_FRAME_MS;
}

static void timer_expired(struct io_timer *timer)
{
	struct media_sender *sender = container_of(timer, struct media_sender, timer);
	uint64_t silent_ms;

	flush(sender);
	if (!sender->keeps_alive)
		return;
	silent_ms = io_now_ms() - sender->sent_at_ms;
	if (silent_ms >= MAX_SILENCE_MS) {
		media_sender_put_now(sender, &(struct media_frame){ .type = MEDIA_NO_FRAME, .good = true });
		silent_ms = 0;
	}
	io_timer_start(timer, MAX_SILENCE_MS - silent_ms);
}

void media_sender_start(struct media_sender *sender, bool keeps_alive)
{
	if (!sender->timer.expired) {
		sender->timer.expired = timer_expired;
		sender->ssrc = io_random_below(UINT32_MAX);
		sender->sequence = io_random_below(UINT16_MAX);
		sender->next_timestamp = io_random_below(UINT32_MAX);
		sender->sent_at_ms = io_now_ms();
		sender->clock_frame = sender->sent_at_ms / MEDIA_FRAME_MS;
	}
	sender->our_request = sender->their_request = MEDIA_NO_MODE_REQUEST;
	sender->count = sender->unsent = 0;
	sender->is_aligned = false;
	sender->keeps_alive = keeps_alive && media_is_amr(sender->format->codec);
	timer_expired(&sender->timer);
}

void media_sender_stop(struct media_sender *sender)
{
	io_timer_stop(&sender->timer);
}
