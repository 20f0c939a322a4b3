/* SPDX-License-Identifier: AGPL-3.0-or-later */
#include <string.h>

#include <osmocom/core/hashtable.h>
#include <osmocom/core/talloc.h>

#include <ganc/gan/codec.h>
#include <ganc/io/hash.h>
#include <ganc/rc/cell.h>

#define NMO_II 1
#define NMO_III 2

LLIST_HEAD(rc_cells);
static DEFINE_HASHTABLE(covers_by_area, 14);

struct rc_cell *rc_cell_with_bvci(uint16_t bvci)
{
	struct rc_cell *cell;

	llist_for_each_entry(cell, &rc_cells, entry) {
		if (cell->bvci == bvci)
			return cell;
	}
	return NULL;
}

static uint16_t free_bvci(void)
{
	uint16_t bvci = llist_empty(&rc_cells) ? 0 : llist_last_entry(&rc_cells, struct rc_cell, entry)->bvci;

	for (unsigned int tries = 0; tries < UINT16_MAX && (bvci < RC_FIRST_BVCI || rc_cell_with_bvci(bvci)); tries++)
		bvci++;
	return OSMO_MAX(bvci, RC_FIRST_BVCI);
}

struct rc_cell *rc_cell_create(const char *name)
{
	struct rc_cell *cell = talloc(rc_policy_ctx, struct rc_cell);

	OSMO_ASSERT(cell);
	*cell = (struct rc_cell){
		.lac = 1,
		.ci = 1,
		.bvci = free_bvci(),
		.modes = GAN_MODE_A_GB,
		.preferred_mode = GAN_MODE_A_GB,
		.control = {
			.msc_r99 = true,
			.sgsn_r99 = true,
			.attach_detach = true,
			.early_classmark = true,
			.nmo = NMO_II,
			.t3212_decihours = 5,
		},
	};
	OSMO_STRLCPY_ARRAY(cell->name, name);
	INIT_LLIST_HEAD(&cell->covers);
	llist_add_tail(&cell->entry, &rc_cells);
	return cell;
}

struct rc_cell *rc_cell_find(const char *name)
{
	struct rc_cell *cell;

	llist_for_each_entry(cell, &rc_cells, entry) {
		if (!strcmp(cell->name, name))
			return cell;
	}
	return NULL;
}

void rc_cell_free(struct rc_cell *cell)
{
	struct rc_cover *cover;

	llist_for_each_entry(cover, &cell->covers, entry)
		hash_del(&cover->by_area);
	llist_del(&cell->entry);
	talloc_free(cell);
}

struct rc_cover *rc_cover_find(const struct rc_area *area)
{
	struct rc_cover *cover;

	hash_for_each_possible(covers_by_area, cover, by_area, io_hash_str(area->text)) {
		if (!strcmp(cover->area.text, area->text))
			return cover;
	}
	return NULL;
}

void rc_cover_add(struct rc_cell *cell, const struct rc_area *area)
{
	struct rc_cover *cover = talloc(cell, struct rc_cover);

	OSMO_ASSERT(cover);
	*cover = (struct rc_cover){ .cell = cell, .area = *area };
	llist_add_tail(&cover->entry, &cell->covers);
	hash_add(covers_by_area, &cover->by_area, io_hash_str(area->text));
}

void rc_cover_free(struct rc_cover *cover)
{
	llist_del(&cover->entry);
	hash_del(&cover->by_area);
	talloc_free(cover);
}

struct rc_cell *rc_cell_for(const struct rc_macro *macro)
{
	struct rc_area areas[RC_MAX_AREAS];
	unsigned int count = rc_macro_areas(areas, macro);

	for (unsigned int i = 0; i < count; i++) {
		const struct rc_cover *cover = rc_cover_find(&areas[i]);

		if (cover)
			return cover->cell;
	}
	return llist_first_entry_or_null(&rc_cells, struct rc_cell, entry);
}

struct osmo_cell_global_id rc_cell_cgi(const struct rc_cell *cell)
{
	return (struct osmo_cell_global_id){ { rc_config.plmn, cell->lac }, cell->ci };
}

struct gan_system_info rc_cell_system_info(const struct rc_cell *cell, enum gan_mode mode)
{
	bool has_gprs = cell->control.gprs && rc_hooks.gprs_available(cell);
	/* 11.2.14: Iu mode has no GPRS bit, and always has packet data. */
	bool has_packet_data = has_gprs || mode & GAN_MODE_IU;
	struct gan_system_info info = {
		GAN_SET(cell_identity, cell->ci),
		GAN_SET(lai, rc_cell_cgi(cell).lai),
		GAN_SET(control, cell->control),
		GAN_SET(tu3910, rc_timer_s(RC_TU3910)),
		GAN_SET(tu3906, rc_timer_s(RC_TU3906)),
		GAN_SET(band, cell->band),
		GAN_SET(tu3920_100ms, rc_timer_ms(RC_TU3920) / 100),
		GAN_SET_IF(has_packet_data, tu4001, rc_timer_s(RC_TU4001)),
		GAN_SET_IF(has_packet_data, tu4003, rc_timer_s(RC_TU4003)),
		GAN_SET_IF(cell->zone.present, zone, rc_zone_ie(&cell->zone)),
		GAN_SET_IF(cell->description_present && mode & GAN_MODE_A_GB, cell_description, cell->description),
		GAN_SET_IF(cell->iu_description_present && mode & GAN_MODE_IU, iu_cell_description,
			   cell->iu_description),
	};

	info.control.gprs = has_gprs;
	if (mode == GAN_MODE_IU && info.control.nmo == NMO_III)
		info.control.nmo = NMO_II;
	return info;
}

uint64_t rc_cell_fingerprint(const struct rc_cell *cell, enum gan_mode mode)
{
	const struct gan_msg msg = { GAN_RC_UPDATE_DOWNLINK, .update_downlink = rc_cell_system_info(cell, mode) };
	uint8_t buf[GAN_MAX_MSG_LEN];
	struct gan_error error;

	return io_hash(buf, gan_encode(buf, sizeof(buf), &msg, &error));
}
