/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RTP packets (RFC 3550 5.1), read in place, and the statistics of their reception (A.1, A.8). */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RTP_HEADER_LEN 12

struct rtp_packet {
	bool marker;
	uint8_t payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t ssrc;
	const uint8_t *payload;
	size_t payload_len;
};

/* Steps over CSRCs, a header extension and padding. */
bool rtp_parse(struct rtp_packet *packet, const uint8_t *data, size_t len);

/* Writes RTP_HEADER_LEN octets. */
void rtp_write_header(uint8_t *data, const struct rtp_packet *packet);
void rtp_replace_payload_type(uint8_t *data, uint8_t payload_type);

enum rtp_order { RTP_IN_ORDER, RTP_AFTER_GAP, RTP_LATE, RTP_DUPLICATE };

/* Zeroed, it is ready for use. The counts go on when the source changes. */
struct rtp_reception {
	uint64_t expected;
	uint64_t received;
	uint64_t seen; /* bit N: the packet that is N before the highest */
	uint32_t ssrc;
	uint32_t highest; /* sequence number, extended */
	uint32_t confirms_jump; /* the sequence number that would, plus 0x10000 */
	uint32_t transit;
	uint32_t jitter_x16; /* in ticks */

	uint64_t period_expected;
	uint64_t period_received;
	unsigned int recent_loss; /* filtered, in hundredths of a percent */
};

/* `now` is in the ticks of the packet's timestamp. */
enum rtp_order rtp_receive(struct rtp_reception *reception, const struct rtp_packet *packet, uint32_t now);

/* Updates the recent loss if enough packets were due since the last time, and says whether it did. */
bool rtp_measure_loss(struct rtp_reception *reception);

/* Since the start, in hundredths of a percent. */
unsigned int rtp_total_loss(const struct rtp_reception *reception);
