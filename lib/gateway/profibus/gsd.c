// SPDX-License-Identifier: LGPL-2.1-or-later
/* The GSD file, from which an engineering tool learns the slave. It is ASCII, with short lines. */
#include "gateway/profibus/profibus.h"

#define MAX_COMMENT_NAME 40

static const char services[] = "Protocol_Ident = 0\n"
			       "Station_Type = 0\n"
			       "Slave_Family = 9\n"
			       "Min_Slave_Intervall = 100\n"
			       "Auto_Baud_supp = 0\n"
			       "Set_Slave_Add_supp = 0\n"
			       "Sync_Mode_supp = 0\n"
			       "Freeze_Mode_supp = 0\n"
			       "Fail_Safe = 1\n"
			       "WD_Base_1ms_supp = 1\n"
			       "Max_User_Prm_Data_Len = 3\n"
			       "Ext_User_Prm_Data_Const(0) = 0x80,0x00,0x00\n"
			       "DPV1_Slave = 1\n"
			       "Ident_Maintenance_supp = 1\n";

static void print_identity(const struct kci_dp *dp, FILE *out)
{
	const struct kci_identity *identity = kci_gateway_identity(dp->frontend.gateway);
	const uint8_t *version = identity->version;

	fprintf(out, "; Save this as KCAN%04X.gsd, and insert all modules in their order.\n",
		dp->ident);
	fputs("#Profibus_DP\nGSD_Revision = 5\n", out);
	fprintf(out, "Vendor_Name = \"%s\"\nModel_Name = \"%s\"\n", identity->vendor,
		identity->product);
	fprintf(out, "Revision = \"%08X\"\n", kci_image_signature(dp->frontend.gateway));
	fprintf(out, "Hardware_Release = \"1\"\nSoftware_Release = \"%u.%u.%u\"\n", version[0],
		version[1], version[2]);
	fprintf(out, "Ident_Number = 0x%04X\n", dp->ident);
}

static void print_limits(const struct kci_dp *dp, FILE *out)
{
	size_t inputs = kci_image_size(dp->frontend.gateway, KCI_INPUT);
	size_t outputs = kci_image_size(dp->frontend.gateway, KCI_OUTPUT);
	struct kci_dp_module module;
	unsigned int count = 0;

	for (int master = 1; master <= 2; master++) {
		fprintf(out, "C%d_Read_Write_supp = 1\n", master);
		fprintf(out, "C%d_Max_Data_Len = %d\n", master, DP_MAX_RECORD);
		fprintf(out, "C%d_Response_Timeout = 300\n", master);
	}
	fprintf(out, "C2_Max_Count_Channels = %d\n", DP_CONNECTIONS);
	fprintf(out, "Max_Initiate_PDU_Length = %d\n", DP_MAX_INITIATE);
	fprintf(out, "Max_Diag_Data_Len = %d\n", DP_DIAGNOSIS_SIZE);
	while (kci_dp_module(dp, count, &module))
		count++;
	fprintf(out, "Modular_Station = 1\nMax_Module = %u\n", 1 + count);
	fprintf(out, "Max_Input_Len = %zu\nMax_Output_Len = %zu\nMax_Data_Len = %zu\n", inputs,
		outputs, inputs + outputs);
}

/* A name is a user's text, and nothing in it may end the comment or join the next line to it. */
static void print_value(const struct kci_value *value, FILE *out)
{
	fprintf(out, "; byte %u: %s %s ", value->offset, value->source, kco_type_name(value->type));
	for (size_t i = 0; value->name[i] && i < MAX_COMMENT_NAME; i++) {
		unsigned char c = value->name[i];

		fputc(c >= ' ' && c <= '~' && c != '\\' && c != '"' ? c : '?', out);
	}
	fputc('\n', out);
}

static void print_modules(const struct kci_dp *dp, FILE *out)
{
	struct kci_dp_module module;
	const struct kci_value *value;

	fprintf(out, "\nModule = \"Control and status\" 0x%02X\n1\nEndModule\n", DP_HEADER_MODULE);
	for (unsigned int n = 0; kci_dp_module(dp, n, &module); n++) {
		fputc('\n', out);
		for (unsigned int i = 0;
		     (value = kci_image_value(dp->frontend.gateway, module.direction, i)); i++)
			if (value->offset >= module.offset &&
			    value->offset < module.offset + module.size)
				print_value(value, out);
		fprintf(out, "Module = \"%s bytes %zu to %zu\" 0x%02X,0x%02X\n%u\nEndModule\n",
			module.direction == KCI_INPUT ? "Input" : "Output", module.offset,
			module.offset + module.size - 1, module.identifier[0], module.identifier[1],
			2 + n);
	}
}

void kci_dp_print_gsd(const struct kci_dp *dp, const struct kci_dp_rate *rate, FILE *out)
{
	print_identity(dp, out);
	for (const struct kci_dp_rate *each = kci_dp_rates; each->rate; each++)
		if (!rate || each == rate)
			fprintf(out, "%s_supp = 1\nMaxTsdr_%s = %u\n", each->name, each->name,
				each->max_tsdr);
	fputs(services, out);
	print_limits(dp, out);
	print_modules(dp, out);
}
