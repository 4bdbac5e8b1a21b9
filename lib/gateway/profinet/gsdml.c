// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The GSDML file, from which an engineering tool learns the device and its modules.
 *
 * The order of the elements is the schema's. Users' names stand only in the list of texts, to
 * which the modules refer by their slots.
 */
#include "dict/xml.h"
#include "gateway/profinet/profinet.h"

/* Shorter cycles work, but a stall of three of them ends the connection. */
#define SHORTEST_CYCLE_MS 8

typedef void module_printer(const struct kci_pn *pn, const struct kci_pn_submodule *module,
			    FILE *out);

static const char *const direction_names[PN_DIRECTIONS] = { "Input", "Output" };

static const char head[] =
	"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
	"<ISO15745Profile xmlns=\"http://www.profibus.com/GSDML/2003/11/DeviceProfile\"\n"
	"    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\"\n"
	"    xsi:schemaLocation=\"http://www.profibus.com/GSDML/2003/11/DeviceProfile "
	"..\\xsd\\GSDML-DeviceProfile-V2.4.xsd\">\n"
	" <ProfileHeader>\n"
	"  <ProfileIdentification>PROFINET Device Profile</ProfileIdentification>\n"
	"  <ProfileRevision>1.00</ProfileRevision>\n"
	"  <ProfileName>Device Profile for PROFINET Devices</ProfileName>\n"
	"  <ProfileSource>PROFIBUS Nutzerorganisation e. V. (PNO)</ProfileSource>\n"
	"  <ProfileClassID>Device</ProfileClassID>\n"
	"  <ISO15745Reference>\n"
	"   <ISO15745Part>4</ISO15745Part>\n"
	"   <ISO15745Edition>1</ISO15745Edition>\n"
	"   <ProfileTechnology>GSDML</ProfileTechnology>\n"
	"  </ISO15745Reference>\n"
	" </ProfileHeader>\n"
	" <ProfileBody>\n";

static const char *type_name(const struct kci_value *value)
{
	static const char *const names[] = {
		[CANOPEN_TYPE_BOOLEAN] = "Unsigned8", [CANOPEN_TYPE_I8] = "Integer8",
		[CANOPEN_TYPE_I16] = "Integer16",     [CANOPEN_TYPE_I32] = "Integer32",
		[CANOPEN_TYPE_I64] = "Integer64",     [CANOPEN_TYPE_U8] = "Unsigned8",
		[CANOPEN_TYPE_U16] = "Unsigned16",    [CANOPEN_TYPE_U32] = "Unsigned32",
		[CANOPEN_TYPE_U64] = "Unsigned64",    [CANOPEN_TYPE_REAL32] = "Float32",
		[CANOPEN_TYPE_REAL64] = "Float64",
	};

	return names[value->type];
}

static void print_modules(const struct kci_pn *pn, module_printer *print, FILE *out)
{
	unsigned int last = kci_pn_last_slot(pn);
	struct kci_pn_submodule module;

	for (unsigned int slot = KCI_PN_SLOT_HEADER; slot <= last; slot++)
		if (kci_pn_submodule(pn, slot, KCI_PN_SUBSLOT, &module))
			print(pn, &module, out);
}

static void print_identity(const struct kci_pn *pn, FILE *out)
{
	const char *vendor = kci_pn_identity(pn)->vendor;

	fprintf(out,
		"  <DeviceIdentity VendorID=\"0x%04X\" DeviceID=\"0x%04X\">\n"
		"   <InfoText TextId=\"Info0\"/>\n"
		"   <VendorName Value=\"%s\"/>\n"
		"  </DeviceIdentity>\n"
		"  <DeviceFunction>\n"
		"   <Family MainFamily=\"I/O\" ProductFamily=\"%s\"/>\n"
		"  </DeviceFunction>\n",
		pn->vendor_id, pn->device_id, vendor, vendor);
}

