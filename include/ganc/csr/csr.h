/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GA-CSR (TS 44.318 clause 7), joined to the A interface. */
#pragma once

#include <ganc/cn/sccp/link.h>
#include <ganc/rc/rc.h>

#define CSR_LINK_KIND "msc"

enum csr_timer {
	CSR_T_ASSIGNMENT = 10, /* T10 of TS 48.008 */
	CSR_T_FIRST_MESSAGE = -1,
	CSR_T_CIPHER = -2,
	CSR_T_RELEASE = -3,
};

enum csr_counter {
	CSR_CTR_CONN_ACCEPTED,
	CSR_CTR_CONN_REJECTED,
	CSR_CTR_CONN_WRONG_IMSI,
	CSR_CTR_CLEAR_BY_MS,
	CSR_CTR_CLEAR_BY_MSC,
	CSR_CTR_CLEAR_BY_US,
	CSR_CTR_PAGING_SENT,
	CSR_CTR_PAGING_UNKNOWN,
	CSR_CTR_PAGING_RESPONSE,
	CSR_CTR_CIPHER_COMPLETE,
	CSR_CTR_CIPHER_BAD_MAC,
	CSR_CTR_CIPHER_REJECTED,
	CSR_CTR_ASSIGNMENT_COMPLETE,
	CSR_CTR_ASSIGNMENT_FAILED,
	CSR_CTR_L3_UPLINK,
	CSR_CTR_L3_DOWNLINK,
	CSR_CTR_L3_REFUSED,
	CSR_CTR_A_MALFORMED,
	CSR_CTR_A_UNEXPECTED,
	CSR_CTR_A_CONFUSION,
};

/* What the circuit switched side needs from packet data (8.10). */
struct csr_hooks {
	void (*suspend_gprs)(struct rc_ms *ms, const struct gan_csr_gprs_suspension *request);
	/* Returns whether there is a suspension to end. If so, csr_gprs_resumed() is to follow. */
	bool (*resume_gprs)(struct rc_ms *ms);
	/* The call goes on elsewhere, so the SGSN must not resume. */
	void (*leave_gprs_suspended)(struct rc_ms *ms);
};

extern struct csr_hooks csr_hooks;
extern const struct rc_service csr_service;
extern struct osmo_tdef csr_timers[];
extern struct rate_ctr_group *csr_counters;

#define CSR_COUNT(counter) rate_ctr_inc2(csr_counters, CSR_CTR_##counter)

void csr_init(void *ctx, const struct csr_hooks *hooks);
void csr_gprs_resumed(struct rc_ms *ms, bool success);
struct cn_link *csr_link_create(unsigned int nr);

/* An MSC pages through an SGSN. `tmsi` may be GSM_RESERVED_TMSI, and `cn_id` CN_NO_ID. */
void csr_page_over_gs(uint16_t cn_id, const char *imsi, uint32_t tmsi, uint8_t channel_needed);

/* vty.c */
struct vty;
void csr_vty_show_handset(struct vty *vty, const struct rc_ms *ms);
