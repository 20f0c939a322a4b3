/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "media" node. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <ganc/media/media.h>
#include <ganc/vty/vty.h>

#include "ganc.h"

#define UP_HELP "The side towards handsets\n"
#define CORE_HELP "The side towards the core's media gateway\n"
#define SIDE_HELP UP_HELP CORE_HELP
#define BIND_HELP "The local address; by default the one that the handset connected to, or that routes to the gateway\n"
#define OFFER_HELP CORE_HELP "A codec that A may have besides AMR\n"
#define TRANSCODER_HELP "Conversion between codecs\n"
#define MODULE_HELP TRANSCODER_HELP "A shared object that is asked before the built-in transcoder\n"
#define DSCP_HELP "The DiffServ code point of what we send, which handsets copy\n"
#define MEDIA_SETTING(...) SETTING(struct media_config, __VA_ARGS__)
#define PAYLOAD_TYPE(member, name, help) MEDIA_SETTING(member, name, help, ON_NEXT_CALL, "A dynamic type", 96, 127)

static const char *const side_names[MEDIA_SIDE_COUNT] = { [MEDIA_UP] = "up", [MEDIA_CORE] = "core" };

static const struct value_string sample_sizes[] = { { 1, "20" }, { 2, "40" }, { 3, "60" }, { 4, "80" }, { 0 } };
static const struct value_string laws[] = { { false, "a-law" }, { true, "mu-law" }, { 0 } };
static const struct value_string redundancies[] = {
	{ MEDIA_NO_REDUNDANCY, "none" },
	{ MEDIA_SINGLE, "single" },
	{ MEDIA_DOUBLE, "double" },
	{ MEDIA_ADAPTIVE, "adaptive" },
	{ 0 },
};

static const struct app_setting settings[] = {
	MEDIA_SETTING(max_calls, "max-calls", "Refuse calls beyond this many, other than emergency calls", ON_NEXT_CALL,
		      "Handsets with a traffic channel; 0 for no limit", 0, 10000000),
	MEDIA_SETTING(pre_empts_at_max_calls, "pre-empt-at-max-calls",
		      "An emergency call ends the youngest ordinary call, rather than exceed max-calls", ON_NEXT_CALL),
	PAYLOAD_TYPE(side[MEDIA_UP].amr_payload_type, "up amr-payload-type",
		     UP_HELP "The RTP payload type of AMR, and of all else that a channel can change to"),
	MEDIA_SETTING(frames_per_packet, "up sample-size", UP_HELP "The least that a packet holds", ON_NEXT_CALL,
		      "20 ms\n40 ms\n60 ms\n80 ms", 1, MEDIA_MAX_NEW_FRAMES, sample_sizes),
	MEDIA_SETTING(side[MEDIA_UP].bandwidth_efficient, "up bandwidth-efficient",
		      UP_HELP "Use that form of AMR with handsets that offer it", ON_NEXT_CALL),
	MEDIA_SETTING(redundancy, "up redundancy", UP_HELP "Repeat frames, with handsets that offer it", ON_NEXT_CALL,
		      "Never\nOnce\nTwice\nNot in the highest mode, once in the next, and twice below",
		      MEDIA_NO_REDUNDANCY, MEDIA_ADAPTIVE, redundancies),
	MEDIA_SETTING(rtcp, "up rtcp", UP_HELP "Offer RTCP", ON_NEXT_CALL),
	MEDIA_SETTING(poor_loss_percent, "up poor-quality-loss",
		      UP_HELP "Tell a handset that its uplink is poor above this loss, and good below half of it", 0,
		      "Percent", 1, 100),
	MEDIA_SETTING(max_packet_rate, "up max-packet-rate", UP_HELP "Drop a call's RTP beyond this rate", 0,
		      "Packets a second, on average over five; 0 for no limit", 0, 100000),
	PAYLOAD_TYPE(side[MEDIA_CORE].amr_payload_type, "core amr-payload-type",
		     CORE_HELP "The RTP payload type of AMR"),
	PAYLOAD_TYPE(amr_wb_payload_type, "core amr-wb-payload-type", CORE_HELP "The RTP payload type of AMR-WB"),
	PAYLOAD_TYPE(iuup_payload_type, "core iuup-payload-type", CORE_HELP "The RTP payload type of IuUP"),
	MEDIA_SETTING(side[MEDIA_CORE].bandwidth_efficient, "core bandwidth-efficient",
		      CORE_HELP "Use that form of AMR on A", ON_NEXT_CALL),
	MEDIA_SETTING(port_per_call, "core port-per-call",
		      CORE_HELP
		      "Give each call its own port, for gateways that send from another port than they receive on",
		      ON_NEXT_CALL),
	MEDIA_SETTING(offers_amr_wb, "core codec amr-wb", OFFER_HELP "AMR-WB", ON_NEXT_CALL),
	MEDIA_SETTING(offers_gsm_fr, "core codec gsm-fr", OFFER_HELP "GSM FR, transcoded", ON_NEXT_CALL),
	MEDIA_SETTING(offers_gsm_efr, "core codec gsm-efr", OFFER_HELP "GSM EFR, as the 12.2 mode of AMR",
		      ON_NEXT_CALL),
	MEDIA_SETTING(offers_g711, "core codec g711", OFFER_HELP "G.711, transcoded", ON_NEXT_CALL),
	MEDIA_SETTING(mu_law, "core g711-law", CORE_HELP "What PCM over IP is in this network", ON_NEXT_CALL,
		      "A-law\nmu-law", false, true, laws),
	MEDIA_SETTING(max_transcoded_calls, "transcoder max-calls",
		      TRANSCODER_HELP "Refuse further calls that need it; with 0, such codecs are not offered",
		      ON_NEXT_CALL, "Calls", 0, 100000),
	MEDIA_SETTING(dtx, "transcoder dtx", TRANSCODER_HELP "Let the AMR encoders send less in silence", ON_NEXT_CALL),
	{ 0 },
};

