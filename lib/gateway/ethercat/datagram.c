// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Frames and their datagrams. A datagram passes every slave, and each one that it addresses reads
 * or writes its data in place and adds to its working counter. Logical addresses lead into the
 * slave's memory through its FMMUs, which map any run of bits.
 */
#include <net/ethernet.h>

#include "gateway/ethercat/esc.h"
#include "internal.h"

#define FRAME_HEADER	2
#define FRAME_DATAGRAMS 1 /* the type, in the header's top four bits */
#define LENGTH_MASK	0x07ff
#define MORE_FOLLOW	0x8000
#define SOURCE_PASSED	0x02

enum datagram_field {
	COMMAND = 0,
	POSITION = 2,
	OFFSET = 4,
	LOGICAL = 2,
	LENGTH = 6,
	DATA = 10,
};

#define COUNTER_SIZE 2

enum fmmu_field {
	FMMU_LOGICAL = 0,
	FMMU_LENGTH = 4,
	FMMU_FIRST_BIT = 6,
	FMMU_LAST_BIT = 7,
	FMMU_PHYSICAL = 8,
	FMMU_PHYSICAL_BIT = 10,
	FMMU_TYPE = 11,
	FMMU_ACTIVE = 12,
};

/* The first two are also an FMMU's type. */
#define READS	    0x01
#define WRITES	    0x02
#define OTHERS_COPY 0x04 /* slaves that are not addressed write */

enum addressing {
	NOBODY,
	BY_POSITION,
	BY_STATION,
	EVERYBODY,
	BY_FMMU
};

static const struct command {
	uint8_t addressing;
	uint8_t access;
} commands[] = {
	{ NOBODY },			      /* NOP */
	{ BY_POSITION, READS },		      /* APRD */
	{ BY_POSITION, WRITES },	      /* APWR */
	{ BY_POSITION, READS | WRITES },      /* APRW */
	{ BY_STATION, READS },		      /* FPRD */
	{ BY_STATION, WRITES },		      /* FPWR */
	{ BY_STATION, READS | WRITES },	      /* FPRW */
	{ EVERYBODY, READS },		      /* BRD */
	{ EVERYBODY, WRITES },		      /* BWR */
	{ EVERYBODY, READS | WRITES },	      /* BRW */
	{ BY_FMMU, READS },		      /* LRD */
	{ BY_FMMU, WRITES },		      /* LWR */
	{ BY_FMMU, READS | WRITES },	      /* LRW */
	{ BY_POSITION, READS | OTHERS_COPY }, /* ARMW */
	{ BY_STATION, READS | OTHERS_COPY },  /* FRMW */
};

static size_t data_size(const uint8_t *datagram)
{
	return kci_get_le(datagram + LENGTH, 2) & LENGTH_MASK;
}

static void copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit,
		      size_t count)
{
	for (; count--; to_bit++, from_bit++) {
		uint8_t mask = 1U << to_bit % 8;

		if (from[from_bit / 8] >> from_bit % 8 & 1)
			to[to_bit / 8] |= mask;
		else
			to[to_bit / 8] &= ~mask;
	}
}

/* What a datagram and an FMMU have in common, in bits. */
struct overlap {
	size_t in_data;
	size_t in_memory;
	size_t count;
};

static bool find_overlap(const uint8_t *fmmu, const uint8_t *datagram, struct overlap *overlap)
{
	uint64_t start = 8 * kci_get_le(fmmu + FMMU_LOGICAL, 4);
	uint64_t length = 8 * kci_get_le(fmmu + FMMU_LENGTH, 2);
	uint64_t data_start = 8 * kci_get_le(datagram + LOGICAL, 4);
	uint64_t data_end = data_start + 8 * data_size(datagram);
	uint64_t end, first;

	if (!length)
		return false;
	end = start + length - 7 + fmmu[FMMU_LAST_BIT] % 8;
	start += fmmu[FMMU_FIRST_BIT] % 8;
	first = start > data_start ? start : data_start;
	end = end < data_end ? end : data_end;
	if (first >= end)
		return false;
	overlap->in_data = first - data_start;
	overlap->in_memory = 8 * kci_get_le(fmmu + FMMU_PHYSICAL, 2) + fmmu[FMMU_PHYSICAL_BIT] % 8 +
			     (first - start);
	overlap->count = end - first;
	return true;
}

