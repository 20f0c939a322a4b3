/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A handset judges its downlink by a frame at least each 480 ms (7.4.3, 8a.4.1.3), also while the core is silent.
 * The sender of repacked AMR sees to that itself. This does it for copied packets and for data, from a timer, so that
 * a packet costs nothing more until the first pause. */
#pragma once

#include <ganc/media/call.h>

void media_filler_start(struct media_call *call);

/* Moves a copied packet's sequence number past those that were put in. */
void media_filler_renumber(const struct media_call *call, uint8_t *packet);
