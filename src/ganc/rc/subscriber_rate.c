/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/ms.h>
#include <ganc/rc/subscriber_rate.h>

/* It lasts until its rates have nothing more to remember. */
struct subscriber_rates {
	struct hlist_node by_imsi;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	struct io_rate of[RC_RATE_KINDS];
	struct io_timer expiry;
};

static void *rates_ctx;
static DEFINE_HASHTABLE(rates_by_imsi, 14);

static void expired(struct io_timer *timer)
{
	struct subscriber_rates *rates = container_of(timer, struct subscriber_rates, expiry);
	uint64_t left_ms = 0;

	for (int kind = 0; kind < RC_RATE_KINDS; kind++)
		left_ms = OSMO_MAX(left_ms, io_rate_ms_until_full(&rates->of[kind]));
	if (left_ms) {
		io_timer_start(timer, left_ms);
		return;
	}
	hash_del(&rates->by_imsi);
	talloc_free(rates);
}

struct io_rate *rc_subscriber_rate(const char *imsi, enum rc_rate_kind kind)
{
	uint64_t hash = io_hash_str(imsi);
	struct subscriber_rates *rates;

	hash_for_each_possible(rates_by_imsi, rates, by_imsi, hash) {
		if (!strcmp(rates->imsi, imsi))
			return &rates->of[kind];
	}
	rates = talloc(rates_ctx, struct subscriber_rates);
	OSMO_ASSERT(rates);
	*rates = (struct subscriber_rates){ .expiry.expired = expired };
	OSMO_STRLCPY_ARRAY(rates->imsi, imsi);
	hash_add(rates_by_imsi, &rates->by_imsi, hash);
	io_timer_start(&rates->expiry, 0);
	return &rates->of[kind];
}

void rc_subscriber_rates_init(void *ctx)
{
	rates_ctx = talloc_named_const(ctx, 0, "rates");
}
