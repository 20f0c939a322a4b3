/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What to do with a handset: the rules, tempered by our roles and by what TS 44.318 5.4 and 6.2.2 allow.
 * Deciding changes nothing, so the operator can ask what would happen. */
#pragma once

#include <ganc/rc/policy/rule.h>

/* In discovery, accepting means that we are the default GANC, and redirecting that the peer is. */
struct rc_decision {
	struct rc_action action; /* an accepted registration has its cell; an empty list of PLMNs means our own */
	enum gan_mode mode;
	struct rc_rule *rule; /* NULL if none matched */
	const char *reason; /* NULL if it is as the rule says */
};

struct rc_decision rc_decide_discovery(const struct rc_applicant *applicant);
struct rc_decision rc_decide_registration(const struct rc_applicant *applicant, bool manual_selection);

void rc_decision_reject(struct rc_decision *decision, enum gan_register_cause cause, const char *reason);

/* Replaces a cause that this handset could not act on. */
void rc_decision_fit_cause(struct rc_decision *decision, const struct rc_applicant *applicant);

/* If the request shows that the handset has just failed at a peer of the rule's group, turns to another. */
void rc_decision_avoid_failed_peer(struct rc_decision *decision, const struct rc_applicant *applicant,
				   const struct gan_rc_register_request *request);

/* Whether the request shows that following the decision would send the handset round in a circle. */
bool rc_decision_loops(const struct rc_decision *decision, const struct gan_rc_register_request *request);

/* In the words of the configuration. The text lasts until the next call. */
const char *rc_action_str(const struct rc_action *action);
