/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Call control (TS 24.008 5) for one call at a time. */
#include <string.h>

#include <osmocom/gsm/gsm48_ie.h>

#include "../ms.h"

/* 10.5.4.5: speech at full rate; AMR-WB and then AMR, or AMR and then version 1. */
#define BEARER_CAPABILITY(ms)                                                          \
	GSM48_IE_BEARER_CAP, 3, 0x20, (ms)->call.speech.offers_wideband ? 0x08 : 0x04, \
		(ms)->call.speech.offers_wideband ? 0x84 : 0x80
/* 10.5.4.11: from the user, in GSM's coding. */
#define CAUSE_LV(cause) 2, 0xe0, 0x80 | (cause)
#define EXTENSION_BIT 0x80

#define CC_MESSAGE(call, type, ...) MS_L3((call)->transaction << 4 | GSM48_PDISC_CC, type, __VA_ARGS__)

static void begin(struct ms_call *call, enum ms_call_state state, uint8_t transaction)
{
	call->state = state;
	call->transaction = transaction;
	call->was_connected = call->cause_present = false;
	call->dtmf[0] = '\0';
}

static void dialled(struct ms *ms)
{
	begin(&ms->call, MS_CALL_OUTGOING, 0);
}

void ms_dial(struct ms *ms, const char *number)
{
	struct ms_service service = {
		.type = GSM48_CMSERV_MO_CALL_PACKET,
		.first = MS_L3(GSM48_PDISC_CC, GSM48_MT_CC_SETUP, BEARER_CAPABILITY(ms), GSM48_IE_CALLED_BCD),
		.granted = dialled,
	};

	if (ms->call.state != MS_CALL_NONE || !ms_number_is_valid(number)) {
		ms_report(ms, MS_EV_FAILED, "call: %s",
			  ms->call.state ? "there is one already" : "that is not a number");
		return;
	}
	/* TS 22.101 10.1.1: every handset knows these two. */
	if (!strcmp(number, "112") || !strcmp(number, "911")) {
		service.type = GSM48_CMSERV_EMERGENCY;
		service.first = MS_L3(GSM48_PDISC_CC, GSM48_MT_CC_EMERG_SETUP, BEARER_CAPABILITY(ms));
	} else {
		ms_l3_put_number(&service.first, number);
	}
	ms_request_service(ms, &service);
}

void ms_answer(struct ms *ms)
{
	if (ms->call.state != MS_CALL_RINGING) {
		ms_report(ms, MS_EV_FAILED, "answer: no call is ringing");
		return;
	}
	ms->call.state = MS_CALL_ANSWERED;
	ms_connection_send(ms, CC_MESSAGE(&ms->call, GSM48_MT_CC_CONNECT));
}

static void note_cause(struct ms_call *call, uint8_t cause)
{
	if (!call->cause_present)
		call->cause = cause;
	call->cause_present = true;
}

void ms_hang_up(struct ms *ms)
{
	struct ms_call *call = &ms->call;

	if (call->state == MS_CALL_NONE || call->state == MS_CALL_CLEARING) {
		ms_report(ms, MS_EV_FAILED, "hang up: there is no call");
		return;
	}
	note_cause(call, call->state == MS_CALL_RINGING ? GSM48_CC_CAUSE_USER_BUSY : GSM48_CC_CAUSE_NORM_CALL_CLEAR);
	call->state = MS_CALL_CLEARING;
	ms_speech_hush(ms);
	ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_DISCONNECT, CAUSE_LV(call->cause)));
}

/* 5.5.7 */
static void start_next_key(struct ms *ms)
{
	if (ms->call.dtmf[0])
		ms_connection_send(
			ms, CC_MESSAGE(&ms->call, GSM48_MT_CC_START_DTMF, GSM48_IE_KPD_FACILITY, ms->call.dtmf[0]));
}

void ms_send_dtmf(struct ms *ms, const char *keys)
{
	struct ms_call *call = &ms->call;

	if (call->state != MS_CALL_ACTIVE || call->dtmf[0])
		ms_report(ms, MS_EV_FAILED, "DTMF: %s",
			  call->dtmf[0] ? "keys are still being sent" : "there is no active call");
	else if (keys[strspn(keys, "0123456789*#ABCD")] || strlen(keys) > MS_DTMF_MAX_KEYS)
		ms_report(ms, MS_EV_FAILED, "DTMF: there are up to %d keys, of 0 to 9, *, # and A to D",
			  MS_DTMF_MAX_KEYS);
	else if (OSMO_STRLCPY_ARRAY(call->dtmf, keys))
		start_next_key(ms);
}

static void key_done(struct ms *ms, const char *result)
{
	char *keys = ms->call.dtmf;

	if (!keys[0])
		return;
	ms_report(ms, MS_EV_DTMF, "%c %s", keys[0], result);
	memmove(keys, keys + 1, strlen(keys));
	start_next_key(ms);
}

