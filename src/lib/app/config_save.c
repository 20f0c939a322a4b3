/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* "write file" for a daemon that may write its file, but not the folder, which it shares with other daemons.
 * libosmovty only ever replaces the file. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include <osmocom/vty/command.h>
#include <osmocom/vty/misc.h>

#include <ganc/app/app.h>
#include <ganc/app/vty.h>

static bool folder_is_writable(const char *path)
{
	char copy[PATH_MAX];

	OSMO_STRLCPY_ARRAY(copy, path);
	return !access(dirname(copy), W_OK);
}

/* A full disk must leave the old text whole. libosmovty ignores a failed write, so the draft counts only if it has room
 * to grow; and the file's room is claimed first. Returns an error number. */
static int overwrite(int to, int from)
{
	struct stat status;
	int error = fstat(from, &status) ? errno : posix_fallocate(from, status.st_size, 1);

	error = error ?: posix_fallocate(to, 0, status.st_size);
	if (error)
		return error;
	errno = EIO;
	if (sendfile(to, from, NULL, status.st_size) != status.st_size || ftruncate(to, status.st_size) || fsync(to))
		return errno;
	return 0;
}

static int copy(const char *to_path, const char *from_path)
{
	int from = open(from_path, O_RDWR | O_CLOEXEC);
	int to = from < 0 ? -1 : open(to_path, O_WRONLY | O_CLOEXEC);
	int error = to < 0 ? errno : overwrite(to, from);

	if (to >= 0)
		close(to);
	if (from >= 0)
		close(from);
	return error;
}

static int save_in_place(const char *path)
{
	char folder[] = P_tmpdir "/osmo-gan-XXXXXX";
	char draft[sizeof(folder) + sizeof("/draft")];
	int error;

	if (!mkdtemp(folder))
		return errno;
	snprintf(draft, sizeof(draft), "%s/draft", folder);
	error = osmo_vty_write_config_file(draft) ? EIO : copy(path, draft);
	unlink(draft);
	rmdir(folder);
	return error;
}

static int save(const struct app_vty_call *call)
{
	struct vty *vty = call->vty;
	const char *path = host_config_file();
	int error;

	if (call->argc || folder_is_writable(path))
		return app_vty_proceed(call);
	error = save_in_place(path);
	if (error)
		return vty_refuse(vty, "Cannot save the configuration to %s: %s", path, strerror(error));
	vty_line(vty, "Configuration saved to %s", path);
	return CMD_SUCCESS;
}

/* The command has several names, and all nodes share them. */
void app_save_config_in_place(void)
{
	static const char *const names[] = { "write", "write file*", "write memory",
					     "copy running-config startup-config" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		app_vty_intercept(ENABLE_NODE, names[i], save);
}
