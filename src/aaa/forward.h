/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Tells the controllers what the gateways' accounting says.
 *
 * A gateway finishes a tunnel once its Start is answered. So a Start is answered only when each controller has it, or
 * has stopped relying on what it knew before: see RADIUS_EPOCH_LEASE_MS. Status-Server keeps that lease alive,
 * and finds a controller that has come back, which is then told of every tunnel. */
#pragma once

#include <ganc/io/timer.h>
#include <ganc/radius/client.h>

enum aaa_controller_state { AAA_CONTROLLER_UNKNOWN, AAA_CONTROLLER_UP, AAA_CONTROLLER_DOWN };

extern const struct value_string aaa_controller_state_names[];

struct aaa_controller {
	struct radius_client client;
	enum aaa_controller_state state;
	uint32_t epoch;
	uint32_t serial;
	uint32_t its_own_epoch;
	const struct llist_head *untold; /* the next tunnel that it is to hear of again; NULL if none */
	unsigned int retellings; /* that it has not yet answered */
	uint64_t heard_at_ms;
	struct io_timer probe;
};

extern struct llist_head aaa_controllers;

#define aaa_for_each_controller(controller) llist_for_each_entry(controller, &aaa_controllers, client.peer.entry)

/* For app_radius_peers. */
struct radius_peer *aaa_controller_create(void);
void aaa_controller_destroy(struct radius_peer *peer);

/* Opens the port. Logs what is wrong. */
bool aaa_forward_start(void);
