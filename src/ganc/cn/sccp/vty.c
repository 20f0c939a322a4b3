/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The nodes "msc", "iucs", "iups" and "smlc". */
#include <stdlib.h>
#include <string.h>

#include <osmocom/sigtran/sccp_helpers.h>

#include <osmocom/sigtran/osmo_ss7.h>

#include <ganc/cn/sccp/vty.h>
#include <ganc/cn/vty.h>

#define ADDRESS_HELP "Its name in the 'sccp-address' book of a 'cs7 instance'\n"
#define LINK_SYNTAX "(msc|iucs|iups|smlc) <0-255>"
#define LINK_HELP                                                                     \
	"An MSC, reached over A\nAn MSC, reached over Iu\nAn SGSN, reached over Iu\n" \
	"An SMLC, reached over Lb\nIts number\n"

static const struct app_setting settings[] = {
	SETTING(struct cn_link, config.max_connections, "max-connections",
		"Reject handsets' connections beyond this many", 0, "SCCP connections", 1, 1000000),
	SETTING(struct cn_link, config.long_first_message_after_cr, "limit-cr-data",
		"Send a first message of over 128 octets after the connection request, not in it; osmo-msc ignores those"),
	SETTING(struct cn_link, config.segments, "segmentation",
		"Send messages of over 255 octets in segments; Osmocom's nodes take each for a message of its own"),
	{ 0 },
};

static struct cn_link *(*create_link)(const char *kind, unsigned int nr);

DEFUN_USRATTR(link_node, link_cmd, ON_RESTART, LINK_SYNTAX, LINK_HELP)
{
	unsigned int nr = atoi(argv[1]);
	struct cn_link *link = cn_link_find(argv[0], nr) ?: create_link(argv[0], nr);

	cn_vty_enter_link(vty, LINK_NODE, link, &link->member);
	return CMD_SUCCESS;
}

static int set_address(struct vty *vty, char **slot, const char *name, const char *other_name)
{
	struct osmo_sccp_addr addr;
	const struct osmo_ss7_instance *ss7 = osmo_sccp_addr_by_name(&addr, name);

	if (!ss7)
		return vty_refuse(vty, "Configure 'sccp-address %s' in a 'cs7 instance' first", name);
	if (other_name && osmo_sccp_addr_by_name(&addr, other_name) != ss7)
		return vty_refuse(vty, "Both addresses must be in the same 'cs7 instance'");
	osmo_talloc_replace_string(vty->index, slot, name);
	return CMD_SUCCESS;
}

DEFUN_USRATTR(
	remote_addr, remote_addr_cmd, ON_RESTART, "remote-addr NAME",
	"Its SCCP address; by default, point code 0.23.1 for an MSC, 0.23.4 for an SGSN and 0.23.6 for an SMLC\n" ADDRESS_HELP)
{
	struct cn_link_config *config = &((struct cn_link *)vty->index)->config;

	return set_address(vty, &config->remote_name, argv[0], config->local_name);
}

DEFUN_USRATTR(local_addr, local_addr_cmd, ON_RESTART, "local-addr NAME",
	      "Our SCCP address; by default, the point code of the 'cs7 instance'\n" ADDRESS_HELP)
{
	struct cn_link_config *config = &((struct cn_link *)vty->index)->config;

	return set_address(vty, &config->local_name, argv[0], config->remote_name);
}

DEFUN(reset, reset_cmd, LINK_SYNTAX " reset", LINK_HELP "Drop all its connections, and send RESET\n")
{
	struct cn_link *link = cn_link_find(argv[0], atoi(argv[1]));

	if (!link)
		return vty_refuse(vty, "There is no %s %s", argv[0], argv[1]);
	cn_link_reset(link, "by the operator");
	return CMD_SUCCESS;
}

/* libosmo-sigtran lets an address be deleted while it is in use, and a file that names it would not load. */
static void write_address(struct vty *vty, const char *command, const char *name)
{
	struct osmo_sccp_addr addr;

	if (name && osmo_sccp_addr_by_name(&addr, name))
		vty_line(vty, " %s %s", command, name);
	else if (name)
		vty_line(vty, " ! %s %s: there is no such sccp-address any more", command, name);
}

static int write_config(struct vty *vty)
{
	const struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		vty_line(vty, "%s %u", link->kind, link->nr);
		write_address(vty, "remote-addr", link->config.remote_name);
		write_address(vty, "local-addr", link->config.local_name);
		app_settings_write(vty, " ", settings, link);
		cn_vty_member_write(vty, &link->member);
	}
	return CMD_SUCCESS;
}

void cn_link_vty_init(struct cn_link *(*create)(const char *kind, unsigned int nr))
{
	static struct cmd_node node = { LINK_NODE, "%s(config-link)# ", 1 };

	create_link = create;
	install_element(ENABLE_NODE, &reset_cmd);
	install_element(CONFIG_NODE, &link_cmd);
	install_node(&node, write_config);
	install_element(LINK_NODE, &remote_addr_cmd);
	install_element(LINK_NODE, &local_addr_cmd);
	app_settings_install(LINK_NODE, settings, NULL);
	cn_vty_member_install(LINK_NODE, true);
}
