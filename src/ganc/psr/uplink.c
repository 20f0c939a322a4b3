/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What handsets send for the SGSN (8.7.2, 8.8.2). */
#include "gmm.h"
#include "handset.h"

static bool drop(const struct psr_ms *handset)
{
	PSR_COUNT(UL_NO_SGSN);
	LOGPSR(handset, LOGL_NOTICE, "dropping a frame: no SGSN is reachable from its cell");
	return false;
}

static bool find_sgsn(struct psr_ms *handset, const struct gan_msg *msg)
{
	return psr_route_uplink(handset, msg->tlli, !psr_is_user_data(msg->psr_data.llc.data)) || drop(handset);
}

static bool send_frame(struct psr_ms *handset, const struct gan_msg *msg, struct gan_octets llc)
{
	const struct gb_bvc *bvc = psr_ms_bvc(handset);
	const struct gan_psr_data *data = &msg->psr_data;
	bool has_pfi = bvc && psr_pfi_of(handset, data->pfi_present, data->pfi) != GB_ALL_FLOWS;
	const struct gb_uplink uplink = {
		.tlli = msg->tlli,
		.is_signalling = !psr_is_user_data(data->llc.data),
		.rlc_unacknowledged = data->qos_present && data->qos.rlc_unacknowledged,
		.radio_priority = data->qos_present ? data->qos.radio_priority : GB_PRIORITY_UNKNOWN,
		.peak_throughput_class = data->qos_present ? data->qos.peak_throughput_class : 0,
		.pfi = has_pfi ? &data->pfi : NULL,
		.llc = llc.data,
		.llc_len = llc.len,
	};

	if (has_pfi)
		psr_pfc_note_use(handset, data->pfi & GB_PFI_MASK);
	return (bvc && gb_send(bvc->link, bvc->bvci, msg->tlli, gb_pdu_uplink(&uplink, bvc->cell_id))) || drop(handset);
}

static bool pass_on(struct psr_ms *handset, const struct gan_msg *msg)
{
	struct gan_octets llc = msg->psr_data.llc;
	uint8_t screened[PSR_MAX_SCREENED_LEN];

	return (psr_is_user_data(llc.data) || psr_gmm_screen(handset->ms, &llc, screened)) &&
	       send_frame(handset, msg, llc);
}

bool psr_uplink_signalling(struct psr_ms *handset, const struct gan_msg *msg)
{
	return find_sgsn(handset, msg) && pass_on(handset, msg);
}

static void rx_unitdata(struct psr_ms *handset, const struct gan_msg *msg)
{
	struct gan_octets llc = msg->psr_data.llc;

	if (!llc.len) {
		PSR_COUNT(UL_EMPTY);
		return;
	}
	if (!psr_channel_rx_packet(handset, msg->sequence)) {
		PSR_COUNT(UL_OUT_OF_SEQUENCE);
		return;
	}
	/* Signalling may come this way as an answer to paging (8.9.2), but not to escape its own limit. */
	if (!psr_is_user_data(llc.data) &&
	    (!rc_ms_within_rate(handset->ms) || !psr_ms_may_use(handset->ms, msg->tlli, llc)))
		return;
	if (!find_sgsn(handset, msg))
		return;
	if (!psr_flow_admits_uplink(handset, psr_pfi_of(handset, msg->psr_data.pfi_present, msg->psr_data.pfi),
				    llc.len)) {
		PSR_COUNT(UL_OVER_RATE);
	} else if (pass_on(handset, msg)) {
		handset->uplink_packets++;
		PSR_COUNT(UL_PACKETS);
		PSR_ADD(UL_OCTETS, llc.len);
	}
}

void psr_rx_datagram(const struct osmo_sockaddr *from, const struct gan_msg *msg)
{
	struct psr_ms *handset = psr_ms_by_tlli(msg->tlli);

	if (!handset || !io_ip_equal(from, &handset->ms->who.source)) {
		rate_ctr_inc2(psr_counters, handset ? PSR_CTR_UL_WRONG_SOURCE : PSR_CTR_UL_UNKNOWN_TLLI);
		LOG_LIMITED(DPSR, LOGL_NOTICE, "Ignoring a datagram from %s: no handset there holds TLLI %08x",
			    osmo_sockaddr_to_str(from), msg->tlli);
		return;
	}
	io_log_subscriber(handset->ms->who.imsi);
	if (msg->type == GAN_PSR_UNITDATA)
		rx_unitdata(handset, msg);
	else if (rc_ms_within_rate(handset->ms))
		psr_flow_rx_request(handset, msg);
}
