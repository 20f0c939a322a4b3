/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The calls that the relay carries. */
#include <inttypes.h>

#include <ganc/media/call.h>
#include <ganc/vty/vty.h>

#include "ganc.h"

static void show_leg(struct vty *vty, const char *name, const struct media_call *call, enum media_side side)
{
	const struct media_format *format = &call->format[side];
	const struct media_leg *leg = call->leg[side];

	vty_out(vty, "  %-4s %s", name, osmo_sockaddr_to_str(media_leg_local(leg)));
	vty_out(vty, " with %s, %s", osmo_sockaddr_to_str(&leg->peer),
		get_value_string(media_codec_names, format->codec));
	for (int mode = 0, shown = 0; mode < MEDIA_MODES; mode++) {
		if (format->modes >> mode & 1)
			vty_out(vty, "%s%d%.*s", shown++ ? " " : " modes ", mode, format->redundancy[mode], "++");
	}
	vty_line(vty, "%s%s, %u ms, payload type %u, %" PRIu64 " packets in, %" PRIu64 " out",
		 format->bandwidth_efficient ? ", bandwidth-efficient" : "", format->in_iuup ? ", in IuUP" : "",
		 format->frames_per_packet * MEDIA_FRAME_MS, format->payload_type, leg->reception.received, leg->sent);
}

DEFUN(show_calls, show_calls_cmd, "show calls", SHOW_STR "The handsets that have a traffic channel\n")
{
	const struct media_call *call;

	llist_for_each_entry(call, &media_calls, entry) {
		const char *how = call->copies ? "copied" : "repacked";

		vty_line(vty, "%s: %s%s, for %s%s", call->imsi, call->converter ? "converted by " : how,
			 media_call_transcoder_name(call) ?: "", app_vty_age(call->since_ms),
			 call->quality.is_poor ? ", with a poor uplink" : "");
		show_leg(vty, "up", call, MEDIA_UP);
		show_leg(vty, "core", call, MEDIA_CORE);
		vty_line(vty, "  %s", media_quality_str(call));
	}
	vty_line(vty, "Calls: %u", llist_count(&media_calls));
	return CMD_SUCCESS;
}

void ganc_vty_show_calls_init(void)
{
	install_element_ve(&show_calls_cmd);
}
