/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/io/log.h>

#include "internal.h"
#include "sccp.h"

/* The id is also SCCP's local reference, which has 24 bits. On Iu the highest bit is the core's
 * (TS 25.413 9.2.1.38). */
#define ID_COUNT 0x800000
/* ITU-T Q.713 4.2 allows 130 octets, which include the parameter's name and length. */
#define MAX_CR_DATA_LEN 128
#define MAX_UNSENT 16
/* A subscriber has one connection in use, and earlier ones that the core has not yet confirmed or released. */
#define LEAST_SHARE 2
#define LARGEST_SHARE 8
#define SHARE_DIVISOR 8

#define S(state) (1U << (state))

enum conn_state {
	CONN_ST_WAIT_CONFIRM,
	CONN_ST_CONNECTED,
	CONN_ST_WAIT_RELEASE_COMMAND,
	CONN_ST_WAIT_DISCONNECT,
	CONN_ST_WAIT_LATE_CONFIRM,
};

enum conn_event {
	CONN_EV_RX_CONFIRM,
	CONN_EV_RX_RELEASE_COMMAND, /* data: const int *, the cause */
	CONN_EV_USER_GONE, /* data: const int *, the cause */
};

static DEFINE_HASHTABLE(conns_by_id, 14);
static DEFINE_HASHTABLE(conns_by_imsi, 14);
static uint32_t last_id;

static void change_state(struct cn_conn *conn, enum conn_state state)
{
	static const struct osmo_tdef_state_timeout timeouts[32] = {
		[CONN_ST_WAIT_CONFIRM] = { .T = CN_T_CONFIRM },
		[CONN_ST_WAIT_RELEASE_COMMAND] = { .T = CN_T_RELEASE },
		[CONN_ST_WAIT_DISCONNECT] = { .T = CN_T_RELEASE },
		[CONN_ST_WAIT_LATE_CONFIRM] = { .T = CN_T_LATE_CONFIRM },
	};

	osmo_tdef_fsm_inst_state_chg(conn->fi, state, timeouts, cn_timers, -1);
}

static void count_conns(struct cn_link *link, int change)
{
	link->conn_count += change;
	osmo_stat_item_set(osmo_stat_item_group_get_item(link->stats, CN_STAT_CONNECTIONS), (int32_t)link->conn_count);
}

/* libosmo-sigtran rejects data before the confirm, and early classmark comes just then. */
static void transmit(struct cn_conn *conn, struct msgb *msg)
{
	if (!conn->sccp_alive)
		msgb_free(msg);
	else if (conn->fi->state == CONN_ST_WAIT_CONFIRM)
		msgb_enqueue_count(&conn->unsent, msg, &conn->unsent_count);
	else
		cn_sccp_send(conn, msg);
}

static void tell_user_released(struct cn_conn *conn, int cause)
{
	const struct cn_conn_ops *ops = conn->ops;

	conn->ops = NULL;
	cn_connect_hold_forget(&conn->connect_hold);
	if (ops)
		ops->released(conn->user, cause);
}

static void action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	struct cn_conn *conn = fi->priv;
	const int *cause = data;
	struct msgb *msg;

	switch (event) {
	case CONN_EV_RX_CONFIRM:
		change_state(conn, conn->ops ? CONN_ST_CONNECTED : CONN_ST_WAIT_RELEASE_COMMAND);
		while ((msg = msgb_dequeue_count(&conn->unsent, &conn->unsent_count)))
			transmit(conn, msg);
		break;
	case CONN_EV_RX_RELEASE_COMMAND:
		/* TS 48.006 6.2: it is for the core to release SCCP. */
		change_state(conn, CONN_ST_WAIT_DISCONNECT);
		tell_user_released(conn, *cause);
		transmit(conn, conn->release_complete ?: conn->link->protocol->release_complete());
		conn->release_complete = NULL;
		break;
	case CONN_EV_USER_GONE:
		if (fi->state == CONN_ST_CONNECTED)
			change_state(conn, CONN_ST_WAIT_RELEASE_COMMAND);
		if (*cause != CN_CAUSE_NONE)
			transmit(conn, conn->link->protocol->release_request(*cause));
		break;
	}
}

static void given_up_action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	osmo_fsm_inst_term(fi, OSMO_FSM_TERM_REGULAR, NULL);
}

static void lose_user(struct cn_conn *conn)
{
	if (conn->ops)
		CN_COUNT(conn->link, CONN_LOST);
	tell_user_released(conn, CN_CAUSE_LOST);
}

/* libosmo-sigtran never frees a connection that is disconnected before its confirm. So such a one stays until the
 * confirm comes, or until SCCP's own timer ends it. */
