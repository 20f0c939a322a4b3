/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A look-up costs the same with a hundred thousand entries, whether they are in one rule or each in its own.
 *
 * One table answers whether a rule has a given criterion. Another finds the rules worth asking: each is listed there
 * under the criteria of its most selective kind. A subnet or a circle is found by its tile, and any other criterion
 * by its text. Only rules that ask for nothing but the procedure are all tried. */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/policy/rule.h>

#include "tile.h"

#define NOT_INDEXED RC_CRITERION_KINDS
/* With fewer digits, a criterion stands for many subscribers. */
#define WHOLE_IMSI_DIGITS 14
/* Likewise for a larger circle or subnet. */
#define TOWN_RADIUS_M 20000
#define SITE_PREFIX_LEN_V4 20
#define SITE_PREFIX_LEN_V6 48

struct query {
	const struct rc_applicant *applicant;
	bool (*eligible)(const struct rc_rule *rule);
	struct rc_key keys[RC_MAX_KEYS];
	uint64_t hashes[RC_MAX_KEYS];
	unsigned int key_count;
	uint64_t tiles[RC_MAX_TILES];
	unsigned int tile_count;
	struct rc_rule *best;
};

LLIST_HEAD(rc_rules);
static LLIST_HEAD(unindexed_rules);
static DEFINE_HASHTABLE(rules_by_name, 16);
static DEFINE_HASHTABLE(matches_by_rule_and_text, 17);
static DEFINE_HASHTABLE(matches_by_rule_and_tile, 16);
static DEFINE_HASHTABLE(matches_by_key, 17);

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
	hash_del(&match->by_rule_and_tile);
	hash_del(&match->by_key);
	if (match->range)
		rc_tiles_count(match->range, -1);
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
	static const enum rc_criterion_kind order[] = { RC_BY_IMSI,   RC_BY_AP_MAC, RC_BY_POSITION,
							RC_BY_SUBNET, RC_BY_SSID,   RC_BY_MACRO };
	enum rc_criterion_kind fallback = NOT_INDEXED;

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		if (!rule->count[order[i]])
			continue;
		if (!rule->broad[order[i]])
			return order[i];
		fallback = order[i];
	}
	return fallback;
}

static void index_match(struct rc_match *match)
{
	hash_del(&match->by_key);
	if (match->kind == match->rule->indexed_by)
		hash_add(matches_by_key, &match->by_key,
			 match->range ? rc_tile_of(match->range) : io_hash_str(match->text));
}

static bool is_broad(const struct rc_criterion *criterion)
{
	const struct rc_range *range = &criterion->range;

	switch (criterion->key.kind) {
	case RC_BY_IMSI:
		return strlen(criterion->key.text) < strlen("imsi ") + WHOLE_IMSI_DIGITS;
	case RC_BY_POSITION:
		return !criterion->range_present || range->radius_m > TOWN_RADIUS_M;
	case RC_BY_SUBNET:
		return range->prefix_len <
		       (range->subnet.u.sa.sa_family == AF_INET6 ? SITE_PREFIX_LEN_V6 : SITE_PREFIX_LEN_V4);
	default:
		return false;
	}
}

static void account_for(struct rc_rule *rule, const struct rc_criterion *criterion, int change)
{
	enum rc_criterion_kind kind;
	struct rc_match *match;

	rule->count[criterion->key.kind] += change;
	if (is_broad(criterion))
		rule->broad[criterion->key.kind] += change;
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
		hash_add(matches_by_rule_and_tile, &match->by_rule_and_tile,
			 rc_tile_of(match->range) + (uintptr_t)rule);
		rc_tiles_count(match->range, +1);
	}
	account_for(rule, criterion, +1);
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
	talloc_free(match);
	account_for(rule, criterion, -1);
	return true;
}

static bool has_range_that_holds(const struct rc_rule *rule, enum rc_criterion_kind kind, const struct query *query)
{
	const struct rc_match *match;

	for (unsigned int i = 0; i < query->tile_count; i++) {
		hash_for_each_possible(matches_by_rule_and_tile, match, by_rule_and_tile,
				       query->tiles[i] + (uintptr_t)rule) {
			if (match->rule == rule && match->kind == kind &&
			    rc_range_holds(match->range, query->applicant))
				return true;
		}
	}
	return false;
}

static bool rule_matches(const struct rc_rule *rule, const struct query *query)
{
	bool met[RC_CRITERION_KINDS] = { 0 };

	for (unsigned int i = 0; i < query->key_count; i++) {
		const struct rc_key *key = &query->keys[i];

		if (rule->count[key->kind] && !met[key->kind])
			met[key->kind] = find_match(rule, key->text, query->hashes[i]);
	}
	for (enum rc_criterion_kind kind = 0; kind < RC_CRITERION_KINDS; kind++) {
		if (rule->count[kind] && !met[kind] && !has_range_that_holds(rule, kind, query))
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

	query.tile_count = rc_tiles_near(query.tiles, applicant);
	for (unsigned int i = 0; i < query.tile_count; i++) {
		hash_for_each_possible(matches_by_key, match, by_key, query.tiles[i]) {
			if (match->range)
				consider(match->rule, &query);
		}
	}
	for (unsigned int i = 0; i < query.key_count; i++) {
		hash_for_each_possible(matches_by_key, match, by_key, query.hashes[i]) {
			if (!strcmp(match->text, query.keys[i].text))
				consider(match->rule, &query);
		}
	}
	llist_for_each_entry(rule, &unindexed_rules, unindexed)
		consider(rule, &query);
	return query.best;
}
