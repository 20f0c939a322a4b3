/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Whether a GANC can take more handsets: we answer that over UDP, and ask it of our peers.
 *
 * A question is "GANC? TOKEN", filled with blanks to RC_HEALTH_QUESTION_LEN octets so that the answer is no larger. The
 * answer is "GANC TOKEN STATE HANDSETS". Unlike CTRL, the port lets nobody change anything. */
#pragma once

#include <osmocom/core/utils.h>

#include <ganc/io/addr.h>

#define RC_HEALTH_QUESTION_LEN 64

enum rc_health_state {
	RC_HEALTH_DEAD,
	RC_HEALTH_READY,
	RC_HEALTH_FULL,
	RC_HEALTH_DRAINING,
	RC_HEALTH_NO_CORE,
};

extern const struct value_string rc_health_names[];

struct rc_health_config {
	struct osmo_sockaddr listen;
	unsigned int interval_ms;
};

extern struct rc_health_config rc_health_config;

/* Part of a peer. */
struct rc_health {
	struct osmo_sockaddr addr; /* unset if it is not asked, and so taken to be ready */
	enum rc_health_state state;
	unsigned int handsets;
	uint64_t token;
	unsigned int unanswered;
};

struct rc_peer;

/* Logs what is wrong. */
bool rc_health_start(void);
void rc_health_stop(void);

enum rc_health_state rc_own_health(void);
enum rc_health_state rc_health_of(const struct rc_peer *peer);
