/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The figures of a load test. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* How long something took, each time. Zeroed, it is empty. */
struct ms_delays {
	unsigned int count;
	uint32_t *us;
	uint64_t last_at_us;
};

void ms_delays_add(struct ms_delays *delays, uint64_t began_us);

/* A line with the count, the rate since `since_us`, and the percentiles. Nothing if it is empty. */
void ms_delays_print(const char *what, struct ms_delays *delays, uint64_t since_us);

/* Texts that differ only in their numbers count as one. */
void ms_failures_add(const char *text);
unsigned int ms_failures_count(void);
void ms_failures_print(void);
