/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Where a handset is (TS 43.318 8.21.2.2.2). It is worked out when asked for, so it is never stale. */
#include <ganc/lcs/lcs.h>
#include <ganc/lcs/tables.h>

const struct value_string lcs_source_names[] = {
	{ LCS_FROM_HANDSET, "handset" }, { LCS_FROM_ACCESS_POINT, "access-point" },
	{ LCS_FROM_ADDRESS, "address" }, { LCS_FROM_MACRO_CELL, "macro-cell" },
	{ LCS_NOWHERE, "none" },	 { 0 },
};

static const struct geo_row *find(enum geo_kind kind, struct geo_key key)
{
	return geo_table_find(lcs_tables[kind].table, key);
}

/* A UTRAN cell may be listed with its RNC (Annex F.2) or without. */
static const struct geo_row *find_macro_cell(const struct rc_macro *macro)
{
	const struct osmo_plmn_id *plmn = macro->lai_present ? &macro->lai.plmn : &macro->tai.plmn;
	struct geo_cell cell = {
		.mcc = plmn->mcc,
		.mnc = plmn->mnc,
		.is_tracking_area = !macro->lai_present,
		.area = macro->lai_present ? macro->lai.lac : macro->tai.tac,
		.ci = GEO_LAST_CI,
	};
	const struct geo_row *row;

	if (!macro->covered || (!macro->lai_present && !macro->tai_present))
		return NULL;
	if (macro->rnc_present) {
		cell.ci = (uint32_t)macro->rnc << 16 | macro->ci;
		row = find(GEO_MACRO_CELLS, geo_key_of_cell(&cell));
		if (row && !geo_key_cmp(&row->first, &row->last))
			return row;
	}
	if (macro->ci_present)
		cell.ci = macro->ci;
	return find(GEO_MACRO_CELLS, geo_key_of_cell(&cell));
}

static struct lcs_fix position_of(const struct rc_ms *ms)
{
	const struct rc_place *place = &ms->who.place;
	const struct geo_row *row;

	if (place->position_present)
		return (struct lcs_fix){ LCS_FROM_HANDSET, place->position };
	row = place->ap_mac_present ? find(GEO_ACCESS_POINTS, geo_key_of_mac(place->ap_mac)) : NULL;
	if (row)
		return (struct lcs_fix){ LCS_FROM_ACCESS_POINT, row->position };
	row = find(GEO_ADDRESSES, geo_key_of_ip(lcs_hooks.public_address(ms)));
	if (row)
		return (struct lcs_fix){ LCS_FROM_ADDRESS, row->position };
	row = find_macro_cell(&place->macro);
	return row ? (struct lcs_fix){ LCS_FROM_MACRO_CELL, row->position } : (struct lcs_fix){ .source = LCS_NOWHERE };
}

struct lcs_fix lcs_fix_of(const struct rc_ms *ms)
{
	struct lcs_fix fix = position_of(ms);

	fix.address = ms->who.place.address;
	return fix;
}

bool lcs_is_located(const struct rc_ms *ms)
{
	return position_of(ms).source != LCS_NOWHERE;
}

const char *lcs_fix_str(struct lcs_fix fix)
{
	static char text[100 + GAN_ESCAPED_SIZE(sizeof(fix.address.text))];
	struct osmo_strbuf out = { .buf = text, .len = sizeof(text) };

	if (fix.source == LCS_NOWHERE) {
		OSMO_STRBUF_PRINTF(out, "unknown");
	} else {
		OSMO_STRBUF_PRINTF(out, "%.5f %.5f", fix.position.latitude_udeg / 1e6,
				   fix.position.longitude_udeg / 1e6);
		if (fix.position.radius_m)
			OSMO_STRBUF_PRINTF(out, " within %u m", fix.position.radius_m);
		OSMO_STRBUF_PRINTF(out, " (%s)", get_value_string(lcs_source_names, fix.source));
	}
	if (fix.address.len)
		OSMO_STRBUF_PRINTF(out, ", at \"%s\" by its own word", rc_street_address_str(&fix.address));
	return text;
}
