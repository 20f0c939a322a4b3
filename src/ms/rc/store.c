/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The GANCs that the handset remembers, and its black lists.
 *
 * The file has a line for each GANC: "default" or a place, and then "ganc HOST port PORT segw HOST". */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "store.h"

#define FIELD_SEPARATORS " \t\r\n"

struct ms_ganc ms_ganc_of(const struct gan_host *ganc, const struct gan_host *segw, uint16_t port)
{
	struct ms_ganc result = { .port = port };

	gan_host_str(result.ganc, sizeof(result.ganc), ganc);
	gan_host_str(result.segw, sizeof(result.segw), segw);
	return result;
}

const char *ms_ganc_str(const struct ms_ganc *ganc)
{
	static char text[2 * MS_HOST_SIZE + 32];

	snprintf(text, sizeof(text), "ganc %s port %u segw %s", ganc->ganc, ganc->port, ganc->segw);
	return text;
}

static struct ms_place_key ap_key(const struct gan_whereabouts *where)
{
	char mac[GAN_IEEE_ADDR_STR_SIZE];
	struct ms_place_key key;

	snprintf(key.text, sizeof(key.text), "ap/%s", gan_ieee_addr_str(mac, where->ap.address));
	return key;
}

static struct ms_place_key location_key(const struct osmo_location_area_id *lai, enum gan_black_list level)
{
	const char *name = level == GAN_BLACK_LIST_PLMN ? osmo_plmn_name(&lai->plmn) : osmo_lai_name(lai);
	struct ms_place_key key;

	snprintf(key.text, sizeof(key.text), "cell/%s",
		 level == GAN_BLACK_LIST_COUNTRY ? osmo_mcc_name(lai->plmn.mcc) : name);
	return key;
}

static struct ms_place_key serving_key(const struct gan_whereabouts *where)
{
	struct ms_place_key key;

	if (!where->geran_cell_present)
		return ap_key(where);
	snprintf(key.text, sizeof(key.text), "cell/%s-%u", osmo_lai_name(&where->lai), where->geran_cell);
	return key;
}

static int index_of(const struct ms_place_list *list, const struct ms_place_key *place)
{
	int index = (int)list->count - 1;

	while (index >= 0 && strcmp(list->entry[index].text, place->text) != 0)
		index--;
	return index;
}

static void remove_place(struct ms_place_list *list, unsigned int index)
{
	memmove(&list->entry[index], &list->entry[index + 1], (--list->count - index) * sizeof(list->entry[0]));
}

/* A full list loses its oldest entry. Returns the index. */
static unsigned int add_place(struct ms_place_list *list, const struct ms_place_key *place)
{
	if (list->count == MS_STORE_ENTRIES)
		remove_place(list, 0);
	list->entry[list->count] = *place;
	return list->count++;
}

static void forget_serving(struct ms_store *store, unsigned int index)
{
	remove_place(&store->serving_places, index);
	memmove(&store->serving[index], &store->serving[index + 1],
		(store->serving_places.count - index) * sizeof(store->serving[0]));
}

static void remember_serving(struct ms_store *store, const struct ms_place_key *place, const struct ms_ganc *ganc)
{
	int index = index_of(&store->serving_places, place);

	if (index >= 0)
		forget_serving(store, index);
	if (!ganc)
		return;
	if (store->serving_places.count == MS_STORE_ENTRIES)
		forget_serving(store, 0);
	store->serving[add_place(&store->serving_places, place)] = *ganc;
}

static void save(const struct ms_store *store)
{
	FILE *file;

	if (!store->path)
		return;
	file = fopen(store->path, "w");
	if (file) {
		fputs("# The GANCs that osmo-gan-ms remembers\n", file);
		if (store->default_ganc.ganc[0])
			fprintf(file, "default %s\n", ms_ganc_str(&store->default_ganc));
		for (unsigned int i = 0; i < store->serving_places.count; i++)
			fprintf(file, "%s %s\n", store->serving_places.entry[i].text, ms_ganc_str(&store->serving[i]));
	}
	if (!file || fclose(file))
		fprintf(stderr, "Cannot save %s: %s\n", store->path, strerror(errno));
}

