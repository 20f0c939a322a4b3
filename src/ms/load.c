/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The "load" command: many handsets, of which the first call each other in pairs. Each is the whole test phone, but it
 * repeats one frame of speech, as coding would cost more than the GANC's work. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <osmocom/core/select.h>

#include "load_figures.h"
#include "program.h"

#define TICK_MS 1
/* So that answers are read while a crowd sets out. */
#define MAX_STARTS_PER_TICK 100
#define LEAVING_MS 3000
#define OTHER_FILES 16

struct handset {
	struct ms ms;
	uint64_t began_us; /* of the procedure that is under way */
	struct io_timer timer;
	bool is_answered; /* by the GANC, in any way */
	bool is_registered;
	bool has_dialled;
	unsigned int calls_to_make; /* with the one that is under way */
};

static struct {
	struct handset *handsets;
	unsigned int count, started, answered, registered, in_call;
	unsigned int busy_pairs;
	uint64_t began_us, progress_at_ms, shown_at_ms, done_at_ms;
	uint64_t packets_expected, packets_received;
	struct ms_delays registrations, updates, setups;
} load;

static volatile sig_atomic_t is_interrupted;

static unsigned int index_of(const struct handset *handset)
{
	return handset - load.handsets;
}

static bool has_partner(const struct handset *handset)
{
	return index_of(handset) < 2 * ms_program.calls;
}

/* The first of each pair calls the second. */
static bool is_caller(const struct handset *handset)
{
	return index_of(handset) % 2 == 0;
}

/* The sum has as many digits. */
static void add_to_number(char *sum, size_t size, const char *number, unsigned int offset)
{
	size_t prefix = strcspn(number, "0123456789");

	snprintf(sum, size, "%.*s%0*llu", (int)prefix, number, (int)strlen(number + prefix),
		 strtoull(number + prefix, NULL, 10) + offset);
}

static bool is_free(const struct handset *handset)
{
	return handset->is_registered && ms_is_located(&handset->ms) && handset->ms.conn.state == MS_CONN_IDLE;
}

static void end_pair(struct handset *caller)
{
	load.busy_pairs -= caller->calls_to_make > 0;
	caller->calls_to_make = 0;
}

/* An attempt is over when both are idle again, however it went. */
static void call_if_free(struct handset *caller)
{
	char number[MS_NUMBER_MAX_DIGITS + 2];

	if (!caller->calls_to_make || !is_free(caller) || !is_free(caller + 1))
		return;
	if (caller->has_dialled && caller->calls_to_make == 1) {
		end_pair(caller);
		return;
	}
	caller->calls_to_make -= caller->has_dialled;
	caller->has_dialled = true;
	caller->began_us = io_now_us();
	add_to_number(number, sizeof(number), ms_program.first_number, index_of(caller) + 1);
	ms_dial(&caller->ms, number);
}

static void timer_expired(struct io_timer *timer)
{
	struct ms *ms = &container_of(timer, struct handset, timer)->ms;

	if (ms->call.state == MS_CALL_RINGING)
		ms_answer(ms);
	else if (ms->call.state == MS_CALL_ACTIVE)
		ms_hang_up(ms);
}

static void act_after(struct handset *handset, unsigned int delay_ms)
{
	if (delay_ms)
		io_timer_start(&handset->timer, delay_ms);
	else
		timer_expired(&handset->timer);
}

