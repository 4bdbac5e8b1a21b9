// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The EDS file, from which a PLC's tool learns the adapter. It shares nothing but the name with
 * CANopen's. Each value of the image is a parameter, and each assembly a list of them.
 */
#include "gateway/enip/cip.h"

#define MAX_NAME       40
#define READ_ONLY      0x0010
#define UTF8_TAIL_MASK 0xc0
#define UTF8_TAIL      0x80

/* The first word of a connection: class 1, cyclic or on change, and its kind. */
#define TRANSPORT_OWNER	      0x04030002
#define TRANSPORT_INPUT_ONLY  0x02030002
#define TRANSPORT_LISTEN_ONLY 0x01030002
/* The second: fixed sizes, scheduled, inputs also by multicast, and what the output is. */
#define OUTPUT_WITH_RUN_FLAG 0x44640405
#define OUTPUT_HEARTBEAT     0x44640305

enum param {
	PARAM_INTERVAL = 1,
	PARAM_NAMUR,
	PARAM_STATE,
	PARAM_CONTROL_WORD,
	PARAM_FLAGS,
	PARAM_FAILED_NODE,
	PARAM_FIRST_VALUE,
};

static const char fixed_params[] =
	"\n[Params]\n"
	"    $ reserved, path size, path, descriptor, type, size, name, unit, help,\n"
	"    $ minimum, maximum, default, four of scaling, four of links, decimal places\n"
	"    Param1 = 0,,, 0x0000, 0xC8, 4, \"RPI\", \"us\", \"Requested packet interval\",\n"
	"        1000, 10000000, 50000,,,,,,,,,;\n";

static const uint8_t cip_types[] = {
	[CANOPEN_TYPE_BOOLEAN] = 0xc6, [CANOPEN_TYPE_I8] = 0xc2,     [CANOPEN_TYPE_I16] = 0xc3,
	[CANOPEN_TYPE_I32] = 0xc4,     [CANOPEN_TYPE_I64] = 0xc5,    [CANOPEN_TYPE_U8] = 0xc6,
	[CANOPEN_TYPE_U16] = 0xc7,     [CANOPEN_TYPE_U32] = 0xc8,    [CANOPEN_TYPE_U64] = 0xc9,
	[CANOPEN_TYPE_REAL32] = 0xca,  [CANOPEN_TYPE_REAL64] = 0xcb,
};

static void print_device(const struct kci_enip *enip, FILE *out)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);

	fputs("$ Describes the gateway to a PLC's EtherNet/IP tool. This is no CANopen EDS.\n",
	      out);
	fprintf(out, "\n[File]\n    DescText = \"%s, image %08X\";\n", CIP_PRODUCT_NAME,
		kci_image_signature(gateway));
	fputs("    CreateDate = 12-21-2026;\n    CreateTime = 00:00:00;\n    Revision = 2.0;\n",
	      out);
	fprintf(out, "\n[Device]\n    VendCode = %u;\n    VendName = \"%s\";\n", enip->vendor,
		kci_gateway_identity(gateway)->vendor);
	fprintf(out, "    ProdType = %d;\n    ProdTypeStr = \"Communications Adapter\";\n",
		CIP_DEVICE_TYPE);
	fprintf(out, "    ProdCode = %u;\n    MajRev = %d;\n    MinRev = %d;\n", enip->product,
		CIP_MAJOR_REVISION, CIP_MINOR_REVISION);
	fprintf(out, "    ProdName = \"%s\";\n    Catalog = \"kcanopen-gateway\";\n",
		CIP_PRODUCT_NAME);
	fputs("\n[Device Classification]\n    Class1 = EtherNetIP;\n", out);
}

/* A name is a user's text, and the file is ASCII. */
static void print_name(const char *name, FILE *out)
{
	for (unsigned int length = 0; *name && length < MAX_NAME; name++) {
		unsigned char c = *name;

		if ((c & UTF8_TAIL_MASK) == UTF8_TAIL)
			continue;
		if (c == '"' || c == '\\')
			fputc('\\', out);
		fputc(c >= ' ' && c <= '~' ? c : '?', out);
		length++;
	}
}

/* Tools make tags of the names, which a value's source keeps apart. */
static void print_param(unsigned int number, const struct kci_value *value, FILE *out)
{
	fprintf(out, "    Param%u = 0,,, 0x%04X, 0x%02X, %u, \"", number,
		value->direction == KCI_INPUT ? READ_ONLY : 0, cip_types[value->type], value->size);
	print_name(value->name, out);
	if (value->kind != KCI_VALUE_HEADER)
		fprintf(out, " %s", value->source);
	fputs("\", \"\", \"\",,, 0,,,,,,,,,;\n", out);
}

static void print_header_params(FILE *out)
{
	static char *const names[] = {
		[PARAM_NAMUR] = "NAMUR status",	       [PARAM_STATE] = "NMT state",
		[PARAM_CONTROL_WORD] = "Control Word", [PARAM_FLAGS] = "Bus flags",
		[PARAM_FAILED_NODE] = "Failed node",
	};

	for (enum param number = PARAM_NAMUR; number < PARAM_FIRST_VALUE; number++) {
		bool is_word = number == PARAM_CONTROL_WORD;
		const struct kci_value value = {
			.name = names[number],
			.direction = is_word ? KCI_OUTPUT : KCI_INPUT,
			.kind = KCI_VALUE_HEADER,
			.type = is_word ? CANOPEN_TYPE_U32 : CANOPEN_TYPE_U8,
			.size = is_word ? KCI_IMAGE_HEADER : 1,
		};

		print_param(number, &value, out);
	}
}

