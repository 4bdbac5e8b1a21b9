// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CoE's objects. They are not the CAN dictionary, whose PDO objects mean something else; the route
 * function leads there.
 */
#include "gateway/ethercat/ethercat.h"

#define OD_SM_TYPES	  0x1c00
#define OD_ASSIGN_OUTPUTS 0x1c12
#define OD_ASSIGN_INPUTS  0x1c13

/**
 * struct family - objects with consecutive indices
 * @index: of the first
 * @code: enum kco_object_code
 * @name: NULL if @fill gives one
 * @fill: adds the entries of the family's object @n, after sub-index 0 unless it is a variable
 * @direction: of the image that it is about
 * @first_pdo: if @one_a_pdo, the PDO that the first object is for
 * @one_a_pdo: otherwise the family is a single object
 */
struct family {
	uint16_t index;
	uint8_t code;
	const char *name;
	void (*fill)(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
		     struct kci_ecat_object *object);
	enum kci_direction direction;
	uint8_t first_pdo;
	bool one_a_pdo;
};

static struct kci_ecat_entry *add_entry(struct kci_ecat_object *object, const char *name,
					unsigned int type, uint64_t number)
{
	struct kci_ecat_entry *entry = &object->entries[object->count];

	*entry = (struct kci_ecat_entry){ name, type, ECAT_READ, kco_type_size(type) };
	kci_put_le(entry->data, entry->size, number);
	if (object->code != KCO_OBJECT_VAR)
		object->entries[0].data[0] = object->count;
	object->count++;
	return entry;
}

static void fill_device_type(const struct kci_ecat *ecat, const struct family *family,
			     unsigned int n, struct kci_ecat_object *object)
{
	add_entry(object, family->name, CANOPEN_TYPE_U32, 0);
}

static void fill_error_register(const struct kci_ecat *ecat, const struct family *family,
				unsigned int n, struct kci_ecat_object *object)
{
	bool failed = ecat->error;

	for (unsigned int id = 1; id <= CO_MAX_ID; id++)
		failed |= kci_node_fault(ecat->frontend.gateway, id) != KCI_NODE_FINE;
	add_entry(object, family->name, CANOPEN_TYPE_U8, failed ? CANOPEN_REGISTER_GENERIC : 0);
}

static void fill_name(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
		      struct kci_ecat_object *object)
{
	struct kci_ecat_entry *entry = add_entry(object, family->name, CANOPEN_TYPE_VISIBLE_STRING,
						 0);
	const char *product = kci_gateway_identity(ecat->frontend.gateway)->product;

	entry->size = strnlen(product, sizeof(entry->data));
	memcpy(entry->data, product, entry->size);
}

static void fill_identity(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
			  struct kci_ecat_object *object)
{
	add_entry(object, "Vendor ID", CANOPEN_TYPE_U32, ecat->vendor);
	add_entry(object, "Product code", CANOPEN_TYPE_U32, ecat->product);
	add_entry(object, "Revision", CANOPEN_TYPE_U32, kci_ecat_revision(ecat));
	add_entry(object, "Serial number", CANOPEN_TYPE_U32,
		  kci_gateway_identity(ecat->frontend.gateway)->serial);
}

static void fill_mapping(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
			 struct kci_ecat_object *object)
{
	struct kci_ecat_pdo pdo;

	kci_ecat_pdo(ecat, family->direction, n, &pdo);
	snprintf(object->name, sizeof(object->name), "%s mapping", pdo.name);
	for (const struct kci_ecat_pdo_entry *e = pdo.entries; e < pdo.entries + pdo.count; e++)
		add_entry(object, e->value ? e->value->name : "Padding", CANOPEN_TYPE_U32,
			  CO_MAPPING(e->index, e->sub, 8 * e->size));
}

static void fill_sm_types(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
			  struct kci_ecat_object *object)
{
	for (enum ecat_sm number = 0; number < ESC_SMS; number++)
		add_entry(object, kci_ecat_sm(ecat, number).name, CANOPEN_TYPE_U8, number + 1);
}

static void fill_assignment(const struct kci_ecat *ecat, const struct family *family,
			    unsigned int n, struct kci_ecat_object *object)
{
	const uint16_t *assigned = ecat->mailbox.assigned[family->direction];

	for (unsigned int sub = 1; sub <= kci_ecat_pdos(ecat, family->direction); sub++)
		add_entry(object, "PDO", CANOPEN_TYPE_U16, assigned[sub])->access |=
			ECAT_WRITE_PRE_OP;
	object->entries[0].data[0] = assigned[0];
	object->entries[0].access |= ECAT_WRITE_PRE_OP;
}

