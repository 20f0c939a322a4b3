/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A connection that the core has opened for a handover to GAN, until a handset claims it by showing the whole command
 * that it was given (7.7.1, 8a.10.5). */
#pragma once

#include <ganc/rc/handover/handover.h>

#define RC_MAX_COMMAND_LEN 32

struct rc_handover_in {
	struct hlist_node by_command;
	enum gan_mode mode;
	struct io_timer timer;
	bool is_requested;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1]; /* empty if any handset may come */
	uint32_t lot; /* random, for the command to differ from others and not to be guessed */
	size_t command_len;
	uint8_t command[RC_MAX_COMMAND_LEN];
};

/* The core then has a while to send its request. */
void rc_handover_in_open(struct rc_handover_in *handover_in, enum gan_mode mode,
			 void (*nobody_came)(struct io_timer *timer));

/* Counts the attempt. `imsi` may be empty. */
void rc_handover_in_requested(struct rc_handover_in *handover_in, const char *imsi);

/* The cell whose description the command is to carry. `imsi` may be empty. NULL, with the result and the reason, if
 * the handset cannot come. */
const struct rc_cell *rc_handover_in_cell(enum gan_mode mode, const char *imsi, enum rc_handover_event *result,
					  const char **why);

/* Waits for the handset. If another arrival has the same command, it fails and draws a new lot. */
bool rc_handover_in_expect(struct rc_handover_in *handover_in);

/* NULL unless that command was given, and for this handset. */
struct rc_handover_in *rc_handover_in_find(const struct rc_ms *ms, struct gan_octets command);

/* Counts the result, if there was an attempt. */
void rc_handover_in_failed(const struct rc_handover_in *handover_in, enum rc_handover_event result, const char *why);
void rc_handover_in_close(struct rc_handover_in *handover_in);
