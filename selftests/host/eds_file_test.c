// SPDX-License-Identifier: GPL-2.0-only
/* Whole EDS files: what is refused, the limits, strict mode, and writing. */

#include <errno.h>
#include <stdlib.h>

#include "eds_row.h"
#include "harness.h"

#define REFUSED(name, text, words)                                               \
	TEST(name)                                                               \
	{                                                                        \
		ASSERT_TRUE(is_refused(text, sizeof(text) - 1, EBADMSG, words)); \
	}

REFUSED(an_empty_file_is_named, "", "not a CANopen EDS or DCF file: it is empty")
REFUSED(a_blank_file_is_empty, "\xef\xbb\xbf \r\n", "it is empty")
REFUSED(xml_is_named, "<?xml version=\"1.0\"?>\n<ISO15745ProfileContainer/>",
	"has no <CANopenObjectList>")
REFUSED(a_web_page_is_named, "\n<!DOCTYPE html>\n<pre>\n" BYTE, "a web page")
REFUSED(an_archive_is_named, "PK\3\4\0\0\n" BYTE, "a ZIP archive")
REFUSED(binary_data_is_named, "\177ELF\2\1\1\0\0\0\3\0>", "binary data")
REFUSED(zeros_are_binary_data, "\0\0\0\0\0\0\0\0\0", "binary data")
REFUSED(an_ethernet_ip_file_is_named,
	"$ A comment\n[File]\n\tDescText = \"A\";\n[Device]\n\tVendCode = 1;\n", "EtherNet/IP")
REFUSED(other_text_is_named, "[node]\nid = 5\n", "not a CANopen EDS or DCF file: it is text")
REFUSED(a_file_without_objects_is_named, "[FileInfo]\nFileName=a.eds\n", "describes no object")
REFUSED(a_file_without_a_usable_object_is_refused, RECORD("2000"), "none of the file's objects")
REFUSED(types_alone_are_no_device, SECTION("0007", 7, "ro") RECORD("2000"), "none of the file's")

TEST(a_path_that_cannot_be_read_is_named)
{
	EXPECT_EQ(NULL, kco_eds_load("no\nsuch.eds", 0, NULL, NULL));
	EXPECT_EQ(ENOENT, errno);
	EXPECT_STREQ("no\\x0Asuch.eds: No such file or directory", kco_error());
	EXPECT_EQ(NULL, kco_eds_load("selftests", 0, NULL, NULL));
	EXPECT_EQ(EISDIR, errno);
}

TEST(a_file_may_have_32_mib_and_no_more)
{
	char *text = malloc(KCO_MAX_EDS_SIZE + 1);

	ASSERT_NE(NULL, text);
	memset(text, ';', KCO_MAX_EDS_SIZE + 1);
	memcpy(text, BYTE, sizeof(BYTE) - 1);
	EXPECT_TRUE(has_entries(load_bytes(text, KCO_MAX_EDS_SIZE, "0:\n0:\n0:"),
				"2000:0 UNSIGNED8 rw\n"));
	EXPECT_TRUE(is_refused(text, KCO_MAX_EDS_SIZE + 1, EFBIG, "32 MiB"));
	free(text);
}

TEST(an_endless_file_ends_at_the_limit)
{
	EXPECT_EQ(NULL, kco_eds_load("/dev/zero", 0, NULL, NULL));
	EXPECT_EQ(EFBIG, errno);
}

/* @count arrays of 256 entries, then @tail. */
static char *arrays(int count, unsigned int type, const char *tail)
{
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	for (int i = 0; i < count; i++)
		fprintf(out, "[%X]\nObjectType=8\nDataType=%u\nAccessType=rw\nCompactSubObj=255\n",
			0x3000 + i, type);
	fputs(tail, out);
	fclose(out);
	return text;
}

TEST(a_dictionary_may_have_65536_entries_and_no_more)
{
	char *full = arrays(256, CANOPEN_TYPE_U8, ""), *over = arrays(256, CANOPEN_TYPE_U8, BYTE);
	struct kco_dict *dict = load_bytes(full, strlen(full), "0:\n0:\n0:");

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(65536, kco_dict_entries(dict));
	EXPECT_TRUE(is_refused(over, strlen(over), E2BIG, "the limit is 65,536"));
	kco_dict_free(dict);
	free(full);
	free(over);
}

TEST(a_dictionary_past_16_mib_is_refused)
{
	static const char one[] = VAR(15) ";kcanopen.Capacity=0x1000001";
	char *many = arrays(17, CANOPEN_TYPE_DOMAIN, "");

	EXPECT_TRUE(is_refused(many, strlen(many), E2BIG, "limit of 16 MiB"));
	EXPECT_TRUE(is_refused(one, strlen(one), E2BIG, "limit of 16 MiB"));
	free(many);
}

TEST(compact_pdo_may_imply_512_pdos_and_no_more)
{
	static const char over[] = "[DeviceInfo]\nCompactPDO=3\nNrOfTXPDO=513\n" BYTE;
	struct kco_dict *dict = load_piece("[DeviceInfo]\nCompactPDO=3\nNrOfTXPDO=512\n", "");

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(512 * (3 + 9), kco_dict_complete(dict));
	EXPECT_NE(NULL, kco_dict_find(dict, 0x1bff, 8));
	EXPECT_TRUE(is_refused(over, strlen(over), E2BIG, ":3: NrOfTXPDO asks for too many PDOs"));
	kco_dict_free(dict);
}

