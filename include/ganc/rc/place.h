/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Where a handset is, as far as it has told us. */
#pragma once

#include <ganc/gan/position.h>
#include <ganc/gan/text.h>

/* Twice the longest SSID. A longer name is cut, and can match no rule. */
#define RC_AP_NAME_MAX_LEN 64
#define RC_SSID_MAX_LEN 32
#define RC_MAX_AREAS 6
#define RC_AREA_STR_SIZE sizeof("001-001 lac 65535 rac 65535")

/* UTF-8, if the handset keeps to RFC 4776. */
struct rc_street_address {
	uint8_t len; /* 0 for none */
	uint8_t text[191];
};

struct rc_macro {
	bool covered;
	GAN_OPTIONAL(struct osmo_location_area_id, lai); /* without coverage it is only what the SIM remembers */
	GAN_OPTIONAL(uint8_t, rac);
	GAN_OPTIONAL(uint16_t, ci);
	GAN_OPTIONAL(uint16_t, rnc);
	GAN_OPTIONAL(struct gan_tai, tai);
};

struct rc_place {
	uint8_t ap_mac[GAN_IEEE_ADDR_LEN];
	bool ap_mac_present;
	uint8_t ap_name_len;
	uint8_t ap_name[RC_AP_NAME_MAX_LEN];
	struct rc_macro macro;
	GAN_OPTIONAL(struct gan_position, position);
	struct rc_street_address address;
};

/* A part of the macro network, in the words of the configuration: "001-01 lac 23 ci 5". */
struct rc_area {
	char text[RC_AREA_STR_SIZE];
};

/* A register update tells only what changed (6.3.1). */
void rc_place_update(struct rc_place *place, const struct gan_whereabouts *where);

/* `part` is NULL for the whole PLMN, or "lac", "rnc" or "tac". `subpart` is NULL, or "rac" or "ci". */
struct rc_area rc_area_of(const struct osmo_plmn_id *plmn, const char *part, unsigned int part_nr, const char *subpart,
			  unsigned int subpart_nr);

/* The areas that the handset is in, the smallest first; "none" without coverage. Returns their number. */
unsigned int rc_macro_areas(struct rc_area areas[RC_MAX_AREAS], const struct rc_macro *macro);

/* Escaped, and with no comma, so that it is one field in CTRL. The text lasts until the next call. */
const char *rc_street_address_str(const struct rc_street_address *address);

/* Each text lasts until the next call. The address is NULL if it is not known, and the name is escaped. */
const char *rc_place_ap_mac(const struct rc_place *place);
const char *rc_place_ap_name(const struct rc_place *place);
