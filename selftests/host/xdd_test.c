// SPDX-License-Identifier: GPL-2.0-only
/* XDD and XDC files. */
#include <errno.h>
#include <string.h>

#include "eds_row.h"
#include "harness.h"

#define FIXED(index, type) "<CANopenObject index='" index "' dataType='" type "' accessType='ro'/>"
/* The definitions begin on line 1, and the objects on the line after their last. */
#define XDD(definitions, objects)                                             \
	"<ISO15745ProfileContainer>" definitions                              \
	"\n<CANopenObjectList>" objects FIXED("1000", "7") FIXED("1001", "5") \
		FIXED("1018", "7") "</CANopenObjectList></ISO15745ProfileContainer>"
#define OBJECT(attributes)	     "<CANopenObject index='2000' " attributes "/>"
#define PARAMETER(attributes, inner) "<parameter uniqueID='p' " attributes ">" inner "</parameter>"
#define REFERRING		     OBJECT("uniqueIDRef='p'")
#define RANGE(low, high)	     "<range><minValue value='" #low "'/><maxValue value='" #high "'/></range>"
#define TEXT(value)		     XDD("", OBJECT("dataType='9' accessType='ro' defaultValue='" value "'"))

#define XDD_ROW(name, text, entries, warnings)                                    \
	TEST(name)                                                                \
	{                                                                         \
		struct kco_dict *dict = load_bytes(text, strlen(text), warnings); \
		ASSERT_TRUE(dict &&survives_a_file(dict));                        \
		ASSERT_TRUE(has_entries(dict, entries));                          \
	}

#define REFUSED(name, text, err, words)                                  \
	TEST(name)                                                       \
	{                                                                \
		ASSERT_TRUE(is_refused(text, strlen(text), err, words)); \
	}

XDD_ROW(version_1_0_has_the_facts_in_attributes,
	XDD("", OBJECT("name='A' objectType='7' dataType='0010' accessType='rw' lowLimit='-5' "
		       "highLimit='0x10' defaultValue='1' actualValue='2' PDOmapping='optional'")),
	"2000:0 INTEGER24 rw 'A' default=1 low=-5 high=16 value=2 mappable\n", "")
XDD_ROW(version_1_1_has_them_in_a_parameter_with_any_prefix,
	XDD("<q1:parameter uniqueID='p' access='readWrite'><label>A</label><INT/>"
	    "<denotation><label>B</label></denotation><q1:defaultValue value='1'/>"
	    "<q1:actualValue value='2'/><allowedValues>" RANGE(
		    -5, 16) "</allowedValues></q1:parameter>",
	    REFERRING),
	"2000:0 INTEGER16 rw 'A' default=1 low=-5 high=16 value=2\n", "")
XDD_ROW(an_attribute_wins_unless_it_is_empty,
	XDD(PARAMETER("access='write'", "<INT/><defaultValue value='1'/><actualValue value='2'/>"),
	    OBJECT("uniqueIDRef='p' dataType='05' defaultValue='3' actualValue=''")),
	"2000:0 UNSIGNED8 wo default=3 value=2\n", "")
XDD_ROW(a_parameter_without_access_is_read_only, XDD(PARAMETER("", "<BOOL/>"), REFERRING),
	"2000:0 BOOLEAN ro\n", "")
XDD_ROW(no_access_is_read_only, XDD(PARAMETER("access='noAccess'", "<LWORD/>"), REFERRING),
	"2000:0 UNSIGNED64 ro\n", "1:noAccess")
XDD_ROW(the_mapping_gives_read_write_input_its_direction,
	XDD(PARAMETER("access='readWriteInput'", "<BYTE/>"),
	    OBJECT("uniqueIDRef='p' PDOmapping='TPDO'")),
	"2000:0 UNSIGNED8 rwr mappable\n", "")
XDD_ROW(an_unknown_mapping_is_warned_of,
	XDD("", OBJECT("dataType='5' accessType='ro' PDOmapping='perhaps'")),
	"2000:0 UNSIGNED8 ro\n", "2:\"perhaps\"")
