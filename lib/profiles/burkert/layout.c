// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Declaring process values. Each gets an object, and they fill the PDOs in order. Sensor
 * values that four TPDOs cannot hold share the fourth as a source-addressed MPDO; control
 * values get further RPDOs, which have no predefined COB-ID and wait for a master to give one.
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "burkert.h"

#define PRECISION      6 /* of a process value's object */
#define MAX_VALUE_SIZE 4 /* what an MPDO carries */

#define PDO_BYTES	 8
#define PREDEFINED_PDOS	 4
#define PDO_COB_ID	 1
#define PDO_INHIBIT_TIME 3
#define COB_ID_INVALID	 0x80000000
#define MAPPING_SAM	 0xfe
#define INHIBIT_TIME	 5000

#define SCANNER_ENTRY(index, sub) (1U << 24 | (index) << 8 | (sub))

static const struct kind {
	const char *name;
	uint16_t first;
	uint16_t mapping;
	unsigned int access;
	unsigned int flags;
} kinds[BURKERT_KINDS] = {
	{ "sensor", KCO_BURKERT_SENSORS, CO_OD_TPDO_MAPPING, CANOPEN_ACCESS_RWR,
	  CANOPEN_ENTRY_MAPPABLE | CANOPEN_ENTRY_NO_DATA | CANOPEN_ENTRY_KEEP },
	{ "control", KCO_BURKERT_CONTROLS, CO_OD_RPDO_MAPPING, CANOPEN_ACCESS_RWW,
	  CANOPEN_ENTRY_MAPPABLE },
};

static int set_default(struct kco_dict *dict, uint16_t index, uint8_t sub, uint64_t bits)
{
	struct kco_entry *entry = kco_dict_find(dict, index, sub);

	return entry ? kco_entry_set_number(entry, KCO_INITIAL, bits, 0) : -ENOENT;
}

static int add_number(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
		      unsigned int access, const char *name, uint64_t bits)
{
	return kco_dict_add(dict, index, sub, type, access, name) ?
		       set_default(dict, index, sub, bits) :
		       -errno;
}

static int add_object(struct kco_dict *dict, uint16_t index, unsigned int code, const char *name,
		      uint8_t highest_sub)
{
	int err = add_number(dict, index, 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RO,
			     "Number Of Entries", highest_sub);

	return err ?: kco_dict_set_object(dict, index, code, name);
}

/* Make object @first + @n, named "@name N", like the first of its kind. */
static int clone_object(struct kco_dict *dict, uint16_t first, unsigned int n, const char *name)
{
	const struct kco_entry *entry = kco_dict_find(dict, first, 0);
	char numbered[64];
	int err = 0;

	for (; entry && kco_entry_index(entry) == first && !err;
	     entry = kco_dict_next(dict, entry)) {
		uint64_t bits;

		kco_entry_number(entry, KCO_INITIAL, &bits);
		err = add_number(dict, first + n, kco_entry_sub(entry), kco_entry_type(entry),
				 kco_entry_access(entry), kco_entry_name(entry), bits);
	}
	snprintf(numbered, sizeof(numbered), "%s %u", name, n + 1);
	return err ?: kco_dict_set_object(dict, first + n, KCO_OBJECT_RECORD, numbered);
}

static int add_rpdo(struct kco_dict *dict, unsigned int n)
{
	int err = clone_object(dict, CO_OD_RPDO, n, "Receive PDO Communication Parameter");
	char count[16];

	snprintf(count, sizeof(count), "%u", n + 1);
	err = err ?: clone_object(dict, CO_OD_RPDO_MAPPING, n, "Receive PDO Mapping Parameter");
	err = err ?: set_default(dict, CO_OD_RPDO + n, PDO_COB_ID, COB_ID_INVALID);
	return err ?: kco_dict_set_info(dict, "DeviceInfo", "NrOfRXPDO", count);
}

static unsigned int value_size(struct kco_dict *dict, uint16_t index)
{
	const struct kco_entry *entry = kco_dict_find(dict, index, BURKERT_VALUE);

	return entry ? kco_entry_capacity(entry) : MAX_VALUE_SIZE;
}

