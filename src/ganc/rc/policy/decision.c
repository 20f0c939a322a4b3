/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdio.h>
#include <string.h>

#include <ganc/gan/names.h>
#include <ganc/rc/policy/decision.h>

#include "group.h"

void rc_decision_reject(struct rc_decision *decision, enum gan_register_cause cause, const char *reason)
{
	decision->action = (struct rc_action){
		.kind = RC_REJECT,
		.cause = cause,
		.black_list = GAN_BLACK_LIST_LOCATION_AREA,
	};
	decision->reason = reason;
}

/* 6.2.3.3, 6.4.4: "location not allowed" returns the handset's own LAI to it. Without coverage, that is the one on its
 * SIM (10.1.5.2), and would bar a place where it is not. */
void rc_decision_fit_cause(struct rc_decision *decision, const struct rc_applicant *applicant)
{
	const struct rc_macro *macro = &applicant->place.macro;

	if (decision->action.cause == GAN_CAUSE_LOCATION_NOT_ALLOWED && !(macro->covered && macro->lai_present))
		rc_decision_reject(decision, GAN_CAUSE_AP_NOT_ALLOWED, "it gave no location area to black-list");
}

/* We can be in the group ourselves, and then keep whoever was sent here. */
static void choose_in_group(struct rc_decision *decision, const struct rc_applicant *applicant,
			    enum rc_procedure procedure, const struct gan_last_attempt *failed)
{
	const char *group = decision->rule->action.group;
	bool was_sent_here = procedure == RC_REGISTRATION && !applicant->takes_us_for_default && rc_config.self &&
			     !strcmp(rc_config.self->group, group);
	struct rc_peer *peer = was_sent_here ? rc_config.self : rc_group_choose(group, applicant->imsi, failed);

	if (!peer)
		rc_decision_reject(decision, GAN_CAUSE_CONGESTION, "no peer of the group is ready");
	else if (peer == rc_config.self)
		decision->action = (struct rc_action){ .kind = RC_ACCEPT };
	else
		decision->action = (struct rc_action){ .kind = RC_REDIRECT, .peer_count = 1, .peers = { peer } };
}

static struct rc_decision decision_of(const struct rc_applicant *applicant, enum rc_procedure procedure,
				      bool (*eligible)(const struct rc_rule *rule))
{
	struct rc_rule *rule = rc_rule_for(applicant, procedure, eligible);
	struct rc_decision decision = {
		.action = rule ? rule->action : (struct rc_action){ .kind = RC_ACCEPT },
		.rule = rule,
	};

	if (rule && rule->action.group[0])
		choose_in_group(&decision, applicant, procedure, NULL);
	return decision;
}

static bool has_action(const struct rc_rule *rule)
{
	return rule->action.kind != RC_NO_ACTION;
}

static bool depends_on_place(const struct rc_rule *rule)
{
	const unsigned int *count = rule->count;

	return count[RC_BY_AP_MAC] || count[RC_BY_SSID] || count[RC_BY_MACRO] || count[RC_BY_SUBNET] ||
	       count[RC_BY_POSITION];
}

/* Whether an earlier rule lets handsets in from some places. Finding the first such takes a search, so it is kept. */
static bool follows_allowed_place(const struct rc_rule *rule)
{
	static const struct rc_rule *first;
	static unsigned long revision;
	const struct rc_rule *other;

	if (revision != rc_rules_revision) {
		revision = rc_rules_revision;
		first = NULL;
		llist_for_each_entry(other, &rc_rules, entry) {
			if (!first && has_action(other) && other->action.kind != RC_REJECT && depends_on_place(other))
				first = other;
		}
	}
	return first && first->position < rule->position;
}

/* 5.5.2: any reject but congestion bars the handset until power-on, wherever it goes. So one that depends on where
 * the handset is, by its own criteria or by those of an earlier rule, waits for registration. */
