/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmo-ranap's decoders for whole messages fail on an IE that they do not know, and leak when they fail. So only its
 * ASN.1 types are used. All messages are a list of IEs, which any one message's type can read. */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gsm48.h>
#include <osmocom/ranap/RANAP_RAB-DataForwardingItem-SRNS-CtxReq.h>
#include <osmocom/ranap/RANAP_RAB-IE-ContainerList.h>
#include <osmocom/ranap/ranap_common.h>
#include <osmocom/ranap/ranap_ies_defs.h>

#include "build.h"

#define IE_ID(name) RANAP_ProtocolIE_ID_id_##name
#define DECODE(type, any) ((const RANAP_##type##_t *)decode_any(&asn_DEF_RANAP_##type, any))
/* NULL if the IE is absent or malformed. */
#define IE(ies, name, type) DECODE(type, find_ie(ies, IE_ID(name)))

#define NO_PRIORITY 15

struct ies {
	RANAP_IE_t *const *array;
	int count;
};

static const void *decode_any(asn_TYPE_descriptor_t *type, const ANY_t *any)
{
	void *value = NULL;

	return any && !ANY_to_type_aper((ANY_t *)any, type, &value) ? value : NULL;
}

static const ANY_t *find_ie(struct ies ies, RANAP_ProtocolIE_ID_t id)
{
	for (int i = 0; i < ies.count; i++) {
		if (ies.array[i]->id == id)
			return &ies.array[i]->value;
	}
	return NULL;
}

static struct ies item_of(const RANAP_RAB_IE_ContainerList_t *list, int index)
{
	return (struct ies){ list->list.array[index]->list.array, list->list.array[index]->list.count };
}

/* Each group of causes has numbers of its own, and all are a long. */
static unsigned int cause_in(struct ies ies)
{
	const RANAP_Cause_t *cause = IE(ies, Cause, Cause);

	return cause && cause->present ? cause->choice.radioNetwork : 0;
}

static bool take_imsi(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_PermanentNAS_UE_ID_t *id = IE(ies, PermanentNAS_UE_ID, PermanentNAS_UE_ID);
	int digits;

	if (!id || id->present != RANAP_PermanentNAS_UE_ID_PR_iMSI || !id->choice.iMSI.size)
		return false;
	digits = 2 * id->choice.iMSI.size - (id->choice.iMSI.buf[id->choice.iMSI.size - 1] >> 4 == 0xf);
	return digits <= GSM23003_IMSI_MAX_DIGITS &&
	       osmo_bcd2str(msg->imsi, sizeof(msg->imsi), id->choice.iMSI.buf, 0, digits, false) == digits;
}

static bool decode_paging(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_TemporaryUE_ID_t *id = IE(ies, TemporaryUE_ID, TemporaryUE_ID);
	const RANAP_PagingCause_t *cause = IE(ies, PagingCause, PagingCause);
	bool has_tmsi = id && id->present && id->choice.tMSI.size == sizeof(msg->paging.tmsi);

	msg->paging.tmsi = has_tmsi ? osmo_load32be(id->choice.tMSI.buf) : GSM_RESERVED_TMSI;
	msg->paging.has_cause = cause;
	msg->paging.cause = cause ? *cause : 0;
	return take_imsi(msg, ies);
}

static bool take_octets(uint8_t data[CN_MAX_MSG_LEN], size_t *len, const OCTET_STRING_t *given)
{
	*len = given && given->size > 0 && given->size <= CN_MAX_MSG_LEN ? given->size : 0;
	if (*len)
		memcpy(data, given->buf, *len);
	return *len;
}

static bool decode_direct_transfer(struct ranap_msg *msg, struct ies ies)
{
	return take_octets(msg->nas.data, &msg->nas.len, IE(ies, NAS_PDU, NAS_PDU));
}

static bool take_key(uint8_t key[RANAP_KEY_LEN], const BIT_STRING_t *given)
{
	if (!given || given->size != RANAP_KEY_LEN)
		return false;
	memcpy(key, given->buf, RANAP_KEY_LEN);
	return true;
}

static void take_algorithms(struct ranap_algorithms *algorithms, long *const *array, int count)
{
	for (int i = 0; i < OSMO_MIN(count, RANAP_MAX_ALGORITHMS); i++)
		algorithms->entry[algorithms->count++] = *array[i] & 0xf;
}

