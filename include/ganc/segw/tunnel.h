/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the controller makes of the table of tunnels: whom each admits, and what follows when one ends. */
#pragma once

#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/io/log.h>
#include <ganc/radius/tunnel.h>
#include <ganc/segw/segw.h>

/* One that sends us accounting. See RADIUS_EPOCH_LEASE_MS. */
struct segw_source {
	struct llist_head entry;
	struct osmo_sockaddr ip;
	bool has_epoch;
	uint32_t epoch;
	uint64_t heard_at_ms;
};

static inline bool segw_source_is_silent(const struct segw_source *source)
{
	return source->has_epoch && io_now_ms() - source->heard_at_ms > RADIUS_EPOCH_LEASE_MS / 2;
}

enum segw_tunnel_state {
	SEGW_TUNNEL_OPEN,
	SEGW_TUNNEL_UNCONFIRMED, /* we may have missed news of it, so it admits nobody until its next record */
	SEGW_TUNNEL_CLOSING, /* on our order */
};

extern const struct value_string segw_tunnel_state_names[];

struct segw_tunnel {
	struct radius_tunnel base;
	struct hlist_node by_imsi; /* until it is closing */
	const struct segw_source *source;
	enum segw_tunnel_state state; /* segw_tunnel_state() also considers the source */
};

#define segw_for_each_tunnel(tunnel) llist_for_each_entry(tunnel, &radius_tunnels, base.entry)
#define LOGTUNNEL(tunnel, level, fmt, args...)                                             \
	LOG_LIMITED(DSEGW, level, "%s: the tunnel of %s " fmt, (tunnel)->base.report.imsi, \
		    io_ip_str(&(tunnel)->base.report.inner), ##args)

void segw_tunnels_init(void);
void segw_tunnels_rx_record(const struct radius_msg *record, const struct segw_source *source);
struct segw_tunnel *segw_tunnel_find(const struct osmo_sockaddr *inner);
enum segw_tunnel_state segw_tunnel_state(const struct segw_tunnel *tunnel);
/* Asks the gateway to. From now on it admits nobody, whatever the gateway does. `reason` must last. */
void segw_tunnel_close(struct segw_tunnel *tunnel, const char *reason);
