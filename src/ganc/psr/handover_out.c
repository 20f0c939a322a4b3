/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* PS handover from GAN (8.14; TS 48.018 8a.4, 8a.7). Up has no message for a refusal: the handset's TU4004 runs out. */
#include <osmocom/gprs/gprs_bssgp.h>

#include <ganc/cn/iu/container.h>

#include "handover.h"
#include "targets.h"

/* 8.14.2 */
static void reassure(struct io_timer *timer)
{
	const struct psr_ms *handset = container_of(timer, struct psr_handover, reassurance)->handset;

	io_timer_start(timer, rc_timer_ms(RC_TU4004) / 2);
	rc_ms_send(handset->ms, &(struct gan_msg){ GAN_PSR_HANDOVER_CONTINUE, .tlli = handset->tlli });
}

static void ask_for_target(struct psr_handover *handover)
{
	const struct psr_target *target = &handover->targets[handover->target];
	const struct psr_pfcs *pfcs = handover->handset->pfcs;
	uint8_t container[RANAP_MAX_CONTAINER_LEN];
	struct gb_handover_required required = {
		.tlli = handover->tlli,
		.cause = handover->cause,
		.source = handover->source,
		.target = target->gb,
		.pfis = handover->pfis,
		.radio_capability = pfcs->radio_capability,
		.inter_rat_info = pfcs->inter_rat_info,
	};

	if (target->gb.is_rnc) {
		required.rnc_container.data = container;
		required.rnc_container.len = ranap_container_from_geran(
			container, target->utran_cell, pfcs->inter_rat_info.data, pfcs->inter_rat_info.len);
	}
	psr_handover_wait(handover, PSR_OUT_PREPARING, gb_timer_ms(GB_T_HANDOVER_REQUIRED));
	psr_handover_send(handover, gb_pdu_handover_required(&required));
}

static void begin(struct psr_ms *handset, const struct gb_bvc *bvc, const struct psr_target *targets,
		  unsigned int count)
{
	struct psr_handover *handover = psr_handover_create(handset, bvc, handset->tlli);

	memcpy(handover->source, bvc->cell_id, sizeof(handover->source));
	memcpy(handover->targets, targets, count * sizeof(*targets));
	handover->target_count = count;
	handover->cause = handset->quality.is_bad ? BSSGP_CAUSE_UL_QUALITY : BSSGP_CAUSE_BETTER_CELL;
	handover->reassurance.expired = reassure;
	io_timer_start(&handover->reassurance, rc_timer_ms(RC_TU4004) / 2);
	ask_for_target(handover);
}

/* 8.14.2 */
void psr_out_rx_information(struct psr_ms *handset, const struct gan_handover_candidates *candidates)
{
	const struct gb_bvc *bvc = psr_ms_bvc(handset);
	const char *imsi = handset->ms->who.imsi;
	struct psr_target targets[PSR_MAX_TARGETS];
	unsigned int count;

	psr_handover_count(PSR_OUT_ATTEMPTS);
	if (!bvc || !psr_handover_is_possible(handset->ms, bvc->link))
		psr_handover_report(imsi, PSR_OUT_UNSUPPORTED);
	else if (handset->suspension.state != PSR_NOT_SUSPENDED)
		psr_handover_report(imsi, PSR_OUT_SUSPENDED);
	else if (!psr_pfcs_of(handset).count || !handset->pfcs->radio_capability.len)
		psr_handover_report(imsi, PSR_OUT_NO_CONTEXT);
	else if (!(count = psr_choose_targets(targets, handset, candidates)))
		psr_handover_report(imsi, PSR_OUT_NO_TARGET);
	else
		begin(handset, bvc, targets, count);
}

/* The handset goes on here as if nothing had happened. */
static void give_up(struct psr_handover *handover, enum psr_handover_counter result)
{
	struct psr_ms *handset = handover->handset;

	psr_handover_end(handover, result);
	if (handset)
		psr_channel_serve_queue(handset);
}

void psr_out_cancel(struct psr_handover *handover, enum gprs_bssgp_cause cause, enum psr_handover_counter result)
{
	psr_handover_send(handover, gb_pdu_handover_cancel(handover->tlli, cause, handover->source,
							   &handover->targets[handover->target].gb));
	give_up(handover, result);
}

void psr_out_rx_nack(struct psr_handover *handover, const struct gb_pdu *pdu)
{
	LOGPSR(handover->handset, LOGL_INFO, "a target of PS handover is refused: %s", bssgp_cause_str(pdu->cause));
	if (++handover->target < handover->target_count && psr_pfcs_of(handover->handset).count)
		ask_for_target(handover);
	else
		give_up(handover, PSR_OUT_REFUSED);
}

/* 10.2.14. Returns false if the target's container makes no command. */
static bool fill_in(struct gan_psr_handover_command *command, uint8_t *psi2, bool to_utran, const struct gb_pdu *pdu)
{
	const struct gb_octets *message = to_utran ? &pdu->utran_command : &pdu->geran_command;

	if (!message->len || message->len > PSR_MAX_RELAYED_COMMAND_LEN)
		return false;
	*(to_utran ? &command->utran_command : &command->geran_command) = (struct gan_octets){ message->data,
											       message->len };
	command->utran_command_present = to_utran;
	command->geran_command_present = !to_utran;
	return to_utran || psr_sort_system_info(command, psi2, pdu->system_info);
}

void psr_out_rx_ack(struct psr_handover *handover, const struct gb_pdu *pdu)
{
	struct gan_msg msg = { GAN_PSR_HANDOVER_COMMAND, .tlli = handover->handset->tlli };
	uint8_t psi2[PSR_MAX_PSI2_LEN];

	if (!pdu->pfcs_set_up.data[0]) {
		psr_out_cancel(handover, BSSGP_CAUSE_NOT_ALL_PFC, PSR_OUT_BAD_ANSWER);
	} else if (!fill_in(&msg.psr_handover, psi2, handover->targets[handover->target].gb.is_rnc, pdu)) {
		psr_out_cancel(handover, BSSGP_CAUSE_PROTO_ERR_UNSPEC, PSR_OUT_BAD_ANSWER);
	} else {
		io_timer_stop(&handover->reassurance);
		psr_handover_wait(handover, PSR_OUT_COMMANDED, psr_timer_ms(PSR_T_OUT_COMPLETE));
		rc_ms_send(handover->handset->ms, &msg);
	}
}

/* 8.14.7 */
void psr_out_rx_failure(struct psr_handover *handover, enum gan_psr_cause cause)
{
	enum psr_handover_counter result = PSR_OUT_BAD_COMMAND;

	if (cause == GAN_PSR_CAUSE_HANDOVER_NO_ACCESS)
		result = PSR_OUT_NO_ACCESS;
	else if (cause == GAN_PSR_CAUSE_HANDOVER_NO_SYSTEM_INFO)
		result = PSR_OUT_NO_SYSTEM_INFO;
	else if (cause == GAN_PSR_CAUSE_HANDOVER_NO_UPLINK)
		result = PSR_OUT_NO_UPLINK;
	psr_out_cancel(handover, BSSGP_CAUSE_MS_BACK_OLD_CHAN, result);
}

/* 8.14.5: it may stay registered, and its channel ends without a message. */
void psr_out_succeed(struct psr_handover *handover)
{
	struct psr_ms *handset = handover->handset;

	psr_handover_end(handover, PSR_OUT_COMPLETE);
	if (!handset)
		return;
	handset->is_elsewhere = true;
	psr_pfcs_free(handset);
	psr_queue_discard(handset);
	psr_channel_release(handset);
}