static bool take_security(struct ranap_security_command *command, struct ies ies)
{
	const RANAP_IntegrityProtectionInformation_t *integrity = IE(ies, IntegrityProtectionInformation,
								     IntegrityProtectionInformation);
	const RANAP_EncryptionInformation_t *encryption = IE(ies, EncryptionInformation, EncryptionInformation);

	*command = (struct ranap_security_command){ 0 };
	if (!integrity || !take_key(command->integrity_key, &integrity->key))
		return false;
	if (find_ie(ies, IE_ID(EncryptionInformation)) &&
	    (!encryption || !take_key(command->encryption_key, &encryption->key)))
		return false;
	take_algorithms(&command->integrity, integrity->permittedAlgorithms.list.array,
			integrity->permittedAlgorithms.list.count);
	if (encryption)
		take_algorithms(&command->encryption, encryption->permittedAlgorithms.list.array,
				encryption->permittedAlgorithms.list.count);
	else
		command->encryption.count = 1;
	return true;
}

static bool decode_security_command(struct ranap_msg *msg, struct ies ies)
{
	return take_security(&msg->security, ies);
}

/* 9.2.2.1: an address as it is, an IPv4 address followed by an IPv6 one, or either within an NSAP. */
static void take_address(struct ranap_transport *transport, const uint8_t *octets, size_t len)
{
	struct osmo_sockaddr *addr = &transport->addr;
	bool is_v6 = len == sizeof(struct in6_addr);

	transport->is_nsap = !is_v6 && len > NSAP_HEADER_LEN + 1 && octets[0] == NSAP_IANA && !octets[1] &&
			     octets[2] <= 1;
	if (transport->is_nsap) {
		is_v6 = !octets[2];
		octets += NSAP_HEADER_LEN;
		len -= NSAP_HEADER_LEN;
	}
	if (is_v6 && len >= sizeof(struct in6_addr)) {
		addr->u.sa.sa_family = AF_INET6;
		memcpy(&addr->u.sin6.sin6_addr, octets, sizeof(struct in6_addr));
	} else if (!is_v6 && len >= sizeof(struct in_addr)) {
		addr->u.sa.sa_family = AF_INET;
		memcpy(&addr->u.sin.sin_addr, octets, sizeof(struct in_addr));
	}
}

static void take_transport(struct ranap_transport *transport, const RANAP_TransportLayerInformation_t *information)
{
	const RANAP_IuTransportAssociation_t *association = &information->iuTransportAssociation;
	const OCTET_STRING_t *id = &association->choice.gTP_TEI;

	if (!association->present || id->size != sizeof(transport->teid))
		return;
	take_address(transport, information->transportLayerAddress.buf, information->transportLayerAddress.size);
	transport->has_teid = association->present == RANAP_IuTransportAssociation_PR_gTP_TEI;
	if (transport->has_teid)
		transport->teid = osmo_load32be(id->buf);
	else if (io_addr_is_set(&transport->addr)) /* 9.2.2.2: a binding ID starts with the port */
		transport->addr = io_addr_with_port(&transport->addr, osmo_load16be(id->buf));
}

/* Each subflow lists its size for each format. */
static void take_formats(struct ranap_rab_parameters *parameters, const RANAP_SDU_Parameters_t *subflows)
{
	parameters->subflow_count = OSMO_MIN(subflows->list.count, RANAP_MAX_SUBFLOWS);
	for (int subflow = 0; subflow < parameters->subflow_count; subflow++) {
		const RANAP_SDU_FormatInformationParameters_t *formats =
			subflows->list.array[subflow]->sDU_FormatInformationParameters;
		int count = formats ? OSMO_MIN(formats->list.count, RANAP_MAX_FORMATS) : 0;

		parameters->format_count = OSMO_MAX(parameters->format_count, count);
		for (int format = 0; format < count; format++) {
			const RANAP_SubflowSDU_Size_t *bits = formats->list.array[format]->subflowSDU_Size;

			parameters->subflow_bits[format][subflow] = bits ? *bits : 0;
		}
	}
}

/* One rate serves both directions. Of two, the first is the downlink's. */
static void take_rates(uint32_t *downlink, uint32_t *uplink, long *const *array, int count)
{
	*downlink = count ? *array[0] : 0;
	*uplink = count ? *array[count - 1] : 0;
}

