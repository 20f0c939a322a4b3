/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Short messages (TS 24.011, TS 23.040) and USSD (TS 24.090, TS 24.080). */
#pragma once

#include "../l3.h"

struct ms;

struct ms_messaging {
	const char *service_centre;
	uint8_t reference;
	bool sms_pending;
	bool ussd_pending;
};

/* What cannot be done is reported as a failure. */
void ms_send_sms(struct ms *ms, const char *number, const char *text);
void ms_send_ussd(struct ms *ms, const char *text);

/* For the layer below. */
void ms_sms_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in);
void ms_ussd_rx(struct ms *ms, uint8_t transaction, uint8_t type, struct gan_reader in);
void ms_messaging_connection_ended(struct ms *ms, const char *why);
