/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <inttypes.h>
#include <stdlib.h>

#include <osmocom/core/talloc.h>

#include <ganc/cn/vty.h>

#define NRI_HELP "Network resource identifiers (TS 23.236)\n"
#define OWN_HELP NRI_HELP "Add to those that this node puts into temporary identities\nRemove from them\n"
#define NULL_HELP NRI_HELP "Those with which a node sends subscribers away\nAdd to them\nRemove from them\n"
#define RANGE_SYNTAX "(add|del) <0-1023> [<0-1023>]"
#define RANGE_HELP "An NRI, or the first of a range\nThe last of the range\n"
#define CN_ID_HELP "The MSC's CN-Id, by which an SGSN names it in paging over Gs\n"
#define ROW_FORMAT "%-4s %-3s %-6s %-7s %-10s %-10s %-10s %-10s %-10s %s"

void cn_vty_enter_link(struct vty *vty, enum ganc_vty_node node, void *link, struct cn_member *member)
{
	ganc_vty_enter(vty, node, link);
	vty->index_sub = member;
}

static struct cn_member *member_at(const struct vty *vty)
{
	return vty->index_sub;
}

static bool fit_in(const struct osmo_nri_ranges *nris, unsigned int bits)
{
	return llist_empty(&nris->entries) ||
	       (bits && !(llist_last_entry(&nris->entries, struct osmo_nri_range, entry)->last >> bits));
}

static int change_nris(struct vty *vty, const struct cn_pool *pool, struct osmo_nri_ranges *nris, int argc,
		       const char **argv)
{
	const struct osmo_nri_range range = { .first = (int16_t)atoi(argv[1]), .last = (int16_t)atoi(argv[argc - 1]) };
	const struct cn_member *other;

	if (range.first > range.last)
		return vty_refuse(vty, "The range ends before it begins");
	if (argv[0][0] == 'd')
		return osmo_nri_ranges_del(nris, &range) ? CMD_WARNING : CMD_SUCCESS;
	if (!pool->nri_bits || range.last >> pool->nri_bits)
		return vty_refuse(vty, "That does not fit the pool's 'nri bitlen %u'", pool->nri_bits);
	if (nris != pool->null_nris && osmo_nri_range_overlaps_ranges(&range, pool->null_nris))
		return vty_refuse(vty, "That overlaps the pool's NULL-NRIs");
	llist_for_each_entry(other, &pool->members, entry) {
		if (nris != other->nris && osmo_nri_range_overlaps_ranges(&range, other->nris))
			return vty_refuse(vty, "That overlaps the NRIs of %s %u", pool->kind, other->nr);
	}
	return osmo_nri_ranges_add(nris, &range) ? CMD_WARNING : CMD_SUCCESS;
}

static void write_nris(struct vty *vty, const char *command, const struct osmo_nri_ranges *nris)
{
	const struct osmo_nri_range *range;

	llist_for_each_entry(range, &nris->entries, entry) {
		if (range->first == range->last)
			vty_line(vty, " %s add %d", command, range->first);
		else
			vty_line(vty, " %s add %d %d", command, range->first, range->last);
	}
}

DEFUN_NOW(pool_node, pool_cmd, "pool (msc|sgsn|iucs|iups)",
	  "What the nodes of one kind have in common\nMSCs on A\nSGSNs on Gb\nMSCs on Iu\nSGSNs on Iu\n")
{
	ganc_vty_enter(vty, POOL_NODE, cn_pool_of(argv[0]));
	return CMD_SUCCESS;
}

DEFUN_NOW(nri_bitlen, nri_bitlen_cmd, "nri bitlen <0-10>", NRI_HELP "Their length, as in the core\nBits\n")
{
	struct cn_pool *pool = vty->index;
	unsigned int bits = atoi(argv[0]);
	const struct cn_member *member;

	if (!fit_in(pool->null_nris, bits))
		return vty_refuse(vty, "The NULL-NRIs would not fit");
	llist_for_each_entry(member, &pool->members, entry) {
		if (!fit_in(member->nris, bits))
			return vty_refuse(vty, "The NRIs of %s %u would not fit", pool->kind, member->nr);
	}
	pool->nri_bits = bits;
	return CMD_SUCCESS;
}

