// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The gateway's own PDOs. Each mirrors one of a node: the node's entries that are lines become the
 * gateway's entries for them, and what lies between those is a gap. An RPDO of the gateway skips
 * its gaps with dummies. A TPDO fills them from entries that hold what the node has there.
 */
#include <stdlib.h>

#include "gateway/gateway.h"

#define BYTE_ROOM  (CO_PDO_BITS / 8)
#define DUMMY_BITS 32
/* Lines beyond these many PDOs of a node that has no file go by SDO. */
#define ASSUMED_PDOS 64
#define MAX_VALUES   (2 * CO_PDO_BITS + 8)

/* One change of the gateway's dictionary, which the kernel makes in this order. */
struct batch {
	struct canopen_value values[MAX_VALUES];
	unsigned int count;
};

static void add(struct batch *batch, uint16_t index, uint8_t sub, uint64_t bits)
{
	batch->values[batch->count++] = (struct canopen_value){ index, sub, .data = bits };
}

static int apply(struct kci_gateway *gateway, struct batch *batch)
{
	return gateway->ops->set(gateway->context, batch->values, batch->count);
}

static void count_links(const struct kci_managed *node, enum kci_direction direction,
			struct kci_pdo_links *links)
{
	unsigned int most = node->pdos[direction] ? node->pdos[direction] : ASSUMED_PDOS;
	unsigned int lines = 0, room = BYTE_ROOM;
	struct kci_line *line;

	kci_for_each_node_line(line, node) {
		if (line->value.direction != direction)
			continue;
		lines++;
		/* A single bit may need an entry, and make a gap that needs another. */
		if (line->wire_type == CANOPEN_TYPE_BOOLEAN && room < CO_PDO_BITS)
			room += 2;
	}
	links->count += lines < most ? lines : most;
	if (room > links->room)
		links->room = room;
}

int kci_pdo_links_create(struct kci_gateway *gateway)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		struct kci_pdo_links *links = &gateway->links[direction];
		struct kci_managed *node;

		free(links->links);
		*links = (struct kci_pdo_links){};
		kci_for_each_node(node, gateway)
			count_links(node, direction, links);
		if (links->count > KCI_MAX_LINKS)
			links->count = KCI_MAX_LINKS;
		links->links = calloc(links->count + 1, sizeof(*links->links));
		if (!links->links)
			return kci_no_memory();
	}
	return 0;
}

uint16_t kci_pdo_link_index(enum kci_direction direction, unsigned int n)
{
	return (direction == KCI_INPUT ? CO_OD_RPDO : CO_OD_TPDO) + KCI_FIRST_LINK + n;
}

unsigned int kci_pdo_link_gaps(const struct kci_gateway *gateway)
{
	return gateway->links[KCI_OUTPUT].room / 2;
}

struct kci_line *kci_mapped_line(const struct kci_managed *node, enum kci_direction direction,
				 uint32_t mapping)
{
	struct kci_line *line = kci_managed_line(node, direction, CO_MAPPING_INDEX(mapping),
						 CO_MAPPING_SUB(mapping));
	unsigned int bits = CO_MAPPING_BITS(mapping);

	if (!line || (bits == 1 && line->wire_type == CANOPEN_TYPE_BOOLEAN))
		return line;
	return bits == 8U * line->wire_size ? line : NULL;
}

static uint64_t bit_mask(unsigned int bits)
{
	return bits < CO_PDO_BITS ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
}

bool kci_pdo_link_set_foreign(struct kci_pdo_link *link, uint16_t index, uint8_t sub, uint64_t bits)
{
	unsigned int shift = 0;
	bool mapped = false;

	for (unsigned int i = 0; i < link->pdo.count && shift < CO_PDO_BITS; i++) {
		uint32_t mapping = link->pdo.entries[i];
		uint64_t mask = bit_mask(CO_MAPPING_BITS(mapping));

		if (CO_MAPPING_INDEX(mapping) == index && CO_MAPPING_SUB(mapping) == sub) {
			link->foreign = (link->foreign & ~(mask << shift)) | (bits & mask) << shift;
			mapped = true;
		}
		shift += CO_MAPPING_BITS(mapping);
	}
	return mapped;
}

