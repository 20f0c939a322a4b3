/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Clause numbers are those of RFC 4186, unless they say AKA for RFC 4187. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "auth.h"

#define MIN_TRIPLETS 2
#define SRES_LEN sizeof(((struct osmo_auth_vector *)0)->sres)
#define NOTHING ((struct eap_octets){ 0 })

const struct value_string aaa_auth_state_names[] = {
	{ AAA_ST_IDLE, "idle" },
	{ AAA_ST_WAIT_EAP_IDENTITY, "eap-identity" },
	{ AAA_ST_WAIT_IDENTITY, "identity" },
	{ AAA_ST_WAIT_HLR, "hlr" },
	{ AAA_ST_WAIT_CHALLENGE, "challenge" },
	{ AAA_ST_WAIT_REAUTHENTICATION, "re-authentication" },
	{ AAA_ST_WAIT_NOTIFICATION, "notification" },
	{ 0 },
};

static bool is_sim(const struct aaa_auth *auth)
{
	return auth->context.method == EAP_SIM;
}

static bool is_allowed(enum eap_type method)
{
	return method == EAP_SIM ? aaa_config.allow_sim : aaa_config.allow_aka;
}

static enum eap_type other_method(enum eap_type method)
{
	return method == EAP_SIM ? EAP_AKA : EAP_SIM;
}

static struct eap_octets nai_of(const struct aaa_auth *auth)
{
	return (struct eap_octets){ (const uint8_t *)auth->identity.nai, strlen(auth->identity.nai) };
}

static struct eap_octets nonce_of(const struct aaa_auth *auth)
{
	return (struct eap_octets){ auth->nonce, sizeof(auth->nonce) };
}

static void begin_request(struct aaa_auth *auth, struct eap_buf *out, enum eap_subtype subtype,
			  enum aaa_auth_state state)
{
	auth->state = state;
	eap_begin_request(out, ++auth->id, auth->context.method, subtype);
}

static void note_rejection(const struct aaa_auth *auth, enum aaa_counter counter, const char *reason)
{
	rate_ctr_inc2(aaa_counters, counter);
	LOG_LIMITED(DSEGW, LOGL_NOTICE, "%s: rejected: %s", auth->identity.imsi[0] ? auth->identity.imsi : "A handset",
		    reason);
}

static enum aaa_step send_failure(const struct aaa_auth *auth, struct eap_buf *out)
{
	eap_build_plain(out, EAP_FAILURE, auth->id);
	return AAA_SEND_FAILURE;
}

/* 6.3.3: Failure comes at once only if the method has not begun, or the handset has given it up. */
static enum aaa_step reject(struct aaa_auth *auth, struct eap_buf *out, enum aaa_counter counter, const char *reason)
{
	note_rejection(auth, counter, reason);
	return send_failure(auth, out);
}

/* 6.3.2. Before the handset is authenticated, General failure is the only code allowed. */
static enum aaa_step fail(struct aaa_auth *auth, struct eap_buf *out, enum aaa_counter counter, const char *reason)
{
	note_rejection(auth, counter, reason);
	begin_request(auth, out, EAP_NOTIFICATION, AAA_ST_WAIT_NOTIFICATION);
	eap_add(out, AT_NOTIFICATION, EAP_GENERAL_FAILURE, NULL, 0);
	return AAA_SEND_REQUEST;
}

static enum aaa_step succeed(struct aaa_auth *auth, struct eap_buf *out, enum aaa_counter counter)
{
	rate_ctr_inc2(aaa_counters, counter);
	LOG_LIMITED(DSEGW, LOGL_INFO, "%s: authenticated by EAP-%s%s", auth->identity.imsi,
		    is_sim(auth) ? "SIM" : "AKA", auth->context.counter ? ", fast" : "");
	if (auth->context.alias[0])
		aaa_context_store(auth->identity.imsi, &auth->context);
	eap_build_plain(out, EAP_SUCCESS, auth->id);
	return AAA_SEND_SUCCESS;
}

/* AKA 10.13: these packets have no MAC of their own, so a later one vouches for them. */
static void record_identity_round(struct aaa_auth *auth, struct eap_octets packet)
{
	size_t len = talloc_get_size(auth->identity_rounds);

	if (is_sim(auth))
		return;
	auth->identity_rounds = talloc_realloc_size(auth, auth->identity_rounds, len + packet.len);
	OSMO_ASSERT(auth->identity_rounds);
	memcpy(auth->identity_rounds + len, packet.data, packet.len);
}