void cn_conn_drop(struct cn_conn *conn)
{
	if (conn->fi->state == CONN_ST_WAIT_CONFIRM) {
		change_state(conn, CONN_ST_WAIT_LATE_CONFIRM);
		lose_user(conn);
	} else if (conn->fi->state != CONN_ST_WAIT_LATE_CONFIRM) {
		osmo_fsm_inst_term(conn->fi, OSMO_FSM_TERM_ERROR, NULL);
	}
}

static unsigned int count_of(const struct cn_link *link, const char *imsi)
{
	const struct cn_conn *conn;
	unsigned int count = 0;

	hash_for_each_possible(conns_by_imsi, conn, by_imsi, io_hash_str(imsi))
		count += conn->link == link && !strcmp(conn->imsi, imsi);
	return count;
}

/* One handset must not bring the link down: a node that lives may ignore a long or a malformed request, or lose a few.
 */
static bool shows_dead_node(const struct cn_conn *conn)
{
	const struct cn_link *link = conn->link;
	bool is_repeat = link->unanswered_in_a_row && !strcmp(link->last_unanswered, conn->imsi);

	return !conn->has_long_request && conn->answers_before == link->answers &&
	       (!is_repeat || link->conn_count == count_of(link, conn->imsi));
}

static uint32_t id_for_the_core(const struct cn_conn *conn)
{
	return conn->has_core_id ? conn->core_id : conn->id;
}

static int timeout(struct osmo_fsm_inst *fi)
{
	struct cn_conn *conn = fi->priv;
	struct cn_link *link = conn->link;
	bool unanswered = fi->state == CONN_ST_WAIT_CONFIRM;
	bool blames_link = unanswered && shows_dead_node(conn);

	io_log_subscriber(conn->imsi);
	if (fi->state == CONN_ST_WAIT_LATE_CONFIRM)
		return 1;
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s: %s %u is silent in %s", conn->imsi, link->kind, link->nr,
		    osmo_fsm_inst_state_name(fi));
	rate_ctr_inc2(link->counters, unanswered ? CN_CTR_CONN_UNANSWERED : CN_CTR_RELEASE_TIMEOUT);
	if (fi->state == CONN_ST_WAIT_RELEASE_COMMAND && link->protocol->reset_resource)
		cn_sccp_send_unitdata(link, link->protocol->reset_resource(link->protocol, id_for_the_core(conn)));
	cn_conn_drop(conn);
	if (blames_link) {
		OSMO_STRLCPY_ARRAY(link->last_unanswered, conn->imsi);
		cn_link_note_answer(link, false);
	}
	return 0;
}

static void cleanup(struct osmo_fsm_inst *fi, enum osmo_fsm_term_cause cause)
{
	struct cn_conn *conn = fi->priv;
	bool sccp_was_alive = conn->sccp_alive;

	conn->sccp_alive = false;
	hash_del(&conn->by_id);
	hash_del(&conn->by_imsi);
	llist_del(&conn->entry);
	count_conns(conn->link, -1);
	msgb_queue_free(&conn->unsent);
	msgb_free(conn->partial.msg);
	msgb_free(conn->release_complete);
	if (sccp_was_alive)
		cn_sccp_disconnect(conn);
	lose_user(conn);
}

static const struct osmo_fsm_state states[] = {
	[CONN_ST_WAIT_CONFIRM] = {
		.name = "WAIT_CONFIRM",
		.in_event_mask = S(CONN_EV_RX_CONFIRM) | S(CONN_EV_USER_GONE) | S(CONN_EV_RX_RELEASE_COMMAND),
		.out_state_mask = S(CONN_ST_WAIT_CONFIRM) | S(CONN_ST_CONNECTED) | S(CONN_ST_WAIT_RELEASE_COMMAND) |
				  S(CONN_ST_WAIT_DISCONNECT) | S(CONN_ST_WAIT_LATE_CONFIRM),
		.action = action,
	},
	[CONN_ST_CONNECTED] = {
		.name = "CONNECTED",
		.in_event_mask = S(CONN_EV_RX_RELEASE_COMMAND) | S(CONN_EV_USER_GONE),
		.out_state_mask = S(CONN_ST_WAIT_RELEASE_COMMAND) | S(CONN_ST_WAIT_DISCONNECT),
		.action = action,
	},
	[CONN_ST_WAIT_RELEASE_COMMAND] = {
		.name = "WAIT_RELEASE_COMMAND",
		.in_event_mask = S(CONN_EV_RX_RELEASE_COMMAND),
		.out_state_mask = S(CONN_ST_WAIT_DISCONNECT),
		.action = action,
	},
	[CONN_ST_WAIT_DISCONNECT] = {
		.name = "WAIT_DISCONNECT",
		.in_event_mask = S(CONN_EV_RX_RELEASE_COMMAND),
		.out_state_mask = S(CONN_ST_WAIT_DISCONNECT),
		.action = action,
	},
	[CONN_ST_WAIT_LATE_CONFIRM] = {
		.name = "WAIT_LATE_CONFIRM",
		.in_event_mask = S(CONN_EV_RX_CONFIRM) | S(CONN_EV_RX_RELEASE_COMMAND),
		.action = given_up_action,
	},
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(CONN_EV_RX_CONFIRM),
	OSMO_VALUE_STRING(CONN_EV_RX_RELEASE_COMMAND),
	OSMO_VALUE_STRING(CONN_EV_USER_GONE),
	{ 0 },
};

