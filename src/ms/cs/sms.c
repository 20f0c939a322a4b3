/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Short messages (TS 24.011, TS 23.040): one at a time, without retransmission: TCP loses nothing. */
#include <string.h>

#include <osmocom/core/msgb.h>
#include <osmocom/core/timer.h>

#include <osmocom/gsm/gsm0411_smr.h>
#include <osmocom/gsm/protocol/gsm_03_40.h>
#include <osmocom/gsm/protocol/gsm_04_11.h>

#include "../alphabet.h"
#include "../ms.h"

/* TS 23.038 4 */
#define DCS_DEFAULT 0x00
#define DCS_8_BIT 0x04
#define DCS_UCS2 0x08
#define DCS_ALPHABET_MASK 0x0c
#define DCS_LAST_GENERAL_GROUP 0x7
#define DCS_GROUP_WAITING_UCS2 0xe
#define DCS_GROUP_MESSAGE_CLASS 0xf

#define TP_TYPE_MASK 0x03
#define TP_HAS_HEADER 0x40
#define TIME_STAMP_LEN 7
#define TYPE_OF_NUMBER(octet) ((octet) >> 4 & 7)

static struct ms_l3 cp_data(uint8_t transaction, const struct ms_l3 *rp)
{
	struct ms_l3 l3 = MS_L3(transaction << 4 | GSM48_PDISC_SMS, GSM411_MT_CP_DATA);

	ms_l3_put_lv(&l3, rp->data, rp->len);
	return l3;
}

static void submitted(struct ms *ms)
{
	ms->messaging.sms_pending = true;
}

/* TS 23.040 9.2.2.2 */
static struct ms_l3 submit_tpdu(uint8_t reference, const char *number, const struct ms_user_data *text)
{
	struct ms_l3 tpdu = MS_L3(GSM340_SMS_SUBMIT_MS2SC, reference);
	size_t address_at = tpdu.len;

	/* Unlike other addresses, this one counts digits. */
	ms_l3_put_number(&tpdu, number);
	tpdu.data[address_at] = strlen(number + (*number == '+'));
	MS_L3_PUT(&tpdu, 0, text->is_ucs2 ? DCS_UCS2 : DCS_DEFAULT, text->units);
	ms_l3_put(&tpdu, text->data, text->len);
	return tpdu;
}

void ms_send_sms(struct ms *ms, const char *number, const char *text)
{
	uint8_t reference = ++ms->messaging.reference;
	struct ms_l3 rp = MS_L3(GSM411_MT_RP_DATA_MO, reference, 0), tpdu;
	struct ms_user_data encoded;

	if (ms->messaging.sms_pending || !ms_number_is_valid(number)) {
		ms_report(ms, MS_EV_FAILED, "SMS: %s",
			  ms->messaging.sms_pending ? "one is still being sent" : "that is not a number");
		return;
	}
	if (!ms_text_encode(&encoded, text)) {
		ms_report(ms, MS_EV_FAILED,
			  "SMS: the text must be UTF-8, of up to 160 plain characters or 70 of any kind");
		return;
	}
	tpdu = submit_tpdu(reference, number, &encoded);
	ms_l3_put_number(&rp, ms->messaging.service_centre);
	ms_l3_put_lv(&rp, tpdu.data, tpdu.len);
	ms_request_service(
		ms, &(struct ms_service){ .type = GSM48_CMSERV_SMS, .first = cp_data(0, &rp), .granted = submitted });
}

/* TS 23.040 9.1.2.5 */
static void read_address(char text[MS_TEXT_SIZE], struct gan_reader *in)
{
	size_t digits = gan_read_bits(in, 8);
	unsigned int type = TYPE_OF_NUMBER(gan_read_bits(in, 8));
	struct gan_octets value = gan_read_octets(in, (digits + 1) / 2);
	size_t len = 0;

	if (type == GSM340_TYPE_ALPHA_NUMERIC) {
		ms_text_from_septets(text, value, digits * 4 / 7, 0);
		return;
	}
	if (type == GSM340_TYPE_INTERNATIONAL)
		text[len++] = '+';
	for (size_t i = 0; i < digits && !in->failed; i++)
		text[len++] = "0123456789*#abc?"[value.data[i / 2] >> (i % 2 * 4) & 0x0f];
	text[len] = '\0';
}