/* 9.2.1.3: rates above 16 Mbit/s come in extensions. The supported ones, which reach 1 Gbit/s, count before those. */
static void take_extended_rates(struct ranap_rab_parameters *parameters, struct ies extensions)
{
#define TAKE(downlink, uplink, name, type)                                                                            \
	do {                                                                                                          \
		const RANAP_##type##_t *rates = IE(extensions, name, type);                                           \
		if (rates && rates->list.count)                                                                       \
			take_rates(&parameters->downlink, &parameters->uplink, rates->list.array, rates->list.count); \
	} while (0)

	TAKE(max_downlink_bps, max_uplink_bps, RAB_Parameter_ExtendedMaxBitrateList,
	     RAB_Parameter_ExtendedMaxBitrateList);
	TAKE(guaranteed_downlink_bps, guaranteed_uplink_bps, RAB_Parameter_ExtendedGuaranteedBitrateList,
	     RAB_Parameter_ExtendedGuaranteedBitrateList);
	TAKE(max_downlink_bps, max_uplink_bps, RAB_Parameter_SupportedMaxBitrateList,
	     SupportedRAB_ParameterBitrateList);
	TAKE(guaranteed_downlink_bps, guaranteed_uplink_bps, RAB_Parameter_SupportedGuaranteedBitrateList,
	     SupportedRAB_ParameterBitrateList);
#undef TAKE
}

static void take_parameters(struct ranap_rab_parameters *parameters, const RANAP_RAB_Parameters_t *given)
{
	parameters->traffic_class = given->trafficClass & 3;
	parameters->asymmetry = given->rAB_AsymmetryIndicator & 3;
	parameters->handling_priority = given->trafficHandlingPriority ? *given->trafficHandlingPriority & 0xf :
									 NO_PRIORITY;
	if (given->allocationOrRetentionPriority)
		parameters->priority_level = given->allocationOrRetentionPriority->priorityLevel & 0xf;
	parameters->ordered_delivery = given->deliveryOrder == RANAP_DeliveryOrder_delivery_order_requested;
	parameters->speech = given->sourceStatisticsDescriptor &&
			     *given->sourceStatisticsDescriptor == RANAP_SourceStatisticsDescriptor_speech;
	take_rates(&parameters->max_downlink_bps, &parameters->max_uplink_bps, given->maxBitrate.list.array,
		   given->maxBitrate.list.count);
	if (given->guaranteedBitRate)
		take_rates(&parameters->guaranteed_downlink_bps, &parameters->guaranteed_uplink_bps,
			   given->guaranteedBitRate->list.array, given->guaranteedBitRate->list.count);
	if (given->iE_Extensions)
		take_extended_rates(parameters,
				    (struct ies){ given->iE_Extensions->list.array, given->iE_Extensions->list.count });
	take_formats(parameters, &given->sDU_Parameters);
}

static void take_volume_reporting(struct ranap_rab *rab, const RANAP_DataVolumeReportingIndication_t *indication)
{
	rab->has_volume_reporting = indication;
	rab->reports_volume = indication && *indication == RANAP_DataVolumeReportingIndication_do_report;
}

static bool take_rab(struct ranap_rab *rab, const RANAP_RAB_SetupOrModifyItemFirst_t *item)
{
	if (!item || item->rAB_ID.size != 1)
		return false;
	*rab = (struct ranap_rab){ .id = item->rAB_ID.buf[0] };
	rab->has_nas_sync = item->nAS_SynchronisationIndicator && item->nAS_SynchronisationIndicator->size;
	if (rab->has_nas_sync)
		rab->nas_sync = item->nAS_SynchronisationIndicator->buf[0] >> 4;
	rab->has_parameters = item->rAB_Parameters;
	if (rab->has_parameters)
		take_parameters(&rab->parameters, item->rAB_Parameters);
	rab->has_user_plane = item->userPlaneInformation && item->userPlaneInformation->uP_ModeVersions.size == 2;
	if (rab->has_user_plane) {
		rab->support_mode = item->userPlaneInformation->userPlaneMode != RANAP_UserPlaneMode_transparent_mode;
		rab->user_plane_versions = osmo_load16be(item->userPlaneInformation->uP_ModeVersions.buf);
	}
	rab->has_transport = item->transportLayerInformation;
	if (rab->has_transport)
		take_transport(&rab->transport, item->transportLayerInformation);
	return true;
}

