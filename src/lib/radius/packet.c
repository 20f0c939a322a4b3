/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/md5.h>

#include <osmocom/core/bits.h>
#include <osmocom/core/utils.h>

#include <ganc/radius/packet.h>

#define ID_AT 1
#define LENGTH_AT 2
#define AUTHENTICATOR_AT 4
#define ATTR_HEADER_LEN 2

/* RFC 2548 2.4.2, 2.4.3 */
#define VENDOR_MICROSOFT 311
#define MS_MPPE_SEND_KEY 16
#define MS_MPPE_RECV_KEY 17
#define MPPE_KEY_LEN (RADIUS_MSK_LEN / 2)
#define MPPE_SALT_FLAG 0x8000

struct part {
	const void *data;
	size_t len;
};

static const uint8_t zeros[RADIUS_AUTHENTICATOR_LEN];

bool radius_parse(struct radius_msg *msg, const uint8_t *data, size_t len)
{
	size_t stated = len < RADIUS_HEADER_LEN ? 0 : osmo_load16be(data + LENGTH_AT);

	/* RFC 2865 3: what lies beyond the stated length is padding. */
	if (stated < RADIUS_HEADER_LEN || stated > len || stated > RADIUS_MAX_LEN)
		return false;
	for (size_t at = RADIUS_HEADER_LEN; at < stated; at += data[at + 1]) {
		if (stated - at < ATTR_HEADER_LEN || data[at + 1] < ATTR_HEADER_LEN || data[at + 1] > stated - at)
			return false;
	}
	*msg = (struct radius_msg){
		.code = data[0],
		.id = data[ID_AT],
		.authenticator = data + AUTHENTICATOR_AT,
		.data = data,
		.len = stated,
	};
	return true;
}

bool radius_next(const struct radius_msg *msg, struct radius_attr *attr)
{
	size_t at = attr->data ? attr->data + attr->len - msg->data : RADIUS_HEADER_LEN;

	if (at >= msg->len)
		return false;
	*attr = (struct radius_attr){
		.type = msg->data[at],
		.data = msg->data + at + ATTR_HEADER_LEN,
		.len = msg->data[at + 1] - ATTR_HEADER_LEN,
	};
	return true;
}

struct radius_attr radius_find(const struct radius_msg *msg, enum radius_type type)
{
	radius_for_each(attr, msg) {
		if (attr.type == type)
			return attr;
	}
	return (struct radius_attr){ .type = type };
}

bool radius_find_u32(const struct radius_msg *msg, enum radius_type type, uint32_t *value)
{
	struct radius_attr attr = radius_find(msg, type);

	if (attr.len != sizeof(*value))
		return false;
	*value = osmo_load32be(attr.data);
	return true;
}

size_t radius_eap_message(const struct radius_msg *msg, uint8_t eap[RADIUS_MAX_LEN])
{
	size_t len = 0;

	radius_for_each(attr, msg) {
		if (attr.type != RADIUS_EAP_MESSAGE)
			continue;
		memcpy(eap + len, attr.data, attr.len);
		len += attr.len;
	}
	return len;
}

/* Of the parts up to one without data. */
static void md5(uint8_t digest[MD5_DIGEST_LENGTH], const struct part *parts)
{
	EVP_MD_CTX *ctx = EVP_MD_CTX_new();

	OSMO_ASSERT(ctx && EVP_DigestInit(ctx, EVP_md5()));
	for (; parts->data; parts++)
		EVP_DigestUpdate(ctx, parts->data, parts->len);
	EVP_DigestFinal(ctx, digest, NULL);
	EVP_MD_CTX_free(ctx);
}

/* RFC 2865 3, RFC 2866 3: of the packet with `in_its_place` for an authenticator. */
static void compute_authenticator(uint8_t *result, const uint8_t *data, size_t len, const uint8_t *in_its_place,
				  const char *secret)
{
	md5(result, (struct part[]){ { data, AUTHENTICATOR_AT },
				     { in_its_place, RADIUS_AUTHENTICATOR_LEN },
				     { data + RADIUS_HEADER_LEN, len - RADIUS_HEADER_LEN },
				     { secret, strlen(secret) },
				     { 0 } });
}

/* RFC 3579 3.2: fills in the Message-Authenticator whose value is at that offset. */
static void authenticate_message(uint8_t *data, size_t len, size_t at, const char *secret)
{
	uint8_t mac[MD5_DIGEST_LENGTH];

	memset(data + at, 0, sizeof(mac));
	OSMO_ASSERT(HMAC(EVP_md5(), secret, (int)strlen(secret), data, len, mac, NULL));
	memcpy(data + at, mac, sizeof(mac));
}

static bool has_random_authenticator(enum radius_code code)
{
	return code == RADIUS_ACCESS_REQUEST || code == RADIUS_STATUS_SERVER;
}

static bool has_message_authenticator(enum radius_code code)
{
	return has_random_authenticator(code) || code == RADIUS_ACCESS_ACCEPT || code == RADIUS_ACCESS_REJECT ||
	       code == RADIUS_ACCESS_CHALLENGE;
}

bool radius_response_is_authentic(const struct radius_msg *response, const uint8_t *request_authenticator,
				  const char *secret)
{
	uint8_t expected[RADIUS_AUTHENTICATOR_LEN];

	compute_authenticator(expected, response->data, response->len, request_authenticator, secret);
	return !CRYPTO_memcmp(expected, response->authenticator, sizeof(expected));
}

