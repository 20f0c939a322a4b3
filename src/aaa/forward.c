/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/server.h>
#include <ganc/radius/tunnel.h>

#include "aaa.h"
#include "forward.h"
#include "journal.h"

/* We give up on a controller only after it has given up on us. */
#define PATIENCE_MS (RADIUS_EPOCH_LEASE_MS + RADIUS_RETRY_MS)
#define PROBE_PERIOD_MS 500
/* Few enough for any socket's buffer, and to leave identifiers for new records. */
#define MAX_RETELLINGS 64

struct record {
	struct radius_exchange *exchange; /* NULL once it is answered */
	unsigned int holders;
	uint64_t changed_hands_at_ms;
	struct io_timer quarantine;
};

const struct value_string aaa_controller_state_names[] = {
	{ AAA_CONTROLLER_UNKNOWN, "unknown" },
	{ AAA_CONTROLLER_UP, "up" },
	{ AAA_CONTROLLER_DOWN, "down" },
	{ 0 },
};

static void retell(struct aaa_controller *controller);

LLIST_HEAD(aaa_controllers);
static struct record *record_at_hand; /* NULL while the journal is read */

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
	struct aaa_controller *controller = controller_of(client);
	uint32_t epoch_before = controller->its_own_epoch;

	if (!response)
		return;
	controller->heard_at_ms = io_now_ms();
	radius_find_u32(response, RADIUS_EPOCH, &controller->its_own_epoch);
	if (controller->state == AAA_CONTROLLER_UP && controller->its_own_epoch == epoch_before)
		return;
	change_state(controller, AAA_CONTROLLER_UP);
	controller->untold = radius_tunnels.next;
	retell(controller);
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
	controller->untold = NULL;
	radius_client_abort(&controller->client);
	send_probe(controller);
}

static void probe_is_due(struct io_timer *timer)
{
	struct aaa_controller *controller = container_of(timer, struct aaa_controller, probe);

	if (io_now_ms() - controller->heard_at_ms > PATIENCE_MS)
		give_up(controller);
	send_probe(controller);
	io_timer_start(timer, PROBE_PERIOD_MS);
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
	controller->untold = NULL;
	io_timer_stop(&controller->probe);
	radius_client_close(&controller->client);
	talloc_free(controller);
}

static void lose_record(struct aaa_controller *controller)
{
	AAA_COUNT(ACCOUNTING_LOST);
	give_up(controller);
}

/* If it returns true, `done` is called later. */
static bool tell(struct aaa_controller *controller, const struct radius_report *report, radius_done *done, void *user)
{
	struct radius_buf request;

	controller->serial = controller->serial + 1 ?: 1;
	radius_report_write(&request, report);
	radius_add_u32(&request, RADIUS_EPOCH, controller->epoch);
	radius_add_u32(&request, RADIUS_SERIAL, controller->serial);
	if (controller->state != AAA_CONTROLLER_DOWN &&
	    radius_client_send(&controller->client, &request, PATIENCE_MS / RADIUS_RETRY_MS, done, user))
		return true;
	lose_record(controller);
	return false;
}

static void retold(struct radius_client *client, void *user, const struct radius_msg *response)
{
	struct aaa_controller *controller = controller_of(client);

	controller->retellings--;
	if (response)
		AAA_COUNT(ACCOUNTING_RETOLD);
	else
		lose_record(controller);
	retell(controller);
}

static void retell(struct aaa_controller *controller)
{
	while (controller->untold && controller->untold != &radius_tunnels && controller->retellings < MAX_RETELLINGS) {
		const struct radius_report update =
			radius_tunnel_update(llist_entry(controller->untold, struct radius_tunnel, entry));

		controller->untold = controller->untold->next;
		if (tell(controller, &update, retold, NULL))
			controller->retellings++;
	}
}

static void answer(struct io_timer *quarantine)
{
	struct record *record = container_of(quarantine, struct record, quarantine);

	if (record->exchange)
		radius_acknowledge(record->exchange, RADIUS_ACCOUNTING_RESPONSE);
	talloc_free(record);
}