/* The bits that an FMMU does not map stay as they are, in the frame and in the memory. */
static bool move_bits(struct kci_esc *esc, const struct overlap *overlap, uint8_t *data,
		      bool writing)
{
	size_t address = overlap->in_memory / 8, bit = overlap->in_memory % 8;
	size_t size = (bit + overlap->count + 7) / 8;
	uint8_t bytes[LENGTH_MASK + 1];

	if (!((overlap->in_data | bit | overlap->count) % 8)) {
		data += overlap->in_data / 8;
		return writing ? kci_esc_master_write(esc, address, data, size) :
				 kci_esc_master_read(esc, address, data, size);
	}
	for (size_t i = 0; i < size; i++)
		bytes[i] = address + i < ESC_END ? esc->memory[address + i] : 0;
	/* A read starts from the frame's bits too, since it passes over what it cannot reach. */
	copy_bits(bytes, bit, data, overlap->in_data, overlap->count);
	if (writing)
		return kci_esc_master_write(esc, address, bytes, size);
	if (!kci_esc_master_read(esc, address, bytes, size))
		return false;
	copy_bits(data, overlap->in_data, bytes, bit, overlap->count);
	return true;
}

static bool through_fmmus(struct kci_esc *esc, const uint8_t *datagram, uint8_t *data,
			  unsigned int access)
{
	struct overlap overlap;
	bool counts = false;

	for (unsigned int number = 0; number < ESC_FMMUS; number++) {
		const uint8_t *fmmu = esc->memory + ESC_FMMU + number * ESC_FMMU_SIZE;

		if (fmmu[FMMU_ACTIVE] & 1 && fmmu[FMMU_TYPE] & access &&
		    find_overlap(fmmu, datagram, &overlap))
			counts |= move_bits(esc, &overlap, data, access == WRITES);
	}
	return counts;
}

static bool transfer(struct kci_esc *esc, const uint8_t *datagram, uint8_t *data,
		     unsigned int access)
{
	uint32_t offset = kci_get_le(datagram + OFFSET, 2);

	if (commands[datagram[COMMAND]].addressing == BY_FMMU)
		return through_fmmus(esc, datagram, data, access);
	if (access == WRITES)
		return kci_esc_master_write(esc, offset, data, data_size(datagram));
	return kci_esc_master_read(esc, offset, data, data_size(datagram));
}

static bool is_addressed(const struct kci_esc *esc, uint8_t *datagram, enum addressing addressing)
{
	uint16_t position = kci_get_le(datagram + POSITION, 2);

	if (addressing == BY_POSITION || addressing == EVERYBODY)
		kci_put_le(datagram + POSITION, 2, position + 1);
	if (addressing == BY_POSITION)
		return !position;
	if (addressing != BY_STATION)
		return true;
	return position == kci_get_le(esc->memory + ESC_STATION, 2) ||
	       (esc->memory[ESC_ALIAS_ON] & 1 &&
		position == kci_get_le(esc->memory + ESC_ALIAS, 2));
}

static void run_datagram(struct kci_esc *esc, uint8_t *datagram)
{
	const struct command *command = &commands[datagram[COMMAND]];
	uint8_t *data = datagram + DATA, arrived[LENGTH_MASK];
	unsigned int access = command->access & (READS | WRITES), count = 0;
	size_t size = data_size(datagram);

	if (!is_addressed(esc, datagram, command->addressing))
		access = command->access & OTHERS_COPY ? WRITES : 0;
	if (!access)
		return;
	memcpy(arrived, data, size);
	if (access & READS && transfer(esc, datagram, data, READS))
		count++;
	if (access & WRITES && transfer(esc, datagram, arrived, WRITES))
		count += access & READS ? 2 : 1;
	for (size_t i = 0; command->addressing == EVERYBODY && i < size; i++)
		data[i] |= arrived[i];
	kci_put_le(data + size, COUNTER_SIZE, kci_get_le(data + size, COUNTER_SIZE) + count);
}

/* Return: the next datagram, or NULL after the last. */
static uint8_t *next_datagram(uint8_t *datagram)
{
	if (!(kci_get_le(datagram + LENGTH, 2) & MORE_FOLLOW))
		return NULL;
	return datagram + DATA + data_size(datagram) + COUNTER_SIZE;
}

static bool all_fit(uint8_t *datagram, const uint8_t *end)
{
	for (; datagram; datagram = next_datagram(datagram))
		if (end - datagram < DATA ||
		    (size_t)(end - datagram) < DATA + data_size(datagram) + COUNTER_SIZE)
			return false;
	return true;
}

bool kci_esc_frame(struct kci_esc *esc, uint8_t *frame, size_t size, uint64_t now)
{
	uint8_t *first;
	uint16_t header;

	if (size < ETH_HLEN + FRAME_HEADER)
		return false;
	first = frame + ETH_HLEN + FRAME_HEADER;
	header = kci_get_le(frame + ETH_HLEN, FRAME_HEADER);
	if (header >> 12 != FRAME_DATAGRAMS ||
	    (header & LENGTH_MASK) > size - ETH_HLEN - FRAME_HEADER ||
	    !all_fit(first, first + (header & LENGTH_MASK)))
		return false;

	esc->now = now;
	for (uint8_t *datagram = first; datagram; datagram = next_datagram(datagram))
		if (datagram[COMMAND] < ARRAY_SIZE(commands))
			run_datagram(esc, datagram);
	frame[ETH_ALEN] |= SOURCE_PASSED;
	return true;
}