static unsigned int field_of(uint16_t index, uint8_t sub)
{
	return index == KCO_GATEWAY_ROUTE_INDEX ? sub : KCO_GATEWAY_CALL + sub;
}

static void fill_fields(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
			struct kci_ecat_object *object)
{
	static const struct {
		const char *name;
		uint8_t type;
		uint8_t access;
	} fields[] = {
		[KCO_GATEWAY_TARGET] = { "Index/Subindex/NodeID", CANOPEN_TYPE_U32, ECAT_WRITE },
		[KCO_GATEWAY_LENGTH] = { "Data length for write access", CANOPEN_TYPE_U32,
					 ECAT_WRITE },
		[KCO_GATEWAY_VALUE] = { "Value UINT32", CANOPEN_TYPE_U32, ECAT_WRITE },
		[KCO_GATEWAY_TEXT] = { "Value string", CANOPEN_TYPE_VISIBLE_STRING, ECAT_WRITE },
		[KCO_GATEWAY_RESULT] = { "Result", CANOPEN_TYPE_U32 },
		[KCO_GATEWAY_CALL] = { "Call/cancel", CANOPEN_TYPE_U8, ECAT_WRITE },
		[KCO_GATEWAY_CONTROL_MODE] = { "Control Mode", CANOPEN_TYPE_U32, ECAT_WRITE },
		[KCO_GATEWAY_CONTROL_WORD] = { "Control Word", CANOPEN_TYPE_U32,
					       ECAT_WRITE | ECAT_OUTPUT },
	};
	unsigned int last = family->index == KCO_GATEWAY_ROUTE_INDEX ? KCO_GATEWAY_CALL :
								       KCO_GATEWAY_CONTROL_WORD;

	for (unsigned int field = field_of(family->index, 1); field <= last; field++) {
		struct kci_ecat_entry *entry = add_entry(object, fields[field].name,
							 fields[field].type, 0);

		entry->access |= fields[field].access;
		entry->size = kci_field_size(&ecat->caller, field);
		kci_field_read(ecat->frontend.gateway, &ecat->caller, field, entry->data,
			       KCI_LITTLE_ENDIAN);
	}
}

static void fill_values(const struct kci_ecat *ecat, const struct family *family, unsigned int n,
			struct kci_ecat_object *object)
{
	const uint8_t *image = kci_image_bytes(ecat->frontend.gateway, family->direction,
					       KCI_LITTLE_ENDIAN);
	struct kci_ecat_pdo pdo;

	kci_ecat_pdo(ecat, family->direction, family->first_pdo + n, &pdo);
	snprintf(object->name, sizeof(object->name), "%s", pdo.name);
	for (unsigned int i = 0; i < pdo.count; i++) {
		const struct kci_value *value = pdo.entries[i].value;

		if (value)
			add_entry(object, value->name, kci_ecat_type(value),
				  kci_get_le(image + value->offset, value->size))
				->access |= family->direction == KCI_INPUT ? ECAT_INPUT :
									     ECAT_OUTPUT;
	}
}

/* In ascending order */
static const struct family families[] = {
	{ CO_OD_DEVICE_TYPE, KCO_OBJECT_VAR, "Device type", fill_device_type },
	{ CO_OD_ERROR_REGISTER, KCO_OBJECT_VAR, "Error register", fill_error_register },
	{ CO_OD_DEVICE_NAME, KCO_OBJECT_VAR, "Device name", fill_name },
	{ CO_OD_IDENTITY, KCO_OBJECT_RECORD, "Identity", fill_identity },
	{ CO_OD_RPDO_MAPPING, KCO_OBJECT_RECORD, NULL, fill_mapping, KCI_OUTPUT, 0, true },
	{ CO_OD_TPDO_MAPPING, KCO_OBJECT_RECORD, NULL, fill_mapping, KCI_INPUT, 0, true },
	{ OD_SM_TYPES, KCO_OBJECT_ARRAY, "Sync manager types", fill_sm_types },
	{ OD_ASSIGN_OUTPUTS, KCO_OBJECT_ARRAY, "Output PDOs", fill_assignment, KCI_OUTPUT },
	{ OD_ASSIGN_INPUTS, KCO_OBJECT_ARRAY, "Input PDOs", fill_assignment, KCI_INPUT },
	{ KCO_GATEWAY_ROUTE_INDEX, KCO_OBJECT_RECORD, "Object Route Function", fill_fields },
	{ KCO_GATEWAY_CONTROL_INDEX, KCO_OBJECT_RECORD, "Fieldbus control", fill_fields },
	{ ECAT_OD_STATUS, KCO_OBJECT_VAR, NULL, fill_values, KCI_INPUT },
	{ ECAT_OD_INPUTS, KCO_OBJECT_RECORD, NULL, fill_values, KCI_INPUT, 1, true },
	{ ECAT_OD_OUTPUTS, KCO_OBJECT_RECORD, NULL, fill_values, KCI_OUTPUT, 1, true },
};

