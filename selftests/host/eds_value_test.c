// SPDX-License-Identifier: GPL-2.0-only
/* The EDS loader on data types, defaults, limits and parameter values. */

#include <stdlib.h>

#include "eds_row.h"
#include "harness.h"

/* The default is on line 4. */
#define DEFAULT(name, type, text, entry, warnings) \
	ROW(name, VAR(type) "DefaultValue=" text, "2000:0 " entry "\n", warnings)
/* The limits are on lines 4 and 5. */
#define LIMITS(name, type, low, high, entry, warnings) \
	ROW(name, VAR(type) "LowLimit=" low "\nHighLimit=" high, "2000:0 " entry "\n", warnings)

/* Whether a default of this type has these bytes on the bus. */
static bool gives(unsigned int type, const char *text, const char *hex)
{
	struct kco_dict *dict;
	char file[128], *loaded;
	const void *data;
	size_t size;
	bool same;

	snprintf(file, sizeof(file), "[2000]\nDataType=%u\nAccessType=ro\nDefaultValue=%s", type,
		 text);
	dict = load_piece(file, "");
	if (!dict)
		return false;
	data = kco_entry_bytes(kco_dict_find(dict, 0x2000, 0), KCO_DEFAULT, &size);
	loaded = kco_value_format(CANOPEN_TYPE_DOMAIN, data, size, 0);
	same = !strcmp(loaded, hex);
	if (!same)
		printf("# %s gives %s\n", text, loaded);
	free(loaded);
	kco_dict_free(dict);
	return same;
}

#define BYTES(name, type, text, hex)                 \
	TEST(name)                                   \
	{                                            \
		ASSERT_TRUE(gives(type, text, hex)); \
	}

BYTES(a_boolean_has_one_byte, 0x01, "1", "01")
BYTES(integer24_has_three_bytes, 0x10, "-2", "FEFFFF")
BYTES(unsigned24_has_three_bytes, 0x16, "0x010203", "030201")
BYTES(integer40_has_five_bytes, 0x12, "-2", "FEFFFFFFFF")
BYTES(integer48_has_six_bytes, 0x13, "-2", "FEFFFFFFFFFF")
BYTES(integer56_has_seven_bytes, 0x14, "-2", "FEFFFFFFFFFFFF")
BYTES(unsigned40_has_five_bytes, 0x18, "258", "0201000000")
BYTES(unsigned48_has_six_bytes, 0x19, "258", "020100000000")
BYTES(unsigned56_has_seven_bytes, 0x1a, "258", "02010000000000")
BYTES(unsigned64_has_its_whole_range, 0x1b, "18446744073709551615", "FFFFFFFFFFFFFFFF")
BYTES(integer64_has_its_whole_range, 0x15, "-9223372036854775808", "0000000000000080")
BYTES(real32_is_ieee, 0x08, "12.5", "00004841")
BYTES(real64_is_ieee, 0x11, "0.01", "7B14AE47E17A843F")
BYTES(a_real_in_hexadecimal_is_its_bits, 0x08, "0x40490FDB", "DB0F4940")
BYTES(a_real_written_as_an_integer_is_its_value, 0x08, "-1", "000080BF")
BYTES(a_real_may_have_an_exponent, 0x08, "1.25E+1", "00004841")
BYTES(an_octet_string_has_two_digits_a_byte, 0x0a, "00aB12", "00AB12")
BYTES(a_domain_may_have_a_prefix, 0x0f, "0x0004FF", "0004FF")
BYTES(a_unicode_string_has_16_bit_units, 0x0b, "a✓😀", "610013273DD800DE")
BYTES(a_time_is_days_and_milliseconds, 0x0c, "365 43200000", "002E93026D01")
BYTES(a_time_difference_is_too, 0x0d, "1 2", "020000000100")

