/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>

#include "disconnect.h"

/* Longer than a gateway and the AAA server together go on repeating a record. */
#define ENDED_MS 40000

const struct value_string segw_tunnel_state_names[] = {
	{ SEGW_TUNNEL_OPEN, "open" },
	{ SEGW_TUNNEL_UNCONFIRMED, "unconfirmed" },
	{ SEGW_TUNNEL_CLOSING, "closing" },
	{ SEGW_TUNNEL_ENDED, "ended" },
	{ 0 },
};

LLIST_HEAD(segw_tunnels);
static LLIST_HEAD(ended); /* the oldest first */
static DEFINE_HASHTABLE(tunnels_by_inner, 16);
static DEFINE_HASHTABLE(tunnels_by_imsi, 16);
static unsigned int entry_count;

#define for_each_at(tunnel, addr)                                                    \
	hash_for_each_possible(tunnels_by_inner, tunnel, by_inner, io_ip_hash(addr)) \
		if (io_ip_equal(&(tunnel)->report.inner, addr))

struct segw_tunnel *segw_tunnel_find(const struct osmo_sockaddr *inner)
{
	struct segw_tunnel *tunnel;

	for_each_at(tunnel, inner) {
		if (tunnel->state != SEGW_TUNNEL_ENDED)
			return tunnel;
	}
	return NULL;
}

/* It may have ended. */
static struct segw_tunnel *find_session(const struct segw_report *report)
{
	struct segw_tunnel *tunnel;

	for_each_at(tunnel, &report->inner) {
		const struct radius_attr *session = &tunnel->report.session;

		if (session->len == report->session.len && !memcmp(session->data, report->session.data, session->len))
			return tunnel;
	}
	return NULL;
}

enum segw_tunnel_state segw_tunnel_state(const struct segw_tunnel *tunnel)
{
	const struct segw_source *source = tunnel->report.source;

	if (tunnel->state == SEGW_TUNNEL_OPEN && source->has_epoch &&
	    (tunnel->epoch != source->epoch || io_now_ms() - source->heard_at_ms > RADIUS_EPOCH_LEASE_MS))
		return SEGW_TUNNEL_UNCONFIRMED;
	return tunnel->state;
}

static void forget(struct segw_tunnel *tunnel)
{
	if (tunnel->state != SEGW_TUNNEL_ENDED)
		osmo_stat_item_dec(segw_tunnel_gauge, 1);
	io_timer_stop(&tunnel->timer);
	hash_del(&tunnel->by_inner);
	hash_del(&tunnel->by_imsi);
	llist_del(&tunnel->entry);
	talloc_free(tunnel);
	entry_count--;
}

/* Without a reason, the handset stays registered. */
static void end(struct segw_tunnel *tunnel, const char *reason)
{
	tunnel->state = SEGW_TUNNEL_ENDED;
	osmo_stat_item_dec(segw_tunnel_gauge, 1);
	hash_del(&tunnel->by_imsi);
	llist_move_tail(&tunnel->entry, &ended);
	io_timer_start(&tunnel->timer, ENDED_MS);
	if (!reason || !tunnel->report.imsi[0])
		return;
	io_log_subscriber(tunnel->report.imsi);
	LOGTUNNEL(tunnel, LOGL_INFO, "has ended");
	segw_hooks.revoked(tunnel->report.imsi, &tunnel->report.inner, reason);
}

static void await_next_record(struct segw_tunnel *tunnel)
{
	io_timer_start(&tunnel->timer, segw_config.tunnel_timeout_s * IO_MS_PER_S);
}

/* A handset that keeps its registration alive still has its tunnel, and the silence is the AAA server's. The entry
 * stays, so that the registration ends when the address goes to another. */
static void timer_expired(struct io_timer *timer)
{
	struct segw_tunnel *tunnel = container_of(timer, struct segw_tunnel, timer);
	bool has_ended = tunnel->state == SEGW_TUNNEL_ENDED;

	if (!has_ended && segw_hooks.in_use(tunnel->report.imsi, &tunnel->report.inner)) {
		tunnel->state = SEGW_TUNNEL_UNCONFIRMED;
		await_next_record(tunnel);
		return;
	}
	if (!has_ended)
		SEGW_COUNT(TUNNEL_EXPIRED);
	forget(tunnel);
}

static void keep_value(struct segw_tunnel *tunnel, struct radius_attr *attr)
{
	if (attr->data)
		attr->data = talloc_memdup(tunnel, attr->data, attr->len);
}

static struct segw_tunnel *create(const struct segw_report *report)
{
	struct segw_tunnel *tunnel;

