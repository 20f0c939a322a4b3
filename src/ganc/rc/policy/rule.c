/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A look-up costs the same with a hundred thousand entries, whether they are in one rule or each in its own.
 *
 * One table answers whether a rule has a given criterion. Another finds the rules worth asking: each is listed there
 * under the criteria of its most selective kind. Only rules that name no IMSI, access point or area are all tried. */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/policy/rule.h>

#define NOT_INDEXED RC_CRITERION_KINDS
/* With fewer digits, a criterion stands for many subscribers. */
#define WHOLE_IMSI_DIGITS 14

struct query {
	const struct rc_applicant *applicant;
	bool (*eligible)(const struct rc_rule *rule);
	struct rc_key keys[RC_MAX_KEYS];
	uint64_t hashes[RC_MAX_KEYS];
	unsigned int key_count;
	struct rc_rule *best;
};

LLIST_HEAD(rc_rules);
static LLIST_HEAD(unindexed_rules);
static DEFINE_HASHTABLE(rules_by_name, 16);
static DEFINE_HASHTABLE(matches_by_rule_and_text, 17);
static DEFINE_HASHTABLE(matches_by_text, 17);

unsigned long rc_rules_revision = 1;

struct rc_rule *rc_rule_create(const char *name)
{
	struct rc_rule *rule = talloc_zero(rc_policy_ctx, struct rc_rule);

	OSMO_ASSERT(rule);
	OSMO_STRLCPY_ARRAY(rule->name, name);
	if (!llist_empty(&rc_rules))
		rule->position = llist_last_entry(&rc_rules, struct rc_rule, entry)->position + 1;
	rule->indexed_by = NOT_INDEXED;
	INIT_LLIST_HEAD(&rule->matches);
	INIT_LLIST_HEAD(&rule->ranges);
	llist_add_tail(&rule->entry, &rc_rules);
	llist_add_tail(&rule->unindexed, &unindexed_rules);
	hash_add(rules_by_name, &rule->by_name, io_hash_str(rule->name));
	return rule;
}

struct rc_rule *rc_rule_find(const char *name)
{
	struct rc_rule *rule;

	hash_for_each_possible(rules_by_name, rule, by_name, io_hash_str(name)) {
		if (!strcmp(rule->name, name))
			return rule;
	}
	return NULL;
}

void rc_rule_move_before(struct rc_rule *rule, struct rc_rule *next)
{
	unsigned int position = 0;

	rc_rules_revision++;
	if (rule != next)
		llist_move_tail(&rule->entry, &next->entry);
	llist_for_each_entry(rule, &rc_rules, entry)
		rule->position = position++;
}

static void count_references(const struct rc_action *action, int change)
{
	if (action->cell)
		action->cell->references += change;
	for (unsigned int i = 0; i < action->peer_count; i++)
		action->peers[i]->references += change;
}

void rc_rule_set_action(struct rc_rule *rule, const struct rc_action *action)
{
	rc_rules_revision++;
	count_references(&rule->action, -1);
	rule->action = *action;
	count_references(&rule->action, +1);
}

static void unlink_match(struct rc_match *match)
{
	hash_del(&match->by_rule_and_text);
	hash_del(&match->by_text);
}

void rc_rule_free(struct rc_rule *rule)
{
	struct rc_match *match;

	rc_rules_revision++;
	llist_for_each_entry(match, &rule->matches, entry)
		unlink_match(match);
	count_references(&rule->action, -1);
	llist_del(&rule->entry);
	llist_del(&rule->unindexed);
	hash_del(&rule->by_name);
	talloc_free(rule);
}

static struct rc_match *find_match(const struct rc_rule *rule, const char *text, uint64_t hash)
{
	struct rc_match *match;

	hash_for_each_possible(matches_by_rule_and_text, match, by_rule_and_text, hash + (uintptr_t)rule) {
		if (match->rule == rule && !strcmp(match->text, text))
			return match;
	}
	return NULL;
}

static enum rc_criterion_kind most_selective_kind(const struct rc_rule *rule)
{
	static const enum rc_criterion_kind order[] = { RC_BY_AP_MAC, RC_BY_SSID, RC_BY_MACRO, RC_BY_IMSI };

	if (rule->count[RC_BY_IMSI] && !rule->imsi_prefixes)
		return RC_BY_IMSI;
	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		if (rule->count[order[i]])
			return order[i];
	}
	return NOT_INDEXED;
}

