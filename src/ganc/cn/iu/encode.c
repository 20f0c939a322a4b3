/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The messages of a connection's everyday procedures. Each is a list of IEs, built from libosmo-ranap's types. */
#include "build.h"

static void add_nas(RANAP_ProtocolIE_Container_t *ies, const uint8_t *nas, size_t len)
{
	RANAP_NAS_PDU_t pdu = ranap_octets(nas, len);

	ADD(ies, NAS_PDU, ignore, NAS_PDU, &pdu);
}

static void add_location(RANAP_ProtocolIE_Container_t *ies, enum ranap_domain domain,
			 const struct ranap_location *where)
{
	RANAP_SAI_t sai = ranap_sai_of(where);
	RANAP_LAI_t lai = { .pLMNidentity = sai.pLMNidentity, .lAC = sai.lAC };
	RANAP_RAC_t rac = ranap_number(where->rac, 1);

	ADD(ies, LAI, ignore, LAI, &lai);
	if (domain == RANAP_PS)
		ADD(ies, RAC, ignore, RAC, &rac);
	ADD(ies, SAI, ignore, SAI, &sai);
}

struct msgb *ranap_initial_message(enum ranap_domain domain, const struct ranap_location *location, uint32_t conn_id,
				   const uint8_t *nas, size_t len)
{
	RANAP_IuSignallingConnectionIdentifier_t id = ranap_bits(ranap_number(conn_id, RANAP_CONN_ID_LEN));
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_domain(&ies, domain, RANAP_Criticality_ignore);
	add_location(&ies, domain, location);
	add_nas(&ies, nas, len);
	ADD(&ies, IuSigConId, ignore, IuSignallingConnectionIdentifier, &id);
	ranap_add_rnc(&ies);
	return FINISH(&ies, INITIATING, InitialUE_Message, ignore);
}

/* 8.23.2.2: only the SGSN is told the location each time. */
struct msgb *ranap_direct_transfer(enum ranap_domain domain, const struct ranap_location *location, const uint8_t *nas,
				   size_t len)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	add_nas(&ies, nas, len);
	if (domain == RANAP_PS)
		add_location(&ies, domain, location);
	return FINISH(&ies, INITIATING, DirectTransfer, ignore);
}

struct msgb *ranap_security_complete(uint8_t integrity, uint8_t encryption)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ADD(&ies, ChosenIntegrityProtectionAlgorithm, reject, ChosenIntegrityProtectionAlgorithm, &(long){ integrity });
	ADD(&ies, ChosenEncryptionAlgorithm, ignore, ChosenEncryptionAlgorithm, &(long){ encryption });
	return FINISH(&ies, SUCCESSFUL, SecurityModeControl, reject);
}

struct msgb *ranap_security_reject(unsigned int cause)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	return FINISH(&ies, UNSUCCESSFUL, SecurityModeControl, reject);
}

static RANAP_DataVolumeList_t *no_volume(void)
{
	RANAP_DataVolumeList_t *volumes = talloc_zero(talloc_asn1_ctx, RANAP_DataVolumeList_t);

	OSMO_ASSERT(volumes);
	ASN_SEQUENCE_ADD(&volumes->list, talloc_zero_size(talloc_asn1_ctx, sizeof(**volumes->list.array)));
	return volumes;
}

static void add_volumes(RANAP_ProtocolIE_Container_t *ies, const struct ranap_rab_ids *ids)
{
	RANAP_RAB_IE_ContainerList_t list = { 0 };

	for (int i = 0; i < ids->count; i++) {
		RANAP_RAB_DataVolumeReportItem_t item = {
			.rAB_ID = ranap_bits(ranap_number(ids->entry[i], 1)),
			.dl_UnsuccessfullyTransmittedDataVolume = no_volume(),
		};

		ADD(ranap_new_item(&list), RAB_DataVolumeReportItem, ignore, RAB_DataVolumeReportItem, &item);
	}
	if (ids->count)
		ADD(ies, RAB_DataVolumeReportList, ignore, RAB_IE_ContainerList, &list);
}

struct msgb *ranap_volume_report(const struct ranap_rab_ids *known, const struct ranap_rab_ids *unknown)
{
	RANAP_RAB_IE_ContainerList_t failures = { 0 };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	add_volumes(&ies, known);
	for (int i = 0; i < unknown->count; i++) {
		RANAP_RABs_failed_to_reportItem_t item = {
			.rAB_ID = ranap_bits(ranap_number(unknown->entry[i], 1)),
			.cause = ranap_cause_of(RANAP_CAUSE_INVALID_RAB_ID),
		};

		ADD(ranap_new_item(&failures), RAB_FailedtoReportItem, ignore, RABs_failed_to_reportItem, &item);
	}
	if (unknown->count)
		ADD(&ies, RAB_FailedtoReportList, ignore, RAB_IE_ContainerList, &failures);
	return FINISH(&ies, SUCCESSFUL, DataVolumeReport, reject);
}

