/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The path of a speech packet. */
#include <string.h>

#include <ganc/io/log.h>

#include "converter.h"
#include "filler.h"
#include "iuup_internal.h"
#include "port.h"
#include "relay.h"

#define US_PER_FRAME (IO_US_PER_MS * MEDIA_FRAME_MS)
/* An access point can hold packets back for a while. */
#define BURST_S 5

static enum media_side side_of(const struct media_path *path)
{
	return (enum media_side)(path - path->call->path);
}

/* Without a transcoder, each end's request is for the other. The handset also hears what its own loss calls for. */
uint8_t media_mode_request_for(const struct media_call *call, enum media_side to)
{
	uint8_t passed_on = call->converter ? MEDIA_NO_MODE_REQUEST : call->path[!to].sender.their_request;

	if (to == MEDIA_CORE)
		return passed_on;
	passed_on = OSMO_MIN(passed_on, call->adapted_mode);
	return call->iuup ? iuup_usable_request(call->iuup, passed_on) : passed_on;
}

static void send_packet(struct media_sender *sender, const uint8_t *packet, size_t len)
{
	struct media_path *path = container_of(sender, struct media_path, sender);

	MEDIA_COUNT(RELAYED);
	media_leg_send(path->call->leg[side_of(path)], packet, len);
}

static void pass_frame(struct media_sequencer *sequencer, const struct media_frame *frame, uint32_t number)
{
	struct media_path *path = container_of(sequencer, struct media_path, sequencer);
	struct media_call *call = path->call;
	enum media_side to = side_of(path);
	struct media_frame converted;

	if (call->converter) {
		media_convert(call->converter, to, &call->format[to], path->sender.their_request, frame, number,
			      &converted);
		frame = &converted;
	}
	if (call->format[to].is_efr && (frame->type != MEDIA_EFR_MODE || !frame->good))
		return;
	path->sender.our_request = media_mode_request_for(call, to);
	if (call->iuup)
		media_iuup_to_core(call->iuup, frame, number);
	else
		media_sender_put(&path->sender, frame, number);
}

static bool can_copy(const struct media_format *up, const struct media_format *core)
{
	static const uint8_t none[MEDIA_MODES];

	return up->codec == core->codec && !core->in_iuup && !core->is_efr &&
	       up->frames_per_packet == core->frames_per_packet &&
	       up->bandwidth_efficient == core->bandwidth_efficient && !memcmp(up->redundancy, none, sizeof(none));
}

void media_paths_start(struct media_call *call)
{
	call->copies = can_copy(&call->format[MEDIA_UP], &call->format[MEDIA_CORE]);
	call->adapted_mode = MEDIA_NO_MODE_REQUEST;
	for (int to = 0; to < MEDIA_SIDE_COUNT; to++) {
		struct media_path *path = &call->path[to];

		path->call = call;
		path->sequencer.format = &call->format[!to];
		path->sequencer.deliver = pass_frame;
		path->sequencer.fills_gaps = call->converter;
		path->sender.format = &call->format[to];
		path->sender.send = send_packet;
		media_sender_start(&path->sender, to == MEDIA_UP && !call->copies);
	}
	media_filler_start(call);
}

void media_paths_stop(struct media_call *call)
{
	io_timer_stop(&call->filler.timer);
	for (int to = 0; to < MEDIA_SIDE_COUNT; to++) {
		media_sequencer_stop(&call->path[to].sequencer);
		media_sender_stop(&call->path[to].sender);
	}
}

/* Annex D */
static void adapt(struct media_call *call, unsigned int loss)
{
	const struct media_format *format = &call->format[MEDIA_UP];
	uint8_t mode = call->adapted_mode == MEDIA_NO_MODE_REQUEST ? format->start_mode : call->adapted_mode;
	uint8_t next = media_adapt_mode(format, mode, loss);

	if (next != mode)
		call->adapted_mode = next;
	call->path[MEDIA_UP].sender.our_request = media_mode_request_for(call, MEDIA_UP);
}

static enum rtp_order receive(struct media_leg *leg, enum media_side from, const struct rtp_packet *packet)
{
	struct media_call *call = leg->call;
	const struct media_format *format = &call->format[from];
	unsigned int ticks = format->in_iuup ? MEDIA_MAX_SAMPLES : media_frame_samples(format->codec);
	enum rtp_order order;

	leg->heard_at_us = io_now_us();
	order = rtp_receive(&leg->reception, packet, leg->heard_at_us * ticks / (uint64_t)US_PER_FRAME);
	if (rtp_measure_loss(&leg->reception) && from == MEDIA_UP && format->modes)
		adapt(call, leg->reception.recent_loss);
	MEDIA_COUNT_BY(DUPLICATE, order == RTP_DUPLICATE);
	return order;
}

static void copy(struct media_call *call, enum media_side to, uint8_t *data, size_t len, size_t payload_at)
{
	rtp_replace_payload_type(data, call->format[to].payload_type);
	if (to == MEDIA_UP && call->filler.count)
		media_filler_renumber(call, data);
	if (to == MEDIA_UP && call->adapted_mode < data[payload_at] >> 4)
		data[payload_at] = call->adapted_mode << 4 | (data[payload_at] & 0xf);
	MEDIA_COUNT(RELAYED);
	media_leg_send(call->leg[to], data, len);
}

