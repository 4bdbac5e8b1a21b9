// SPDX-License-Identifier: GPL-2.0-only
/* The controller's project, its start-up and its cyclic data. */
#include <stdlib.h>

#include "profinet_plc.h"

#define IDENTIFY_PERIOD_NS (200 * KCI_NS_PER_MS)
/* In steps of 100 ms. These are the longest, for a very busy machine. */
#define ACTIVITY_TIMEOUT 1000
#define ALARM_TIMEOUT	 100
#define ALARM_RETRIES	 3
#define AR_ALWAYS	 0x11

void pn_plc_init(struct pn_plc *plc, const struct pn_wire *wire, uint64_t patience_ns)
{
	static uint8_t plcs;

	plcs++;
	*plc = (struct pn_plc){
		.wire = wire,
		.patience_ns = patience_ns,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.mac = PN_PLC_MAC,
		.address = PN_PLC_ADDRESS,
		.rt_class = 2,
		.cycle_ms = 8,
		.watchdog_factor = 3,
		.device_mac = PN_DEVICE_MAC,
		.uuid = { 0xe5, 0xe1, plcs },
		.call = { .object = PN_UUID_OBJECT,
			  .activity = { 0xd2, 0xac, plcs },
			  .version = 1 },
	};
}

/* The number in the first @attribute from @text on. */
static uint32_t attribute(const char *text, const char *attribute)
{
	return strtoul(strchr(strstr(text, attribute), '"') + 1, NULL, 0);
}

/* The bytes of the data item behind @tag, if that comes before @end. */
static uint16_t item_size(const char *text, const char *end, const char *tag)
{
	const char *item = memmem(text, end - text, tag, strlen(tag));

	return item ? strtoul(strpbrk(strstr(item, "DataType="), "123456789"), NULL, 10) / 8 : 0;
}

void pn_plc_load_gsdml(struct pn_plc *plc, const char *gsdml)
{
	static const char *const parts[] = { "<VirtualSubmoduleItem", "<InterfaceSubmoduleItem",
					     "<PortSubmoduleItem" };
	const char *reference = gsdml, *item = gsdml;

	for (plc->count = 0; plc->count < ARRAY_SIZE(parts); plc->count++) {
		const char *part = strstr(gsdml, parts[plc->count]);

		plc->modules[plc->count] = (struct pn_module){
			.subslot = plc->count ? attribute(part, "SubslotNumber") : 1,
			.module_ident = attribute(gsdml, " ModuleIdentNumber"),
			.ident = attribute(part, "SubmoduleIdentNumber"),
		};
	}
	while ((reference = strstr(reference + 1, "<ModuleItemRef "))) {
		const char *end;

		item = strstr(item + 1, "<ModuleItem ");
		end = strstr(item, "</ModuleItem>");
		plc->modules[plc->count++] = (struct pn_module){
			.slot = attribute(reference, "UsedInSlots"),
			.subslot = 1,
			.module_ident = attribute(item, " ModuleIdentNumber"),
			.ident = attribute(item, "SubmoduleIdentNumber"),
			.size = { item_size(item, end, "<Input "),
				  item_size(item, end, "<Output ") },
		};
	}
}

struct pn_module *pn_plc_module(struct pn_plc *plc, uint16_t slot)
{
	for (unsigned int i = 0; i < plc->count; i++)
		if (plc->modules[i].slot == slot)
			return &plc->modules[i];
	printf("# the project has no slot %u\n", slot);
	abort();
}

static bool has_flow(const struct pn_module *module, enum pn_direction direction)
{
	return module->size[direction] || (direction == PN_INPUT && !module->size[PN_OUTPUT]);
}

