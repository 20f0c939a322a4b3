/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A call's transcoder, in both directions. */
#pragma once

#include <ganc/io/rate.h>
#include <ganc/io/timer.h>
#include <ganc/media/media.h>

struct media_converter {
	const struct media_transcoder *transcoder;
	bool is_speech;
	/* By the side that the frames go to */
	struct {
		void *state;
		uint8_t mode;
		struct io_rate rate;
	} to[MEDIA_SIDE_COUNT];
};

/* Logs what is wrong. */
bool media_load_transcoder(const char *path);

/* Returns NULL if nothing converts between the two. */
struct media_converter *media_converter_open(const struct media_format format[MEDIA_SIDE_COUNT]);

/* NULL is allowed. */
void media_converter_close(struct media_converter *converter);

/* `out` is in that side's format, or MEDIA_NO_FRAME. `mode_request` is that side's. */
void media_convert(struct media_converter *converter, enum media_side to, const struct media_format *format,
		   uint8_t mode_request, const struct media_frame *in, uint32_t number, struct media_frame *out);
