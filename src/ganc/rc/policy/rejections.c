/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/io/timer.h>

#include "rejections.h"

static struct rc_rejection ring[RC_MAX_REJECTIONS];
static uint64_t recorded;

static struct rc_rejection *at(unsigned int age)
{
	return age < OSMO_MIN(recorded, RC_MAX_REJECTIONS) ? &ring[(recorded - 1 - age) % RC_MAX_REJECTIONS] : NULL;
}

static bool is_repeat(const struct rc_rejection *a, const struct rc_rejection *b)
{
	return a->cause == b->cause && a->procedure == b->procedure && a->reason == b->reason &&
	       !strcmp(a->imsi, b->imsi) && !strcmp(a->source, b->source) && !strcmp(a->rule, b->rule);
}

void rc_rejection_record(const struct rc_applicant *applicant, const char *procedure,
			 const struct rc_decision *decision)
{
	struct rc_rejection *latest = at(0);
	struct rc_rejection rejection = {
		.time_ms = io_now_ms(),
		.procedure = procedure,
		.reason = decision->reason,
		.cause = decision->action.cause,
	};

	OSMO_STRLCPY_ARRAY(rejection.imsi, applicant->imsi);
	OSMO_STRLCPY_ARRAY(rejection.source, io_ip_str(&applicant->source));
	OSMO_STRLCPY_ARRAY(rejection.rule, decision->rule ? decision->rule->name : "-");
	if (latest && is_repeat(latest, &rejection)) {
		latest->time_ms = rejection.time_ms;
		latest->repeats++;
	} else {
		ring[recorded++ % RC_MAX_REJECTIONS] = rejection;
	}
}

const struct rc_rejection *rc_rejection_at(unsigned int age)
{
	return at(age);
}
