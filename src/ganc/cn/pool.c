/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>
#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/cn/cn.h>
#include <ganc/cn/pool.h>
#include <ganc/io/hash.h>
#include <ganc/io/log.h>
#include <ganc/io/rendezvous.h>

struct paging {
	struct hlist_node by_imsi;
	struct cn_member *member;
	struct io_timer expiry;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
};

static const struct rate_ctr_desc counter_descs[] = {
	[CN_BY_PAGING] = { "chosen:paging", "Answers to its paging" },
	[CN_BY_NRI] = { "chosen:nri", "Subscribers with one of its NRIs" },
	[CN_BY_WEIGHT] = { "chosen:new", "Subscribers with no NRI of the pool" },
	[CN_BY_NULL_NRI] = { "chosen:null_nri", "Subscribers whom another node sent away with a NULL-NRI" },
	[CN_BY_TAKEOVER] = { "chosen:takeover", "Subscribers whose own node is down" },
	[CN_OVERLOAD_REPORTED] = { "overload:reported", "OVERLOADs from it" },
	[CN_OVERLOAD_SHED] = { "overload:shed", "Connections not requested because it is overloaded" },
};

LLIST_HEAD(cn_pools);
static DEFINE_HASHTABLE(pagings, 12);

static struct cn_pool *find_pool(const char *kind)
{
	struct cn_pool *pool;

	llist_for_each_entry(pool, &cn_pools, entry) {
		if (!strcmp(pool->kind, kind))
			return pool;
	}
	return NULL;
}

struct cn_pool *cn_pool_of(const char *kind)
{
	struct cn_pool *pool = find_pool(kind);

	if (pool)
		return pool;
	pool = talloc(cn_ctx, struct cn_pool);
	OSMO_ASSERT(pool);
	*pool = (struct cn_pool){
		.kind = talloc_strdup(pool, kind),
		.nri_bits = CN_ROUTING_BITS,
		.null_nris = osmo_nri_ranges_alloc(pool),
		.counter_group = {
			.group_name_prefix = talloc_asprintf(pool, "pool:%s", kind),
			.group_description = "Why a node of a pool was chosen",
			.class_id = OSMO_STATS_CLASS_GLOBAL,
			.num_ctr = ARRAY_SIZE(counter_descs),
			.ctr_desc = counter_descs,
		},
	};
	INIT_LLIST_HEAD(&pool->members);
	llist_add_tail(&pool->entry, &cn_pools);
	return pool;
}

void cn_pool_join(struct cn_member *member, const char *kind, unsigned int nr,
		  enum cn_fitness (*fitness)(const struct cn_member *member))
{
	struct cn_pool *pool = cn_pool_of(kind);

	*member = (struct cn_member){
		.pool = pool,
		.nr = nr,
		.weight = CN_DEFAULT_WEIGHT,
		.cn_id = CN_NO_ID,
		.nris = osmo_nri_ranges_alloc(pool),
		.fitness = fitness,
		.counters = rate_ctr_group_alloc(pool, &pool->counter_group, nr),
	};
	OSMO_ASSERT(member->counters);
	llist_add_tail(&member->entry, &pool->members);
}

struct cn_member *cn_pool_member_with_id(const char *kind, uint16_t cn_id)
{
	const struct cn_pool *pool = find_pool(kind);
	struct cn_member *member;

	if (!pool || cn_id == CN_NO_ID)
		return NULL;
	llist_for_each_entry(member, &pool->members, entry) {
		if (member->cn_id == cn_id)
			return member;
	}
	return NULL;
}

static struct paging *find_paging(const struct cn_pool *pool, const char *imsi)
{
	struct paging *paging;

	hash_for_each_possible(pagings, paging, by_imsi, io_hash_str(imsi)) {
		if (paging->member->pool == pool && !strcmp(paging->imsi, imsi))
			return paging;
	}
	return NULL;
}

static void forget_paging(struct io_timer *expiry)
{
	struct paging *paging = container_of(expiry, struct paging, expiry);

	io_timer_stop(expiry);
	hash_del(&paging->by_imsi);
	talloc_free(paging);
}