XDD_ROW(a_bitstring_with_a_default_is_an_octet_string,
	XDD(PARAMETER("", "<BITSTRING/><defaultValue value='C8 3D BB'/>"), REFERRING),
	"2000:0 OCTET_STRING ro default=C83DBB\n", "")
XDD_ROW(one_without_is_a_domain, XDD(PARAMETER("", "<BITSTRING/>"), REFERRING),
	"2000:0 DOMAIN ro\n", "")
XDD_ROW(a_string_is_taken_as_it_is, TEXT(" \"a;b\"&#10;&lt; "),
	"2000:0 VISIBLE_STRING ro default= \"a;b\"\\x0A< \n", "")
XDD_ROW(members_take_the_arrays_type_and_sub_indices_are_hexadecimal,
	XDD("<derived uniqueID='d'><UINT/></derived>"
	    "<array uniqueID='a'><dataTypeIDRef uniqueIDRef='d'/></array>" PARAMETER(
		    "", "<dataTypeIDRef uniqueIDRef='a'/>"),
	    "<CANopenObject index='200a' objectType='8' uniqueIDRef='p' subNumber='9'>"
	    "<CANopenSubObject subIndex='0000' dataType='5' accessType='ro' defaultValue='16'/>"
	    "<CANopenSubObject subIndex='10' objectType='9' dataType='0000' accessType='rw'/>"
	    "</CANopenObject>"),
	"200A:0 UNSIGNED8 ro default=16\n200A:10 UNSIGNED16 rw\n", "")
XDD_ROW(templates_fill_the_gaps,
	XDD("<parameterTemplate uniqueID='t' access='readWrite'><SINT/>"
	    "<allowedValues templateIDRef='v'/></parameterTemplate>"
	    "<allowedValuesTemplate uniqueID='v'>" RANGE(1, 9) "</allowedValuesTemplate>" PARAMETER(
		    "templateIDRef='t'", ""),
	    REFERRING),
	"2000:0 INTEGER8 rw low=1 high=9\n", "")
XDD_ROW(only_a_single_range_is_enforced,
	XDD(PARAMETER("", "<SINT/><allowedValues>" RANGE(1, 2) RANGE(8, 9) "</allowedValues>"),
	    REFERRING),
	"2000:0 INTEGER8 ro\n", "1:more than one range")
XDD_ROW(a_disabled_object_is_left_out,
	XDD(PARAMETER("", "<SINT/><property name='CO_disabled' value='true'/>"), REFERRING), "", "")
XDD_ROW(a_reference_to_nothing_costs_its_entry, XDD("", REFERRING), "",
	"2:leads nowhere\n2:no AccessType")
XDD_ROW(a_circle_of_references_ends, XDD(PARAMETER("templateIDRef='p'", "<SINT/>"), REFERRING),
	"2000:0 INTEGER8 ro\n", "1:nested too deeply")
XDD_ROW(of_two_parameters_with_one_id_the_first_counts,
	XDD(PARAMETER("", "<SINT/>") "\n" PARAMETER("", "<INT/>"), REFERRING),
	"2000:0 INTEGER8 ro\n", "2:given twice")
XDD_ROW(a_bad_value_is_warned_of_at_its_own_line,
	XDD(PARAMETER("", "<SINT/>\n\n<defaultValue value='4x0'/>"), REFERRING),
	"2000:0 INTEGER8 ro\n", "3:\"4x0\"")
XDD_ROW(a_bad_index_costs_its_object, XDD("", FIXED("DeviceInfo", "5") FIXED("", "5")), "",
	"2:is no index\n2:is no index")
XDD_ROW(modules_in_other_files_are_warned_of, XDD("<moduleManagement/>", ""), "", "1:modules")
XDD_ROW(a_declared_code_page_is_obeyed,
	"\n<?xml version='1.0' encoding='windows-1252'?>" TEXT("\x80\xfc"),
	"2000:0 VISIBLE_STRING ro default=€ü\n", "")
XDD_ROW(utf_8_that_is_declared_as_utf_16_loads, "<?xml version='1.0' encoding='utf-16'?>" TEXT("ü"),
	"2000:0 VISIBLE_STRING ro default=ü\n", "")

