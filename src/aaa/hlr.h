/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Authentication vectors from the HLR, over GSUP. */
#pragma once

#include <ganc/io/timer.h>

#include "aaa.h"

/* Zeroed, with the first four set, it is ready for use. What they point to must last. */
struct aaa_hlr_query {
	const char *imsi;
	const uint8_t *auts; /* NULL unless the USIM wants to be resynchronized */
	const uint8_t *rand; /* what it made AUTS for */
	/* `count` is 0 if the HLR refused, and negative if it did not answer. */
	void (*done)(struct aaa_hlr_query *query, const struct osmo_auth_vector *vectors, int count);

	struct llist_head entry;
	struct io_timer timer;
	uint64_t deadline_ms;
	bool is_sent;
};

bool aaa_hlr_start(void);
bool aaa_hlr_is_up(void);

/* While the link is down, the query waits for it. `done` is called later, unless the query is cancelled. */
void aaa_hlr_ask(struct aaa_hlr_query *query);
void aaa_hlr_cancel(struct aaa_hlr_query *query);
