/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a BSS without radios, circuits or local switching answers to the procedures that need them. Clause numbers are
 * those of TS 48.008. */
#include <string.h>

#include <osmocom/gsm/gsm0808_utils.h>

#include <ganc/cn/a/bssap.h>

/* 3.2.2.5 */
#define CAUSE_INTERNAL_HANDOVER_ENQUIRY_REJECT 0x17
/* 3.2.2.32: the octet of the message type, and no bit in particular. As much of the message follows as fits. */
#define POINTER_TO_TYPE 1
#define MAX_QUOTED_LEN 200

static struct msgb *with_cause(uint8_t type, uint8_t cause)
{
	struct msgb *msg = bssmap_begin(type);

	gsm0808_enc_cause(msg, cause);
	return msg;
}

/* 3.1.19.5 */
static struct msgb *confusion(uint8_t cause, struct bssmap_contents contents)
{
	struct msgb *msg = with_cause(BSS_MAP_MSG_CONFUSION, cause);
	size_t len = OSMO_MIN(contents.len, MAX_QUOTED_LEN);
	uint8_t diagnostics[3 + MAX_QUOTED_LEN] = { POINTER_TO_TYPE, 0, contents.type };

	memcpy(diagnostics + 3, contents.ies, len);
	msgb_tlv_put(msg, GSM0808_IE_DIAGNOSTIC, 3 + len, diagnostics);
	return msg;
}

/* 3.1.2.1.2, 3.1.4.2.2 */
static struct msgb *unequipped_circuit(const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *circuit = TLVP_GET(ies, GSM0808_IE_CIRCUIT_IDENTITY_CODE);
	const struct tlv_p_entry *list = TLVP_GET(ies, GSM0808_IE_CIRCUIT_IDENTITY_CODE_LIST);
	struct msgb *msg;

	if (!circuit)
		return NULL;
	msg = bssmap_begin(BSS_MAP_MSG_UNEQUIPPED_CIRCUIT);
	msgb_tv_fixed_put(msg, GSM0808_IE_CIRCUIT_IDENTITY_CODE, circuit->len, circuit->val);
	if (list)
		msgb_tlv_put(msg, GSM0808_IE_CIRCUIT_IDENTITY_CODE_LIST, list->len, list->val);
	return msg;
}

/* 3.1.3.1, 3.1.8: no resources are reported, and no handset is a candidate. */
static struct msgb *about_a_cell(uint8_t type, uint8_t iei, uint8_t value, const struct tlv_parsed *ies)
{
	const struct tlv_p_entry *cell = TLVP_GET(ies, GSM0808_IE_CELL_IDENTIFIER);
	struct msgb *msg;

	if (!cell)
		return NULL;
	msg = bssmap_begin(type);
	msgb_tv_put(msg, iei, value);
	msgb_tlv_put(msg, GSM0808_IE_CELL_IDENTIFIER, cell->len, cell->val);
	return msg;
}

/* 3.1.33.3 */
static struct msgb *no_local_switching(void)
{
	struct msgb *msg = bssmap_begin(BSS_MAP_MSG_LCLS_CONNECT_CTRL_ACK);

	msgb_tv_put(msg, GSM0808_IE_LCLS_BSS_STATUS, GSM0808_LCLS_STS_NOT_POSSIBLE_LS);
	return msg;
}

static struct msgb *or_confusion(struct msgb *answer, struct bssmap_contents contents)
{
	return answer ?: confusion(GSM0808_CAUSE_INFORMATION_ELEMENT_OR_FIELD_MISSING, contents);
}

static bool is_defined(uint8_t type)
{
	return strncmp(gsm0808_bssmap_name(type), "unknown", strlen("unknown")) != 0;
}

static struct msgb *answer_to(struct bssmap_contents contents, const struct tlv_parsed *ies)
{
	switch (contents.type) {
	case BSS_MAP_MSG_BLOCK:
	case BSS_MAP_MSG_UNBLOCK:
	case BSS_MAP_MSG_CIRCUIT_GROUP_BLOCK:
	case BSS_MAP_MSG_CIRCUIT_GROUP_UNBLOCK:
	case BSS_MAP_MSG_RESET_CIRCUIT:
		return or_confusion(unequipped_circuit(ies), contents);
	case BSS_MAP_MSG_RESOURCE_RQST:
		return or_confusion(about_a_cell(BSS_MAP_MSG_RESOURCE_INDICATION, GSM0808_IE_RESOURCE_INDICATION_METHOD,
						 tlvp_val8(ies, GSM0808_IE_RESOURCE_INDICATION_METHOD, 0), ies),
				    contents);
	case BSS_MAP_MSG_HANDOVER_CANDIDATE_ENQUIRE:
		return or_confusion(
			about_a_cell(BSS_MAP_MSG_HANDOVER_CANDIDATE_RESPONSE, GSM0808_IE_NUMBER_OF_MSS, 0, ies),
			contents);
	case BSS_MAP_MSG_INT_HANDOVER_ENQUIRY:
		return with_cause(BSS_MAP_MSG_HANDOVER_FAILURE, CAUSE_INTERNAL_HANDOVER_ENQUIRY_REJECT);
	case BSS_MAP_MSG_INT_HANDOVER_CMD:
		return with_cause(BSS_MAP_MSG_HANDOVER_FAILURE, GSM0808_CAUSE_PROTOCOL_ERROR_BETWEEN_BSS_AND_MSC);
	case BSS_MAP_MSG_LCLS_CONNECT_CTRL:
		return no_local_switching();
	case BSS_MAP_MSG_VGCS_VBS_SETUP:
		return with_cause(BSS_MAP_MSG_VGCS_VBS_SETUP_REFUSE, GSM0808_CAUSE_BSS_NOT_EQUIPPED);
	case BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_RQST:
		return with_cause(BSS_MAP_MSG_VGCS_VBS_ASSIGNMENT_FAILURE, GSM0808_CAUSE_VGCS_VBS_CALL_NON_EXISTENT);
	default:
		return is_defined(contents.type) ? NULL : confusion(GSM0808_CAUSE_UNKNOWN_MESSAGE_TYPE, contents);
	}
}

struct msgb *bssmap_answer_to_unserved(struct bssmap_contents contents)
{
	struct tlv_parsed ies;
	struct msgb *answer;

	if (contents.type < 0)
		return NULL;
	osmo_bssap_tlv_parse(&ies, contents.ies, (int)contents.len);
	answer = answer_to(contents, &ies);
	return answer ? bssmap_finish(answer) : NULL;
}
