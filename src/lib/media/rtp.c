/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/bits.h>

#include <ganc/media/rtp.h>

#define RTP_VERSION 2
#define HAS_PADDING 0x20
#define HAS_EXTENSION 0x10
#define CSRC_COUNT_MASK 0x0f
#define MARKER 0x80
#define WORD 4UL

bool rtp_parse(struct rtp_packet *packet, const uint8_t *data, size_t len)
{
	size_t header_len, padding = 0;

	if (len < RTP_HEADER_LEN || data[0] >> 6 != RTP_VERSION)
		return false;
	header_len = RTP_HEADER_LEN + WORD * (data[0] & CSRC_COUNT_MASK);
	if (data[0] & HAS_EXTENSION) {
		if (len < header_len + WORD)
			return false;
		header_len += WORD + WORD * osmo_load16be(data + header_len + 2);
	}
	if (data[0] & HAS_PADDING) {
		padding = data[len - 1];
		if (!padding)
			return false;
	}
	if (len < header_len + padding)
		return false;

	*packet = (struct rtp_packet){
		.marker = data[1] & MARKER,
		.payload_type = data[1] & ~MARKER,
		.sequence = osmo_load16be(data + 2),
		.timestamp = osmo_load32be(data + 4),
		.ssrc = osmo_load32be(data + 8),
		.payload = data + header_len,
		.payload_len = len - header_len - padding,
	};
	return true;
}

void rtp_write_header(uint8_t *data, const struct rtp_packet *packet)
{
	data[0] = RTP_VERSION << 6;
	data[1] = (packet->marker ? MARKER : 0) | packet->payload_type;
	osmo_store16be(packet->sequence, data + 2);
	osmo_store32be(packet->timestamp, data + 4);
	osmo_store32be(packet->ssrc, data + 8);
}

void rtp_replace_payload_type(uint8_t *data, uint8_t payload_type)
{
	data[1] = (data[1] & MARKER) | payload_type;
}
