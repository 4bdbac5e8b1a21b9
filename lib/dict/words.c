// SPDX-License-Identifier: LGPL-2.1-or-later
/* The protocol's numbers in words. */
#include "dict/text.h"
#include "internal.h"

struct word {
	uint32_t number;
	const char *text;
};

static const struct {
	const char *name;
	enum kco_kind kind;
	uint8_t size;
} types[] = {
	[CANOPEN_TYPE_BOOLEAN] = { "BOOLEAN", KCO_KIND_BOOLEAN, 1 },
	[CANOPEN_TYPE_I8] = { "INTEGER8", KCO_KIND_SIGNED, 1 },
	[CANOPEN_TYPE_I16] = { "INTEGER16", KCO_KIND_SIGNED, 2 },
	[CANOPEN_TYPE_I24] = { "INTEGER24", KCO_KIND_SIGNED, 3 },
	[CANOPEN_TYPE_I32] = { "INTEGER32", KCO_KIND_SIGNED, 4 },
	[CANOPEN_TYPE_I40] = { "INTEGER40", KCO_KIND_SIGNED, 5 },
	[CANOPEN_TYPE_I48] = { "INTEGER48", KCO_KIND_SIGNED, 6 },
	[CANOPEN_TYPE_I56] = { "INTEGER56", KCO_KIND_SIGNED, 7 },
	[CANOPEN_TYPE_I64] = { "INTEGER64", KCO_KIND_SIGNED, 8 },
	[CANOPEN_TYPE_U8] = { "UNSIGNED8", KCO_KIND_UNSIGNED, 1 },
	[CANOPEN_TYPE_U16] = { "UNSIGNED16", KCO_KIND_UNSIGNED, 2 },
	[CANOPEN_TYPE_U24] = { "UNSIGNED24", KCO_KIND_UNSIGNED, 3 },
	[CANOPEN_TYPE_U32] = { "UNSIGNED32", KCO_KIND_UNSIGNED, 4 },
	[CANOPEN_TYPE_U40] = { "UNSIGNED40", KCO_KIND_UNSIGNED, 5 },
	[CANOPEN_TYPE_U48] = { "UNSIGNED48", KCO_KIND_UNSIGNED, 6 },
	[CANOPEN_TYPE_U56] = { "UNSIGNED56", KCO_KIND_UNSIGNED, 7 },
	[CANOPEN_TYPE_U64] = { "UNSIGNED64", KCO_KIND_UNSIGNED, 8 },
	[CANOPEN_TYPE_REAL32] = { "REAL32", KCO_KIND_REAL, 4 },
	[CANOPEN_TYPE_REAL64] = { "REAL64", KCO_KIND_REAL, 8 },
	[CANOPEN_TYPE_TIME_OF_DAY] = { "TIME_OF_DAY", KCO_KIND_TIME, 6 },
	[CANOPEN_TYPE_TIME_DIFFERENCE] = { "TIME_DIFFERENCE", KCO_KIND_TIME, 6 },
	[CANOPEN_TYPE_VISIBLE_STRING] = { "VISIBLE_STRING", KCO_KIND_TEXT, 0 },
	[CANOPEN_TYPE_UNICODE_STRING] = { "UNICODE_STRING", KCO_KIND_TEXT, 0 },
	[CANOPEN_TYPE_OCTET_STRING] = { "OCTET_STRING", KCO_KIND_BYTES, 0 },
	[CANOPEN_TYPE_DOMAIN] = { "DOMAIN", KCO_KIND_BYTES, 0 },
};

static const struct word type_aliases[] = {
	{ CANOPEN_TYPE_BOOLEAN, "bool" },      { CANOPEN_TYPE_REAL32, "f32" },
	{ CANOPEN_TYPE_REAL32, "float" },      { CANOPEN_TYPE_REAL64, "f64" },
	{ CANOPEN_TYPE_REAL64, "double" },     { CANOPEN_TYPE_VISIBLE_STRING, "string" },
	{ CANOPEN_TYPE_VISIBLE_STRING, "vs" }, { CANOPEN_TYPE_OCTET_STRING, "bytes" },
	{ CANOPEN_TYPE_OCTET_STRING, "os" },   { CANOPEN_TYPE_UNICODE_STRING, "us" },
};

static const struct word states[] = {
	{ CANOPEN_STATE_INITIALISING, "initialising" },
	{ CANOPEN_STATE_PRE_OPERATIONAL, "pre-operational" },
	{ CANOPEN_STATE_OPERATIONAL, "operational" },
	{ CANOPEN_STATE_STOPPED, "stopped" },
};

static const struct word accesses[] = {
	{ CANOPEN_ACCESS_RO, "ro" },   { CANOPEN_ACCESS_WO, "wo" },
	{ CANOPEN_ACCESS_RW, "rw" },   { CANOPEN_ACCESS_RWR, "rwr" },
	{ CANOPEN_ACCESS_RWW, "rww" }, { CANOPEN_ACCESS_CONST, "const" },
};