static bool parse_line(struct ms_store *store, char *line)
{
	enum { PLACE, GANC_WORD, GANC, PORT_WORD, PORT, SEGW_WORD, SEGW, EXCESS, FIELDS };
	struct gan_host ganc_host, segw_host;
	struct ms_place_key place;
	struct ms_ganc ganc;
	char *field[FIELDS];
	int port;

	for (int i = 0; i < FIELDS; i++)
		field[i] = strtok(i ? NULL : line, FIELD_SEPARATORS);
	if (!field[PLACE] || field[PLACE][0] == '#')
		return true;
	if (!field[SEGW] || field[EXCESS] || !gan_host_parse(&ganc_host, field[GANC]) ||
	    !gan_host_parse(&segw_host, field[SEGW]) || osmo_str_to_int(&port, field[PORT], 10, 1, UINT16_MAX))
		return false;

	ganc = ms_ganc_of(&ganc_host, &segw_host, port);
	OSMO_STRLCPY_ARRAY(place.text, field[PLACE]);
	if (!strcmp(place.text, "default"))
		store->default_ganc = ganc;
	else if (osmo_str_startswith(place.text, "ap/") || osmo_str_startswith(place.text, "cell/"))
		remember_serving(store, &place, &ganc);
	else
		return false;
	return true;
}

bool ms_store_load(struct ms_store *store)
{
	FILE *file = fopen(store->path, "r");
	char line[4 * MS_HOST_SIZE];
	unsigned int number = 0;
	bool understood = true;

	if (!file) {
		if (errno == ENOENT)
			return true;
		fprintf(stderr, "Cannot read %s: %s\n", store->path, strerror(errno));
		return false;
	}
	while (understood && fgets(line, sizeof(line), file)) {
		number++;
		understood = parse_line(store, line);
	}
	fclose(file);
	if (!understood)
		fprintf(stderr,
			"%s:%u: expected default, ap/MAC or cell/MCC-MNC-LAC-CI, then: ganc HOST port PORT segw HOST\n",
			store->path, number);
	return understood;
}

void ms_store_set_default(struct ms_store *store, const struct ms_ganc *ganc)
{
	store->default_ganc = ganc ? *ganc : (struct ms_ganc){ 0 };
	if (!ganc)
		store->serving_places.count = 0;
	save(store);
}

void ms_store_set_serving(struct ms_store *store, const struct gan_whereabouts *where, const struct ms_ganc *ganc)
{
	const struct ms_place_key place = serving_key(where);

	remember_serving(store, &place, ganc);
	save(store);
}

const struct ms_ganc *ms_store_serving(const struct ms_store *store, const struct gan_whereabouts *where)
{
	const struct ms_place_key place = serving_key(where);
	int index = index_of(&store->serving_places, &place);

	return index < 0 ? NULL : &store->serving[index];
}

void ms_store_power_cycle(struct ms_store *store)
{
	store->imsi_barred = false;
	store->black_list.count = 0;
	store->needs_position.count = 0;
}

bool ms_store_bar(struct ms_store *store, const struct gan_whereabouts *where, const struct gan_rc_refusal *refusal)
{
	const struct ms_place_key ap = ap_key(where);
	const struct ms_place_key location = location_key(&refusal->lai, refusal->black_list);

	if (refusal->cause == GAN_CAUSE_AP_NOT_ALLOWED)
		add_place(&store->black_list, &ap);
	else if (refusal->cause == GAN_CAUSE_LOCATION_NOT_ALLOWED)
		add_place(&store->black_list, &location);
	else if (refusal->cause == GAN_CAUSE_GEO_LOCATION_NOT_KNOWN)
		add_place(&store->needs_position, &ap);
	else if (refusal->cause == GAN_CAUSE_IMSI_NOT_ALLOWED)
		store->imsi_barred = true;
	else
		return false;
	return true;
}

const char *ms_store_objection(const struct ms_store *store, const struct gan_whereabouts *where)
{
	const struct ms_place_key ap = ap_key(where);

	if (store->imsi_barred)
		return "barred until power-on";
	if (index_of(&store->black_list, &ap) >= 0)
		return "this access point is on the black list";
	if (!where->geo_location_present && index_of(&store->needs_position, &ap) >= 0)
		return "this access point needs a position";
	for (int level = 0; where->geran_cell_present && level <= GAN_BLACK_LIST_LOCATION_AREA; level++) {
		const struct ms_place_key location = location_key(&where->lai, level);

		if (index_of(&store->black_list, &location) >= 0)
			return "this location is on the black list";
	}
	return NULL;
}
