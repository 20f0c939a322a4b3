/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A RAB for speech or for 64 kbit/s: a circuit transport channel (8a.4.1), joined to IuUP. */
#include <string.h>

#include <ganc/gan/amr.h>
#include <ganc/gan/text.h>
#include <ganc/lcs/emergency.h>
#include <ganc/rc/handover/handover.h>

#include "rab.h"

#define CLEAR_CHANNEL_BPS 64000

static struct iuup_formats formats_of(const struct ranap_rab *rab)
{
	struct iuup_formats formats = {
		.count = rab->parameters.format_count,
		.subflow_count = rab->parameters.subflow_count,
		.guaranteed_downlink_bps = rab->parameters.guaranteed_downlink_bps,
	};

	_Static_assert(sizeof(formats.subflow_bits) == sizeof(rab->parameters.subflow_bits), "the tables are alike");
	memcpy(formats.subflow_bits, rab->parameters.subflow_bits, sizeof(formats.subflow_bits));
	return formats;
}

static bool core_format(struct media_format *format, const struct ranap_rab *rab)
{
	const struct iuup_formats formats = formats_of(rab);

	*format = (struct media_format){
		.codec = MEDIA_CLEAR_CHANNEL,
		.payload_type = media_config.iuup_payload_type,
		.frames_per_packet = 1,
		.in_iuup = true,
	};
	if (!rab->support_mode)
		return true;
	iuup_speech_format(format, &formats);
	format->modes = gan_amr_modes_on_up(format->codec == MEDIA_AMR_WB, format->modes);
	return format->modes != 0;
}

/* A modification cannot change the payload type, and we keep the sample size. */
static struct media_format up_format(const struct rrc_rab *rab, const struct ranap_rab *wanted)
{
	const struct media_call *call = rab->speech.call;
	struct media_format format;

	core_format(&format, wanted);
	format.in_iuup = false;
	/* Iu mode has no IE that orders the bandwidth-efficient form. */
	media_format_for_handset(&format, false, rab->conn->ms->who.classmark.rtp_redundancy);
	if (call->is_started) {
		format.payload_type = call->format[MEDIA_UP].payload_type;
		format.frames_per_packet = call->format[MEDIA_UP].frames_per_packet;
	}
	return format;
}

static unsigned int check(const struct ranap_rab *wanted)
{
	const struct ranap_rab_parameters *parameters = &wanted->parameters;
	struct media_format format;

	if (!wanted->support_mode && (parameters->traffic_class != GAN_TRAFFIC_CONVERSATIONAL ||
				      parameters->max_downlink_bps != CLEAR_CHANNEL_BPS))
		return RANAP_CAUSE_TRAFFIC_CLASS_NOT_AVAILABLE;
	if (wanted->support_mode && !(wanted->user_plane_versions & IUUP_VERSIONS))
		return RANAP_CAUSE_USER_PLANE_VERSIONS;
	if (!core_format(&format, wanted))
		return RANAP_CAUSE_INVALID_RAB_PARAMETERS;
	if (!io_addr_is_set(&wanted->transport.addr) || wanted->transport.has_teid)
		return RANAP_CAUSE_TRANSPORT_NOT_ESTABLISHED;
	return 0;
}

static void uplink_changed(void *user, bool is_poor)
{
	const struct rrc_rab *rab = user;

	rc_ms_indicate_quality(rab->conn->ms, GAN_RRC_UL_QUALITY, is_poor);
}

static void media_failed(void *user, const char *why)
{
	struct rrc_rab *rab = user;

	io_log_subscriber(rab->conn->ms->who.imsi);
	LOGRRC(rab->conn, LOGL_NOTICE, "%s", why);
	rrc_rab_give_up(rab, RANAP_CAUSE_USER_PLANE_FAILURE);
}

static bool is_emergency(const void *user)
{
	const struct rrc_rab *rab = user;

	return lcs_emergency_owns_channel(rab->conn->ms, rab->speech.call->is_started);
}

static void pre_empted(void *user)
{
	rrc_conn_release(((struct rrc_rab *)user)->conn, RANAP_CAUSE_PRE_EMPTED, false);
}

static void tell_of_user_plane(struct io_timer *timer)
{
	struct rrc_rab *rab = container_of(timer, struct rrc_rab, speech.news);

	io_log_subscriber(rab->conn->ms->who.imsi);
	if (rab->awaits_user_plane)
		rrc_rab_rx_user_plane(rab, 0);
}

static void iuup_ready(void *user)
{
	struct rrc_rab *rab = user;

	rab->speech.news.expired = tell_of_user_plane;
	io_timer_start(&rab->speech.news, 0);
}

static const struct media_call_ops ops = {
	.iuup_ready = iuup_ready,
	.uplink_changed = uplink_changed,
	.failed = media_failed,
	.is_emergency = is_emergency,
	.pre_empted = pre_empted,
};

unsigned int rrc_speech_reserve(struct media_call **call, const struct ranap_rab *wanted, struct ranap_transport *ours)
{
	unsigned int cause = check(wanted);
	struct media_format format;

	if (cause)
		return cause;
	core_format(&format, wanted);
	*call = media_call_create(&ops, NULL);
	(*call)->is_handed_in_emergency = rc_handover_is_emergency(wanted->parameters.priority_level);
	if (media_call_prepare(*call, &wanted->transport.addr, &format, &format))
		return RANAP_CAUSE_NO_RESOURCE;
	*ours = (struct ranap_transport){ .addr = *media_call_core_addr(*call), .is_nsap = wanted->transport.is_nsap };
	return 0;
}

