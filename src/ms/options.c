/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The command line. One table gives each option its default, its help, and the place for its value. */
#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <ganc/gan/names.h>

#include "program.h"

#define MAX_SECONDS 1e6
#define HELP_COLUMN 27

struct flag {
	const char *name;
	const char *value_name; /* NULL if it takes none */
	const char *default_value;
	const char *help;

	/* One of these takes the value. */
	bool *on;
	const char **text;
	unsigned int *duration_ms;
	struct {
		unsigned int *at;
		int least, most;
	} number;
	bool (*place)(struct ms_registration *rc, const char *value);
	bool (*set)(struct ms *ms, const char *value);
};

static struct ms_ganc given_ganc;
static bool discover_first;

static bool parse_seconds(unsigned int *duration_ms, const char *text)
{
	char *end;
	double seconds = strtod(text, &end);

	if (end == text || *end || !(seconds >= 0 && seconds <= MAX_SECONDS))
		return false;
	*duration_ms = (unsigned int)lround(seconds * IO_MS_PER_S);
	return true;
}

static bool parse_number(unsigned int *number, const char *text, int least, int most)
{
	int parsed;

	if (osmo_str_to_int(&parsed, text, 10, least, most))
		return false;
	*number = parsed;
	return true;
}

static bool set_ganc(struct ms *ms, const char *value)
{
	struct gan_host host;

	if (!gan_host_parse(&host, value))
		return false;
	given_ganc = ms_ganc_of(&host, &host, given_ganc.port);
	return true;
}

static bool set_release(struct ms *ms, const char *value)
{
	int release;

	if (osmo_str_to_int(&release, value, 10, 6, 8))
		return false;
	ms->release = GAN_RELEASE_6 + release - 6;
	return true;
}

static bool set_port(struct ms *ms, const char *value)
{
	int port;

	if (osmo_str_to_int(&port, value, 10, 1, UINT16_MAX))
		return false;
	given_ganc.port = port;
	return true;
}

static bool set_source(struct ms *ms, const char *value)
{
	return io_addr_parse(&ms->rc.source, value, 0);
}

static bool add_alias(struct ms *ms, const char *value)
{
	const char *equals = strchr(value, '=');
	struct osmo_sockaddr addr;
	int i = 0;

	while (i < MS_MAX_HOST_ALIASES && ms->rc.host_alias[i])
		i++;
	if (i == MS_MAX_HOST_ALIASES || !equals || !io_addr_parse(&addr, equals + 1, 0))
		return false;
	ms->rc.host_alias[i] = value;
	return true;
}

static bool set_store(struct ms *ms, const char *value)
{
	ms->rc.store.path = value;
	return ms_store_load(&ms->rc.store);
}

static bool set_timer(struct ms *ms, const char *value)
{
	static const char *const names[MS_TIMER_COUNT] = { "TU3901=", "TU3903=", "TU3904=", "TU3905=" };

	for (int i = 0; i < MS_TIMER_COUNT; i++) {
		if (osmo_str_startswith(value, names[i]))
			return parse_seconds(&ms->rc.timer_ms[i], value + strlen(names[i])) && ms->rc.timer_ms[i];
	}
	return false;
}

static bool set_imsi(struct ms *ms, const char *value)
{
	OSMO_STRLCPY_ARRAY(ms->sim.imsi, value);
	return osmo_imsi_str_valid(value);
}

static bool set_algorithm(struct ms *ms, const char *value)
{
	ms->sim.algorithm = osmo_auth_alg_parse(value);
	return (ms->sim.algorithm >= OSMO_AUTH_ALG_COMP128v1 && ms->sim.algorithm <= OSMO_AUTH_ALG_COMP128v3) ||
	       ms->sim.algorithm == OSMO_AUTH_ALG_MILENAGE;
}

static bool set_mode(struct ms *ms, const char *value)
{
	ms->mode = get_string_value(gan_mode_names, value);
	return ms->mode == GAN_MODE_A_GB || ms->mode == GAN_MODE_IU;
}

/* From a file, a key stays out of the process list. */
static bool parse_key(uint8_t key[MS_KEY_LEN], const char *value)
{
	FILE *file = *value == '@' ? fopen(value + 1, "r") : NULL;
	char line[128] = "";

	if (file) {
		value = fgets(line, sizeof(line), file) ?: "";
		fclose(file);
	}
	return osmo_hexparse(value, key, MS_KEY_LEN) == MS_KEY_LEN;
}

static bool set_k(struct ms *ms, const char *value)
{
	return parse_key(ms->sim.k, value);
}

static bool set_opc(struct ms *ms, const char *value)
{
	return parse_key(ms->sim.opc, value);
}

static bool set_play(struct ms *ms, const char *value)
{
	return ms_sound_load(ms_program.ctx, &ms->call.speech.sound, value);
}

