/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmovty drops each typed octet that is not ASCII, and takes a question mark for a call for help. A command would
 * then run with part of its text, so it is refused.
 *
 * The library has no hook for this. The program has functions with the names of two of its own, and calls those. */
#include <dlfcn.h>
#include <string.h>
#include <sys/socket.h>

#include <arpa/telnet.h>

#include <osmocom/core/talloc.h>

#include <ganc/app/vty.h>

/* As much as the library reads at once */
#define READ_SIZE 512
#define CONTROL(letter) ((letter) - '@')

enum loss { LOST_OCTET = 1, LOST_QUESTION_MARK = 2, ASKED_FOR_HELP = 4 };

/* A terminal's line may come in many reads. */
struct typing {
	struct llist_head entry;
	const struct vty *vty;
	unsigned int losses;
};

/* The lines that end within this read, and have lost something. Each is known by what is left of its end. */
static struct damaged_line {
	unsigned int losses;
	const char *end;
	size_t len;
} damaged[READ_SIZE / 2];
static unsigned int damaged_count;
static unsigned int losses_at_hand;
static LLIST_HEAD(typings);
static typeof(vty_read) *real_read;
static typeof(cmd_execute_command) *real_execute;

static int forget(struct typing *typing)
{
	llist_del(&typing->entry);
	return 0;
}

static struct typing *typing_of(struct vty *vty)
{
	struct typing *typing;

	llist_for_each_entry(typing, &typings, entry) {
		if (typing->vty == vty)
			return typing;
	}
	typing = talloc_zero(vty, struct typing);
	OSMO_ASSERT(typing);
	typing->vty = vty;
	llist_add(&typing->entry, &typings);
	talloc_set_destructor(typing, forget);
	return typing;
}

/* RFC 854. Returns the last octet of the telnet command. */
static const uint8_t *skip_command(const uint8_t *at, const uint8_t *end)
{
	const uint8_t *last;

	if (at + 1 == end || at[1] != SB)
		return at + (at + 1 < end && at[1] >= WILL && at[1] <= DONT ? 2 : 1);
	last = memchr(at, SE, end - at);
	return last ?: end;
}

/* A question mark with more behind it in the same read was pasted, or sent by a program. */
static void examine(struct typing *typing, const uint8_t *input, const uint8_t *end)
{
	static char kept[READ_SIZE];
	char *line = kept, *out = kept;

	for (const uint8_t *at = input; at < end; at++) {
		if (*at == IAC) {
			at = skip_command(at, end);
		} else if (*at > 0x7f) {
			typing->losses |= LOST_OCTET;
		} else if (*at == '?') {
			typing->losses |= at + 1 < end ? LOST_QUESTION_MARK : ASKED_FOR_HELP;
		} else if (*at >= ' ' && *at < 0x7f) {
			*out++ = (char)*at;
		} else {
			if ((*at == '\r' || *at == '\n') && typing->losses && damaged_count < ARRAY_SIZE(damaged))
				damaged[damaged_count++] = (struct damaged_line){ typing->losses, line, out - line };
			if (*at == '\r' || *at == '\n' || *at == CONTROL('C') || *at == CONTROL('U'))
				typing->losses = 0;
			line = out;
		}
	}
}

int vty_read(struct vty *vty)
{
	uint8_t input[READ_SIZE];
	ssize_t len = recv(vty->fd, input, sizeof(input), MSG_PEEK | MSG_DONTWAIT);
	int result;

	if (len > 0)
		examine(typing_of(vty), input, input + len);
	result = real_read(vty);
	damaged_count = 0;
	return result;
}

static unsigned int take_losses(const struct vty *vty)
{
	size_t len = damaged_count ? strlen(vty->buf) : 0;

	for (struct damaged_line *line = damaged; line < damaged + damaged_count; line++) {
		unsigned int losses = line->losses;

		if (losses && line->len <= len && !memcmp(vty->buf + len - line->len, line->end, line->len)) {
			line->losses = 0;
			return losses;
		}
	}
	return 0;
}

static int refuse(struct vty *vty, unsigned int losses)
{
	return vty_refuse(vty, "Nothing was done, since this terminal drops %s. In a text, write %s",
			  losses & LOST_OCTET ? "what is not ASCII" : "question marks",
			  losses & LOST_OCTET ? "each octet of UTF-8 as \\xNN, or use CTRL or a file" : "one as \\x3f");
}

int cmd_execute_command(vector words, struct vty *vty, struct cmd_element **command, int vtysh)
{
	unsigned int losses = take_losses(vty);
	int result;

	if (losses & (LOST_OCTET | LOST_QUESTION_MARK))
		return refuse(vty, losses);
	losses_at_hand = losses;
	result = real_execute(words, vty, command, vtysh);
	losses_at_hand = 0;
	return result;
}

bool app_vty_text_is_whole(struct vty *vty)
{
	if (losses_at_hand)
		refuse(vty, losses_at_hand);
	return !losses_at_hand;
}

void app_vty_typed_init(void)
{
	real_read = dlsym(RTLD_NEXT, "vty_read");
	real_execute = dlsym(RTLD_NEXT, "cmd_execute_command");
	OSMO_ASSERT(real_read && real_execute);
}
