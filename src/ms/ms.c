/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A software handset. Its layers call each other directly; whoever drives it calls their requests, and gets events.
 *
 *                 cs/: calls, SMS, USSD              ps/: packet data
 *   services      call.c speech.c sms.c ussd.c       session.c
 *   mobility      mobility.c                         gmm.c
 *   A/Gb mode     connection.c                       sndcp.c llc.c transport.c
 *   Iu mode       connection.c iu/circuit.c          iu/packet.c iu/channel.c
 *
 * Under them all lies rc/, with discovery, registration and the TCP connection, and beside them sim/. A message from
 * the GANC comes to rc/up.c, which decodes it and hands it to its protocol. Events are queued, so that the driver
 * never runs inside a layer.
 *
 * The files in this folder are the drivers: the commands, the console and the load generator. A driver owns its
 * struct ms, which holds the state of every layer. */
#include <stdarg.h>
#include <string.h>

#include <ganc/gan/names.h>

#include "ms.h"

static const char *const event_names[] = {
	[MS_EV_NOTE] = "note",
	[MS_EV_DISCOVERED] = "discovered",
	[MS_EV_REDIRECTED] = "redirected",
	[MS_EV_PLMNS] = "plmns",
	[MS_EV_REGISTERED] = "registered",
	[MS_EV_UPDATED] = "updated",
	[MS_EV_REFUSED] = "refused",
	[MS_EV_NO_SERVICE] = "no-service",
	[MS_EV_LOCATED] = "located",
	[MS_EV_IDLE] = "idle",
	[MS_EV_FAILED] = "failed",
	[MS_EV_RINGING] = "ringing",
	[MS_EV_ALERTING] = "alerting",
	[MS_EV_CONNECTED] = "connected",
	[MS_EV_PLAYED] = "played",
	[MS_EV_DTMF] = "dtmf",
	[MS_EV_ENDED] = "ended",
	[MS_EV_SMS_SENT] = "sms-sent",
	[MS_EV_SMS] = "sms",
	[MS_EV_USSD] = "ussd",
	[MS_EV_BROADCAST] = "broadcast",
	[MS_EV_ATTACHED] = "attached",
	[MS_EV_ROUTING_AREA_UPDATED] = "routing-area-updated",
	[MS_EV_DETACHED] = "detached",
	[MS_EV_ACTIVATED] = "activated",
	[MS_EV_DEACTIVATED] = "deactivated",
	[MS_EV_PINGED] = "pinged",
	[MS_EV_PS_HANDOVER] = "ps-handover",
};

static void deliver_events(struct io_task *task)
{
	struct ms *ms = container_of(task, struct ms, delivery);

	while (ms->event_count) {
		enum ms_event event = ms->events[0];

		memmove(ms->events, ms->events + 1, --ms->event_count * sizeof(event));
		ms->on_event(ms, event);
	}
}

void ms_report(struct ms *ms, enum ms_event event, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = talloc_vasprintf(NULL, format, args);
	va_end(args);
	if (ms->on_report)
		ms->on_report(ms, event, text);
	else
		fprintf(ms_event_is_failure(event) ? stderr : stdout, "%s: %s\n", event_names[event], text);
	talloc_free(text);

	if (event == MS_EV_NOTE || ms->event_count == MS_MAX_QUEUED_EVENTS)
		return;
	ms->events[ms->event_count++] = event;
	io_task_queue(&ms->delivery);
}

void ms_report_uplink_quality(struct ms *ms, uint8_t quality)
{
	ms_report(ms, MS_EV_NOTE, "uplink quality: %s", get_value_string(gan_ul_quality_names, quality));
}

void ms_init(struct ms *ms)
{
	*ms = (struct ms){ .mode = GAN_MODE_A_GB, .delivery.run = deliver_events };
	ms_iu_init(ms);
	ms_registration_init(ms);
	ms_connection_init(ms);
	ms_mobility_init(ms);
	ms_speech_init(ms);
	ms_transport_init(ms);
	ms_gmm_init(ms);
	ms_session_init(ms);
}
