/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "rule" node: one step of the registration policy. */
#include <stdlib.h>
#include <string.h>

#include <ganc/gan/names.h>

#include "../vty_internal.h"

#define NODE_HELP "A rule for discovery and registration; the first that matches decides\nA name of your choice\n"
#define MATCH_HELP "A criterion; of each kind that the rule has, one must be met\n"
#define ACTION_HELP "What to do; a rule without an action is passed over\n"
#define ACCEPT_HELP ACTION_HELP "Give service\n"
#define REJECT_HELP ACTION_HELP "Refuse service\n"
#define REDIRECT_HELP ACTION_HELP "Send the handset elsewhere\n"
#define DEFUN_RULE(function, command, syntax, help) DEFUN_USRATTR(function, command, ON_REGISTRATION, syntax, help)

DEFUN_RULE(rule, rule_cmd, "rule NAME", NODE_HELP)
{
	struct rc_rule *next = argc > 1 ? rc_rule_find(argv[1]) : NULL;
	struct rc_rule *rule;

	if (!rc_vty_check_name(vty, argv[0]))
		return CMD_WARNING;
	if (argc > 1 && !next)
		return vty_refuse(vty, "There is no rule %s", argv[1]);
	rule = rc_rule_find(argv[0]) ?: rc_rule_create(argv[0]);
	if (next)
		rc_rule_move_before(rule, next);
	ganc_vty_enter(vty, RULE_NODE, rule);
	return CMD_SUCCESS;
}

DEFUN_RULE(rule_before, rule_before_cmd, "rule NAME before OTHER",
	   NODE_HELP "Put it, or move it, ahead of another rule\nThat rule's name\n")
{
	return rule(self, vty, argc, argv);
}

DEFUN_RULE(no_rule, no_rule_cmd, "no rule NAME", NO_STR NODE_HELP)
{
	struct rc_rule *rule = rc_rule_find(argv[0]);

	if (!rule)
		return vty_refuse(vty, "There is no such rule");
	rc_rule_free(rule);
	return CMD_SUCCESS;
}

static int add_match(struct vty *vty, const struct rc_criterion *criterion)
{
	rc_rule_add(vty->index, criterion);
	return CMD_SUCCESS;
}

/* A black list that lost its last entry would bar everybody. */
static int remove_match(struct vty *vty, const struct rc_criterion *criterion)
{
	struct rc_rule *rule = vty->index;

	if (!rc_rule_remove(rule, criterion))
		return vty_refuse(vty, "This rule has no such criterion");
	if (rule->count[criterion->key.kind] || rule->action.kind == RC_NO_ACTION)
		return CMD_SUCCESS;
	rc_rule_add(rule, criterion);
	return vty_refuse(
		vty, "Without its last criterion of a kind the rule would match more, not less. Use 'no action' first");
}

static int set_action(struct vty *vty, const struct rc_action *action)
{
	rc_rule_set_action(vty->index, action);
	return CMD_SUCCESS;
}

DEFUN_RULE(no_action, no_action_cmd, "no action", NO_STR ACTION_HELP)
{
	return set_action(vty, &(struct rc_action){ .kind = RC_NO_ACTION });
}

DEFUN_RULE(accept_anywhere, accept_cmd, "action accept", ACCEPT_HELP)
{
	return set_action(vty, &(struct rc_action){ .kind = RC_ACCEPT });
}

DEFUN_RULE(accept_into, accept_cell_cmd, "action accept cell NAME",
	   ACCEPT_HELP "In this cell, whichever covers the handset\nIts name\n")
{
	struct rc_cell *cell = rc_cell_find(argv[0]);

	if (!cell)
		return vty_refuse(vty, "Configure 'cell %s' first", argv[0]);
	return set_action(vty, &(struct rc_action){ .kind = RC_ACCEPT, .cell = cell });
}

DEFUN_RULE(reject, reject_cmd, "action reject " CAUSE_SYNTAX, REJECT_HELP CAUSE_HELP)
{
	return set_action(vty, &(struct rc_action){ .kind = RC_REJECT,
						    .cause = get_string_value(gan_register_cause_names, argv[0]),
						    .black_list = GAN_BLACK_LIST_LOCATION_AREA });
}

