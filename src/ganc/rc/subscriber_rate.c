/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/allowance.h>
#include <ganc/rc/ms.h>

#define REGISTRATION_SHARE_DIVISOR 10

/* It lasts until its rates have nothing more to remember. */
struct allowance {
	struct hlist_node by_imsi;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	struct io_rate registrations;
	struct io_rate messages;
	struct io_timer expiry;
};

static DEFINE_HASHTABLE(allowances, 14);

static void expired(struct io_timer *timer)
{
	struct allowance *allowance = container_of(timer, struct allowance, expiry);

	if (!io_rate_is_full(&allowance->registrations) || !io_rate_is_full(&allowance->messages)) {
		io_timer_start(timer, IO_MS_PER_S);
		return;
	}
	hash_del(&allowance->by_imsi);
	talloc_free(allowance);
}

static struct allowance *find(const char *imsi)
{
	struct allowance *allowance;

	hash_for_each_possible(allowances, allowance, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(allowance->imsi, imsi))
			return allowance;
	}
	return NULL;
}

static struct allowance *find_or_create(const char *imsi)
{
	struct allowance *allowance = find(imsi);

	if (allowance)
		return allowance;
	allowance = talloc(rc_ctx, struct allowance);
	OSMO_ASSERT(allowance);
	*allowance = (struct allowance){ .expiry.expired = expired };
	OSMO_STRLCPY_ARRAY(allowance->imsi, imsi);
	hash_add(allowances, &allowance->by_imsi, io_hash_str(imsi));
	io_timer_start(&allowance->expiry, IO_MS_PER_S);
	return allowance;
}

bool rc_allowance_admits_registration(const char *imsi)
{
	unsigned int share = OSMO_MAX(rc_config.max_registration_rate / REGISTRATION_SHARE_DIVISOR, 1);

	return io_rate_allows(&find_or_create(imsi)->registrations, share, share);
}

void rc_allowance_keep_messages(const char *imsi, const struct io_rate *rate)
{
	if (!io_rate_is_full(rate))
		find_or_create(imsi)->messages = *rate;
}

struct io_rate rc_allowance_of_messages(const char *imsi)
{
	const struct allowance *allowance = find(imsi);

	return allowance ? allowance->messages : (struct io_rate){ 0 };
}
