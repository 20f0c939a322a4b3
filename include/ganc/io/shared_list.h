/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A list that all subscribers share, in the order of age. When it must make room, those who have more than their share
 * lose their oldest entry first, so that nobody can push another's out by adding many. */
#pragma once

#include <osmocom/core/hashtable.h>
#include <osmocom/core/linuxlist.h>
#include <osmocom/core/utils.h>

#define IO_SHARE 10

struct io_shared_entry {
	struct llist_head by_age;
	struct llist_head surplus; /* empty while it is within its owner's share */
	struct hlist_node by_owner; /* only while it is within that */
	const char *owner;
};

struct io_shared_list {
	struct llist_head by_age; /* the oldest first */
	struct llist_head surplus;
	DECLARE_HASHTABLE(by_owner, 10);
	unsigned int count;
};

#define IO_SHARED_LIST_INIT(name) \
	{ .by_age = LLIST_HEAD_INIT((name).by_age), .surplus = LLIST_HEAD_INIT((name).surplus) }

/* `owner` must last as long as the entry. */
void io_shared_add(struct io_shared_list *list, struct io_shared_entry *entry, const char *owner);
void io_shared_remove(struct io_shared_list *list, struct io_shared_entry *entry);
/* The entry that is to make room. The list must not be empty. */
struct io_shared_entry *io_shared_least_deserving(const struct io_shared_list *list);
/* The one before `entry`, or with NULL the latest. NULL after the oldest. */
struct io_shared_entry *io_shared_before(const struct io_shared_list *list, const struct io_shared_entry *entry);