DEFAULT(a_domain_has_the_usual_capacity, 15, "", "DOMAIN rw", "")
DEFAULT(type_0_is_opaque_bytes, 0x0000, "0102", "OCTET_STRING rw default=0102", "2:is unknown")
DEFAULT(an_undefined_type_is_opaque_bytes, 0x40, "", "OCTET_STRING rw", "2:\"0x40\" is unknown")
DEFAULT(a_type_without_its_prefix_is_not_octal, 0016, "", "UNSIGNED24 rw", "2:read as 0x0016")
DEFAULT(an_empty_default_is_not_given, 5, "\nLowLimit=1", "UNSIGNED8 rw low=1", "")
LIMITS(an_absent_default_is_not_checked, 5, "1", "31", "UNSIGNED8 rw low=1 high=31", "")
DEFAULT(a_leading_zero_means_octal, 5, "010", "UNSIGNED8 rw default=8", "")
DEFAULT(the_prefix_may_be_a_capital, 5, "0XfF", "UNSIGNED8 rw default=255", "")
DEFAULT(a_boolean_may_be_a_word, 1, "TRUE", "BOOLEAN rw default=1", "")

DEFAULT(node_id_first, 7, "$NODEID+0x180", "UNSIGNED32 rw default=$NODEID+0x180", "")
DEFAULT(node_id_last, 7, "0xC0000280+$NODEID", "UNSIGNED32 rw default=$NODEID+0xC0000280", "")
DEFAULT(node_id_with_blanks_in_any_case, 7, "$NodeID + 0x80", "UNSIGNED32 rw default=$NODEID+0x80",
	"")
DEFAULT(node_id_with_a_decimal_offset, 7, "$NODEID +512", "UNSIGNED32 rw default=$NODEID+0x200", "")
DEFAULT(node_id_alone_in_a_byte, 5, "$NODEID", "UNSIGNED8 rw default=$NODEID+0x0", "")
DEFAULT(node_id_in_a_longer_sum, 7, "0x80000000+$NODEID+0x200",
	"UNSIGNED32 rw default=$NODEID+0x80000200", "")
DEFAULT(node_id_twice_is_no_number, 7, "$NODEID+$NODEID", "UNSIGNED32 rw", "4:is not a valid")
DEFAULT(node_id_is_text_in_a_string, 9, "$NODEID", "VISIBLE_STRING rw default=$NODEID", "")
LIMITS(node_id_in_limits, 7, "$NODEID+1", "0x7ff+$NODEID",
       "UNSIGNED32 rw low=$NODEID+0x1 high=$NODEID+0x7FF", "")

DEFAULT(negative_decimal, 4, "-2147483648", "INTEGER32 rw default=-2147483648", "")
DEFAULT(negative_hexadecimal, 4, "-0x7FFFFFFF", "INTEGER32 rw default=-2147483647", "")
DEFAULT(hexadecimal_is_a_signed_type_s_bits, 3, "0xFF9C", "INTEGER16 rw default=-100", "")
LIMITS(a_limit_too_may_be_bits, 3, "0x8000", "0xFF9C", "INTEGER16 rw low=-32768 high=-100", "")
LIMITS(an_empty_limit_is_none, 3, "", "-1", "INTEGER16 rw high=-1", "")
LIMITS(a_signed_limit_never_wraps, 3, "0", "65535", "INTEGER16 rw low=0", "5:limit is dropped")
LIMITS(an_unsigned_limit_never_wraps, 7, "-1", "4294967296", "UNSIGNED32 rw",
       "4:limit is dropped\n5:limit is dropped")
LIMITS(crossed_limits_are_dropped, 2, "0x00", "0xFF", "INTEGER8 rw", "5:both are dropped")
LIMITS(two_zero_limits_are_real, 5, "0", "0", "UNSIGNED8 rw low=0 high=0", "")
LIMITS(a_string_has_no_limits, 9, "B", "A", "VISIBLE_STRING rw", "")
LIMITS(real_limits_compare_by_value, 8, "-2.5", "-0.1", "REAL32 rw low=-2.5 high=-0.1", "")
LIMITS(a_real_limit_has_to_be_a_number, 8, "nan", "1e39", "REAL32 rw",
       "4:limit is dropped\n5:limit is dropped")
DEFAULT(a_default_outside_its_limits_is_kept, 5, "0\nLowLimit=1\nHighLimit=31",
	"UNSIGNED8 rw default=0 low=1 high=31", "4:outside the limits; kept")

DEFAULT(a_lone_zero_is_no_domain, 15, "0", "DOMAIN rw", "")
DEFAULT(other_text_is_no_domain, 15, "@AB", "DOMAIN rw", "4:\"@AB\" is not a valid DOMAIN")
DEFAULT(half_a_byte_is_no_octet_string, 10, "ABC", "OCTET_STRING rw", "4:two hex digits a byte")
DEFAULT(a_number_in_a_string_is_text, 9, "0x41424344", "VISIBLE_STRING rw default=0x41424344",
	"4:read as text")
