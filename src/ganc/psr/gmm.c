/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bit32gen.h>

#include "gmm.h"

/* TS 44.064 6.2.3, 6.3, 6.4 */
#define SAPI_MASK 0xf
#define SAPI_GMM 1
#define FORMAT_UI 6
#define FORMAT_U 7
#define CIPHERED 2
#define U_COMMAND_MASK 0xf
#define U_XID 0xb
#define U_HEADER_LEN 2

static bool is_for_gmm(struct gan_octets llc)
{
	return llc.len > U_HEADER_LEN + GAN_LLC_FCS_LEN && (llc.data[0] & SAPI_MASK) == SAPI_GMM;
}

struct gan_octets psr_gmm_in(struct gan_octets llc)
{
	if (!is_for_gmm(llc) || llc.data[1] >> 5 != FORMAT_UI || llc.data[2] & CIPHERED)
		return (struct gan_octets){ 0 };
	return (struct gan_octets){ llc.data + GAN_LLC_UI_HEADER_LEN,
				    llc.len - GAN_LLC_UI_HEADER_LEN - GAN_LLC_FCS_LEN };
}

/* GMM has no acknowledged mode, but an SGSN might take a message from such a frame. */
static bool could_hide_gmm(struct gan_octets llc)
{
	if (!is_for_gmm(llc) || llc.data[1] >> 5 == FORMAT_UI)
		return false;
	return llc.data[1] >> 5 != FORMAT_U || (llc.data[1] & U_COMMAND_MASK) != U_XID;
}

bool psr_gmm_screen(const struct rc_ms *ms, struct gan_octets *llc, uint8_t buf[PSR_MAX_SCREENED_LEN])
{
	const struct gan_octets given = psr_gmm_in(*llc);
	struct gan_octets gmm = given;
	size_t len;

	if (rc_config.checks_identities && could_hide_gmm(*llc)) {
		RC_COUNT(IDENTITY_REFUSED);
		LOGMS(ms, DPSR, LOGL_NOTICE, "not passing on a frame for GMM that is neither UI nor XID");
		return false;
	}
	if (!rc_identity_screen(ms, &gmm, buf + GAN_LLC_UI_HEADER_LEN))
		return false;
	if (!given.data || gmm.data == given.data || (gmm.len == given.len && !memcmp(gmm.data, given.data, gmm.len)))
		return true;
	len = GAN_LLC_UI_HEADER_LEN + gmm.len;
	memcpy(buf, llc->data, GAN_LLC_UI_HEADER_LEN);
	osmo_store32le_ext(gan_llc_fcs((struct gan_octets){ buf, len }), buf + len, GAN_LLC_FCS_LEN);
	*llc = (struct gan_octets){ buf, len + GAN_LLC_FCS_LEN };
	return true;
}
