/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover to GAN (7.7; TS 48.008 3.1.5.2). The MSC's connection comes first, and waits for a handset to claim it. */
#include <string.h>

#include <ganc/cn/a/handover.h>
#include <ganc/gan/amr.h>
#include <ganc/gan/bits.h>
#include <ganc/lcs/emergency.h>
#include <ganc/rc/handover/handover_in.h>

#include "conn.h"

/* TS 44.018 10.5.2.5a */
enum { CHANNEL_TCH_F = 0x01, CHANNEL_SDCCH_8 = 0x08 };
#define IEI_CIPHER_MODE_SETTING 0x9

struct handover_in {
	struct rc_handover_in expected;
	struct cn_conn *cn;
	struct osmo_gsm48_classmark classmark;
	struct csr_cipher cipher;
	struct csr_channel channel;
	bool is_emergency;
};

static void free_incoming(struct handover_in *handover_in)
{
	rc_handover_in_close(&handover_in->expected);
	csr_channel_close(&handover_in->channel);
	explicit_bzero(&handover_in->cipher, sizeof(handover_in->cipher));
	talloc_free(handover_in);
}

static void end_handover_in(struct handover_in *handover_in, enum rc_handover_event result, const char *why)
{
	rc_handover_in_failed(&handover_in->expected, result, why);
	free_incoming(handover_in);
}

static void nobody_came(struct io_timer *timer)
{
	struct handover_in *handover_in = container_of(timer, struct handover_in, expected.timer);
	struct cn_conn *cn = handover_in->cn;

	end_handover_in(handover_in, RC_IN_TIMEOUT, "no GA-CSR HANDOVER ACCESS");
	cn_conn_release(cn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE);
}

static void refuse(struct handover_in *handover_in, enum gsm0808_cause cause, enum rc_handover_event result,
		   const char *why)
{
	struct cn_conn *cn = handover_in->cn;

	end_handover_in(handover_in, result, why);
	cn_conn_refuse(cn, bssmap_handover_failure(cause, NULL));
}

/* TS 44.018 9.1.15: a handset that comes from another codec needs this IE. The set in use comes with the channel. */
static void write_lowest_amr_mode(struct gan_writer *out, const struct media_format *format)
{
	static const uint8_t no_steps[MEDIA_STEPS];
	uint8_t mode = media_mode_at(format->modes, 0);
	struct gan_multirate multirate = gan_multirate_of(format->codec == MEDIA_AMR_WB, 1 << mode, mode, no_steps,
							  no_steps);

	gan_write_bits(out, 16, GSM48_IE_MUL_RATE_CFG << 8 | 2);
	gan_write_bits(out, 8, multirate.version << 5 | multirate.start_mode_given << 3);
	gan_write_bits(out, 8, multirate.modes);
}

/* TS 44.018 9.1.15. The handset reads the cell's description and the mode. What else a radio would need is drawn by
 * lot, so that more commands than the 256 of the handover reference differ, and another handset cannot guess one. */
static void write_command(struct handover_in *handover_in, struct gan_cell_description cell)
{
	const struct csr_channel *channel = &handover_in->channel;
	struct gan_writer out = { .data = handover_in->expected.command,
				  .size = sizeof(handover_in->expected.command) };
	uint32_t lot = handover_in->expected.lot;
	uint8_t a5 = handover_in->cipher.a5;

	gan_write_bits(&out, 16, GSM48_PDISC_RR << 8 | GSM48_MT_RR_HANDO_CMD);
	gan_write_bits(&out, 16, (cell.arfcn >> 8) << 14 | cell.bsic << 8 | (cell.arfcn & 0xff));
	gan_write_bits(&out, 5, channel->call ? CHANNEL_TCH_F : CHANNEL_SDCCH_8);
	gan_write_bits(&out, 6, lot & 0x3f); /* timeslot and training sequence */
	gan_write_bits(&out, 13, cell.arfcn);
	gan_write_bits(&out, 8, lot >> 8 & 0xff); /* handover reference */
	gan_write_bits(&out, 8, lot >> 16 & 0x1f); /* power level */
	gan_write_bits(&out, 16,
		       GSM48_IE_CHANMODE_1 << 8 |
			       (channel->call ? channel->next_codec.channel_mode : GSM48_CMODE_SIGN));
	gan_write_bits(&out, 8, IEI_CIPHER_MODE_SETTING << 4 | (a5 ? (a5 - 1) << 1 | 1 : 0));
	if (channel->call && media_is_amr(channel->next_codec.up.codec))
		write_lowest_amr_mode(&out, &channel->next_codec.up);
	handover_in->expected.command_len = gan_octets_written(&out);
}

