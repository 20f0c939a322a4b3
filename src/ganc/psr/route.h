/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Which SGSN of the pool a handset's frames go to. */
#pragma once

#include <ganc/cn/gb/gb.h>

struct psr_ms;

/* The choice is kept, so that a packet costs two comparisons. */
struct psr_route {
	struct gb_link *link; /* NULL until an SGSN was chosen */
	uint32_t tlli; /* that it was chosen for */
	bool choose_again;
	bool leaving; /* it has confirmed a NULL-NRI, so its next signalling is for another SGSN */
};

/* For a frame from the handset, which shows that it is here. NULL if no SGSN can take it. */
struct gb_link *psr_route_uplink(struct psr_ms *handset, uint32_t tlli, bool is_signalling);

/* An SGSN has something for a handset that may have none yet. */
void psr_route_downlink(struct psr_ms *handset, struct gb_link *link);

/* The handset's cell at its SGSN. NULL unless that can carry data. */
struct gb_bvc *psr_ms_bvc(const struct psr_ms *handset);
