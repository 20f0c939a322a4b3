/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Other GANCs that handsets can be sent to, and our own public address. */
#pragma once

#include <ganc/rc/cell.h>
#include <ganc/rc/policy/health.h>

struct rc_peer {
	struct llist_head entry;
	char name[RC_NAME_MAX_LEN + 1];
	char *ganc; /* an address or a host name */
	char *segw;
	uint16_t port;
	GAN_OPTIONAL(struct osmo_plmn_id, plmn); /* if not ours */
	enum gan_mode modes;
	struct rc_zone zone;
	char group[RC_NAME_MAX_LEN + 1]; /* empty for none */
	unsigned int weight;
	struct rc_health health;
	uint64_t redirects;
	unsigned int references;
};

extern struct llist_head rc_peers;

struct rc_peer *rc_peer_create(const char *name);
struct rc_peer *rc_peer_find(const char *name);
void rc_peer_free(struct rc_peer *peer);

/* Points `slot` at `peer`, which may be NULL, and keeps the reference counts. */
void rc_peer_assign(struct rc_peer **slot, struct rc_peer *peer);

/* These borrow from the peer, which must have its addresses. NULL stands for this GANC, as a handset that connected
 * to `local` should know it. */
struct gan_ganc_address rc_peer_address(const struct rc_peer *peer, const struct osmo_sockaddr *local);
struct gan_plmn_entry rc_peer_plmn_entry(const struct rc_peer *peer, const struct osmo_sockaddr *local);

/* Whether it is the GANC of the handset's last attempt. */
bool rc_peer_was_tried(const struct rc_peer *peer, const struct gan_last_attempt *last);
