/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* A SIM or USIM in software. It keeps no sequence number, so it takes any AUTN that is genuine. */
#pragma once

#include <osmocom/crypt/auth.h>

#include <ganc/gan/ie.h>

#define MS_KEY_LEN 16

/* What to tell the user when authentication fails. */
#define MS_WRONG_AUTN "the network's AUTN does not fit this SIM; check --k and --opc"
#define MS_WRONG_RESPONSE "authentication rejected; check --k and --algorithm"

struct ms_sim {
	char imsi[GSM23003_IMSI_MAX_DIGITS + 1];
	enum osmo_auth_algo algorithm;
	uint8_t k[MS_KEY_LEN];
	uint8_t opc[MS_KEY_LEN];
	struct osmo_auth_vector result; /* of the last challenge */
};

/* `autn` is empty in a GSM challenge. Returns the response; it is empty if the network is not genuine. */
struct gan_octets ms_sim_authenticate(struct ms_sim *sim, const uint8_t *rand, struct gan_octets autn);

struct osmo_mobile_identity ms_sim_identity(const struct ms_sim *sim);

/* The TMSI or P-TMSI if it is valid, and else the IMSI. */
struct osmo_mobile_identity ms_sim_identity_or(const struct ms_sim *sim, uint32_t tmsi);

/* The answer to an identity request. */
struct osmo_mobile_identity ms_sim_identity_of_type(const struct ms_sim *sim, uint8_t type, uint32_t tmsi);

/* By TS 24.008 10.5.1.4's type: made up from the IMSI, so that each test phone has its own. */
struct osmo_mobile_identity ms_sim_equipment(const struct ms_sim *sim, uint8_t type);
