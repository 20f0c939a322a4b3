/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The nodes of the links over SCCP, and those of SS7. */
#pragma once

#include <ganc/cn/sccp/link.h>
#include <ganc/vty/vty.h>

void cn_link_vty_init(void *ctx, struct cn_link *(*create)(const char *kind, unsigned int nr));

/* For a node that is not one of ours. In a dry run, that opens no socket. */
void cn_link_vty_leave_node(struct vty *vty);
void cn_link_vty_set_dry_run(bool dry_run);
