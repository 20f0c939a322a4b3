/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A call on Iu: the user plane protocol of TS 25.415, in support mode for speech and transparent for 64 kbit/s.
 *
 * IuUP and RFC 4867 both put a frame's bits in the order of their classes, so only the headers change. libosmogsm's
 * state machine is not used, because it allocates for each frame and has no rate control. */
#pragma once

#include <ganc/io/rate.h>
#include <ganc/media/call.h>

#define IUUP_RFCIS 64
#define IUUP_MAX_FORMATS 63
#define IUUP_MAX_SUBFLOWS 7
/* Bit 0 is version 1. */
#define IUUP_VERSIONS 0x3

/* The RAB's SDU formats. Each one's RFCI is its index. */
struct iuup_formats {
	uint8_t count;
	uint8_t subflow_count;
	uint32_t guaranteed_downlink_bps;
	uint16_t subflow_bits[IUUP_MAX_FORMATS][IUUP_MAX_SUBFLOWS];
};

enum iuup_state { IUUP_IDLE, IUUP_INITIALISING, IUUP_READY };

struct media_iuup {
	struct media_call *call;
	struct iuup_formats formats;
	uint16_t versions;
	enum iuup_state state;
	uint8_t version; /* 0 is version 1 */
	bool fails_when_refused; /* or else it asks again, since a gateway may not yet know of us */
	bool was_refused;
	bool has_payload_crc;
	uint16_t usable_modes; /* those of the handset that have an RFCI */
	bool is_in_chain; /* of the core's Initialisation frames */
	uint8_t first_type; /* in those */
	uint8_t type_of_rfci[IUUP_RFCIS]; /* the AMR frame type, or IUUP_NO_TYPE */
	uint8_t procedure_number;
	uint8_t tries;
	struct io_timer procedure_timer;

	uint8_t downlink_mode_limit; /* the handset's, as the core was last told */
	bool owes_rate_control;
	struct io_rate rate_controls;

	uint32_t ssrc;
	uint32_t timestamp;
	uint16_t sequence;
	struct media_frame gathered; /* of the clear channel, whose SDUs are shorter than a frame */
};

#define IUUP_NO_TYPE 0xff

/* Sets the codec and the modes, of which there are none if no format is of AMR or AMR-WB. Others are left aside. */
void iuup_speech_format(struct media_format *format, const struct iuup_formats *formats);

/* For a call that has just been started with a core format in IuUP. It lasts until the call's next start or end. */
void media_iuup_open(struct media_call *call, const struct iuup_formats *formats, uint16_t versions);

/* Returns false if these need a new initialisation. */
bool media_iuup_adopt(struct media_iuup *iuup, const struct iuup_formats *formats, uint16_t versions);

/* Speech is held back until this has succeeded, or the core has initialised by itself. */
void media_iuup_initialise(struct media_iuup *iuup);

/* After a relocation to us: tells the far end our limit, and learns its own from the answer. */
void media_iuup_exchange_limits(struct media_iuup *iuup);
