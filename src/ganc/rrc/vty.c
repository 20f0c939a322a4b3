/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "iu" node, and what "show ms imsi" says of GA-RRC. */
#include <inttypes.h>

#include <ganc/vty/vty.h>

#include "rab.h"

static const struct app_setting rnc_settings[] = {
	SETTING(struct ranap_rnc, id, "rnc-id", "Who we are to the core", ON_RESTART, "The RNC-ID", 0, 4095),
	{ 0 },
};

static const struct app_setting settings[] = {
	SETTING(struct rrc_config, sequential_teids, "gtp sequential-teids",
		"GTP-U, on port 2152\n"
		"For a test bench: count TEIDs from 1, although after a restart old packets can then reach new tunnels",
		ON_NEXT_CALL),
	SETTING(struct rrc_config, iuup_start, "iuup-init", "When a call's user plane is initialised", ON_NEXT_CALL,
		"With its RAB, but without waiting, since osmo-mgw answers only after the RAB Assignment Response\n"
		"When it is answered, since osmo-mgw loses the speech of a call that rings on for over 3 s\n"
		"Before the RAB is reported, which fails if the gateway refuses, as the standard has it",
		RRC_IUUP_AT_RAB_SETUP, RRC_IUUP_BEFORE_RESPONSE, rrc_iuup_start_names),
	SETTING(struct rrc_config, max_packet_rate, "max-packet-rate",
		"Drop a channel's uplink packets beyond this rate", 0, "Packets a second; 0 for no limit", 0, 1000000),
	{ 0 },
};

DEFUN_NOW(iu, iu_cmd, "iu", "Configure what IuCS and IuPS share, and their user planes\n")
{
	vty->node = IU_NODE;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(gtp_ip, gtp_ip_cmd, ON_RESTART, "gtp bind-ip " IP_SYNTAX,
	      "GTP-U, on port 2152\nThe local address\n" IP_HELP)
{
	return ganc_vty_parse_own_ip(vty, &rrc_config.gtp_ip, argv[0]) ? CMD_SUCCESS : CMD_WARNING;
}

static void show_rab(struct vty *vty, const struct rrc_rab *rab)
{
	const struct rrc_tunnel *tunnel = &rab->tunnel;
	const struct ranap_transport *peer = &rab->agreed.transport;

	if (rab->conn->domain == RANAP_CS)
		vty_line(vty, "    RAB %u: speech, IuUP %s", rab->agreed.id,
			 rab->speech.call->iuup && rab->speech.call->iuup->state == IUUP_READY ? "initialised" :
												 "not initialised");
	else
		vty_line(vty, "    RAB %u: TEID %08x, to %s with TEID %08x, %" PRIu64 " packets up, %" PRIu64 " down",
			 rab->agreed.id, tunnel->core_teid, io_ip_str(&peer->addr), peer->teid, tunnel->uplink_packets,
			 tunnel->downlink_packets);
}

void rrc_vty_show_handset(struct vty *vty, const struct rc_ms *ms)
{
	for (enum ranap_domain domain = 0; domain < RANAP_DOMAINS; domain++) {
		const struct rrc_conn *conn = rrc_conn_of(ms, domain);
		const struct rrc_rab *rab;

		if (!conn) {
			vty_line(vty, "  GA-RRC %s: idle", rrc_link_kinds[domain]);
			continue;
		}
		vty_line(vty, "  GA-RRC %s: %s for %s, UIA%u, UEA%u", rrc_link_kinds[domain],
			 osmo_fsm_inst_state_name(conn->fi), app_vty_age(conn->since_ms), conn->security.integrity + 1,
			 conn->security.encryption);
		if (conn->cn)
			vty_line(vty, "    SCCP: connection %u, %s", conn->cn->id,
				 osmo_fsm_inst_state_name(conn->cn->fi));
		llist_for_each_entry(rab, &conn->rabs, entry)
			show_rab(vty, rab);
	}
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "iu");
	app_settings_write(vty, " ", rnc_settings, &ranap_rnc);
	vty_line(vty, " gtp bind-ip %s", io_ip_str(&rrc_config.gtp_ip));
	app_settings_write(vty, " ", settings, &rrc_config);
	return CMD_SUCCESS;
}

void rrc_vty_init(void)
{
	static struct cmd_node node = { IU_NODE, "%s(config-iu)# ", 1 };

	install_element(CONFIG_NODE, &iu_cmd);
	install_node(&node, write_config);
	install_element(IU_NODE, &gtp_ip_cmd);
	app_settings_install(IU_NODE, rnc_settings, &ranap_rnc);
	app_settings_install(IU_NODE, settings, &rrc_config);
}
