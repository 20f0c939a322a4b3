/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The controller's view of the SEGW: which inner address belongs to which IMSI.
 *
 * The SEGW's RADIUS accounting comes through the AAA server, with the authenticated IMSI in Class. accounting.c
 * hands each record to the table of lib/radius, and tunnel.c keeps our part of each entry. GA-RC asks segw_check()
 * before it lets a handset register.
 *
 * A tunnel admits its owner only while we can have missed no news of it. The AAA server numbers each unbroken run of
 * records with an epoch, and a tunnel of an earlier epoch is unconfirmed until it is reported again. The AAA server
 * does that at once when it, we, or the way between come back. When a tunnel ends, or its address goes to another, a
 * hook ends the registration. disconnect.c asks the SEGW to close a tunnel.
 *
 * The table owns the entries, and this layer the sources. */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/segw/tunnel.h>

struct segw_config segw_config = {
	.tunnel_timeout_s = RADIUS_DEFAULT_TUNNEL_TIMEOUT_S,
	.max_tunnels = RADIUS_DEFAULT_MAX_TUNNELS,
	.max_tunnels_per_imsi = 32,
	.back_off_s = 15,
};

static const struct rate_ctr_desc counter_descs[] = {
	[SEGW_CTR_TUNNEL_OPENED] = { "tunnel:opened", "Tunnels learned" },
	[SEGW_CTR_TUNNEL_STOPPED] = { "tunnel:stopped", "Tunnels that the gateway reported closed" },
	[SEGW_CTR_TUNNEL_REPLACED] = { "tunnel:replaced", "Tunnels whose address went to another without a Stop" },
	[SEGW_CTR_TUNNEL_EXPIRED] = { "tunnel:expired",
				      "Tunnels forgotten because the gateway no longer reports them" },
	[SEGW_CTR_TUNNEL_NO_ROOM] = { "tunnel:no_room", "Tunnels not learned because of max-tunnels" },
	[SEGW_CTR_TUNNEL_TOO_MANY] = { "tunnel:too_many", "Tunnels closed because of max-tunnels-per-imsi" },
	[SEGW_CTR_ACCOUNTING_UNUSABLE] = { "accounting:unusable", "Records without an address, or an IMSI in Class" },
	[SEGW_CTR_ACCOUNTING_STALE] = { "accounting:stale",
					"Records that came after their tunnel had ended or been replaced" },
	[SEGW_CTR_BINDING_UNKNOWN] = { "binding:unknown", "Handsets told to come back, as their tunnel is not known" },
	[SEGW_CTR_BINDING_WRONG_IMSI] = { "binding:wrong_imsi", "Handsets that gave another IMSI than their tunnel's" },
	[SEGW_CTR_DISCONNECT_DONE] = { "disconnect:done", "Requests to close a tunnel that a gateway carried out" },
	[SEGW_CTR_DISCONNECT_FAILED] = { "disconnect:failed", "Those that a gateway refused, or did not answer" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	{ "tunnels", "Inner addresses whose owner is known", "", 0, 0 },
};

struct segw_hooks segw_hooks;
void *segw_ctx;
struct rate_ctr_group *segw_counters;
struct osmo_stat_item *segw_tunnel_gauge;

void segw_init(void *ctx, const struct segw_hooks *hooks)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "segw",
		.group_description = "Tunnels of the security gateway",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "segw",
		.group_description = "Tunnels of the security gateway",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};
	struct osmo_stat_item_group *stats;

	segw_ctx = talloc_named_const(ctx, 0, "segw");
	segw_hooks = *hooks;
	segw_counters = rate_ctr_group_alloc(segw_ctx, &counter_group, 0);
	stats = osmo_stat_item_group_alloc(segw_ctx, &stat_group, 0);
	OSMO_ASSERT(segw_counters && stats);
	segw_tunnel_gauge = osmo_stat_item_group_get_item(stats, 0);
	segw_tunnels_init();
}
