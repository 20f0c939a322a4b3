/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-PSR in the handset (TS 44.318 8): signalling over TCP, and user data over the transport channel. */
#pragma once

#include <ganc/gan/msg.h>
#include <ganc/io/timer.h>
#include <ganc/io/udp.h>

struct ms;

enum ms_channel_state {
	MS_CHANNEL_STANDBY,
	MS_CHANNEL_ACTIVATING,
	MS_CHANNEL_ACTIVE,
	MS_CHANNEL_DEACTIVATING,
};

struct ms_transport {
	enum ms_channel_state state;
	struct io_timer timer; /* TU4001 or TU4002 */
	struct io_udp udp; /* closed in standby */
	struct osmo_sockaddr peer;
	uint16_t next_uplink;
	uint16_t next_downlink;

	struct llist_head queue;
	unsigned int queued;
	GAN_OPTIONAL(uint32_t, limit_100bps);
	uint64_t busy_until_us; /* when what was sent would have left, at that limit */
	struct io_timer pace_timer;
};

void ms_transport_init(struct ms *ms);

/* Dropped while packet data is not usable. */
void ms_transport_send_signalling(struct ms *ms, struct gan_octets frame);

/* User data waits for a channel, for its turn under flow control, and until GMM lets it go. */
bool ms_transport_has_room(const struct ms *ms, unsigned int frames);
void ms_transport_send_data(struct ms *ms, struct gan_octets frame);
void ms_transport_serve_queue(struct ms *ms);
void ms_transport_discard_queue(struct ms *ms);

/* Whether the state is GA-PSR-ACTIVE. */
bool ms_transport_is_active(const struct ms *ms);

/* For the layer below. The first returns false if the message does not fit the state. */
bool ms_transport_rx(struct ms *ms, const struct gan_msg *msg);
void ms_transport_lost(struct ms *ms);
