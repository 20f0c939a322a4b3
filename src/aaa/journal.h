/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Keeps the table of tunnels in a file, so that it outlasts a restart. */
#pragma once

#include <ganc/radius/tunnel.h>

/* Fills the table from the file, if that can be trusted, and starts the file anew. A failure is logged, and only loses
 * the file. */
void aaa_journal_open(void);
/* `status` is RADIUS_START or RADIUS_STOP. */
void aaa_journal_note(const struct radius_tunnel *tunnel, enum radius_status status);
void aaa_journal_close(void);
