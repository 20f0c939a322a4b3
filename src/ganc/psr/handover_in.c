/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* PS handover to GAN (8.13; TS 48.018 8a.5, 8a.6). The handset is already registered, so the IMSI finds it. */
#include "handover.h"

static void refuse(struct gb_bvc *bvc, const struct gb_pdu *pdu, enum gprs_bssgp_cause cause,
		   enum psr_handover_counter result)
{
	psr_handover_report(pdu->imsi, result);
	gb_send(bvc->link, bvc->bvci, pdu->tlli, gb_pdu_handover_request_nack(pdu->tlli, cause));
}

static void begin(struct rc_ms *ms, struct gb_bvc *bvc, const struct gb_pdu *pdu, const struct gb_pfc_list *list)
{
	struct psr_handover *handover;
	struct psr_ms *handset;

	psr_tlli_named(pdu->tlli, pdu->imsi);
	handset = psr_ms_take(ms, pdu->tlli);
	if (handset->handover)
		psr_handover_end(handset->handover, PSR_IN_REPLACED);
	handset->route = (struct psr_route){ .link = bvc->link, .tlli = pdu->tlli };
	handset->is_elsewhere = true;
	psr_pfcs_free(handset);
	for (int i = 0; i < list->pfis.count; i++)
		psr_pfc_create(handset, list->pfis.entry[i], list->terms[i]);
	psr_pfcs_learn(handset, pdu);

	handover = psr_handover_create(handset, bvc, pdu->tlli);
	handover->command_len = psr_handover_command(handover->command, &ms->cell->description, pdu);
	handover->state = PSR_IN_ACTIVATING;
	/* Even if we have one: a handset that has left GAN has dropped its end without a word (8.14.5). The channel's
	 * timer guards this step. */
	psr_channel_activate(handset);
}

/* 8.13.1 */
void psr_in_rx_request(struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	struct rc_ms *ms = rc_ms_find(pdu->imsi);
	const struct psr_ms *handset = ms ? psr_ms_of(ms) : NULL;
	struct gb_pfc_list list;

	psr_handover_count(PSR_IN_ATTEMPTS);
	if (!ms || ms->mode != GAN_MODE_A_GB)
		refuse(bvc, pdu, BSSGP_CAUSE_UNKNOWN_MS, PSR_IN_NOT_REGISTERED);
	else if (!rc_handover_config.to_gan || !psr_handover_is_possible(ms, bvc->link) ||
		 !ms->cell->description_present || !gb_bvc_is_up(gb_bvc_find(bvc->link, ms->cell->bvci)))
		refuse(bvc, pdu, BSSGP_CAUSE_PS_HO_TARG_NOT_SUPP, PSR_IN_UNSUPPORTED);
	else if (!gb_pfc_list_decode(&list, pdu->pfcs_to_set_up) || pdu->nas_container.len > PSR_MAX_NAS_CONTAINER_LEN)
		refuse(bvc, pdu, BSSGP_CAUSE_INV_MAND_INF, PSR_IN_BAD_REQUEST);
	else if (handset && handset->suspension.state != PSR_NOT_SUSPENDED)
		refuse(bvc, pdu, BSSGP_CAUSE_CS, PSR_IN_BUSY);
	else if (handset && handset->handover && !psr_handover_is_inbound(handset->handover))
		refuse(bvc, pdu, BSSGP_CAUSE_MS_UNDER_PS_HO, PSR_IN_BUSY);
	else
		begin(ms, bvc, pdu, &list);
}

void psr_in_channel_ready(struct psr_handover *handover)
{
	const struct gb_octets command = { handover->command, handover->command_len };

	psr_handover_wait(handover, PSR_IN_EXPECTED, psr_timer_ms(PSR_T_IN_COMPLETE));
	psr_handover_send(handover, gb_pdu_handover_request_ack(handover->tlli, &handover->pfis, command));
}

/* 8.13.2. Without its inter-RAT information it could not go on to UTRAN. */
void psr_in_rx_complete(struct psr_handover *handover)
{
	struct psr_ms *handset = handover->handset;
	const struct rc_applicant *who = &handset->ms->who;
	bool wants_info = who->classmark.utran_capable && handset->pfcs && !handset->pfcs->inter_rat_info.len;

	psr_handover_send(handover, gb_pdu_handover_complete(handover->tlli, who->imsi, wants_info));
	psr_handover_end(handover, PSR_IN_COMPLETE);
	handset->is_elsewhere = false;
	psr_channel_serve_queue(handset);
}

void psr_in_fail(struct psr_handover *handover, enum gprs_bssgp_cause cause, enum psr_handover_counter result)
{
	struct psr_ms *handset = handover->handset;

	if (handover->state == PSR_IN_ACTIVATING)
		psr_handover_send(handover, gb_pdu_handover_request_nack(handover->tlli, cause));
	psr_handover_end(handover, result);
	if (!handset)
		return;
	psr_pfcs_free(handset);
	psr_queue_discard(handset);
	psr_channel_deactivate(handset);
}
