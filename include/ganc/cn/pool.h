/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Pools of MSCs and of SGSNs (TS 23.236): which node a subscriber's signalling goes to. A, Gb and Iu differ only in
 * where they find the routing parameter. */
#pragma once

#include <osmocom/core/linuxlist.h>
#include <osmocom/core/rate_ctr.h>
#include <osmocom/gsm/gsm23003.h>
#include <osmocom/gsm/gsm23236.h>

#include <ganc/io/timer.h>

/* 4.3: bits 23 to 14 of a TMSI, a P-TMSI or a TLLI. The NRI is the leading part of them. */
#define CN_ROUTING_BITS 10
#define CN_NO_ROUTING (-1)
#define CN_DEFAULT_WEIGHT 100
#define CN_NO_ID UINT16_MAX

/* Also the counters of a member. */
enum cn_choice {
	CN_BY_PAGING,
	CN_BY_NRI,
	CN_BY_WEIGHT,
	CN_BY_NULL_NRI,
	CN_BY_TAKEOVER,
	CN_OVERLOAD_REPORTED,
	CN_OVERLOAD_SHED,
};

enum cn_fitness {
	CN_DOWN,
	CN_FULL,
	CN_FIT,
};

struct cn_pool {
	struct llist_head entry;
	const char *kind;
	unsigned int nri_bits;
	struct osmo_nri_ranges *null_nris;
	struct llist_head members;
	struct rate_ctr_group_desc counter_group;
};

struct cn_overload {
	unsigned int steps; /* by which its traffic is reduced */
	uint64_t ignored_until_ms;
	struct io_timer easing;
};

/* Part of a link. */
struct cn_member {
	struct llist_head entry;
	struct cn_pool *pool;
	unsigned int nr;
	unsigned int weight; /* 0 while it is being emptied */
	uint16_t cn_id; /* TS 23.003 12.2, or CN_NO_ID */
	struct osmo_nri_ranges *nris;
	struct cn_overload overload;
	enum cn_fitness (*fitness)(const struct cn_member *member);
	struct rate_ctr_group *counters;
};

struct cn_subscriber {
	const char *imsi;
	int routing; /* CN_NO_ROUTING without a temporary identity of this network */
	bool answers_paging;
	bool is_emergency;
	struct cn_member *last; /* optional: it stays there, unless its NRI says otherwise */
};

extern struct llist_head cn_pools;

/* Creates it on first use. */
struct cn_pool *cn_pool_of(const char *kind);
void cn_pool_join(struct cn_member *member, const char *kind, unsigned int nr,
		  enum cn_fitness (*fitness)(const struct cn_member *member));

static inline bool cn_pool_has_choice(const struct cn_pool *pool)
{
	return pool->members.next != pool->members.prev;
}

/* These return NULL if there is none. */
struct cn_member *cn_pool_member_with_id(const char *kind, uint16_t cn_id);
struct cn_member *cn_pool_select(const char *kind, const struct cn_subscriber *subscriber);

bool cn_pool_is_null_nri(const struct cn_pool *pool, int routing);

/* The answer is to go to that member. Call it only for a subscriber who is here. */
void cn_pool_note_paging(struct cn_member *member, const char *imsi);

static inline int cn_routing_of_tmsi(uint32_t tmsi)
{
	int16_t routing;

	osmo_tmsi_nri_v_get(&routing, tmsi, CN_ROUTING_BITS);
	return routing;
}

/* overload.c. The first step sends new subscribers to other nodes, and each further one refuses an eighth more of the
 * new connections. */
void cn_member_rx_overload(struct cn_member *member, unsigned int steps);
bool cn_member_sheds(struct cn_member *member, const struct cn_subscriber *subscriber);

/* subscriber.c */
struct cn_subscriber cn_subscriber_of_l3(const char *imsi, const struct osmo_plmn_id *home, const uint8_t *l3,
					 size_t len);
