/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The path of a speech frame between IuUP and RFC 4867. Clause numbers are those of TS 25.415. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/iuup.h>

#include <ganc/io/hash.h>
#include <ganc/io/log.h>

#include "iuup_internal.h"
#include "port.h"
#include "relay.h"

/* 6.6.2 */
enum { PDU_WITH_CRC = 0, PDU_WITHOUT_CRC = 1, PDU_CONTROL = 14 };
#define HEADER_LEN 4
#define FQC_BAD 1
#define MAX_FRAME_LEN 1000

/* TS 25.414 5.1.3.3.1.8: the clock of RTP on Iu runs at 16 kHz. */
#define IU_TICKS_PER_FRAME 320
/* TS 29.007 11.5: 64 kbit/s come as 640 bits each 10 ms. */
#define CLEAR_SDU_LEN 80

static void send_rtp(struct media_iuup *iuup, uint8_t *packet, size_t len)
{
	rtp_write_header(packet, &(struct rtp_packet){
					 .marker = false,
					 .payload_type = iuup_format(iuup)->payload_type,
					 .sequence = iuup->sequence++,
					 .timestamp = iuup->timestamp,
					 .ssrc = iuup->ssrc,
				 });
	media_leg_send(iuup->call->leg[MEDIA_CORE], packet, len);
}

void iuup_send(struct media_iuup *iuup, uint8_t *frame, size_t len, bool with_payload_crc)
{
	frame[2] = osmo_iuup_compute_header_crc(frame, len) << 2;
	if (with_payload_crc) {
		int crc = osmo_iuup_compute_payload_crc(frame, len);

		frame[2] |= crc >> 8;
		frame[3] = crc;
	}
	send_rtp(iuup, frame - RTP_HEADER_LEN, RTP_HEADER_LEN + len);
}

bool iuup_payload_crc_is_right(const uint8_t *frame, size_t len)
{
	return osmo_iuup_compute_payload_crc(frame, len) == ((frame[2] & 3) << 8 | frame[3]);
}

/* Gateways' timestamps on Iu are not to be relied on. */
static void send_to_handset(struct media_iuup *iuup, const struct media_frame *frame)
{
	struct media_sender *sender = &iuup->call->path[MEDIA_UP].sender;

	sender->our_request = media_mode_request_for(iuup->call, MEDIA_UP);
	media_sender_put_now(sender, frame);
}

static void refuse(const struct media_iuup *iuup, const char *why)
{
	MEDIA_COUNT(IUUP_MALFORMED);
	LOG_LIMITED(DMEDIA, LOGL_NOTICE, "IuUP from %s %s", iuup_peer_name(iuup), why);
}

/* A frame whose payload is damaged goes on, marked as bad, so that the handset's decoder can conceal it. */
static void rx_data(struct media_iuup *iuup, const uint8_t *frame, size_t len)
{
	bool has_crc = frame[0] >> 4 == PDU_WITH_CRC;
	size_t header_len = has_crc ? HEADER_LEN : HEADER_LEN - 1;
	uint8_t type = iuup->type_of_rfci[frame[1] & (IUUP_RFCIS - 1)];
	struct media_frame speech = {
		.type = type,
		.len = OSMO_BYTES_FOR_BITS(media_frame_bits(iuup_format(iuup), type)),
	};
	bool intact;

	if (iuup->state != IUUP_READY) {
		MEDIA_COUNT(NOT_JOINED);
	} else if (type == IUUP_NO_TYPE) {
		refuse(iuup, "has an RFCI that was not agreed");
	} else if (len < header_len + speech.len) {
		refuse(iuup, "is too short for its RFCI");
	} else if (speech.len) {
		intact = !has_crc || iuup_payload_crc_is_right(frame, len);
		if (!intact)
			MEDIA_COUNT(IUUP_BAD_CRC);
		speech.good = intact && !(frame[1] >> 6);
		memcpy(speech.data, frame + header_len, speech.len);
		send_to_handset(iuup, &speech);
	}
}

static void rx_clear_channel(struct media_iuup *iuup, const uint8_t *octets, size_t len)
{
	struct media_frame *frame = &iuup->gathered;

	for (size_t i = 0; i < len; i++) {
		frame->data[frame->len++] = octets[i];
		if (frame->len < MEDIA_MAX_FRAME_LEN)
			continue;
		send_to_handset(iuup, frame);
		frame->len = 0;
	}
}

