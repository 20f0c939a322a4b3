/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* PS handover in the handset (TS 44.318 8.13, 8.14). It has no other radio, so it only knows that it is away. */
#pragma once

#include <ganc/gan/msg.h>
#include <ganc/io/timer.h>

struct ms;

struct ms_packet_handover {
	bool is_away;
	struct io_timer timer; /* TU4004 */
	uint8_t tu4004; /* 0 if the GANC does not offer PS handover */
};

/* `cell` is "MCC-MNC-LAC-CI", or "utran MCC-MNC-LAC-CI" with the 28 bits of the identity; empty for the macro cell. */
void ms_packet_handover_out(struct ms *ms, const char *cell);

/* The macro network has given the command. */
void ms_packet_handover_in(struct ms *ms);

/* Packet data moves to the macro network without a handover. */
void ms_packet_rove_out(struct ms *ms);

/* For the layers below. */
void ms_packet_handover_registered(struct ms *ms, const struct gan_rc_register_accept *accept);
bool ms_packet_handover_rx(struct ms *ms, const struct gan_msg *msg);
