/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* TS 23.236 4.3: a local or a foreign TLLI has its P-TMSI's NRI, and a random one has none. */
#include <osmocom/gsm/gsm_utils.h>

#include "handset.h"

/* TS 23.236 4.5a. A P-TMSI with a NULL-NRI is confirmed to the SGSN that gave it, under its new local TLLI. */
static bool confirms_null_nri(const struct psr_route *route, uint32_t tlli)
{
	return route->link && route->link->up && route->tlli != tlli && gprs_tlli_type(tlli) == TLLI_LOCAL &&
	       cn_pool_is_null_nri(route->link->member.pool, cn_routing_of_tmsi(tlli));
}

static void choose(struct psr_ms *handset, uint32_t tlli)
{
	struct psr_route *route = &handset->route;
	bool has_p_tmsi = gprs_tlli_type(tlli) == TLLI_LOCAL || gprs_tlli_type(tlli) == TLLI_FOREIGN;
	const struct cn_subscriber subscriber = {
		.imsi = handset->ms->who.imsi,
		.routing = has_p_tmsi ? cn_routing_of_tmsi(tlli) : CN_NO_ROUTING,
		/* Any frame answers paging (8.9.2). */
		.answers_paging = true,
		.last = route->link && (has_p_tmsi || tlli == route->tlli) ? &route->link->member : NULL,
	};
	struct cn_member *member = cn_pool_select(GB_POOL_KIND, &subscriber);

	if (member)
		*route = (struct psr_route){ .link = container_of(member, struct gb_link, member), .tlli = tlli };
	else
		route->choose_again = true;
}

struct gb_link *psr_route_uplink(struct psr_ms *handset, uint32_t tlli, bool is_signalling)
{
	struct psr_route *route = &handset->route;

	if (!handset->handover)
		handset->is_elsewhere = false;
	if (confirms_null_nri(route, tlli))
		*route = (struct psr_route){ .link = route->link, .tlli = tlli, .leaving = true };
	else if (!route->link || !route->link->up || route->tlli != tlli || route->choose_again ||
		 (route->leaving && is_signalling))
		choose(handset, tlli);
	return route->choose_again ? NULL : route->link;
}

void psr_route_downlink(struct psr_ms *handset, struct gb_link *link)
{
	if (!handset->route.link || !handset->route.link->up)
		handset->route = (struct psr_route){ .link = link, .tlli = handset->tlli };
}

struct gb_bvc *psr_ms_bvc(const struct psr_ms *handset)
{
	struct gb_bvc *bvc = handset->route.link ? gb_bvc_find(handset->route.link, handset->ms->cell->bvci) : NULL;

	return gb_bvc_is_up(bvc) ? bvc : NULL;
}
