/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "ganc" node: the controller as a whole. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/vty/tdef_vty.h>

#include "vty_internal.h"

#define ROLE_HELP "What this GANC is to handsets\n"
#define LISTEN_HELP "Where handsets connect; without any, 127.0.0.1 14001\n" IP_HELP "TCP port\n"
#define ADVERTISE_HELP "How handsets reach this GANC; by default, the address that each one connected to\n"
#define GANC_SETTING(...) SETTING(struct rc_config, __VA_ARGS__)

/* In a file the cells come later, and are checked at its end. */
static bool may_serve(struct vty *vty)
{
	if (vty->type == VTY_FILE || !llist_empty(&rc_cells))
		return true;
	vty_line(vty, "%% A serving GANC needs a cell");
	return false;
}

static const struct app_setting settings[] = {
	GANC_SETTING(role[RC_ROLE_PROVISIONING], "role provisioning", ROLE_HELP "It answers discovery"),
	GANC_SETTING(role[RC_ROLE_DEFAULT], "role default", ROLE_HELP "It is where they first register",
		     ON_REGISTRATION),
	GANC_SETTING(role[RC_ROLE_SERVING], "role serving", ROLE_HELP "It gives them service", ON_REGISTRATION,
		     .may_set = may_serve),
	GANC_SETTING(core_optional, "core-optional",
		     "Accept handsets even when no core is reachable, as a test bench does", ON_REGISTRATION),
	GANC_SETTING(handsets_may_store, "serving-table-store",
		     "Let handsets remember their serving GANC for each place", ON_REGISTRATION),
	GANC_SETTING(checks_identities, "identity-check",
		     "Let a handset name only itself to the core; a test bench may need to name others"),
	GANC_SETTING(max_handsets, "max-handsets", "Tell further handsets to back off", 0, "Handsets; 0 for no limit",
		     0, 10000000),
	GANC_SETTING(max_newcomers, "max-newcomers", "Close further connections from an address, other than loopback",
		     0, "That have not registered, and also new ones a second; 0 for no limit", 0, 1000000),
	GANC_SETTING(max_registration_rate, "max-registration-rate", "Tell handsets to back off beyond this rate", 0,
		     "Registrations a second; 0 for no limit", 0, 1000000),
	GANC_SETTING(max_message_rate, "max-message-rate",
		     "Ignore a handset's signalling for the core beyond this rate", 0,
		     "Messages a second, on average over five; 0 for no limit", 0, 1000000),
	GANC_SETTING(max_rc_rate, "max-rc-rate",
		     "Refuse or put off a subscriber's discoveries, registrations and updates beyond this rate", 0,
		     "Messages a second, on average over five; 0 for no limit", 0, 1000000),
	GANC_SETTING(max_redirections, "max-redirections",
		     "Take a handset that was redirected this often to be in a loop", 0, "Its redirection counter", 1,
		     UINT8_MAX),
	GANC_SETTING(keep_alive_periods, "keep-alive-periods", "Deregister a handset that is silent for this long", 0,
		     "Periods of TU3906", 1, 100),
	GANC_SETTING(back_off_spread_percent, "back-off-spread", "Lengthen each TU3902 and TU3907 by a random amount",
		     0, "At most this percentage", 0, 1000),
	GANC_SETTING(pace, "pace", "How fast updates, orders and draining reach handsets", 0, "Handsets a second", 1,
		     100000),
	{ 0 },
};

struct rc_vty_hooks rc_vty_hooks;

bool rc_vty_check_name(struct vty *vty, const char *name)
{
	if (strlen(name) <= RC_NAME_MAX_LEN && osmo_identifier_valid(name))
		return true;
	vty_line(vty, "%% A name has up to %d letters, digits, hyphens and underscores", RC_NAME_MAX_LEN);
	return false;
}

DEFUN_NOW(ganc, ganc_cmd, "ganc", "Configure the GAN controller\n")
{
	vty->node = GANC_NODE;
	return CMD_SUCCESS;
}

