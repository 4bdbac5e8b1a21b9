// SPDX-License-Identifier: GPL-2.0-only
/* Building a dictionary from untrusted descriptions. */
#include "core/dict/notes.h"
#include "harness.h"
#include "sim_script.h"

TEST(a_bad_description_is_refused_with_its_reason)
{
	static const struct {
		struct co_desc desc;
		const char *reason;
	} cases[] = {
		{ { .key = 2, .type = 0x0e }, "unknown data type" },
		{ { .key = 2, .type = 0xff }, "unknown data type" },
		{ { 2, CANOPEN_TYPE_U8, .access = 6 }, "unknown access type" },
		{ { 2, CANOPEN_TYPE_U8, .def = 0x100 }, "default does not fit" },
		{ { 2, CANOPEN_TYPE_I24, .limits.high = 1 << 24 }, "limit does not fit" },
		{ { 2, CANOPEN_TYPE_U8, .data_len = 1 }, "no data" },
		{ { 2, CANOPEN_TYPE_DOMAIN, .def = 1 }, "no numeric default" },
		{ { 2, CANOPEN_TYPE_DOMAIN, .data_len = 2, .capacity = 1 }, "longer than" },
		{ { 2, CANOPEN_TYPE_REAL32, .attrs = CANOPEN_ENTRY_LOW_NODE_ID }, "an integer" },
		{ { 1, CANOPEN_TYPE_U8 }, "repeated or out of order" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct co_plan plan = { .count = 1, .last_key = 1 };
		const char *why = co_dict_plan(&plan, &cases[i].desc);

		EXPECT_TRUE(why && strstr(why, cases[i].reason) && !plan.too_big);
	}
}

static struct co_desc nth(u32 n)
{
	return (struct co_desc){
		.key = 0x200000 + 3 * n,
		.type = CANOPEN_TYPE_U32,
		.flags = n % 3 ? 0 : CO_F_HIGH,
		.def = n,
		.limits.high = n % 3 ? 0 : n + 1,
		.name = n % 2 ? "odd" : NULL,
		.object_name = "object",
	};
}

TEST(all_65536_entries_are_found_and_described_and_one_more_is_refused)
{
	struct co_desc desc, back;
	struct co_plan plan = {};
	struct sim_node *n;
	u8 *data;

	sim_begin();
	n = sim_alloc(&co_default_config);
	for (u32 i = 0; i < CANOPEN_MAX_ENTRIES; i++) {
		desc = nth(i);
		ASSERT_EQ(NULL, co_dict_plan(&plan, &desc));
	}
	ASSERT_EQ(0, co_dict_create(&n->node, &plan));
	for (u32 i = 0; i < CANOPEN_MAX_ENTRIES; i++) {
		desc = nth(i);
		ASSERT_EQ(0, co_dict_add(&n->node, &desc, &data));
	}
	for (u32 i = 0; i < CANOPEN_MAX_ENTRIES; i++) {
		desc = nth(i);
		back = (struct co_desc){};
		ASSERT_EQ(NULL, co_dict_find(&n->node.dict, desc.key + 1));
		co_dict_describe(&n->node.dict, co_dict_find(&n->node.dict, desc.key), &back);
		ASSERT_TRUE(back.def == i && back.limits.high == desc.limits.high);
		ASSERT_STREQ(desc.name ?: "", back.name);
		ASSERT_STREQ("object", back.object_name);
	}
	desc = nth(CANOPEN_MAX_ENTRIES);
	EXPECT_TRUE(co_dict_plan(&plan, &desc) && plan.too_big);
	sim_free(n);
	EXPECT_TRUE(sim_end());
}

static struct sim_node *build_from(const struct co_desc *descs, u32 count)
{
	struct sim_node *n = sim_alloc(&co_default_config);
	struct co_plan plan = {};
	u8 *data;

	for (u32 i = 0; i < count; i++)
		assert(!co_dict_plan(&plan, &descs[i]));
	assert(!co_dict_create(&n->node, &plan));
	for (u32 i = 0; i < count; i++)
		assert(!co_dict_add(&n->node, &descs[i], &data));
	assert(n->node.dict.pool_used == plan.pool);
	return n;
}

TEST(an_empty_dictionary_has_no_entry_0)
{
	struct sim_node *n;

	sim_begin();
	n = build_from(NULL, 0);
	EXPECT_EQ(NULL, co_dict_find(&n->node.dict, 0));
	EXPECT_EQ(NULL, co_dict_find(&n->node.dict, CO_KEY(U16_MAX, U8_MAX)));
	sim_free(n);
	EXPECT_TRUE(sim_end());
}

TEST(names_that_begin_alike_come_back_whole)
{
	char longer[1024] = {}, shorter[300] = {}, name[1024];
	const char *const names[] = {
		"Input 1", "Input 2", "Input 2", "Input", "Input 10", "Inpu",  "Input",	 NULL,
		"Input 3", "",	      longer,	 shorter, longer,     "xxxxx", "xxxxxy",
	};
	struct co_desc descs[ARRAY_SIZE(names)];
	struct sim_node *n;

	memset(longer, 'x', sizeof(longer) - 1);
	memset(shorter, 'x', sizeof(shorter) - 1);
	for (u32 i = 0; i < ARRAY_SIZE(names); i++)
		descs[i] = (struct co_desc){ i, CANOPEN_TYPE_U8, .name = names[i],
					     .object_name = "Inputs" };
	sim_begin();
	n = build_from(descs, ARRAY_SIZE(descs));
	for (u32 i = 0; i < ARRAY_SIZE(names); i++) {
		struct co_desc back = {};

		co_dict_describe(&n->node.dict, co_dict_find(&n->node.dict, i), &back);
		snprintf(name, sizeof(name), "%.*s%s", back.prefix_len, back.prefix, back.name);
		EXPECT_STREQ(names[i] ?: "", name);
		EXPECT_STREQ("Inputs", back.object_name);
	}
	sim_free(n);
	EXPECT_TRUE(sim_end());
}

TEST(the_notes_of_a_number_keep_apart_at_every_size)
{
	static const u8 types[] = { CANOPEN_TYPE_U8,  CANOPEN_TYPE_U16, CANOPEN_TYPE_U24,
				    CANOPEN_TYPE_U32, CANOPEN_TYPE_U40, CANOPEN_TYPE_U48,
				    CANOPEN_TYPE_U56, CANOPEN_TYPE_U64 };

	sim_begin();
	for (u32 size = 1; size <= ARRAY_SIZE(types); size++) {
		u64 ones = U64_MAX / U8_MAX & co_mask(size * BITS_PER_BYTE);
		struct co_desc desc = { 1,
					types[size - 1],
					.flags = CO_F_LIMITS,
					.def = ones,
					.limits = { 4 * ones, 5 * ones },
					.name = "name" };
		struct sim_node *n = build_from(&desc, 1);
		struct co_dict *dict = &n->node.dict;
		struct co_desc back = {};

		co_note_set(dict, dict->entries, CO_NOTE_FALLBACK, 3 * ones);
		co_note_set(dict, dict->entries, CO_NOTE_STORED, 2 * ones);
		for (int note = CO_NOTE_DEFAULT; note <= CO_NOTE_HIGH; note++)
			EXPECT_EQ((note + 1) * ones, co_note_get(dict, dict->entries, note));
		co_dict_describe(dict, dict->entries, &back);
		EXPECT_TRUE(back.def == ones && back.limits.low == 4 * ones &&
			    back.limits.high == 5 * ones);
		EXPECT_STREQ("name", back.name);
		sim_free(n);
	}
	EXPECT_TRUE(sim_end());
}

TEST(memory_is_limited_for_defaults_and_for_stored_values)
{
	static u8 image[6 << 20];

	script_begin("2000:00 domain rw - room=800000");
	PLAY("new !EINVAL");
	ASSERT_TRUE(script_end());
	script_begin("2000:00 domain rw - room=600000");
	PLAY("attach");
	EXPECT_EQ(CANOPEN_ABORT_MEMORY,
		  sim_set_bytes(0x200000, CANOPEN_VALUE_STORED, image, sizeof(image)));
	EXPECT_EQ(0, sim_set_bytes(0x200000, CANOPEN_VALUE_STORED, image, sizeof(image) / 2));
	ASSERT_TRUE(script_end());
}

TEST(a_failed_allocation_at_any_site_leaks_nothing)
{
	struct co_config config = co_default_config;
	struct sim_node *n = NULL;
	u32 site = 0;

	config.node_id = SIM_ID;
	while (!n) {
		sim_begin();
		sim.fail_allocation = ++site;
		n = sim_create(&config, "");
		ASSERT_EQ(!n, !sim.fail_allocation);
		ASSERT_TRUE(sim_end());
	}
	EXPECT_LT(15, site);
}

TEST(a_get_into_too_little_room_says_how_much_it_needs)
{
	struct co_item item;
	u8 room[2];

	script_begin("");
	PLAY("r 2003:00 00");
	EXPECT_EQ(CANOPEN_ABORT_TOO_LONG, sim_get(0x200100, 0, &item, room, sizeof(room)));
	EXPECT_EQ(7, item.v.size);
	EXPECT_EQ(CANOPEN_ABORT_TOO_LONG, sim_get(0x100000, 0, &item, room, sizeof(room)));
	EXPECT_EQ(4, item.v.size);
	ASSERT_TRUE(script_end());
}

SCRIPT_WITH(
	parameters_of_odd_types_are_served_and_otherwise_ignored,
	"1017:00 text rw x; 1005:00 u64 rw 40000080; 1A00:00 real32 rw 1; 1201:02 none; 1601:00 none")
{
	PLAY("> 609#2F 1710 00 01000000");
	PLAY("< 589#60*");
	PLAY(START);
	PLAY("> 309#");
	PLAY("quiet 1s");
	PLAY("w 1201:01 00000601");
}

TEST_HARNESS_MAIN
