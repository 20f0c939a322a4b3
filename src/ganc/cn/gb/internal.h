/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the files of the Gb link offer each other. */
#pragma once

#include <ganc/cn/gb/gb.h>

/* Of one procedure, in a row */
#define GB_MAX_UNANSWERED 3

/* gb.c */
void gb_link_update_state(struct gb_link *link);
/* The SGSN may have changed the weights of its endpoints. */
void gb_links_reweigh(void);

/* bvc.c */
void gb_bvcs_start(struct gb_link *link);
void gb_bvcs_stop(struct gb_link *link);
bool gb_bvcs_are_ready(const struct gb_link *link);
void gb_bvc_reset(struct gb_bvc *bvc, enum gprs_bssgp_cause cause);

/* A PDU that resets or blocks; `bvc` is the one that it names. Returns false if it does not fit the state. */
bool gb_bvc_rx(struct gb_link *link, struct gb_bvc *bvc, const struct gb_pdu *pdu);
void gb_bvc_rx_flow_control_ack(struct gb_bvc *bvc);

/* flow.c */
void gb_flow_send_cell_values(struct gb_bvc *bvc);
void gb_flow_rx_limit_ack(const struct gb_link *link, const struct gb_pdu *pdu);

/* rx.c */
void gb_rx_unitdata(struct gb_link *link, uint16_t bvci, struct msgb *msg);

/* signalling.c */
void gb_signalling_start(struct gb_link *link);
void gb_signalling_stop(struct gb_link *link);
bool gb_signalling_rx(struct gb_link *link, const struct gb_pdu *pdu);

/* socket.c: returns how many octets of packets the socket can hold. */
unsigned int gb_socket_tune(const struct osmo_sockaddr *local);
