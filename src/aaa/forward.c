/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/server.h>

#include "aaa.h"
#include "forward.h"

/* We give up on a controller only after it has given up on us. */
#define PATIENCE_MS (RADIUS_EPOCH_LEASE_MS + RADIUS_RETRY_MS)

struct record {
	struct radius_exchange *exchange; /* NULL once it is answered */
	unsigned int holders;
};

const struct value_string aaa_controller_state_names[] = {
	{ AAA_CONTROLLER_UNKNOWN, "unknown" },
	{ AAA_CONTROLLER_UP, "up" },
	{ AAA_CONTROLLER_DOWN, "down" },
	{ 0 },
};

LLIST_HEAD(aaa_controllers);

static struct aaa_controller *controller_of(struct radius_client *client)
{
	return container_of(client, struct aaa_controller, client);
}

static void change_state(struct aaa_controller *controller, enum aaa_controller_state state)
{
	if (controller->state != state)
		LOG_LIMITED(DSEGW, LOGL_NOTICE, "The controller at %s is %s",
			    osmo_sockaddr_to_str(&controller->client.peer.addr),
			    get_value_string(aaa_controller_state_names, state));
	controller->state = state;
}

static void probe_done(struct radius_client *client, void *user, const struct radius_msg *response)
{
	if (!response)
		return;
	controller_of(client)->heard_at_ms = io_now_ms();
	change_state(controller_of(client), AAA_CONTROLLER_UP);
}

/* RFC 5997 4.1: it is never repeated. */
static void send_probe(struct aaa_controller *controller)
{
	struct radius_buf request;

	radius_begin(&request, RADIUS_STATUS_SERVER);
	radius_add_str(&request, RADIUS_NAS_IDENTIFIER, aaa_config.ipa_name);
	radius_add_u32(&request, RADIUS_EPOCH, controller->epoch);
	radius_client_send(&controller->client, &request, 1, probe_done, NULL);
}

/* Until it answers again it gets no records, so the new epoch stays free of gaps. */
static void give_up(struct aaa_controller *controller)
{
	if (controller->state == AAA_CONTROLLER_DOWN)
		return;
	change_state(controller, AAA_CONTROLLER_DOWN);
	controller->epoch++;
	radius_client_abort(&controller->client);
	send_probe(controller);
}

static void probe_is_due(struct io_timer *timer)
{
	struct aaa_controller *controller = container_of(timer, struct aaa_controller, probe);

	if (io_now_ms() - controller->heard_at_ms > PATIENCE_MS)
		give_up(controller);
	send_probe(controller);
	io_timer_start(timer, RADIUS_RETRY_MS);
}

struct radius_peer *aaa_controller_create(void)
{
	struct aaa_controller *controller = talloc(aaa_ctx, struct aaa_controller);

	OSMO_ASSERT(controller);
	*controller = (struct aaa_controller){
		.epoch = arc4random(),
		.heard_at_ms = io_now_ms(),
		.probe.expired = probe_is_due,
	};
	radius_client_init(&controller->client);
	io_timer_start(&controller->probe, 0);
	return &controller->client.peer;
}

void aaa_controller_destroy(struct radius_peer *peer)
{
	struct aaa_controller *controller = container_of(peer, struct aaa_controller, client.peer);

	controller->state = AAA_CONTROLLER_DOWN;
	io_timer_stop(&controller->probe);
	radius_client_close(&controller->client);
	talloc_free(controller);
}

static void release(struct record *record)
{
	if (--record->holders)
		return;
	if (record->exchange)
		radius_acknowledge(record->exchange, RADIUS_ACCOUNTING_RESPONSE);
	talloc_free(record);
}

static void lose_record(struct aaa_controller *controller)
{
	AAA_COUNT(ACCOUNTING_LOST);
	give_up(controller);
}

static void forward_done(struct radius_client *client, void *record, const struct radius_msg *response)
{
	if (response)
		AAA_COUNT(ACCOUNTING_FORWARDED);
	else
		lose_record(controller_of(client));
	release(record);
}

static void forward(struct aaa_controller *controller, struct record *record)
{
	struct radius_buf request;

	radius_begin(&request, RADIUS_ACCOUNTING_REQUEST);
	radius_add_u32(&request, RADIUS_EPOCH, controller->epoch);
	radius_for_each(attr, &record->exchange->request) {
		if (attr.type != RADIUS_MESSAGE_AUTHENTICATOR && attr.type != RADIUS_PROXY_STATE &&
		    attr.type != RADIUS_EPOCH)
			radius_add(&request, attr.type, attr.data, attr.len);
	}
	if (controller->state != AAA_CONTROLLER_DOWN &&
	    radius_client_send(&controller->client, &request, PATIENCE_MS / RADIUS_RETRY_MS, forward_done, record))
		record->holders++;
	else
		lose_record(controller);
}

static void received(struct radius_exchange *exchange)
{
	struct aaa_controller *controller;
	struct record *record;
	uint32_t status;

	if (exchange->request.code == RADIUS_STATUS_SERVER) {
		radius_acknowledge(exchange, RADIUS_ACCOUNTING_RESPONSE);
		return;
	}
	record = talloc(aaa_ctx, struct record);
	OSMO_ASSERT(record);
	*record = (struct record){ exchange, 1 };
	aaa_for_each_controller(controller)
		forward(controller, record);
	if (!radius_find_u32(&exchange->request, RADIUS_ACCT_STATUS_TYPE, &status) || status != RADIUS_START) {
		radius_acknowledge(exchange, RADIUS_ACCOUNTING_RESPONSE);
		record->exchange = NULL;
	}
	release(record);
}

bool aaa_forward_start(void)
{
	static struct radius_server server = {
		.takes = RADIUS_ACCOUNTING_REQUEST,
		.clients = &aaa_gateways,
		.received = received,
	};

	return radius_server_open(&server, &aaa_config.accounting_addr);
}
