/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* All that touches libosmo-sigtran's instances and primitives. */
#pragma once

#include <ganc/cn/sccp/conn.h>

/* Resolves the link's addresses, and binds to its SS7 instance. */
bool cn_sccp_attach(struct cn_link *link);

/* Each application server of the link's SS7 instance is an STP. The link keeps to one for as long as that works, so
 * that its messages stay in order. */
unsigned int cn_sccp_stp_count(const struct cn_link *link);
void cn_sccp_try_next_stp(struct cn_link *link);

/* Returns whether an STP is there to take a message for the link's node. */
bool cn_sccp_find_route(struct cn_link *link);

void cn_sccp_send_subsystem_test(struct cn_link *link);

/* These take the message. A connection request may have none. */
void cn_sccp_send_unitdata(struct cn_link *link, struct msgb *msg);
void cn_sccp_connect(const struct cn_conn *conn, struct msgb *msg);
void cn_sccp_send(const struct cn_conn *conn, struct msgb *msg);

void cn_sccp_confirm(const struct cn_conn *conn);
void cn_sccp_disconnect(const struct cn_conn *conn);

struct vty;
/* The library connects and listens when its nodes are left. */
void cn_sccp_leave_vty_node(struct vty *vty, bool may_open_sockets);
