/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What links and connections take from SCCP, and from each other. */
#pragma once

#include <ganc/cn/sccp/conn.h>

/* link.c */
void cn_link_rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len);
void cn_link_rx_reachability(struct cn_link *link, bool reachable);
void cn_link_note_answer(struct cn_link *link, bool answered);

/* conn.c */
void cn_conn_init(void);
struct cn_conn *cn_conn_find(const struct cn_sccp *sccp, uint32_t id);
/* Returns false if the link does not take it. */
bool cn_conn_rx_request(struct cn_link *link, uint32_t id);
void cn_conn_rx_confirm(struct cn_conn *conn);
void cn_conn_rx_data(struct cn_conn *conn, const uint8_t *data, size_t len);
void cn_conn_rx_disconnect(struct cn_conn *conn);
void cn_conns_drop(struct cn_link *link);

/* connect_hold.c */
void cn_connect_hold_init(struct cn_connect_hold *answer);
void cn_connect_hold_forget(struct cn_connect_hold *answer);