static bool applies_to_discovery(const struct rc_rule *rule)
{
	const struct rc_action *action = &rule->action;

	if (action->kind != RC_REJECT || action->cause == GAN_CAUSE_CONGESTION)
		return has_action(rule);
	if (depends_on_place(rule) || follows_allowed_place(rule))
		return false;
	return action->cause == GAN_CAUSE_IMSI_NOT_ALLOWED || action->cause == GAN_CAUSE_UNSPECIFIED;
}

struct rc_decision rc_decide_discovery(const struct rc_applicant *applicant)
{
	struct rc_decision decision = { 0 };

	if (!rc_config.role[RC_ROLE_PROVISIONING]) {
		rc_decision_reject(&decision, GAN_CAUSE_UNSPECIFIED, "not a provisioning GANC");
		return decision;
	}
	decision = decision_of(applicant, RC_DISCOVERY, applies_to_discovery);
	if (decision.action.kind == RC_ACCEPT || decision.action.kind == RC_OFFER_PLMNS) {
		decision.action = (struct rc_action){ .kind = RC_ACCEPT };
		/* The operator may be about to add the rule, and the handset can then come back. */
		if (!rc_config.role[RC_ROLE_DEFAULT])
			rc_decision_reject(&decision, GAN_CAUSE_CONGESTION, "no rule names a default GANC");
	}
	return decision;
}

/* The cell's preference, unless only the other mode has a core to go to. */
static enum gan_mode choose_mode(const struct rc_cell *cell, const struct gan_classmark *classmark)
{
	enum gan_mode possible = cell->modes & (classmark->modes ?: GAN_MODE_A_GB);
	enum gan_mode other = GAN_MODE_BOTH & ~cell->preferred_mode;

	if (possible != GAN_MODE_BOTH)
		return possible;
	return !rc_hooks.core_reachable(cell->preferred_mode) && rc_hooks.core_reachable(other) ? other :
												  cell->preferred_mode;
}

static void settle_acceptance(struct rc_decision *decision, const struct rc_applicant *applicant)
{
	struct rc_cell *cell = decision->action.cell ?: rc_cell_for(&applicant->place.macro);

	if (!rc_config.role[RC_ROLE_SERVING] || !cell) {
		rc_decision_reject(decision, GAN_CAUSE_CONGESTION, "no rule names a serving GANC");
		return;
	}
	decision->action.cell = cell;
	decision->mode = choose_mode(cell, &applicant->classmark);
	if (!decision->mode)
		rc_decision_reject(decision, GAN_CAUSE_INVALID_GANC, "no GAN mode in common");
}

/* A list of PLMNs cannot name a port. */
static bool needs_port(const struct rc_peer *peer)
{
	return peer->port && peer->port != GAN_TCP_PORT;
}

static bool is_in_other_plmn(const struct rc_peer *peer)
{
	return peer->plmn_present && osmo_plmn_cmp(&peer->plmn, &rc_config.plmn) != 0;
}

struct rc_decision rc_decide_registration(const struct rc_applicant *applicant, bool manual_selection)
{
	bool as_default = applicant->takes_us_for_default;
	struct rc_decision decision = { 0 };
	struct rc_action *action = &decision.action;

	if (!rc_config.role[as_default ? RC_ROLE_DEFAULT : RC_ROLE_SERVING]) {
		rc_decision_reject(&decision, GAN_CAUSE_INVALID_GANC,
				   as_default ? "not a default GANC" : "not a serving GANC");
		return decision;
	}
	decision = decision_of(applicant, RC_REGISTRATION, has_action);

