// SPDX-License-Identifier: GPL-2.0-only
/* Each row of chapter 4 of Bürkert's CANopen manual, as a master finds it on the bus. */
#include "burkert.h"

#define ANY	(-1)
#define NO_DATA (-2) /* nothing has measured it */

#define U8     CANOPEN_TYPE_U8
#define U16    CANOPEN_TYPE_U16
#define U32    CANOPEN_TYPE_U32
#define REAL32 CANOPEN_TYPE_REAL32
#define TEXT   CANOPEN_TYPE_VISIBLE_STRING

enum {
	RO,
	RW,
	MAPS
};

static const struct row {
	uint16_t index;
	uint8_t first, last;
	uint8_t type;
	uint8_t traits;
	int64_t value;
} rows[] = {
	{ 0x1000, 0, 0, U32, RO, ANY },
	{ 0x1001, 0, 0, U8, RO, 0 },
	{ 0x1005, 0, 0, U32, RW, 0x80 },
	{ 0x1006, 0, 0, U32, RW, 0 },
	{ 0x1008, 0, 0, TEXT, RO, ANY },
	{ 0x1009, 0, 0, TEXT, RO, ANY },
	{ 0x100a, 0, 0, TEXT, RO, ANY },
	{ 0x100c, 0, 0, U16, RW, 0 },
	{ 0x100d, 0, 0, U8, RW, 0 },
	{ 0x1014, 0, 0, U32, RO, 0x89 },
	{ 0x1016, 0, 0, U8, RO, 127 },
	{ 0x1016, 1, 127, U32, RW, 0 },
	{ 0x1017, 0, 0, U16, RW, 500 },
	{ 0x1018, 0, 0, U8, RO, 4 },
	{ 0x1018, 1, 1, U32, RO, 0x39 },
	{ 0x1018, 2, 4, U32, RO, ANY },
	{ 0x1200, 0, 0, U8, RO, 3 },
	{ 0x1200, 1, 1, U32, RO, 0x609 },
	{ 0x1200, 2, 2, U32, RO, 0x589 },
	{ 0x1200, 3, 3, U8, RW, ANY },
	{ 0x1201, 0, 0, U8, RO, 3 },
	{ 0x1201, 1, 2, U32, RW, ANY },
	{ 0x1201, 3, 3, U8, RW, ANY },
	{ 0x1280, 0, 0, U8, RO, 3 },
	{ 0x1280, 1, 1, U32, RW, 0x609 },
	{ 0x1280, 2, 2, U32, RW, 0x589 },
	{ 0x1280, 3, 3, U8, RW, ANY },
	{ 0x2000, 0, 0, U8, RO, 9 },
	{ 0x2000, 1, 1, TEXT, RO, ANY },
	{ 0x2000, 2, 2, U32, RO, ANY },
	{ 0x2000, 3, 3, TEXT, RO, ANY },
	{ 0x2000, 4, 8, U32, RO, ANY },
	{ 0x2000, 9, 9, U8, RO, ANY },
	{ 0x2001, 0, 0, U8, RO, 13 },
	{ 0x2001, 1, 1, U8, RW, 2 },
	{ 0x2001, 2, 2, U8, RW, 9 },
	{ 0x2001, 3, 4, U8, RW, 0 },
	{ 0x2001, 5, 5, U32, RO, ANY },
	{ 0x2001, 6, 6, U8, RO, 0 },
	{ 0x2001, 7, 7, U8, RW, 0 },
	{ 0x2001, 8, 8, U8, RO, 0 },
	{ 0x2001, 9, 9, U8, RW, 0 },
	{ 0x2001, 0xa, 0xa, U8, RO, 127 },
	{ 0x2001, 0xb, 0xb, U8, RO, 0 },
	{ 0x2001, 0xd, 0xd, U8, RO, ANY },
	{ 0x2002, 0, 0, U8, RO, 5 },
	{ 0x2002, 2, 4, TEXT, RW, ANY },
	{ 0x2002, 5, 5, U8, RW, 0 },
	{ 0x2003, 0, 0, U8, RO, 4 },
	{ 0x2003, 4, 4, CANOPEN_TYPE_DOMAIN, RO, ANY },
	{ 0x2004, 0, 0, U8, RO, 0x13 },
	{ 0x2004, 1, 1, U8, RO | MAPS, 0 },
	{ 0x2004, 2, 3, REAL32, RO, NO_DATA },
	{ 0x2004, 4, 4, U32, RO, 0 },
	{ 0x2004, 5, 6, U16, RO, NO_DATA },
	{ 0x2004, 7, 8, REAL32, RO, NO_DATA },
	{ 0x2004, 0xa, 0xc, REAL32, RO, NO_DATA },
	{ 0x2004, 0xd, 0xd, U32, RO, 1 },
	{ 0x2004, 0xe, 0xe, U8, RW, ANY },
	{ 0x2004, 0x10, 0x10, REAL32, RO, NO_DATA },
	{ 0x2004, 0x11, 0x11, U32, RO, NO_DATA },
	{ 0x2004, 0x12, 0x12, U32, RO, 0 },
	{ 0x2004, 0x13, 0x13, REAL32, RO, NO_DATA },
	{ 0x2101, 0, 0, U8, RO, 1 },
	{ 0x2101, 1, 1, U8, RW, 0 },
	{ 0x210a, 0, 0, U8, RO, 1 },
	{ 0x210a, 1, 1, U8, RW, 0 },
	{ 0x2120, 0, 0, U32, RW, 0 },
	{ 0x2121, 0, 0, U8, RO, 3 },
	{ 0x2121, 1, 1, U32, RW, 0x10000002 },
	{ 0x2121, 2, 2, U32, RW, 0x10000000 },
	{ 0x2121, 3, 3, U32, RW, 0x10000004 },
	{ 0x2122, 0, 0, U32, RW, 0x10000001 },
	{ 0x2500, 0, 0, U8, RO, 6 },
	{ 0x2500, 1, 1, REAL32, RW | MAPS, NO_DATA },
	{ 0x2500, 6, 6, REAL32, RO, ANY },
	{ 0x2540, 0, 0, U8, RO, 6 },
	{ 0x2540, 1, 1, REAL32, RW | MAPS, 0 },
	{ 0x2540, 6, 6, REAL32, RO, ANY },
};

