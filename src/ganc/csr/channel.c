/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Traffic channel assignment (7.4; TS 48.008 3.1.1), and its modification (7.10). */
#include <osmocom/core/talloc.h>

#include <ganc/gan/amr.h>
#include <ganc/lcs/emergency.h>

#include "conn.h"

void csr_channel_close(struct csr_channel *channel)
{
	media_call_free(channel->call);
	*channel = (struct csr_channel){ 0 };
}

static void uplink_changed(void *user, bool is_poor)
{
	const struct csr_conn *conn = user;

	rc_ms_indicate_quality(conn->ms, GAN_CSR_UL_QUALITY, is_poor);
}

static void media_failed(void *user, const char *why)
{
	csr_conn_fail(user, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE, why);
}

static bool is_emergency(const void *user)
{
	const struct csr_conn *conn = user;

	return lcs_emergency_owns_channel(conn->ms, csr_channel_is_up(&conn->channel));
}

static void pre_empted(void *user)
{
	csr_conn_release(user, GSM0808_CAUSE_PREEMPTION, GSM48_RR_CAUSE_PREMPTIVE_REL);
}

static const struct media_call_ops media_ops = {
	.uplink_changed = uplink_changed,
	.failed = media_failed,
	.is_emergency = is_emergency,
	.pre_empted = pre_empted,
};

void csr_channel_expect_emergency(struct csr_channel *channel)
{
	channel->call = media_call_create(&media_ops, NULL);
	channel->call->is_handed_in_emergency = true;
}

static void send_failure(struct csr_conn *conn, enum gsm0808_cause cause, const uint8_t *rr_cause)
{
	const struct gsm0808_speech_codec_list supported = csr_supported_codecs();

	CSR_COUNT(ASSIGNMENT_FAILED);
	LOGCSR(conn, LOGL_NOTICE, "assignment failed: %s", gsm0808_cause_name(cause));
	csr_conn_send_a(conn, gsm0808_create_ass_fail(cause, rr_cause, &supported));
}

/* A channel that was working goes on as it was. */
static void revert(struct csr_channel *channel)
{
	if (csr_channel_is_up(channel))
		media_call_drop_plan(channel->call);
	else
		csr_channel_close(channel);
}

void csr_assignment_failed(struct csr_conn *conn, enum gsm0808_cause cause, const uint8_t *rr_cause)
{
	conn->channel.agreement = conn->fi->state == CSR_ST_WAIT_MODIFY ? CSR_IN_DOUBT : CSR_AGREED;
	revert(&conn->channel);
	cn_conn_assignment_ends(conn->cn);
	csr_conn_state_chg(conn, CSR_ST_ACTIVE);
	send_failure(conn, cause, rr_cause);
}

static void complete_signalling(struct csr_conn *conn)
{
	uint8_t chosen = gsm0808_chosen_channel(GSM_LCHAN_SDCCH, GSM48_CMODE_SIGN);

	CSR_COUNT(ASSIGNMENT_COMPLETE);
	csr_conn_send_a(conn, gsm0808_create_ass_compl(GSM48_RR_CAUSE_NORMAL, chosen, 0, 0, NULL, NULL, NULL));
}

static void start(struct csr_channel *channel)
{
	TALLOC_FREE(channel->wideband_request);
	channel->codec = channel->next_codec;
	media_call_start(channel->call);
}

static void send_complete(struct csr_conn *conn)
{
	const struct csr_channel *channel = &conn->channel;
	const struct csr_codec *codec = &channel->codec;

	CSR_COUNT(ASSIGNMENT_COMPLETE);
	csr_conn_send_a(conn,
			gsm0808_create_ass_compl(GSM48_RR_CAUSE_NORMAL, csr_chosen_channel(codec),
						 GSM0808_ALG_ID_A5_0 + conn->cipher.a5, codec->speech_version,
						 &media_call_core_addr(channel->call)->u.sas, &codec->on_a, NULL));
}

static void assignment_succeeded(struct csr_conn *conn)
{
	csr_conn_state_chg(conn, CSR_ST_ACTIVE);
	cn_conn_assignment_ends(conn->cn);
	if (conn->channel.call)
		send_complete(conn);
	else
		complete_signalling(conn);
}

enum gsm0808_cause csr_channel_prepare(struct csr_channel *channel, const struct bssmap_assignment *assignment)
{
	static const uint8_t cause_of[] = {
		[MEDIA_NO_ROOM] = GSM0808_CAUSE_NO_RADIO_RESOURCE_AVAILABLE,
		[MEDIA_NO_PORT] = GSM0808_CAUSE_RQSTED_TERRESTRIAL_RESOURCE_UNAVAILABLE,
		[MEDIA_GATEWAY_IN_USE] = GSM0808_CAUSE_TERRESTRIAL_CIRCUIT_ALREADY_ALLOCATED,
		[MEDIA_NO_TRANSCODER] = GSM0808_CAUSE_RQSTED_TRANSCODING_RATE_ADAPTION_UNAVAILABLE,
	};
	struct csr_codec *codec = &channel->next_codec;
	enum gsm0808_cause cause = csr_codec_choose(codec, assignment,
						    csr_channel_is_up(channel) ? &channel->codec : NULL);

