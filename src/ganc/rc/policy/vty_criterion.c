/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The words for a criterion, which serve in rules, in a cell's coverage, and to filter "show ms". */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../vty_internal.h"

struct form {
	const char *syntax;
	const char *help;
	bool (*parse)(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv);
};

struct criterion_cmd {
	struct cmd_element element;
	const struct form *form;
	const struct rc_criterion_use *use;
};

static bool parse_imsi(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	criterion->key = rc_key_imsi(argv[0], strlen(argv[0]));
	return app_vty_parse_imsi(vty, argv[0]);
}

static bool parse_ap_mac(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	uint8_t mac[GAN_IEEE_ADDR_LEN];

	if (!gan_ieee_addr_parse(mac, argv[0])) {
		vty_line(vty, "%% A MAC address has twelve hex digits, such as 02:00:5e:00:53:01");
		return false;
	}
	criterion->key = rc_key_ap_mac(mac);
	return true;
}

static bool parse_ssid(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	uint8_t ssid[RC_SSID_MAX_LEN];
	int len = ganc_vty_parse_text(vty, ssid, sizeof(ssid), argc, argv);

	if (len >= 0)
		criterion->key = rc_key_ssid((struct gan_octets){ ssid, len });
	return len >= 0;
}

static bool parse_area(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	struct rc_area area = { "none" };
	struct osmo_plmn_id plmn;

	if (argc > 0 && !ganc_vty_parse_plmn(vty, &plmn, argv[0]))
		return false;
	if (argc == 1)
		area = rc_area_of(&plmn, NULL, 0, NULL, 0);
	else if (argc == 3)
		area = rc_area_of(&plmn, argv[1], atoi(argv[2]), NULL, 0);
	else if (argc == 4)
		area = rc_area_of(&plmn, "lac", atoi(argv[1]), argv[2], atoi(argv[3]));
	if (argc == 4 && !strcmp(argv[2], "rac") && atoi(argv[3]) > UINT8_MAX) {
		vty_line(vty, "%% A routing area code is at most %d", UINT8_MAX);
		return false;
	}
	criterion->key = rc_key_macro(&area);
	return true;
}

static bool parse_subnet(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	const char *slash = strchr(argv[0], '/');
	char ip[INET6_ADDRSTRLEN];
	struct osmo_sockaddr subnet;
	int prefix_len;

	snprintf(ip, sizeof(ip), "%.*s", (int)strcspn(argv[0], "/"), argv[0]);
	if (!slash || !io_addr_parse(&subnet, ip, 0) ||
	    osmo_str_to_int(&prefix_len, slash + 1, 10, 0, subnet.u.sa.sa_family == AF_INET ? 32 : 128)) {
		vty_line(vty, "%% A subnet is an address and a prefix length, such as 192.0.2.0/24 or 2001:db8::/32");
		return false;
	}
	*criterion = rc_criterion_subnet(&subnet, prefix_len);
	return true;
}

static bool parse_degrees(int32_t *udeg, const char *text, double limit)
{
	char *end;
	double degrees = strtod(text, &end);

	if (end == text || *end || !(fabs(degrees) <= limit))
		return false;
	*udeg = (int32_t)lround(degrees * 1e6);
	return true;
}

bool rc_vty_parse_position(struct vty *vty, struct gan_position *position, const char *latitude, const char *longitude)
{
	if (parse_degrees(&position->latitude_udeg, latitude, 90) &&
	    parse_degrees(&position->longitude_udeg, longitude, 180))
		return true;
	vty_line(vty, "%% A position is degrees north and east with a decimal point, such as 52.52 13.405");
	return false;
}

static bool parse_position(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	struct gan_position centre = { 0 };

	if (!argc)
		criterion->key = rc_key_position_unknown();
	else if (rc_vty_parse_position(vty, &centre, argv[1], argv[2]))
		*criterion = rc_criterion_circle(centre, atoi(argv[0]));
	else
		return false;
	return true;
}

static bool parse_procedure(struct vty *vty, struct rc_criterion *criterion, int argc, const char **argv)
{
	criterion->key = rc_key_procedure(!strcmp(argv[0], "discovery") ? RC_DISCOVERY : RC_REGISTRATION);
	return true;
}

#define AP_HELP "The access point\n"
#define MACRO_HELP "Where the handset is on the macro network\n"
#define POSITION_HELP "The position that the handset reports\n"

static const struct form forms[] = {
	{ "imsi DIGITS", "The subscriber\nAn IMSI, or its first digits\n", parse_imsi },
	{ "ap mac MAC", AP_HELP "By its address\nSuch as 02:00:5e:00:53:01\n", parse_ap_mac },
	{ "ap ssid .SSID", AP_HELP "By its name\nThe SSID; \\xNN stands for any octet\n", parse_ssid },
	{ "macro none", MACRO_HELP "It has no coverage\n", parse_area },
	{ "macro PLMN", MACRO_HELP PLMN_HELP, parse_area },
	{ "macro PLMN (lac|rnc|tac) <0-65535>", MACRO_HELP PLMN_HELP "Location area\nRNC\nTracking area\nIts number\n",
	  parse_area },
	{ "macro PLMN lac <0-65535> (rac|ci) <0-65535>",
	  MACRO_HELP PLMN_HELP "Location area\nIts number\nRouting area\nCell; in UTRAN, the C-Id\nIts number\n",
	  parse_area },
	{ "subnet SUBNET", "The address that the handset connects from\nSuch as 192.0.2.0/24 or 2001:db8::/32\n",
	  parse_subnet },
	{ "position unknown", POSITION_HELP "It reports none\n", parse_position },
	{ "position within <1-20000000> of LATITUDE LONGITUDE",
	  POSITION_HELP "In a circle\nRadius in metres\nAround\nDegrees north\nDegrees east\n", parse_position },
	{ "procedure (discovery|registration)", "What the handset asks for\nA default GANC\nService\n",
	  parse_procedure },
};

static int execute(struct cmd_element *self, struct vty *vty, int argc, const char *argv[])
{
	const struct criterion_cmd *cmd = container_of(self, struct criterion_cmd, element);
	struct rc_criterion criterion = { 0 };

	return cmd->form->parse(vty, &criterion, argc, argv) ? cmd->use->apply(vty, &criterion) : CMD_WARNING;
}

struct rc_area rc_vty_area_of(const struct rc_criterion *criterion)
{
	struct rc_area area;

	OSMO_STRLCPY_ARRAY(area.text, criterion->key.text + strlen("macro "));
	return area;
}

void rc_vty_criteria_install(int node, const struct rc_criterion_use *use)
{
	for (const struct form *form = forms; form < forms + ARRAY_SIZE(forms); form++) {
		struct criterion_cmd *cmd;

		if (use->areas_only && form->parse != parse_area)
			continue;
		cmd = talloc(app_vty_ctx, struct criterion_cmd);
		OSMO_ASSERT(cmd);
		*cmd = (struct criterion_cmd){
			.element = {
				.string = talloc_asprintf(cmd, "%s %s", use->prefix, form->syntax),
				.doc = talloc_asprintf(cmd, "%s%s", use->help, form->help),
				.func = execute,
				.attr = use->is_immediate ? CMD_ATTR_IMMEDIATE : 0,
				.usrattr = node >= GANC_NODE && !use->is_immediate ? ON_REGISTRATION : 0,
			},
			.form = form,
			.use = use,
		};
		install_element(node, &cmd->element);
	}
}
