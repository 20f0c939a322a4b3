/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Reads the configuration as any editor may have saved it, and says on which line it fails. */
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <osmocom/core/talloc.h>
#include <osmocom/vty/command.h>

#include <ganc/app/app.h>
#include <ganc/gan/text.h>

#include "log_files.h"

#define READ_CHUNK 65536
#define MAX_FILE_SIZE (256 << 20)
/* libosmovty would read a longer line as two. */
#define MAX_LINE_LEN (VTY_BUFSIZ - 2)
#define UTF8_BYTE_ORDER_MARK "\xef\xbb\xbf"
#define UTF8_NO_BREAK_SPACE "\xc2\xa0"

struct text {
	char *data;
	size_t len;
};

static bool starts_with(const char *data, size_t len, const char *prefix)
{
	return len >= strlen(prefix) && !memcmp(data, prefix, strlen(prefix));
}

static bool read_file(void *ctx, struct text *text, const char *path)
{
	FILE *file = fopen(path, "r");
	size_t got = READ_CHUNK;
	int error = file ? 0 : errno;

	while (!error && got == READ_CHUNK) {
		text->data = talloc_realloc_size(ctx, text->data, text->len + READ_CHUNK);
		if (!text->data || text->len > MAX_FILE_SIZE) {
			error = EFBIG;
			break;
		}
		got = fread(text->data + text->len, 1, READ_CHUNK, file);
		text->len += got;
		error = ferror(file) ? errno : 0;
	}
	if (file)
		fclose(file);
	if (error)
		fprintf(stderr, "%s: %s\n", path, strerror(error));
	return !error;
}

/* By its byte-order mark, or else by the zero beside its first character, which is ASCII in any configuration. */
static const char *utf16_flavour(struct text text)
{
	if (text.len < 2)
		return NULL;
	if (starts_with(text.data, text.len, "\xff\xfe") || (text.data[0] && !text.data[1]))
		return "UTF-16LE";
	if (starts_with(text.data, text.len, "\xfe\xff") || (!text.data[0] && text.data[1]))
		return "UTF-16BE";
	return NULL;
}

static bool convert_to_utf8(void *ctx, struct text *text, const char *path)
{
	const char *flavour = utf16_flavour(*text);
	const struct gan_octets wide = { (const uint8_t *)text->data, text->len };
	int len;

	if (!flavour)
		return true;
	text->data = talloc_size(ctx, 2 * wide.len);
	OSMO_ASSERT(text->data);
	len = gan_recode("UTF-8", flavour, wide, text->data, 2 * wide.len);
	if (len < 0) {
		fprintf(stderr, "%s: it starts as %s, but is not valid as that; save it as UTF-8\n", path, flavour);
		return false;
	}
	text->len = len;
	return true;
}

/* Each line then ends in one newline, with no blanks before it. A web page's no-break spaces become blanks. */
static struct text normalise(void *ctx, struct text in)
{
	struct text out = { talloc_size(ctx, in.len + 1), 0 };

	OSMO_ASSERT(out.data);
	for (size_t i = 0; i <= in.len; i++) {
		const char *rest = in.data + i;

		if (starts_with(rest, in.len - i, UTF8_BYTE_ORDER_MARK)) {
			i += strlen(UTF8_BYTE_ORDER_MARK) - 1;
		} else if (starts_with(rest, in.len - i, UTF8_NO_BREAK_SPACE)) {
			out.data[out.len++] = ' ';
			i++;
		} else if (i == in.len || *rest == '\n' || *rest == '\r') {
			while (out.len && isblank((uint8_t)out.data[out.len - 1]))
				out.len--;
			out.data[out.len++] = '\n';
			i += starts_with(rest, in.len - i, "\r\n");
		} else {
			out.data[out.len++] = *rest;
		}
	}
	return out;
}

/* Quotes the line that holds the octet at `offset`. */
static void report(const char *path, struct text text, size_t offset, const char *problem)
{
	char quoted[GAN_ESCAPED_SIZE(MAX_LINE_LEN)];
	const char *start = text.data, *end;
	unsigned int number = 1;

	while ((end = memchr(start, '\n', text.data + text.len - start)) < text.data + offset) {
		start = end + 1;
		number++;
	}
	start += strspn(start, " \t");
	fprintf(stderr, "%s:%u: %s: \"%s\"\n", path, number, problem,
		gan_escape(quoted, sizeof(quoted), (struct gan_octets){ (const uint8_t *)start, end - start }));
}

static bool check_lines(const char *path, struct text text)
{
	for (size_t i = 0, line_len = 0; i < text.len; i++) {
		line_len = text.data[i] == '\n' ? 0 : line_len + 1;
		if (!text.data[i] || line_len > MAX_LINE_LEN) {
			report(path, text, i, text.data[i] ? "this line is too long" : "this line is not text");
			return false;
		}
	}
	return true;
}

static bool execute(const char *path, struct text text)
{
	FILE *stream = fmemopen(text.data, text.len, "r");
	bool accepted;

	OSMO_ASSERT(stream);
	accepted = vty_read_config_filep(stream, NULL) == 0;
	if (!accepted)
		report(path, text, ftell(stream) - 1, "error in this line");
	fclose(stream);
	return accepted;
}

bool app_load_config(void *ctx, const char *path)
{
	void *scratch = talloc_new(ctx);
	struct text text = { 0 };
	char absolute[PATH_MAX];
	bool loaded = read_file(scratch, &text, path) && convert_to_utf8(scratch, &text, path);

	if (loaded) {
		app_logs_never_block();
		text = normalise(scratch, text);
		loaded = check_lines(path, text) && execute(path, text);
	}
	talloc_free(scratch);
	/* "write file" must find it after a daemon has changed its folder. */
	host_config_set(realpath(path, absolute) ? absolute : path);
	return loaded;
}
