/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>

#include <ganc/io/hash.h>

#include "disconnect.h"

const struct value_string segw_tunnel_state_names[] = {
	{ SEGW_TUNNEL_OPEN, "open" },
	{ SEGW_TUNNEL_UNCONFIRMED, "unconfirmed" },
	{ SEGW_TUNNEL_CLOSING, "closing" },
	{ 0 },
};

static DEFINE_HASHTABLE(tunnels_by_imsi, 16);
static const struct segw_source *source_of_record;

static struct segw_tunnel *tunnel_of(struct radius_tunnel *base)
{
	return base ? container_of(base, struct segw_tunnel, base) : NULL;
}

struct segw_tunnel *segw_tunnel_find(const struct osmo_sockaddr *inner)
{
	return tunnel_of(radius_tunnel_at(inner));
}

enum segw_tunnel_state segw_tunnel_state(const struct segw_tunnel *tunnel)
{
	const struct segw_source *source = tunnel->source;

	if (tunnel->state == SEGW_TUNNEL_OPEN && source->has_epoch &&
	    (tunnel->base.report.epoch != source->epoch || io_now_ms() - source->heard_at_ms > RADIUS_EPOCH_LEASE_MS))
		return SEGW_TUNNEL_UNCONFIRMED;
	return tunnel->state;
}

/* A subscriber who has authenticated anew, and kept the address, stays registered. */
static void ending(struct radius_tunnel *base, enum radius_ending how, const struct radius_report *report)
{
	static const struct {
		enum segw_counter counter;
		const char *reason;
	} endings[] = {
		[RADIUS_STOPPED] = { SEGW_CTR_TUNNEL_STOPPED, "its tunnel was closed" },
		[RADIUS_GATEWAY_RESTARTED] = { SEGW_CTR_TUNNEL_STOPPED, "its gateway restarted" },
		[RADIUS_REPLACED] = { SEGW_CTR_TUNNEL_REPLACED, "its address went to another tunnel" },
		[RADIUS_EXPIRED] = { SEGW_CTR_TUNNEL_EXPIRED },
	};
	struct segw_tunnel *tunnel = tunnel_of(base);

	rate_ctr_inc2(segw_counters, endings[how].counter);
	osmo_stat_item_dec(segw_tunnel_gauge, 1);
	hash_del(&tunnel->by_imsi);
	if (how == RADIUS_EXPIRED || (how == RADIUS_REPLACED && !strcmp(base->report.imsi, report->imsi)))
		return;
	io_log_subscriber(base->report.imsi);
	LOGTUNNEL(tunnel, LOGL_INFO, "has ended");
	segw_hooks.revoked(base->report.imsi, &base->report.inner, endings[how].reason);
}

/* A handset that keeps its registration alive still has its tunnel, and the silence is the AAA server's. The entry
 * stays, so that the registration ends when the address goes to another. */
static bool keeps(struct radius_tunnel *base)
{
	tunnel_of(base)->state = OSMO_MAX(tunnel_of(base)->state, SEGW_TUNNEL_UNCONFIRMED);
	return segw_hooks.in_use(base->report.imsi, &base->report.inner);
}

/* The gateway knows only claimed identities, and would let one SIM take the whole pool. */
static void limit_tunnels_of(const char *imsi)
{
	struct segw_tunnel *tunnel, *oldest = NULL;
	unsigned int count = 0;

	hash_for_each_possible(tunnels_by_imsi, tunnel, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(tunnel->base.report.imsi, imsi)) {
			oldest = tunnel;
			count++;
		}
	}
	if (oldest && count > segw_config.max_tunnels_per_imsi) {
		SEGW_COUNT(TUNNEL_TOO_MANY);
		segw_tunnel_close(oldest, "it has too many tunnels");
	}
}

static void opened(struct segw_tunnel *tunnel)
{
	const char *imsi = tunnel->base.report.imsi;

	SEGW_COUNT(TUNNEL_OPENED);
	osmo_stat_item_inc(segw_tunnel_gauge, 1);
	io_log_subscriber(imsi);
	LOGTUNNEL(tunnel, LOGL_INFO, "is open");
	hash_add(tunnels_by_imsi, &tunnel->by_imsi, io_hash_str(imsi));
	limit_tunnels_of(imsi);
}

static void reported(const struct radius_report *report, enum radius_outcome outcome, struct radius_tunnel *base)
{
	struct segw_tunnel *tunnel = tunnel_of(base);

	switch (outcome) {
	case RADIUS_OPENED:
		tunnel->source = source_of_record;
		opened(tunnel);
		break;
	case RADIUS_CONFIRMED:
		tunnel->source = source_of_record;
		if (tunnel->state == SEGW_TUNNEL_UNCONFIRMED)
			tunnel->state = SEGW_TUNNEL_OPEN;
		break;
	case RADIUS_STALE:
		SEGW_COUNT(ACCOUNTING_STALE);
		break;
	case RADIUS_UNUSABLE:
		SEGW_COUNT(ACCOUNTING_UNUSABLE);
		LOG_LIMITED(DSEGW, LOGL_NOTICE, "Ignoring a record from %s: it lacks a status, a session or an address",
			    io_ip_str(&report->sender));
		break;
	case RADIUS_NO_IMSI:
		SEGW_COUNT(ACCOUNTING_UNUSABLE);
		LOG_LIMITED(DSEGW, LOGL_ERROR, "The record for %s has no IMSI in Class; is accounting_send_class set?",
			    io_ip_str(&report->inner));
		break;
	case RADIUS_NO_ROOM:
		SEGW_COUNT(TUNNEL_NO_ROOM);
		LOG_LIMITED(DSEGW, LOGL_ERROR, "%s: no room for its tunnel: max-tunnels is reached", report->imsi);
		break;
	default:
		break;
	}
}

void segw_tunnels_rx_record(const struct radius_msg *record, const struct segw_source *source)
{
	source_of_record = source;
	radius_tunnels_rx_record(record, &source->ip);
}

void segw_tunnel_close(struct segw_tunnel *tunnel, const char *reason)
{
	const struct radius_report *report = &tunnel->base.report;

	tunnel->state = SEGW_TUNNEL_CLOSING;
	hash_del(&tunnel->by_imsi);
	io_log_subscriber(report->imsi);
	LOGTUNNEL(tunnel, LOGL_NOTICE, "is to be closed: %s", reason);
	segw_hooks.revoked(report->imsi, &report->inner, reason);
	segw_disconnect(tunnel);
}

void segw_tunnels_init(void)
{
	static const struct radius_tunnel_user user = {
		.size = sizeof(struct segw_tunnel),
		.max_tunnels = &segw_config.max_tunnels,
		.timeout_s = &segw_config.tunnel_timeout_s,
		.reported = reported,
		.ending = ending,
		.keeps = keeps,
	};

	radius_tunnels_init(segw_ctx, &user);
}
