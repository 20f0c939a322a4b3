/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* One authentication by EAP-SIM (RFC 4186) or EAP-AKA (RFC 4187), on the server's side. It does no I/O: each function
 * takes an event, and says what is to be done next. */
#pragma once

#include "context.h"

#define AAA_MAX_TRIPLETS 3
#define AAA_AUTS_LEN 14

enum aaa_step {
	AAA_SEND_REQUEST,
	AAA_SEND_SUCCESS,
	AAA_SEND_FAILURE,
	AAA_ASK_HLR,
};

enum aaa_auth_state {
	AAA_ST_IDLE,
	AAA_ST_WAIT_EAP_IDENTITY,
	AAA_ST_WAIT_IDENTITY, /* the response to SIM/Start or AKA-Identity */
	AAA_ST_WAIT_HLR,
	AAA_ST_WAIT_CHALLENGE,
	AAA_ST_WAIT_REAUTHENTICATION,
	AAA_ST_WAIT_NOTIFICATION,
};

extern const struct value_string aaa_auth_state_names[];

/* Zeroed, it is ready for use. It must be a talloc chunk, or the start of one. */
struct aaa_auth {
	enum aaa_auth_state state;
	struct aaa_identity identity; /* the latest that the handset gave */
	char claimed_imsi[AAA_IMSI_SIZE]; /* whom the gateway takes it for; may be empty */
	enum eap_attr_type asked; /* the latest kind of identity request */
	bool may_nak;
	bool has_changed_method;
	uint8_t id; /* of the latest request */
	uint8_t *identity_rounds; /* the AKA-Identity packets, for AT_CHECKCODE */
	uint8_t nonce[EAP_NONCE_LEN]; /* NONCE_MT or NONCE_S */
	struct osmo_auth_vector vectors[AAA_MAX_TRIPLETS];
	unsigned int vector_count;
	bool has_auts; /* for vectors[0].rand */
	uint8_t auts[AAA_AUTS_LEN];
	struct aaa_context context; /* the method, the keys, and the next alias */
};

/* For the first packet, which may be empty. `user_name` is what the gateway knows the handset by. */
enum aaa_step aaa_auth_start(struct aaa_auth *auth, struct eap_buf *out, struct eap_octets user_name,
			     struct eap_octets eap);
enum aaa_step aaa_auth_rx(struct aaa_auth *auth, struct eap_buf *out, struct eap_octets eap);

/* `count` is 0 if the HLR refused, and negative if it did not answer. */
enum aaa_step aaa_auth_rx_vectors(struct aaa_auth *auth, struct eap_buf *out, const struct osmo_auth_vector *vectors,
				  int count);
