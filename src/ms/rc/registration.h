/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-RC in the handset (TS 44.318 5 and 6). */
#pragma once

#include <ganc/gan/codec.h>
#include <ganc/gan/position.h>
#include <ganc/io/stream.h>
#include <ganc/io/timer.h>

#include "store.h"

#define MS_MAX_HOST_ALIASES 8
#define MS_SSID_MAX_LEN 32

struct ms;

enum ms_rc_state {
	MS_RC_DEREGISTERED,
	MS_RC_DISCOVERING,
	MS_RC_DISCOVERY_PAUSE,
	MS_RC_REGISTERING,
	MS_RC_BACKING_OFF, /* TU3907 */
	MS_RC_RETRY_PAUSE, /* TU3905 */
	MS_RC_REGISTERED,
};

/* Those of table 12.1.1.1 that the network does not set. */
enum ms_timer { MS_TU3901, MS_TU3903, MS_TU3904, MS_TU3905, MS_TIMER_COUNT };

struct ms_registration {
	/* Settings */
	struct ms_ganc provisioning;
	struct osmo_sockaddr source;
	const char *host_alias[MS_MAX_HOST_ALIASES]; /* "NAME=ADDRESS" */
	unsigned int timer_ms[MS_TIMER_COUNT];
	bool discovery_only;
	bool manual_selection;
	struct gan_whereabouts where; /* borrows from the next two */
	uint8_t ssid[MS_SSID_MAX_LEN];
	uint8_t position[GAN_SHAPE_MAX_LEN];
	struct ms_store store;

	enum ms_rc_state state;
	struct io_timer timer;
	struct io_stream *stream;
	struct osmo_sockaddr local; /* that of the stream, with port 0, for other sockets to bind to */
	struct ms_ganc target;
	char segw_in_use[MS_HOST_SIZE];
	unsigned int attempts;
	unsigned int discovery_failures;
	bool synchronizing;

	/* What the next request tells about the last one */
	struct ms_ganc last;
	GAN_OPTIONAL(uint8_t, last_cause);
	uint8_t redirections;

	/* A list of PLMNs that the handset is working through; it borrows from `plmn_message` */
	struct gan_plmn_list plmns;
	unsigned int next_plmn;
	bool selecting;
	uint8_t plmn_message[GAN_MAX_MSG_LEN];

	struct gan_system_info info; /* without the service zone */
};

void ms_registration_init(struct ms *ms);

/* Starts, or starts over, from what is stored. */
void ms_power_on(struct ms *ms);
void ms_deregister(struct ms *ms);

/* Call after changing `where`. */
void ms_moved(struct ms *ms);

/* Replaces the TCP connection, as after a reset (6.6). */
void ms_reconnect(struct ms *ms);

/* A handover has made this GANC the serving one. */
void ms_registration_handed_over(struct ms *ms, const struct ms_ganc *ganc, const struct gan_system_info *info);

/* For up.c. The first returns false if the message does not fit the state. */
bool ms_registration_rx(struct ms *ms, const struct gan_msg *msg, struct gan_octets raw);
void ms_registration_lost(struct ms *ms, int error);

/* registration_tx.c: these fill in what the handset knows. */
void ms_send_discovery_request(struct ms *ms);
void ms_send_register_request(struct ms *ms, struct io_stream *stream, bool to_default);
void ms_send_deregister(struct ms *ms, struct io_stream *stream);
