/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <openssl/crypto.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/io/timer.h>

#include "context.h"

struct entry {
	struct hlist_node by_imsi;
	struct llist_head by_age;
	struct io_timer expiry;
	char imsi[AAA_IMSI_SIZE];
	struct aaa_context context;
};

static DEFINE_HASHTABLE(entries, 16);
static LLIST_HEAD(oldest_first);

static struct entry *find(const char *imsi)
{
	struct entry *entry;

	hash_for_each_possible(entries, entry, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(entry->imsi, imsi))
			return entry;
	}
	return NULL;
}

static void discard(struct entry *entry)
{
	hash_del(&entry->by_imsi);
	llist_del(&entry->by_age);
	io_timer_stop(&entry->expiry);
	explicit_bzero(entry, sizeof(*entry));
	talloc_free(entry);
	aaa_stat_add(AAA_STAT_CONTEXTS, -1);
}

static void expired(struct io_timer *timer)
{
	discard(container_of(timer, struct entry, expiry));
}

bool aaa_context_forget(const char *imsi)
{
	struct entry *entry = find(imsi);

	if (!entry)
		return false;
	discard(entry);
	return true;
}

void aaa_context_store(const char *imsi, const struct aaa_context *context)
{
	uint64_t now = io_now_ms();
	struct entry *entry;

	aaa_context_forget(imsi);
	if (context->expires_at_ms <= now)
		return;
	entry = talloc(aaa_ctx, struct entry);
	OSMO_ASSERT(entry);
	*entry = (struct entry){ .expiry.expired = expired, .context = *context };
	OSMO_STRLCPY_ARRAY(entry->imsi, imsi);
	hash_add(entries, &entry->by_imsi, io_hash_str(imsi));
	llist_add_tail(&entry->by_age, &oldest_first);
	io_timer_start(&entry->expiry, context->expires_at_ms - now);
	if (aaa_stat_add(AAA_STAT_CONTEXTS, 1) > aaa_config.max_contexts)
		discard(llist_first_entry(&oldest_first, struct entry, by_age));
}

bool aaa_context_take(struct aaa_context *context, const struct aaa_identity *identity, enum eap_type method)
{
	struct entry *entry = find(identity->imsi);

	if (!entry || entry->context.method != method ||
	    CRYPTO_memcmp(entry->context.alias, identity->nai, AAA_ALIAS_LEN) != 0)
		return false;
	*context = entry->context;
	discard(entry);
	return true;
}