/* Map as many of the objects from *@next to before @end as fit, and move *@next past them. */
static int fill_pdo(struct kco_dict *dict, uint16_t mapping, uint16_t *next, uint16_t end)
{
	unsigned int count = 0, bytes = 0;
	int err = 0;

	for (; *next < end && !err; (*next)++) {
		unsigned int size = value_size(dict, *next);

		bytes += size;
		if (bytes > PDO_BYTES)
			break;
		err = set_default(dict, mapping, ++count,
				  CO_MAPPING(*next, BURKERT_VALUE, 8 * size));
	}
	for (unsigned int sub = count + 1; sub <= PDO_BYTES && !err; sub++)
		err = set_default(dict, mapping, sub, 0);
	return err ?: set_default(dict, mapping, 0, count);
}

/* The inhibit time is shared out, so that each value may leave as often as any other. */
static int make_mpdo(struct kco_dict *dict, uint16_t first, uint16_t end)
{
	const uint16_t mapping = CO_OD_TPDO_MAPPING + PREDEFINED_PDOS - 1;
	uint16_t none = end;
	int err = fill_pdo(dict, mapping, &none, end);

	err = err ?: set_default(dict, mapping, 0, MAPPING_SAM);
	err = err   ?:
		      set_default(dict, CO_OD_TPDO + PREDEFINED_PDOS - 1, PDO_INHIBIT_TIME,
				  INHIBIT_TIME / (end - first));
	kco_dict_remove(dict, CO_OD_SCANNER_FIRST, -1);
	err = err   ?:
		      add_object(dict, CO_OD_SCANNER_FIRST, KCO_OBJECT_ARRAY, "Object Scanner List",
				 end - first);
	for (uint16_t index = first; index < end && !err; index++) {
		unsigned int sub = index - first + 1;
		char name[32];

		snprintf(name, sizeof(name), "Scanned Object %u", sub);
		err = add_number(dict, CO_OD_SCANNER_FIRST, sub, CANOPEN_TYPE_U32,
				 CANOPEN_ACCESS_RW, name, SCANNER_ENTRY(index, BURKERT_VALUE));
	}
	return err ?: kco_dict_set_info(dict, "DeviceInfo", "GroupMessaging", "1");
}

static int lay_out(struct kco_dict *dict, enum burkert_kind which, unsigned int count)
{
	const struct kind *kind = &kinds[which];
	uint16_t next = kind->first, end = next + count, last_pdo_from = next;
	int err = 0;

	for (unsigned int n = 0; n < PREDEFINED_PDOS && !err; n++) {
		last_pdo_from = next;
		err = fill_pdo(dict, kind->mapping + n, &next, end);
	}
	if (!err && next < end && which == BURKERT_SENSOR)
		return make_mpdo(dict, last_pdo_from, end);

	for (unsigned int n = PREDEFINED_PDOS; next < end && !err; n++) {
		if (!kco_dict_object_code(dict, CO_OD_RPDO + n))
			err = add_rpdo(dict, n);
		err = err ?: fill_pdo(dict, kind->mapping + n, &next, end);
	}
	return err;
}

static int add_value(struct kco_dict *dict, const struct kind *kind, uint16_t index,
		     const char *name, unsigned int type, float precision)
{
	int err = add_object(dict, index, KCO_OBJECT_RECORD, name, PRECISION);
	uint32_t bits;

	memcpy(&bits, &precision, sizeof(bits));
	err = err ?: add_number(dict, index, BURKERT_VALUE, type, kind->access, name, 0);
	err = err ?: kco_entry_set_flags(kco_dict_find(dict, index, BURKERT_VALUE), kind->flags);
	return err   ?:
		       add_number(dict, index, PRECISION, CANOPEN_TYPE_REAL32, CANOPEN_ACCESS_RO,
				  "Precision", bits);
}

