/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Cell broadcast in the handset (TS 44.318 6.7, TS 23.041 8). */
#pragma once

#include <ganc/gan/page.h>

#define MS_REMEMBERED_BROADCASTS 64

struct ms;

struct ms_broadcast {
	bool wanted; /* a setting */
	uint32_t seen[MS_REMEMBERED_BROADCASTS]; /* serial numbers and identifiers */
	unsigned int seen_count;

	/* The message whose pages are coming in */
	uint32_t reference;
	uint16_t pages_held; /* bit N for page N + 1 */
	struct gan_page_contents contents;
};

/* Reports each message once, when all its pages are there. */
void ms_broadcast_rx(struct ms *ms, const struct gan_broadcast *container);
