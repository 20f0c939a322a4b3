/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* EAP over RADIUS (RFC 3579): a session joins the requests of one authentication. */
#pragma once

#include <ganc/io/shared_list.h>

#include "auth.h"
#include "hlr.h"

#define AAA_STATE_LEN 16

struct aaa_session {
	struct aaa_auth auth;
	struct io_shared_entry entry;
	char station[INET6_ADDRSTRLEN]; /* the handset's public address, which has its share of the sessions */
	struct hlist_node by_state;
	uint8_t state[AAA_STATE_LEN];
	struct osmo_sockaddr gateway;
	uint64_t started_at_ms;
	struct io_timer expiry;
	struct aaa_hlr_query query;
	struct radius_exchange *exchange; /* the request that is still to be answered, if any */
};

extern struct io_shared_list aaa_sessions;

/* Opens the port. Logs what is wrong. */
bool aaa_sessions_start(void);

/* Returns whether there was any. */
bool aaa_sessions_end_for(const char *imsi);
