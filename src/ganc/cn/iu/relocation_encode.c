/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The messages of a relocation that an RNC sends (TS 25.413 9.1.9 to 9.1.23). */
#include "build.h"

#define KEY(key)                                \
	&(BIT_STRING_t)                         \
	{                                       \
		(uint8_t *)(key), RANAP_KEY_LEN \
	}
#define OPTIONAL(condition, pointer) ((condition) ? (pointer) : NULL)

/* 9.2.1.28 */
static void add_container(RANAP_ProtocolIE_Container_t *ies, const struct ranap_container *given, uint32_t target_cell)
{
	RANAP_SourceRNC_ToTargetRNC_TransparentContainer_t container = {
		.rRC_Container = ranap_octets(given->rrc, given->rrc_len),
		.numberOfIuInstances = given->iu_instances,
		.relocationType = RANAP_RelocationType_ue_involved,
		.chosenIntegrityProtectionAlgorithm = OPTIONAL(given->has_integrity, &(long){ given->integrity }),
		.integrityProtectionKey = OPTIONAL(given->has_integrity, KEY(given->integrity_key)),
		.chosenEncryptionAlgorithForSignalling = OPTIONAL(given->encryption, &(long){ given->encryption }),
		.cipheringKey = OPTIONAL(given->encryption, KEY(given->encryption_key)),
		.chosenEncryptionAlgorithForCS = OPTIONAL(given->encryption_of[RANAP_CS],
							  &(long){ given->encryption_of[RANAP_CS] }),
		.chosenEncryptionAlgorithForPS = OPTIONAL(given->encryption_of[RANAP_PS],
							  &(long){ given->encryption_of[RANAP_PS] }),
		.targetCellId = &(long){ target_cell },
	};

	ADD(ies, Source_ToTarget_TransparentContainer, reject, SourceRNC_ToTargetRNC_TransparentContainer, &container);
}

static void add_rnc_as_target(RANAP_ProtocolIE_Container_t *ies, enum ranap_domain domain,
			      const struct ranap_relocation_required *required)
{
	RANAP_RAC_t rac = ranap_number(required->rac, 1);
	RANAP_SourceID_t source = {
		.present = RANAP_SourceID_PR_sourceRNC_ID,
		.choice.sourceRNC_ID = { .pLMNidentity = ranap_plmn_of(ranap_rnc.plmn), .rNC_ID = ranap_rnc.id },
	};
	RANAP_TargetID_t target = {
		.present = RANAP_TargetID_PR_targetRNC_ID,
		.choice.targetRNC_ID = { .lAI = { .pLMNidentity = ranap_plmn_of(&required->lai.plmn),
						  .lAC = ranap_number(required->lai.lac, 2) },
					 .rAC = OPTIONAL(domain == RANAP_PS, &rac),
					 .rNC_ID = required->cell_identity >> 16 },
	};

	ADD(ies, SourceID, ignore, SourceID, &source);
	ADD(ies, TargetID, reject, TargetID, &target);
	add_container(ies, &required->container, required->cell_identity);
}

static void add_bss_as_target(RANAP_ProtocolIE_Container_t *ies, const struct ranap_relocation_required *required)
{
	OCTET_STRING_t classmark2 = ranap_octets(required->classmark2, RANAP_CLASSMARK2_LEN);
	OCTET_STRING_t classmark3 = ranap_octets(required->classmark3, required->classmark3_len);
	RANAP_SourceID_t source = { .present = RANAP_SourceID_PR_sAI, .choice.sAI = ranap_sai_of(&required->source) };
	RANAP_TargetID_t target = {
		.present = RANAP_TargetID_PR_cGI,
		.choice.cGI = { .pLMNidentity = ranap_plmn_of(&required->lai.plmn),
				.lAC = ranap_number(required->lai.lac, 2),
				.cI = ranap_number(required->cell_identity, 2) },
	};

	ADD(ies, SourceID, ignore, SourceID, &source);
	ADD(ies, TargetID, reject, TargetID, &target);
	ADD(ies, ClassmarkInformation2, reject, ClassmarkInformation2, &classmark2);
	ADD(ies, ClassmarkInformation3, ignore, ClassmarkInformation3, &classmark3);
}

struct msgb *ranap_relocation_required(enum ranap_domain domain, const struct ranap_relocation_required *required)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ADD(&ies, RelocationType, reject, RelocationType, &(long){ RANAP_RelocationType_ue_involved });
	ranap_add_cause(&ies, RANAP_CAUSE_RELOCATION_FOR_RADIO_REASONS);
	if (required->to_utran)
		add_rnc_as_target(&ies, domain, required);
	else
		add_bss_as_target(&ies, required);
	return FINISH(&ies, INITIATING, RelocationPreparation, reject);
}

