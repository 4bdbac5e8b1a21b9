// SPDX-License-Identifier: GPL-2.0-only
/*
 * scan: who is on the bus. Every node-ID is asked for its device type, which all
 * devices have. A stopped device serves no SDO, and is known by its heartbeat.
 */
#include <errno.h>

#include "command.h"
#include "device.h"
#include "objects.h"

/* Few enough for their requests and aborts to pass a bus of 20 kbit/s within the timeout. */
#define PROBES_AT_ONCE	 32
#define PROBE_TIMEOUT_MS 500

struct finding {
	bool answers;
	bool has_type;
	uint32_t device_type;
	bool has_state;
	unsigned int state;
	const char *node;
	const char *name;
	struct identity identity;
};

struct scan {
	struct kco_node *via;
	unsigned int running;
	struct finding found[CANOPEN_MAX_BUS_NODES + 1];
};

static struct scan scan;

static void on_probe(struct kco_node *node, struct kco_transfer *transfer, void *data)
{
	ssize_t size = kco_transfer_result(transfer);
	struct finding *finding = data;

	if (size != -EREMOTEIO)
		must(size);
	finding->answers = !is_abort(size, CANOPEN_ABORT_TIMEOUT);
	finding->has_type = size > 0;
	if (size > 0)
		finding->device_type = value_bits(
			&(struct value){ .data = kco_transfer_data(transfer), .size = size });
	kco_transfer_free(transfer);
	scan.running--;
}

static void probe_all(void)
{
	unsigned int own_id = node_status(scan.via).node_id;
	unsigned int id = 1;

	while (id <= CANOPEN_MAX_BUS_NODES || scan.running) {
		if (id > CANOPEN_MAX_BUS_NODES || scan.running == PROBES_AT_ONCE) {
			must(kco_node_wait(scan.via, -1));
			continue;
		}
		must_have(kco_sdo_start_read(scan.via, id, CO_OD_DEVICE_TYPE, 0, sizeof(uint32_t),
					     id == own_id ? CANOPEN_SDO_LOCAL : 0, on_probe,
					     &scan.found[id]));
		scan.running++;
		id++;
	}
}

static void examine(unsigned int id, struct finding *finding)
{
	struct kco_info *info = via_neighbour(scan.via, id);
	struct device device = device_remote(scan.via, id);

	if (info) {
		finding->node = pool_printf("%s", kco_info_name(info));
		finding->state = kco_info_status(info)->state;
	}
	finding->has_state = info || device_has_heartbeat(&device, &finding->state);
	kco_info_free(info);
	if (!finding->answers)
		return;
	/* Some devices meet a request for what they lack with silence. */
	device.may_be_silent = true;
	finding->identity = device_identity(&device);
	finding->name = device_product_name(&device);
}

static bool is_there(const struct finding *finding)
{
	return finding->answers || finding->has_state;
}

static void print_findings(bool has_unconfigured, const char *via)
{
	struct table table = { .has_header = true };

	table_row(&table, "ID", "STATE", "TYPE", "VENDOR", "PRODUCT", "REVISION", "SERIAL", "LOCAL",
		  "NAME");
	for (unsigned int id = 1; id <= CANOPEN_MAX_BUS_NODES; id++) {
		const struct finding *it = &scan.found[id];

		if (!is_there(it))
			continue;
		table_row(&table, pool_printf("%u", id),
			  it->has_state ? state_text(it->state) : "-",
			  it->has_type ? pool_printf("0x%08X", it->device_type) : "-",
			  identity_field_text(&it->identity, 0),
			  identity_field_text(&it->identity, 1),
			  identity_field_text(&it->identity, 2),
			  identity_field_text(&it->identity, 3), it->node ?: "-",
			  printable(it->name ?: "-"));
	}
	table_print(&table);
	if (has_unconfigured)
		printf("At least one device has no node-ID; "
		       "'canopenctl lss fastscan %s' finds it.\n",
		       printable(via));
}

static void emit_findings(bool has_unconfigured)
{
	struct json_object *result = json_new_object();
	struct json_object *devices = json_put(result, "devices", json_new_array());

	for (unsigned int id = 1; id <= CANOPEN_MAX_BUS_NODES; id++) {
		const struct finding *it = &scan.found[id];
		struct json_object *object;

		if (!is_there(it))
			continue;
		object = json_put(devices, NULL, json_new_object());
		json_put_number(object, "id", id);
		json_put_text(object, "state", it->has_state ? kco_state_name(it->state) : NULL);
		json_put_text(object, "node", it->node);
		json_put_text(object, "name", it->name);
		json_put_number_or_null(object, "device_type", it->has_type, it->device_type);
		put_identity(object, &it->identity);
	}
	json_put_bool(result, "unconfigured", has_unconfigured);
	json_print_line(result);
}

static void run(const struct command *command, char **words)
{
	bool has_unconfigured;

	scan.via = via_open(words[0]);
	if (!option(OPT_TIMEOUT))
		kco_sdo_set_timeout(scan.via, PROBE_TIMEOUT_MS);
	probe_all();
	for (unsigned int id = 1; id <= CANOPEN_MAX_BUS_NODES; id++)
		examine(id, &scan.found[id]);
	has_unconfigured = must(kco_lss_identify_unconfigured(scan.via));
	if (option(OPT_JSON))
		emit_findings(has_unconfigured);
	else
		print_findings(has_unconfigured, words[0]);
}

const struct command scan_command[] = {
	{
		.name = "scan",
		.usage = "VIA",
		.min = 1,
		.max = 1,
		.summary = "List the devices on the bus",
		.text = "Only a heartbeat tells the state of a device that is not on this machine.",
		.options = OPTIONS({ OPT_TIMEOUT, "wait for each reply (500)" }),
		.examples = "scan can0\nscan canopen0 --json",
		.run = run,
	},
	{},
};
