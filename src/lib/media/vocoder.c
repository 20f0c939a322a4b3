/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <gsm.h>
#include <opencore-amrnb/interf_dec.h>
#include <opencore-amrnb/interf_enc.h>
#include <opencore-amrwb/dec_if.h>
#include <osmocom/codec/codec.h>
#include <spandsp/telephony.h>
/* These need that one first. */
#include <spandsp/bit_operations.h>
#include <spandsp/g711.h>
#include <spandsp/plc.h>
#include <speex/speex_resampler.h>
#include <vo-amrwbenc/enc_if.h>

#include <ganc/io/hash.h>
#include <ganc/media/vocoder.h>

#define FRAMES_PER_S (1000 / MEDIA_FRAME_MS)
/* RFC 4867 5.3: the codec libraries have this octet before a frame. */
#define STORED_HEADER(type) ((type) << 3 | 0x04)

/* The order of gsm_explode() */
#define FR_LAR_COUNT 8
#define FR_SUBFRAMES 4
enum { FR_LAG, FR_GAIN, FR_GRID, FR_AMPLITUDE, FR_PULSES, FR_SUBFRAME_FIELDS = FR_PULSES + 13 };
#define FR_FIELDS (FR_LAR_COUNT + FR_SUBFRAMES * FR_SUBFRAME_FIELDS)

/* Comfort noise is never louder than this, in case the quietest that we have heard was speech. */
#define MAX_NOISE_LEVEL 200

struct media_decoder {
	enum media_codec codec;
	void *state;
	SpeexResamplerState *resampler;
	unsigned int samples;

	bool has_sid; /* the codec itself is making comfort noise */
	unsigned int noise_level; /* the mean magnitude of the background */
	unsigned int noise_seed;

	/* For the codecs that conceal nothing by themselves */
	bool is_concealing;
	plc_state_t concealer;
	int16_t history[2][MEDIA_NARROW_SAMPLES];
	gsm_signal sid[FR_FIELDS];
};

struct media_encoder {
	enum media_codec codec;
	void *state;
	SpeexResamplerState *resampler;
	unsigned int samples;
	bool dtx;
};

static SpeexResamplerState *open_resampler(unsigned int from, unsigned int to)
{
	SpeexResamplerState *resampler;

	if (from == to)
		return NULL;
	resampler = speex_resampler_init(1, from * FRAMES_PER_S, to * FRAMES_PER_S, SPEEX_RESAMPLER_QUALITY_VOIP, NULL);
	OSMO_ASSERT(resampler);
	return resampler;
}

static void resample(SpeexResamplerState *resampler, const int16_t *in, uint32_t in_count, int16_t *out,
		     uint32_t out_count)
{
	speex_resampler_process_int(resampler, 0, in, &in_count, out, &out_count);
}

struct media_decoder *media_decoder_open(enum media_codec codec, unsigned int samples)
{
	struct media_decoder *decoder = malloc(sizeof(*decoder));

	OSMO_ASSERT(decoder);
	*decoder = (struct media_decoder){
		.codec = codec,
		.state = NULL,
		.resampler = open_resampler(media_frame_samples(codec), samples),
		.samples = samples,
		.noise_level = MAX_NOISE_LEVEL,
		.noise_seed = io_random_below(UINT32_MAX),
	};
	if (codec == MEDIA_AMR)
		decoder->state = Decoder_Interface_init();
	else if (codec == MEDIA_AMR_WB)
		decoder->state = D_IF_init();
	else if (codec == MEDIA_GSM_FR)
		decoder->state = gsm_create();
	OSMO_ASSERT(decoder->state || codec == MEDIA_PCMA || codec == MEDIA_PCMU);
	return decoder;
}

void media_decoder_close(struct media_decoder *decoder)
{
	if (!decoder)
		return;
	if (decoder->codec == MEDIA_AMR)
		Decoder_Interface_exit(decoder->state);
	else if (decoder->codec == MEDIA_AMR_WB)
		D_IF_exit(decoder->state);
	else if (decoder->codec == MEDIA_GSM_FR)
		gsm_destroy(decoder->state);
	if (decoder->resampler)
		speex_resampler_destroy(decoder->resampler);
	free(decoder);
}

static void decode_amr(struct media_decoder *decoder, const struct media_frame *frame, int16_t *samples)
{
	uint8_t stored[1 + MEDIA_MAX_FRAME_LEN] = { STORED_HEADER(frame->good && frame->len ? frame->type :
											      MEDIA_NO_FRAME) };

	if (frame->good && frame->len)
		decoder->has_sid = frame->type == media_sid_type(decoder->codec);
	memcpy(stored + 1, frame->data, frame->len);
	if (decoder->codec == MEDIA_AMR)
		Decoder_Interface_Decode(decoder->state, stored, samples, 0);
	else
		D_IF_decode(decoder->state, stored, samples, 0);
}