static void put_ar(const struct pn_plc *plc, struct kci_out *out)
{
	static const uint8_t object[PN_UUID] = PN_UUID_OBJECT;
	size_t block = kci_pn_begin(out, PN_BLOCK_AR);

	kci_out_be16(out, plc->device_access ? PN_AR_SUPERVISOR : PN_AR_IO);
	kci_out_bytes(out, plc->uuid, PN_UUID);
	kci_out_be16(out, plc->session_key);
	kci_out_bytes(out, plc->mac, ETH_ALEN);
	kci_out_bytes(out, object, PN_UUID);
	kci_out_be32(out, AR_ALWAYS | (plc->device_access ? PN_AR_DEVICE_ACCESS : PN_AR_ADVANCED));
	kci_out_be16(out, ACTIVITY_TIMEOUT);
	kci_out_be16(out, PN_ETHERTYPE);
	kci_out_be16(out, strlen("plc"));
	kci_pn_put_text(out, "plc");
	kci_pn_end(out, block);
}

/* Lay out the data objects of @frame, or with @iocs its consumer statuses. */
static void put_offsets(struct pn_plc *plc, struct kci_out *out, enum pn_direction frame, bool iocs)
{
	enum pn_direction flow = frame != iocs;
	size_t count = kci_pn_reserve16(out);

	for (unsigned int i = 0; i < plc->count; i++) {
		struct pn_module *module = &plc->modules[i];

		if (!has_flow(module, flow))
			continue;
		kci_pn_count(out, count);
		kci_out_be16(out, module->slot);
		kci_out_be16(out, module->subslot);
		kci_out_be16(out, plc->frame_size[frame]);
		(iocs ? module->iocs_at : module->data_at)[flow] = plc->frame_size[frame];
		plc->frame_size[frame] += iocs ? 1 : module->size[flow] + 1;
	}
}

static void put_iocr(struct pn_plc *plc, struct kci_out *out, enum pn_direction frame)
{
	size_t block = kci_pn_begin(out, PN_BLOCK_IOCR), size;

	plc->frame_id[PN_INPUT] = plc->rt_class == 1 ? PN_FRAME_CLASS_1 : PN_FRAME_CLASS_2;
	kci_out_be16(out, frame + 1);
	kci_out_be16(out, frame + 1);
	kci_out_be16(out, PN_ETHERTYPE);
	kci_out_be32(out, plc->rt_class);
	size = kci_pn_reserve16(out);
	kci_out_be16(out, frame == PN_INPUT ? plc->frame_id[PN_INPUT] : UINT16_MAX);
	kci_out_be16(out, PN_TICKS_A_MS);
	kci_out_be16(out, plc->cycle_ms);
	kci_out_be16(out, 1); /* the phase */
	kci_out_be16(out, 0);
	kci_out_be32(out, UINT32_MAX); /* no send offset */
	kci_out_be16(out, plc->watchdog_factor);
	kci_out_be16(out, plc->watchdog_factor);
	kci_out_be16(out, PN_TAG_HIGH);
	kci_out_fill(out, 0, ETH_ALEN);
	kci_out_be16(out, 1);
	kci_out_be32(out, 0);
	plc->frame_size[frame] = 0;
	put_offsets(plc, out, frame, false);
	put_offsets(plc, out, frame, true);
	if (plc->frame_size[frame] < PN_MIN_DATA)
		plc->frame_size[frame] = PN_MIN_DATA;
	kci_out_patch_be(out, size, 2, plc->frame_size[frame]);
	kci_pn_end(out, block);
}

static void put_expected(const struct pn_plc *plc, struct kci_out *out)
{
	size_t block = 0, count = 0;

	for (unsigned int i = 0; i < plc->count; i++) {
		const struct pn_module *module = &plc->modules[i];

		if (!i || module->slot != module[-1].slot) {
			block = kci_pn_begin(out, PN_BLOCK_EXPECTED);
			kci_out_be16(out, 1);
			kci_out_be32(out, 0);
			kci_out_be16(out, module->slot);
			kci_out_be32(out, module->module_ident);
			kci_out_be16(out, 0);
			count = kci_pn_reserve16(out);
		}
		kci_pn_count(out, count);
		kci_out_be16(out, module->subslot);
		kci_out_be32(out, module->ident);
		kci_out_be16(out,
			     (module->size[PN_INPUT] ? 1 : 0) + (module->size[PN_OUTPUT] ? 2 : 0));
		for (unsigned int flow = 0; flow < PN_DIRECTIONS; flow++) {
			if (has_flow(module, flow)) {
				kci_out_be16(out, flow + 1);
				kci_out_be16(out, module->size[flow]);
				kci_out_fill(out, 1, 2);
			}
		}
		kci_pn_end(out, block);
	}
}

