/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>

#include <ganc/io/hash.h>
#include <ganc/rc/arrival.h>

static DEFINE_HASHTABLE(arrivals, 12);

void rc_arrival_open(struct rc_arrival *arrival, enum gan_mode mode, void (*nobody_came)(struct io_timer *timer))
{
	*arrival =
		(struct rc_arrival){ .mode = mode, .timer.expired = nobody_came, .lot = io_random_below(UINT32_MAX) };
	io_timer_start(&arrival->timer, rc_handover_timer_ms(RC_T_ACCESS));
}

void rc_arrival_requested(struct rc_arrival *arrival, const char *imsi)
{
	arrival->is_requested = true;
	OSMO_STRLCPY_ARRAY(arrival->imsi, imsi);
	rc_handover_note(arrival->mode, RC_IN_ATTEMPT, imsi, NULL);
}

static bool has_description(const struct rc_cell *cell, enum gan_mode mode)
{
	return mode == GAN_MODE_IU ? cell->iu_description_present : cell->description_present;
}

/* TS 43.318 C.2.2: the target cell of the request means nothing here. */
const struct rc_cell *rc_arrival_cell(enum gan_mode mode, const char *imsi, enum rc_handover_event *result,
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

static struct rc_arrival *with_command(const uint8_t *command, size_t len)
{
	struct rc_arrival *arrival;

	hash_for_each_possible(arrivals, arrival, by_command, io_hash(command, len)) {
		if (arrival->command_len == len && !memcmp(arrival->command, command, len))
			return arrival;
	}
	return NULL;
}

bool rc_arrival_expect(struct rc_arrival *arrival)
{
	if (with_command(arrival->command, arrival->command_len)) {
		arrival->lot = io_random_below(UINT32_MAX);
		return false;
	}
	hash_add(arrivals, &arrival->by_command, io_hash(arrival->command, arrival->command_len));
	io_timer_start(&arrival->timer, rc_handover_timer_ms(RC_T_ACCESS));
	return true;
}

void rc_arrival_failed(const struct rc_arrival *arrival, enum rc_handover_event result, const char *why)
{
	if (arrival->is_requested)
		rc_handover_note(arrival->mode, result, arrival->imsi, why);
}

void rc_arrival_close(struct rc_arrival *arrival)
{
	io_timer_stop(&arrival->timer);
	hash_del(&arrival->by_command);
}

struct rc_arrival *rc_arrival_find(const struct rc_ms *ms, struct gan_octets command)
{
	struct rc_arrival *arrival = with_command(command.data, command.len);

	if (!arrival || arrival->mode != ms->mode)
		return NULL;
	return !*arrival->imsi || !strcmp(arrival->imsi, ms->who.imsi) ? arrival : NULL;
}
