/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The sockets of the relay, each open for as long as a leg uses it. */
#pragma once

#include <ganc/io/udp.h>
#include <ganc/media/leg.h>

struct media_port {
	struct io_udp udp;
	struct io_udp rtcp; /* on Up only */
	struct hlist_node entry;
	enum media_side side;
	unsigned int legs;
};

/* port.c. `peer` has port 0 if its packets may come from any. */
struct media_port *media_port_get(enum media_side side, const struct osmo_sockaddr *ip,
				  const struct osmo_sockaddr *peer);
void media_port_put(struct media_port *port);

/* leg.c */
bool media_port_serves_ip(const struct media_port *port, const struct osmo_sockaddr *ip);
struct media_leg *media_leg_find(const struct media_port *port, const struct osmo_sockaddr *source);

struct media_leg *media_leg_of_rtcp(const struct media_port *port, const struct osmo_sockaddr *source);

/* relay.c */
void media_relay(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len);
