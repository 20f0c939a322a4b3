/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/bits.h>

#include "geran.h"

/* TS 44.060 11.2.0.1 */
enum { PS_HANDOVER_COMMAND = 0x15, PSI1 = 0x31, PSI2 = 0x32, PSI14 = 0x3a };

#define SI_LEN 21
#define PSI_LEN 22
#define BCC_MASK 7

/* TS 44.060 12.42. The handset knows the cell by its ARFCN and BSIC, and has its channel already: there is no TBF. */
static void write_radio_resources(struct gan_writer *out, const struct gan_cell_description *cell)
{
	gan_write_bits(out, 1, 0); /* no handover reference */
	gan_write_bits(out, 10, cell->arfcn);
	gan_write_bits(out, 3, 0); /* not synchronized; NCI */
	gan_write_bits(out, 6, cell->bsic);
	gan_write_bits(out, 3, 0); /* no cell change notification */
	gan_write_bits(out, 3, cell->bsic & BCC_MASK); /* the training sequence */
	gan_write_bits(out, 2, 0); /* no hopping */
	gan_write_bits(out, 10, cell->arfcn);
	gan_write_bits(out, 4, 0); /* NC0, no timing advance, no extended dynamic allocation */
	gan_write_bits(out, 1, 1); /* RLC_RESET */
	gan_write_bits(out, 2, 0); /* no power control, no control timeslot */
	gan_write_bits(out, 4, 0); /* GPRS mode: no coding scheme, no uplink, no downlink */
}

/* TS 44.060 11.2.43. The source cell addresses the handset, so its container has the values for that. */
size_t psr_handover_command(uint8_t command[PSR_MAX_COMMAND_LEN], const struct gan_cell_description *cell,
			    const struct gb_pdu *request)
{
	struct gan_writer out = { .data = memset(command, 0, PSR_MAX_COMMAND_LEN), .size = PSR_MAX_COMMAND_LEN };
	const struct gb_octets *nas = &request->nas_container;

	gan_write_bits(&out, 6, PS_HANDOVER_COMMAND);
	gan_write_bits(&out, 2, request->page_mode & 3);
	gan_write_bits(&out, 7, request->global_tfi & 0x3f);
	gan_write_bits(&out, 2, request->container_id & 3);
	gan_write_bits(&out, 4, 0); /* to A/Gb mode, with the first form of radio resources */
	write_radio_resources(&out, cell);
	gan_write_bits(&out, 1, nas->len > 0);
	if (nas->len)
		gan_write_bits(&out, 7, nas->len);
	for (size_t i = 0; i < nas->len; i++)
		gan_write_bits(&out, 8, nas->data[i]);
	return gan_octets_written(&out);
}

static void sort_si(struct gan_system_info_set *set, struct gan_octets message)
{
	if (*message.data == GSM48_MT_RR_SYSINFO_1)
		set->si1 = message;
	else if (*message.data == GSM48_MT_RR_SYSINFO_3)
		set->si3 = message;
	else if (*message.data == GSM48_MT_RR_SYSINFO_13)
		set->si13 = message;
}

static void sort_psi(struct gan_packet_system_info *set, uint8_t *psi2, struct gan_octets message)
{
	uint8_t type = *message.data >> 2;

	if (type == PSI1) {
		set->psi1 = message;
	} else if (type == PSI14) {
		set->psi14 = message;
	} else if (type == PSI2 && set->psi2.len + message.len <= PSR_MAX_PSI2_LEN) {
		memcpy(psi2 + set->psi2.len, message.data, message.len);
		set->psi2 = (struct gan_octets){ psi2, set->psi2.len + message.len };
	}
}

/* 11.2.76, 11.2.77. Whether the set is enough is for the handset to say (8.14.6). */
bool psr_sort_system_info(struct gan_psr_handover_command *command, uint8_t psi2[PSR_MAX_PSI2_LEN],
			  struct gb_octets container)
{
	bool is_psi = container.len && *container.data & 1;
	size_t count = container.len ? *container.data >> 1 : 0, len = is_psi ? PSI_LEN : SI_LEN;

	if (!count || container.len < 1 + count * len)
		return false;
	command->psi_present = is_psi;
	command->si_present = !is_psi;
	for (size_t i = 0; i < count; i++) {
		const struct gan_octets message = { container.data + 1 + i * len, len };

		if (is_psi)
			sort_psi(&command->psi, psi2, message);
		else
			sort_si(&command->si, message);
	}
	return true;
}
