/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Sound files. Within the handset, sound is mono at 8 kHz. These say on stderr what is wrong. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct ms_sound {
	int16_t *samples;
	size_t count;
};

struct ms_recording;

/* Takes any rate and any number of channels. */
bool ms_sound_load(void *ctx, struct ms_sound *sound, const char *path);

struct ms_recording *ms_recording_open(const char *path);
void ms_recording_write(struct ms_recording *recording, const int16_t *samples, size_t count);
void ms_recording_close(struct ms_recording *recording);
