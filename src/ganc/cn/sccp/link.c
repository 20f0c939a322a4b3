/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Links and connections over SCCP, the same for BSSAP, RANAP and Lb. A struct cn_protocol supplies the few messages
 * that they need. This file has the RESET procedure (TS 48.008 3.1.4.1), and notices that a node is gone.
 *
 * A link leads to one node, and is up once a RESET was acknowledged. It goes down when the STP reports the node
 * unreachable, when subsystem tests stay unanswered (subsystem_test.c), or when three connection requests in a row
 * do. A request counts only if nothing was confirmed since it was sent, and if it is short, since a node may ignore
 * a long one. One subscriber's requests count only once while others have connections to lose.
 *
 * mtp.c takes each SCCP message before libosmo-sigtran does, and message.c parses it. arrival.c finds the link by the
 * calling address, or the connection by its id, and segments.c puts segments together. The message then goes on to
 * the link's rx_unitdata or to the connection's user. On the way out, conn.c queues what is sent before the confirm,
 * sccp.c makes the requests, and stp.c chooses the STP. scmg.c answers SCCP management, and the two m3ua_*.c mend
 * what the library lacks below SCCP.
 *
 * Links belong to the configuration. A connection (conn.c) belongs to its link, and outlives its user: once that has
 * let go, it asks the core to release, answers the command and waits for SCCP to end, with a timer on each step.
 * When the core ends it first, the user is told, and must forget it. */
#include <string.h>

#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "sccp.h"
#include "stp.h"

/* libosmo-sigtran does not tell its users when an STP comes or goes. */
#define ROUTE_POLL_MS 100
/* An STP need not report a dead node, so this many unanswered connection requests count as a report. */
#define MAX_UNANSWERED 3

#define S(state) (1U << (state))

enum link_state {
	LINK_ST_NO_ROUTE,
	LINK_ST_WAIT_RESET_ACK,
	LINK_ST_UP,
};

enum link_event {
	LINK_EV_ROUTE_UP,
	LINK_EV_ROUTE_DOWN,
	LINK_EV_RX_RESET,
	LINK_EV_RX_RESET_ACK,
	LINK_EV_START_OVER,
};

static const struct rate_ctr_desc counter_descs[] = {
	[CN_CTR_RESET_SENT] = { "reset:sent", "RESETs sent" },
	[CN_CTR_RESET_RECEIVED] = { "reset:received", "RESETs received" },
	[CN_CTR_LINK_LOST] = { "link:lost", "Times the link went down" },
	[CN_CTR_CONN_OPENED] = { "conn:opened", "Connections requested" },
	[CN_CTR_CONN_LIMIT] = { "conn:limit", "Connections not requested because of max-connections" },
	[CN_CTR_CONN_OVER_SHARE] = { "conn:over_share",
				     "Connections not requested because their subscriber has too many" },
	[CN_CTR_CONN_UNANSWERED] = { "conn:unanswered", "Connection requests that got no answer" },
	[CN_CTR_CONN_LOST] = { "conn:lost", "Connections that ended without a release command" },
	[CN_CTR_CONN_INCOMING] = { "conn:incoming", "Connections that the core requested, as for a handover" },
	[CN_CTR_RELEASE_TIMEOUT] = { "release:timeout", "Releases that the core did not finish" },
	[CN_CTR_TX_DROPPED] = { "tx:dropped", "Messages too long for SCCP, or too many before the confirm" },
	[CN_CTR_SUBSYSTEM_TEST_UNANSWERED] = { "probe:unanswered", "Subsystem tests that got no answer" },
	[CN_CTR_STP_CHANGED] = { "stp:changed", "Times the link turned to another STP" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[CN_STAT_UP] = { "up", "1 while the link is up", "", 0, 0 },
	[CN_STAT_CONNECTIONS] = { "connections", "SCCP connections", "", 0, 0 },
};

/* The groups are named after the kind of node. */
struct group_descs {
	struct rate_ctr_group_desc counters;
	struct osmo_stat_item_group_desc stats;
};

LLIST_HEAD(cn_links);
static struct cn_link_hooks link_hooks;

static void change_state(struct osmo_fsm_inst *fi, enum link_state state)
{
	static const struct osmo_tdef_state_timeout timeouts[32] = { [LINK_ST_WAIT_RESET_ACK] = { .T = CN_T_RESET } };
	struct cn_link *link = fi->priv;
	bool was_up = cn_link_is_up(link);

	osmo_tdef_fsm_inst_state_chg(fi, state, timeouts, cn_timers, -1);
	link->unanswered_in_a_row = 0;
	cn_subsystem_test_restart(link);
	cn_conns_drop(link);
	if (state == LINK_ST_WAIT_RESET_ACK) {
		CN_COUNT(link, RESET_SENT);
		cn_sccp_send_unitdata(link, link->protocol->reset(link->protocol));
	}
	if (state == LINK_ST_UP)
		link_hooks.was_reset(link);
	if (was_up == cn_link_is_up(link))
		return;

	if (was_up)
		CN_COUNT(link, LINK_LOST);
	link->state_since_ms = io_now_ms();
	osmo_stat_item_set(osmo_stat_item_group_get_item(link->stats, CN_STAT_UP), !was_up);
	io_log_subscriber(NULL);
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: link is %s", link->kind, link->nr, was_up ? "down" : "up");
	link_hooks.state_changed(link);
}

static void action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct cn_link *link = fi->priv;

	switch (event) {
	case LINK_EV_ROUTE_UP:
	case LINK_EV_START_OVER:
		change_state(fi, LINK_ST_WAIT_RESET_ACK);
		break;
	case LINK_EV_ROUTE_DOWN:
		change_state(fi, LINK_ST_NO_ROUTE);
		break;
	case LINK_EV_RX_RESET:
		CN_COUNT(link, RESET_RECEIVED);
		change_state(fi, LINK_ST_UP);
		cn_sccp_send_unitdata(link, link->protocol->reset_ack(link->protocol));
		break;
	case LINK_EV_RX_RESET_ACK:
		/* Each repeated RESET gets an answer of its own. */
		if (fi->state == LINK_ST_WAIT_RESET_ACK)
			change_state(fi, LINK_ST_UP);
		break;
	}
}

