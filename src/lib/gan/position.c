/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <math.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gad.h>

#include <ganc/gan/position.h>

#define POINT_LEN 6
#define MAX_UNCERTAINTY_CODE 127
#define INNER_RADIUS_UNIT_M 5

/* The haversine formula. */
double gan_distance_m(struct gan_position a, struct gan_position b)
{
	double north = sin((b.latitude_udeg - a.latitude_udeg) * GAN_RADIANS_PER_UDEG / 2);
	double east = sin((b.longitude_udeg - a.longitude_udeg) * GAN_RADIANS_PER_UDEG / 2);
	double narrowing = cos(a.latitude_udeg * GAN_RADIANS_PER_UDEG) * cos(b.latitude_udeg * GAN_RADIANS_PER_UDEG);

	return 2 * GAN_EARTH_RADIUS_M * asin(sqrt(fmin(1, north * north + narrowing * east * east)));
}

static struct gan_position point_at(const uint8_t *data)
{
	return (struct gan_position){
		.latitude_udeg = osmo_gad_dec_lat(osmo_load32be_ext_2(data, 3)),
		.longitude_udeg = osmo_gad_dec_lon(osmo_load32be_ext_2(data + 3, 3)),
	};
}

/* 6.2 */
static uint32_t uncertainty_m(uint8_t code)
{
	return osmo_gad_dec_unc(code & MAX_UNCERTAINTY_CODE) / 1000;
}

/* 6.1a */
static struct gan_position accurate_point_at(const uint8_t *data)
{
	return (struct gan_position){
		.latitude_udeg = (int32_t)lround((int32_t)osmo_load32be(data) * (90e6 / 0x80000000U)),
		.longitude_udeg = (int32_t)lround((int32_t)osmo_load32be(data + 4) * (180e6 / 0x80000000U)),
	};
}

/* 6.2a */
static uint32_t accurate_uncertainty_m(uint8_t code)
{
	return (uint32_t)ceil(0.3 * (pow(1.02, code) - 1));
}

static uint32_t farthest_corner_m(const uint8_t *corners, size_t count)
{
	double farthest = 0;

	for (size_t i = 1; i < count; i++)
		farthest = fmax(farthest, gan_distance_m(point_at(corners), point_at(corners + i * POINT_LEN)));
	return (uint32_t)ceil(farthest);
}

/* 7.3: each shape starts with its centre, or a polygon with its first corner. */
bool gan_position_decode(struct gan_position *position, struct gan_octets shape)
{
	static const struct {
		uint8_t len;
		uint8_t uncertainty_at; /* of the circle, the longer axis or the arc; 0 for none */
	} layouts[16] = {
		[GAD_TYPE_ELL_POINT] = { 7 },
		[GAD_TYPE_ELL_POINT_UNC_CIRCLE] = { 8, 7 },
		[GAD_TYPE_ELL_POINT_UNC_ELLIPSE] = { 11, 7 },
		[GAD_TYPE_POLYGON] = { 7 },
		[GAD_TYPE_ELL_POINT_ALT] = { 9 },
		[GAD_TYPE_ELL_POINT_ALT_UNC_ELL] = { 14, 9 },
		[GAD_TYPE_ELL_ARC] = { 13, 9 },
		[GAD_TYPE_HA_ELL_POINT_UNC_ELLIPSE] = { 13, 9 },
		[GAD_TYPE_HA_ELL_POINT_ALT_UNC_ELL] = { 18, 12 },
	};
	const uint8_t *data = shape.data;
	unsigned int type, at;

	if (!shape.len)
		return false;
	type = data[0] >> 4;
	at = layouts[type].uncertainty_at;
	if (!layouts[type].len || shape.len < layouts[type].len)
		return false;
	if (type >= GAD_TYPE_HA_ELL_POINT_UNC_ELLIPSE) {
		*position = accurate_point_at(data + 1);
		position->radius_m = accurate_uncertainty_m(data[at]);
		return true;
	}
	*position = point_at(data + 1);
	position->radius_m = at ? uncertainty_m(data[at]) : 0;
	if (type == GAD_TYPE_ELL_ARC)
		position->radius_m += INNER_RADIUS_UNIT_M * osmo_load16be(data + 1 + POINT_LEN);
	if (type == GAD_TYPE_POLYGON)
		position->radius_m = farthest_corner_m(data + 1, OSMO_MIN(data[0] & 0xfU, (shape.len - 1) / POINT_LEN));
	return true;
}

/* 7.3.1, 7.3.2. libosmogsm turns a pole into the equator, and rounds an uncertainty down. */
size_t gan_position_encode(uint8_t shape[GAN_SHAPE_MAX_LEN], struct gan_position position)
{
	int32_t latitude = OSMO_MAX(-89999990, OSMO_MIN(position.latitude_udeg, 89999990));
	uint8_t code = 0;

	while (code < MAX_UNCERTAINTY_CODE && uncertainty_m(code) < position.radius_m)
		code++;
	shape[0] = (position.radius_m ? GAD_TYPE_ELL_POINT_UNC_CIRCLE : GAD_TYPE_ELL_POINT) << 4;
	osmo_store32be_ext(osmo_gad_enc_lat(latitude), shape + 1, 3);
	osmo_store32be_ext(osmo_gad_enc_lon(position.longitude_udeg), shape + 4, 3);
	shape[1 + POINT_LEN] = code;
	return 1 + POINT_LEN + (position.radius_m > 0);
}