struct msgb *ranap_relocation_cancel(unsigned int cause)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	return FINISH(&ies, INITIATING, RelocationCancel, reject);
}

struct msgb *ranap_relocation_ack(const struct ranap_relocation_ack *ack)
{
	RANAP_TargetRNC_ToSourceRNC_TransparentContainer_t container = {
		.rRC_Container = ranap_octets(ack->command, ack->command_len),
	};
	RANAP_RAB_IE_ContainerList_t ready = { 0 }, failed = { 0 };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	for (const struct ranap_rab_outcome *rab = ack->rabs.entry; rab < ack->rabs.entry + ack->rabs.count; rab++) {
		RANAP_IuTransportAssociation_t association = ranap_association_of(&rab->transport);
		RANAP_TransportLayerAddress_t address = ranap_address_of(&rab->transport);
		RANAP_RAB_SetupItem_RelocReqAck_t item = {
			.rAB_ID = ranap_bits(ranap_number(rab->id, 1)),
			.transportLayerAddress = &address,
			.iuTransportAssociation = &association,
		};
		RANAP_RAB_FailedItem_t failure = { .rAB_ID = item.rAB_ID, .cause = ranap_cause_of(rab->cause) };

		if (rab->fate == RANAP_RAB_READY)
			ADD(ranap_new_item(&ready), RAB_SetupItem_RelocReqAck, reject, RAB_SetupItem_RelocReqAck,
			    &item);
		else
			ADD(ranap_new_item(&failed), RAB_FailedItem, ignore, RAB_FailedItem, &failure);
	}
	ADD(&ies, Target_ToSource_TransparentContainer, ignore, TargetRNC_ToSourceRNC_TransparentContainer, &container);
	if (ready.list.count)
		ADD(&ies, RAB_SetupList_RelocReqAck, ignore, RAB_IE_ContainerList, &ready);
	if (failed.list.count)
		ADD(&ies, RAB_FailedList, ignore, RAB_IE_ContainerList, &failed);
	if (ack->has_security) {
		ADD(&ies, ChosenIntegrityProtectionAlgorithm, ignore, ChosenIntegrityProtectionAlgorithm,
		    &(long){ ack->integrity });
		ADD(&ies, ChosenEncryptionAlgorithm, ignore, ChosenEncryptionAlgorithm, &(long){ ack->encryption });
	}
	return FINISH(&ies, SUCCESSFUL, RelocationResourceAllocation, reject);
}

struct msgb *ranap_relocation_failure(unsigned int cause)
{
	RANAP_ProtocolIE_Container_t ies = { 0 };

	ranap_add_cause(&ies, cause);
	return FINISH(&ies, UNSUCCESSFUL, RelocationResourceAllocation, reject);
}

struct msgb *ranap_relocation_detect(void)
{
	return FINISH(&(RANAP_ProtocolIE_Container_t){ 0 }, INITIATING, RelocationDetect, ignore);
}

struct msgb *ranap_relocation_complete(void)
{
	return FINISH(&(RANAP_ProtocolIE_Container_t){ 0 }, INITIATING, RelocationComplete, ignore);
}

/* 9.1.23. Sequence numbers pass through us unchanged, so we have none to give. */
struct msgb *ranap_context_response(const struct ranap_rab_ids *known, const struct ranap_rab_ids *unknown)
{
	RANAP_RAB_IE_ContainerList_t contexts = { 0 }, failures = { 0 };
	RANAP_ProtocolIE_Container_t ies = { 0 };

	for (int i = 0; i < known->count; i++) {
		RANAP_RAB_ContextItem_t item = { .rAB_ID = ranap_bits(ranap_number(known->entry[i], 1)) };

		ADD(ranap_new_item(&contexts), RAB_ContextItem, ignore, RAB_ContextItem, &item);
	}
	for (int i = 0; i < unknown->count; i++) {
		RANAP_RABs_ContextFailedtoTransferItem_t item = {
			.rAB_ID = ranap_bits(ranap_number(unknown->entry[i], 1)),
			.cause = ranap_cause_of(RANAP_CAUSE_INVALID_RAB_ID),
		};

		ADD(ranap_new_item(&failures), RAB_ContextFailedtoTransferItem, ignore,
		    RABs_ContextFailedtoTransferItem, &item);
	}
	if (known->count)
		ADD(&ies, RAB_ContextList, ignore, RAB_IE_ContainerList, &contexts);
	if (unknown->count)
		ADD(&ies, RAB_ContextFailedtoTransferList, ignore, RAB_IE_ContainerList, &failures);
	return FINISH(&ies, SUCCESSFUL, SRNS_ContextTransfer, reject);
}