static int timeout(struct osmo_fsm_inst *fi)
{
	cn_stp_try_next(fi->priv);
	change_state(fi, LINK_ST_WAIT_RESET_ACK);
	return 0;
}

#define ANY_STATE (S(LINK_ST_NO_ROUTE) | S(LINK_ST_WAIT_RESET_ACK) | S(LINK_ST_UP))

static const struct osmo_fsm_state states[] = {
	[LINK_ST_NO_ROUTE] = { S(LINK_EV_ROUTE_UP), ANY_STATE, "no-route", action },
	[LINK_ST_WAIT_RESET_ACK] = { S(LINK_EV_ROUTE_DOWN) | S(LINK_EV_START_OVER), ANY_STATE, "resetting", action },
	[LINK_ST_UP] = { S(LINK_EV_ROUTE_DOWN) | S(LINK_EV_START_OVER), ANY_STATE, "up", action },
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(LINK_EV_ROUTE_UP),   OSMO_VALUE_STRING(LINK_EV_ROUTE_DOWN),
	OSMO_VALUE_STRING(LINK_EV_RX_RESET),   OSMO_VALUE_STRING(LINK_EV_RX_RESET_ACK),
	OSMO_VALUE_STRING(LINK_EV_START_OVER), { 0 },
};

static struct osmo_fsm link_fsm = {
	.name = "cn_link",
	.states = states,
	.num_states = ARRAY_SIZE(states),
	.allstate_event_mask = S(LINK_EV_RX_RESET) | S(LINK_EV_RX_RESET_ACK),
	.allstate_action = action,
	.timer_cb = timeout,
	.log_subsys = DCN,
	.event_names = event_names,
};

static void poll_routes(struct io_timer *timer)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		bool had_route = link->fi->state != LINK_ST_NO_ROUTE;

		if (link->sccp && had_route != cn_stp_is_there(link))
			osmo_fsm_inst_dispatch(link->fi, had_route ? LINK_EV_ROUTE_DOWN : LINK_EV_ROUTE_UP, NULL);
	}
	io_timer_start(timer, ROUTE_POLL_MS);
}

void cn_links_init(const struct cn_link_hooks *hooks)
{
	link_hooks = *hooks;
	OSMO_ASSERT(osmo_fsm_register(&link_fsm) == 0);
	cn_sccp_init();
	cn_conn_init();
}

static void allocate_figures(struct cn_link *link)
{
	const struct group_descs template = {
		{
			.group_name_prefix = link->kind,
			.group_description = "Link to the core",
			.class_id = OSMO_STATS_CLASS_GLOBAL,
			.num_ctr = ARRAY_SIZE(counter_descs),
			.ctr_desc = counter_descs,
		},
		{
			.group_name_prefix = link->kind,
			.group_description = "Link to the core",
			.class_id = OSMO_STATS_CLASS_GLOBAL,
			.num_items = ARRAY_SIZE(stat_descs),
			.item_desc = stat_descs,
		},
	};
	const struct group_descs *descs = talloc_memdup(link, &template, sizeof(template));

	OSMO_ASSERT(descs);
	link->counters = rate_ctr_group_alloc(link, &descs->counters, link->nr);
	link->stats = osmo_stat_item_group_alloc(link, &descs->stats, link->nr);
	OSMO_ASSERT(link->counters && link->stats);
}

