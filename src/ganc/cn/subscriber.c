/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a connection's first layer 3 message tells the pool about its sender. */
#include <osmocom/gsm/gsm48.h>
#include <osmocom/gsm/protocol/gsm_04_08_gprs.h>

#include <ganc/cn/pool.h>

/* TS 24.008 10.5.5.20 */
#define SERVICE_TYPE_OF(octet) ((octet) >> 4 & 7)

static bool is_paging_response(const struct gsm48_hdr *header, size_t len)
{
	if (gsm48_hdr_pdisc(header) == GSM48_PDISC_RR)
		return header->msg_type == GSM48_MT_RR_PAG_RESP;
	return gsm48_hdr_pdisc(header) == GSM48_PDISC_MM_GPRS && header->msg_type == GSM48_MT_GMM_SERVICE_REQ &&
	       len > sizeof(*header) && SERVICE_TYPE_OF(header->data[0]) == GPRS_SERVICE_T_PAGING_RESP;
}

/* Another network's TMSI has no NRI of ours, whatever its bits are. */
static bool comes_from_abroad(const struct gsm48_hdr *header, size_t len, const struct osmo_plmn_id *home)
{
	const struct gsm48_loc_upd_req *request = (const struct gsm48_loc_upd_req *)header->data;
	struct osmo_location_area_id last;

	if (gsm48_hdr_pdisc(header) != GSM48_PDISC_MM || gsm48_hdr_msg_type(header) != GSM48_MT_MM_LOC_UPD_REQUEST ||
	    len < sizeof(*header) + sizeof(*request))
		return false;
	gsm48_decode_lai2(&request->lai, &last);
	return osmo_plmn_cmp(&last.plmn, home) != 0;
}

struct cn_subscriber cn_subscriber_of_l3(const char *imsi, const struct osmo_plmn_id *home, const uint8_t *l3,
					 size_t len)
{
	const struct gsm48_hdr *header = (const struct gsm48_hdr *)l3;
	const struct msgb view = { .l3h = (uint8_t *)l3, .tail = (uint8_t *)l3 + len };
	struct cn_subscriber subscriber = { .imsi = imsi, .routing = CN_NO_ROUTING };
	struct osmo_mobile_identity identity;

	if (len < sizeof(*header))
		return subscriber;
	subscriber.answers_paging = is_paging_response(header, len);
	if (!osmo_mobile_identity_decode_from_l3(&identity, (struct msgb *)&view, false) &&
	    identity.type == GSM_MI_TYPE_TMSI && !comes_from_abroad(header, len, home))
		subscriber.routing = cn_routing_of_tmsi(identity.tmsi);
	return subscriber;
}
