/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/core/utils.h>
#include <osmocom/gsm/protocol/gsm_23_003.h>

#include <ganc/io/log.h>

#define LINES_PER_SECOND 5
#define LINES_IN_A_BURST 30

/* libosmocore has a fixed set of slots; these two are not otherwise used in this process. */
#define CONTEXT_SLOT LOG_CTX_VLR_SUBSCR
#define FILTER_SLOT LOG_FLT_VLR_SUBSCR

#define CATEGORY(id, description_) \
	[id] = { .name = #id, .description = (description_), .enabled = 1, .loglevel = LOGL_NOTICE }

static const struct log_info_cat categories[] = {
	CATEGORY(DMAIN, "Start, stop and configuration"),
	CATEGORY(DIO, "Sockets"),
	CATEGORY(DRC, "Discovery and registration (GA-RC)"),
	CATEGORY(DCSR, "Circuit switched connections (GA-CSR, BSSMAP)"),
	CATEGORY(DPSR, "Packet data (GA-PSR)"),
	CATEGORY(DRRC, "Iu mode (GA-RRC, RANAP)"),
	CATEGORY(DCN, "Links and connections to the core network"),
	CATEGORY(DMEDIA, "Speech (RTP)"),
	CATEGORY(DCBS, "Cell broadcast (CBSP)"),
	CATEGORY(DLCS, "Emergency calls and location"),
	CATEGORY(DSEGW, "Tunnels and their authentication (RADIUS, EAP)"),
};

static int filter(const struct log_context *context, struct log_target *target)
{
	const char *wanted = target->filter_data[FILTER_SLOT];
	const char *imsi = context->ctx[CONTEXT_SLOT];

	return wanted && imsi && !strcmp(wanted, imsi);
}

const struct log_info io_log_info = {
	.cat = categories,
	.num_cat = ARRAY_SIZE(categories),
	.filter_fn = filter,
};

/* A copy, because a subscriber's last log line comes after its record is freed. */
void io_log_subscriber(const char *imsi)
{
	static char current[GSM23003_IMSI_MAX_DIGITS + 1];

	if (imsi)
		OSMO_STRLCPY_ARRAY(current, imsi);
	log_set_context(CONTEXT_SLOT, imsi ? current : NULL);
}

void io_log_filter_subscriber(struct log_target *target, const char *imsi)
{
	talloc_free(target->filter_data[FILTER_SLOT]);
	target->filter_data[FILTER_SLOT] = talloc_strdup(target, imsi);
	if (imsi)
		target->filter_map |= 1 << FILTER_SLOT;
	else
		target->filter_map &= ~(1 << FILTER_SLOT);
}

/* A level that is forced on a target would override that of the category, so it is spread over the categories. */
void io_log_forbid_debug(int library_category)
{
	struct log_target *target;

	llist_for_each_entry(target, &osmo_log_target_list, entry) {
		struct log_category *category = &target->categories[ARRAY_SIZE(categories) - library_category - 1];

		if (target->loglevel == LOGL_DEBUG) {
			for (unsigned int i = 0; i < ARRAY_SIZE(categories) + OSMO_NUM_DLIB; i++)
				target->categories[i].loglevel = LOGL_DEBUG;
			target->loglevel = 0;
		}
		category->loglevel = OSMO_MAX(category->loglevel, LOGL_INFO);
	}
}

bool io_log_admits(struct io_log_limit *limit, int category, int level)
{
	if (!log_check_level(category, level))
		return false;
	if (!io_rate_allows(&limit->rate, LINES_PER_SECOND, LINES_IN_A_BURST)) {
		limit->suppressed++;
		return false;
	}
	if (limit->suppressed)
		LOGP(category, level, "%u lines like the next one were suppressed\n", limit->suppressed);
	limit->suppressed = 0;
	return true;
}