/* What kco_eds_print_warning() prints for @text. */
static char *printed(const char *text, unsigned int flags)
{
	char *lines;
	size_t size;
	FILE *out = open_memstream(&lines, &size);

	kco_dict_free(
		kco_eds_parse("a.eds", text, strlen(text), flags, kco_eds_print_warning, out));
	fclose(out);
	return lines;
}

TEST(strict_mode_reports_every_warning_in_order_and_fails)
{
	char *lines = printed(SUB("1001", 5, 09) SUB("1000", 7, 1u) SUB("1018", 7, 0),
			      KCO_EDS_STRICT);

	EXPECT_STREQ(
		"a.eds:4: warning: 1001: DefaultValue \"09\" is not a plain UNSIGNED8; read as 9\n"
		"a.eds:8: warning: 1000: DefaultValue \"1u\" is not a plain UNSIGNED32; read as 1\n",
		lines);
	EXPECT_STREQ("a.eds:4: 1001: DefaultValue \"09\" is not a plain UNSIGNED8; read as 9 "
		     "(strict mode refuses the file for 2 warnings)",
		     kco_error());
	free(lines);
}

TEST(warnings_past_a_thousand_are_counted)
{
	char text[sizeof(BYTE) + 2 * 1500] = BYTE, *lines;

	for (char *at = text + strlen(BYTE); at < text + sizeof(text) - 1;)
		at = stpcpy(at, "x\n");
	lines = printed(text, 0);
	EXPECT_NE(NULL, strstr(lines, "a.eds:1003: warning: 2000: \"x\" is not KEY=VALUE; ignored\n"
				      "a.eds: warning: 503 more warnings are not shown\n"));
	free(lines);
}

#define CONFIGURED \
	"[DeviceComissioning]\nNodeID=7\nBaudrate=125\n" SUB("2000", 3, -5) "ParameterValue=9\n"

TEST(only_a_dcf_has_the_configuration)
{
	struct kco_dict *dict = load_piece(CONFIGURED, "");
	char *eds, *dcf;

	ASSERT_NE(NULL, dict);
	eds = describe_as_file(dict, 0);
	dcf = describe_as_file(dict, KCO_EDS_DCF);
	EXPECT_NE(NULL, strstr(dcf, "[DeviceComissioning]\nNodeID=7\nBaudrate=125\n"));
	EXPECT_NE(NULL, strstr(dcf, "DefaultValue=-5\nParameterValue=9\n"));
	EXPECT_EQ(NULL, strstr(eds, "Comissioning"));
	EXPECT_NE(NULL,
		  strstr(eds, "[ManufacturerObjects]\nSupportedObjects=1\n1=0x2000\n\n[2000]\n"
			      "ParameterName=\nObjectType=0x7\nDataType=0x0003\n"
			      "AccessType=rw\nDefaultValue=-5\nPDOMapping=0\n"));
	EXPECT_NE(NULL, strstr(eds, "VendorNumber=0x00000011\n"));
	free(eds);
	free(dcf);
	kco_dict_free(dict);
}

TEST(a_name_or_value_cannot_add_lines_to_a_file)
{
	static const char lines[] = "a\n" SECTION("2001", 5, "rw");
	struct kco_dict *dict = load_piece(STRING, "");
	struct kco_entry *entry = kco_dict_find(dict, 0x2000, 0);
	char *text;

	ASSERT_EQ(0, kco_entry_set_name(entry, lines));
	ASSERT_EQ(0, kco_entry_set_text(entry, KCO_DEFAULT, lines));
	text = describe_as_file(dict, 0);
	EXPECT_EQ(NULL, strstr(text, "\n[2001]"));
	free(text);
	kco_dict_free(dict);
}

TEST(a_failed_write_is_reported)
{
	struct kco_dict *dict = load_piece(BYTE, "");
	FILE *out = fopen("/dev/full", "w");

	ASSERT_NE(NULL, out);
	EXPECT_EQ(-ENOSPC, kco_eds_write(dict, out, 0));
	fclose(out);
	kco_dict_free(dict);
}

TEST(the_test_device_is_flawless_also_once_written)
{
	struct kco_dict *dict = kco_eds_load("selftests/data/reference.eds", KCO_EDS_STRICT, NULL,
					     NULL);
	struct kco_dict *again;
	char *text;

	ASSERT_NE(NULL, dict);
	text = describe_as_file(dict, 0);
	again = load_bytes(text, strlen(text), "");
	ASSERT_NE(NULL, again);
	EXPECT_EQ(99, kco_dict_entries(again));
	EXPECT_STREQ("Reference device", kco_dict_info(again, "DeviceInfo", "ProductName"));
	free(text);
	kco_dict_free(again);
	kco_dict_free(dict);
}

TEST(every_known_file_survives_being_written)
{
	glob_t files;

	ASSERT_TRUE(find_eds_files(&files));
	for (size_t i = 0; i < files.gl_pathc; i++) {
		struct kco_dict *dict = kco_eds_load(files.gl_pathv[i], 0, NULL, NULL);

		EXPECT_TRUE(dict && survives_a_file(dict))
		TH_LOG("%s: %s", files.gl_pathv[i], dict ? "differs" : kco_error());
		kco_dict_free(dict);
	}
	TH_LOG("%zu files", files.gl_pathc);
	globfree(&files);
}

TEST_HARNESS_MAIN
