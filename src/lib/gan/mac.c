/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <ganc/gan/mac.h>

bool gan_mac_compute(uint8_t mac[GAN_MAC_LEN], const uint8_t *key, size_t key_len, const uint8_t rand[GAN_RAND_LEN],
		     const char *imsi)
{
	uint8_t text[GAN_RAND_LEN + (GSM23003_IMSI_MAX_DIGITS + 1) / 2];
	uint8_t digest[EVP_MAX_MD_SIZE];
	int imsi_len;

	/* The bare digits, without the type nibble that a Mobile Identity starts with. */
	memcpy(text, rand, GAN_RAND_LEN);
	imsi_len = osmo_str2bcd(text + GAN_RAND_LEN, sizeof(text) - GAN_RAND_LEN, imsi, 0, -1, false);
	if (imsi_len <= 0 || !HMAC(EVP_sha1(), key, (int)key_len, text, GAN_RAND_LEN + imsi_len, digest, NULL))
		return false;
	memcpy(mac, digest, GAN_MAC_LEN);
	return true;
}

bool gan_mac_matches(const uint8_t mac[GAN_MAC_LEN], const uint8_t *key, size_t key_len,
		     const uint8_t rand[GAN_RAND_LEN], const char *imsi)
{
	uint8_t expected[GAN_MAC_LEN];

	return gan_mac_compute(expected, key, key_len, rand, imsi) && !CRYPTO_memcmp(mac, expected, GAN_MAC_LEN);
}