/* Tried at once, so that a wrong path does not cost a call. */
static bool set_record(struct ms *ms, const char *value)
{
	struct ms_recording *trial = ms_recording_open(value);

	if (trial)
		ms_recording_close(trial);
	ms->call.speech.record_path = value;
	return trial;
}

static bool set_service_centre(struct ms *ms, const char *value)
{
	ms->messaging.service_centre = value;
	return ms_number_is_valid(value);
}

static bool set_first_number(struct ms *ms, const char *value)
{
	ms_program.first_number = value;
	return ms_number_is_valid(value);
}

static bool set_apn(struct ms *ms, const char *value)
{
	int len = osmo_apn_from_str(ms->session.apn, sizeof(ms->session.apn), value);

	ms->session.apn_len = OSMO_MAX(len, 0);
	return len > 0 && osmo_separated_identifiers_valid(value, ".");
}

static bool print_version(struct ms *ms, const char *value)
{
	puts("osmo-gan-ms " PACKAGE_VERSION);
	exit(EXIT_SUCCESS);
}

static bool print_help(struct ms *ms, const char *value);

static const struct flag flags[] = {
	{ "ganc", "HOST", "127.0.0.1", "the default GANC, unless one is stored; also the one for discovery",
	  .set = set_ganc },
	{ "port", "PORT", "14001", "its TCP port", .set = set_port },
	{ "discover", NULL, NULL, "take that GANC for discovery only, as a new handset does", .on = &discover_first },
	{ "release", "6|7|8", "8", "be a handset of that 3GPP release; Iu mode needs 8", .set = set_release },
	{ "source", "ADDRESS", NULL, "connect from this address", .set = set_source },
	{ "resolve", "NAME=ADDRESS", NULL, "use this address for that name, and not DNS; may be repeated",
	  .set = add_alias },
	{ "store", "FILE", NULL, "remember the default and serving GANCs in this file", .set = set_store },
	{ "timer", "TU39NN=SECONDS", NULL, "set TU3901, TU3903, TU3904 or TU3905; may be repeated", .set = set_timer },
	{ "mode", "a-gb|iu", "a-gb", "the GAN mode", .set = set_mode },
	{ "imsi", "IMSI", "001010000000001", "the SIM's identity", .set = set_imsi },
	{ "algorithm", "NAME", "milenage", "milenage, comp128v1, comp128v2 or comp128v3", .set = set_algorithm },
	{ "k", "HEX|@FILE", "11111111111111111111111111111111", "its key", .set = set_k },
	{ "opc", "HEX|@FILE", "22222222222222222222222222222222", "its OPc, for Milenage", .set = set_opc },
	{ "ap", "MAC", "02:00:00:00:00:01", "the access point", .place = ms_set_ap },
	{ "ssid", "NAME", NULL, "its name", .place = ms_set_ssid },
	{ "macro-cell", "CGI", "none", "the GSM cell in range, as MCC-MNC-LAC-CI", .place = ms_set_macro_cell },
	{ "position", "LAT,LON", NULL, "the handset's position, in degrees north and east", .place = ms_set_position },
	{ "play", "FILE", NULL, "say this sound in a call; otherwise, silence", .set = set_play },
	{ "record", "FILE", NULL, "save what is heard in a call, as WAV", .set = set_record },
	{ "wideband", NULL, NULL, "prefer AMR-WB; the sound is still at 8 kHz",
	  .on = &ms_program.handset.call.speech.offers_wideband },
	{ "redundancy", NULL, NULL, "offer RTP redundancy", .on = &ms_program.handset.call.speech.offers_redundancy },
	{ "no-context-status", NULL, NULL, "leave the PDP context status out, which osmo-sgsn 1.13 misreads",
	  .on = &ms_program.handset.session.hides_status },
	{ "loss", "PERCENT", "0", "lose that much of the RTP that it sends",
	  .number = { .at = &ms_program.handset.call.speech.loss_percent, .least = 0, .most = 100 } },
	{ "duration", "SECONDS", NULL, "hang up after this long", .duration_ms = &ms_program.duration_ms },
	{ "ring", "SECONDS", "0.5", "let it ring this long before answering", .duration_ms = &ms_program.ring_ms },
	{ "busy", NULL, NULL, "refuse calls as busy", .on = &ms_program.handset.call.busy },
	{ "dtmf", "KEYS", NULL, "press these keys once the call is connected", .text = &ms_program.dtmf },
	{ "smsc", "NUMBER", "0", "the short message service centre", .set = set_service_centre },
	{ "broadcast", NULL, NULL, "ask for cell broadcast, and print its messages",
	  .on = &ms_program.handset.broadcast.wanted },
	{ "count", "NUMBER", "1", "how many messages to wait for, pings to send, or calls to make",
	  .number = { .at = &ms_program.count, .least = 1, .most = INT_MAX } },
	{ "calls", "NUMBER", "0", "how many pairs of load's handsets call each other",
	  .number = { .at = &ms_program.calls, .least = 0, .most = INT_MAX } },
	{ "rate", "NUMBER", "0", "how many of them register each second; 0 for all at once",
	  .number = { .at = &ms_program.rate, .least = 0, .most = INT_MAX } },
	{ "sources", "NUMBER", "1", "over how many addresses they spread, from --source on",
	  .number = { .at = &ms_program.sources, .least = 1, .most = INT_MAX } },
	{ "number", "NUMBER", "101", "the telephone number of the first; the others follow it",
	  .set = set_first_number },
	{ "apn", "NAME", "internet", "the access point name of the PDP context", .set = set_apn },
	{ "size", "OCTETS", "56", "a ping's payload, up to " OSMO_STRINGIFY_VAL(MS_PING_MAX_SIZE),
	  .number = { .at = &ms_program.size, .least = 0, .most = MS_PING_MAX_SIZE } },
	{ "interval", "SECONDS", "1", "the pause between pings", .duration_ms = &ms_program.interval_ms },
	{ "netns", "FILE", NULL, "put tun's device in this network namespace, with a default route",
	  .text = &ms_program.netns },
	{ "timeout", "SECONDS", "60", "give up when nothing happens for this long; 0 for never",
	  .duration_ms = &ms_program.timeout_ms },
	{ "trace", NULL, NULL, "print each Up message", .on = &ms_program.handset.trace },
	{ "udp", NULL, NULL, "decode datagrams, not messages from TCP", .on = &ms_program.udp },
	{ "version", NULL, NULL, "print the version", .set = print_version },
	{ "help", NULL, NULL, "print this", .set = print_help },
};

