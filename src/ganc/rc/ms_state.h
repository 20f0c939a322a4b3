/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The steps in a handset's life, which only GA-RC takes. */
#pragma once

#include <ganc/rc/ms.h>

struct rc_ms *rc_ms_create(const struct osmo_sockaddr *source);
void rc_ms_register(struct rc_ms *ms, enum gan_mode mode);
void rc_ms_set_cell(struct rc_ms *ms, struct rc_cell *cell);
void rc_ms_told_system_info(struct rc_ms *ms);

/* Releases all that the registration held, and keeps the connection. */
void rc_ms_unregister(struct rc_ms *ms);
void rc_ms_connection_broke(struct rc_ms *ms, int error);

/* The connection of `newcomer`, which is freed, becomes that of the registered handset. */
void rc_ms_resume(struct rc_ms *ms, struct rc_ms *newcomer, const struct gan_state *state);

/* Releases everything, and closes the connection. */
void rc_ms_free(struct rc_ms *ms);
