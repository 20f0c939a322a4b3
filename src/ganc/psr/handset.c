/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Which handset holds which TLLI.
 *
 * A TLLI is held by the first handset that uses it, until its registration ends or it has used several newer ones.
 * Only the SGSN can overrule that, by naming an IMSI with it. What it has named stays that subscriber's for a while
 * after the registration (rc/identity.h).
 *
 * The foreign and the local TLLI of one P-TMSI are twins (TS 23.003 2.6), and usually one subscriber's. But another
 * area may have given the same P-TMSI to somebody else, who then comes with the foreign one. */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/gsm/gsm_utils.h>

#include <ganc/io/hash.h>

#include "gmm.h"
#include "handover.h"

static DEFINE_HASHTABLE(tllis_by_value, 16);

static bool is_foreign(uint32_t tlli)
{
	return gprs_tlli_type(tlli) == TLLI_FOREIGN;
}

/* Any other TLLI is its own twin. */
static uint32_t twin_of(uint32_t tlli)
{
	if (is_foreign(tlli))
		return gprs_tmsi2tlli(tlli, TLLI_LOCAL);
	return gprs_tlli_type(tlli) == TLLI_LOCAL ? gprs_tmsi2tlli(tlli, TLLI_FOREIGN) : tlli;
}

static struct psr_tlli *find(uint32_t tlli)
{
	struct psr_tlli *slot;

	hash_for_each_possible(tllis_by_value, slot, by_value, io_hash(&tlli, sizeof(tlli))) {
		if (slot->value == tlli)
			return slot;
	}
	return NULL;
}

/* The holder of the twin stands in for one that nobody holds, unless the SGSN has named another for it. */
struct psr_ms *psr_ms_by_tlli(uint32_t tlli)
{
	const struct psr_tlli *slot = find(tlli);

	if (slot)
		return slot->holder;
	slot = find(twin_of(tlli));
	return slot && !rc_identity_is_anothers(RC_P_TMSI, tlli, slot->holder->ms) ? slot->holder : NULL;
}

static bool is_held_by_another(uint32_t tlli, const struct rc_ms *ms)
{
	const struct psr_tlli *slot = find(tlli);

	return slot && slot->holder->ms != ms;
}

/* An SGSN may take a foreign TLLI for its twin. */
static bool could_be_anothers(uint32_t tlli, const struct rc_ms *ms)
{
	return is_foreign(tlli) &&
	       (is_held_by_another(twin_of(tlli), ms) || rc_identity_is_anothers(RC_P_TMSI, twin_of(tlli), ms));
}

bool psr_ms_speaks_for(const struct psr_ms *handset, uint32_t tlli)
{
	return psr_ms_by_tlli(tlli) == handset && !could_be_anothers(tlli, handset->ms);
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
	slot->value = tlli;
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
	INIT_LLIST_HEAD(&handset->flow.downlink_limits);
	osmo_stat_item_inc(osmo_stat_item_group_get_item(psr_stats, PSR_STAT_HANDSETS), 1);
	return handset;
}

/* A stranger with an equal foreign TLLI may send frames, by which it gets a TLLI of its own. It begins with a request
 * that names the other area. While the owner is away we cannot tell a beginning from what follows. */
static bool may_use_twin_of_another(const struct rc_ms *ms, uint32_t tlli, struct gan_octets llc)
{
	enum rc_old_area area = rc_identity_old_area(psr_gmm_in(llc));

	if (area != RC_AREA_NOT_SAID)
		return area == RC_AREA_OTHER;
	return llc.len && (find(tlli) || !is_held_by_another(twin_of(tlli), ms));
}

static bool is_free_for(const struct rc_ms *ms, uint32_t tlli, struct gan_octets llc)
{
	const char *owner = rc_identity_owner(RC_P_TMSI, tlli);

	if (owner)
		return !strcmp(owner, ms->who.imsi);
	if (find(tlli) ? is_held_by_another(tlli, ms) : !is_foreign(tlli) && is_held_by_another(twin_of(tlli), ms))
		return false;
	return !could_be_anothers(tlli, ms) || may_use_twin_of_another(ms, tlli, llc);
}

bool psr_ms_may_use(const struct rc_ms *ms, uint32_t tlli, struct gan_octets llc)
{
	if (is_free_for(ms, tlli, llc))
		return true;
	PSR_COUNT(TLLI_TAKEN);
	LOGMS(ms, DPSR, LOGL_NOTICE, "ignoring a message: TLLI %08x is another subscriber's", tlli);
	return false;
}

static void revoke_from_others(uint32_t tlli, const char *imsi)
{
	struct psr_tlli *slot = find(tlli);

	if (!slot || !imsi[0] || !strcmp(slot->holder->ms->who.imsi, imsi))
		return;
	PSR_COUNT(TLLI_REVOKED);
	LOGPSR(slot->holder, LOGL_NOTICE, "the SGSN says that TLLI %08x is that of %s", tlli, imsi);
	give_up(slot);
}

struct psr_ms *psr_ms_take(struct rc_ms *ms, uint32_t tlli)
{
	struct psr_ms *handset = obtain(ms, tlli);

	revoke_from_others(tlli, ms->who.imsi);
	handset->tlli = tlli;
	(find(tlli) ?: add(handset, tlli))->last_use = ++handset->tlli_uses;
	return handset;
}

struct psr_ms *psr_ms_claim(struct rc_ms *ms, uint32_t tlli, struct gan_octets llc)
{
	return psr_ms_may_use(ms, tlli, llc) ? psr_ms_take(ms, tlli) : NULL;
}

/* A foreign TLLI is not unique here, so it is kept for nobody. */
void psr_tlli_named(uint32_t tlli, const char *imsi)
{
	if (!is_foreign(tlli))
		rc_identity_learn(RC_P_TMSI, tlli, imsi);
	revoke_from_others(tlli, imsi);
}

static struct psr_ms *addressee(uint32_t tlli, const char *imsi)
{
	struct psr_ms *handset = psr_ms_by_tlli(tlli);
	const char *owner = imsi[0] ? imsi : rc_identity_owner(RC_P_TMSI, tlli);
	struct rc_ms *ms;

	if (!owner || (handset && !strcmp(handset->ms->who.imsi, owner)))
		return handset;
	revoke_from_others(tlli, owner);
	ms = rc_ms_find(owner);
	return ms && ms->mode == GAN_MODE_A_GB ? obtain(ms, tlli) : NULL;
}

struct psr_ms *psr_ms_addressed_by(const struct gb_pdu *pdu)
{
	struct psr_ms *handset;

	psr_tlli_named(pdu->tlli, pdu->imsi);
	handset = addressee(pdu->tlli, pdu->imsi);
	if (!handset && pdu->type == BSSGP_PDUT_DL_UNITDATA && gb_pdu_has(pdu, BSSGP_IE_TLLI)) {
		revoke_from_others(pdu->old_tlli, pdu->imsi);
		handset = addressee(pdu->old_tlli, pdu->imsi);
		if (handset)
			psr_tlli_named(pdu->tlli, handset->ms->who.imsi);
	}
	if (handset && !find(pdu->tlli))
		add(handset, pdu->tlli);
	return handset;
}

/* TS 48.018 7.3. A TLLI that the SGSN has given to somebody else is not ours to report, nor is a handset
 * that it reaches in another cell. */
void psr_ms_report_lost(const struct psr_ms *handset)
{
	const struct gb_bvc *bvc = psr_ms_bvc(handset);

	if (bvc && !handset->is_elsewhere && psr_ms_speaks_for(handset, handset->tlli))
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
