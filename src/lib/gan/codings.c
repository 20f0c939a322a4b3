/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* The values that are more than a run of plain fields. */
#include <string.h>

#include <ganc/gan/names.h>
#include <ganc/gan/schema.h>
#include <ganc/gan/text.h>

/* 11.2.1 */
static bool decode_identity(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_octets octets = gan_read_octets(in, gan_octets_left(in));

	return osmo_mobile_identity_decode(value, octets.data, octets.len, false) == 0;
}

static bool encode_identity(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	uint8_t octets[GSM48_MI_SIZE];
	int len = osmo_mobile_identity_encode_buf(octets, sizeof(octets), value, false);

	if (len <= 0)
		return false;
	gan_write_octets(out, octets, len);
	return true;
}

static void print_identity(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	char text[32];

	osmo_mobile_identity_to_str_buf(text, sizeof(text), value);
	fprintf(printer.out, " %s\n", text);
}

const struct gan_coding gan_identity = {
	.decode = decode_identity,
	.encode = encode_identity,
	.print = print_identity,
};

#define PLMN_LEN 3

/* A SIM that holds no location gives digits above 9, which make no PLMN. */
static bool decode_plmn(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_octets octets = gan_read_octets(in, PLMN_LEN);
	uint8_t again[PLMN_LEN];

	if (in->failed)
		return false;
	osmo_plmn_from_bcd(octets.data, value);
	osmo_plmn_to_bcd(again, value);
	return !memcmp(again, octets.data, PLMN_LEN);
}

static bool encode_plmn(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct osmo_plmn_id *plmn = value;
	uint8_t octets[PLMN_LEN];

	osmo_plmn_to_bcd(octets, plmn);
	gan_write_octets(out, octets, sizeof(octets));
	return plmn->mcc <= 999 && plmn->mnc <= 999;
}

static void print_plmn(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	fprintf(printer.out, " %s\n", osmo_plmn_name(value));
}

const struct gan_coding gan_plmn = { .decode = decode_plmn, .encode = encode_plmn, .print = print_plmn };

#define IP_TYPE_V4 0x21
#define IP_TYPE_V6 0x57

