/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/sigtran/sccp_helpers.h>

#include "message.h"

#define REFERENCE_LEN 3
#define CLASS_MASK 0x0f
#define RETURN_ON_ERROR 0x80
#define MORE_DATA 0x01
#define MAX_HOPS 15
/* Enough for SCCP management, which is all that reads the plain form's data. */
#define PLAIN_DATA_LEN 32

/* 3.4.1 */
#define HAS_POINT_CODE 0x01
#define HAS_SUBSYSTEM 0x02
#define ROUTE_ON_SUBSYSTEM 0x40
#define POINT_CODE_MASK 0x3fff
#define PLAIN_ADDRESS_LEN 4
#define ENCODING_BCD_ODD 1

/* 3.17 */
#define SEGMENTATION_LEN 4
#define FIRST_SEGMENT 0x80

/* The order of the mandatory variable parameters */
enum { CALLED = 1 << 0, CALLING = 1 << 1, DATA = 1 << 2 };

/* Clause 4. The places count from the type, so 0 stands for none. */
static const struct layout {
	uint8_t fixed_len;
	uint8_t destination_at;
	uint8_t source_at;
	uint8_t class_at;
	uint8_t cause_at;
	uint8_t variable;
	bool has_options;
	bool is_long;
} layouts[] = {
	[SCCP_MSG_TYPE_CR] = { 5, .source_at = 1, .class_at = 4, .variable = CALLED, .has_options = true },
	[SCCP_MSG_TYPE_CC] = { 8, .destination_at = 1, .source_at = 4, .class_at = 7, .has_options = true },
	[SCCP_MSG_TYPE_CREF] = { 5, .destination_at = 1, .cause_at = 4, .has_options = true },
	[SCCP_MSG_TYPE_RLSD] = { 8, .destination_at = 1, .source_at = 4, .cause_at = 7, .has_options = true },
	[SCCP_MSG_TYPE_RLC] = { 7, .destination_at = 1, .source_at = 4 },
	[SCCP_MSG_TYPE_DT1] = { 5, .destination_at = 1, .variable = DATA },
	[SCCP_MSG_TYPE_ERR] = { 5, .destination_at = 1, .cause_at = 4 },
	[SCCP_MSG_TYPE_IT] = { 11, .destination_at = 1, .source_at = 4, .class_at = 7 },
	[SCCP_MSG_TYPE_UDT] = { 2, .class_at = 1, .variable = CALLED | CALLING | DATA },
	[SCCP_MSG_TYPE_UDTS] = { 2, .cause_at = 1, .variable = CALLED | CALLING | DATA },
	[SCCP_MSG_TYPE_XUDT] = { 3, .class_at = 1, .variable = CALLED | CALLING | DATA, .has_options = true },
	[SCCP_MSG_TYPE_XUDTS] = { 3, .cause_at = 1, .variable = CALLED | CALLING | DATA, .has_options = true },
	[SCCP_MSG_TYPE_LUDT] = { 3, .class_at = 1, .variable = CALLED | CALLING | DATA, .has_options = true,
				 .is_long = true },
	[SCCP_MSG_TYPE_LUDTS] = { 3, .cause_at = 1, .variable = CALLED | CALLING | DATA, .has_options = true,
				  .is_long = true },
};

/* 3.4.2.3. Of a global title, only the digits name a node. */
static bool parse_global_title(struct osmo_sccp_addr *addr, unsigned int format, const uint8_t *title, size_t len)
{
	static const uint8_t header_lens[] = {
		[OSMO_SCCP_GTI_NAI_ONLY] = 1,
		[OSMO_SCCP_GTI_TT_ONLY] = 1,
		[OSMO_SCCP_GTI_TT_NPL_ENC] = 2,
		[OSMO_SCCP_GTI_TT_NPL_ENC_NAI] = 3,
	};
	size_t digits;

	if (format >= ARRAY_SIZE(header_lens) || len <= header_lens[format])
		return false;
	digits = 2 * (len - header_lens[format]);
	if (format == OSMO_SCCP_GTI_NAI_ONLY)
		digits -= title[0] >> 7;
	else if (format != OSMO_SCCP_GTI_TT_ONLY)
		digits -= (title[1] & 0xf) == ENCODING_BCD_ODD;
	addr->presence |= OSMO_SCCP_ADDR_T_GT;
	addr->gt.gti = format;
	osmo_bcd2str(addr->gt.digits, sizeof(addr->gt.digits), title + header_lens[format], 0, (int)digits, true);
	return true;
}

