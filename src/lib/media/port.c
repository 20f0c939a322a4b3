/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>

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

/* Shared ports are filled from the start of the range. A port of a call's own is taken in turn, so that the late
 * packets of one call do not reach the next. */
struct media_port *media_port_get(enum media_side side, const struct osmo_sockaddr *ip,
				  const struct osmo_sockaddr *peer_ip)
{
	static unsigned int turn;
	const struct media_side_config *config = &media_config.side[side];
	unsigned int count = (config->last_port - config->first_port) / PORT_STEP + 1;
	bool is_own = side == MEDIA_CORE && media_config.port_per_call;
	struct media_port *chosen = NULL, *crowded = NULL;
	int error = EADDRINUSE;

	for (unsigned int i = 0; i < count && !chosen && error == EADDRINUSE; i++) {
		unsigned int index = is_own ? turn++ % count : i;
		struct osmo_sockaddr local = io_addr_with_port(ip, config->first_port + index * PORT_STEP);
		struct media_port *port = find_port(&local);

		if (!port)
			chosen = open_port(side, &local, &error);
		else if (port->side != side || is_own)
			continue;
		else if (!media_port_serves_ip(port, peer_ip))
			chosen = port;
		else if (!crowded)
			crowded = port;
	}
	chosen = chosen ?: crowded;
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
