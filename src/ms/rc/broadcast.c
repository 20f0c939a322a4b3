/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Puts cell broadcast messages together from their pages. */
#include <string.h>

#include <osmocom/core/bits.h>

#include "../alphabet.h"
#include "../ms.h"

/* TS 23.041 9.4.1.2 */
enum { CODING_AT = 4, PAGE_PARAMETER_AT = 5 };
#define PAGE_1_OF_1 0x11

static void report(struct ms *ms, const struct ms_broadcast *cb)
{
	char text[GAN_PAGES_PER_MESSAGE * MS_TEXT_SIZE] = "";

	for (int i = 0; i < cb->contents.count; i++) {
		char *page = text + strlen(text);

		ms_text_from_cbs(page, cb->contents.coding,
				 (struct gan_octets){ cb->contents.page[i], GAN_PAGE_CONTENT_LEN });
		while (ms_text_drop_padding(page))
			continue;
	}
	ms_report(ms, MS_EV_BROADCAST, "message %u, serial number 0x%04x: %s", cb->reference & UINT16_MAX,
		  cb->reference >> 16, text);
}

static bool was_seen(const struct ms_broadcast *cb, uint32_t reference)
{
	for (unsigned int i = 0; i < OSMO_MIN(cb->seen_count, MS_REMEMBERED_BROADCASTS); i++) {
		if (cb->seen[i] == reference)
			return true;
	}
	return false;
}

/* TS 23.041 9.4.1.2.4: a zero in either half means that there is one page. */
static void rx_page(struct ms *ms, const uint8_t *page)
{
	struct ms_broadcast *cb = &ms->broadcast;
	uint8_t parameter = page[PAGE_PARAMETER_AT] >> 4 && page[PAGE_PARAMETER_AT] & 0xf ? page[PAGE_PARAMETER_AT] :
											    PAGE_1_OF_1;
	unsigned int number = parameter >> 4, count = parameter & 0xf;
	uint32_t reference = osmo_load32be(page);

	if (number > count || was_seen(cb, reference))
		return;
	if (reference != cb->reference || count != cb->contents.count)
		cb->pages_held = 0;
	cb->reference = reference;
	cb->contents.coding = page[CODING_AT];
	cb->contents.count = count;
	cb->pages_held |= 1 << (number - 1);
	memcpy(cb->contents.page[number - 1], page + GAN_PAGE_HEADER_LEN, GAN_PAGE_CONTENT_LEN);
	if (cb->pages_held != (1 << count) - 1)
		return;
	cb->seen[cb->seen_count++ % MS_REMEMBERED_BROADCASTS] = reference;
	report(ms, cb);
}

void ms_broadcast_rx(struct ms *ms, const struct gan_broadcast *container)
{
	for (int i = 0; i < container->count; i++)
		rx_page(ms, container->entry[i]);
}
