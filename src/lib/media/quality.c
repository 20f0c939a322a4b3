/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <inttypes.h>

#include <ganc/io/log.h>

#include "rtcp.h"

#define CHECK_MS 500
/* A handset sends at least each 480 ms (7.4.4). */
#define POOR_AFTER_SILENCE_MS 2000

static struct {
	int64_t sum;
	unsigned int count;
} totals[MEDIA_FIGURES];

void media_quality_set(struct media_call *call, enum media_stat figure, int32_t value)
{
	int32_t old = call->quality.figure[figure];

	call->quality.figure[figure] = value;
	totals[figure].sum += OSMO_MAX(value, 0) - OSMO_MAX(old, 0);
	totals[figure].count += (value >= 0) - (old >= 0);
	osmo_stat_item_set(osmo_stat_item_group_get_item(media_stats, figure),
			   totals[figure].count ? totals[figure].sum / totals[figure].count : 0);
}

static double jitter_us(const struct media_call *call, enum media_side side)
{
	return call->leg[side]->reception.jitter_x16 / 16.0 * MEDIA_FRAME_MS * IO_US_PER_MS /
	       media_frame_samples(call->format[side].codec);
}

const char *media_quality_str(const struct media_call *call)
{
	const struct media_leg *up = call->leg[MEDIA_UP];
	const int32_t *figure = call->quality.figure;
	static char text[256];
	struct osmo_strbuf out = { .buf = text, .len = sizeof(text) };

	OSMO_STRBUF_PRINTF(out, "uplink loss %.2f%%, jitter %.1f ms", rtp_total_loss(&up->reception) / 100.0,
			   jitter_us(call, MEDIA_UP) / IO_US_PER_MS);
	if (figure[MEDIA_STAT_DOWNLINK_LOSS] >= 0 && up->sent)
		OSMO_STRBUF_PRINTF(out, "; downlink loss %.2f%%, jitter %.1f ms",
				   OSMO_MIN(100.0 * call->quality.downlink_lost / (double)up->sent, 100),
				   (double)figure[MEDIA_STAT_DOWNLINK_JITTER] / IO_US_PER_MS);
	if (figure[MEDIA_STAT_ROUND_TRIP] >= 0)
		OSMO_STRBUF_PRINTF(out, "; round trip %.1f ms", (double)figure[MEDIA_STAT_ROUND_TRIP] / IO_US_PER_MS);
	OSMO_STRBUF_PRINTF(out, "; loss from the core %.2f%%",
			   rtp_total_loss(&call->leg[MEDIA_CORE]->reception) / 100.0);
	return text;
}

static uint64_t silent_ms(const struct media_call *call, enum media_side side)
{
	return io_now_ms() - OSMO_MAX(call->leg[side]->heard_at_us / IO_US_PER_MS, call->since_ms);
}

/* A gateway need send nothing while the call rings, so its silence counts only from its first packet. */
static const char *why_dead(const struct media_call *call)
{
	unsigned long handset_ms = media_timer_ms(MEDIA_T_HANDSET_SILENT),
		      core_ms = media_timer_ms(MEDIA_T_CORE_SILENT);

	if (handset_ms && silent_ms(call, MEDIA_UP) >= handset_ms)
		return "no RTP comes from the handset";
	if (core_ms && call->leg[MEDIA_CORE]->heard_at_us && silent_ms(call, MEDIA_CORE) >= core_ms)
		return "no RTP comes from the core";
	return NULL;
}

/* It has recovered at half of the loss that made it poor. */
static bool is_poor(const struct media_call *call)
{
	const struct media_leg *up = call->leg[MEDIA_UP];
	unsigned int limit = media_config.poor_loss_percent * MEDIA_PERCENT / (call->quality.is_poor ? 2 : 1);

	return up->heard_at_us &&
	       (up->reception.recent_loss > limit || silent_ms(call, MEDIA_UP) >= POOR_AFTER_SILENCE_MS);
}

static void check(struct io_timer *timer)
{
	struct media_call *call = container_of(timer, struct media_call, quality.timer);
	const struct media_leg *up = call->leg[MEDIA_UP];
	const char *why = why_dead(call);

	io_log_subscriber(call->imsi);
	if (why) {
		MEDIA_COUNT(SILENT);
		call->ops->failed(call->user, why);
		return;
	}
	io_timer_start(timer, CHECK_MS);
	if (up->heard_at_us) {
		media_quality_set(call, MEDIA_STAT_UPLINK_LOSS, (int32_t)up->reception.recent_loss);
		media_quality_set(call, MEDIA_STAT_UPLINK_JITTER, (int32_t)jitter_us(call, MEDIA_UP));
	}
	if (call->rtcp)
		media_rtcp_report_if_due(call->rtcp);
	if (is_poor(call) == call->quality.is_poor)
		return;
	call->quality.is_poor = !call->quality.is_poor;
	MEDIA_COUNT_BY(POOR_QUALITY, call->quality.is_poor);
	LOG_LIMITED(DMEDIA, LOGL_INFO, "%s: the uplink %s", call->imsi,
		    call->quality.is_poor ? "is poor" : "has recovered");
	call->ops->uplink_changed(call->user, call->quality.is_poor);
}

void media_quality_start(struct media_call *call)
{
	for (int figure = 0; figure < MEDIA_FIGURES; figure++)
		call->quality.figure[figure] = MEDIA_UNKNOWN;
	call->quality.timer.expired = check;
	io_timer_start(&call->quality.timer, CHECK_MS);
}

void media_quality_stop(struct media_call *call)
{
	LOGP(DMEDIA, LOGL_NOTICE, "%s: a call in %s ends after %" PRIu64 " s: %s\n", call->imsi,
	     get_value_string(media_codec_names, call->format[MEDIA_UP].codec),
	     (io_now_ms() - call->since_ms) / IO_MS_PER_S, media_quality_str(call));
	io_timer_stop(&call->quality.timer);
	for (int figure = 0; figure < MEDIA_FIGURES; figure++)
		media_quality_set(call, figure, MEDIA_UNKNOWN);
}
