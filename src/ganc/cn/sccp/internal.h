/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What links and connections take from SCCP, and from each other. */
#pragma once

#include <ganc/cn/sccp/conn.h>

/* One subsystem on one SS7 instance; the links to several nodes may share it. */
struct cn_sccp {
	struct osmo_ss7_instance *ss7;
	struct osmo_sccp_user *user;
};

enum cn_sccp_counter {
	CN_SCCP_MALFORMED,
	CN_SCCP_UNSUPPORTED,
	CN_SCCP_UNKNOWN_NODE,
	CN_SCCP_RETURNED,
	CN_SCCP_REASSEMBLED,
	CN_SCCP_REASSEMBLY_FAILED,
	CN_SCCP_SEGMENTED,
	CN_SCCP_M3UA_MALFORMED,
};

/* sccp.c */
void cn_sccp_init(void);
void cn_sccp_count(enum cn_sccp_counter counter);

/* arrival.c */
struct cn_arrival;
void cn_rx_arrival(struct cn_arrival *arrival);
int cn_rx_primitive(struct osmo_prim_hdr *header, void *user);
void cn_rx_subsystem_state(const struct osmo_sccp_instance *stack, uint32_t pc, uint8_t ssn, bool is_allowed);
bool cn_link_leads_to(const struct cn_link *link, const struct osmo_sccp_addr *addr);

/* m3ua_messages.c */
void cn_m3ua_messages_init(void);

/* m3ua_activation.c */
struct osmo_ss7_asp;
void cn_m3ua_mend_activation(void);
/* Makes it safe to remove that ASP. */
void cn_m3ua_watch(struct osmo_ss7_asp *asp);
/* With a new association. It becomes active once it is in an application server. */
void cn_m3ua_start(struct osmo_ss7_asp *asp);

/* link.c */
void cn_link_rx_unitdata(struct cn_link *link, const uint8_t *data, size_t len);
void cn_link_rx_reachability(struct cn_link *link, bool reachable);
void cn_link_note_answer(struct cn_link *link, bool answered);

/* conn.c */
void cn_conn_init(void);
struct cn_conn *cn_conn_find(const struct cn_sccp *sccp, uint32_t id);
/* Returns NULL if the link does not take it. */
struct cn_conn *cn_conn_rx_request(struct cn_link *link, uint32_t id);
void cn_conn_rx_confirm(struct cn_conn *conn);
void cn_conn_rx_data(struct cn_conn *conn, const uint8_t *data, size_t len);
void cn_conn_rx_disconnect(struct cn_conn *conn);
void cn_conns_drop(struct cn_link *link);

/* connect_hold.c */
void cn_connect_hold_init(struct cn_connect_hold *answer);
void cn_connect_hold_forget(struct cn_connect_hold *answer);
