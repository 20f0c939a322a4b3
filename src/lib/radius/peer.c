/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/radius/peer.h>

static const struct rate_ctr_desc counter_descs[] = {
	[RADIUS_CTR_RX_REQUEST] = { "rx:request", "Requests taken" },
	[RADIUS_CTR_RX_DUPLICATE] = { "rx:duplicate", "Requests that came again" },
	[RADIUS_CTR_RX_UNKNOWN_PEER] = { "rx:unknown_peer", "Packets from an address that is not configured" },
	[RADIUS_CTR_RX_MALFORMED] = { "rx:malformed", "Packets that are not RADIUS" },
	[RADIUS_CTR_RX_NOT_AUTHENTIC] = { "rx:not_authentic", "Packets with a wrong secret, or no authenticator" },
	[RADIUS_CTR_RX_UNEXPECTED] = { "rx:unexpected", "Packets of the wrong kind, and responses that came late" },
	[RADIUS_CTR_TX_REQUEST] = { "tx:request", "Requests sent" },
	[RADIUS_CTR_TX_REPEATED] = { "tx:repeated", "Requests sent again" },
	[RADIUS_CTR_TX_UNANSWERED] = { "tx:unanswered", "Requests given up" },
	[RADIUS_CTR_DROPPED] = { "dropped", "Packets that were too long, found no room, or could not be sent" },
};

void *radius_ctx;
struct rate_ctr_group *radius_counters;

void radius_init(void *ctx)
{
	static const struct rate_ctr_group_desc group = {
		.group_name_prefix = "radius",
		.group_description = "RADIUS",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};

	radius_ctx = talloc_named_const(ctx, 0, "radius");
	radius_counters = rate_ctr_group_alloc(radius_ctx, &group, 0);
	OSMO_ASSERT(radius_counters);
}

struct radius_peer *radius_peer_find(const struct llist_head *peers, const struct osmo_sockaddr *addr)
{
	struct radius_peer *peer;

	llist_for_each_entry(peer, peers, entry) {
		if (io_addr_equal(&peer->addr, addr))
			return peer;
	}
	return NULL;
}
