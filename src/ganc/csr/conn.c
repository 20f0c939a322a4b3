/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The states of a connection, which message each one takes, and its release (7.5). */
#include <string.h>

#include <osmocom/core/stats.h>

#include <ganc/gan/names.h>
#include <ganc/lcs/request.h>
#include <ganc/rc/orders.h>

#include "conn.h"

#define S(state) (1U << (state))

enum csr_event {
	CSR_EV_NONE,
	/* From the handset; data: const struct gan_msg * */
	CSR_EV_RX_UPLINK_TRANSFER,
	CSR_EV_RX_PAGING_RESPONSE,
	CSR_EV_RX_CLASSMARK_CHANGE,
	CSR_EV_RX_UTRAN_CLASSMARK,
	CSR_EV_RX_CIPHER_COMPLETE,
	CSR_EV_RX_ACTIVATE_ACK,
	CSR_EV_RX_ACTIVATE_FAILURE,
	CSR_EV_RX_MODIFY_ACK,
	CSR_EV_RX_CLEAR_REQUEST,
	CSR_EV_RX_RELEASE_COMPLETE,
	/* From the MSC; data: const struct bssap_msg * */
	CSR_EV_RX_DTAP,
	CSR_EV_RX_COMMON_ID,
	CSR_EV_RX_CLASSMARK_REQUEST,
	CSR_EV_RX_CIPHER_COMMAND,
	CSR_EV_RX_ASSIGNMENT,
};

LLIST_HEAD(csr_conns);
static void *conn_ctx;
static struct osmo_stat_item *conn_count;

void csr_conn_state_chg(struct csr_conn *conn, enum csr_state state)
{
	static const struct osmo_tdef_state_timeout timeouts[32] = {
		[CSR_ST_WAIT_FIRST_MESSAGE] = { .T = CSR_T_FIRST_MESSAGE },
		[CSR_ST_WAIT_CIPHER] = { .T = CSR_T_CIPHER },
		[CSR_ST_WAIT_CHANNEL] = { .T = CSR_T_ASSIGNMENT },
		[CSR_ST_WAIT_MODIFY] = { .T = CSR_T_ASSIGNMENT },
		[CSR_ST_WAIT_GPRS_RESUMED] = { .T = CSR_T_RELEASE },
		[CSR_ST_WAIT_RELEASE_COMPLETE] = { .T = CSR_T_RELEASE },
	};

	osmo_tdef_fsm_inst_state_chg(conn->fi, state, timeouts, csr_timers, -1);
}

void csr_conn_send_a(struct csr_conn *conn, struct msgb *msg)
{
	if (conn->cn)
		cn_conn_send(conn->cn, msg);
	else
		msgb_free(msg);
}

static void release_core_side(struct csr_conn *conn, int cause)
{
	struct cn_conn *cn = conn->cn;

	conn->cn = NULL;
	lcs_connection_ended(conn->ms, RANAP_CS);
	csr_channel_close(&conn->channel);
	if (cn)
		cn_conn_release(cn, cause);
}

static void send_release(struct csr_conn *conn, bool gprs_resumed)
{
	bool was_suspended = conn->fi->state == CSR_ST_WAIT_GPRS_RESUMED;
	const struct gan_csr_release release = {
		.rr_cause = conn->release_cause,
		GAN_SET_IF(was_suspended, gprs_resumed, gprs_resumed),
	};

	csr_conn_state_chg(conn, CSR_ST_WAIT_RELEASE_COMPLETE);
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_RELEASE, .release = release });
	csr_conn_send_held_paging(conn);
}

void csr_conn_send_held_paging(struct csr_conn *conn)
{
	if (conn->held_paging_present)
		rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_PAGING_REQUEST, .paging_request = conn->held_paging });
	conn->held_paging_present = false;
}

/* 7.3.4: until its release the handset ignores a paging, although for the MSC it is idle. */
bool csr_conn_hold_paging(struct csr_conn *conn, const struct gan_csr_paging_request *request)
{
	if (conn->fi->state != CSR_ST_WAIT_GPRS_RESUMED)
		return false;
	conn->held_paging = *request;
	conn->held_paging_present = true;
	return true;
}

void csr_gprs_resumed(struct rc_ms *ms, bool success)
{
	struct csr_conn *conn = csr_conn_of(ms);

	if (conn && conn->fi->state == CSR_ST_WAIT_GPRS_RESUMED)
		send_release(conn, success);
}

