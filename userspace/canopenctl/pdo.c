// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>

#include <linux/can.h>

#include "objects.h"
#include "output.h"
#include "pdo.h"

#define MPDO_VALUE_AT 4

static void read_mapping(struct device *device, uint16_t index, struct pdo *pdo)
{
	uint32_t count, mapped;

	device_number(device, index, 0, &count);
	if (count == CO_MPDO_SAM || count == CO_MPDO_DAM) {
		pdo->mode = count == CO_MPDO_SAM ? PDO_SAM : PDO_DAM;
		count = pdo->mode == PDO_DAM && pdo->transmit;
	}
	while (pdo->count < count && pdo->count < CO_PDO_BITS &&
	       device_number(device, index, pdo->count + 1, &mapped))
		pdo->fields[pdo->count++] = (struct pdo_field){ mapped >> 16, mapped >> 8, mapped };
}

bool pdo_read(struct device *device, bool transmit, unsigned int number, struct pdo *pdo)
{
	uint16_t index = (transmit ? CO_OD_TPDO : CO_OD_RPDO) + number - 1;
	uint32_t cob_id;

	*pdo = (struct pdo){ .transmit = transmit, .number = number };
	if (!device_number(device, index, CO_PDO_SUB_COB_ID, &cob_id))
		return false;
	pdo->valid = !(cob_id & CO_COB_INVALID);
	pdo->extended = cob_id & CO_COB_EXTENDED;
	pdo->can_id = cob_id & (pdo->extended ? CAN_EFF_MASK : CAN_SFF_MASK);
	device_number(device, index, CO_PDO_SUB_TYPE, &pdo->transmission);
	device_number(device, index, CO_PDO_SUB_TIMER, &pdo->timer_ms);
	if (transmit && device_number(device, index, CO_PDO_SUB_INHIBIT, &pdo->inhibit_us))
		pdo->inhibit_us *= CO_INHIBIT_UNIT_US;
	read_mapping(device, index + CO_MAPPING_OFFSET, pdo);
	return true;
}

struct pdo *pdo_read_all(struct device *device, size_t *count)
{
	struct kco_dict *dict = device_dict(device);
	struct pdo *pdos = NULL;

	*count = 0;
	for (int transmit = 0; transmit <= 1; transmit++) {
		uint16_t index = transmit ? CO_OD_TPDO : CO_OD_RPDO;

		for (unsigned int number = 1; number <= CANOPEN_MAX_PDOS; number++, index++) {
			struct pdo pdo;

			if (dict && !kco_dict_find(dict, index, CO_PDO_SUB_COB_ID))
				continue;
			if (pdo_read(device, transmit, number, &pdo)) {
				pdos = grow_array(pdos, *count, sizeof(*pdos));
				pdos[(*count)++] = pdo;
			} else if (!dict && number > CO_PREDEFINED_PDOS) {
				/* Asking for all 512 would load the bus for seconds. */
				break;
			}
		}
	}
	return pdos ? pool_add(pdos) : NULL;
}

const char *pdo_name(const struct pdo *pdo)
{
	return pool_printf("%cPDO%u", pdo->transmit ? 'T' : 'R', pdo->number);
}

const char *pdo_can_id_text(const struct pdo *pdo)
{
	return pool_printf("0x%0*X", pdo->extended ? 8 : 3, pdo->can_id);
}

bool pdo_field_is_dummy(const struct pdo_field *field)
{
	return field->index < CO_OD_DEVICE_TYPE;
}

/* Return: the bytes that @bits of an entry are shown as: its own length, if they fit in that. */
static size_t field_size(const struct value *value, unsigned int bits)
{
	int size = value->type ? kco_type_size(value->type) : 0;
	int needed = (bits + CHAR_BIT - 1) / CHAR_BIT;

	return size > needed ? size : needed;
}

static struct value decode_multiplexed(struct device *device, const struct pdo *pdo,
				       const uint8_t *data)
{
	struct value value = { .index = data[1] | data[2] << 8, .sub = data[3] };
	int size = 0;

	/* The address is one of this device only in what it produces, or is the destination of. */
	if (pdo->transmit == (pdo->mode == PDO_SAM))
		value = device_entry(device, value.index, value.sub);
	if (value.type)
		size = kco_type_size(value.type);
	value.data = data + MPDO_VALUE_AT;
	value.size = size > 0 && size < PDO_BYTES - MPDO_VALUE_AT ? size :
								    PDO_BYTES - MPDO_VALUE_AT;
	return value;
}

size_t pdo_decode(struct device *device, const struct pdo *pdo, const uint8_t *data, size_t size,
		  struct value *values)
{
	uint64_t frame = value_bits(&(struct value){ .data = data, .size = size });
	unsigned int offset = 0;
	size_t count = 0;

	if (pdo->mode != PDO_PLAIN) {
		if (size == PDO_BYTES)
			values[count++] = decode_multiplexed(device, pdo, data);
		return count;
	}
	for (unsigned int i = 0; i < pdo->count; offset += pdo->fields[i++].bits) {
		const struct pdo_field *field = &pdo->fields[i];
		struct value *value = &values[count];

		if (offset + field->bits > size * CHAR_BIT)
			break;
		if (!field->bits || pdo_field_is_dummy(field))
			continue;
		*value = device_entry(device, field->index, field->sub);
		value_set_bits(value,
			       (frame >> offset) & (UINT64_MAX >> (CO_PDO_BITS - field->bits)),
			       field_size(value, field->bits));
		count++;
	}
	return count;
}
