/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The states of a connection, which message each one takes, and its release (8a.5). */
#include <string.h>

#include <ganc/lcs/request.h>
#include <ganc/rc/orders.h>

#include "rab.h"
#include "relocation.h"

#define S(state) (1U << (state))

LLIST_HEAD(rrc_conns);

void rrc_conn_state_chg(struct rrc_conn *conn, enum rrc_state state)
{
	static const struct osmo_tdef_state_timeout timeouts[32] = {
		[RRC_ST_WAIT_FIRST_MESSAGE] = { .T = RRC_T_FIRST_MESSAGE },
		[RRC_ST_WAIT_SECURITY] = { .T = RRC_T_SECURITY },
		[RRC_ST_WAIT_RELEASE_COMPLETE] = { .T = RRC_T_RELEASE },
	};

	osmo_tdef_fsm_inst_state_chg(conn->fi, state, timeouts, rrc_timers, -1);
}

void rrc_conn_send_iu(struct rrc_conn *conn, struct msgb *msg)
{
	if (conn->cn)
		cn_conn_send(conn->cn, msg);
	else
		msgb_free(msg);
}

void rrc_conn_refuse_relocation(struct rrc_conn *conn, unsigned int cause)
{
	struct cn_conn *cn = conn->cn;

	conn->cn = NULL;
	if (cn)
		cn_conn_refuse(cn, ranap_relocation_failure(cause));
}

static void release_core_side(struct rrc_conn *conn, unsigned int cause)
{
	int cause_for_core = rrc_relocation_abort(conn, (int)cause);
	struct cn_conn *cn = conn->cn;

	conn->cn = NULL;
	lcs_connection_ended(conn->ms, conn->domain);
	rrc_assignments_abort(conn);
	rrc_rabs_free(conn);
	if (cn)
		cn_conn_release(cn, cause_for_core);
}

static void send_release(struct io_timer *timer)
{
	struct rrc_conn *conn = container_of(timer, struct rrc_conn, head_start);

	rrc_send_up(conn->ms, conn->domain, &(struct gan_msg){ GAN_RRC_RELEASE, .rrc_cause = conn->release_cause });
}

/* 8a.5.3. osmo-sgsn loses a subscriber's new connection if it comes before SCCP has ended the old one, so the handset
 * hears of the SGSN's release late. */
void rrc_conn_release(struct rrc_conn *conn, unsigned int cause, bool is_normal)
{
	bool by_sgsn = conn->domain == RANAP_PS && !conn->cn && is_normal &&
		       conn->fi->state != RRC_ST_WAIT_FIRST_MESSAGE;

	if (conn->fi->state == RRC_ST_WAIT_RELEASE_COMPLETE)
		return;
	rrc_conn_state_chg(conn, RRC_ST_WAIT_RELEASE_COMPLETE);
	rrc_end_head_start(conn);
	release_core_side(conn, cause);
	conn->release_cause = is_normal ? RANAP_CAUSE_NORMAL_RELEASE : RANAP_CAUSE_UNSPECIFIED;
	conn->head_start.expired = send_release;
	if (by_sgsn)
		io_timer_start(&conn->head_start, rrc_timer_ms(RRC_T_HEAD_START));
	else
		send_release(&conn->head_start);
}

void rrc_conn_fail(struct rrc_conn *conn, unsigned int cause, const char *why)
{
	RRC_COUNT(RELEASE_BY_US);
	LOGRRC(conn, LOGL_NOTICE, "releasing the connection: %s", why);
	rrc_conn_release(conn, cause, false);
}

void rrc_conn_abandon(struct rrc_conn *conn)
{
	if (conn->cn)
		RRC_COUNT(RELEASE_BY_US);
	osmo_fsm_inst_term(conn->fi, OSMO_FSM_TERM_REQUEST, NULL);
}

/* 8a.5.2 */
static void rx_release_request(struct rrc_conn *conn, unsigned int cause)
{
	RRC_COUNT(RELEASE_BY_MS);
	LOGRRC(conn, LOGL_INFO, "the handset releases, with cause %u", cause);
	rrc_conn_release(conn, cause == RANAP_CAUSE_RELEASED_BY_UE ? cause : RANAP_CAUSE_UNSPECIFIED, true);
}