static bool print_help(struct ms *ms, const char *value)
{
	fputs(ms_usage, stdout);
	puts("\nOptions:");
	for (const struct flag *flag = flags; flag < flags + ARRAY_SIZE(flags); flag++) {
		int width = printf("  --%s %s", flag->name, flag->value_name ?: "");

		printf("%*s%s", HELP_COLUMN - width, "", flag->help);
		if (flag->default_value)
			printf(" (default: %s)", flag->default_value);
		putchar('\n');
	}
	exit(EXIT_SUCCESS);
}

/* Returns false if the value is unusable. */
static bool apply(const struct flag *flag, const char *value)
{
	if (flag->on) {
		*flag->on = true;
		return true;
	}
	if (flag->text) {
		*flag->text = value;
		return *value;
	}
	if (flag->duration_ms)
		return parse_seconds(flag->duration_ms, value);
	if (flag->number.at)
		return parse_number(flag->number.at, value, flag->number.least, flag->number.most);
	if (flag->place)
		return flag->place(&ms_program.handset.rc, value);
	return flag->set(&ms_program.handset, value);
}

#define refuse(fmt, args...) (fprintf(stderr, "osmo-gan-ms: " fmt "; see --help\n", ##args), exit(EXIT_USAGE))

static void choose_command(int count, char **words)
{
	const struct ms_command *command;

	if (!count)
		refuse("a command is missing");
	command = ms_find_command(words[0]);
	if (!command)
		refuse("there is no command '%s'", words[0]);
	ms_program.command = command;
	ms_program.args = words + 1;
	ms_program.arg_count = count - 1;
	if (ms_program.arg_count < command->min_args)
		refuse("%s has too few arguments", command->name);
	if (ms_program.arg_count > command->max_args)
		refuse("%s has too many arguments", command->name);
}

void ms_parse_options(int argc, char **argv)
{
	struct option known[ARRAY_SIZE(flags) + 1] = { 0 };
	struct ms *ms = &ms_program.handset;
	int option, index;

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		known[i] = (struct option){
			.name = flags[i].name,
			.has_arg = flags[i].value_name ? required_argument : no_argument,
		};
		if (flags[i].default_value)
			apply(&flags[i], flags[i].default_value);
	}
	while ((option = getopt_long(argc, argv, "hV", known, &index)) != -1) {
		if (option == 'h')
			print_help(ms, NULL);
		else if (option == 'V')
			print_version(ms, NULL);
		else if (option)
			refuse("the command line is wrong");
		else if (!apply(&flags[index], optarg))
			refuse("--%s needs a usable %s", flags[index].name, flags[index].value_name);
	}
	choose_command(argc - optind, argv + optind);
	ms->rc.provisioning = given_ganc;
	if (!discover_first && !ms->rc.store.default_ganc.ganc[0])
		ms->rc.store.default_ganc = given_ganc;
}