DEFAULT(a_code_page_in_unicode_is_latin1, 11, "90\xb0", "UNICODE_STRING rw default=90°",
	"4:Latin-1")
DEFAULT(bits_that_look_like_a_value_warn, 8, "0x1", "REAL32 rw default=1e-45", "4:almost 0")

DEFAULT(a_typo_is_no_silent_zero, 5, "4x0", "UNSIGNED8 rw", "4:2000: DefaultValue \"4x0\" is not")
DEFAULT(a_dash_is_no_silent_zero, 6, "-", "UNSIGNED16 rw", "4:no default and starts at 0")
DEFAULT(a_bare_prefix_is_no_silent_zero, 6, "0x", "UNSIGNED16 rw", "4:\"0x\" is not")
DEFAULT(a_fraction_is_no_integer, 6, "0.5", "UNSIGNED16 rw", "4:\"0.5\" is not")
DEFAULT(a_large_default_never_wraps, 5, "256", "UNSIGNED8 rw", "4:out of range")
DEFAULT(a_huge_default_never_wraps, 27, "18446744073709551616", "UNSIGNED64 rw", "4:out of range")
DEFAULT(a_tiny_real_is_no_silent_zero, 8, "1e-60", "REAL32 rw", "4:out of range")
DEFAULT(thousands_are_not_guessed_in_integers, 6, "1.000", "UNSIGNED16 rw", "4:is not a valid")
DEFAULT(thousands_are_not_guessed_in_reals, 8, "1,500", "REAL32 rw", "4:is not a valid")

DEFAULT(a_c_suffix_is_repaired, 27, "0x10ULL", "UNSIGNED64 rw default=16", "4:read as 16")
DEFAULT(an_h_suffix_is_repaired, 7, "0001 0080h", "UNSIGNED32 rw default=65664", "4:read as 65664")
DEFAULT(a_padded_decimal_is_repaired, 5, "009", "UNSIGNED8 rw default=9", "4:read as 9")
DEFAULT(a_whole_real_is_repaired, 3, "-10.0", "INTEGER16 rw default=-10", "4:read as -10")
DEFAULT(a_decimal_comma_is_repaired, 8, "0,125", "REAL32 rw default=0.125", "4:read as 0.125")
DEFAULT(another_name_for_the_node_id_is_repaired, 7, "$MY_NODE_ID+0x200",
	"UNSIGNED32 rw default=$NODEID+0x200", "4:read as $NODEID+0x00000200")
DEFAULT(minus_one_is_all_bits, 6, "-1", "UNSIGNED16 rw default=65535", "4:read as 65535")
DEFAULT(unsigned_bits_are_a_signed_default, 3, "65436", "INTEGER16 rw default=-100",
	"4:read as -100")
LIMITS(a_sign_extended_limit_is_repaired, 3, "0xFFFFFF9C", "", "INTEGER16 rw low=-100",
       "4:read as -100")

DEFAULT(a_parameter_value_stands_beside_the_default, 5, "1\nParameterValue=0x2",
	"UNSIGNED8 rw default=1 value=2", "")
DEFAULT(an_empty_parameter_value_is_none, 9, "a\nParameterValue=", "VISIBLE_STRING rw default=a",
	"")
DEFAULT(a_bad_parameter_value_leaves_the_default, 5, "1\nParameterValue=two",
	"UNSIGNED8 rw default=1", "5:the default applies")
DEFAULT(a_file_that_the_file_names_is_not_opened, 15, "\nUploadFile=Makefile", "DOMAIN rw",
	"5:\"Makefile\" is not opened")
DEFAULT(exact_bytes_count_while_the_key_shows_them, 9, "a b\n;kcanopen.DefaultValue=610A62",
	"VISIBLE_STRING rw default=a\\x0Ab", "")
DEFAULT(an_edited_key_wins_over_exact_bytes, 9, "new\n;kcanopen.DefaultValue=610A62",
	"VISIBLE_STRING rw default=new", "5:disagrees with DefaultValue")

TEST_HARNESS_MAIN
