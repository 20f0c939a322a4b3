/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>

#include <ganc/io/hash.h>
#include <ganc/rc/handover/target.h>

/* An early handset gives no levels, and names only cells that it finds good enough. */
#define UNKNOWN_LEVEL UINT8_MAX

LLIST_HEAD(rc_target_rules);
static DEFINE_HASHTABLE(rules_by_area, 12);

struct rc_target_rule *rc_target_rule_find(const struct rc_area *area)
{
	struct rc_target_rule *rule;

	hash_for_each_possible(rules_by_area, rule, by_area, io_hash_str(area->text)) {
		if (!strcmp(rule->area.text, area->text))
			return rule;
	}
	return NULL;
}

void rc_target_rule_set(const struct rc_area *area, bool allows)
{
	struct rc_target_rule *rule = rc_target_rule_find(area);

	if (!rule) {
		rule = talloc(rc_policy_ctx, struct rc_target_rule);
		OSMO_ASSERT(rule);
		*rule = (struct rc_target_rule){ .area = *area };
		llist_add_tail(&rule->entry, &rc_target_rules);
		hash_add(rules_by_area, &rule->by_area, io_hash_str(area->text));
	}
	rule->allows = allows;
}

void rc_target_rule_free(struct rc_target_rule *rule)
{
	llist_del(&rule->entry);
	hash_del(&rule->by_area);
	talloc_free(rule);
}

LLIST_HEAD(rc_routing_areas);

static struct rc_routing_area *routing_area_in(const struct osmo_location_area_id *lai)
{
	struct rc_routing_area *area;

	llist_for_each_entry(area, &rc_routing_areas, entry) {
		if (!osmo_lai_cmp(&area->lai, lai))
			return area;
	}
	return NULL;
}

bool rc_routing_area_forget(const struct osmo_location_area_id *lai)
{
	struct rc_routing_area *area = routing_area_in(lai);

	if (!area)
		return false;
	llist_del(&area->entry);
	talloc_free(area);
	return true;
}

void rc_routing_area_set(const struct osmo_location_area_id *lai, uint8_t rac)
{
	struct rc_routing_area *area = talloc(rc_policy_ctx, struct rc_routing_area);

	OSMO_ASSERT(area);
	rc_routing_area_forget(lai);
	*area = (struct rc_routing_area){ .lai = *lai, .rac = rac };
	llist_add_tail(&area->entry, &rc_routing_areas);
}

uint8_t rc_target_rac(const struct rc_ms *ms, const struct osmo_location_area_id *lai)
{
	const struct rc_routing_area *area = routing_area_in(lai);
	const struct rc_macro *macro = &ms->who.place.macro;

	if (area)
		return area->rac;
	return macro->rac_present && macro->lai_present && !osmo_lai_cmp(&macro->lai, lai) ? macro->rac : 0;
}

/* The rule for the smallest area decides. */
static bool allows(const struct osmo_location_area_id *lai, uint32_t cell_identity, bool is_utran)
{
	const struct rc_macro macro = {
		.covered = true,
		GAN_SET(lai, *lai),
		GAN_SET(ci, cell_identity & UINT16_MAX),
		GAN_SET_IF(is_utran, rnc, gan_rnc_of(cell_identity)),
	};
	struct rc_area areas[RC_MAX_AREAS];
	unsigned int count = rc_macro_areas(areas, &macro);

	for (unsigned int i = 0; i < count; i++) {
		const struct rc_target_rule *rule = rc_target_rule_find(&areas[i]);

		if (rule)
			return rule->allows;
	}
	return rc_handover_config.allows_unlisted;
}

struct rc_targets rc_handover_targets(const struct rc_ms *ms, const struct gan_handover_candidates *candidates)
{
	const struct gan_handover_reporting *reporting = &ms->cell->handover_reporting;
	const struct rc_handover_config *config = &rc_handover_config;
	int geran_count = config->from_gan && !reporting->geran_forbidden ? candidates->geran_cells.count : 0;
	int utran_count = config->from_gan && !reporting->utran_forbidden ? candidates->utran_cells.count : 0;
	struct rc_targets targets = { 0 };

	for (int i = 0; i < geran_count && targets.geran_count < RC_MAX_TARGETS; i++) {
		const struct osmo_cell_global_id *cell = &candidates->geran_cells.entry[i];
		uint8_t rxlev = i < candidates->geran_levels.count ? candidates->geran_levels.entry[i] : UNKNOWN_LEVEL;

		if (rxlev >= config->min_rxlev && allows(&cell->lai, cell->cell_identity, false))
			targets.geran[targets.geran_count++] = *cell;
	}
	for (int i = 0; i < utran_count && targets.utran_count < RC_MAX_TARGETS; i++) {
		const struct gan_utran_cell *cell = &candidates->utran_cells.entry[i];
		uint8_t rscp = i < candidates->utran_levels.count ? candidates->utran_levels.entry[i].rscp :
								    UNKNOWN_LEVEL;

		if (rscp >= config->min_rscp && allows(&cell->lai, cell->cell_identity, true))
			targets.utran[targets.utran_count++] = *cell;
	}
	return targets;
}

bool rc_prefers_utran(const struct rc_ms *ms, const struct rc_targets *targets)
{
	enum rc_target_order order = rc_handover_config.order;

	if (!targets->geran_count || !targets->utran_count)
		return targets->utran_count;
	return order == RC_SAME_TECHNOLOGY_FIRST ? ms->mode == GAN_MODE_IU : order == RC_UTRAN_FIRST;
}
