/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>

#include "group.h"

LLIST_HEAD(rc_peers);

struct rc_peer *rc_peer_create(const char *name)
{
	struct rc_peer *peer = talloc_zero(rc_policy_ctx, struct rc_peer);

	OSMO_ASSERT(peer);
	OSMO_STRLCPY_ARRAY(peer->name, name);
	peer->port = GAN_TCP_PORT;
	peer->weight = RC_DEFAULT_WEIGHT;
	llist_add_tail(&peer->entry, &rc_peers);
	return peer;
}

struct rc_peer *rc_peer_find(const char *name)
{
	struct rc_peer *peer;

	llist_for_each_entry(peer, &rc_peers, entry) {
		if (!strcmp(peer->name, name))
			return peer;
	}
	return NULL;
}

void rc_peer_free(struct rc_peer *peer)
{
	llist_del(&peer->entry);
	talloc_free(peer);
}

void rc_peer_assign(struct rc_peer **slot, struct rc_peer *peer)
{
	if (*slot)
		(*slot)->references--;
	if (peer)
		peer->references++;
	*slot = peer;
}

struct gan_ganc_address rc_peer_address(const struct rc_peer *peer, const struct osmo_sockaddr *local)
{
	struct gan_ganc_address address = { 0 };

	peer = peer ?: rc_config.self;
	if (peer) {
		gan_host_parse(&address.ganc, peer->ganc);
		gan_host_parse(&address.segw, peer->segw);
		address.port = peer->port;
	} else {
		address.ganc = (struct gan_host){ GAN_SET(ip, gan_ip_from_sockaddr(local)) };
		address.segw = address.ganc;
		address.port = io_addr_port(local);
	}
	/* 10.1.7.5 */
	address.port_present = address.port != GAN_TCP_PORT;
	return address;
}

struct gan_plmn_entry rc_peer_plmn_entry(const struct rc_peer *peer, const struct osmo_sockaddr *local)
{
	const struct gan_ganc_address address = rc_peer_address(peer, local);
	struct gan_plmn_entry entry = { .plmn = rc_config.plmn, .segw = address.segw, .ganc = address.ganc };

	peer = peer ?: rc_config.self;
	if (!peer)
		return entry;
	if (peer->plmn_present)
		entry.plmn = peer->plmn;
	entry.modes = peer->modes;
	entry.zone = rc_zone_ie(&peer->zone);
	entry.zone_present = peer->zone.present;
	return entry;
}

bool rc_peer_was_tried(const struct rc_peer *peer, const struct gan_last_attempt *last)
{
	const struct gan_ganc_address address = rc_peer_address(peer, NULL);

	return gan_host_equal(&last->ganc, &address.ganc) && gan_host_equal(&last->segw, &address.segw);
}
