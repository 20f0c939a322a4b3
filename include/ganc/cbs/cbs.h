/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Cell broadcast (6.7) as a whole: its settings and figures. */
#pragma once

#include <ganc/rc/ms.h>

struct cbs_config {
	unsigned int pace; /* handsets a second */
	unsigned int max_messages;
	bool answers_with_cell_list; /* to a kill or a replace, in place of the counts */
};

enum cbs_counter {
	CBS_CTR_WRITTEN,
	CBS_CTR_REFUSED,
	CBS_CTR_REPETITIONS,
	CBS_CTR_LATE,
	CBS_CTR_SENT,
	CBS_CTR_SKIPPED,
	CBS_CTR_CBC_MALFORMED,
	CBS_CTR_CBC_ERROR,
	CBS_CTR_CBC_LOST,
	CBS_CTR_CBC_STRANGER,
};

enum cbs_stat {
	CBS_STAT_LISTENERS,
	CBS_STAT_MESSAGES,
	CBS_STAT_CBC_UP,
};

extern struct cbs_config cbs_config;
extern struct rate_ctr_group *cbs_counters;
extern void *cbs_ctx;

#define CBS_COUNT(counter) rate_ctr_inc2(cbs_counters, CBS_CTR_##counter)

void cbs_init(void *ctx);
struct osmo_stat_item *cbs_stat(enum cbs_stat stat);

/* Call this when a handset has registered, updated its registration, or gone. */
void cbs_handset_changed(struct rc_ms *ms);

/* The link to the cell broadcast centre */
#define CBC_LINK_KIND "cbc"

/* `state_changed` is called whenever the link goes up or down. Logs what is wrong. */
bool cbc_start(void (*state_changed)(bool up));
void cbc_stop(void);
bool cbc_is_up(void);
bool cbc_is_configured(void);

void cbs_vty_init(void);

/* own_text.c */
struct cbs_text_order {
	uint16_t id;
	const char *cells; /* "all", or names with commas between them */
	const char *text; /* UTF-8, in which \xNN stands for any octet */
	unsigned int period_s;
	unsigned int rounds; /* 0 for until it is stopped */
};

/* Returns why it cannot be sent, or NULL. */
const char *cbs_send_text(const struct cbs_text_order *order);