static struct osmo_fsm conn_fsm = {
	.name = "cn_conn",
	.states = states,
	.num_states = ARRAY_SIZE(states),
	.cleanup = cleanup,
	.timer_cb = timeout,
	.log_subsys = DCN,
	.event_names = event_names,
};

void cn_conn_init(void)
{
	OSMO_ASSERT(osmo_fsm_register(&conn_fsm) == 0);
}

struct cn_conn *cn_conn_find(const struct cn_sccp *sccp, uint32_t id)
{
	struct cn_conn *conn;

	hash_for_each_possible(conns_by_id, conn, by_id, id) {
		if (conn->id == id && (!sccp || conn->link->sccp == sccp))
			return conn;
	}
	return NULL;
}

void cn_conn_set_core_id(struct cn_conn *conn, uint32_t id)
{
	conn->has_core_id = true;
	conn->core_id = id;
}

void cn_conn_set_release_complete(struct cn_conn *conn, struct msgb *msg)
{
	msgb_free(conn->release_complete);
	conn->release_complete = msg;
}

static bool is_within(uint32_t id, const struct cn_id_range *ranges, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (id >= ranges[i].first && id <= ranges[i].last)
			return true;
	}
	return false;
}

void cn_conns_reset(struct cn_link *link, const struct cn_id_range *ranges, size_t count, bool by_own_id)
{
	struct cn_conn *conn, *next;

	llist_for_each_entry_safe(conn, next, &link->conns, entry) {
		if (!(conn->has_core_id || by_own_id) || !is_within(id_for_the_core(conn), ranges, count))
			continue;
		io_log_subscriber(conn->imsi);
		cn_conn_drop(conn);
	}
}

/* From a random start, since after a restart the core may still use the old ids. Ids are unique across instances and
 * subsystems. */
uint32_t cn_conn_next_id(void)
{
	uint32_t id;

	id = last_id = last_id ?: 1 + io_random_below(ID_COUNT - 1);
	do
		id = id % (ID_COUNT - 1) + 1;
	while (cn_conn_find(NULL, id));
	return id;
}

static bool refuse(struct cn_link *link, struct msgb *msg, enum cn_counter counter, const char *why)
{
	rate_ctr_inc2(link->counters, counter);
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: not sending a message of %u octets: %s", link->kind, link->nr,
		    msgb_length(msg), why);
	msgb_free(msg);
	return false;
}

static bool fits(struct cn_link *link, struct msgb *msg)
{
	return msgb_length(msg) <= cn_link_max_msg_len(link) ||
	       refuse(link, msg, CN_CTR_TX_DROPPED,
		      link->config.segments ? "too long for SCCP" : "too long for SCCP without 'segmentation'");
}

static struct cn_conn *create(struct cn_link *link, uint32_t id, const char *imsi)
{
	struct osmo_fsm_inst *fi = osmo_fsm_inst_alloc(&conn_fsm, link, NULL, LOGL_DEBUG, *imsi ? imsi : NULL);
	struct cn_conn *conn;

	OSMO_ASSERT(fi);
	fi->priv = conn = talloc(fi, struct cn_conn);
	OSMO_ASSERT(conn);
	*conn = (struct cn_conn){ .fi = fi, .link = link, .id = id, .sccp_alive = true };
	OSMO_STRLCPY_ARRAY(conn->imsi, imsi);
	INIT_LLIST_HEAD(&conn->unsent);
	cn_connect_hold_init(&conn->connect_hold);
	llist_add_tail(&conn->entry, &link->conns);
	hash_add(conns_by_id, &conn->by_id, conn->id);
	count_conns(link, +1);
	return conn;
}

