/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Reads the sound to play, and writes the recording. */
#include <math.h>
#include <stdio.h>

#include <sndfile.h>
#include <speex/speex_resampler.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>

#include <ganc/media/format.h>

#include "wav.h"

#define MAX_INPUT_SAMPLES (1 << 28)

static void mix_down(float *samples, size_t frames, int channels)
{
	for (size_t frame = 0; frame < frames; frame++) {
		float sum = 0;

		for (int channel = 0; channel < channels; channel++)
			sum += samples[frame * channels + channel];
		samples[frame] = sum / (float)channels;
	}
}

/* Returns the samples, which are `mono` itself where the rate is right. */
static float *resample(float *mono, uint32_t *count, int rate)
{
	uint32_t in_count = *count;
	SpeexResamplerState *resampler;
	float *out;

	if (rate == MEDIA_NARROW_RATE)
		return mono;
	*count = (uint64_t)in_count * MEDIA_NARROW_RATE / rate + 1;
	out = talloc_array(mono, float, *count);
	resampler = speex_resampler_init(1, rate, MEDIA_NARROW_RATE, SPEEX_RESAMPLER_QUALITY_DESKTOP, NULL);
	OSMO_ASSERT(out && resampler);
	speex_resampler_skip_zeros(resampler);
	speex_resampler_process_float(resampler, 0, mono, &in_count, out, count);
	speex_resampler_destroy(resampler);
	return out;
}

bool ms_sound_load(void *ctx, struct ms_sound *sound, const char *path)
{
	SF_INFO info = { 0 };
	SNDFILE *file = sf_open(path, SFM_READ, &info);
	const float *converted;
	uint32_t count;
	float *input;

	if (!file || info.frames < 1 || info.frames > MAX_INPUT_SAMPLES / info.channels) {
		fprintf(stderr, "Cannot play %s: %s\n", path, file ? "it is empty, or too long" : sf_strerror(NULL));
		sf_close(file);
		return false;
	}
	input = talloc_array(ctx, float, info.frames *info.channels);
	OSMO_ASSERT(input);
	count = sf_readf_float(file, input, info.frames);
	sf_close(file);
	mix_down(input, count, info.channels);
	converted = resample(input, &count, info.samplerate);

	*sound = (struct ms_sound){ talloc_array(ctx, int16_t, count), count };
	OSMO_ASSERT(sound->samples);
	for (size_t i = 0; i < count; i++)
		sound->samples[i] =
			(int16_t)lrintf(fmaxf(INT16_MIN, fminf(INT16_MAX, converted[i] * -(float)INT16_MIN)));
	talloc_free(input);
	return true;
}

struct ms_recording *ms_recording_open(const char *path)
{
	SF_INFO info = { .samplerate = MEDIA_NARROW_RATE, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16 };
	SNDFILE *file = sf_open(path, SFM_WRITE, &info);

	if (!file)
		fprintf(stderr, "Cannot record to %s: %s\n", path, sf_strerror(NULL));
	return (struct ms_recording *)file;
}

void ms_recording_write(struct ms_recording *recording, const int16_t *samples, size_t count)
{
	sf_write_short((SNDFILE *)recording, samples, (sf_count_t)count);
}

void ms_recording_close(struct ms_recording *recording)
{
	sf_close((SNDFILE *)recording);
}