static void print_params(const struct kci_gateway *gateway, FILE *out)
{
	unsigned int number = PARAM_FIRST_VALUE;
	const struct kci_value *value;

	fputs(fixed_params, out);
	print_header_params(out);
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++)
		for (unsigned int n = 1; (value = kci_image_value(gateway, direction, n)); n++)
			print_param(number++, value, out);
}

/* Without a parameter, a member is padding. */
static void print_member(size_t size, unsigned int param, FILE *out)
{
	fprintf(out, ",\n        %zu,", 8 * size);
	if (param)
		fprintf(out, " Param%u", param);
}

static void print_assemblies(const struct kci_gateway *gateway, FILE *out)
{
	static const struct {
		const char *name;
		unsigned int instance;
		unsigned int header_count;
		enum param header[KCI_IMAGE_HEADER];
	} assemblies[] = {
		[KCI_INPUT] = { "Input",
				CIP_ASSEMBLY_INPUT,
				4,
				{ PARAM_NAMUR, PARAM_STATE, PARAM_FLAGS, PARAM_FAILED_NODE } },
		[KCI_OUTPUT] = { "Output", CIP_ASSEMBLY_OUTPUT, 1, { PARAM_CONTROL_WORD } },
	};
	unsigned int number = PARAM_FIRST_VALUE;

	fputs("\n[Assembly]\n    Object_Name = \"Assembly Object\";\n", out);
	fputs("    Object_Class_Code = 0x04;\n", out);
	fputs("    $ name, path, bytes, descriptor, two reserved, and each member's bits\n", out);
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		unsigned int instance = assemblies[direction].instance;
		unsigned int count = assemblies[direction].header_count;
		const struct kci_value *value;
		size_t end = KCI_IMAGE_HEADER;

		fprintf(out, "    Assem%u = \"%s\", \"20 04 24 %02X 30 03\", %zu, 0x0000,,",
			instance, assemblies[direction].name, instance,
			kci_image_size(gateway, direction));
		for (unsigned int i = 0; i < count; i++)
			print_member(KCI_IMAGE_HEADER / count, assemblies[direction].header[i],
				     out);
		for (unsigned int n = 1; (value = kci_image_value(gateway, direction, n)); n++) {
			if (value->offset > end)
				print_member(value->offset - end, 0, out);
			print_member(value->size, number++, out);
			end = value->offset + value->size;
		}
		fputs(";\n", out);
	}
}

static void print_connections(const struct kci_gateway *gateway, FILE *out)
{
	static const struct {
		const char *name;
		uint32_t transport;
		unsigned int output;
	} connections[] = {
		{ "Exclusive owner", TRANSPORT_OWNER, CIP_ASSEMBLY_OUTPUT },
		{ "Input only", TRANSPORT_INPUT_ONLY, CIP_ASSEMBLY_INPUT_ONLY },
		{ "Listen only", TRANSPORT_LISTEN_ONLY, CIP_ASSEMBLY_LISTEN_ONLY },
	};

	fputs("\n[Connection Manager]\n    Object_Name = \"Connection Manager Object\";\n", out);
	fputs("    Object_Class_Code = 0x06;\n", out);
	fputs("    $ two words of flags; interval, bytes and format of the outputs, and of\n", out);
	fputs("    $ the inputs; four fields of configuration; name, help, path\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(connections); i++) {
		unsigned int output = connections[i].output;
		bool owns = output == CIP_ASSEMBLY_OUTPUT;

		fprintf(out, "    Connection%zu = 0x%08X, 0x%08X,\n", i + 1,
			connections[i].transport, owns ? OUTPUT_WITH_RUN_FLAG : OUTPUT_HEARTBEAT);
		if (owns)
			fprintf(out, "        Param%d, %zu, Assem%u,\n", PARAM_INTERVAL,
				kci_image_size(gateway, KCI_OUTPUT), output);
		else
			fprintf(out, "        Param%d, 0,,\n", PARAM_INTERVAL);
		fprintf(out, "        Param%d, %zu, Assem%d,\n        ,,,,\n", PARAM_INTERVAL,
			kci_image_size(gateway, KCI_INPUT), CIP_ASSEMBLY_INPUT);
		fprintf(out, "        \"%s\", \"\", \"20 04 24 %02X 2C %02X 2C %02X\";\n",
			connections[i].name, CIP_ASSEMBLY_CONFIGURATION, output,
			CIP_ASSEMBLY_INPUT);
	}
}

void kci_enip_print_eds(const struct kci_enip *enip, FILE *out)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);

	print_device(enip, out);
	print_params(gateway, out);
	print_assemblies(gateway, out);
	print_connections(gateway, out);
	fprintf(out, "\n[Capacity]\n    MaxIOConnections = %d;\n    MaxMsgConnections = %d;\n",
		KCI_CIP_MAX_CYCLIC, KCI_CIP_MAX_EXPLICIT);
}
