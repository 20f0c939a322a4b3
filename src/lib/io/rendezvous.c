/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <math.h>
#include <stdint.h>

#include <ganc/io/rendezvous.h>

#define ODD_MULTIPLIER 0x9e3779b97f4a7c15ULL
#define FRACTION_BITS 52

static uint64_t mix(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * ODD_MULTIPLIER;
	hash = (hash ^ hash >> 32) * ODD_MULTIPLIER;
	return hash ^ hash >> 32;
}

static uint64_t mix_text(uint64_t hash, const char *text)
{
	for (; *text; text++)
		hash = mix(hash, (uint8_t)*text);
	return mix(hash, UINT64_MAX);
}

/* The reciprocal is exponentially distributed with the weight as its rate, and the least of such variables is each
 * one's with a probability in proportion to that rate. */
double io_rendezvous_score(const char *key, const char *name, unsigned int nr, unsigned int weight)
{
	uint64_t hash = mix(mix_text(mix_text(0, key), name), nr);
	double uniform = ldexp((double)(hash >> (64 - FRACTION_BITS)) + 0.5, -FRACTION_BITS);

	return weight / -log(uniform);
}
