/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/sigtran/osmo_ss7.h>

#include <ganc/io/log.h>

#include "ss7.h"

#ifdef HAVE_OSMO_SS7_INSTANCE_GET_ID

uint32_t cn_ss7_id(const struct osmo_ss7_instance *ss7)
{
	return osmo_ss7_instance_get_id(ss7);
}

uint32_t cn_ss7_point_code(const struct osmo_ss7_instance *ss7)
{
	return osmo_ss7_instance_get_primary_pc(ss7);
}

struct osmo_sccp_instance *cn_ss7_sccp(const struct osmo_ss7_instance *ss7)
{
	return osmo_ss7_get_sccp(ss7);
}

bool cn_ss7_defer_start(struct osmo_ss7_asp *asp)
{
	return false;
}

/* The library has done that while it read the configuration. */
void cn_ss7_start_stps(struct osmo_ss7_instance *ss7)
{
}

unsigned int cn_ss7_stp_count(const struct osmo_ss7_instance *ss7)
{
	return 1;
}

/* Its lookup is deprecated, but nothing else that it exports tells whether a node can be reached. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
bool cn_ss7_route(struct osmo_ss7_instance *ss7, struct cn_link *link, unsigned int first)
{
	return osmo_ss7_route_lookup(ss7, link->remote.pc);
}

#else

uint32_t cn_ss7_id(const struct osmo_ss7_instance *ss7)
{
	return ss7->cfg.id;
}

uint32_t cn_ss7_point_code(const struct osmo_ss7_instance *ss7)
{
	return ss7->cfg.primary_pc;
}

struct osmo_sccp_instance *cn_ss7_sccp(const struct osmo_ss7_instance *ss7)
{
	return ss7->sccp;
}

/* Exported, but in no header. */
bool osmo_ss7_asp_set_default_peer_hosts(struct osmo_ss7_asp *asp);

bool cn_ss7_defer_start(struct osmo_ss7_asp *asp)
{
	osmo_ss7_asp_set_default_peer_hosts(asp);
	return true;
}

/* The library brings up only the first ASP of the first application server. */
void cn_ss7_start_stps(struct osmo_ss7_instance *ss7)
{
	struct osmo_ss7_asp *asp;
	struct osmo_ss7_as *as;

	llist_for_each_entry(as, &ss7->as_list, list) {
		uint32_t context = as->cfg.routing_key.context;

		if (context && osmo_ss7_as_find_by_rctx(ss7, context) != as)
			LOGP(DCN, LOGL_ERROR, "'as %s' will receive nothing: it needs a routing context of its own\n",
			     as->cfg.name);
		llist_for_each_entry(asp, &ss7->asp_list, list) {
			if (asp->lm || asp->cfg.proto != OSMO_SS7_ASP_PROT_M3UA || !osmo_ss7_as_has_asp(as, asp))
				continue;
			asp->cfg.is_server = false;
			if (!asp->cfg.role_set_by_vty)
				asp->cfg.role = OSMO_SS7_ASP_ROLE_ASP;
			osmo_ss7_asp_use_default_lm(asp, LOGL_DEBUG);
			osmo_ss7_asp_restart(asp);
		}
	}
}

unsigned int cn_ss7_stp_count(const struct osmo_ss7_instance *ss7)
{
	return llist_count(&ss7->as_list);
}

static struct osmo_ss7_as *settle_on_stp(struct osmo_ss7_instance *ss7, struct cn_link *link, unsigned int first)
{
	struct osmo_ss7_as *as, *found = NULL;
	unsigned int nr = 0, found_nr = 0;

	llist_for_each_entry(as, &ss7->as_list, list) {
		if (osmo_ss7_as_active(as) && (!found || (found_nr < first && nr >= first))) {
			found = as;
			found_nr = nr;
		}
		nr++;
	}
	if (found && found_nr != link->stp && cn_link_is_up(link)) {
		CN_COUNT(link, STP_CHANGED);
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: turning to STP %s", link->kind, link->nr, found->cfg.name);
	}
	link->stp = found ? found_nr : link->stp;
	return found;
}

/* The library takes the first route that fits, dead or alive. So each node has one, which we point at its STP. */
bool cn_ss7_route(struct osmo_ss7_instance *ss7, struct cn_link *link, unsigned int first)
{
	struct osmo_ss7_as *as = settle_on_stp(ss7, link, first);
	struct osmo_ss7_route *route;

	if (!as || cn_ss7_stp_count(ss7) == 1)
		return as;
	route = osmo_ss7_route_find_dpc_mask(ss7->rtable_system, link->remote.pc, UINT32_MAX) ?:
			osmo_ss7_route_create(ss7->rtable_system, link->remote.pc, UINT32_MAX, as->cfg.name);
	if (route)
		route->dest.as = as;
	return route;
}

#endif