static void print_info(unsigned int slot, int indent, FILE *out)
{
	fprintf(out,
		"%*s<ModuleInfo><Name TextId=\"Name%u\"/><InfoText TextId=\"Info%u\"/></ModuleInfo>\n",
		indent, "", slot, slot);
}

/* @attributes are further ones, each behind a blank. */
static void print_submodule(const struct kci_pn_submodule *module, const char *attributes,
			    FILE *out)
{
	fprintf(out,
		"     <VirtualSubmoduleList>\n"
		"      <VirtualSubmoduleItem ID=\"Submodule%u\" SubmoduleIdentNumber=\"0x%08X\"\n"
		"          MayIssueProcessAlarm=\"false\"%s>\n"
		"       <IOData>\n",
		module->slot, module->ident, attributes);
	for (unsigned int i = 0; i < PN_DIRECTIONS; i++)
		if (module->values[i])
			fprintf(out,
				"        <%s Consistency=\"All items consistency\">\n"
				"         <DataItem DataType=\"%s\" TextId=\"%s%u\"/>\n"
				"        </%s>\n",
				direction_names[i], type_name(module->values[i]),
				direction_names[i], module->slot, direction_names[i]);
	fputs("       </IOData>\n", out);
	print_info(module->slot, 7, out);
	fputs("      </VirtualSubmoduleItem>\n     </VirtualSubmoduleList>\n", out);
}

static void print_reference(const struct kci_pn *pn, const struct kci_pn_submodule *module,
			    FILE *out)
{
	fprintf(out, "      <ModuleItemRef ModuleItemTarget=\"Module%u\"", module->slot);
	fprintf(out, " AllowedInSlots=\"%1$u\" UsedInSlots=\"%1$u\"/>\n", module->slot);
}

static void print_ports(FILE *out)
{
	fprintf(out,
		"     <SystemDefinedSubmoduleList>\n"
		"      <InterfaceSubmoduleItem ID=\"Interface\" SubslotNumber=\"%1$u\" TextId=\"Interface\"\n"
		"          SubmoduleIdentNumber=\"0x%1$08X\" SupportedRT_Classes=\"RT_CLASS_1\"\n"
		"          SupportedProtocols=\"LLDP\">\n"
		"       <ApplicationRelations StartupMode=\"Legacy;Advanced\">\n"
		"        <TimingProperties SendClock=\"%2$u\" ReductionRatio=\"1 2 4 8 16 32 64 128 256 512\"/>\n"
		"       </ApplicationRelations>\n"
		"      </InterfaceSubmoduleItem>\n"
		"      <PortSubmoduleItem ID=\"Port\" SubslotNumber=\"%3$u\" TextId=\"Port\"\n"
		"          SubmoduleIdentNumber=\"0x%3$08X\">\n"
		"       <MAUTypeList><MAUTypeItem Value=\"%4$u\"/><MAUTypeItem Value=\"%5$u\"/></MAUTypeList>\n"
		"      </PortSubmoduleItem>\n"
		"     </SystemDefinedSubmoduleList>\n",
		PN_SUBSLOT_INTERFACE, PN_TICKS_A_MS, PN_SUBSLOT_PORT, PN_MAU_100_MBIT,
		PN_MAU_GIGABIT);
}

