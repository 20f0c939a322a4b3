/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* "show policy" and "show rejections": why a handset has no service. */
#include <inttypes.h>
#include <string.h>

#include <ganc/gan/names.h>

#include "../vty_internal.h"
#include "rejections.h"

#define POLICY_HELP SHOW_STR "The rules, in order, and how often each has decided\n"
#define TEST_SYNTAX "show policy test (discovery|default|manual|serving) imsi IMSI"
#define TEST_HELP                                                                                           \
	POLICY_HELP "What a handset would be told, congestion aside\n"                                      \
		    "In discovery\nRegistering with its default GANC\nThe same, in manual PLMN selection\n" \
		    "Registering with a serving GANC\nThe subscriber\nIts IMSI\n"
#define FACT_NAMES "mac, ssid, plmn, lac, rac, ci, rnc, tac, source, position (as LATITUDE,LONGITUDE) and modes"
#define REJECTION_FORMAT "%-9s  %-15s  %-15s  %-14s  %-22s  %-12s  %-5s  %s"

DEFUN(show_policy, show_policy_cmd, "show policy", POLICY_HELP)
{
	const struct rc_rule *rule;

	vty_line(vty, "%-20s %-10s %-9s %s", "Rule", "Hits", "Criteria", "Action");
	llist_for_each_entry(rule, &rc_rules, entry) {
		vty_line(vty, "%-20s %-10" PRIu64 " %-9u %s", rule->name, rule->hits, llist_count(&rule->matches),
			 rc_action_str(&rule->action));
	}
	vty_line(vty, "Where no rule matches: accept");
	return CMD_SUCCESS;
}

static bool parse_macro_fact(struct rc_macro *macro, const char *name, const char *value)
{
	int number;

	macro->covered = true;
	if (!strcmp(name, "plmn"))
		return gan_plmn_parse(&macro->lai.plmn, value);
	if (osmo_str_to_int(&number, value, 10, 0, !strcmp(name, "rac") ? UINT8_MAX : UINT16_MAX))
		return false;

	if (!strcmp(name, "lac")) {
		macro->lai.lac = number;
	} else if (!strcmp(name, "rac")) {
		macro->rac = number;
		macro->rac_present = true;
	} else if (!strcmp(name, "ci")) {
		macro->ci = number;
		macro->ci_present = true;
	} else if (!strcmp(name, "rnc")) {
		macro->rnc = number;
		macro->rnc_present = true;
	} else if (!strcmp(name, "tac")) {
		macro->tai.tac = number;
		macro->tai_present = true;
	} else {
		return false;
	}
	return true;
}

static bool parse_fact(struct vty *vty, struct rc_applicant *applicant, const char *name, const char *value)
{
	struct rc_place *place = &applicant->place;
	const char *comma = strchr(value, ',');
	char latitude[32];
	int number;

	if (!strcmp(name, "mac"))
		return place->ap_mac_present = gan_ieee_addr_parse(place->ap_mac, value);
	if (!strcmp(name, "source"))
		return io_addr_parse(&applicant->source, value, 0);
	if (!strcmp(name, "ssid")) {
		place->ap_name_len = number = gan_unescape(place->ap_name, sizeof(place->ap_name), value);
		return number >= 0;
	}
	if (!strcmp(name, "modes")) {
		applicant->classmark.modes = number = get_string_value(gan_mode_names, value);
		return number >= 0;
	}
	if (!strcmp(name, "position") && comma) {
		snprintf(latitude, sizeof(latitude), "%.*s", (int)(comma - value), value);
		return place->position_present = rc_vty_parse_position(vty, &place->position, latitude, comma + 1);
	}
	return parse_macro_fact(&place->macro, name, value);
}

DEFUN(policy_test, policy_test_cmd, TEST_SYNTAX, TEST_HELP)
{
	struct rc_applicant applicant = {
		.place.macro.lai.plmn = rc_config.plmn,
		.takes_us_for_default = strcmp(argv[0], "serving") != 0,
	};
	struct rc_macro *macro = &applicant.place.macro;
	struct rc_decision decision;

	if (!app_vty_parse_imsi(vty, argv[1]))
		return CMD_WARNING;
	OSMO_STRLCPY_ARRAY(applicant.imsi, argv[1]);
	for (int i = 2; i < argc; i += 2) {
		if (i + 1 == argc || !parse_fact(vty, &applicant, argv[i], argv[i + 1]))
			return vty_refuse(vty, "'%s' is not understood. Give a value after each of " FACT_NAMES,
					  argv[i]);
	}
	macro->tai.plmn = macro->lai.plmn;
	macro->lai_present = macro->covered && !macro->tai_present;

	if (!strcmp(argv[0], "discovery")) {
		/* 10.1.2: the request has neither. */
		applicant.place.ap_name_len = 0;
		applicant.place.position_present = false;
		decision = rc_decide_discovery(&applicant);
	} else {
		decision = rc_decide_registration(&applicant, !strcmp(argv[0], "manual"));
	}
	vty_line(vty, "Rule: %s", decision.rule ? decision.rule->name : "none");
	vty_line(vty, "Answer: %s", rc_action_str(&decision.action));
	if (decision.action.kind == RC_ACCEPT && decision.mode)
		vty_line(vty, "Mode: %s", get_value_string(gan_mode_names, decision.mode));
	if (decision.reason)
		vty_line(vty, "Because: %s", decision.reason);
	return CMD_SUCCESS;
}

ALIAS(policy_test, policy_test_facts_cmd, TEST_SYNTAX " .FACTS", TEST_HELP "Names and values: " FACT_NAMES "\n")

DEFUN(show_rejections, show_rejections_cmd, "show rejections [IMSI]",
      SHOW_STR "The latest refusals, newest first\nOnly those of this IMSI, or these first digits\n")
{
	const struct rc_rejection *rejection = NULL;

	vty_line(vty, REJECTION_FORMAT, "Ago", "IMSI", "Address", "In", "Cause", "Rule", "Times", "Because");
	while ((rejection = rc_rejection_before(rejection))) {
		char times[16];

		if (argc && strncmp(rejection->imsi, argv[0], strlen(argv[0])) != 0)
			continue;
		snprintf(times, sizeof(times), "%u", rejection->repeats + 1);
		vty_line(vty, REJECTION_FORMAT, app_vty_age(rejection->time_ms), rejection->imsi, rejection->source,
			 rejection->procedure, get_value_string(gan_register_cause_names, rejection->cause),
			 rejection->rule, times, rejection->reason ?: "the rule says so");
	}
	return CMD_SUCCESS;
}

void rc_vty_show_policy_init(void)
{
	install_element_ve(&show_policy_cmd);
	install_element_ve(&policy_test_cmd);
	install_element_ve(&policy_test_facts_cmd);
	install_element_ve(&show_rejections_cmd);
}