static int check_value(const char *name, unsigned int type, double precision)
{
	enum kco_kind kind = kco_type_kind(type);

	if (!*name || strlen(name) > KCO_MAX_NAME ||
	    kci_escape(NULL, 0, name, strlen(name)) != strlen(name))
		return kci_fail(EINVAL, "a value needs a name of 1 to %d bytes of text",
				KCO_MAX_NAME);
	if ((kind != KCO_KIND_SIGNED && kind != KCO_KIND_UNSIGNED && kind != KCO_KIND_REAL) ||
	    kco_type_size(type) > MAX_VALUE_SIZE)
		return kci_fail(EINVAL, "a value is an integer or real of up to %d bytes, not %s",
				MAX_VALUE_SIZE, kco_type_name(type));
	if (!isfinite((float)precision) || precision < 0)
		return kci_fail(EINVAL, "%g cannot be a precision", precision);
	return 0;
}

static int declare(struct kco_device *dev, enum burkert_kind which, const char *name,
		   unsigned int type, double precision)
{
	const struct kind *kind = &kinds[which];
	struct burkert *bk = to_burkert(dev);
	unsigned int *count;
	int err;

	if (!bk)
		return -ENOTSUP;
	err = kci_device_changeable(dev) ?: check_value(name, type, precision);
	if (err)
		return err;
	count = &bk->values.count[which];
	while (!bk->values.declared[which] && *count)
		kco_dict_remove(dev->dict, kind->first + --*count, -1);
	bk->values.declared[which] = true;
	if (*count == KCO_BURKERT_MAX_VALUES)
		return kci_fail(ENOSPC, "a device has at most %d %s values", KCO_BURKERT_MAX_VALUES,
				kind->name);

	err = add_value(dev->dict, kind, kind->first + *count, name, type, precision);
	err = err ?: lay_out(dev->dict, which, *count + 1);
	return err ?: (int)(*count)++;
}

int kco_burkert_add_sensor(struct kco_device *dev, const char *name, unsigned int type,
			   double precision)
{
	return declare(dev, BURKERT_SENSOR, name, type, precision);
}

int kco_burkert_add_control(struct kco_device *dev, const char *name, unsigned int type,
			    double precision)
{
	return declare(dev, BURKERT_CONTROL, name, type, precision);
}

/* Return: the text up to the next comma, without the blanks around it; or NULL. */
static char *next_field(char **rest)
{
	char *field = strsep(rest, ","), *end;

	if (!field)
		return NULL;
	field += strspn(field, " \t");
	for (end = field + strlen(field); end > field && strchr(" \t", end[-1]); end--)
		end[-1] = '\0';
	return field;
}

static int declare_fields(struct kco_device *dev, enum burkert_kind which, char *rest)
{
	const char *name = next_field(&rest), *type_name = next_field(&rest);
	const char *precision_text = next_field(&rest);
	int type = type_name ? kco_type_from_name(type_name) : CANOPEN_TYPE_REAL32;
	uint8_t bytes[sizeof(double)] = {};
	double precision;
	uint64_t bits;

	if (rest)
		return kci_fail(EINVAL,
				"there is more than NAME, TYPE, PRECISION; decimals take a point");
	if (type < 0)
		return type;
	if (precision_text &&
	    kco_value_parse(CANOPEN_TYPE_REAL64, precision_text, bytes, sizeof(bytes)) < 0)
		return -EINVAL;
	bits = kci_get_le(bytes, sizeof(bytes));
	memcpy(&precision, &bits, sizeof(precision));
	return declare(dev, which, name, type, precision);
}

static int declare_text(struct kco_device *dev, enum burkert_kind which, const char *text)
{
	char *copy = strdup(text);
	int ret = copy ? declare_fields(dev, which, copy) : kci_no_memory();

	free(copy);
	return ret < 0 ? ret : 0;
}

int kci_burkert_sensor_key(struct kco_device *dev, const char *value)
{
	return declare_text(dev, BURKERT_SENSOR, value);
}

int kci_burkert_control_key(struct kco_device *dev, const char *value)
{
	return declare_text(dev, BURKERT_CONTROL, value);
}