DEFUN_NOW(null_nri, null_nri_cmd, "nri null " RANGE_SYNTAX, NULL_HELP RANGE_HELP)
{
	struct cn_pool *pool = vty->index;

	return change_nris(vty, pool, pool->null_nris, argc, argv);
}

DEFUN_NOW(own_nri, own_nri_cmd, "nri " RANGE_SYNTAX, OWN_HELP RANGE_HELP)
{
	return change_nris(vty, member_at(vty)->pool, member_at(vty)->nris, argc, argv);
}

DEFUN_NOW(weight, weight_cmd, "weight <0-10000>",
	  "Its share of new subscribers\nIn proportion to the other nodes' weights; 0 while it is being emptied\n")
{
	member_at(vty)->weight = atoi(argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(cn_id, cn_id_cmd, "cn-id <0-4095>", CN_ID_HELP "The identifier\n")
{
	struct cn_member *member = member_at(vty);
	const struct cn_member *holder = cn_pool_member_with_id(member->pool->kind, atoi(argv[0]));

	if (holder && holder != member)
		return vty_refuse(vty, "That is the CN-Id of %s %u", member->pool->kind, holder->nr);
	member->cn_id = atoi(argv[0]);
	return CMD_SUCCESS;
}

DEFUN_NOW(no_cn_id, no_cn_id_cmd, "no cn-id", NO_STR CN_ID_HELP)
{
	member_at(vty)->cn_id = CN_NO_ID;
	return CMD_SUCCESS;
}

static void show_member(struct vty *vty, const struct cn_member *member)
{
	static const char *const states[] = { [CN_DOWN] = "down", [CN_FULL] = "full", [CN_FIT] = "up" };

	vty_out(vty, "%-4s %-3u %-6s %-7u ", member->pool->kind, member->nr, states[member->fitness(member)],
		member->weight);
	for (enum cn_choice why = CN_BY_PAGING; why <= CN_BY_TAKEOVER; why++)
		vty_out(vty, "%-10" PRIu64 " ", rate_ctr_group_get_ctr(member->counters, why)->current);
	vty_line(vty, "%s",
		 llist_empty(&member->nris->entries) ? "-" : osmo_nri_ranges_to_str_c(OTC_SELECT, member->nris));
}

DEFUN(show_pools, show_pools_cmd, "show pools", SHOW_STR "The nodes of the core, and how often each was chosen\n")
{
	const struct cn_member *member;
	const struct cn_pool *pool;

	vty_line(vty, ROW_FORMAT, "Node", "", "State", "Weight", "Paging", "NRI", "New", "NULL-NRI", "Takeover",
		 "NRIs");
	llist_for_each_entry(pool, &cn_pools, entry) {
		llist_for_each_entry(member, &pool->members, entry)
			show_member(vty, member);
	}
	return CMD_SUCCESS;
}

void cn_vty_member_write(struct vty *vty, const struct cn_member *member)
{
	vty_line(vty, " weight %u", member->weight);
	write_nris(vty, "nri", member->nris);
	if (member->cn_id != CN_NO_ID)
		vty_line(vty, " cn-id %u", member->cn_id);
}

static int write_config(struct vty *vty)
{
	const struct cn_pool *pool;

	llist_for_each_entry(pool, &cn_pools, entry) {
		if (pool->nri_bits == CN_ROUTING_BITS && llist_empty(&pool->null_nris->entries))
			continue;
		vty_line(vty, "pool %s", pool->kind);
		vty_line(vty, " nri bitlen %u", pool->nri_bits);
		write_nris(vty, "nri null", pool->null_nris);
	}
	return CMD_SUCCESS;
}

void cn_vty_init(void)
{
	static struct cmd_node node = { POOL_NODE, "%s(config-pool)# ", 1 };

	install_element_ve(&show_pools_cmd);
	install_element(CONFIG_NODE, &pool_cmd);
	install_node(&node, write_config);
	install_element(POOL_NODE, &nri_bitlen_cmd);
	install_element(POOL_NODE, &null_nri_cmd);
}

void cn_vty_member_install(enum ganc_vty_node node, bool with_cn_id)
{
	install_element(node, &own_nri_cmd);
	install_element(node, &weight_cmd);
	if (!with_cn_id)
		return;
	install_element(node, &cn_id_cmd);
	install_element(node, &no_cn_id_cmd);
}
