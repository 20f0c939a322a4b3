/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* SCCP's messages as octets (ITU-T Q.713). libosmo-sigtran's own parser trusts their lengths, and knows no segments. */
#pragma once

#include <osmocom/core/msgb.h>
#include <osmocom/sccp/sccp_types.h>
#include <osmocom/sigtran/sccp_sap.h>

/* 3.6 */
#define SCCP_CLASS_2 2
/* 3.17 */
#define SCCP_MAX_SEGMENTS 16

/* 3.17. A message that is not segmented is the first segment, and the last. */
struct sccp_segment {
	bool is_first;
	uint8_t remaining;
	uint32_t reference;
};

/* It points into the octets that it was parsed from. What its type lacks is 0. */
struct sccp_message {
	enum sccp_message_types type;
	const uint8_t *fixed_part;
	uint32_t destination_reference;
	uint32_t source_reference;
	uint8_t protocol_class;
	uint8_t cause;
	bool has_more_data;
	struct sccp_segment segment;
	struct osmo_sccp_addr called;
	struct osmo_sccp_addr calling;
	const uint8_t *data;
	size_t len;
};

enum sccp_verdict { SCCP_WELL_FORMED, SCCP_MALFORMED, SCCP_UNSUPPORTED };

enum sccp_verdict sccp_parse(struct sccp_message *message, const uint8_t *data, size_t len);

bool sccp_is_unitdata(const struct sccp_message *message);
bool sccp_is_returned(const struct sccp_message *message);

/* The same message in its plainest form: of class 2 at most, routed on point codes and subsystems, with no options,
 * and with only the beginning of its data. */
void sccp_put_plain(struct msgb *msg, const struct sccp_message *message);

/* A DT1 that is not the last of its message. */
void sccp_put_dt1_segment(struct msgb *msg, uint32_t destination_reference, const uint8_t *data, size_t len);

/* An XUDT from the addresses, the segment and the data. Returns false if an address cannot be encoded. */
bool sccp_put_xudt(struct msgb *msg, const struct sccp_message *message);