/* Frames are timed by their arrival, so one that has been overtaken is of no use. */
void media_iuup_from_core(struct media_iuup *iuup, const uint8_t *frame, size_t len, bool is_in_order)
{
	if (iuup_format(iuup)->codec == MEDIA_CLEAR_CHANNEL)
		rx_clear_channel(iuup, frame, is_in_order ? len : 0);
	else if (len < HEADER_LEN - 1 || len > MAX_FRAME_LEN)
		refuse(iuup, "has an impossible length");
	else if (osmo_iuup_compute_header_crc(frame, len) != frame[2] >> 2)
		MEDIA_COUNT(IUUP_BAD_CRC);
	else if (frame[0] >> 4 == PDU_CONTROL && len >= HEADER_LEN)
		iuup_rx_control(iuup, frame, len);
	else if (frame[0] >> 4 > PDU_WITHOUT_CRC)
		refuse(iuup, "is of an unknown type");
	else if (is_in_order)
		rx_data(iuup, frame, len);
}

static void send_speech(struct media_iuup *iuup, const struct media_frame *speech, uint32_t number)
{
	const uint8_t *rfci = memchr(iuup->type_of_rfci, speech->type, IUUP_RFCIS);
	size_t header_len = iuup->has_payload_crc ? HEADER_LEN : HEADER_LEN - 1;
	uint8_t packet[RTP_HEADER_LEN + HEADER_LEN + MEDIA_MAX_FRAME_LEN];
	uint8_t *frame = packet + RTP_HEADER_LEN;

	if (!rfci) {
		MEDIA_COUNT(IUUP_NO_RFCI);
		return;
	}
	/* 6.6.3.3: the frame number goes by time. */
	frame[0] = (iuup->has_payload_crc ? PDU_WITH_CRC : PDU_WITHOUT_CRC) << 4 | (number & 0xf);
	frame[1] = (speech->good ? 0 : FQC_BAD) << 6 | (rfci - iuup->type_of_rfci);
	memcpy(frame + header_len, speech->data, speech->len);
	MEDIA_COUNT(RELAYED);
	iuup_send(iuup, frame, header_len + speech->len, iuup->has_payload_crc);
}

static void send_clear_channel(struct media_iuup *iuup, const struct media_frame *frame)
{
	uint8_t packet[RTP_HEADER_LEN + CLEAR_SDU_LEN];

	for (size_t at = 0; at < frame->len; at += CLEAR_SDU_LEN) {
		memcpy(packet + RTP_HEADER_LEN, frame->data + at, CLEAR_SDU_LEN);
		MEDIA_COUNT(RELAYED);
		send_rtp(iuup, packet, sizeof(packet));
		iuup->timestamp += IU_TICKS_PER_FRAME * CLEAR_SDU_LEN / MEDIA_MAX_FRAME_LEN;
	}
}

void media_iuup_to_core(struct media_iuup *iuup, const struct media_frame *frame, uint32_t number)
{
	iuup->timestamp = number * IU_TICKS_PER_FRAME;
	if (iuup->state != IUUP_READY)
		MEDIA_COUNT(NOT_JOINED);
	else if (iuup_format(iuup)->codec == MEDIA_CLEAR_CHANNEL)
		send_clear_channel(iuup, frame);
	else if (frame->len)
		send_speech(iuup, frame, number);
}

void media_iuup_open(struct media_call *call, const struct iuup_formats *formats, uint16_t versions)
{
	call->iuup = talloc(call, struct media_iuup);
	OSMO_ASSERT(call->iuup);
	*call->iuup = (struct media_iuup){
		.call = call,
		.formats = *formats,
		.versions = versions & IUUP_VERSIONS,
		.state = call->format[MEDIA_CORE].codec == MEDIA_CLEAR_CHANNEL ? IUUP_READY : IUUP_IDLE,
		.downlink_mode_limit = MEDIA_NO_MODE_REQUEST,
		.ssrc = io_random_below(UINT32_MAX),
		.timestamp = io_random_below(UINT32_MAX),
		.sequence = io_random_below(UINT16_MAX),
		.gathered.good = true,
	};
}

bool media_iuup_adopt(struct media_iuup *iuup, const struct iuup_formats *formats, uint16_t versions)
{
	bool is_speech = media_is_amr(iuup_format(iuup)->codec);
	uint16_t in_use = iuup->state == IUUP_READY ? 1 << iuup->version : iuup->versions;

	if (formats->count != iuup->formats.count || formats->subflow_count != iuup->formats.subflow_count ||
	    memcmp(formats->subflow_bits, iuup->formats.subflow_bits, sizeof(formats->subflow_bits)) != 0 ||
	    (is_speech && (versions & in_use) != in_use))
		return false;
	iuup->formats = *formats;
	return true;
}

void media_iuup_close(struct media_iuup *iuup)
{
	if (!iuup)
		return;
	io_timer_stop(&iuup->procedure_timer);
	iuup->call->iuup = NULL;
	talloc_free(iuup);
}