/* 3.4. An indicator alone is an address too (3.5). */
static bool parse_address(struct osmo_sccp_addr *addr, const uint8_t *value, size_t len)
{
	unsigned int indicator = len ? value[0] : 0, title_format = indicator >> 2 & 0xf;
	size_t at = 1;

	*addr = (struct osmo_sccp_addr){ .ri = indicator & ROUTE_ON_SUBSYSTEM ? OSMO_SCCP_RI_SSN_PC : OSMO_SCCP_RI_GT };
	if (len < at + (indicator & HAS_POINT_CODE ? 2 : 0) + (indicator & HAS_SUBSYSTEM ? 1 : 0))
		return false;
	if (indicator & HAS_POINT_CODE) {
		addr->presence |= OSMO_SCCP_ADDR_T_PC;
		addr->pc = osmo_load16le(value + at) & POINT_CODE_MASK;
		at += 2;
	}
	if (indicator & HAS_SUBSYSTEM)
		osmo_sccp_addr_set_ssn(addr, value[at++]);
	return !title_format || parse_global_title(addr, title_format, value + at, len - at);
}

static bool take_parameter(struct sccp_message *message, unsigned int name, const uint8_t *value, size_t len)
{
	switch (name) {
	case SCCP_PNC_CALLED_PARTY_ADDRESS:
		return parse_address(&message->called, value, len);
	case SCCP_PNC_CALLING_PARTY_ADDRESS:
		return parse_address(&message->calling, value, len);
	case SCCP_PNC_DATA:
		message->data = value;
		message->len = len;
		return true;
	case SCCP_PNC_SEGMENTATION:
		if (len == SEGMENTATION_LEN)
			message->segment = (struct sccp_segment){
				.is_first = value[0] & FIRST_SEGMENT,
				.remaining = value[0] & (SCCP_MAX_SEGMENTS - 1),
				.reference = osmo_load32be_ext_2(value + 1, REFERENCE_LEN),
			};
		return len == SEGMENTATION_LEN;
	default:
		return true;
	}
}

/* 2.3. Returns where the pointer at `*at` leads, which is beyond the message if the pointer is, and steps over it. */
static size_t follow(const uint8_t *data, size_t len, size_t *at, size_t width)
{
	*at += width;
	return *at > len ? len : *at - 1 + osmo_load32le_ext(data + *at - width, width);
}

static bool parse_variable(struct sccp_message *message, unsigned int name, const uint8_t *data, size_t len, size_t at,
			   size_t width)
{
	size_t value_len;

	if (at + width > len)
		return false;
	value_len = osmo_load32le_ext(data + at, width);
	return value_len <= len - at - width && take_parameter(message, name, data + at + width, value_len);
}

static bool parse_options(struct sccp_message *message, const uint8_t *data, size_t len, size_t at)
{
	for (; at < len && data[at] != SCCP_PNC_END_OF_OPTIONAL; at += 2 + data[at + 1]) {
		if (!parse_variable(message, data[at], data, len, at + 1, 1))
			return false;
	}
	return true;
}

static bool parse_parameters(struct sccp_message *message, const struct layout *layout, const uint8_t *data, size_t len)
{
	static const uint8_t names[] = { SCCP_PNC_CALLED_PARTY_ADDRESS, SCCP_PNC_CALLING_PARTY_ADDRESS, SCCP_PNC_DATA };
	size_t pointer_at = layout->fixed_len, width = layout->is_long ? 2 : 1, at;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!(layout->variable & 1 << i))
			continue;
		at = follow(data, len, &pointer_at, width);
		if (at < pointer_at ||
		    !parse_variable(message, names[i], data, len, at, names[i] == SCCP_PNC_DATA ? width : 1))
			return false;
	}
	if (!layout->has_options)
		return true;
	at = follow(data, len, &pointer_at, width);
	return at < len && (at < pointer_at || parse_options(message, data, len, at));
}

static uint32_t reference_at(const uint8_t *data, size_t at)
{
	return at ? osmo_load32be_ext_2(data + at, REFERENCE_LEN) : 0;
}

enum sccp_verdict sccp_parse(struct sccp_message *message, const uint8_t *data, size_t len)
{
	const struct layout *layout = len && data[0] < ARRAY_SIZE(layouts) ? &layouts[data[0]] : NULL;

	if (len && (!layout || !layout->fixed_len))
		return SCCP_UNSUPPORTED;
	if (!len || len < layout->fixed_len)
		return SCCP_MALFORMED;
	*message = (struct sccp_message){
		.type = data[0],
		.fixed_part = data,
		.destination_reference = reference_at(data, layout->destination_at),
		.source_reference = reference_at(data, layout->source_at),
		.protocol_class = layout->class_at ? data[layout->class_at] & CLASS_MASK : 0,
		.cause = layout->cause_at ? data[layout->cause_at] : 0,
		.has_more_data = data[0] == SCCP_MSG_TYPE_DT1 && data[1 + REFERENCE_LEN] & MORE_DATA,
		.segment.is_first = true,
	};
	return parse_parameters(message, layout, data, len) ? SCCP_WELL_FORMED : SCCP_MALFORMED;
}

bool sccp_is_unitdata(const struct sccp_message *message)
{
	return layouts[message->type].variable & CALLING && layouts[message->type].class_at;
}

bool sccp_is_returned(const struct sccp_message *message)
{
	return layouts[message->type].variable & CALLING && layouts[message->type].cause_at;
}