static size_t compute_checkcode(const struct aaa_auth *auth, uint8_t checkcode[EAP_SHA1_LEN])
{
	if (!auth->identity_rounds)
		return 0;
	SHA1(auth->identity_rounds, talloc_get_size(auth->identity_rounds), checkcode);
	return EAP_SHA1_LEN;
}

/* A handset need not know AT_CHECKCODE. */
static bool is_authentic(const struct aaa_auth *auth, const struct eap_packet *packet,
			 const struct eap_response *response, struct eap_octets extra)
{
	const struct eap_attr *given = &response->at[AT_CHECKCODE];
	uint8_t checkcode[EAP_SHA1_LEN];

	if (!eap_mac_is_valid(packet, response, &auth->context.keys, extra))
		return false;
	return is_sim(auth) || !given->data ||
	       (given->len == compute_checkcode(auth, checkcode) && !CRYPTO_memcmp(given->data, checkcode, given->len));
}

/* 5.3: unlike a pseudonym, this identity has a realm, so that it finds its way back here. */
static void offer_reauthentication(struct aaa_auth *auth, struct eap_buf *hidden)
{
	struct aaa_context *context = &auth->context;
	char nai[AAA_MAX_NAI_LEN + 1];
	int len;

	aaa_alias_create(context->alias, AAA_ID_REAUTHENTICATION, context->method, auth->identity.imsi);
	len = snprintf(nai, sizeof(nai), "%s%s", context->alias, strchrnul(auth->identity.nai, '@'));
	if (context->counter < aaa_config.max_reauthentications && len <= AAA_MAX_NAI_LEN)
		eap_add(hidden, AT_NEXT_REAUTH_ID, len, nai, len);
	else
		context->alias[0] = '\0';
}

static enum aaa_step seal_request(struct aaa_auth *auth, struct eap_buf *out, struct eap_buf *hidden,
				  struct eap_octets extra)
{
	uint8_t iv[EAP_IV_LEN], checkcode[EAP_SHA1_LEN];

	offer_reauthentication(auth, hidden);
	arc4random_buf(iv, sizeof(iv));
	if (hidden->len)
		eap_add_encrypted(out, hidden, &auth->context.keys, iv);
	if (!is_sim(auth))
		eap_add(out, AT_CHECKCODE, 0, checkcode, compute_checkcode(auth, checkcode));
	eap_add_mac(out, &auth->context.keys, extra);
	return AAA_SEND_REQUEST;
}

/* 9.1, AKA 9.1. With AT_NONE, SIM/Start only fetches the handset's nonce. */
static enum aaa_step ask_identity(struct aaa_auth *auth, struct eap_buf *out, enum eap_attr_type kind)
{
	static const uint8_t versions[] = { 0, EAP_SIM_VERSION };

	auth->asked = kind;
	begin_request(auth, out, is_sim(auth) ? EAP_SIM_START : EAP_AKA_IDENTITY, AAA_ST_WAIT_IDENTITY);
	if (is_sim(auth))
		eap_add(out, AT_VERSION_LIST, sizeof(versions), versions, sizeof(versions));
	if (kind != AT_NONE)
		eap_add(out, kind, 0, NULL, 0);
	record_identity_round(auth, (struct eap_octets){ out->data, out->len });
	return AAA_SEND_REQUEST;
}

static enum aaa_step ask_hlr(struct aaa_auth *auth)
{
	auth->state = AAA_ST_WAIT_HLR;
	return AAA_ASK_HLR;
}

/* 9.5 */
static enum aaa_step reauthenticate(struct aaa_auth *auth, struct eap_buf *out)
{
	struct eap_buf hidden = { 0 };

	arc4random_buf(auth->nonce, sizeof(auth->nonce));
	begin_request(auth, out, EAP_REAUTHENTICATION, AAA_ST_WAIT_REAUTHENTICATION);
	eap_add(&hidden, AT_COUNTER, ++auth->context.counter, NULL, 0);
	eap_add(&hidden, AT_NONCE_S, 0, auth->nonce, sizeof(auth->nonce));
	return seal_request(auth, out, &hidden, NOTHING);
}

/* For an identity that is settled. `start` is the response that settled it, if any. */
static enum aaa_step authenticate_fully(struct aaa_auth *auth, struct eap_buf *out, const struct eap_response *start)
{
	if (!is_sim(auth))
		return ask_hlr(auth);
	if (!start)
		return ask_identity(auth, out, AT_NONE);
	if (!start->at[AT_NONCE_MT].data || start->at[AT_SELECTED_VERSION].number != EAP_SIM_VERSION)
		return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "SIM/Start lacks the nonce, or our version");
	memcpy(auth->nonce, start->at[AT_NONCE_MT].data, sizeof(auth->nonce));
	return ask_hlr(auth);
}