/* Reads the entry, and writes back what it has read. */
static bool entry_agrees(const struct row *row, uint8_t sub)
{
	const struct kco_entry *entry = kco_dict_find(kco_device_dict(device), row->index, sub);
	size_t size = 1024, expected_size = kco_type_size(row->type);
	uint8_t data[1024] = {};
	uint32_t abort = sdo_read(devices.bus, 9, row->index, sub, data, &size);

	if (!entry || kco_entry_type(entry) != row->type ||
	    !(kco_entry_flags(entry) & CANOPEN_ENTRY_MAPPABLE) != !(row->traits & MAPS))
		return false;
	if (abort != (row->value == NO_DATA ? CANOPEN_ABORT_NO_DATA : 0))
		return false;
	if (abort)
		size = expected_size;
	if ((expected_size && size != expected_size) ||
	    (row->value >= 0 && sdo_get(devices.bus, 9, row->index, sub) != row->value))
		return false;
	return sdo_write(devices.bus, 9, row->index, sub, data, size) ==
	       (row->traits & RW ? 0 : CANOPEN_ABORT_READ_ONLY);
}

static bool agrees(struct row row)
{
	for (int sub = row.first; sub <= row.last; sub++)
		if (!entry_agrees(&row, sub))
			return complain("%04X:%X differs from the manual", row.index, sub);
	return true;
}

TEST_F(burkert, each_entry_has_its_type_access_and_default)
{
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		EXPECT_TRUE(agrees(rows[i]));
}

TEST_F(burkert, four_pdos_each_way_have_the_predefined_connection_set)
{
	for (int n = 0; n < 4; n++) {
		const struct row parameters[] = {
			{ 0x1400 + n, 0, 0, U8, RO, 2 },
			{ 0x1400 + n, 1, 1, U32, RW, 0x209 + 0x100 * n },
			{ 0x1400 + n, 2, 2, U8, RW, 0xfe },
			{ 0x1800 + n, 0, 0, U8, RO, 5 },
			{ 0x1800 + n, 1, 1, U32, RW, 0x189 + 0x100 * n },
			{ 0x1800 + n, 2, 2, U8, RW, 0xfe },
			{ 0x1800 + n, 4, 4, U8, RO, ANY },
			{ 0x1800 + n, 5, 5, U16, RW, 1000 },
		};

		for (size_t i = 0; i < ARRAY_SIZE(parameters); i++)
			EXPECT_TRUE(agrees(parameters[i]));
		PLAY("w %X:01 80000000", 0x1400 + n);
		PLAY("w %X:01 80000000", 0x1800 + n);
		EXPECT_TRUE(agrees((struct row){ 0x1800 + n, 3, 3, U16, RW, 5000 }));
		for (int mapping = 0x1600 + n; mapping < 0x1c00; mapping += 0x400) {
			EXPECT_TRUE(agrees((struct row){ mapping, 0, 0, U8, RW, ANY }));
			PLAY("w %X:00 00", mapping);
			EXPECT_TRUE(agrees((struct row){ mapping, 1, 8, U32, RW, ANY }));
		}
	}
}

TEST_F(burkert, the_gaps_in_the_tables_are_missing_sub_indices)
{
	PLAY("r 2001:0C !06090011");
	PLAY("r 2002:01 !06090011");
	PLAY("r 2003:01 !06090011");
	PLAY("r 2004:09 !06090011");
	PLAY("r 2004:0F !06090011");
	PLAY("r 2500:02 !06090011");
	PLAY("r 2502:01 !06020000");
}

TEST_F(burkert, the_identity_is_configurable_and_shown_in_both_places)
{
	ASSERT_TRUE(
		power_on(SETTINGS("serial", "4711", "set", "1018:2=3280", "set", "2000:1=Valve")));
	PLAY("r 1018:04 00001267");
	PLAY("r 2000:07 00001267");
	PLAY("r 2000:08 00000CD0");
	PLAY("r 2000:01 'Valve'");
}

TEST_HARNESS_MAIN
