/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>

#include <ganc/io/hash.h>
#include <ganc/rc/handover/handover_in.h>

static DEFINE_HASHTABLE(handovers_in, 12);

void rc_handover_in_open(struct rc_handover_in *handover_in, enum gan_mode mode,
			 void (*nobody_came)(struct io_timer *timer))
{
	*handover_in = (struct rc_handover_in){ .mode = mode,
						.timer.expired = nobody_came,
						.lot = io_random_below(UINT32_MAX) };
	io_timer_start(&handover_in->timer, rc_handover_timer_ms(RC_T_ACCESS));
}

void rc_handover_in_requested(struct rc_handover_in *handover_in, const char *imsi)
{
	handover_in->is_requested = true;
	OSMO_STRLCPY_ARRAY(handover_in->imsi, imsi);
	rc_handover_note(handover_in->mode, RC_IN_ATTEMPT, imsi, NULL);
}

static bool has_description(const struct rc_cell *cell, enum gan_mode mode)
{
	return mode == GAN_MODE_IU ? cell->iu_description_present : cell->description_present;
}

/* TS 43.318 C.2.2: the target cell of the request means nothing here. */
const struct rc_cell *rc_handover_in_cell(enum gan_mode mode, const char *imsi, enum rc_handover_event *result,
					  const char **why)
{
	const struct rc_ms *ms = rc_ms_find(imsi);
	const struct rc_cell *cell;

	*result = RC_IN_REFUSED;
	*why = rc_handover_config.to_gan ? "the cell has no description" : "'no to-gan' is set";
	if (!rc_handover_config.to_gan)
		return NULL;
	if (*imsi && (!ms || ms->mode != mode)) {
		*result = RC_IN_NOT_REGISTERED;
		*why = "the handset must register first";
		return NULL;
	}
	if (ms)
		return has_description(ms->cell, mode) ? ms->cell : NULL;
	llist_for_each_entry(cell, &rc_cells, entry) {
		if (has_description(cell, mode))
			return cell;
	}
	return NULL;
}

static struct rc_handover_in *with_command(const uint8_t *command, size_t len)
{
	struct rc_handover_in *handover_in;

	hash_for_each_possible(handovers_in, handover_in, by_command, io_hash(command, len)) {
		if (handover_in->command_len == len && !memcmp(handover_in->command, command, len))
			return handover_in;
	}
	return NULL;
}

bool rc_handover_in_expect(struct rc_handover_in *handover_in)
{
	if (with_command(handover_in->command, handover_in->command_len)) {
		handover_in->lot = io_random_below(UINT32_MAX);
		return false;
	}
	hash_add(handovers_in, &handover_in->by_command, io_hash(handover_in->command, handover_in->command_len));
	io_timer_start(&handover_in->timer, rc_handover_timer_ms(RC_T_ACCESS));
	return true;
}

void rc_handover_in_failed(const struct rc_handover_in *handover_in, enum rc_handover_event result, const char *why)
{
	if (handover_in->is_requested)
		rc_handover_note(handover_in->mode, result, handover_in->imsi, why);
}

void rc_handover_in_close(struct rc_handover_in *handover_in)
{
	io_timer_stop(&handover_in->timer);
	hash_del(&handover_in->by_command);
}

struct rc_handover_in *rc_handover_in_find(const struct rc_ms *ms, struct gan_octets command)
{
	struct rc_handover_in *handover_in = with_command(command.data, command.len);

	if (!handover_in || handover_in->mode != ms->mode)
		return NULL;
	return !*handover_in->imsi || !strcmp(handover_in->imsi, ms->who.imsi) ? handover_in : NULL;
}