/* 4.2.7: each request for an identity is stricter than the last. */
static enum aaa_step judge_identity(struct aaa_auth *auth, struct eap_buf *out, const struct eap_response *response)
{
	const struct aaa_identity *identity = &auth->identity;
	bool may_be_fast = auth->asked == AT_NONE || auth->asked == AT_ANY_ID_REQ;

	/* The gateway names the tunnel by the claim, and would close it together with the other subscriber's. */
	if (identity->imsi[0] && auth->claimed_imsi[0] && strcmp(identity->imsi, auth->claimed_imsi) != 0)
		return fail(auth, out, AAA_CTR_REJECTED_FALSE_CLAIM, "it told the gateway that it is somebody else");
	if (identity->imsi[0] && identity->kind == AAA_ID_PERMANENT)
		return authenticate_fully(auth, out, response);
	if (auth->asked == AT_PERMANENT_ID_REQ)
		return fail(auth, out, AAA_CTR_REJECTED_IDENTITY, "its permanent identity holds no IMSI");
	if (identity->kind == AAA_ID_PSEUDONYM)
		return identity->imsi[0] ? authenticate_fully(auth, out, response) :
					   ask_identity(auth, out, AT_PERMANENT_ID_REQ);
	if (may_be_fast && identity->kind == AAA_ID_REAUTHENTICATION &&
	    aaa_context_take(&auth->context, identity, auth->context.method))
		return reauthenticate(auth, out);
	return ask_identity(auth, out, may_be_fast ? AT_FULLAUTH_ID_REQ : AT_PERMANENT_ID_REQ);
}

/* 4.2.4 advises asking although EAP has brought an identity. TS 43.318 A.1 shows the exchange without that. */
static enum aaa_step begin_method(struct aaa_auth *auth, struct eap_buf *out, enum eap_type method)
{
	if (!is_allowed(method))
		return reject(auth, out, AAA_CTR_REJECTED_METHOD, "no EAP method in common");
	TALLOC_FREE(auth->identity_rounds);
	auth->context = (struct aaa_context){ .method = method };
	auth->asked = AT_NONE;
	auth->may_nak = true;
	return aaa_config.always_ask_identity ? ask_identity(auth, out, AT_ANY_ID_REQ) :
						judge_identity(auth, out, NULL);
}

static enum aaa_step rx_eap_identity(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet)
{
	enum eap_type method;

	if (packet->type != EAP_IDENTITY || !aaa_identity_parse(&auth->identity, packet->type_data))
		return reject(auth, out, AAA_CTR_REJECTED_IDENTITY, "it did not begin with an NAI");
	if (!auth->claimed_imsi[0])
		OSMO_STRLCPY_ARRAY(auth->claimed_imsi, auth->identity.imsi);
	method = auth->identity.method;
	return begin_method(auth, out, is_allowed(method) ? method : other_method(method));
}

/* RFC 3748 5.3.1: it lists the methods that the handset would rather use. */
static enum aaa_step rx_nak(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet)
{
	enum eap_type other = other_method(auth->context.method);

	if (auth->has_changed_method || !memchr(packet->type_data.data, other, packet->type_data.len))
		return reject(auth, out, AAA_CTR_REJECTED_METHOD, "no EAP method in common");
	auth->has_changed_method = true;
	return begin_method(auth, out, other);
}

/* 9.2, AKA 9.2 */
static enum aaa_step rx_identity(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet,
				 const struct eap_response *response)
{
	const struct eap_attr *given = &response->at[AT_IDENTITY];

	record_identity_round(auth, packet->whole);
	if (auth->asked == AT_NONE && !given->data)
		return authenticate_fully(auth, out, response);
	if (auth->asked == AT_NONE || !given->data)
		return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "AT_IDENTITY is missing, or was not asked for");
	if (!aaa_identity_parse(&auth->identity, (struct eap_octets){ given->data, given->len }))
		return fail(auth, out, AAA_CTR_REJECTED_IDENTITY, "AT_IDENTITY is no NAI");
	io_log_subscriber(auth->identity.imsi);
	return judge_identity(auth, out, response);
}

