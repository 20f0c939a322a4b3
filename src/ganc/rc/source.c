/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/io/log.h>
#include <ganc/rc/rc.h>

#include "source.h"

/* An honest newcomer discovers, and registers. */
#define MESSAGES_PER_NEWCOMER 2

/* It lasts until a second after its last newcomer, when its rates have nothing more to remember. */
struct source {
	struct hlist_node by_ip;
	struct osmo_sockaddr ip;
	unsigned int newcomers;
	struct io_rate connections;
	struct io_rate messages;
	struct io_timer expiry;
};

static DEFINE_HASHTABLE(sources, 14);

static void expired(struct io_timer *timer)
{
	struct source *source = container_of(timer, struct source, expiry);

	if (source->newcomers)
		return;
	hash_del(&source->by_ip);
	talloc_free(source);
}

static struct source *source_at(const struct osmo_sockaddr *ip)
{
	struct source *source;

	hash_for_each_possible(sources, source, by_ip, io_ip_hash(ip)) {
		if (io_ip_equal(&source->ip, ip))
			return source;
	}
	source = talloc(rc_ctx, struct source);
	OSMO_ASSERT(source);
	*source = (struct source){ .ip = *ip, .expiry.expired = expired };
	hash_add(sources, &source->by_ip, io_ip_hash(ip));
	io_timer_start(&source->expiry, IO_MS_PER_S);
	return source;
}

/* The rate bounds the connections that we have closed, which linger. Loopback is the operator's own test bench. */
bool rc_source_admits(const struct osmo_sockaddr *ip)
{
	unsigned int most = rc_config.max_newcomers;
	struct source *source = most && !io_ip_is_loopback(ip) ? source_at(ip) : NULL;

	if (!source || (source->newcomers < most && io_rate_allows(&source->connections, most, most)))
		return true;
	RC_COUNT(TCP_CROWDED);
	LOG_LIMITED(DRC, LOGL_NOTICE, "Closing a connection from %s: max-newcomers is reached", io_ip_str(ip));
	return false;
}

bool rc_source_within_rate(const struct osmo_sockaddr *ip)
{
	unsigned int most = MESSAGES_PER_NEWCOMER * rc_config.max_newcomers;

	if (!most || io_ip_is_loopback(ip) || io_rate_allows(&source_at(ip)->messages, most, most))
		return true;
	RC_COUNT(RX_CROWDED);
	LOG_LIMITED(DRC, LOGL_NOTICE, "Ignoring a message from %s: its unregistered connections send too many",
		    io_ip_str(ip));
	return false;
}

void rc_source_count(const struct osmo_sockaddr *ip, int change)
{
	struct source *source;

	if (io_ip_is_loopback(ip))
		return;
	source = source_at(ip);
	source->newcomers += change;
	io_timer_start(&source->expiry, IO_MS_PER_S);
}
