/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/core/talloc.h>

#include "handover.h"

#define MAX_REQUESTS 3
/* The most that fits into the containers of a handover */
#define MAX_KEPT_LEN 255

static void free_slot(struct psr_pfc *pfc)
{
	io_timer_stop(&pfc->timer);
	*pfc = (struct psr_pfc){ 0 };
}

void psr_pfcs_free(struct psr_ms *handset)
{
	for (int i = 0; handset->pfcs && i < GB_MAX_PFCS; i++)
		free_slot(&handset->pfcs->slot[i]);
	TALLOC_FREE(handset->pfcs);
}

/* Another SGSN, or one that has restarted, knows none of them. */
static struct psr_pfcs *current(struct psr_ms *handset)
{
	const struct gb_link *link = handset->route.link;

	if (handset->pfcs && (handset->pfcs->link != link || handset->pfcs->resets != link->resets))
		psr_pfcs_free(handset);
	return handset->pfcs;
}

static struct psr_pfc *find(struct psr_ms *handset, uint8_t pfi)
{
	struct psr_pfcs *pfcs = current(handset);

	for (int i = 0; pfcs && i < GB_MAX_PFCS; i++) {
		if (pfcs->slot[i].handset && pfcs->slot[i].pfi == pfi)
			return &pfcs->slot[i];
	}
	return NULL;
}

static void timer_expired(struct io_timer *timer);

/* A context that the SGSN creates may displace one that we merely ask for. */
static struct psr_pfc *add(struct psr_ms *handset, uint8_t pfi, bool may_displace)
{
	struct psr_pfc *pfc = NULL;

	if (!current(handset)) {
		handset->pfcs = talloc(handset, struct psr_pfcs);
		OSMO_ASSERT(handset->pfcs);
		*handset->pfcs = (struct psr_pfcs){
			.link = handset->route.link,
			.resets = handset->route.link->resets,
		};
	}
	for (struct psr_pfc *slot = handset->pfcs->slot; slot < handset->pfcs->slot + GB_MAX_PFCS; slot++) {
		if (!slot->handset || (!pfc && may_displace && !slot->is_created))
			pfc = slot;
	}
	if (pfc) {
		free_slot(pfc);
		*pfc = (struct psr_pfc){ .handset = handset, .timer.expired = timer_expired, .pfi = pfi };
	}
	return pfc;
}

/* 8a.1.1. The slot stays after the last request, so that each further frame does not ask again. */
static void request(struct psr_pfc *pfc)
{
	const struct psr_ms *handset = pfc->handset;
	const struct gb_bvc *bvc = psr_ms_bvc(handset);

	if (pfc->requests++ == MAX_REQUESTS) {
		PSR_COUNT(PFC_UNANSWERED);
		return;
	}
	io_timer_start(&pfc->timer, gb_timer_ms(GB_T_DOWNLOAD_PFC));
	if (bvc)
		gb_send(bvc->link, bvc->bvci, handset->tlli, gb_pdu_download_pfc(handset->tlli, pfc->pfi));
}

static void restart_timer(struct psr_pfc *pfc)
{
	if (pfc->terms.timer_ms == GB_TIMER_NEVER)
		io_timer_stop(&pfc->timer);
	else
		io_timer_start(&pfc->timer, pfc->terms.timer_ms);
}

static void timer_expired(struct io_timer *timer)
{
	struct psr_pfc *pfc = container_of(timer, struct psr_pfc, timer);

	if (!pfc->is_created) {
		request(pfc);
	} else if (pfc->handset->handover) {
		restart_timer(pfc);
	} else {
		PSR_COUNT(PFC_EXPIRED);
		free_slot(pfc);
	}
}

void psr_pfc_note_use(struct psr_ms *handset, uint8_t pfi)
{
	struct psr_pfc *pfc = find(handset, pfi);

	if (pfc && pfc->is_created)
		restart_timer(pfc);
	else if (!pfc && pfi >= GB_FIRST_DYNAMIC_PFI && !handset->handover && (pfc = add(handset, pfi, false)))
		request(pfc);
}

