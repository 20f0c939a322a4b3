/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <arpa/inet.h>
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <ganc/geo/csv.h>

#include "value.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdef"
#define GROUP_LEN 3
#define MAC_DIGITS ((size_t)2 * GAN_IEEE_ADDR_LEN)
/* TS 23.032 6.2 */
#define MAX_RADIUS_M 1800000

static bool consists_of(const char *text, const char *allowed)
{
	return *text && !text[strspn(text, allowed)];
}

/* Also trims what is left. */
static bool cut_suffix(char *text, const char *suffix)
{
	size_t len = strlen(text);

	if (len <= strlen(suffix) || strcmp(text + len - strlen(suffix), suffix) != 0)
		return false;
	for (len -= strlen(suffix); len && text[len - 1] == ' ';)
		len--;
	text[len] = '\0';
	return true;
}

/* With a point or a comma, and perhaps an exponent. */
static bool parse_decimal(double *number, char *text)
{
	char *comma = strchr(text, ','), *end;

	if (comma)
		*comma = '.';
	*number = strtod(text, &end);
	return consists_of(text, DIGITS ".e+-") && !*end;
}

/* Returns 1 or -1 for a letter at either end, which it takes off, and otherwise 0. */
static int cut_hemisphere(char *text, const char *hemispheres)
{
	for (int i = 0; i < 2; i++) {
		if (*text == hemispheres[i])
			*text = ' ';
		else if (!cut_suffix(text, (char[]){ hemispheres[i], '\0' }))
			continue;
		return i ? -1 : 1;
	}
	return 0;
}

const char *geo_parse_degrees(int32_t *udeg, const char *text, const char *hemispheres)
{
	bool is_latitude = *hemispheres == 'n';
	char copy[CSV_VALUE_SIZE];
	double degrees;
	int sign;

	OSMO_STRLCPY_ARRAY(copy, text);
	/* A spreadsheet's format for accounts, or for SAP. */
	if (*copy == '(' && cut_suffix(copy, ")")) {
		*copy = ' ';
		sign = -1;
	} else {
		sign = cut_suffix(copy, "-") ? -1 : cut_hemisphere(copy, hemispheres);
	}
	if (!parse_decimal(&degrees, copy + strspn(copy, " ")))
		return "is not in decimal degrees, such as 52.5163";
	if (sign && signbit(degrees))
		return "has two signs; keep one";
	if (fabs(degrees) > (is_latitude ? 90 : 180))
		return is_latitude ? "is beyond 90 degrees; is the decimal mark lost, or are the columns swapped?" :
				     "is beyond 180 degrees; is the decimal mark lost?";
	*udeg = (int32_t)lround((sign ?: 1) * degrees * 1e6);
	return NULL;
}

/* Takes out the marks between thousands. */
static const char *ungroup(char *text, char decimal_mark)
{
	size_t lead = strspn(text, DIGITS);
	char mark = text[lead], *out = text + lead;
	const char *in = out;

	if (!lead || lead > GROUP_LEN || *text == '0' || !mark || !strchr(".,' ", mark) ||
	    strspn(in + 1, DIGITS) != GROUP_LEN || in[1 + GROUP_LEN] == 'e')
		return NULL;
	if (strchr(".,", mark) && !in[1 + GROUP_LEN] && (!decimal_mark || mark == decimal_mark))
		return "may have thousands or decimals; write it without the mark, or with fewer decimals";
	for (; *in == mark && strspn(in + 1, DIGITS) == GROUP_LEN; in += 1 + GROUP_LEN, out += GROUP_LEN)
		memmove(out, in + 1, GROUP_LEN);
	if (*in == mark)
		return "is not a number";
	memmove(out, in, strlen(in) + 1);
	return NULL;
}

static const char *parse_quantity(double *number, char *text, char decimal_mark)
{
	const char *fault = ungroup(text, decimal_mark);

	if (fault)
		return fault;
	return parse_decimal(number, text) ? NULL : "is not a number";
}

const char *geo_parse_whole(uint32_t *number, const char *text, uint32_t max, char decimal_mark)
{
	char copy[CSV_VALUE_SIZE];
	const char *fault = NULL;
	double value = 0;

	OSMO_STRLCPY_ARRAY(copy, text);
	if (osmo_str_startswith(text, "0x") && consists_of(text + 2, HEX_DIGITS))
		value = strtod(text, NULL);
	else if (strchr(text, 'e'))
		fault = "may be rounded or hexadecimal; write all its decimal digits, or start it with 0x";
	else
		fault = parse_quantity(&value, copy, decimal_mark);
	if (fault)
		return fault;
	if (value < 0 || value > max || value != floor(value))
		return value > max ? "is too large" : "is not a whole number from 0 up";
	*number = (uint32_t)value;
	return NULL;
}

