/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Text to and from the alphabets of TS 23.038. libosmogsm knows the default alphabet's ASCII part, and text beyond that
 * is sent as UCS-2. */
#include <stdio.h>
#include <string.h>

#include <osmocom/gsm/gsm_utils.h>

#include <ganc/gan/page.h>
#include <ganc/gan/text.h>

#include "alphabet.h"

#define MAX_SEPTETS 160
#define MAX_USSD_OCTETS 160

/* Clause 5 */
#define CBS_UCS2_AFTER_LANGUAGE 0x11
#define CBS_LANGUAGE_LEN 2
#define CBS_ALPHABET_MASK 0x0c
#define CBS_8_BIT 0x04
#define CBS_UCS2 0x08
enum { CBS_FIRST_GENERAL_GROUP = 0x4, CBS_LAST_GENERAL_GROUP = 0x7, CBS_GROUP_HEADER = 0x9, CBS_GROUP_CLASS = 0xf };

bool ms_text_encode(struct ms_user_data *out, const char *text)
{
	uint8_t septets[2 * MAX_SEPTETS];
	int count;

	*out = (struct ms_user_data){ .is_ucs2 = !gan_fits_default_alphabet(text) };
	if (out->is_ucs2) {
		count = gan_recode("UTF-16BE", "UTF-8", (struct gan_octets){ (const uint8_t *)text, strlen(text) },
				   out->data, sizeof(out->data));
		out->len = out->units = count;
		return count >= 0;
	}
	count = strlen(text) <= MAX_SEPTETS ? gsm_septet_encode(septets, text) : MAX_SEPTETS + 1;
	if (count > MAX_SEPTETS)
		return false;
	out->units = count;
	out->len = count ? gsm_septet_pack(out->data, septets, count, 0) : 0;
	return true;
}

/* Of C0 and C1 controls alike, so that a message cannot steer the terminal or forge a line. */
static void copy_escaped(char text[MS_TEXT_SIZE], const uint8_t *utf8, int len)
{
	struct osmo_strbuf out = { .buf = text, .len = MS_TEXT_SIZE };

	text[0] = '\0';
	for (int i = 0; i < len; i++) {
		bool is_c1 = utf8[i] == 0xc2 && i + 1 < len && utf8[i + 1] < 0xa0;

		i += is_c1;
		if (is_c1 || utf8[i] < ' ' || utf8[i] == 0x7f)
			OSMO_STRBUF_PRINTF(out, "\\x%02x", utf8[i]);
		else
			OSMO_STRBUF_PRINTF(out, "%c", utf8[i]);
	}
}

static void text_from(char text[MS_TEXT_SIZE], const char *encoding, struct gan_octets data)
{
	uint8_t utf8[MS_TEXT_SIZE];
	int len = gan_recode("UTF-8", encoding, data, utf8, sizeof(utf8));

	if (len < 0)
		osmo_hexdump_buf(text, MS_TEXT_SIZE, data.data, (int)data.len, " ", false);
	else
		copy_escaped(text, utf8, len);
}

void ms_text_from_septets(char text[MS_TEXT_SIZE], struct gan_octets data, size_t septets, size_t skipped_septets)
{
	uint8_t packed[MAX_USSD_OCTETS + 1] = { 0 };
	char latin1[2 * MAX_USSD_OCTETS];
	int len;

	data.len = OSMO_MIN(data.len, MAX_USSD_OCTETS);
	septets = OSMO_MIN(septets, data.len * 8 / 7);
	memcpy(packed, data.data, data.len);
	len = skipped_septets > septets ?
		      0 :
		      gsm_7bit_decode_n_hdr(latin1, sizeof(latin1), packed, septets, skipped_septets > 0);
	text_from(text, "ISO-8859-1", (struct gan_octets){ (const uint8_t *)latin1, len });
}

void ms_text_from_ucs2(char text[MS_TEXT_SIZE], struct gan_octets data)
{
	text_from(text, "UTF-16BE", data);
}

void ms_text_from_cbs(char text[MS_TEXT_SIZE], uint8_t coding, struct gan_octets data)
{
	uint8_t group = coding >> 4, alphabet = coding & CBS_ALPHABET_MASK;
	bool names_alphabet = (group >= CBS_FIRST_GENERAL_GROUP && group <= CBS_LAST_GENERAL_GROUP) ||
			      group == CBS_GROUP_HEADER;

	if (coding == CBS_UCS2_AFTER_LANGUAGE && data.len >= CBS_LANGUAGE_LEN)
		ms_text_from_ucs2(text,
				  (struct gan_octets){ data.data + CBS_LANGUAGE_LEN, data.len - CBS_LANGUAGE_LEN });
	else if (names_alphabet && alphabet == CBS_UCS2)
		ms_text_from_ucs2(text, data);
	else if ((names_alphabet && alphabet == CBS_8_BIT) || (group == CBS_GROUP_CLASS && coding & CBS_8_BIT))
		osmo_hexdump_buf(text, MS_TEXT_SIZE, data.data, (int)data.len, "", false);
	else
		ms_text_from_septets(text, data, SIZE_MAX, 0);
}

bool ms_text_drop_padding(char *text)
{
	static const char escaped_cr[] = "\\x0d";
	size_t len = strlen(text), cr_len = strlen(escaped_cr);

	if (len < cr_len || strcmp(text + len - cr_len, escaped_cr) != 0)
		return false;
	text[len - cr_len] = '\0';
	return true;
}