	if (entry_count >= segw_config.max_tunnels && !llist_empty(&ended))
		forget(llist_first_entry(&ended, struct segw_tunnel, entry));
	else if (entry_count >= segw_config.max_tunnels)
		return NULL;
	tunnel = talloc(segw_ctx, struct segw_tunnel);
	OSMO_ASSERT(tunnel);
	*tunnel = (struct segw_tunnel){ .report = *report,
					.known_since_ms = io_now_ms(),
					.timer.expired = timer_expired };
	keep_value(tunnel, &tunnel->report.session);
	keep_value(tunnel, &tunnel->report.user);
	hash_add(tunnels_by_inner, &tunnel->by_inner, io_ip_hash(&report->inner));
	llist_add_tail(&tunnel->entry, &segw_tunnels);
	osmo_stat_item_inc(segw_tunnel_gauge, 1);
	entry_count++;
	return tunnel;
}

/* The gateway knows only claimed identities, and would let one SIM take the whole pool. */
static void limit_tunnels_of(const char *imsi)
{
	struct segw_tunnel *tunnel, *oldest = NULL;
	unsigned int count = 0;

	hash_for_each_possible(tunnels_by_imsi, tunnel, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(tunnel->report.imsi, imsi)) {
			oldest = tunnel;
			count++;
		}
	}
	if (oldest && count > segw_config.max_tunnels_per_imsi) {
		SEGW_COUNT(TUNNEL_TOO_MANY);
		segw_tunnel_close(oldest, "it has too many tunnels");
	}
}

/* Whoever had the address has lost it, even if the record does not tell who has it now. */
static struct segw_tunnel *learn(const struct segw_report *report)
{
	struct segw_tunnel *tunnel = segw_tunnel_find(&report->inner);

	if (tunnel) {
		SEGW_COUNT(TUNNEL_REPLACED);
		end(tunnel,
		    strcmp(tunnel->report.imsi, report->imsi) != 0 ? "its address went to another tunnel" : NULL);
	}
	if (!report->imsi[0]) {
		SEGW_COUNT(ACCOUNTING_UNUSABLE);
		LOG_LIMITED(DSEGW, LOGL_ERROR, "The record for %s has no IMSI in Class; is accounting_send_class set?",
			    io_ip_str(&report->inner));
		return NULL;
	}
	tunnel = create(report);
	if (!tunnel) {
		SEGW_COUNT(TUNNEL_NO_ROOM);
		LOG_LIMITED(DSEGW, LOGL_ERROR, "%s: no room for its tunnel: max-tunnels is reached", report->imsi);
		return NULL;
	}
	SEGW_COUNT(TUNNEL_OPENED);
	io_log_subscriber(report->imsi);
	LOGTUNNEL(tunnel, LOGL_INFO, "is open");
	hash_add(tunnels_by_imsi, &tunnel->by_imsi, io_hash_str(report->imsi));
	limit_tunnels_of(report->imsi);
	return tunnel;
}

void segw_tunnel_reported(const struct segw_report *report)
{
	struct segw_tunnel *tunnel = find_session(report);

	if (tunnel && tunnel->state == SEGW_TUNNEL_ENDED) {
		SEGW_COUNT(ACCOUNTING_STALE);
		return;
	}
	/* A gateway that has restarted may give an old session's name to a new one. */
	if (!tunnel || strcmp(tunnel->report.imsi, report->imsi) != 0)
		tunnel = learn(report);
	if (!tunnel)
		return;
	if (tunnel->state == SEGW_TUNNEL_UNCONFIRMED)
		tunnel->state = SEGW_TUNNEL_OPEN;
	tunnel->report.source = report->source;
	tunnel->report.outer = report->outer;
	tunnel->epoch = report->source->epoch;
	await_next_record(tunnel);
}

void segw_tunnel_stopped(const struct segw_report *report)
{
	struct segw_tunnel *tunnel = find_session(report);

	if (!tunnel) {
		/* It may have overtaken its Start. */
		tunnel = create(report);
		if (tunnel)
			end(tunnel, NULL);
	} else if (tunnel->state != SEGW_TUNNEL_ENDED) {
		SEGW_COUNT(TUNNEL_STOPPED);
		end(tunnel, "its tunnel was closed");
	}
}

void segw_gateway_restarted(const struct segw_report *report)
{
	struct segw_tunnel *tunnel, *next;

	llist_for_each_entry_safe(tunnel, next, &segw_tunnels, entry) {
		if (tunnel->report.source != report->source ||
		    (io_addr_is_set(&report->gateway) && !io_ip_equal(&tunnel->report.gateway, &report->gateway)))
			continue;
		SEGW_COUNT(TUNNEL_STOPPED);
		end(tunnel, "its gateway restarted");
	}
}

void segw_tunnel_close(struct segw_tunnel *tunnel, const char *reason)
{
	tunnel->state = SEGW_TUNNEL_CLOSING;
	hash_del(&tunnel->by_imsi);
	io_log_subscriber(tunnel->report.imsi);
	LOGTUNNEL(tunnel, LOGL_NOTICE, "is to be closed: %s", reason);
	segw_hooks.revoked(tunnel->report.imsi, &tunnel->report.inner, reason);
	segw_disconnect(tunnel);
}
