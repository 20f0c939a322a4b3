/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Finds a node that is dead behind a live STP, or an STP that has lost its way to a live node, before subscribers do.
 *
 * It is SCCP's subsystem status test (ITU-T Q.714 5.3.4). Not every node answers that, so silence counts only
 * against one that has. Where there is neither another node nor another STP to turn to, none is sent. */
#pragma once

#include <ganc/io/timer.h>

struct cn_link;

struct cn_subsystem_test {
	struct io_timer timer;
	bool gets_answers;
	bool urgent;
	unsigned int unanswered;
};

/* Whenever the link changes its state. */
void cn_subsystem_test_restart(struct cn_link *link);
void cn_subsystem_test_rx_answer(struct cn_link *link);

/* One of several STPs has reported the node unreachable. Returns whether subsystem tests will tell if another one
 * reaches it. */
bool cn_subsystem_test_verify(struct cn_link *link);
