/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The SEGW's tunnels as its accounting shows them, although records may be lost, repeated or late. The AAA server and
 * the controller each keep this table. A tunnel with several inner addresses has an entry for each. */
#pragma once

#include <osmocom/core/linuxlist.h>

#include <ganc/io/timer.h>
#include <ganc/radius/report.h>

#define RADIUS_DEFAULT_MAX_TUNNELS 200000
#define RADIUS_DEFAULT_TUNNEL_TIMEOUT_S 200

struct radius_tunnel {
	struct llist_head entry;
	struct radius_report report; /* its first, with what later ones have changed */
	uint64_t known_since_ms;

	/* Private */
	struct hlist_node by_inner;
	struct hlist_node by_session;
	bool has_ended; /* it is kept, so that a late record cannot revive it */
	uint64_t reported_at_ms; /* or when it ended */
	struct io_timer timer;
};

enum radius_outcome {
	RADIUS_OPENED,
	RADIUS_CONFIRMED,
	RADIUS_STALE, /* about a tunnel that has ended, or that is older than its address's present one */
	RADIUS_UNUSABLE, /* without a status, a session or an address */
	RADIUS_NO_IMSI, /* nobody is known to own the address now */
	RADIUS_NO_ROOM,
	RADIUS_UNKNOWN_STOP,
	RADIUS_RESTART, /* Accounting-On or -Off */
};

enum radius_ending { RADIUS_STOPPED, RADIUS_GATEWAY_RESTARTED, RADIUS_REPLACED, RADIUS_EXPIRED };

struct radius_tunnel_user {
	size_t size; /* of its own struct, which begins with the tunnel, and is zeroed */
	const unsigned int *max_tunnels;
	const unsigned int *timeout_s;
	/* For each address of a record, apart from a Stop that ends something. `tunnel` is for the first two outcomes.
	 */
	void (*reported)(const struct radius_report *report, enum radius_outcome outcome, struct radius_tunnel *tunnel);
	/* It is still in the list. `report` is the cause, and NULL if it has expired. */
	void (*ending)(struct radius_tunnel *tunnel, enum radius_ending ending, const struct radius_report *report);
	/* Optional: whether to keep one that has not been reported for the timeout. */
	bool (*keeps)(struct radius_tunnel *tunnel);
};

/* Those that have not ended, the oldest first. */
extern struct llist_head radius_tunnels;

void radius_tunnels_init(void *ctx, const struct radius_tunnel_user *user);
void radius_tunnels_rx_record(const struct radius_msg *record, const struct osmo_sockaddr *sender);
struct radius_tunnel *radius_tunnel_at(const struct osmo_sockaddr *inner);
/* As an Interim-Update that is sent now. */
struct radius_report radius_tunnel_update(const struct radius_tunnel *tunnel);
/* When another subscriber last lost the report's address. 0 if none did lately. */
uint64_t radius_tunnel_changed_hands_at_ms(const struct radius_report *report);
