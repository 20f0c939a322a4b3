/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The nodes of the links over SCCP, and those of SS7. */
#pragma once

#include <ganc/cn/sccp/link.h>
#include <ganc/vty/vty.h>

void cn_link_vty_init(struct cn_link *(*create)(const char *kind, unsigned int nr));

/* vty_ss7.c. The library connects and listens when its nodes are left, but not in a dry run. */
void cn_ss7_vty_init(void *ctx);
void cn_ss7_vty_leave_node(struct vty *vty);
void cn_ss7_vty_set_dry_run(bool dry_run);
