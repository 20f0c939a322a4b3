/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Tables of positions: what their values mean, which row counts, and that no text harms the parser. */
#include <osmocom/core/talloc.h>

#include <ganc/geo/table.h>

#include "../../src/lib/geo/value.h"

#include "check.h"

static const char *degrees(const char *text, const char *hemispheres)
{
	static char result[16];
	char value[CSV_VALUE_SIZE];
	int32_t udeg;

	csv_value(value, (struct csv_text){ text, strlen(text) });
	if (geo_parse_degrees(&udeg, value, hemispheres))
		return "refused";
	snprintf(result, sizeof(result), "%d", udeg);
	return result;
}

static void test_degrees(void)
{
	static const char *const south[] = { "-33.45",	    "-33,45",	  "33.45 S", "s33,45", "33.45\xc2\xb0S",
					     "33.45\xb0 s", "-3.345E+01", "(33.45)", "33.45-", "\342\210\22233.45" };
	static const char *const wrong[] = { "",       "-33.45 S", "33.45 E", "91",    "33.450.000", "33 27 00",
					     "33,4,5", "nan",	   "0x10",    "1e999", "-" };

	for (size_t i = 0; i < ARRAY_SIZE(south); i++)
		CHECK_STR(degrees(south[i], "ns"), "-33450000");
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		CHECK_STR(degrees(wrong[i], "ns"), "refused");
	CHECK_STR(degrees("151.2 E", "ew"), "151200000");
	CHECK_STR(degrees("5e-05", "ew"), "50");
	CHECK_STR(degrees("\uff11\uff0e\uff15\uff37", "ew"), "-1500000");
	CHECK_STR(degrees("W 0.1275", "ew"), "-127500");
}

