/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The AAA server. It authenticates SIMs for the SEGW, and tells the controllers whose tunnel is whose.
 *
 * An Access-Request finds its session by the State attribute, or opens one (session.c). The session hands the EAP
 * packet to auth.c, which has the methods and no I/O, and says what is to be done next: challenge the handset, ask
 * the HLR for vectors (hlr.c), accept or reject. The request stays unanswered while the HLR is asked. An
 * Access-Accept carries the MSK, and the authenticated IMSI in Class.
 *
 * A pseudonym is the IMSI under a key (identity.c), so it needs no table. Fast re-authentication needs a context for
 * each subscriber (context.c).
 *
 * The SEGW repeats Class in its accounting. forward.c keeps the table of tunnels from that, and tells each controller
 * of every change, or of all tunnels when one comes back. journal.c keeps the table across a restart.
 *
 * A session frees itself when it has its result or its time is over. RADIUS exchanges belong to the RADIUS server. */
#include <stdlib.h>

#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsup.h>

#include <ganc/radius/tunnel.h>

#include "aaa.h"

#define ACCESS_PORT 1812
#define ACCOUNTING_PORT 1813

struct aaa_config aaa_config = {
	.ipa_name = "osmo-gan-aaa",
	.allow_sim = true,
	.allow_aka = true,
	.always_ask_identity = true,
	.pseudonyms = true,
	.max_reauthentications = 16,
	.reauthentication_lifetime_s = 4 * 3600,
	.max_contexts = 100000,
	.max_sessions = 10000,
	.session_timeout_s = 30,
	.hlr_timeout_s = 5,
	.max_tunnels = RADIUS_DEFAULT_MAX_TUNNELS,
	.tunnel_timeout_s = RADIUS_DEFAULT_TUNNEL_TIMEOUT_S,
};

static const struct rate_ctr_desc counter_descs[] = {
	[AAA_CTR_ACCEPTED_SIM] = { "accepted:sim", "Full authentications by EAP-SIM" },
	[AAA_CTR_ACCEPTED_AKA] = { "accepted:aka", "Full authentications by EAP-AKA" },
	[AAA_CTR_ACCEPTED_FAST] = { "accepted:fast", "Fast re-authentications" },
	[AAA_CTR_REJECTED_WRONG_KEY] = { "rejected:wrong_key", "Handsets whose answer to the challenge was wrong" },
	[AAA_CTR_REJECTED_BY_PEER] = { "rejected:by_handset", "Handsets that gave up, as one with another key does" },
	[AAA_CTR_REJECTED_BY_HLR] = { "rejected:by_hlr", "Subscribers for whom the HLR has no suitable vectors" },
	[AAA_CTR_REJECTED_NO_HLR] = { "rejected:no_hlr", "Authentications that failed because the HLR was silent" },
	[AAA_CTR_REJECTED_IDENTITY] = { "rejected:identity", "Handsets that gave no usable identity" },
	[AAA_CTR_REJECTED_FALSE_CLAIM] = { "rejected:false_claim", "Handsets that told the gateway another IMSI" },
	[AAA_CTR_REJECTED_METHOD] = { "rejected:method", "Handsets with no EAP method that we allow" },
	[AAA_CTR_REJECTED_PROTOCOL] = { "rejected:protocol", "Handsets that sent something malformed or out of place" },
	[AAA_CTR_REJECTED_NO_SESSION] = { "rejected:no_session",
					  "Requests without EAP, or for a session that is gone" },
	[AAA_CTR_EAP_DISCARDED] = { "eap:discarded", "Requests that came while their session waited for the HLR" },
	[AAA_CTR_RESYNCHRONIZED] = { "aka:resync", "Times a USIM asked for its sequence number to be taken" },
	[AAA_CTR_SESSION_EXPIRED] = { "session:expired", "Authentications that were not finished in time" },
	[AAA_CTR_SESSION_DISPLACED] = { "session:displaced", "Authentications ended because of max-sessions" },
	[AAA_CTR_ACCOUNTING_FORWARDED] = { "accounting:forwarded", "Records that a controller took" },
	[AAA_CTR_ACCOUNTING_LOST] = { "accounting:lost", "Records that did not reach a controller" },
	[AAA_CTR_ACCOUNTING_RETOLD] = { "accounting:retold",
					"Tunnels reported again to a controller that had come back" },
	[AAA_CTR_ACCOUNTING_STALE] = { "accounting:stale",
				       "Records that came after their tunnel had ended or been replaced" },
	[AAA_CTR_TUNNEL_NO_ROOM] = { "tunnel:no_room", "Tunnels not remembered because of max-tunnels" },
	[AAA_CTR_JOURNAL_FAILED] = { "journal:failed", "Times the file of tunnels could not be written" },
};

static const struct osmo_stat_item_desc stat_descs[] = {
	[AAA_STAT_SESSIONS] = { "sessions", "Authentications in progress", "", 0, 0 },
	[AAA_STAT_CONTEXTS] = { "contexts", "Subscribers who may re-authenticate fast", "", 0, 0 },
	[AAA_STAT_TUNNELS] = { "tunnels", "Inner addresses whose owner is known", "", 0, 0 },
};

LLIST_HEAD(aaa_gateways);
void *aaa_ctx;
struct rate_ctr_group *aaa_counters;
static struct osmo_stat_item_group *stats;

unsigned int aaa_stat_add(enum aaa_stat stat, int change)
{
	struct osmo_stat_item *item = osmo_stat_item_group_get_item(stats, stat);

	osmo_stat_item_inc(item, change);
	return osmo_stat_item_get_last(item);
}

void aaa_init(void *ctx)
{
	static const struct rate_ctr_group_desc counter_group = {
		.group_name_prefix = "aaa",
		.group_description = "Authentication and accounting",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};
	static const struct osmo_stat_item_group_desc stat_group = {
		.group_name_prefix = "aaa",
		.group_description = "Authentication and accounting",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_items = ARRAY_SIZE(stat_descs),
		.item_desc = stat_descs,
	};

	aaa_ctx = talloc_named_const(ctx, 0, "aaa");
	aaa_counters = rate_ctr_group_alloc(aaa_ctx, &counter_group, 0);
	stats = osmo_stat_item_group_alloc(aaa_ctx, &stat_group, 0);
	OSMO_ASSERT(aaa_counters && stats);
	io_addr_parse(&aaa_config.access_addr, "127.0.0.1", ACCESS_PORT);
	io_addr_parse(&aaa_config.accounting_addr, "127.0.0.1", ACCOUNTING_PORT);
	io_addr_parse(&aaa_config.hlr_addr, "127.0.0.1", OSMO_GSUP_PORT);
	arc4random_buf(aaa_config.alias_key, sizeof(aaa_config.alias_key));
}
