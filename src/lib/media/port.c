/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

#include "late.h"
#include "port.h"
#include "rtcp.h"

/* TS 44.318 11.2.25: RTP has the even ports, and RTCP the next. */
#define PORT_STEP 2

static DEFINE_HASHTABLE(ports, 12);

static struct media_port *find_port(const struct osmo_sockaddr *local)
{
	struct media_port *port;

	hash_for_each_possible(ports, port, entry, io_addr_port(local)) {
		if (io_addr_equal(&port->udp.local, local))
			return port;
	}
	return NULL;
}

static void dropped(struct io_udp *udp, int error)
{
	MEDIA_COUNT(SOCKET_ERROR);
	LOG_LIMITED(DMEDIA, LOGL_NOTICE, "%s: packet dropped: %s", osmo_sockaddr_to_str(&udp->local), strerror(error));
}

/* Returns 0 or an errno. */
static int open_sockets(struct media_port *port, const struct osmo_sockaddr *local)
{
	const struct osmo_sockaddr next = io_addr_with_port(local, io_addr_port(local) + 1);
	int error = -io_udp_open(&port->udp, local);

	if (error || port->side != MEDIA_UP)
		return error;
	error = -io_udp_open(&port->rtcp, &next);
	if (error)
		io_udp_close(&port->udp);
	return error;
}

static struct media_port *open_port(enum media_side side, const struct osmo_sockaddr *local, int *error)
{
	struct media_port *port = talloc(media_ctx, struct media_port);

	OSMO_ASSERT(port);
	*port = (struct media_port){
		.udp = { .received = media_relay, .dropped = dropped, .traffic = IO_SPEECH },
		.rtcp = { .received = media_rtcp_received, .dropped = dropped, .traffic = IO_SPEECH },
		.side = side,
	};
	*error = open_sockets(port, local);
	if (*error) {
		talloc_free(port);
		return NULL;
	}
	hash_add(ports, &port->entry, io_addr_port(local));
	return port;
}

/* How a port suits a new leg, the best first. */
enum fitness {
	UNUSED_BY_PEER,
	JUST_LEFT_BY_PEER,
	IN_USE_BY_PEER,
};

static enum fitness fitness_of(const struct media_port *port, const struct osmo_sockaddr *local,
			       const struct osmo_sockaddr *peer)
{
	if (port && media_port_serves_ip(port, peer))
		return IN_USE_BY_PEER;
	return media_late_may_come(local, peer) ? JUST_LEFT_BY_PEER : UNUSED_BY_PEER;
}

/* Shared ports are filled from the start of the range. A port of a call's own is taken in turn. */
static struct media_port *first_port(enum media_side side, const struct osmo_sockaddr *ip,
				     const struct osmo_sockaddr *peer, enum fitness worst, int *error)
{
	static unsigned int turn;
	const struct media_side_config *config = &media_config.side[side];
	unsigned int count = (config->last_port - config->first_port) / PORT_STEP + 1;
	bool is_own = side == MEDIA_CORE && media_config.port_per_call;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int index = is_own ? turn++ % count : i;
		struct osmo_sockaddr local = io_addr_with_port(ip, config->first_port + index * PORT_STEP);
		struct media_port *port = find_port(&local);

		if ((port && (port->side != side || is_own)) || fitness_of(port, &local, peer) > worst)
			continue;
		if (!port && *error == EADDRINUSE)
			port = open_port(side, &local, error);
		if (port)
			return port;
	}
	return NULL;
}

struct media_port *media_port_get(enum media_side side, const struct osmo_sockaddr *ip,
				  const struct osmo_sockaddr *peer)
{
	const struct media_side_config *config = &media_config.side[side];
	struct media_port *chosen = NULL;
	int error = EADDRINUSE;

	for (enum fitness worst = UNUSED_BY_PEER; worst <= IN_USE_BY_PEER && !chosen; worst++)
		chosen = first_port(side, ip, peer, worst, &error);
	if (!chosen) {
		MEDIA_COUNT(NO_PORT);
		LOG_LIMITED(DMEDIA, LOGL_ERROR, "No RTP port on %s from %u to %u: %s", io_ip_str(ip),
			    config->first_port, config->last_port, strerror(error));
		return NULL;
	}
	chosen->legs++;
	return chosen;
}

void media_port_put(struct media_port *port)
{
	if (--port->legs)
		return;
	hash_del(&port->entry);
	io_udp_close(&port->udp);
	if (port->side == MEDIA_UP)
		io_udp_close(&port->rtcp);
	talloc_free(port);
}
