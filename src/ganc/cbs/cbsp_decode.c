/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/bits.h>
#include <osmocom/gsm/tlv.h>

#include "cbsp.h"

#define IE(name) (1U << CBSP_IEI_##name)
/* 8.2.8 */
#define PERIOD_UNIT_MS 1883
#define MAX_PERIOD 4095
#define NOTIFICATION_PERIOD_S 5

/* The last of each IE, and the pages. */
struct ies {
	uint32_t present;
	struct gan_octets value[CBSP_IEI_KEEP_ALIVE_REP_PERIOD + 1];
	unsigned int page_count;
	const uint8_t *page[GAN_PAGES_PER_MESSAGE];
};

size_t cbsp_msg_len(const uint8_t *data)
{
	return CBSP_HEADER_LEN + (osmo_load32be(data) & 0xffffff);
}

static bool fail(struct cbsp_request *request, enum cbsp_cell_id_cause fault)
{
	request->fault = fault;
	return false;
}

/* An IE has no length of its own, so nothing can be read beyond an unknown one. Those of later releases come last. */
static bool split(struct ies *ies, const uint8_t *data, size_t len)
{
	while (len && data[0] && data[0] < ARRAY_SIZE(ies->value)) {
		const struct tlv_def *def = &cbsp_att_tlvdef.def[data[0]];
		size_t head = def->type == TLV_TYPE_TL16V ? 3 : 1;
		size_t size = def->type == TLV_TYPE_FIXED ? def->fixed_len : 1;

		if (def->type == TLV_TYPE_TL16V && len >= head)
			size = osmo_load16be(data + 1);
		if (len < head + size)
			return false;
		ies->present |= 1U << data[0];
		ies->value[data[0]] = (struct gan_octets){ data + head, size };
		if (data[0] == CBSP_IEI_MSG_CONTENT && ies->page_count++ < GAN_PAGES_PER_MESSAGE)
			ies->page[ies->page_count - 1] = data + head;
		data += head + size;
		len -= head + size;
	}
	return true;
}

static bool has(const struct ies *ies, uint32_t wanted)
{
	return (ies->present & wanted) == wanted;
}

/* Of an IE with one or two octets; 0 if it is absent. */
static uint16_t number(const struct ies *ies, enum cbsp_iei iei)
{
	const struct gan_octets *value = &ies->value[iei];

	if (!value->len)
		return 0;
	return value->len == 1 ? value->data[0] : osmo_load16be(value->data);
}

/* 8.2.6 */
static size_t cell_len(enum CELL_IDENT form)
{
	static const uint8_t lengths[16] = {
		[CBSP_CIDD_WHOLE_CGI] = 7, [CBSP_CIDD_LAC_CI] = 4, [CBSP_CIDD_CI] = 2,
		[CBSP_CIDD_LAI] = 5,	   [CBSP_CIDD_LAC] = 2,
	};

	return lengths[form];
}

static bool take_cells(struct cbsp_request *request, struct gan_octets list)
{
	size_t len;

	if (!list.len)
		return false;
	request->cell_form = list.data[0] & 0xf;
	request->cell_octets = list.data + 1;
	len = cell_len(request->cell_form);
	request->cell_count = len ? (list.len - 1) / len : request->cell_form == CELL_IDENT_BSS;
	return request->cell_count && (!len || (list.len - 1) % len == 0);
}

struct gsm0808_cell_id cbsp_cell_at(const struct cbsp_request *request, unsigned int index)
{
	struct gsm0808_cell_id cell = { .id_discr = request->cell_form };
	size_t len = cell_len(request->cell_form);

	gsm0808_decode_cell_id_u(&cell.id, cell.id_discr, request->cell_octets + index * len, len);
	return cell;
}

/* 8.2.25, 8.2.27: the steps grow with the time. */
static unsigned int seconds_of(uint8_t code)
{
	static const struct {
		uint8_t last_code;
		uint8_t step_s;
	} scale[] = { { 10, 1 }, { 20, 2 }, { 38, 5 }, { 86, 10 }, { UINT8_MAX, 30 } };
	unsigned int seconds = 0;

	for (unsigned int done = 0, i = 0; done < code; done = scale[i++].last_code)
		seconds += (OSMO_MIN(code, scale[i].last_code) - done) * scale[i].step_s;
	return seconds;
}

/* 8.2.8 has four spare bits amid the number. Osmocom's CBC writes a plain number, which shows when it sets them. */
static unsigned int period_of(uint16_t coded)
{
	return coded & 0xf0 ? coded : (coded >> 8) << 4 | (coded & 0xf);
}