static int random_between(struct media_decoder *decoder, int least, int most)
{
	return least + rand_r(&decoder->noise_seed) % (most - least + 1);
}

/* TS 46.012 6.1: the spectrum and the level of the SID frame, with random pulses and no pitch. */
static void make_fr_comfort_noise(struct media_decoder *decoder, int16_t *samples)
{
	gsm_frame noise;

	for (size_t i = 0; i < FR_SUBFRAMES; i++) {
		gsm_signal *field = decoder->sid + FR_LAR_COUNT + i * FR_SUBFRAME_FIELDS;

		field[FR_LAG] = i % 2 ? 120 : 40;
		field[FR_GAIN] = 0;
		field[FR_GRID] = random_between(decoder, 0, 3);
		for (int pulse = FR_PULSES; pulse < FR_SUBFRAME_FIELDS; pulse++)
			field[pulse] = random_between(decoder, 1, 6);
	}
	gsm_implode(decoder->state, decoder->sid, noise);
	gsm_decode(decoder->state, noise, samples);
}

/* The level falls at once to that of a quiet frame, and creeps up through speech. */
static void measure_background(struct media_decoder *decoder, const int16_t *samples, unsigned int count)
{
	unsigned int sum = 0;

	for (unsigned int i = 0; i < count; i++)
		sum += abs(samples[i]);
	decoder->noise_level = OSMO_MIN(OSMO_MIN(decoder->noise_level + 1, sum / count), MAX_NOISE_LEVEL);
}

/* Concealment fades out, and the line must not then sound dead. */
static void add_background(struct media_decoder *decoder, int16_t *samples, unsigned int count)
{
	int peak = 2 * (int)decoder->noise_level;

	for (unsigned int i = 0; i < count; i++) {
		int sum = samples[i] + random_between(decoder, -peak, peak);

		samples[i] = OSMO_MAX(OSMO_MIN(sum, INT16_MAX), INT16_MIN);
	}
}

/* spandsp repeats the last pitch period. It gets the history in one piece, because with less it copies its ring buffer
 * onto itself with memcpy(). */
static void conceal(struct media_decoder *decoder, int16_t *samples)
{
	if (!decoder->is_concealing) {
		plc_init(&decoder->concealer);
		plc_rx(&decoder->concealer, (int16_t *)decoder->history, 2 * MEDIA_NARROW_SAMPLES);
	}
	decoder->is_concealing = true;
	plc_fillin(&decoder->concealer, samples, MEDIA_NARROW_SAMPLES);
}

static void remember(struct media_decoder *decoder, int16_t *samples)
{
	if (decoder->is_concealing)
		plc_rx(&decoder->concealer, samples, MEDIA_NARROW_SAMPLES);
	decoder->is_concealing = false;
	memcpy(decoder->history[0], decoder->history[1], sizeof(decoder->history[0]));
	memcpy(decoder->history[1], samples, sizeof(decoder->history[1]));
}

static void decode_plain(struct media_decoder *decoder, const struct media_frame *frame, int16_t *samples)
{
	bool is_there = frame->good && frame->len;

	if (is_there && decoder->codec == MEDIA_GSM_FR)
		decoder->has_sid = osmo_fr_check_sid(frame->data, frame->len);
	if (decoder->has_sid) {
		if (is_there)
			gsm_explode(decoder->state, (gsm_byte *)frame->data, decoder->sid);
		make_fr_comfort_noise(decoder, samples);
		return;
	}
	if (!is_there) {
		conceal(decoder, samples);
		return;
	}
	if (decoder->codec == MEDIA_GSM_FR)
		gsm_decode(decoder->state, (gsm_byte *)frame->data, samples);
	for (int i = 0; decoder->codec != MEDIA_GSM_FR && i < MEDIA_NARROW_SAMPLES; i++)
		samples[i] = decoder->codec == MEDIA_PCMA ? alaw_to_linear(frame->data[i]) :
							    ulaw_to_linear(frame->data[i]);
	remember(decoder, samples);
}

void media_decode(struct media_decoder *decoder, const struct media_frame *frame, int16_t *samples)
{
	int16_t at_own_rate[MEDIA_MAX_SAMPLES] = { 0 };
	int16_t *decoded = decoder->resampler ? at_own_rate : samples;
	unsigned int count = media_frame_samples(decoder->codec);

	if (media_is_amr(decoder->codec))
		decode_amr(decoder, frame, decoded);
	else
		decode_plain(decoder, frame, decoded);
	if (frame->good && frame->len)
		measure_background(decoder, decoded, count);
	else if (!decoder->has_sid)
		add_background(decoder, decoded, count);
	if (decoder->resampler)
		resample(decoder->resampler, decoded, count, samples, decoder->samples);
}