static const struct word aborts[] = {
	{ 0, "success" },
	{ CANOPEN_ABORT_TOGGLE, "the toggle bit did not alternate" },
	{ CANOPEN_ABORT_TIMEOUT, "the SDO transfer timed out" },
	{ CANOPEN_ABORT_COMMAND, "unknown or unexpected SDO command" },
	{ CANOPEN_ABORT_BLOCK_SIZE, "invalid block size" },
	{ CANOPEN_ABORT_SEQUENCE, "invalid sequence number" },
	{ CANOPEN_ABORT_CRC, "the CRC is wrong" },
	{ CANOPEN_ABORT_MEMORY, "the device is out of memory" },
	{ CANOPEN_ABORT_ACCESS, "this kind of access is not supported" },
	{ CANOPEN_ABORT_WRITE_ONLY, "the entry is write-only" },
	{ CANOPEN_ABORT_READ_ONLY, "the entry is read-only" },
	{ CANOPEN_ABORT_NO_INDEX, "the object does not exist" },
	{ CANOPEN_ABORT_NOT_MAPPABLE, "the entry cannot be mapped into the PDO" },
	{ CANOPEN_ABORT_MAPPING_LENGTH, "the mapping is too long for the PDO" },
	{ CANOPEN_ABORT_CLASH, "the value clashes with another parameter" },
	{ CANOPEN_ABORT_INTERNAL, "internal incompatibility in the device" },
	{ CANOPEN_ABORT_HARDWARE, "a hardware error prevented the access" },
	{ CANOPEN_ABORT_LENGTH, "the length does not match the data type" },
	{ CANOPEN_ABORT_TOO_LONG, "the value is too long" },
	{ CANOPEN_ABORT_TOO_SHORT, "the value is too short" },
	{ CANOPEN_ABORT_NO_SUB, "the sub-index does not exist" },
	{ CANOPEN_ABORT_VALUE, "the value is invalid" },
	{ CANOPEN_ABORT_TOO_HIGH, "the value is too high" },
	{ CANOPEN_ABORT_TOO_LOW, "the value is too low" },
	{ CANOPEN_ABORT_RANGE, "the maximum is below the minimum" },
	{ CANOPEN_ABORT_NO_CONNECTION, "no SDO connection is available" },
	{ CANOPEN_ABORT_GENERAL, "general error" },
	{ CANOPEN_ABORT_APPLICATION, "the application cannot take, give or store the data" },
	{ CANOPEN_ABORT_LOCAL_CONTROL, "the entry is under local control" },
	{ CANOPEN_ABORT_STATE, "not possible in the device's present state" },
	{ CANOPEN_ABORT_NO_DICTIONARY, "the device has no object dictionary" },
	{ CANOPEN_ABORT_NO_DATA, "no data is available" },
};

static const char *find_word(const struct word *words, size_t count, uint32_t number,
			     const char *unknown)
{
	for (size_t i = 0; i < count; i++)
		if (words[i].number == number)
			return words[i].text;
	return unknown;
}

const char *kco_abort_text(uint32_t code)
{
	return find_word(aborts, ARRAY_SIZE(aborts), code, "unknown abort code");
}

const char *kco_state_name(unsigned int state)
{
	return find_word(states, ARRAY_SIZE(states), state, "unknown");
}

const char *kco_access_name(unsigned int access)
{
	return find_word(accesses, ARRAY_SIZE(accesses), access, "unknown");
}

enum kco_kind kco_type_kind(unsigned int type)
{
	return type < ARRAY_SIZE(types) ? types[type].kind : KCO_KIND_NONE;
}

const char *kco_type_name(unsigned int type)
{
	return kco_type_kind(type) ? types[type].name : "unknown";
}

int kco_type_size(unsigned int type)
{
	if (!kco_type_kind(type))
		return kci_fail(EINVAL, "0x%04X is not a data type", type);
	return types[type].size;
}

/* "u16" for UNSIGNED16: the initial and the digits. */
static bool abbreviates(const char *text, const char *name)
{
	if (kci_lower(*text) != kci_lower(*name))
		return false;
	while (*name && !kci_is_digit(*name))
		name++;
	return *name && kci_same(text + 1, name);
}

int kco_type_from_name(const char *name)
{
	for (size_t type = 0; type < ARRAY_SIZE(types); type++) {
		const char *known = types[type].name;

		if (known && (kci_same(name, known) || abbreviates(name, known)))
			return type;
	}
	for (size_t i = 0; i < ARRAY_SIZE(type_aliases); i++)
		if (kci_same(name, type_aliases[i].text))
			return type_aliases[i].number;
	return kci_fail(EINVAL, "\"%.40s\" is not a data type: try u8, i16, f32, string or bytes",
			name);
}
