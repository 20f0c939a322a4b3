/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The TCP connection to the serving GANC. */
#pragma once

#include <ganc/gan/codec.h>
#include <ganc/io/stream.h>

#include "store.h"

struct ms;

/* The first sends to the serving GANC. Without a stream, the message is dropped. */
void ms_up_send(struct ms *ms, const struct gan_msg *msg);
void ms_up_send_on(struct ms *ms, struct io_stream *stream, const struct gan_msg *msg);

/* Returns why it failed at once, or NULL. */
const char *ms_up_connect(struct ms *ms, const struct ms_ganc *ganc);
void ms_up_close(struct ms *ms);

/* Goes on with a stream that a handover has opened. Returns the old one, for the caller to close. */
struct io_stream *ms_up_exchange(struct ms *ms, struct io_stream *stream);

/* These also serve datagrams. The first traces the message, and returns its length or, having reported why, 0. */
size_t ms_up_encode(struct ms *ms, uint8_t buf[GAN_MAX_MSG_LEN], const struct gan_msg *msg);
void ms_up_trace(const struct ms *ms, const char *direction, const struct gan_msg *msg);
