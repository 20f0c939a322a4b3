/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What the two directions share: their results, and which event means what in each state. */
#include <osmocom/core/stats.h>
#include <osmocom/core/talloc.h>

#include <ganc/io/hash.h>
#include <ganc/rc/orders.h>

#include "handover.h"

const struct value_string psr_handover_state_names[] = {
	{ PSR_OUT_PREPARING, "from GAN, preparing" },
	{ PSR_OUT_COMMANDED, "from GAN, commanded" },
	{ PSR_IN_ACTIVATING, "to GAN, activating" },
	{ PSR_IN_EXPECTED, "to GAN, expected" },
	{ 0 },
};

static const struct rate_ctr_desc counter_descs[] = {
	[PSR_OUT_ATTEMPTS] = { "out:attempts", "From GAN: handsets that asked" },
	[PSR_OUT_COMPLETE] = { "out:complete", "From GAN: complete" },
	[PSR_OUT_UNSUPPORTED] = { "out:unsupported", "From GAN: the handset, its cell or its SGSN lacks PS handover" },
	[PSR_OUT_NO_CONTEXT] = { "out:no_context",
				 "From GAN: the SGSN gave no packet flow context or no capabilities" },
	[PSR_OUT_NO_TARGET] = { "out:no_target", "From GAN: no proposed cell is allowed and usable" },
	[PSR_OUT_REFUSED] = { "out:refused", "From GAN: the SGSN refused each target" },
	[PSR_OUT_UNANSWERED] = { "out:unanswered", "From GAN: the SGSN did not answer" },
	[PSR_OUT_BAD_ANSWER] = { "out:bad_answer", "From GAN: the target's answer is of no use to the handset" },
	[PSR_OUT_DELETED] = { "out:deleted", "From GAN: the SGSN deleted the contexts during the preparation" },
	[PSR_OUT_SUSPENDED] = { "out:suspended", "From GAN: the handset suspended GPRS" },
	[PSR_OUT_HANDSET_GONE] = { "out:handset_gone", "From GAN: the handset left during the preparation" },
	[PSR_OUT_BAD_COMMAND] = { "out:bad_command", "From GAN: the handset could not act on the command" },
	[PSR_OUT_NO_ACCESS] = { "out:no_access", "From GAN: the handset could not reach the target" },
	[PSR_OUT_NO_SYSTEM_INFO] = { "out:no_system_info", "From GAN: the handset missed system information" },
	[PSR_OUT_NO_UPLINK] = { "out:no_uplink", "From GAN: the target gave the handset no uplink" },
	[PSR_OUT_TIMEOUT] = { "out:timeout", "From GAN: the handset neither arrived nor came back" },
	[PSR_IN_ATTEMPTS] = { "in:attempts", "To GAN: requests from an SGSN" },
	[PSR_IN_COMPLETE] = { "in:complete", "To GAN: complete" },
	[PSR_IN_NOT_REGISTERED] = { "in:not_registered", "To GAN: the handset is not registered in A/Gb mode" },
	[PSR_IN_UNSUPPORTED] = { "in:unsupported",
				 "To GAN: the handset, its cell or the SGSN lacks PS handover, or the cell a description" },
	[PSR_IN_BAD_REQUEST] = { "in:bad_request", "To GAN: the list of contexts or the NAS container is faulty" },
	[PSR_IN_BUSY] = { "in:busy", "To GAN: the handset is suspended, or is being handed over from GAN" },
	[PSR_IN_NO_CHANNEL] = { "in:no_channel", "To GAN: the transport channel failed" },
	[PSR_IN_DELETED] = { "in:deleted", "To GAN: the SGSN cancelled it" },
	[PSR_IN_REPLACED] = { "in:replaced", "To GAN: a newer request took its place" },
	[PSR_IN_HANDSET_GONE] = { "in:handset_gone", "To GAN: the registration ended" },
	[PSR_IN_TIMEOUT] = { "in:timeout", "To GAN: the handset did not arrive" },
	[PSR_HANDOVER_QUALITY_BAD] = { "quality:bad", "Uplink quality indications of a problem" },
	[PSR_HANDOVER_QUALITY_GOOD] = { "quality:good", "Uplink quality indications that it has passed" },
};

