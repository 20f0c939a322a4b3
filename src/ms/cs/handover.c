/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Moves the connections to a second GANC, which stands for the macro network (TS 44.318 7.7, 7.8, 8a.10, 8a.11). */
#include <errno.h>
#include <string.h>

#include <ganc/gan/codec.h>

#include "../ms.h"

#define ANSWER_TIMEOUT_MS 15000
/* Annex C: a GAN cell is reported with the best level. */
#define BEST_LEVEL 63
#define MAX_RNC 0xfff
/* 11.2.86 */
#define CAUSE_FAILURE_IN_TARGET 29

/* TS 25.331 11.2: an INTER RAT HANDOVER INFO with START 0, and the capabilities of a plain handset for FDD and GSM. */
static const uint8_t utran_classmark[] = { 0x40, 0x00, 0x02, 0x98, 0x42, 0x89, 0x44, 0x11, 0x83, 0x01,
					   0x12, 0x0a, 0x20, 0x20, 0x92, 0x00, 0x0e, 0x00, 0x04, 0x60,
					   0x84, 0x00, 0x06, 0x4a, 0x95, 0x10, 0x00, 0x00, 0x00 };

static void send_to_other(struct ms *ms, const struct gan_msg *msg)
{
	ms_up_send_on(ms, ms->handover.stream, msg);
}

static void leave_other(struct ms *ms)
{
	ms_send_deregister(ms, ms->handover.stream);
	if (ms->handover.stream)
		io_stream_close(ms->handover.stream);
	ms->handover.stream = NULL;
	io_timer_stop(&ms->handover.timer);
}

/* 7.8.5, 8a.11.5 */
static void fail(struct ms *ms, const char *why)
{
	if (ms->handover.is_commanded && ms_in_iu_mode(ms))
		ms_up_send(ms, &(struct gan_msg){ GAN_RRC_RELOCATION_FAILURE, .rrc_cause = CAUSE_FAILURE_IN_TARGET });
	else if (ms->handover.is_commanded)
		ms_up_send(ms,
			   &(struct gan_msg){ GAN_CSR_HANDOVER_FAILURE, .rr_cause = GSM48_RR_CAUSE_ABNORMAL_UNSPEC });
	leave_other(ms);
	ms_report(ms, MS_EV_FAILED, "handover: %s", why);
}

void ms_handover_lost(struct ms *ms)
{
	if (ms->handover.stream)
		fail(ms, "the registration ended");
}

static void timer_expired(struct io_timer *timer)
{
	fail(container_of(timer, struct ms, handover.timer), "no answer");
}

/* 7.7.3, 8a.10.3. It leaves the old GANC at once, as 7.8.4 and 8a.11.4 allow. */
static void complete(struct ms *ms)
{
	struct ms_handover *handover = &ms->handover;

	handover->stream = ms_up_exchange(ms, handover->stream);
	ms_up_send(ms, &(struct gan_msg){ ms_in_iu_mode(ms) ? GAN_RRC_RELOCATION_COMPLETE : GAN_CSR_HANDOVER_COMPLETE,
					  .domain = handover->domains });
	if (handover->circuit_present && ms_speech_is_open(ms))
		ms_speech_set_channel(ms, &handover->circuit);
	if (handover->packet_present)
		ms->iu.channel.given = handover->packet;
	leave_other(ms);
	ms_registration_handed_over(ms, &handover->other, &handover->info);
	ms_report(ms, MS_EV_NOTE, "handed over to %s", handover->other.ganc);
}

/* 7.8.1, 8a.11.1. The identity of a UTRAN cell begins with its RNC, which is taken to be the number of its area. */
static void report_other_cell(struct ms *ms)
{
	const struct gan_system_info *info = &ms->handover.info;
	const struct gan_octets classmark = { utran_classmark, sizeof(utran_classmark) };
	bool is_utran = ms_in_iu_mode(ms);
	uint32_t rnc = is_utran ? info->lai.lac & MAX_RNC : 0;
	const struct gan_handover_candidates cell = ms_only_candidate(is_utran, &info->lai,
								      rnc << 16 | info->cell_identity, BEST_LEVEL);

	if (is_utran)
		ms_up_send(ms, &(struct gan_msg){ GAN_RRC_RELOCATION_INFORMATION, .domain = ms->handover.domains,
						  .relocation_information = { .candidates = cell,
									      GAN_SET(utran_classmark, classmark) } });
	else
		ms_up_send(ms, &(struct gan_msg){ GAN_CSR_HANDOVER_INFORMATION, .candidates = cell });
}

/* The sockets stay, and turn to the other GANC when the handover is complete. */
static void rx_activate_channel(struct ms *ms, const struct gan_csr_channel *channel)
{
	bool is_taken = channel->multirate_present && ms_speech_is_open(ms);
	const struct gan_msg answer = ms_connection_channel_answer(ms, channel, is_taken);

	ms->handover.circuit = *channel;
	ms->handover.circuit_present = is_taken;
	send_to_other(ms, &answer);
}

