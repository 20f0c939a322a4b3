/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Which handset holds which TLLI.
 *
 * A TLLI is held by the first handset that uses it, until its registration ends or it has used several newer ones.
 * Only the SGSN can overrule that, by naming another IMSI with it. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm_utils.h>

#include <ganc/io/hash.h>

#include "handover.h"

static DEFINE_HASHTABLE(tllis_by_value, 16);

/* TS 23.003 2.6: the foreign and the local TLLI of one P-TMSI name the same subscriber. */
static uint32_t canonical(uint32_t tlli)
{
	return gprs_tlli_type(tlli) == TLLI_FOREIGN ? gprs_tmsi2tlli(tlli, TLLI_LOCAL) : tlli;
}

static struct psr_tlli *find(uint32_t tlli)
{
	uint32_t value = canonical(tlli);
	struct psr_tlli *slot;

	hash_for_each_possible(tllis_by_value, slot, by_value, io_hash(&value, sizeof(value))) {
		if (slot->value == value)
			return slot;
	}
	return NULL;
}

struct psr_ms *psr_ms_by_tlli(uint32_t tlli)
{
	const struct psr_tlli *slot = find(tlli);

	return slot ? slot->holder : NULL;
}

static void give_up(struct psr_tlli *slot)
{
	hash_del(&slot->by_value);
	slot->last_use = 0;
}

/* It counts as never used, so no number of these can displace the TLLIs that the handset does use. */
static struct psr_tlli *add(struct psr_ms *handset, uint32_t tlli)
{
	struct psr_tlli *slot = handset->tllis;

	for (struct psr_tlli *other = slot + 1; other < handset->tllis + PSR_TLLIS; other++) {
		if (other->last_use < slot->last_use || hlist_unhashed(&other->by_value))
			slot = other;
	}
	give_up(slot);
	slot->holder = handset;
	slot->value = canonical(tlli);
	hash_add(tllis_by_value, &slot->by_value, io_hash(&slot->value, sizeof(slot->value)));
	return slot;
}

static struct psr_ms *obtain(struct rc_ms *ms, uint32_t tlli)
{
	struct psr_ms *handset = psr_ms_of(ms);

	if (handset)
		return handset;
	ms->service[GAN_PD_PSR] = handset = talloc(psr_ctx, struct psr_ms);
	OSMO_ASSERT(handset);
	*handset = (struct psr_ms){ .ms = ms, .tlli = tlli };
	INIT_LLIST_HEAD(&handset->queue.frames);
	INIT_LLIST_HEAD(&handset->flow.sender);
	osmo_stat_item_inc(osmo_stat_item_group_get_item(psr_stats, PSR_STAT_HANDSETS), 1);
	return handset;
}

struct psr_ms *psr_ms_claim(struct rc_ms *ms, uint32_t tlli)
{
	struct psr_tlli *slot = find(tlli);
	struct psr_ms *handset;

	if (slot && slot->holder->ms != ms) {
		PSR_COUNT(TLLI_TAKEN);
		LOGMS(ms, DPSR, LOGL_NOTICE, "ignoring a message: TLLI %08x is held by %s", tlli,
		      slot->holder->ms->who.imsi);
		return NULL;
	}
	handset = obtain(ms, tlli);
	handset->tlli = tlli;
	(slot ?: add(handset, tlli))->last_use = ++handset->tlli_uses;
	return handset;
}

static struct psr_ms *rightful_holder(uint32_t tlli, const char *imsi)
{
	struct psr_tlli *slot = find(tlli);

	if (!slot)
		return NULL;
	if (!imsi[0] || !strcmp(slot->holder->ms->who.imsi, imsi))
		return slot->holder;
	PSR_COUNT(TLLI_REVOKED);
	LOGPSR(slot->holder, LOGL_NOTICE, "the SGSN says that TLLI %08x is that of %s", tlli, imsi);
	give_up(slot);
	return NULL;
}

struct psr_ms *psr_ms_addressed_by(const struct gb_pdu *pdu)
{
	struct psr_ms *handset = rightful_holder(pdu->tlli, pdu->imsi);
	struct rc_ms *ms;

	if (handset)
		return handset;
	if (pdu->type == BSSGP_PDUT_DL_UNITDATA && gb_pdu_has(pdu, BSSGP_IE_TLLI))
		handset = rightful_holder(pdu->old_tlli, pdu->imsi);
	if (!handset && (ms = rc_ms_find(pdu->imsi)) && ms->mode == GAN_MODE_A_GB)
		handset = obtain(ms, pdu->tlli);
	if (handset)
		add(handset, pdu->tlli);
	return handset;
}

/* TS 48.018 7.3. A TLLI that the SGSN has given to somebody else is not ours to report, nor is a handset
 * that it reaches in another cell. */
void psr_ms_report_lost(const struct psr_ms *handset)
{
	const struct gb_bvc *bvc = psr_ms_bvc(handset);

	if (bvc && !handset->is_elsewhere && psr_ms_by_tlli(handset->tlli) == handset)
		gb_send(bvc->link, bvc->bvci, handset->tlli, gb_pdu_contact_lost(handset->tlli));
}

/* 8.6 */
void psr_ms_free(struct psr_ms *handset)
{
	psr_handover_handset_gone(handset);
	psr_pfcs_free(handset);
	psr_queue_discard(handset);
	psr_ms_report_lost(handset);
	psr_channel_release(handset);
	io_timer_stop(&handset->suspension.timer);
	for (int i = 0; i < PSR_TLLIS; i++)
		give_up(&handset->tllis[i]);
	osmo_stat_item_dec(osmo_stat_item_group_get_item(psr_stats, PSR_STAT_HANDSETS), 1);
	handset->ms->service[GAN_PD_PSR] = NULL;
	talloc_free(handset);
}
