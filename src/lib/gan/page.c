/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/gsm_utils.h>

#include <ganc/gan/page.h>
#include <ganc/gan/text.h>

#define CODING_DEFAULT_ALPHABET 0x0f
#define CODING_UCS2 0x48
#define ESCAPE 0x1b
#define PADDING '\r'
#define MAX_SEPTETS ((size_t)GAN_PAGES_PER_MESSAGE * GAN_PAGE_SEPTETS)

bool gan_fits_default_alphabet(const char *text)
{
	for (; *text; text++) {
		if ((*text < ' ' && *text != '\n') || *text > '~' || *text == '`')
			return false;
	}
	return true;
}

/* Each page is read by itself, so a character that takes two units must not straddle two of them. */
static bool fill_with_septets(struct gan_page_contents *contents, const char *text)
{
	uint8_t septets[2 * MAX_SEPTETS], page[GAN_PAGE_SEPTETS];
	int count = strlen(text) <= MAX_SEPTETS ? gsm_septet_encode(septets, text) : 0;
	int done = 0;

	while (done < count && contents->count < GAN_PAGES_PER_MESSAGE) {
		int len = OSMO_MIN(count - done, GAN_PAGE_SEPTETS);

		len -= septets[done + len - 1] == ESCAPE;
		memset(page, PADDING, sizeof(page));
		memcpy(page, septets + done, len);
		gsm_septet_pack(contents->page[contents->count++], page, sizeof(page), 0);
		done += len;
	}
	return count && done == count;
}

static bool fill_with_ucs2(struct gan_page_contents *contents, const char *text)
{
	uint8_t octets[sizeof(contents->page)];
	int count = gan_recode("UTF-16BE", "UTF-8", (struct gan_octets){ (const uint8_t *)text, strlen(text) }, octets,
			       sizeof(octets));
	int done = 0;

	while (done + 1 < count && contents->count < GAN_PAGES_PER_MESSAGE) {
		uint8_t *page = contents->page[contents->count++];
		int len = OSMO_MIN(count - done, GAN_PAGE_CONTENT_LEN);
		bool ends_in_half_a_pair = (octets[done + len - 2] & 0xfc) == 0xd8;

		len -= 2 * ends_in_half_a_pair;
		memcpy(page, octets + done, len);
		for (int i = len; i < GAN_PAGE_CONTENT_LEN; i += 2)
			osmo_store16be(PADDING, page + i);
		done += len;
	}
	return done == count;
}

bool gan_pages_from_text(struct gan_page_contents *contents, const char *text)
{
	bool is_plain = gan_fits_default_alphabet(text);

	*contents = (struct gan_page_contents){ .coding = is_plain ? CODING_DEFAULT_ALPHABET : CODING_UCS2 };
	return is_plain ? fill_with_septets(contents, text) : fill_with_ucs2(contents, text);
}

void gan_pages_compose(struct gan_broadcast *container, uint16_t id, uint16_t serial,
		       const struct gan_page_contents *contents)
{
	container->count = contents->count;
	for (int i = 0; i < contents->count; i++) {
		uint8_t *page = container->entry[i];

		osmo_store16be(serial, page);
		osmo_store16be(id, page + 2);
		page[4] = contents->coding;
		page[5] = (i + 1) << 4 | contents->count;
		memcpy(page + GAN_PAGE_HEADER_LEN, contents->page[i], GAN_PAGE_CONTENT_LEN);
	}
}
