/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-CSR in the handset (TS 44.318 7): the connection that carries layer 3. */
#pragma once

#include <ganc/gan/msg.h>
#include <ganc/io/timer.h>

#include "../l3.h"

/* TS 24.008 10.5.1.6: Release 99, early classmark, SMS, A5/1 and A5/3. Classmark 1 is its first octet. */
#define MS_CLASSMARK1 0x57
#define MS_CLASSMARK2 MS_CLASSMARK1, 0x58, 0x82

struct ms;

enum ms_conn_state {
	MS_CONN_IDLE,
	MS_CONN_REQUESTED,
	MS_CONN_DEDICATED,
};

struct ms_connection {
	enum ms_conn_state state;
	struct io_timer timer;
	struct ms_l3 first;
	uint8_t send_sequence;
	bool has_sent;
	uint8_t channel_mode;
};

void ms_connection_init(struct ms *ms);

/* Sends the message, on a new connection if there is none. */
void ms_connection_request(struct ms *ms, enum gan_establishment_cause cause, const struct ms_l3 *first);
void ms_connection_send(struct ms *ms, struct ms_l3 l3);
void ms_connection_clear(struct ms *ms);

/* For the layer below. The first returns false if the message does not fit the state. */
bool ms_connection_rx(struct ms *ms, const struct gan_msg *msg);
void ms_connection_lost(struct ms *ms);

/* The answer to ACTIVATE CHANNEL, which a handover needs too. */
struct gan_msg ms_connection_channel_answer(const struct ms *ms, const struct gan_csr_channel *channel, bool is_taken);

/* For GA-RRC, which carries the same connection in Iu mode. */
void ms_connection_established(struct ms *ms);
void ms_connection_rx_layer3(struct ms *ms, struct gan_octets l3);
void ms_connection_ended(struct ms *ms, const char *why, bool gprs_resumed);