/* The library's types for the single lists can hold one item only, so the general ones are used. */
static bool decode_rab_assignment(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_RAB_IE_ContainerPairList_t *setups = IE(ies, RAB_SetupOrModifyList, RAB_IE_ContainerPairList);
	const RANAP_RAB_IE_ContainerList_t *releases = IE(ies, RAB_ReleaseList, RAB_IE_ContainerList);
	struct ranap_rab_request *request = &msg->rabs;

	request->setup_count = request->release_count = 0;
	if ((!setups && find_ie(ies, IE_ID(RAB_SetupOrModifyList))) ||
	    (!releases && find_ie(ies, IE_ID(RAB_ReleaseList))))
		return false;
	for (int i = 0; setups && i < setups->list.count; i++) {
		const RANAP_ProtocolIE_ContainerPair_t *pairs = setups->list.array[i];
		const RANAP_RAB_SetupOrModifyItemSecond_t *second;

		if (i == RANAP_MAX_RABS || !pairs->list.count ||
		    !take_rab(&request->setup[request->setup_count++],
			      DECODE(RAB_SetupOrModifyItemFirst, &pairs->list.array[0]->firstValue)))
			return false;
		second = DECODE(RAB_SetupOrModifyItemSecond, &pairs->list.array[0]->secondValue);
		take_volume_reporting(&request->setup[i], second ? second->dataVolumeReportingIndication : NULL);
	}
	for (int i = 0; releases && i < releases->list.count; i++) {
		const RANAP_RAB_ReleaseItem_t *item = IE(item_of(releases, i), RAB_ReleaseItem, RAB_ReleaseItem);

		if (i == RANAP_MAX_RABS || !item || item->rAB_ID.size != 1)
			return false;
		request->release[request->release_count++] = item->rAB_ID.buf[0];
	}
	return request->setup_count || request->release_count;
}

static bool take_relocated_rab(struct ranap_rab *rab, const RANAP_RAB_SetupItem_RelocReq_t *given)
{
	RANAP_RAB_SetupItem_RelocReq_t item = *given;
	RANAP_TransportLayerInformation_t transport = {
		.transportLayerAddress = item.transportLayerAddress,
		.iuTransportAssociation = item.iuTransportAssociation,
	};

	return take_rab(rab, &(RANAP_RAB_SetupOrModifyItemFirst_t){
				     .rAB_ID = item.rAB_ID,
				     .nAS_SynchronisationIndicator = item.nAS_SynchronisationIndicator,
				     .rAB_Parameters = &item.rAB_Parameters,
				     .userPlaneInformation = &item.userPlaneInformation,
				     .transportLayerInformation = &transport,
			     });
}

static bool take_container(struct ranap_container *container,
			   const RANAP_SourceRNC_ToTargetRNC_TransparentContainer_t *given)
{
	if (!given || !take_octets(container->rrc, &container->rrc_len, &given->rRC_Container))
		return false;
	container->iu_instances = given->numberOfIuInstances;
	container->has_integrity = given->chosenIntegrityProtectionAlgorithm &&
				   take_key(container->integrity_key, given->integrityProtectionKey);
	if (container->has_integrity)
		container->integrity = *given->chosenIntegrityProtectionAlgorithm & 0xf;
	if (given->chosenEncryptionAlgorithForSignalling && take_key(container->encryption_key, given->cipheringKey))
		container->encryption = *given->chosenEncryptionAlgorithForSignalling & 0xf;
	return true;
}

static bool decode_relocation_request(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_RAB_IE_ContainerList_t *rabs = IE(ies, RAB_SetupList_RelocReq, RAB_IE_ContainerList);
	const RANAP_IuSignallingConnectionIdentifier_t *id = IE(ies, IuSigConId, IuSignallingConnectionIdentifier);
	struct ranap_relocation_request *request = &msg->relocation_request;

	*request = (struct ranap_relocation_request){
		.has_security = find_ie(ies, IE_ID(IntegrityProtectionInformation)),
	};
	if ((find_ie(ies, IE_ID(PermanentNAS_UE_ID)) && !take_imsi(msg, ies)) ||
	    (!rabs && find_ie(ies, IE_ID(RAB_SetupList_RelocReq))) ||
	    (request->has_security && !take_security(&request->security, ies)))
		return false;
	if (id && id->size == RANAP_CONN_ID_LEN)
		request->conn_id = osmo_load32be_ext_2(id->buf, RANAP_CONN_ID_LEN);
	for (int i = 0; rabs && i < rabs->list.count; i++) {
		const RANAP_RAB_SetupItem_RelocReq_t *item = IE(item_of(rabs, i), RAB_SetupItem_RelocReq,
								RAB_SetupItem_RelocReq);

		if (i == RANAP_MAX_RABS || !item ||
		    !take_relocated_rab(&request->rabs.setup[request->rabs.setup_count++], item))
			return false;
		take_volume_reporting(&request->rabs.setup[i], item->dataVolumeReportingIndication);
	}
	return take_container(&request->container, IE(ies, Source_ToTarget_TransparentContainer,
						      SourceRNC_ToTargetRNC_TransparentContainer));
}

