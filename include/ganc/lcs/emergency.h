/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Emergency calls (TS 43.318 8.21): knowing one, the cell's policy, and the record of them.
 *
 * A call counts as one by its layer 3 messages, which the MSC acts on. The establishment cause alone earns nothing but
 * the chance to send them. */
#pragma once

#include <time.h>

#include <ganc/cn/sccp/link.h>
#include <ganc/io/shared_list.h>
#include <ganc/lcs/lcs.h>

struct lcs_emergency {
	struct io_shared_entry entry;
	time_t time;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	char cell[RC_NAME_MAX_LEN + 1];
	struct lcs_fix fix;
	const char *refusal; /* NULL if it was accepted */
};

/* Why a handset's request for a connection over that link, which may be NULL, is rejected; or NULL. */
const char *lcs_connection_objection(struct rc_ms *ms, const struct cn_link *link, bool for_emergency);

/* For each message of the handset's to the MSC. Returns why the connection must end instead, or NULL. */
const char *lcs_emergency_watch(struct rc_ms *ms, struct gan_octets l3);

/* For each message of the MSC's to the handset. */
void lcs_emergency_watch_downlink(struct rc_ms *ms, struct gan_octets l3);

/* Whether the handset's traffic channel, which may be up already, is an emergency call's. */
bool lcs_emergency_owns_channel(const struct rc_ms *ms, bool is_up);

/* Its connection to the MSC is under a wrong identity. Returns true if that may go on, for an emergency call only. */
bool lcs_emergency_excuses_identity(struct rc_ms *ms);
/* Its connection to the MSC has ended. */
void lcs_emergency_end(struct rc_ms *ms);

/* With NULL, the latest. NULL beyond the oldest that is kept. */
const struct lcs_emergency *lcs_emergency_before(const struct lcs_emergency *later);

/* The core has marked a call that it hands to us. No policy refuses that. */
void lcs_emergency_handed_in(struct rc_ms *ms);
