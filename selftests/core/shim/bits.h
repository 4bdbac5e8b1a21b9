/* SPDX-License-Identifier: GPL-2.0-only */
/* Bit maps and little-endian numbers, for platform.h. */
#ifndef SHIM_BITS_H
#define SHIM_BITS_H

#define BITS_PER_BYTE	 8
#define BITS_PER_LONG	 (BITS_PER_BYTE * sizeof(long))
#define BITS_TO_LONGS(n) DIV_ROUND_UP(n, BITS_PER_LONG)
#define BIT(n)		 (1UL << (n))
#define BIT_ULL(n)	 (1ULL << (n))

static inline void __set_bit(unsigned long bit, unsigned long *map)
{
	map[bit / BITS_PER_LONG] |= BIT(bit % BITS_PER_LONG);
}

static inline void __clear_bit(unsigned long bit, unsigned long *map)
{
	map[bit / BITS_PER_LONG] &= ~BIT(bit % BITS_PER_LONG);
}

static inline unsigned long find_next_bit(const unsigned long *map, unsigned long size,
					  unsigned long bit)
{
	while (bit < size && !(map[bit / BITS_PER_LONG] & BIT(bit % BITS_PER_LONG)))
		bit++;
	return min(bit, size);
}

#define for_each_set_bit(bit, map, size) \
	for ((bit) = 0; ((bit) = find_next_bit(map, size, bit)) < (size); (bit)++)

static inline u64 shim_get(const void *from, unsigned int size)
{
	u64 value = 0;

	for (unsigned int i = 0; i < size; i++)
		value |= (u64)((const u8 *)from)[i] << i * BITS_PER_BYTE;
	return value;
}

static inline void shim_put(u64 value, void *to, unsigned int size)
{
	for (unsigned int i = 0; i < size; i++)
		((u8 *)to)[i] = value >> i * BITS_PER_BYTE;
}

#define get_unaligned_le16(from)      ((u16)shim_get(from, 2))
#define get_unaligned_le32(from)      ((u32)shim_get(from, 4))
#define get_unaligned_le64(from)      shim_get(from, 8)
#define put_unaligned_le16(value, to) shim_put(value, to, 2)
#define put_unaligned_le32(value, to) shim_put(value, to, 4)
#define put_unaligned_le64(value, to) shim_put(value, to, 8)

#endif /* SHIM_BITS_H */
