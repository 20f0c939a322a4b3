/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Spreading handsets over a group of peers. The IMSI decides, so every default GANC sends a handset to the same peer,
 * and when a peer fails, only its own handsets move. */
#pragma once

#include <ganc/rc/policy/peer.h>

#define RC_DEFAULT_WEIGHT 100

/* NULL if none is ready. The GANC at which the handset has `failed`, if any, is the last resort. */
struct rc_peer *rc_group_choose(const char *group, const char *imsi, const struct gan_last_attempt *failed);
