/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/io/hash.h>
#include <ganc/io/shared_list.h>

void io_shared_add(struct io_shared_list *list, struct io_shared_entry *entry, const char *owner)
{
	struct io_shared_entry *other, *oldest = NULL;
	uint64_t hash = io_hash_str(owner);
	unsigned int owned = 0;

	hash_for_each_possible(list->by_owner, other, by_owner, hash) {
		if (!strcmp(other->owner, owner)) {
			oldest = other;
			owned++;
		}
	}
	if (owned == IO_SHARE) {
		hash_del(&oldest->by_owner);
		llist_add_tail(&oldest->surplus, &list->surplus);
	}
	entry->owner = owner;
	INIT_LLIST_HEAD(&entry->surplus);
	hash_add(list->by_owner, &entry->by_owner, hash);
	llist_add_tail(&entry->by_age, &list->by_age);
	list->count++;
}

void io_shared_remove(struct io_shared_list *list, struct io_shared_entry *entry)
{
	hash_del(&entry->by_owner);
	llist_del(&entry->surplus);
	llist_del(&entry->by_age);
	list->count--;
}

struct io_shared_entry *io_shared_least_deserving(const struct io_shared_list *list)
{
	if (!llist_empty(&list->surplus))
		return llist_first_entry(&list->surplus, struct io_shared_entry, surplus);
	return llist_first_entry(&list->by_age, struct io_shared_entry, by_age);
}

struct io_shared_entry *io_shared_before(const struct io_shared_list *list, const struct io_shared_entry *entry)
{
	struct llist_head *before = entry ? entry->by_age.prev : list->by_age.prev;

	return before == &list->by_age ? NULL : llist_entry(before, struct io_shared_entry, by_age);
}