static struct rate_ctr_group *counters;
static DEFINE_HASHTABLE(handovers, 8);

void psr_handover_init(void)
{
	static const struct rate_ctr_group_desc group = {
		.group_name_prefix = "ps_handover",
		.group_description = "PS handover",
		.class_id = OSMO_STATS_CLASS_GLOBAL,
		.num_ctr = ARRAY_SIZE(counter_descs),
		.ctr_desc = counter_descs,
	};

	counters = rate_ctr_group_alloc(psr_ctx, &group, 0);
	OSMO_ASSERT(counters);
}

void psr_handover_count(enum psr_handover_counter counter)
{
	rate_ctr_inc2(counters, counter);
}

bool psr_handover_is_possible(const struct rc_ms *ms, const struct gb_link *link)
{
	return ms->who.classmark.ps_handover && ms->cell->control.ps_handover && link &&
	       gb_link_has(link, GB_FEATURE_PFC | GB_FEATURE_PS_HANDOVER);
}

static void timer_expired(struct io_timer *timer)
{
	struct psr_handover *handover = container_of(timer, struct psr_handover, timer);

	if (handover->state == PSR_OUT_PREPARING)
		psr_out_cancel(handover, BSSGP_CAUSE_T12_EXPIRY, PSR_OUT_UNANSWERED);
	else if (handover->state == PSR_OUT_COMMANDED)
		psr_out_cancel(handover, BSSGP_CAUSE_MS_RADIO_LOSS, PSR_OUT_TIMEOUT);
	else
		psr_in_fail(handover, BSSGP_CAUSE_MS_RADIO_LOSS, PSR_IN_TIMEOUT);
}

struct psr_handover *psr_handover_create(struct psr_ms *handset, const struct gb_bvc *bvc, uint32_t tlli)
{
	struct psr_handover *handover = talloc(psr_ctx, struct psr_handover);

	OSMO_ASSERT(handover);
	*handover = (struct psr_handover){
		.handset = handset,
		.link = bvc->link,
		.bvci = bvc->bvci,
		.tlli = tlli,
		.pfis = psr_pfcs_of(handset),
		.timer.expired = timer_expired,
	};
	hash_add(handovers, &handover->by_tlli, io_hash(&tlli, sizeof(tlli)));
	osmo_stat_item_inc(osmo_stat_item_group_get_item(psr_stats, PSR_STAT_HANDOVERS), 1);
	handset->handover = handover;
	return handover;
}

static struct psr_handover *find(const struct gb_link *link, uint32_t tlli)
{
	const struct psr_ms *handset = psr_ms_by_tlli(tlli);
	struct psr_handover *handover;

	if (handset && handset->handover && handset->handover->link == link)
		return handset->handover;
	hash_for_each_possible(handovers, handover, by_tlli, io_hash(&tlli, sizeof(tlli))) {
		if (handover->link == link && handover->tlli == tlli)
			return handover;
	}
	return NULL;
}

void psr_handover_wait(struct psr_handover *handover, enum psr_handover_state state, uint64_t ms)
{
	handover->state = state;
	io_timer_start(&handover->timer, ms);
}

void psr_handover_send(const struct psr_handover *handover, struct msgb *msg)
{
	if (gb_bvc_is_up(gb_bvc_find(handover->link, handover->bvci)))
		gb_send(handover->link, handover->bvci, handover->tlli, msg);
	else
		msgb_free(msg);
}

void psr_handover_report(const char *imsi, enum psr_handover_counter result)
{
	psr_handover_count(result);
	io_log_subscriber(imsi);
	LOG_LIMITED(DPSR, result == PSR_OUT_COMPLETE || result == PSR_IN_COMPLETE ? LOGL_INFO : LOGL_NOTICE,
		    "%s: PS handover. %s", imsi ?: "A handset that has left", counter_descs[result].description);
}

void psr_handover_end(struct psr_handover *handover, enum psr_handover_counter result)
{
	struct psr_ms *handset = handover->handset;

	psr_handover_report(handset ? handset->ms->who.imsi : NULL, result);
	io_timer_stop(&handover->timer);
	io_timer_stop(&handover->reassurance);
	hash_del(&handover->by_tlli);
	osmo_stat_item_dec(osmo_stat_item_group_get_item(psr_stats, PSR_STAT_HANDOVERS), 1);
	talloc_free(handover);
	if (handset) {
		handset->handover = NULL;
		rc_ms_idle(handset->ms);
	}
}