static void end(struct ms *ms, const char *why)
{
	struct ms_call *call = &ms->call;

	call->state = MS_CALL_NONE;
	ms_speech_hush(ms);
	if (call->cause_present)
		ms_report(ms, MS_EV_ENDED, "cause %u (%s)", call->cause,
			  get_value_string(gsm48_cc_cause_names, call->cause));
	else
		ms_report(ms, MS_EV_ENDED, "%s", why);
}

void ms_call_connection_ended(struct ms *ms, const char *why)
{
	if (ms->call.state != MS_CALL_NONE)
		end(ms, why);
	ms_speech_close(ms);
}

/* The stock MSC cannot join a call that is answered before it has a channel, so it does not ring until then. */
static void ring_if_ready(struct ms *ms)
{
	if (ms->call.state != MS_CALL_INCOMING || !ms->call.speech.flowing)
		return;
	ms->call.state = MS_CALL_RINGING;
	ms_connection_send(ms, CC_MESSAGE(&ms->call, GSM48_MT_CC_ALERTING));
	ms_report(ms, MS_EV_RINGING, "from %s", ms->call.caller);
}

void ms_call_channel_ready(struct ms *ms)
{
	ms_speech_start(ms);
	ring_if_ready(ms);
}

/* Octet 3 of a cause or of a calling number may have an extension. */
static struct gan_reader past_first_group(struct gan_octets ie)
{
	struct gan_reader in = gan_reader_of(ie);

	if (!(gan_read_bits(&in, 8) & EXTENSION_BIT))
		gan_read_bits(&in, 8);
	return in;
}

static void take_cause(struct ms_call *call, struct gan_octets ie)
{
	struct gan_reader in = past_first_group(ie);
	uint8_t cause = gan_read_bits(&in, 8) & ~EXTENSION_BIT;

	if (!in.failed)
		note_cause(call, cause);
}

static void take_caller(struct ms_call *call, struct gan_octets ie)
{
	struct gan_reader in = past_first_group(ie);
	size_t header_len = in.bit / 8;

	/* The length octet lies just before the value. */
	if (in.failed ||
	    gsm48_decode_bcd_number2(call->caller, sizeof(call->caller), ie.data - 1, ie.len + 1, header_len) ||
	    !call->caller[0])
		OSMO_STRLCPY_ARRAY(call->caller, "an unknown number");
}

/* 5.2.2.3.1 */
static void rx_setup(struct ms *ms, uint8_t transaction, struct gan_reader in)
{
	struct ms_call *call = &ms->call;

	if (call->busy || call->state != MS_CALL_NONE) {
		ms_report(ms, MS_EV_NOTE, "refusing a call as busy");
		ms_connection_send(ms, MS_L3(transaction << 4 | GSM48_PDISC_CC, GSM48_MT_CC_RELEASE_COMPL,
					     GSM48_IE_CAUSE, CAUSE_LV(GSM48_CC_CAUSE_USER_BUSY)));
		return;
	}
	begin(call, MS_CALL_INCOMING, transaction);
	take_caller(call, ms_l3_find(in, GSM48_IE_CALLING_BCD));
	ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_CALL_CONF, BEARER_CAPABILITY(ms)));
	ring_if_ready(ms);
}

static void connected(struct ms *ms)
{
	ms->call.state = MS_CALL_ACTIVE;
	ms->call.was_connected = true;
	ms_report(ms, MS_EV_CONNECTED, "the call is active");
	ms_speech_talk(ms);
}

void ms_call_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in)
{
	struct ms_call *call = &ms->call;

	transaction ^= MS_THEIR_TRANSACTION;
	if (type == GSM48_MT_CC_SETUP)
		rx_setup(ms, transaction, in);
	if (call->state == MS_CALL_NONE || transaction != call->transaction)
		return;

	switch (type) {
	case GSM48_MT_CC_ALERTING:
		ms_report(ms, MS_EV_ALERTING, "it rings at the other end");
		break;
	case GSM48_MT_CC_CONNECT:
		if (call->state != MS_CALL_OUTGOING)
			break;
		ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_CONNECT_ACK));
		connected(ms);
		break;
	case GSM48_MT_CC_CONNECT_ACK:
		if (call->state == MS_CALL_ANSWERED)
			connected(ms);
		break;
	case GSM48_MT_CC_START_DTMF_ACK:
		ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_STOP_DTMF));
		break;
	case GSM48_MT_CC_STOP_DTMF_ACK:
		key_done(ms, "was sent");
		break;
	case GSM48_MT_CC_START_DTMF_REJ:
		key_done(ms, "was rejected by the network");
		break;
	case GSM48_MT_CC_DISCONNECT:
		take_cause(call, ms_l3_read_lv(&in));
		call->state = MS_CALL_CLEARING;
		ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_RELEASE));
		break;
	case GSM48_MT_CC_RELEASE:
	case GSM48_MT_CC_RELEASE_COMPL:
		if (type == GSM48_MT_CC_RELEASE)
			ms_connection_send(ms, CC_MESSAGE(call, GSM48_MT_CC_RELEASE_COMPL));
		take_cause(call, ms_l3_find(in, GSM48_IE_CAUSE));
		end(ms, "the network gave no cause");
		break;
	default:
		break;
	}
}
