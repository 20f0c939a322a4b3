/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <arpa/inet.h>

#include <osmocom/core/bits.h>

#include <ganc/gan/text.h>
#include <ganc/geo/key.h>

/* Where the parts of a key are */
enum { MCC_AT = 0, MNC_AT = 2, IS_TRACKING_AREA_AT = 4, AREA_AT = 6, CI_AT = 12 };

/* RFC 4291 2.5.5.2 */
static const uint8_t ipv4_prefix[12] = { [10] = 0xff, [11] = 0xff };

const struct value_string geo_kind_names[] = {
	{ GEO_ACCESS_POINTS, "access-points" },
	{ GEO_ADDRESSES, "addresses" },
	{ GEO_MACRO_CELLS, "macro-cells" },
	{ 0 },
};

const char *const geo_range_headings[GEO_KINDS] = {
	[GEO_ACCESS_POINTS] = "mac",
	[GEO_ADDRESSES] = "first,last",
	[GEO_MACRO_CELLS] = "mcc,mnc,lac,tac,ci",
};

struct geo_key geo_key_of_mac(const uint8_t mac[GAN_IEEE_ADDR_LEN])
{
	struct geo_key key = { 0 };

	memcpy(key.octets, mac, GAN_IEEE_ADDR_LEN);
	return key;
}

struct geo_key geo_key_of_ip(const struct osmo_sockaddr *ip)
{
	struct geo_key key;

	if (ip->u.sa.sa_family == AF_INET6) {
		memcpy(key.octets, &ip->u.sin6.sin6_addr, sizeof(key.octets));
	} else {
		memcpy(key.octets, ipv4_prefix, sizeof(ipv4_prefix));
		memcpy(key.octets + sizeof(ipv4_prefix), &ip->u.sin.sin_addr, sizeof(struct in_addr));
	}
	return key;
}

struct geo_key geo_key_of_cell(const struct geo_cell *cell)
{
	struct geo_key key = { .octets[IS_TRACKING_AREA_AT] = cell->is_tracking_area };

	osmo_store16be(cell->mcc, key.octets + MCC_AT);
	osmo_store16be(cell->mnc, key.octets + MNC_AT);
	osmo_store16be(cell->area, key.octets + AREA_AT);
	osmo_store32be(cell->ci, key.octets + CI_AT);
	return key;
}

bool geo_key_is_ipv4(const struct geo_key *key)
{
	return !memcmp(key->octets, ipv4_prefix, sizeof(ipv4_prefix));
}

static const char *ip_str(char text[INET6_ADDRSTRLEN], const struct geo_key *key)
{
	if (geo_key_is_ipv4(key))
		return inet_ntop(AF_INET, key->octets + sizeof(ipv4_prefix), text, INET6_ADDRSTRLEN);
	return inet_ntop(AF_INET6, key->octets, text, INET6_ADDRSTRLEN);
}

void geo_range_print(FILE *out, enum geo_kind kind, const struct geo_key *first, const struct geo_key *last)
{
	const uint8_t *octets = first->octets;
	char text[2][INET6_ADDRSTRLEN];

	if (kind == GEO_ACCESS_POINTS) {
		fputs(gan_ieee_addr_str(text[0], octets), out);
	} else if (kind == GEO_ADDRESSES) {
		fprintf(out, "%s,%s", ip_str(text[0], first), ip_str(text[1], last));
	} else {
		fprintf(out, "%03u,%02u,", osmo_load16be(octets + MCC_AT), osmo_load16be(octets + MNC_AT));
		fprintf(out, octets[IS_TRACKING_AREA_AT] ? ",%u," : "%u,,", osmo_load16be(octets + AREA_AT));
		if (!geo_key_cmp(first, last))
			fprintf(out, "%u", osmo_load32be(octets + CI_AT));
	}
}
