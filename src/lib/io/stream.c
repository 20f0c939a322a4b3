/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/bit16gen.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>
#include <osmocom/core/utils.h>

#include <ganc/io/log.h>
#include <ganc/io/pause.h>
#include <ganc/io/stream.h>
#include <ganc/io/timer.h>

#define READ_SIZE 4096
/* Speech waits for at most twice this many: once for the streams that have woken up, and once for those that wait. */
#define FRAMES_PER_TURN 64
#define FRAMES_PER_VISIT 16
#define KEEP_ALIVE_PERIODS 3
#define LINGER_MS 2000
/* Left to itself, the kernel would hold megabytes for a peer that does not read. */
#define KERNEL_SEND_BUFFER 32768

struct buffer {
	uint8_t *data;
	size_t len;
};

struct io_stream {
	struct io_fd io_fd;
	const struct io_stream_ops *ops; /* NULL once the user has let go */
	void *user;
	struct buffer undelivered;
	struct llist_head waiting; /* empty unless it has whole frames that wait, and then it is not read */
	struct buffer unsent;
	size_t to_skip;
	int error;
	struct io_task end;
	struct io_timer linger;
};

static void begin_turn(struct io_task *task);
static void serve_waiting(void *unused);

static unsigned int stream_count;
static unsigned int frames_in_turn;
static struct io_task turn_end = { .run = begin_turn };
static LLIST_HEAD(waiting_streams);
static struct osmo_timer_list next_turn = { .cb = serve_waiting };

static void buffer_append(struct io_stream *stream, struct buffer *buffer, const uint8_t *data, size_t len)
{
	buffer->data = talloc_realloc_size(stream, buffer->data, buffer->len + len);
	OSMO_ASSERT(buffer->data);
	memcpy(buffer->data + buffer->len, data, len);
	buffer->len += len;
}

static void buffer_consume(struct buffer *buffer, size_t len)
{
	buffer->len -= len;
	if (buffer->len)
		memmove(buffer->data, buffer->data + len, buffer->len);
	else
		TALLOC_FREE(buffer->data);
}

static void destroy(struct io_task *task)
{
	struct io_stream *stream = container_of(task, struct io_stream, end);

	if (stream->ops)
		stream->ops->closed(stream->user, stream->error);
	io_timer_stop(&stream->linger);
	stream_count--;
	talloc_free(stream);
}

static bool has_ended(const struct io_stream *stream)
{
	return stream->io_fd.fd < 0;
}

/* The user hears of it later, when it is not in the middle of something. */
static void end(struct io_stream *stream, int error)
{
	if (has_ended(stream))
		return;
	stream->error = error;
	llist_del_init(&stream->waiting);
	io_fd_close(&stream->io_fd);
	io_task_queue(&stream->end);
}

static void watch(struct io_stream *stream)
{
	io_fd_watch(&stream->io_fd,
		    (llist_empty(&stream->waiting) ? EPOLLIN : 0) | (stream->unsent.len ? EPOLLOUT : 0));
}

static void begin_turn(struct io_task *task)
{
	frames_in_turn = 0;
}

static void postpone(struct io_stream *stream)
{
	if (has_ended(stream))
		return;
	if (stream->ops->postponed)
		stream->ops->postponed();
	llist_add_tail(&stream->waiting, &waiting_streams);
	if (!osmo_timer_pending(&next_turn))
		osmo_timer_schedule(&next_turn, 0, 0);
}

