/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include <ganc/io/hash.h>
#include <ganc/radius/tunnel.h>

/* Longer than a gateway and the AAA server together go on repeating a record. */
#define LATEST_MS 40000
/* An address's earlier tunnels are kept for as long as it has a present one, up to this many. */
#define MAX_PREDECESSORS 8

LLIST_HEAD(radius_tunnels);
static LLIST_HEAD(ended); /* the oldest first */
static DEFINE_HASHTABLE(tunnels_by_inner, 16);
static DEFINE_HASHTABLE(tunnels_by_session, 16);
static unsigned int entry_count;
static const struct radius_tunnel_user *user;
static void *tunnel_ctx;

/* The newest first. */
#define for_each_at(tunnel, addr)                                                    \
	hash_for_each_possible(tunnels_by_inner, tunnel, by_inner, io_ip_hash(addr)) \
		if (io_ip_equal(&(tunnel)->report.inner, addr))

static uint64_t session_hash(const struct radius_report *report)
{
	return io_hash(report->session.data, report->session.len);
}

struct radius_tunnel *radius_tunnel_at(const struct osmo_sockaddr *inner)
{
	struct radius_tunnel *tunnel;

	for_each_at(tunnel, inner) {
		if (!tunnel->has_ended)
			return tunnel;
	}
	return NULL;
}

/* Two gateways may give the same name to a session, and so may one that has restarted. */
static bool is_same_session(const struct radius_report *a, const struct radius_report *b)
{
	if (a->session.len != b->session.len || memcmp(a->session.data, b->session.data, a->session.len) != 0 ||
	    (a->imsi[0] && b->imsi[0] && strcmp(a->imsi, b->imsi) != 0))
		return false;
	if (io_addr_is_set(&a->inner) && io_addr_is_set(&b->inner))
		return io_ip_equal(&a->inner, &b->inner);
	return io_ip_equal(&a->sender, &b->sender) &&
	       (!io_addr_is_set(&a->gateway) || !io_addr_is_set(&b->gateway) || io_ip_equal(&a->gateway, &b->gateway));
}

/* It may have ended. */
static struct radius_tunnel *find_session(const struct radius_report *report)
{
	struct radius_tunnel *tunnel;

	hash_for_each_possible(tunnels_by_session, tunnel, by_session, session_hash(report)) {
		if (is_same_session(&tunnel->report, report))
			return tunnel;
	}
	return NULL;
}

static void forget(struct radius_tunnel *tunnel)
{
	io_timer_stop(&tunnel->timer);
	hash_del(&tunnel->by_inner);
	hash_del(&tunnel->by_session);
	llist_del(&tunnel->entry);
	talloc_free(tunnel);
	entry_count--;
}

static void mark_ended(struct radius_tunnel *tunnel)
{
	tunnel->has_ended = true;
	tunnel->reported_at_ms = io_now_ms();
	llist_move_tail(&tunnel->entry, &ended);
	io_timer_start(&tunnel->timer, LATEST_MS);
}

static void end(struct radius_tunnel *tunnel, enum radius_ending ending, const struct radius_report *report)
{
	user->ending(tunnel, ending, report);
	mark_ended(tunnel);
}

static void timer_expired(struct io_timer *timer)
{
	struct radius_tunnel *tunnel = container_of(timer, struct radius_tunnel, timer);

	if (tunnel->has_ended ? radius_tunnel_at(&tunnel->report.inner) != NULL : user->keeps && user->keeps(tunnel)) {
		io_timer_start(timer, *user->timeout_s * IO_MS_PER_S);
		return;
	}
	if (!tunnel->has_ended)
		user->ending(tunnel, RADIUS_EXPIRED, NULL);
	forget(tunnel);
}

static void keep_value(struct radius_tunnel *tunnel, struct radius_attr *attr)
{
	if (attr->data)
		attr->data = talloc_memdup(tunnel, attr->data, attr->len);
}

static void limit_predecessors(const struct osmo_sockaddr *inner)
{
	struct radius_tunnel *tunnel, *oldest = NULL;
	unsigned int count = 0;

	for_each_at(tunnel, inner) {
		if (tunnel->has_ended) {
			oldest = tunnel;
			count++;
		}
	}
	if (oldest && count > MAX_PREDECESSORS)
		forget(oldest);
}

static struct radius_tunnel *create(const struct radius_report *report)
{
	struct radius_tunnel *tunnel;

	limit_predecessors(&report->inner);
	if (entry_count >= *user->max_tunnels && !llist_empty(&ended))
		forget(llist_first_entry(&ended, struct radius_tunnel, entry));
	else if (entry_count >= *user->max_tunnels)
		return NULL;
	tunnel = talloc_zero_size(tunnel_ctx, user->size);
	OSMO_ASSERT(tunnel);
	*tunnel = (struct radius_tunnel){ .report = *report,
					  .known_since_ms = io_now_ms(),
					  .timer.expired = timer_expired };
	keep_value(tunnel, &tunnel->report.session);
	keep_value(tunnel, &tunnel->report.user);
	if (io_addr_is_set(&report->inner))
		hash_add(tunnels_by_inner, &tunnel->by_inner, io_ip_hash(&report->inner));
	hash_add(tunnels_by_session, &tunnel->by_session, session_hash(report));
	llist_add_tail(&tunnel->entry, &radius_tunnels);
	entry_count++;
	return tunnel;
}

