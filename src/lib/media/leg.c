/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/bits.h>
#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "late.h"
#include "port.h"

static DEFINE_HASHTABLE(legs_by_source, 15);
/* Only the legs that may be found by the peer's address alone. */
static DEFINE_HASHTABLE(legs_by_ip, 14);

static uint64_t ip_key(const struct media_port *port, const struct osmo_sockaddr *ip)
{
	return io_ip_hash(ip) + (uintptr_t)port;
}

static uint64_t source_key(const struct media_port *port, const struct osmo_sockaddr *source)
{
	return ip_key(port, source) + io_addr_port(source);
}

static struct media_leg *find_by_source(const struct media_port *port, const struct osmo_sockaddr *source)
{
	struct media_leg *leg;

	hash_for_each_possible(legs_by_source, leg, by_source, source_key(port, source)) {
		if (leg->port == port && io_addr_equal(&leg->peer, source))
			return leg;
	}
	return NULL;
}

static struct media_leg *find_by_ip(const struct media_port *port, const struct osmo_sockaddr *ip,
				    const struct media_leg *except)
{
	struct media_leg *leg;

	hash_for_each_possible(legs_by_ip, leg, by_ip, ip_key(port, ip)) {
		if (leg != except && leg->port == port && io_ip_equal(&leg->peer, ip))
			return leg;
	}
	return NULL;
}

bool media_port_serves_ip(const struct media_port *port, const struct osmo_sockaddr *ip)
{
	return find_by_ip(port, ip, NULL);
}

static struct media_leg *only_leg_of(const struct media_port *port, const struct osmo_sockaddr *ip)
{
	struct media_leg *leg = find_by_ip(port, ip, NULL);

	return leg && !find_by_ip(port, ip, leg) ? leg : NULL;
}

struct media_leg *media_leg_find(const struct media_port *port, const struct osmo_sockaddr *source)
{
	struct media_leg *leg = find_by_source(port, source);

	if (leg)
		return leg;
	leg = only_leg_of(port, source);
	if (!leg || leg->symmetric)
		return NULL;
	return io_addr_port(source) == leg->source_port || !media_late_may_come(&port->udp.local, source) ? leg : NULL;
}

struct media_leg *media_leg_of_rtcp(const struct media_port *port, const struct osmo_sockaddr *source)
{
	const struct osmo_sockaddr of_rtp = io_addr_with_port(source, io_addr_port(source) & ~1);

	return find_by_source(port, &of_rtp) ?: only_leg_of(port, source);
}

struct media_leg *media_leg_open(enum media_side side, const struct osmo_sockaddr *peer_ip,
				 const struct osmo_sockaddr *default_ip)
{
	bool by_ip = side == MEDIA_UP || media_config.port_per_call;
	const struct osmo_sockaddr any_port = io_addr_with_port(peer_ip, 0);
	struct osmo_sockaddr ip = media_config.side[side].ip;
	struct media_port *port;
	struct media_leg *leg;

	if (ip.u.sa.sa_family != peer_ip->u.sa.sa_family) {
		if (default_ip) {
			ip = *default_ip;
		} else if (osmo_sockaddr_local_ip(&ip, peer_ip) < 0) {
			MEDIA_COUNT(NO_PORT);
			LOG_LIMITED(DMEDIA, LOGL_ERROR, "No route for RTP to %s", io_ip_str(peer_ip));
			return NULL;
		}
	}
	port = media_port_get(side, &ip, by_ip ? &any_port : peer_ip);
	if (!port)
		return NULL;

	leg = talloc(media_ctx, struct media_leg);
	OSMO_ASSERT(leg);
	*leg = (struct media_leg){ .port = port, .peer = any_port };
	if (by_ip)
		hash_add(legs_by_ip, &leg->by_ip, ip_key(port, peer_ip));
	osmo_stat_item_inc(MEDIA_STAT(LEGS), 1);
	return leg;
}

bool media_leg_connect(struct media_leg *leg, uint16_t peer_port)
{
	struct osmo_sockaddr peer = io_addr_with_port(&leg->peer, peer_port);

	if (!peer_port || io_addr_equal(&peer, media_leg_local(leg)) || find_by_source(leg->port, &peer))
		return false;
	leg->peer = peer;
	hash_add(legs_by_source, &leg->by_source, source_key(leg->port, &peer));
	return true;
}

const struct osmo_sockaddr *media_leg_local(const struct media_leg *leg)
{
	return &leg->port->udp.local;
}

void media_leg_send(struct media_leg *leg, const uint8_t *packet, size_t len)
{
	leg->sent++;
	leg->sent_octets += len - RTP_HEADER_LEN;
	leg->sent_sequence = osmo_load16be(packet + 2);
	leg->sent_timestamp = osmo_load32be(packet + 4);
	leg->sent_ssrc = osmo_load32be(packet + 8);
	io_udp_send(&leg->port->udp, &leg->peer, packet, len);
}

void media_leg_close(struct media_leg *leg)
{
	struct osmo_sockaddr source;

	if (!leg)
		return;
	source = io_addr_with_port(&leg->peer, leg->source_port ?: io_addr_port(&leg->peer));
	media_late_expect(media_leg_local(leg), &source);
	hash_del(&leg->by_source);
	hash_del(&leg->by_ip);
	media_port_put(leg->port);
	osmo_stat_item_dec(MEDIA_STAT(LEGS), 1);
	talloc_free(leg);
}
