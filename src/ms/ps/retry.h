/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A request of GMM or SM that is repeated until it is answered. */
#pragma once

#include <ganc/io/timer.h>

#include "../l3.h"

struct ms;

struct ms_retry {
	struct ms *ms;
	void (*unanswered)(struct ms *ms, const char *why);
	struct io_timer timer;
	unsigned int period_ms;
	unsigned int sent;
	struct ms_l3 request;
};

void ms_retry_start(struct ms_retry *retry, const struct ms_l3 *request, unsigned int period_ms);
void ms_retry_stop(struct ms_retry *retry);
/* Repeats the request at once, if there is one. */
void ms_retry_now(struct ms_retry *retry);
/* Repeats it after this pause. Returns false if it has been sent often enough. */
bool ms_retry_after(struct ms_retry *retry, unsigned int pause_ms);