/* 7.5.3. The release tells a suspended handset whether the SGSN has resumed, so it waits for that. */
void csr_conn_release(struct csr_conn *conn, enum gsm0808_cause cause, uint8_t rr_cause)
{
	int cause_for_msc;

	if (conn->fi->state == CSR_ST_WAIT_GPRS_RESUMED || conn->fi->state == CSR_ST_WAIT_RELEASE_COMPLETE)
		return;
	cause_for_msc = csr_handover_abort(conn, cause);
	conn->release_cause = rr_cause;
	if (csr_hooks.resume_gprs(conn->ms))
		csr_conn_state_chg(conn, CSR_ST_WAIT_GPRS_RESUMED);
	else
		send_release(conn, false);
	release_core_side(conn, cause_for_msc);
}

void csr_conn_fail(struct csr_conn *conn, enum gsm0808_cause cause, const char *why)
{
	CSR_COUNT(CLEAR_BY_US);
	LOGCSR(conn, LOGL_NOTICE, "releasing the connection: %s", why);
	csr_conn_release(conn, cause, GSM48_RR_CAUSE_ABNORMAL_UNSPEC);
}

void csr_conn_abandon(struct csr_conn *conn)
{
	if (conn->cn)
		CSR_COUNT(CLEAR_BY_US);
	osmo_fsm_inst_term(conn->fi, OSMO_FSM_TERM_REQUEST, NULL);
}

/* 7.5.2 */
static void rx_clear_request(struct csr_conn *conn, uint8_t rr_cause)
{
	CSR_COUNT(CLEAR_BY_MS);
	LOGCSR(conn, LOGL_INFO, "the handset clears: %s", get_value_string(gan_rr_cause_names, rr_cause));
	csr_conn_release(conn,
			 rr_cause == GSM48_RR_CAUSE_NORMAL ? GSM0808_CAUSE_CALL_CONTROL :
							     GSM0808_CAUSE_RADIO_INTERFACE_FAILURE,
			 GSM48_RR_CAUSE_NORMAL);
}

/* 7.4.5: a handset also fails the channel when TU3911 expires, by which time the MSC has its Assignment Complete. */
static void rx_activate_failure(struct csr_conn *conn, uint8_t rr_cause)
{
	if (conn->fi->state == CSR_ST_WAIT_CHANNEL && csr_channel_fall_back(conn))
		return;
	if (conn->fi->state == CSR_ST_WAIT_CHANNEL)
		csr_assignment_failed(conn, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION, &rr_cause);
	else if (csr_channel_is_up(&conn->channel))
		csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE, "the handset gave up its traffic channel");
}

static void handset_action(struct csr_conn *conn, enum csr_event event, const struct gan_msg *msg)
{
	switch (event) {
	case CSR_EV_RX_UPLINK_TRANSFER:
		csr_rx_uplink_transfer(conn, &msg->transfer);
		break;
	case CSR_EV_RX_PAGING_RESPONSE:
		csr_rx_paging_response(conn, &msg->paging_response);
		break;
	case CSR_EV_RX_CLASSMARK_CHANGE:
		csr_rx_classmark_change(conn, &msg->classmark_change);
		break;
	case CSR_EV_RX_CIPHER_COMPLETE:
		csr_rx_cipher_complete(conn, &msg->cipher_complete);
		break;
	case CSR_EV_RX_ACTIVATE_ACK:
		csr_rx_activate_ack(conn, &msg->channel);
		break;
	case CSR_EV_RX_ACTIVATE_FAILURE:
		rx_activate_failure(conn, msg->rr_cause);
		break;
	case CSR_EV_RX_MODIFY_ACK:
		csr_rx_modify_ack(conn, &msg->channel);
		break;
	case CSR_EV_RX_CLEAR_REQUEST:
		rx_clear_request(conn, msg->rr_cause);
		break;
	default:
		/* The UTRAN classmark, which only a handover needs. */
		break;
	}
}

