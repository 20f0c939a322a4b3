/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A software handset. Its layers call each other directly; whoever drives it calls the requests, and gets events.
 *
 *                 calls, SMS, USSD                   packet data
 *   services      call.c speech.c sms.c ussd.c       session.c
 *   mobility      mobility.c                         gmm.c
 *   A/Gb mode     connection.c                       sndcp.c llc.c transport.c
 *   Iu mode       connection.c iu_circuit.c          iu_packet.c iu_channel.c
 *
 * Under them all lie registration.c and up.c. program.h has the program around the handset. */
#pragma once

#include <ganc/ms/broadcast.h>
#include <ganc/ms/call.h>
#include <ganc/ms/connection.h>
#include <ganc/ms/gprs.h>
#include <ganc/ms/handover.h>
#include <ganc/ms/iu.h>
#include <ganc/ms/llc.h>
#include <ganc/ms/messaging.h>
#include <ganc/ms/mobility.h>
#include <ganc/ms/packet_handover.h>
#include <ganc/ms/place.h>
#include <ganc/ms/registration.h>
#include <ganc/ms/sim.h>
#include <ganc/ms/transport.h>
#include <ganc/ms/up.h>

#define MS_MAX_QUEUED_EVENTS 32

enum ms_event {
	MS_EV_NOTE,
	MS_EV_DISCOVERED,
	MS_EV_REDIRECTED,
	MS_EV_PLMNS,
	MS_EV_REGISTERED,
	MS_EV_UPDATED,
	MS_EV_REFUSED, /* by the GANC, or the connection to it failed; the handset goes on as TS 44.318 says */
	MS_EV_NO_SERVICE, /* it will not try again as things are */
	MS_EV_LOCATED,
	MS_EV_IDLE,
	MS_EV_FAILED, /* a request */
	MS_EV_RINGING,
	MS_EV_ALERTING,
	MS_EV_CONNECTED,
	MS_EV_PLAYED,
	MS_EV_DTMF,
	MS_EV_ENDED,
	MS_EV_SMS_SENT,
	MS_EV_SMS,
	MS_EV_USSD,
	MS_EV_BROADCAST,
	MS_EV_ATTACHED,
	MS_EV_ROUTING_AREA_UPDATED,
	MS_EV_DETACHED,
	MS_EV_ACTIVATED,
	MS_EV_DEACTIVATED,
	MS_EV_PINGED,
	MS_EV_PS_HANDOVER,
};

struct ms {
	struct ms_sim sim;
	struct ms_registration rc;
	struct ms_connection conn;
	struct ms_mobility mm;
	struct ms_call call;
	struct ms_handover handover;
	struct ms_messaging messaging;
	struct ms_broadcast broadcast;
	struct ms_transport transport;
	struct ms_packet_handover packet_handover;
	struct ms_llc llc;
	struct ms_sndcp sndcp;
	struct ms_gmm gmm;
	struct ms_session session;

	struct ms_iu iu;

	enum gan_mode mode; /* the one that it supports */
	bool trace;
	void (*on_event)(struct ms *ms, enum ms_event event);
	void (*on_report)(struct ms *ms, enum ms_event event, const char *text); /* in place of printing */
	void (*on_packet)(struct ms *ms, struct gan_octets packet);
	struct io_task delivery;
	unsigned int event_count;
	enum ms_event events[MS_MAX_QUEUED_EVENTS];
};

static inline bool ms_event_is_failure(enum ms_event event)
{
	return event == MS_EV_FAILED || event == MS_EV_REFUSED || event == MS_EV_NO_SERVICE;
}

static inline bool ms_in_iu_mode(const struct ms *ms)
{
	return ms->mode == GAN_MODE_IU;
}

/* 11.2.14: Iu mode has no GPRS bit. */
static inline bool ms_cell_has_gprs(const struct ms *ms)
{
	return ms_in_iu_mode(ms) || ms->rc.info.control.gprs;
}

/* The settings are filled in afterwards. */
void ms_init(struct ms *ms);

/* Prints "event: text" at once; failures go to stderr. on_event follows when the stack has unwound. */
__attribute__((format(printf, 3, 4))) void ms_report(struct ms *ms, enum ms_event event, const char *format, ...);
void ms_report_uplink_quality(struct ms *ms, uint8_t quality);
