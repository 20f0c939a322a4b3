/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The file has a heading, and then an entry for each tunnel that has opened or ended.
 *
 * A file that lacks an entry would give an address to the wrong subscriber. Entries are not synced, so they outlast
 * the process but not the machine. The heading therefore names the boot in which the file can be trusted, or any boot
 * once it was closed properly. A file that cannot be written is deleted. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <osmocom/core/bit16gen.h>
#include <osmocom/core/bit32gen.h>

#include <ganc/io/log.h>

#include "aaa.h"
#include "journal.h"

#define FORMAT "osmo-gan-aaa tunnels 1\n"
#define BOOT_ID_LEN 36
#define ANY_BOOT "closed properly, so for any boot...."
/* The file is written anew when it has this many entries more than twice the tunnels. */
#define SPARE_ENTRIES 1000
#define RETRY_MS 60000
#define LENGTH_AT 2

struct heading {
	char format[sizeof(FORMAT) - 1];
	char boot_id[BOOT_ID_LEN];
};

/* An Accounting-Request follows. */
struct entry {
	char sender[INET6_ADDRSTRLEN];
	uint8_t written_at_s[sizeof(uint32_t)];
};

static void rewrite(struct io_timer *timer);

static char path[PATH_MAX];
static FILE *file; /* NULL while there is none to add to */
static unsigned int entry_count;
static struct io_timer rewrite_timer = { .expired = rewrite };

static struct heading heading_of_this_boot(void)
{
	int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	struct heading heading = { 0 };

	memcpy(heading.format, FORMAT, sizeof(heading.format));
	if (fd < 0 || read(fd, heading.boot_id, BOOT_ID_LEN) != BOOT_ID_LEN)
		arc4random_buf(heading.boot_id, BOOT_ID_LEN);
	if (fd >= 0)
		close(fd);
	return heading;
}

static void give_up(void)
{
	AAA_COUNT(JOURNAL_FAILED);
	LOGP(DSEGW, LOGL_ERROR, "Cannot write %s: %m. After a restart, tunnels will wait for their next update\n",
	     path);
	if (file)
		fclose(file);
	file = NULL;
	unlink(path);
	io_timer_start(&rewrite_timer, RETRY_MS);
}

static bool write_entry(const struct radius_tunnel *tunnel, enum radius_status status)
{
	struct radius_report report = radius_tunnel_update(tunnel);
	struct entry entry = { 0 };
	struct radius_buf record;

	report.status = status;
	radius_report_write(&record, &report);
	osmo_store16be(record.len, record.data + LENGTH_AT);
	OSMO_STRLCPY_ARRAY(entry.sender, io_ip_str(&report.sender));
	osmo_store32be(time(NULL), entry.written_at_s);
	entry_count++;
	return fwrite(&entry, sizeof(entry), 1, file) && fwrite(record.data, record.len, 1, file);
}

static bool write_all(void)
{
	const struct heading heading = heading_of_this_boot();
	const struct radius_tunnel *tunnel;

	entry_count = 0;
	if (!fwrite(&heading, sizeof(heading), 1, file))
		return false;
	llist_for_each_entry(tunnel, &radius_tunnels, entry) {
		if (!write_entry(tunnel, RADIUS_START))
			return false;
	}
	return !fflush(file);
}

static void rewrite(struct io_timer *timer)
{
	char draft[sizeof(path) + sizeof(".new")];
	int fd;

	snprintf(draft, sizeof(draft), "%s.new", path);
	if (file)
		fclose(file);
	unlink(draft);
	fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	file = fd < 0 ? NULL : fdopen(fd, "w");
	/* Synced, or the machine's crash could bring back an older file that was closed properly. */
	if (!file || !write_all() || rename(draft, path) || fsync(fd)) {
		give_up();
		unlink(draft);
	}
}

void aaa_journal_note(const struct radius_tunnel *tunnel, enum radius_status status)
{
	if (!file)
		return;
	if (!write_entry(tunnel, status) || fflush(file))
		give_up();
	else if (entry_count > 2 * aaa_stat_add(AAA_STAT_TUNNELS, 0) + SPARE_ENTRIES)
		io_timer_start(&rewrite_timer, 0);
}

/* The time since it was written counts as the record's delay. */
static bool read_entry(FILE *old)
{
	struct osmo_sockaddr sender;
	struct radius_buf buf = { 0 };
	struct radius_msg record;
	struct entry entry;

	if (!fread(&entry, sizeof(entry), 1, old) || !fread(buf.data, RADIUS_HEADER_LEN, 1, old))
		return false;
	buf.len = osmo_load16be(buf.data + LENGTH_AT);
	entry.sender[sizeof(entry.sender) - 1] = '\0';
	if (buf.len <= RADIUS_HEADER_LEN || buf.len > sizeof(buf.data) || !io_addr_parse(&sender, entry.sender, 0) ||
	    !fread(buf.data + RADIUS_HEADER_LEN, buf.len - RADIUS_HEADER_LEN, 1, old))
		return false;
	radius_add_u32(&buf, RADIUS_ACCT_DELAY_TIME,
		       OSMO_MAX(time(NULL) - (time_t)osmo_load32be(entry.written_at_s), 0));
	osmo_store16be(buf.len, buf.data + LENGTH_AT);
	if (!radius_parse(&record, buf.data, buf.len))
		return false;
	radius_tunnels_rx_record(&record, &sender);
	return true;
}

/* A last entry that is cut short was never answered, so the gateway repeats it. */
static void read_all(FILE *old)
{
	const struct heading ours = heading_of_this_boot();
	struct heading heading;

	if (!fread(&heading, sizeof(heading), 1, old) || memcmp(heading.format, FORMAT, sizeof(heading.format)) != 0 ||
	    (memcmp(heading.boot_id, ours.boot_id, BOOT_ID_LEN) != 0 &&
	     memcmp(heading.boot_id, ANY_BOOT, BOOT_ID_LEN) != 0)) {
		LOGP(DSEGW, LOGL_NOTICE, "Not relying on %s, which may be incomplete\n", path);
		return;
	}
	while (read_entry(old))
		;
	LOGP(DSEGW, LOGL_NOTICE, "%u tunnels are known from %s\n", aaa_stat_add(AAA_STAT_TUNNELS, 0), path);
}

/* The name has the address, since several servers may share a folder. The path is absolute, since a daemon leaves its
 * working directory. */
void aaa_journal_open(void)
{
	const char *folder = aaa_config.state_directory ?: getenv("STATE_DIRECTORY") ?: ".";
	char absolute[PATH_MAX];
	FILE *old;

	if (snprintf(path, sizeof(path), "%s/osmo-gan-aaa-%s-%u.tunnels", realpath(folder, absolute) ?: folder,
		     io_ip_str(&aaa_config.accounting_addr),
		     io_addr_port(&aaa_config.accounting_addr)) >= (int)sizeof(path))
		path[0] = '\0';
	old = fopen(path, "re");
	if (old) {
		/* One that we cannot replace has missed what happened while we could not. */
		if (!access(absolute, W_OK))
			read_all(old);
		fclose(old);
	}
	rewrite(&rewrite_timer);
}

void aaa_journal_close(void)
{
	if (!file)
		return;
	if (fsync(fileno(file)) || pwrite(fileno(file), ANY_BOOT, BOOT_ID_LEN, offsetof(struct heading, boot_id)) < 0)
		unlink(path);
	fclose(file);
	file = NULL;
}
