/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover from GAN (7.8; TS 48.008 3.1.5.1, 3.1.5.3). Until the MSC releases it, the call goes on. */
#include <string.h>

#include <ganc/cn/a/handover.h>
#include <ganc/cn/iu/container.h>
#include <ganc/rc/handover/target.h>

#include "conn.h"

/* TS 44.018 10.5.2.7c */
#define ENQUIRE_UTRAN_CLASSMARK_ONLY 0x88
/* TS 44.018 9.1.15a */
#define TO_UTRAN_HEADER_LEN 3

static void finish(struct csr_conn *conn, enum rc_handover_event result, const char *why)
{
	io_timer_stop(&conn->handover.timer);
	conn->handover.step = CSR_STAYING;
	rc_handover_note(GAN_MODE_A_GB, result, conn->ms->who.imsi, why);
}

static void timer_expired(struct io_timer *timer)
{
	struct csr_conn *conn = container_of(timer, struct csr_conn, handover.timer);

	io_log_subscriber(conn->ms->who.imsi);
	if (conn->handover.step == CSR_WAIT_UTRAN_CLASSMARK) {
		finish(conn, RC_OUT_NO_TARGET, "no UTRAN classmark");
	} else if (conn->handover.step == CSR_WAIT_COMMAND) {
		finish(conn, RC_OUT_UNANSWERED, "no Handover Command");
	} else {
		finish(conn, RC_OUT_TIMEOUT, "no Clear Command");
		csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "the handset is lost in handover");
	}
}

static void enter(struct csr_conn *conn, enum csr_handover_out_step step)
{
	conn->handover.step = step;
	conn->handover.timer.expired = timer_expired;
	io_timer_start(&conn->handover.timer,
		       rc_handover_timer_ms(step == CSR_COMMANDED ? RC_T_OUT_COMPLETE : RC_T_PREPARATION));
}

static void send_required(struct csr_conn *conn, struct bssmap_handover_required required)
{
	const struct csr_channel *channel = &conn->channel;
	struct msgb *msg;

	required.cause = GSM0808_CAUSE_BETTER_CELL;
	required.max_len = cn_link_max_msg_len(conn->cn->link);
	required.chosen_channel = gsm0808_chosen_channel(GSM_LCHAN_SDCCH, GSM48_CMODE_SIGN);
	if (csr_channel_is_up(channel)) {
		required.cause = channel->call->quality.is_poor ? GSM0808_CAUSE_UPLINK_QUALITY : required.cause;
		required.chosen_channel = csr_chosen_channel(&channel->codec);
		required.speech_version = channel->codec.speech_version;
		required.codec = &channel->codec.on_a;
	}
	msg = bssmap_handover_required(&required);
	if (!msg) {
		finish(conn, RC_OUT_NO_TARGET, "its UTRAN classmark is too long for BSSMAP");
		return;
	}
	enter(conn, CSR_WAIT_COMMAND);
	csr_conn_send_a(conn, msg);
}

/* An RNC can do nothing without the handset's capabilities. */
static void ask_for_utran(struct csr_conn *conn)
{
	const struct csr_handover *handover = &conn->handover;
	const struct gan_utran_cell *target = &handover->utran_target;
	uint8_t container[RANAP_MAX_CONTAINER_LEN];

	if (!handover->utran_classmark) {
		enter(conn, CSR_WAIT_UTRAN_CLASSMARK);
		rc_ms_send(conn->ms,
			   &(struct gan_msg){ GAN_CSR_CLASSMARK_ENQUIRY,
					      .classmark_enquiry = { GAN_SET(mask, ENQUIRE_UTRAN_CLASSMARK_ONLY) } });
		return;
	}
	send_required(conn, (struct bssmap_handover_required){
				    .cells = &(struct osmo_cell_global_id){ .lai = target->lai },
				    .rnc_id = gan_rnc_of(target->cell_identity),
				    .container = container,
				    .container_len = ranap_container_from_geran(
					    container, target->cell_identity, handover->utran_classmark,
					    talloc_get_size(handover->utran_classmark)) });
}

/* 7.8.2. A handset repeats itself while it waits, which changes nothing. */
static void rx_information(struct csr_conn *conn, const struct gan_handover_candidates *candidates)
{
	const struct rc_targets targets = rc_handover_targets(conn->ms, candidates);
	struct csr_handover *handover = &conn->handover;

	if (handover->step != CSR_STAYING)
		return;
	rc_handover_note(GAN_MODE_A_GB, RC_OUT_ATTEMPT, conn->ms->who.imsi, NULL);
	handover->has_succeeded = false;
	handover->is_to_utran = rc_prefers_utran(conn->ms, &targets);
	if (!csr_channel_is_up(&conn->channel) && !rc_handover_config.without_traffic_channel) {
		finish(conn, RC_OUT_REJECTED, "it has no call, and 'without-traffic-channel' is not set");
	} else if (handover->is_to_utran) {
		handover->utran_target = targets.utran[0];
		ask_for_utran(conn);
	} else if (targets.geran_count) {
		send_required(conn, (struct bssmap_handover_required){
					    .cells = targets.geran,
					    .cell_count = targets.geran_count,
					    .container = handover->utran_classmark,
					    .container_len = talloc_get_size(handover->utran_classmark) });
	} else {
		finish(conn, RC_OUT_NO_TARGET, "none of its cells is allowed");
	}
}

