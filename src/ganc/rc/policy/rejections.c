/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/io/timer.h>

#include "rejections.h"

static struct rc_rejection slots[RC_MAX_REJECTIONS];
static struct io_shared_list rejections = IO_SHARED_LIST_INIT(rejections);

static struct rc_rejection *rejection_of(struct io_shared_entry *entry)
{
	return entry ? container_of(entry, struct rc_rejection, entry) : NULL;
}

/* Each address has its share, since a refused IMSI is only a claim. */
static void add(const struct rc_rejection *rejection)
{
	struct rc_rejection *slot = slots + rejections.count;

	if (rejections.count == RC_MAX_REJECTIONS) {
		slot = rejection_of(io_shared_least_deserving(&rejections));
		io_shared_remove(&rejections, &slot->entry);
	}
	*slot = *rejection;
	io_shared_add(&rejections, &slot->entry, slot->source);
}

static bool is_repeat(const struct rc_rejection *a, const struct rc_rejection *b)
{
	return a->cause == b->cause && a->procedure == b->procedure && a->reason == b->reason &&
	       !strcmp(a->imsi, b->imsi) && !strcmp(a->source, b->source) && !strcmp(a->rule, b->rule);
}

void rc_rejection_record(const struct rc_applicant *applicant, const char *procedure,
			 const struct rc_decision *decision)
{
	struct rc_rejection *latest = rejection_of(io_shared_before(&rejections, NULL));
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
		add(&rejection);
	}
}

const struct rc_rejection *rc_rejection_before(const struct rc_rejection *later)
{
	return rejection_of(io_shared_before(&rejections, later ? &later->entry : NULL));
}