static size_t ip_len(const struct gan_ip *ip)
{
	return ip->is_v6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

/* 11.2.9: an unknown type reads as IPv4. */
static bool decode_ip(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_ip *ip = value;
	struct gan_octets octets;

	ip->is_v6 = gan_read_bits(in, 8) == IP_TYPE_V6;
	octets = gan_read_octets(in, ip_len(ip));
	memcpy(ip->octets, octets.data, octets.len);
	return !in->failed;
}

static bool encode_ip(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_ip *ip = value;

	gan_write_bits(out, 8, ip->is_v6 ? IP_TYPE_V6 : IP_TYPE_V4);
	gan_write_octets(out, ip->octets, ip_len(ip));
	return true;
}

static void print_ip(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	char text[INET6_ADDRSTRLEN];

	fprintf(printer.out, " %s\n", gan_ip_str(text, value));
}

const struct gan_coding gan_ip = { .decode = decode_ip, .encode = encode_ip, .print = print_ip };

/* 11.2.13, TS 44.018 10.5.2.2: the BSIC sits between the two parts of the ARFCN. */
static bool decode_cell_description(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_cell_description *cell = value;

	cell->arfcn = gan_read_bits(in, 2) << 8;
	cell->bsic = gan_read_bits(in, 6);
	cell->arfcn |= gan_read_bits(in, 8);
	return true;
}

static bool encode_cell_description(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_cell_description *cell = value;

	gan_write_bits(out, 2, cell->arfcn >> 8);
	gan_write_bits(out, 6, cell->bsic);
	gan_write_bits(out, 8, cell->arfcn);
	return cell->arfcn < 1 << 10 && cell->bsic < 1 << 6;
}

static void print_cell_description(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	const struct gan_cell_description *cell = value;

	fprintf(printer.out, " ARFCN %u, BSIC %u\n", cell->arfcn, cell->bsic);
}

const struct gan_coding gan_cell_description = {
	.decode = decode_cell_description,
	.encode = encode_cell_description,
	.print = print_cell_description,
};

/* 11.2.55 and 11.2.104: the first three steps are packed behind two spare bits; each later one has two octets. */
#define PACKED_STEPS 3

static unsigned int step_count(const struct gan_multirate *config)
{
	return config->modes ? __builtin_popcount(config->modes) - 1 : 0;
}

static unsigned int spare_bits_before(unsigned int step)
{
	if (step == 0 || step == PACKED_STEPS)
		return 2;
	return step < PACKED_STEPS ? 0 : 4 + 2;
}

static bool mode_count_is_valid(const struct gan_field *field, const struct gan_multirate *config)
{
	return config->modes && step_count(config) < field->max;
}

static bool decode_multirate_steps(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_multirate *config = value;

	for (unsigned int i = 0; i < step_count(config); i++) {
		gan_read_bits(in, spare_bits_before(i));
		config->step[i].threshold = gan_read_bits(in, 6);
		config->step[i].hysteresis = gan_read_bits(in, 4);
	}
	return mode_count_is_valid(field, config);
}

static bool encode_multirate_steps(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_multirate *config = value;

	for (unsigned int i = 0; i < step_count(config); i++) {
		if (config->step[i].threshold >> 6 || config->step[i].hysteresis >> 4)
			return false;
		gan_write_bits(out, spare_bits_before(i), 0);
		gan_write_bits(out, 6, config->step[i].threshold);
		gan_write_bits(out, 4, config->step[i].hysteresis);
	}
	return mode_count_is_valid(field, config);
}

static void print_multirate_steps(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	const struct gan_multirate *config = value;

	for (unsigned int i = 0; i < step_count(config); i++) {
		fprintf(printer.out, "%*sstep %u: threshold %u, hysteresis %u\n", 2 * (printer.depth + 1), "", i + 1,
			config->step[i].threshold, config->step[i].hysteresis);
	}
}

const struct gan_coding gan_multirate_steps = {
	.decode = decode_multirate_steps,
	.encode = encode_multirate_steps,
	.print = print_multirate_steps,
};

/* 11.2.69 */
#define HOST_IS_IP 0
#define HOST_IS_FQDN 2

static bool decode_host(struct gan_host *host, unsigned int kind, struct gan_reader *in)
{
	struct gan_octets octets = gan_read_octets(in, gan_read_extensible(in));
	struct gan_reader contents = gan_reader_of(octets);

	if (kind == HOST_IS_FQDN) {
		*host = (struct gan_host){ .fqdn = octets, .fqdn_present = true };
		return octets.len > 0;
	}
	host->ip_present = true;
	return kind == HOST_IS_IP && decode_ip(NULL, &host->ip, &contents);
}

static bool encode_host(const struct gan_host *host, struct gan_writer *out)
{
	size_t start = gan_begin_length(out);

	if (host->fqdn_present)
		gan_write_octets(out, host->fqdn.data, host->fqdn.len);
	else
		encode_ip(NULL, &host->ip, out);
	return gan_end_length(out, start) > 0 && host->ip_present != host->fqdn_present;
}

static bool decode_plmn_entry(const struct gan_field *field, void *value, struct gan_reader *in)
{
	struct gan_plmn_entry *entry = value;
	unsigned int ganc_kind, segw_kind;

	if (!decode_plmn(NULL, &entry->plmn, in))
		return false;
	gan_read_bits(in, 1);
	entry->modes = gan_read_bits(in, 2);
	entry->zone_present = gan_read_bits(in, 1);
	ganc_kind = gan_read_bits(in, 2);
	segw_kind = gan_read_bits(in, 2);
	if (!decode_host(&entry->segw, segw_kind, in) || !decode_host(&entry->ganc, ganc_kind, in))
		return false;
	return !entry->zone_present || gan_fields_decode(gan_ies[GAN_IE_SERVICE_ZONE].fields, &entry->zone, in);
}

static bool encode_plmn_entry(const struct gan_field *field, const void *value, struct gan_writer *out)
{
	const struct gan_plmn_entry *entry = value;

	if (!encode_plmn(NULL, &entry->plmn, out) || entry->modes > GAN_MODE_BOTH)
		return false;
	gan_write_bits(out, 1, 0);
	gan_write_bits(out, 2, entry->modes);
	gan_write_bits(out, 1, entry->zone_present);
	gan_write_bits(out, 2, entry->ganc.fqdn_present ? HOST_IS_FQDN : HOST_IS_IP);
	gan_write_bits(out, 2, entry->segw.fqdn_present ? HOST_IS_FQDN : HOST_IS_IP);
	if (!encode_host(&entry->segw, out) || !encode_host(&entry->ganc, out))
		return false;
	return !entry->zone_present || gan_fields_encode(gan_ies[GAN_IE_SERVICE_ZONE].fields, &entry->zone, out);
}

static void print_host(const char *label, const struct gan_host *host, struct gan_printer printer)
{
	gan_print_label(printer, label);
	if (host->fqdn_present)
		gan_rest_text.print(NULL, &host->fqdn, printer);
	else
		print_ip(NULL, &host->ip, printer);
}

static void print_plmn_entry(const struct gan_field *field, const void *value, struct gan_printer printer)
{
	const struct gan_plmn_entry *entry = value;

	print_plmn(NULL, &entry->plmn, printer);
	printer.depth++;
	gan_print_label(printer, "modes");
	fprintf(printer.out, " %u (%s)\n", entry->modes, get_value_string(gan_mode_names, entry->modes));
	print_host("segw", &entry->segw, printer);
	print_host("ganc", &entry->ganc, printer);
	if (entry->zone_present) {
		gan_print_label(printer, "service zone");
		gan_fields_print(gan_ies[GAN_IE_SERVICE_ZONE].fields, &entry->zone, printer);
	}
}

const struct gan_coding gan_plmn_entry = {
	.decode = decode_plmn_entry,
	.encode = encode_plmn_entry,
	.print = print_plmn_entry,
};
