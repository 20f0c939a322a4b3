/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The circuit switched connection: GA-CSR (TS 44.318 7), and what GA-RRC shares with it in Iu mode. */
#include <ganc/gan/mac.h>
#include <ganc/gan/names.h>

#include "../ms.h"

/* TU3908 and TU3909; in Iu mode, TU5908 and TU5909 */
#define ANSWER_TIMEOUT_MS 5000

void ms_connection_ended(struct ms *ms, const char *why, bool gprs_resumed)
{
	ms->conn.state = MS_CONN_IDLE;
	io_timer_stop(&ms->conn.timer);
	ms_gprs_resume(ms, gprs_resumed);
	ms_call_connection_ended(ms, why);
	ms_messaging_connection_ended(ms, why);
	ms_mobility_connection_ended(ms, why);
}

void ms_connection_lost(struct ms *ms)
{
	if (ms->conn.state != MS_CONN_IDLE)
		ms_connection_ended(ms, "the registration ended", false);
}

static void timer_expired(struct io_timer *timer)
{
	ms_connection_ended(container_of(timer, struct ms, conn.timer), "the GANC does not answer", false);
}

void ms_connection_send(struct ms *ms, struct ms_l3 l3)
{
	bool is_sms = (l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_SMS;

	/* TS 24.007 11.2.3.2.3: MM, CC_MESSAGE and SS share a send sequence number. */
	if (!is_sms)
		l3.data[1] |= ms->conn.send_sequence++ << 6;
	if (ms_in_iu_mode(ms))
		ms_iu_transfer(ms, GAN_DOMAIN_CS, &l3, !ms->conn.has_sent);
	else
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_UL_TRANSFER,
						  .transfer = { .l3 = { l3.data, l3.len },
								GAN_SET(sapi, is_sms ? GAN_SAPI_SMS : 0) } });
	ms->conn.has_sent = true;
}

static enum ms_iu_establishment iu_cause(const struct ms_mobility *mm)
{
	if (mm->updating)
		return MS_IU_FOR_REGISTRATION;
	if (mm->service.type == GSM48_CMSERV_EMERGENCY)
		return MS_IU_FOR_EMERGENCY;
	return mm->service.type == GSM48_CMSERV_MO_CALL_PACKET ? MS_IU_FOR_CALL : MS_IU_FOR_SIGNALLING;
}

/* 7.1.1 */
void ms_connection_request(struct ms *ms, enum gan_establishment_cause cause, const struct ms_l3 *first)
{
	if (ms->conn.state == MS_CONN_DEDICATED) {
		ms_connection_send(ms, *first);
		return;
	}
	ms->conn.state = MS_CONN_REQUESTED;
	ms->conn.first = *first;
	io_timer_start(&ms->conn.timer, ANSWER_TIMEOUT_MS);
	if (ms_in_iu_mode(ms))
		ms_iu_request(ms, GAN_DOMAIN_CS, iu_cause(&ms->mm));
	else
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_REQUEST, .establishment_cause = cause });
}

/* 7.5.1 */
void ms_connection_clear(struct ms *ms)
{
	io_timer_start(&ms->conn.timer, ANSWER_TIMEOUT_MS);
	if (ms_in_iu_mode(ms))
		ms_iu_request_release(ms, GAN_DOMAIN_CS);
	else
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_CLEAR_REQUEST, .rr_cause = GSM48_RR_CAUSE_ABNORMAL_UNSPEC });
}

/* 7.6.2. Classmark 3 says: E-GSM and DCS 1800, and nothing else. */
static void send_classmark(struct ms *ms)
{
	static const uint8_t classmark3[] = { 0x60, 0x14, 0x00, 0x00 };
	const struct gan_octets octets = { classmark3, sizeof(classmark3) };

	ms_up_send(ms,
		   &(struct gan_msg){ GAN_CSR_CLASSMARK_CHANGE, .classmark_change = { .classmark2 = { MS_CLASSMARK2 },
										      GAN_SET(classmark3, octets) } });
}

void ms_connection_established(struct ms *ms)
{
	ms->conn.has_sent = false;
	ms->conn.state = MS_CONN_DEDICATED;
	ms->conn.send_sequence = 0;
	io_timer_stop(&ms->conn.timer);
}

static void become_dedicated(struct ms *ms, const struct gan_msg *paging_response)
{
	ms_connection_established(ms);
	if (paging_response)
		ms_up_send(ms, paging_response);
	else
		ms_connection_send(ms, ms->conn.first);
	if (ms->rc.info.control.early_classmark)
		send_classmark(ms);
	ms_gprs_suspend(ms, paging_response);
}

/* 7.3.2 */
static void rx_paging(struct ms *ms, const struct gan_csr_paging_request *request)
{
	static const uint8_t cause_by_channel[] = { GAN_ESTABLISH_PAGED_ANY, GAN_ESTABLISH_SIGNALLING,
						    GAN_ESTABLISH_PAGED_FULL_RATE, GAN_ESTABLISH_PAGED_DUAL_RATE };
	const struct gan_msg response = {
		GAN_CSR_PAGING_RESPONSE,
		.paging_response = { .cksn = ms->mm.cksn,
				     .classmark2 = { MS_CLASSMARK2 },
				     .identity = request->identity,
				     GAN_SET(establishment_cause, cause_by_channel[request->channel_needed]) },
	};

	if (ms->conn.state == MS_CONN_IDLE && ms_is_own_identity(ms, &request->identity))
		become_dedicated(ms, &response);
}

