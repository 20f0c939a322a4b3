/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The configuration without its secrets, for a bug report. It goes by the text, so it also covers the libraries' lines.
 */
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/vty/buffer.h>

#include <ganc/app/vty.h>

/* Several words, so that a masked file does not load with a secret that everybody knows. */
#define MASK "<not shown here>"

/* What follows such a word on its line is secret. */
static char *secret_in(char *line)
{
	static const char *const words[] = { "secret ", "password ", "pseudonym-key " };

	for (char *word = line; *word; word++) {
		for (size_t i = 0; i < ARRAY_SIZE(words) && (word == line || word[-1] == ' '); i++) {
			if (!strncmp(word, words[i], strlen(words[i])))
				return word + strlen(words[i]);
		}
	}
	return NULL;
}

static char *running_config(struct vty *vty)
{
	struct buffer *output = vty->obuf;
	char *text;

	vty->obuf = buffer_new(app_vty_ctx, 0);
	OSMO_ASSERT(vty->obuf);
	app_vty_run(vty, "show running-config");
	text = buffer_getstr(vty->obuf);
	buffer_free(vty->obuf);
	vty->obuf = output;
	return text;
}

DEFUN(show_masked, show_masked_cmd, "show running-config masked",
      SHOW_STR "running configuration\nWithout its secrets, keys and passwords, for a bug report\n")
{
	char *text = running_config(vty), *rest;

	for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
		char *secret = secret_in(line);

		if (secret)
			*secret = '\0';
		vty_line(vty, "%s%s", line, secret ? MASK : "");
	}
	talloc_free(text);
	return CMD_SUCCESS;
}

void app_vty_masked_init(void)
{
	install_element(ENABLE_NODE, &show_masked_cmd);
}