static void acknowledge(struct handover_in *handover_in)
{
	const struct csr_channel *channel = &handover_in->channel;
	struct gsm0808_handover_request_ack ack = {
		.l3_info = handover_in->expected.command,
		.l3_info_len = handover_in->expected.command_len,
		.chosen_channel_present = true,
		.chosen_channel = gsm0808_chosen_channel(GSM_LCHAN_SDCCH, GSM48_CMODE_SIGN),
		.chosen_encr_alg = GSM0808_ALG_ID_A5_0 + handover_in->cipher.a5,
	};

	if (channel->call) {
		ack.chosen_channel = csr_chosen_channel(&channel->next_codec);
		ack.chosen_speech_version = channel->next_codec.speech_version;
		ack.speech_codec_chosen_present = true;
		ack.speech_codec_chosen = channel->next_codec.on_a;
		ack.aoip_transport_layer = &media_call_core_addr(channel->call)->u.sas;
		ack.more_items = true;
		ack.codec_list_bss_supported = csr_supported_codecs();
	}
	cn_conn_send(handover_in->cn, gsm0808_create_handover_request_ack2(&ack));
}

static void rx_request(struct handover_in *handover_in, const struct bssmap_handover_request *request)
{
	enum rc_handover_event result;
	const char *why;
	const struct rc_cell *cell = rc_handover_in_cell(GAN_MODE_A_GB, request->imsi, &result, &why);
	int a5 = csr_choose_a5(&request->classmark, &request->cipher, request->serving_a5);
	enum gsm0808_cause cause = 0;

	if (!cell) {
		refuse(handover_in,
		       result == RC_IN_REFUSED ? GSM0808_CAUSE_INVALID_CELL : GSM0808_CAUSE_MS_NOT_EQUIPPED, result,
		       why);
		return;
	}
	handover_in->is_emergency = rc_handover_is_emergency(request->priority_level);
	if (handover_in->is_emergency && request->channel.channel_type.kind != GSM0808_CHAN_SIGN)
		csr_channel_expect_emergency(&handover_in->channel);
	if (a5 < 0)
		cause = GSM0808_CAUSE_CIPHERING_ALGORITHM_NOT_SUPPORTED;
	else if (request->channel.channel_type.kind != GSM0808_CHAN_SIGN)
		cause = csr_channel_prepare(&handover_in->channel, &request->channel);
	if (cause) {
		refuse(handover_in, cause, RC_IN_REFUSED, gsm0808_cause_name(cause));
		return;
	}
	if (request->channel.has_call_id)
		cn_conn_set_core_id(handover_in->cn, request->channel.call_id);
	handover_in->classmark = request->classmark;
	handover_in->cipher = (struct csr_cipher){ .a5 = a5, .command = request->cipher };
	do
		write_command(handover_in, cell->description);
	while (!rc_handover_in_expect(&handover_in->expected));
	acknowledge(handover_in);
}

static void rx_from_msc(void *user, const uint8_t *data, size_t len)
{
	struct handover_in *handover_in = user;
	struct bssap_msg msg;
	bool decoded = bssap_decode(&msg, data, len);

	if (msg.type != BSS_MAP_MSG_HANDOVER_RQST || handover_in->expected.is_requested) {
		struct msgb *answer = csr_refuse_a(handover_in->cn->link, &msg, data, len);

		if (answer)
			cn_conn_send(handover_in->cn, answer);
		return;
	}
	OSMO_STRLCPY_ARRAY(handover_in->cn->imsi, msg.handover_request.imsi);
	rc_handover_in_requested(&handover_in->expected, msg.handover_request.imsi);
	if (decoded)
		rx_request(handover_in, &msg.handover_request);
	else
		refuse(handover_in, GSM0808_CAUSE_INVALID_MESSAGE_CONTENTS, RC_IN_REFUSED, "the request is malformed");
}