struct media_encoder *media_encoder_open(enum media_codec codec, unsigned int samples, bool dtx)
{
	struct media_encoder *encoder = malloc(sizeof(*encoder));

	OSMO_ASSERT(encoder);
	*encoder = (struct media_encoder){
		.codec = codec,
		.state = NULL,
		.resampler = open_resampler(samples, media_frame_samples(codec)),
		.samples = samples,
		.dtx = dtx,
	};
	if (codec == MEDIA_AMR)
		encoder->state = Encoder_Interface_init(dtx);
	else if (codec == MEDIA_AMR_WB)
		encoder->state = E_IF_init();
	else if (codec == MEDIA_GSM_FR)
		encoder->state = gsm_create();
	OSMO_ASSERT(encoder->state || codec == MEDIA_PCMA || codec == MEDIA_PCMU);
	return encoder;
}

void media_encoder_close(struct media_encoder *encoder)
{
	if (!encoder)
		return;
	if (encoder->codec == MEDIA_AMR)
		Encoder_Interface_exit(encoder->state);
	else if (encoder->codec == MEDIA_AMR_WB)
		E_IF_exit(encoder->state);
	else if (encoder->codec == MEDIA_GSM_FR)
		gsm_destroy(encoder->state);
	if (encoder->resampler)
		speex_resampler_destroy(encoder->resampler);
	free(encoder);
}

static void encode_amr(struct media_encoder *encoder, int16_t *samples, uint8_t mode, struct media_frame *frame)
{
	uint8_t stored[1 + MEDIA_MAX_FRAME_LEN];
	int len = encoder->codec == MEDIA_AMR ? Encoder_Interface_Encode(encoder->state, mode, samples, stored, 0) :
						E_IF_encode(encoder->state, mode, samples, stored, encoder->dtx);

	frame->type = len > 1 ? stored[0] >> 3 & 0xf : MEDIA_NO_FRAME;
	frame->len = OSMO_MAX(len - 1, 0);
	memcpy(frame->data, stored + 1, frame->len);
}

void media_encode(struct media_encoder *encoder, const int16_t *samples, uint8_t mode, struct media_frame *frame)
{
	/* The AMR encoder writes to its input. */
	int16_t input[MEDIA_MAX_SAMPLES] = { 0 };

	if (encoder->resampler)
		resample(encoder->resampler, samples, encoder->samples, input, media_frame_samples(encoder->codec));
	else
		memcpy(input, samples, encoder->samples * sizeof(*samples));
	frame->type = 0;
	frame->good = true;
	if (media_is_amr(encoder->codec)) {
		encode_amr(encoder, input, mode, frame);
	} else if (encoder->codec == MEDIA_GSM_FR) {
		gsm_encode(encoder->state, input, frame->data);
		frame->len = sizeof(gsm_frame);
	} else {
		for (int i = 0; i < MEDIA_NARROW_SAMPLES; i++)
			frame->data[i] = encoder->codec == MEDIA_PCMA ? linear_to_alaw(input[i]) :
									linear_to_ulaw(input[i]);
		frame->len = MEDIA_NARROW_SAMPLES;
	}
}

/* A decoder and an encoder, back to back. */
struct tandem {
	struct media_decoder *decoder;
	struct media_encoder *encoder;
};

static bool converts(enum media_codec from, enum media_codec to)
{
	return from <= MEDIA_PCMU && to <= MEDIA_PCMU;
}

static void *open_tandem(const struct media_conversion *conversion)
{
	unsigned int samples = media_frame_samples(conversion->to);
	struct tandem *tandem = malloc(sizeof(*tandem));

	OSMO_ASSERT(tandem);
	*tandem = (struct tandem){ media_decoder_open(conversion->from, samples),
				   media_encoder_open(conversion->to, samples, conversion->dtx) };
	return tandem;
}

static void convert(void *state, const struct media_frame *in, uint8_t mode, struct media_frame *out)
{
	struct tandem *tandem = state;
	int16_t samples[MEDIA_MAX_SAMPLES];

	media_decode(tandem->decoder, in, samples);
	media_encode(tandem->encoder, samples, mode, out);
}

static void close_tandem(void *state)
{
	struct tandem *tandem = state;

	media_decoder_close(tandem->decoder);
	media_encoder_close(tandem->encoder);
	free(tandem);
}

const struct media_transcoder media_speech_transcoder = {
	.abi = MEDIA_TRANSCODER_ABI,
	.name = "built-in",
	.converts = converts,
	.open = open_tandem,
	.convert = convert,
	.close = close_tandem,
};