void cn_pool_note_paging(struct cn_member *member, const char *imsi)
{
	struct paging *paging = find_paging(member->pool, imsi);

	if (!cn_pool_has_choice(member->pool))
		return;
	if (!paging) {
		paging = talloc(cn_ctx, struct paging);
		OSMO_ASSERT(paging);
		*paging = (struct paging){ .expiry.expired = forget_paging };
		OSMO_STRLCPY_ARRAY(paging->imsi, imsi);
		hash_add(pagings, &paging->by_imsi, io_hash_str(imsi));
	}
	paging->member = member;
	io_timer_start(&paging->expiry, osmo_tdef_get(cn_timers, CN_T_PAGING, OSMO_TDEF_MS, -1));
}

static struct cn_member *take_pager(const struct cn_pool *pool, const char *imsi)
{
	struct paging *paging = find_paging(pool, imsi);
	struct cn_member *member = paging ? paging->member : NULL;

	if (paging)
		forget_paging(&paging->expiry);
	return member;
}

static bool has_nri(const struct cn_pool *pool, const struct osmo_nri_ranges *nris, int routing)
{
	return routing != CN_NO_ROUTING && pool->nri_bits &&
	       osmo_nri_v_matches_ranges((int16_t)(routing >> (CN_ROUTING_BITS - pool->nri_bits)), nris);
}

bool cn_pool_is_null_nri(const struct cn_pool *pool, int routing)
{
	return has_nri(pool, pool->null_nris, routing);
}

static struct cn_member *owner_of(const struct cn_pool *pool, int routing)
{
	struct cn_member *member;

	llist_for_each_entry(member, &pool->members, entry) {
		if (has_nri(pool, member->nris, routing))
			return member;
	}
	return NULL;
}

/* By the IMSI rather than in turn, so that a repeated request, a detach, and a request through another controller all
 * reach the same node. A node that is full, being emptied or overloaded is a last resort, but a NULL-NRI that returned
 * to the latter would only be sent away again. */
static struct cn_member *choose_by_weight(const struct cn_pool *pool, const char *imsi, bool was_sent_away)
{
	struct cn_member *member, *best = NULL;
	unsigned int best_rank = 0;
	double best_score = 0;

	llist_for_each_entry(member, &pool->members, entry) {
		enum cn_fitness fitness = member->fitness(member);
		unsigned int rank = 4 * fitness + 2 * (member->weight > 0) + !member->overload.steps;
		double score = io_rendezvous_score(imsi, pool->kind, member->nr, member->weight ?: 1);

		if (fitness == CN_DOWN || (was_sent_away && !member->weight))
			continue;
		if (rank > best_rank || (rank == best_rank && score > best_score)) {
			best = member;
			best_rank = rank;
			best_score = score;
		}
	}
	return best;
}

static bool is_up(const struct cn_member *member)
{
	return member && member->fitness(member) != CN_DOWN;
}

static struct cn_member *chosen(struct cn_member *member, enum cn_choice why, const char *imsi)
{
	if (!member)
		return NULL;
	rate_ctr_inc2(member->counters, why);
	LOGP(DCN, LOGL_DEBUG, "%s: %s %u is %s\n", imsi, member->pool->kind, member->nr, counter_descs[why].name);
	return member;
}

/* 4.4, 4.5, 4.5a */
static struct cn_member *select_in(const struct cn_pool *pool, const struct cn_subscriber *subscriber)
{
	const char *imsi = subscriber->imsi;
	struct cn_member *pager = subscriber->answers_paging ? take_pager(pool, imsi) : NULL;
	struct cn_member *owner = owner_of(pool, subscriber->routing);

	if (is_up(pager))
		return chosen(pager, CN_BY_PAGING, imsi);
	if (is_up(owner))
		return chosen(owner, CN_BY_NRI, imsi);
	if (cn_pool_is_null_nri(pool, subscriber->routing))
		return chosen(choose_by_weight(pool, imsi, true), CN_BY_NULL_NRI, imsi);
	if (is_up(subscriber->last))
		return subscriber->last;
	return chosen(choose_by_weight(pool, imsi, false), owner || subscriber->last ? CN_BY_TAKEOVER : CN_BY_WEIGHT,
		      imsi);
}

struct cn_member *cn_pool_select(const char *kind, const struct cn_subscriber *subscriber)
{
	const struct cn_pool *pool = find_pool(kind);

	return pool ? select_in(pool, subscriber) : NULL;
}
