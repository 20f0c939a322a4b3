/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The event loop's parts that libosmocore lacks, or that do not scale there.
 *
 * Osmocom's loop costs time for each socket. So handset and media sockets live in one epoll set, which that loop
 * sees as one descriptor. A pass fetches a bounded number of events, calls each io_fd, and then runs the queued
 * tasks. Sending is such a task: what udp.c was given during the pass leaves together. stream.c also bounds the
 * frames of a pass, so that no flood of signalling holds up speech. Under load,
 * pause.c rests between turns for up to 1 ms, so that input gathers into batches.
 *
 * Timers are on a wheel with 50 ms steps (timer.c), and cost no allocation. They run on the monotonic clock, on
 * which clock.c puts the timers of Osmocom's libraries too.
 *
 * An io_fd, io_udp, io_timer or io_task is part of its user's struct, and the user closes or stops it before freeing
 * that. A stream belongs to this layer: after io_stream_close() it lingers so that what was sent arrives, and then
 * frees itself. */
#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

#include <osmocom/core/select.h>
#include <osmocom/core/talloc.h>
#include <osmocom/core/timer.h>

#include <ganc/io/log.h>
#include <ganc/io/loop.h>

/* Few enough that the core links and the VTY get their turn during a storm. */
#define EVENTS_PER_PASS 64

void *io_ctx;

static struct osmo_fd epoll_ofd;
static struct epoll_event fetched[EVENTS_PER_PASS];
static int fetched_count;
static bool in_pass;
static LLIST_HEAD(tasks);
static struct osmo_timer_list task_timer;

void io_run_tasks(void)
{
	struct io_task *task;

	in_pass = true;
	while ((task = llist_first_entry_or_null(&tasks, struct io_task, entry))) {
		llist_del(&task->entry);
		task->queued = false;
		task->run(task);
	}
	in_pass = false;
	osmo_timer_del(&task_timer);
}

static void task_timer_expired(void *unused)
{
	io_run_tasks();
}

static int epoll_ready(struct osmo_fd *ofd, unsigned int what)
{
	in_pass = true;
	fetched_count = epoll_wait(ofd->fd, fetched, EVENTS_PER_PASS, 0);
	for (int i = 0; i < fetched_count; i++) {
		struct io_fd *io_fd = fetched[i].data.ptr;

		if (io_fd)
			io_fd->ready(io_fd, fetched[i].events);
		io_log_subscriber(NULL);
	}
	fetched_count = 0;
	io_run_tasks();
	return 0;
}

int io_init(void *ctx)
{
	int fd = epoll_create1(EPOLL_CLOEXEC);

	if (fd < 0)
		return -errno;
	io_ctx = talloc_named_const(ctx, 0, "io");
	osmo_timer_setup(&task_timer, task_timer_expired, NULL);
	osmo_fd_setup(&epoll_ofd, fd, OSMO_FD_READ, epoll_ready, NULL, 0);
	return osmo_fd_register(&epoll_ofd);
}

static int control(int operation, struct io_fd *io_fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = io_fd };

	return epoll_ctl(epoll_ofd.fd, operation, io_fd->fd, &event) ? -errno : 0;
}

int io_fd_add(struct io_fd *io_fd, uint32_t events)
{
	return control(EPOLL_CTL_ADD, io_fd, events);
}

int io_fd_watch(struct io_fd *io_fd, uint32_t events)
{
	return control(EPOLL_CTL_MOD, io_fd, events);
}

void io_fd_close(struct io_fd *io_fd)
{
	if (io_fd->fd < 0)
		return;
	for (int i = 0; i < fetched_count; i++) {
		if (fetched[i].data.ptr == io_fd)
			fetched[i].data.ptr = NULL;
	}
	close(io_fd->fd);
	io_fd->fd = -1;
}

void io_task_queue(struct io_task *task)
{
	if (task->queued)
		return;
	task->queued = true;
	llist_add_tail(&task->entry, &tasks);
	if (!in_pass && !osmo_timer_pending(&task_timer))
		osmo_timer_schedule(&task_timer, 0, 0);
}

unsigned long io_raise_file_limit(void)
{
	struct rlimit limit = { 0 };

	getrlimit(RLIMIT_NOFILE, &limit);
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ limit.rlim_max, limit.rlim_max });
	getrlimit(RLIMIT_NOFILE, &limit);
	return limit.rlim_cur;
}
