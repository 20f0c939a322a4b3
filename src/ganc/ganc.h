/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The parts of the osmo-ganc program that main.c puts together. */
#pragma once

#include <ganc/cn/sccp/link.h>
#include <ganc/lcs/emergency.h>

#define GANC_VTY_PORT 4290
#define GANC_CTRL_PORT 4291

struct vty;

/* vty.c and its neighbours */
void ganc_vty_init(void *ctx);
void ganc_vty_media_init(void);
void ganc_vty_show_calls_init(void);
void ganc_vty_show_handset(struct vty *vty, const struct rc_ms *ms);

/* ctrl.c */
bool ganc_ctrl_start(void);
void ganc_ctrl_link_changed(const char *kind, unsigned int nr, bool up);
void ganc_ctrl_emergency_call(const struct lcs_emergency *call);
