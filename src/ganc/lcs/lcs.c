/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Location services and emergency calls (TS 43.318 8.21, 8.22).
 *
 * A handset's position is worked out whenever it is needed (fix.c): from what the handset says, or from the table of
 * access points, of addresses or of macro cells. tables.c reads those in a thread, and puts a new table in the old
 * one's place only if it is good as a whole.
 *
 * The core asks for a position on a subscriber's connection, by BSSMAP (a.c) or by RANAP (iu.c). request.c answers
 * it from what we know, or asks the SMLC over Lb first (smlc.c).
 *
 * emergency.c sees each layer 3 message between a handset and the MSC. By those it knows an emergency call, applies
 * the cell's policy, and keeps the record.
 *
 * A request belongs to its handset's connection, and is freed with it by lcs_connection_ended(). */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/lcs/lcs.h>

static const struct rate_ctr_desc counter_descs[] = {
	[LCS_CTR_TABLE_LOADED] = { "table:loaded", "Tables of positions loaded" },
	[LCS_CTR_TABLE_REFUSED] = { "table:refused", "Files that could not be loaded as a table" },
	[LCS_CTR_OWN_ANSWER] = { "request:located", "Requests from the core answered with a position of our own" },
	[LCS_CTR_UNKNOWN] = { "request:unknown", "Requests for a handset whose position nobody knows" },
	[LCS_CTR_REFUSED] = { "request:refused", "Requests that are malformed, or of a type that we do not serve" },
	[LCS_CTR_ABORTED] = { "request:aborted", "Requests that the core gave up" },
	[LCS_CTR_SMLC_ANSWER] = { "smlc:located", "Requests answered with the SMLC's position" },
	[LCS_CTR_SMLC_FAILED] = { "smlc:failed", "Times the SMLC was unreachable, silent or at a loss" },
	[LCS_CTR_SMLC_UNEXPECTED] = { "smlc:unexpected", "Messages from the SMLC that are malformed or unsupported" },
	[LCS_CTR_EMERGENCY_ACCEPTED] = { "emergency:accepted", "Emergency calls passed to the core" },
	[LCS_CTR_EMERGENCY_REFUSED] = { "emergency:refused",
					"Emergency calls refused by policy, or for lack of an MSC" },
	[LCS_CTR_EMERGENCY_UNLOCATED] = { "emergency:unlocated", "Emergency calls accepted without a position" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[LCS_STAT_EMERGENCY_CALLS] = { "emergency_calls", "Emergency calls in progress", "", 0, 0 },
	[LCS_STAT_STALE_TABLES] = { "stale_tables", "Tables whose file was bad when it was last read", "", 0, 0 },
};

struct lcs_config lcs_config = { .smlc_timing_advance = 63, .smlc_timeout_s = 5 };
struct lcs_hooks lcs_hooks;
struct rate_ctr_group *lcs_counters;
void *lcs_ctx;
static struct osmo_stat_item_group *stats;

struct osmo_stat_item *lcs_stat(enum lcs_stat stat)
{
	return osmo_stat_item_group_get_item(stats, stat);
}

void lcs_init(void *ctx, const struct lcs_hooks *hooks)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "lcs",
		.group_description = "Location and emergency calls",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "lcs",
		.group_description = "Location and emergency calls",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	lcs_ctx = talloc_named_const(ctx, 0, "lcs");
	lcs_hooks = *hooks;
	lcs_counters = rate_ctr_group_alloc(lcs_ctx, &counter_group, 0);
	stats = osmo_stat_item_group_alloc(lcs_ctx, &stat_group, 0);
	OSMO_ASSERT(lcs_counters && stats);
}
