/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <time.h>

#include <osmocom/core/utils.h>

#include <ganc/io/pause.h>
#include <ganc/io/timer.h>

#define WINDOW_MS 20
#define NS_PER_MS 1000000UL
#define WANTED_BATCH 16
/* With fewer, a pause would seldom gather a second one. */
#define LEAST_PER_MS 2

static unsigned int in_turn, in_window, per_ms;
static uint64_t window_began_ms;

void io_pause_note_input(unsigned int count)
{
	in_turn += count;
}

void io_pause_for_batch(void)
{
	unsigned int count = in_turn;
	uint64_t now_ms;

	if (!count)
		return;
	in_turn = 0;
	in_window += count;
	now_ms = io_now_ms();
	if (now_ms - window_began_ms >= WINDOW_MS) {
		per_ms = in_window / (now_ms - window_began_ms);
		window_began_ms = now_ms;
		in_window = 0;
	}
	/* After a large batch, more is likely to be waiting already. */
	if (per_ms >= LEAST_PER_MS && count < 2 * WANTED_BATCH)
		nanosleep(&(struct timespec){ .tv_nsec = NS_PER_MS * WANTED_BATCH / OSMO_MAX(per_ms, WANTED_BATCH) },
			  NULL);
}
