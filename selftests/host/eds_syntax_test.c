// SPDX-License-Identifier: GPL-2.0-only
/* The EDS loader on bytes, lines, sections and keys as files really have them. */

#include <stdlib.h>

#include "eds_row.h"
#include "harness.h"

#define FIVE		      "2000:0 UNSIGNED8 rw default=5\n"
#define LONE		      "0:1000 is missing\n0:1001 is missing\n0:1018 is missing\n"
#define WHOLE(text, warnings) load_bytes(text, sizeof(text) - 1, LONE warnings)

ROW(crlf_ends_a_line, "[2000]\r\nDataType=9\r\nAccessType=rw\r\nDefaultValue=a\r\nx\r\n",
    "2000:0 VISIBLE_STRING rw default=a\n", "5:not KEY=VALUE")
ROW(line_ends_may_be_mixed, "[2000]\r\nDataType=5\nAccessType=rw\rDefaultValue=5\r\r\nx\n", FIVE,
    "5:not KEY=VALUE")
ROW(bare_cr_ends_a_line, "[2000]\rDataType=5\r\rAccessType=rw\rDefaultValue=5\rx\r", FIVE,
    "6:not KEY=VALUE")
ROW(a_byte_order_mark_is_skipped, "\xef\xbb\xbf" BYTE "DefaultValue=5", FIVE, "")
ROW(a_mark_left_by_joining_files_is_skipped, "[Tool]\n\xef\xbb\xbf" BYTE "DefaultValue=5", FIVE, "")

TEST(the_last_line_needs_no_end)
{
	ASSERT_TRUE(has_entries(WHOLE(BYTE "DefaultValue=5", ""), FIVE));
}

TEST(padding_at_the_end_of_a_file_is_dropped)
{
	ASSERT_TRUE(has_entries(WHOLE(BYTE "DefaultValue=5\x1a\0\0", ""), FIVE));
}

TEST(a_nul_byte_hides_nothing)
{
	ASSERT_TRUE(has_entries(WHOLE(BYTE "DefaultValue=1\0002\nPDOMapping=1", "4:NUL\n4:\"1 2\""),
				"2000:0 UNSIGNED8 rw mappable\n"));
}

static size_t widen(uint8_t *out, const uint32_t *text, size_t width, bool big_endian)
{
	size_t size = 0;

	for (; *text; text++)
		for (size_t i = 0; i < width; i++)
			out[size++] = *text >> 8 * (big_endian ? width - 1 - i : i);
	return size;
}

TEST(utf16_and_utf32_load_in_either_order_with_or_without_a_mark)
{
	static const uint32_t utf16[] = U"\xfeff" STRING "DefaultValue=\xe9\xd83d\xde00\r\n";
	static const uint32_t utf32[] = U"\xfeff" STRING "DefaultValue=\xe9\x1f600\r\n";
	uint8_t file[sizeof(utf16)];

	for (int form = 0; form < 8; form++) {
		size_t size = widen(file, (form & 1 ? utf32 : utf16) + !!(form & 2),
				    form & 1 ? 4 : 2, form & 4);

		ASSERT_TRUE(has_entries(load_bytes(file, size, LONE),
					"2000:0 VISIBLE_STRING rw default=é😀\n"));
	}
}

ROW(bytes_of_a_code_page_pass_through, STRING "ParameterName=K\x94ln\nDefaultValue=90\xb0",
    "2000:0 VISIBLE_STRING rw 'K\x94ln' default=90\\xB0\n", "")
ROW(utf8_passes_through, STRING "ParameterName=Gain [‰]\nDefaultValue=ok✓",
    "2000:0 VISIBLE_STRING rw 'Gain [‰]' default=ok✓\n", "")

TEST(a_line_may_have_any_length)
{
	struct kco_dict *dict;
	size_t size;
	char *text;

	ASSERT_LT(0, asprintf(&text, STRING "DefaultValue=%0100000d\nParameterName=%02000d", 1, 2));
	dict = load_piece(text, "5:the name is cut to the limit of 1023 bytes");
	ASSERT_NE(NULL, dict);
	EXPECT_EQ('1', ((char *)kco_entry_bytes(kco_dict_find(dict, 0x2000, 0), KCO_DEFAULT,
						&size))[99999]);
	EXPECT_EQ(100000, size);
	EXPECT_EQ(1023, strlen(kco_dict_object_name(dict, 0x2000)));
	kco_dict_free(dict);
	free(text);
}

ROW(comment_lines_hide_keys_and_headers,
    BYTE ";DefaultValue=1\n;[2001]\n  ; x\n#ParameterValue=2\n// y\nDefaultValue=5", FIVE, "")
