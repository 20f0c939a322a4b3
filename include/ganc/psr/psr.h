/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-PSR (TS 44.318 clause 8), joined to the Gb interface. */
#pragma once

#include <ganc/cn/gb/gb.h>
#include <ganc/rc/cell.h>

enum psr_timer {
	PSR_T_CHANNEL = -1,
	PSR_T_OUT_COMPLETE = -2,
	PSR_T_IN_COMPLETE = -3,
};

enum psr_counter {
	PSR_CTR_CHANNEL_BY_MS,
	PSR_CTR_CHANNEL_BY_US,
	PSR_CTR_CHANNEL_FAILED,
	PSR_CTR_UL_SIGNALLING,
	PSR_CTR_UL_PACKETS,
	PSR_CTR_UL_OCTETS,
	PSR_CTR_UL_EMPTY,
	PSR_CTR_UL_UNKNOWN_TLLI,
	PSR_CTR_UL_WRONG_SOURCE,
	PSR_CTR_UL_OUT_OF_SEQUENCE,
	PSR_CTR_UL_OVER_RATE,
	PSR_CTR_UL_NO_SGSN,
	PSR_CTR_DL_SIGNALLING,
	PSR_CTR_DL_PACKETS,
	PSR_CTR_DL_OCTETS,
	PSR_CTR_DL_UNKNOWN,
	PSR_CTR_DL_TOO_LONG,
	PSR_CTR_DL_OVER_RATE,
	PSR_CTR_DL_QUEUE_FULL,
	PSR_CTR_DL_EXPIRED,
	PSR_CTR_DL_FLUSHED,
	PSR_CTR_DL_UNDELIVERABLE,
	PSR_CTR_TLLI_TAKEN,
	PSR_CTR_TLLI_REVOKED,
	PSR_CTR_PAGING_SENT,
	PSR_CTR_PAGING_UNKNOWN,
	PSR_CTR_SUSPEND_DONE,
	PSR_CTR_SUSPEND_FAILED,
	PSR_CTR_RESUME_DONE,
	PSR_CTR_RESUME_FAILED,
	PSR_CTR_FLOW_UPLINK,
	PSR_CTR_FLOW_DOWNLINK,
	PSR_CTR_PFC_CREATED,
	PSR_CTR_PFC_REFUSED,
	PSR_CTR_PFC_DELETED,
	PSR_CTR_PFC_EXPIRED,
	PSR_CTR_PFC_UNANSWERED,
};

enum psr_stat {
	PSR_STAT_HANDSETS,
	PSR_STAT_CHANNELS,
	PSR_STAT_HANDOVERS,
};

/* What packet data needs from the circuit switched side. */
struct psr_hooks {
	/* `tmsi` may be GSM_RESERVED_TMSI, and `cn_id` CN_NO_ID. */
	void (*page_for_call)(uint16_t cn_id, const char *imsi, uint32_t tmsi, uint8_t channel_needed);
	void (*resumed)(struct rc_ms *ms, bool success);
};

extern const struct rc_service psr_service;
extern struct osmo_tdef psr_timers[];
extern struct rate_ctr_group *psr_counters;
extern struct osmo_stat_item_group *psr_stats;
extern struct psr_hooks psr_hooks;
extern void *psr_ctx;

#define PSR_COUNT(counter) rate_ctr_inc2(psr_counters, PSR_CTR_##counter)
#define PSR_ADD(counter, amount) rate_ctr_add(rate_ctr_group_get_ctr(psr_counters, PSR_CTR_##counter), amount)

static inline unsigned long psr_timer_ms(enum psr_timer timer)
{
	return osmo_tdef_get(psr_timers, timer, OSMO_TDEF_MS, -1);
}

void psr_init(void *ctx, const struct psr_hooks *hooks);

/* Starts the Gb links. Logs what is wrong. */
bool psr_start(void);
bool psr_is_started(void);
bool psr_sgsn_is_up(void);

/* Whether any SGSN can carry the cell's data. */
bool psr_serves(const struct rc_cell *cell);

bool psr_rx_gb(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu);

/* 8.10 */
void psr_suspend(struct rc_ms *ms, const struct gan_csr_gprs_suspension *request);

/* Returns whether there is a suspension to end. If so, the hook `resumed` is called later. */
bool psr_resume(struct rc_ms *ms);

/* Forgets a suspension without a word to the SGSN. The handset resumes by a routing area update (TS 23.060 16.2.1). */
void psr_leave_suspended(struct rc_ms *ms);

/* vty.c. The summary is for CTRL. */
struct vty;
void psr_vty_init(void);
void psr_vty_show_handset(struct vty *vty, const struct rc_ms *ms);
const char *psr_ms_summary(void *ctx, const struct rc_ms *ms);
