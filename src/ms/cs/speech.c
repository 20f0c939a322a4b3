/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* AMR and AMR-WB over RTP (TS 44.318 Annex D), from a sound and to a recording. */
#include <string.h>

#include <ganc/gan/amr.h>
#include <ganc/io/hash.h>
#include <ganc/media/media.h>
#include <ganc/media/multirate.h>

#include "../ms.h"

static void send_packet(struct media_sender *sender, const uint8_t *packet, size_t len)
{
	struct ms_speech *speech = container_of(sender, struct ms_speech, sender);

	if (io_random_below(100) >= speech->loss_percent)
		io_udp_send(&speech->udp, &speech->remote, packet, len);
}

static void send_frame(struct ms *ms)
{
	struct ms_speech *speech = &ms->call.speech;
	size_t count = speech->talking ? OSMO_MIN(speech->sound.count - speech->played, MEDIA_NARROW_SAMPLES) : 0;
	int16_t samples[MEDIA_NARROW_SAMPLES] = { 0 };

	if (count) {
		memcpy(samples, speech->sound.samples + speech->played, count * sizeof(samples[0]));
		speech->played += count;
		if (speech->played == speech->sound.count)
			ms_report(ms, MS_EV_PLAYED, "%.1f s", (double)speech->played / MEDIA_NARROW_RATE);
	}
	speech->mode = media_next_mode(speech->format.modes, speech->mode, speech->sender.their_request,
				       speech->frames_sent);
	if (!speech->repeats_one_frame || !speech->frame.len)
		media_encode(speech->encoder, samples, speech->mode, &speech->frame);
	media_sender_put(&speech->sender, &speech->frame, speech->frames_sent++);
}

static void tick(struct io_ticker *ticker, uint64_t periods)
{
	while (periods--)
		send_frame(container_of(ticker, struct ms, call.speech.ticker));
}

static void record_frame(struct media_sequencer *sequencer, const struct media_frame *frame, uint32_t number)
{
	struct ms_speech *speech = container_of(sequencer, struct ms_speech, sequencer);
	int16_t samples[MEDIA_NARROW_SAMPLES];

	speech->frames_received += frame->len > 0;
	if (!speech->recording)
		return;
	media_decode(speech->decoder, frame, samples);
	ms_recording_write(speech->recording, samples, MEDIA_NARROW_SAMPLES);
}

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct ms_speech *speech = container_of(udp, struct ms_speech, udp);
	const struct media_format *format = &speech->format;
	struct media_payload payload;
	enum rtp_order order;
	struct rtp_packet packet;

	if (!io_ip_equal(from, &speech->remote) || !rtp_parse(&packet, data, len) ||
	    packet.payload_type != format->payload_type ||
	    !media_payload_parse(&payload, format, packet.payload, packet.payload_len))
		return;
	order = rtp_receive(&speech->reception, &packet, packet.timestamp);
	if (format->modes >> payload.mode_request & 1)
		speech->sender.their_request = payload.mode_request;
	if (rtp_measure_loss(&speech->reception)) {
		speech->adapted_mode = media_adapt_mode(format, speech->adapted_mode, speech->reception.recent_loss);
		speech->sender.our_request = speech->adapted_mode;
	}
	if (speech->talking && order != RTP_DUPLICATE)
		media_sequencer_put(&speech->sequencer, &packet, &payload, order);
}

static void close_codec(struct ms_speech *speech)
{
	media_sender_stop(&speech->sender);
	media_sequencer_stop(&speech->sequencer);
	media_encoder_close(speech->encoder);
	media_decoder_close(speech->decoder);
	speech->encoder = NULL;
	speech->decoder = NULL;
}

static void adopt_modes(struct media_format *format, const struct gan_multirate *multirate)
{
	format->codec = gan_multirate_is_wide(multirate) ? MEDIA_AMR_WB : MEDIA_AMR;
	format->modes = gan_multirate_modes(multirate) ?: 1;
	format->start_mode = media_mode_at(format->modes, multirate->start_mode_given ? multirate->start_mode : 0);
	for (int i = 0; i < MEDIA_STEPS; i++) {
		format->thresholds[i] = multirate->step[i].threshold;
		format->hystereses[i] = multirate->step[i].hysteresis;
	}
}

