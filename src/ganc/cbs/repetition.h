/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Takes messages to the handsets that have asked for them, a few at a time, so that speech is relayed in between. */
#pragma once

#include "message.h"

unsigned int cbs_listener_count(void);

/* For message.c. */
void cbs_repetition_begin(struct cbs_message *message);
void cbs_repetition_cancel(struct cbs_message *message);