static void index_match(struct rc_match *match)
{
	hash_del(&match->by_text);
	if (match->kind == match->rule->indexed_by)
		hash_add(matches_by_text, &match->by_text, io_hash_str(match->text));
}

static void account_for(struct rc_rule *rule, const struct rc_key *key, int change)
{
	enum rc_criterion_kind kind;
	struct rc_match *match;

	rule->count[key->kind] += change;
	if (key->kind == RC_BY_IMSI && strlen(key->text) < strlen("imsi ") + WHOLE_IMSI_DIGITS)
		rule->imsi_prefixes += change;

	kind = most_selective_kind(rule);
	if (kind == rule->indexed_by)
		return;
	rule->indexed_by = kind;
	llist_for_each_entry(match, &rule->matches, entry)
		index_match(match);
	llist_del_init(&rule->unindexed);
	if (kind == NOT_INDEXED)
		llist_add_tail(&rule->unindexed, &unindexed_rules);
}

void rc_rule_add(struct rc_rule *rule, const struct rc_criterion *criterion)
{
	const struct rc_key *key = &criterion->key;
	size_t text_size = strlen(key->text) + 1;
	uint64_t hash = io_hash_str(key->text);
	struct rc_match *match;

	rc_rules_revision++;
	if (find_match(rule, key->text, hash))
		return;
	match = talloc_named_const(rule, sizeof(*match) + text_size, "struct rc_match");
	OSMO_ASSERT(match);
	*match = (struct rc_match){ .rule = rule, .kind = key->kind };
	memcpy(match->text, key->text, text_size);
	llist_add_tail(&match->entry, &rule->matches);
	hash_add(matches_by_rule_and_text, &match->by_rule_and_text, hash + (uintptr_t)rule);
	if (criterion->range_present) {
		match->range = talloc_memdup(match, &criterion->range, sizeof(criterion->range));
		OSMO_ASSERT(match->range);
		llist_add_tail(&match->range_entry, &rule->ranges);
	}
	account_for(rule, key, +1);
	index_match(match);
}

bool rc_rule_remove(struct rc_rule *rule, const struct rc_criterion *criterion)
{
	struct rc_match *match = find_match(rule, criterion->key.text, io_hash_str(criterion->key.text));

	rc_rules_revision++;
	if (!match)
		return false;
	unlink_match(match);
	llist_del(&match->entry);
	if (match->range)
		llist_del(&match->range_entry);
	talloc_free(match);
	account_for(rule, &criterion->key, -1);
	return true;
}

static bool rule_matches(const struct rc_rule *rule, const struct query *query)
{
	bool met[RC_CRITERION_KINDS] = { 0 };
	const struct rc_match *match;

	for (unsigned int i = 0; i < query->key_count; i++) {
		const struct rc_key *key = &query->keys[i];

		if (rule->count[key->kind] && !met[key->kind])
			met[key->kind] = find_match(rule, key->text, query->hashes[i]);
	}
	llist_for_each_entry(match, &rule->ranges, range_entry)
		met[match->kind] = met[match->kind] || rc_range_holds(match->range, query->applicant);

	for (int kind = 0; kind < RC_CRITERION_KINDS; kind++) {
		if (rule->count[kind] && !met[kind])
			return false;
	}
	return true;
}

static void consider(struct rc_rule *rule, struct query *query)
{
	if (query->best && query->best->position <= rule->position)
		return;
	if (query->eligible(rule) && rule_matches(rule, query))
		query->best = rule;
}

struct rc_rule *rc_rule_for(const struct rc_applicant *applicant, enum rc_procedure procedure,
			    bool (*eligible)(const struct rc_rule *rule))
{
	struct query query = { .applicant = applicant, .eligible = eligible };
	struct rc_match *match;
	struct rc_rule *rule;

	query.key_count = rc_applicant_keys(query.keys, applicant, procedure);
	for (unsigned int i = 0; i < query.key_count; i++)
		query.hashes[i] = io_hash_str(query.keys[i].text);

	for (unsigned int i = 0; i < query.key_count; i++) {
		hash_for_each_possible(matches_by_text, match, by_text, query.hashes[i]) {
			if (!strcmp(match->text, query.keys[i].text))
				consider(match->rule, &query);
		}
	}
	llist_for_each_entry(rule, &unindexed_rules, unindexed)
		consider(rule, &query);
	return query.best;
}