static void on_call_event(struct handset *handset, enum ms_event event)
{
	const struct ms_call *call = &handset->ms.call;
	struct handset *caller = is_caller(handset) ? handset : handset - 1;

	if (event == MS_EV_REGISTERED) {
		handset->began_us = io_now_us();
		ms_update_location(&handset->ms);
	} else if (event == MS_EV_LOCATED) {
		ms_delays_add(&load.updates, handset->began_us);
	} else if (event == MS_EV_RINGING) {
		act_after(handset, ms_program.ring_ms);
	} else if (event == MS_EV_ALERTING) {
		ms_delays_add(&load.setups, handset->began_us);
	} else if (event == MS_EV_CONNECTED && handset == caller) {
		load.in_call++;
		act_after(handset, ms_program.duration_ms);
	} else if (event == MS_EV_ENDED) {
		load.in_call -= handset == caller && call->was_connected;
		load.packets_expected += call->was_connected ? call->speech.reception.expected : 0;
		load.packets_received += call->was_connected ? call->speech.reception.received : 0;
	} else if (event == MS_EV_NO_SERVICE || (event == MS_EV_FAILED && !ms_is_located(&handset->ms))) {
		end_pair(caller);
	}
	call_if_free(caller);
}

static void on_event(struct ms *ms, enum ms_event event)
{
	struct handset *handset = container_of(ms, struct handset, ms);
	bool is_registered = ms->rc.state == MS_RC_REGISTERED;
	bool is_answer = event == MS_EV_REGISTERED || event == MS_EV_REFUSED || event == MS_EV_NO_SERVICE;

	load.progress_at_ms = io_now_ms();
	if (event == MS_EV_REGISTERED && !handset->is_answered)
		ms_delays_add(&load.registrations, handset->began_us);
	load.answered += is_answer && !handset->is_answered;
	handset->is_answered |= is_answer;
	load.registered += is_registered - handset->is_registered;
	handset->is_registered = is_registered;
	if (has_partner(handset))
		on_call_event(handset, event);
}

static void on_report(struct ms *ms, enum ms_event event, const char *text)
{
	const struct handset *handset = container_of(ms, struct handset, ms);

	if (ms_event_is_failure(event) ||
	    (event == MS_EV_ENDED && is_caller(handset) && !ms_call_ended_normally(&ms->call)))
		ms_failures_add(text);
}

static struct osmo_sockaddr source_of(unsigned int index)
{
	struct osmo_sockaddr source = ms_program.handset.rc.source;
	void *last_word = source.u.sa.sa_family == AF_INET6 ? &source.u.sin6.sin6_addr.s6_addr32[3] :
							      &source.u.sin.sin_addr.s_addr;

	if (io_addr_is_set(&source))
		osmo_store32be(osmo_load32be(last_word) + index % ms_program.sources, last_word);
	return source;
}

static void start(struct handset *handset)
{
	const struct ms *model = &ms_program.handset;
	struct ms *ms = &handset->ms;

	ms_init(ms);
	ms->on_event = on_event;
	ms->on_report = on_report;
	ms->mode = model->mode;
	ms->sim = model->sim;
	add_to_number(ms->sim.imsi, sizeof(ms->sim.imsi), model->sim.imsi, index_of(handset));
	ms->rc.provisioning = model->rc.provisioning;
	ms->rc.store.default_ganc = model->rc.store.default_ganc;
	ms->rc.source = source_of(index_of(handset));
	ms->rc.where = model->rc.where;
	memcpy(ms->rc.host_alias, model->rc.host_alias, sizeof(ms->rc.host_alias));
	memcpy(ms->rc.timer_ms, model->rc.timer_ms, sizeof(ms->rc.timer_ms));
	ms->call.speech.offers_wideband = model->call.speech.offers_wideband;
	ms->call.speech.offers_redundancy = model->call.speech.offers_redundancy;
	ms->call.speech.loss_percent = model->call.speech.loss_percent;
	ms->call.speech.repeats_one_frame = true;

	handset->timer.expired = timer_expired;
	handset->calls_to_make = is_caller(handset) && has_partner(handset) ? ms_program.count : 0;
	handset->began_us = io_now_us();
	ms_power_on(ms);
}

static void show_progress(void)
{
	bool is_terminal = isatty(STDERR_FILENO);

	load.shown_at_ms = io_now_ms();
	fprintf(stderr, "%s%.0f s: %u of %u registered, %u calls up, %u set up, %u failures%s", is_terminal ? "\r" : "",
		(double)(io_now_us() - load.began_us) / IO_US_PER_S, load.registered, load.count, load.in_call,
		load.setups.count, ms_failures_count(), is_terminal ? "\033[K" : "\n");
}