DEFUN_RULE(reject_congestion, reject_congestion_cmd, "action reject congestion back-off <1-65535>",
	   REJECT_HELP "The handset backs off, and tries again\nIn place of TU3902 and TU3907\nSeconds\n")
{
	return set_action(vty, &(struct rc_action){
				       .kind = RC_REJECT, .cause = GAN_CAUSE_CONGESTION, .back_off_s = atoi(argv[0]) });
}

DEFUN_RULE(reject_location, reject_location_cmd,
	   "action reject location-not-allowed black-list (country|plmn|location-area)",
	   REJECT_HELP "It avoids this macro location until power-on\nHow much it avoids\n"
		       "The whole country\nThe whole network\nThis location area, which is the default\n")
{
	return set_action(vty, &(struct rc_action){ .kind = RC_REJECT,
						    .cause = GAN_CAUSE_LOCATION_NOT_ALLOWED,
						    .black_list = get_string_value(gan_black_list_names, argv[0]) });
}

static int redirect(struct vty *vty, enum rc_action_kind kind, int count, const char **names)
{
	struct rc_action action = { .kind = kind, .peer_count = count };

	if (count > RC_MAX_PLMN_LIST)
		return vty_refuse(vty, "A list has at most %d PLMNs", RC_MAX_PLMN_LIST);
	for (int i = 0; i < count; i++) {
		action.peers[i] = rc_vty_find_peer(vty, names[i]);
		if (!action.peers[i])
			return CMD_WARNING;
	}
	return set_action(vty, &action);
}

DEFUN_RULE(redirect_peer, redirect_peer_cmd, "action redirect peer NAME", REDIRECT_HELP PEER_HELP)
{
	return redirect(vty, RC_REDIRECT, argc, argv);
}

/* A group that has no peers yet is like one whose peers are all dead. */
DEFUN_RULE(redirect_group, redirect_group_cmd, "action redirect group NAME",
	   REDIRECT_HELP "To the ready peer of a group that its IMSI falls to\nThe group's name\n")
{
	struct rc_action action = { .kind = RC_REDIRECT };

	if (!rc_vty_check_name(vty, argv[0]))
		return CMD_WARNING;
	OSMO_STRLCPY_ARRAY(action.group, argv[0]);
	return set_action(vty, &action);
}

DEFUN_RULE(redirect_plmns, redirect_plmns_cmd, "action redirect plmn-list .PEERS",
	   REDIRECT_HELP "Let it choose among networks\nThe names of their peers\n")
{
	return redirect(vty, RC_OFFER_PLMNS, argc, argv);
}

void rc_vty_rules_write(struct vty *vty)
{
	const struct rc_match *match;
	const struct rc_rule *rule;

	llist_for_each_entry(rule, &rc_rules, entry) {
		vty_line(vty, " rule %s", rule->name);
		llist_for_each_entry(match, &rule->matches, entry)
			vty_line(vty, "  match %s", match->text);
		if (rule->action.kind != RC_NO_ACTION)
			vty_line(vty, "  action %s", rc_action_str(&rule->action));
	}
}

void rc_vty_rule_init(void)
{
	static struct cmd_node node = { RULE_NODE, "%s(config-ganc-rule)# ", 1 };
	static const struct rc_criterion_use match = { .prefix = "match", .help = MATCH_HELP, .apply = add_match };
	static const struct rc_criterion_use no_match = {
		.prefix = "no match",
		.help = NO_STR MATCH_HELP,
		.apply = remove_match,
	};

	install_element(GANC_NODE, &rule_cmd);
	install_element(GANC_NODE, &rule_before_cmd);
	install_element(GANC_NODE, &no_rule_cmd);
	install_node(&node, NULL);
	rc_vty_criteria_install(RULE_NODE, &match);
	rc_vty_criteria_install(RULE_NODE, &no_match);
	install_element(RULE_NODE, &no_action_cmd);
	install_element(RULE_NODE, &accept_cmd);
	install_element(RULE_NODE, &accept_cell_cmd);
	install_element(RULE_NODE, &reject_cmd);
	install_element(RULE_NODE, &reject_congestion_cmd);
	install_element(RULE_NODE, &reject_location_cmd);
	install_element(RULE_NODE, &redirect_peer_cmd);
	install_element(RULE_NODE, &redirect_group_cmd);
	install_element(RULE_NODE, &redirect_plmns_cmd);
}
