/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <ganc/io/rendezvous.h>

#include "group.h"

struct rc_peer *rc_group_choose(const char *group, const char *imsi, const struct gan_last_attempt *failed)
{
	struct rc_peer *peer, *best = NULL;
	double best_score = 0;

	llist_for_each_entry(peer, &rc_peers, entry) {
		double score;

		if (strcmp(peer->group, group) != 0 || !peer->weight || rc_health_of(peer) != RC_HEALTH_READY)
			continue;
		score = failed && rc_peer_was_tried(peer, failed) ?
				0 :
				io_rendezvous_score(imsi, peer->name, 0, peer->weight);
		if (!best || score > best_score) {
			best = peer;
			best_score = score;
		}
	}
	return best;
}
