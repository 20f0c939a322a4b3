/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* RADIUS, for the AAA server and for the controller's table of tunnels. This file is the server's side.
 *
 * packet.c reads, writes and authenticates packets, with no I/O and no state. A peer (peer.c) is an address with a
 * secret.
 *
 * A server takes a datagram only from a configured peer, and only if it is authentic. It makes an exchange of it,
 * and hands that to its user, who responds or ignores it, now or later. The exchange belongs to the server, which
 * keeps it for a while after the response, so that a retransmission is answered from there and never reaches the
 * user.
 *
 * A client (client.c) has up to 256 requests in flight, one for each identifier, and a bounded queue behind them. It
 * copies a request, repeats it each second, and calls its user back exactly once: with the response, or with none.
 *
 * report.c reads what an accounting record says about a tunnel, and tunnel.c keeps the table that follows from those.
 * The table owns its entries, and tells its user of each that opens or ends. */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/io/log.h>
#include <ganc/radius/server.h>

/* RFC 5080 2.2.1: a client gives up after this long. */
#define CACHE_MS 30000
#define MAX_CACHED 32768

static DEFINE_HASHTABLE(exchanges, 14);
static LLIST_HEAD(cache); /* the answered ones, oldest first */
static unsigned int cached;

static uint64_t hash_of(const struct osmo_sockaddr *from, uint8_t id)
{
	return io_ip_hash(from) + (io_addr_port(from) << 8 | id);
}

static struct radius_exchange *find(const struct radius_server *server, const struct osmo_sockaddr *from, uint8_t id)
{
	struct radius_exchange *exchange;

	hash_for_each_possible(exchanges, exchange, by_request, hash_of(from, id)) {
		if (exchange->server == server && exchange->request.id == id && io_addr_equal(&exchange->from, from))
			return exchange;
	}
	return NULL;
}

static void forget(struct radius_exchange *exchange)
{
	if (exchange->response) {
		llist_del(&exchange->answered);
		cached--;
	}
	io_timer_stop(&exchange->expiry);
	hash_del(&exchange->by_request);
	talloc_free(exchange);
}

static void expired(struct io_timer *timer)
{
	forget(container_of(timer, struct radius_exchange, expiry));
}

static void send_response(struct radius_exchange *exchange)
{
	io_udp_send(&exchange->server->udp, &exchange->from, exchange->response, talloc_get_size(exchange->response));
}

void radius_ignore(struct radius_exchange *exchange)
{
	forget(exchange);
}

void radius_respond(struct radius_exchange *exchange, struct radius_buf *response)
{
	/* RFC 2865 5.33 */
	radius_for_each(attr, &exchange->request) {
		if (attr.type == RADIUS_PROXY_STATE)
			radius_add(response, attr.type, attr.data, attr.len);
	}
	if (response->overflowed) {
		RADIUS_COUNT(DROPPED);
		forget(exchange);
		return;
	}
	radius_sign_response(response, &exchange->request, exchange->secret);
	talloc_free_children(exchange);
	exchange->response = talloc_memdup(exchange, response->data, response->len);
	OSMO_ASSERT(exchange->response);
	send_response(exchange);

	llist_add_tail(&exchange->answered, &cache);
	io_timer_start(&exchange->expiry, CACHE_MS);
	if (++cached > MAX_CACHED)
		forget(llist_first_entry(&cache, struct radius_exchange, answered));
}

void radius_acknowledge(struct radius_exchange *exchange, enum radius_code code)
{
	struct radius_buf response;

	radius_begin(&response, code);
	radius_respond(exchange, &response);
}

static void take(struct radius_server *server, const struct osmo_sockaddr *from, const struct radius_msg *request,
		 const char *secret)
{
	struct radius_exchange *exchange = find(server, from, request->id);
	const uint8_t *copy;

	if (exchange && !memcmp(exchange->authenticator, request->authenticator, RADIUS_AUTHENTICATOR_LEN)) {
		RADIUS_COUNT(RX_DUPLICATE);
		if (exchange->response)
			send_response(exchange);
		return;
	}
	/* The client has used the identifier anew. */
	if (exchange && exchange->response)
		forget(exchange);
	else if (exchange)
		hash_del(&exchange->by_request);

	exchange = talloc(radius_ctx, struct radius_exchange);
	OSMO_ASSERT(exchange);
	*exchange = (struct radius_exchange){ .from = *from, .server = server, .expiry.expired = expired };
	exchange->secret = talloc_strdup(exchange, secret);
	copy = talloc_memdup(exchange, request->data, request->len);
	OSMO_ASSERT(exchange->secret && copy && radius_parse(&exchange->request, copy, request->len));
	memcpy(exchange->authenticator, request->authenticator, RADIUS_AUTHENTICATOR_LEN);
	hash_add(exchanges, &exchange->by_request, hash_of(from, request->id));
	RADIUS_COUNT(RX_REQUEST);
	server->received(exchange);
}

#define REFUSE(counter, from, why)                                                                 \
	do {                                                                                       \
		RADIUS_COUNT(counter);                                                             \
		LOG_LIMITED(DSEGW, LOGL_NOTICE, "Ignoring RADIUS from %s: " why, io_ip_str(from)); \
	} while (0)

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct radius_server *server = container_of(udp, struct radius_server, udp);
	const struct osmo_sockaddr ip = io_addr_with_port(from, 0);
	const struct radius_peer *client = radius_peer_find(server->clients, &ip);
	struct radius_msg request;

	if (!client)
		REFUSE(RX_UNKNOWN_PEER, from, "that address is not a client");
	else if (!radius_parse(&request, data, len))
		REFUSE(RX_MALFORMED, from, "it is malformed");
	else if (request.code != server->takes && request.code != RADIUS_STATUS_SERVER)
		REFUSE(RX_UNEXPECTED, from, "it is not for this port");
	else if (!radius_request_is_authentic(&request, client->secret))
		REFUSE(RX_NOT_AUTHENTIC, from, "the secret differs, or Message-Authenticator is missing");
	else
		take(server, from, &request, client->secret);
}

static void dropped(struct io_udp *udp, int error)
{
	RADIUS_COUNT(DROPPED);
}

bool radius_server_open(struct radius_server *server, const struct osmo_sockaddr *local)
{
	int rc;

	server->udp = (struct io_udp){ .received = received, .dropped = dropped };
	rc = io_udp_open(&server->udp, local);
	if (rc)
		LOGP(DIO, LOGL_FATAL, "Cannot listen for RADIUS on %s: %s\n", osmo_sockaddr_to_str(local),
		     strerror(-rc));
	else
		LOGP(DIO, LOGL_NOTICE, "Listening for RADIUS on %s\n", osmo_sockaddr_to_str(local));
	return !rc;
}