static void put_alarm_cr(struct kci_out *out)
{
	size_t block = kci_pn_begin(out, PN_BLOCK_ALARM_CR);

	kci_out_be16(out, 1);
	kci_out_be16(out, PN_ETHERTYPE);
	kci_out_be32(out, 0);
	kci_out_be16(out, ALARM_TIMEOUT);
	kci_out_be16(out, ALARM_RETRIES);
	kci_out_be16(out, 0);
	kci_out_be16(out, PN_ALARM_MAX_LENGTH);
	kci_out_be16(out, PN_TAG_HIGH);
	kci_out_be16(out, PN_TAG_LOW);
	kci_pn_end(out, block);
}

void pn_plc_put_connect(struct pn_plc *plc, struct kci_out *out)
{
	pthread_mutex_lock(&plc->lock);
	plc->sending = false;
	plc->session_key++;
	put_ar(plc, out);
	if (!plc->device_access) {
		put_iocr(plc, out, PN_INPUT);
		put_iocr(plc, out, PN_OUTPUT);
		put_expected(plc, out);
		put_alarm_cr(out);
	}
	pthread_mutex_unlock(&plc->lock);
}

uint32_t pn_plc_connect(struct pn_plc *plc)
{
	static uint8_t request[KCI_PN_MAX_BODY];
	struct kci_out out = KCI_OUT(request);
	uint32_t status;

	pn_plc_put_connect(plc, &out);
	status = pn_plc_call(plc, PN_CONNECT, &out);
	if (status || plc->device_access)
		return status;
	for (struct kci_in blocks = pn_plc_blocks(plc); blocks.left;) {
		uint16_t type;
		struct kci_in block = kci_pn_next_block(&blocks, &type);

		if (type == PN_BLOCK_IOCR + PN_BLOCK_RESPONSE &&
		    kci_in_be16(&block) == PN_OUTPUT + 1)
			plc->frame_id[PN_OUTPUT] = kci_in_be32(&block);
	}
	memset(plc->inputs, 0, sizeof(plc->inputs));
	plc->alarm_sent = PN_ALARM_NONE_YET;
	plc->abort_code = 0;
	plc->ready_calls = 0;
	plc->sending = true;
	return 0;
}

static uint32_t control(struct pn_plc *plc, enum pn_operation operation, uint16_t type,
			enum pn_command command)
{
	uint8_t request[32];
	struct kci_out out = KCI_OUT(request);
	size_t block = kci_pn_begin(&out, type);

	kci_out_be16(&out, 0);
	kci_out_bytes(&out, plc->uuid, PN_UUID);
	kci_out_be32(&out, plc->session_key << 16);
	kci_out_be32(&out, command << 16);
	kci_pn_end(&out, block);
	return pn_plc_call(plc, operation, &out);
}

uint32_t pn_plc_prm_end(struct pn_plc *plc)
{
	return control(plc, PN_CONTROL, PN_BLOCK_PRM_END, PN_COMMAND_PRM_END);
}

uint32_t pn_plc_release(struct pn_plc *plc)
{
	uint32_t status = control(plc, PN_RELEASE, PN_BLOCK_RELEASE, PN_COMMAND_RELEASE);

	if (!status)
		plc->sending = false;
	return status;
}

/* Ask again and again, as the device may not be there yet. */
static bool identified(struct pn_plc *plc, const char *name, uint64_t *ask_at)
{
	if (!plc->dcp_size && plc->wire->now() >= *ask_at) {
		pn_plc_dcp_send(plc, PN_DCP_IDENTIFY, pn_name_block(name, -1));
		*ask_at = plc->wire->now() + IDENTIFY_PERIOD_NS;
	}
	return plc->dcp_size;
}

