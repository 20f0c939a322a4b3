/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Finds the subnets and circles that may hold a handset, without trying them all.
 *
 * Each range lies on one tile of a grid whose mesh suits its size. A handset is near a few tiles of each grid that is
 * in use, and only the ranges on those can hold it. A tile is known by a hash, so each range must still be tried. */
#pragma once

#include <ganc/rc/policy/criterion.h>

#define RC_MAX_PREFIX_LEN 128
#define RC_GRIDS_OF_CIRCLES 34
/* The corners of a cube */
#define RC_TILES_NEAR_A_POSITION 8
#define RC_MAX_TILES (RC_MAX_PREFIX_LEN + 1 + RC_GRIDS_OF_CIRCLES * RC_TILES_NEAR_A_POSITION)

uint64_t rc_tile_of(const struct rc_range *range);
/* A range comes into use (+1), or goes (-1). */
void rc_tiles_count(const struct rc_range *range, int change);
/* Returns their number. */
unsigned int rc_tiles_near(uint64_t tiles[RC_MAX_TILES], const struct rc_applicant *applicant);