static bool is_any_controller_down(void)
{
	const struct aaa_controller *controller;

	aaa_for_each_controller(controller) {
		if (controller->state == AAA_CONTROLLER_DOWN)
			return true;
	}
	return false;
}

static void release(struct record *record)
{
	uint64_t since_ms = io_now_ms() - record->changed_hands_at_ms;

	if (--record->holders)
		return;
	if (record->exchange && record->changed_hands_at_ms && since_ms < RADIUS_QUARANTINE_MS &&
	    is_any_controller_down())
		io_timer_start(&record->quarantine, RADIUS_QUARANTINE_MS - since_ms);
	else
		answer(&record->quarantine);
}

static void forwarded(struct radius_client *client, void *record, const struct radius_msg *response)
{
	if (response)
		AAA_COUNT(ACCOUNTING_FORWARDED);
	else
		lose_record(controller_of(client));
	release(record);
}

static void forward(const struct radius_report *report)
{
	struct aaa_controller *controller;

	aaa_for_each_controller(controller) {
		if (record_at_hand && tell(controller, report, forwarded, record_at_hand))
			record_at_hand->holders++;
	}
}

/* What we could not use goes on too, so that the controller shows it. */
static void reported(const struct radius_report *report, enum radius_outcome outcome, struct radius_tunnel *tunnel)
{
	struct radius_report whole = *report;

	if (outcome == RADIUS_STALE) {
		AAA_COUNT(ACCOUNTING_STALE);
		return;
	}
	if (outcome == RADIUS_NO_ROOM)
		AAA_COUNT(TUNNEL_NO_ROOM);
	if (outcome == RADIUS_OPENED) {
		aaa_stat_add(AAA_STAT_TUNNELS, +1);
		aaa_journal_note(tunnel, RADIUS_START);
	}
	if (tunnel)
		OSMO_STRLCPY_ARRAY(whole.imsi, tunnel->report.imsi);
	if (record_at_hand)
		record_at_hand->changed_hands_at_ms = OSMO_MAX(record_at_hand->changed_hands_at_ms,
							       radius_tunnel_changed_hands_at_ms(report));
	forward(&whole);
}

/* The controllers draw the other endings from the same records. */
static void ending(struct radius_tunnel *tunnel, enum radius_ending how, const struct radius_report *report)
{
	struct radius_report stop = tunnel->report;
	struct aaa_controller *controller;

	aaa_stat_add(AAA_STAT_TUNNELS, -1);
	aaa_journal_note(tunnel, RADIUS_STOP);
	aaa_for_each_controller(controller) {
		if (controller->untold == &tunnel->entry)
			controller->untold = tunnel->entry.next;
	}
	stop.status = RADIUS_STOP;
	if (how == RADIUS_STOPPED)
		forward(&stop);
}

static void received(struct radius_exchange *exchange)
{
	struct record *record;
	uint32_t status;

	if (exchange->request.code == RADIUS_STATUS_SERVER) {
		radius_acknowledge(exchange, RADIUS_ACCOUNTING_RESPONSE);
		return;
	}
	record = talloc(aaa_ctx, struct record);
	OSMO_ASSERT(record);
	*record = (struct record){ .exchange = exchange, .holders = 1, .quarantine.expired = answer };
	record_at_hand = record;
	radius_tunnels_rx_record(&exchange->request, &exchange->from);
	record_at_hand = NULL;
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
	static const struct radius_tunnel_user user = {
		.size = sizeof(struct radius_tunnel),
		.max_tunnels = &aaa_config.max_tunnels,
		.timeout_s = &aaa_config.tunnel_timeout_s,
		.reported = reported,
		.ending = ending,
	};

	/* The port first: a second server must not touch the journal of the one that has it. */
	if (!radius_server_open(&server, &aaa_config.accounting_addr))
		return false;
	radius_tunnels_init(aaa_ctx, &user);
	aaa_journal_open();
	return true;
}
