/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>

#include <ganc/io/hash.h>

#define ODD_MULTIPLIER 0x9e3779b97f4a7c15ULL

static uint64_t seed;

__attribute__((constructor)) static void choose_seed(void)
{
	arc4random_buf(&seed, sizeof(seed));
}

uint64_t io_hash(const void *key, size_t len)
{
	const uint8_t *octets = key;
	uint64_t hash = seed + len;

	for (size_t done = 0; done < len; done += sizeof(hash)) {
		uint64_t word = 0;

		memcpy(&word, octets + done, OSMO_MIN(sizeof(word), len - done));
		hash = (hash ^ word) * ODD_MULTIPLIER;
		hash = (hash ^ hash >> 32) * ODD_MULTIPLIER;
	}
	return hash;
}

uint64_t io_hash_str(const char *key)
{
	return io_hash(key, strlen(key));
}

uint32_t io_random_below(uint32_t bound)
{
	return arc4random_uniform(bound);
}
