/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include <osmocom/core/talloc.h>

#include <ganc/lcs/lcs.h>
#include <ganc/lcs/tables.h>
#include <ganc/rc/orders.h>

#define READER_NICENESS 10

struct lcs_loading {
	struct io_fd done;
	pthread_t thread;
	bool is_outdated; /* the file or its name may have changed since the thread began */

	/* The thread's, until it is done */
	enum geo_kind kind;
	char *path;
	struct geo_table *table;
	struct geo_faults faults;
};

static struct lcs_table tables[GEO_KINDS];
const struct lcs_table *const lcs_tables = tables;
static const char *base; /* NULL until started */

static void load(enum geo_kind kind);

static struct lcs_loading *prepare(enum geo_kind kind)
{
	struct lcs_loading *loading = talloc_zero(lcs_ctx, struct lcs_loading);
	const char *name = tables[kind].name, *slash = strrchr(base, '/');

	OSMO_ASSERT(loading);
	loading->kind = kind;
	loading->path = talloc_asprintf(loading, "%.*s%s", slash && *name != '/' ? (int)(slash + 1 - base) : 0, base,
					name);
	return loading;
}

static void set_fault(struct lcs_table *slot, const char *fault)
{
	osmo_stat_item_inc(lcs_stat(LCS_STAT_STALE_TABLES), (fault != NULL) - (slot->fault != NULL));
	osmo_talloc_replace_string(rc_policy_ctx, &slot->fault, fault);
}

static void replace(struct lcs_table *slot, struct geo_table *table)
{
	geo_table_free(slot->table);
	slot->table = table;
	slot->loaded_at_ms = io_now_ms();
	set_fault(slot, NULL);
	rc_order_refresh();
}

static void conclude(struct lcs_loading *loading)
{
	const struct geo_faults *faults = &loading->faults;
	struct lcs_table *slot = &tables[loading->kind];
	char text[PATH_MAX + GEO_FAULT_SIZE];

	if (loading->table) {
		LCS_COUNT(TABLE_LOADED);
		LOGP(DLCS, LOGL_NOTICE, "%s: loaded %zu rows\n", loading->path, loading->table->count);
		if (loading->table->skipped)
			LOGP(DLCS, LOGL_NOTICE, "%s: skipped %zu rows that have no position, or are of another kind\n",
			     loading->path, loading->table->skipped);
		replace(slot, loading->table);
	} else {
		LCS_COUNT(TABLE_REFUSED);
		for (unsigned int i = 0; i < OSMO_MIN(faults->count, GEO_MAX_FAULTS); i++)
			LOGP(DLCS, LOGL_ERROR, "%s\n",
			     geo_fault_str(text, sizeof(text), loading->path, &faults->entry[i]));
		LOGP(DLCS, LOGL_ERROR, "%s: not loaded; %s\n", loading->path,
		     slot->table ? "the old table stays in use" : "there is no such table for now");
		set_fault(slot, geo_fault_str(text, sizeof(text), loading->path, faults->entry));
	}
	talloc_free(loading);
}

static void *read_in_thread(void *argument)
{
	struct lcs_loading *loading = argument;

	/* The event loop must win when both want a core, even if the process has a real-time priority. */
	pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){ 0 });
	setpriority(PRIO_PROCESS, gettid(), READER_NICENESS);
	loading->table = geo_table_read(loading->kind, loading->path, &loading->faults);
	eventfd_write(loading->done.fd, 1);
	return NULL;
}

static void thread_done(struct io_fd *done, uint32_t events)
{
	struct lcs_loading *loading = container_of(done, struct lcs_loading, done);
	enum geo_kind kind = loading->kind;

	pthread_join(loading->thread, NULL);
	io_fd_close(done);
	tables[kind].loading = NULL;
	if (!loading->is_outdated) {
		conclude(loading);
		return;
	}
	geo_table_free(loading->table);
	talloc_free(loading);
	load(kind);
}

static void load(enum geo_kind kind)
{
	struct lcs_table *slot = &tables[kind];
	struct lcs_loading *loading;
	int error;

	if (slot->loading)
		slot->loading->is_outdated = true;
	if (slot->loading || !slot->name || !base)
		return;
	loading = prepare(kind);
	loading->done = (struct io_fd){ eventfd(0, EFD_CLOEXEC), thread_done };
	error = loading->done.fd < 0 ? errno : -io_fd_add(&loading->done, EPOLLIN);
	error = error ?: pthread_create(&loading->thread, NULL, read_in_thread, loading);
	if (!error) {
		slot->loading = loading;
		return;
	}
	io_fd_close(&loading->done);
	geo_fail(&loading->faults, 0, "%s", strerror(error));
	conclude(loading);
}

void lcs_table_set(enum geo_kind kind, const char *name)
{
	osmo_talloc_replace_string(rc_policy_ctx, &tables[kind].name, name);
	if (!name)
		replace(&tables[kind], NULL);
	load(kind);
}

void lcs_tables_reload(void)
{
	for (enum geo_kind kind = 0; kind < GEO_KINDS; kind++)
		load(kind);
}

bool lcs_tables_start(const char *config_file)
{
	base = config_file;
	for (enum geo_kind kind = 0; kind < GEO_KINDS; kind++) {
		struct lcs_loading *loading = tables[kind].name ? prepare(kind) : NULL;

		if (loading) {
			loading->table = geo_table_read(kind, loading->path, &loading->faults);
			conclude(loading);
		}
	}
	return !osmo_stat_item_get_last(lcs_stat(LCS_STAT_STALE_TABLES));
}
