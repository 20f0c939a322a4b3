/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Location services and emergency calls (TS 43.318 8.21, 8.22) as a whole: settings, figures, and where a
 * handset is. */
#pragma once

#include <ganc/rc/ms.h>

struct lcs_config {
	bool smlc_only_if_unknown;
	bool smlc_has_last_word;
	uint8_t smlc_timing_advance;
	unsigned int smlc_timeout_s;
};

enum lcs_counter {
	LCS_CTR_TABLE_LOADED,
	LCS_CTR_TABLE_REFUSED,
	LCS_CTR_OWN_ANSWER,
	LCS_CTR_UNKNOWN,
	LCS_CTR_REFUSED,
	LCS_CTR_ABORTED,
	LCS_CTR_SMLC_ANSWER,
	LCS_CTR_SMLC_FAILED,
	LCS_CTR_SMLC_UNEXPECTED,
	LCS_CTR_EMERGENCY_ACCEPTED,
	LCS_CTR_EMERGENCY_REFUSED,
	LCS_CTR_EMERGENCY_UNLOCATED,
};

enum lcs_stat {
	LCS_STAT_EMERGENCY_CALLS,
	LCS_STAT_STALE_TABLES,
};

/* The best first. */
enum lcs_source { LCS_FROM_HANDSET, LCS_FROM_ACCESS_POINT, LCS_FROM_ADDRESS, LCS_FROM_MACRO_CELL, LCS_NOWHERE };

struct lcs_fix {
	enum lcs_source source;
	struct gan_position position;
	struct rc_street_address address; /* whatever the source */
};

struct lcs_emergency;

struct lcs_hooks {
	/* Behind a security gateway, that is the tunnel's outer address. */
	const struct osmo_sockaddr *(*public_address)(const struct rc_ms *ms);
	void (*emergency_call)(const struct lcs_emergency *call);
};

extern struct lcs_config lcs_config;
extern struct lcs_hooks lcs_hooks;
extern struct rate_ctr_group *lcs_counters;
extern const struct value_string lcs_source_names[];
extern void *lcs_ctx;

#define LCS_COUNT(counter) rate_ctr_inc2(lcs_counters, LCS_CTR_##counter)

void lcs_init(void *ctx, const struct lcs_hooks *hooks);
void lcs_vty_init(void);
struct osmo_stat_item *lcs_stat(enum lcs_stat stat);

/* fix.c */
struct lcs_fix lcs_fix_of(const struct rc_ms *ms);
bool lcs_is_located(const struct rc_ms *ms);

/* The text lasts until the next call. */
const char *lcs_fix_str(struct lcs_fix fix);