static bool is_in(const struct psr_handover *handover, enum psr_handover_state state)
{
	return handover && handover->state == state;
}

bool psr_handover_rx(struct psr_ms *handset, const struct gan_msg *msg)
{
	struct psr_handover *handover = handset->handover;

	if (msg->type == GAN_PSR_HANDOVER_INFORMATION) {
		/* A repetition has merely crossed our answer. */
		if (!handover)
			psr_out_rx_information(handset, &msg->candidates);
		return !handover || !psr_handover_is_inbound(handover);
	}
	if (msg->type == GAN_PSR_HANDOVER_FAILURE && is_in(handover, PSR_OUT_COMMANDED)) {
		psr_out_rx_failure(handover, msg->psr_cause);
		return true;
	}
	if (msg->type == GAN_PSR_HANDOVER_COMPLETE && is_in(handover, PSR_IN_EXPECTED)) {
		psr_in_rx_complete(handover);
		return true;
	}
	return false;
}

bool psr_handover_rx_gb(struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	struct psr_handover *handover = find(bvc->link, pdu->tlli);

	if (pdu->type == BSSGP_PDUT_PS_HO_REQUEST)
		psr_in_rx_request(bvc, pdu);
	else if (!is_in(handover, PSR_OUT_PREPARING))
		return false;
	else if (pdu->type == BSSGP_PDUT_PS_HO_REQUIRED_ACK)
		psr_out_rx_ack(handover, pdu);
	else
		psr_out_rx_nack(handover, pdu);
	return true;
}

/* Deleting the last one is how the SGSN both cancels a handover and says that the handset has arrived elsewhere. */
void psr_handover_pfc_deleted(const struct gb_link *link, uint32_t tlli, uint8_t pfi)
{
	struct psr_handover *handover = find(link, tlli);
	struct gb_pfis *pfis = handover ? &handover->pfis : NULL;
	uint8_t *entry = pfis ? memchr(pfis->entry, pfi, pfis->count) : NULL;

	if (!entry)
		return;
	*entry = pfis->entry[--pfis->count];
	if (pfis->count)
		return;
	if (psr_handover_is_inbound(handover))
		psr_in_fail(handover, BSSGP_CAUSE_PFC_CREATE_FAIL, PSR_IN_DELETED);
	else if (handover->state == PSR_OUT_PREPARING)
		psr_out_cancel(handover, BSSGP_CAUSE_NOT_ALL_PFC, PSR_OUT_DELETED);
	else
		psr_out_succeed(handover);
}

void psr_handover_channel_changed(struct psr_ms *handset, bool is_active)
{
	struct psr_handover *handover = handset->handover;

	if (is_active && is_in(handover, PSR_IN_ACTIVATING))
		psr_in_channel_ready(handover);
	else if (!is_active && handover && psr_handover_is_inbound(handover))
		psr_in_fail(handover, BSSGP_CAUSE_MS_RADIO_LOSS, PSR_IN_NO_CHANNEL);
}

void psr_handover_suspended(struct psr_ms *handset)
{
	if (handset->handover && psr_handover_is_inbound(handset->handover))
		psr_in_fail(handset->handover, BSSGP_CAUSE_CS, PSR_IN_BUSY);
	else if (handset->handover)
		psr_out_cancel(handset->handover, BSSGP_CAUSE_CS, PSR_OUT_SUSPENDED);
}

void psr_handover_handset_gone(struct psr_ms *handset)
{
	struct psr_handover *handover = handset->handover;

	if (!handover)
		return;
	handset->handover = NULL;
	handover->handset = NULL;
	if (psr_handover_is_inbound(handover))
		psr_in_fail(handover, BSSGP_CAUSE_MS_RADIO_LOSS, PSR_IN_HANDSET_GONE);
	else if (handover->state == PSR_OUT_PREPARING)
		psr_out_cancel(handover, BSSGP_CAUSE_MS_RADIO_LOSS, PSR_OUT_HANDSET_GONE);
	else
		handset->is_elsewhere = true;
}
