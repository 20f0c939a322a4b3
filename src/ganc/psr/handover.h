/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* PS handover to GAN (8.13) and from it (8.14), joined to TS 48.018 8a.4 to 8a.7.
 *
 * User data for the handset waits while it is between the two networks. Every attempt ends in one result. */
#pragma once

#include <ganc/rc/handover/handover.h>

#include "geran.h"
#include "handset.h"

#define PSR_MAX_TARGETS 3

enum psr_handover_state {
	PSR_OUT_PREPARING,
	PSR_OUT_COMMANDED,
	PSR_IN_ACTIVATING,
	PSR_IN_EXPECTED,
};

extern const struct value_string psr_handover_state_names[];

enum psr_handover_counter {
	PSR_OUT_ATTEMPTS,
	PSR_OUT_COMPLETE,
	PSR_OUT_UNSUPPORTED,
	PSR_OUT_NO_CONTEXT,
	PSR_OUT_NO_TARGET,
	PSR_OUT_REFUSED,
	PSR_OUT_UNANSWERED,
	PSR_OUT_BAD_ANSWER,
	PSR_OUT_DELETED,
	PSR_OUT_SUSPENDED,
	PSR_OUT_HANDSET_GONE,
	PSR_OUT_BAD_COMMAND,
	PSR_OUT_NO_ACCESS,
	PSR_OUT_NO_SYSTEM_INFO,
	PSR_OUT_NO_UPLINK,
	PSR_OUT_TIMEOUT,
	PSR_IN_ATTEMPTS,
	PSR_IN_COMPLETE,
	PSR_IN_NOT_REGISTERED,
	PSR_IN_UNSUPPORTED,
	PSR_IN_BAD_REQUEST,
	PSR_IN_BUSY,
	PSR_IN_NO_CHANNEL,
	PSR_IN_DELETED,
	PSR_IN_REPLACED,
	PSR_IN_HANDSET_GONE,
	PSR_IN_TIMEOUT,
	PSR_HANDOVER_QUALITY_BAD,
	PSR_HANDOVER_QUALITY_GOOD,
};

struct psr_target {
	struct gb_target gb;
	uint32_t utran_cell;
};

struct psr_handover {
	enum psr_handover_state state;
	struct psr_ms *handset; /* NULL once a handset that has its command has left, as it may (8.14.5) */
	struct hlist_node by_tlli;
	struct gb_link *link;
	uint16_t bvci;
	uint32_t tlli;
	struct gb_pfis pfis; /* that the SGSN has not yet deleted */
	struct io_timer timer;

	/* From GAN */
	struct io_timer reassurance;
	uint8_t source[GB_CELL_ID_LEN];
	enum gprs_bssgp_cause cause;
	struct psr_target targets[PSR_MAX_TARGETS];
	uint8_t target_count;
	uint8_t target; /* the one that is being tried */

	/* To GAN */
	uint8_t command[PSR_MAX_COMMAND_LEN];
	size_t command_len;
};

static inline bool psr_handover_is_inbound(const struct psr_handover *handover)
{
	return handover->state == PSR_IN_ACTIVATING || handover->state == PSR_IN_EXPECTED;
}

/* Whether user data may go to the handset now. */
static inline bool psr_ms_takes_data(const struct psr_ms *handset)
{
	return handset->suspension.state == PSR_NOT_SUSPENDED && !handset->is_elsewhere &&
	       (!handset->handover || handset->handover->state == PSR_OUT_PREPARING);
}

/* Whether the handset, its cell and that SGSN all have it. */
bool psr_handover_is_possible(const struct rc_ms *ms, const struct gb_link *link);

/* quality.c. Has the handset propose a handover. Returns why it cannot, or NULL. */
const char *psr_urge_handover(struct rc_ms *ms);

/* handover.c */
void psr_handover_init(void);
void psr_handover_count(enum psr_handover_counter counter);
struct psr_handover *psr_handover_create(struct psr_ms *handset, const struct gb_bvc *bvc, uint32_t tlli);
void psr_handover_wait(struct psr_handover *handover, enum psr_handover_state state, uint64_t ms);
void psr_handover_send(const struct psr_handover *handover, struct msgb *msg);

/* Counts and logs the end of an attempt. `imsi` may be NULL. */
void psr_handover_report(const char *imsi, enum psr_handover_counter result);

/* Does that, and frees it. */
void psr_handover_end(struct psr_handover *handover, enum psr_handover_counter result);

/* These return false if the message does not fit the state. */
bool psr_handover_rx(struct psr_ms *handset, const struct gan_msg *msg);
bool psr_handover_rx_gb(struct gb_bvc *bvc, const struct gb_pdu *pdu);

/* What else happens to a handset. */
void psr_handover_pfc_deleted(const struct gb_link *link, uint32_t tlli, uint8_t pfi);
void psr_handover_channel_changed(struct psr_ms *handset, bool is_active);
void psr_handover_suspended(struct psr_ms *handset);
void psr_handover_handset_gone(struct psr_ms *handset);

/* handover_out.c */
void psr_out_rx_information(struct psr_ms *handset, const struct gan_handover_candidates *candidates);
void psr_out_rx_ack(struct psr_handover *handover, const struct gb_pdu *pdu);
void psr_out_rx_nack(struct psr_handover *handover, const struct gb_pdu *pdu);
void psr_out_rx_failure(struct psr_handover *handover, enum gan_psr_cause cause);
void psr_out_cancel(struct psr_handover *handover, enum gprs_bssgp_cause cause, enum psr_handover_counter result);
void psr_out_succeed(struct psr_handover *handover);

/* handover_in.c */
void psr_in_rx_request(struct gb_bvc *bvc, const struct gb_pdu *pdu);
void psr_in_channel_ready(struct psr_handover *handover);
void psr_in_rx_complete(struct psr_handover *handover);

/* Tells the SGSN `cause` if it still waits for an answer. */
void psr_in_fail(struct psr_handover *handover, enum gprs_bssgp_cause cause, enum psr_handover_counter result);

/* quality.c. A packet has come, after `lost` that did not. */
void psr_quality_note(struct psr_ms *handset, unsigned int lost);
