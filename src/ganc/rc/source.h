/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Keeps one address from taking the descriptors and the time that all handsets share, with connections that never
 * register. */
#pragma once

#include <ganc/io/addr.h>

/* Whether the address may open another connection. Counts and logs a refusal. */
bool rc_source_admits(const struct osmo_sockaddr *ip);

/* The same for a message on one of those connections. */
bool rc_source_within_rate(const struct osmo_sockaddr *ip);
/* One of its connections becomes unregistered (+1), or ceases to be that (-1). */
void rc_source_count(const struct osmo_sockaddr *ip, int change);