ROW(a_comment_is_cut_from_numbers_and_keywords,
    "[2000]\nDataType=5;u8\nAccessType=rw ; both\nDefaultValue=0x5 ; slow", FIVE, "")
ROW(a_semicolon_stays_in_names_and_strings, STRING "ParameterName=Left; P2\nDefaultValue=a ;b",
    "2000:0 VISIBLE_STRING rw 'Left; P2' default=a ;b\n", "")
ROW(a_comment_may_follow_a_header, "[2000] # again\nDataType=5\nAccessType=rw\nDefaultValue=5",
    FIVE, "")
ROW(other_text_after_a_header_warns, "[2000]x\nDataType=5\nAccessType=rw\nDefaultValue=5", FIVE,
    "1:\"x\" after ]")
ROW(a_header_without_its_bracket_still_counts, "[2000\nDataType=5\nAccessType=rw\nDefaultValue=5",
    FIVE, "1:lacks its ]")
ROW(blanks_are_trimmed,
    " [ 2000 ] \n\tDataType = 5\nAccessType= rw\t\nDefaultValue=\xc2\xa0 5  \nParameterName= A b ",
    "2000:0 UNSIGNED8 rw 'A b' default=5\n", "")

TEST(a_padded_default_gives_its_string_room)
{
	char *text;

	ASSERT_LT(0, asprintf(&text, STRING "DefaultValue=%-300s", "tag"));
	EXPECT_TRUE(has_entries(load_piece(text, ""),
				"2000:0 VISIBLE_STRING rw default=tag capacity=300\n"));
	free(text);
}

ROW(a_short_default_does_not_shrink_its_string, STRING "DefaultValue=tag   ",
    "2000:0 VISIBLE_STRING rw default=tag\n", "")
ROW(a_value_may_hold_equals_and_brackets, BYTE "ParameterName=Bits [0=on",
    "2000:0 UNSIGNED8 rw 'Bits [0=on'\n", "")
ROW(percent_is_plain_text, BYTE "ParameterName=Load%s%n\nDefaultValue=%s%n",
    "2000:0 UNSIGNED8 rw 'Load%s%n'\n", "5:\"%s%n\"")
ROW(one_pair_of_quotes_is_stripped, STRING "DefaultValue=\" a \"\nParameterValue=\"\"b\"\"",
    "2000:0 VISIBLE_STRING rw default= a  value=\"b\"\n", "")
ROW(a_lone_quote_stays, STRING "DefaultValue=3.5\"\nParameterName=\"A\" or \"B\"",
    "2000:0 VISIBLE_STRING rw '\"A\" or \"B\"' default=3.5\"\n", "")
ROW(every_value_may_be_quoted,
    "[2000]\nParameterName=\"N\"\nDataType=\"5\"\nAccessType=\"rw\"\nDefaultValue=\"5\"",
    "2000:0 UNSIGNED8 rw 'N' default=5\n", "")
ROW(junk_before_the_first_header_warns_once, "17[FileInfo]\nFileName=a\n" BYTE "DefaultValue=5",
    FIVE, "1:before the first section")
ROW(warnings_escape_control_characters, BYTE "DefaultValue=\033[2J", "2000:0 UNSIGNED8 rw\n",
    "4:\"\\x1B[2J\"")

ROW(keys_and_access_types_have_any_case, "[2000]\nDATATYPE=5\naccesstype=Const\ndefaultVALUE=5",
    "2000:0 UNSIGNED8 const default=5\n", "")
ROW(keys_have_any_order, "[2000]\nDefaultValue=5\nAccessType=rw\nDataType=0X0005", FIVE, "")
ROW(section_names_are_hexadecimal_in_any_case,
    RECORD("2aB0") SUB("2ab0Sub00", 5, 16) SUB("2AB0SUBa", 5, 1) SUB("2ab0sub010", 5, 2),
    "2AB0:0 UNSIGNED8 rw default=16\n2AB0:A UNSIGNED8 rw default=1\n"
    "2AB0:10 UNSIGNED8 rw default=2\n",
    "")
ROW(sections_have_any_order, SUB("2000sub1", 5, 7) SUB("2000sub0", 5, 1) RECORD("2000"),
    "2000:0 UNSIGNED8 rw default=1\n2000:1 UNSIGNED8 rw default=7\n", "")
ROW(an_impossible_address_warns,
    SUB("10000", 5, 1) SUB("0000", 5, 1) SUB("2000sub100", 5, 1) SUB("2000subG", 5, 1), "",
    "1:[10000]\n5:[0000]\n9:[2000sub100]\n13:[2000subG]")