static void msc_action(struct csr_conn *conn, enum csr_event event, const struct bssap_msg *msg)
{
	switch (event) {
	case CSR_EV_RX_DTAP:
		csr_rx_dtap(conn, msg->layer3.data, msg->layer3.len);
		break;
	case CSR_EV_RX_COMMON_ID:
		csr_rx_common_id(conn, msg->common_id);
		break;
	case CSR_EV_RX_CLASSMARK_REQUEST:
		rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_CLASSMARK_ENQUIRY });
		break;
	case CSR_EV_RX_CIPHER_COMMAND:
		csr_rx_cipher_command(conn, &msg->cipher);
		break;
	default:
		csr_rx_assignment(conn, &msg->assignment);
	}
}

static void action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	if (event < CSR_EV_RX_DTAP)
		handset_action(fi->priv, event, data);
	else
		msc_action(fi->priv, event, data);
}

/* Whatever else comes has crossed our RELEASE, as a classmark often does, and is no fault of the handset's. */
static void releasing_action(struct osmo_fsm_inst *fi, uint32_t event, void *data)
{
	if (event == CSR_EV_RX_RELEASE_COMPLETE)
		osmo_fsm_inst_term(fi, OSMO_FSM_TERM_REGULAR, NULL);
}

static int timeout(struct osmo_fsm_inst *fi)
{
	struct csr_conn *conn = fi->priv;

	io_log_subscriber(conn->ms->who.imsi);
	switch (fi->state) {
	case CSR_ST_WAIT_RELEASE_COMPLETE:
		LOGCSR(conn, LOGL_NOTICE, "no GA-CSR RELEASE COMPLETE");
		return 1;
	case CSR_ST_WAIT_GPRS_RESUMED:
		send_release(conn, false);
		return 0;
	case CSR_ST_WAIT_CHANNEL:
	case CSR_ST_WAIT_MODIFY:
		csr_assignment_failed(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, NULL);
		return 0;
	default:
		csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "the handset is silent");
		return 0;
	}
}

static void cleanup(struct osmo_fsm_inst *fi, enum osmo_fsm_term_cause cause)
{
	struct csr_conn *conn = fi->priv;

	release_core_side(conn, csr_handover_abort(conn, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE));
	msgb_free(conn->early_classmark);
	/* Also for a handset that never got its release, or whose request to suspend crossed it. */
	csr_hooks.resume_gprs(conn->ms);
	explicit_bzero(&conn->cipher, sizeof(conn->cipher));
	llist_del(&conn->entry);
	osmo_stat_item_dec(conn_count, 1);
	conn->ms->service[GAN_PD_CSR] = NULL;
	rc_ms_idle(conn->ms);
}

#define RELEASING (S(CSR_ST_WAIT_GPRS_RESUMED) | S(CSR_ST_WAIT_RELEASE_COMPLETE))
#define FROM_HANDSET (S(CSR_EV_RX_DTAP) - S(CSR_EV_RX_UPLINK_TRANSFER))
/* The MSC's procedures are let in at any time, so that one which comes out of turn gets a proper failure. */
#define WHILE_CONNECTED                                                                                            \
	(S(CSR_EV_RX_UPLINK_TRANSFER) | S(CSR_EV_RX_CLASSMARK_CHANGE) | S(CSR_EV_RX_UTRAN_CLASSMARK) |             \
	 S(CSR_EV_RX_ACTIVATE_FAILURE) | S(CSR_EV_RX_CLEAR_REQUEST) | S(CSR_EV_RX_DTAP) | S(CSR_EV_RX_COMMON_ID) | \
	 S(CSR_EV_RX_CLASSMARK_REQUEST) | S(CSR_EV_RX_CIPHER_COMMAND) | S(CSR_EV_RX_ASSIGNMENT))

