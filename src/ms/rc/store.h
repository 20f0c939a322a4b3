/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* What a handset remembers about GANCs and places (TS 44.318 6.2.1). The GANCs outlast a power cycle, and can be kept
 * in a file; the black lists do not. */
#pragma once

#include <ganc/gan/text.h>

#define MS_HOST_SIZE (GAN_FQDN_MAX_LEN + 1)
#define MS_PLACE_SIZE 48
#define MS_STORE_ENTRIES 16

struct ms_ganc {
	char ganc[MS_HOST_SIZE]; /* empty for none */
	char segw[MS_HOST_SIZE];
	uint16_t port;
};

/* "ap/MAC", "cell/MCC-MNC-LAC-CI", or as much of the latter as a black list names. */
struct ms_place_key {
	char text[MS_PLACE_SIZE];
};

struct ms_place_list {
	unsigned int count;
	struct ms_place_key entry[MS_STORE_ENTRIES];
};

struct ms_store {
	const char *path; /* NULL to keep it in memory only */
	struct ms_ganc default_ganc;
	struct ms_place_list serving_places;
	struct ms_ganc serving[MS_STORE_ENTRIES];

	bool may_store;
	bool imsi_barred;
	struct ms_place_list black_list;
	struct ms_place_list needs_position;
};

/* A file that does not exist is empty. Says on stderr what is wrong. */
bool ms_store_load(struct ms_store *store);

/* `ganc` may be NULL, which forgets the default GANC and all serving ones. */
void ms_store_set_default(struct ms_store *store, const struct ms_ganc *ganc);

/* A serving GANC belongs to the macro cell, or without coverage to the access point. NULL forgets it. */
void ms_store_set_serving(struct ms_store *store, const struct gan_whereabouts *where, const struct ms_ganc *ganc);
const struct ms_ganc *ms_store_serving(const struct ms_store *store, const struct gan_whereabouts *where);

void ms_store_power_cycle(struct ms_store *store);

/* Notes what a refusal forbids. Returns false for a cause that bars nothing. */
bool ms_store_bar(struct ms_store *store, const struct gan_whereabouts *where, const struct gan_rc_refusal *refusal);

/* Why the handset may not register from here, or NULL. */
const char *ms_store_objection(const struct ms_store *store, const struct gan_whereabouts *where);

struct ms_ganc ms_ganc_of(const struct gan_host *ganc, const struct gan_host *segw, uint16_t port);

/* The text lasts until the next call. */
const char *ms_ganc_str(const struct ms_ganc *ganc);
