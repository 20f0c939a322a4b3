/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/radius/server.h>
#include <ganc/segw/accounting.h>
#include <ganc/segw/tunnel.h>

LLIST_HEAD(segw_accounting_clients);
static LLIST_HEAD(sources);
static bool is_binding;
static uint32_t own_epoch;

/* Sources are never freed. There are only as many as clients were configured. */
static struct segw_source *source_at(const struct osmo_sockaddr *from)
{
	struct segw_source *source;

	llist_for_each_entry(source, &sources, entry) {
		if (io_ip_equal(&source->ip, from))
			return source;
	}
	source = talloc_zero(segw_ctx, struct segw_source);
	OSMO_ASSERT(source);
	source->ip = *from;
	llist_add_tail(&source->entry, &sources);
	return source;
}

/* An unusable record is answered too. Its sender could only repeat it, and would then take us for dead. */
static void received(struct radius_exchange *exchange)
{
	struct segw_source *source = source_at(&exchange->from);
	struct radius_buf response;

	radius_begin(&response, RADIUS_ACCOUNTING_RESPONSE);
	if (radius_find_u32(&exchange->request, RADIUS_EPOCH, &source->epoch)) {
		source->has_epoch = true;
		source->heard_at_ms = io_now_ms();
		radius_add_u32(&response, RADIUS_EPOCH, own_epoch);
	}
	if (exchange->request.code == RADIUS_ACCOUNTING_REQUEST)
		segw_tunnels_rx_record(&exchange->request, source);
	io_log_subscriber(NULL);
	radius_respond(exchange, &response);
}

bool segw_is_cut_off(void)
{
	const struct segw_source *source;

	llist_for_each_entry(source, &sources, entry) {
		if (segw_source_is_silent(source))
			return true;
	}
	return false;
}

bool segw_accounting_start(void)
{
	static struct radius_server server = {
		.takes = RADIUS_ACCOUNTING_REQUEST,
		.clients = &segw_accounting_clients,
		.received = received,
	};

	own_epoch = arc4random();
	is_binding = io_addr_is_set(&segw_config.listen);
	return !is_binding || radius_server_open(&server, &segw_config.listen);
}

enum segw_ownership segw_check(const char *imsi, const struct osmo_sockaddr *inner)
{
	const struct segw_tunnel *tunnel = segw_tunnel_find(inner);

	if (!is_binding)
		return SEGW_OWNER;
	if (!tunnel || segw_tunnel_state(tunnel) != SEGW_TUNNEL_OPEN) {
		SEGW_COUNT(BINDING_UNKNOWN);
		return SEGW_NOT_KNOWN;
	}
	if (!strcmp(tunnel->base.report.imsi, imsi))
		return SEGW_OWNER;
	SEGW_COUNT(BINDING_WRONG_IMSI);
	LOGTUNNEL(tunnel, LOGL_NOTICE, "is used in the name of %s", imsi);
	return SEGW_NOT_OWNER;
}
