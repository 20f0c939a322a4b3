/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A world without sockets or waiting, for the whole of osmo-ganc to run in. The linker's --wrap puts it in place of the
 * kernel, of MTP and of NS. What the controller sends is read and thrown away. */
#pragma once

#include <ganc/io/addr.h>

#define WORLD_STREAMS 8

/* The linker sends calls of `name` to fake_name(), and those of real_name() to the function itself. */
#define WRAP(name)                                         \
	typeof(name) fake_##name __asm__("__wrap_" #name); \
	typeof(name) real_##name __asm__("__real_" #name)

/* world_io.c */
void world_read(const uint8_t *data, size_t len);
void world_start_clock(void);
void world_wait(unsigned int ms);

/* Does what the event loop would do next. */
void world_settle(void);

/* The stream is first connected from `host` to `port`, unless it is open. No data closes it. */
void world_stream_send(unsigned int stream, unsigned int host, uint16_t port, const uint8_t *data, size_t len);
void world_stream_stop_reading(unsigned int stream);
void world_datagram(unsigned int host, uint16_t from_port, uint16_t to_port, uint8_t *data, size_t len);

/* world_core.c. Links count in the order of the configuration, and connections in that of their opening. */
void world_unitdata(unsigned int link, const uint8_t *data, size_t len);
void world_connect(unsigned int link, const uint8_t *data, size_t len);
void world_confirm(unsigned int conn, const uint8_t *data, size_t len);
void world_data(unsigned int conn, const uint8_t *data, size_t len);
void world_disconnect(unsigned int conn, const uint8_t *data, size_t len);
/* Any octets. Where the type begins with our reference, `index` is a connection, and otherwise a link. */
void world_sccp(unsigned int index, uint8_t *data, size_t len);
void world_bssgp(uint16_t bvci, const uint8_t *data, size_t len);

/* Acknowledges the resets and the flow control of BVCs. */
void world_answer_gb(void);

/* Ends all connections, and brings all links up. */
void world_restart_core(void);
