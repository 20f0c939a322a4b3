/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The rates of a subscriber, which outlast its registration: one SIM can have many connections and tunnels. */
#pragma once

#include <ganc/io/rate.h>

/* Whether it is within its share of max-registration-rate. */
bool rc_subscriber_rate_admits_registration(const char *imsi);

/* As a registration ends and as one begins, so that registering anew refills no bucket of messages. */
void rc_subscriber_rate_keep_messages(const char *imsi, const struct io_rate *rate);
struct io_rate rc_subscriber_rate_of_messages(const char *imsi);