/* 7.9.2 */
static void rx_cipher_command(struct ms *ms, const struct gan_csr_cipher_command *command)
{
	const struct osmo_auth_vector *keys = &ms->sim.result;
	struct gan_msg msg = {
		GAN_CSR_CIPHER_COMPLETE,
		.cipher_complete = { GAN_SET_IF(command->wants_imeisv, imeisv,
						ms_sim_equipment(&ms->sim, GSM_MI_TYPE_IMEISV)) },
	};

	gan_mac_compute(msg.cipher_complete.mac, keys->kc, sizeof(keys->kc), command->rand, ms->sim.imsi);
	ms_up_send(ms, &msg);
	ms_mobility_service_granted(ms);
}

struct gan_msg ms_connection_channel_answer(const struct ms *ms, const struct gan_csr_channel *channel, bool is_taken)
{
	if (!is_taken)
		return (struct gan_msg){ GAN_CSR_ACTIVATE_FAILURE, .rr_cause = GSM48_RR_CAUSE_CHAN_MODE_UNACCT };
	return (struct gan_msg){
		GAN_CSR_ACTIVATE_ACK,
		.channel = { GAN_SET(rtp_port, ms_speech_port(ms)), GAN_SET(sample_size_ms, channel->sample_size_ms),
			     GAN_SET(payload_type, channel->payload_type) },
	};
}

/* 7.4.2 */
static void rx_activate_channel(struct ms *ms, const struct gan_csr_channel *channel)
{
	bool is_taken = channel->multirate_present && channel->payload_type_present && ms_speech_open(ms, channel);
	const struct gan_msg answer = ms_connection_channel_answer(ms, channel, is_taken);

	if (!is_taken)
		ms_report(ms, MS_EV_NOTE, "refusing a traffic channel; this handset has AMR and AMR-WB only");
	ms_up_send(ms, &answer);
}

/* 7.10.1.2, 7.10.1.3 */
static void rx_mode_modify(struct ms *ms, const struct gan_csr_channel *change)
{
	struct ms_speech *speech = &ms->call.speech;

	if (change->mode_present && change->mode == GSM48_CMODE_SIGN) {
		ms->conn.channel_mode = change->mode;
		ms_speech_close(ms);
	} else if (change->multirate_present && ms_speech_is_open(ms)) {
		ms->conn.channel_mode = change->mode_present ? change->mode : ms->conn.channel_mode;
		ms_speech_set_codec(ms, &change->multirate, &change->redundancy);
	}
	ms_up_send(ms,
		   &(struct gan_msg){ GAN_CSR_MODE_MODIFY_ACK,
				      .channel = { GAN_SET(mode, ms->conn.channel_mode),
						   GAN_SET_IF(change->sample_size_ms_present, sample_size_ms,
							      speech->format.frames_per_packet * MEDIA_FRAME_MS) } });
}

void ms_connection_rx_layer3(struct ms *ms, struct gan_octets l3)
{
	struct gan_reader in = gan_reader_of(l3);
	uint8_t transaction = gan_read_bits(&in, 4);
	uint8_t protocol = gan_read_bits(&in, 4);
	uint8_t type = gan_read_bits(&in, 8) & 0x3f;

	if (protocol == GSM48_PDISC_MM)
		ms_mobility_rx(ms, type, in);
	else if (protocol == GSM48_PDISC_CC)
		ms_call_rx(ms, transaction, type, in);
	else if (protocol == GSM48_PDISC_SMS)
		ms_sms_rx(ms, transaction, type, in);
	else if (protocol == GSM48_PDISC_NC_SS)
		ms_ussd_rx(ms, transaction, type, in);
}

static void released(struct ms *ms, const char *what, uint8_t rr_cause, bool gprs_resumed)
{
	char why[96];

	snprintf(why, sizeof(why), "the GANC %s the connection: %s", what,
		 get_value_string(gan_rr_cause_names, rr_cause));
	ms_connection_ended(ms, why, gprs_resumed);
}

static bool rx_while_dedicated(struct ms *ms, const struct gan_msg *msg)
{
	switch (msg->type) {
	case GAN_CSR_DL_TRANSFER:
		ms_connection_rx_layer3(ms, msg->transfer.l3);
		return true;
	case GAN_CSR_CLASSMARK_ENQUIRY:
		send_classmark(ms);
		return true;
	case GAN_CSR_CIPHER_COMMAND:
		rx_cipher_command(ms, &msg->cipher_command);
		return true;
	case GAN_CSR_ACTIVATE_CHANNEL:
		rx_activate_channel(ms, &msg->channel);
		return true;
	case GAN_CSR_MODE_MODIFY:
		rx_mode_modify(ms, &msg->channel);
		return true;
	case GAN_CSR_UL_QUALITY:
		ms_report_uplink_quality(ms, msg->ul_quality);
		return true;
	case GAN_CSR_ACTIVATE_COMPLETE:
		ms_call_channel_ready(ms);
		return true;
	default:
		return false;
	}
}

bool ms_connection_rx(struct ms *ms, const struct gan_msg *msg)
{
	enum ms_conn_state state = ms->conn.state;

	switch (msg->type) {
	case GAN_CSR_PAGING_REQUEST:
		rx_paging(ms, &msg->paging_request);
		return true;
	case GAN_CSR_REQUEST_ACCEPT:
		if (state == MS_CONN_REQUESTED)
			become_dedicated(ms, NULL);
		return true;
	case GAN_CSR_REQUEST_REJECT:
		if (state == MS_CONN_REQUESTED)
			released(ms, "rejected", msg->rr_cause, false);
		return true;
	case GAN_CSR_RELEASE:
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_RELEASE_COMPLETE });
		if (state == MS_CONN_DEDICATED)
			released(ms, "released", msg->release.rr_cause, msg->release.gprs_resumed);
		return true;
	default:
		return state == MS_CONN_DEDICATED && rx_while_dedicated(ms, msg);
	}
}

void ms_connection_init(struct ms *ms)
{
	ms->conn.timer.expired = timer_expired;
}
