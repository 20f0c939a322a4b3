/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <dlfcn.h>

#include <osmocom/core/talloc.h>

#include <ganc/io/log.h>
#include <ganc/media/data.h>
#include <ganc/media/vocoder.h>

#include "converter.h"

/* A stream has 50. A peer that sends more must not take the time of other calls. */
#define MAX_FRAMES_PER_S 75
#define MAX_FRAME_BURST 250

static const struct media_transcoder *module;

bool media_load_transcoder(const char *path)
{
	void *library = dlopen(path, RTLD_NOW);
	const struct media_transcoder *found = library ? dlsym(library, MEDIA_TRANSCODER_SYMBOL) : NULL;

	if (!found) {
		LOGP(DMEDIA, LOGL_FATAL, "Cannot load the transcoder module: %s\n", dlerror());
		return false;
	}
	if (found->abi != MEDIA_TRANSCODER_ABI || !found->name || !found->converts || !found->open || !found->convert ||
	    !found->close) {
		LOGP(DMEDIA, LOGL_FATAL, "%s does not have version %d of the transcoder interface\n", path,
		     MEDIA_TRANSCODER_ABI);
		return false;
	}
	LOGP(DMEDIA, LOGL_NOTICE, "The transcoder '%s' is loaded\n", found->name);
	module = found;
	return true;
}

static void close_states(struct media_converter *converter)
{
	for (int side = 0; side < MEDIA_SIDE_COUNT; side++) {
		if (converter->to[side].state)
			converter->transcoder->close(converter->to[side].state);
		converter->to[side].state = NULL;
	}
}

static bool open_states(struct media_converter *converter, const struct media_format format[MEDIA_SIDE_COUNT])
{
	const struct media_transcoder *transcoder = converter->transcoder;

	for (int to = 0; to < MEDIA_SIDE_COUNT; to++) {
		const struct media_conversion conversion = {
			.from = format[!to].codec,
			.to = format[to].codec,
			.dtx = media_config.dtx,
			.data_service = format[MEDIA_UP].data_service,
		};

		if (transcoder->converts(conversion.from, conversion.to))
			converter->to[to].state = transcoder->open(&conversion);
		if (!converter->to[to].state) {
			close_states(converter);
			return false;
		}
		converter->to[to].mode = format[to].modes ? media_neighbour_mode(format[to].modes, MEDIA_MODES, -1) : 0;
	}
	return true;
}

struct media_converter *media_converter_open(const struct media_format format[MEDIA_SIDE_COUNT])
{
	const struct media_transcoder *const candidates[] = { module, &media_speech_transcoder, &media_rate_adapter };

	for (size_t i = 0; i < ARRAY_SIZE(candidates); i++) {
		struct media_converter opened = { .transcoder = candidates[i],
						  .is_speech = format[MEDIA_UP].codec != MEDIA_DATA },
				       *converter;

		if (!candidates[i] || !open_states(&opened, format))
			continue;
		converter = talloc(media_ctx, struct media_converter);
		OSMO_ASSERT(converter);
		*converter = opened;
		osmo_stat_item_inc(MEDIA_STAT(TRANSCODED), converter->is_speech);
		return converter;
	}
	return NULL;
}

void media_converter_close(struct media_converter *converter)
{
	if (!converter)
		return;
	close_states(converter);
	osmo_stat_item_dec(MEDIA_STAT(TRANSCODED), converter->is_speech);
	talloc_free(converter);
}

void media_convert(struct media_converter *converter, enum media_side to, const struct media_format *format,
		   uint8_t mode_request, const struct media_frame *in, uint32_t number, struct media_frame *out)
{
	uint8_t *mode = &converter->to[to].mode;
	int bits;

	*out = (struct media_frame){ .type = MEDIA_NO_FRAME };
	if (!io_rate_allows(&converter->to[to].rate, MAX_FRAMES_PER_S, MAX_FRAME_BURST)) {
		MEDIA_COUNT(OVER_RATE);
		return;
	}
	MEDIA_COUNT_BY(CONCEALED, !in->len);
	*mode = media_next_mode(format->modes, *mode, mode_request, number);
	converter->transcoder->convert(converter->to[to].state, in, *mode, out);
	bits = media_frame_bits(format, out->type);
	if (bits < 0 || out->len != OSMO_BYTES_FOR_BITS(bits)) {
		MEDIA_COUNT(TRANSCODER_FAULT);
		*out = (struct media_frame){ .type = MEDIA_NO_FRAME };
	}
}