bool rrc_conn_rx_up(struct rrc_conn *conn, const struct gan_msg *msg)
{
	enum rrc_state state = conn->fi->state;

	/* Whatever else comes has crossed our RELEASE, and is no fault of the handset's. */
	if (state == RRC_ST_WAIT_RELEASE_COMPLETE) {
		if (msg->type == GAN_RRC_RELEASE_COMPLETE)
			osmo_fsm_inst_term(conn->fi, OSMO_FSM_TERM_REGULAR, NULL);
		return true;
	}
	switch (msg->type) {
	case GAN_RRC_INITIAL_TRANSFER:
	case GAN_RRC_UL_TRANSFER:
		if ((msg->type == GAN_RRC_INITIAL_TRANSFER) != (state == RRC_ST_WAIT_FIRST_MESSAGE) ||
		    state == RRC_ST_WAIT_RELOCATION_COMPLETE)
			return false;
		rrc_rx_uplink_transfer(conn, &msg->rrc_transfer);
		return true;
	case GAN_RRC_SECURITY_COMPLETE:
		if (state != RRC_ST_WAIT_SECURITY)
			return false;
		rrc_rx_security_complete(conn, msg->security_mac);
		return true;
	case GAN_RRC_RELEASE_REQUEST:
		rx_release_request(conn, msg->rrc_cause);
		return true;
	case GAN_RRC_DEACTIVATE_REQUEST:
		rrc_rx_deactivate_request(conn, &msg->rrc_deactivation);
		return true;
	default:
		return rrc_rx_channel_ack(conn, msg);
	}
}

/* TS 25.413 8.11, 8.12 */
static void answer_about_rabs(struct rrc_conn *conn, const struct ranap_rab_ids *asked,
			      typeof(ranap_context_response) answer)
{
	struct ranap_rab_ids known = { 0 }, unknown = { 0 };

	for (int i = 0; i < asked->count; i++) {
		struct ranap_rab_ids *ids = rrc_rab_find(conn, asked->entry[i]) ? &known : &unknown;

		ids->entry[ids->count++] = asked->entry[i];
	}
	rrc_conn_send_iu(conn, answer(&known, &unknown));
}

/* The core's procedures are let in at any time, so that one which comes out of turn gets a proper failure. */
bool rrc_conn_rx_iu(struct rrc_conn *conn, const struct ranap_msg *msg)
{
	if (rrc_relocation_out_rx_iu(conn, msg))
		return true;
	switch (msg->type) {
	case RANAP_DIRECT_TRANSFER:
		rrc_rx_direct_transfer(conn, (struct gan_octets){ msg->nas.data, msg->nas.len });
		return true;
	case RANAP_LOCATION_CONTROL:
		lcs_rx_reporting_control(conn->ms, conn->domain, conn->cn, msg->report_type);
		return true;
	case RANAP_COMMON_ID:
		rrc_rx_common_id(conn, msg->imsi);
		return true;
	case RANAP_SECURITY_COMMAND:
		rrc_rx_security_command(conn, &msg->security);
		return true;
	case RANAP_CONTEXT_REQUEST:
		answer_about_rabs(conn, &msg->rab_ids, ranap_context_response);
		return true;
	case RANAP_VOLUME_REQUEST:
		answer_about_rabs(conn, &msg->rab_ids, ranap_volume_report);
		return true;
	case RANAP_ABOUT_FORWARDING:
		/* We hold no packets that could be forwarded, and pass sequence numbers on unchanged. */
		return true;
	case RANAP_RAB_ASSIGNMENT:
		rrc_rx_rab_assignment(conn, &msg->rabs);
		return true;
	default:
		return false;
	}
}

static int timeout(struct osmo_fsm_inst *fi)
{
	struct rrc_conn *conn = fi->priv;

	io_log_subscriber(conn->ms->who.imsi);
	if (fi->state == RRC_ST_WAIT_RELEASE_COMPLETE) {
		LOGRRC(conn, LOGL_NOTICE, "no GA-RRC RELEASE COMPLETE");
		return 1;
	}
	rrc_conn_fail(conn, RANAP_CAUSE_RADIO_PROCEDURE_FAILED, "the handset is silent");
	return 0;
}

