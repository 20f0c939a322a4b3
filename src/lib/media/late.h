/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The legs that have just closed. Their late packets must not find another call. */
#pragma once

#include <ganc/io/addr.h>

/* `source` is where the leg's packets came from. */
void media_late_expect(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source);
/* With port 0, from any port of that address. */
bool media_late_may_come(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source);
void media_late_init(void *ctx);
