/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Which macro cells a handset may be handed over to. */
#pragma once

#include <ganc/rc/handover/handover.h>

#define RC_MAX_TARGETS 8

struct rc_target_rule {
	struct llist_head entry;
	struct hlist_node by_area;
	struct rc_area area;
	bool allows;
};

extern struct llist_head rc_target_rules;

struct rc_target_rule *rc_target_rule_find(const struct rc_area *area);
void rc_target_rule_set(const struct rc_area *area, bool allows);
void rc_target_rule_free(struct rc_target_rule *rule);

/* The SGSN knows a target by its routing area, and a handset reports only the location area. */
struct rc_routing_area {
	struct llist_head entry;
	struct osmo_location_area_id lai;
	uint8_t rac;
};

extern struct llist_head rc_routing_areas;

void rc_routing_area_set(const struct osmo_location_area_id *lai, uint8_t rac);
bool rc_routing_area_forget(const struct osmo_location_area_id *lai);

/* The operator's word, or else that of the handset if it has camped there, or else 0. */
uint8_t rc_target_rac(const struct rc_ms *ms, const struct osmo_location_area_id *lai);

/* In the handset's order. */
struct rc_targets {
	uint8_t geran_count;
	uint8_t utran_count;
	struct osmo_cell_global_id geran[RC_MAX_TARGETS];
	struct gan_utran_cell utran[RC_MAX_TARGETS];
};

/* Those of the handset's candidates that its Handover Reporting Control and the policy allow. */
struct rc_targets rc_handover_targets(const struct rc_ms *ms, const struct gan_handover_candidates *candidates);

/* One request names cells of one technology. */
bool rc_prefers_utran(const struct rc_ms *ms, const struct rc_targets *targets);
