/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>

#include <osmocom/core/utils.h>

#include <ganc/media/rtp.h>

#define MAX_DROPOUT 3000
#define MAX_MISORDER 63
#define SEQUENCE_SPACE 0x10000
/* A greater change of the transit time is a step of the timestamps. */
#define MAX_JITTER_TICKS 16000

#define ALL_LOST 10000
/* Half a second of speech. Each period has this weight in the filter that TS 44.318 11.2.55 asks for. */
#define PACKETS_PER_PERIOD 25
#define FILTER_PERIODS 4

static enum rtp_order begin_stream(struct rtp_reception *reception, const struct rtp_packet *packet, uint32_t now)
{
	reception->ssrc = packet->ssrc;
	reception->highest = packet->sequence;
	reception->seen = UINT64_MAX;
	reception->confirms_jump = 0;
	reception->transit = now - packet->timestamp;
	reception->expected++;
	reception->received++;
	return RTP_IN_ORDER;
}

enum rtp_order rtp_receive(struct rtp_reception *reception, const struct rtp_packet *packet, uint32_t now)
{
	int ahead = (int16_t)(packet->sequence - reception->highest);
	uint32_t transit = now - packet->timestamp;
	int64_t change = llabs((int32_t)(transit - reception->transit));

	if (!reception->received || packet->ssrc != reception->ssrc)
		return begin_stream(reception, packet, now);
	if (ahead > MAX_DROPOUT || ahead < -MAX_MISORDER) {
		if (reception->confirms_jump == SEQUENCE_SPACE + (uint32_t)packet->sequence)
			return begin_stream(reception, packet, now);
		reception->confirms_jump = SEQUENCE_SPACE + (uint16_t)(packet->sequence + 1);
		return RTP_LATE;
	}
	if (ahead <= 0 && reception->seen >> -ahead & 1)
		return RTP_DUPLICATE;

	reception->received++;
	reception->transit = transit;
	if (change < MAX_JITTER_TICKS)
		reception->jitter_x16 += change - (reception->jitter_x16 + 8) / 16;
	if (ahead < 0) {
		reception->seen |= 1ULL << -ahead;
		return RTP_LATE;
	}
	reception->seen = (ahead > MAX_MISORDER ? 0 : reception->seen << ahead) | 1;
	reception->highest += ahead;
	reception->expected += ahead;
	return ahead == 1 ? RTP_IN_ORDER : RTP_AFTER_GAP;
}

static unsigned int loss_of(uint64_t expected, uint64_t received)
{
	return received < expected ? ALL_LOST * (expected - received) / expected : 0;
}

bool rtp_measure_loss(struct rtp_reception *reception)
{
	uint64_t expected = reception->expected - reception->period_expected;
	unsigned int loss;

	if (expected < PACKETS_PER_PERIOD)
		return false;
	loss = loss_of(expected, reception->received - reception->period_received);
	reception->recent_loss = ((FILTER_PERIODS - 1) * reception->recent_loss + loss) / FILTER_PERIODS;
	reception->period_expected = reception->expected;
	reception->period_received = reception->received;
	return true;
}

unsigned int rtp_total_loss(const struct rtp_reception *reception)
{
	return loss_of(reception->expected, reception->received);
}