void cn_conn_set_user(struct cn_conn *conn, const char *imsi, const struct cn_conn_ops *ops, void *user)
{
	OSMO_STRLCPY_ARRAY(conn->imsi, imsi);
	conn->ops = ops;
	conn->user = user;
}

static unsigned int share_of_a_subscriber(const struct cn_link *link)
{
	return OSMO_MAX(OSMO_MIN(link->config.max_connections / SHARE_DIVISOR, LARGEST_SHARE), LEAST_SHARE);
}

struct cn_conn *cn_conn_open(struct cn_link *link, const char *imsi, struct msgb *first, const struct cn_conn_ops *ops,
			     void *user, bool is_emergency)
{
	struct cn_conn *conn;

	if (cn_link_is_full(link) && !is_emergency) {
		refuse(link, first, CN_CTR_CONN_LIMIT, "max-connections is reached");
		return NULL;
	}
	if (count_of(link, imsi) >= share_of_a_subscriber(link) * (is_emergency ? 2 : 1)) {
		refuse(link, first, CN_CTR_CONN_OVER_SHARE, "its subscriber has too many connections that wait");
		return NULL;
	}
	if (!fits(link, first))
		return NULL;

	last_id = cn_conn_next_id();
	conn = create(link, last_id, imsi);
	hash_add(conns_by_imsi, &conn->by_imsi, io_hash_str(imsi));
	CN_COUNT(link, CONN_OPENED);
	change_state(conn, CONN_ST_WAIT_CONFIRM);

	conn->answers_before = link->answers;
	conn->has_long_request = msgb_length(first) > MAX_CR_DATA_LEN;
	if ((conn->has_long_request && link->config.long_first_message_after_cr) ||
	    msgb_length(first) > CN_MAX_SEGMENT_LEN) {
		transmit(conn, first);
		first = NULL;
	}
	cn_sccp_connect(conn, first);
	if (!conn->sccp_alive)
		return NULL;
	cn_conn_set_user(conn, imsi, ops, user);
	return conn;
}

struct cn_conn *cn_conn_rx_request(struct cn_link *link, uint32_t id)
{
	struct cn_conn *conn;

	CN_COUNT(link, CONN_INCOMING);
	if (!link->rx_connection || !cn_link_is_up(link))
		return NULL;
	if (cn_link_is_full(link)) {
		CN_COUNT(link, CONN_LIMIT);
		return NULL;
	}
	conn = create(link, id, "");
	change_state(conn, CONN_ST_CONNECTED);
	link->rx_connection(conn);
	cn_sccp_confirm(conn);
	return conn;
}

bool cn_conn_send(struct cn_conn *conn, struct msgb *msg)
{
	if (conn->unsent_count >= MAX_UNSENT)
		return refuse(conn->link, msg, CN_CTR_TX_DROPPED, "too many wait for the connection's confirm");
	if (!fits(conn->link, msg))
		return false;
	transmit(conn, msg);
	return true;
}

void cn_conn_release(struct cn_conn *conn, int cause)
{
	conn->ops = NULL;
	cn_connect_hold_forget(&conn->connect_hold);
	osmo_fsm_inst_dispatch(conn->fi, CONN_EV_USER_GONE, &cause);
}

void cn_conn_refuse(struct cn_conn *conn, struct msgb *failure)
{
	cn_conn_release(conn, CN_CAUSE_NONE);
	cn_conn_send(conn, failure);
}

void cn_conn_rx_confirm(struct cn_conn *conn)
{
	io_log_subscriber(conn->imsi);
	cn_link_note_answer(conn->link, true);
	osmo_fsm_inst_dispatch(conn->fi, CONN_EV_RX_CONFIRM, NULL);
}

void cn_conn_rx_data(struct cn_conn *conn, const uint8_t *data, size_t len)
{
	int cause;

	io_log_subscriber(conn->imsi);
	if (conn->link->protocol->classify(data, len, &cause) == CN_MSG_RELEASE_COMMAND)
		osmo_fsm_inst_dispatch(conn->fi, CONN_EV_RX_RELEASE_COMMAND, &cause);
	else if (conn->ops)
		conn->ops->rx(conn->user, data, len);
}

void cn_conn_rx_disconnect(struct cn_conn *conn)
{
	io_log_subscriber(conn->imsi);
	osmo_fsm_inst_term(conn->fi, OSMO_FSM_TERM_REGULAR, NULL);
}

void cn_conns_drop(struct cn_link *link)
{
	struct cn_conn *conn, *next;

	llist_for_each_entry_safe(conn, next, &link->conns, entry) {
		io_log_subscriber(conn->imsi);
		cn_conn_drop(conn);
	}
}
