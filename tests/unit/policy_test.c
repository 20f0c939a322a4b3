/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The indexed look-up of rules must always agree with trying each rule in turn, and must not try them all. */
#include <osmocom/core/talloc.h>

#include <ganc/rc/policy/rule.h>

#include "check.h"

#define MANY 100000

static unsigned int rules_tried;

static bool any_rule(const struct rc_rule *rule)
{
	rules_tried++;
	return true;
}

/* Within some 2 km of a pole, of the date line, or of an ordinary place. */
static struct gan_position random_position(uint64_t *random)
{
	static const struct gan_position places[] = { { 89980000, 0 }, { 0, 179990000 }, { -33900000, 18400000 } };
	struct gan_position position = places[next_random(random) % ARRAY_SIZE(places)];

	position.latitude_udeg += (int32_t)(next_random(random) % 20000);
	position.longitude_udeg += (int32_t)(next_random(random) % (position.longitude_udeg ? 20000 : 180000000));
	if (position.longitude_udeg > 180000000)
		position.longitude_udeg -= 360000000;
	return position;
}

static struct rc_applicant random_applicant(uint64_t *random)
{
	struct rc_applicant applicant = {
		.place = {
			.ap_mac = { next_random(random) % 3 },
			.ap_mac_present = next_random(random) % 4,
			.ap_name = { 'a' + next_random(random) % 3 },
			.ap_name_len = 1,
			.macro = { next_random(random) % 4, { { 262, 42 }, next_random(random) % 3 }, true },
		},
	};
	char source[16];

	snprintf(applicant.imsi, sizeof(applicant.imsi), "00%u01000000000%u", next_random(random) % 2,
		 next_random(random) % 3);
	snprintf(source, sizeof(source), "192.0.2.%u", next_random(random) % 8);
	io_addr_parse(&applicant.source, source, 0);
	applicant.place.position = random_position(random);
	applicant.place.position_present = next_random(random) % 4;
	return applicant;
}

static struct rc_criterion random_criterion(uint64_t *random)
{
	const struct rc_applicant model = random_applicant(random);
	struct rc_key keys[RC_MAX_KEYS];
	unsigned int count = rc_applicant_keys(keys, &model, RC_REGISTRATION);

	if (next_random(random) % 8 == 0)
		return rc_criterion_subnet(&model.source, next_random(random) % 8 ? 29 + next_random(random) % 4 : 7);
	if (next_random(random) % 8 == 0)
		return rc_criterion_circle(model.place.position,
					   1 + next_random(random) % 4000 * (count % 3 ? 1 : 5000));
	return (struct rc_criterion){ keys[next_random(random) % 4 ? next_random(random) % count : 0] };
}

static bool plainly_matches(const struct rc_rule *rule, const struct rc_applicant *applicant, const struct rc_key *keys,
			    unsigned int count)
{
	unsigned int needed = 0, met = 0;
	const struct rc_match *match;

	llist_for_each_entry(match, &rule->matches, entry) {
		bool holds = match->range && rc_range_holds(match->range, applicant);

		for (unsigned int i = 0; i < count; i++)
			holds |= !strcmp(keys[i].text, match->text);
		needed |= 1U << match->kind;
		met |= (unsigned int)holds << match->kind;
	}
	return met == needed;
}

static struct rc_rule *first_plain_match(const struct rc_applicant *applicant)
{
	struct rc_key keys[RC_MAX_KEYS];
	unsigned int count = rc_applicant_keys(keys, applicant, RC_REGISTRATION);
	struct rc_rule *rule;

	llist_for_each_entry(rule, &rc_rules, entry) {
		if (plainly_matches(rule, applicant, keys, count))
			return rule;
	}
	return NULL;
}

static struct rc_rule *random_rule(uint64_t *random)
{
	char name[] = { 'a' + next_random(random) % 6, '\0' };

	return rc_rule_find(name) ?: rc_rule_create(name);
}

static void free_rules(void)
{
	while (!llist_empty(&rc_rules))
		rc_rule_free(llist_first_entry(&rc_rules, struct rc_rule, entry));
	CHECK(talloc_total_blocks(rc_policy_ctx) == 1);
}

