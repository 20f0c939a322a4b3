/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The policy: one ordered list of rules, of which the first that matches decides.
 *
 * A rule matches if, of each kind of criterion that it has, the handset meets at least one. */
#pragma once

#include <ganc/rc/policy/criterion.h>
#include <ganc/rc/policy/peer.h>

#define RC_MAX_PLMN_LIST 8

enum rc_action_kind {
	RC_NO_ACTION,
	RC_ACCEPT,
	RC_REJECT,
	RC_REDIRECT,
	RC_OFFER_PLMNS,
};

struct rc_action {
	enum rc_action_kind kind;
	struct rc_cell *cell; /* accept: NULL to go by the macro location */
	enum gan_register_cause cause; /* reject */
	enum gan_black_list black_list;
	uint16_t back_off_s; /* 0 for the timer */
	char group[RC_NAME_MAX_LEN + 1]; /* a rule's redirect has this, or one peer; a decision's always has the peer */
	unsigned int peer_count;
	struct rc_peer *peers[RC_MAX_PLMN_LIST];
};

struct rc_rule {
	struct llist_head entry;
	struct hlist_node by_name;
	struct llist_head unindexed; /* empty while the rule can be found by one kind of its criteria */
	char name[RC_NAME_MAX_LEN + 1];
	unsigned int position;
	uint64_t hits;
	struct rc_action action;

	struct llist_head matches;
	unsigned int count[RC_CRITERION_KINDS];
	unsigned int broad[RC_CRITERION_KINDS]; /* of those, the ones that many handsets meet */
	enum rc_criterion_kind indexed_by;
};

struct rc_match {
	struct llist_head entry;
	struct hlist_node by_rule_and_text;
	struct hlist_node by_rule_and_tile; /* for a range */
	struct hlist_node by_key; /* its text, or a range's tile */
	struct rc_rule *rule;
	enum rc_criterion_kind kind;
	struct rc_range *range;
	char text[];
};

extern struct llist_head rc_rules;
/* It grows with each change to them. */
extern unsigned long rc_rules_revision;

/* At the end of the list. */
struct rc_rule *rc_rule_create(const char *name);
struct rc_rule *rc_rule_find(const char *name);
void rc_rule_move_before(struct rc_rule *rule, struct rc_rule *next);
void rc_rule_free(struct rc_rule *rule);
void rc_rule_set_action(struct rc_rule *rule, const struct rc_action *action);

/* Adding what is there changes nothing. Removing what is not returns false. */
void rc_rule_add(struct rc_rule *rule, const struct rc_criterion *criterion);
bool rc_rule_remove(struct rc_rule *rule, const struct rc_criterion *criterion);

/* The first rule that matches among those that `eligible` passes, or NULL. */
struct rc_rule *rc_rule_for(const struct rc_applicant *applicant, enum rc_procedure procedure,
			    bool (*eligible)(const struct rc_rule *rule));
