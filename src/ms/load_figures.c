/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Gathers and prints the delays and failures of a load test. */
#include <stdlib.h>
#include <string.h>

#include "load_figures.h"
#include "program.h"

#define MAX_KINDS 20

static struct {
	char text[160];
	unsigned int count;
} kinds[MAX_KINDS];
static unsigned int failures;

void ms_delays_add(struct ms_delays *delays, uint64_t began_us)
{
	if (!(delays->count & (delays->count - 1)))
		delays->us = talloc_realloc(ms_program.ctx, delays->us, uint32_t, 2 * delays->count + 1);
	OSMO_ASSERT(delays->us);
	delays->last_at_us = io_now_us();
	delays->us[delays->count++] = OSMO_MIN(delays->last_at_us - began_us, UINT32_MAX);
}

static int compare(const void *a, const void *b)
{
	return (*(const uint32_t *)a > *(const uint32_t *)b) - (*(const uint32_t *)a < *(const uint32_t *)b);
}

static double percentile_ms(const struct ms_delays *delays, unsigned int percent)
{
	uint64_t rank = ((uint64_t)delays->count * percent - 1) / 100;

	return delays->us[rank] / 1000.0;
}

void ms_delays_print(const char *what, struct ms_delays *delays, uint64_t since_us)
{
	if (!delays->count)
		return;
	qsort(delays->us, delays->count, sizeof(*delays->us), compare);
	printf("%s: %u, at %.0f a second; median %.3f ms, 95%% %.3f ms, 99%% %.3f ms, most %.3f ms\n", what,
	       delays->count, 1e6 * delays->count / (double)(delays->last_at_us - since_us), percentile_ms(delays, 50),
	       percentile_ms(delays, 95), percentile_ms(delays, 99), percentile_ms(delays, 100));
}

static bool are_alike(const char *a, const char *b)
{
	static const char digits[] = "0123456789";

	while (*(a += strspn(a, digits)) == *(b += strspn(b, digits)) && *a) {
		a++;
		b++;
	}
	return !*a && !*b;
}

void ms_failures_add(const char *text)
{
	failures++;
	for (int i = 0; i < MAX_KINDS; i++) {
		if (!kinds[i].count)
			OSMO_STRLCPY_ARRAY(kinds[i].text, text);
		if (!kinds[i].count || are_alike(kinds[i].text, text)) {
			kinds[i].count++;
			return;
		}
	}
}

unsigned int ms_failures_count(void)
{
	return failures;
}

void ms_failures_print(void)
{
	printf("failures: %u\n", failures);
	for (int i = 0; i < MAX_KINDS && kinds[i].count; i++)
		printf("  %u like: %s\n", kinds[i].count, kinds[i].text);
}
