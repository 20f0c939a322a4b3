/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "handover" node. */
#include <stdlib.h>
#include <string.h>

#include <ganc/rc/handover/handover.h>
#include <ganc/rc/handover/target.h>

#include "../vty_internal.h"

#define HANDOVER_SETTING(...) SETTING(struct rc_handover_config, __VA_ARGS__)
#define TARGET_HELP "Cells that handsets report; the smallest area that is listed decides\n"

#define ROUTING_AREA_HELP "The routing area of a target's location area\n" PLMN_HELP "Location area\nIts code\n"

static const struct value_string orders[] = {
	{ RC_SAME_TECHNOLOGY_FIRST, "same" },
	{ RC_GERAN_FIRST, "geran" },
	{ RC_UTRAN_FIRST, "utran" },
	{ 0 },
};

static const struct value_string decisions[] = { { false, "deny" }, { true, "allow" }, { 0 } };

static const struct app_setting settings[] = {
	HANDOVER_SETTING(to_gan, "to-gan", "Take over from the macro network"),
	HANDOVER_SETTING(from_gan, "from-gan", "Hand over to the macro network"),
	HANDOVER_SETTING(without_traffic_channel, "without-traffic-channel",
			 "On A, also hand over a connection that has no call; that crashes osmo-msc 1.9"),
	HANDOVER_SETTING(order, "prefer", "Where to go when a handset reports both technologies", 0,
			 "GERAN from A/Gb mode, and UTRAN from Iu mode\nGERAN\nUTRAN", RC_SAME_TECHNOLOGY_FIRST,
			 RC_UTRAN_FIRST, orders),
	HANDOVER_SETTING(min_rxlev, "min-rxlev", "Leave out weaker GERAN cells", 0, "0 is -110 dBm, in steps of 1 dB",
			 0, 63),
	HANDOVER_SETTING(min_rscp, "min-rscp", "Leave out weaker UTRAN cells", 0, "0 is -116 dBm, in steps of 1 dB", 0,
			 63),
	HANDOVER_SETTING(packet_loss_percent, "packet-loss",
			 "In A/Gb mode, tell a handset that loses this much uplink packet data", 0,
			 "Percent, or 0 for never", 0, 100),
	HANDOVER_SETTING(allows_unlisted, "other-targets", "Cells in no area that is listed", 0,
			 "Leave them out\nAsk for them", false, true, decisions),
	{ 0 },
};

DEFUN_NOW(handover, handover_cmd, "handover", "Configure handover to and from GAN\n")
{
	vty->node = HANDOVER_NODE;
	return CMD_SUCCESS;
}

DEFUN_NOW(routing_area, routing_area_cmd, "routing-area PLMN lac <0-65535> rac <0-255>",
	  ROUTING_AREA_HELP "Routing area\nIts code\n")
{
	struct osmo_location_area_id lai = { .lac = atoi(argv[1]) };

	if (!ganc_vty_parse_plmn(vty, &lai.plmn, argv[0]))
		return CMD_WARNING;
	rc_routing_area_set(&lai, atoi(argv[2]));
	return CMD_SUCCESS;
}

DEFUN_NOW(no_routing_area, no_routing_area_cmd, "no routing-area PLMN lac <0-65535>", NO_STR ROUTING_AREA_HELP)
{
	struct osmo_location_area_id lai = { .lac = atoi(argv[1]) };

	if (!ganc_vty_parse_plmn(vty, &lai.plmn, argv[0]))
		return CMD_WARNING;
	return rc_routing_area_forget(&lai) ? CMD_SUCCESS : vty_refuse(vty, "That area is not listed");
}

static int set_rule(struct vty *vty, const struct rc_criterion *criterion, bool allows)
{
	const struct rc_area area = rc_vty_area_of(criterion);

	if (!strcmp(area.text, "none") || strstr(area.text, " rac ") || strstr(area.text, " tac "))
		return vty_refuse(vty, "Handsets report a cell's PLMN, location area, RNC and identity only");
	rc_target_rule_set(&area, allows);
	return CMD_SUCCESS;
}