/* TS 23.038 4: whatever is reserved stands for the default alphabet. */
static uint8_t alphabet_of(uint8_t coding)
{
	uint8_t group = coding >> 4, alphabet = coding & DCS_ALPHABET_MASK;

	if (group <= DCS_LAST_GENERAL_GROUP && (alphabet == DCS_8_BIT || alphabet == DCS_UCS2))
		return alphabet;
	if (group == DCS_GROUP_WAITING_UCS2)
		return DCS_UCS2;
	return group == DCS_GROUP_MESSAGE_CLASS && coding & DCS_8_BIT ? DCS_8_BIT : DCS_DEFAULT;
}

/* TS 23.040 9.2.2.1 */
static void show_delivered(struct ms *ms, struct gan_octets tpdu)
{
	struct gan_reader in = gan_reader_of(tpdu);
	uint8_t flags = gan_read_bits(&in, 8);
	char sender[MS_TEXT_SIZE], text[MS_TEXT_SIZE];
	size_t units, header_len;
	struct gan_octets data;
	uint8_t alphabet;

	read_address(sender, &in);
	gan_read_bits(&in, 8); /* the protocol identifier */
	alphabet = alphabet_of(gan_read_bits(&in, 8));
	gan_read_octets(&in, TIME_STAMP_LEN);
	units = gan_read_bits(&in, 8);
	data = gan_read_octets(&in, gan_octets_left(&in));
	header_len = flags & TP_HAS_HEADER && data.len ? data.data[0] + 1U : 0;
	if (in.failed || (flags & TP_TYPE_MASK) != GSM340_SMS_DELIVER_SC2MS || header_len > data.len) {
		ms_report(ms, MS_EV_NOTE, "a short message came that is not a well-formed SMS-DELIVER");
		return;
	}

	if (alphabet == DCS_DEFAULT)
		ms_text_from_septets(text, data, units, (header_len * 8 + 6) / 7);
	else if (alphabet == DCS_UCS2)
		ms_text_from_ucs2(text, (struct gan_octets){ data.data + header_len, data.len - header_len });
	else
		osmo_hexdump_buf(text, sizeof(text), data.data, (int)data.len, " ", false);
	ms_report(ms, MS_EV_SMS, "from %s: %s", sender, text);
}

static void rx_relay_message(struct ms *ms, uint8_t transaction, struct gan_reader in)
{
	uint8_t type = gan_read_bits(&in, 8) & 0x07;
	uint8_t reference = gan_read_bits(&in, 8);
	uint8_t cause;

	if (type == GSM411_MT_RP_DATA_MT) {
		ms_connection_send(ms, cp_data(transaction, &MS_L3(GSM411_MT_RP_ACK_MO, reference)));
		ms_l3_read_lv(&in);
		ms_l3_read_lv(&in);
		show_delivered(ms, ms_l3_read_lv(&in));
		return;
	}
	if (!ms->messaging.sms_pending)
		return;
	ms->messaging.sms_pending = false;
	cause = gan_read_bits(&in, 16) & 0x7f;
	if (type == GSM411_MT_RP_ACK_MT)
		ms_report(ms, MS_EV_SMS_SENT, "the network has it");
	else
		ms_report(ms, MS_EV_FAILED, "SMS: %s", ms_cause_str("rejected", gsm411_rp_cause_strs, cause));
}

void ms_sms_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in)
{
	transaction ^= MS_THEIR_TRANSACTION;
	if (type == GSM411_MT_CP_DATA) {
		ms_connection_send(ms, MS_L3(transaction << 4 | GSM48_PDISC_SMS, GSM411_MT_CP_ACK));
		rx_relay_message(ms, transaction, gan_reader_of(ms_l3_read_lv(&in)));
	} else if (type == GSM411_MT_CP_ERROR && ms->messaging.sms_pending) {
		ms->messaging.sms_pending = false;
		ms_report(ms, MS_EV_FAILED, "SMS: CP-ERROR with cause %u", gan_read_bits(&in, 8));
	}
}

void ms_messaging_connection_ended(struct ms *ms, const char *why)
{
	if (ms->messaging.sms_pending || ms->messaging.ussd_pending)
		ms_report(ms, MS_EV_FAILED, "%s: %s", ms->messaging.sms_pending ? "SMS" : "USSD", why);
	ms->messaging.sms_pending = ms->messaging.ussd_pending = false;
}
