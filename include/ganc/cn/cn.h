/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the links to the core share. */
#pragma once

#include <osmocom/core/tdef.h>

enum cn_timer {
	CN_T_RESET = 4, /* T4 of TS 48.008 */
	CN_T_OVERLOAD_IGNORED = 17, /* T17, and TigOR of TS 25.413 */
	CN_T_OVERLOAD_EASES = 18, /* T18, and TinTR */
	CN_T_CONFIRM = -1,
	CN_T_RELEASE = -2,
	CN_T_LATE_CONFIRM = -3,
	CN_T_CONNECT_HOLD = -4,
	CN_T_SUBSYSTEM_TEST = -5,
	CN_T_PAGING = -6,
};

extern struct osmo_tdef cn_timers[];
extern void *cn_ctx;

void cn_init(void *ctx);
