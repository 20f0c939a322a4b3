/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A RADIUS port. It hands on each authentic request once, and answers its retransmissions from a cache (RFC
 * 5080 2.2.2). */
#pragma once

#include <ganc/io/timer.h>
#include <ganc/io/udp.h>
#include <ganc/radius/packet.h>
#include <ganc/radius/peer.h>

struct radius_exchange {
	struct radius_msg request;
	struct osmo_sockaddr from;
	char *secret;

	/* Private */
	struct radius_server *server;
	struct hlist_node by_request;
	struct llist_head answered;
	struct io_timer expiry;
	uint8_t authenticator[RADIUS_AUTHENTICATOR_LEN];
	uint8_t *response;
};

struct radius_server {
	enum radius_code takes; /* and Status-Server */
	const struct llist_head *clients;
	/* It must call radius_respond() or radius_ignore(), now or later. The exchange lasts until then. */
	void (*received)(struct radius_exchange *exchange);
	struct io_udp udp;
};

/* Logs what is wrong. */
bool radius_server_open(struct radius_server *server, const struct osmo_sockaddr *local);

void radius_respond(struct radius_exchange *exchange, struct radius_buf *response);

/* With a response that has nothing more to say than its code. */
void radius_acknowledge(struct radius_exchange *exchange, enum radius_code code);
void radius_ignore(struct radius_exchange *exchange);
