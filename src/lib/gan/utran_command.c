/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The commands that move a handset. Names in the comments are those of the ASN.1 in TS 25.331 clause 11. */
#include <ganc/gan/utran.h>

#include "uper.h"

/* TargetRNC-ToSourceRNC-Container */
#define CONTAINER_CHOICE_BITS 3
enum { CONTAINS_PHYSICAL_CHANNEL_RECONFIGURATION = 4, CONTAINS_DL_DCCH_MESSAGE = 6 };

/* DL-DCCH-MessageType */
#define MESSAGE_TYPE_BITS 5
enum { HANDOVER_FROM_UTRAN_GSM = 6, PHYSICAL_CHANNEL_RECONFIGURATION = 10 };

/* 13.7 */
enum { DEFAULT_SIGNALLING = 0, DEFAULT_SPEECH = 3 };

#define MAX_GSM_MESSAGE_LEN 64
/* A PHYSICAL CHANNEL RECONFIGURATION of ours */
#define RECONFIGURATION_BITS 87

#define PUT(bits, value) gan_write_bits(out, bits, value)

bool utran_source_is_geran(struct gan_octets container)
{
	return container.len && container.data[0] >> 6 == 0;
}

static void put_speech_rab(struct gan_writer *out, uint8_t rab_id)
{
	PUT(2, 0); /* no nas-Synchronisation-Indicator; gsm-MAP-RAB-Identity */
	PUT(8, rab_id);
	PUT(1, 0); /* cs-domain */
}

static void put_handover_to_utran(struct gan_writer *out, const struct utran_arrival *arrival)
{
	PUT(4, 1); /* r3, with cipheringAlgorithm */
	PUT(12, arrival->rnc_id);
	PUT(10, arrival->random & 0x3ff); /* s-RNTI-2 */
	PUT(1, arrival->is_ciphered);
	PUT(1, 1); /* preconfiguration */
	PUT(1, arrival->speech_rab_id_present);
	PUT(2, 2); /* defaultConfig, fdd */
	PUT(4, arrival->speech_rab_id_present ? DEFAULT_SPEECH : DEFAULT_SIGNALLING);
	if (arrival->speech_rab_id_present)
		put_speech_rab(out, arrival->speech_rab_id);
	PUT(12, 1); /* fdd; the least of ul-DPCH-PowerControlInfo; longSC */
	PUT(13, arrival->random >> 10 & 0x1fff); /* reducedScramblingCodeNumber */
	PUT(3, 4); /* sf64 */
	PUT(4, 0); /* no dl-DPCH-PowerControlInfo; one radio link */
	PUT(9, arrival->cell.scrambling_code);
	PUT(6, 5); /* pCPICH mayBeUsed; sf128 */
	PUT(7, arrival->random >> 23 & 0x7f); /* its code number */
	PUT(4, 0); /* tpc-CombinationIndex; no uarfcn-UL */
	PUT(14, arrival->cell.uarfcn);
	PUT(7, 50); /* maxAllowedUL-TX-Power: 0 dBm */
}

static void put_reconfiguration(struct gan_writer *out, const struct utran_arrival *arrival)
{
	PUT(2, 0); /* r3 */
	PUT(14, 0x411); /* with new-U-RNTI, frequencyInfo and dl-InformationPerRL-List */
	PUT(2, 0); /* rrc-TransactionIdentifier */
	PUT(12, arrival->rnc_id);
	PUT(20, arrival->random & 0xfffff); /* s-RNTI */
	PUT(4, 0); /* cell-DCH; fdd, with no uarfcn-UL */
	PUT(14, arrival->cell.uarfcn);
	PUT(10, 0); /* fdd; one radio link, with primaryCPICH-Info only */
	PUT(9, arrival->cell.scrambling_code);
}

void utran_write_arrival_container(struct gan_writer *out, const struct utran_arrival *arrival)
{
	if (arrival->is_from_geran) {
		put_handover_to_utran(out, arrival);
		return;
	}
	PUT(CONTAINER_CHOICE_BITS, CONTAINS_PHYSICAL_CHANNEL_RECONFIGURATION);
	put_reconfiguration(out, arrival);
}

/* The source RNC adds the integrityCheckInfo. */
void utran_restore_arrival_container(struct gan_writer *out, struct gan_octets message)
{
	struct gan_reader in = gan_reader_of(message);

	gan_uper_skip(&in, "(?36)");
	out->failed |= gan_read_bits(&in, MESSAGE_TYPE_BITS) != PHYSICAL_CHANNEL_RECONFIGURATION;
	PUT(CONTAINER_CHOICE_BITS, CONTAINS_PHYSICAL_CHANNEL_RECONFIGURATION);
	gan_copy_bits(out, in, in.bit + RECONFIGURATION_BITS);
}

void utran_write_reconfiguration(struct gan_writer *out, struct gan_octets container)
{
	/* radioBearerSetup, -Reconfiguration and -Release, transportChannel- and physicalChannelReconfiguration */
	static const uint8_t message_type_of[] = { 14, 12, 13, 18, PHYSICAL_CHANNEL_RECONFIGURATION };
	struct gan_reader in = gan_reader_of(container);
	size_t choice = gan_read_bits(&in, CONTAINER_CHOICE_BITS), len;

	if (choice < ARRAY_SIZE(message_type_of)) {
		PUT(1 + MESSAGE_TYPE_BITS, message_type_of[choice]);
		gan_copy_bits(out, in, 8 * container.len);
		out->failed |= in.failed;
		return;
	}
	len = gan_read_bits(&in, 1) ? gan_read_bits(&in, 15) : gan_read_bits(&in, 7);
	out->failed |= choice != CONTAINS_DL_DCCH_MESSAGE || !len;
	gan_copy_bits(out, in, in.bit + 8 * len);
}

void utran_write_handover_to_geran(struct gan_writer *out, struct gan_octets rr_command, const uint8_t *rab_id,
				   bool is_pcs_band)
{
	if (!rr_command.len || rr_command.len > MAX_GSM_MESSAGE_LEN) {
		out->failed = true;
		return;
	}
	PUT(1 + MESSAGE_TYPE_BITS, HANDOVER_FROM_UTRAN_GSM);
	PUT(4, rab_id != NULL); /* r3, with toHandoverRAB-Info */
	PUT(2, 0); /* rrc-TransactionIdentifier */
	if (rab_id) {
		put_speech_rab(out, *rab_id);
		PUT(1, 0); /* useT314 */
	}
	PUT(1, is_pcs_band);
	PUT(3, 4); /* gsm-MessageList, of one */
	PUT(9, 8 * rr_command.len - 1);
	gan_copy_bits(out, gan_reader_of(rr_command), 8 * rr_command.len);
}
