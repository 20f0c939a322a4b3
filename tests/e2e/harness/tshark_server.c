/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* LD_PRELOAD library that lets one tshark answer many questions. Registering its dissectors takes ten times as long as
 * reading a test's capture, so it does that once, and then forks for each command line that comes in.
 *
 * Standard input is a SOCK_SEQPACKET socket. A request is the arguments, each ended by NUL, and the answer is one octet
 * that is 0 for success. What tshark prints goes where it always does. */

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define NEXT(name) ((typeof(&(name)))dlsym(RTLD_NEXT, #name))

static char request[8192];
static char *arguments[sizeof(request) + 1];
static int argument_count;

/* Returns only in a child. */
static void serve(void)
{
	ssize_t len;
	int status = 1;

	while ((len = read(STDIN_FILENO, request, sizeof(request) - 1)) > 0) {
		pid_t child = fork();

		if (!child) {
			for (char *next = request; next < request + len; next += strlen(next) + 1)
				arguments[argument_count++] = next;
			return;
		}
		if (child < 0 || waitpid(child, &status, 0) < 0 || write(STDIN_FILENO, &(char){ !!status }, 1) < 0)
			break;
	}
	_exit(EXIT_SUCCESS);
}

/* tshark calls this after it has registered everything, and before it reads its options in earnest. */
void *epan_load_settings(void)
{
	void *preferences = NEXT(epan_load_settings)();

	serve();
	return preferences;
}

int ws_getopt_long(int argc, char *const *argv, const char *letters, const void *words, int *index)
{
	if (argument_count)
		return NEXT(ws_getopt_long)(argument_count, arguments, letters, words, index);
	return NEXT(ws_getopt_long)(argc, argv, letters, words, index);
}

/* Freeing it all would copy every page. */
void epan_cleanup(void)
{
}