DEFUN_NOW(plmn, plmn_cmd, "plmn PLMN", "The network that this GANC belongs to\n" PLMN_HELP)
{
	return ganc_vty_parse_plmn(vty, &rc_config.plmn, argv[0]) ? CMD_SUCCESS : CMD_WARNING;
}

/* Returns its index, or the count if it is not there. */
static unsigned int find_listener(const struct osmo_sockaddr *addr)
{
	unsigned int i = 0;

	while (i < rc_config.listen_count && !io_addr_equal(addr, &rc_config.listen[i]))
		i++;
	return i;
}

DEFUN_USRATTR(listen_on, listen_cmd, ON_RESTART, "listen " IP_SYNTAX " <1-65535>", LISTEN_HELP)
{
	struct osmo_sockaddr addr;
	unsigned int index;

	if (!app_vty_parse_addr(vty, &addr, argv[0], argv[1]))
		return CMD_WARNING;
	index = find_listener(&addr);
	if (index == RC_MAX_LISTENERS)
		return vty_refuse(vty, "There can be at most %d", RC_MAX_LISTENERS);
	if (vty->type != VTY_FILE && rc_vty_hooks.why_not_listen(&addr))
		return vty_refuse(vty, "%s", rc_vty_hooks.why_not_listen(&addr));
	if (index == rc_config.listen_count)
		rc_config.listen[rc_config.listen_count++] = addr;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(no_listen, no_listen_cmd, ON_RESTART, "no listen " IP_SYNTAX " <1-65535>", NO_STR LISTEN_HELP)
{
	struct osmo_sockaddr addr;
	unsigned int index;

	if (!app_vty_parse_addr(vty, &addr, argv[0], argv[1]))
		return CMD_WARNING;
	index = find_listener(&addr);
	if (index == rc_config.listen_count)
		return vty_refuse(vty, "That address is not configured");
	rc_config.listen[index] = rc_config.listen[--rc_config.listen_count];
	return CMD_SUCCESS;
}

DEFUN_NOW(advertise, advertise_cmd, "advertise peer NAME", ADVERTISE_HELP PEER_HELP)
{
	struct rc_peer *peer = rc_vty_find_peer(vty, argv[0]);

	if (!peer)
		return CMD_WARNING;
	rc_peer_assign(&rc_config.self, peer);
	return CMD_SUCCESS;
}

DEFUN_NOW(no_advertise, no_advertise_cmd, "no advertise", NO_STR ADVERTISE_HELP)
{
	rc_peer_assign(&rc_config.self, NULL);
	return CMD_SUCCESS;
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "ganc");
	vty_line(vty, " plmn %s", osmo_plmn_name(&rc_config.plmn));
	for (unsigned int i = 0; i < rc_config.listen_count; i++)
		app_vty_write_addr(vty, " listen", &rc_config.listen[i]);
	app_settings_write(vty, " ", settings, &rc_config);
	osmo_tdef_vty_groups_write(vty, " ");
	rc_vty_peers_write(vty);
	if (rc_config.self)
		vty_line(vty, " advertise peer %s", rc_config.self->name);
	rc_vty_cells_write(vty);
	rc_vty_rules_write(vty);
	return CMD_SUCCESS;
}

void rc_vty_init(const struct rc_vty_hooks *hooks)
{
	static struct cmd_node node = { GANC_NODE, "%s(config-ganc)# ", 1 };

	rc_vty_hooks = *hooks;
	install_element(CONFIG_NODE, &ganc_cmd);
	install_node(&node, write_config);
	install_element(GANC_NODE, &plmn_cmd);
	install_element(GANC_NODE, &listen_cmd);
	install_element(GANC_NODE, &no_listen_cmd);
	install_element(GANC_NODE, &advertise_cmd);
	install_element(GANC_NODE, &no_advertise_cmd);
	app_settings_install(GANC_NODE, settings, &rc_config);
	osmo_tdef_vty_groups_init(GANC_NODE, hooks->timer_groups);

	rc_vty_peer_init();
	rc_vty_cell_init();
	rc_vty_rule_init();
	rc_vty_group_init();
	rc_vty_handover_init();
	rc_vty_show_ms_init();
	rc_vty_show_policy_init();
	rc_vty_orders_init();
}