/* Returns how much of the data it has dealt with. */
static size_t deliver_frames(struct io_stream *stream, const uint8_t *data, size_t len)
{
	size_t done = 0;

	io_task_queue(&turn_end);
	for (unsigned int count = 0; stream->ops; count++) {
		size_t skipped = OSMO_MIN(stream->to_skip, len - done);
		size_t frame_len;
		bool is_too_long;

		stream->to_skip -= skipped;
		done += skipped;
		if (len - done < IO_FRAME_PREFIX_LEN)
			return done;
		frame_len = IO_FRAME_PREFIX_LEN + osmo_load16be(data + done);
		is_too_long = frame_len > IO_MAX_FRAME_LEN;
		if (!is_too_long && len - done < frame_len)
			return done;
		if (count == FRAMES_PER_VISIT || frames_in_turn == FRAMES_PER_TURN) {
			postpone(stream);
			return done;
		}
		if (is_too_long) {
			stream->to_skip = frame_len - IO_FRAME_PREFIX_LEN;
			frame_len = IO_FRAME_PREFIX_LEN;
		}
		frames_in_turn++;
		io_pause_note_input(1);
		stream->ops->frame(stream->user, data + done, frame_len);
		done += frame_len;
	}
	return len;
}

static void serve_waiting(void *unused)
{
	while (!llist_empty(&waiting_streams) && frames_in_turn < FRAMES_PER_TURN) {
		struct io_stream *stream = llist_first_entry(&waiting_streams, struct io_stream, waiting);
		struct buffer *input = &stream->undelivered;

		llist_del_init(&stream->waiting);
		buffer_consume(input, deliver_frames(stream, input->data, input->len));
		io_log_subscriber(NULL);
		if (llist_empty(&stream->waiting) && !has_ended(stream))
			watch(stream);
	}
	if (!llist_empty(&waiting_streams))
		osmo_timer_schedule(&next_turn, 0, 0);
	io_run_tasks();
}

static void receive(struct io_stream *stream)
{
	uint8_t buf[IO_MAX_FRAME_LEN + READ_SIZE];
	size_t len = stream->undelivered.len, done;
	ssize_t got = recv(stream->io_fd.fd, buf + len, READ_SIZE, 0);

	if (got <= 0) {
		if (!got || (errno != EAGAIN && errno != EINTR))
			end(stream, got ? errno : 0);
		return;
	}
	if (stream->ops && stream->ops->octets) {
		stream->ops->octets(stream->user, buf, got);
		return;
	}
	if (len) {
		memcpy(buf, stream->undelivered.data, len);
		buffer_consume(&stream->undelivered, len);
	}
	len += got;
	done = deliver_frames(stream, buf, len);
	if (done < len)
		buffer_append(stream, &stream->undelivered, buf + done, len - done);
	if (!llist_empty(&stream->waiting))
		watch(stream);
}

/* Returns how much the kernel took. */
static size_t transmit(struct io_stream *stream, const uint8_t *data, size_t len)
{
	ssize_t sent = send(stream->io_fd.fd, data, len, MSG_NOSIGNAL);

	if (sent < 0 && errno != EAGAIN && errno != EINTR)
		end(stream, errno);
	return sent < 0 ? 0 : sent;
}

static void transmit_unsent(struct io_stream *stream)
{
	buffer_consume(&stream->unsent, transmit(stream, stream->unsent.data, stream->unsent.len));
	if (stream->unsent.len || has_ended(stream))
		return;
	watch(stream);
	if (!stream->ops)
		shutdown(stream->io_fd.fd, SHUT_WR);
}

static void ready(struct io_fd *io_fd, uint32_t events)
{
	struct io_stream *stream = container_of(io_fd, struct io_stream, io_fd);

	if (events & EPOLLOUT)
		transmit_unsent(stream);
	if (events & ~EPOLLOUT && !has_ended(stream) && llist_empty(&stream->waiting))
		receive(stream);
}

static void linger_expired(struct io_timer *timer)
{
	end(container_of(timer, struct io_stream, linger), 0);
}

struct io_stream *io_stream_adopt(int fd, const struct io_stream_ops *ops, void *user)
{
	struct io_stream *stream = talloc(io_ctx, struct io_stream);
	int rc;