/* 9.3: the handset would refuse a RAND that comes twice. */
static void keep_suitable_vectors(struct aaa_auth *auth, const struct osmo_auth_vector *vectors, int count)
{
	unsigned int wanted = is_sim(auth) ? AAA_MAX_TRIPLETS : 1;

	auth->vector_count = 0;
	for (int i = 0; i < count && auth->vector_count < wanted; i++) {
		bool suits = vectors[i].auth_types & (is_sim(auth) ? OSMO_AUTH_TYPE_GSM : OSMO_AUTH_TYPE_UMTS);

		for (unsigned int kept = 0; kept < auth->vector_count; kept++)
			suits &= memcmp(auth->vectors[kept].rand, vectors[i].rand, sizeof(vectors[i].rand)) != 0;
		if (suits)
			auth->vectors[auth->vector_count++] = vectors[i];
	}
}

/* 9.3, AKA 9.3 */
enum aaa_step aaa_auth_rx_vectors(struct aaa_auth *auth, struct eap_buf *out, const struct osmo_auth_vector *vectors,
				  int count)
{
	uint8_t rands[AAA_MAX_TRIPLETS][sizeof(vectors->rand)];
	struct aaa_context *context = &auth->context;
	char pseudonym[AAA_ALIAS_LEN + 1];
	struct eap_buf hidden = { 0 };

	if (count < 0)
		return fail(auth, out, AAA_CTR_REJECTED_NO_HLR, "the HLR does not answer");
	keep_suitable_vectors(auth, vectors, count);
	if (auth->vector_count < (is_sim(auth) ? MIN_TRIPLETS : 1))
		return fail(auth, out, AAA_CTR_REJECTED_BY_HLR,
			    count ? "the HLR's vectors do not suit this method" : "the HLR gives no vectors for it");

	context->counter = 0;
	context->expires_at_ms = io_now_ms() + aaa_config.reauthentication_lifetime_s * IO_MS_PER_S;
	begin_request(auth, out, is_sim(auth) ? EAP_SIM_CHALLENGE : EAP_AKA_CHALLENGE, AAA_ST_WAIT_CHALLENGE);
	for (unsigned int i = 0; i < auth->vector_count; i++)
		memcpy(rands[i], auth->vectors[i].rand, sizeof(rands[i]));
	eap_add(out, AT_RAND, 0, rands, auth->vector_count * sizeof(rands[0]));
	if (is_sim(auth)) {
		eap_keys_for_sim(&context->keys, nai_of(auth), auth->vectors, auth->vector_count, auth->nonce);
	} else {
		eap_keys_for_aka(&context->keys, nai_of(auth), auth->vectors);
		eap_add(out, AT_AUTN, 0, auth->vectors[0].autn, sizeof(auth->vectors[0].autn));
	}
	if (aaa_config.pseudonyms) {
		aaa_alias_create(pseudonym, AAA_ID_PSEUDONYM, context->method, auth->identity.imsi);
		eap_add(&hidden, AT_NEXT_PSEUDONYM, AAA_ALIAS_LEN, pseudonym, AAA_ALIAS_LEN);
	}
	return seal_request(auth, out, &hidden, is_sim(auth) ? nonce_of(auth) : NOTHING);
}

/* 9.4 */
static enum aaa_step rx_sim_challenge(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet,
				      const struct eap_response *response)
{
	uint8_t sres[AAA_MAX_TRIPLETS][SRES_LEN];

	for (unsigned int i = 0; i < auth->vector_count; i++)
		memcpy(sres[i], auth->vectors[i].sres, SRES_LEN);
	if (!is_authentic(auth, packet, response, (struct eap_octets){ sres[0], auth->vector_count * SRES_LEN }))
		return fail(auth, out, AAA_CTR_REJECTED_WRONG_KEY, "its MAC is wrong");
	return succeed(auth, out, AAA_CTR_ACCEPTED_SIM);
}

/* AKA 9.4 */
static enum aaa_step rx_aka_challenge(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet,
				      const struct eap_response *response)
{
	const struct osmo_auth_vector *vector = auth->vectors;
	const struct eap_attr *res = &response->at[AT_RES];

	if (!is_authentic(auth, packet, response, NOTHING))
		return fail(auth, out, AAA_CTR_REJECTED_WRONG_KEY, "its MAC or checkcode is wrong");
	if (!res->len || res->number != vector->res_len * 8 || CRYPTO_memcmp(res->data, vector->res, res->len) != 0)
		return fail(auth, out, AAA_CTR_REJECTED_WRONG_KEY, "its RES is wrong");
	return succeed(auth, out, AAA_CTR_ACCEPTED_AKA);
}

/* AKA 9.6. Once is enough for a genuine USIM. */
static enum aaa_step rx_synchronization_failure(struct aaa_auth *auth, struct eap_buf *out,
						const struct eap_response *response)
{
	if (!response->at[AT_AUTS].data || auth->has_auts)
		return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "its sequence number cannot be synchronized");
	AAA_COUNT(RESYNCHRONIZED);
	auth->has_auts = true;
	memcpy(auth->auts, response->at[AT_AUTS].data, sizeof(auth->auts));
	return ask_hlr(auth);
}