static void test_random_edits(uint64_t random)
{
	unsigned int matched = 0, unmatched = 0;

	for (int round = 0; round < 10000; round++) {
		const struct rc_criterion criterion = random_criterion(&random);
		const struct rc_applicant applicant = random_applicant(&random);
		struct rc_rule *rule = random_rule(&random), *expected;
		unsigned int choice = next_random(&random) % 16;

		if (choice == 0)
			rc_rule_free(rule);
		else if (choice == 1)
			rc_rule_move_before(rule, random_rule(&random));
		else if (choice < 8)
			rc_rule_remove(rule, &criterion);
		else
			rc_rule_add(rule, &criterion);
		expected = first_plain_match(&applicant);
		CHECK(rc_rule_for(&applicant, RC_REGISTRATION, any_rule) == expected);
		++*(expected ? &matched : &unmatched);
	}
	CHECK(matched > 500 && unmatched > 500);
	free_rules();
}

/* Each rule has an IMSI of its own and an SSID in common, or an access point of its own and a prefix in common. */
static void test_many_rules(void)
{
	struct rc_applicant applicant = { "001010000054321", .place = { .ap_name = "x", .ap_name_len = 1 } };

	for (unsigned int i = 0; i < MANY; i++) {
		const uint8_t mac[GAN_IEEE_ADDR_LEN] = { 2, 0, 0, i >> 16, i >> 8, i };
		struct rc_rule *rule;
		char imsi[16];

		snprintf(imsi, sizeof(imsi), "0010100000%05u", i);
		rule = rc_rule_create(imsi);
		rc_rule_add(rule, &(struct rc_criterion){ rc_key_imsi(imsi, i % 2 ? 15 : 5) });
		rc_rule_add(rule, &(struct rc_criterion){
					  i % 2 ? rc_key_ssid((struct gan_octets){ applicant.place.ap_name, 1 }) :
						  rc_key_ap_mac(mac) });
	}
	rules_tried = 0;
	CHECK_STR(rc_rule_for(&applicant, RC_REGISTRATION, any_rule)->name, "001010000054321");
	applicant.place = (struct rc_place){ { 2, 0, 0, 0, 1, 0 }, true };
	CHECK_STR(rc_rule_for(&applicant, RC_REGISTRATION, any_rule)->name, "001010000000256");
	CHECK(rules_tried <= 3);
	free_rules();
}

/* Each has a circle or a subnet of its own, and a prefix in common. */
static void test_many_ranges(uint64_t random)
{
	struct rc_applicant applicant = { "001010000054321" };
	unsigned int matched = 0;
	char name[16];

	for (unsigned int i = 0; i < MANY / 10; i++) {
		struct rc_criterion range = rc_criterion_circle(random_position(&random), 1 + i % 30);
		struct rc_rule *rule;

		snprintf(name, sizeof(name), "10.0.%u.%u", i >> 8, i & 0xff);
		io_addr_parse(&applicant.source, name, 0);
		if (i % 2)
			range = rc_criterion_subnet(&applicant.source, 32);
		rule = rc_rule_create(name);
		rc_rule_add(rule, &(struct rc_criterion){ rc_key_imsi(applicant.imsi, 5) });
		rc_rule_add(rule, &range);
	}
	rules_tried = 0;
	CHECK_STR(rc_rule_for(&applicant, RC_REGISTRATION, any_rule)->name, name);
	io_addr_parse(&applicant.source, "2001:db8::1", 0);
	applicant.place.position_present = true;
	for (int round = 0; round < 100; round++) {
		const struct rc_rule *found;

		applicant.place.position = random_position(&random);
		found = rc_rule_for(&applicant, RC_REGISTRATION, any_rule);
		CHECK(found == first_plain_match(&applicant));
		matched += found != NULL;
	}
	CHECK(matched > 5 && rules_tried < 1000);
	free_rules();
}

/* One degree of a great circle is 111,195 m on this sphere. */
static void test_distance(void)
{
	double along_meridian = gan_distance_m((struct gan_position){ 52000000, 13000000 },
					       (struct gan_position){ 53000000, 13000000 });
	double over_date_line = gan_distance_m((struct gan_position){ 0, 179500000 },
					       (struct gan_position){ 0, -179500000 });

	CHECK((int)along_meridian == 111194 && (int)over_date_line == 111194);
}

int main(void)
{
	rc_policy_ctx = talloc_new(NULL);
	test_random_edits(1);
	test_many_rules();
	test_many_ranges(2);
	test_distance();
	talloc_free(rc_policy_ctx);
	return 0;
}