static void print_access_point(const struct kci_pn *pn, FILE *out)
{
	const struct kci_identity *identity = kci_pn_identity(pn);
	struct kci_pn_submodule module;

	kci_pn_submodule(pn, 0, KCI_PN_SUBSLOT, &module);
	fprintf(out,
		"    <DeviceAccessPointItem ID=\"AccessPoint\" PNIO_Version=\"V2.3\" PhysicalSlots=\"0..%u\"\n"
		"        ModuleIdentNumber=\"0x%08X\" MinDeviceInterval=\"%u\" DNS_CompatibleName=\"%s\"\n"
		"        FixedInSlots=\"0\" ObjectUUID_LocalIndex=\"%u\" MultipleWriteSupported=\"true\"\n"
		"        DeviceAccessSupported=\"true\" NumberOfDeviceAccessAR=\"%u\" AddressAssignment=\"DCP;LOCAL\"\n"
		"        CheckDeviceID_Allowed=\"true\" NameOfStationNotTransferable=\"false\">\n",
		kci_pn_last_slot(pn), module.module_ident, SHORTEST_CYCLE_MS * PN_TICKS_A_MS,
		pn->default_name[0] ? pn->default_name : KCI_PN_ORDER_ID, KCI_PN_INSTANCE,
		KCI_PN_ACCESS_ARS);
	fprintf(out,
		"     <ModuleInfo>\n"
		"      <Name TextId=\"Name0\"/>\n"
		"      <InfoText TextId=\"Info0\"/>\n"
		"      <VendorName Value=\"%s\"/>\n"
		"      <OrderNumber Value=\"%s\"/>\n"
		"      <HardwareRelease Value=\"%u\"/>\n"
		"      <SoftwareRelease Value=\"V%u.%u.%u\"/>\n"
		"     </ModuleInfo>\n"
		"     <IOConfigData MaxInputLength=\"%u\" MaxOutputLength=\"%u\"/>\n"
		"     <UseableModules>\n",
		identity->vendor, KCI_PN_ORDER_ID, KCI_PN_HARDWARE, identity->version[0],
		identity->version[1], identity->version[2], PN_MAX_DATA, PN_MAX_DATA);
	print_modules(pn, print_reference, out);
	fputs("     </UseableModules>\n", out);
	print_submodule(&module, " Writeable_IM_Records=\"1 2 3\"", out);
	print_ports(out);
	fputs("    </DeviceAccessPointItem>\n", out);
}

static void print_module(const struct kci_pn *pn, const struct kci_pn_submodule *module, FILE *out)
{
	fprintf(out, "    <ModuleItem ID=\"Module%u\" ModuleIdentNumber=\"0x%08X\">\n",
		module->slot, module->module_ident);
	print_info(module->slot, 5, out);
	print_submodule(module, "", out);
	fputs("    </ModuleItem>\n", out);
}

static void print_text(const char *kind, unsigned int slot, const char *text, FILE *out)
{
	fprintf(out, "     <Text TextId=\"%s%u\" Value=\"", kind, slot);
	kci_xml_attribute(out, text);
	fputs("\"/>\n", out);
}

static void print_texts(const struct kci_pn *pn, const struct kci_pn_submodule *module, FILE *out)
{
	const struct kci_value *value = module->values[module->slot % PN_DIRECTIONS];
	bool header = module->slot == KCI_PN_SLOT_HEADER;

	print_text("Name", module->slot, header ? "Status and Control Word" : value->name, out);
	print_text("Info", module->slot, header ? "Of the gateway itself" : value->source, out);
	for (unsigned int i = 0; i < PN_DIRECTIONS; i++)
		if (module->values[i])
			print_text(direction_names[i], module->slot, module->values[i]->name, out);
}

void kci_pn_print_gsdml(const struct kci_pn *pn, FILE *out)
{
	fputs(head, out);
	print_identity(pn, out);
	fputs("  <ApplicationProcess>\n   <DeviceAccessPointList>\n", out);
	print_access_point(pn, out);
	fputs("   </DeviceAccessPointList>\n   <ModuleList>\n", out);
	print_modules(pn, print_module, out);
	fputs("   </ModuleList>\n"
	      "   <ExternalTextList>\n"
	      "    <PrimaryLanguage>\n"
	      "     <Text TextId=\"Interface\" Value=\"Interface\"/>\n"
	      "     <Text TextId=\"Port\" Value=\"Port 1\"/>\n",
	      out);
	print_text("Name", 0, kci_pn_identity(pn)->product, out);
	print_text("Info", 0, "Gateway to CANopen", out);
	print_modules(pn, print_texts, out);
	fputs("    </PrimaryLanguage>\n"
	      "   </ExternalTextList>\n"
	      "  </ApplicationProcess>\n"
	      " </ProfileBody>\n"
	      "</ISO15745Profile>\n",
	      out);
}
