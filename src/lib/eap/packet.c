/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The packets of EAP-SIM (RFC 4186) and EAP-AKA (RFC 4187), which share one format.
 *
 * A packet is an EAP header, a subtype, and a list of attributes. Some attributes travel encrypted inside
 * AT_ENCR_DATA, and AT_MAC covers the whole packet.
 *
 * On the way in, a packet is parsed into its attributes, its MAC is checked with K_aut, and its encrypted part is
 * opened with K_encr. On the way out, attributes are added to a buffer, and the MAC comes last. keys.c derives those
 * keys and the MSK from the HLR's vectors.
 *
 * The order of the rounds is for the user to know. Nothing here keeps state or does I/O, and all buffers are the
 * caller's. */
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/utils.h>

#include <ganc/eap/packet.h>

#define LENGTH_AT 2
#define HEADER_LEN 4
#define SUBTYPE_LEN 3 /* with two reserved octets */
#define WORD 4 /* attributes are measured in these, and their type, length and number take the first */
#define AUTS_AT 2
#define MAC_LEN 16
#define MAX_EXTRA_LEN EAP_NONCE_LEN
#define BLOCK_LEN 16

/* The lengths, in words, of the attributes that a peer may send. */
static const struct {
	uint8_t least, most;
} allowed[AT_COUNT] = {
	[AT_RES] = { 2, 5 },
	[AT_AUTS] = { 4, 4 },
	[AT_PADDING] = { 1, 3 },
	[AT_NONCE_MT] = { 5, 5 },
	[AT_MAC] = { 5, 5 },
	[AT_IDENTITY] = { 1, UINT8_MAX },
	[AT_SELECTED_VERSION] = { 1, 1 },
	[AT_COUNTER] = { 1, 1 },
	[AT_COUNTER_TOO_SMALL] = { 1, 1 },
	[AT_CLIENT_ERROR_CODE] = { 1, 1 },
	[AT_IV] = { 5, 5 },
	[AT_ENCR_DATA] = { 5, UINT8_MAX },
	[AT_CHECKCODE] = { 1, 6 },
};

static const uint8_t zeros[BLOCK_LEN];

bool eap_parse(struct eap_packet *packet, const uint8_t *data, size_t len)
{
	size_t stated = len < HEADER_LEN ? 0 : osmo_load16be(data + LENGTH_AT);

	if (stated <= HEADER_LEN || stated > len || stated > EAP_MAX_LEN ||
	    (data[0] != EAP_REQUEST && data[0] != EAP_RESPONSE))
		return false;
	*packet = (struct eap_packet){
		.code = data[0],
		.id = data[1],
		.type = data[HEADER_LEN],
		.type_data = { data + HEADER_LEN + 1, stated - HEADER_LEN - 1 },
		.whole = { data, stated },
	};
	return true;
}

static bool shorten(struct eap_attr *attr, size_t len)
{
	if (len > attr->len)
		return false;
	attr->len = len;
	return true;
}

static bool parse_attribute(struct eap_response *response, const uint8_t *data)
{
	unsigned int type = data[0];
	size_t words = data[1];
	struct eap_attr *attr;

	if (type >= AT_COUNT || !allowed[type].most)
		return type >= AT_FIRST_SKIPPABLE;
	attr = &response->at[type];
	if (attr->data || words < allowed[type].least || words > allowed[type].most)
		return false;
	*attr = (struct eap_attr){ .data = data + WORD, .len = (words - 1) * WORD, .number = osmo_load16be(data + 2) };

	switch (type) {
	case AT_AUTS:
		*attr = (struct eap_attr){ .data = data + AUTS_AT, .len = words * WORD - AUTS_AT };
		return true;
	case AT_IDENTITY:
		return shorten(attr, attr->number);
	case AT_RES:
		return shorten(attr, OSMO_BYTES_FOR_BITS(attr->number));
	case AT_PADDING:
		return !attr->number && !memcmp(attr->data, zeros, attr->len);
	case AT_ENCR_DATA:
		return attr->len % BLOCK_LEN == 0;
	default:
		return true;
	}
}

static bool parse_attributes(struct eap_response *response, const uint8_t *data, size_t len)
{
	memset(response->at, 0, sizeof(response->at));
	for (size_t at = 0; at < len; at += (size_t)data[at + 1] * WORD) {
		if (len - at < WORD || !data[at + 1] || data[at + 1] > (len - at) / WORD ||
		    !parse_attribute(response, data + at))
			return false;
	}
	return true;
}

bool eap_parse_response(struct eap_response *response, const struct eap_packet *packet)
{
	struct eap_octets body = packet->type_data;

	if (body.len < SUBTYPE_LEN)
		return false;
	response->subtype = body.data[0];
	return parse_attributes(response, body.data + SUBTYPE_LEN, body.len - SUBTYPE_LEN);
}

