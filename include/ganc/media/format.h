/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a leg carries, and how its frames lie in an RTP payload (RFC 4867 4.3 and 4.4, RFC 3551, RFC 4040). */
#pragma once

#include <stddef.h>

#include <osmocom/core/utils.h>

#include <ganc/media/transcoder.h>

#define MEDIA_NARROW_RATE 8000
#define MEDIA_NARROW_SAMPLES 160
#define MEDIA_MAX_SAMPLES 320
#define MEDIA_MODES 9
#define MEDIA_EFR_MODE 7
/* Between the eight modes that a set may have. */
#define MEDIA_STEPS 7
#define MEDIA_NO_MODE_REQUEST 15
#define MEDIA_MAX_NEW_FRAMES 4
/* 80 ms with double redundancy */
#define MEDIA_MAX_FRAMES 12
#define MEDIA_MAX_PAYLOAD_LEN (1 + MEDIA_MAX_FRAMES * (1 + MEDIA_MAX_FRAME_LEN))

extern const struct value_string media_codec_names[];

struct media_format {
	enum media_codec codec;
	uint8_t payload_type;
	uint8_t frames_per_packet; /* not counting redundant ones */
	bool in_iuup;
	uint8_t data_service;

	/* AMR and AMR-WB */
	bool bandwidth_efficient;
	bool is_efr; /* speech of the 12.2 mode, in the payload format of GSM EFR */
	uint16_t modes; /* bit 0 is the lowest rate */
	uint8_t start_mode;
	uint8_t redundancy[MEDIA_MODES]; /* how often a frame of that mode is repeated */
	uint8_t thresholds[MEDIA_STEPS], hystereses[MEDIA_STEPS]; /* the first lie above the set's lowest mode */
};

struct media_payload {
	uint8_t mode_request;
	unsigned int count;
	struct media_frame frame[MEDIA_MAX_FRAMES];
};

static inline bool media_is_amr(enum media_codec codec)
{
	return codec == MEDIA_AMR || codec == MEDIA_AMR_WB;
}

/* Samples in a frame, and so RTP ticks. */
static inline unsigned int media_frame_samples(enum media_codec codec)
{
	return codec == MEDIA_AMR_WB ? MEDIA_MAX_SAMPLES : MEDIA_NARROW_SAMPLES;
}

/* The types below it are speech. */
static inline uint8_t media_sid_type(enum media_codec codec)
{
	return codec == MEDIA_AMR_WB ? 9 : 8;
}

/* Negative for a type that the format does not have. */
int media_frame_bits(const struct media_format *format, uint8_t type);

bool media_payload_parse(struct media_payload *payload, const struct media_format *format, const uint8_t *data,
			 size_t len);

/* Returns the length. */
size_t media_payload_write(uint8_t data[MEDIA_MAX_PAYLOAD_LEN], const struct media_format *format, uint8_t mode_request,
			   const struct media_frame *frames, unsigned int count);