struct radius_report radius_tunnel_update(const struct radius_tunnel *tunnel)
{
	struct radius_report update = tunnel->report;

	update.status = RADIUS_INTERIM_UPDATE;
	update.has_age = true;
	update.age_s += (io_now_ms() - tunnel->known_since_ms) / IO_MS_PER_S;
	return update;
}

/* Whether the report is about a tunnel that had the address before its present one, by the best evidence there is. An
 * age is in whole seconds. An update that does not say can be late only if it follows the other's news closely. */
static bool precedes(const struct radius_report *report, const struct radius_tunnel *present)
{
	const struct radius_report *known = &present->report;

	if (report->serial && known->serial && io_ip_equal(&report->sender, &known->sender))
		return report->epoch == known->epoch && (int32_t)(report->serial - known->serial) < 0;
	if (report->began_at_s && known->began_at_s && report->began_at_s != known->began_at_s &&
	    io_ip_equal(&report->gateway, &known->gateway))
		return report->began_at_s < known->began_at_s;
	if (report->has_age)
		return report->age_s > radius_tunnel_update(present).age_s;
	return report->status != RADIUS_START && io_now_ms() - present->reported_at_ms < LATEST_MS;
}

/* Whoever had the address has lost it, even if the record does not tell who has it now. */
static enum radius_outcome learn(const struct radius_report *report, struct radius_tunnel **tunnel)
{
	struct radius_tunnel *present = radius_tunnel_at(&report->inner);

	if (present && precedes(report, present))
		return RADIUS_STALE;
	if (present)
		end(present, RADIUS_REPLACED, report);
	if (!report->imsi[0])
		return RADIUS_NO_IMSI;
	*tunnel = create(report);
	return *tunnel ? RADIUS_OPENED : RADIUS_NO_ROOM;
}

static void rx_start_or_update(const struct radius_report *report)
{
	struct radius_tunnel *tunnel = find_session(report);
	enum radius_outcome outcome = !tunnel		? learn(report, &tunnel) :
				      tunnel->has_ended ? RADIUS_STALE :
							  RADIUS_CONFIRMED;

	if (outcome > RADIUS_CONFIRMED) {
		user->reported(report, outcome, NULL);
		return;
	}
	tunnel->report.sender = report->sender;
	tunnel->report.epoch = report->epoch;
	tunnel->report.serial = report->serial;
	if (io_addr_is_set(&report->outer))
		tunnel->report.outer = report->outer;
	tunnel->reported_at_ms = io_now_ms();
	io_timer_start(&tunnel->timer, *user->timeout_s * IO_MS_PER_S);
	user->reported(report, outcome, tunnel);
}

static void rx_stop(const struct radius_report *report)
{
	struct radius_tunnel *tunnel;
	bool is_known = false;

	hash_for_each_possible(tunnels_by_session, tunnel, by_session, session_hash(report)) {
		if (!is_same_session(&tunnel->report, report))
			continue;
		is_known = true;
		if (!tunnel->has_ended)
			end(tunnel, RADIUS_STOPPED, report);
	}
	if (is_known)
		return;
	/* It may have overtaken its Start. */
	tunnel = create(report);
	if (tunnel)
		mark_ended(tunnel);
	user->reported(report, RADIUS_UNKNOWN_STOP, NULL);
}

/* Ends the tunnels of that gateway, or if the record names none, all of that sender. */
static void rx_restart(const struct radius_report *report)
{
	struct radius_tunnel *tunnel, *next;

	llist_for_each_entry_safe(tunnel, next, &radius_tunnels, entry) {
		if (io_ip_equal(&tunnel->report.sender, &report->sender) &&
		    (!io_addr_is_set(&report->gateway) || io_ip_equal(&tunnel->report.gateway, &report->gateway)))
			end(tunnel, RADIUS_GATEWAY_RESTARTED, report);
	}
	user->reported(report, RADIUS_RESTART, NULL);
}

/* RFC 2866 5.13: a Stop needs only its session. */
void radius_tunnels_rx_record(const struct radius_msg *record, const struct osmo_sockaddr *sender)
{
	struct radius_report report = radius_report_of(record, sender);
	bool is_alive = report.session.len && (report.status == RADIUS_START || report.status == RADIUS_INTERIM_UPDATE);
	bool is_stop = report.session.len && report.status == RADIUS_STOP;
	struct radius_attr attr = { 0 };

	while ((is_alive || is_stop) && radius_report_next_address(&report, record, &attr))
		(is_alive ? rx_start_or_update : rx_stop)(&report);
	if (io_addr_is_set(&report.inner))
		return;
	if (is_stop)
		rx_stop(&report);
	else if (report.status == RADIUS_ACCOUNTING_ON || report.status == RADIUS_ACCOUNTING_OFF)
		rx_restart(&report);
	else
		user->reported(&report, RADIUS_UNUSABLE, NULL);
}

uint64_t radius_tunnel_changed_hands_at_ms(const struct radius_report *report)
{
	const struct radius_tunnel *tunnel;
	uint64_t at_ms = 0;

	for_each_at(tunnel, &report->inner) {
		if (tunnel->has_ended && strcmp(tunnel->report.imsi, report->imsi) != 0)
			at_ms = OSMO_MAX(at_ms, tunnel->reported_at_ms);
	}
	return at_ms;
}

void radius_tunnels_init(void *ctx, const struct radius_tunnel_user *tunnel_user)
{
	tunnel_ctx = ctx;
	user = tunnel_user;
}
