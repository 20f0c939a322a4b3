/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A USSD request and its one answer. A menu is shown, and then left. */
#include <string.h>

#include <osmocom/gsm/gsm_utils.h>
#include <osmocom/gsm/protocol/gsm_04_80.h>

#include "../alphabet.h"
#include "../ms.h"

/* So that every BER length of the request has one octet. */
#define MAX_REQUEST_CHARACTERS 60
#define INVOKE_ID 1
#define DCS_DEFAULT 0x0f
#define SS_VERSION_PHASE_2 0

static void requested(struct ms *ms)
{
	ms->messaging.ussd_pending = true;
}

static struct ms_l3 wrap(struct ms_l3 head, uint8_t tag, const struct ms_l3 *contents)
{
	MS_L3_PUT(&head, tag);
	ms_l3_put_lv(&head, contents->data, contents->len);
	return head;
}

/* TS 24.080 2.4, 3.6 */
void ms_send_ussd(struct ms *ms, const char *text)
{
	struct ms_service service = { .type = GSM48_CMSERV_SUP_SERV, .granted = requested };
	struct ms_user_data plain;
	struct ms_l3 part = { 0 };
	int len;

	if (!*text || strlen(text) > MAX_REQUEST_CHARACTERS || !ms_text_encode(&plain, text) || plain.is_ucs2) {
		ms_report(ms, MS_EV_FAILED, "USSD: a request has up to %d plain characters", MAX_REQUEST_CHARACTERS);
		return;
	}
	gsm_7bit_encode_n_ussd(part.data, sizeof(part.data), text, &len);
	part.len = len;
	part = wrap(MS_L3(ASN1_OCTET_STRING_TAG, 1, DCS_DEFAULT), ASN1_OCTET_STRING_TAG, &part);
	part = wrap(MS_L3(GSM0480_COMPIDTAG_INVOKE_ID, 1, INVOKE_ID, GSM0480_OPERATION_CODE, 1,
			  GSM0480_OP_CODE_PROCESS_USS_REQ),
		    GSM_0480_SEQUENCE_TAG, &part);
	part = wrap((struct ms_l3){ 0 }, GSM0480_CTYPE_INVOKE, &part);
	service.first = wrap(MS_L3(GSM48_PDISC_NC_SS, GSM0480_MTYPE_REGISTER), GSM0480_IE_FACILITY, &part);
	MS_L3_PUT(&service.first, GSM0480_IE_SS_VERSION, 1, SS_VERSION_PHASE_2);
	ms_request_service(ms, &service);
}

/* libosmogsm's parser takes neither the long form of a length, nor errors. */
static struct gan_reader read_ber(struct gan_reader *in, uint8_t *tag)
{
	size_t len;

	*tag = gan_read_bits(in, 8);
	len = gan_read_bits(in, 8);
	return gan_reader_of(gan_read_octets(in, len == 0x81 ? gan_read_bits(in, 8) : len));
}

/* In every component that has text, it is in the innermost sequence: the coding scheme, and then the string. */
static bool find_text(char text[MS_TEXT_SIZE], struct gan_reader in)
{
	while (gan_octets_left(&in) && !in.failed) {
		uint8_t tag;
		struct gan_reader value = read_ber(&in, &tag), string;

		if (tag == GSM_0480_SEQUENCE_TAG)
			in = value;
		if (tag != ASN1_OCTET_STRING_TAG)
			continue;
		string = read_ber(&in, &tag);
		ms_text_from_cbs(text, gan_read_bits(&value, 8), (struct gan_octets){ string.data, string.len });
		return !in.failed;
	}
	return false;
}

void ms_ussd_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in)
{
	struct gan_octets facility = type == GSM0480_MTYPE_FACILITY ? ms_l3_read_lv(&in) :
								      ms_l3_find(in, GSM0480_IE_FACILITY);
	struct gan_reader components = gan_reader_of(facility), component;
	char text[MS_TEXT_SIZE];
	uint8_t kind = 0;

	ms->messaging.ussd_pending = false;
	if (type != GSM0480_MTYPE_RELEASE_COMPLETE)
		ms_connection_send(ms, MS_L3((transaction ^ MS_THEIR_TRANSACTION) << 4 | GSM48_PDISC_NC_SS,
					     GSM0480_MTYPE_RELEASE_COMPLETE));
	if (!facility.len) {
		ms_report(ms, MS_EV_FAILED, "USSD: the network ended it without an answer");
		return;
	}
	component = read_ber(&components, &kind);
	if (kind == GSM0480_CTYPE_RETURN_ERROR || kind == GSM0480_CTYPE_REJECT || !find_text(text, component)) {
		/* Past the invoke id, and the next element's tag and length. */
		gan_read_octets(&component, 5);
		ms_report(ms, MS_EV_FAILED, "USSD: the network answered with %s %u",
			  kind == GSM0480_CTYPE_RETURN_ERROR ? "error" : "problem", gan_read_bits(&component, 8));
		return;
	}
	/* TS 23.038 6.1.2.3.1: a carriage return fills seven spare bits. */
	ms_text_drop_padding(text);
	ms_report(ms, MS_EV_USSD, "%s", text);
}
