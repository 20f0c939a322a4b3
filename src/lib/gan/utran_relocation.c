/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* SRNS RELOCATION INFO (TS 25.331 14.12.4.2). Names in the comments are those of the ASN.1 in its clause 11. */
#include <osmocom/gsm/protocol/gsm_04_08.h>

#include <ganc/gan/utran.h>

#include "uper.h"

#define PREDEFINED_CONFIG_STATUS_LIST "[16 0 <0 <0 4>>]"
#define UE_RADIO_ACCESS_CAPABILITY                                                                           \
	"((1 <0 3>) 7 (8 <0 4> 16) (8 <0 4> 3 <0 3> 11) (?4 ?6) (?((9 <0 1>) 5) ?27) 4 32 6 ?((1 ?1 ?3 ?1) " \
	"(1 ?1 ?3 ?1)))"
#define CAPABILITY_V370EXT "[1 3 (3 ?5 ([1 3 (?3 2)] ?[1 2 4] ?[1 4 6] ?2))]"
#define COUNT_C_LIST "[1 2 33]"
#define SRB_INTEGRITY_LIST "[4 3 64]"

#define START_BITS 20
#define SRNC_RELOCATION 1
#define SIGNALLING_BEARERS 4
/* SRNC-RelocationInfo-r3-IEs has this many optional members. These are the first that we use. */
#define OPTIONAL_MEMBERS 16
#define MEMBER(index) (1U << (OPTIONAL_MEMBERS - 1 - (index)))
enum { CALCULATION_TIME, INFO_PER_BEARER, COUNT_C, RAT_SPECIFIC_CAPABILITY = 6 };

#define PUT(bits, value) gan_write_bits(out, bits, value)

/* Some bits of a message. */
struct span {
	struct gan_reader start;
	size_t end_bit; /* 0 if it is absent */
};

struct handover_info {
	struct span configurations;
	struct span capability;
	struct span capability_v370;
	struct span capability_v380; /* these four with the bits that say whether they are there */
	struct span capability_v3a0;
	struct span behaviour;
	struct span capability_v3g0;
	struct span later_bands; /* UE-RadioAccessCapability-v650ext, and what follows it in its container */
	struct span release;
	uint32_t start[2];
};

static struct span take(struct gan_reader *in, const char *outline)
{
	struct span span = { .start = *in };

	gan_uper_skip(in, outline);
	span.end_bit = in->bit;
	return span;
}

static void put_span(struct gan_writer *out, struct span span)
{
	gan_copy_bits(out, span.start, span.end_bit);
}

/* Each extension of InterRATHandoverInfo is a sequence of its own members and, if its bit is set, the next one. */
static bool extends(struct gan_reader *in, struct span *kept, const char *members)
{
	bool has_next = gan_read_bits(in, 1);

	*kept = take(in, members);
	return has_next;
}

/* InterRATHandoverInfo-r3-add-ext-IEs, in a BIT STRING */
static void read_later_bands(struct handover_info *info, struct gan_reader *in)
{
	size_t bits = gan_read_bits(in, gan_read_bits(in, 1) ? 15 : 7);
	struct gan_reader contents = *in;

	for (size_t i = 0; i < bits && !in->failed; i++)
		gan_read_bits(in, 1);
	if (bits > 2 && gan_read_bits(&contents, 2) & 1)
		info->later_bands = (struct span){ contents, in->bit };
}

static void read_extensions(struct handover_info *info, struct gan_reader *in)
{
	bool has_addition, has_next;
	struct span unused;

	if (!gan_read_bits(in, 1) || !extends(in, &info->capability_v380, "(?1 (?0))") ||
	    !extends(in, &info->capability_v3a0, "(?0)"))
		return;
	has_addition = gan_read_bits(in, 1);
	has_next = gan_read_bits(in, 1);
	info->behaviour = take(in, "(?8)");
	if (has_addition)
		read_later_bands(info, in);
	if (!has_next || !extends(in, &info->capability_v3g0, "(?0)") || !extends(in, &info->release, "4") ||
	    !extends(in, &unused, "(?3)") ||
	    !extends(in, &unused, "(?([1 1 (?4 [1 4 4])] ?[1 4 <0 <0 4>>]) ?(1 <0 [1 3 2]> <0 3> <0 3>))"))
		return;
	/* v690ext, where ue-SecurityInformation2 is the first of two optional members */
	if (gan_read_bits(in, 3) & 2)
		info->start[1] = gan_read_bits(in, START_BITS);
}