static const struct osmo_fsm_state states[] = {
	[CSR_ST_WAIT_FIRST_MESSAGE] = {
		.name = "WAIT_FIRST_MESSAGE",
		.in_event_mask = S(CSR_EV_RX_UPLINK_TRANSFER) | S(CSR_EV_RX_PAGING_RESPONSE) |
				 S(CSR_EV_RX_CLASSMARK_CHANGE) | S(CSR_EV_RX_CLEAR_REQUEST),
		.out_state_mask = S(CSR_ST_WAIT_FIRST_MESSAGE) | S(CSR_ST_WAIT_HANDOVER_COMPLETE) |
				  S(CSR_ST_ACTIVE) | RELEASING,
		.action = action,
	},
	[CSR_ST_WAIT_HANDOVER_COMPLETE] = {
		.name = "WAIT_HANDOVER_COMPLETE",
		.in_event_mask = WHILE_CONNECTED & ~S(CSR_EV_RX_UPLINK_TRANSFER),
		.out_state_mask = S(CSR_ST_ACTIVE) | RELEASING,
		.action = action,
	},
	[CSR_ST_ACTIVE] = {
		.name = "ACTIVE",
		.in_event_mask = WHILE_CONNECTED,
		.out_state_mask = S(CSR_ST_WAIT_CIPHER) | S(CSR_ST_WAIT_CHANNEL) | S(CSR_ST_WAIT_MODIFY) | RELEASING,
		.action = action,
	},
	[CSR_ST_WAIT_CIPHER] = {
		.name = "WAIT_CIPHER",
		.in_event_mask = WHILE_CONNECTED | S(CSR_EV_RX_CIPHER_COMPLETE),
		.out_state_mask = S(CSR_ST_ACTIVE) | RELEASING,
		.action = action,
	},
	[CSR_ST_WAIT_CHANNEL] = {
		.name = "WAIT_CHANNEL",
		.in_event_mask = WHILE_CONNECTED | S(CSR_EV_RX_ACTIVATE_ACK),
		.out_state_mask = S(CSR_ST_ACTIVE) | RELEASING,
		.action = action,
	},
	[CSR_ST_WAIT_MODIFY] = {
		.name = "WAIT_MODIFY",
		.in_event_mask = WHILE_CONNECTED | S(CSR_EV_RX_MODIFY_ACK),
		.out_state_mask = S(CSR_ST_ACTIVE) | RELEASING,
		.action = action,
	},
	[CSR_ST_WAIT_GPRS_RESUMED] = {
		.name = "WAIT_GPRS_RESUMED",
		.in_event_mask = FROM_HANDSET,
		.out_state_mask = S(CSR_ST_WAIT_RELEASE_COMPLETE),
		.action = releasing_action,
	},
	[CSR_ST_WAIT_RELEASE_COMPLETE] = {
		.name = "WAIT_RELEASE_COMPLETE",
		.in_event_mask = FROM_HANDSET,
		.action = releasing_action,
	},
};

static const struct value_string event_names[] = {
	OSMO_VALUE_STRING(CSR_EV_RX_UPLINK_TRANSFER),
	OSMO_VALUE_STRING(CSR_EV_RX_PAGING_RESPONSE),
	OSMO_VALUE_STRING(CSR_EV_RX_CLASSMARK_CHANGE),
	OSMO_VALUE_STRING(CSR_EV_RX_UTRAN_CLASSMARK),
	OSMO_VALUE_STRING(CSR_EV_RX_CIPHER_COMPLETE),
	OSMO_VALUE_STRING(CSR_EV_RX_ACTIVATE_ACK),
	OSMO_VALUE_STRING(CSR_EV_RX_ACTIVATE_FAILURE),
	OSMO_VALUE_STRING(CSR_EV_RX_MODIFY_ACK),
	OSMO_VALUE_STRING(CSR_EV_RX_CLEAR_REQUEST),
	OSMO_VALUE_STRING(CSR_EV_RX_RELEASE_COMPLETE),
	OSMO_VALUE_STRING(CSR_EV_RX_DTAP),
	OSMO_VALUE_STRING(CSR_EV_RX_COMMON_ID),
	OSMO_VALUE_STRING(CSR_EV_RX_CLASSMARK_REQUEST),
	OSMO_VALUE_STRING(CSR_EV_RX_CIPHER_COMMAND),
	OSMO_VALUE_STRING(CSR_EV_RX_ASSIGNMENT),
	{ 0 },
};

static struct osmo_fsm conn_fsm = {
	.name = "csr_conn",
	.states = states,
	.num_states = ARRAY_SIZE(states),
	.cleanup = cleanup,
	.timer_cb = timeout,
	.log_subsys = DCSR,
	.event_names = event_names,
};

/* Asks first, because osmo_fsm would log a refusal without limit. */
static bool dispatch(struct csr_conn *conn, enum csr_event event, const void *msg)
{
	if (!(states[conn->fi->state].in_event_mask & S(event)))
		return false;
	osmo_fsm_inst_dispatch(conn->fi, event, (void *)msg);
	return true;
}

