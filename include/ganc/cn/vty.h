/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "pool" node, and the commands that make a link a member of its pool. */
#pragma once

#include <ganc/cn/pool.h>
#include <ganc/vty/vty.h>

void cn_vty_init(void);

/* For the node of a kind of link. Only an MSC needs a CN-Id. */
void cn_vty_member_install(enum ganc_vty_node node, bool with_cn_id);
void cn_vty_enter_link(struct vty *vty, enum ganc_vty_node node, void *link, struct cn_member *member);
void cn_vty_member_write(struct vty *vty, const struct cn_member *member);
