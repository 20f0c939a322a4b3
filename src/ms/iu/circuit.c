/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RRC for calls, short messages and USSD. */
#include "../ms.h"

/* 8a.3.2, with the Paging Response of TS 44.018 9.1.25 */
static void rx_paging(struct ms *ms, const struct osmo_mobile_identity *identity)
{
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_RR, GSM48_MT_RR_PAG_RESP, ms->mm.cksn, GAN_CLASSMARK2_LEN, MS_CLASSMARK2);

	if (ms->conn.state != MS_CONN_IDLE || !ms_is_own_identity(ms, identity))
		return;
	ms_l3_put_identity(&l3, identity);
	ms_connection_established(ms);
	ms_iu_transfer(ms, GAN_DOMAIN_CS, &l3, true);
	ms->conn.has_sent = true;
}

struct gan_csr_channel ms_iu_speech_channel(const struct gan_ctc *channel)
{
	return (struct gan_csr_channel){
		.sample_size_ms = channel->sample_size_ms,
		.ip = channel->ip,
		.rtp_port = channel->rtp_port,
		.payload_type = channel->payload_type,
		.multirate = channel->multirate,
		.redundancy = channel->redundancy,
	};
}

struct gan_ctc_ack ms_iu_speech_ack(const struct ms *ms, const struct gan_ctc *channel)
{
	return (struct gan_ctc_ack){
		.rab_id = channel->rab_id,
		GAN_SET(rtp_port, ms_speech_port(ms)),
		GAN_SET(sample_size_ms, channel->sample_size_ms),
		GAN_SET(payload_type, channel->payload_type),
	};
}

/* 8a.4.1.2. The handset has one speech path. */
static struct gan_ctc_ack activate(struct ms *ms, const struct gan_ctc *channel, bool is_first)
{
	const struct gan_csr_channel speech = ms_iu_speech_channel(channel);

	if (!is_first || !channel->multirate_present || !ms_speech_open(ms, &speech))
		return (struct gan_ctc_ack){ .rab_id = channel->rab_id, .cause = MS_IU_CAUSE_UNSPECIFIED };
	return ms_iu_speech_ack(ms, channel);
}

/* 8a.7.1.2 */
static struct gan_ctc_ack modify(struct ms *ms, const struct gan_ctc *change)
{
	struct ms_speech *speech = &ms->call.speech;
	struct osmo_sockaddr *remote = &speech->remote;
	uint16_t port = change->rtp_port_present ? change->rtp_port : io_addr_port(remote);

	if (!ms_speech_is_open(ms) || (change->sample_size_ms_present &&
				       change->sample_size_ms != speech->format.frames_per_packet * MEDIA_FRAME_MS))
		return (struct gan_ctc_ack){ .rab_id = change->rab_id, .cause = MS_IU_CAUSE_UNSPECIFIED };
	*remote = change->ip_present ? gan_ip_to_sockaddr(&change->ip, port) : io_addr_with_port(remote, port);
	if (change->multirate_present)
		ms_speech_set_codec(ms, &change->multirate, &change->redundancy);
	return (struct gan_ctc_ack){ .rab_id = change->rab_id };
}

static void rx_channels(struct ms *ms, const struct gan_msg *msg)
{
	const struct gan_ctc *channel = msg->rrc_channels.circuit.entry;
	struct gan_msg ack = ms_iu_channels_ack(msg);
	struct gan_ctc_acks *acks = &ack.rrc_acks.circuit;

	for (int i = 0; i < acks->count; i++)
		acks->entry[i] = msg->type == GAN_RRC_MODIFY_CHANNEL ? modify(ms, &channel[i]) :
								       activate(ms, &channel[i], i == 0);
	ms_up_send(ms, &ack);
}

static bool rx_while_connected(struct ms *ms, const struct gan_msg *msg)
{
	switch (msg->type) {
	case GAN_RRC_DL_TRANSFER:
		ms_connection_rx_layer3(ms, msg->rrc_transfer.l3);
		return true;
	case GAN_RRC_SECURITY_COMMAND:
		ms_iu_complete_security(ms, msg, ms->sim.result.ik);
		ms_mobility_service_granted(ms);
		return true;
	case GAN_RRC_ACTIVATE_CHANNEL:
	case GAN_RRC_MODIFY_CHANNEL:
		rx_channels(ms, msg);
		return true;
	case GAN_RRC_ACTIVATE_COMPLETE:
		ms_call_channel_ready(ms);
		return true;
	case GAN_RRC_UL_QUALITY:
		ms_report_uplink_quality(ms, msg->ul_quality);
		return true;
	case GAN_RRC_DEACTIVATE_CHANNEL:
		ms_speech_close(ms);
		ms_iu_answer(ms, msg, GAN_RRC_DEACTIVATE_COMPLETE);
		return true;
	default:
		return false;
	}
}

static void ended(struct ms *ms, const char *how, unsigned int cause)
{
	char why[64];

	snprintf(why, sizeof(why), "the GANC %s the connection, with cause %u", how, cause);
	ms_connection_ended(ms, why, false);
}

bool ms_iu_circuit_rx(struct ms *ms, const struct gan_msg *msg)
{
	enum ms_conn_state state = ms->conn.state;

	switch (msg->type) {
	case GAN_RRC_PAGING_REQUEST:
		rx_paging(ms, &msg->rrc_paging.identity);
		return true;
	case GAN_RRC_REQUEST_ACCEPT:
		if (state == MS_CONN_REQUESTED) {
			ms_connection_established(ms);
			ms_connection_send(ms, ms->conn.first);
		}
		return true;
	case GAN_RRC_REQUEST_REJECT:
		if (state == MS_CONN_REQUESTED)
			ended(ms, "rejected", msg->rrc_cause);
		return true;
	case GAN_RRC_RELEASE:
		ms_iu_answer(ms, msg, GAN_RRC_RELEASE_COMPLETE);
		if (state == MS_CONN_DEDICATED)
			ended(ms, "released", msg->rrc_cause);
		return true;
	default:
		return state == MS_CONN_DEDICATED && rx_while_connected(ms, msg);
	}
}
