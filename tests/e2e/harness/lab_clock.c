/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* LD_PRELOAD library that puts a daemon on the clock of clock.py, whose file LAB_CLOCK names. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define NEXT(name) ((typeof(&(name)))dlsym(RTLD_NEXT, #name))
#define NS_PER_S 1000000000LL

/* The lab's time is the monotonic clock's plus the offset, but no later than the limit. */
static const struct {
	_Atomic int64_t offset_ns;
	_Atomic int64_t limit_ns;
} *lab;

static typeof(clock_gettime) *real_clock_gettime;

__attribute__((constructor)) static void map_clock(void)
{
	const char *path = getenv("LAB_CLOCK");
	int fd = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;

	if (fd < 0)
		abort();
	lab = mmap(NULL, sizeof(*lab), PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
}

static int64_t real_ns(clockid_t clock)
{
	struct timespec now;

	real_clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
	static _Thread_local int64_t latest_ns;
	int64_t limit_ns, monotonic_ns, now_ns;

	real_clock_gettime = real_clock_gettime ?: NEXT(clock_gettime);
	if (!lab || (clock != CLOCK_MONOTONIC && clock != CLOCK_REALTIME))
		return real_clock_gettime(clock, time);
	limit_ns = lab->limit_ns;
	monotonic_ns = real_ns(CLOCK_MONOTONIC);
	now_ns = monotonic_ns + lab->offset_ns;
	now_ns = now_ns < limit_ns ? now_ns : limit_ns;
	now_ns = latest_ns = now_ns > latest_ns ? now_ns : latest_ns;
	if (clock == CLOCK_REALTIME)
		now_ns += real_ns(CLOCK_REALTIME) - monotonic_ns;
	*time = (struct timespec){ now_ns / NS_PER_S, now_ns % NS_PER_S };
	return 0;
}

/* The timers of Osmocom's own daemons go by this. */
int gettimeofday(struct timeval *time, void *zone)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	TIMESPEC_TO_TIMEVAL(time, &now);
	return 0;
}
