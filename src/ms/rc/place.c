/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Where the handset pretends to be, and the cells that it pretends to hear. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "place.h"

bool ms_set_ap(struct ms_registration *rc, const char *mac)
{
	struct gan_access_identity ap = { .type = GAN_ACCESS_IDENTITY_IEEE };

	if (!gan_ieee_addr_parse(ap.address, mac))
		return false;
	rc->where.ap = ap;
	rc->where.ap_present = true;
	return true;
}

bool ms_set_ssid(struct ms_registration *rc, const char *ssid)
{
	uint8_t octets[MS_SSID_MAX_LEN];
	int len = gan_unescape(octets, sizeof(octets), ssid);

	if (len < 0)
		return false;
	memcpy(rc->ssid, octets, len);
	rc->where.ap_name = (struct gan_ap_name){ GAN_AP_NAME_SSID, { rc->ssid, len } };
	rc->where.ap_name_present = len > 0;
	return true;
}

/* Cuts the last number off "...-N". */
static bool cut_number(char *text, int *number, int max)
{
	char *hyphen = strrchr(text, '-');

	if (!hyphen || osmo_str_to_int(number, hyphen + 1, 10, 0, max))
		return false;
	*hyphen = '\0';
	return true;
}

bool ms_parse_cell(struct osmo_location_area_id *lai, int *identity, int max_identity, const char *cgi)
{
	char text[32];
	int lac;

	if (OSMO_STRLCPY_ARRAY(text, cgi) >= sizeof(text) || !cut_number(text, identity, max_identity) ||
	    !cut_number(text, &lac, UINT16_MAX))
		return false;
	lai->lac = lac;
	return gan_plmn_parse(&lai->plmn, text);
}

bool ms_set_macro_cell(struct ms_registration *rc, const char *cgi)
{
	struct gan_whereabouts *where = &rc->where;
	bool covered = strcmp(cgi, "none") != 0;
	struct osmo_location_area_id lai = { 0 };
	int identity = 0;

	if (covered && !ms_parse_cell(&lai, &identity, UINT16_MAX, cgi))
		return false;
	where->coverage = covered ? GAN_COVERAGE_NORMAL : GAN_COVERAGE_NONE;
	where->coverage_present = true;
	where->lai = lai;
	where->geran_cell = identity;
	where->lai_present = where->geran_cell_present = covered;
	return true;
}

bool ms_set_position(struct ms_registration *rc, const char *degrees)
{
	char *comma, *end;
	double latitude = strtod(degrees, &comma), longitude;
	struct gan_position point;

	if (comma == degrees || *comma != ',')
		return false;
	longitude = strtod(comma + 1, &end);
	if (end == comma + 1 || *end || !(fabs(latitude) <= 90 && fabs(longitude) <= 180))
		return false;
	point = (struct gan_position){
		.latitude_udeg = (int32_t)lround(latitude * 1e6),
		.longitude_udeg = (int32_t)lround(longitude * 1e6),
	};
	rc->where.geo_location = (struct gan_octets){ rc->position, gan_position_encode(rc->position, point) };
	rc->where.geo_location_present = true;
	return true;
}

struct gan_handover_candidates ms_only_candidate(bool is_utran, const struct osmo_location_area_id *lai,
						 uint32_t identity, uint8_t level)
{
	return (struct gan_handover_candidates){
		GAN_SET_IF(!is_utran, geran_cells, ((struct gan_geran_cells){ 1, { { *lai, identity } } })),
		GAN_SET_IF(!is_utran, geran_levels, ((struct gan_geran_levels){ 1, { level } })),
		GAN_SET_IF(is_utran, utran_cells, ((struct gan_utran_cells){ 1, { { *lai, identity } } })),
		GAN_SET_IF(is_utran, utran_levels, ((struct gan_utran_levels){ 1, { { level, level } } })),
	};
}
