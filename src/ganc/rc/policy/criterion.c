/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <ganc/rc/policy/criterion.h>

#define UDEG_PER_DEGREE 1e6

__attribute__((format(printf, 2, 3))) static struct rc_key key_of(enum rc_criterion_kind kind, const char *format, ...)
{
	struct rc_key key = { .kind = kind };
	va_list args;

	va_start(args, format);
	vsnprintf(key.text, sizeof(key.text), format, args);
	va_end(args);
	return key;
}

struct rc_key rc_key_imsi(const char *digits, size_t count)
{
	return key_of(RC_BY_IMSI, "imsi %.*s", (int)count, digits);
}

struct rc_key rc_key_ap_mac(const uint8_t mac[GAN_IEEE_ADDR_LEN])
{
	char text[GAN_IEEE_ADDR_STR_SIZE];

	return key_of(RC_BY_AP_MAC, "ap mac %s", gan_ieee_addr_str(text, mac));
}

struct rc_key rc_key_ssid(struct gan_octets ssid)
{
	char text[GAN_ESCAPED_SIZE(RC_AP_NAME_MAX_LEN)];

	return key_of(RC_BY_SSID, "ap ssid %s", gan_escape(text, sizeof(text), ssid));
}

struct rc_key rc_key_macro(const struct rc_area *area)
{
	return key_of(RC_BY_MACRO, "macro %s", area->text);
}

struct rc_key rc_key_position_unknown(void)
{
	return key_of(RC_BY_POSITION, "position unknown");
}

struct rc_key rc_key_procedure(enum rc_procedure procedure)
{
	return key_of(RC_BY_PROCEDURE, "procedure %s", procedure == RC_DISCOVERY ? "discovery" : "registration");
}

struct rc_criterion rc_criterion_subnet(const struct osmo_sockaddr *subnet, unsigned int prefix_len)
{
	return (struct rc_criterion){
		.key = key_of(RC_BY_SUBNET, "subnet %s/%u", io_ip_str(subnet), prefix_len),
		GAN_SET(range, ((struct rc_range){ .subnet = *subnet, .prefix_len = prefix_len })),
	};
}

struct rc_criterion rc_criterion_circle(struct gan_position centre, unsigned int radius_m)
{
	return (struct rc_criterion){
		.key = key_of(RC_BY_POSITION, "position within %u of %.6f %.6f", radius_m,
			      centre.latitude_udeg / UDEG_PER_DEGREE, centre.longitude_udeg / UDEG_PER_DEGREE),
		GAN_SET(range, ((struct rc_range){ .centre = centre, .radius_m = radius_m })),
	};
}

unsigned int rc_applicant_keys(struct rc_key keys[RC_MAX_KEYS], const struct rc_applicant *applicant,
			       enum rc_procedure procedure)
{
	const struct rc_place *place = &applicant->place;
	struct rc_area areas[RC_MAX_AREAS];
	unsigned int area_count = rc_macro_areas(areas, &place->macro);
	unsigned int count = 0;

	for (size_t digits = strlen(applicant->imsi); digits; digits--)
		keys[count++] = rc_key_imsi(applicant->imsi, digits);
	if (place->ap_mac_present)
		keys[count++] = rc_key_ap_mac(place->ap_mac);
	if (place->ap_name_len)
		keys[count++] = rc_key_ssid((struct gan_octets){ place->ap_name, place->ap_name_len });
	for (unsigned int i = 0; i < area_count; i++)
		keys[count++] = rc_key_macro(&areas[i]);
	if (!place->position_present)
		keys[count++] = rc_key_position_unknown();
	keys[count++] = rc_key_procedure(procedure);
	return count;
}

bool rc_range_holds(const struct rc_range *range, const struct rc_applicant *applicant)
{
	const struct rc_place *place = &applicant->place;

	if (io_addr_is_set(&range->subnet))
		return io_ip_in_subnet(&applicant->source, &range->subnet, range->prefix_len);
	return place->position_present && gan_distance_m(place->position, range->centre) <= range->radius_m;
}