static void rx_utran_classmark(struct csr_conn *conn, struct gan_octets classmark)
{
	struct csr_handover *handover = &conn->handover;

	TALLOC_FREE(handover->utran_classmark);
	if (!classmark.len || classmark.len > RANAP_MAX_INTER_RAT_INFO_LEN)
		return;
	handover->utran_classmark = talloc_memdup(conn, classmark.data, classmark.len);
	if (handover->step == CSR_WAIT_UTRAN_CLASSMARK)
		ask_for_utran(conn);
}

bool csr_handover_out_rx_up(struct csr_conn *conn, const struct gan_msg *msg)
{
	if (msg->type == GAN_CSR_UTRAN_CLASSMARK_CHANGE) {
		rx_utran_classmark(conn, msg->utran_classmark);
	} else if (msg->type == GAN_CSR_HANDOVER_INFORMATION && conn->cn && !conn->handover.is_incoming) {
		rx_information(conn, &msg->candidates);
	} else if (msg->type == GAN_CSR_HANDOVER_FAILURE && conn->handover.step == CSR_COMMANDED) {
		/* 7.8.6 */
		finish(conn, RC_OUT_HANDSET_FAILED, "it has come back");
		csr_conn_send_a(
			conn, bssmap_handover_failure(GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION, &msg->rr_cause));
	} else {
		return false;
	}
	return true;
}

/* 10.1.33.1. An RNC's command goes within an RR message, which some MSCs have added already. */
static void send_command(const struct csr_conn *conn, struct gan_octets command)
{
	uint8_t rr[TO_UTRAN_HEADER_LEN + UINT8_MAX] = { GSM48_PDISC_RR, GSM48_MT_RR_IS_TO_UTRAN_HANDO, command.len };
	bool is_within_rr = command.len > TO_UTRAN_HEADER_LEN && command.data[0] == rr[0] && command.data[1] == rr[1] &&
			    command.data[2] == command.len - TO_UTRAN_HEADER_LEN;

	if (conn->handover.is_to_utran && !is_within_rr && command.len <= UINT8_MAX) {
		memcpy(rr + TO_UTRAN_HEADER_LEN, command.data, command.len);
		command = (struct gan_octets){ rr, TO_UTRAN_HEADER_LEN + command.len };
	}
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_HANDOVER_COMMAND, .transfer.l3 = command });
}

/* A command that comes too late, or amid another procedure, is failed so that the target is freed. */
static void rx_command(struct csr_conn *conn, struct gan_octets command)
{
	bool is_awaited = conn->handover.step == CSR_WAIT_COMMAND;

	if (is_awaited && conn->fi->state == CSR_ST_ACTIVE) {
		enter(conn, CSR_COMMANDED);
		send_command(conn, command);
		return;
	}
	if (is_awaited)
		finish(conn, RC_OUT_REJECTED, "another procedure is running");
	if (conn->handover.step != CSR_COMMANDED)
		csr_conn_send_a(conn, bssmap_handover_failure(GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION, NULL));
}

bool csr_handover_out_rx_a(struct csr_conn *conn, const struct bssap_msg *msg)
{
	if (msg->type == BSS_MAP_MSG_HANDOVER_CMD)
		rx_command(conn, (struct gan_octets){ msg->layer3.data, msg->layer3.len });
	else if (msg->type == BSS_MAP_MSG_HANDOVER_REQUIRED_REJECT && conn->handover.step == CSR_WAIT_COMMAND)
		finish(conn, RC_OUT_REJECTED, gsm0808_cause_name(msg->cause));
	else if (msg->type == BSS_MAP_MSG_HANDOVER_SUCCEEDED)
		conn->handover.has_succeeded = conn->handover.step == CSR_COMMANDED;
	else
		return false;
	return true;
}

/* 7.8.4: a handset may leave as soon as it is in the target cell. A Clear Request could then end the call. */
int csr_handover_abort(struct csr_conn *conn, int cause)
{
	struct csr_handover *handover = &conn->handover;
	bool was_commanded = handover->step == CSR_COMMANDED;
	bool has_left = was_commanded &&
			(conn->cn || handover->has_succeeded || cause == GSM0808_CAUSE_HANDOVER_SUCCESSFUL);

	if (has_left)
		csr_hooks.leave_gprs_suspended(conn->ms);
	io_timer_stop(&handover->timer);
	if (handover->is_incoming)
		rc_handover_note(GAN_MODE_A_GB, conn->cn ? RC_IN_HANDSET_FAILED : RC_IN_CLEARED, conn->ms->who.imsi,
				 "the connection ends");
	else if (has_left)
		finish(conn, conn->cn && !handover->has_succeeded ? RC_OUT_HANDSET_LEFT : RC_OUT_COMPLETE, NULL);
	else if (handover->step != CSR_STAYING)
		finish(conn, RC_OUT_CLEARED, "the connection ends");
	handover->is_incoming = false;
	return was_commanded ? CN_CAUSE_NONE : cause;
}
