/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The most recent refusals, so that the operator can see why a handset has no service. */
#pragma once

#include <ganc/io/shared_list.h>
#include <ganc/rc/policy/decision.h>

#define RC_MAX_REJECTIONS 1000

struct rc_rejection {
	struct io_shared_entry entry;
	uint64_t time_ms;
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	char source[INET6_ADDRSTRLEN];
	char rule[RC_NAME_MAX_LEN + 1];
	const char *procedure;
	const char *reason;
	enum gan_register_cause cause;
	unsigned int repeats;
};

/* `procedure` must last. A repeat of the latest one is only counted. */
void rc_rejection_record(const struct rc_applicant *applicant, const char *procedure,
			 const struct rc_decision *decision);

/* With NULL, the latest. NULL past the oldest. */
const struct rc_rejection *rc_rejection_before(const struct rc_rejection *later);
