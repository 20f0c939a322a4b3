/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Writing and reading the layer 3 messages of TS 24.008 (TS 24.007 11.2). */
#pragma once

#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/bits.h>

#define MS_L3_MAX_LEN 251
#define MS_NUMBER_MAX_DIGITS 20
#define MS_SRES_LEN 4
/* TS 24.008 10.5.1.2, 10.5.1.3 */
#define MS_NO_KEY 7
#define MS_DELETED_LAC 0xfffe
/* The flag in a transaction identifier that says: the other side chose it. */
#define MS_THEIR_TRANSACTION 0x8

/* A layer 3 message being put together. */
struct ms_l3 {
	size_t len;
	uint8_t data[MS_L3_MAX_LEN];
};

#define MS_L3(...) ((struct ms_l3){ sizeof((uint8_t[]){ __VA_ARGS__ }), { __VA_ARGS__ } })

/* These stop the program if the message overflows, so what users type is checked first. */
void ms_l3_put(struct ms_l3 *l3, const uint8_t *data, size_t len);
void ms_l3_put_lv(struct ms_l3 *l3, const uint8_t *data, size_t len);
void ms_l3_put_identity(struct ms_l3 *l3, const struct osmo_mobile_identity *identity);
void ms_l3_put_lai(struct ms_l3 *l3, const struct osmo_location_area_id *lai);
/* The type of number and the digits, as an LV. */
void ms_l3_put_number(struct ms_l3 *l3, const char *number);
/* The part of an authentication response that goes beyond SRES, as a TLV, if there is any. */
void ms_l3_put_response_extension(struct ms_l3 *l3, uint8_t iei, struct gan_octets response);
#define MS_L3_PUT(l3, ...) ms_l3_put(l3, (const uint8_t[]){ __VA_ARGS__ }, sizeof((uint8_t[]){ __VA_ARGS__ }))

bool ms_number_is_valid(const char *number);

struct gan_octets ms_l3_read_lv(struct gan_reader *in);
struct osmo_location_area_id ms_l3_read_lai(struct gan_reader *in);

/* Among the optional IEs that are left (TS 24.007 11.2.4). Its data is NULL if it is not there. */
struct gan_octets ms_l3_find(struct gan_reader in, uint8_t iei);

/* The same for a protocol with other IEs that have no length octet. The table has their lengths, by IEI. */
typedef uint8_t ms_l3_fixed_lengths[0x80];
struct gan_octets ms_l3_find_among(struct gan_reader in, uint8_t iei, const ms_l3_fixed_lengths fixed);

/* "WHAT with cause N (NAME)". The text lasts until the next call. */
const char *ms_cause_str(const char *what, const struct value_string *names, uint8_t cause);
