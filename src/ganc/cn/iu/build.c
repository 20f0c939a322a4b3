/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>

#include <ganc/io/log.h>

#include "build.h"

#define NSAP_LEN 20
#define MAX_HEADER_LEN 5
/* ITU-T X.691 11.9.3 */
#define MAX_SHORT_LENGTH 0x7f
#define MAX_LONG_LENGTH 0x3fff
#define LONG_LENGTH 0x8000

/* libasn1c allocates all that it needs here. It is emptied after each message. */
void *talloc_asn1_ctx;
struct ranap_rnc ranap_rnc = { .id = 1 };

void ranap_init(void *ctx)
{
	talloc_asn1_ctx = talloc_named_const(ctx, 0, "asn1");
	ranap_set_log_area(DCN);
}

/* The library would cut the message at about a kilobyte, so the header around it is written here. */
struct msgb *ranap_finish(const RANAP_ProtocolIE_Container_t *ies, enum ranap_pdu_kind kind,
			  e_RANAP_ProcedureCode procedure, RANAP_Criticality_t criticality)
{
	RANAP_DirectTransfer_t body = {
		.directTransfer_ies.list = { .array = ies->list.array,
					     .count = ies->list.count,
					     .size = ies->list.size },
	};
	void *coded = NULL;
	ssize_t len = aper_encode_to_new_buffer(&asn_DEF_RANAP_DirectTransfer, NULL, &body, &coded);
	struct msgb *msg;

	OSMO_ASSERT(len > 0 && len <= MAX_LONG_LENGTH);
	msg = msgb_alloc(MAX_HEADER_LEN + len, "RANAP");
	OSMO_ASSERT(msg);
	msgb_put_u8(msg, kind);
	msgb_put_u8(msg, procedure);
	msgb_put_u8(msg, criticality << 6);
	if (len <= MAX_SHORT_LENGTH)
		msgb_put_u8(msg, len);
	else
		msgb_put_u16(msg, LONG_LENGTH | len);
	memcpy(msgb_put(msg, len), coded, len);
	talloc_free_children(talloc_asn1_ctx);
	return msg;
}

OCTET_STRING_t ranap_octets(const void *data, size_t len)
{
	return (OCTET_STRING_t){ .buf = talloc_memdup(talloc_asn1_ctx, data, len), .size = len };
}

OCTET_STRING_t ranap_number(uint32_t value, size_t len)
{
	uint8_t coded[sizeof(value)];

	osmo_store32be_ext(value, coded, len);
	return ranap_octets(coded, len);
}

BIT_STRING_t ranap_bits(OCTET_STRING_t string)
{
	return (BIT_STRING_t){ .buf = string.buf, .size = string.size };
}

OCTET_STRING_t ranap_plmn_of(const struct osmo_plmn_id *id)
{
	uint8_t coded[3];

	osmo_plmn_to_bcd(coded, id);
	return ranap_octets(coded, sizeof(coded));
}

/* 9.2.1.4. Those above 256 are an extension of the choice, on which libasn1c crashes. */
RANAP_Cause_t ranap_cause_of(unsigned int cause)
{
	static const struct {
		unsigned int last;
		RANAP_Cause_PR group;
	} groups[] = {
		{ 64, RANAP_Cause_PR_radioNetwork }, { 80, RANAP_Cause_PR_transmissionNetwork },
		{ 96, RANAP_Cause_PR_nAS },	     { 112, RANAP_Cause_PR_protocol },
		{ 128, RANAP_Cause_PR_misc },	     { 256, RANAP_Cause_PR_non_Standard },
	};

	for (size_t i = 0; cause && i < ARRAY_SIZE(groups); i++) {
		/* Every member of the choice is a long. */
		if (cause <= groups[i].last)
			return (RANAP_Cause_t){ .present = groups[i].group, .choice.radioNetwork = cause };
	}
	return (RANAP_Cause_t){ .present = RANAP_Cause_PR_misc, .choice.misc = RANAP_CAUSE_UNSPECIFIED };
}

void ranap_add_cause(RANAP_ProtocolIE_Container_t *ies, unsigned int cause)
{
	RANAP_Cause_t coded = ranap_cause_of(cause);

	ADD(ies, Cause, ignore, Cause, &coded);
}

void ranap_add_domain(RANAP_ProtocolIE_Container_t *ies, enum ranap_domain domain, RANAP_Criticality_t criticality)
{
	ADD(ies, CN_DomainIndicator, ignore, CN_DomainIndicator, &(long){ domain });
	ies->list.array[ies->list.count - 1]->criticality = criticality;
}

void ranap_add_rnc(RANAP_ProtocolIE_Container_t *ies)
{
	RANAP_GlobalRNC_ID_t rnc = { .pLMNidentity = ranap_plmn_of(ranap_rnc.plmn), .rNC_ID = ranap_rnc.id };

	ADD(ies, GlobalRNC_ID, ignore, GlobalRNC_ID, &rnc);
}

RANAP_SAI_t ranap_sai_of(const struct ranap_location *where)
{
	return (RANAP_SAI_t){
		.pLMNidentity = ranap_plmn_of(ranap_rnc.plmn),
		.lAC = ranap_number(where->lac, 2),
		.sAC = ranap_number(where->sac, 2),
	};
}

/* Each item of a list is itself a list of IEs, of which it has one. */
RANAP_ProtocolIE_Container_t *ranap_new_item(RANAP_RAB_IE_ContainerList_t *list)
{
	RANAP_ProtocolIE_Container_t *item = talloc_zero(talloc_asn1_ctx, RANAP_ProtocolIE_Container_t);

	OSMO_ASSERT(item);
	ASN_SEQUENCE_ADD(&list->list, item);
	return item;
}

BIT_STRING_t ranap_address_of(const struct ranap_transport *transport)
{
	const struct osmo_sockaddr *addr = &transport->addr;
	bool is_v6 = addr->u.sa.sa_family == AF_INET6;
	const void *ip = is_v6 ? (const void *)&addr->u.sin6.sin6_addr : &addr->u.sin.sin_addr;
	size_t len = is_v6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
	uint8_t nsap[NSAP_LEN] = { NSAP_IANA, 0, !is_v6 };

	memcpy(nsap + NSAP_HEADER_LEN, ip, len);
	return ranap_bits(transport->is_nsap ? ranap_octets(nsap, sizeof(nsap)) : ranap_octets(ip, len));
}

RANAP_IuTransportAssociation_t ranap_association_of(const struct ranap_transport *transport)
{
	uint32_t id = transport->has_teid ? transport->teid : (uint32_t)io_addr_port(&transport->addr) << 16;

	return (RANAP_IuTransportAssociation_t){
		.present = transport->has_teid ? RANAP_IuTransportAssociation_PR_gTP_TEI :
						 RANAP_IuTransportAssociation_PR_bindingID,
		.choice = { .gTP_TEI = ranap_number(id, sizeof(id)) },
	};
}
