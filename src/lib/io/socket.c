/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <unistd.h>

#include <ganc/io/socket.h>

/* RFC 4594: CS5 and EF */
uint8_t io_dscp[IO_TRAFFIC_KINDS] = { [IO_SIGNALLING] = 40, [IO_SPEECH] = 46 };

/* A socket of IPv6 can carry either version, and one of IPv4 refuses the second option. */
void io_mark_socket(int fd, enum io_traffic traffic)
{
	int octet = io_dscp[traffic] << 2;

	setsockopt(fd, IPPROTO_IP, IP_TOS, &octet, sizeof(octet));
	setsockopt(fd, IPPROTO_IPV6, IPV6_TCLASS, &octet, sizeof(octet));
}

int io_socket(int type, const struct osmo_sockaddr *local)
{
	const int on = 1;
	int fd = socket(local->u.sa.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int error;

	if (fd < 0)
		return -errno;
	/* So that an address has one form only, and both families can share a port. */
	if (local->u.sa.sa_family == AF_INET6)
		setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	if (type == SOCK_STREAM)
		setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	if (type == SOCK_STREAM && !io_addr_port(local))
		setsockopt(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, &on, sizeof(on));
	if (!bind(fd, &local->u.sa, io_addr_len(local)))
		return fd;
	error = errno;
	close(fd);
	return -error;
}
