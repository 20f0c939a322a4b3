/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The generator needs SHA-1's bare compression function, which only OpenSSL's older interface has. */
#define OPENSSL_API_COMPAT 10101

#include <string.h>

#include <openssl/sha.h>

#include <osmocom/core/bits.h>

#include <ganc/eap/keys.h>

/* FIPS 186-2 with its change notice 1, as in RFC 4186 appendix B. */
static void generate(uint8_t *out, size_t len, const uint8_t seed[EAP_SHA1_LEN])
{
	uint8_t xkey[SHA_CBLOCK] = { 0 }, w[EAP_SHA1_LEN];
	SHA_CTX sha;

	memcpy(xkey, seed, EAP_SHA1_LEN);
	for (size_t done = 0; done < len; done += sizeof(w)) {
		unsigned int carry = 1;

		SHA1_Init(&sha);
		SHA1_Transform(&sha, xkey);
		for (size_t i = 0; i < sizeof(w) / sizeof(uint32_t); i++)
			osmo_store32be((uint32_t[]){ sha.h0, sha.h1, sha.h2, sha.h3, sha.h4 }[i],
				       w + i * sizeof(uint32_t));
		memcpy(out + done, w, OSMO_MIN(sizeof(w), len - done));
		for (size_t i = sizeof(w); i--; carry >>= 8) {
			carry += xkey[i] + w[i];
			xkey[i] = carry;
		}
	}
	explicit_bzero(xkey, sizeof(xkey));
}

static SHA_CTX hash_of(struct eap_octets identity)
{
	SHA_CTX sha;

	SHA1_Init(&sha);
	SHA1_Update(&sha, identity.data, identity.len);
	return sha;
}

static void derive(struct eap_keys *keys, SHA_CTX *sha)
{
	uint8_t stream[sizeof(keys->encr) + sizeof(keys->aut) + sizeof(keys->msk)];

	SHA1_Final(keys->master, sha);
	generate(stream, sizeof(stream), keys->master);
	memcpy(keys->encr, stream, sizeof(keys->encr));
	memcpy(keys->aut, stream + sizeof(keys->encr), sizeof(keys->aut));
	memcpy(keys->msk, stream + sizeof(keys->encr) + sizeof(keys->aut), sizeof(keys->msk));
	explicit_bzero(stream, sizeof(stream));
}

void eap_keys_for_sim(struct eap_keys *keys, struct eap_octets identity, const struct osmo_auth_vector *triplets,
		      unsigned int count, const uint8_t nonce_mt[EAP_NONCE_LEN])
{
	static const uint8_t offered_and_selected[] = { 0, EAP_SIM_VERSION, 0, EAP_SIM_VERSION };
	SHA_CTX sha = hash_of(identity);

	for (unsigned int i = 0; i < count; i++)
		SHA1_Update(&sha, triplets[i].kc, sizeof(triplets[i].kc));
	SHA1_Update(&sha, nonce_mt, EAP_NONCE_LEN);
	SHA1_Update(&sha, offered_and_selected, sizeof(offered_and_selected));
	derive(keys, &sha);
}

void eap_keys_for_aka(struct eap_keys *keys, struct eap_octets identity, const struct osmo_auth_vector *quintuplet)
{
	SHA_CTX sha = hash_of(identity);

	SHA1_Update(&sha, quintuplet->ik, EAP_KEY_LEN);
	SHA1_Update(&sha, quintuplet->ck, EAP_KEY_LEN);
	derive(keys, &sha);
}

void eap_keys_renew(struct eap_keys *keys, struct eap_octets identity, uint16_t counter,
		    const uint8_t nonce_s[EAP_NONCE_LEN])
{
	SHA_CTX sha = hash_of(identity);
	uint8_t seed[EAP_SHA1_LEN];

	SHA1_Update(&sha, (uint8_t[]){ counter >> 8, counter }, sizeof(counter));
	SHA1_Update(&sha, nonce_s, EAP_NONCE_LEN);
	SHA1_Update(&sha, keys->master, sizeof(keys->master));
	SHA1_Final(seed, &sha);
	generate(keys->msk, sizeof(keys->msk), seed);
}
