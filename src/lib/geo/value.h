/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The values in a table of positions, in each usual way to write them. The parsers take what csv_value() has made, and
 * return what is wrong with it, or NULL. */
#pragma once

#include <ganc/geo/key.h>

/* `hemispheres` is "ns" or "ew". */
const char *geo_parse_degrees(int32_t *udeg, const char *text, const char *hemispheres);

/* `decimal_mark` is the one that the row is known to use, or 0. */
const char *geo_parse_whole(uint32_t *number, const char *text, uint32_t max, char decimal_mark);
const char *geo_parse_distance(uint32_t *metres, const char *text, unsigned int unit_m, char decimal_mark);

const char *geo_parse_mac(struct geo_key *key, const char *text);
const char *geo_parse_ip(struct geo_key *key, const char *text);

/* One address, "FIRST-LAST", "ADDRESS/BITS" or "ADDRESS/MASK". */
const char *geo_parse_network(struct geo_key *first, struct geo_key *last, const char *text);
