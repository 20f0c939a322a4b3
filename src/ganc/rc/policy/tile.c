/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A subnet's tile is its prefix. A circle's is a cube in space, which has no seam at the poles or the date line. */
#include <math.h>
#include <string.h>

#include <ganc/io/hash.h>

#include "tile.h"

#define AXES 3

struct cube {
	int32_t grid;
	int32_t index[AXES];
};

static unsigned int subnets_of_length[RC_MAX_PREFIX_LEN + 1];
static unsigned int circles_on_grid[RC_GRIDS_OF_CIRCLES];

static uint64_t tile_of_prefix(const struct osmo_sockaddr *addr, unsigned int len)
{
	bool is_v6 = addr->u.sa.sa_family == AF_INET6;
	uint8_t key[sizeof(struct in6_addr) + 2] = { is_v6, len }, *prefix = key + 2;

	if (is_v6)
		memcpy(prefix, &addr->u.sin6.sin6_addr, sizeof(struct in6_addr));
	else
		memcpy(prefix, &addr->u.sin.sin_addr, sizeof(struct in_addr));
	if (len % 8)
		prefix[len / 8] &= 0xff << (8 - len % 8);
	return io_hash(key, 2 + (len + 7) / 8);
}

/* A cube's edge is 2^grid metres, which is more than the circle's diameter. */
static int grid_of(const struct rc_range *circle)
{
	int grid = 1;

	while (1ULL << (grid - 1) <= circle->radius_m)
		grid++;
	return grid;
}

static void place_in_space(double metres[AXES], struct gan_position position)
{
	double latitude = position.latitude_udeg * GAN_RADIANS_PER_UDEG;
	double longitude = position.longitude_udeg * GAN_RADIANS_PER_UDEG;

	metres[0] = GAN_EARTH_RADIUS_M * cos(latitude) * cos(longitude);
	metres[1] = GAN_EARTH_RADIUS_M * cos(latitude) * sin(longitude);
	metres[2] = GAN_EARTH_RADIUS_M * sin(latitude);
}

/* `shift` is in edges. Each bit of `corner` then goes one cube further along its axis. */
static uint64_t tile_of_point(const double metres[AXES], int grid, double shift, unsigned int corner)
{
	struct cube cube = { grid };

	for (int axis = 0; axis < AXES; axis++)
		cube.index[axis] = (int32_t)floor(ldexp(metres[axis], -grid) + shift) + (int32_t)(corner >> axis & 1);
	return io_hash(&cube, sizeof(cube));
}

uint64_t rc_tile_of(const struct rc_range *range)
{
	double metres[AXES];

	if (io_addr_is_set(&range->subnet))
		return tile_of_prefix(&range->subnet, range->prefix_len);
	place_in_space(metres, range->centre);
	return tile_of_point(metres, grid_of(range), 0, 0);
}

void rc_tiles_count(const struct rc_range *range, int change)
{
	if (io_addr_is_set(&range->subnet))
		subnets_of_length[range->prefix_len] += change;
	else
		circles_on_grid[grid_of(range)] += change;
}

/* The centre of a circle that holds the handset is less than half an edge away along each axis. */
unsigned int rc_tiles_near(uint64_t tiles[RC_MAX_TILES], const struct rc_applicant *applicant)
{
	unsigned int count = 0;
	double metres[AXES];

	for (unsigned int len = 0; len <= RC_MAX_PREFIX_LEN; len++) {
		if (subnets_of_length[len])
			tiles[count++] = tile_of_prefix(&applicant->source, len);
	}
	if (!applicant->place.position_present)
		return count;
	place_in_space(metres, applicant->place.position);
	for (int grid = 0; grid < RC_GRIDS_OF_CIRCLES; grid++) {
		for (unsigned int corner = 0; circles_on_grid[grid] && corner < RC_TILES_NEAR_A_POSITION; corner++)
			tiles[count++] = tile_of_point(metres, grid, -0.5, corner);
	}
	return count;
}
