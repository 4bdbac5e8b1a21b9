// SPDX-License-Identifier: GPL-2.0-only
/* list and show: what the kernel tells of its nodes. */
#include <inttypes.h>
#include <string.h>

#include "bindings.h"
#include "command.h"
#include "flaws.h"
#include "objects.h"
#include "pdo.h"
#include "settings.h"

#define INDENT 2

#define TRANSMISSION_SYNC_MAX	 240
#define TRANSMISSION_SYNC_REMOTE 252
#define TRANSMISSION_REMOTE	 253

static const char *id_text(unsigned int id)
{
	return id == CANOPEN_ID_UNCONFIGURED ? "none" : pool_printf("%u", id);
}

static struct json_object *put_summary(struct json_object *object, const struct kco_info *info)
{
	const struct canopen_status *status = kco_info_status(info);

	json_put_text(object, "node", kco_info_name(info));
	json_put_text(object, "interface", kco_info_interface(info));
	json_put_number(object, "id", status->node_id);
	json_put_number(object, "pending_id", status->pending_id);
	json_put_text(object, "state", kco_state_name(status->state));
	json_put_text(object, "bus", bus_text(status->flags));
	json_put_text(object, "owner", owner_text(status->flags));
	json_put_number(object, "error_register", status->error_register);
	json_put_number(object, "entries", kco_info_entries(info));
	return object;
}

static void print_list(struct kco_info **nodes)
{
	struct table table = { .has_header = true };

	table_row(&table, "NODE", "INTERFACE", "ID", "STATE", "BUS", "OWNER", "ERRORS", "ENTRIES");
	for (; *nodes; nodes++) {
		const struct canopen_status *status = kco_info_status(*nodes);

		table_row(&table, kco_info_name(*nodes), printable(kco_info_interface(*nodes)),
			  id_text(status->node_id), state_text(status->state),
			  bus_text(status->flags), owner_text(status->flags),
			  status->error_register ? pool_printf("0x%02X", status->error_register) :
						   "none",
			  pool_printf("%u", kco_info_entries(*nodes)));
	}
	table_print(&table);
}

static void list(const struct command *command, char **words)
{
	struct kco_info **nodes = must_have(kco_list());

	if (option(OPT_JSON)) {
		struct json_object *array = json_new_array();

		for (struct kco_info **info = nodes; *info; info++)
			json_put(array, NULL, put_summary(json_new_object(), *info));
		json_print_line(array);
	} else if (*nodes) {
		print_list(nodes);
	}
	kco_list_free(nodes);
}

const struct command list_command[] = {
	{
		.name = "list",
		.usage = "",
		.summary = "List the nodes",
		.text = "ERRORS is the error register. Without nodes, nothing is printed.",
		.examples = "list\nlist --json",
		.run = list,
	},
	{},
};

struct report {
	struct device device;
	struct kco_info *info;
	struct identity identity;
	const char *product_name;
	uint32_t device_type;
	struct pdo *pdos;
	size_t pdo_count;
	struct flaws flaws;
};

static void print_section(const char *title, struct table *table)
{
	printf("\n%s%s\n", bold(title), table->count ? "" : " none");
	table->indent = INDENT;
	table_print(table);
}

static void print_state(const struct report *report)
{
	const struct canopen_status *status = kco_info_status(report->info);
	const char *id = id_text(status->node_id);
	struct table table = { .indent = INDENT };

	if (status->pending_id != status->node_id)
		id = pool_printf("%s (%s after a reset)", id, id_text(status->pending_id));
	puts(bold(pool_printf("%s:", kco_info_name(report->info))));
	table_row(&table, "interface",
		  pool_printf("%s (%s)", printable(kco_info_interface(report->info)),
			      bus_text(status->flags)));
	table_row(&table, "node-ID", id);
	table_row(&table, "state", state_text(status->state));
	if (status->flags & CANOPEN_STATUS_LSS_CONFIGURING)
		table_row(&table, "LSS", "in configuration");
	table_row(&table, "owner", owner_text(status->flags));
	table_row(&table, "error register", pool_printf("0x%02X", status->error_register));
	table_row(&table, "entries", pool_printf("%u", kco_info_entries(report->info)));
	table_print(&table);
}

static void print_identity(const struct report *report)
{
	static const char *const labels[] = { "vendor-ID", "product code", "revision", "serial" };
	struct table table = {};

	if (report->product_name)
		table_row(&table, "name", printable(report->product_name));
	table_row(&table, "device type", pool_printf("0x%08X", report->device_type));
	for (unsigned int i = 0; i < CO_IDENTITY_FIELDS; i++)
		table_row(&table, labels[i], identity_field_text(&report->identity, i));
	print_section("Identity:", &table);
}