const char *geo_parse_distance(uint32_t *metres, const char *text, unsigned int unit_m, char decimal_mark)
{
	char copy[CSV_VALUE_SIZE];
	const char *fault;
	double value = 0;

	OSMO_STRLCPY_ARRAY(copy, text);
	if (cut_suffix(copy, "km"))
		unit_m = 1000;
	else if (cut_suffix(copy, "m"))
		unit_m = 1;
	fault = parse_quantity(&value, copy, decimal_mark);
	if (fault)
		return fault;
	if (value < 0 || value * unit_m > MAX_RADIUS_M)
		return "is not between 0 and 1800 km";
	*metres = (uint32_t)ceil(round(value * unit_m * 1000) / 1000);
	return NULL;
}

/* Six groups, which may lack their leading zeros; or three, two or one, which may not. */
static bool join_groups(char digits[MAC_DIGITS + 1], const char *text)
{
	char separator = text[strspn(text, HEX_DIGITS)];
	size_t groups = 1, width;

	for (const char *at = text; *at; at++)
		groups += *at == separator;
	if (!strchr(":-. _", separator) || GAN_IEEE_ADDR_LEN % groups)
		return false;
	width = MAC_DIGITS / groups;
	memset(digits, '0', MAC_DIGITS);
	digits[MAC_DIGITS] = '\0';
	for (size_t group = 1; group <= groups; group++) {
		size_t len = strspn(text, HEX_DIGITS);

		if ((len != width && (len != 1 || width != 2)) || text[len] != (group < groups ? separator : '\0'))
			return false;
		memcpy(digits + group * width - len, text, len);
		text += len + 1;
	}
	return true;
}

const char *geo_parse_mac(struct geo_key *key, const char *text)
{
	uint8_t mac[GAN_IEEE_ADDR_LEN];
	char digits[MAC_DIGITS + 1];

	if (join_groups(digits, text + (osmo_str_startswith(text, "0x") ? 2 : 0))) {
		osmo_hexparse(digits, mac, sizeof(mac));
		*key = geo_key_of_mac(mac);
		return NULL;
	}
	if (strstr(text, "e+") || (consists_of(text, DIGITS) && strlen(text) < MAC_DIGITS))
		return "has lost digits, as it was taken for a number; format the column as text";
	return "is not a MAC address, such as 02:00:5e:00:53:01";
}

/* The part up to `end`, without blanks around it. */
static const char *parse_ip_until(struct geo_key *key, const char *text, const char *end)
{
	struct osmo_sockaddr ip = { 0 };
	char copy[CSV_VALUE_SIZE];

	text += strspn(text, " ");
	while (end > text && end[-1] == ' ')
		end--;
	osmo_strlcpy(copy, text, end > text ? end - text + 1 : 1);
	if (inet_pton(AF_INET, copy, &ip.u.sin.sin_addr) == 1)
		ip.u.sa.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, copy, &ip.u.sin6.sin6_addr) == 1)
		ip.u.sa.sa_family = AF_INET6;
	else if (consists_of(copy, DIGITS ".") && (*copy == '0' || strstr(copy, ".0")))
		return "is not an IP address; leave out leading zeros, which can mean octal";
	else
		return "is not an IP address";
	*key = geo_key_of_ip(&ip);
	return NULL;
}

const char *geo_parse_ip(struct geo_key *key, const char *text)
{
	return parse_ip_until(key, text, text + strlen(text));
}

/* Returns how many bits the hosts have, or -1. */
static int parse_mask(const char *text, int address_bits)
{
	struct in_addr mask;
	uint32_t hosts;
	int bits;

	text += strspn(text, " ");
	if (inet_pton(AF_INET, text, &mask) != 1)
		return osmo_str_to_int(&bits, text, 10, 0, address_bits) ? -1 : address_bits - bits;
	hosts = ~ntohl(mask.s_addr);
	return address_bits != 32 || hosts & (hosts + 1) ? -1 : __builtin_popcount(hosts);
}

const char *geo_parse_network(struct geo_key *first, struct geo_key *last, const char *text)
{
	const char *mark = text + strcspn(text, "-/");
	const char *fault = parse_ip_until(first, text, mark);
	int host_bits;

	*last = *first;
	if (fault || !*mark)
		return fault;
	if (*mark == '-')
		return geo_parse_ip(last, mark + 1);
	host_bits = parse_mask(mark + 1, strchr(text, ':') ? 128 : 32);
	if (host_bits < 0)
		return "has no valid prefix length or mask";
	for (int bit = 0; bit < host_bits; bit++) {
		uint8_t *octet = &last->octets[sizeof(last->octets) - 1 - bit / 8];

		if (*octet & 1 << bit % 8)
			return "may mean one host or its network; write the host alone, or the network's first address";
		*octet |= 1 << bit % 8;
	}
	return NULL;
}
