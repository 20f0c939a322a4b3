/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* One end of a call. Many legs share a socket.
 *
 * A packet finds its leg by the socket that it came to, and by its source address and port. A handset need not send
 * from the port that it receives on, so its address alone serves where it has one leg on that socket. To keep that so,
 * handsets behind one address get different sockets for as long as the range of ports lasts. So do calls that follow
 * one another closely. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include <ganc/io/rate.h>
#include <ganc/io/timer.h>
#include <ganc/media/media.h>
#include <ganc/media/rtp.h>

struct media_leg {
	struct media_port *port;
	struct media_call *call;
	struct hlist_node by_source;
	struct hlist_node by_ip;
	bool symmetric; /* the peer was seen to send from its own port, so no other port is its */
	uint16_t source_port; /* of its last packet */
	struct osmo_sockaddr peer;

	struct rtp_reception reception;
	uint64_t heard_at_us; /* 0 before the first packet */
	struct io_rate packet_rate;
	uint64_t sent;
	uint32_t sent_octets;
	uint32_t sent_ssrc;
	uint16_t sent_sequence;
	uint32_t sent_timestamp;
};

/* Reserves a port for a peer at that address. `default_ip` may be NULL. Returns NULL if there is no port. */
struct media_leg *media_leg_open(enum media_side side, const struct osmo_sockaddr *peer_ip,
				 const struct osmo_sockaddr *default_ip);

/* Fails for a port that cannot be the peer's: 0, our own, or that of another leg. */
bool media_leg_connect(struct media_leg *leg, uint16_t peer_port);

const struct osmo_sockaddr *media_leg_local(const struct media_leg *leg);

/* An RTP packet. */
void media_leg_send(struct media_leg *leg, const uint8_t *packet, size_t len);

/* NULL is allowed. */
void media_leg_close(struct media_leg *leg);
