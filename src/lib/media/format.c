/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/media/data.h>
#include <ganc/media/format.h>

#include "efr.h"

/* It does not include what it needs. */
#include <osmocom/netif/amr.h>

#define GSM_FR_BITS 264
#define GSM_FR_SIGNATURE 0xd
#define AMR_WB_SPEECH_LOST 14

#define MODE_REQUEST_BITS 4
#define TOC_BITS 6
#define TOC_MORE_FOLLOW 0x20
#define TOC_GOOD 0x01

const struct value_string media_codec_names[] = {
	{ MEDIA_AMR, "AMR" },		{ MEDIA_AMR_WB, "AMR-WB" },
	{ MEDIA_GSM_FR, "GSM FR" },	{ MEDIA_PCMA, "G.711 A-law" },
	{ MEDIA_PCMU, "G.711 mu-law" }, { MEDIA_CLEAR_CHANNEL, "clear channel" },
	{ MEDIA_DATA, "data" },		{ 0 },
};

/* TS 26.201 table 2. libosmo-netif knows only AMR. */
int media_frame_bits(const struct media_format *format, uint8_t type)
{
	static const int16_t amr_wb_bits[] = { 132, 177, 253, 285, 317, 365, 397, 461, 477, 40 };
	enum media_codec codec = format->codec;

	if (type == MEDIA_NO_FRAME || (codec == MEDIA_AMR_WB && type == AMR_WB_SPEECH_LOST))
		return 0;
	if (media_is_amr(codec) && type > media_sid_type(codec))
		return -1;
	if (media_is_amr(codec))
		return codec == MEDIA_AMR ? (int)osmo_amr_bits(type) : amr_wb_bits[type];
	if (type)
		return -1;
	if (codec == MEDIA_DATA)
		return (int)media_data_rate(format->data_service)->bits;
	return codec == MEDIA_GSM_FR ? GSM_FR_BITS : 8 * MEDIA_NARROW_SAMPLES;
}

/* Where the next field starts. The two forms of AMR differ only in this. */
static size_t after_field(const struct media_format *format, size_t at, size_t bits)
{
	return format->bandwidth_efficient ? at + bits : 8 * OSMO_BYTES_FOR_BITS(at + bits);
}

/* Up to 8 bits, placed at the top. It touches no octet beyond them. */
static uint8_t bits_at(const uint8_t *data, size_t at, size_t bits)
{
	unsigned int both = data[at / 8] << 8 | (at % 8 + bits > 8 ? data[at / 8 + 1] : 0);

	return both << at % 8 >> 8 & 0xff00 >> bits;
}

/* Into octets that are zero. */
static void put_octet_at(uint8_t *data, size_t at, uint8_t octet)
{
	data[at / 8] |= octet >> at % 8;
	if (at % 8)
		data[at / 8 + 1] = octet << (8 - at % 8);
}

static void read_frame(struct media_frame *frame, const uint8_t *data, size_t at, size_t bits)
{
	frame->len = OSMO_BYTES_FOR_BITS(bits);
	if (at % 8 == 0 && bits) {
		memcpy(frame->data, data + at / 8, frame->len);
		frame->data[frame->len - 1] &= 0xff << -bits % 8;
		return;
	}
	for (size_t done = 0; done < bits; done += 8)
		frame->data[done / 8] = bits_at(data, at + done, OSMO_MIN(bits - done, 8));
}

static bool parse_amr(struct media_payload *payload, const struct media_format *format, const uint8_t *data, size_t len)
{
	size_t at = after_field(format, 0, MODE_REQUEST_BITS);
	uint8_t toc;

	do {
		if (at + TOC_BITS > 8 * len || payload->count == MEDIA_MAX_FRAMES)
			return false;
		toc = bits_at(data, at, TOC_BITS) >> (8 - TOC_BITS);
		payload->frame[payload->count].type = toc >> 1 & 0xf;
		payload->frame[payload->count++].good = toc & TOC_GOOD;
		at = after_field(format, at, TOC_BITS);
	} while (toc & TOC_MORE_FOLLOW);

	for (unsigned int i = 0; i < payload->count; i++) {
		int bits = media_frame_bits(format, payload->frame[i].type);

		if (bits < 0 || at + bits > 8 * len)
			return false;
		read_frame(&payload->frame[i], data, at, bits);
		at = after_field(format, at, bits);
	}
	payload->mode_request = data[0] >> 4;
	return OSMO_BYTES_FOR_BITS(at) == len;
}

bool media_payload_parse(struct media_payload *payload, const struct media_format *format, const uint8_t *data,
			 size_t len)
{
	size_t frame_len;

	payload->count = 0;
	payload->mode_request = MEDIA_NO_MODE_REQUEST;
	if (format->is_efr)
		return media_efr_parse(payload, data, len);
	if (media_is_amr(format->codec))
		return parse_amr(payload, format, data, len);

	frame_len = OSMO_BYTES_FOR_BITS(media_frame_bits(format, 0));
	if (!len || len % frame_len || len / frame_len > MEDIA_MAX_FRAMES)
		return false;
	for (; len; len -= frame_len, data += frame_len) {
		struct media_frame *frame = &payload->frame[payload->count++];

		if (format->codec == MEDIA_GSM_FR && data[0] >> 4 != GSM_FR_SIGNATURE)
			return false;
		frame->type = 0;
		frame->good = true;
		read_frame(frame, data, 0, 8 * frame_len);
	}
	return true;
}

size_t media_payload_write(uint8_t data[MEDIA_MAX_PAYLOAD_LEN], const struct media_format *format, uint8_t mode_request,
			   const struct media_frame *frames, unsigned int count)
{
	size_t at = 0;

	if (format->is_efr)
		return media_efr_write(data, frames, count);
	if (media_is_amr(format->codec)) {
		memset(data, 0, 2 + count);
		data[0] = mode_request << 4;
		at = after_field(format, 0, MODE_REQUEST_BITS);
		for (unsigned int i = 0; i < count; i++) {
			uint8_t toc = (i + 1 < count ? TOC_MORE_FOLLOW : 0) | frames[i].type << 1 | frames[i].good;

			put_octet_at(data, at, toc << (8 - TOC_BITS));
			at = after_field(format, at, TOC_BITS);
		}
	}
	for (unsigned int i = 0; i < count; i++) {
		if (at % 8 == 0)
			memcpy(data + at / 8, frames[i].data, frames[i].len);
		for (size_t octet = 0; at % 8 && octet < frames[i].len; octet++)
			put_octet_at(data, at + 8 * octet, frames[i].data[octet]);
		at = after_field(format, at, media_frame_bits(format, frames[i].type));
		/* A frame's spare bits are not the next one's. */
		if (at % 8)
			data[at / 8] &= 0xff00 >> at % 8;
	}
	return OSMO_BYTES_FOR_BITS(at);
}