static enum cn_fitness fitness(const struct cn_member *member)
{
	const struct cn_link *link = container_of(member, struct cn_link, member);

	if (!cn_link_is_up(link))
		return CN_DOWN;
	return cn_link_is_full(link) ? CN_FULL : CN_FIT;
}

struct cn_link *cn_link_create(const char *kind, unsigned int nr, const struct cn_protocol *protocol)
{
	struct cn_link *link = talloc(cn_ctx, struct cn_link);

	OSMO_ASSERT(link);
	*link = (struct cn_link){
		.kind = kind,
		.nr = nr,
		.protocol = protocol,
		.config.max_connections = CN_DEFAULT_MAX_CONNECTIONS,
		.state_since_ms = io_now_ms(),
		.fi = osmo_fsm_inst_alloc(&link_fsm, link, link, LOGL_DEBUG, NULL),
	};
	OSMO_ASSERT(link->fi);
	osmo_fsm_inst_update_id_f(link->fi, "%s-%u", kind, nr);
	INIT_LLIST_HEAD(&link->conns);
	INIT_LLIST_HEAD(&link->reassemblies);
	INIT_LLIST_HEAD(&link->assignments);
	allocate_figures(link);
	cn_pool_join(&link->member, kind, nr, fitness);
	llist_add_tail(&link->entry, &cn_links);
	return link;
}

struct cn_link *cn_link_find(const char *kind, unsigned int nr)
{
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (link->nr == nr && !strcmp(link->kind, kind))
			return link;
	}
	return NULL;
}

bool cn_link_start(struct cn_link *link)
{
	static struct io_timer poll_timer = { .expired = poll_routes };

	io_timer_start(&poll_timer, ROUTE_POLL_MS);
	return cn_sccp_attach(link);
}

bool cn_link_is_up(const struct cn_link *link)
{
	return link->fi->state == LINK_ST_UP;
}

bool cn_link_is_full(const struct cn_link *link)
{
	return link->conn_count >= link->config.max_connections;
}

const char *cn_link_state_name(const struct cn_link *link)
{
	return link->sccp ? osmo_fsm_inst_state_name(link->fi) : "not-started";
}

bool cn_link_is_configured(const char *kind)
{
	const struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (link->sccp && !strcmp(link->kind, kind))
			return true;
	}
	return false;
}

struct cn_link *cn_link_any(const char *kind)
{
	struct cn_link *link, *found = NULL;

	llist_for_each_entry(link, &cn_links, entry) {
		if (cn_link_is_up(link) && !strcmp(link->kind, kind) && (!found || cn_link_is_full(found)))
			found = link;
	}
	return found;
}

struct cn_link *cn_link_select(const char *kind, const struct cn_subscriber *subscriber)
{
	struct cn_member *member = cn_pool_select(kind, subscriber);

	return member && !cn_member_sheds(member, subscriber) ? container_of(member, struct cn_link, member) : NULL;
}

void cn_link_send(struct cn_link *link, struct msgb *msg)
{
	cn_sccp_send_unitdata(link, msg);
}

void cn_link_reset(struct cn_link *link, const char *why)
{
	if (link->fi->state == LINK_ST_NO_ROUTE)
		return;
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: resetting: %s", link->kind, link->nr, why);
	osmo_fsm_inst_dispatch(link->fi, LINK_EV_START_OVER, NULL);
}

void cn_link_rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len)
{
	int cause;

	switch (link->protocol->classify(data, len, &cause)) {
	case CN_MSG_RESET:
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: RESET received", link->kind, link->nr);
		osmo_fsm_inst_dispatch(link->fi, LINK_EV_RX_RESET, NULL);
		break;
	case CN_MSG_RESET_ACK:
		osmo_fsm_inst_dispatch(link->fi, LINK_EV_RX_RESET_ACK, NULL);
		break;
	default:
		link->rx_unitdata(link, data, len);
	}
}

void cn_link_rx_reachability(struct cn_link *link, bool reachable)
{
	if (reachable != cn_link_is_up(link) && (reachable || !cn_subsystem_test_verify(link)))
		cn_link_reset(link, reachable ? "the STP reports it reachable" : "the STP reports it unreachable");
}

void cn_link_note_answer(struct cn_link *link, bool answered)
{
	link->answers += answered;
	link->unanswered_in_a_row = answered ? 0 : link->unanswered_in_a_row + 1;
	if (link->unanswered_in_a_row == 1 && !link->subsystem_test.gets_answers)
		cn_stp_try_next(link);
	if (link->unanswered_in_a_row >= MAX_UNANSWERED)
		cn_link_reset(link, "it does not answer connection requests");
}
