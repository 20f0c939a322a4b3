/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The way of a call's frames from one leg to the other. */
#pragma once

#include <ganc/media/call.h>

void media_paths_start(struct media_call *call);
void media_paths_stop(struct media_call *call);
uint8_t media_mode_request_for(const struct media_call *call, enum media_side to);
