/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Positions on Earth, and the shapes of TS 23.032 that carry them. */
#pragma once

#include <ganc/gan/ie.h>

#define GAN_SHAPE_MAX_LEN 8
#define GAN_EARTH_RADIUS_M 6371000.0
#define GAN_RADIANS_PER_UDEG (3.14159265358979323846 / 180e6)

struct gan_position {
	int32_t latitude_udeg;
	int32_t longitude_udeg;
	uint32_t radius_m; /* of uncertainty; 0 if that is not stated */
};

/* Makes a circle that holds the shape. */
bool gan_position_decode(struct gan_position *position, struct gan_octets shape);

/* As a point, or one with a circle of at least the radius. Returns the length. */
size_t gan_position_encode(uint8_t shape[GAN_SHAPE_MAX_LEN], struct gan_position position);

double gan_distance_m(struct gan_position a, struct gan_position b);