static const char *transmission_text(const struct pdo *pdo)
{
	if (pdo->transmission > TRANSMISSION_REMOTE)
		return pdo->transmit ? "on an event" : "at once";
	if (pdo->transmission == TRANSMISSION_REMOTE)
		return "on request";
	if (pdo->transmission == TRANSMISSION_SYNC_REMOTE)
		return "sampled at SYNC, on request";
	if (pdo->transmission > TRANSMISSION_SYNC_MAX)
		return "reserved";
	if (!pdo->transmit || pdo->transmission == 1)
		return "at SYNC";
	return pdo->transmission ? pool_printf("at every %u SYNCs", pdo->transmission) :
				   "at SYNC after an event";
}

static const char *mode_text(const struct pdo *pdo)
{
	static const char *const modes[] = { [PDO_SAM] = "SAM", [PDO_DAM] = "DAM" };

	return modes[pdo->mode];
}

static void print_pdo(struct device *device, const struct pdo *pdo)
{
	struct table table = { .indent = 2 * INDENT };
	unsigned int offset = 0;

	printf("%*s%s  %s%s, type %u (%s)", INDENT, "", pdo_name(pdo), pdo_can_id_text(pdo),
	       pdo->valid ? "" : " (off)", pdo->transmission, transmission_text(pdo));
	if (mode_text(pdo))
		printf(", %s MPDO", mode_text(pdo));
	if (pdo->inhibit_us)
		printf(", inhibit %g ms", pdo->inhibit_us / 1000.0);
	if (pdo->timer_ms)
		printf(", %s %u ms", pdo->transmit ? "timer" : "deadline", pdo->timer_ms);
	putchar('\n');
	for (unsigned int i = 0; i < pdo->count; offset += pdo->fields[i++].bits) {
		const struct pdo_field *field = &pdo->fields[i];
		struct value value = device_entry(device, field->index, field->sub);

		table_row(&table,
			  field->bits > 1 ?
				  pool_printf("bits %u-%u", offset, offset + field->bits - 1) :
				  pool_printf("bit %u", offset),
			  pdo_field_is_dummy(field) ? "unused" : value_label(&value),
			  value.type ? kco_type_name(value.type) : "");
	}
	table_print(&table);
}

static void put_pdo(struct json_object *object, struct device *device, const struct pdo *pdo)
{
	unsigned int offset = 0;
	struct json_object *mapping;

	json_put_number(object, "number", pdo->number);
	json_put_bool(object, "valid", pdo->valid);
	json_put_number(object, "can_id", pdo->can_id);
	json_put_bool(object, "extended", pdo->extended);
	json_put_number(object, "transmission_type", pdo->transmission);
	json_put_number(object, "inhibit_us", pdo->inhibit_us);
	json_put_number(object, "timer_ms", pdo->timer_ms);
	json_put_text(object, "mpdo", mode_text(pdo));
	mapping = json_put(object, "mapping", json_new_array());
	for (unsigned int i = 0; i < pdo->count; offset += pdo->fields[i++].bits) {
		struct value value = device_entry(device, pdo->fields[i].index, pdo->fields[i].sub);
		struct json_object *field = json_put(mapping, NULL, json_new_object());

		put_address(field, &value);
		json_put_number(field, "offset", offset);
		json_put_number(field, "bits", pdo->fields[i].bits);
	}
}

void print_pdos(struct device *device, const struct pdo *pdos, size_t count)
{
	printf("%s%s\n", bold("PDOs:"), count ? "" : " none");
	for (size_t i = 0; i < count; i++)
		print_pdo(device, &pdos[i]);
}

void put_pdos(struct json_object *object, struct device *device, const struct pdo *pdos,
	      size_t count)
{
	struct json_object *rpdos = json_put(object, "rpdos", json_new_array());
	struct json_object *tpdos = json_put(object, "tpdos", json_new_array());

	for (size_t i = 0; i < count; i++)
		put_pdo(json_put(pdos[i].transmit ? tpdos : rpdos, NULL, json_new_object()), device,
			&pdos[i]);
}

static void print_errors(const struct kco_info *info)
{
	const struct kco_active_error *error;
	struct table table = {};

	for (unsigned int i = 0; (error = kco_info_error(info, i)); i++)
		table_row(&table, pool_printf("0x%04X", error->code), emcy_text(error->code),
			  error->cause >= CANOPEN_CAUSE_KERNEL ?
				  "from the kernel" :
				  pool_printf("cause %u", error->cause),
			  pool_printf("register 0x%02X", error->error_register),
			  pool_printf("info %s", hex_bytes(error->info, sizeof(error->info))));
	print_section("Active errors:", &table);
}

static void put_errors(struct json_object *array, const struct kco_info *info)
{
	const struct kco_active_error *error;

	for (unsigned int i = 0; (error = kco_info_error(info, i)); i++) {
		struct json_object *object = json_put(array, NULL, json_new_object());

		json_put_number(object, "code", error->code);
		json_put_text(object, "text", emcy_text(error->code));
		json_put_number(object, "cause", error->cause);
		json_put_number(object, "register", error->error_register);
		json_put_text(object, "info", hex_bytes(error->info, sizeof(error->info)));
	}
}

