/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* TCP connections that carry frames, each behind a length of two octets.
 *
 * A turn of the loop delivers a bounded number of frames, and only a few of each stream. The rest waits for a later
 * turn, and the streams that wait take turns among themselves.
 *
 * A stream holds a buffer only while input waits or is incomplete, or while the peer is slow to read. No function here
 * calls back before it returns, and each may be called from a callback. */
#pragma once

#include <ganc/io/socket.h>

#define IO_FRAME_PREFIX_LEN 2
#define IO_MAX_FRAME_LEN (IO_FRAME_PREFIX_LEN + 2048)
#define IO_MAX_QUEUED 65536

struct io_stream;

struct io_stream_ops {
	/* The frame includes its prefix. One that is too long is skipped, and comes as its prefix alone. */
	void (*frame)(void *user, const uint8_t *data, size_t len);
	/* The stream is gone. The error is 0 if the peer closed it, and ENOBUFS if the peer would not read. */
	void (*closed)(void *user, int error);
	/* In place of `frame`, for a protocol that is framed otherwise. */
	void (*octets)(void *user, const uint8_t *data, size_t len);
	/* Optional: frames have to wait for a later turn. */
	void (*postponed)(void);
};

/* Takes over a connected socket. These two return NULL and set errno if they fail. */
struct io_stream *io_stream_adopt(int fd, const struct io_stream_ops *ops, void *user);

/* Frames may be sent at once. A refusal comes as `closed`. */
struct io_stream *io_stream_connect(const struct osmo_sockaddr *local, const struct osmo_sockaddr *remote,
				    const struct io_stream_ops *ops, void *user);

void io_stream_set_user(struct io_stream *stream, void *user);
void io_stream_set_ops(struct io_stream *stream, const struct io_stream_ops *ops);
struct osmo_sockaddr io_stream_local_addr(const struct io_stream *stream);
void io_stream_send(struct io_stream *stream, const uint8_t *data, size_t len);
bool io_stream_is_connected(const struct io_stream *stream);

/* What waits because the kernel would not take it. */
size_t io_stream_queued(const struct io_stream *stream);

/* Has TCP test a quiet connection, and end it after three periods without an answer. 0 stops that. */
void io_stream_keep_alive(struct io_stream *stream, int period_s);

/* Lets go of the stream, which lingers briefly so that what was sent arrives. No callback follows. */
void io_stream_close(struct io_stream *stream);

/* All streams, the lingering ones included. */
unsigned int io_stream_count(void);
