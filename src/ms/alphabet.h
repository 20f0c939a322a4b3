/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The alphabets of TS 23.038. Text is UTF-8. */
#pragma once

#include <ganc/gan/ie.h>

#define MS_USER_DATA_MAX_LEN 140
/* For the longest text of either kind, with every character escaped. */
#define MS_TEXT_SIZE 1024

struct ms_user_data {
	bool is_ucs2;
	uint8_t units; /* septets, or octets of UCS-2 */
	size_t len;
	uint8_t data[MS_USER_DATA_MAX_LEN];
};

/* Returns false if the text is not UTF-8, or does not fit one message. */
bool ms_text_encode(struct ms_user_data *out, const char *text);

/* These make text that is safe to print. */
void ms_text_from_septets(char text[MS_TEXT_SIZE], struct gan_octets data, size_t septets, size_t skipped_septets);
void ms_text_from_ucs2(char text[MS_TEXT_SIZE], struct gan_octets data);

/* By the coding scheme of cell broadcast, which USSD shares. */
void ms_text_from_cbs(char text[MS_TEXT_SIZE], uint8_t coding, struct gan_octets data);

/* Removes one carriage return from the end of such text. Returns whether there was one. */
bool ms_text_drop_padding(char *text);
