/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/utils.h>

#include <ganc/io/clock.h>
#include <ganc/io/rate.h>

bool io_rate_affords(struct io_rate *rate, uint64_t cost_us, uint64_t burst_us)
{
	uint64_t now = io_now_us();
	uint64_t full_at = OSMO_MAX(rate->full_at_us, now) + cost_us;

	if (full_at > now + burst_us)
		return false;
	rate->full_at_us = full_at;
	return true;
}

bool io_rate_allows(struct io_rate *rate, unsigned int per_second, unsigned int burst)
{
	uint64_t cost_us = IO_US_PER_S / per_second;

	return io_rate_affords(rate, cost_us, cost_us * burst);
}

uint64_t io_rate_ms_until_full(const struct io_rate *rate)
{
	uint64_t now = io_now_us();

	return rate->full_at_us > now ? (rate->full_at_us - now) / IO_US_PER_MS + 1 : 0;
}
