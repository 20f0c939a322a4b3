/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Call control (TS 24.008 5) for one call at a time. */
#pragma once

#include "../l3.h"
#include "speech.h"

#define MS_DTMF_MAX_KEYS 64

enum ms_call_state {
	MS_CALL_NONE,
	MS_CALL_OUTGOING,
	MS_CALL_INCOMING, /* confirmed; it rings once it has a channel */
	MS_CALL_RINGING,
	MS_CALL_ANSWERED,
	MS_CALL_ACTIVE,
	MS_CALL_CLEARING,
};

struct ms_call {
	bool busy; /* a setting: refuse all calls */
	enum ms_call_state state;
	uint8_t transaction;
	bool was_connected;
	GAN_OPTIONAL(uint8_t, cause);
	char caller[MS_NUMBER_MAX_DIGITS + 2];
	char dtmf[MS_DTMF_MAX_KEYS + 1]; /* the first key is being sent */
	struct ms_speech speech;
};

static inline bool ms_call_ended_normally(const struct ms_call *call)
{
	return call->was_connected && call->cause_present && call->cause == GSM48_CC_CAUSE_NORM_CALL_CLEAR;
}

/* What cannot be done is reported as a failure. */
void ms_dial(struct ms *ms, const char *number);
void ms_answer(struct ms *ms);
void ms_hang_up(struct ms *ms);
void ms_send_dtmf(struct ms *ms, const char *keys);

/* For the layer below. */
void ms_call_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in);
void ms_call_channel_ready(struct ms *ms);
void ms_call_connection_ended(struct ms *ms, const char *why);
