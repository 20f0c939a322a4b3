/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/l3.h>

/* The other two bits are a sequence number. */
#define TYPE_MASK 0x3f

bool gan_l3_is_call_control(struct gan_octets l3, uint8_t type)
{
	return l3.len >= GAN_L3_HEADER_LEN && (l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_CC &&
	       (l3.data[1] & TYPE_MASK) == type;
}

/* TS 24.008 9.2.9 */
bool gan_l3_requests_emergency_service(struct gan_octets l3)
{
	return l3.len > GAN_L3_HEADER_LEN && (l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_MM &&
	       (l3.data[1] & TYPE_MASK) == GSM48_MT_MM_CM_SERV_REQ && (l3.data[2] & 0xf) == GSM48_CMSERV_EMERGENCY;
}

/* RR ends here, as it does in a BSS. Passed on, it would let a handset speak for us: the MSC takes an RR Ciphering
 * Mode Complete as our word. */
const char *gan_l3_objection(struct gan_octets l3, size_t max_len, bool is_first)
{
	if (l3.len < GAN_L3_HEADER_LEN)
		return "it is too short";
	if (l3.len > max_len)
		return "it is too long for SCCP";
	if ((l3.data[0] & GSM48_PDISC_MASK) == GSM48_PDISC_RR && !(is_first && l3.data[1] == GSM48_MT_RR_PAG_RESP))
		return "RR messages are not for the core";
	return NULL;
}
