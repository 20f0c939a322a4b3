/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The table of commands, and those of them that do one thing and exit. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "program.h"

/* Lets the end of the sound, and the other side's, arrive. */
#define AFTER_SOUND_MS 500

static bool keys_pending, hang_up_due;

static void succeed(struct ms *ms)
{
	ms_finish(ms, EXIT_SUCCESS);
}

static void only_discover(struct ms *ms)
{
	ms->rc.discovery_only = true;
}

static void ask_for_plmns(struct ms *ms)
{
	ms->rc.manual_selection = true;
}

static void succeed_on_answer(struct ms *ms, enum ms_event event)
{
	bool answers_discovery = event == MS_EV_DISCOVERED && ms->rc.discovery_only;

	if (answers_discovery || event == MS_EV_PLMNS)
		succeed(ms);
}

static void succeed_on_reply(struct ms *ms, enum ms_event event)
{
	if (event == MS_EV_SMS_SENT || event == MS_EV_USSD || event == MS_EV_ATTACHED)
		succeed(ms);
}

static void hang_up_if_done(struct ms *ms)
{
	if (hang_up_due && !keys_pending && ms->call.state == MS_CALL_ACTIVE)
		ms_hang_up(ms);
}

/* It times the ringing, and then the call. */
static void call_timer_expired(struct io_timer *timer)
{
	struct ms *ms = &ms_program.handset;

	hang_up_due = ms->call.state == MS_CALL_ACTIVE;
	if (ms->call.state == MS_CALL_RINGING)
		ms_answer(ms);
	hang_up_if_done(ms);
}

static struct io_timer call_timer = { .expired = call_timer_expired };

static void call_ended(struct ms *ms)
{
	const struct ms_call *call = &ms->call;

	if (ms_call_ended_normally(call))
		succeed(ms);
	else if (call->cause_present)
		ms_report(ms, MS_EV_FAILED, "the call %s: cause %u (%s)",
			  call->was_connected ? "broke" : "was not connected", call->cause,
			  get_value_string(gsm48_cc_cause_names, call->cause));
	else
		ms_report(ms, MS_EV_FAILED, "the call was cut off");
}

static void in_call(struct ms *ms, enum ms_event event)
{
	switch (event) {
	case MS_EV_CONNECTED:
		ms_watchdog(false);
		if (ms_program.duration_ms)
			io_timer_start(&call_timer, ms_program.duration_ms);
		keys_pending = ms_program.dtmf;
		if (keys_pending)
			ms_send_dtmf(ms, ms_program.dtmf);
		break;
	case MS_EV_DTMF:
		keys_pending = ms->call.dtmf[0];
		hang_up_if_done(ms);
		break;
	case MS_EV_ENDED:
		call_ended(ms);
		break;
	default:
		break;
	}
}

static void dial(struct ms *ms)
{
	ms_dial(ms, ms_program.args[0]);
}

static void as_caller(struct ms *ms, enum ms_event event)
{
	in_call(ms, event);
	if (event == MS_EV_PLAYED && !ms_program.duration_ms)
		io_timer_start(&call_timer, AFTER_SOUND_MS);
}

static void await(struct ms *ms)
{
	ms_report(ms, MS_EV_NOTE, "waiting");
}

static void as_callee(struct ms *ms, enum ms_event event)
{
	in_call(ms, event);
	if (event == MS_EV_RINGING)
		io_timer_start(&call_timer, ms_program.ring_ms);
}

/* The words after the number are the text, so that it needs no quotes. */
static void send_sms(struct ms *ms)
{
	char *text = talloc_strdup(ms_program.ctx, ms_program.args[1]);

	for (unsigned int i = 2; i < ms_program.arg_count; i++)
		text = talloc_asprintf_append(text, " %s", ms_program.args[i]);
	ms_send_sms(ms, ms_program.args[0], text);
	talloc_free(text);
}

static void ask_for_broadcasts(struct ms *ms)
{
	ms->broadcast.wanted = true;
}

static void count_broadcasts(struct ms *ms, enum ms_event event)
{
	if (event == MS_EV_BROADCAST && !--ms_program.count)
		succeed(ms);
}

static void count_short_messages(struct ms *ms, enum ms_event event)
{
	if (event == MS_EV_SMS && !--ms_program.count)
		succeed(ms);
}

static void send_ussd(struct ms *ms)
{
	ms_send_ussd(ms, ms_program.args[0]);
}

static void ping(struct ms *ms)
{
	ms_ping(ms, ms_program.args[0]);
}

/* Each request has a timeout of its own. */
static void while_pinging(struct ms *ms, enum ms_event event)
{
	ms_ping_on_event(ms, event);
	if (event == MS_EV_ACTIVATED)
		ms_watchdog(false);
	else if (event == MS_EV_PINGED)
		succeed(ms);
}

static const struct ms_command commands[] = {
	{ "discover", .prepare = only_discover, .on_event = succeed_on_answer },
	{ "list-plmns", .prepare = ask_for_plmns, .on_event = succeed_on_answer },
	{ "register", .ready = succeed },
	{ "locate", .needs_location = true, .ready = succeed },
	{ "call", 1, 1, .needs_location = true, .ready = dial, .on_event = as_caller },
	{ "answer", .needs_location = true, .ready = await, .on_event = as_callee },
	{ "sms", 2, UINT_MAX, .needs_location = true, .ready = send_sms, .on_event = succeed_on_reply },
	{ "receive-sms", .needs_location = true, .ready = await, .on_event = count_short_messages },
	{ "receive-broadcast", .prepare = ask_for_broadcasts, .ready = await, .on_event = count_broadcasts },
	{ "ussd", 1, 1, .needs_location = true, .ready = send_ussd, .on_event = succeed_on_reply },
	{ "attach", .ready = ms_attach, .on_event = succeed_on_reply },
	{ "ping", 1, 1, .ready = ping, .on_event = while_pinging, .interruption_fails = true },
	{ "tun", 1, 1, .prepare = ms_tun_prepare, .ready = ms_activate, .on_event = ms_tun_on_event },
	{ "load", 1, 1, .run = ms_load },
	{ "decode", 0, UINT_MAX, .run = ms_decode },
	{ "console", .prepare = ms_console_prepare, .on_event = ms_ping_on_event },
};

const struct ms_command *ms_find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(commands[i].name, name))
			return &commands[i];
	}
	return NULL;
}
