/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the controller's VTY commands share, whichever layer they belong to. */
#pragma once

#include <ganc/app/vty.h>
#include <ganc/gan/text.h>

/* The configuration is saved in this order. */
enum ganc_vty_node {
	GANC_NODE = _LAST_OSMOVTY_NODE + 1,
	PEER_NODE,
	CELL_NODE,
	RULE_NODE,
	POOL_NODE,
	LINK_NODE,
	IU_NODE,
	SGSN_NODE,
	MEDIA_NODE,
	HANDOVER_NODE,
	BROADCAST_NODE,
	LOCATION_NODE,
	SEGW_NODE,
};

#define PLMN_HELP "MCC and MNC, such as 001-01\n"

void ganc_vty_enter(struct vty *vty, enum ganc_vty_node node, void *object);

/* These say what is wrong. */
bool ganc_vty_parse_plmn(struct vty *vty, struct osmo_plmn_id *plmn, const char *text);
bool ganc_vty_parse_own_ip(struct vty *vty, struct osmo_sockaddr *own, const char *text);

/* Returns the length, or -1. */
int ganc_vty_parse_text(struct vty *vty, uint8_t *buf, size_t size, int argc, const char **argv);
