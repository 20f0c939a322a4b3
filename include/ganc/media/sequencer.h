/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Hands on the frames of a stream once each and in order, whatever packets they came in.
 *
 * It adds no delay while nothing is missing, and leaves jitter to the buffer at the far end. After a gap in the
 * sequence numbers it waits for one more packet, in case two were swapped. */
#pragma once

#include <ganc/io/timer.h>
#include <ganc/media/format.h>
#include <ganc/media/rtp.h>

#define MEDIA_SEQUENCER_FRAMES 16

struct media_sequencer {
	const struct media_format *format;
	/* A frame's number goes up by one each 20 ms, also where the source or its timestamps change. */
	void (*deliver)(struct media_sequencer *sequencer, const struct media_frame *frame, uint32_t number);
	bool fills_gaps; /* with MEDIA_NO_FRAME, as a decoder needs */

	bool started;
	uint32_t ssrc;
	uint32_t next_number;
	uint32_t next_timestamp;
	uint32_t newest_number;
	uint64_t newest_at_ms;
	uint16_t held; /* bit N: the frame that is N after the next */
	struct io_timer timer;
	struct media_frame frame[MEDIA_SEQUENCER_FRAMES];
};

/* Returns how many frames it has only from their repetition. */
unsigned int media_sequencer_put(struct media_sequencer *sequencer, const struct rtp_packet *packet,
				 const struct media_payload *payload, enum rtp_order order);

/* Stops waiting for the frames that are overdue by more than that. */
void media_sequencer_give_up(struct media_sequencer *sequencer, unsigned int patience_ms);

/* Forgets the stream. */
void media_sequencer_stop(struct media_sequencer *sequencer);
