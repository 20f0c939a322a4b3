/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Limits on how often something may happen. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A token bucket. Zeroed, it is full. */
struct io_rate {
	uint64_t full_at_us;
};

bool io_rate_allows(struct io_rate *rate, unsigned int per_second, unsigned int burst);
/* For events of different sizes. The bucket holds `burst_us`, and refills as time passes. */
bool io_rate_affords(struct io_rate *rate, uint64_t cost_us, uint64_t burst_us);
uint64_t io_rate_ms_until_full(const struct io_rate *rate);
