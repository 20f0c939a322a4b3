/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What handover has in common in both modes: its settings, its timers and its results. */
#pragma once

#include <ganc/rc/ms.h>

enum rc_target_order { RC_SAME_TECHNOLOGY_FIRST, RC_GERAN_FIRST, RC_UTRAN_FIRST };

struct rc_handover_config {
	bool to_gan;
	bool from_gan;
	bool without_traffic_channel;
	uint16_t emergency_priorities; /* a bit for each level */
	bool allows_unlisted;
	enum rc_target_order order;
	uint8_t min_rxlev;
	uint8_t min_rscp;
	uint8_t packet_loss_percent; /* of GA-PSR's uplink, at which a handset is told; 0 for never */
};

extern struct rc_handover_config rc_handover_config;

enum rc_handover_timer {
	RC_T_PREPARATION = 7, /* T7 of TS 48.008, and TRELOCprep */
	RC_T_OUT_COMPLETE = 8, /* T8, and TRELOCoverall */
	RC_T_ACCESS = -1,
	RC_T_IN_COMPLETE = -2,
};

extern struct osmo_tdef rc_handover_timers[];

static inline unsigned long rc_handover_timer_ms(enum rc_handover_timer timer)
{
	return osmo_tdef_get(rc_handover_timers, timer, OSMO_TDEF_MS, -1);
}

/* Each attempt ends in one of the results that follow it. */
enum rc_handover_event {
	RC_IN_ATTEMPT,
	RC_IN_COMPLETE,
	RC_IN_NOT_REGISTERED,
	RC_IN_REFUSED,
	RC_IN_TIMEOUT,
	RC_IN_HANDSET_FAILED,
	RC_IN_CLEARED,
	RC_OUT_ATTEMPT,
	RC_OUT_COMPLETE,
	RC_OUT_NO_TARGET,
	RC_OUT_REJECTED,
	RC_OUT_UNANSWERED,
	RC_OUT_HANDSET_FAILED,
	RC_OUT_TIMEOUT,
	RC_OUT_HANDSET_LEFT,
	RC_OUT_CLEARED,
	RC_IN_WRONG_ACCESS,
};

/* Counts and logs it. `why` may be NULL. */
void rc_handover_note(enum gan_mode mode, enum rc_handover_event event, const char *imsi, const char *why);

void rc_handover_init(void);

/* By the priority level that the core gives a call which it hands to us; 0 stands for none. */
static inline bool rc_handover_is_emergency(unsigned int priority_level)
{
	return rc_handover_config.emergency_priorities >> priority_level & 1;
}
