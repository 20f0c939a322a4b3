/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a rule can ask about a handset, and what a handset gives to ask about.
 *
 * A criterion's text is the line that configures it, without "match". Most criteria are met by equal text, so a handset
 * is turned into the few texts that it would meet, and those are looked up. */
#pragma once

#include <ganc/io/addr.h>
#include <ganc/rc/place.h>

/* All that is known about a handset that asks for service. */
struct rc_applicant {
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	uint8_t release;
	struct gan_classmark classmark;
	struct gan_3g_security security;
	struct rc_place place;
	bool takes_us_for_default;
	struct osmo_sockaddr source;
};

enum rc_procedure {
	RC_DISCOVERY,
	RC_REGISTRATION,
};

enum rc_criterion_kind {
	RC_BY_IMSI,
	RC_BY_AP_MAC,
	RC_BY_SSID,
	RC_BY_MACRO,
	RC_BY_SUBNET,
	RC_BY_POSITION,
	RC_BY_PROCEDURE,
	RC_CRITERION_KINDS
};

/* Met by being inside, not by equal text. */
struct rc_range {
	struct osmo_sockaddr subnet;
	unsigned int prefix_len;
	struct gan_position centre;
	unsigned int radius_m;
};

struct rc_key {
	enum rc_criterion_kind kind;
	char text[sizeof("ap ssid ") + GAN_ESCAPED_SIZE(RC_AP_NAME_MAX_LEN)];
};

struct rc_criterion {
	struct rc_key key;
	GAN_OPTIONAL(struct rc_range, range);
};

struct rc_key rc_key_imsi(const char *digits, size_t count);
struct rc_key rc_key_ap_mac(const uint8_t mac[GAN_IEEE_ADDR_LEN]);
struct rc_key rc_key_ssid(struct gan_octets ssid);
struct rc_key rc_key_macro(const struct rc_area *area);
struct rc_key rc_key_position_unknown(void);
struct rc_key rc_key_procedure(enum rc_procedure procedure);
struct rc_criterion rc_criterion_subnet(const struct osmo_sockaddr *subnet, unsigned int prefix_len);
struct rc_criterion rc_criterion_circle(struct gan_position centre, unsigned int radius_m);

#define RC_MAX_KEYS (GSM23003_IMSI_MAX_DIGITS + RC_MAX_AREAS + 4)

/* Returns their number. */
unsigned int rc_applicant_keys(struct rc_key keys[RC_MAX_KEYS], const struct rc_applicant *applicant,
			       enum rc_procedure procedure);
bool rc_range_holds(const struct rc_range *range, const struct rc_applicant *applicant);
