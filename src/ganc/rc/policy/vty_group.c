/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Groups of peers, and health checks in both directions. */
#include <inttypes.h>
#include <stdlib.h>

#include "../vty_internal.h"

#define HEALTH_HELP "Health checks between GANCs, over UDP\n"
#define LISTEN_HELP HEALTH_HELP "Tell whoever asks whether this GANC can take more handsets\n"
#define ASK_HELP "Ask whether it can take more handsets; otherwise that is assumed\n"
#define GROUP_HELP "The peers with which it shares the handsets of 'action redirect group'\n"
#define ADDRESS_SYNTAX IP_SYNTAX " <1-65535>"
#define ADDRESS_HELP IP_HELP "UDP port\n"

static const struct app_setting health_settings[] = {
	SETTING(struct rc_health_config, interval_ms, "health interval",
		HEALTH_HELP "How often peers are asked; after three unanswered, one is dead", 0, "Milliseconds", 50,
		60000),
	{ 0 },
};

static const struct app_setting member_settings[] = {
	SETTING(struct rc_peer, weight, "weight", "Its share of its group's handsets", 0,
		"In proportion to the other peers' weights; 0 for none", 0, 10000),
	{ 0 },
};

DEFUN_USRATTR(health_listen, health_listen_cmd, ON_RESTART, "health listen " ADDRESS_SYNTAX, LISTEN_HELP ADDRESS_HELP)
{
	return app_vty_parse_addr(vty, &rc_health_config.listen, argv[0], argv[1]) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN_USRATTR(no_health_listen, no_health_listen_cmd, ON_RESTART, "no health listen", NO_STR LISTEN_HELP)
{
	rc_health_config.listen = (struct osmo_sockaddr){ 0 };
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_health, peer_health_cmd, "health " ADDRESS_SYNTAX, ASK_HELP ADDRESS_HELP)
{
	struct rc_peer *peer = vty->index;
	struct osmo_sockaddr addr;

	if (!app_vty_parse_addr(vty, &addr, argv[0], argv[1]))
		return CMD_WARNING;
	if (!io_addr_equal(&addr, &peer->health.addr))
		peer->health = (struct rc_health){ .addr = addr };
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_no_health, peer_no_health_cmd, "no health", NO_STR ASK_HELP)
{
	((struct rc_peer *)vty->index)->health = (struct rc_health){ 0 };
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_group, peer_group_cmd, "group NAME", GROUP_HELP "A name of your choice\n")
{
	struct rc_peer *peer = vty->index;

	if (!peer->ganc || !peer->segw)
		return vty_refuse(vty, "Give its 'ganc' and its 'segw' first");
	if (!rc_vty_check_name(vty, argv[0]))
		return CMD_WARNING;
	OSMO_STRLCPY_ARRAY(peer->group, argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_no_group, peer_no_group_cmd, "no group", NO_STR GROUP_HELP)
{
	((struct rc_peer *)vty->index)->group[0] = '\0';
	return CMD_SUCCESS;
}

static void show_peer(struct vty *vty, const struct rc_peer *peer)
{
	bool is_self = peer == rc_config.self, is_asked = io_addr_is_set(&peer->health.addr);
	char handsets[16] = "-";

	if (is_self || (is_asked && peer->health.state != RC_HEALTH_DEAD))
		snprintf(handsets, sizeof(handsets), "%u",
			 is_self ? rc_ms_count(RC_MS_REGISTERED) : peer->health.handsets);
	vty_line(vty, "%-16s %-16s %-7u %-10s %-9s %" PRIu64, peer->name, peer->group[0] ? peer->group : "-",
		 peer->weight,
		 is_self || is_asked ? get_value_string(rc_health_names, rc_health_of(peer)) : "unchecked", handsets,
		 peer->redirects);
}

DEFUN(show_peers, show_peers_cmd, "show peers", SHOW_STR "The GANCs that handsets can be sent to\n")
{
	const struct rc_peer *peer;

	vty_line(vty, "%-16s %-16s %-7s %-10s %-9s %s", "Peer", "Group", "Weight", "Health", "Handsets", "Redirects");
	llist_for_each_entry(peer, &rc_peers, entry)
		show_peer(vty, peer);
	return CMD_SUCCESS;
}

void rc_vty_health_write(struct vty *vty)
{
	app_vty_write_addr(vty, " health listen", &rc_health_config.listen);
	app_settings_write(vty, " ", health_settings, &rc_health_config);
}

void rc_vty_membership_write(struct vty *vty, const struct rc_peer *peer)
{
	if (peer->group[0])
		vty_line(vty, "  group %s", peer->group);
	app_settings_write(vty, "  ", member_settings, peer);
	app_vty_write_addr(vty, "  health", &peer->health.addr);
}

void rc_vty_group_init(void)
{
	install_element_ve(&show_peers_cmd);
	install_element(GANC_NODE, &health_listen_cmd);
	install_element(GANC_NODE, &no_health_listen_cmd);
	app_settings_install(GANC_NODE, health_settings, &rc_health_config);
	install_element(PEER_NODE, &peer_group_cmd);
	install_element(PEER_NODE, &peer_no_group_cmd);
	install_element(PEER_NODE, &peer_health_cmd);
	install_element(PEER_NODE, &peer_no_health_cmd);
	app_settings_install(PEER_NODE, member_settings, NULL);
}
