/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Handover of a call, and in Iu mode of packet data too (TS 44.318 7.7, 7.8, 8a.10, 8a.11).
 *
 * The handset has no radio, so a second GANC stands for the macro network. It registers there, reports that GANC's
 * cell to the first, and follows the command. So one move plays a handover from GAN and one to GAN. */
#pragma once

#include <ganc/io/stream.h>
#include <ganc/io/timer.h>

#include "../rc/store.h"

struct ms;

struct ms_handover {
	struct io_stream *stream; /* to the GANC that is not serving; NULL while there is no handover */
	struct ms_ganc other;
	struct io_timer timer;
	bool is_commanded;
	enum gan_domain domains;
	enum gan_domain prepared; /* by a RELOCATION REQUEST */
	struct gan_system_info info;

	/* The channels that the other has described */
	GAN_OPTIONAL(struct gan_csr_channel, circuit);
	GAN_OPTIONAL(struct gan_ptc, packet);
};

void ms_hand_over(struct ms *ms, const char *host);

/* For the serving GANC's messages. Returns false if it is no command that was asked for. */
bool ms_handover_rx(struct ms *ms, const struct gan_msg *msg);

/* The handset is no longer registered with the serving GANC. */
void ms_handover_lost(struct ms *ms);
