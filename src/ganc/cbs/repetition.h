/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Takes messages to the handsets that have asked for them, a few at a time, so that speech is relayed in between. */
#pragma once

#include <ganc/cbs/message.h>

/* Call this when a handset has registered, updated its registration, or gone. */
void cbs_handset_changed(struct rc_ms *ms);
unsigned int cbs_listener_count(void);

/* For message.c. */
void cbs_round_begin(struct cbs_message *message);
void cbs_round_cancel(struct cbs_message *message);
