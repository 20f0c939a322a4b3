/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC (TS 44.318 clause 8a), joined to IuCS and IuPS. */
#pragma once

#include <ganc/cn/iu/ranap.h>
#include <ganc/rc/rc.h>

enum rrc_iuup_start { RRC_IUUP_AT_RAB_SETUP, RRC_IUUP_AT_CONNECT, RRC_IUUP_BEFORE_RESPONSE };

extern const struct value_string rrc_iuup_start_names[];

struct rrc_config {
	struct osmo_sockaddr gtp_ip;
	bool sequential_teids;
	enum rrc_iuup_start iuup_start;
	unsigned int max_packet_rate;
};

enum rrc_timer {
	RRC_T_FIRST_MESSAGE = -1,
	RRC_T_SECURITY = -2,
	RRC_T_RELEASE = -3,
	RRC_T_CHANNEL = -4,
	RRC_T_RAB_RELEASE = -5,
	RRC_T_HEAD_START = -6,
};

enum rrc_counter {
	RRC_CTR_CONN_ACCEPTED,
	RRC_CTR_CONN_REJECTED,
	RRC_CTR_CONN_WRONG_IMSI,
	RRC_CTR_RELEASE_BY_MS,
	RRC_CTR_RELEASE_BY_CORE,
	RRC_CTR_RELEASE_BY_US,
	RRC_CTR_PAGING_SENT,
	RRC_CTR_PAGING_UNKNOWN,
	RRC_CTR_SECURITY_COMPLETE,
	RRC_CTR_SECURITY_BAD_MAC,
	RRC_CTR_SECURITY_REJECTED,
	RRC_CTR_RAB_READY,
	RRC_CTR_RAB_FAILED,
	RRC_CTR_RAB_RELEASE_REQUESTED,
	RRC_CTR_L3_UPLINK,
	RRC_CTR_L3_DOWNLINK,
	RRC_CTR_L3_REFUSED,
	RRC_CTR_IU_MALFORMED,
	RRC_CTR_IU_UNEXPECTED,
	RRC_CTR_IU_ERROR_INDICATION,
	RRC_CTR_UL_PACKETS,
	RRC_CTR_UL_UNKNOWN_TEID,
	RRC_CTR_UL_WRONG_SOURCE,
	RRC_CTR_UL_OVER_RATE,
	RRC_CTR_DL_PACKETS,
	RRC_CTR_DL_UNKNOWN_TEID,
	RRC_CTR_DL_WRONG_SOURCE,
	RRC_CTR_GTP_MALFORMED,
	RRC_CTR_GTP_ERROR_INDICATION,
	RRC_CTR_GTP_SOCKET_ERROR,
};

enum rrc_stat {
	RRC_STAT_CONNECTIONS,
	RRC_STAT_RABS,
};

extern const struct rc_service rrc_service;
extern const char *const rrc_link_kinds[RANAP_DOMAINS];
extern struct rrc_config rrc_config;
extern struct osmo_tdef rrc_timers[];
extern struct rate_ctr_group *rrc_counters;
extern struct osmo_stat_item_group *rrc_stats;
extern void *rrc_ctx;

#define RRC_COUNT(counter) rate_ctr_inc2(rrc_counters, RRC_CTR_##counter)
#define RRC_STAT_ADD(stat, change) osmo_stat_item_inc(osmo_stat_item_group_get_item(rrc_stats, RRC_STAT_##stat), change)

static inline unsigned long rrc_timer_ms(enum rrc_timer timer)
{
	return osmo_tdef_get(rrc_timers, timer, OSMO_TDEF_MS, -1);
}

void rrc_init(void *ctx);
struct cn_link *rrc_link_create(enum ranap_domain domain, unsigned int nr);

/* Opens the socket for GTP-U. Logs what is wrong. */
bool rrc_gtp_start(void);

/* vty.c */
struct vty;
void rrc_vty_init(void);
void rrc_vty_show_handset(struct vty *vty, const struct rc_ms *ms);