#define DSCP(kind, name, help, when) \
	{ "dscp " name, DSCP_HELP help, kind, sizeof(io_dscp[0]), when, "The code point", 0, 63 }

static const struct app_setting dscp_settings[] = {
	DSCP(IO_SIGNALLING, "signalling", "TCP to handsets", ON_REGISTRATION),
	DSCP(IO_SPEECH, "speech", "RTP and RTCP", ON_RESTART),
	DSCP(IO_DATA, "data", "Packet data on Up, and GTP-U", ON_RESTART),
	{ 0 },
};

static struct media_side_config *side_of(const char *name)
{
	return &media_config.side[!strcmp(name, side_names[MEDIA_UP]) ? MEDIA_UP : MEDIA_CORE];
}

DEFUN_NOW(media, media_cmd, "media", "Configure the RTP relay\n")
{
	vty->node = MEDIA_NODE;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(bind_ip, bind_ip_cmd, ON_NEXT_CALL, "(up|core) bind-ip " IP_SYNTAX, SIDE_HELP BIND_HELP IP_HELP)
{
	return ganc_vty_parse_own_ip(vty, &side_of(argv[0])->ip, argv[1]) ? CMD_SUCCESS : CMD_WARNING;
}

DEFUN_USRATTR(no_bind_ip, no_bind_ip_cmd, ON_NEXT_CALL, "no (up|core) bind-ip", NO_STR SIDE_HELP BIND_HELP)
{
	side_of(argv[0])->ip = (struct osmo_sockaddr){ 0 };
	return CMD_SUCCESS;
}

DEFUN_USRATTR(port_range, port_range_cmd, ON_NEXT_CALL, "(up|core) port-range <1024-65534> <1024-65535>",
	      SIDE_HELP
	      "The local UDP ports, of which calls share as few as they can\nThe first, which is even\nThe last\n")
{
	struct media_side_config *side = side_of(argv[0]);
	int first = atoi(argv[1]), last = atoi(argv[2]);

	if (first % 2 || last < first)
		return vty_refuse(vty, "The first port must be even, and the last not below it");
	side->first_port = first;
	side->last_port = last;
	return CMD_SUCCESS;
}

static bool find_code(uint8_t *code, unsigned int (*loss_of)(uint8_t code), uint8_t count, double percent)
{
	for (*code = 0; *code < count; ++*code) {
		if (fabs(loss_of(*code) - percent * MEDIA_PERCENT) < 1)
			return true;
	}
	return false;
}

static bool parse_step(struct media_step *step, const char *text)
{
	char *slash, *end;
	double threshold = strtod(text, &slash), hysteresis;

	if (slash == text || *slash != '/')
		return false;
	hysteresis = strtod(slash + 1, &end);
	return end > slash + 1 && !*end && hysteresis <= threshold &&
	       find_code(&step->threshold, media_threshold_loss, MEDIA_THRESHOLDS, threshold) &&
	       find_code(&step->hysteresis, media_hysteresis_loss, MEDIA_HYSTERESES, hysteresis);
}

static unsigned int way_back(struct media_step step)
{
	return media_threshold_loss(step.threshold) - media_hysteresis_loss(step.hysteresis);
}

DEFUN_USRATTR(loss_steps, loss_steps_cmd, ON_NEXT_CALL, "up loss-steps .STEPS",
	      UP_HELP
	      "When a receiver asks for the next lower AMR mode\n"
	      "THRESHOLD/HYSTERESIS in percent of loss, from the highest mode down; the last serves for the rest\n")
{
	struct media_step steps[MEDIA_STEPS];

	if (argc > MEDIA_STEPS)
		return vty_refuse(vty, "There are at most %d steps", MEDIA_STEPS);
	for (int i = 0; i < MEDIA_STEPS; i++) {
		const char *text = argv[OSMO_MIN(i, argc - 1)];

		if (!parse_step(&steps[i], text))
			return vty_refuse(
				vty,
				"%s is not a threshold and a smaller hysteresis of TS 44.318 table 11.2.55.1, "
				"such as 3/1",
				text);
		if (i && (steps[i].threshold < steps[i - 1].threshold || way_back(steps[i]) < way_back(steps[i - 1])))
			return vty_refuse(vty,
					  "Neither the threshold nor the threshold less the hysteresis may fall, "
					  "as it does at %s",
					  text);
	}
	memcpy(media_config.steps, steps, sizeof(steps));
	return CMD_SUCCESS;
}

DEFUN_USRATTR(module, module_cmd, ON_RESTART, "transcoder module PATH", MODULE_HELP "Its file\n")
{
	if (vty->type != VTY_FILE)
		return vty_refuse(vty, "A module runs with the daemon's rights, so only the file can name one");
	osmo_talloc_replace_string(app_vty_ctx, &media_config.transcoder_module, argv[0]);
	return CMD_SUCCESS;
}

DEFUN_USRATTR(no_module, no_module_cmd, ON_RESTART, "no transcoder module", NO_STR MODULE_HELP)
{
	TALLOC_FREE(media_config.transcoder_module);
	return CMD_SUCCESS;
}

#define PREFERENCE_HELP CORE_HELP "Which codec to take on A, where the MSC allows several\n"

static const struct value_string core_codecs[] = {
	{ MEDIA_CORE_AMR, "amr" },   { MEDIA_CORE_AMR_WB, "amr-wb" },	{ MEDIA_CORE_GSM_FR, "gsm-fr" },
	{ MEDIA_CORE_G711, "g711" }, { MEDIA_CORE_GSM_EFR, "gsm-efr" }, { 0 },
};

DEFUN_USRATTR(preference, preference_cmd, ON_NEXT_CALL, "core codec-preference .CODEC",
	      PREFERENCE_HELP "The best first, of amr, amr-wb, gsm-efr, gsm-fr and g711\n")
{
	enum media_core_codec order[MEDIA_CORE_CODECS];
	unsigned int named = 0;

	for (int i = 0; i < argc; i++) {
		int codec = get_string_value(core_codecs, argv[i]);

		if (codec < 0 || named >> codec & 1)
			return vty_refuse(vty, "Name each of amr, amr-wb, gsm-efr, gsm-fr and g711 at most once");
		named |= 1U << codec;
		order[i] = codec;
	}
	memcpy(media_config.preference, order, argc * sizeof(*order));
	media_config.preference_count = argc;
	return CMD_SUCCESS;
}

DEFUN_USRATTR(no_preference, no_preference_cmd, ON_NEXT_CALL, "no core codec-preference", NO_STR PREFERENCE_HELP)
{
	media_config.preference_count = 0;
	return CMD_SUCCESS;
}

static void write_preference(struct vty *vty)
{
	if (!media_config.preference_count)
		return;
	vty_out(vty, " core codec-preference");
	for (int i = 0; i < media_config.preference_count; i++)
		vty_out(vty, " %s", get_value_string(core_codecs, media_config.preference[i]));
	vty_out(vty, "%s", VTY_NEWLINE);
}

static int write_config(struct vty *vty)
{
	vty_line(vty, "media");
	for (int side = 0; side < MEDIA_SIDE_COUNT; side++) {
		const struct media_side_config *config = &media_config.side[side];

		if (io_addr_is_set(&config->ip))
			vty_line(vty, " %s bind-ip %s", side_names[side], io_ip_str(&config->ip));
		vty_line(vty, " %s port-range %u %u", side_names[side], config->first_port, config->last_port);
	}
	vty_out(vty, " up loss-steps");
	for (int i = 0; i < MEDIA_STEPS; i++)
		vty_out(vty, " %g/%g", (double)media_threshold_loss(media_config.steps[i].threshold) / MEDIA_PERCENT,
			(double)media_hysteresis_loss(media_config.steps[i].hysteresis) / MEDIA_PERCENT);
	vty_out(vty, "%s", VTY_NEWLINE);
	app_settings_write(vty, " ", settings, &media_config);
	write_preference(vty);
	if (media_config.transcoder_module)
		vty_line(vty, " transcoder module %s", media_config.transcoder_module);
	app_settings_write(vty, " ", dscp_settings, io_dscp);
	return CMD_SUCCESS;
}

void ganc_vty_media_init(void)
{
	static struct cmd_node node = { MEDIA_NODE, "%s(config-media)# ", 1 };

	install_element(CONFIG_NODE, &media_cmd);
	install_node(&node, write_config);
	install_element(MEDIA_NODE, &bind_ip_cmd);
	install_element(MEDIA_NODE, &no_bind_ip_cmd);
	install_element(MEDIA_NODE, &port_range_cmd);
	install_element(MEDIA_NODE, &loss_steps_cmd);
	install_element(MEDIA_NODE, &preference_cmd);
	install_element(MEDIA_NODE, &no_preference_cmd);
	install_element(MEDIA_NODE, &module_cmd);
	install_element(MEDIA_NODE, &no_module_cmd);
	app_settings_install(MEDIA_NODE, settings, &media_config);
	app_settings_install(MEDIA_NODE, dscp_settings, io_dscp);
}
