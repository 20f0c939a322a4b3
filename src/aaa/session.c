/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include <openssl/crypto.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/io/log.h>
#include <ganc/radius/report.h>
#include <ganc/radius/server.h>

#include "session.h"

struct io_shared_list aaa_sessions = IO_SHARED_LIST_INIT(aaa_sessions);
static DEFINE_HASHTABLE(sessions_by_state, 14);

static void reject(struct radius_exchange *exchange)
{
	struct radius_attr eap = radius_find(&exchange->request, RADIUS_EAP_MESSAGE);
	struct radius_buf response;
	struct eap_buf failure;

	radius_begin(&response, RADIUS_ACCESS_REJECT);
	if (eap.len > 1) {
		eap_build_plain(&failure, EAP_FAILURE, eap.data[1]);
		radius_add_eap(&response, failure.data, failure.len);
	}
	radius_respond(exchange, &response);
}

static void end(struct aaa_session *session)
{
	if (session->exchange)
		reject(session->exchange);
	aaa_hlr_cancel(&session->query);
	io_timer_stop(&session->expiry);
	hash_del(&session->by_state);
	io_shared_remove(&aaa_sessions, &session->entry);
	explicit_bzero(session, sizeof(*session));
	talloc_free(session);
	aaa_stat_add(AAA_STAT_SESSIONS, -1);
}

bool aaa_sessions_end_for(const char *imsi)
{
	struct aaa_session *session, *next;
	bool has_ended = false;

	llist_for_each_entry_safe(session, next, &aaa_sessions.by_age, entry.by_age) {
		if (strcmp(session->auth.identity.imsi, imsi) != 0)
			continue;
		end(session);
		has_ended = true;
	}
	return has_ended;
}

static void expired(struct io_timer *timer)
{
	AAA_COUNT(SESSION_EXPIRED);
	end(container_of(timer, struct aaa_session, expiry));
}

static void proceed(struct aaa_session *session, enum aaa_step step, const struct eap_buf *eap)
{
	static const enum radius_code codes[] = {
		[AAA_SEND_REQUEST] = RADIUS_ACCESS_CHALLENGE,
		[AAA_SEND_SUCCESS] = RADIUS_ACCESS_ACCEPT,
		[AAA_SEND_FAILURE] = RADIUS_ACCESS_REJECT,
	};
	struct radius_exchange *exchange = session->exchange;
	const struct aaa_auth *auth = &session->auth;
	struct radius_buf response;

	if (step == AAA_ASK_HLR) {
		session->query.auts = auth->has_auts ? auth->auts : NULL;
		aaa_hlr_ask(&session->query);
		return;
	}
	radius_begin(&response, codes[step]);
	radius_add_eap(&response, eap->data, eap->len);
	if (step == AAA_SEND_REQUEST)
		radius_add(&response, RADIUS_STATE, session->state, sizeof(session->state));
	if (step == AAA_SEND_SUCCESS) {
		/* The gateway repeats Class in its accounting, where User-Name is only what the handset claimed. */
		radius_add_str(&response, RADIUS_CLASS, auth->identity.imsi);
		radius_add_msk(&response, auth->context.keys.msk, &exchange->request, exchange->secret);
	}
	session->exchange = NULL;
	radius_respond(exchange, &response);
	if (step != AAA_SEND_REQUEST)
		end(session);
}

static void hlr_answered(struct aaa_hlr_query *query, const struct osmo_auth_vector *vectors, int count)
{
	struct aaa_session *session = container_of(query, struct aaa_session, query);
	struct eap_buf out;

	proceed(session, aaa_auth_rx_vectors(&session->auth, &out, vectors, count), &out);
}

/* Anybody on the Internet can begin a session and leave it. An honest one is soon over, so an old one makes room. */
static void begin(struct radius_exchange *exchange, struct eap_octets eap)
{
	struct radius_attr user = radius_find(&exchange->request, RADIUS_USER_NAME);
	const struct osmo_sockaddr station = radius_station_of(&exchange->request);
	struct aaa_session *session;
	struct eap_buf out;

	if (aaa_stat_add(AAA_STAT_SESSIONS, 1) > aaa_config.max_sessions) {
		AAA_COUNT(SESSION_DISPLACED);
		end(container_of(io_shared_least_deserving(&aaa_sessions), struct aaa_session, entry));
	}
	session = talloc(aaa_ctx, struct aaa_session);
	OSMO_ASSERT(session);
	*session = (struct aaa_session){
		.gateway = exchange->from,
		.started_at_ms = io_now_ms(),
		.expiry.expired = expired,
		.query.imsi = session->auth.identity.imsi,
		.query.rand = session->auth.vectors[0].rand,
		.query.done = hlr_answered,
		.exchange = exchange,
	};
	arc4random_buf(session->state, sizeof(session->state));
	hash_add(sessions_by_state, &session->by_state, io_hash(session->state, sizeof(session->state)));
	OSMO_STRLCPY_ARRAY(session->station, io_ip_str(&station));
	io_shared_add(&aaa_sessions, &session->entry, session->station);
	io_timer_start(&session->expiry, aaa_config.session_timeout_s * IO_MS_PER_S);
	proceed(session, aaa_auth_start(&session->auth, &out, (struct eap_octets){ user.data, user.len }, eap), &out);
}

static struct aaa_session *find(struct radius_attr state, const struct osmo_sockaddr *gateway)
{
	struct aaa_session *session;

	if (state.len != AAA_STATE_LEN)
		return NULL;
	hash_for_each_possible(sessions_by_state, session, by_state, io_hash(state.data, state.len)) {
		if (!CRYPTO_memcmp(session->state, state.data, state.len) && io_ip_equal(&session->gateway, gateway))
			return session;
	}
	return NULL;
}

static void received(struct radius_exchange *exchange)
{
	const struct radius_msg *request = &exchange->request;
	struct radius_attr state = radius_find(request, RADIUS_STATE);
	struct aaa_session *session = find(state, &exchange->from);
	uint8_t joined[RADIUS_MAX_LEN];
	struct eap_octets eap = { joined, radius_eap_message(request, joined) };
	struct eap_buf out;

	if (request->code == RADIUS_STATUS_SERVER) {
		radius_acknowledge(exchange, RADIUS_ACCESS_ACCEPT);
	} else if (!radius_find(request, RADIUS_EAP_MESSAGE).data || (state.data && !session)) {
		AAA_COUNT(REJECTED_NO_SESSION);
		LOG_LIMITED(DSEGW, LOGL_NOTICE, "Rejecting a request from %s: it has no EAP, or its session is gone",
			    io_ip_str(&exchange->from));
		reject(exchange);
	} else if (!session) {
		begin(exchange, eap);
	} else if (session->exchange) {
		AAA_COUNT(EAP_DISCARDED);
		radius_ignore(exchange);
	} else {
		session->exchange = exchange;
		io_log_subscriber(session->auth.identity.imsi);
		proceed(session, aaa_auth_rx(&session->auth, &out, eap), &out);
	}
	io_log_subscriber(NULL);
}

bool aaa_sessions_start(void)
{
	static struct radius_server server = {
		.takes = RADIUS_ACCESS_REQUEST,
		.clients = &aaa_gateways,
		.received = received,
	};

	return radius_server_open(&server, &aaa_config.access_addr);
}
