// SPDX-License-Identifier: GPL-2.0-only
/* The test device's dictionary, and its values. */
#include <stdlib.h>

#include "core/app/batch.h"
#include "sim.h"

#define MAX_ROWS  8192
#define WORD_SIZE 40

/* selftests/data/reference.eds, and the services that it leaves out. */
static const char device[] =
	"1000:00 u32 ro 70191; 1001:00 u8 ro 0 map; 1003:00 u8 rw 0; 1003:01-04 u32 ro 0;"
	"1005:00 u32 rw 80; 1006:00 u32 rw 0; 1007:00 u32 rw 0; 100C:00 u16 rw 0; 100D:00 u8 rw 0;"
	"1010:00 u8 const 1; 1010:01 u32 rw 0; 1011:00 u8 const 1; 1011:01 u32 rw 0;"
	"1012:00 u32 rw 100; 1014:00 u32 rw 80 +id; 1015:00 u16 rw 0;"
	"1016:00 u8 const 4; 1016:01-04 u32 rw 0; 1017:00 u16 rw 0;"
	"1018:00 u8 const 4; 1018:01 u32 ro 11; 1018:02 u32 ro 22; 1018:03 u32 ro 33;"
	"1018:04 u32 ro 44; 1019:00 u8 rw 0; 1028:00 u8 const 2; 1028:01-02 u32 rw 80000000;"
	"1029:00 u8 const 1; 1029:01 u8 rw 0;"
	"1200:00 u8 const 2; 1200:01 u32 ro 600 +id; 1200:02 u32 ro 580 +id;"
	"1201:00 u8 const 3; 1201:01-02 u32 rw 80000000; 1201:03 u8 rw 0;"
	"1280:00 u8 const 3; 1280:01-02 u32 rw 80000000; 1280:03 u8 rw 0;"
	"1400:00 u8 const 5; 1400:01 u32 rw 200 +id; 1400:02 u8 rw FF; 1400:05 u16 rw 0;"
	"1401:00 u8 const 5; 1401:01 u32 rw 300 +id; 1401:02 u8 rw FF; 1401:05 u16 rw 0;"
	"1600:00 u8 rw 1; 1600:01 u32 rw 62000108; 1600:02-08 u32 rw 0;"
	"1601:00 u8 rw 1; 1601:01 u32 rw 62000208; 1601:02-08 u32 rw 0;"
	"1800:00 u8 const 6; 1800:01 u32 rw 40000180 +id; 1800:02 u8 rw FF; 1800:03 u16 rw 0;"
	"1800:05 u16 rw 0; 1800:06 u8 rw 0;"
	"1801:00 u8 const 6; 1801:01 u32 rw C0000280 +id; 1801:02 u8 rw FF; 1801:03 u16 rw 0;"
	"1801:05 u16 rw 0; 1801:06 u8 rw 0;"
	"1A00:00 u8 rw 1; 1A00:01 u32 rw 60000108; 1A00:02-08 u32 rw 0;"
	"1A01:00 u8 rw 1; 1A01:01 u32 rw 60000208; 1A01:02-08 u32 rw 0;"
	"1F80:00 u32 rw 4; 1FA0:00 u8 const 2; 1FA0:01-02 u32 rw 0;"
	"1FD0:00 u8 const 2; 1FD0:01-02 u64 rw 0;"
	"2000:00 domain rw - room=1000; 2001:00 text rw unnamed room=20;"
	"2002:00 u8 const 2; 2002:01-02 bool rww 0 map; 2003:00 u8 rw 0;"
	"6000:00 u8 const 2; 6000:01-02 u8 ro 0 map; 6200:00 u8 const 2; 6200:01-02 u8 rww 0 map;"
	"6401:00 u8 const 5; 6401:01-05 i16 ro 0 map;";

static const char *const types[] = {
	"none",	 "bool",    "i8",   "i16",	"i32", "u8",	 "u16", "u32",	  "real32", "text",
	"bytes", "unicode", "time", "duration", "",    "domain", "i24", "real64", "i40",    "i48",
	"i56",	 "i64",	    "u24",  "",		"u40", "u48",	 "u56", "u64",
};

static const char *const accesses[] = { "ro", "wo", "rw", "rwr", "rww", "const" };
static const char *const attrs[] = { "map", "+id", "low+id", "high+id", "nodata", "keep" };

struct row {
	struct co_desc desc;
	char text[WORD_SIZE];
};

static struct row rows[MAX_ROWS];
static u32 nr_rows;

/* Takes a word from *@text, or returns false at its end. */
static bool parse_word(const char **text, char *word, size_t size)
{
	size_t len;

	*text += strspn(*text, " ");
	len = strcspn(*text, " ;");
	assert(len < size);
	memcpy(word, *text, len);
	word[len] = '\0';
	*text += len;
	return len;
}

/* Takes "2004:00" from *@text. */
static u32 parse_key(const char **text)
{
	char *end;
	u32 key = strtoul(*text, &end, 16) << 8;

	assert(*end == ':');
	key |= strtoul(end + 1, &end, 16);
	*text = end;
	return key;
}