static void tick(struct io_ticker *ticker, uint64_t periods)
{
	uint64_t due = ms_program.rate ? 1 + (io_now_us() - load.began_us) * ms_program.rate / IO_US_PER_S : load.count;

	for (int i = 0; i < MAX_STARTS_PER_TICK && load.started < OSMO_MIN(due, load.count); i++)
		start(&load.handsets[load.started++]);
	if (load.started == load.count)
		io_ticker_stop(ticker);
}

/* Without calls, the handsets stay for the duration. */
static bool is_over(void)
{
	uint64_t now_ms = io_now_ms();

	if (!load.done_at_ms && load.answered == load.count && !load.busy_pairs) {
		load.done_at_ms = now_ms;
		show_progress();
	}
	if (load.done_at_ms)
		return ms_program.calls || now_ms >= load.done_at_ms + ms_program.duration_ms;
	if (!ms_program.timeout_ms || load.in_call || now_ms < load.progress_at_ms + ms_program.timeout_ms)
		return false;
	ms_failures_add("nothing happened before the timeout");
	return true;
}

static void print_summary(void)
{
	if (isatty(STDERR_FILENO))
		fputc('\n', stderr);
	ms_delays_print("registrations", &load.registrations, load.began_us);
	ms_delays_print("location updates", &load.updates, load.began_us);
	ms_delays_print("calls, until ringing", &load.setups, load.began_us);
	if (load.packets_expected)
		printf("speech: %" PRIu64 " packets heard, %.3f%% lost\n", load.packets_received,
		       100 - 100.0 * (double)load.packets_received / (double)load.packets_expected);
	ms_failures_print();
}

static void interrupt(int signal)
{
	is_interrupted = true;
}

/* It only makes the loop turn. */
static void wake_up(struct io_timer *timer)
{
	io_timer_start(timer, IO_TIMER_TICK_MS);
}

static void leave(void)
{
	uint64_t deadline_ms = io_now_ms() + LEAVING_MS;

	for (unsigned int i = 0; i < load.started; i++) {
		load.handsets[i].calls_to_make = 0;
		ms_deregister(&load.handsets[i].ms);
	}
	while (io_stream_count() && io_now_ms() < deadline_ms)
		osmo_select_main_ctx(0);
}

int ms_load(void)
{
	static struct io_ticker ticker = { .tick = tick };
	static struct io_timer alarm = { .expired = wake_up };
	unsigned long files = io_raise_file_limit();
	int count, status;

	if (osmo_str_to_int(&count, ms_program.args[0], 10, 1, INT32_MAX) ||
	    ms_program.calls > (unsigned int)count / 2) {
		fprintf(stderr, "osmo-gan-ms: load needs a number of handsets, and two of them for each call\n");
		return EXIT_USAGE;
	}
	/* Both handsets of a call also have a socket for speech, and a ticker. */
	if (count + 4UL * ms_program.calls + OTHER_FILES > files) {
		fprintf(stderr, "osmo-gan-ms: that needs more than the %lu files that it may open\n", files);
		return EXIT_FAILURE;
	}
	load.handsets = calloc(count, sizeof(*load.handsets));
	OSMO_ASSERT(load.handsets && !io_ticker_start(&ticker, TICK_MS));
	load.count = count;
	load.busy_pairs = ms_program.calls;
	load.began_us = io_now_us();
	load.progress_at_ms = load.shown_at_ms = io_now_ms();
	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	wake_up(&alarm);

	while (!is_interrupted && !is_over()) {
		osmo_select_main_ctx(0);
		if (io_now_ms() >= load.shown_at_ms + IO_MS_PER_S)
			show_progress();
	}
	if (load.started < load.count)
		io_ticker_stop(&ticker);
	print_summary();
	status = ms_failures_count() ? EXIT_FAILURE : EXIT_SUCCESS;
	leave();
	return status;
}
