/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Spares a node that reports overload (TS 48.008 3.1.12, TS 25.413 8.25, TS 48.018 8.6). */
#include <ganc/cn/cn.h>
#include <ganc/cn/pool.h>
#include <ganc/io/hash.h>
#include <ganc/io/log.h>

/* At the last step, an eighth of the connections is left. */
#define MAX_STEPS 8U

static void ease(struct io_timer *timer)
{
	struct cn_member *member = container_of(timer, struct cn_member, overload.easing);

	if (--member->overload.steps)
		io_timer_start(timer, osmo_tdef_get(cn_timers, CN_T_OVERLOAD_EASES, OSMO_TDEF_MS, -1));
	else
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: its overload is over", member->pool->kind, member->nr);
}

void cn_member_rx_overload(struct cn_member *member, unsigned int steps)
{
	struct cn_overload *overload = &member->overload;

	rate_ctr_inc2(member->counters, CN_OVERLOAD_REPORTED);
	if (io_now_ms() < overload->ignored_until_ms)
		return;
	overload->ignored_until_ms = io_now_ms() + osmo_tdef_get(cn_timers, CN_T_OVERLOAD_IGNORED, OSMO_TDEF_MS, -1);
	overload->steps = OSMO_MIN(overload->steps + OSMO_MAX(steps, 1), MAX_STEPS);
	overload->easing.expired = ease;
	io_timer_start(&overload->easing, osmo_tdef_get(cn_timers, CN_T_OVERLOAD_EASES, OSMO_TDEF_MS, -1));
	LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u reports overload: its traffic is reduced by %u of %u steps",
		    member->pool->kind, member->nr, overload->steps, MAX_STEPS);
}

/* The node has already spent work on a subscriber whom it has paged. */
bool cn_member_sheds(struct cn_member *member, const struct cn_subscriber *subscriber)
{
	if (member->overload.steps < 2 || subscriber->is_emergency || subscriber->answers_paging ||
	    io_random_below(MAX_STEPS) + 1 >= member->overload.steps)
		return false;
	rate_ctr_inc2(member->counters, CN_OVERLOAD_SHED);
	return true;
}