bool radius_request_is_authentic(const struct radius_msg *request, const char *secret)
{
	struct radius_attr given = radius_find(request, RADIUS_MESSAGE_AUTHENTICATOR);
	uint8_t copy[RADIUS_MAX_LEN];
	size_t at;

	if (!has_random_authenticator(request->code))
		return radius_response_is_authentic(request, zeros, secret);
	if (given.len != MD5_DIGEST_LENGTH)
		return false;
	at = given.data - request->data;
	memcpy(copy, request->data, request->len);
	authenticate_message(copy, request->len, at, secret);
	return !CRYPTO_memcmp(copy + at, given.data, given.len);
}

void radius_begin(struct radius_buf *buf, enum radius_code code)
{
	buf->len = RADIUS_HEADER_LEN;
	buf->overflowed = false;
	memset(buf->data, 0, RADIUS_HEADER_LEN);
	buf->data[0] = code;
	if (has_message_authenticator(code))
		radius_add(buf, RADIUS_MESSAGE_AUTHENTICATOR, zeros, sizeof(zeros));
}

void radius_add(struct radius_buf *buf, enum radius_type type, const void *value, size_t len)
{
	if (len > RADIUS_MAX_VALUE_LEN || buf->len + ATTR_HEADER_LEN + len > sizeof(buf->data)) {
		buf->overflowed = true;
		return;
	}
	buf->data[buf->len++] = type;
	buf->data[buf->len++] = ATTR_HEADER_LEN + len;
	memcpy(buf->data + buf->len, value, len);
	buf->len += len;
}

void radius_add_str(struct radius_buf *buf, enum radius_type type, const char *value)
{
	radius_add(buf, type, value, strlen(value));
}

void radius_add_u32(struct radius_buf *buf, enum radius_type type, uint32_t value)
{
	uint8_t octets[sizeof(value)];

	osmo_store32be(value, octets);
	radius_add(buf, type, octets, sizeof(octets));
}

void radius_add_eap(struct radius_buf *buf, const uint8_t *eap, size_t len)
{
	for (size_t at = 0; at < len; at += RADIUS_MAX_VALUE_LEN)
		radius_add(buf, RADIUS_EAP_MESSAGE, eap + at, OSMO_MIN(len - at, RADIUS_MAX_VALUE_LEN));
}

static void add_mppe_key(struct radius_buf *buf, uint8_t vendor_type, uint16_t salt, const uint8_t *key,
			 const struct radius_msg *request, const char *secret)
{
	struct {
		uint8_t vendor[4], type, len, salt[2];
		uint8_t text[3 * MD5_DIGEST_LENGTH]; /* the key's length, the key, and padding */
	} value = { .type = vendor_type, .len = sizeof(value) - sizeof(value.vendor), .text = { MPPE_KEY_LEN } };
	struct part seed[] = {
		{ secret, strlen(secret) },
		{ request->authenticator, RADIUS_AUTHENTICATOR_LEN },
		{ value.salt, sizeof(value.salt) },
		{ 0 },
	};

	osmo_store32be(VENDOR_MICROSOFT, value.vendor);
	osmo_store16be(salt, value.salt);
	memcpy(value.text + 1, key, MPPE_KEY_LEN);
	for (size_t at = 0; at < sizeof(value.text); at += MD5_DIGEST_LENGTH) {
		uint8_t pad[MD5_DIGEST_LENGTH];

		md5(pad, seed);
		for (size_t i = 0; i < sizeof(pad); i++)
			value.text[at + i] ^= pad[i];
		seed[1].data = value.text + at;
		seed[2].data = NULL;
	}
	radius_add(buf, RADIUS_VENDOR_SPECIFIC, &value, sizeof(value));
}

/* RFC 4186 7: its first half is the key for receiving. The two salts must differ. */
void radius_add_msk(struct radius_buf *buf, const uint8_t msk[RADIUS_MSK_LEN], const struct radius_msg *request,
		    const char *secret)
{
	uint16_t salt = arc4random() | MPPE_SALT_FLAG;

	add_mppe_key(buf, MS_MPPE_RECV_KEY, salt, msk, request, secret);
	add_mppe_key(buf, MS_MPPE_SEND_KEY, salt ^ 1, msk + MPPE_KEY_LEN, request, secret);
}

static void finish(uint8_t *data, size_t len, uint8_t id, const uint8_t *authenticator, const char *secret)
{
	data[ID_AT] = id;
	osmo_store16be(len, data + LENGTH_AT);
	memcpy(data + AUTHENTICATOR_AT, authenticator, RADIUS_AUTHENTICATOR_LEN);
	if (has_message_authenticator(data[0]))
		authenticate_message(data, len, RADIUS_HEADER_LEN + ATTR_HEADER_LEN, secret);
	if (!has_random_authenticator(data[0]))
		compute_authenticator(data + AUTHENTICATOR_AT, data, len, authenticator, secret);
}

void radius_sign_request(uint8_t *data, size_t len, uint8_t id, const char *secret)
{
	uint8_t authenticator[RADIUS_AUTHENTICATOR_LEN] = { 0 };

	if (has_random_authenticator(data[0]))
		arc4random_buf(authenticator, sizeof(authenticator));
	finish(data, len, id, authenticator, secret);
}

void radius_sign_response(struct radius_buf *buf, const struct radius_msg *request, const char *secret)
{
	finish(buf->data, buf->len, request->id, request->authenticator, secret);
}
