/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Puts a decision to the handset, and keeps the books. Unless it stays, the handset is freed. */
#pragma once

#include <ganc/rc/ms.h>

void rc_respond_to_discovery(struct rc_ms *ms, const struct rc_decision *decision);
void rc_respond_to_registration(struct rc_ms *ms, const struct rc_decision *decision);

/* For a handset that is registered: a decision other than to accept. */
void rc_send_away(struct rc_ms *ms, const struct rc_decision *decision);

/* `reason` must last. */
void rc_deregister(struct rc_ms *ms, enum gan_register_cause cause, const char *reason);

/* Sends REGISTER UPDATE DOWNLINK if the handset's system information or location status is out of date. */
void rc_refresh_system_info(struct rc_ms *ms);
