// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ESI file, from which an engineering tool learns the slave. The elements' order is fixed. */
#include <inttypes.h>
#include <stdlib.h>

#include "dict/xml.h"
#include "gateway/ethercat/ethercat.h"

static const char *type_name(const struct kci_value *value)
{
	static const char *const names[] = {
		[CANOPEN_TYPE_I8] = "SINT",	[CANOPEN_TYPE_I16] = "INT",
		[CANOPEN_TYPE_I32] = "DINT",	[CANOPEN_TYPE_I64] = "LINT",
		[CANOPEN_TYPE_U8] = "USINT",	[CANOPEN_TYPE_U16] = "UINT",
		[CANOPEN_TYPE_U32] = "UDINT",	[CANOPEN_TYPE_U64] = "ULINT",
		[CANOPEN_TYPE_REAL32] = "REAL", [CANOPEN_TYPE_REAL64] = "LREAL",
	};

	return names[kci_ecat_type(value)];
}

static void print_entry(const struct kci_ecat_pdo_entry *entry, FILE *out)
{
	const struct kci_value *value = entry->value;

	fprintf(out, "     <Entry><Index>#x%04X</Index>", entry->index);
	if (value)
		fprintf(out, "<SubIndex>%u</SubIndex>", entry->sub);
	fprintf(out, "<BitLen>%u</BitLen>", 8 * entry->size);
	if (value) {
		/* Tools want the names within a PDO to differ. */
		fputs("<Name>", out);
		kci_xml_text(out, value->name);
		if (value->kind != KCI_VALUE_HEADER)
			fprintf(out, " (%s)", value->source);
		fprintf(out, "</Name><DataType>%s</DataType>", type_name(value));
	}
	fputs("</Entry>\n", out);
}

static void print_pdos(const struct kci_ecat *ecat, enum kci_direction direction, FILE *out)
{
	const char *element = direction == KCI_INPUT ? "TxPdo" : "RxPdo";
	struct kci_ecat_pdo pdo;

	for (unsigned int n = 0; n < kci_ecat_pdos(ecat, direction); n++) {
		kci_ecat_pdo(ecat, direction, n, &pdo);
		fprintf(out, "    <%s Fixed=\"1\" Mandatory=\"1\" Sm=\"%d\">\n", element,
			direction == KCI_INPUT ? ECAT_SM_INPUTS : ECAT_SM_OUTPUTS);
		fprintf(out, "     <Index>#x%04X</Index>\n     <Name>%s</Name>\n", pdo.index,
			pdo.name);
		for (unsigned int i = 0; i < pdo.count; i++)
			print_entry(&pdo.entries[i], out);
		fprintf(out, "    </%s>\n", element);
	}
}

static void print_device(const struct kci_ecat *ecat, const uint8_t *sii, size_t sii_size,
			 FILE *out)
{
	const struct kci_identity *identity = kci_gateway_identity(ecat->frontend.gateway);

	fprintf(out,
		"    <Type ProductCode=\"#x%08" PRIX32 "\" RevisionNo=\"#x%08" PRIX32
		"\">%s</Type>\n",
		ecat->product, kci_ecat_revision(ecat), identity->product);
	fprintf(out, "    <Name>%s</Name>\n", identity->product);
	fprintf(out, "    <GroupType>%s</GroupType>\n", identity->vendor);
	fputs("    <Fmmu>Outputs</Fmmu>\n    <Fmmu>Inputs</Fmmu>\n    <Fmmu>MBoxState</Fmmu>\n",
	      out);
	for (enum ecat_sm number = 0; number < ESC_SMS; number++) {
		struct kci_ecat_sm sm = kci_ecat_sm(ecat, number);

		fprintf(out, "    <Sm DefaultSize=\"%u\" StartAddress=\"#x%04X\"", sm.length,
			sm.start);
		fprintf(out, " ControlByte=\"#x%02X\" Enable=\"1\">%s</Sm>\n", sm.control, sm.name);
	}
	print_pdos(ecat, KCI_OUTPUT, out);
	print_pdos(ecat, KCI_INPUT, out);
	fputs("    <Mailbox DataLinkLayer=\"true\">\n"
	      "     <CoE SdoInfo=\"true\" PdoAssign=\"false\" PdoConfig=\"false\"\n"
	      "          CompleteAccess=\"true\" SegmentedSdo=\"true\"/>\n"
	      "    </Mailbox>\n",
	      out);
	fprintf(out, "    <Eeprom><ByteSize>%zu</ByteSize><ConfigData>", sii_size);
	for (size_t i = 0; i < ECAT_SII_CONFIG; i++)
		fprintf(out, "%02X", sii[i]);
	fputs("</ConfigData></Eeprom>\n", out);
}

int kci_ecat_print_esi(const struct kci_ecat *ecat, FILE *out)
{
	const char *vendor = kci_gateway_identity(ecat->frontend.gateway)->vendor;
	uint8_t *sii = malloc(ECAT_MAX_SII);

	if (!sii)
		return kci_no_memory();
	fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<EtherCATInfo>\n", out);
	fprintf(out, " <Vendor><Id>#x%08" PRIX32 "</Id><Name>%s</Name></Vendor>\n", ecat->vendor,
		vendor);
	fputs(" <Descriptions>\n", out);
	fprintf(out, "  <Groups><Group><Type>%s</Type><Name>%s</Name></Group></Groups>\n", vendor,
		vendor);
	fputs("  <Devices>\n   <Device Physics=\"Y\">\n", out);
	print_device(ecat, sii, kci_ecat_make_sii(ecat, sii), out);
	fputs("   </Device>\n  </Devices>\n </Descriptions>\n</EtherCATInfo>\n", out);
	free(sii);
	return 0;
}
