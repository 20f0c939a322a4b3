/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "internal.h"
#include "ss7.h"
#include "stp.h"

/* Each of these is a talloc child of the library's object, which is one of the instance's. */
struct part {
	struct llist_head entry;
	void *object;
	struct osmo_ss7_instance *ss7;
	const char *name;
	uint32_t routing_context;
};

static LLIST_HEAD(stps);
static LLIST_HEAD(associations);

#define for_each_of(part, parts, instance)       \
	llist_for_each_entry(part, parts, entry) \
		if ((part)->ss7 == (instance))

static struct part *find(const struct llist_head *parts, const void *object)
{
	struct part *part;

	llist_for_each_entry(part, parts, entry) {
		if (part->object == object)
			return part;
	}
	return NULL;
}

static int forget(struct part *part)
{
	llist_del(&part->entry);
	return 0;
}

static bool add(struct llist_head *parts, void *object, const char *name)
{
	struct part *part;

	if (find(parts, object))
		return false;
	part = talloc(object, struct part);
	OSMO_ASSERT(part);
	*part = (struct part){ .object = object, .ss7 = talloc_parent(object), .name = talloc_strdup(part, name) };
	llist_add_tail(&part->entry, parts);
	talloc_set_destructor(part, forget);
	return true;
}

void cn_stp_add(struct osmo_ss7_as *as, const char *name)
{
	add(&stps, as, name);
}

void cn_stp_note_context(struct osmo_ss7_as *as, uint32_t routing_context)
{
	find(&stps, as)->routing_context = routing_context;
}

bool cn_stp_add_association(struct osmo_ss7_asp *asp)
{
	return add(&associations, asp, NULL);
}

bool cn_stp_uses(struct osmo_ss7_asp *asp)
{
	const struct part *stp;

	for_each_of(stp, &stps, talloc_parent(asp)) {
		if (osmo_ss7_as_has_asp(stp->object, asp))
			return true;
	}
	return false;
}

void cn_stps_withdraw_unused(void)
{
	const struct part *association;

	llist_for_each_entry(association, &associations, entry) {
		if (osmo_ss7_asp_active(association->object) && !cn_stp_uses(association->object))
			cn_m3ua_start(association->object);
	}
}

/* The library calls an application server active even when its last ASP has been removed. */
static bool is_active(const struct part *stp)
{
	const struct part *association;

	if (!osmo_ss7_as_active(stp->object))
		return false;
	for_each_of(association, &associations, stp->ss7) {
		if (osmo_ss7_as_has_asp(stp->object, association->object) && osmo_ss7_asp_active(association->object))
			return true;
	}
	return false;
}

/* The library has brought up the first ASP of the first application server, which it makes itself if need be. */
void cn_stps_start(struct osmo_ss7_instance *ss7)
{
	struct osmo_ss7_as *first = osmo_ss7_as_find_by_proto(ss7, OSMO_SS7_ASP_PROT_M3UA);
	struct osmo_ss7_asp *first_asp = osmo_ss7_asp_find_by_proto(first, OSMO_SS7_ASP_PROT_M3UA);
	const struct part *part;

	cn_stp_add(first, "default");
	cn_stp_add_association(first_asp);
	for_each_of(part, &stps, ss7) {
		if (part->routing_context && osmo_ss7_as_find_by_rctx(ss7, part->routing_context) != part->object)
			LOGP(DCN, LOGL_ERROR, "'as %s' will receive nothing: it needs a routing context of its own\n",
			     part->name);
	}
	for_each_of(part, &associations, ss7) {
		cn_m3ua_watch(part->object);
		if (part->object != first_asp && cn_stp_uses(part->object))
			cn_m3ua_start(part->object);
	}
}

unsigned int cn_stp_count(const struct cn_link *link)
{
	const struct part *stp;
	unsigned int count = 0;

	for_each_of(stp, &stps, link->ss7)
		count++;
	return count;
}

/* Going round from the one with that number, which it then changes to that of the result. */
static const struct part *first_active(const struct osmo_ss7_instance *ss7, unsigned int *from)
{
	const struct part *stp, *found = NULL;
	unsigned int nr = 0, found_nr = *from;

	for_each_of(stp, &stps, ss7) {
		if (is_active(stp) && (!found || (found_nr < *from && nr >= *from))) {
			found = stp;
			found_nr = nr;
		}
		nr++;
	}
	*from = found_nr;
	return found;
}

static const struct part *settle(struct cn_link *link, unsigned int from)
{
	const struct part *stp = first_active(link->ss7, &from);

	if (!stp)
		return NULL;
	if (from != link->stp && cn_link_is_up(link)) {
		CN_COUNT(link, STP_CHANGED);
		LOG_LIMITED(DCN, LOGL_NOTICE, "%s %u: turning to STP %s", link->kind, link->nr, stp->name);
	}
	link->stp = from;
	return stp;
}

void cn_stp_try_next(struct cn_link *link)
{
	settle(link, link->stp + 1);
}

bool cn_stp_is_there(struct cn_link *link)
{
	return settle(link, link->stp);
}

/* The library takes the first route that fits, dead or alive. So the program has its own function of this name, which
 * the library calls in place of its own for each message. */
struct osmo_ss7_route *osmo_ss7_route_lookup(struct osmo_ss7_instance *ss7, uint32_t point_code)
{
	const struct part *stp = NULL;
	struct osmo_ss7_as *as;
	struct cn_link *link;

	llist_for_each_entry(link, &cn_links, entry) {
		if (!stp && link->ss7 == ss7 && link->remote.pc == point_code)
			stp = settle(link, link->stp);
	}
	stp = stp ?: first_active(ss7, &(unsigned int){ 0 });
	as = stp ? stp->object : osmo_ss7_as_find_by_proto(ss7, OSMO_SS7_ASP_PROT_M3UA);
	return as ? cn_ss7_route_through(as) : NULL;
}
