/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* GPRS mobility management (TS 24.008 4.7), and session management (6.1) for one IPv4 context. */
#pragma once

#include <netinet/in.h>

#include <osmocom/gsm/apn.h>
#include <osmocom/gsm/protocol/gsm_04_08_gprs.h>

#include "retry.h"

#define MS_PTMSI_SIGNATURE_LEN 3

enum ms_gmm_state {
	MS_GMM_DETACHED,
	MS_GMM_ATTACHING,
	MS_GMM_ATTACHED,
	MS_GMM_UPDATING,
	MS_GMM_DETACHING,
};

struct ms_gmm {
	enum ms_gmm_state state;
	struct ms_retry retry;
	struct io_timer pause; /* T3311 or T3302 */
	unsigned int failures;
	bool suspension_requested;

	uint32_t ptmsi;
	GAN_OPTIONAL(uint32_t, signature);
	GAN_OPTIONAL(struct gan_rai, rai); /* where the network last accepted us */

	uint8_t ready_timer; /* these two as in 10.5.7.3 */
	uint8_t update_timer;
	struct io_timer periodic;
};

struct ms_session {
	bool hides_status;
	/* A setting, as in TS 23.003 9.1 */
	uint8_t apn[APN_MAXLEN];
	size_t apn_len;

	bool wanted; /* so it is activated after each attach */
	enum gsm48_pdp_state state;
	struct ms_retry retry;
	uint8_t sapi;
	struct gan_qos qos;
	struct in_addr address;
};

static inline bool ms_gmm_is_attached(const struct ms_gmm *gmm)
{
	return gmm->state == MS_GMM_ATTACHED || gmm->state == MS_GMM_UPDATING;
}

void ms_gmm_init(struct ms *ms);
void ms_session_init(struct ms *ms);

/* What cannot be done is reported as a failure. Activating attaches first, if need be. */
void ms_attach(struct ms *ms);
void ms_update_routing_area(struct ms *ms);
void ms_detach(struct ms *ms);
void ms_activate(struct ms *ms);
void ms_deactivate(struct ms *ms);

/* gmm.c, for the layers below. */
void ms_gmm_rx(struct ms *ms, uint8_t type, struct gan_reader in);
void ms_gmm_paged(struct ms *ms, const struct osmo_mobile_identity *identity);
void ms_gmm_frame_sent(struct ms *ms);
void ms_gmm_cell_changed(struct ms *ms);
void ms_gmm_power_off(struct ms *ms);

/* For its neighbours. The first returns false, having reported why, if the handset cannot ask now. */
bool ms_gmm_may_ask(struct ms *ms);
void ms_gmm_resume(struct ms *ms, bool network_has_resumed);
void ms_gmm_give_up(struct ms *ms, const char *why);

/* gmm_identity.c: who the handset is, and the common procedures that deal with it. */
struct osmo_mobile_identity ms_gmm_identity(const struct ms *ms);
void ms_gmm_put_old_rai(const struct ms *ms, struct ms_l3 *l3);
void ms_gmm_put_signature(const struct ms *ms, struct ms_l3 *l3);
void ms_gmm_forget_identity(struct ms *ms);
/* Reads a RAI, and the optional IEs after it. Returns whether they hold a new P-TMSI. */
bool ms_gmm_take_identity(struct ms *ms, struct gan_reader *in);
/* Returns false for a message of another procedure. */
bool ms_gmm_rx_common(struct ms *ms, uint8_t type, struct gan_reader in);

/* suspension.c. The second says whether the cell can carry packet data for the handset just now. */
bool ms_gprs_is_suspended(const struct ms *ms);
bool ms_gprs_is_usable(const struct ms *ms);
/* For GA-CSR, as it enters and leaves the dedicated state. */
void ms_gprs_suspend(struct ms *ms, bool paged);
void ms_gprs_resume(struct ms *ms, bool network_has_resumed);

/* session.c, for the layers below. */
void ms_session_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in);
void ms_session_activate_if_wanted(struct ms *ms);
void ms_session_lost(struct ms *ms, const char *why);

/* gprs_l3.c: the way in and out, in either mode. */
void ms_gprs_send(struct ms *ms, struct ms_l3 l3);
void ms_gprs_send_packet(struct ms *ms, struct gan_octets packet);
void ms_gprs_rx(struct ms *ms, struct gan_reader in);
struct gan_octets ms_gmm_find_ie(struct gan_reader in, uint8_t iei);
