/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "sgsn" node. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/fsm.h>
#include <osmocom/gprs/gprs_ns2.h>

#include <ganc/cn/gb/gb.h>
#include <ganc/cn/vty.h>
#include <ganc/vty/vty.h>

#define SGSN_HELP "An SGSN\nIts number\n"
#define GB_HELP "The Gb interface, over UDP\n"
#define MOST_KBPS 10000000

#define GB_SETTING(member, name, help, ...) SETTING(struct gb_link, config.member, name, help, __VA_ARGS__)
#define RATE_SETTING(member, name, help) GB_SETTING(member, name, help, 0, "kbit/s", 8, MOST_KBPS)

/* libosmogb exports this, and has it in no header. */
int gprs_ns2_vty_init_reduced(struct gprs_ns2_inst *nsi);

static const struct app_setting settings[] = {
	GB_SETTING(dialect, "gb dialect", GB_HELP "How NS is set up", ON_RESTART,
		   "By IP-SNS\nBy configuration on both sides\nBy NS-RESET and NS-UNBLOCK, as ip.access does",
		   GB_IP_SNS, GB_STATIC_RESET, gb_dialect_names),
	GB_SETTING(nsei, "gb nsei", GB_HELP "Our NS entity", ON_RESTART, "Its identifier", 0, UINT16_MAX),
	GB_SETTING(nsvci, "gb nsvci", GB_HELP "The NS-VC, for static-reset", ON_RESTART, "Its identifier", 0,
		   UINT16_MAX),
	RATE_SETTING(cell_downlink_kbps, "cell-downlink-rate", "What the SGSN may send to each cell"),
	RATE_SETTING(handset_downlink_kbps, "handset-downlink-rate", "What the SGSN may send to each handset"),
	RATE_SETTING(link_uplink_kbps, "link-uplink-rate", "What all handsets together may send"),
	RATE_SETTING(handset_uplink_kbps, "handset-uplink-rate", "What each handset may send"),
	GB_SETTING(handset_queue_octets, "handset-queue", "What may wait for a handset's transport channel", 0,
		   "Octets", 1600, 1000000),
	{ 0 },
};

DEFUN_USRATTR(sgsn, sgsn_cmd, ON_RESTART, "sgsn <0-255>", SGSN_HELP)
{
	unsigned int nr = atoi(argv[0]);
	struct gb_link *link = gb_link_find(nr) ?: gb_link_create(nr);

	cn_vty_enter_link(vty, SGSN_NODE, link, &link->member);
	return CMD_SUCCESS;
}

DEFUN_USRATTR(gb_address, gb_address_cmd, ON_RESTART, "gb (local|remote) " IP_SYNTAX " <1-65535>",
	      GB_HELP "Our end\nThe SGSN's end; for ip-sns, the first one to ask\n" IP_HELP "UDP port\n")
{
	struct gb_config *config = &((struct gb_link *)vty->index)->config;
	struct osmo_sockaddr *addr = !strcmp(argv[0], "local") ? &config->local : &config->remote;

	return app_vty_parse_addr(vty, addr, argv[1], argv[2]) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN(reset, reset_cmd, "sgsn <0-255> reset", SGSN_HELP "Set up NS and all BVCs anew\n")
{
	struct gb_link *link = gb_link_find(atoi(argv[0]));

	if (!link || !link->bind)
		return vty_refuse(vty, "No sgsn %s is running", argv[0]);
	gb_link_restart(link, "by the operator");
	return CMD_SUCCESS;
}

static int write_config(struct vty *vty)
{
	const struct gb_link *link;

	llist_for_each_entry(link, &gb_links, entry) {
		vty_line(vty, "sgsn %u", link->nr);
		app_vty_write_addr(vty, " gb local", &link->config.local);
		app_vty_write_addr(vty, " gb remote", &link->config.remote);
		app_settings_write(vty, " ", settings, link);
		cn_vty_member_write(vty, &link->member);
	}
	return CMD_SUCCESS;
}

void gb_vty_init(void)
{
	static struct cmd_node node = { SGSN_NODE, "%s(config-sgsn)# ", 1 };

	/* Without the library's commands for sockets, which would open them while a file is only being checked. */
	gprs_ns2_vty_init_reduced(gb_ns);
	install_element(ENABLE_NODE, &reset_cmd);
	install_element(CONFIG_NODE, &sgsn_cmd);
	install_node(&node, write_config);
	install_element(SGSN_NODE, &gb_address_cmd);
	app_settings_install(SGSN_NODE, settings, NULL);
	cn_vty_member_install(SGSN_NODE, false);
}
