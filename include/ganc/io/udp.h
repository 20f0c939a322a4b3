/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* UDP in batches. What is sent while the events at hand are dealt with leaves together, with one system call for
 * each socket. Nothing is allocated for a datagram, and none waits for a socket that is full. */
#pragma once

#include <ganc/io/loop.h>
#include <ganc/io/socket.h>

#define IO_MAX_DATAGRAM_LEN 2048

struct io_udp {
	struct io_fd io_fd;
	struct osmo_sockaddr local;
	bool is_wildcard;
	enum io_traffic traffic;
	/* It may change the data. It may close the socket, but not free this struct. */
	void (*received)(struct io_udp *udp, const struct osmo_sockaddr *from, uint8_t *data, size_t len);
	/* Optional: a datagram was too long, or could not be sent. */
	void (*dropped)(struct io_udp *udp, int error);
};

/* Returns the size of the receive buffer, as the kernel reports it. */
int io_udp_grow_buffers(int fd);

/* Set the callbacks and the kind of traffic first. With port 0 the kernel chooses. Returns 0 or a negative errno. */
int io_udp_open(struct io_udp *udp, const struct osmo_sockaddr *local);
void io_udp_close(struct io_udp *udp);
/* `from` is the address that the peer knows us by, which matters on a socket that has the wildcard. It may be NULL. */
void io_udp_send_from(struct io_udp *udp, const struct osmo_sockaddr *from, const struct osmo_sockaddr *to,
		      const uint8_t *data, size_t len);
void io_udp_send(struct io_udp *udp, const struct osmo_sockaddr *to, const uint8_t *data, size_t len);
