/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GA-PSR messages of TS 44.318 10.2. */
#include <ganc/gan/schema.h>

#define GAN_ROW_BASE struct gan_msg

static bool is_success(const void *cause)
{
	return *(const uint8_t *)cause == GAN_PSR_CAUSE_SUCCESS;
}

static const struct gan_row data_rows[] = {
	CONDITIONAL(psr_data.qos, QOS),
	OPTIONAL(psr_data.pfi, PFI),
	MANDATORY(psr_data.llc, LLC_PDU),
	{ 0 },
};

/* clang-format off */
const struct gan_msg_def gan_psr_messages[GAN_TYPES_PER_PROTOCOL] = {
	/* 10.2.1 */
	MESSAGE(GAN_PSR_ACTIVATE, "GA-PSR-ACTIVATE-UTC-REQ", GAN_EITHER_WAY, ROWS(
		MANDATORY_FLAGGED(psr_channel.port, DATA_PORT),
		OPTIONAL(psr_channel.ip, DATA_IP))),
	/* 10.2.2 */
	MESSAGE(GAN_PSR_ACTIVATE_ACK, "GA-PSR-ACTIVATE-UTC-ACK", GAN_EITHER_WAY, ROWS(
		OPTIONAL(psr_channel.ip, DATA_IP),
		CONDITIONAL(psr_channel.port, DATA_PORT, WHEN(PSR_CAUSE, is_success)),
		MANDATORY(psr_channel.cause, PSR_CAUSE))),
	/* 10.2.3 */
	MESSAGE(GAN_PSR_DEACTIVATE, "GA-PSR-DEACTIVATE-UTC-REQ", GAN_EITHER_WAY, ROWS(
		MANDATORY(psr_cause, PSR_CAUSE))),
	/* 10.2.4 */
	MESSAGE(GAN_PSR_DEACTIVATE_ACK, "GA-PSR-DEACTIVATE-UTC-ACK", GAN_EITHER_WAY, NO_ROWS),
	/* 10.2.5 */
	MESSAGE(GAN_PSR_DATA, "GA-PSR-DATA", GAN_EITHER_WAY, data_rows),
	/* 10.2.6 */
	MESSAGE(GAN_PSR_UNITDATA, "GA-PSR-UNITDATA", GAN_EITHER_WAY, data_rows, .transport = GAN_OVER_UDP),
	/* 10.2.7 */
	MESSAGE(GAN_PSR_PAGE, "GA-PSR-PS-PAGE", GAN_DOWNLINK, ROWS(
		MANDATORY(psr_page, MOBILE_IDENTITY, .max_len = 8, .valid = gan_is_subscriber))),
	/* 10.2.8 */
	MESSAGE(GAN_PSR_UL_FLOW_CONTROL, "GA-PSR-UFC-REQ", GAN_DOWNLINK, ROWS(
		MANDATORY(flow_control.rate_100bps, DATA_RATE),
		OPTIONAL(flow_control.pfi, PFI),
		OPTIONAL(flow_control.reset, RESET)),
		.transport = GAN_OVER_UDP),
	/* 10.2.9 */
	MESSAGE(GAN_PSR_DL_FLOW_CONTROL, "GA-PSR-DFC-REQ", GAN_UPLINK, ROWS(
		MANDATORY(flow_control.rate_100bps, DATA_RATE),
		OPTIONAL(flow_control.pfi, PFI)),
		.transport = GAN_OVER_UDP),
	/* 10.2.10 */
	MESSAGE(GAN_PSR_STATUS, "GA-PSR STATUS", GAN_UPLINK, ROWS(
		MANDATORY(status.cause, PSR_CAUSE),
		MANDATORY(status.pdu, PDU_IN_ERROR))),
	/* 10.2.11 */
	MESSAGE(GAN_PSR_HANDOVER_COMPLETE, "GA-PSR HANDOVER COMPLETE", GAN_UPLINK, NO_ROWS),
	/* 10.2.12 */
	MESSAGE(GAN_PSR_UL_QUALITY, "GA-PSR UPLINK QUALITY INDICATION", GAN_DOWNLINK, ROWS(
		MANDATORY(ul_quality, UL_QUALITY))),
	/* 10.2.13 */
	MESSAGE(GAN_PSR_HANDOVER_INFORMATION, "GA-PSR HANDOVER INFORMATION", GAN_UPLINK, ROWS(
		CANDIDATE_ROWS(candidates))),
	/* 10.2.14 */
	MESSAGE(GAN_PSR_HANDOVER_COMMAND, "GA-PSR HANDOVER COMMAND", GAN_DOWNLINK, ROWS(
		CONDITIONAL(psr_handover.geran_command, PS_HANDOVER_GERAN, .when = GAN_ALWAYS,
			    .instead_of = { GAN_IE_PS_HANDOVER_UTRAN }),
		CONDITIONAL(psr_handover.utran_command, PS_HANDOVER_UTRAN),
		CONDITIONAL(psr_handover.psi, PS_HANDOVER_PSI, WITH(PS_HANDOVER_GERAN),
			    .instead_of = { GAN_IE_PS_HANDOVER_UTRAN, GAN_IE_PS_HANDOVER_SI }),
		CONDITIONAL(psr_handover.si, PS_HANDOVER_SI, .instead_of = { GAN_IE_PS_HANDOVER_UTRAN }))),
	/* 10.2.15 */
	MESSAGE(GAN_PSR_HANDOVER_CONTINUE, "GA-PSR HANDOVER CONTINUE", GAN_DOWNLINK, NO_ROWS),
	/* 10.2.16 */
	MESSAGE(GAN_PSR_HANDOVER_FAILURE, "GA-PSR HANDOVER FAILURE", GAN_UPLINK, ROWS(
		MANDATORY(psr_cause, PSR_CAUSE))),
};
/* clang-format on */
