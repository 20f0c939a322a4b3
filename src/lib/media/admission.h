/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The operator's limit on calls, and how an emergency call gets past that and the others. */
#pragma once

#include <ganc/media/call.h>

bool media_call_is_emergency(const struct media_call *call);

/* Gives the call a place, unless it has one. For an emergency call this may end another. */
bool media_admit(struct media_call *call);
void media_dismiss(struct media_call *call);

/* For an emergency call that found no port towards that gateway. Returns whether another call has given one up. */
bool media_pre_empt_port(const struct media_call *call, const struct osmo_sockaddr *gateway);
