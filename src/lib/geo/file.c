/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <ganc/geo/table.h>

/* A kernel that does not pre-empt would keep the event loop off this core for the whole of one large read. */
#define READ_SIZE 65536

/* Returns what is wrong, or NULL. It reads rather than maps, because a mapped file that shrinks kills the process. */
static const char *read_all(int fd, char **data, size_t *len)
{
	struct stat before, after;
	ssize_t got = 1;

	if (fd < 0 || fstat(fd, &before))
		return strerrordesc_np(errno);
	if (!S_ISREG(before.st_mode))
		return "it is not a regular file";
	if (before.st_size > GEO_MAX_FILE_SIZE)
		return "it is larger than 512 MB";
	*data = malloc(before.st_size + 1);
	if (!*data)
		return "there is not enough memory";
	while (*len < (size_t)before.st_size &&
	       (got = read(fd, *data + *len, OSMO_MIN(before.st_size - *len, READ_SIZE))) > 0)
		*len += got;
	if (got < 0 || fstat(fd, &after))
		return strerrordesc_np(errno);
	return *len != (size_t)before.st_size || after.st_size != before.st_size ? "it is being written" : NULL;
}

struct geo_table *geo_table_read(enum geo_kind kind, const char *path, struct geo_faults *faults)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct geo_table *table = NULL;
	char *data = NULL;
	size_t len = 0;
	const char *fault = read_all(fd, &data, &len);

	if (fd >= 0)
		close(fd);
	faults->count = 0;
	if (fault)
		geo_fail(faults, 0, "%s", fault);
	else
		table = geo_table_parse(kind, (struct csv_text){ data, len }, faults);
	free(data);
	return table;
}
