/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The core network's side, as far as A, Gb and Iu have it in common: pools of nodes (TS 23.236), and timers.
 *
 * Each kind of node has a pool (pool.c), and each link is a member of one, with its NRIs and its weight. The links
 * themselves are in the folders below: sccp/ for connections, which a/ and iu/ give their messages, and gb/.
 *
 * A protocol that has a subscriber's first message describes the sender in a struct cn_subscriber (subscriber.c),
 * and asks the pool for a member. The node that has just paged comes first, then the owner of the NRI, and then a
 * hash of the IMSI by the weights. The pool asks each member whether it is up, and keeps no state about a subscriber
 * except, for a few seconds, who has paged. A member that reports overload is spared (overload.c).
 *
 * A member is part of its link. Pools are made on first use, and last until the process ends. */
#include <osmocom/core/talloc.h>

#include <ganc/cn/cn.h>

struct osmo_tdef cn_timers[] = {
	{ .T = CN_T_RESET, .default_val = 2, .min_val = 1, .desc = "Repeat RESET until it is acknowledged" },
	{ .T = CN_T_OVERLOAD_IGNORED, .default_val = 2, .min_val = 1, .desc = "Ignore a node's further OVERLOADs" },
	{ .T = CN_T_OVERLOAD_EASES,
	  .default_val = 10,
	  .min_val = 1,
	  .desc = "After an OVERLOAD, give the node one step more of traffic" },
	{ .T = CN_T_CONFIRM, .default_val = 10, .min_val = 1, .desc = "Wait for the core to confirm a connection" },
	{ .T = CN_T_RELEASE,
	  .default_val = 10,
	  .min_val = 1,
	  .desc = "Wait for each of the core's steps in a release" },
	{ .T = CN_T_LATE_CONFIRM,
	  .default_val = 300,
	  .min_val = 1,
	  .desc = "Keep a request that was given up, to release it if confirmed; longer than SCCP's conn_est" },
	{ .T = CN_T_CONNECT_HOLD,
	  .default_val = 1000,
	  .unit = OSMO_TDEF_MS,
	  .max_val = 10000,
	  .desc = "Hold a handset's CONNECT at most this long, until the MSC has set up its gateway" },
	{ .T = CN_T_SUBSYSTEM_TEST,
	  .default_val = 3000,
	  .unit = OSMO_TDEF_MS,
	  .min_val = 100,
	  .desc = "Between subsystem tests, in a pool or with several STPs; after three unanswered, the link is down" },
	{ .T = CN_T_PAGING, .default_val = 10, .min_val = 1, .desc = "Remember which node of a pool has paged" },
	{ 0 },
};

void *cn_ctx;

void cn_init(void *ctx)
{
	cn_ctx = talloc_named_const(ctx, 0, "cn");
	osmo_tdefs_reset(cn_timers);
}
