/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Where the handset pretends to be. */
#pragma once

#include "registration.h"

/* These take the user's words. If those are wrong, they change nothing and return false. */
bool ms_set_ap(struct ms_registration *rc, const char *mac);
bool ms_set_ssid(struct ms_registration *rc, const char *ssid);
bool ms_set_macro_cell(struct ms_registration *rc, const char *cgi);
bool ms_set_position(struct ms_registration *rc, const char *degrees);

/* "MCC-MNC-LAC-CI" */
bool ms_parse_cell(struct osmo_location_area_id *lai, int *identity, int max_identity, const char *cgi);

/* A measurement report that has one cell. */
struct gan_handover_candidates ms_only_candidate(bool is_utran, const struct osmo_location_area_id *lai,
						 uint32_t identity, uint8_t level);