static const char *consumer_state(const struct kco_consumer *consumer)
{
	if (consumer->lost)
		return "lost";
	return consumer->heard ? kco_state_name(consumer->state) : NULL;
}

static void print_consumers(const struct kco_info *info)
{
	const struct kco_consumer *consumer;
	struct table table = {};

	for (unsigned int i = 0; (consumer = kco_info_consumer(info, i)); i++)
		table_row(&table, pool_printf("1016:%X", consumer->sub),
			  pool_printf("node %u", consumer->node_id),
			  pool_printf("within %u ms", consumer->timeout_ms),
			  consumer_state(consumer) ?: "not heard yet");
	print_section("Heartbeat consumers:", &table);
}

static void put_consumers(struct json_object *array, const struct kco_info *info)
{
	const struct kco_consumer *consumer;

	for (unsigned int i = 0; (consumer = kco_info_consumer(info, i)); i++) {
		struct json_object *object = json_put(array, NULL, json_new_object());

		json_put_number(object, "sub", consumer->sub);
		json_put_number(object, "id", consumer->node_id);
		json_put_number(object, "timeout_ms", consumer->timeout_ms);
		json_put_text(object, "state", consumer_state(consumer));
	}
}

static void put_counters(struct json_object *object, const struct kco_info *info)
{
	for (unsigned int i = 0; kco_counter_name(i); i++) {
		char *key = pool_printf("%s", kco_counter_name(i));

		for (char *dash = strchr(key, '-'); dash; dash = strchr(dash, '-'))
			*dash = '_';
		json_put_number(object, key, kco_info_counter(info, i));
	}
}

static void print_report(struct report *report)
{
	struct table table = {};

	print_state(report);
	print_identity(report);
	putchar('\n');
	print_pdos(&report->device, report->pdos, report->pdo_count);
	flaws_add_rows(&table, &report->flaws);
	if (table.count)
		print_section("Flaws:", &table);
	bindings_add_rows(&table, &report->device);
	if (table.count)
		print_section("Bindings:", &table);
	lines_add_rows(&table, &report->device);
	if (table.count)
		print_section("Lines:", &table);
	print_errors(report->info);
	print_consumers(report->info);
	settings_add_rows(&table, kco_info_config(report->info));
	print_section("Settings:", &table);
	for (unsigned int i = 0; kco_counter_name(i); i++)
		table_row(&table, kco_counter_name(i),
			  pool_printf("%" PRIu64, kco_info_counter(report->info, i)));
	print_section("Counters:", &table);
}

static void emit_report(struct report *report)
{
	struct json_object *object = put_summary(json_new_object(), report->info);

	json_put_text(object, "name", report->product_name);
	json_put_number(object, "device_type", report->device_type);
	put_identity(object, &report->identity);
	put_pdos(object, &report->device, report->pdos, report->pdo_count);
	put_flaws(json_put(object, "flaws", json_new_array()), &report->flaws);
	put_bindings(json_put(object, "bindings", json_new_array()), &report->device);
	put_lines(json_put(object, "lines", json_new_array()), &report->device);
	put_errors(json_put(object, "errors", json_new_array()), report->info);
	put_consumers(json_put(object, "consumers", json_new_array()), report->info);
	put_settings(json_put(object, "settings", json_new_object()),
		     kco_info_config(report->info));
	put_counters(json_put(object, "counters", json_new_object()), report->info);
	json_print_line(object);
}

static void show(const struct command *command, char **words)
{
	struct report report = { .info = must_have(kco_describe(words[0])) };
	struct device *device = &report.device;

	*device = device_local(words[0], KCO_OBSERVER);
	report.identity = device_identity(device);
	report.product_name = device_product_name(device);
	if (!report.product_name)
		report.product_name = kco_dict_info(device_dict(device), "DeviceInfo",
						    "ProductName");
	device_number(device, CO_OD_DEVICE_TYPE, 0, &report.device_type);
	report.pdos = pdo_read_all(device, &report.pdo_count);
	report.flaws = flaws_find(device);
	for (size_t i = 0; i < report.pdo_count; i++)
		report.pdos[i].valid &= !flaws_stop_pdo(&report.flaws, &report.pdos[i]);
	if (option(OPT_JSON))
		emit_report(&report);
	else
		print_report(&report);
	kco_info_free(report.info);
}

const struct command show_command[] = {
	{
		.name = "show",
		.usage = "NODE",
		.min = 1,
		.max = 1,
		.summary = "State, identity, PDOs, flaws, errors, counters",
		.examples = "show canopen0",
		.run = show,
	},
	{},
};
