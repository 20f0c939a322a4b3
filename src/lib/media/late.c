/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include <ganc/io/timer.h>

#include "late.h"

/* An access point can hold packets back for a while, and a handset goes on sending until its release has come. */
#define LATEST_MS 10000

struct closed_leg {
	struct hlist_node by_ip;
	struct osmo_sockaddr local;
	struct osmo_sockaddr source;
	struct io_timer expiry;
};

static void *late_ctx;
static DEFINE_HASHTABLE(closed_legs, 12);

static uint64_t key_of(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source)
{
	return io_ip_hash(source) + io_addr_port(local);
}

static void expired(struct io_timer *timer)
{
	struct closed_leg *leg = container_of(timer, struct closed_leg, expiry);

	hash_del(&leg->by_ip);
	talloc_free(leg);
}

static struct closed_leg *find(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source)
{
	struct closed_leg *leg;

	hash_for_each_possible(closed_legs, leg, by_ip, key_of(local, source)) {
		if (io_addr_equal(&leg->local, local) && io_ip_equal(&leg->source, source) &&
		    (!io_addr_port(source) || io_addr_port(source) == io_addr_port(&leg->source)))
			return leg;
	}
	return NULL;
}

void media_late_expect(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source)
{
	struct closed_leg *leg = find(local, source);

	if (!leg) {
		leg = talloc(late_ctx, struct closed_leg);
		OSMO_ASSERT(leg);
		*leg = (struct closed_leg){ .local = *local, .source = *source, .expiry.expired = expired };
		hash_add(closed_legs, &leg->by_ip, key_of(local, source));
	}
	io_timer_start(&leg->expiry, LATEST_MS);
}

bool media_late_may_come(const struct osmo_sockaddr *local, const struct osmo_sockaddr *source)
{
	return find(local, source);
}

void media_late_init(void *ctx)
{
	late_ctx = talloc_named_const(ctx, 0, "closed_legs");
}
