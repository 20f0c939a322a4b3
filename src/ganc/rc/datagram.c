/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/gan/codec.h>
#include <ganc/rc/datagram.h>

static struct io_udp sockets[RC_MAX_LISTENERS];
static unsigned int socket_count;

static void received(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len)
{
	struct gan_error error;
	struct gan_msg msg;

	if (gan_decode(&msg, GAN_OVER_UDP, data, len, &error) && gan_msg_travels(msg.type, GAN_UPLINK)) {
		rc_hooks.service[gan_protocol_of(msg.type)]->rx_datagram(from, &msg);
		return;
	}
	RC_COUNT(UDP_MALFORMED);
	LOG_LIMITED(DRC, LOGL_NOTICE, "Ignoring a datagram from %s: TS 44.318 %s", osmo_sockaddr_to_str(from),
		    error.fault ? gan_error_str(&error) : "9.3: it is not for a GANC");
}

static void dropped(struct io_udp *udp, int error)
{
	RC_COUNT(UDP_ERROR);
	LOG_LIMITED(DIO, LOGL_NOTICE, "Lost a datagram of user data: %s", strerror(error));
}

bool rc_datagrams_start(void)
{
	const struct osmo_sockaddr *local;

	for (; (local = rc_listen_addr(socket_count)); socket_count++) {
		int rc;

		sockets[socket_count] = (struct io_udp){ .received = received, .dropped = dropped };
		rc = io_udp_open(&sockets[socket_count], local);
		if (rc) {
			LOGP(DIO, LOGL_FATAL, "Cannot open UDP %s: %s\n", osmo_sockaddr_to_str(local), strerror(-rc));
			return false;
		}
	}
	return true;
}

/* Unless a listener has the very address, it is the wildcard of that port. */
struct io_udp *rc_datagram_socket(const struct rc_ms *ms)
{
	struct io_udp *wildcard = sockets;

	for (struct io_udp *udp = sockets; udp < sockets + socket_count; udp++) {
		if (io_addr_equal(&udp->local, &ms->local))
			return udp;
		if (io_ip_is_wildcard(&udp->local) && udp->local.u.sa.sa_family == ms->local.u.sa.sa_family &&
		    io_addr_port(&udp->local) == io_addr_port(&ms->local))
			wildcard = udp;
	}
	return wildcard;
}
