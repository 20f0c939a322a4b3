/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The media of a call: a leg to the handset, a leg to the core, and what lies between.
 *
 * Where both have the same format, packets are copied. Otherwise they are taken apart into frames, which are put in
 * order, converted if the codecs differ, and packed again. Neither way allocates for a packet. */
#pragma once

#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/media/leg.h>
#include <ganc/media/quality.h>
#include <ganc/media/sender.h>
#include <ganc/media/sequencer.h>

/* The first two come from timers, and may close the call. */
struct media_call_ops {
	void (*uplink_changed)(void *user, bool is_poor);
	void (*failed)(void *user, const char *why);
	bool (*is_emergency)(const void *user);
	/* It must free the call before it returns. */
	void (*pre_empted)(void *user);
	/* For a call in IuUP. It comes amid a frame, and must not close the call. */
	void (*iuup_ready)(void *user);
};

/* The way of the frames to one side. */
struct media_path {
	struct media_call *call;
	struct media_sender sender;
	struct media_sequencer sequencer;
};

/* Keeps the downlink alive where its sender does not. */
struct media_filler {
	struct io_timer timer;
	uint32_t sent_before; /* by the leg, when the timer last expired */
	uint32_t count; /* of the packets that were put between the copied ones */
};

/* What a call is about to become. */
struct media_plan {
	struct media_format format[MEDIA_SIDE_COUNT];
	struct media_leg *core; /* NULL to keep the leg */
	struct media_converter *converter;
};

struct media_call {
	struct media_leg *leg[MEDIA_SIDE_COUNT];
	bool is_started;
	bool copies;
	bool awaits_new_format[MEDIA_SIDE_COUNT];
	uint8_t adapted_mode; /* that the uplink's loss calls for; MEDIA_NO_MODE_REQUEST before any has */
	struct media_iuup *iuup;
	struct media_converter *converter;
	struct media_format format[MEDIA_SIDE_COUNT];

	struct llist_head entry;
	struct llist_head converting;
	struct llist_head admission;
	bool is_admitted;
	bool is_handed_in_emergency; /* while it has no user to ask */
	const struct media_call_ops *ops;
	void *user;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	uint64_t since_ms;
	struct media_rtcp *rtcp;
	struct media_quality quality;
	struct media_filler filler;
	struct media_plan plan;
	struct media_path path[MEDIA_SIDE_COUNT];
};

enum media_refusal { MEDIA_ACCEPTED, MEDIA_NO_PORT, MEDIA_GATEWAY_IN_USE, MEDIA_NO_TRANSCODER, MEDIA_NO_ROOM };

/* Those that are started. */
extern struct llist_head media_calls;

struct media_call *media_call_create(const struct media_call_ops *ops, void *user);

/* NULL is allowed. */
void media_call_free(struct media_call *call);

/* Reserves a place among the calls, and a port for the handset. `local` is the address that it connected to. */
bool media_call_open_up(struct media_call *call, const char *imsi, const struct osmo_sockaddr *handset,
			const struct osmo_sockaddr *local);

/* 0 if handsets are not offered RTCP. */
uint16_t media_call_rtcp_port(const struct media_call *call);

/* `rtcp_port` is 0 for none. Fails for a port that cannot be the handset's. */
bool media_call_connect_up(struct media_call *call, uint16_t rtp_port, uint16_t rtcp_port);

/* Reserves what these formats and this gateway need. The call goes on as it was until it is started again, and until
 * then the plan's format for Up may change in all but its codec. */
enum media_refusal media_call_prepare(struct media_call *call, const struct osmo_sockaddr *gateway,
				      const struct media_format *up, const struct media_format *core);

/* Where the gateway is to send, by the plan if there is one. */
const struct osmo_sockaddr *media_call_core_addr(const struct media_call *call);

/* One of these follows a successful prepare. A start needs the handset's leg connected. */
void media_call_start(struct media_call *call);
void media_call_drop_plan(struct media_call *call);

/* NULL if its speech is not converted. */
const char *media_call_transcoder_name(const struct media_call *call);
