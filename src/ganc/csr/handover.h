/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* CS handover to GAN A/Gb mode (7.7) and from it (7.8). */
#pragma once

#include <ganc/cn/a/bssap.h>
#include <ganc/rc/handover/handover.h>

struct csr_conn;

enum csr_handover_out_step { CSR_STAYING, CSR_WAIT_UTRAN_CLASSMARK, CSR_WAIT_COMMAND, CSR_COMMANDED };

/* It runs beside the connection's other procedures, which the MSC may still start. */
struct csr_handover {
	struct io_timer timer;
	bool is_incoming;
	enum csr_handover_out_step step;
	bool has_succeeded; /* by the word of the MSC */
	bool is_to_utran;
	struct gan_utran_cell utran_target;
	uint8_t *utran_classmark;
};

/* handover_in.c */
void csr_rx_connection(struct cn_conn *cn);
void csr_rx_handover_access(struct rc_ms *ms, struct gan_octets command);

/* These return false if the message is not theirs, or does not fit. */
bool csr_handover_in_rx(struct csr_conn *conn, const struct gan_msg *msg);

/* handover_out.c */
bool csr_handover_out_rx_up(struct csr_conn *conn, const struct gan_msg *msg);
bool csr_handover_out_rx_a(struct csr_conn *conn, const struct bssap_msg *msg);

/* The connection ends. Returns the cause to give the MSC, which may be CN_CAUSE_NONE. */
int csr_handover_abort(struct csr_conn *conn, int cause);
