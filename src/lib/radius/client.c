/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/client.h>

#define MAX_WAITING 4096

struct radius_request {
	struct llist_head entry; /* empty once it is in flight */
	struct radius_client *client;
	struct io_timer timer;
	unsigned int tries_left;
	radius_done *done;
	void *user;
	struct radius_msg msg; /* once it is in flight */
	size_t len;
	uint8_t data[];
};

static void transmit(struct radius_request *request)
{
	io_udp_send(&request->client->udp, &request->client->peer.addr, request->data, request->len);
}

static void stop_waiting(struct radius_request *request)
{
	llist_del_init(&request->entry);
	request->client->waiting_count--;
}

/* Identifiers go round, so that the server does not take a new request for an old one. */
static void send_next(struct radius_client *client)
{
	struct radius_request *request = llist_first_entry_or_null(&client->waiting, struct radius_request, entry);

	for (size_t i = 0; request && i < ARRAY_SIZE(client->in_flight); i++) {
		if (client->in_flight[++client->last_id])
			continue;
		stop_waiting(request);
		client->in_flight[client->last_id] = request;
		radius_sign_request(request->data, request->len, client->last_id, client->peer.secret);
		OSMO_ASSERT(radius_parse(&request->msg, request->data, request->len));
		RADIUS_COUNT(TX_REQUEST);
		transmit(request);
		return;
	}
}

static void finish(struct radius_request *request, const struct radius_msg *response)
{
	if (llist_empty(&request->entry))
		request->client->in_flight[request->msg.id] = NULL;
	else
		stop_waiting(request);
	io_timer_stop(&request->timer);
	if (!response)
		RADIUS_COUNT(TX_UNANSWERED);
	request->done(request->client, request->user, response);
	talloc_free(request);
}

/* A request that waits for an identifier uses up its tries too, so that none takes longer than its sender expects. */
static void timer_expired(struct io_timer *timer)
{
	struct radius_request *request = container_of(timer, struct radius_request, timer);
	struct radius_client *client = request->client;

	if (!--request->tries_left) {
		finish(request, NULL);
		send_next(client);
		return;
	}
	io_timer_start(timer, RADIUS_RETRY_MS);
	if (llist_empty(&request->entry)) {
		RADIUS_COUNT(TX_REPEATED);
		transmit(request);
	}
}

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct radius_client *client = container_of(udp, struct radius_client, udp);
	struct radius_msg response;

	if (!io_addr_equal(from, &client->peer.addr)) {
		RADIUS_COUNT(RX_UNKNOWN_PEER);
	} else if (!radius_parse(&response, data, len)) {
		RADIUS_COUNT(RX_MALFORMED);
	} else if (!client->in_flight[response.id]) {
		RADIUS_COUNT(RX_UNEXPECTED);
	} else if (!radius_response_is_authentic(&response, client->in_flight[response.id]->msg.authenticator,
						 client->peer.secret)) {
		RADIUS_COUNT(RX_NOT_AUTHENTIC);
	} else {
		finish(client->in_flight[response.id], &response);
		send_next(client);
	}
}

static void dropped(struct io_udp *udp, int error)
{
	RADIUS_COUNT(DROPPED);
}

void radius_client_init(struct radius_client *client)
{
	client->udp = (struct io_udp){ .io_fd.fd = -1, .received = received, .dropped = dropped };
	INIT_LLIST_HEAD(&client->waiting);
}

static bool is_open(struct radius_client *client)
{
	const struct osmo_sockaddr any = io_wildcard_for(&client->peer.addr);
	int rc = client->udp.io_fd.fd < 0 ? io_udp_open(&client->udp, &any) : 0;

	if (rc)
		LOG_LIMITED(DIO, LOGL_ERROR, "Cannot open a socket for RADIUS: %s", strerror(-rc));
	return !rc;
}

bool radius_client_send(struct radius_client *client, const struct radius_buf *buf, unsigned int tries,
			radius_done *done, void *user)
{
	struct radius_request *request;

	if (buf->overflowed || client->waiting_count == MAX_WAITING || !is_open(client)) {
		RADIUS_COUNT(DROPPED);
		return false;
	}
	request = talloc_size(radius_ctx, sizeof(*request) + buf->len);
	OSMO_ASSERT(request);
	*request = (struct radius_request){
		.client = client,
		.timer.expired = timer_expired,
		.tries_left = tries,
		.done = done,
		.user = user,
		.len = buf->len,
	};
	memcpy(request->data, buf->data, buf->len);
	llist_add_tail(&request->entry, &client->waiting);
	client->waiting_count++;
	io_timer_start(&request->timer, RADIUS_RETRY_MS);
	send_next(client);
	return true;
}

void radius_client_abort(struct radius_client *client)
{
	while (client->waiting_count)
		finish(llist_first_entry(&client->waiting, struct radius_request, entry), NULL);
	for (size_t id = 0; id < ARRAY_SIZE(client->in_flight); id++) {
		if (client->in_flight[id])
			finish(client->in_flight[id], NULL);
	}
}

void radius_client_close(struct radius_client *client)
{
	radius_client_abort(client);
	if (client->udp.io_fd.fd >= 0)
		io_udp_close(&client->udp);
}
