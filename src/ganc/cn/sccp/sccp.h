/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmo-sigtran's instances, and the requests that we make of them. */
#pragma once

#include <ganc/cn/sccp/conn.h>

/* Resolves the link's addresses, and binds to its SS7 instance. */
bool cn_sccp_attach(struct cn_link *link);

void cn_sccp_send_subsystem_test(struct cn_link *link);

/* These take the message. A connection request may have none. */
void cn_sccp_send_unitdata(struct cn_link *link, struct msgb *msg);
void cn_sccp_connect(const struct cn_conn *conn, struct msgb *msg);
void cn_sccp_send(const struct cn_conn *conn, struct msgb *msg);

void cn_sccp_confirm(const struct cn_conn *conn);
void cn_sccp_disconnect(const struct cn_conn *conn);