struct msgb *ranap_release_complete(const struct ranap_rab_ids *reported)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	add_volumes(&ies, reported);
	return FINISH(&ies, SUCCESSFUL, Iu_Release, reject);
}

static void add_ready_rab(RANAP_ProtocolIE_Container_t *ies, const struct ranap_rab_outcome *outcome)
{
	RANAP_IuTransportAssociation_t association = ranap_association_of(&outcome->transport);
	RANAP_TransportLayerAddress_t address = ranap_address_of(&outcome->transport);
	RANAP_RAB_SetupOrModifiedItem_t item = {
		.rAB_ID = ranap_bits(ranap_number(outcome->id, 1)),
		.transportLayerAddress = &address,
		.iuTransportAssociation = &association,
		.dl_dataVolumes = outcome->reports_volume ? no_volume() : NULL,
	};

	ADD(ies, RAB_SetupOrModifiedItem, ignore, RAB_SetupOrModifiedItem, &item);
}

struct msgb *ranap_rab_response(const struct ranap_rab_outcomes *outcomes)
{
	RANAP_RAB_IE_ContainerList_t lists[RANAP_RAB_FATES] = { 0 };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	for (const struct ranap_rab_outcome *rab = outcomes->entry; rab < outcomes->entry + outcomes->count; rab++) {
		RANAP_RAB_FailedItem_t failed = {
			.rAB_ID = ranap_bits(ranap_number(rab->id, 1)),
			.cause = ranap_cause_of(rab->cause),
		};
		RANAP_RAB_ReleasedItem_t released = {
			.rAB_ID = failed.rAB_ID,
			.dl_dataVolumes = rab->reports_volume ? no_volume() : NULL,
		};
		RANAP_ProtocolIE_Container_t *item = ranap_new_item(&lists[rab->fate]);

		if (rab->fate == RANAP_RAB_READY)
			add_ready_rab(item, rab);
		else if (rab->fate == RANAP_RAB_RELEASED)
			ADD(item, RAB_ReleasedItem, ignore, RAB_ReleasedItem, &released);
		else
			ADD(item, RAB_FailedItem, ignore, RAB_FailedItem, &failed);
	}
	if (lists[RANAP_RAB_READY].list.count)
		ADD(&ies, RAB_SetupOrModifiedList, ignore, RAB_IE_ContainerList, &lists[RANAP_RAB_READY]);
	if (lists[RANAP_RAB_RELEASED].list.count)
		ADD(&ies, RAB_ReleasedList, ignore, RAB_IE_ContainerList, &lists[RANAP_RAB_RELEASED]);
	if (lists[RANAP_RAB_FAILED].list.count)
		ADD(&ies, RAB_FailedList, ignore, RAB_IE_ContainerList, &lists[RANAP_RAB_FAILED]);
	if (lists[RANAP_RAB_RELEASE_FAILED].list.count)
		ADD(&ies, RAB_ReleaseFailedList, ignore, RAB_IE_ContainerList, &lists[RANAP_RAB_RELEASE_FAILED]);
	return FINISH(&ies, OUTCOME, RAB_Assignment, reject);
}

struct msgb *ranap_rab_release_request(uint8_t rab_id, unsigned int cause)
{
	RANAP_RAB_ReleaseItem_t rab = { .rAB_ID = ranap_bits(ranap_number(rab_id, 1)), .cause = ranap_cause_of(cause) };
	RANAP_RAB_IE_ContainerList_t list = { 0 };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ADD(ranap_new_item(&list), RAB_ReleaseItem, ignore, RAB_ReleaseItem, &rab);
	ADD(&ies, RAB_ReleaseList, ignore, RAB_IE_ContainerList, &list);
	return FINISH(&ies, INITIATING, RAB_ReleaseRequest, ignore);
}

/* 10.3.4.1: it names the procedure, if as much could be read. */
struct msgb *ranap_error_indication(const enum ranap_domain *domain, unsigned int cause, const struct ranap_msg *about)
{
	RANAP_CriticalityDiagnostics_t diagnostics = {
		.procedureCode = &(long){ about->procedure },
		.triggeringMessage = &(long){ RANAP_TriggeringMessage_initiating_message },
		.procedureCriticality = &(long){ about->criticality },
	};
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	if (cause != RANAP_CAUSE_TRANSFER_SYNTAX && about->is_initiating)
		ADD(&ies, CriticalityDiagnostics, ignore, CriticalityDiagnostics, &diagnostics);
	if (domain) {
		ranap_add_domain(&ies, *domain, RANAP_Criticality_ignore);
		ranap_add_rnc(&ies);
	}
	return FINISH(&ies, INITIATING, ErrorIndication, ignore);
}