static bool decode_relocation_command(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_TargetRNC_ToSourceRNC_TransparentContainer_t *container =
		IE(ies, Target_ToSource_TransparentContainer, TargetRNC_ToSourceRNC_TransparentContainer);

	take_octets(msg->nas.data, &msg->nas.len,
		    container ? &container->rRC_Container : IE(ies, L3_Information, L3_Information));
	return true;
}

/* The items of both lists are a RAB's identifier and extensions. */
static bool take_rab_ids(struct ranap_msg *msg, const RANAP_RAB_IE_ContainerList_t *list, RANAP_ProtocolIE_ID_t item_id)
{
	msg->rab_ids.count = 0;
	for (int i = 0; list && i < list->list.count; i++) {
		const RANAP_RAB_DataVolumeReportRequestItem_t *item = DECODE(RAB_DataVolumeReportRequestItem,
									     find_ie(item_of(list, i), item_id));

		if (i == RANAP_MAX_RABS || !item || item->rAB_ID.size != 1)
			return false;
		msg->rab_ids.entry[msg->rab_ids.count++] = item->rAB_ID.buf[0];
	}
	return msg->rab_ids.count;
}

static bool decode_context_request(struct ranap_msg *msg, struct ies ies)
{
	return take_rab_ids(msg, IE(ies, RAB_DataForwardingList_SRNS_CtxReq, RAB_IE_ContainerList),
			    IE_ID(RAB_DataForwardingItem_SRNS_CtxReq));
}

static bool decode_volume_request(struct ranap_msg *msg, struct ies ies)
{
	return take_rab_ids(msg, IE(ies, RAB_DataVolumeReportRequestList, RAB_IE_ContainerList),
			    IE_ID(RAB_DataVolumeReportRequestItem));
}

static struct cn_id_range range_of(const RANAP_ResetResourceItem_t *item)
{
	uint32_t first = osmo_load32be_ext_2(item->iuSigConId.buf, RANAP_CONN_ID_LEN);

	for (int i = 0; item->iE_Extensions && i < item->iE_Extensions->list.count; i++) {
		const RANAP_ProtocolExtensionField_t *field = item->iE_Extensions->list.array[i];

		if (field->id == RANAP_ID_CONN_ID_RANGE_END && field->value.size == RANAP_CONN_ID_LEN)
			return (struct cn_id_range){ first, osmo_load32be_ext_2(field->value.buf, RANAP_CONN_ID_LEN) };
	}
	return (struct cn_id_range){ first, first };
}

static bool decode_overload(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_NumberOfSteps_t *steps = IE(ies, NumberOfSteps, NumberOfSteps);

	msg->overload_steps = steps ? *steps : 1;
	return true;
}

static bool decode_reset_resource(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_RAB_IE_ContainerList_t *list = IE(ies, IuSigConIdList, RAB_IE_ContainerList);

	msg->conn_ids.count = 0;
	for (int i = 0; list && i < list->list.count; i++) {
		const RANAP_ResetResourceItem_t *item = IE(item_of(list, i), IuSigConIdItem, ResetResourceItem);

		if (i == RANAP_MAX_CONN_IDS || !item || item->iuSigConId.size != RANAP_CONN_ID_LEN)
			return false;
		msg->conn_ids.entry[msg->conn_ids.count++] = range_of(item);
	}
	return msg->conn_ids.count;
}

static bool decode_location_control(struct ranap_msg *msg, struct ies ies)
{
	const RANAP_RequestType_t *type = IE(ies, RequestType, RequestType);

	if (!type || type->event < 0 || type->event > RANAP_Event_stop_periodic)
		return false;
	msg->report_type = (struct ranap_report_type){ type->event,
						       type->reportArea == RANAP_ReportArea_geographical_area };
	return true;
}

#define INITIATING(procedure) RANAP_RANAP_PDU_PR_initiatingMessage, PROCEDURE(procedure)
#define SUCCESSFUL(procedure) RANAP_RANAP_PDU_PR_successfulOutcome, PROCEDURE(procedure)
#define UNSUCCESSFUL(procedure) RANAP_RANAP_PDU_PR_unsuccessfulOutcome, PROCEDURE(procedure)

