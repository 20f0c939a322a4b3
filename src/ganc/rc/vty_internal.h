/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What GA-RC's VTY files share. Each file has one node, or one family of commands. */
#pragma once

#include <ganc/rc/ms.h>
#include <ganc/rc/vty.h>

#define PEER_HELP "A GANC that is configured as a peer\nIts name\n"
#define CAUSE_SYNTAX \
	"(congestion|ap-not-allowed|location-not-allowed|invalid-ganc|geo-location-not-known|imsi-not-allowed|unspecified)"
#define CAUSE_HELP                                                   \
	"The handset backs off, and tries again\n"                   \
	"It avoids this access point until power-on\n"               \
	"It avoids this macro location until power-on\n"             \
	"It forgets this GANC, and asks the one that sent it here\n" \
	"It avoids this access point until it knows its position\n"  \
	"It does not try again until power-on\n"                     \
	"No particular cause\n"

/* vty.c: says what is wrong. */
bool rc_vty_check_name(struct vty *vty, const char *name);

/* vty_criterion.c: installs "PREFIX imsi DIGITS" and the rest, or only the macro areas. */
struct rc_criterion_use {
	const char *prefix;
	const char *help;
	int (*apply)(struct vty *vty, const struct rc_criterion *criterion);
	bool areas_only;
	bool is_immediate; /* and not only for the next registration */
};

struct rc_area rc_vty_area_of(const struct rc_criterion *criterion);

void rc_vty_criteria_install(int node, const struct rc_criterion_use *use);
bool rc_vty_parse_position(struct vty *vty, struct gan_position *position, const char *latitude, const char *longitude);

/* vty_zone.c: the service zone of the node's object, which lies at that offset in it. */
void rc_vty_zone_install(enum ganc_vty_node node, size_t offset);
void rc_vty_zone_write(struct vty *vty, const struct rc_zone *zone);

/* vty_peer.c: says so if there is no such peer, or it lacks an address. */
struct rc_peer *rc_vty_find_peer(struct vty *vty, const char *name);

/* vty_group.c */
void rc_vty_health_write(struct vty *vty);
void rc_vty_membership_write(struct vty *vty, const struct rc_peer *peer);

void rc_vty_peers_write(struct vty *vty);
void rc_vty_cells_write(struct vty *vty);
void rc_vty_rules_write(struct vty *vty);

void rc_vty_peer_init(void);
void rc_vty_cell_init(void);
void rc_vty_rule_init(void);
void rc_vty_group_init(void);
void rc_vty_handover_init(void);
void rc_vty_show_ms_init(void);
void rc_vty_show_policy_init(void);
void rc_vty_orders_init(void);
