/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Requests to one RADIUS server, repeated each second until it answers. */
#pragma once

#include <ganc/io/udp.h>
#include <ganc/radius/packet.h>
#include <ganc/radius/peer.h>

#define RADIUS_RETRY_MS 1000

struct radius_client {
	struct radius_peer peer;

	/* Private */
	struct io_udp udp; /* opened by the first request */
	struct radius_request *in_flight[UINT8_MAX + 1]; /* by identifier */
	struct llist_head waiting; /* for an identifier */
	unsigned int waiting_count;
	uint8_t last_id;
};

/* `response` is NULL if there was none. */
typedef void radius_done(struct radius_client *client, void *user, const struct radius_msg *response);

void radius_client_init(struct radius_client *client);

/* Returns false if there is no room for it. Otherwise `done` is called once, later. */
bool radius_client_send(struct radius_client *client, const struct radius_buf *request, unsigned int tries,
			radius_done *done, void *user);

/* Gives up all requests. */
void radius_client_abort(struct radius_client *client);
void radius_client_close(struct radius_client *client);