static bool step(const char *name, uint32_t status)
{
	if (status)
		printf("# the PLC's %s failed: %08X\n", name, status);
	return !status;
}

bool pn_plc_start(struct pn_plc *plc, const char *name)
{
	const char *address = "0102 000E 0000 AC10020A FFFFFF00 AC10020A";
	uint8_t parameters[2 * PN_RECORD_HEADER];
	struct kci_out list = KCI_OUT(parameters);
	uint64_t ask_at = 0;

	plc->dcp_size = 0;
	pn_plc_put_write(plc, &list, 0, PN_SUBSLOT_INTERFACE, PN_INDEX_INTERFACE_ADJUST,
			 "0250 0008 0100 0000 00000001");
	return step("Identify", PN_AWAIT(plc, identified(plc, name, &ask_at)) ? 0 : PN_SILENCE) &&
	       step("Set",
		    strcmp(pn_plc_dcp(plc, PN_DCP_SET, address), "05 04 00 03 01 02 00 00")) &&
	       step("Connect", pn_plc_connect(plc)) &&
	       step("multi-write", pn_plc_write_many(plc, &list)) &&
	       step("parameter", pn_plc_write_status(plc, 0)) &&
	       step("PrmEnd", pn_plc_prm_end(plc)) &&
	       step("ApplicationReady", PN_AWAIT(plc, plc->ready_calls) ? 0 : PN_SILENCE);
}

void pn_plc_set(struct pn_plc *plc, uint16_t slot, uint64_t bits)
{
	pthread_mutex_lock(&plc->lock);
	pn_plc_module(plc, slot)->output = bits;
	pthread_mutex_unlock(&plc->lock);
}

uint64_t pn_plc_get(struct pn_plc *plc, uint16_t slot)
{
	const struct pn_module *module = pn_plc_module(plc, slot);

	return kci_get_be(plc->inputs + module->data_at[PN_INPUT], module->size[PN_INPUT]);
}

bool pn_plc_good(struct pn_plc *plc, uint16_t slot)
{
	const struct pn_module *module = pn_plc_module(plc, slot);

	return plc->inputs[module->data_at[PN_INPUT] + module->size[PN_INPUT]] & PN_IOXS_GOOD;
}

bool pn_plc_consumed(struct pn_plc *plc, uint16_t slot)
{
	return plc->inputs[pn_plc_module(plc, slot)->iocs_at[PN_OUTPUT]] & PN_IOXS_GOOD;
}

static void send_outputs(struct pn_plc *plc)
{
	uint8_t frame[2 + PN_MAX_DATA + 4] = {}, *data = frame + 2;
	size_t size = plc->frame_size[PN_OUTPUT];

	kci_put_be(frame, 2, plc->frame_id[PN_OUTPUT]);
	for (unsigned int i = 0; i < plc->count; i++) {
		const struct pn_module *module = &plc->modules[i];
		uint8_t *at = data + module->data_at[PN_OUTPUT];

		if (has_flow(module, PN_INPUT))
			data[module->iocs_at[PN_INPUT]] = PN_IOXS_GOOD;
		if (has_flow(module, PN_OUTPUT)) {
			kci_put_be(at, module->size[PN_OUTPUT], module->output);
			at[module->size[PN_OUTPUT]] = module->output_bad ? PN_IOXS_BAD :
									   PN_IOXS_GOOD;
		}
	}
	plc->counter += plc->cycle_ms * PN_TICKS_A_MS;
	kci_put_be(data + size, 2, plc->counter);
	data[size + 2] = PN_DATA_PRIMARY | PN_DATA_VALID | PN_DATA_NO_PROBLEM |
			 (plc->stopped ? 0 : PN_DATA_RUN);
	pn_plc_send(plc, PN_ETHERTYPE, frame, 2 + size + 4);
}

void pn_plc_cycle(struct pn_plc *plc)
{
	pthread_mutex_lock(&plc->lock);
	if (plc->sending)
		send_outputs(plc);
	pthread_mutex_unlock(&plc->lock);
}
