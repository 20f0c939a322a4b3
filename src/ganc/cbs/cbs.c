/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Cell broadcast (TS 44.318 6.7), from a CBC or from the operator.
 *
 * cbc.c keeps the one TCP connection to the CBC, as client or as server. cbsp_decode.c turns what comes in into
 * plain structs, and procedures.c writes, replaces, kills and reports on messages (TS 48.049). The VTY writes
 * messages too.
 *
 * A message (message.c) has its pages, its cells, and a timer for its period. Each repetition (repetition.c) takes
 * it to the listeners, which are the handsets that have asked for broadcasts. That is done a few at a time, the most
 * urgent message first, so that speech is relayed in between. A handset whose queue is filling is passed over.
 *
 * This layer owns the messages. One is freed when its last cell is withdrawn; a finished one stays for the CBC to
 * ask about, until its place is needed. A listener is only a list entry in its handset. */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/cbs/cbs.h>

static const struct rate_ctr_desc counter_descs[] = {
	[CBS_CTR_WRITTEN] = { "message:written", "Messages taken for broadcast" },
	[CBS_CTR_REFUSED] = { "message:refused", "Messages refused because of max-messages" },
	[CBS_CTR_REPETITIONS] = { "round:complete", "Times a message has gone to all its handsets" },
	[CBS_CTR_LATE] = { "round:late", "Repetitions that were due before the last round had ended" },
	[CBS_CTR_SENT] = { "handset:sent", "Messages sent to handsets" },
	[CBS_CTR_SKIPPED] = { "handset:skipped", "Messages withheld because too much waited for the handset" },
	[CBS_CTR_CBC_MALFORMED] = { "cbc:malformed", "Messages from the CBC that are malformed or unknown" },
	[CBS_CTR_CBC_ERROR] = { "cbc:error_indication", "Times the CBC found fault with us" },
	[CBS_CTR_CBC_LOST] = { "cbc:lost", "Times the link to the CBC went down" },
	[CBS_CTR_CBC_STRANGER] = { "cbc:stranger", "Connections from another address than the CBC's" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[CBS_STAT_LISTENERS] = { "listeners", "Handsets that have asked for cell broadcast", "", 0, 0 },
	[CBS_STAT_MESSAGES] = { "messages", "Messages that are being broadcast", "", 0, 0 },
	[CBS_STAT_CBC_UP] = { "cbc_up", "1 while the link to the CBC is up", "", 0, 0 },
};

struct cbs_config cbs_config = { .pace = 10000, .max_messages = 500 };
struct rate_ctr_group *cbs_counters;
void *cbs_ctx;
static struct osmo_stat_item_group *stats;

struct osmo_stat_item *cbs_stat(enum cbs_stat stat)
{
	return osmo_stat_item_group_get_item(stats, stat);
}

void cbs_init(void *ctx)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "cbs",
		.group_description = "Cell broadcast",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "cbs",
		.group_description = "Cell broadcast",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	cbs_ctx = talloc_named_const(ctx, 0, "cbs");
	cbs_counters = rate_ctr_group_alloc(cbs_ctx, &counter_group, 0);
	stats = osmo_stat_item_group_alloc(cbs_ctx, &stat_group, 0);
	OSMO_ASSERT(cbs_counters && stats);
}
