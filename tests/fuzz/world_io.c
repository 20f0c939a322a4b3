/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>
#include <sys/timerfd.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>
#include <osmocom/core/utils.h>

#include <ganc/io/listener.h>
#include <ganc/io/stream.h>
#include <ganc/io/udp.h>

#include "world.h"

/* No real descriptor is that high, so what the controller does with one besides reading and writing just fails. */
#define FIRST_STREAM_FD (1 << 24)
#define FIRST_TICKER_FD (FIRST_STREAM_FD + WORLD_STREAMS)
#define SLOTS 64

WRAP(io_fd_add);
WRAP(io_fd_close);
WRAP(io_listener_open);
WRAP(io_stream_local_addr);
WRAP(io_udp_open);
WRAP(io_udp_close);
WRAP(io_udp_send);
WRAP(io_udp_send_from);
WRAP(timerfd_create);
WRAP(recv);
WRAP(send);

static struct io_fd *watched[WORLD_STREAMS + SLOTS];
static bool is_deaf[WORLD_STREAMS];
static struct io_udp *sockets[SLOTS];
static struct {
	struct io_listener *listener;
	uint16_t port;
} listeners[SLOTS];
static struct iovec unread;

void world_read(const uint8_t *data, size_t len)
{
	static uint8_t copy[UINT16_MAX];

	memcpy(copy, data, len);
	__asm__ volatile("" : : "r"(copy) : "memory");
}

static struct osmo_sockaddr address(unsigned int host, uint16_t port)
{
	return (struct osmo_sockaddr){ .u.sin = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK + host) } } };
}

int fake_io_fd_add(struct io_fd *io_fd, uint32_t events)
{
	if (io_fd->fd >= FIRST_STREAM_FD)
		watched[io_fd->fd - FIRST_STREAM_FD] = io_fd;
	return 0;
}

void fake_io_fd_close(struct io_fd *io_fd)
{
	if (io_fd->fd >= FIRST_STREAM_FD)
		watched[io_fd->fd - FIRST_STREAM_FD] = NULL;
	real_io_fd_close(io_fd);
}

int fake_timerfd_create(int clock, int flags)
{
	int fd = FIRST_TICKER_FD;

	while (watched[fd - FIRST_STREAM_FD])
		fd++;
	return fd;
}

void world_start_clock(void)
{
	osmo_clock_override_enable(CLOCK_MONOTONIC, true);
	osmo_clock_override_add(CLOCK_MONOTONIC, 1000, 0);
}

void world_settle(void)
{
	io_run_tasks();
	world_answer_gb();
	talloc_free_children(OTC_SELECT);
}

void world_wait(unsigned int ms)
{
	osmo_clock_override_add(CLOCK_MONOTONIC, ms / 1000, ms % 1000 * 1000000L);
	osmo_timers_update();
	for (size_t i = WORLD_STREAMS; i < ARRAY_SIZE(watched); i++) {
		struct io_ticker *ticker = watched[i] ? container_of(watched[i], struct io_ticker, io_fd) : NULL;

		if (ticker)
			ticker->tick(ticker, 1);
	}
	world_settle();
}

int fake_io_listener_open(struct io_listener *listener, const struct osmo_sockaddr *local)
{
	static unsigned int count;

	listeners[count].listener = listener;
	listeners[count++].port = io_addr_port(local);
	return 0;
}

struct osmo_sockaddr fake_io_stream_local_addr(const struct io_stream *stream)
{
	return address(0, listeners[0].port);
}

ssize_t fake_recv(int fd, void *buf, size_t size, int flags)
{
	size_t len = OSMO_MIN(size, unread.iov_len);

	if (len) {
		memcpy(buf, unread.iov_base, len);
		unread = (struct iovec){ (uint8_t *)unread.iov_base + len, unread.iov_len - len };
	}
	return (ssize_t)len;
}

ssize_t fake_send(int fd, const void *data, size_t len, int flags)
{
	errno = EAGAIN;
	if (is_deaf[fd - FIRST_STREAM_FD])
		return -1;
	world_read(data, len);
	return (ssize_t)len;
}

void world_stream_send(unsigned int stream, unsigned int host, uint16_t port, const uint8_t *data, size_t len)
{
	const struct osmo_sockaddr remote = address(host, 40000 + stream);

	for (int i = 0; len && !watched[stream] && listeners[i].listener; i++) {
		is_deaf[stream] = false;
		if (listeners[i].port == port)
			listeners[i].listener->accepted(FIRST_STREAM_FD + (int)stream, &remote);
	}
	unread = (struct iovec){ (void *)data, len };
	while (watched[stream]) {
		watched[stream]->ready(watched[stream], EPOLLIN);
		if (!unread.iov_len)
			break;
		osmo_timers_update();
	}
	unread = (struct iovec){ 0 };
}

void world_stream_stop_reading(unsigned int stream)
{
	is_deaf[stream] = true;
}

int fake_io_udp_open(struct io_udp *udp, const struct osmo_sockaddr *local)
{
	for (int i = 0; i < SLOTS; i++) {
		if (sockets[i])
			continue;
		sockets[i] = udp;
		udp->io_fd.fd = i;
		udp->local = *local;
		return 0;
	}
	return -EMFILE;
}

void fake_io_udp_close(struct io_udp *udp)
{
	OSMO_ASSERT(sockets[udp->io_fd.fd] == udp);
	sockets[udp->io_fd.fd] = NULL;
}

void fake_io_udp_send(struct io_udp *udp, const struct osmo_sockaddr *to, const uint8_t *data, size_t len)
{
	OSMO_ASSERT(sockets[udp->io_fd.fd] == udp && io_addr_is_set(to));
	world_read(data, len);
}

void fake_io_udp_send_from(struct io_udp *udp, const struct osmo_sockaddr *from, const struct osmo_sockaddr *to,
			   const uint8_t *data, size_t len)
{
	fake_io_udp_send(udp, to, data, len);
}

void world_datagram(unsigned int host, uint16_t from_port, uint16_t to_port, uint8_t *data, size_t len)
{
	const struct osmo_sockaddr from = address(host, from_port);

	for (int i = 0; i < SLOTS && len <= IO_MAX_DATAGRAM_LEN; i++) {
		if (sockets[i] && io_addr_port(&sockets[i]->local) == to_port) {
			sockets[i]->received(sockets[i], &from, data, len);
			return;
		}
	}
}