static void adopt_redundancy(struct media_format *format, const struct gan_redundancy *redundancy, bool is_iu)
{
	memset(format->redundancy, 0, sizeof(format->redundancy));
	for (int i = 0; redundancy && i < redundancy->count; i++) {
		const struct gan_redundancy_entry *entry = &redundancy->entry[i];
		uint8_t mode = media_mode_at(format->modes, is_iu ? entry->iu_mode : entry->a_gb_mode);

		format->redundancy[mode] = entry->redundant_frames;
	}
}

void ms_speech_set_codec(struct ms *ms, const struct gan_multirate *multirate, const struct gan_redundancy *redundancy)
{
	struct ms_speech *speech = &ms->call.speech;
	struct media_format *format = &speech->format;

	close_codec(speech);
	adopt_modes(format, multirate);
	adopt_redundancy(format, redundancy, ms_in_iu_mode(ms));
	speech->mode = speech->adapted_mode = format->start_mode;
	speech->frame.len = 0;
	speech->encoder = media_encoder_open(format->codec, MEDIA_NARROW_SAMPLES, false);
	speech->decoder = media_decoder_open(format->codec, MEDIA_NARROW_SAMPLES);
	speech->sequencer = (struct media_sequencer){ .format = format, .deliver = record_frame, .fills_gaps = true };
	speech->sender.format = format;
	speech->sender.send = send_packet;
	media_sender_start(&speech->sender, false);
}

void ms_speech_set_channel(struct ms *ms, const struct gan_csr_channel *channel)
{
	struct ms_speech *speech = &ms->call.speech;

	speech->remote = gan_ip_to_sockaddr(&channel->ip, channel->rtp_port);
	speech->format = (struct media_format){
		.payload_type = channel->payload_type,
		.frames_per_packet = media_frames_per_packet(channel->sample_size_ms),
		.bandwidth_efficient = channel->bandwidth_efficient_present,
	};
	ms->conn.channel_mode = channel->mode;
	ms_speech_set_codec(ms, &channel->multirate, &channel->redundancy);
}

bool ms_speech_open(struct ms *ms, const struct gan_csr_channel *channel)
{
	struct ms_speech *speech = &ms->call.speech;

	ms_speech_close(ms);
	speech->udp = (struct io_udp){ .received = received, .traffic = IO_SPEECH };
	/* 11.2.25: the port must be even, which the kernel's choice is half of the time. */
	do {
		if (io_udp_open(&speech->udp, &ms->rc.local))
			return false;
		if (io_addr_port(&speech->udp.local) % 2)
			io_udp_close(&speech->udp);
	} while (speech->udp.io_fd.fd < 0);

	speech->reception = (struct rtp_reception){ 0 };
	ms_speech_set_channel(ms, channel);
	return true;
}

bool ms_speech_is_open(const struct ms *ms)
{
	return ms->call.speech.encoder;
}

uint16_t ms_speech_port(const struct ms *ms)
{
	return io_addr_port(&ms->call.speech.udp.local);
}

void ms_speech_start(struct ms *ms)
{
	struct ms_speech *speech = &ms->call.speech;

	if (!ms_speech_is_open(ms) || speech->flowing)
		return;
	speech->flowing = io_ticker_start(&speech->ticker, MEDIA_FRAME_MS) == 0;
}

void ms_speech_talk(struct ms *ms)
{
	struct ms_speech *speech = &ms->call.speech;

	speech->talking = true;
	speech->played = speech->frames_received = 0;
	media_sequencer_stop(&speech->sequencer);
	if (speech->record_path)
		speech->recording = ms_recording_open(speech->record_path);
}

void ms_speech_hush(struct ms *ms)
{
	struct ms_speech *speech = &ms->call.speech;

	if (speech->talking)
		ms_report(ms, MS_EV_NOTE, "heard %u frames of speech", speech->frames_received);
	if (speech->recording)
		ms_recording_close(speech->recording);
	speech->recording = NULL;
	speech->talking = false;
}

void ms_speech_close(struct ms *ms)
{
	struct ms_speech *speech = &ms->call.speech;

	if (!ms_speech_is_open(ms))
		return;
	io_ticker_stop(&speech->ticker);
	io_udp_close(&speech->udp);
	close_codec(speech);
	speech->flowing = false;
}

void ms_speech_init(struct ms *ms)
{
	ms->call.speech.ticker = (struct io_ticker){ .io_fd.fd = -1, .tick = tick };
}
