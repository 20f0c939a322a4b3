/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The handset's identity in GPRS, and GMM's common procedures (TS 24.008 4.7.6 to 4.7.8). */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gsm_utils.h>

#include "../ms.h"

#define IMEISV_REQUESTED 1
#define DELETED_RAC 0xff

struct osmo_mobile_identity ms_gmm_identity(const struct ms *ms)
{
	return ms_sim_identity_or(&ms->sim, ms->gmm.ptmsi);
}

void ms_gmm_put_old_rai(const struct ms *ms, struct ms_l3 *l3)
{
	const struct gan_rai nowhere = { { ms->rc.info.lai.plmn, MS_DELETED_LAC }, DELETED_RAC };
	const struct gan_rai *rai = ms->gmm.rai_present ? &ms->gmm.rai : &nowhere;

	ms_l3_put_lai(l3, &rai->lai);
	MS_L3_PUT(l3, rai->rac);
}

void ms_gmm_put_signature(const struct ms *ms, struct ms_l3 *l3)
{
	uint32_t signature = ms->gmm.signature;

	if (ms->gmm.signature_present)
		MS_L3_PUT(l3, GSM48_IE_GMM_PTMSI_SIG, signature >> 16, signature >> 8, signature);
}

void ms_gmm_forget_identity(struct ms *ms)
{
	ms->gmm.ptmsi = GSM_RESERVED_TMSI;
	ms->gmm.signature_present = ms->gmm.rai_present = false;
}

static void take_rai(struct ms *ms, struct gan_reader *in)
{
	const struct osmo_location_area_id lai = ms_l3_read_lai(in);
	uint8_t rac = gan_read_bits(in, 8);

	if (in->failed)
		return;
	ms->gmm.rai = (struct gan_rai){ lai, rac };
	ms->gmm.rai_present = true;
}

/* Returns whether `encoded` is a P-TMSI. Either way the handset is now at home, and its TLLI local (4.7.1.4.1). */
static bool take_ptmsi(struct ms *ms, struct gan_octets encoded, struct gan_reader options)
{
	struct gan_reader signature = gan_reader_of(ms_gmm_find_ie(options, GSM48_IE_GMM_PTMSI_SIG));
	struct osmo_mobile_identity identity;
	bool is_new = !osmo_mobile_identity_decode(&identity, encoded.data, encoded.len, false) &&
		      identity.type == GSM_MI_TYPE_TMSI;

	ms->gmm.signature = gan_read_bits(&signature, 8 * MS_PTMSI_SIGNATURE_LEN);
	ms->gmm.signature_present = !signature.failed;
	if (is_new)
		ms->gmm.ptmsi = identity.tmsi;
	if (ms->gmm.ptmsi != GSM_RESERVED_TMSI)
		ms_llc_change_tlli(ms, gprs_tmsi2tlli(ms->gmm.ptmsi, TLLI_LOCAL));
	return is_new;
}

bool ms_gmm_take_identity(struct ms *ms, struct gan_reader *in)
{
	take_rai(ms, in);
	return !in->failed && take_ptmsi(ms, ms_gmm_find_ie(*in, GSM48_IE_GMM_ALLOC_PTMSI), *in);
}

/* 4.7.6.2 */
static void rx_reallocation(struct ms *ms, struct gan_reader in)
{
	struct gan_octets encoded = ms_l3_read_lv(&in);

	take_rai(ms, &in);
	gan_read_bits(&in, 8); /* force to standby */
	if (!in.failed && take_ptmsi(ms, encoded, in))
		ms_gprs_send(ms, MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_PTMSI_REALL_COMPL));
}

/* 4.7.7.2 */
static void rx_authentication(struct ms *ms, struct gan_reader in)
{
	uint8_t imeisv_request = gan_read_bits(&in, 4) & 0x7;
	uint8_t algorithm = gan_read_bits(&in, 4) & 0x7;
	uint8_t reference = gan_read_bits(&in, 8) >> 4;
	struct gan_octets rand = ms_gmm_find_ie(in, GSM48_IE_GMM_AUTH_RAND),
			  autn = ms_gmm_find_ie(in, GSM48_IE_GMM_AUTN);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_AUTH_CIPH_RESP, reference);
	struct gan_octets response = { 0 };
	/* A copy, because the circuit switched side still needs its own key. */
	struct ms_sim sim = ms->sim;

	if (in.failed)
		return;
	if (algorithm != GPRS_ALGO_GEA0) {
		ms_gmm_give_up(ms, "the network wants GPRS ciphering, which this handset lacks");
		return;
	}
	if (rand.len) {
		response = ms_sim_authenticate(&sim, rand.data, autn);
		if (!response.len) {
			ms_gprs_send(ms, MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_AUTH_CIPH_FAIL, GMM_CAUSE_MAC_FAIL));
			ms_gmm_give_up(ms, MS_WRONG_AUTN);
			return;
		}
		memcpy(ms->iu.key, sim.result.ik, sizeof(ms->iu.key));
		MS_L3_PUT(&l3, GSM48_IE_GMM_AUTH_SRES);
		ms_l3_put(&l3, response.data, MS_SRES_LEN);
	}
	if (imeisv_request == IMEISV_REQUESTED) {
		const struct osmo_mobile_identity imeisv = ms_sim_equipment(&sim, GSM_MI_TYPE_IMEISV);

		MS_L3_PUT(&l3, GSM48_IE_GMM_IMEISV);
		ms_l3_put_identity(&l3, &imeisv);
	}
	ms_l3_put_response_extension(&l3, GSM48_IE_GMM_AUTH_RES_EXT, response);
	ms_gprs_send(ms, l3);
}

/* 4.7.8.2 */
static void rx_identity_request(struct ms *ms, uint8_t type)
{
	const struct osmo_mobile_identity identity = ms_sim_identity_of_type(&ms->sim, type, ms->gmm.ptmsi);
	struct ms_l3 l3 = MS_L3(GSM48_PDISC_MM_GPRS, GSM48_MT_GMM_ID_RESP);

	ms_l3_put_identity(&l3, &identity);
	ms_gprs_send(ms, l3);
}

bool ms_gmm_rx_common(struct ms *ms, uint8_t type, struct gan_reader in)
{
	switch (type) {
	case GSM48_MT_GMM_PTMSI_REALL_CMD:
		rx_reallocation(ms, in);
		return true;
	case GSM48_MT_GMM_AUTH_CIPH_REQ:
		rx_authentication(ms, in);
		return true;
	case GSM48_MT_GMM_AUTH_CIPH_REJ:
		ms_gmm_give_up(ms, MS_WRONG_RESPONSE);
		return true;
	case GSM48_MT_GMM_ID_REQ:
		rx_identity_request(ms, gan_read_bits(&in, 8) & GSM_MI_TYPE_MASK);
		return true;
	default:
		return type == GSM48_MT_GMM_INFO || type == GSM48_MT_GMM_STATUS;
	}
}
