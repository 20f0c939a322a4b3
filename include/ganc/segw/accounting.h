/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Learns the tunnels from RADIUS accounting (RFC 2866), and so says who may use an address (TS 44.318 6.2.2.1). */
#pragma once

#include <ganc/segw/segw.h>

enum segw_ownership {
	SEGW_OWNER,
	SEGW_NOT_KNOWN,
	SEGW_NOT_OWNER,
};

extern struct llist_head segw_accounting_clients; /* of struct radius_peer */

/* Opens the port, if one is configured. Logs what is wrong. */
bool segw_accounting_start(void);

/* Whether an AAA server has fallen silent, so that addresses may change hands without our knowing. */
bool segw_is_cut_off(void);
/* Without that port, everybody owns every address. Counts a refusal. */
enum segw_ownership segw_check(const char *imsi, const struct osmo_sockaddr *inner);
