/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The rates of a subscriber, which outlast its registration: one SIM can have many connections and tunnels. */
#pragma once

#include <ganc/io/rate.h>

enum rc_rate_kind {
	RC_RATE_OF_REGISTRATIONS,
	RC_RATE_OF_RC_REQUESTS,
	RC_RATE_OF_CORE_MESSAGES,
	RC_RATE_OF_UPLINK_DATA,
	RC_RATE_OF_EMERGENCY_RECORDS,
	RC_RATE_OF_EMERGENCY_REFUSALS,
	RC_RATE_KINDS
};

void rc_subscriber_rates_init(void *ctx);
/* Use it at once: it lasts only until it is full again. */
struct io_rate *rc_subscriber_rate(const char *imsi, enum rc_rate_kind kind);
