/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "security-gateway" node, and the tunnels. */
#include <string.h>

#include <ganc/app/vty_radius.h>
#include <ganc/segw/accounting.h>
#include <ganc/vty/vty.h>

#include "disconnect.h"

#define ACCOUNTING_HELP "RADIUS accounting, which tells whose tunnel an address is\n"
#define LISTEN_HELP ACCOUNTING_HELP "Take it here, and let only a tunnel's owner register\n"
#define TRUSTED_HELP "Serve Up beyond loopback without accounting, so that a handset can register under any IMSI\n"
#define SEGW_SETTING(...) SETTING(struct segw_config, __VA_ARGS__)
#define ROW_FORMAT "%-15s  %-15s  %-21s  %-11s  %-10s  %s"

static const struct app_setting settings[] = {
	SEGW_SETTING(tunnel_timeout_s, "tunnel-timeout", "Stop relying on a tunnel that is not reported for this long",
		     0, "Seconds; some three of the gateway's accounting intervals", 1, 86400),
	SEGW_SETTING(max_tunnels, "max-tunnels", "Learn no further ones", 0, "Inner addresses", 1, 10000000),
	SEGW_SETTING(max_tunnels_per_imsi, "max-tunnels-per-imsi", "Close a subscriber's oldest beyond this", 0,
		     "Inner addresses", 1, 1000),
	SEGW_SETTING(back_off_s, "back-off", "When a handset whose tunnel is not known yet may try again", 0, "Seconds",
		     1, UINT16_MAX),
	{ 0 },
};

static const struct app_radius_peers clients = {
	.name = "accounting client",
	.help = ACCOUNTING_HELP "Who may send it",
	.list = &segw_accounting_clients,
};
static const struct app_radius_peers gateways = {
	.name = "gateway",
	.help = "Where a gateway takes requests to close a tunnel",
	.list = &segw_gateways,
	.create = segw_gateway_create,
	.destroy = segw_gateway_destroy,
};

/* A file is checked at its end. */
static int change_config(struct vty *vty, const struct osmo_sockaddr *listen, bool trusted_network)
{
	const struct segw_config before = segw_config;
	const char *why;

	segw_config.listen = *listen;
	segw_config.trusted_network = trusted_network;
	why = segw_hooks.why_exposed();
	if (vty->type == VTY_FILE || !why)
		return CMD_SUCCESS;
	segw_config = before;
	return vty_refuse(vty, "%s", why);
}

DEFUN_NOW(segw, segw_cmd, "security-gateway", "Configure how registrations are tied to authenticated tunnels\n")
{
	vty->node = SEGW_NODE;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(listen_on, listen_cmd, ON_RESTART, "accounting listen " IP_SYNTAX " <1-65535>",
	      LISTEN_HELP IP_HELP "UDP port\n")
{
	return app_radius_parse_local(vty, &segw_config.listen, argv) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN_USRATTR(no_listen, no_listen_cmd, ON_RESTART, "no accounting listen", NO_STR LISTEN_HELP)
{
	return change_config(vty, &(struct osmo_sockaddr){ 0 }, segw_config.trusted_network);
}

DEFUN_USRATTR(trusted, trusted_cmd, ON_RESTART, "trusted-network", TRUSTED_HELP)
{
	return change_config(vty, &segw_config.listen, true);
}

DEFUN_USRATTR(no_trusted, no_trusted_cmd, ON_RESTART, "no trusted-network", NO_STR TRUSTED_HELP)
{
	return change_config(vty, &segw_config.listen, false);
}

static const char *outer_str(const struct segw_tunnel *tunnel)
{
	return io_addr_is_set(&tunnel->base.report.outer) ? osmo_sockaddr_to_str(&tunnel->base.report.outer) : "-";
}

static const char *state_str(const struct segw_tunnel *tunnel)
{
	return get_value_string(segw_tunnel_state_names, segw_tunnel_state(tunnel));
}

DEFUN(show_tunnels, show_tunnels_cmd, "show tunnels [IMSI]",
      SHOW_STR "What the security gateway has reported\nOnly those of this subscriber\n")
{
	const struct segw_tunnel *tunnel;
	unsigned int count = 0;

	vty_line(vty, ROW_FORMAT, "IMSI", "Inner address", "Public address", "State", "Registered", "Known for");
	segw_for_each_tunnel(tunnel) {
		const struct radius_report *report = &tunnel->base.report;

		if (argc && strcmp(report->imsi, argv[0]) != 0)
			continue;
		vty_line(vty, ROW_FORMAT, report->imsi, io_ip_str(&report->inner), outer_str(tunnel), state_str(tunnel),
			 segw_hooks.in_use(report->imsi, &report->inner) ? "yes" : "no",
			 app_vty_age(tunnel->base.known_since_ms));
		count++;
	}
	vty_line(vty, "Tunnels: %u", count);
	return CMD_SUCCESS;
}

DEFUN(close_tunnel, close_tunnel_cmd, "tunnel IMSI-OR-ADDRESS close",
      "Tunnels of the security gateway\nAll those of a subscriber, or the one with this inner address\n"
      "End the registration, and have the gateway close the tunnel\n")
{
	struct osmo_sockaddr inner = { 0 };
	struct segw_tunnel *tunnel;
	bool found = false;

	io_addr_parse(&inner, argv[0], 0);
	segw_for_each_tunnel(tunnel) {
		if (strcmp(tunnel->base.report.imsi, argv[0]) != 0 && !io_ip_equal(&tunnel->base.report.inner, &inner))
			continue;
		segw_tunnel_close(tunnel, "the operator closed its tunnel");
		found = true;
	}
	if (!found)
		return vty_refuse(vty, "There is no such tunnel");
	if (llist_empty(&segw_gateways))
		return vty_refuse(vty, "It admits nobody now, but stays up: no 'gateway' is configured to close it");
	return CMD_SUCCESS;
}

void segw_vty_show_tunnel(struct vty *vty, const struct osmo_sockaddr *inner)
{
	const struct segw_tunnel *tunnel = segw_tunnel_find(inner);

	if (tunnel)
		vty_line(vty, "  Tunnel: %s, from %s", state_str(tunnel), outer_str(tunnel));
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "security-gateway");
	app_vty_write_addr(vty, " accounting listen", &segw_config.listen);
	app_radius_peers_write(vty, &clients);
	app_radius_peers_write(vty, &gateways);
	vty_line(vty, " %strusted-network", segw_config.trusted_network ? "" : "no ");
	app_settings_write(vty, " ", settings, &segw_config);
	return CMD_SUCCESS;
}

void segw_vty_init(void)
{
	static struct cmd_node node = { SEGW_NODE, "%s(config-security-gateway)# ", 1 };

	install_element_ve(&show_tunnels_cmd);
	install_element(ENABLE_NODE, &close_tunnel_cmd);
	install_element(CONFIG_NODE, &segw_cmd);
	install_node(&node, write_config);
	install_element(SEGW_NODE, &listen_cmd);
	install_element(SEGW_NODE, &no_listen_cmd);
	install_element(SEGW_NODE, &trusted_cmd);
	install_element(SEGW_NODE, &no_trusted_cmd);
	app_radius_peers_install(SEGW_NODE, &clients);
	app_radius_peers_install(SEGW_NODE, &gateways);
	app_settings_install(SEGW_NODE, settings, &segw_config);
}
