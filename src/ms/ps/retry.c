/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Repeats a request of GMM or SM until it is answered. */
#include "../ms.h"

/* TS 24.008 11.2.2, 11.2.3: each request is repeated four times. */
#define MAX_TRANSMISSIONS 5

/* Time in which the handset cannot send is not the network's fault, and does not count. */
static void transmit(struct io_timer *timer)
{
	struct ms_retry *retry = container_of(timer, struct ms_retry, timer);

	if (retry->sent == MAX_TRANSMISSIONS) {
		ms_retry_stop(retry);
		retry->unanswered(retry->ms, "the network does not answer");
		return;
	}
	io_timer_start(timer, retry->period_ms);
	if (!ms_gprs_is_usable(retry->ms))
		return;
	retry->sent++;
	ms_gprs_send(retry->ms, retry->request);
}

void ms_retry_start(struct ms_retry *retry, const struct ms_l3 *request, unsigned int period_ms)
{
	retry->request = *request;
	retry->period_ms = period_ms;
	retry->sent = 0;
	retry->timer.expired = transmit;
	transmit(&retry->timer);
}

void ms_retry_stop(struct ms_retry *retry)
{
	io_timer_stop(&retry->timer);
}

void ms_retry_now(struct ms_retry *retry)
{
	if (io_timer_running(&retry->timer))
		transmit(&retry->timer);
}

bool ms_retry_after(struct ms_retry *retry, unsigned int pause_ms)
{
	if (retry->sent == MAX_TRANSMISSIONS)
		return false;
	io_timer_start(&retry->timer, pause_ms);
	return true;
}
