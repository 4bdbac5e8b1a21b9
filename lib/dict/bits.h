/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Numbers as bits and as bytes in bus order. All is inline, so that the tools use it too. */
#ifndef KCI_DICT_BITS_H
#define KCI_DICT_BITS_H

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Numbers of up to 8 bytes in bus order. */
static inline uint64_t kci_get_le(const void *data, size_t size)
{
	const uint8_t *bytes = data;
	uint64_t bits = 0;

	/* The compiler makes one load of this, but not of the loop. */
	if (__builtin_constant_p(size)) {
		memcpy(&bits, data, size);
		return le64toh(bits);
	}
	while (size--)
		bits = bits << 8 | bytes[size];
	return bits;
}

static inline void kci_put_le(void *data, size_t size, uint64_t bits)
{
	uint8_t *bytes = data;

	for (size_t i = 0; i < size; i++, bits >>= 8)
		bytes[i] = (uint8_t)bits;
}

/* The same with the most significant byte first, as PLCs and networks have them. */
static inline uint64_t kci_get_be(const void *data, size_t size)
{
	const uint8_t *bytes = data;
	uint64_t bits = 0;

	for (size_t i = 0; i < size; i++)
		bits = bits << 8 | bytes[i];
	return bits;
}

static inline void kci_put_be(void *data, size_t size, uint64_t bits)
{
	uint8_t *bytes = data;

	for (; size--; bits >>= 8)
		bytes[size] = (uint8_t)bits;
}

/* All bits of a number of 1 to 8 bytes. */
static inline uint64_t kci_mask(size_t size)
{
	return size < sizeof(uint64_t) ? (UINT64_C(1) << 8 * size) - 1 : UINT64_MAX;
}

static inline int64_t kci_sign_extend(uint64_t bits, size_t size)
{
	uint64_t sign = (kci_mask(size) >> 1) + 1;

	return (int64_t)(((bits & kci_mask(size)) ^ sign) - sign);
}

/* A REAL32 or REAL64, by its size in bytes. */
static inline uint64_t kci_real_to_bits(double number, size_t size)
{
	uint32_t single;
	uint64_t bits;
	float narrow;

	if (size == sizeof(bits)) {
		memcpy(&bits, &number, sizeof(bits));
		return bits;
	}
	narrow = (float)number;
	memcpy(&single, &narrow, sizeof(single));
	return single;
}

static inline double kci_bits_to_real(uint64_t bits, size_t size)
{
	uint32_t single = (uint32_t)bits;
	double number;
	float narrow;

	if (size == sizeof(bits)) {
		memcpy(&number, &bits, sizeof(number));
		return number;
	}
	memcpy(&narrow, &single, sizeof(narrow));
	return narrow;
}

#endif /* KCI_DICT_BITS_H */
