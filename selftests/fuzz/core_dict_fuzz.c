// SPDX-License-Identifier: GPL-2.0-only
/* Dictionaries whose communication objects are missing, of the wrong type, or hold anything. */
#include <stdio.h>
#include <stdlib.h>

#include "chaos.h"

#define MAX_CHANGES 16

static void describe(struct chaos *in, FILE *out)
{
	static const u16 objects[] = {
		0x0005, 0x1000, 0x1001, 0x1003, 0x1005, 0x1006, 0x1007, 0x100c, 0x100d, 0x1010,
		0x1011, 0x1012, 0x1014, 0x1015, 0x1016, 0x1017, 0x1018, 0x1019, 0x1028, 0x1029,
		0x1200, 0x1201, 0x127f, 0x1280, 0x1400, 0x15ff, 0x1600, 0x17ff, 0x1800, 0x19ff,
		0x1a00, 0x1bff, 0x1f80, 0x1fa0, 0x1fd0, 0x2000, 0x6000, 0x6200, 0xffff,
	};
	static const struct {
		const char *name;
		u32 size;
	} types[] = {
		{ "none" },	 { "text" },	{ "domain" }, { "bool", 1 },
		{ "u8", 1 },	 { "i16", 2 },	{ "u16", 2 }, { "u32", 4 },
		{ "real32", 4 }, { "time", 6 }, { "i24", 3 }, { "u64", 8 },
	};
	static const char *const accesses[] = { "ro", "wo", "rw", "const" };
	static const char *const extras[] = { "map",   "+id",	 "nodata",	   "keep",
					      "low=2", "high=1", "high=9 high+id", "room=1" };
	u16 index = objects[chaos_take(in, 1) % ARRAY_SIZE(objects)];
	u8 sub = chaos_take(in, 1), count = chaos_take(in, 1);
	u8 type = chaos_take(in, 1) % ARRAY_SIZE(types), extra;

	sub = sub < 0xf0 ? sub % 8 : sub;
	fprintf(out, "%04X:%X-%X %s", index, sub, count < 0xf0 ? sub : 0xff, types[type].name);
	if (type) {
		fprintf(out, " %s", accesses[chaos_take(in, 1) % ARRAY_SIZE(accesses)]);
		fprintf(out, " %llX", (unsigned long long)chaos_take(in, types[type].size));
		extra = chaos_take(in, 1) % (2 * ARRAY_SIZE(extras));
		fprintf(out, " %s", extra < ARRAY_SIZE(extras) ? extras[extra] : "");
	}
	fputc(';', out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct chaos in = { data, size };
	char changes[MAX_CHANGES * 64];
	FILE *out = fmemopen(changes, sizeof(changes), "w");

	for (u32 count = chaos_take(&in, 1) % MAX_CHANGES + 1; count; count--)
		describe(&in, out);
	fclose(out);
	if (!chaos_play(&in, changes))
		abort();
	return 0;
}
