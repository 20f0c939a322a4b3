/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/utils.h>

#include <ganc/io/clock.h>
#include <ganc/io/rate.h>

bool io_rate_allows(struct io_rate *rate, unsigned int per_second, unsigned int burst)
{
	uint64_t now = io_now_us();
	uint64_t cost = IO_US_PER_S / per_second;
	uint64_t full_at = OSMO_MAX(rate->full_at_us, now) + cost;

	if (full_at > now + cost * burst)
		return false;
	rate->full_at_us = full_at;
	return true;
}

bool io_rate_is_full(const struct io_rate *rate)
{
	return rate->full_at_us <= io_now_us();
}
