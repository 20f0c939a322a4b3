/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <getopt.h>
#include <stdlib.h>

#include <osmocom/core/application.h>
#include <osmocom/core/logging.h>
#include <osmocom/vty/command.h>

#include <ganc/app/app.h>

#define EXIT_USAGE 2

enum {
	OPTION_CHECK_CONFIG = 256,
	OPTION_VTY_REF_MODE,
	OPTION_VTY_REF_XML,
};

static const char usage[] = "Usage: %s [OPTION]...\n"
			    "%s\n"
			    "\n"
			    "  -c, --config-file FILE   the configuration (default: %s)\n"
			    "      --check-config       only check the configuration; opens no port\n"
			    "  -D, --daemonize          run in the background\n"
			    "  -d, --debug CATEGORIES   log only these, such as DRC,1:DCSR,3\n"
			    "  -e, --log-level LEVEL    1 (debug), 3 (info), 5 (notice), 7 (error) or 8 (fatal)\n"
			    "  -s, --disable-color      log without colour\n"
			    "  -T, --timestamp          log with the time\n"
			    "      --vty-ref-mode MODE  default, expert or hidden: which commands --vty-ref-xml lists\n"
			    "      --vty-ref-xml        print the VTY reference\n"
			    "  -V, --version            print the version\n"
			    "  -h, --help               print this\n"
			    "\n"
			    "SIGTERM %s. SIGHUP reopens the log files. SIGUSR1 reports memory use.\n";

static int refuse_unless_known(const struct app *app, int value, const char *what, const char *text)
{
	if (value >= 0)
		return value;
	fprintf(stderr, "%s: '%s' is not %s; see --help\n", app->name, text, what);
	exit(EXIT_USAGE);
}

static int parse_log_level(const char *text)
{
	int level;

	return osmo_str_to_int(&level, text, 10, LOGL_DEBUG, LOGL_FATAL) ? -1 : level;
}

struct app_options app_parse_options(const struct app *app, int argc, char **argv)
{
	static const struct option known[] = {
		{ "config-file", required_argument, NULL, 'c' },
		{ "check-config", no_argument, NULL, OPTION_CHECK_CONFIG },
		{ "daemonize", no_argument, NULL, 'D' },
		{ "debug", required_argument, NULL, 'd' },
		{ "log-level", required_argument, NULL, 'e' },
		{ "disable-color", no_argument, NULL, 's' },
		{ "timestamp", no_argument, NULL, 'T' },
		{ "vty-ref-mode", required_argument, NULL, OPTION_VTY_REF_MODE },
		{ "vty-ref-xml", no_argument, NULL, OPTION_VTY_REF_XML },
		{ "version", no_argument, NULL, 'V' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct app_options options = { .config_file = app->config_file };
	int reference_mode = VTY_REF_GEN_MODE_DEFAULT;
	bool print_reference = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:Dd:e:sTVh", known, NULL)) != -1) {
		switch (option) {
		case 'c':
			options.config_file = optarg;
			break;
		case OPTION_CHECK_CONFIG:
			options.check_config = true;
			break;
		case 'D':
			options.daemonize = true;
			break;
		case 'd':
			log_parse_category_mask(osmo_stderr_target, optarg);
			break;
		case 'e':
			log_set_log_level(osmo_stderr_target,
					  refuse_unless_known(app, parse_log_level(optarg), "a log level", optarg));
			break;
		case 's':
			log_set_use_color(osmo_stderr_target, 0);
			break;
		case 'T':
			log_set_print_extended_timestamp(osmo_stderr_target, 1);
			break;
		case OPTION_VTY_REF_MODE:
			reference_mode = refuse_unless_known(app, get_string_value(vty_ref_gen_mode_names, optarg),
							     "a mode", optarg);
			break;
		case OPTION_VTY_REF_XML:
			print_reference = true;
			break;
		case 'V':
			print_version(1);
			exit(EXIT_SUCCESS);
		case 'h':
			printf(usage, app->name, app->summary, app->config_file, app->on_sigterm);
			exit(EXIT_SUCCESS);
		default:
			fprintf(stderr, "See %s --help\n", app->name);
			exit(EXIT_USAGE);
		}
	}
	if (optind < argc)
		refuse_unless_known(app, -1, "an option", argv[optind]);
	if (print_reference)
		exit(vty_dump_xml_ref_mode(stdout, reference_mode) ? EXIT_FAILURE : EXIT_SUCCESS);
	return options;
}
