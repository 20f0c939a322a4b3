/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The osmo-gan-ms program around the handset. */
#pragma once

#include "ms.h"

#define EXIT_USAGE 2
/* What fills an IP packet of 1500 octets. */
#define MS_PING_MAX_SIZE 1472

struct ms_command {
	const char *name;
	unsigned int min_args;
	unsigned int max_args;
	bool needs_location;
	/* Each may be NULL. `ready` comes once the handset is registered and, if it needs to be, located. */
	void (*prepare)(struct ms *ms);
	void (*ready)(struct ms *ms);
	void (*on_event)(struct ms *ms, enum ms_event event);
	bool interruption_fails;
	/* In place of all these, for a command that does not switch the handset on. Returns the exit status. */
	int (*run)(void);
};

struct ms_program {
	void *ctx;
	struct ms handset; /* for `load`, the model of its own */
	const struct ms_command *command;
	char **args;
	unsigned int arg_count;

	const char *dtmf;
	unsigned int duration_ms; /* of a call; 0 for no limit */
	unsigned int ring_ms;
	unsigned int timeout_ms;
	unsigned int count;
	unsigned int size; /* of a ping's payload */
	unsigned int interval_ms;
	unsigned int calls; /* of a load test, at a time */
	unsigned int rate; /* of its registrations; 0 for no limit */
	unsigned int sources;
	const char *first_number;
	const char *netns;
	bool udp;
	bool persistent; /* a refusal or failure does not end the program */
};

extern struct ms_program ms_program;

/* options.c: exits if they are wrong. */
void ms_parse_options(int argc, char **argv);

/* usage.c */
extern const char ms_usage[];

/* commands.c: NULL if there is none. */
const struct ms_command *ms_find_command(const char *name);

/* console.c */
void ms_console_prepare(struct ms *ms);

/* ping.c: activates the PDP context if need be, and then needs the events. */
void ms_ping(struct ms *ms, const char *address);
void ms_ping_on_event(struct ms *ms, enum ms_event event);
void ms_ping_rx(struct ms *ms, struct gan_octets packet);

/* tun.c: the first exits if it cannot make the device. */
void ms_tun_prepare(struct ms *ms);
void ms_tun_on_event(struct ms *ms, enum ms_event event);

/* load.c, decode.c: these return the exit status. */
int ms_load(void);
int ms_decode(void);

/* main.c: hangs up, waits for the release, detaches, deregisters and exits. */
void ms_finish(struct ms *ms, int status);

/* The timeout counts only while the handset waits for the network. */
void ms_watchdog(bool on);
