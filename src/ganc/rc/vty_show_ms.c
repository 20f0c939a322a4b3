/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* "show ms": who is registered. */
#include <string.h>

#include <ganc/gan/names.h>
#include <ganc/rc/orders.h>

#include "policy/rejections.h"
#include "vty_internal.h"

#define MS_HELP SHOW_STR "Registered handsets\n"
#define ROW_FORMAT "%-15s  %-15s  %-12s  %-4s  %-13s  %-9s  %s"

static const char *activity(const struct rc_ms *ms)
{
	if (ms->state != RC_MS_REGISTERED)
		return get_value_string(rc_ms_state_names, ms->state);
	return rc_ms_busy(ms) ? "busy" : "idle";
}

static int list(struct vty *vty, bool (*wanted)(const struct rc_ms *ms, const void *filter), const void *filter)
{
	const struct rc_ms *ms;
	unsigned int count = 0;

	vty_line(vty, ROW_FORMAT, "IMSI", "Address", "Cell", "Mode", "State", "For", "Access point");
	llist_for_each_entry(ms, &rc_handsets, entry) {
		const struct rc_place *place = &ms->who.place;

		if (ms->state == RC_MS_UNREGISTERED || (wanted && !wanted(ms, filter)))
			continue;
		vty_line(vty, ROW_FORMAT " \"%s\"", ms->who.imsi, io_ip_str(&ms->who.source), ms->cell->name,
			 get_value_string(gan_mode_names, ms->mode), activity(ms), app_vty_age(ms->registered_at_ms),
			 rc_place_ap_mac(place) ?: "-", rc_place_ap_name(place));
		count++;
	}
	vty_line(vty, "Handsets: %u%s", count, rc_drain->active ? " (draining)" : "");
	return CMD_SUCCESS;
}

DEFUN(show_ms, show_ms_cmd, "show ms", MS_HELP)
{
	return list(vty, NULL, NULL);
}

static bool is_in_cell(const struct rc_ms *ms, const void *cell)
{
	return ms->cell == cell;
}

DEFUN(show_ms_cell, show_ms_cell_cmd, "show ms cell NAME", MS_HELP "Those in one cell\nIts name\n")
{
	const struct rc_cell *cell = rc_cell_find(argv[0]);

	return cell ? list(vty, is_in_cell, cell) : vty_refuse(vty, "There is no cell %s", argv[0]);
}

static bool has_activity(const struct rc_ms *ms, const void *name)
{
	return !strcmp(activity(ms), name);
}

DEFUN(show_ms_state, show_ms_state_cmd, "show ms state (idle|busy|awaiting-sync)",
      MS_HELP "Those in one state\nWithout a connection to the core\nWith one\nWhose TCP connection just broke\n")
{
	return list(vty, has_activity, argv[0]);
}

static bool meets(const struct rc_ms *ms, const void *filter)
{
	const struct rc_criterion *criterion = filter;
	struct rc_key keys[RC_MAX_KEYS];
	unsigned int count;

	if (criterion->range_present)
		return rc_range_holds(&criterion->range, &ms->who);
	count = rc_applicant_keys(keys, &ms->who, RC_REGISTRATION);
	while (count--) {
		if (!strcmp(keys[count].text, criterion->key.text))
			return true;
	}
	return false;
}

static int list_matching(struct vty *vty, const struct rc_criterion *criterion)
{
	return list(vty, meets, criterion);
}

DEFUN(show_ms_imsi, show_ms_imsi_cmd, "show ms imsi IMSI", MS_HELP "All about one\nIts IMSI\n")
{
	const struct rc_ms *ms = rc_ms_find(argv[0]);
	const struct rc_rejection *rejection = NULL;

	if (ms) {
		rc_vty_hooks.show_handset(vty, ms);
		return CMD_SUCCESS;
	}
	while ((rejection = rc_rejection_before(rejection))) {
		if (!strcmp(rejection->imsi, argv[0]))
			return vty_refuse(vty, "Not registered. Refused %s ago in %s: %s (rule %s%s%s)",
					  app_vty_age(rejection->time_ms), rejection->procedure,
					  get_value_string(gan_register_cause_names, rejection->cause), rejection->rule,
					  rejection->reason ? "; " : "", rejection->reason ?: "");
	}
	return vty_refuse(vty, "Not registered");
}

void rc_vty_show_ms_init(void)
{
	static const struct rc_criterion_use filter = {
		.prefix = "show ms match",
		.help = MS_HELP "Those that meet a criterion\n",
		.apply = list_matching,
	};

	install_element_ve(&show_ms_cmd);
	install_element_ve(&show_ms_imsi_cmd);
	install_element_ve(&show_ms_cell_cmd);
	install_element_ve(&show_ms_state_cmd);
	rc_vty_criteria_install(VIEW_NODE, &filter);
	rc_vty_criteria_install(ENABLE_NODE, &filter);
}
