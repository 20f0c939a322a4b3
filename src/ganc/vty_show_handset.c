/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* All that is known about one handset, for "show ms imsi". */
#include <inttypes.h>

#include <ganc/csr/csr.h>
#include <ganc/gan/names.h>
#include <ganc/lcs/lcs.h>
#include <ganc/psr/psr.h>
#include <ganc/rrc/rrc.h>
#include <ganc/segw/segw.h>
#include <ganc/vty/vty.h>

#include "ganc.h"

static void show_place(struct vty *vty, const struct rc_place *place)
{
	struct rc_area areas[RC_MAX_AREAS];
	unsigned int area_count = rc_macro_areas(areas, &place->macro);

	vty_line(vty, "  Access point: %s, SSID \"%s\"", rc_place_ap_mac(place) ?: "none", rc_place_ap_name(place));
	vty_line(vty, "  Macro network: %s", area_count ? areas[0].text : "covered, but not named");
}

void ganc_vty_show_handset(struct vty *vty, const struct rc_ms *ms)
{
	const struct osmo_cell_global_id cgi = rc_cell_cgi(ms->cell);
	const struct rc_applicant *who = &ms->who;

	vty_line(vty, "IMSI %s: %s for %s", who->imsi, get_value_string(rc_ms_state_names, ms->state),
		 app_vty_age(ms->registered_at_ms));
	vty_line(vty, "  Address: %s", osmo_sockaddr_to_str(&who->source));
	segw_vty_show_tunnel(vty, &who->source);
	vty_line(vty, "  Cell: %s (%s), as its %s GANC", ms->cell->name, osmo_cgi_name(&cgi),
		 who->takes_us_for_default ? "default" : "serving");
	vty_line(vty, "  Mode: %s; it supports: %s", get_value_string(gan_mode_names, ms->mode),
		 get_value_string(gan_mode_names, who->classmark.modes));
	vty_line(vty, "  Release: %s%s%s", get_value_string(gan_release_names, who->release),
		 ms->uma_discriminator ? ", with UMA's discriminator" : "",
		 ms->wants_broadcast ? ", wants cell broadcast" : "");
	show_place(vty, &who->place);
	if (lcs_is_located(ms) || who->place.address.len)
		vty_line(vty, "  Position: %s", lcs_fix_str(lcs_fix_of(ms)));
	if (ms->emergency.is_calling)
		vty_line(vty, "  In an emergency call");
	vty_line(vty, "  Keep-alive: every %u s, last heard %s ago, expires after %u periods", ms->keep_alive_s,
		 app_vty_age(ms->heard_at_ms), rc_config.keep_alive_periods);
	if (ms->mode == GAN_MODE_IU)
		rrc_vty_show_handset(vty, ms);
	else
		csr_vty_show_handset(vty, ms);
	psr_vty_show_handset(vty, ms);
	if (ms->orders.redirect || ms->orders.decide_again)
		vty_line(vty, "  When idle: %s%s", ms->orders.redirect ? "redirect to " : "apply the policy",
			 ms->orders.redirect ? ms->orders.redirect->name : "");
}
