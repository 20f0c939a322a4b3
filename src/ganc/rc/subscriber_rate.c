/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/ms.h>

#include "subscriber_rate.h"

#define REGISTRATION_SHARE_DIVISOR 10

/* It lasts until its rates have nothing more to remember. */
struct subscriber_rates {
	struct hlist_node by_imsi;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	struct io_rate registrations;
	struct io_rate messages;
	struct io_timer expiry;
};

static DEFINE_HASHTABLE(rates_by_imsi, 14);

static void expired(struct io_timer *timer)
{
	struct subscriber_rates *rates = container_of(timer, struct subscriber_rates, expiry);

	if (!io_rate_is_full(&rates->registrations) || !io_rate_is_full(&rates->messages)) {
		io_timer_start(timer, IO_MS_PER_S);
		return;
	}
	hash_del(&rates->by_imsi);
	talloc_free(rates);
}

static struct subscriber_rates *find(const char *imsi)
{
	struct subscriber_rates *rates;

	hash_for_each_possible(rates_by_imsi, rates, by_imsi, io_hash_str(imsi)) {
		if (!strcmp(rates->imsi, imsi))
			return rates;
	}
	return NULL;
}

static struct subscriber_rates *find_or_create(const char *imsi)
{
	struct subscriber_rates *rates = find(imsi);

	if (rates)
		return rates;
	rates = talloc(rc_ctx, struct subscriber_rates);
	OSMO_ASSERT(rates);
	*rates = (struct subscriber_rates){ .expiry.expired = expired };
	OSMO_STRLCPY_ARRAY(rates->imsi, imsi);
	hash_add(rates_by_imsi, &rates->by_imsi, io_hash_str(imsi));
	io_timer_start(&rates->expiry, IO_MS_PER_S);
	return rates;
}

bool rc_subscriber_rate_admits_registration(const char *imsi)
{
	unsigned int share = OSMO_MAX(rc_config.max_registration_rate / REGISTRATION_SHARE_DIVISOR, 1);

	return io_rate_allows(&find_or_create(imsi)->registrations, share, share);
}

void rc_subscriber_rate_keep_messages(const char *imsi, const struct io_rate *rate)
{
	if (!io_rate_is_full(rate))
		find_or_create(imsi)->messages = *rate;
}

struct io_rate rc_subscriber_rate_of_messages(const char *imsi)
{
	const struct subscriber_rates *rates = find(imsi);

	return rates ? rates->messages : (struct io_rate){ 0 };
}
