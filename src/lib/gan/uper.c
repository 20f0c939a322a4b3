/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <stdlib.h>
#include <string.h>

#include "uper.h"

/* The start of the next member, or the closing bracket. */
static const char *after(const char *type)
{
	int depth = 0;

	for (; *type && (depth || !strchr(" )>]", *type)); type++)
		depth += !!strchr("(<[", *type) - !!strchr(")>]", *type);
	return type + (*type == ' ');
}

static void skip_sequence(struct gan_reader *in, const char *members)
{
	struct gan_reader presence = *in;

	for (const char *member = members; *member != ')'; member = after(member))
		gan_read_bits(in, *member == '?');
	for (const char *member = members; *member != ')'; member = after(member)) {
		if (*member != '?' || gan_read_bits(&presence, 1))
			gan_uper_skip(in, member + (*member == '?'));
	}
}

static void skip_choice(struct gan_reader *in, const char *members)
{
	unsigned int count = 0, index;

	for (const char *member = members; *member != '>'; member = after(member))
		count++;
	index = gan_read_bits(in, count > 1 ? 32 - __builtin_clz(count - 1) : 0);
	in->failed |= index >= count;
	for (; !in->failed && index; index--)
		members = after(members);
	gan_uper_skip(in, members);
}

static void skip_list(struct gan_reader *in, const char *least)
{
	const char *count_bits = after(least);

	for (unsigned int count = atoi(least) + gan_read_bits(in, atoi(count_bits)); count; count--)
		gan_uper_skip(in, after(count_bits));
}

void gan_uper_skip(struct gan_reader *in, const char *outline)
{
	if (in->failed)
		return;
	if (*outline == '(')
		skip_sequence(in, outline + 1);
	else if (*outline == '<')
		skip_choice(in, outline + 1);
	else if (*outline == '[')
		skip_list(in, outline + 1);
	for (int bits = atoi(outline); bits > 0; bits -= 8)
		gan_read_bits(in, OSMO_MIN(bits, 8));
}

void gan_copy_bits(struct gan_writer *out, struct gan_reader from, size_t end_bit)
{
	while (from.bit < end_bit && !from.failed)
		gan_write_bits(out, 1, gan_read_bits(&from, 1));
	out->failed |= from.failed;
}