static void released_by_msc(void *user, int cause)
{
	end_handover_in(user, RC_IN_CLEARED, "the MSC calls it off");
}

void csr_rx_connection(struct cn_conn *cn)
{
	static const struct cn_conn_ops ops = { .rx = rx_from_msc, .released = released_by_msc };
	struct handover_in *handover_in = talloc(cn->link, struct handover_in);

	OSMO_ASSERT(handover_in);
	*handover_in = (struct handover_in){ .cn = cn };
	rc_handover_in_open(&handover_in->expected, GAN_MODE_A_GB, nobody_came);
	cn_conn_set_user(cn, "", &ops, handover_in);
}

static void fail(struct csr_conn *conn, enum rc_handover_event result, const char *why)
{
	conn->handover.is_incoming = false;
	rc_handover_note(GAN_MODE_A_GB, result, conn->ms->who.imsi, why);
	csr_conn_fail(conn, GSM0808_CAUSE_RADIO_INTERFACE_MESSAGE_FAILURE, "its handover has failed");
}

static void did_not_complete(struct io_timer *timer)
{
	fail(container_of(timer, struct csr_conn, handover.timer), RC_IN_TIMEOUT, "no GA-CSR HANDOVER COMPLETE");
}

/* 7.7.2 */
void csr_rx_handover_access(struct rc_ms *ms, struct gan_octets command)
{
	struct rc_handover_in *expected = rc_handover_in_find(ms, command);
	struct handover_in *handover_in;
	struct csr_conn *conn;

	if (!expected) {
		rc_handover_note(GAN_MODE_A_GB, RC_IN_WRONG_ACCESS, ms->who.imsi, "no such command awaits it");
		csr_send_release(ms);
		return;
	}
	handover_in = container_of(expected, struct handover_in, expected);
	conn = csr_conn_create(ms, GAN_ESTABLISH_SPEECH);
	conn->classmark = handover_in->classmark;
	conn->cipher = handover_in->cipher;
	conn->channel = handover_in->channel;
	handover_in->channel.call = NULL;
	csr_conn_adopt(conn, handover_in->cn);
	if (handover_in->is_emergency)
		lcs_emergency_handed_in(ms);
	free_incoming(handover_in);

	csr_conn_state_chg(conn, CSR_ST_WAIT_HANDOVER_COMPLETE);
	conn->handover = (struct csr_handover){ .timer.expired = did_not_complete, .is_incoming = true };
	io_timer_start(&conn->handover.timer, rc_handover_timer_ms(RC_T_IN_COMPLETE));
	if (conn->channel.call && !csr_channel_activate(conn))
		fail(conn, RC_IN_REFUSED, "there is no RTP port");
}

/* 7.7.4 */
static void rx_complete(struct csr_conn *conn)
{
	const struct gsm0808_handover_complete complete = {
		.speech_codec_chosen_present = conn->channel.call,
		.speech_codec_chosen = conn->channel.codec.on_a,
	};

	io_timer_stop(&conn->handover.timer);
	conn->handover.is_incoming = false;
	rc_handover_note(GAN_MODE_A_GB, RC_IN_COMPLETE, conn->ms->who.imsi, NULL);
	csr_conn_state_chg(conn, CSR_ST_ACTIVE);
	csr_conn_send_a(conn, gsm0808_create_handover_detect());
	csr_conn_send_a(conn, gsm0808_create_handover_complete(&complete));
}

bool csr_handover_in_rx(struct csr_conn *conn, const struct gan_msg *msg)
{
	bool awaits_channel = conn->channel.call && !csr_channel_is_up(&conn->channel);

	if (!conn->handover.is_incoming)
		return false;
	if (msg->type == GAN_CSR_ACTIVATE_ACK && awaits_channel) {
		if (!csr_channel_complete(conn, &msg->channel))
			fail(conn, RC_IN_HANDSET_FAILED, "its RTP port cannot be used");
	} else if (msg->type == GAN_CSR_ACTIVATE_FAILURE) {
		if (!awaits_channel || !csr_channel_fall_back(conn))
			fail(conn, RC_IN_HANDSET_FAILED, "it refuses the channel");
	} else if (msg->type == GAN_CSR_HANDOVER_COMPLETE && !awaits_channel) {
		rx_complete(conn);
	} else {
		return false;
	}
	return true;
}
