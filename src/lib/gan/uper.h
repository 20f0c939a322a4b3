/* SPDX-License-Identifier: AGPL-3.0-or-later */
/* Finds the end of an ASN.1 value in unaligned PER, from an outline of its type:
 *
 *   12         that many bits: all that has a fixed size
 *   (a b ?c)   a SEQUENCE, whose c is OPTIONAL
 *   <a b>      a CHOICE
 *   [1 3 a]    a SEQUENCE OF a, whose count is 1 more than its first 3 bits */
#pragma once

#include <ganc/gan/bits.h>

void gan_uper_skip(struct gan_reader *in, const char *outline);

/* From where `from` stands, to the bit where it would stand after `gan_uper_skip`. */
void gan_copy_bits(struct gan_writer *out, struct gan_reader from, size_t end_bit);
