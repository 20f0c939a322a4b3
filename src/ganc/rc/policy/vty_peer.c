/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "peer" node: a GANC that handsets can be sent to. */
#include <ganc/gan/names.h>

#include "../vty_internal.h"

#define NODE_HELP "A GANC that handsets can be sent to\nA name of your choice\n"
#define PEER_PLMN_HELP "Its network, for lists of PLMNs; by default ours\n"
#define HOST_HELP "IPv4 address, IPv6 address or host name\n"

static const struct app_setting settings[] = {
	SETTING(struct rc_peer, port, "port", "Its TCP port; a list of PLMNs cannot carry one", 0, "Port", 1,
		UINT16_MAX),
	SETTING(struct rc_peer, modes, "modes", "Its GAN modes, for lists of PLMNs", 0,
		"Not known\nA/Gb mode\nIu mode\nBoth", GAN_MODE_UNSPECIFIED, GAN_MODE_BOTH, gan_mode_names),
	{ 0 },
};

struct rc_peer *rc_vty_find_peer(struct vty *vty, const char *name)
{
	struct rc_peer *peer = rc_peer_find(name);

	if (peer && peer->ganc && peer->segw)
		return peer;
	vty_line(vty, "%% Configure 'peer %s' first, with its 'ganc' and its 'segw'", name);
	return NULL;
}

DEFUN_NOW(peer, peer_cmd, "peer NAME", NODE_HELP)
{
	if (!rc_vty_check_name(vty, argv[0]))
		return CMD_WARNING;
	ganc_vty_enter(vty, PEER_NODE, rc_peer_find(argv[0]) ?: rc_peer_create(argv[0]));
	return CMD_SUCCESS;
}

DEFUN_NOW(no_peer, no_peer_cmd, "no peer NAME", NO_STR NODE_HELP)
{
	struct rc_peer *peer = rc_peer_find(argv[0]);

	if (!peer)
		return vty_refuse(vty, "There is no such peer");
	if (peer->references)
		return vty_refuse(vty, "A rule, 'advertise', 'drain' or a pending redirect still uses it");
	rc_peer_free(peer);
	return CMD_SUCCESS;
}

static int set_host(struct vty *vty, char **slot, const char *text)
{
	struct gan_host host;

	if (!gan_host_parse(&host, text))
		return vty_refuse(vty, "That is neither an IP address nor a host name");
	osmo_talloc_replace_string(vty->index, slot, text);
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_ganc, peer_ganc_cmd, "ganc HOST", "The GANC, as handsets reach it within the tunnel\n" HOST_HELP)
{
	return set_host(vty, &((struct rc_peer *)vty->index)->ganc, argv[0]);
}

DEFUN_NOW(peer_segw, peer_segw_cmd, "segw HOST",
	  "Its security gateway, as handsets reach it from the Internet\n" HOST_HELP)
{
	return set_host(vty, &((struct rc_peer *)vty->index)->segw, argv[0]);
}

DEFUN_NOW(peer_plmn, peer_plmn_cmd, "plmn PLMN", PEER_PLMN_HELP PLMN_HELP)
{
	struct rc_peer *peer = vty->index;

	if (!ganc_vty_parse_plmn(vty, &peer->plmn, argv[0]))
		return CMD_WARNING;
	peer->plmn_present = true;
	return CMD_SUCCESS;
}

DEFUN_NOW(peer_no_plmn, peer_no_plmn_cmd, "no plmn", NO_STR PEER_PLMN_HELP)
{
	((struct rc_peer *)vty->index)->plmn_present = false;
	return CMD_SUCCESS;
}

void rc_vty_peers_write(struct vty *vty)
{
	const struct rc_peer *peer;

	rc_vty_health_write(vty);
	llist_for_each_entry(peer, &rc_peers, entry) {
		vty_line(vty, " peer %s", peer->name);
		if (peer->ganc)
			vty_line(vty, "  ganc %s", peer->ganc);
		if (peer->segw)
			vty_line(vty, "  segw %s", peer->segw);
		if (peer->plmn_present)
			vty_line(vty, "  plmn %s", osmo_plmn_name(&peer->plmn));
		app_settings_write(vty, "  ", settings, peer);
		rc_vty_zone_write(vty, &peer->zone);
		rc_vty_membership_write(vty, peer);
	}
}

void rc_vty_peer_init(void)
{
	static struct cmd_node node = { PEER_NODE, "%s(config-ganc-peer)# ", 1 };

	install_element(GANC_NODE, &peer_cmd);
	install_element(GANC_NODE, &no_peer_cmd);
	install_node(&node, NULL);
	install_element(PEER_NODE, &peer_ganc_cmd);
	install_element(PEER_NODE, &peer_segw_cmd);
	install_element(PEER_NODE, &peer_plmn_cmd);
	install_element(PEER_NODE, &peer_no_plmn_cmd);
	app_settings_install(PEER_NODE, settings, NULL);
	rc_vty_zone_install(PEER_NODE, offsetof(struct rc_peer, zone));
}