/* RFC 4186 10.14: of the packet with zeros for the MAC, which is at that offset. */
static void compute_mac(uint8_t mac[MAC_LEN], struct eap_octets packet, size_t at, const struct eap_keys *keys,
			struct eap_octets extra)
{
	uint8_t text[EAP_MAX_LEN + MAX_EXTRA_LEN], digest[EAP_SHA1_LEN];

	OSMO_ASSERT(extra.len <= MAX_EXTRA_LEN);
	memcpy(text, packet.data, packet.len);
	memset(text + at, 0, MAC_LEN);
	if (extra.len)
		memcpy(text + packet.len, extra.data, extra.len);
	OSMO_ASSERT(HMAC(EVP_sha1(), keys->aut, sizeof(keys->aut), text, packet.len + extra.len, digest, NULL));
	memcpy(mac, digest, MAC_LEN);
}

bool eap_mac_is_valid(const struct eap_packet *packet, const struct eap_response *response, const struct eap_keys *keys,
		      struct eap_octets extra)
{
	const uint8_t *given = response->at[AT_MAC].data;
	uint8_t expected[MAC_LEN];

	if (!given)
		return false;
	compute_mac(expected, packet->whole, given - packet->whole.data, keys, extra);
	return !CRYPTO_memcmp(expected, given, MAC_LEN);
}

static void aes_cbc(uint8_t *out, struct eap_octets in, const struct eap_keys *keys, const uint8_t *iv, bool encrypt)
{
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	int len;

	OSMO_ASSERT(ctx && EVP_CipherInit(ctx, EVP_aes_128_cbc(), keys->encr, iv, encrypt));
	EVP_CIPHER_CTX_set_padding(ctx, 0);
	OSMO_ASSERT(EVP_CipherUpdate(ctx, out, &len, in.data, (int)in.len));
	EVP_CIPHER_CTX_free(ctx);
}

bool eap_decrypt(struct eap_response *inner, uint8_t plain[EAP_MAX_LEN], const struct eap_response *response,
		 const struct eap_keys *keys)
{
	const struct eap_attr *encrypted = &response->at[AT_ENCR_DATA];

	if (!encrypted->data || !response->at[AT_IV].data)
		return false;
	aes_cbc(plain, (struct eap_octets){ encrypted->data, encrypted->len }, keys, response->at[AT_IV].data, false);
	return parse_attributes(inner, plain, encrypted->len);
}

/* We choose all that goes into a packet, so it is our fault if that does not fit. */
static void append(struct eap_buf *buf, const void *data, size_t len)
{
	OSMO_ASSERT(len <= sizeof(buf->data) - buf->len);
	if (len)
		memcpy(buf->data + buf->len, data, len);
	buf->len += len;
	if (buf->is_packet)
		osmo_store16be(buf->len, buf->data + LENGTH_AT);
}

static void begin(struct eap_buf *buf, enum eap_code code, uint8_t id)
{
	buf->len = 0;
	buf->is_packet = true;
	append(buf, (uint8_t[HEADER_LEN]){ code, id }, HEADER_LEN);
}

void eap_build_plain(struct eap_buf *buf, enum eap_code code, uint8_t id)
{
	begin(buf, code, id);
	if (code == EAP_REQUEST)
		append(buf, &(uint8_t){ EAP_IDENTITY }, 1);
}

void eap_begin_request(struct eap_buf *buf, uint8_t id, enum eap_type type, enum eap_subtype subtype)
{
	begin(buf, EAP_REQUEST, id);
	append(buf, (uint8_t[1 + SUBTYPE_LEN]){ type, subtype }, 1 + SUBTYPE_LEN);
}

void eap_add(struct eap_buf *buf, enum eap_attr_type type, uint16_t number, const void *data, size_t len)
{
	size_t padding = -len % WORD;

	append(buf, (uint8_t[WORD]){ type, 1 + (len + padding) / WORD, number >> 8, number }, WORD);
	append(buf, data, len);
	append(buf, zeros, padding);
}

void eap_add_encrypted(struct eap_buf *buf, struct eap_buf *inner, const struct eap_keys *keys,
		       const uint8_t iv[EAP_IV_LEN])
{
	size_t padding = -inner->len % BLOCK_LEN;
	uint8_t encrypted[EAP_MAX_LEN];

	if (padding)
		eap_add(inner, AT_PADDING, 0, zeros, padding - WORD);
	aes_cbc(encrypted, (struct eap_octets){ inner->data, inner->len }, keys, iv, true);
	eap_add(buf, AT_IV, 0, iv, EAP_IV_LEN);
	eap_add(buf, AT_ENCR_DATA, 0, encrypted, inner->len);
}

void eap_add_mac(struct eap_buf *buf, const struct eap_keys *keys, struct eap_octets extra)
{
	size_t at = buf->len + WORD;

	eap_add(buf, AT_MAC, 0, zeros, MAC_LEN);
	compute_mac(buf->data + at, (struct eap_octets){ buf->data, buf->len }, at, keys, extra);
}
