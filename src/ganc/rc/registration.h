/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GA-RC procedures of TS 44.318 5 and 6, on the network's side. */
#pragma once

#include <ganc/rc/ms.h>

/* Why there is no room for another handset, or NULL. */
const char *rc_why_full(void);

/* Returns false if the message does not fit the state. Otherwise the handset may have been freed. */
bool rc_registration_rx(struct rc_ms *ms, const struct gan_msg *msg);
