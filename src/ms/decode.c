/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* "osmo-gan-ms decode": prints Up messages from hex. */
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/bits.h>

#include "program.h"

#define MAX_INPUT_LEN 65536
#define SEPARATORS " \t\r\n:,-"

/* Appends to `data`. Returns false if the text is not hex. */
static bool parse_hex(uint8_t *data, size_t *len, char *text)
{
	for (char *word = strtok(text, SEPARATORS); word; word = strtok(NULL, SEPARATORS)) {
		int count = osmo_hexparse(word + (strncasecmp(word, "0x", 2) ? 0 : 2), data + *len,
					  MAX_INPUT_LEN - *len);

		if (count < 0) {
			fprintf(stderr, "'%s' is not a whole number of octets in hex\n", word);
			return false;
		}
		*len += count;
	}
	return true;
}

static bool print_message(enum gan_transport transport, const uint8_t *data, size_t len)
{
	struct gan_error error;
	struct gan_msg msg;

	if (!gan_decode(&msg, transport, data, len, &error)) {
		fprintf(stderr, "Cannot decode %s: TS 44.318 %s\n", gan_msg_name(msg.type), gan_error_str(&error));
		return false;
	}
	gan_print(stdout, &msg);
	if (error.fault)
		printf("  Usable, but breaks TS 44.318 %s\n", gan_error_str(&error));
	return true;
}

/* A piece of a TCP stream may hold several messages. */
static bool print_messages(const uint8_t *data, size_t len)
{
	bool all_usable = true;

	if (ms_program.udp)
		return print_message(GAN_OVER_UDP, data, len);
	while (len) {
		size_t frame_len = len < IO_FRAME_PREFIX_LEN ?
					   len :
					   OSMO_MIN(len, IO_FRAME_PREFIX_LEN + (size_t)osmo_load16be(data));

		all_usable &= print_message(GAN_OVER_TCP, data, frame_len);
		data += frame_len;
		len -= frame_len;
	}
	return all_usable;
}

int ms_decode(void)
{
	static uint8_t data[MAX_INPUT_LEN];
	size_t len = 0, line_size = 0;
	bool all_usable = true;
	char *line = NULL;

	for (unsigned int i = 0; i < ms_program.arg_count; i++) {
		if (!parse_hex(data, &len, ms_program.args[i]))
			return EXIT_USAGE;
	}
	if (ms_program.arg_count)
		return print_messages(data, len) ? EXIT_SUCCESS : EXIT_FAILURE;

	while (getline(&line, &line_size, stdin) >= 0) {
		len = 0;
		all_usable &= parse_hex(data, &len, line) && (!len || print_messages(data, len));
	}
	free(line);
	return all_usable ? EXIT_SUCCESS : EXIT_FAILURE;
}
