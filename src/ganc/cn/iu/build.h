/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The parts from which RANAP messages are built. They last until the message is finished. */
#pragma once

#include <osmocom/ranap/RANAP_RAB-IE-ContainerList.h>
#include <osmocom/ranap/ranap_common.h>
#include <osmocom/ranap/ranap_ies_defs.h>

#include <ganc/cn/iu/ranap.h>

#define RANAP_CONN_ID_LEN 3
/* ITU-T X.213 A.5.2.1.2.7: an IP address within an NSAP */
#define NSAP_IANA 0x35
#define NSAP_HEADER_LEN 3

#define PROCEDURE(name) RANAP_ProcedureCode_id_##name
#define ADD(ies, name, criticality, type, value)                                                                    \
	ASN_SEQUENCE_ADD(&(ies)->list, ranap_new_ie(RANAP_ProtocolIE_ID_id_##name, RANAP_Criticality_##criticality, \
						    &asn_DEF_RANAP_##type, (RANAP_##type##_t *){ value }))
#define FINISH(ies, kind, procedure, criticality) \
	ranap_finish(ies, RANAP_##kind, PROCEDURE(procedure), RANAP_Criticality_##criticality)

/* The first octet of a PDU, in aligned PER */
enum ranap_pdu_kind {
	RANAP_INITIATING = 0x00,
	RANAP_SUCCESSFUL = 0x20,
	RANAP_UNSUCCESSFUL = 0x40,
	RANAP_OUTCOME = 0x60
};

/* 9.3.6. libosmo-ranap does not have it. */
#define RANAP_ID_CONN_ID_RANGE_END 282

struct msgb *ranap_finish(const RANAP_ProtocolIE_Container_t *ies, enum ranap_pdu_kind kind,
			  e_RANAP_ProcedureCode procedure, RANAP_Criticality_t criticality);
OCTET_STRING_t ranap_octets(const void *data, size_t len);
OCTET_STRING_t ranap_number(uint32_t value, size_t len);
BIT_STRING_t ranap_bits(OCTET_STRING_t string);
OCTET_STRING_t ranap_plmn_of(const struct osmo_plmn_id *id);
RANAP_Cause_t ranap_cause_of(unsigned int cause);
void ranap_add_cause(RANAP_ProtocolIE_Container_t *ies, unsigned int cause);
void ranap_add_domain(RANAP_ProtocolIE_Container_t *ies, enum ranap_domain domain, RANAP_Criticality_t criticality);
void ranap_add_rnc(RANAP_ProtocolIE_Container_t *ies);
RANAP_SAI_t ranap_sai_of(const struct ranap_location *where);
RANAP_ProtocolIE_Container_t *ranap_new_item(RANAP_RAB_IE_ContainerList_t *list);
BIT_STRING_t ranap_address_of(const struct ranap_transport *transport);
RANAP_IuTransportAssociation_t ranap_association_of(const struct ranap_transport *transport);