static int allow(struct vty *vty, const struct rc_criterion *criterion)
{
	return set_rule(vty, criterion, true);
}

static int deny(struct vty *vty, const struct rc_criterion *criterion)
{
	return set_rule(vty, criterion, false);
}

static int forget(struct vty *vty, const struct rc_criterion *criterion)
{
	const struct rc_area area = rc_vty_area_of(criterion);
	struct rc_target_rule *rule = rc_target_rule_find(&area);

	if (!rule)
		return vty_refuse(vty, "That area is not listed");
	rc_target_rule_free(rule);
	return CMD_SUCCESS;
}

#define PRIORITY_HELP "The priority levels by which the core marks an emergency call that it hands to us\n"
#define LOWEST_PRIORITY 14

DEFUN_NOW(emergency_priorities, emergency_priorities_cmd, "emergency-priority-levels .LEVELS",
	  PRIORITY_HELP "Each from 1, the highest, to 14\n")
{
	uint16_t levels = 0;

	for (int i = 0, level; i < argc; i++) {
		if (osmo_str_to_int(&level, argv[i], 10, 1, LOWEST_PRIORITY))
			return vty_refuse(vty, "A priority level is a number from 1 to %d", LOWEST_PRIORITY);
		levels |= 1 << level;
	}
	rc_handover_config.emergency_priorities = levels;
	return CMD_SUCCESS;
}

ALIAS_ATTR(emergency_priorities, no_emergency_priorities_cmd, "no emergency-priority-levels", NO_STR PRIORITY_HELP,
	   CMD_ATTR_IMMEDIATE)

static void write_emergency_priorities(struct vty *vty)
{
	if (!rc_handover_config.emergency_priorities)
		return;
	vty_out(vty, " emergency-priority-levels");
	for (unsigned int level = 1; level <= LOWEST_PRIORITY; level++) {
		if (rc_handover_is_emergency(level))
			vty_out(vty, " %u", level);
	}
	vty_out(vty, "%s", VTY_NEWLINE);
}

static int write_config(struct vty *vty)
{
	const struct rc_routing_area *area;
	const struct rc_target_rule *rule;

	vty_line(vty, "handover");
	app_settings_write(vty, " ", settings, &rc_handover_config);
	write_emergency_priorities(vty);
	llist_for_each_entry(rule, &rc_target_rules, entry)
		vty_line(vty, " target %s macro %s", get_value_string(decisions, rule->allows), rule->area.text);
	llist_for_each_entry(area, &rc_routing_areas, entry)
		vty_line(vty, " routing-area %s lac %u rac %u", osmo_plmn_name(&area->lai.plmn), area->lai.lac,
			 area->rac);
	return CMD_SUCCESS;
}

void rc_vty_handover_init(void)
{
	static struct cmd_node node = { HANDOVER_NODE, "%s(config-handover)# ", 1 };
	static const struct rc_criterion_use uses[] = {
		{ "target allow", TARGET_HELP "Ask for them\n", allow, true, .is_immediate = true },
		{ "target deny", TARGET_HELP "Leave them out\n", deny, true, .is_immediate = true },
		{ "no target", NO_STR TARGET_HELP, forget, true, .is_immediate = true },
	};

	install_element(CONFIG_NODE, &handover_cmd);
	install_node(&node, write_config);
	install_element(HANDOVER_NODE, &emergency_priorities_cmd);
	install_element(HANDOVER_NODE, &no_emergency_priorities_cmd);
	install_element(HANDOVER_NODE, &routing_area_cmd);
	install_element(HANDOVER_NODE, &no_routing_area_cmd);
	app_settings_install(HANDOVER_NODE, settings, &rc_handover_config);
	for (size_t i = 0; i < ARRAY_SIZE(uses); i++)
		rc_vty_criteria_install(HANDOVER_NODE, &uses[i]);
}
