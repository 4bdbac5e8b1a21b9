// SPDX-License-Identifier: LGPL-2.1-or-later
/* C's numbers as the bits of an entry's type, and back. */
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "handle.h"

static int wrong_type(const struct canopen_value *value, const char *wanted)
{
	return kci_fail(EINVAL, "entry %04X:%02X has the type %s, which is not %s", value->index,
			value->sub, kco_type_name(value->type), wanted);
}

/* Return: the length of the element's type, which must be a number's. */
static int number_size(const struct canopen_value *value)
{
	int size = kco_type_size(value->type);

	return size > 0 ? size : wrong_type(value, "a number");
}

static int prepare(struct kco_node *node, struct canopen_value *value)
{
	int type = kco_node_type(node, value->index, value->sub);

	if (type < 0)
		return type;
	value->type = type;
	value->flags &= ~CANOPEN_VALUE_BYTES;
	return number_size(value);
}

static int pack_integer(struct kco_node *node, struct canopen_value *value, bool negative,
			uint64_t magnitude)
{
	int size = prepare(node, value);
	uint64_t most;

	if (size < 0)
		return size;
	switch (kco_type_kind(value->type)) {
	case KCO_KIND_REAL:
		value->data = kci_real_to_bits(negative ? -(double)magnitude : (double)magnitude,
					       size);
		return 0;
	case KCO_KIND_SIGNED:
		most = (kci_mask(size) >> 1) + negative;
		break;
	case KCO_KIND_BOOLEAN:
		most = !negative;
		break;
	default:
		most = negative ? 0 : kci_mask(size);
	}
	if (magnitude > most)
		return kci_fail(ERANGE, "%s%" PRIu64 " does not fit entry %04X:%02X, of type %s",
				negative ? "-" : "", magnitude, value->index, value->sub,
				kco_type_name(value->type));
	value->data = (negative ? -magnitude : magnitude) & kci_mask(size);
	return 0;
}

int kco_pack_uint(struct kco_node *node, struct canopen_value *value, uint64_t number)
{
	return pack_integer(node, value, false, number);
}

int kco_pack_int(struct kco_node *node, struct canopen_value *value, int64_t number)
{
	return pack_integer(node, value, number < 0,
			    number < 0 ? -(uint64_t)number : (uint64_t)number);
}

int kco_pack_real(struct kco_node *node, struct canopen_value *value, double number)
{
	int size = prepare(node, value);

	if (size < 0)
		return size;
	if (kco_type_kind(value->type) != KCO_KIND_REAL)
		return wrong_type(value, "a real");
	if (size == sizeof(float) && isfinite(number) && (number > FLT_MAX || number < -FLT_MAX))
		return kci_fail(ERANGE, "%g does not fit entry %04X:%02X, of type REAL32", number,
				value->index, value->sub);
	value->data = kci_real_to_bits(number, size);
	return 0;
}

/* Return: 1 if the element is negative, else 0; or -errno. @bits is sign-extended. */
static int unpack_integer(const struct canopen_value *value, uint64_t *bits)
{
	enum kco_kind kind = kco_type_kind(value->type);
	int size = number_size(value);

	if (size < 0)
		return size;
	if (kind == KCO_KIND_REAL)
		return wrong_type(value, "an integer");
	*bits = kind == KCO_KIND_SIGNED ? (uint64_t)kci_sign_extend(value->data, size) :
					  value->data;
	return kind == KCO_KIND_SIGNED && *bits > INT64_MAX;
}

int kco_unpack_uint(const struct canopen_value *value, uint64_t *number)
{
	uint64_t bits = 0;
	int negative = unpack_integer(value, &bits);

	if (negative < 0)
		return negative;
	if (negative)
		return kci_fail(ERANGE, "entry %04X:%02X is negative", value->index, value->sub);
	*number = bits;
	return 0;
}

int kco_unpack_int(const struct canopen_value *value, int64_t *number)
{
	uint64_t bits = 0;
	int negative = unpack_integer(value, &bits);

	if (negative < 0)
		return negative;
	if (!negative && bits > INT64_MAX)
		return kci_fail(ERANGE, "entry %04X:%02X is too large for a signed integer",
				value->index, value->sub);
	*number = (int64_t)bits;
	return 0;
}

int kco_unpack_real(const struct canopen_value *value, double *number)
{
	uint64_t bits = 0;
	int negative;

	if (kco_type_kind(value->type) == KCO_KIND_REAL) {
		*number = kci_bits_to_real(value->data, kco_type_size(value->type));
		return 0;
	}
	negative = unpack_integer(value, &bits);
	if (negative < 0)
		return negative;
	*number = negative ? (double)(int64_t)bits : (double)bits;
	return 0;
}

static size_t event_size(const struct canopen_event *event)
{
	return event->size < sizeof(event->data) ? event->size : sizeof(event->data);
}

uint64_t kco_event_uint(const struct canopen_event *event)
{
	return kci_get_le(event->data, event_size(event));
}

int64_t kco_event_int(const struct canopen_event *event)
{
	return event->size ? kci_sign_extend(kco_event_uint(event), event_size(event)) : 0;
}

double kco_event_real(const struct canopen_event *event)
{
	return kci_bits_to_real(kco_event_uint(event), event_size(event));
}
