/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/evp.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gsm23003.h>

#include "identity.h"

#define BLOCK_LEN 16
#define FIRST_DIGITS "012345" /* for each kind, that of EAP-AKA and then that of EAP-SIM */

struct alias_block {
	uint8_t imsi[7]; /* as a number, behind a 1 that keeps its leading zeros */
	uint8_t random[5];
	uint8_t zeros[4]; /* which tell that the key was ours */
};

static void aes(void *out, const void *in, bool encrypt)
{
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	int len;

	OSMO_ASSERT(ctx && EVP_CipherInit(ctx, EVP_aes_128_ecb(), aaa_config.alias_key, NULL, encrypt));
	EVP_CIPHER_CTX_set_padding(ctx, 0);
	OSMO_ASSERT(EVP_CipherUpdate(ctx, out, &len, in, BLOCK_LEN));
	EVP_CIPHER_CTX_free(ctx);
}

void aaa_alias_create(char alias[AAA_ALIAS_LEN + 1], enum aaa_identity_kind kind, enum eap_type method,
		      const char *imsi)
{
	struct alias_block block = { 0 };
	uint8_t encrypted[BLOCK_LEN];
	uint64_t number = 1;

	for (; *imsi; imsi++)
		number = number * 10 + (*imsi - '0');
	osmo_store64be_ext(number, block.imsi, sizeof(block.imsi));
	arc4random_buf(block.random, sizeof(block.random));
	aes(encrypted, &block, true);
	alias[0] = FIRST_DIGITS[2 * kind + (method == EAP_SIM)];
	osmo_hexdump_buf(alias + 1, AAA_ALIAS_LEN, encrypted, sizeof(encrypted), "", false);
}

static void set_imsi(struct aaa_identity *identity, const char *digits)
{
	if (osmo_imsi_str_valid(digits))
		OSMO_STRLCPY_ARRAY(identity->imsi, digits);
}

static void resolve_alias(struct aaa_identity *identity, const char *hex)
{
	uint8_t encrypted[BLOCK_LEN];
	struct alias_block block;
	uint64_t number = 0;
	char digits[24];

	if (osmo_hexparse(hex, encrypted, sizeof(encrypted)) != sizeof(encrypted))
		return;
	aes(&block, encrypted, false);
	if (osmo_load32be(block.zeros))
		return;
	for (size_t i = 0; i < sizeof(block.imsi); i++)
		number = number << 8 | block.imsi[i];
	snprintf(digits, sizeof(digits), "%" PRIu64, number);
	set_imsi(identity, digits + 1);
}

/* Narrower than RFC 7542. The gateway finds a tunnel again by this text, and takes other signs for wildcards
 * or types. */
static bool is_plain(struct eap_octets nai)
{
	for (size_t i = 0; i < nai.len; i++) {
		if (!isalnum(nai.data[i]) && (!nai.data[i] || !strchr("@.-_+/!&", nai.data[i])))
			return false;
	}
	return nai.len && nai.len <= AAA_MAX_NAI_LEN && nai.data[0] != '@';
}

bool aaa_identity_parse(struct aaa_identity *identity, struct eap_octets nai)
{
	char user[AAA_MAX_NAI_LEN + 1];
	const char *decoration;
	size_t digit;

	*identity = (struct aaa_identity){ .kind = AAA_ID_OTHER, .method = EAP_AKA };
	if (!is_plain(nai))
		return false;
	memcpy(identity->nai, nai.data, nai.len);
	/* TS 23.003 14.4: a roaming handset writes "home realm!user@visited realm". */
	decoration = strrchr(identity->nai, '!');
	OSMO_STRLCPY_ARRAY(user, decoration ? decoration + 1 : identity->nai);
	*strchrnul(user, '@') = '\0';

	if (!strspn(user, FIRST_DIGITS))
		return true;
	digit = user[0] - '0';
	identity->kind = digit / 2;
	identity->method = digit % 2 ? EAP_SIM : EAP_AKA;
	if (identity->kind == AAA_ID_PERMANENT)
		set_imsi(identity, user + 1);
	else
		resolve_alias(identity, user + 1);
	return true;
}
