/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Asks the gateways to close a tunnel (RFC 5176). */
#pragma once

#include <ganc/radius/peer.h>
#include <ganc/segw/tunnel.h>

extern struct llist_head segw_gateways; /* of struct radius_peer */

/* For app_radius_peers. */
struct radius_peer *segw_gateway_create(void);
void segw_gateway_destroy(struct radius_peer *peer);

/* All gateways are asked, since a record does not tell where its gateway takes such requests. */
void segw_disconnect(const struct segw_tunnel *tunnel);
