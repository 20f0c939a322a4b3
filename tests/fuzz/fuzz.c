/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/utils.h>

#include "fuzz.h"

__attribute__((weak)) int LLVMFuzzerRunDriver(int *argc, char ***argv, fuzz_target *target);

static int replay(fuzz_target *target)
{
	unsigned int count = 0;
	char *line = NULL;
	size_t size = 0;

	while (getline(&line, &size, stdin) > 0) {
		size_t len = strcspn(line, "\n") / 2;
		uint8_t *data;

		if (!len || line[0] == '#')
			continue;
		OSMO_ASSERT(len < INT_MAX);
		data = malloc(len);
		OSMO_ASSERT(data && osmo_hexparse(line, data, len) == (int)len);
		fprintf(stderr, "input %u\n", ++count);
		target(data, len);
		free(data);
	}
	free(line);
	return count ? EXIT_SUCCESS : EXIT_FAILURE;
}

int fuzz_drive(int argc, char **argv, fuzz_target *target)
{
	return LLVMFuzzerRunDriver ? LLVMFuzzerRunDriver(&argc, &argv, target) : replay(target);
}

unsigned int fuzz_take_number(struct fuzz_input *input, size_t octets)
{
	unsigned int number = 0;

	while (octets--) {
		number <<= 8;
		if (input->len) {
			number |= *input->data++;
			input->len--;
		}
	}
	return number;
}

uint8_t *fuzz_take_message(struct fuzz_input *input, size_t *len)
{
	size_t wanted = fuzz_take_number(input, 2);
	uint8_t *copy;

	*len = OSMO_MIN(wanted, input->len);
	copy = malloc(*len ?: 1);
	OSMO_ASSERT(copy);
	memcpy(copy, input->data, *len);
	input->data += *len;
	input->len -= *len;
	return copy;
}
