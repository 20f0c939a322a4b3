/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The parts of the osmo-ganc program that main.c puts together. */
#pragma once

#include <ganc/cn/link.h>
#include <ganc/lcs/emergency.h>

#define GANC_VTY_PORT 4290
#define GANC_CTRL_PORT 4291

/* vty.c. With `dry_run`, leaving a node opens no socket. */
void ganc_vty_init(void *ctx);
void ganc_vty_set_dry_run(bool dry_run);

/* ctrl.c */
bool ganc_ctrl_start(void);
void ganc_ctrl_link_changed(const char *kind, unsigned int nr, bool up);
void ganc_ctrl_emergency_call(const struct lcs_emergency *call);