ROW(of_two_sections_the_first_counts, SUB("2000", 5, 5) SUB("2000", 6, 9) "PDOMapping=1", FIVE,
    "5:given twice; the one at line 1")
ROW(of_two_sub_sections_the_first_counts,
    RECORD("2000") SUB("2000sub0", 5, 0) SUB("2000sub0", 5, 9), "2000:0 UNSIGNED8 rw default=0\n",
    "7:given twice; the one at line 3")
ROW(two_definitions_are_not_merged,
    RECORD("2000") SUB("2000sub0", 5, 0) RECORD("2000") SUB("2000sub0", 5, 1) SUB("2000sub1", 5, 9),
    "2000:0 UNSIGNED8 rw default=0\n", "7:given twice; the one at line 1")
ROW(of_two_keys_the_first_counts, BYTE "DefaultValue=5\nDefaultValue=6", FIVE,
    "5:given twice; line 4")
ROW(other_sections_are_ignored,
    "[PreDefines]\nDataType=x\nany text\n[DynamicChannels]\n[CAD]\n[2000ObjectLinks]\n1=0x1000\n"
    "[2000Denotation]\n1=a\n" BYTE "DefaultValue=5",
    FIVE, "")
ROW(other_keys_are_ignored, BYTE "Factor=2\nObjFlags=0x3\nDenotation=Label\nDefaultValue=5", FIVE,
    "")
ROW(a_misspelt_default_is_no_silent_zero, BYTE "Default Value=5", "2000:0 UNSIGNED8 rw\n",
    "4:is DefaultValue meant")

ROW(odd_device_numbers_are_harmless,
    "[deviceinfo]\nVendornumber=\nProductNumber=009\nRevisionNumber=2.1.7\n"
    "[DummyUsage]\nDummy0010=1\n",
    "", "")
ROW(the_vendor_number_yields_to_the_identity, "[DeviceInfo]\nVendorNumber=0\n", "",
    "2:VendorNumber is 0x0, but 1018:1 is 0x11")
ROW(a_list_may_count_in_hexadecimal,
    "[ManufacturerObjects]\nSupportedObjects=0x01  \n1=0x2000\n" BYTE "DefaultValue=5", FIVE, "")
ROW(a_wrong_list_count_only_warns,
    "[manufacturerobjects]\nSupportedObjects=2\n1=0x2000\n" BYTE "DefaultValue=5", FIVE,
    "2:is 2, but 1 are listed")
ROW(a_list_key_given_twice_only_warns,
    "[ManufacturerObjects]\n1=0x1000\n1=0x2000\n" BYTE "DefaultValue=5", FIVE, "3:given twice")
ROW(an_unlisted_object_loads, "[ManufacturerObjects]\nSupportedObjects=0\n" BYTE "DefaultValue=5",
    FIVE, "3:2000 is defined but not listed")
ROW(an_undefined_object_is_skipped, "[OptionalObjects]\nSupportedObjects=1\n1=0x1F50\n", "",
    "3:1F50 is listed but not defined")
ROW(modules_that_are_not_fitted_are_named,
    "[SupportedModules]\nNrOfEntries=1\n" SUB("M1Fixed6000", 5, 1), "", "1:no module is fitted")

static bool commissions(const char *text, unsigned int id, unsigned int rate, const char *warnings)
{
	struct kco_dict *dict = load_piece(text, warnings);
	bool right = dict && kco_dict_node_id(dict) == id && kco_dict_bitrate(dict) == rate;

	kco_dict_free(dict);
	return right;
}

TEST(commissioning_has_either_spelling)
{
	EXPECT_TRUE(commissions("[DeviceComissioning]\nNodeID=0x10\nBaudrate=250", 16, 250000, ""));
	EXPECT_TRUE(commissions("[DeviceCommissioning]\nNodeId=255\nBaudRate=10", 255, 10000, ""));
}

TEST(commissioning_may_be_empty_or_zero)
{
	EXPECT_TRUE(commissions("[DeviceComissioning]\nNodeID=0\nBaudrate=", 0, 0, ""));
}

TEST(bad_commissioning_warns)
{
	EXPECT_TRUE(commissions("[DeviceComissioning]\nNodeID=261\nBaudrate=fast", 0, 0,
				"2:261 is not a node-ID\n3:\"fast\""));
	EXPECT_TRUE(
		commissions("[DeviceComissioning]\nBaudrate=125000", 0, 125000, "2:125 kbit/s"));
}

TEST_HARNESS_MAIN
