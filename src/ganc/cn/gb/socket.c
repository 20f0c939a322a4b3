/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmogb leaves its socket's buffers at their default, reads one datagram for each turn of the event loop, and has
 * no way to change either. Nor does it tell of changed weights. So the socket is found by its address. */
#include <sys/socket.h>

#include <osmocom/core/select.h>
#include <osmocom/gprs/protocol/gsm_08_16.h>

#include <ganc/io/pause.h>
#include <ganc/io/udp.h>

#include "internal.h"

#define READS_PER_TURN 64
/* The links are started before any handset connects. */
#define HIGHEST_FD 1024
/* The kernel reports twice the size that was set, and charges a packet about twice its length. */
#define BUFFER_OVERHEAD 4

static int (*library_ready)(struct osmo_fd *ofd, unsigned int what);

/* Negative if nothing waits. */
static int next_pdu_type(int fd)
{
	uint8_t type;

	return recv(fd, &type, sizeof(type), MSG_PEEK | MSG_DONTWAIT) == sizeof(type) ? type : -1;
}

/* Asks before each further read, because the library logs an error if there is nothing. */
static int ready(struct osmo_fd *ofd, unsigned int what)
{
	int type = next_pdu_type(ofd->fd);

	for (int i = 0; i < READS_PER_TURN; i++) {
		library_ready(ofd, what);
		if (type == SNS_PDUT_CHANGE_WEIGHT)
			gb_links_reweigh();
		/* Newer releases crash if they are told to write when they have nothing left. */
		what = OSMO_FD_READ;
		io_pause_note_input(1);
		type = next_pdu_type(ofd->fd);
		if (type < 0)
			break;
	}
	io_run_tasks();
	return 0;
}

static bool is_udp_socket_at(int fd, const struct osmo_sockaddr *wanted)
{
	struct osmo_sockaddr local = { 0 };
	int type = 0;

	return !getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){ sizeof(type) }) && type == SOCK_DGRAM &&
	       !getsockname(fd, &local.u.sa, &(socklen_t){ sizeof(local) }) && io_addr_equal(&local, wanted);
}

unsigned int gb_socket_tune(const struct osmo_sockaddr *local)
{
	for (int fd = 0; fd < HIGHEST_FD; fd++) {
		struct osmo_fd *ofd = osmo_fd_get_by_fd(fd);

		if (!ofd || !is_udp_socket_at(fd, local))
			continue;
		library_ready = ofd->cb;
		ofd->cb = ready;
		return io_udp_grow_buffers(fd) / BUFFER_OVERHEAD;
	}
	return 0;
}