static unsigned int open_channel(struct rrc_rab *rab)
{
	const struct rc_ms *ms = rab->conn->ms;

	rab->speech.call = rab->speech.call ?: media_call_create(&ops, rab);
	rab->speech.call->user = rab;
	return media_call_open_up(rab->speech.call, ms->who.imsi, &ms->who.source, &ms->local) ?
		       0 :
		       RANAP_CAUSE_NO_RESOURCE;
}

/* 11.2.90 */
static void describe(struct rrc_rab *rab, const struct ranap_rab *wanted, struct gan_msg *msg)
{
	const struct media_call *call = rab->speech.call;
	const struct osmo_sockaddr *local = media_leg_local(call->leg[MEDIA_UP]);
	struct media_format *format = &rab->speech.described;
	bool is_new = !call->is_started, has_codec = wanted->has_parameters && wanted->support_mode;
	struct gan_rab_config config = rrc_rab_config(&wanted->parameters);
	struct gan_ctcs *list = &msg->rrc_channels.circuit;

	if (wanted->has_parameters)
		*format = up_format(rab, wanted);
	config.speech = wanted->support_mode;
	msg->rrc_channels.circuit_present = true;
	list->entry[list->count++] = (struct gan_ctc){
		.rab_id = wanted->id,
		GAN_SET_IF(wanted->has_parameters, rab_config, config),
		GAN_SET_IF(is_new, sample_size_ms, format->frames_per_packet * MEDIA_FRAME_MS),
		GAN_SET_IF(is_new, rtp_port, io_addr_port(local)),
		GAN_SET_IF(is_new, ip, gan_ip_from_sockaddr(local)),
		GAN_SET_IF(is_new, payload_type, format->payload_type),
		GAN_SET_IF(has_codec, multirate,
			   gan_multirate_of(format->codec == MEDIA_AMR_WB, format->modes, format->start_mode,
					    format->thresholds, format->hystereses)),
		GAN_SET_IF(has_codec && rab->conn->ms->who.classmark.rtp_redundancy, redundancy,
			   gan_redundancy_of(format->modes, format->redundancy, GAN_MODE_IU)),
		GAN_SET_IF(is_new && media_call_rtcp_port(call), rtcp_port, media_call_rtcp_port(call)),
		GAN_SET_IF(wanted->has_nas_sync, nas_sync, wanted->nas_sync),
	};
}

static unsigned int connect_handset(struct rrc_rab *rab, const struct rrc_channel_ack *channel_ack)
{
	if (channel_ack->sample_size_ms)
		rab->speech.described.frames_per_packet = media_frames_per_packet(channel_ack->sample_size_ms);
	return media_call_connect_up(rab->speech.call, channel_ack->port, channel_ack->rtcp_port) ?
		       0 :
		       RANAP_CAUSE_RADIO_PROCEDURE_FAILED;
}

/* TS 25.413 8.2.2: unless the formats, the mode or the gateway's address change, there shall be no new initialisation.
 */
static bool keeps_user_plane(const struct rrc_rab *rab, const struct ranap_rab *wanted)
{
	const struct iuup_formats formats = formats_of(wanted);
	struct media_iuup *iuup = rab->speech.call->iuup;

	return iuup && wanted->support_mode == rab->agreed.support_mode &&
	       io_addr_equal(&wanted->transport.addr, &rab->agreed.transport.addr) &&
	       media_iuup_adopt(iuup, &formats, wanted->user_plane_versions);
}

static bool start_user_plane(struct rrc_rab *rab, const struct ranap_rab *wanted)
{
	const struct iuup_formats formats = formats_of(wanted);
	struct media_call *call = rab->speech.call;
	struct media_format core;

	core_format(&core, wanted);
	if (media_call_prepare(call, &wanted->transport.addr,
			       wanted->has_parameters ? &rab->speech.described : &call->format[MEDIA_UP], &core))
		return false;
	media_call_start(call);
	media_iuup_open(call, &formats, wanted->user_plane_versions);
	io_timer_stop(&rab->speech.news);
	rab->awaits_user_plane = rrc_config.iuup_start == RRC_IUUP_BEFORE_RESPONSE && call->iuup->state != IUUP_READY;
	call->iuup->fails_when_refused = rab->awaits_user_plane;
	if (rrc_config.iuup_start != RRC_IUUP_AT_CONNECT || rab->conn->call_is_answered)
		media_iuup_initialise(call->iuup);
	return true;
}

static unsigned int connect_core(struct rrc_rab *rab, const struct ranap_rab *wanted, struct ranap_transport *ours)
{
	if (!keeps_user_plane(rab, wanted) && !start_user_plane(rab, wanted))
		return RANAP_CAUSE_TRANSPORT_NOT_ESTABLISHED;
	rab->agreed = *wanted;
	*ours = (struct ranap_transport){
		.addr = *media_call_core_addr(rab->speech.call),
		.is_nsap = wanted->transport.is_nsap,
	};
	return 0;
}

static void close_channel(struct rrc_rab *rab)
{
	io_timer_stop(&rab->speech.news);
	media_call_free(rab->speech.call);
}

const struct rrc_bearer rrc_speech_bearer = {
	.check = check,
	.open = open_channel,
	.describe = describe,
	.connect_handset = connect_handset,
	.connect_core = connect_core,
	.close = close_channel,
};

void rrc_call_answered(struct rrc_conn *conn)
{
	struct rrc_rab *rab;

	conn->call_is_answered = true;
	llist_for_each_entry(rab, &conn->rabs, entry) {
		if (rab->speech.call->iuup && !rab->release_cause)
			media_iuup_initialise(rab->speech.call->iuup);
	}
}
