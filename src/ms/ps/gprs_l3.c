/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The way in and out for GMM, SM and packets: over LLC in A/Gb mode, and over GA-RRC in Iu mode. */
#include "../ms.h"

void ms_gprs_send(struct ms *ms, struct ms_l3 l3)
{
	if (ms_in_iu_mode(ms))
		ms_iu_send_signalling(ms, &l3);
	else
		ms_llc_send(ms, MS_SAPI_GMM, (struct gan_octets){ l3.data, l3.len });
}

void ms_gprs_send_packet(struct ms *ms, struct gan_octets packet)
{
	if (ms_in_iu_mode(ms))
		ms_iu_send_packet(ms, packet);
	else
		ms_sndcp_send(ms, packet);
}

void ms_gprs_rx(struct ms *ms, struct gan_reader in)
{
	uint8_t transaction = gan_read_bits(&in, 4);
	uint8_t protocol = gan_read_bits(&in, 4);
	uint8_t type = gan_read_bits(&in, 8);

	if (in.failed || ms->gmm.state == MS_GMM_DETACHED)
		return;
	if (protocol == GSM48_PDISC_MM_GPRS && !transaction)
		ms_gmm_rx(ms, type, in);
	else if (protocol == GSM48_PDISC_SM_GPRS)
		ms_session_rx(ms, transaction, type, in);
}

struct gan_octets ms_gmm_find_ie(struct gan_reader in, uint8_t iei)
{
	static const ms_l3_fixed_lengths fixed = {
		[GSM48_IE_GMM_TIMER_READY] = 1,
		[GSM48_IE_GMM_PTMSI_SIG] = MS_PTMSI_SIGNATURE_LEN,
		[GSM48_IE_GMM_AUTH_RAND] = GAN_RAND_LEN,
		[GSM48_IE_GMM_CAUSE] = 1,
	};

	return ms_l3_find_among(in, iei, fixed);
}