static bool read_handover_info(struct handover_info *info, struct gan_octets message)
{
	struct gan_reader in = gan_reader_of(message), capabilities;

	if (gan_read_bits(&in, 1))
		info->configurations = take(&in, PREDEFINED_CONFIG_STATUS_LIST);
	if (gan_read_bits(&in, 1))
		info->start[0] = gan_read_bits(&in, START_BITS);
	if (!gan_read_bits(&in, 1))
		return false;
	capabilities = in;
	gan_uper_skip(&in, "[0 6 8]");
	gan_read_bits(&capabilities, 6);
	info->capability = take(&capabilities, UE_RADIO_ACCESS_CAPABILITY);
	info->capability_v370 = take(&capabilities, CAPABILITY_V370EXT);
	if (in.failed || capabilities.failed || capabilities.bit > in.bit)
		return false;
	read_extensions(info, &in);
	return !in.failed;
}

static void skip_info_per_bearer(struct gan_reader *in)
{
	for (unsigned int numbers = 2 * (1 + gan_read_bits(in, 5)); numbers; numbers--)
		gan_read_bits(in, START_BITS + gan_read_bits(in, 3));
}

/* The source's members from calculationTimeForCiphering to srb-SpecificIntegrityProtInfo, which hold its counts.
 * Returns which of the optional ones it has. */
static uint32_t read_counts(struct span *counts, struct gan_reader in)
{
	uint32_t members;

	gan_read_bits(&in, 1);
	members = gan_read_bits(&in, OPTIONAL_MEMBERS) &
		  (MEMBER(CALCULATION_TIME) | MEMBER(INFO_PER_BEARER) | MEMBER(COUNT_C));
	gan_read_bits(&in, 7);
	counts->start = in;
	if (members & MEMBER(CALCULATION_TIME))
		gan_uper_skip(&in, "40");
	if (members & MEMBER(INFO_PER_BEARER))
		skip_info_per_bearer(&in);
	if (members & MEMBER(COUNT_C))
		gan_uper_skip(&in, COUNT_C_LIST);
	gan_uper_skip(&in, "(1 " SRB_INTEGRITY_LIST ")");
	counts->end_bit = in.failed ? 0 : in.bit;
	return members;
}

/* TS 44.318 E.2, item 3 */
static void put_zero_counts(struct gan_writer *out, const struct utran_departure *departure)
{
	PUT(2, 1);
	for (int domain = 0; domain < 2; domain++) {
		PUT(1, domain);
		PUT(32, 0);
	}
	PUT(1, !departure->has_integrity);
	PUT(3, 0);
	for (int word = 0; word < 2 * SIGNALLING_BEARERS; word++)
		PUT(32, 0);
}

#define IEI_CLASSMARK2 0x33

/* 10.3.8.7: classmark 2 keeps its tag and its length. */
static void put_classmarks(struct gan_writer *out, const struct utran_departure *departure)
{
	PUT(3, 0); /* one, of gsm */
	PUT(16, IEI_CLASSMARK2 << 8 | GAN_CLASSMARK2_LEN);
	gan_copy_bits(out, gan_reader_of(departure->classmark2), 8UL * GAN_CLASSMARK2_LEN);
	PUT(5, departure->classmark3.len - 1);
	gan_copy_bits(out, gan_reader_of(departure->classmark3), 8 * departure->classmark3.len);
}

/* A span that begins with the one bit that says whether it has more. */
static void put_or_absent(struct gan_writer *out, struct span span)
{
	if (span.end_bit)
		put_span(out, span);
	else
		PUT(1, 0);
}

/* The handset's own v390ext has two of its members, with the bit of the optional one before them. */
static void put_v390(struct gan_writer *out, const struct handover_info *info)
{
	struct span v380 = info->capability_v380;

	PUT(3, 5); /* and more; with ue-RadioAccessCapability-v370ext */
	PUT(1, v380.end_bit && gan_read_bits(&v380.start, 1));
	PUT(1, 0);
	put_span(out, info->capability_v370);
	put_or_absent(out, v380);
}

/* From v3c0ext on. The later bands go into v690ext, as if from a UE CAPABILITY INFORMATION. */
static void put_later_extensions(struct gan_writer *out, const struct handover_info *info)
{
	struct span bands = info->later_bands;
	size_t container_bits = 2 + bands.end_bit - bands.start.bit;

	PUT(2, 2); /* v3c0ext, and more */
	PUT(3, 2); /* v3d0ext with no addition, and more; without uESpecificBehaviourInformation1idle */
	put_span(out, info->behaviour);
	PUT(1, 1); /* v3g0ext, and more */
	put_or_absent(out, info->capability_v3g0);
	PUT(1, bands.end_bit != 0);
	PUT(1, info->release.end_bit != 0);
	if (info->release.end_bit) {
		PUT(3, 2); /* v4b0ext with accessStratumReleaseIndicator, and without RFC 3095 */
		put_span(out, info->release);
	}
	if (!bands.end_bit)
		return;
	PUT(9, 0x12a); /* v590ext to v5c0ext, each empty, and more */
	PUT(8, 0x10); /* v690ext with ueCapabilityContainer-UCI, and no more */
	if (container_bits < 128)
		PUT(8, container_bits);
	else
		PUT(16, 0x8000 | container_bits);
	PUT(2, 2); /* ueCapabilityInformation-v650ext, and no more */
	put_span(out, bands);
}

