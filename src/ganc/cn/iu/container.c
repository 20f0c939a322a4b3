/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bitvec.h>
#include <osmocom/ranap/RANAP_SourceRNC-ToTargetRNC-TransparentContainer.h>
#include <osmocom/ranap/ranap_common.h>

#include <ganc/cn/iu/container.h>

/* TS 25.331 11.5, in unaligned PER: ToTargetRNC-Container with its first choices, and none of the optional parts. */
#define RRC_HEADER_BITS 5

size_t ranap_container_from_geran(uint8_t container[RANAP_MAX_CONTAINER_LEN], uint32_t target_cell,
				  const uint8_t *inter_rat_info, size_t len)
{
	uint8_t rrc[RANAP_MAX_INTER_RAT_INFO_LEN + 2] = { 0 };
	struct bitvec bits = { .cur_bit = RRC_HEADER_BITS, .data_len = sizeof(rrc), .data = rrc };
	RANAP_SourceRNC_ToTargetRNC_TransparentContainer_t value = {
		.rRC_Container = { .buf = rrc, .size = len + 2 },
		.numberOfIuInstances = 1,
		.relocationType = RANAP_RelocationType_ue_involved,
		.targetCellId = &(RANAP_TargetCellId_t){ target_cell },
	};
	asn_enc_rval_t result;

	OSMO_ASSERT(len <= RANAP_MAX_INTER_RAT_INFO_LEN);
	bitvec_set_u64(&bits, len, 8, false);
	for (size_t i = 0; i < len; i++)
		bitvec_set_u64(&bits, inter_rat_info[i], 8, false);
	result = aper_encode_to_buffer(&asn_DEF_RANAP_SourceRNC_ToTargetRNC_TransparentContainer, &value, container,
				       RANAP_MAX_CONTAINER_LEN);
	OSMO_ASSERT(result.encoded > 0);
	return OSMO_BYTES_FOR_BITS(result.encoded);
}
