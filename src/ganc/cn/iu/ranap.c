/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The RANAP messages of an RNC (TS 25.413). The procedures are GA-RRC's. This file has what links and connections
 * need by themselves: Reset, Reset Resource and Iu Release.
 *
 * On the way in, decode.c turns a PDU into one plain struct ranap_msg, by libosmo-ranap's ASN.1 types. Unknown IEs
 * are skipped. On the way out, encode.c, location_encode.c and relocation_encode.c make a list of IEs from the parts
 * of build.c, and return a msgb, which whoever sends it takes. container.c has the transparent container that a BSS
 * gives an RNC.
 *
 * libasn1c's memory is emptied after each message, so none of it can leak, and no ASN.1 structure outlives a call.
 * Causes are numbered as in 9.2.1.4, which GA-RRC does too. */
#include "build.h"

static RANAP_ProtocolExtensionContainer_t *range_end(uint32_t id)
{
	RANAP_ProtocolExtensionContainer_t *extensions = talloc_zero(talloc_asn1_ctx, typeof(*extensions));
	RANAP_ProtocolExtensionField_t *field = talloc_zero(talloc_asn1_ctx, typeof(*field));
	OCTET_STRING_t value = ranap_number(id, RANAP_CONN_ID_LEN);

	OSMO_ASSERT(extensions && field);
	field->id = RANAP_ID_CONN_ID_RANGE_END;
	field->criticality = RANAP_Criticality_ignore;
	field->value = (ANY_t){ .buf = value.buf, .size = value.size };
	ASN_SEQUENCE_ADD(&extensions->list, field);
	return extensions;
}

/* The request and its acknowledgement have items of the same form. */
static void add_conn_ids(RANAP_ProtocolIE_Container_t *ies, const struct cn_id_range *ids, size_t count)
{
	RANAP_RAB_IE_ContainerList_t list = { 0 };

	for (size_t i = 0; i < count; i++) {
		RANAP_ResetResourceItem_t item = {
			.iuSigConId = ranap_bits(ranap_number(ids[i].first, RANAP_CONN_ID_LEN)),
			.iE_Extensions = ids[i].last != ids[i].first ? range_end(ids[i].last) : NULL,
		};

		ADD(ranap_new_item(&list), IuSigConIdItem, reject, ResetResourceItem, &item);
	}
	ADD(ies, IuSigConIdList, ignore, RAB_IE_ContainerList, &list);
}

struct msgb *ranap_reset_resource_ack(enum ranap_domain domain, const struct cn_id_range *ids, size_t count)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_domain(&ies, domain, RANAP_Criticality_reject);
	add_conn_ids(&ies, ids, count);
	ranap_add_rnc(&ies);
	return FINISH(&ies, SUCCESSFUL, ResetResource, reject);
}

static struct msgb *reset(const struct cn_protocol *protocol)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, RANAP_CAUSE_OPERATOR);
	ranap_add_domain(&ies, ranap_domain_of(protocol), RANAP_Criticality_reject);
	ranap_add_rnc(&ies);
	return FINISH(&ies, INITIATING, Reset, reject);
}

static struct msgb *reset_ack(const struct cn_protocol *protocol)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_domain(&ies, ranap_domain_of(protocol), RANAP_Criticality_reject);
	ranap_add_rnc(&ies);
	return FINISH(&ies, SUCCESSFUL, Reset, reject);
}

static struct msgb *reset_resource(const struct cn_protocol *protocol, uint32_t conn_id)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_domain(&ies, ranap_domain_of(protocol), RANAP_Criticality_reject);
	ranap_add_cause(&ies, RANAP_CAUSE_SIGNALLING_TRANSPORT_FAILURE);
	add_conn_ids(&ies, &(struct cn_id_range){ conn_id, conn_id }, 1);
	ranap_add_rnc(&ies);
	return FINISH(&ies, INITIATING, ResetResource, reject);
}

static struct msgb *release_request(int cause)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	return FINISH(&ies, INITIATING, Iu_ReleaseRequest, ignore);
}

static struct msgb *release_complete(void)
{
	return ranap_release_complete(&(struct ranap_rab_ids){ 0 });
}

/* By the first two octets, so that a release is carried out whatever else is wrong with its command. */
static enum cn_msg_kind classify(const uint8_t *data, size_t len, int *cause)
{
	struct ranap_msg msg;

	if (len < 2)
		return CN_MSG_OTHER;
	if (data[1] == PROCEDURE(Reset) && (data[0] == RANAP_INITIATING || data[0] == RANAP_SUCCESSFUL))
		return data[0] == RANAP_INITIATING ? CN_MSG_RESET : CN_MSG_RESET_ACK;
	if (data[1] != PROCEDURE(Iu_Release) || data[0] != RANAP_INITIATING)
		return CN_MSG_OTHER;
	*cause = ranap_decode(&msg, data, len) ? (int)msg.cause : RANAP_CAUSE_UNSPECIFIED;
	return CN_MSG_RELEASE_COMMAND;
}

#define PROTOCOL(point_code)                          \
	{                                             \
		.ssn = OSMO_SCCP_SSN_RANAP,           \
		.default_remote_pc = (point_code),    \
		.classify = classify,                 \
		.reset = reset,                       \
		.reset_ack = reset_ack,               \
		.reset_resource = reset_resource,     \
		.release_request = release_request,   \
		.release_complete = release_complete, \
	}

const struct cn_protocol ranap_protocols[RANAP_DOMAINS] = {
	[RANAP_CS] = PROTOCOL(CN_DEFAULT_MSC_PC),
	[RANAP_PS] = PROTOCOL(CN_DEFAULT_SGSN_PC),
};