	OSMO_ASSERT(stream);
	*stream = (struct io_stream){
		.io_fd = { fd, ready },
		.ops = ops,
		.user = user,
		.end.run = destroy,
		.linger.expired = linger_expired,
	};
	INIT_LLIST_HEAD(&stream->waiting);
	io_mark_socket(fd, IO_SIGNALLING);
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ KERNEL_SEND_BUFFER }, sizeof(int));
	rc = io_fd_add(&stream->io_fd, EPOLLIN);
	if (rc) {
		close(fd);
		talloc_free(stream);
		errno = -rc;
		return NULL;
	}
	stream_count++;
	return stream;
}

struct io_stream *io_stream_connect(const struct osmo_sockaddr *local, const struct osmo_sockaddr *remote,
				    const struct io_stream_ops *ops, void *user)
{
	const struct osmo_sockaddr any = io_wildcard_for(remote);
	int fd = io_socket(SOCK_STREAM, io_addr_is_set(local) ? local : &any);
	struct io_stream *stream;
	int error;

	if (fd < 0) {
		errno = -fd;
		return NULL;
	}
	error = connect(fd, &remote->u.sa, io_addr_len(remote)) ? errno : 0;
	stream = io_stream_adopt(fd, ops, user);
	if (stream && error && error != EINPROGRESS)
		end(stream, error);
	return stream;
}

void io_stream_set_ops(struct io_stream *stream, const struct io_stream_ops *ops)
{
	stream->ops = ops;
}

void io_stream_set_user(struct io_stream *stream, void *user)
{
	stream->user = user;
}

struct osmo_sockaddr io_stream_local_addr(const struct io_stream *stream)
{
	struct osmo_sockaddr addr = { 0 };

	getsockname(stream->io_fd.fd, &addr.u.sa, &(socklen_t){ sizeof(addr) });
	return addr;
}

bool io_stream_is_connected(const struct io_stream *stream)
{
	struct osmo_sockaddr addr;

	return !getpeername(stream->io_fd.fd, &addr.u.sa, &(socklen_t){ sizeof(addr) });
}

size_t io_stream_queued(const struct io_stream *stream)
{
	return stream->unsent.len;
}

/* Keep-alives stop while data is unacknowledged, and then the user timeout does their work. */
void io_stream_keep_alive(struct io_stream *stream, int period_s)
{
	const unsigned int timeout_ms = KEEP_ALIVE_PERIODS * IO_MS_PER_S * period_s;

	setsockopt(stream->io_fd.fd, SOL_SOCKET, SO_KEEPALIVE, &(int){ period_s > 0 }, sizeof(int));
	setsockopt(stream->io_fd.fd, IPPROTO_TCP, TCP_KEEPIDLE, &period_s, sizeof(int));
	setsockopt(stream->io_fd.fd, IPPROTO_TCP, TCP_KEEPINTVL, &period_s, sizeof(int));
	setsockopt(stream->io_fd.fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &timeout_ms, sizeof(timeout_ms));
}

void io_stream_send(struct io_stream *stream, const uint8_t *data, size_t len)
{
	size_t sent = stream->unsent.len || has_ended(stream) ? 0 : transmit(stream, data, len);

	if (stream->unsent.len + len - sent > IO_MAX_QUEUED)
		end(stream, ENOBUFS);
	if (sent == len || has_ended(stream))
		return;
	buffer_append(stream, &stream->unsent, data + sent, len - sent);
	if (stream->unsent.len == len - sent)
		watch(stream);
}

/* Closing a socket with unread input resets the connection, and the peer may then lose our last message. So the
 * stream stays, and discards input, until the peer has closed as well. */
void io_stream_close(struct io_stream *stream)
{
	stream->ops = NULL;
	if (has_ended(stream))
		return;
	if (!stream->unsent.len)
		shutdown(stream->io_fd.fd, SHUT_WR);
	io_timer_start(&stream->linger, LINGER_MS);
}

unsigned int io_stream_count(void)
{
	return stream_count;
}