bool psr_pfc_create(struct psr_ms *handset, uint8_t pfi, struct gb_pfc_terms terms)
{
	struct psr_pfc *pfc = find(handset, pfi) ?: add(handset, pfi, true);

	if (!pfc)
		return false;
	PSR_COUNT(PFC_CREATED);
	pfc->is_created = true;
	pfc->terms = terms;
	restart_timer(pfc);
	return true;
}

struct gb_pfis psr_pfcs_of(struct psr_ms *handset)
{
	const struct psr_pfcs *pfcs = current(handset);
	struct gb_pfis pfis = { 0 };

	for (int i = GB_MAX_PFCS - 1; pfcs && i >= 0; i--) {
		if (pfcs->slot[i].is_created)
			pfis.entry[pfis.count++] = pfcs->slot[i].pfi;
	}
	return pfis;
}

unsigned int psr_pfcs_guaranteed_uplink_kbps(struct psr_ms *handset, uint8_t pfi)
{
	const struct psr_pfcs *pfcs = current(handset);
	unsigned int sum = 0;

	for (int i = 0; pfcs && i < GB_MAX_PFCS; i++) {
		if (pfi == GB_ALL_FLOWS || pfi == pfcs->slot[i].pfi)
			sum += pfcs->slot[i].terms.guaranteed_uplink_kbps;
	}
	return sum;
}

static void keep(struct psr_pfcs *pfcs, struct gb_octets *kept, struct gb_octets value)
{
	if (!value.len || value.len > MAX_KEPT_LEN ||
	    (kept->len == value.len && !memcmp(kept->data, value.data, value.len)))
		return;
	talloc_free((void *)kept->data);
	*kept = (struct gb_octets){ talloc_memdup(pfcs, value.data, value.len), value.len };
	OSMO_ASSERT(kept->data);
}

void psr_pfcs_learn(struct psr_ms *handset, const struct gb_pdu *pdu)
{
	if (!handset || !handset->pfcs)
		return;
	keep(handset->pfcs, &handset->pfcs->radio_capability, pdu->radio_capability);
	keep(handset->pfcs, &handset->pfcs->inter_rat_info, pdu->inter_rat_info);
}

/* Returns 0, or the cause for refusing. */
static enum gprs_bssgp_cause create(struct gb_link *link, const struct gb_pdu *pdu)
{
	struct psr_ms *handset = psr_ms_addressed_by(pdu);

	if (!handset)
		return BSSGP_CAUSE_UNKNOWN_MS;
	psr_route_downlink(handset, link);
	if (handset->handover)
		return BSSGP_CAUSE_MS_UNDER_PS_HO;
	if (handset->route.link != link ||
	    !psr_pfc_create(handset, pdu->pfi, gb_pfc_terms_of(pdu->flow_timer, pdu->qos)))
		return BSSGP_CAUSE_PFC_CREATE_FAIL;
	psr_pfcs_learn(handset, pdu);
	return 0;
}

/* 8a.1.0 */
void psr_rx_create_pfc(struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	enum gprs_bssgp_cause cause = create(bvc->link, pdu);

	if (cause)
		PSR_COUNT(PFC_REFUSED);
	gb_send(bvc->link, bvc->bvci, pdu->tlli,
		cause ? gb_pdu_create_pfc_nack(pdu->tlli, pdu->pfi, cause) :
			gb_pdu_create_pfc_ack(pdu->tlli, pdu->pfi, pdu->qos));
}

/* 8a.3. One that we do not have is acknowledged too. */
void psr_rx_delete_pfc(struct gb_bvc *bvc, const struct gb_pdu *pdu)
{
	struct psr_ms *handset = psr_ms_by_tlli(pdu->tlli);
	struct psr_pfc *pfc = handset && handset->route.link == bvc->link ? find(handset, pdu->pfi) : NULL;

	if (pfc) {
		PSR_COUNT(PFC_DELETED);
		free_slot(pfc);
	}
	gb_send(bvc->link, bvc->bvci, pdu->tlli, gb_pdu_delete_pfc_ack(pdu->tlli, pdu->pfi));
	psr_handover_pfc_deleted(bvc->link, pdu->tlli, pdu->pfi);
}