/* 9.6 */
static enum aaa_step rx_reauthentication(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet,
					 const struct eap_response *response)
{
	struct aaa_context *context = &auth->context;
	uint8_t plain[EAP_MAX_LEN];
	struct eap_response hidden;

	if (!is_authentic(auth, packet, response, nonce_of(auth)))
		return fail(auth, out, AAA_CTR_REJECTED_WRONG_KEY, "its MAC is wrong in fast re-authentication");
	if (!eap_decrypt(&hidden, plain, response, &context->keys) || hidden.at[AT_COUNTER].number != context->counter)
		return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "it does not return the counter");
	/* 5.5 */
	if (hidden.at[AT_COUNTER_TOO_SMALL].data)
		return authenticate_fully(auth, out, NULL);
	eap_keys_renew(&context->keys, nai_of(auth), context->counter, auth->nonce);
	return succeed(auth, out, AAA_CTR_ACCEPTED_FAST);
}

static enum aaa_step rx_method(struct aaa_auth *auth, struct eap_buf *out, const struct eap_packet *packet)
{
	bool is_challenged = auth->state == AAA_ST_WAIT_CHALLENGE;
	struct eap_response response;

	auth->may_nak = false;
	if (packet->type != auth->context.method || !eap_parse_response(&response, packet))
		return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "its response is malformed");
	if (response.subtype == EAP_CLIENT_ERROR ||
	    (!is_sim(auth) && response.subtype == EAP_AKA_AUTHENTICATION_REJECT))
		return reject(auth, out, AAA_CTR_REJECTED_BY_PEER,
			      is_challenged ? "it refuses our challenge; its key may not be the HLR's" : "it gave up");

	if (auth->state == AAA_ST_WAIT_IDENTITY &&
	    response.subtype == (is_sim(auth) ? EAP_SIM_START : EAP_AKA_IDENTITY))
		return rx_identity(auth, out, packet, &response);
	if (auth->state == AAA_ST_WAIT_REAUTHENTICATION && response.subtype == EAP_REAUTHENTICATION)
		return rx_reauthentication(auth, out, packet, &response);
	if (is_challenged && is_sim(auth) && response.subtype == EAP_SIM_CHALLENGE)
		return rx_sim_challenge(auth, out, packet, &response);
	if (is_challenged && !is_sim(auth) && response.subtype == EAP_AKA_CHALLENGE)
		return rx_aka_challenge(auth, out, packet, &response);
	if (is_challenged && !is_sim(auth) && response.subtype == EAP_AKA_SYNCHRONIZATION_FAILURE)
		return rx_synchronization_failure(auth, out, &response);
	return fail(auth, out, AAA_CTR_REJECTED_PROTOCOL, "its response does not fit our request");
}

enum aaa_step aaa_auth_rx(struct aaa_auth *auth, struct eap_buf *out, struct eap_octets eap)
{
	struct eap_packet packet;

	/* RFC 3748 would discard it, but the gateway would then wait, with a socket that other handsets need. */
	if (!eap_parse(&packet, eap.data, eap.len) || packet.code != EAP_RESPONSE ||
	    (auth->state != AAA_ST_IDLE && packet.id != auth->id))
		return reject(auth, out, AAA_CTR_REJECTED_PROTOCOL,
			      "it sent something other than our request's response");
	auth->id = packet.id;

	switch (auth->state) {
	case AAA_ST_IDLE:
	case AAA_ST_WAIT_EAP_IDENTITY:
		return rx_eap_identity(auth, out, &packet);
	case AAA_ST_WAIT_NOTIFICATION:
		return send_failure(auth, out);
	default:
		return packet.type == EAP_NAK && auth->may_nak ? rx_nak(auth, out, &packet) :
								 rx_method(auth, out, &packet);
	}
}

enum aaa_step aaa_auth_start(struct aaa_auth *auth, struct eap_buf *out, struct eap_octets user_name,
			     struct eap_octets eap)
{
	struct aaa_identity claim;

	if (aaa_identity_parse(&claim, user_name))
		OSMO_STRLCPY_ARRAY(auth->claimed_imsi, claim.imsi);
	if (eap.len)
		return aaa_auth_rx(auth, out, eap);
	/* RFC 3579 2.1: EAP-Start */
	auth->state = AAA_ST_WAIT_EAP_IDENTITY;
	eap_build_plain(out, EAP_REQUEST, auth->id);
	return AAA_SEND_REQUEST;
}
