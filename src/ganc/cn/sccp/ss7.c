/* SPDX-License-Identifier: AGPL-3.0-or-later */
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

/* No function makes a route or changes one. This is how it begins, and the library reads no further when it sends. */
struct osmo_ss7_route *cn_ss7_route_through(struct osmo_ss7_as *as)
{
	static struct {
		struct llist_head entry;
		const void *table;
		const void *linkset;
		struct osmo_ss7_as *as;
	} route;

	route.as = as;
	OSMO_ASSERT(osmo_ss7_route_get_dest_as((struct osmo_ss7_route *)&route) == as);
	return (struct osmo_ss7_route *)&route;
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

struct osmo_ss7_route *cn_ss7_route_through(struct osmo_ss7_as *as)
{
	static struct osmo_ss7_route route;

	route.dest.as = as;
	return &route;
}

#endif

/* Version 2 has no function that tells the receiver. The struct begins alike in both. */
osmo_prim_cb cn_ss7_replace_receiver(struct osmo_ss7_user *user, osmo_prim_cb receiver)
{
	struct {
		struct osmo_ss7_instance *ss7;
		const char *name;
		osmo_prim_cb receiver;
	} *head = (void *)user;
	osmo_prim_cb before = head->receiver;

	OSMO_ASSERT(before);
	head->receiver = receiver;
	return before;
}