static void cleanup(struct osmo_fsm_inst *fi, enum osmo_fsm_term_cause cause)
{
	struct rrc_conn *conn = fi->priv;
	struct rrc_ms *both = conn->ms->service[GAN_PD_RRC];

	release_core_side(conn, RANAP_CAUSE_RADIO_CONNECTION_LOST);
	explicit_bzero(&conn->security, sizeof(conn->security));
	llist_del(&conn->entry);
	RRC_STAT_ADD(CONNECTIONS, -1);
	both->conn[conn->domain] = NULL;
	if (both->conn[RANAP_CS] || both->conn[RANAP_PS])
		return;
	rrc_forget_inherited(both);
	TALLOC_FREE(conn->ms->service[GAN_PD_RRC]);
	rc_ms_idle(conn->ms);
}

static const struct osmo_fsm_state states[] = {
	[RRC_ST_WAIT_FIRST_MESSAGE] = {
		.name = "WAIT_FIRST_MESSAGE",
		.out_state_mask = S(RRC_ST_WAIT_FIRST_MESSAGE) | S(RRC_ST_WAIT_RELOCATION_COMPLETE) |
				  S(RRC_ST_ACTIVE) | S(RRC_ST_WAIT_RELEASE_COMPLETE),
	},
	[RRC_ST_WAIT_RELOCATION_COMPLETE] = {
		.name = "WAIT_RELOCATION_COMPLETE",
		.out_state_mask = S(RRC_ST_ACTIVE) | S(RRC_ST_WAIT_RELEASE_COMPLETE),
	},
	[RRC_ST_ACTIVE] = {
		.name = "ACTIVE",
		.out_state_mask = S(RRC_ST_WAIT_SECURITY) | S(RRC_ST_WAIT_RELEASE_COMPLETE),
	},
	[RRC_ST_WAIT_SECURITY] = {
		.name = "WAIT_SECURITY",
		.out_state_mask = S(RRC_ST_ACTIVE) | S(RRC_ST_WAIT_RELEASE_COMPLETE),
	},
	[RRC_ST_WAIT_RELEASE_COMPLETE] = { .name = "WAIT_RELEASE_COMPLETE" },
};

static const struct value_string no_events[] = { { 0 } };

static struct osmo_fsm conn_fsm = {
	.name = "rrc_conn",
	.states = states,
	.num_states = ARRAY_SIZE(states),
	.cleanup = cleanup,
	.timer_cb = timeout,
	.log_subsys = DRRC,
	.event_names = no_events,
};

struct rrc_conn *rrc_conn_create(struct rc_ms *ms, enum ranap_domain domain)
{
	struct rrc_ms *both = ms->service[GAN_PD_RRC] ?: talloc_zero(rrc_ctx, struct rrc_ms);
	struct osmo_fsm_inst *fi = osmo_fsm_inst_alloc(&conn_fsm, rrc_ctx, NULL, LOGL_DEBUG, NULL);
	struct rrc_conn *conn;

	OSMO_ASSERT(both && fi);
	osmo_fsm_inst_update_id_f(fi, "%s-%s", ms->who.imsi, rrc_link_kinds[domain]);
	fi->priv = conn = talloc(fi, struct rrc_conn);
	OSMO_ASSERT(conn);
	*conn = (struct rrc_conn){ .fi = fi, .ms = ms, .domain = domain, .since_ms = io_now_ms() };
	INIT_LLIST_HEAD(&conn->rabs);
	INIT_LLIST_HEAD(&conn->assignments);
	both->conn[domain] = conn;
	ms->service[GAN_PD_RRC] = both;
	llist_add_tail(&conn->entry, &rrc_conns);
	RRC_STAT_ADD(CONNECTIONS, +1);
	rrc_conn_state_chg(conn, RRC_ST_WAIT_FIRST_MESSAGE);
	return conn;
}

void rrc_conn_init(void)
{
	OSMO_ASSERT(osmo_fsm_register(&conn_fsm) == 0);
}