static u8 position(const char *word, const char *const *names, u8 count)
{
	for (u8 i = 0; i < count; i++)
		if (!strcmp(word, names[i]))
			return i;
	complain("'%s' means nothing in a dictionary", word);
	abort();
}

static void parse_option(struct co_desc *desc, char *word)
{
	static const char *const fields[] = { "low", "high", "room" };
	char *value = strchr(word, '=');
	u64 number;

	if (!value) {
		desc->attrs |= BIT(position(word, attrs, ARRAY_SIZE(attrs)));
		return;
	}
	*value = '\0';
	number = strtoull(value + 1, NULL, 16);
	switch (position(word, fields, ARRAY_SIZE(fields))) {
	case 0:
		desc->flags |= CO_F_LOW;
		desc->limits.low = number;
		break;
	case 1:
		desc->flags |= CO_F_HIGH;
		desc->limits.high = number;
		break;
	default:
		desc->capacity = number;
	}
}

static void parse_row(const char **text, struct row *row)
{
	struct co_desc *desc = &row->desc;
	char word[WORD_SIZE];

	parse_word(text, word, sizeof(word));
	desc->type = position(word, types, ARRAY_SIZE(types));
	if (!desc->type)
		return;
	parse_word(text, word, sizeof(word));
	desc->access = position(word, accesses, ARRAY_SIZE(accesses));
	parse_word(text, row->text, sizeof(row->text));
	if (co_types[desc->type].size)
		desc->def = strtoull(row->text, NULL, 16);
	else if (strcmp(row->text, "-"))
		desc->data_len = strlen(row->text);
	while (parse_word(text, word, sizeof(word)))
		parse_option(desc, word);
}

static void put_row(const struct row *row)
{
	u32 at = nr_rows;

	while (at && rows[at - 1].desc.key >= row->desc.key)
		at--;
	if (at == nr_rows || rows[at].desc.key != row->desc.key) {
		assert(nr_rows < MAX_ROWS);
		memmove(rows + at + 1, rows + at, (nr_rows++ - at) * sizeof(*row));
	}
	rows[at] = *row;
}

static void parse(const char *text)
{
	while (*(text += strspn(text, " ;"))) {
		struct row row = { .desc.key = parse_key(&text) };
		u32 last = row.desc.key;

		if (*text == '-')
			last = (last & ~0xffU) | strtoul(text + 1, (char **)&text, 16);
		parse_row(&text, &row);
		for (; row.desc.key <= last; row.desc.key++)
			put_row(&row);
	}
}

static int build(struct co_node *node)
{
	struct co_plan plan = {};
	struct row *row;
	u8 *data;

	for (row = rows; row < rows + nr_rows; row++)
		if (row->desc.type && co_dict_plan(&plan, &row->desc))
			return -EINVAL;
	if (co_dict_create(node, &plan))
		return -ENOMEM;
	for (row = rows; row < rows + nr_rows; row++) {
		if (!row->desc.type)
			continue;
		if (co_dict_add(node, &row->desc, &data))
			return -ENOMEM;
		if (data)
			memcpy(data, row->text, row->desc.data_len);
	}
	return co_node_build(node);
}

struct sim_node *sim_create(const struct co_config *config, const char *changes)
{
	struct sim_node *n = sim_alloc(config);

	nr_rows = 0;
	parse(device);
	parse(changes);
	if (build(&n->node)) {
		sim_free(n);
		return NULL;
	}
	sim_adopt(n);
	return n;
}

static int apply(struct co_item *item, u32 key, bool set)
{
	struct co_node *node = &sim.node->node;
	int err;

	item->v.index = key >> 8;
	item->v.sub = key;
	co_item_prepare(node, item, set);
	if (set && item->entry && item->bytes && !co_is_blob(item->entry))
		item->number = co_bytes_to_number(item->bytes, item->v.size);
	if (set)
		err = SIM_CALL(co_batch_set, item, 1, node->owner.present);
	else
		err = SIM_CALL(co_batch_get, item, 1, node->owner.present);
	return err == -EREMOTEIO ? (int)item->v.abort : err;
}

int sim_set(u32 key, u32 flags, u64 number)
{
	struct co_item item = { .v = { .flags = flags, .data = number } };
	int result = apply(&item, key, true);

	co_port_free(item.bytes);
	return result;
}

int sim_set_bytes(u32 key, u32 flags, const void *data, u32 size)
{
	struct co_item item = { .v = { .flags = flags | CANOPEN_VALUE_BYTES, .size = size } };
	int result;

	if (size) {
		item.bytes = co_port_alloc(size);
		assert(item.bytes);
		memcpy(item.bytes, data, size);
	}
	result = apply(&item, key, true);
	co_port_free(item.bytes);
	return result;
}

int sim_get(u32 key, u32 flags, struct co_item *item, void *data, u32 size)
{
	*item = (struct co_item){ .v = { .flags = flags, .size = size }, .bytes = data };
	if (data)
		item->v.flags |= CANOPEN_VALUE_BYTES;
	return apply(item, key, false);
}
