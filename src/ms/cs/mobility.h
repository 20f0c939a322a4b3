/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Mobility management (TS 24.008 4): location updating, authentication, and asking for a service. */
#pragma once

#include <ganc/io/timer.h>

#include "../l3.h"

struct ms;

/* A service to ask for. Once the network has granted it, `first` starts its transaction. */
struct ms_service {
	uint8_t type; /* of TS 24.008 10.5.3.3; 0 for none */
	bool on_old_connection;
	struct ms_l3 first;
	void (*granted)(struct ms *ms);
};

struct ms_mobility {
	uint32_t tmsi;
	uint8_t cksn;
	GAN_OPTIONAL(struct osmo_location_area_id, lai); /* where the network last accepted us */
	bool updating;
	bool update_accepted;
	struct ms_service service;
	struct io_timer timer;
};

void ms_mobility_init(struct ms *ms);

/* Whether the network knows the handset in the cell's location area. */
bool ms_is_located(const struct ms *ms);
void ms_update_location(struct ms *ms);

/* Returns false, having reported why, if the handset cannot ask now. */
bool ms_request_service(struct ms *ms, const struct ms_service *service);

/* For the layer below. */
bool ms_is_own_identity(const struct ms *ms, const struct osmo_mobile_identity *identity);
void ms_mobility_rx(struct ms *ms, uint8_t type, struct gan_reader in);
void ms_mobility_service_granted(struct ms *ms);
void ms_mobility_connection_ended(struct ms *ms, const char *why);
