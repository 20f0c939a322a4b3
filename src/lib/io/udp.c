/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <string.h>

#include <osmocom/core/utils.h>

#include <ganc/io/pause.h>
#include <ganc/io/udp.h>

#define BATCH 64
/* One socket serves thousands of calls. The kernel caps this at net.core.rmem_max and wmem_max. */
#define KERNEL_BUFFER (4 << 20)

struct datagram {
	struct osmo_sockaddr addr;
	struct iovec iov;
	size_t control_len;
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
	uint8_t data[IO_MAX_DATAGRAM_LEN];
};

static void flush(struct io_task *task);

static struct datagram incoming[BATCH];
static struct mmsghdr incoming_headers[BATCH];
static struct datagram outgoing[BATCH];
static struct io_udp *outgoing_socket[BATCH];
static unsigned int outgoing_count;
static struct io_task flush_task = { .run = flush };

static struct mmsghdr header_of(struct datagram *datagram, socklen_t addr_len)
{
	return (struct mmsghdr){
		.msg_hdr = { .msg_name = &datagram->addr,
			     .msg_namelen = addr_len,
			     .msg_iov = &datagram->iov,
			     .msg_iovlen = 1,
			     .msg_control = datagram->control_len ? datagram->control : NULL,
			     .msg_controllen = datagram->control_len },
	};
}

__attribute__((constructor)) static void prepare_incoming(void)
{
	for (int i = 0; i < BATCH; i++) {
		incoming[i].iov = (struct iovec){ incoming[i].data, sizeof(incoming[i].data) };
		incoming_headers[i] = header_of(&incoming[i], sizeof(incoming[i].addr));
	}
}

static void drop(struct io_udp *udp, int error)
{
	if (udp->dropped)
		udp->dropped(udp, error);
}

static void ready(struct io_fd *io_fd, uint32_t events)
{
	struct io_udp *udp = container_of(io_fd, struct io_udp, io_fd);
	int count = recvmmsg(io_fd->fd, incoming_headers, BATCH, 0, NULL);

	io_pause_note_input(OSMO_MAX(count, 0));
	for (int i = 0; i < count; i++) {
		incoming_headers[i].msg_hdr.msg_namelen = sizeof(incoming[i].addr);
		if (incoming_headers[i].msg_hdr.msg_flags & MSG_TRUNC)
			drop(udp, EMSGSIZE);
		else if (io_fd->fd >= 0)
			udp->received(udp, &incoming[i].addr, incoming[i].data, incoming_headers[i].msg_len);
	}
}

/* sendmmsg() stops at the first datagram that fails, and one bad destination must not cost the others theirs. */
static void send_all(struct io_udp *udp, struct mmsghdr *headers, unsigned int count)
{
	for (unsigned int done = 0; done < count;) {
		int sent = sendmmsg(udp->io_fd.fd, headers + done, count - done, 0);

		if (sent <= 0)
			drop(udp, errno);
		done += sent > 0 ? sent : 1;
	}
}

static void flush(struct io_task *task)
{
	for (unsigned int first = 0; first < outgoing_count; first++) {
		struct io_udp *udp = outgoing_socket[first];
		struct mmsghdr headers[BATCH];
		unsigned int count = 0;

		for (unsigned int i = first; udp && i < outgoing_count; i++) {
			if (outgoing_socket[i] != udp)
				continue;
			headers[count++] = header_of(&outgoing[i], io_addr_len(&outgoing[i].addr));
			outgoing_socket[i] = NULL;
		}
		send_all(udp, headers, count);
	}
	outgoing_count = 0;
}

int io_udp_grow_buffers(int fd)
{
	int size = KERNEL_BUFFER;

	setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
	return getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, &(socklen_t){ sizeof(size) }) ? 0 : size;
}

int io_udp_open(struct io_udp *udp, const struct osmo_sockaddr *local)
{
	int fd = io_socket(SOCK_DGRAM, local);
	int rc;

	udp->io_fd = (struct io_fd){ fd, ready };
	if (fd < 0)
		return fd;
	io_udp_grow_buffers(fd);
	io_mark_socket(fd, udp->traffic);
	getsockname(fd, &udp->local.u.sa, &(socklen_t){ sizeof(udp->local) });
	udp->is_wildcard = io_ip_is_wildcard(&udp->local);
	rc = io_fd_add(&udp->io_fd, EPOLLIN);
	if (rc)
		io_fd_close(&udp->io_fd);
	return rc;
}

void io_udp_close(struct io_udp *udp)
{
	flush(NULL);
	io_fd_close(&udp->io_fd);
}

static void put_control(struct datagram *datagram, int level, int type, const void *value, size_t len)
{
	struct cmsghdr *header = memset(datagram->control, 0, sizeof(datagram->control));

	*header = (struct cmsghdr){ .cmsg_len = CMSG_LEN(len), .cmsg_level = level, .cmsg_type = type };
	memcpy(CMSG_DATA(header), value, len);
	datagram->control_len = CMSG_SPACE(len);
}

static void set_source(struct datagram *datagram, const struct osmo_sockaddr *from)
{
	if (from->u.sa.sa_family == AF_INET)
		put_control(datagram, IPPROTO_IP, IP_PKTINFO,
			    &(struct in_pktinfo){ .ipi_spec_dst = from->u.sin.sin_addr }, sizeof(struct in_pktinfo));
	else
		put_control(datagram, IPPROTO_IPV6, IPV6_PKTINFO,
			    &(struct in6_pktinfo){ .ipi6_addr = from->u.sin6.sin6_addr }, sizeof(struct in6_pktinfo));
}

void io_udp_send_from(struct io_udp *udp, const struct osmo_sockaddr *from, const struct osmo_sockaddr *to,
		      const uint8_t *data, size_t len)
{
	struct datagram *datagram;

	if (len > IO_MAX_DATAGRAM_LEN) {
		drop(udp, EMSGSIZE);
		return;
	}
	if (outgoing_count == BATCH)
		flush(NULL);
	outgoing_socket[outgoing_count] = udp;
	datagram = &outgoing[outgoing_count++];
	memcpy(&datagram->addr, to, io_addr_len(to));
	memcpy(datagram->data, data, len);
	datagram->iov = (struct iovec){ datagram->data, len };
	datagram->control_len = 0;
	if (from && udp->is_wildcard)
		set_source(datagram, from);
	io_task_queue(&flush_task);
}

void io_udp_send(struct io_udp *udp, const struct osmo_sockaddr *to, const uint8_t *data, size_t len)
{
	io_udp_send_from(udp, NULL, to, data, len);
}
