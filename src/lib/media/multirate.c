/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <ganc/media/multirate.h>

/* TS 44.018 10.5.2.21aa has two bits for it. */
#define HIGHEST_START_INDEX 3

unsigned int media_threshold_loss(uint8_t threshold)
{
	if (threshold <= 20)
		return 25 * threshold;
	if (threshold <= 40)
		return 500 + 50 * (threshold - 20);
	return threshold <= 51 ? 1500 + 100 * (threshold - 40) : 2600 + 200 * (threshold - 51);
}

unsigned int media_hysteresis_loss(uint8_t hysteresis)
{
	static const uint16_t loss[MEDIA_HYSTERESES] = { 0,   25,  50,	75,  100, 150,	200,  250,
							 300, 400, 500, 600, 800, 1000, 1300, 1700 };

	return loss[hysteresis];
}

static int index_of(uint16_t modes, uint8_t mode)
{
	return __builtin_popcount(modes & ((1 << mode) - 1));
}

uint8_t media_neighbour_mode(uint16_t modes, int mode, int direction)
{
	for (int next = mode + direction; next >= 0 && next < MEDIA_MODES; next += direction) {
		if (modes & 1 << next)
			return next;
	}
	return mode;
}

uint8_t media_next_mode(uint16_t modes, uint8_t mode, uint8_t wanted, uint32_t frame_number)
{
	if (frame_number % 2 || wanted == mode || !(modes >> wanted & 1))
		return mode;
	return media_neighbour_mode(modes, mode, wanted > mode ? 1 : -1);
}

uint8_t media_mode_at(uint16_t modes, int index)
{
	uint8_t mode = modes ? __builtin_ctz(modes) : 0;

	while (index-- > 0)
		mode = media_neighbour_mode(modes, mode, 1);
	return mode;
}

/* Adaptive redundancy is the example of 7.4.2: none in the highest mode, single in the next, and double below. */
void media_format_plan(struct media_format *format, enum media_redundancy redundancy,
		       const struct media_step from_the_top[MEDIA_STEPS])
{
	int top = __builtin_popcount(format->modes) - 1;

	format->start_mode = media_mode_at(format->modes, HIGHEST_START_INDEX);
	for (int i = 0; i <= top; i++) {
		format->redundancy[media_mode_at(format->modes, i)] = redundancy == MEDIA_ADAPTIVE ?
									      OSMO_MIN(top - i, MEDIA_DOUBLE) :
									      (int)redundancy;
	}
	for (int i = 0; i < top; i++) {
		format->thresholds[i] = from_the_top[top - 1 - i].threshold;
		format->hystereses[i] = from_the_top[top - 1 - i].hysteresis;
	}
}

uint8_t media_adapt_mode(const struct media_format *format, uint8_t mode, unsigned int loss)
{
	int index = index_of(format->modes, mode);
	uint8_t higher = media_neighbour_mode(format->modes, mode, 1);

	if (index > 0 && loss > media_threshold_loss(format->thresholds[index - 1]))
		return media_neighbour_mode(format->modes, mode, -1);
	if (higher != mode &&
	    loss + media_hysteresis_loss(format->hystereses[index]) < media_threshold_loss(format->thresholds[index]))
		return higher;
	return mode;
}
