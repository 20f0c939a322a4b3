/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The relay as a whole: its settings and its figures. */
#pragma once

#include <osmocom/core/rate_ctr.h>
#include <osmocom/core/stat_item.h>
#include <osmocom/core/tdef.h>

#include <ganc/io/addr.h>
#include <ganc/media/multirate.h>

enum media_side { MEDIA_UP, MEDIA_CORE, MEDIA_SIDE_COUNT };

struct media_side_config {
	struct osmo_sockaddr ip; /* if none: where the handset connected to, or what routes to the core's gateway */
	uint16_t first_port;
	uint16_t last_port;
	uint8_t amr_payload_type;
	bool bandwidth_efficient;
};

enum media_core_codec {
	MEDIA_CORE_AMR,
	MEDIA_CORE_AMR_WB,
	MEDIA_CORE_GSM_FR,
	MEDIA_CORE_G711,
	MEDIA_CORE_GSM_EFR,
	MEDIA_CORE_CODECS
};

struct media_config {
	struct media_side_config side[MEDIA_SIDE_COUNT];

	/* Towards handsets */
	uint8_t frames_per_packet;
	enum media_redundancy redundancy;
	struct media_step steps[MEDIA_STEPS]; /* from the highest mode down */
	bool rtcp;
	uint8_t poor_loss_percent;
	unsigned int max_packet_rate; /* 0 for no limit */

	/* Towards the core */
	uint8_t amr_wb_payload_type;
	uint8_t iuup_payload_type;
	bool port_per_call; /* for gateways that send from another port than they receive on */
	bool offers_amr_wb;
	bool offers_gsm_fr;
	bool offers_gsm_efr;
	bool offers_g711;
	uint8_t preference_count; /* 0 leaves the order to the MSC */
	enum media_core_codec preference[MEDIA_CORE_CODECS];
	bool mu_law;

	unsigned int max_calls; /* 0 for no limit */
	bool pre_empts_at_max_calls;
	unsigned int max_transcoded_calls;
	bool dtx;
	char *transcoder_module;
};

enum media_timer {
	MEDIA_T_HANDSET_SILENT = -1,
	MEDIA_T_CORE_SILENT = -2,
	MEDIA_T_CONCEAL = -3,
};

enum media_counter {
	MEDIA_CTR_RELAYED,
	MEDIA_CTR_UNKNOWN_SOURCE,
	MEDIA_CTR_NOT_RTP,
	MEDIA_CTR_WRONG_PAYLOAD_TYPE,
	MEDIA_CTR_MALFORMED,
	MEDIA_CTR_NOT_JOINED,
	MEDIA_CTR_SOCKET_ERROR,
	MEDIA_CTR_DUPLICATE,
	MEDIA_CTR_OVER_RATE,
	MEDIA_CTR_RECOVERED,
	MEDIA_CTR_CONCEALED,
	MEDIA_CTR_RTCP_REPORTS,
	MEDIA_CTR_RTCP_REFUSED,
	MEDIA_CTR_NO_PORT,
	MEDIA_CTR_NO_TRANSCODER,
	MEDIA_CTR_CALL_LIMIT,
	MEDIA_CTR_PRE_EMPTED,
	MEDIA_CTR_TRANSCODER_FAULT,
	MEDIA_CTR_POOR_QUALITY,
	MEDIA_CTR_SILENT,
	MEDIA_CTR_IUUP_MALFORMED,
	MEDIA_CTR_IUUP_BAD_CRC,
	MEDIA_CTR_IUUP_NO_RFCI,
	MEDIA_CTR_IUUP_INIT_FAILED,
	MEDIA_CTR_IUUP_ERROR_EVENT,
};

/* The first are those of a struct media_quality. */
enum media_stat {
	MEDIA_STAT_UPLINK_LOSS,
	MEDIA_STAT_UPLINK_JITTER,
	MEDIA_STAT_DOWNLINK_LOSS,
	MEDIA_STAT_DOWNLINK_JITTER,
	MEDIA_STAT_ROUND_TRIP,
	MEDIA_STAT_LEGS,
	MEDIA_STAT_TRANSCODED,
	MEDIA_STAT_CALLS,
};

extern struct media_config media_config;
extern struct osmo_tdef media_timers[];
extern void *media_ctx;
extern struct rate_ctr_group *media_counters;
extern struct osmo_stat_item_group *media_stats;

#define MEDIA_COUNT_BY(counter, n) (media_counters->ctr[MEDIA_CTR_##counter].current += (n))
#define MEDIA_COUNT(counter) MEDIA_COUNT_BY(counter, 1)
#define MEDIA_STAT(stat) osmo_stat_item_group_get_item(media_stats, MEDIA_STAT_##stat)

static inline unsigned long media_timer_ms(enum media_timer timer)
{
	return osmo_tdef_get(media_timers, timer, OSMO_TDEF_MS, -1);
}

void media_init(void *ctx);

/* Tries the configured addresses, and loads the transcoder module. Logs what is wrong. */
bool media_start(void);

/* Completes a format for Up, of which the codec and the modes are given, with what the handset can do. */
void media_format_for_handset(struct media_format *format, bool takes_efficient_form, bool takes_redundancy);

/* From the Sample Size that a handset has chosen. */
uint8_t media_frames_per_packet(uint8_t sample_size_ms);