/* Return: the family that has @index, or else the next one that has any object; or NULL. */
static const struct family *family_from(const struct kci_ecat *ecat, unsigned int index)
{
	for (const struct family *f = families; f < families + ARRAY_SIZE(families); f++) {
		unsigned int count = f->one_a_pdo ?
					     kci_ecat_pdos(ecat, f->direction) - f->first_pdo :
					     1;

		if (count && index < f->index + count)
			return f;
	}
	return NULL;
}

uint16_t kci_ecat_next_index(const struct kci_ecat *ecat, uint16_t index)
{
	const struct family *family = family_from(ecat, index + 1);

	if (!family)
		return 0;
	return family->index > index ? family->index : index + 1;
}

bool kci_ecat_object(const struct kci_ecat *ecat, uint16_t index, struct kci_ecat_object *object)
{
	const struct family *family = family_from(ecat, index);

	if (!family || index < family->index)
		return false;
	object->index = index;
	object->code = family->code;
	object->count = 0;
	if (family->name)
		snprintf(object->name, sizeof(object->name), "%s", family->name);
	if (family->code != KCO_OBJECT_VAR)
		add_entry(object, "Entries", CANOPEN_TYPE_U8, 0);
	family->fill(ecat, family, index - family->index, object);
	return true;
}

/*
 * The assignment of PDOs is fixed. Tools write it all the same, so that is allowed in PRE-OP, and
 * SAFE-OP is refused unless it has ended as it began.
 */

void kci_ecat_assign_all(struct kci_ecat *ecat)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		uint16_t *assigned = ecat->mailbox.assigned[direction];

		assigned[0] = kci_ecat_pdos(ecat, direction);
		for (unsigned int n = 0; n < assigned[0]; n++)
			assigned[1 + n] = kci_ecat_pdo_index(direction, n);
	}
}

bool kci_ecat_all_assigned(const struct kci_ecat *ecat, enum kci_direction direction)
{
	const uint16_t *assigned = ecat->mailbox.assigned[direction];

	for (unsigned int n = 0; n < assigned[0]; n++)
		if (assigned[1 + n] != kci_ecat_pdo_index(direction, n))
			return false;
	return assigned[0] == kci_ecat_pdos(ecat, direction);
}

static bool is_assignment(uint16_t index)
{
	return index == OD_ASSIGN_OUTPUTS || index == OD_ASSIGN_INPUTS;
}

/* Writes @count entries from @sub on, of @width bytes each. */
static uint32_t assign(struct kci_ecat *ecat, uint16_t index, uint8_t sub, const uint8_t *data,
		       size_t count, size_t width)
{
	enum kci_direction direction = index == OD_ASSIGN_INPUTS ? KCI_INPUT : KCI_OUTPUT;
	unsigned int most = kci_ecat_pdos(ecat, direction);

	if (ecat->state != ECAT_PRE_OP)
		return CANOPEN_ABORT_STATE;
	if (sub + count > 1 + most)
		return CANOPEN_ABORT_TOO_LONG;
	if (!sub && data[0] > most)
		return CANOPEN_ABORT_TOO_HIGH;
	for (; count--; sub++, data += width)
		ecat->mailbox.assigned[direction][sub] = sub ? kci_get_le(data, width) : data[0];
	return 0;
}

uint32_t kci_ecat_write_whole(struct kci_ecat *ecat, uint16_t index, uint8_t sub,
			      const uint8_t *data, size_t size)
{
	if (!is_assignment(index))
		return ECAT_ABORT_NOT_COMPLETE;
	if (!size || size % sizeof(uint16_t))
		return CANOPEN_ABORT_LENGTH;
	return assign(ecat, index, sub, data, size / sizeof(uint16_t), sizeof(uint16_t));
}

uint32_t kci_ecat_write(struct kci_ecat *ecat, uint16_t index, uint8_t sub, const uint8_t *data,
			size_t size)
{
	if (!is_assignment(index))
		return kci_field_abort(kci_field_write(ecat->frontend.gateway, &ecat->caller,
						       field_of(index, sub), data, size,
						       KCI_LITTLE_ENDIAN));
	if (size != (sub ? sizeof(uint16_t) : sizeof(uint8_t)))
		return CANOPEN_ABORT_LENGTH;
	return assign(ecat, index, sub, data, 1, size);
}