static void take_apart(struct media_call *call, enum media_side from, const struct rtp_packet *packet,
		       const struct media_payload *payload, enum rtp_order order)
{
	uint8_t request = payload->mode_request;

	/* RFC 4867 4.3.1: a request for a mode outside the set is ignored. */
	if (order != RTP_LATE && (request == MEDIA_NO_MODE_REQUEST || call->format[from].modes >> request & 1))
		call->path[from].sender.their_request = request;
	if (call->iuup)
		iuup_limit_downlink(call->iuup, call->path[MEDIA_UP].sender.their_request);
	MEDIA_COUNT_BY(RECOVERED, media_sequencer_put(&call->path[!from].sequencer, packet, payload, order));
}

static const char *packing_hint(const struct media_format *format, enum media_side from,
				const struct rtp_packet *packet)
{
	struct media_format other = *format;
	struct media_payload payload;

	other.bandwidth_efficient = !format->bandwidth_efficient;
	if (!media_is_amr(format->codec) ||
	    !media_payload_parse(&payload, &other, packet->payload, packet->payload_len))
		return "";
	if (from == MEDIA_UP)
		return other.bandwidth_efficient ? ", but fits the bandwidth-efficient packing" :
						   ", but fits the octet-aligned packing";
	return other.bandwidth_efficient ?
		       ", but fits the bandwidth-efficient packing: set 'core bandwidth-efficient'" :
		       ", but fits the octet-aligned packing: set 'no core bandwidth-efficient'";
}

/* 7.10.1.2: after a change of the codec, packets of the old one may still be on their way. */
static bool understand(struct media_payload *payload, struct media_leg *leg, enum media_side from,
		       const struct rtp_packet *packet)
{
	const struct media_format *format = &leg->call->format[from];
	bool *awaits_new_format = &leg->call->awaits_new_format[from];

	if (packet->payload_type == format->payload_type &&
	    media_payload_parse(payload, format, packet->payload, packet->payload_len)) {
		*awaits_new_format = false;
		return true;
	}
	if (*awaits_new_format) {
		MEDIA_COUNT(NOT_JOINED);
	} else if (packet->payload_type != format->payload_type) {
		MEDIA_COUNT(WRONG_PAYLOAD_TYPE);
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "RTP from %s has payload type %u, not %u%s",
			    osmo_sockaddr_to_str(&leg->peer), packet->payload_type, format->payload_type,
			    from == MEDIA_CORE ? "; if the far end has another codec, set 'core codec-preference'" :
						 "");
	} else {
		MEDIA_COUNT(MALFORMED);
		LOG_LIMITED(DMEDIA, LOGL_NOTICE, "RTP from %s is not %s as agreed%s", osmo_sockaddr_to_str(&leg->peer),
			    get_value_string(media_codec_names, format->codec), packing_hint(format, from, packet));
	}
	return false;
}

static struct media_leg *admit(const struct media_port *port, const struct osmo_sockaddr *source)
{
	struct media_leg *leg = media_leg_find(port, source);
	unsigned int rate = media_config.max_packet_rate;

	if (!leg) {
		MEDIA_COUNT(UNKNOWN_SOURCE);
		LOG_LIMITED(DMEDIA, LOGL_INFO, "RTP from %s, which has no call", osmo_sockaddr_to_str(source));
	} else if (!leg->call->is_started || leg != leg->call->leg[port->side]) {
		MEDIA_COUNT(NOT_JOINED);
	} else if (port->side == MEDIA_UP && rate && !io_rate_allows(&leg->packet_rate, rate, BURST_S * rate)) {
		MEDIA_COUNT(OVER_RATE);
	} else {
		leg->source_port = io_addr_port(source);
		leg->symmetric = leg->symmetric || leg->source_port == io_addr_port(&leg->peer);
		return leg;
	}
	return NULL;
}

void media_relay(struct io_udp *udp, const struct osmo_sockaddr *source, uint8_t *data, size_t len)
{
	const struct media_port *port = container_of(udp, struct media_port, udp);
	enum media_side from = port->side;
	struct media_payload payload;
	enum rtp_order order;
	struct rtp_packet packet;
	struct media_leg *leg;

	if (!rtp_parse(&packet, data, len)) {
		MEDIA_COUNT(NOT_RTP);
		return;
	}
	leg = admit(port, source);
	if (!leg)
		return;
	/* RANAP does not agree on a payload type, so any is taken. */
	if (from == MEDIA_CORE && leg->call->iuup) {
		order = receive(leg, from, &packet);
		media_iuup_from_core(leg->call->iuup, packet.payload, packet.payload_len, order < RTP_LATE);
		return;
	}
	if (!understand(&payload, leg, from, &packet))
		return;
	order = receive(leg, from, &packet);
	if (order == RTP_DUPLICATE)
		return;
	if (leg->call->copies)
		copy(leg->call, !from, data, len, packet.payload - data);
	else
		take_apart(leg->call, from, &packet, &payload, order);
}