bool csr_conn_rx_up(struct csr_conn *conn, const struct gan_msg *msg)
{
	static const uint8_t events[UINT8_MAX + 1] = {
		[(uint8_t)GAN_CSR_UL_TRANSFER] = CSR_EV_RX_UPLINK_TRANSFER,
		[(uint8_t) GAN_CSR_PAGING_RESPONSE] = CSR_EV_RX_PAGING_RESPONSE,
		[(uint8_t) GAN_CSR_CLASSMARK_CHANGE] = CSR_EV_RX_CLASSMARK_CHANGE,
		[(uint8_t) GAN_CSR_UTRAN_CLASSMARK_CHANGE] = CSR_EV_RX_UTRAN_CLASSMARK,
		[(uint8_t) GAN_CSR_CIPHER_COMPLETE] = CSR_EV_RX_CIPHER_COMPLETE,
		[(uint8_t) GAN_CSR_ACTIVATE_ACK] = CSR_EV_RX_ACTIVATE_ACK,
		[(uint8_t) GAN_CSR_ACTIVATE_FAILURE] = CSR_EV_RX_ACTIVATE_FAILURE,
		[(uint8_t) GAN_CSR_MODE_MODIFY_ACK] = CSR_EV_RX_MODIFY_ACK,
		[(uint8_t) GAN_CSR_CLEAR_REQUEST] = CSR_EV_RX_CLEAR_REQUEST,
		[(uint8_t) GAN_CSR_RELEASE_COMPLETE] = CSR_EV_RX_RELEASE_COMPLETE,
	};

	return csr_handover_in_rx(conn, msg) || csr_handover_out_rx_up(conn, msg) ||
	       dispatch(conn, events[(uint8_t)msg->type], msg) ||
	       (msg->type == GAN_CSR_MODE_MODIFY_ACK && csr_rx_late_modify_ack(conn, &msg->channel));
}

bool csr_conn_rx_a(struct csr_conn *conn, const struct bssap_msg *msg)
{
	static const uint8_t events[UINT8_MAX + 1] = {
		[BSS_MAP_MSG_COMMON_ID] = CSR_EV_RX_COMMON_ID,
		[BSS_MAP_MSG_CLASSMARK_RQST] = CSR_EV_RX_CLASSMARK_REQUEST,
		[BSS_MAP_MSG_CIPHER_MODE_CMD] = CSR_EV_RX_CIPHER_COMMAND,
		[BSS_MAP_MSG_ASSIGMENT_RQST] = CSR_EV_RX_ASSIGNMENT,
	};

	return csr_handover_out_rx_a(conn, msg) ||
	       dispatch(conn, msg->is_dtap ? CSR_EV_RX_DTAP : events[msg->type], msg);
}

struct csr_conn *csr_conn_create(struct rc_ms *ms, uint8_t establishment_cause)
{
	struct osmo_fsm_inst *fi = osmo_fsm_inst_alloc(&conn_fsm, conn_ctx, NULL, LOGL_DEBUG, ms->who.imsi);
	struct csr_conn *conn;

	OSMO_ASSERT(fi);
	fi->priv = conn = talloc(fi, struct csr_conn);
	OSMO_ASSERT(conn);
	*conn = (struct csr_conn){
		.fi = fi,
		.ms = ms,
		.since_ms = io_now_ms(),
		.establishment_cause = establishment_cause,
	};
	ms->service[GAN_PD_CSR] = conn;
	llist_add_tail(&conn->entry, &csr_conns);
	osmo_stat_item_inc(conn_count, 1);
	csr_conn_state_chg(conn, CSR_ST_WAIT_FIRST_MESSAGE);
	return conn;
}

void csr_conn_init(void *ctx)
{
	static const struct osmo_stat_item_desc desc = {
		.name = "connections",
		.description = "Handsets with a GA-CSR connection",
		.unit = "",
	};
	static const struct osmo_stat_item_group_desc group = {
		.group_name_prefix = "csr",
		.group_description = "Circuit switched connections",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = 1,
		.item_desc = &desc,
	};
	struct osmo_stat_item_group *stats = osmo_stat_item_group_alloc(ctx, &group, 0);

	OSMO_ASSERT(stats && osmo_fsm_register(&conn_fsm) == 0);
	conn_ctx = ctx;
	conn_count = osmo_stat_item_group_get_item(stats, 0);
}