static const struct message {
	RANAP_RANAP_PDU_PR kind;
	uint8_t procedure;
	enum ranap_type type;
	bool (*decode)(struct ranap_msg *msg, struct ies ies); /* NULL if there is nothing but the cause */
} messages[] = {
	{ INITIATING(DirectTransfer), RANAP_DIRECT_TRANSFER, decode_direct_transfer },
	{ INITIATING(Paging), RANAP_PAGING, decode_paging },
	{ INITIATING(CommonID), RANAP_COMMON_ID, take_imsi },
	{ INITIATING(SecurityModeControl), RANAP_SECURITY_COMMAND, decode_security_command },
	{ INITIATING(RAB_Assignment), RANAP_RAB_ASSIGNMENT, decode_rab_assignment },
	{ INITIATING(Iu_Release), RANAP_RELEASE_COMMAND },
	{ INITIATING(ErrorIndication), RANAP_ERROR_INDICATION },
	{ INITIATING(LocationReportingControl), RANAP_LOCATION_CONTROL, decode_location_control },
	{ INITIATING(ResetResource), RANAP_RESET_RESOURCE, decode_reset_resource },
	{ SUCCESSFUL(ResetResource), RANAP_RESET_RESOURCE_ACK },
	{ INITIATING(RelocationResourceAllocation), RANAP_RELOCATION_REQUEST, decode_relocation_request },
	{ SUCCESSFUL(RelocationPreparation), RANAP_RELOCATION_COMMAND, decode_relocation_command },
	{ UNSUCCESSFUL(RelocationPreparation), RANAP_PREPARATION_FAILURE },
	{ SUCCESSFUL(RelocationCancel), RANAP_RELOCATION_CANCEL_ACK },
	{ INITIATING(SRNS_ContextTransfer), RANAP_CONTEXT_REQUEST, decode_context_request },
	{ INITIATING(DataVolumeReport), RANAP_VOLUME_REQUEST, decode_volume_request },
	{ INITIATING(OverloadControl), RANAP_OVERLOAD, decode_overload },
	{ INITIATING(SRNS_DataForward), RANAP_ABOUT_FORWARDING },
	{ INITIATING(ForwardSRNS_Context), RANAP_ABOUT_FORWARDING },
};

static const struct message *message_of(RANAP_RANAP_PDU_PR kind, uint8_t procedure)
{
	for (size_t i = 0; i < ARRAY_SIZE(messages); i++) {
		if (messages[i].kind == kind && messages[i].procedure == procedure)
			return &messages[i];
	}
	return NULL;
}

static bool decode(struct ranap_msg *msg, const uint8_t *data, size_t len)
{
	const RANAP_RANAP_PDU_t *pdu = DECODE(RANAP_PDU, &((ANY_t){ (uint8_t *)data, len }));
	const RANAP_InitiatingMessage_t *head;
	const RANAP_DirectTransfer_t *body;
	const struct message *message;
	struct ies ies;

	if (!pdu || !pdu->present)
		return false;
	/* The outcomes have the same members. */
	head = &pdu->choice.initiatingMessage;
	msg->procedure = head->procedureCode;
	msg->cause = RANAP_CAUSE_ABSTRACT_SYNTAX;
	msg->criticality = OSMO_MIN(head->criticality, RANAP_Criticality_notify);
	msg->is_initiating = pdu->present == RANAP_RANAP_PDU_PR_initiatingMessage;
	msg->may_be_ignored = !msg->is_initiating || head->criticality == RANAP_Criticality_ignore;
	msg->is_only_notified = head->criticality == RANAP_Criticality_notify;
	message = message_of(pdu->present, msg->procedure);
	if (!message)
		return true;
	msg->type = message->type;
	body = DECODE(DirectTransfer, &head->value);
	if (!body)
		return false;
	ies = (struct ies){ body->directTransfer_ies.list.array, body->directTransfer_ies.list.count };
	if (message->decode && !message->decode(msg, ies))
		return false;
	msg->cause = cause_in(ies);
	return true;
}

bool ranap_decode(struct ranap_msg *msg, const uint8_t *data, size_t len)
{
	bool ok;

	memset(msg, 0, offsetof(struct ranap_msg, paging));
	msg->cause = RANAP_CAUSE_TRANSFER_SYNTAX;
	ok = len && decode(msg, data, len);
	talloc_free_children(talloc_asn1_ctx);
	return ok;
}
