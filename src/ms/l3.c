/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The formats that layer 3 messages share (TS 24.007 11.2). */
#include <stdio.h>
#include <string.h>

#include <osmocom/gsm/gsm48_ie.h>

#include "l3.h"

#define SINGLE_OCTET_IE 0x80
/* TS 24.008 10.5.4.7 */
#define NUMBER_UNKNOWN 0x81
#define NUMBER_INTERNATIONAL 0x91

void ms_l3_put(struct ms_l3 *l3, const uint8_t *data, size_t len)
{
	OSMO_ASSERT(len <= sizeof(l3->data) - l3->len);
	memcpy(l3->data + l3->len, data, len);
	l3->len += len;
}

void ms_l3_put_lv(struct ms_l3 *l3, const uint8_t *data, size_t len)
{
	MS_L3_PUT(l3, len);
	ms_l3_put(l3, data, len);
}

void ms_l3_put_identity(struct ms_l3 *l3, const struct osmo_mobile_identity *identity)
{
	uint8_t encoded[GSM48_MI_SIZE];
	int len = osmo_mobile_identity_encode_buf(encoded, sizeof(encoded), identity, false);

	ms_l3_put_lv(l3, encoded, OSMO_MAX(len, 0));
}

void ms_l3_put_lai(struct ms_l3 *l3, const struct osmo_location_area_id *lai)
{
	struct gsm48_loc_area_id encoded;

	gsm48_generate_lai2(&encoded, lai);
	ms_l3_put(l3, (const uint8_t *)&encoded, sizeof(encoded));
}

bool ms_number_is_valid(const char *number)
{
	const char *digits = number + (*number == '+');
	size_t count = strspn(digits, "0123456789*#");

	return count && count <= MS_NUMBER_MAX_DIGITS && !digits[count];
}

void ms_l3_put_number(struct ms_l3 *l3, const char *number)
{
	uint8_t lv[2 + MS_NUMBER_MAX_DIGITS / 2];
	int len = gsm48_encode_bcd_number(lv, sizeof(lv), 1, number + (*number == '+'));

	lv[1] = *number == '+' ? NUMBER_INTERNATIONAL : NUMBER_UNKNOWN;
	ms_l3_put(l3, lv, len);
}

void ms_l3_put_response_extension(struct ms_l3 *l3, uint8_t iei, struct gan_octets response)
{
	if (response.len <= MS_SRES_LEN)
		return;
	MS_L3_PUT(l3, iei);
	ms_l3_put_lv(l3, response.data + MS_SRES_LEN, response.len - MS_SRES_LEN);
}

struct osmo_location_area_id ms_l3_read_lai(struct gan_reader *in)
{
	struct gan_octets encoded = gan_read_octets(in, sizeof(struct gsm48_loc_area_id));
	struct osmo_location_area_id lai = { 0 };

	if (encoded.len)
		gsm48_decode_lai2((const struct gsm48_loc_area_id *)encoded.data, &lai);
	return lai;
}

struct gan_octets ms_l3_read_lv(struct gan_reader *in)
{
	return gan_read_octets(in, gan_read_bits(in, 8));
}

struct gan_octets ms_l3_find_among(struct gan_reader in, uint8_t iei, const ms_l3_fixed_lengths fixed)
{
	while (gan_octets_left(&in) && !in.failed) {
		uint8_t tag = gan_read_bits(&in, 8);
		struct gan_octets value;

		if (tag & SINGLE_OCTET_IE)
			continue;
		value = fixed[tag] ? gan_read_octets(&in, fixed[tag]) : ms_l3_read_lv(&in);
		if (tag == iei && !in.failed)
			return value;
	}
	return (struct gan_octets){ 0 };
}

/* Signal is the one IE of fixed length that comes before any that we look for. */
struct gan_octets ms_l3_find(struct gan_reader in, uint8_t iei)
{
	static const ms_l3_fixed_lengths fixed = { [GSM48_IE_SIGNAL] = 1 };

	return ms_l3_find_among(in, iei, fixed);
}

const char *ms_cause_str(const char *what, const struct value_string *names, uint8_t cause)
{
	static char text[160];

	snprintf(text, sizeof(text), "%s with cause %u (%s)", what, cause, get_value_string(names, cause));
	return text;
}
