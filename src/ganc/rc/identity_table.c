/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Whose temporary identity is whose. A subscriber's P-TMSIs outlast its registration, since the SGSN keeps them too.
 * Its TMSIs do not: they only spare its messages a change, and the macro network may give it others meanwhile. */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/identity.h>

/* The old and the new one while the core changes them, and the random TLLI of an attach. */
#define KEPT_OF_A_KIND 3
#define MAX_ABSENT 200000

struct identity {
	struct hlist_node by_value; /* unhashed if the slot is free */
	struct subscriber *owner;
	uint32_t value;
	uint32_t named_in_turn;
};

struct subscriber {
	struct hlist_node by_imsi;
	struct llist_head absence; /* empty while it is registered */
	struct io_timer expiry;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	uint32_t turns;
	struct identity identities[RC_IDENTITY_KINDS][KEPT_OF_A_KIND];
};

static void *table_ctx;
static DEFINE_HASHTABLE(subscribers, 16);
static struct {
	DECLARE_HASHTABLE(by_value, 16);
} identities[RC_IDENTITY_KINDS];
static LLIST_HEAD(absent); /* the longest first */
static unsigned int absent_count;

static struct subscriber *find_subscriber(const char *imsi)
{
	struct subscriber *subscriber;

	hash_for_each_possible(subscribers, subscriber, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(subscriber->imsi, imsi))
			return subscriber;
	}
	return NULL;
}

static struct identity *find_identity(enum rc_identity_kind kind, uint32_t value)
{
	struct identity *identity;

	hash_for_each_possible(identities[kind].by_value, identity, by_value, io_hash(&value, sizeof(value))) {
		if (identity->value == value)
			return identity;
	}
	return NULL;
}

static void vacate(struct identity *identity)
{
	hash_del(&identity->by_value);
	identity->named_in_turn = 0;
}

static void vacate_all(struct subscriber *subscriber, enum rc_identity_kind kind)
{
	for (int i = 0; i < KEPT_OF_A_KIND; i++)
		vacate(&subscriber->identities[kind][i]);
}

static void end_absence(struct subscriber *subscriber)
{
	absent_count -= !llist_empty(&subscriber->absence);
	llist_del_init(&subscriber->absence);
	io_timer_stop(&subscriber->expiry);
}

/* One that has registered again is kept until it leaves again. */
static void expired(struct io_timer *timer)
{
	struct subscriber *subscriber = container_of(timer, struct subscriber, expiry);

	end_absence(subscriber);
	if (rc_ms_find(subscriber->imsi))
		return;
	for (enum rc_identity_kind kind = 0; kind < RC_IDENTITY_KINDS; kind++)
		vacate_all(subscriber, kind);
	hash_del(&subscriber->by_imsi);
	talloc_free(subscriber);
}

static void begin_absence(struct subscriber *subscriber)
{
	end_absence(subscriber);
	if (absent_count == MAX_ABSENT) {
		RC_COUNT(IDENTITY_NO_ROOM);
		expired(&llist_first_entry(&absent, struct subscriber, absence)->expiry);
	}
	llist_add_tail(&subscriber->absence, &absent);
	absent_count++;
	io_timer_start(&subscriber->expiry, rc_timer_ms(RC_T_IDENTITY));
}

static struct subscriber *create(const char *imsi)
{
	struct subscriber *subscriber = talloc(table_ctx, struct subscriber);

	OSMO_ASSERT(subscriber);
	*subscriber = (struct subscriber){ .expiry.expired = expired };
	OSMO_STRLCPY_ARRAY(subscriber->imsi, imsi);
	INIT_LLIST_HEAD(&subscriber->absence);
	hash_add(subscribers, &subscriber->by_imsi, io_hash_str(imsi));
	return subscriber;
}

static void add(struct subscriber *subscriber, enum rc_identity_kind kind, uint32_t value)
{
	struct identity *slots = subscriber->identities[kind], *oldest = slots;

	for (struct identity *slot = slots; slot < slots + KEPT_OF_A_KIND; slot++) {
		if (slot->named_in_turn < oldest->named_in_turn)
			oldest = slot;
	}
	vacate(oldest);
	*oldest = (struct identity){ .owner = subscriber, .value = value, .named_in_turn = ++subscriber->turns };
	hash_add(identities[kind].by_value, &oldest->by_value, io_hash(&value, sizeof(value)));
}

void rc_identity_learn(enum rc_identity_kind kind, uint32_t value, const char *imsi)
{
	struct identity *known = find_identity(kind, value);
	struct subscriber *subscriber;
	bool is_here;

	if (!*imsi || value == GSM_RESERVED_TMSI || (known && !strcmp(known->owner->imsi, imsi)))
		return;
	if (known)
		vacate(known);
	is_here = rc_ms_find(imsi);
	if (kind == RC_TMSI && !is_here)
		return;
	subscriber = find_subscriber(imsi) ?: create(imsi);
	add(subscriber, kind, value);
	if (!is_here)
		begin_absence(subscriber);
}

const char *rc_identity_owner(enum rc_identity_kind kind, uint32_t value)
{
	const struct identity *identity = rc_config.checks_identities ? find_identity(kind, value) : NULL;

	return identity ? identity->owner->imsi : NULL;
}

bool rc_identity_is_anothers(enum rc_identity_kind kind, uint32_t value, const struct rc_ms *ms)
{
	const char *owner = rc_identity_owner(kind, value);

	return owner && strcmp(owner, ms->who.imsi) != 0;
}

void rc_identities_left_by(const char *imsi)
{
	struct subscriber *subscriber = find_subscriber(imsi);

	if (!subscriber)
		return;
	vacate_all(subscriber, RC_TMSI);
	begin_absence(subscriber);
}

void rc_identities_forget(enum rc_identity_kind kind)
{
	struct identity *identity;
	struct hlist_node *next;
	size_t bucket;

	hash_for_each_safe(identities[kind].by_value, bucket, next, identity, by_value)
		vacate(identity);
}

void rc_identities_init(void *ctx)
{
	table_ctx = talloc_named_const(ctx, 0, "identities");
}