	if (cause)
		return cause;
	channel->call = channel->call ?: media_call_create(&media_ops, NULL);
	TALLOC_FREE(channel->wideband_request);
	if (codec->up.codec == MEDIA_AMR_WB)
		channel->wideband_request = talloc_memdup(channel->call, assignment, sizeof(*assignment));
	return cause_of[media_call_prepare(channel->call, &assignment->rtp, &codec->up, &codec->core)];
}

/* 7.4.1, 7.10.1.1. A modification keeps the addresses and the packing. */
static void send_description(const struct csr_conn *conn, enum gan_msg_type type, uint8_t channel_mode,
			     const struct media_format *format)
{
	const struct media_call *call = conn->channel.call;
	const struct osmo_sockaddr *local = media_leg_local(call->leg[MEDIA_UP]);
	bool is_new = type == GAN_CSR_ACTIVATE_CHANNEL, is_amr = media_is_amr(format->codec);
	const struct gan_multirate multirate = gan_multirate_of(format->codec == MEDIA_AMR_WB, format->modes,
								format->start_mode, format->thresholds,
								format->hystereses);
	const struct gan_redundancy redundancy = gan_redundancy_of(format->modes, format->redundancy, GAN_MODE_A_GB);
	struct gan_msg msg = {
		type,
		.channel = {
			GAN_SET(mode, channel_mode),
			GAN_SET_IF(is_new, sample_size_ms, format->frames_per_packet * MEDIA_FRAME_MS),
			GAN_SET_IF(is_new, ip, gan_ip_from_sockaddr(local)),
			GAN_SET_IF(is_new, rtp_port, io_addr_port(local)),
			GAN_SET_IF(is_new && media_call_rtcp_port(call), rtcp_port, media_call_rtcp_port(call)),
			GAN_SET(payload_type, format->payload_type),
			GAN_SET_IF(is_amr, multirate, multirate),
			GAN_SET_IF(is_amr && conn->ms->who.classmark.rtp_redundancy, redundancy, redundancy),
			GAN_SET_IF(format->bandwidth_efficient, bandwidth_efficient, true),
		},
	};

	rc_ms_send(conn->ms, &msg);
}

bool csr_channel_activate(struct csr_conn *conn)
{
	struct media_call *call = conn->channel.call;
	struct media_format *format = &call->plan.format[MEDIA_UP];
	const struct rc_ms *ms = conn->ms;

	call->user = conn;
	if (!call->leg[MEDIA_UP] && !media_call_open_up(call, ms->who.imsi, &ms->who.source, &ms->local))
		return false;
	media_format_for_handset(format, ms->who.classmark.bandwidth_efficient, ms->who.classmark.rtp_redundancy);
	conn->channel.is_bandwidth_efficient = format->bandwidth_efficient;
	send_description(conn, GAN_CSR_ACTIVATE_CHANNEL, conn->channel.next_codec.channel_mode, format);
	return true;
}

/* Returns false if the handset need not know. */
static bool modify(struct csr_conn *conn)
{
	struct csr_channel *channel = &conn->channel;
	const struct media_format *old = &channel->call->format[MEDIA_UP];
	struct media_format *format = &channel->call->plan.format[MEDIA_UP];

	if (channel->next_codec.channel_mode == channel->codec.channel_mode && format->modes == old->modes) {
		uint8_t data_service = format->data_service;

		*format = *old;
		format->data_service = data_service;
		return false;
	}
	media_format_for_handset(format, false, conn->ms->who.classmark.rtp_redundancy);
	format->payload_type = old->payload_type;
	format->frames_per_packet = old->frames_per_packet;
	format->bandwidth_efficient = channel->is_bandwidth_efficient && media_is_amr(format->codec);
	send_description(conn, GAN_CSR_MODE_MODIFY, channel->next_codec.channel_mode, format);
	return true;
}

/* The core has been told the codec of a call that is handed in, so that stays, and is transcoded. */
bool csr_channel_fall_back(struct csr_conn *conn)
{
	struct csr_channel *channel = &conn->channel;
	struct bssmap_assignment narrow;

	if (!channel->wideband_request)
		return false;
	narrow = *channel->wideband_request;
	csr_codec_rule_out_wideband(&narrow);
	if (conn->handover.is_incoming)
		narrow.codecs = (struct gsm0808_speech_codec_list){ { channel->next_codec.on_a }, 1 };
	if (csr_channel_prepare(channel, &narrow))
		return false;
	LOGCSR(conn, LOGL_INFO, "it refuses AMR-WB, and is offered AMR");
	if (!csr_channel_is_up(channel))
		return csr_channel_activate(conn);
	if (!modify(conn)) {
		start(channel);
		assignment_succeeded(conn);
	}
	return true;
}

