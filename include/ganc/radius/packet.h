/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RADIUS packets (RFC 2865, 2866, 3579, 5176, 5997). No I/O and no state. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RADIUS_HEADER_LEN 20
#define RADIUS_MAX_LEN 4096
#define RADIUS_MAX_VALUE_LEN 253
#define RADIUS_AUTHENTICATOR_LEN 16
#define RADIUS_MSK_LEN 64

enum radius_code {
	RADIUS_ACCESS_REQUEST = 1,
	RADIUS_ACCESS_ACCEPT = 2,
	RADIUS_ACCESS_REJECT = 3,
	RADIUS_ACCOUNTING_REQUEST = 4,
	RADIUS_ACCOUNTING_RESPONSE = 5,
	RADIUS_ACCESS_CHALLENGE = 11,
	RADIUS_STATUS_SERVER = 12,
	RADIUS_DISCONNECT_REQUEST = 40,
	RADIUS_DISCONNECT_ACK = 41,
};

enum radius_type {
	RADIUS_USER_NAME = 1,
	RADIUS_NAS_IP_ADDRESS = 4,
	RADIUS_FRAMED_IP_ADDRESS = 8,
	RADIUS_STATE = 24,
	RADIUS_CLASS = 25,
	RADIUS_VENDOR_SPECIFIC = 26,
	RADIUS_CALLING_STATION_ID = 31,
	RADIUS_NAS_IDENTIFIER = 32,
	RADIUS_PROXY_STATE = 33,
	RADIUS_ACCT_STATUS_TYPE = 40,
	RADIUS_ACCT_DELAY_TIME = 41,
	RADIUS_ACCT_SESSION_ID = 44,
	RADIUS_ACCT_SESSION_TIME = 46,
	RADIUS_EVENT_TIMESTAMP = 55,
	RADIUS_EAP_MESSAGE = 79,
	RADIUS_MESSAGE_AUTHENTICATOR = 80,
	RADIUS_NAS_IPV6_ADDRESS = 95,
	RADIUS_FRAMED_IPV6_ADDRESS = 168,
	/* Ours, from the range that RFC 3575 leaves to implementations. See RADIUS_EPOCH_LEASE_MS. */
	RADIUS_EPOCH = 224,
	RADIUS_SERIAL = 225, /* counts the records of an epoch */
};

enum radius_status {
	RADIUS_START = 1,
	RADIUS_STOP = 2,
	RADIUS_INTERIM_UPDATE = 3,
	RADIUS_ACCOUNTING_ON = 7,
	RADIUS_ACCOUNTING_OFF = 8,
};

/* A controller that misses both the Stop and the next Start for an address would take the new handset for the old one.
 * So osmo-gan-aaa puts an epoch into all that it sends to a controller, and changes it whenever a record may be lost.
 * The controller relies only on records of the present epoch, and only for this long after it last heard of that.
 * Its answer to Status-Server has an epoch of its own, which shows that it has restarted. */
#define RADIUS_EPOCH_LEASE_MS 5000
/* A controller that hears nothing for half of that tests its busy handsets' connections, and so finds within this time
 * that a tunnel is gone. Until then, osmo-gan-aaa lets nobody else have the address. */
#define RADIUS_QUARANTINE_MS 4000

/* A view of a packet whose attributes are known to fit. */
struct radius_msg {
	enum radius_code code;
	uint8_t id;
	const uint8_t *authenticator;
	const uint8_t *data;
	size_t len;
};

struct radius_attr {
	enum radius_type type;
	const uint8_t *data; /* NULL for an attribute that is not there */
	size_t len;
};

bool radius_parse(struct radius_msg *msg, const uint8_t *data, size_t len);

/* Steps from a zeroed `attr` through all of them. */
bool radius_next(const struct radius_msg *msg, struct radius_attr *attr);

#define radius_for_each(attr, msg) for (struct radius_attr attr = { 0 }; radius_next(msg, &attr);)

/* The first of that type. */
struct radius_attr radius_find(const struct radius_msg *msg, enum radius_type type);
bool radius_find_u32(const struct radius_msg *msg, enum radius_type type, uint32_t *value);

/* Joins the EAP-Message attributes, and returns their length. */
size_t radius_eap_message(const struct radius_msg *msg, uint8_t eap[RADIUS_MAX_LEN]);

/* Access-Request and Status-Server must have a Message-Authenticator. */
bool radius_request_is_authentic(const struct radius_msg *request, const char *secret);
bool radius_response_is_authentic(const struct radius_msg *response, const uint8_t *request_authenticator,
				  const char *secret);

/* A packet in the making. */
struct radius_buf {
	size_t len;
	bool overflowed;
	uint8_t data[RADIUS_MAX_LEN];
};

/* Where a Message-Authenticator is due, it comes first, which defeats chosen-prefix collisions of MD5. */
void radius_begin(struct radius_buf *buf, enum radius_code code);
void radius_add(struct radius_buf *buf, enum radius_type type, const void *value, size_t len);
void radius_add_str(struct radius_buf *buf, enum radius_type type, const char *value);
void radius_add_u32(struct radius_buf *buf, enum radius_type type, uint32_t value);
void radius_add_eap(struct radius_buf *buf, const uint8_t *eap, size_t len);
void radius_add_msk(struct radius_buf *buf, const uint8_t msk[RADIUS_MSK_LEN], const struct radius_msg *request,
		    const char *secret);

/* These two finish a packet that radius_begin() began. */
void radius_sign_request(uint8_t *data, size_t len, uint8_t id, const char *secret);
void radius_sign_response(struct radius_buf *buf, const struct radius_msg *request, const char *secret);
