/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/client.h>

#include "disconnect.h"

#define TRIES 5

LLIST_HEAD(segw_gateways);

struct radius_peer *segw_gateway_create(void)
{
	struct radius_client *client = talloc_zero(segw_ctx, struct radius_client);

	OSMO_ASSERT(client);
	radius_client_init(client);
	return &client->peer;
}

void segw_gateway_destroy(struct radius_peer *peer)
{
	struct radius_client *client = container_of(peer, struct radius_client, peer);

	radius_client_close(client);
	talloc_free(client);
}

static void done(struct radius_client *client, void *user, const struct radius_msg *response)
{
	if (response && response->code == RADIUS_DISCONNECT_ACK) {
		SEGW_COUNT(DISCONNECT_DONE);
		return;
	}
	SEGW_COUNT(DISCONNECT_FAILED);
	LOG_LIMITED(DSEGW, LOGL_NOTICE, "The gateway at %s %s", osmo_sockaddr_to_str(&client->peer.addr),
		    response ? "has no such tunnel to close" : "did not answer the request to close a tunnel");
}

void segw_disconnect(const struct segw_tunnel *tunnel)
{
	const struct radius_report *report = &tunnel->base.report;
	struct radius_client *client;
	struct radius_buf request;

	radius_begin(&request, RADIUS_DISCONNECT_REQUEST);
	if (report->user.len)
		radius_add(&request, RADIUS_USER_NAME, report->user.data, report->user.len);
	radius_add(&request, RADIUS_ACCT_SESSION_ID, report->session.data, report->session.len);
	llist_for_each_entry(client, &segw_gateways, peer.entry) {
		if (!radius_client_send(client, &request, TRIES, done, NULL))
			done(client, NULL, NULL);
	}
}
