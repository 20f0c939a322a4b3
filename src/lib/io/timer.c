/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The coarse timers hang in a wheel of slots, one for each tick. Those that are due in a later turn stay put. */
#include <errno.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include <osmocom/core/utils.h>

#include <ganc/io/log.h>
#include <ganc/io/timer.h>

#define WHEEL_SLOTS 8192

static struct hlist_head wheel[WHEEL_SLOTS];
static uint64_t wheel_tick;

static void ticker_ready(struct io_fd *io_fd, uint32_t events)
{
	struct io_ticker *ticker = container_of(io_fd, struct io_ticker, io_fd);
	uint64_t periods;

	if (read(io_fd->fd, &periods, sizeof(periods)) == sizeof(periods))
		ticker->tick(ticker, periods);
}

int io_ticker_start(struct io_ticker *ticker, unsigned int period_ms)
{
	const struct timespec period = { (time_t)(period_ms / IO_MS_PER_S), (long)(period_ms % IO_MS_PER_S) * 1000000 };
	int rc;

	ticker->io_fd = (struct io_fd){ timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), ticker_ready };
	if (ticker->io_fd.fd < 0)
		return -errno;
	timerfd_settime(ticker->io_fd.fd, 0, &(struct itimerspec){ period, period }, NULL);
	rc = io_fd_add(&ticker->io_fd, EPOLLIN);
	if (rc)
		io_ticker_stop(ticker);
	return rc;
}

void io_ticker_stop(struct io_ticker *ticker)
{
	io_fd_close(&ticker->io_fd);
}

/* Callbacks may start and stop any timer, so the slot is emptied first and taken apart one timer at a time. */
static void expire_slot(struct hlist_head *slot)
{
	HLIST_HEAD(waiting);

	hlist_move_list(slot, &waiting);
	while (!hlist_empty(&waiting)) {
		struct io_timer *timer = hlist_entry(waiting.first, struct io_timer, entry);

		hlist_del_init(&timer->entry);
		if (timer->due_tick > wheel_tick) {
			hlist_add_head(&timer->entry, slot);
			continue;
		}
		timer->expired(timer);
		io_log_subscriber(NULL);
	}
}

static void turn_wheel(struct io_ticker *ticker, uint64_t periods)
{
	uint64_t now = io_now_ms() / IO_TIMER_TICK_MS;

	while (wheel_tick < now)
		expire_slot(&wheel[++wheel_tick % WHEEL_SLOTS]);
}

int io_timers_init(void)
{
	static struct io_ticker ticker = { .tick = turn_wheel };

	wheel_tick = io_now_ms() / IO_TIMER_TICK_MS;
	return io_ticker_start(&ticker, IO_TIMER_TICK_MS);
}

void io_timer_start(struct io_timer *timer, uint64_t ms)
{
	io_timer_stop(timer);
	timer->due_tick = (io_now_ms() + ms) / IO_TIMER_TICK_MS + 1;
	hlist_add_head(&timer->entry, &wheel[timer->due_tick % WHEEL_SLOTS]);
}

void io_timer_stop(struct io_timer *timer)
{
	hlist_del_init(&timer->entry);
}
