/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The link to the cell broadcast centre, and what it asks for over CBSP (TS 48.049). */
#pragma once

#include "cbsp.h"

enum cbc_mode { CBC_NONE, CBC_CLIENT, CBC_SERVER };

struct cbc_config {
	enum cbc_mode mode; /* what we are */
	struct osmo_sockaddr local; /* optional for a client */
	struct osmo_sockaddr remote; /* a server takes connections from this address only */
};

extern const struct cbc_config *const cbc_config;

/* Once started, it takes effect at once. If it cannot listen, it returns a negative errno and changes nothing. */
int cbc_configure(const struct cbc_config *config);

/* cbc.c. The first takes the message. */
void cbc_send(struct msgb *msg);
void cbc_expect_keep_alive(unsigned int period_s);

/* procedures.c */
void cbc_rx(const uint8_t *data, size_t len);
void cbc_announce_restart(void);
void cbc_announce_changed_cells(void);