	if (action->kind == RC_REJECT) {
		rc_decision_fit_cause(&decision, applicant);
	} else if (manual_selection) {
		/* TS 43.318 8.2. For a peer that needs a port, the handset comes back to us. */
		if (action->kind == RC_REDIRECT && needs_port(action->peers[0]))
			action->peer_count = 0;
		action->kind = RC_OFFER_PLMNS;
		decision.reason = "manual PLMN selection";
	} else if (action->kind == RC_REDIRECT && as_default && is_in_other_plmn(action->peers[0]) &&
		   !needs_port(action->peers[0])) {
		/* TS 43.318 8.2: the handset's PLMN selection has the last word on another network. */
		action->kind = RC_OFFER_PLMNS;
	} else if (action->kind == RC_OFFER_PLMNS && !as_default) {
		/* 6.2.2.3. This cause sends the handset to its default GANC. */
		rc_decision_reject(&decision, GAN_CAUSE_INVALID_GANC, "only a default GANC may offer PLMNs");
	} else if (action->kind == RC_ACCEPT) {
		settle_acceptance(&decision, applicant);
	}
	return decision;
}

/* A handset that was refused for its place comes back only from another one. */
static bool has_failed(const struct gan_last_attempt *last)
{
	return last->cause_present && last->cause != GAN_CAUSE_REDIRECTION && last->cause != GAN_CAUSE_AP_NOT_ALLOWED &&
	       last->cause != GAN_CAUSE_LOCATION_NOT_ALLOWED && last->cause != GAN_CAUSE_GEO_LOCATION_NOT_KNOWN;
}

void rc_decision_avoid_failed_peer(struct rc_decision *decision, const struct rc_applicant *applicant,
				   const struct gan_rc_register_request *request)
{
	if (decision->action.kind != RC_REDIRECT || !decision->rule || !decision->rule->action.group[0] ||
	    !has_failed(&request->last))
		return;
	choose_in_group(decision, applicant, RC_REGISTRATION, &request->last);
	if (decision->action.kind == RC_ACCEPT)
		settle_acceptance(decision, applicant);
}

bool rc_decision_loops(const struct rc_decision *decision, const struct gan_rc_register_request *request)
{
	const struct gan_last_attempt *last = &request->last;
	const struct rc_action *action = &decision->action;

	if (action->kind != RC_REDIRECT && action->kind != RC_OFFER_PLMNS)
		return false;
	/* Only an accept resets the handset's counter. Once it has backed off it gets a new chance, or it would be
	 * locked out for good. */
	if (request->plmn_selection == GAN_SELECTION_MANUAL ||
	    (last->cause_present && last->cause == GAN_CAUSE_CONGESTION))
		return false;
	if (last->redirections_present && last->redirections >= rc_config.max_redirections)
		return true;
	if (action->kind == RC_OFFER_PLMNS)
		return request->failed_plmns_present;
	return has_failed(last) && rc_peer_was_tried(action->peers[0], last);
}

const char *rc_action_str(const struct rc_action *action)
{
	static char buf[32 + RC_MAX_PLMN_LIST * (RC_NAME_MAX_LEN + 1)];
	struct osmo_strbuf text = { .buf = buf, .len = sizeof(buf) };

	switch (action->kind) {
	case RC_NO_ACTION:
		return "none";
	case RC_ACCEPT:
		OSMO_STRBUF_PRINTF(text, "accept%s%s", action->cell ? " cell " : "",
				   action->cell ? action->cell->name : "");
		return buf;
	case RC_REJECT:
		OSMO_STRBUF_PRINTF(text, "reject %s", get_value_string(gan_register_cause_names, action->cause));
		if (action->cause == GAN_CAUSE_LOCATION_NOT_ALLOWED)
			OSMO_STRBUF_PRINTF(text, " black-list %s",
					   get_value_string(gan_black_list_names, action->black_list));
		if (action->back_off_s)
			OSMO_STRBUF_PRINTF(text, " back-off %u", action->back_off_s);
		return buf;
	default:
		if (action->group[0])
			OSMO_STRBUF_PRINTF(text, "redirect group %s", action->group);
		else
			OSMO_STRBUF_PRINTF(text, "redirect %s", action->kind == RC_REDIRECT ? "peer" : "plmn-list");
		for (unsigned int i = 0; i < action->peer_count; i++)
			OSMO_STRBUF_PRINTF(text, " %s", action->peers[i]->name);
		return buf;
	}
}