static bool take_pages(struct cbsp_request *request, const struct ies *ies)
{
	static const enum cbs_priority priorities[] = {
		[CBSP_CATEG_HIGH_PRIO] = CBS_HIGH,
		[CBSP_CATEG_BACKGROUND] = CBS_BACKGROUND,
		[CBSP_CATEG_NORMAL] = CBS_NORMAL,
	};
	unsigned int period = period_of(number(ies, CBSP_IEI_REP_PERIOD));
	struct cbs_order *order = &request->order;

	if (!has(ies, IE(CATEGORY) | IE(REP_PERIOD) | IE(NUM_BCAST_REQ) | IE(NUM_OF_PAGES) | IE(DCS) | IE(MSG_CONTENT)))
		return fail(request, CBSP_CAUSE_MISSING_MAND_IE);
	order->rounds = number(ies, CBSP_IEI_NUM_BCAST_REQ);
	if (number(ies, CBSP_IEI_CATEGORY) >= ARRAY_SIZE(priorities) || (!period && order->rounds != 1) ||
	    period > MAX_PERIOD || ies->page_count != (number(ies, CBSP_IEI_NUM_OF_PAGES) & 0xfU))
		return fail(request, CBSP_CAUSE_PARAM_VAL_INVALID);
	order->priority = priorities[number(ies, CBSP_IEI_CATEGORY)];
	order->period_ms = OSMO_MAX(period, 1) * PERIOD_UNIT_MS;
	order->contents.coding = number(ies, CBSP_IEI_DCS);
	order->contents.count = ies->page_count;
	/* The first octet says how much is not padding. */
	for (unsigned int i = 0; i < ies->page_count; i++)
		memcpy(order->contents.page[i], ies->page[i] + 1, GAN_PAGE_CONTENT_LEN);
	return true;
}

/* Up carries nothing but pages, so a primary notification becomes one that names its type (TS 23.041 9.3.24). */
static bool take_notification(struct cbsp_request *request, const struct ies *ies)
{
	static const char *const texts[] = {
		"Earthquake warning",	      "Tsunami warning",   "Earthquake and tsunami warning",
		"Test of the warning system", "Emergency warning",
	};
	size_t type = number(ies, CBSP_IEI_WARN_TYPE) >> 9;
	unsigned int seconds = seconds_of(number(ies, CBSP_IEI_WARNING_PERIOD));

	if (!has(ies, IE(EMERG_IND) | IE(WARN_TYPE) | IE(WARNING_PERIOD)))
		return fail(request, CBSP_CAUSE_MISSING_MAND_IE);
	request->order.period_ms = NOTIFICATION_PERIOD_S * IO_MS_PER_S;
	request->order.rounds = (seconds + NOTIFICATION_PERIOD_S - 1) / NOTIFICATION_PERIOD_S;
	return gan_pages_from_text(&request->order.contents, texts[OSMO_MIN(type, ARRAY_SIZE(texts) - 1)]);
}

/* 8.1.3. All that a CBC may send have an entry. */
static const uint32_t mandatory[UINT8_MAX + 1] = {
	[CBSP_MSGT_WRITE_REPLACE] = IE(MSG_ID) | IE(NEW_SERIAL_NR) | IE(CELL_LIST),
	[CBSP_MSGT_KILL] = IE(MSG_ID) | IE(OLD_SERIAL_NR) | IE(CELL_LIST),
	[CBSP_MSGT_LOAD_QUERY] = IE(CELL_LIST) | IE(CHANNEL_IND),
	[CBSP_MSGT_MSG_STATUS_QUERY] = IE(MSG_ID) | IE(OLD_SERIAL_NR) | IE(CELL_LIST) | IE(CHANNEL_IND),
	[CBSP_MSGT_SET_DRX] = IE(CELL_LIST) | IE(CHANNEL_IND),
	[CBSP_MSGT_RESET] = IE(CELL_LIST),
	[CBSP_MSGT_KEEP_ALIVE] = IE(KEEP_ALIVE_REP_PERIOD),
	[CBSP_MSGT_ERROR_IND] = IE(CAUSE),
};

bool cbsp_decode(struct cbsp_request *request, const uint8_t *data, size_t len)
{
	struct ies ies = { 0 };
	bool is_whole = split(&ies, data + CBSP_HEADER_LEN, len - CBSP_HEADER_LEN);
	enum cbs_kind channel = number(&ies, CBSP_IEI_CHANNEL_IND) & 0xf ? CBS_EXTENDED : CBS_BASIC;

	*request = (struct cbsp_request){
		.type = data[0],
		GAN_SET_IF(has(&ies, IE(MSG_ID)), id, number(&ies, CBSP_IEI_MSG_ID)),
		GAN_SET_IF(has(&ies, IE(NEW_SERIAL_NR)), new_serial, number(&ies, CBSP_IEI_NEW_SERIAL_NR)),
		GAN_SET_IF(has(&ies, IE(OLD_SERIAL_NR)), old_serial, number(&ies, CBSP_IEI_OLD_SERIAL_NR)),
		.kind = has(&ies, IE(CHANNEL_IND)) ? channel : CBS_EMERGENCY,
		.keep_alive_s = seconds_of(number(&ies, CBSP_IEI_KEEP_ALIVE_REP_PERIOD)),
		.cause = number(&ies, CBSP_IEI_CAUSE),
	};
	if (!mandatory[request->type])
		return fail(request, CBSP_CAUSE_UNRECOGNISED_MSG);
	if (!is_whole || (has(&ies, IE(CELL_LIST)) && !take_cells(request, ies.value[CBSP_IEI_CELL_LIST])))
		return fail(request, CBSP_CAUSE_PARAM_VAL_INVALID);
	if (!has(&ies, mandatory[request->type]))
		return fail(request, CBSP_CAUSE_MISSING_MAND_IE);
	if (request->type != CBSP_MSGT_WRITE_REPLACE)
		return true;
	request->order.reference = (struct cbs_reference){
		.kind = request->kind,
		.id = request->id,
		.serial = request->new_serial,
	};
	return request->kind == CBS_EMERGENCY ? take_notification(request, &ies) : take_pages(request, &ies);
}