static void test_distances(void)
{
	static const struct {
		const char *text;
		char decimal_mark;
		int metres;
	} cases[] = {
		{ "1500", '.', 1500 },	{ "1,500", '.', 1500 },	     { "1.500", ',', 1500 },	{ "1 500", 0, 1500 },
		{ "1'500", '.', 1500 }, { "1,500.00", '.', 1500 },   { "1.500,00", ',', 1500 }, { "1,5 km", ',', 1500 },
		{ "1500m", '.', 1500 }, { "1,200,000", 0, 1200000 }, { "12.25", '.', 13 },	{ "0.500", '.', 1 },
		{ "1.500", '.', -1 },	{ "1,500", 0, -1 },	     { "1,500,00", '.', -1 },	{ "-1", '.', -1 },
		{ "1801 km", '.', -1 }, { "30 ft", '.', -1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint32_t metres;
		const char *fault = geo_parse_distance(&metres, cases[i].text, 1, cases[i].decimal_mark);

		CHECK((fault ? -1 : (int)metres) == cases[i].metres);
	}
}

static void test_macs(void)
{
	static const char *const same[] = { "02:00:5e:00:53:0a", "02-00-5e-00-53-0a", "02 00 5e 00 53 0a",
					    "2:0:5e:0:53:a",	 "0200.5e00.530a",    "0200-5e00-530a",
					    "02005e-00530a",	 "02005e00530a",      "0x02005e00530a" };
	static const char *const wrong[] = { "",
					     "2005e00530a",
					     "20053000001",
					     "2.0053e+10",
					     "200.5e00.530a",
					     "02:00:5e:00:53",
					     "02:00:5e:00:53:0a:",
					     "02:00-5e:00:53:0a",
					     "02:00:5g:00:53:0a",
					     ":::::" };
	struct geo_key key;

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		CHECK(!geo_parse_mac(&key, same[i]));
		CHECK_HEX(key.octets, 6, "02 00 5e 00 53 0a");
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		CHECK(geo_parse_mac(&key, wrong[i]));
}

/* Random subnets of 192.0.2.0/24, against a search through all of them. */
static void test_the_narrowest_range_counts(uint64_t *random)
{
	unsigned int narrowest[256] = { 0 };
	char text[2048] = "network,lat,lon\n";
	struct geo_faults faults;
	struct geo_table *table;

	for (int i = 0; i < 30; i++) {
		unsigned int bits = 26 + next_random(random) % 7, size = 1U << (32 - bits);
		unsigned int first = next_random(random) % 256 / size * size;

		sprintf(text + strlen(text), "192.0.2.%u/%u,%u.0,1.0\n", first, bits, bits);
		for (unsigned int host = first; host < first + size; host++)
			narrowest[host] = OSMO_MAX(narrowest[host], bits);
	}
	table = geo_table_parse(GEO_ADDRESSES, (struct csv_text){ text, strlen(text) }, &faults);
	CHECK(table);
	for (unsigned int host = 0; host < 256; host++) {
		const struct geo_key key = { { [10] = 0xff, 0xff, 192, 0, 2, host } };
		const struct geo_row *row = geo_table_find(table, key);

		CHECK((row ? row->position.latitude_udeg : 0) == (int32_t)narrowest[host] * 1000000);
	}
	geo_table_free(table);
}

static char *printed(struct geo_table *table)
{
	char *text;
	FILE *out = open_memstream(&text, &(size_t){ 0 });

	geo_table_print(out, table);
	fclose(out);
	geo_table_free(table);
	return text;
}

/* Whatever is accepted must print as something that reads the same. Returns whether it was. */
static bool try_changed(enum geo_kind kind, const char *sample, uint64_t *random)
{
	static const char likely[] = ",;\t\"\r\n .-/:0189aef#\xff\xfe\xc2\xa0";
	size_t len = strlen(sample) - (next_random(random) % 4 ? 0 : next_random(random) % strlen(sample));
	char *text = talloc_memdup(NULL, sample, len), *first, *second;
	struct geo_faults faults;
	struct geo_table *table;

	CHECK(text);
	for (unsigned int changes = next_random(random) % 4; changes; changes--)
		text[next_random(random) % len] = likely[next_random(random) % sizeof(likely)];
	table = geo_table_parse(kind, (struct csv_text){ text, len }, &faults);
	talloc_free(text);
	CHECK(!table == (faults.count > 0));
	if (!table)
		return false;
	first = printed(table);
	table = geo_table_parse(kind, (struct csv_text){ first, strlen(first) }, &faults);
	CHECK(table);
	second = printed(table);
	CHECK_STR(second, first);
	free(first);
	free(second);
	return true;
}

static void test_changed_files(uint64_t *random)
{
	static const char *const samples[GEO_KINDS] = {
		"Sites\nMAC;Lat;Lon;Radius (km);Note\n0200.5e00.5301;52,5;13,4;0,5;\"a;\n\"\"b\"\nA:B:C:D:E:F;1 S;2 W\n",
		"network,lat,lon,radius\n192.0.2.0/24,1.5,2.5,\"1,000\"\n2001:db8::/32,3.5,4.5\n192.0.2.8-192.0.2.9,5.5,6.5\n",
		"mcc\tmnc\tlac\ttac\tci\tlat\tlon\n262\t01\t0x17\t\t5\t1.5\t2.5\n262\t1\t\t7\t\t3.5\t4.5\n",
	};

	for (enum geo_kind kind = 0; kind < GEO_KINDS; kind++) {
		int accepted = 0;

		for (int i = 0; i < 10000; i++)
			accepted += try_changed(kind, samples[kind], random);
		CHECK(accepted > 1000 && accepted < 9000);
	}
}

/* The shapes are from TS 23.032 7.3. Uncertainty codes 20 and 30 are 57.3 m and 164.5 m. */
static void test_shapes(void)
{
	static const struct {
		const char *hex;
		int radius_m;
	} shapes[] = {
		{ "00 c00000 c00000", 0 },
		{ "10 c00000 c00000 14", 57 },
		{ "30 c00000 c00000 1e 14 00 44", 164 },
		{ "53 c00000 c00000 | c00064 c00000 | c00032 c00001", 120 },
		{ "80 c00000 c00000 0064", 0 },
		{ "90 c00000 c00000 0064 1e 14 00 05 44", 164 },
		{ "a0 c00000 c00000 0064 14 00 b3 44", 557 },
		{ "b0 c0000000 c0000000 c8 10 00 44", 16 },
		{ "10 c00000 c00000", -1 },
		{ "20 c00000 c00000 14", -1 },
	};
	uint8_t shape[GAN_SHAPE_MAX_LEN];

	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		const struct bytes bytes = unhex(shapes[i].hex);
		struct gan_position position = { -45000000, -90000000, UINT32_MAX };

		CHECK(gan_position_decode(&position, (struct gan_octets){ bytes.data, bytes.len }) ==
		      (shapes[i].radius_m >= 0));
		CHECK(position.latitude_udeg == -45000000 && position.longitude_udeg == -90000000);
		CHECK((int)position.radius_m == shapes[i].radius_m);
	}
	CHECK(gan_position_encode(shape, (struct gan_position){ -45000000, -90000000, 58 }) == 8);
	CHECK_HEX(shape, 8, "10 c00000 c00000 15");
	CHECK(gan_position_encode(shape, (struct gan_position){ 90000000, 180000000 }) == 7);
	CHECK_HEX(shape, 7, "00 7fffff 800000");
}

int main(void)
{
	uint64_t random = 1;

	test_degrees();
	test_distances();
	test_macs();
	for (int i = 0; i < 100; i++)
		test_the_narrowest_range_counts(&random);
	test_changed_files(&random);
	test_shapes();
	return EXIT_SUCCESS;
}
