/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdio.h>
#include <string.h>

#include <ganc/rc/place.h>

#define CIVIC_HEADER_LEN 3

static struct rc_macro macro_of(const struct gan_whereabouts *where)
{
	bool on_geran_or_utran = where->coverage_present ? where->coverage != GAN_COVERAGE_NONE : where->lai_present;

	return (struct rc_macro){
		.covered = on_geran_or_utran || where->eutran_camping_present,
		.lai = where->lai,
		.lai_present = where->lai_present && !where->eutran_camping_present,
		.rac = where->rac,
		.rac_present = where->rac_present,
		.ci = where->utran_cell_present ? where->utran_cell & UINT16_MAX : where->geran_cell,
		.ci_present = where->utran_cell_present || where->geran_cell_present,
		.rnc = gan_rnc_of(where->utran_cell),
		.rnc_present = where->utran_cell_present,
		.tai = where->tai,
		.tai_present = where->tai_present && where->eutran_camping_present,
	};
}

static void append_part(struct rc_street_address *address, const uint8_t *part, size_t len)
{
	if (address->len && len && address->len + 2U < sizeof(address->text)) {
		memcpy(address->text + address->len, "; ", 2);
		address->len += 2;
	}
	len = OSMO_MIN(len, sizeof(address->text) - address->len);
	memcpy(address->text + address->len, part, len);
	address->len += len;
}

/* 11.2.42, RFC 4776 3.1: what is located, a country code, and then elements with a type and a length. They are put in
 * the order in which one looks for a caller, so that it is the least that is cut from a long address. */
static struct rc_street_address street_address_of(struct gan_octets civic)
{
	/* The road with its directions and suffix, the number, the building, floor, unit and room; then the town
	 * upwards */
	static const uint8_t order[] = { 16, 38, 34, 6,	 39, 18, 17, 19, 20, 25, 27, 26, 28, 33, 21,
					 23, 22, 35, 36, 37, 5,	 4,  24, 3,  30, 2,  1,	 31, 29, 32 };
	struct rc_street_address address = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		for (size_t at = CIVIC_HEADER_LEN; at + 2 <= civic.len; at += 2 + civic.data[at + 1]) {
			if (civic.data[at] == order[i])
				append_part(&address, civic.data + at + 2,
					    OSMO_MIN(civic.data[at + 1], civic.len - at - 2));
		}
	}
	if (address.len)
		append_part(&address, civic.data + 1, CIVIC_HEADER_LEN - 1);
	return address;
}

const char *rc_street_address_str(const struct rc_street_address *address)
{
	static char text[GAN_ESCAPED_SIZE(sizeof(address->text))];
	struct rc_street_address plain = *address;

	for (uint8_t *comma; (comma = memchr(plain.text, ',', plain.len));)
		*comma = ';';
	return gan_escape(text, sizeof(text), (struct gan_octets){ plain.text, plain.len });
}

void rc_place_update(struct rc_place *place, const struct gan_whereabouts *where)
{
	if (where->ap_present) {
		if (memcmp(place->ap_mac, where->ap.address, sizeof(place->ap_mac)) != 0) {
			place->ap_name_len = 0;
			place->position_present = false;
			place->address.len = 0;
		}
		memcpy(place->ap_mac, where->ap.address, sizeof(place->ap_mac));
		place->ap_mac_present = true;
	}
	if (where->ap_name_present) {
		place->ap_name_len = OSMO_MIN(where->ap_name.name.len, sizeof(place->ap_name));
		memcpy(place->ap_name, where->ap_name.name.data, place->ap_name_len);
	}
	if (where->ap_location_present)
		place->address = street_address_of(where->ap_location);
	if (where->geo_location_present)
		place->position_present = gan_position_decode(&place->position, where->geo_location);
	if (where->coverage_present || where->lai_present || where->eutran_camping_present)
		place->macro = macro_of(where);
}

struct rc_area rc_area_of(const struct osmo_plmn_id *plmn, const char *part, unsigned int part_nr, const char *subpart,
			  unsigned int subpart_nr)
{
	struct rc_area area;
	struct osmo_strbuf text = { .buf = area.text, .len = sizeof(area.text) };

	OSMO_STRBUF_PRINTF(text, "%s", osmo_plmn_name(plmn));
	if (part)
		OSMO_STRBUF_PRINTF(text, " %s %u", part, part_nr);
	if (subpart)
		OSMO_STRBUF_PRINTF(text, " %s %u", subpart, subpart_nr);
	return area;
}

unsigned int rc_macro_areas(struct rc_area areas[RC_MAX_AREAS], const struct rc_macro *macro)
{
	const struct osmo_location_area_id *lai = &macro->lai;
	unsigned int count = 0;

	if (!macro->covered) {
		areas[count++] = (struct rc_area){ "none" };
	} else if (macro->lai_present) {
		if (macro->ci_present)
			areas[count++] = rc_area_of(&lai->plmn, "lac", lai->lac, "ci", macro->ci);
		if (macro->rac_present)
			areas[count++] = rc_area_of(&lai->plmn, "lac", lai->lac, "rac", macro->rac);
		areas[count++] = rc_area_of(&lai->plmn, "lac", lai->lac, NULL, 0);
		if (macro->rnc_present)
			areas[count++] = rc_area_of(&lai->plmn, "rnc", macro->rnc, NULL, 0);
		areas[count++] = rc_area_of(&lai->plmn, NULL, 0, NULL, 0);
	} else if (macro->tai_present) {
		areas[count++] = rc_area_of(&macro->tai.plmn, "tac", macro->tai.tac, NULL, 0);
		areas[count++] = rc_area_of(&macro->tai.plmn, NULL, 0, NULL, 0);
	}
	return count;
}

const char *rc_place_ap_mac(const struct rc_place *place)
{
	static char text[GAN_IEEE_ADDR_STR_SIZE];

	return place->ap_mac_present ? gan_ieee_addr_str(text, place->ap_mac) : NULL;
}

const char *rc_place_ap_name(const struct rc_place *place)
{
	static char text[GAN_ESCAPED_SIZE(RC_AP_NAME_MAX_LEN)];

	return gan_escape(text, sizeof(text), (struct gan_octets){ place->ap_name, place->ap_name_len });
}
