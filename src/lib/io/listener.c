/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <sys/resource.h>

#include <osmocom/core/utils.h>

#include <ganc/io/listener.h>
#include <ganc/io/stream.h>

/* After an outage all handsets return at once. The kernel caps this at net.core.somaxconn. */
#define BACKLOG 16384
#define ACCEPTS_PER_PASS 32
#define PAUSE_MS 100
#define RESERVED_FILES 64
#define RESERVED_FILES_DIVISOR 32

unsigned long io_stream_limit(void)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_NOFILE, &limit);
	return limit.rlim_cur - OSMO_MIN(limit.rlim_cur / 2, RESERVED_FILES + limit.rlim_cur / RESERVED_FILES_DIVISOR);
}

static void resume(struct io_timer *timer)
{
	io_fd_watch(&container_of(timer, struct io_listener, pause)->io_fd, EPOLLIN);
}

static void ready(struct io_fd *io_fd, uint32_t events)
{
	struct io_listener *listener = container_of(io_fd, struct io_listener, io_fd);
	unsigned long limit = io_stream_limit();

	for (int i = 0; i < ACCEPTS_PER_PASS; i++) {
		struct osmo_sockaddr remote = { 0 };
		int fd = -1;

		errno = EMFILE;
		if (io_stream_count() < limit)
			fd = accept4(io_fd->fd, &remote.u.sa, &(socklen_t){ sizeof(remote) },
				     SOCK_NONBLOCK | SOCK_CLOEXEC);

		if (fd >= 0) {
			listener->accepted(fd, &remote);
			continue;
		}
		/* The socket stays readable, so without a pause the loop would spin. */
		if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
			listener->starved(errno);
			io_fd_watch(io_fd, 0);
			io_timer_start(&listener->pause, PAUSE_MS);
		}
		return;
	}
}

int io_listener_open(struct io_listener *listener, const struct osmo_sockaddr *local)
{
	int rc = io_socket(SOCK_STREAM, local);

	listener->io_fd = (struct io_fd){ rc, ready };
	listener->pause = (struct io_timer){ .expired = resume };
	if (rc < 0)
		return rc;
	rc = listen(listener->io_fd.fd, BACKLOG) ? -errno : io_fd_add(&listener->io_fd, EPOLLIN);
	if (rc)
		io_listener_close(listener);
	return rc;
}

void io_listener_close(struct io_listener *listener)
{
	io_timer_stop(&listener->pause);
	io_fd_close(&listener->io_fd);
}
