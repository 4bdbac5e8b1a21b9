// SPDX-License-Identifier: GPL-2.0-only
/* The transfers of a set-up, against a made-up node 9. Each is logged as "w 1800:1 80000189". */
#include <stdlib.h>

#include <kcanopen.h>

#include "harness.h"
#include "internal.h"

#define ENTRY(section, type, access, values) \
	"[" section "]\nParameterName=x\nDataType=" #type "\nAccessType=" access "\n" values "\n"
#define RECORD(index)	    "[" index "]\nParameterName=x\nObjectType=9\n"
#define U8(section, value)  ENTRY(section, 5, "rw", "ParameterValue=" value)
#define U32(section, value) ENTRY(section, 7, "rw", "ParameterValue=" value)
#define FIXED(section, is)  ENTRY(section, 7, "ro", "DefaultValue=" is)

/* An entry of the device. Those that are not listed take any write, and read as missing. */
struct cell {
	uint16_t index;
	uint8_t sub;
	uint32_t value;
	uint32_t write_abort;
	uint32_t read_abort;
};

#define DEVICE(...) ((const struct cell[]){ __VA_ARGS__, {} })

static struct kco_setup *setup;
static int outcome;

static const char *run(const struct cell *cells)
{
	static char log[1024];
	const struct kco_step *step;
	char *end = log;

	*end = '\0';
	outcome = 0;
	while (!outcome && (step = kco_setup_next(setup))) {
		const struct cell *cell = cells;
		uint8_t reply[sizeof(uint32_t)];
		uint32_t abort;

		while (cell->index && (cell->index != step->index || cell->sub != step->sub))
			cell++;
		end += sprintf(end, "%c %04X:%X", step->write ? 'w' : 'r', step->index, step->sub);
		if (step->write)
			end += sprintf(end, " %0*X", 2 * (int)step->size,
				       (unsigned int)kci_get_le(step->data, step->size));
		end = stpcpy(end, "; ");
		kci_put_le(reply, sizeof(reply), cell->value);
		abort = cell->index ? cell->read_abort : CANOPEN_ABORT_NO_INDEX;
		outcome = kco_setup_report(setup, step->write ? cell->write_abort : abort, reply,
					   sizeof(reply));
	}
	return log;
}

static int add(int (*how)(struct kco_setup *setup, const struct kco_dict *dict), const char *text)
{
	struct kco_dict *dict = kco_eds_parse("test", text, strlen(text), 0, NULL, NULL);
	int err = dict ? how(setup, dict) : -EBADMSG;

	kco_dict_free(dict);
	return err;
}

FIXTURE(setup){};

FIXTURE_SETUP(setup)
{
	setup = kco_setup_new(9);
}

FIXTURE_TEARDOWN(setup)
{
	kco_setup_free(setup);
}

/* clang-format off */
static const char pdo_file[] =
	RECORD("1020") U32("1020sub1", "7")
	RECORD("1800") ENTRY("1800sub1", 7, "rw", "DefaultValue=1") U8("1800sub2", "1")
		U8("1800sub4", "0")
	RECORD("1801") U32("1801sub1", "$NODEID+0x280")
	RECORD("1A00") U8("1A00sub0", "2") U32("1A00sub1", "0x20000008")
		ENTRY("1A00sub2", 7, "rw", "DefaultValue=0x20010008") U32("1A00sub3", "0x20020008")
	U8("2000", "5");

static const char services_file[] =
	U32("1005", "0x40000081") ENTRY("1006", 7, "rw", "") U32("1014", "0x99")
	RECORD("1016") U32("1016sub1", "0x20064") U32("1016sub2", "0x10064")
	U8("1019", "4");

static const char commands_file[] =
	RECORD("1003") U8("1003sub0", "0") RECORD("1010") U32("1010sub1", "1")
	RECORD("1011") U32("1011sub1", "1") RECORD("1200") U32("1200sub1", "0x609")
	RECORD("1F51") U8("1F51sub1", "0") ENTRY("2000", 5, "ro", "ParameterValue=1")
	ENTRY("2001", 5, "rw", "DefaultValue=1");

static const char identity_file[] =
	FIXED("1000", "0x191") RECORD("1018") FIXED("1018sub1", "1") FIXED("1018sub2", "0")
	FIXED("1018sub3", "0x20005") FIXED("1018sub4", "4");
/* clang-format on */

TEST_F(setup, pdos_go_off_first_and_come_on_last)
{
	ASSERT_EQ(0, add(kco_setup_add_values, pdo_file));
	EXPECT_STREQ("r 1800:1; w 1800:1 80000189; r 1801:1; w 1800:2 01; w 2000:0 05; "
		     "w 1A00:0 00; w 1A00:1 20000008; w 1A00:2 20010008; w 1A00:0 02; "
		     "w 1800:1 00000189; w 1801:1 00000289; w 1020:1 00000007; ",
		     run(DEVICE({ 0x1800, 1, 0x189 }, { 0x1801, 1, 0x80000000 })));
	EXPECT_EQ(0, outcome);
}

TEST_F(setup, other_services_are_stopped_for_a_change_too)
{
	ASSERT_EQ(0, add(kco_setup_add_values, services_file));
	EXPECT_STREQ("r 1005:0; w 1005:0 00000080; r 1006:0; w 1006:0 00000000; "
		     "r 1014:0; w 1014:0 80000089; r 1016:1; w 1016:1 00000000; r 1016:2; "
		     "w 1019:0 04; w 1005:0 40000081; w 1006:0 000003E8; w 1014:0 00000099; "
		     "w 1016:1 00020064; w 1016:2 00010064; ",
		     run(DEVICE({ 0x1005, 0, 0x40000080 }, { 0x1006, 0, 1000 }, { 0x1014, 0, 0x89 },
				{ 0x1016, 1, 0x10064 }, { 0x1016, 2, 0 })));
}

