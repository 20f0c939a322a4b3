/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A software handset: its settings, its state and its events. */
#pragma once

#include "cs/call.h"
#include "cs/connection.h"
#include "cs/handover.h"
#include "cs/messaging.h"
#include "cs/mobility.h"
#include "iu/iu.h"
#include "ps/gprs.h"
#include "ps/handover.h"
#include "ps/llc.h"
#include "ps/transport.h"
#include "rc/broadcast.h"
#include "rc/place.h"
#include "rc/registration.h"
#include "rc/up.h"
#include "sim/sim.h"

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
	enum gan_release release; /* that it plays; 0 for the latest */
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