/**
 * struct mirror - the gateway's end of a link, as it is worked out
 * @direction: of the link
 * @number: which of the gateway's it is
 * @link: the node's end
 * @mapping: the gateway's entries
 * @count: how many
 * @shift: the bits of the frame that they cover
 * @gaps: the values of the entries for gaps
 */
struct mirror {
	enum kci_direction direction;
	unsigned int number;
	const struct kci_pdo_link *link;
	uint32_t mapping[CO_PDO_BITS];
	unsigned int count;
	unsigned int shift;
	struct batch gaps;
};

static void map_entry(struct mirror *mirror, uint16_t index, uint8_t sub, unsigned int bits)
{
	mirror->mapping[mirror->count++] = CO_MAPPING(index, sub, bits);
	mirror->shift += bits;
}

static void map_gap(struct mirror *mirror, unsigned int end)
{
	while (mirror->shift < end) {
		unsigned int bits = end - mirror->shift;
		uint16_t index = KCI_OD_GAPS + mirror->number;

		if (mirror->direction == KCI_INPUT) {
			map_entry(mirror, CANOPEN_TYPE_U32, 0,
				  bits < DUMMY_BITS ? bits : DUMMY_BITS);
			continue;
		}
		add(&mirror->gaps, index, mirror->gaps.count + 1,
		    mirror->link->foreign >> mirror->shift & bit_mask(bits));
		map_entry(mirror, index, mirror->gaps.count, bits);
	}
}

static void work_out(const struct kci_gateway *gateway, struct mirror *mirror)
{
	const struct kci_pdo_link *link = mirror->link;
	unsigned int end = 0;

	for (unsigned int i = 0; i < link->pdo.count; i++) {
		uint32_t mapping = link->pdo.entries[i];
		const struct kci_line *line = kci_mapped_line(link->node, mirror->direction,
							      mapping);

		if (line) {
			struct canopen_value own = kci_line_own_entry(gateway, line);

			map_gap(mirror, end);
			map_entry(mirror, own.index, own.sub, CO_MAPPING_BITS(mapping));
		}
		end += CO_MAPPING_BITS(mapping);
	}
	map_gap(mirror, end);
}

static uint32_t can_id(const struct kci_pdo_link *link)
{
	return link->pdo.cob_id & ~CO_TPDO_NO_REMOTE;
}

static int configure(struct kci_gateway *gateway, struct mirror *mirror)
{
	uint16_t index = kci_pdo_link_index(mirror->direction, mirror->number);
	const struct kci_pdo_link *link = mirror->link;
	struct batch *batch = &mirror->gaps;
	bool sends = mirror->direction == KCI_OUTPUT;

	if (mirror->count > gateway->links[mirror->direction].room ||
	    batch->count > kci_pdo_link_gaps(gateway))
		return kci_fail(E2BIG, "its mapping has too many parts");
	add(batch, index + CO_MAPPING_OFFSET, 0, 0);
	for (unsigned int i = 0; i < mirror->count; i++)
		add(batch, index + CO_MAPPING_OFFSET, i + 1, mirror->mapping[i]);
	add(batch, index + CO_MAPPING_OFFSET, 0, mirror->count);
	/* A node that watches its RPDO must get it in time, changed or not. */
	if (sends)
		add(batch, index, CO_PDO_SUB_TIMER, (link->pdo.timer + 1) / 2);
	add(batch, index, CO_PDO_SUB_COB_ID, can_id(link) | (sends ? CO_TPDO_NO_REMOTE : 0));
	return apply(gateway, batch);
}

/* Return: the number of a free link, or -errno. */
static int find_free(const struct kci_pdo_links *links)
{
	for (unsigned int n = 0; n < links->count; n++)
		if (!links->links[n].node)
			return (int)n;
	return kci_fail(ENOSPC, "the gateway has no PDO left");
}