static enum gsm0808_cause assign(struct csr_conn *conn, const struct bssmap_assignment *assignment)
{
	struct csr_channel *channel = &conn->channel;
	bool is_up = csr_channel_is_up(channel);
	enum gsm0808_cause cause;

	/* The limits must know whose call it is. */
	channel->call = channel->call ?: media_call_create(&media_ops, conn);
	cause = csr_channel_prepare(channel, assignment);
	if (!cause && !is_up && !csr_channel_activate(conn))
		cause = GSM0808_CAUSE_NO_RADIO_RESOURCE_AVAILABLE;
	if (cause) {
		revert(channel);
	} else if (is_up && !modify(conn)) {
		start(channel);
		send_complete(conn);
	} else {
		csr_conn_state_chg(conn, is_up ? CSR_ST_WAIT_MODIFY : CSR_ST_WAIT_CHANNEL);
		cn_conn_assignment_begins(conn->cn);
	}
	return cause;
}

static void assign_signalling(struct csr_conn *conn)
{
	if (!csr_channel_is_up(&conn->channel)) {
		complete_signalling(conn);
		return;
	}
	TALLOC_FREE(conn->channel.wideband_request);
	conn->channel.next_codec = (struct csr_codec){ .channel_mode = GSM48_CMODE_SIGN };
	csr_conn_state_chg(conn, CSR_ST_WAIT_MODIFY);
	cn_conn_assignment_begins(conn->cn);
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_MODE_MODIFY, .channel = { GAN_SET(mode, GSM48_CMODE_SIGN) } });
}

void csr_rx_assignment(struct csr_conn *conn, const struct bssmap_assignment *assignment)
{
	enum gsm0808_cause cause = 0;

	if (assignment->has_call_id)
		cn_conn_set_core_id(conn->cn, assignment->call_id);
	if (conn->fi->state != CSR_ST_ACTIVE)
		cause = GSM0808_CAUSE_PROTOCOL_ERROR_BETWEEN_BSS_AND_MSC;
	else if (assignment->channel_type.kind == GSM0808_CHAN_SIGN)
		assign_signalling(conn);
	else
		cause = assign(conn, assignment);
	if (cause)
		send_failure(conn, cause, NULL);
}

/* 7.4.3 */
bool csr_channel_complete(struct csr_conn *conn, const struct gan_csr_channel *ack)
{
	struct media_call *call = conn->channel.call;

	if (!media_call_connect_up(call, ack->rtp_port, ack->rtcp_port_present ? ack->rtcp_port : 0)) {
		LOGCSR(conn, LOGL_NOTICE, "RTP port %u cannot be the handset's", ack->rtp_port);
		return false;
	}
	call->plan.format[MEDIA_UP].frames_per_packet = media_frames_per_packet(ack->sample_size_ms);
	start(&conn->channel);
	rc_ms_send(conn->ms, &(struct gan_msg){ GAN_CSR_ACTIVATE_COMPLETE });
	return true;
}

void csr_rx_activate_ack(struct csr_conn *conn, const struct gan_csr_channel *ack)
{
	if (csr_channel_complete(conn, ack))
		assignment_succeeded(conn);
	else
		csr_assignment_failed(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, NULL);
}

/* 7.10.1.2. A handset that cannot follow names the mode that it keeps (7.10.1.3). */
void csr_rx_modify_ack(struct csr_conn *conn, const struct gan_csr_channel *ack)
{
	struct csr_channel *channel = &conn->channel;

	if (ack->mode != channel->next_codec.channel_mode) {
		if (!csr_channel_fall_back(conn))
			csr_assignment_failed(conn, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE_REVERSION,
					      &(uint8_t){ GSM48_RR_CAUSE_CHAN_MODE_UNACCT });
		return;
	}
	if (ack->sample_size_ms_present)
		channel->call->plan.format[MEDIA_UP].frames_per_packet = media_frames_per_packet(ack->sample_size_ms);
	channel->agreement = CSR_AGREED;
	if (ack->mode == GSM48_CMODE_SIGN)
		csr_channel_close(channel);
	else
		start(channel);
	assignment_succeeded(conn);
}

/* The MSC has been told that the old channel goes on, so the handset must return to it. */
bool csr_rx_late_modify_ack(struct csr_conn *conn, const struct gan_csr_channel *ack)
{
	struct csr_channel *channel = &conn->channel;

	switch (channel->agreement) {
	case CSR_IN_DOUBT:
		channel->agreement = CSR_TAKING_BACK;
		LOGCSR(conn, LOGL_NOTICE, "taking back a modification that it followed too late");
		send_description(conn, GAN_CSR_MODE_MODIFY, channel->codec.channel_mode,
				 &channel->call->format[MEDIA_UP]);
		return true;
	case CSR_TAKING_BACK:
		channel->agreement = CSR_AGREED;
		if (ack->mode != channel->codec.channel_mode)
			csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_FAILURE, "it cannot return to its channel");
		return true;
	default:
		return false;
	}
}