TEST_F(setup, commands_constants_and_defaults_are_not_sent)
{
	ASSERT_EQ(0, add(kco_setup_add_values, commands_file));
	EXPECT_STREQ("", run(DEVICE({})));
}

TEST_F(setup, a_mapping_that_counts_too_much_adds_nothing)
{
	EXPECT_EQ(-EINVAL,
		  add(kco_setup_add_values, U8("1017", "1") RECORD("1600") U8("1600sub0", "1")));
	EXPECT_STREQ("", run(DEVICE({})));
}

TEST_F(setup, a_refusal_counts_only_if_the_value_differs)
{
	ASSERT_EQ(0, kco_setup_add_write(setup, 0x2000, 0, -5, 2, 0));
	ASSERT_EQ(0, kco_setup_add_write(setup, 0x2001, 0, 6, 1, 0));
	EXPECT_STREQ("w 2000:0 FFFB; r 2000:0; w 2001:0 06; r 2001:0; ",
		     run(DEVICE({ 0x2000, 0, -5, CANOPEN_ABORT_READ_ONLY },
				{ 0x2001, 0, 0x106, CANOPEN_ABORT_VALUE })));
	EXPECT_EQ(-EREMOTEIO, outcome);
	EXPECT_EQ('J', kco_setup_fault(setup)->status);
	EXPECT_EQ(0x2001, kco_setup_fault(setup)->index);
	EXPECT_EQ(CANOPEN_ABORT_VALUE, kco_setup_fault(setup)->abort);
	EXPECT_EQ(NULL, kco_setup_next(setup));
}

TEST_F(setup, each_part_of_the_identity_has_its_status)
{
	static const struct {
		uint32_t type, abort, vendor, revision;
		char status;
	} rows[] = {
		{ 0x191, 0, 1, 0x20005 },
		{ 0x191, 0, 1, 0x20006 },
		{ 0x191, CANOPEN_ABORT_TIMEOUT, 1, 0x20005, 'B' },
		{ 0x191, CANOPEN_ABORT_GENERAL, 1, 0x20005, 'C' },
		{ 0x192, 0, 1, 0x20005, 'C' },
		{ 0x191, 0, 2, 0x20005, 'D' },
		{ 0x191, 0, 1, 0x20004, 'N' },
		{ 0x191, 0, 1, 0x30005, 'N' },
	};

	ASSERT_EQ(0, add(kco_setup_add_identity, identity_file));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		kco_setup_rewind(setup);
		run(DEVICE({ 0x1000, 0, rows[i].type, 0, rows[i].abort },
			   { 0x1018, 1, rows[i].vendor }, { 0x1018, 3, rows[i].revision }));
		EXPECT_EQ(rows[i].status, outcome ? kco_setup_fault(setup)->status : 0);
	}
}

TEST_F(setup, a_pdo_is_read_as_far_as_the_device_has_it)
{
	struct kco_pdo pdo = { 0x1400, KCO_PDO_COB_ID | KCO_PDO_TIMER | KCO_PDO_MAPPING };

	ASSERT_EQ(0, kco_setup_add_pdo_read(setup, &pdo));
	EXPECT_STREQ("r 1400:1; ", run(DEVICE({})));
	EXPECT_EQ(0, pdo.fields);
	kco_setup_rewind(setup);
	EXPECT_STREQ("r 1400:1; r 1400:5; r 1600:0; r 1600:1; ",
		     run(DEVICE({ 0x1400, 1, 0x209 }, { 0x1600, 0, 0xaabbcc01 },
				{ 0x1600, 1, 0x62000108 })));
	EXPECT_EQ(KCO_PDO_COB_ID | KCO_PDO_MAPPING, pdo.fields);
	EXPECT_EQ(0x62000108, pdo.entries[0]);
	kco_setup_rewind(setup);
	run(DEVICE({ 0x1400, 1, 0x209 }, { 0x1600, 0, 65 }));
	EXPECT_EQ(-EPROTO, outcome);
}

TEST_F(setup, a_fixed_pdo_that_is_as_wanted_is_no_failure)
{
	const struct kco_pdo pdo = { 0x1800, KCO_PDO_MAPPING, .count = 1, .entries = { 8 } };

	ASSERT_EQ(0, kco_setup_add_pdo_write(setup, &pdo));
	EXPECT_STREQ("r 1800:1; w 1800:1 80000189; w 1A00:0 00; w 1A00:1 00000008; r 1A00:1; "
		     "w 1A00:0 01; r 1A00:0; ",
		     run(DEVICE({ 0x1800, 1, 0x189, CANOPEN_ABORT_READ_ONLY },
				{ 0x1a00, 0, 1, CANOPEN_ABORT_READ_ONLY },
				{ 0x1a00, 1, 8, CANOPEN_ABORT_READ_ONLY })));
	EXPECT_EQ(0, outcome);
}

TEST_F(setup, a_concise_dcf_counts_only_if_it_is_whole)
{
	static const char file[] = "\2\0\0\0"
				   "\x17\x10\0\2\0\0\0\xe8\3"
				   "\x10\x10\1\4\0\0\0save";

	for (size_t size = 0; size <= sizeof(file); size++)
		EXPECT_EQ(size == sizeof(file) - 1 ? 0 : -EBADMSG,
			  kco_setup_add_concise(setup, file, size));
	EXPECT_EQ(0, kco_setup_add_concise(setup, "\0\0\0", 4));
	EXPECT_STREQ("w 1017:0 03E8; w 1010:1 65766173; ", run(DEVICE({})));
}

TEST_HARNESS_MAIN