REFUSED(a_doctype_is_refused, "<?xml version='1.0'?>\n<!DOCTYPE a [<!ENTITY b 'c'>]>" TEXT("&b;"),
	EBADMSG, ":2: a DOCTYPE")
REFUSED(an_undeclared_code_page_is_refused, TEXT("\xfc"), EBADMSG, "save the file as UTF-8")
REFUSED(a_cut_file_is_refused, "<ISO15745ProfileContainer><CANopenObjectList>" FIXED("1000", "7"),
	EBADMSG, "cut short")
REFUSED(powerlink_is_named, "<ISO15745ProfileContainer><ObjectList/></ISO15745ProfileContainer>",
	EBADMSG, "POWERLINK")
REFUSED(other_xml_is_named, "<?xml version='1.0'?><EtherCATInfo/>", EBADMSG, "<EtherCATInfo>")

static char *repeated(const char *head, const char *piece, size_t times, const char *tail)
{
	char *text = malloc(strlen(head) + times * strlen(piece) + strlen(tail) + 1);
	char *end = stpcpy(text, head);

	while (times--)
		end = stpcpy(end, piece);
	strcpy(end, tail);
	return text;
}

TEST(the_limits_are_refused_by_name)
{
	char *deep = repeated("<ISO15745ProfileContainer>", "<a>", 64, "");
	char *many = repeated("<ISO15745ProfileContainer>", "<array/>", 4 * 65536 + 1, "");
	char *value =
		repeated("<ISO15745ProfileContainer><parameter uniqueID='p'><defaultValue value='",
			 "0", 1 << 20, "'/></parameter><CANopenObjectList>");
	char *copied = repeated(value, REFERRING, 65,
				"</CANopenObjectList></ISO15745ProfileContainer>");

	EXPECT_TRUE(is_refused(deep, strlen(deep), E2BIG, "the limit is 64"));
	EXPECT_TRUE(is_refused(many, strlen(many), E2BIG, "the limit is 65,536 entries"));
	EXPECT_TRUE(is_refused(copied, strlen(copied), E2BIG, "the limit is 64 MiB"));
	free(deep);
	free(many);
	free(value);
	free(copied);
}

TEST(utf_16_loads)
{
	static const char text[] = "<?xml version='1.0' encoding='utf-16'?>" TEXT("\xfc");
	char wide[2 * sizeof(text)] = "\xff\xfe";

	for (size_t i = 0; text[i]; i++)
		wide[2 + 2 * i] = text[i];
	ASSERT_TRUE(has_entries(load_bytes(wide, sizeof(wide), ""),
				"2000:0 VISIBLE_STRING ro default=ü\n"));
}

TEST(the_device_and_its_commissioning_are_kept)
{
	struct kco_dict *dict = kco_eds_load("selftests/data/pump.xdd", KCO_EDS_STRICT, NULL, NULL);

	ASSERT_NE(NULL, dict) TH_LOG("%s", kco_error());
	EXPECT_EQ(7, kco_dict_node_id(dict));
	EXPECT_EQ(250000, kco_dict_bitrate(dict));
	EXPECT_STREQ("Müller & Söhne", kco_dict_info(dict, "DeviceInfo", "VendorName"));
	EXPECT_STREQ("34", kco_dict_info(dict, "DeviceInfo", "ProductNumber"));
	EXPECT_STREQ("1", kco_dict_info(dict, "DeviceInfo", "BaudRate_250"));
	EXPECT_STREQ("0", kco_dict_info(dict, "DeviceInfo", "BaudRate_500"));
	EXPECT_STREQ("1", kco_dict_info(dict, "DeviceInfo", "LSS_Supported"));
	EXPECT_STREQ("0", kco_dict_info(dict, "DummyUsage", "Dummy0005"));
	EXPECT_EQ(40, kco_entry_capacity(kco_dict_find(dict, 0x2001, 0)));
	kco_dict_free(dict);
}

TEST_HARNESS_MAIN
