/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* libosmocore runs all its timers, and so those of every FSM, of SCCP and of NS, by osmo_gettimeofday(). A step of the
 * wall clock would fire them all at once, or none for as long as the step. So the program has its own function of that
 * name, which the libraries call in place of theirs. Only a log line gets the time of day from it. */
#include <dlfcn.h>
#include <time.h>

#include <osmocom/core/logging.h>
#include <osmocom/core/timer.h>

#include <ganc/io/clock.h>

static bool is_logging;

uint64_t io_now_us(void)
{
	struct timespec now;

	osmo_clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * IO_US_PER_S + now.tv_nsec / 1000;
}

uint64_t io_now_ms(void)
{
	return io_now_us() / IO_US_PER_MS;
}

int osmo_gettimeofday(struct timeval *tv, struct timezone *tz)
{
	uint64_t now_us;

	if (is_logging)
		return gettimeofday(tv, tz);
	now_us = io_now_us();
	*tv = (struct timeval){ (time_t)(now_us / IO_US_PER_S), (suseconds_t)(now_us % IO_US_PER_S) };
	return 0;
}

void osmo_vlogp(int subsys, int level, const char *file, int line, int cont, const char *format, va_list ap)
{
	static typeof(osmo_vlogp) *of_the_library;

	if (!of_the_library)
		of_the_library = dlsym(RTLD_NEXT, "osmo_vlogp");
	is_logging = true;
	of_the_library(subsys, level, file, line, cont, format, ap);
	is_logging = false;
}
