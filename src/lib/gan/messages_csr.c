/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GA-CSR messages of TS 44.318 10.1. */
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/schema.h>

#define GAN_ROW_BASE struct gan_msg

/* TS 44.018 10.5.2.6: speech versions 3 to 6 are the AMR codecs. */
static bool is_amr(const void *channel_mode)
{
	uint8_t mode = *(const uint8_t *)channel_mode;

	return mode == GSM48_CMODE_SPEECH_AMR || (mode >= 0x81 && mode <= 0x83);
}

static bool announces_classmark3(const void *classmark2)
{
	return ((const struct gsm48_classmark2 *)classmark2)->cm3;
}

static bool is_equipment(const void *identity)
{
	return !gan_is_subscriber(identity);
}

/* clang-format off */
const struct gan_msg_def gan_csr_messages[GAN_TYPES_PER_PROTOCOL] = {
	/* 10.1.12 */
	MESSAGE(GAN_CSR_REQUEST, "GA-CSR REQUEST", GAN_UPLINK, ROWS(
		MANDATORY(establishment_cause, ESTABLISHMENT_CAUSE))),
	/* 10.1.13 */
	MESSAGE(GAN_CSR_REQUEST_ACCEPT, "GA-CSR REQUEST ACCEPT", GAN_DOWNLINK, NO_ROWS),
	/* 10.1.15 */
	MESSAGE(GAN_CSR_ACTIVATE_CHANNEL, "GA-CSR ACTIVATE CHANNEL", GAN_DOWNLINK, ROWS(
		MANDATORY_FLAGGED(channel.mode, CHANNEL_MODE),
		MANDATORY_FLAGGED(channel.sample_size_ms, SAMPLE_SIZE),
		MANDATORY_FLAGGED(channel.ip, GANC_IP),
		MANDATORY_FLAGGED(channel.rtp_port, RTP_PORT),
		OPTIONAL(channel.payload_type, PAYLOAD_TYPE),
		CONDITIONAL(channel.multirate, MULTIRATE, WHEN(CHANNEL_MODE, is_amr)),
		CONDITIONAL(channel.redundancy, REDUNDANCY),
		OPTIONAL(channel.rtcp_port, RTCP_PORT),
		OPTIONAL(channel.bandwidth_efficient, BANDWIDTH_EFFICIENT))),
	/* 10.1.16 */
	MESSAGE(GAN_CSR_ACTIVATE_ACK, "GA-CSR ACTIVATE CHANNEL ACK", GAN_UPLINK, ROWS(
		MANDATORY_FLAGGED(channel.rtp_port, RTP_PORT),
		MANDATORY_FLAGGED(channel.sample_size_ms, SAMPLE_SIZE),
		OPTIONAL(channel.payload_type, PAYLOAD_TYPE),
		OPTIONAL(channel.rtcp_port, RTCP_PORT))),
	/* 10.1.17 */
	MESSAGE(GAN_CSR_ACTIVATE_FAILURE, "GA-CSR ACTIVATE CHANNEL FAILURE", GAN_UPLINK, ROWS(
		MANDATORY(rr_cause, RR_CAUSE))),
	/* 10.1.18 */
	MESSAGE(GAN_CSR_ACTIVATE_COMPLETE, "GA-CSR ACTIVATE CHANNEL COMPLETE", GAN_DOWNLINK, NO_ROWS),
	/* 10.1.19 */
	MESSAGE(GAN_CSR_RELEASE, "GA-CSR RELEASE", GAN_DOWNLINK, ROWS(
		MANDATORY(release.rr_cause, RR_CAUSE),
		OPTIONAL(release.gprs_resumed, GPRS_RESUMPTION))),
	/* 10.1.20 */
	MESSAGE(GAN_CSR_RELEASE_COMPLETE, "GA-CSR RELEASE COMPLETE", GAN_UPLINK, NO_ROWS),
	/* 10.1.21 */
	MESSAGE(GAN_CSR_PAGING_REQUEST, "GA-CSR PAGING REQUEST", GAN_DOWNLINK, ROWS(
		MANDATORY(paging_request.channel_needed, CHANNEL_NEEDED),
		MANDATORY(paging_request.identity, MOBILE_IDENTITY, .max_len = 8, .valid = gan_is_subscriber))),
	/* 10.1.22 */
	MESSAGE(GAN_CSR_PAGING_RESPONSE, "GA-CSR PAGING RESPONSE", GAN_UPLINK, ROWS(
		MANDATORY(paging_response.cksn, CKSN),
		MANDATORY(paging_response.classmark2, CLASSMARK2),
		MANDATORY(paging_response.identity, MOBILE_IDENTITY, .max_len = 8, .valid = gan_is_subscriber),
		MANDATORY_FLAGGED(paging_response.establishment_cause, ESTABLISHMENT_CAUSE, .forgiven = true))),
	/* 10.1.23 */
	MESSAGE(GAN_CSR_UL_TRANSFER, "GA-CSR UPLINK DIRECT TRANSFER", GAN_UPLINK, ROWS(
		MANDATORY(transfer.l3, L3),
		MANDATORY_FLAGGED(transfer.sapi, SAPI, .forgiven = true))),
	/* 10.1.24 */
	MESSAGE(GAN_CSR_REQUEST_REJECT, "GA-CSR REQUEST REJECT", GAN_DOWNLINK, ROWS(
		MANDATORY(rr_cause, RR_CAUSE))),
	/* 10.1.25 */
	MESSAGE(GAN_CSR_DL_TRANSFER, "GA-CSR DOWNLINK DIRECT TRANSFER", GAN_DOWNLINK, ROWS(
		MANDATORY(transfer.l3, L3))),
	/* 10.1.26 */
	MESSAGE(GAN_CSR_CLASSMARK_ENQUIRY, "GA-CSR CLASSMARK ENQUIRY", GAN_DOWNLINK, ROWS(
		OPTIONAL(classmark_enquiry.mask, CLASSMARK_MASK))),
	/* 10.1.27 */
	MESSAGE(GAN_CSR_CLASSMARK_CHANGE, "GA-CSR CLASSMARK CHANGE", GAN_UPLINK, ROWS(
		MANDATORY(classmark_change.classmark2, CLASSMARK2),
		CONDITIONAL(classmark_change.classmark3, CLASSMARK3, WHEN(CLASSMARK2, announces_classmark3))),
		.forgives_conditions = true),
	/* 10.1.28 */
	MESSAGE(GAN_CSR_STATUS, "GA-CSR STATUS", GAN_UPLINK, ROWS(
		MANDATORY(status.cause, RR_CAUSE),
		MANDATORY(status.pdu, PDU_IN_ERROR))),
	/* 10.1.29 */
	MESSAGE(GAN_CSR_HANDOVER_ACCESS, "GA-CSR HANDOVER ACCESS", GAN_UPLINK, ROWS(
		MANDATORY(transfer.l3, L3))),
	/* 10.1.30 */
	MESSAGE(GAN_CSR_HANDOVER_COMPLETE, "GA-CSR HANDOVER COMPLETE", GAN_UPLINK, NO_ROWS),
	/* 10.1.31; its table says V, but the length there and 11.1.4 say TLV. */
	MESSAGE(GAN_CSR_UL_QUALITY, "GA-CSR UPLINK QUALITY INDICATION", GAN_DOWNLINK, ROWS(
		MANDATORY(ul_quality, UL_QUALITY))),
	/* 10.1.32 */
	MESSAGE(GAN_CSR_HANDOVER_INFORMATION, "GA-CSR HANDOVER INFORMATION", GAN_UPLINK, ROWS(
		CANDIDATE_ROWS(candidates))),
	/* 10.1.33 */
	MESSAGE(GAN_CSR_HANDOVER_COMMAND, "GA-CSR HANDOVER COMMAND", GAN_DOWNLINK, ROWS(
		MANDATORY(transfer.l3, HANDOVER_COMMAND))),
	/* 10.1.34 */
	MESSAGE(GAN_CSR_HANDOVER_FAILURE, "GA-CSR HANDOVER FAILURE", GAN_UPLINK, ROWS(
		MANDATORY(rr_cause, RR_CAUSE))),
	/* 10.1.35 */
	MESSAGE(GAN_CSR_CIPHER_COMMAND, "GA-CSR CIPHERING MODE COMMAND", GAN_DOWNLINK, ROWS(
		MANDATORY(cipher_command.mode, CIPHER_MODE),
		MANDATORY(cipher_command.wants_imeisv, CIPHER_RESPONSE),
		MANDATORY(cipher_command.rand, RAND))),
	/* 10.1.36 */
	MESSAGE(GAN_CSR_CIPHER_COMPLETE, "GA-CSR CIPHERING MODE COMPLETE", GAN_UPLINK, ROWS(
		MANDATORY(cipher_complete.mac, MAC),
		CONDITIONAL(cipher_complete.imeisv, MOBILE_IDENTITY, .valid = is_equipment)),
		.forgives_conditions = true),
	/* 10.1.37 */
	MESSAGE(GAN_CSR_CLEAR_REQUEST, "GA-CSR CLEAR REQUEST", GAN_UPLINK, ROWS(
		MANDATORY(rr_cause, RR_CAUSE))),
	/* 10.1.38 */
	MESSAGE(GAN_CSR_GPRS_SUSPENSION, "GA-CSR GPRS SUSPENSION REQUEST", GAN_UPLINK, ROWS(
		MANDATORY(suspension.tlli, TLLI),
		MANDATORY(suspension.cause, SUSPENSION_CAUSE),
		MANDATORY(suspension.rai, RAI))),
	/* 10.1.40 */
	MESSAGE(GAN_CSR_MODE_MODIFY, "GA-CSR CHANNEL MODE MODIFY", GAN_DOWNLINK, ROWS(
		OPTIONAL(channel.mode, CHANNEL_MODE),
		CONDITIONAL(channel.multirate, MULTIRATE, WHEN(CHANNEL_MODE, is_amr)),
		CONDITIONAL(channel.redundancy, REDUNDANCY),
		OPTIONAL(channel.sample_size_ms, SAMPLE_SIZE),
		OPTIONAL(channel.ip, GANC_IP),
		OPTIONAL(channel.rtp_port, RTP_PORT),
		OPTIONAL(channel.rtcp_port, RTCP_PORT))),
	/* 10.1.41 */
	MESSAGE(GAN_CSR_MODE_MODIFY_ACK, "GA-CSR CHANNEL MODE MODIFY ACKNOWLEDGE", GAN_UPLINK, ROWS(
		MANDATORY_FLAGGED(channel.mode, CHANNEL_MODE),
		OPTIONAL(channel.sample_size_ms, SAMPLE_SIZE))),
	/* 10.1.42 */
	MESSAGE(GAN_CSR_UTRAN_CLASSMARK_CHANGE, "GA-CSR UTRAN CLASSMARK CHANGE", GAN_UPLINK, ROWS(
		MANDATORY(utran_classmark, UTRAN_CLASSMARK))),
};
/* clang-format on */