/* 8a.10.1, 8a.10.5. Of each domain it takes the first channel, if it has one now. */
static void rx_iu_channels(struct ms *ms, const struct gan_msg *msg)
{
	const struct gan_rrc_channels *channels = &msg->rrc_channels;
	const struct gan_ctc *circuit = channels->circuit.entry;
	const struct gan_ptc *packet = channels->packet.entry;
	struct ms_handover *handover = &ms->handover;
	struct gan_msg ack = ms_iu_channels_ack(msg);
	struct gan_rrc_channel_acks *acks = &ack.rrc_acks;

	handover->prepared = msg->type == GAN_RRC_RELOCATION_REQUEST ? msg->domain : 0;

	handover->circuit = ms_iu_speech_channel(circuit);
	handover->circuit_present = channels->circuit.count && circuit->multirate_present && ms_speech_is_open(ms);
	acks->circuit.count = handover->circuit_present;
	acks->circuit.entry[0] = ms_iu_speech_ack(ms, circuit);

	handover->packet = *packet;
	handover->packet_present = channels->packet.count && ms->iu.channel.is_open;
	acks->packet.count = handover->packet_present;
	acks->packet.entry[0] = (struct gan_ptc_ack){
		.rab_id = packet->rab_id,
		GAN_SET(port, io_addr_port(&ms->iu.channel.udp.local)),
	};

	send_to_other(ms, &ack);
}

static void rx_from_other(void *user, const uint8_t *data, size_t len)
{
	struct ms *ms = user;
	struct gan_error error;
	struct gan_msg msg;

	if (!gan_decode(&msg, GAN_OVER_TCP, data, len, &error)) {
		fail(ms, gan_error_str(&error));
		return;
	}
	ms_up_trace(ms, "<-", &msg);
	if (msg.type == GAN_RC_REGISTER_ACCEPT) {
		ms->handover.info = msg.register_accept.info;
		ms->handover.info.zone = (struct gan_service_zone){ 0 };
		ms->handover.info.zone_present = false;
		report_other_cell(ms);
	} else if (msg.type == GAN_CSR_ACTIVATE_CHANNEL) {
		rx_activate_channel(ms, &msg.channel);
	} else if (msg.type == GAN_RRC_RELOCATION_REQUEST || msg.type == GAN_RRC_ACTIVATE_CHANNEL) {
		rx_iu_channels(ms, &msg);
	} else if (ms->handover.is_commanded &&
		   (msg.type == GAN_CSR_ACTIVATE_COMPLETE || msg.type == GAN_RRC_ACTIVATE_COMPLETE)) {
		complete(ms);
	} else if (msg.type != GAN_RC_UPDATE_DOWNLINK && msg.type != GAN_RC_CELL_BROADCAST) {
		fail(ms, gan_msg_name(msg.type));
	}
}

static void other_closed(void *user, int error)
{
	struct ms *ms = user;

	ms->handover.stream = NULL;
	fail(ms, error ? strerror(error) : "the other GANC closed the connection");
}

/* 7.7.1, 8a.10.3, 8a.10.5 */
bool ms_handover_rx(struct ms *ms, const struct gan_msg *msg)
{
	struct ms_handover *handover = &ms->handover;

	if (!handover->stream || (msg->type != GAN_CSR_HANDOVER_COMMAND && msg->type != GAN_RRC_RELOCATION_COMMAND))
		return false;
	handover->is_commanded = true;
	if (!ms_in_iu_mode(ms))
		send_to_other(ms, &(struct gan_msg){ GAN_CSR_HANDOVER_ACCESS, .transfer.l3 = msg->transfer.l3 });
	else if (!handover->prepared)
		send_to_other(ms, &(struct gan_msg){ GAN_RRC_RELOCATION_ACCESS,
						     .relocation.rrc_message = msg->relocation.rrc_message });
	/* Otherwise the other GANC has yet to activate the channels. */
	if (ms_in_iu_mode(ms) ? handover->prepared : !ms_speech_is_open(ms))
		complete(ms);
	return true;
}

void ms_hand_over(struct ms *ms, const char *host)
{
	static const struct io_stream_ops ops = { .frame = rx_from_other, .closed = other_closed };
	struct ms_handover *handover = &ms->handover;
	enum gan_domain domains = (ms->conn.state == MS_CONN_DEDICATED ? GAN_DOMAIN_CS : 0) |
				  (ms->iu.state == MS_CONN_DEDICATED ? GAN_DOMAIN_PS : 0);
	struct osmo_sockaddr remote;

	if (!domains || handover->stream || !io_addr_parse(&remote, host, ms->rc.target.port)) {
		ms_report(ms, MS_EV_FAILED, "hand-over needs a connection, no other handover, and a GANC's IP address");
		return;
	}
	*handover = (struct ms_handover){ .other = ms->rc.target, .timer.expired = timer_expired, .domains = domains };
	handover->stream = io_stream_connect(&ms->rc.local, &remote, &ops, ms);
	if (!handover->stream) {
		fail(ms, strerror(errno));
		return;
	}
	OSMO_STRLCPY_ARRAY(handover->other.ganc, host);
	io_timer_start(&handover->timer, ANSWER_TIMEOUT_MS);
	ms_send_register_request(ms, handover->stream, false);
}