static void put_lv(struct msgb *msg, const uint8_t *value, size_t len)
{
	msgb_put_u8(msg, len);
	memcpy(msgb_put(msg, len), value, len);
}

static void put_plain_address(struct msgb *msg, const struct osmo_sccp_addr *addr)
{
	const uint8_t value[PLAIN_ADDRESS_LEN] = { ROUTE_ON_SUBSYSTEM | HAS_SUBSYSTEM | HAS_POINT_CODE, addr->pc,
						   (addr->pc & POINT_CODE_MASK) >> 8, addr->ssn };

	put_lv(msg, value, sizeof(value));
}

/* The parameter that is put next is the one that it points to. */
static void point_to_tail(const struct msgb *msg, uint8_t *pointer)
{
	*pointer = msg->tail - pointer;
}

static void put_plain_unitdata(struct msgb *msg, const struct sccp_message *message)
{
	uint8_t *pointers;

	msgb_put_u8(msg, SCCP_MSG_TYPE_UDT);
	msgb_put_u8(msg, message->fixed_part[1] & RETURN_ON_ERROR);
	pointers = msgb_put(msg, 3);
	point_to_tail(msg, &pointers[0]);
	put_plain_address(msg, &message->called);
	point_to_tail(msg, &pointers[1]);
	put_plain_address(msg, &message->calling);
	point_to_tail(msg, &pointers[2]);
	put_lv(msg, message->data, OSMO_MIN(message->len, PLAIN_DATA_LEN));
}

void sccp_put_plain(struct msgb *msg, const struct sccp_message *message)
{
	const struct layout *layout = &layouts[message->type];
	uint8_t *fixed, *pointers;

	if (sccp_is_unitdata(message)) {
		put_plain_unitdata(msg, message);
		return;
	}
	fixed = memcpy(msgb_put(msg, layout->fixed_len), message->fixed_part, layout->fixed_len);
	if (layout->class_at)
		fixed[layout->class_at] = SCCP_CLASS_2;
	if (message->type == SCCP_MSG_TYPE_CR) {
		pointers = msgb_put(msg, 2);
		point_to_tail(msg, &pointers[0]);
		put_plain_address(msg, &message->called);
		point_to_tail(msg, &pointers[1]);
		msgb_put_u8(msg, SCCP_PNC_CALLING_PARTY_ADDRESS);
		put_plain_address(msg, &message->calling);
		msgb_put_u8(msg, SCCP_PNC_END_OF_OPTIONAL);
	} else if (message->type == SCCP_MSG_TYPE_DT1) {
		msgb_put_u8(msg, 1);
		put_lv(msg, &(uint8_t){ 0 }, 1);
	} else if (layout->has_options) {
		msgb_put_u8(msg, 0);
	}
}

static void put_reference(struct msgb *msg, uint32_t reference)
{
	osmo_store32be_ext(reference, msgb_put(msg, REFERENCE_LEN), REFERENCE_LEN);
}

void sccp_put_dt1_segment(struct msgb *msg, uint32_t destination_reference, const uint8_t *data, size_t len)
{
	msgb_put_u8(msg, SCCP_MSG_TYPE_DT1);
	put_reference(msg, destination_reference);
	msgb_put_u8(msg, MORE_DATA);
	msgb_put_u8(msg, 1);
	put_lv(msg, data, len);
}

/* The library exports this, and declares it in no installed header. */
int osmo_sccp_addr_encode(struct msgb *msg, const struct osmo_sccp_addr *addr);

static bool put_address(struct msgb *msg, uint8_t *pointer, const struct osmo_sccp_addr *addr)
{
	uint8_t *len;

	point_to_tail(msg, pointer);
	len = msgb_put(msg, 1);
	if (osmo_sccp_addr_encode(msg, addr) < 0)
		return false;
	*len = msg->tail - len - 1;
	return true;
}

/* 4.18. Segments go in class 1, which keeps their order (ITU-T Q.714 4.1.1.2.2). */
bool sccp_put_xudt(struct msgb *msg, const struct sccp_message *message)
{
	uint8_t *pointers;

	msgb_put_u8(msg, SCCP_MSG_TYPE_XUDT);
	msgb_put_u8(msg, SCCP_PROTOCOL_CLASS_1);
	msgb_put_u8(msg, MAX_HOPS);
	pointers = msgb_put(msg, 4);
	if (!put_address(msg, &pointers[0], &message->called) || !put_address(msg, &pointers[1], &message->calling))
		return false;
	point_to_tail(msg, &pointers[2]);
	put_lv(msg, message->data, message->len);
	point_to_tail(msg, &pointers[3]);
	msgb_put_u8(msg, SCCP_PNC_SEGMENTATION);
	msgb_put_u8(msg, SEGMENTATION_LEN);
	msgb_put_u8(msg, (message->segment.is_first ? FIRST_SEGMENT : 0) | message->segment.remaining);
	put_reference(msg, message->segment.reference);
	msgb_put_u8(msg, SCCP_PNC_END_OF_OPTIONAL);
	return true;
}