static void put_extensions(struct gan_writer *out, const struct utran_departure *departure,
			   const struct handover_info *info)
{
	bool last = departure->ps_was_secured_last;

	PUT(1, 1); /* v380ext, and more */
	PUT(1, last);
	PUT(2, 1); /* cipheringStatusList, of two */
	for (int domain = 0; domain < 2; domain++)
		PUT(2, domain << 1 | !departure->is_ciphered[domain]);
	put_v390(out, info);
	PUT(1, 1); /* v3a0ext, and more */
	put_or_absent(out, info->capability_v3a0);
	PUT(7, 0); /* dl-UM-SN */
	PUT(START_BITS, info->start[last]);
	PUT(1, info->behaviour.end_bit != 0);
	PUT(1, 1); /* v3b0ext with its list of START values */
	PUT(1, last);
	PUT(2, 0);
	for (int domain = 0; domain < 2; domain++) {
		PUT(1, domain);
		PUT(START_BITS, info->start[domain]);
	}
	if (info->behaviour.end_bit)
		put_later_extensions(out, info);
}

/* From Release 4 on, the START values lie in cipheringStatusList, behind the bits of the optional members. The message
 * has all else that the target needs, so it goes on with only these changed. */
static void put_with_start_values(struct gan_writer *out, struct gan_octets inherited, const struct handover_info *info)
{
	static const uint8_t optional_members[] = { 1 + 22, 2 + 24, 2 + 29, 2 + 31, 2 + 33,
						    2 + 35, 2 + 36, 2 + 36, 2 + 42 };
	struct gan_reader in = gan_reader_of(inherited), copied = in;
	unsigned int release = 0, domains = 0;
	bool has_bearer;

	gan_read_bits(&in, 3);
	while (release < ARRAY_SIZE(optional_members) && gan_read_bits(&in, 1))
		release++;
	if (release < ARRAY_SIZE(optional_members)) {
		unsigned int of_the_wrapper = release ? 2 : 1;

		gan_read_bits(&in, of_the_wrapper);
		has_bearer = gan_read_bits(&in, 1);
		for (unsigned int i = of_the_wrapper + 1; i < optional_members[release]; i++)
			gan_read_bits(&in, 1);
		gan_read_bits(&in, has_bearer ? 5 + 6 : 6); /* rb-IdentityForHOMessage, and the states */
		domains = 1 + gan_read_bits(&in, 2);
	}
	for (; domains && !in.failed; domains--) {
		unsigned int domain = gan_read_bits(&in, 2) >> 1;

		gan_copy_bits(out, copied, in.bit);
		PUT(START_BITS, info->start[domain]);
		gan_read_bits(&in, START_BITS);
		copied = in;
	}
	gan_copy_bits(out, copied, 8 * inherited.len);
	out->failed |= in.failed;
}

void utran_write_relocation_info(struct gan_writer *out, const struct utran_departure *departure)
{
	struct gan_reader inherited = gan_reader_of(departure->inherited);
	bool has_classmarks = departure->classmark2.len && departure->classmark3.len;
	struct handover_info info = { 0 };
	struct span counts = { 0 };
	uint32_t members = 0;

	out->failed |= !read_handover_info(&info, departure->handover_info);
	if (gan_read_bits(&inherited, 2) == SRNC_RELOCATION) {
		if (gan_read_bits(&inherited, 1)) {
			put_with_start_values(out, departure->inherited, &info);
			return;
		}
		members = read_counts(&counts, inherited);
	}

	PUT(2, SRNC_RELOCATION);
	PUT(2, 1); /* r3, with extensions */
	PUT(OPTIONAL_MEMBERS,
	    (counts.end_bit ? members : MEMBER(COUNT_C)) | (has_classmarks ? MEMBER(RAT_SPECIFIC_CAPABILITY) : 0));
	PUT(6, 0); /* cell-DCH, awaitNoRRC-Message */
	PUT(1, !departure->is_ciphered[departure->ps_was_secured_last]);
	if (counts.end_bit)
		put_span(out, counts);
	else
		put_zero_counts(out, departure);
	PUT(12, departure->rnc_id);
	PUT(20, departure->s_rnti & 0xfffff);
	put_span(out, info.capability);
	if (has_classmarks)
		put_classmarks(out, departure);
	PUT(3, 1); /* cn-CommonGSM-MAP-NAS-SysInfo, of two octets */
	PUT(16, departure->lac);
	if (info.configurations.end_bit)
		put_span(out, info.configurations);
	else
		PUT(17, 2 << 15); /* the first notStored, and the others alike */
	PUT(12, 0); /* srb-InformationList: one, with an empty rlc-Info and one empty mapping */
	PUT(3, 0); /* fdd */
	put_extensions(out, departure, &info);
}