int kci_pdo_link_check(const struct kci_gateway *gateway, const struct kci_pdo_link *link)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		const struct kci_pdo_links *links = &gateway->links[direction];

		for (unsigned int n = 0; n < links->count; n++) {
			const struct kci_pdo_link *other = &links->links[n];

			if (other->node && can_id(other) == can_id(link))
				return kci_fail(
					EEXIST,
					"its PDO %04X has the CAN-ID %03X, as has %04X of node %u",
					link->pdo.index, can_id(link) & ~CO_COB_EXTENDED,
					other->pdo.index, other->node->id);
		}
	}
	return 0;
}

/* Return: the first line that the PDO maps from *@place on, which moves past it; or NULL. */
static struct kci_line *next_mapped_line(const struct kci_pdo_link *link,
					 enum kci_direction direction, unsigned int *place)
{
	struct kci_line *line = NULL;

	while (!line && *place < link->pdo.count)
		line = kci_mapped_line(link->node, direction, link->pdo.entries[(*place)++]);
	return line;
}

#define for_each_mapped_line(line, direction, link) \
	for (unsigned int place = 0; ((line) = next_mapped_line(link, direction, &place));)

int kci_pdo_link_add(struct kci_gateway *gateway, enum kci_direction direction,
		     const struct kci_pdo_link *link)
{
	struct mirror mirror = { .direction = direction, .link = link };
	uint32_t period = link->pdo.timer > link->node->heartbeat_ms ? link->pdo.timer :
								       link->node->heartbeat_ms;
	int ret = find_free(&gateway->links[direction]);
	struct kci_line *line;

	if (ret < 0)
		return ret;
	mirror.number = ret;
	work_out(gateway, &mirror);
	/* A TPDO is sent as it is switched on, and must not have the values of an earlier life. */
	if (direction == KCI_OUTPUT) {
		for_each_mapped_line(line, direction, link)
			kci_output_resend(gateway, line);
		kci_outputs_flush(gateway);
	}
	ret = configure(gateway, &mirror);
	if (ret)
		return ret;

	gateway->links[direction].links[mirror.number] = *link;
	for_each_mapped_line(line, direction, link) {
		line->linked = true;
		line->max_age_ms = KCI_OVERDUE_PERIODS * period;
	}
	return 0;
}

static void switch_off(struct kci_gateway *gateway, enum kci_direction direction, unsigned int n)
{
	struct canopen_value value = { kci_pdo_link_index(direction, n), CO_PDO_SUB_COB_ID,
				       .data = CO_COB_INVALID };

	/* This fails only if the node has gone, and its PDOs with it. */
	gateway->ops->set(gateway->context, &value, 1);
	gateway->links[direction].links[n].node = NULL;
}

void kci_pdo_links_drop(struct kci_gateway *gateway, struct kci_managed *node)
{
	bool any = false;
	struct kci_line *line;

	kci_for_each_node_line(line, node) {
		any |= line->linked;
		line->linked = false;
	}
	for (enum kci_direction direction = 0; any && direction < KCI_DIRECTIONS; direction++)
		for (unsigned int n = 0; n < gateway->links[direction].count; n++)
			if (gateway->links[direction].links[n].node == node)
				switch_off(gateway, direction, n);
}

void kci_pdo_links_reset(struct kci_gateway *gateway)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++)
		for (unsigned int n = 0; n < gateway->links[direction].count; n++)
			switch_off(gateway, direction, n);
}

void kci_pdo_links_note_write(struct kci_gateway *gateway, const struct kci_managed *node,
			      uint16_t index, uint8_t sub, uint64_t bits)
{
	struct kci_pdo_links *links = &gateway->links[KCI_OUTPUT];

	for (unsigned int n = 0; n < links->count; n++) {
		struct kci_pdo_link *link = &links->links[n];

		if (link->node == node && kci_pdo_link_set_foreign(link, index, sub, bits)) {
			struct mirror mirror = { KCI_OUTPUT, n, link };

			work_out(gateway, &mirror);
			apply(gateway, &mirror.gaps);
		}
	}
}
