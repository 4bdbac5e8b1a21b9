// SPDX-License-Identifier: GPL-2.0-only
/*
 * gateway: a gateway's controllers, nodes and process image. All of it is read from entries that
 * the kernel holds, so looking never delays the gateway.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "device.h"
#include "gateway/objects.h"

#define WATCH_PERIOD_US 200000
#define CLEAR_SCREEN	"\033[H\033[2J"

/* One look at the gateway, built both ways. */
struct view {
	struct device *device;
	struct json_object *object;
	const char *summary;
	struct table controllers;
	struct table nodes;
	struct table values;
};

static bool is_gateway(const char *name)
{
	struct kco_node *node = kco_node_open(name, KCO_OBSERVER);
	bool found = node && kco_node_type(node, KCO_GATEWAY_ROUTE_INDEX, 0) >= 0 &&
		     kco_node_type(node, KCI_OD_STATUS, 0) >= 0;

	if (!node && errno == EACCES)
		die("%s", kco_error());
	kco_node_close(node);
	return found;
}

static const char *only_gateway(void)
{
	struct kco_info **nodes = must_have(kco_list());
	const char *names = NULL;
	unsigned int count = 0;

	for (struct kco_info **info = nodes; *info; info++) {
		if (!is_gateway(kco_info_name(*info)))
			continue;
		names = pool_join(names, ", ", pool_printf("%s", kco_info_name(*info)));
		count++;
	}
	kco_list_free(nodes);
	if (!count)
		die("no gateway is running; kcanopend starts one with --profile gateway");
	if (count > 1)
		usage_error("name one of the gateways: %s", names);
	return names;
}

/* Return: the entry, without data if it has no value. */
static struct value read_entry(const struct view *view, uint16_t index, uint8_t sub)
{
	struct value value = device_entry(view->device, index, sub);
	int err = device_read(view->device, &value);

	if (is_abort(err, CANOPEN_ABORT_NO_DATA))
		value.data = NULL;
	else
		device_check(view->device, "read", &value, err);
	return value;
}

static uint64_t read_number(const struct view *view, uint16_t index, uint8_t sub)
{
	struct value value = read_entry(view, index, sub);

	return value.data ? value_bits(&value) : 0;
}

static char *read_text(const struct view *view, uint16_t index, uint8_t sub)
{
	struct value value = read_entry(view, index, sub);

	return pool_add(strndup(value.data ? value.data : "", value.data ? value.size : 0));
}

static bool has_entry(const struct view *view, uint16_t index, unsigned int sub)
{
	return kco_dict_find(device_dict(view->device), index, sub);
}

static const char *controller_summary(unsigned int status)
{
	if (status & KCO_GATEWAY_CONNECTED)
		return "connected";
	return status & KCO_GATEWAY_LOST ? "lost" : "none";
}

static void add_summary(struct view *view)
{
	static const char *const bus_states[KCI_STATUS_BUS_MASK + 1] = { "up", "error-passive",
									 "bus-off", "down" };
	struct canopen_status status = node_status(view->device->node);
	uint32_t word = read_number(view, KCI_OD_INPUTS, 1);
	const char *bus = bus_states[word >> 8 * KCI_STATUS_FLAGS & KCI_STATUS_BUS_MASK];
	const char *controller = controller_summary(read_number(view, KCI_OD_STATUS, 0));

	if (status.flags & CANOPEN_STATUS_OWNER_LOST)
		die("the program of %s has died or hangs, so its outputs are safe; restart it",
		    view->device->name);
	json_put_text(view->object, "node", view->device->name);
	json_put_number(view->object, "id", status.node_id);
	json_put_text(view->object, "state", kco_state_name(status.state));
	json_put_text(view->object, "bus", bus);
	json_put_text(view->object, "controller", controller);
	view->summary = pool_printf("%s: node %u, %s; bus: %s; controller: %s", view->device->name,
				    status.node_id, kco_state_name(status.state), bus, controller);
}

static void add_controllers(struct view *view)
{
	struct json_object *list = json_put(view->object, "controllers", json_new_array());

	table_row(&view->controllers, "FIELDBUS", "CONTROLLER", "ADDRESS");
	for (unsigned int sub = 1; has_entry(view, KCI_OD_CONTROLLERS, sub); sub++) {
		const char *name = device_entry(view->device, KCI_OD_CONTROLLERS, sub).name;
		struct json_object *object = json_put(list, NULL, json_new_object());
		char *peer = read_text(view, KCI_OD_CONTROLLERS, sub);
		const char *state = strsep(&peer, " ");

		json_put_text(object, "fieldbus", name);
		json_put_text(object, "state", state);
		json_put_text(object, "address", peer);
		table_row(&view->controllers, printable(name), printable(state),
			  printable(peer ? peer : "-"));
	}
}

static const char *node_state_name(unsigned int state)
{
	static const char *const names[] = {
		[KCI_STATE_MISSING] = "missing",    [KCI_STATE_SETTING_UP] = "setting-up",
		[KCI_STATE_WRONG] = "wrong-device", [KCI_STATE_REFUSED] = "refused",
		[KCI_STATE_STALE] = "inputs-stale",
	};

	return state <= KCI_STATE_STALE && names[state] ? names[state] : kco_state_name(state);
}

static void add_nodes(struct view *view)
{
	struct json_object *list = json_put(view->object, "nodes", json_new_array());

	table_row(&view->nodes, "NODE", "STATE", "EMCY", "CAUSE");
	for (unsigned int id = 1; id <= CO_MAX_ID; id++) {
		const char *state, *cause;
		struct json_object *object;
		unsigned int emcy;

		if (!has_entry(view, KCI_OD_NODE_STATE, id))
			continue;
		state = node_state_name(read_number(view, KCI_OD_NODE_STATE, id));
		emcy = read_number(view, KCI_OD_NODE_EMCY, id);
		cause = read_text(view, KCI_OD_NODE_CAUSE, id);
		object = json_put(list, NULL, json_new_object());
		json_put_number(object, "id", id);
		json_put_text(object, "state", state);
		json_put_number(object, "emcy", emcy);
		json_put_text(object, "cause", *cause ? cause : NULL);
		table_row(&view->nodes, pool_printf("%u", id), state,
			  emcy ? pool_printf("%04X", emcy) : "-", printable(*cause ? cause : "-"));
	}
}

static void add_values(struct view *view, const char *direction, uint16_t first)
{
	struct json_object *list = json_put(view->object, pool_printf("%ss", direction),
					    json_new_array());

	for (unsigned int n = 0;; n++) {
		uint16_t index = first + n / KCI_VALUES_PER_OBJECT;
		unsigned int sub = n % KCI_VALUES_PER_OBJECT + 1;
		struct json_object *object;
		const char *source;
		struct value value;
		bool is_code;
		char *name;

		if (!has_entry(view, index, sub))
			return;
		value = read_entry(view, index, sub);
		name = pool_add(strdup(value.name ? value.name : ""));
		source = strsep(&name, " ");
		is_code = !n || strstr(source, "/emcy");
		object = json_put(list, NULL, json_new_object());
		json_put_text(object, "source", source);
		json_put_text(object, "name", name);
		json_put_text(object, "type", kco_type_name(value.type));
		put_typed(object, "value", &value);
		table_row(&view->values, direction, printable(source), printable(name ? name : ""),
			  value.data ? value_text(&value, is_code ? KCO_FORMAT_HEX : 0) : "stale");
	}
}

static void print_table(struct table *table, bool shown)
{
	table->has_header = true;
	if (shown && table->count > 1) {
		putchar('\n');
		table_print(table);
	} else {
		free(table->rows);
	}
}

/* Return: true if it has printed, because the gateway no longer looks as in *@last. */
static bool look(struct device *device, char **last)
{
	struct view view = { .device = device, .object = json_new_object() };
	const char *text;
	bool changed, shown;

	table_row(&view.values, "DIRECTION", "SOURCE", "NAME", "VALUE");
	add_summary(&view);
	add_controllers(&view);
	add_nodes(&view);
	add_values(&view, "input", KCI_OD_INPUTS);
	add_values(&view, "output", KCI_OD_OUTPUTS);

	text = json_object_to_json_string(view.object);
	changed = !*last || strcmp(*last, text);
	shown = changed && !option(OPT_JSON);
	if (shown && option(OPT_WATCH))
		fputs(isatty(STDOUT_FILENO) ? CLEAR_SCREEN : *last ? "\n" : "", stdout);
	free(*last);
	*last = must_alloc(strdup(text));

	if (shown)
		puts(view.summary);
	print_table(&view.controllers, shown);
	print_table(&view.nodes, shown);
	print_table(&view.values, shown);
	if (changed && !shown)
		json_print_line(view.object);
	else
		json_object_put(view.object);
	flush_output();
	return changed;
}

static void run(const struct command *command, char **words)
{
	struct device device = device_local(words[0] ? words[0] : only_gateway(), KCO_OBSERVER);
	uint32_t count = option_number(OPT_COUNT, 1, UINT32_MAX, !option(OPT_WATCH));
	char *last = NULL;

	if (!is_gateway(device.name))
		die("%s is no gateway; kcanopend starts one with --profile gateway", device.name);
	device_dict(&device);
	for (uint32_t printed = 0;; usleep(WATCH_PERIOD_US)) {
		size_t mark = pool_mark();

		printed += look(&device, &last);
		pool_release(mark);
		if (count && printed == count)
			break;
	}
	free(last);
}

const struct command gateway_command[] = {
	{
		.name = "gateway",
		.usage = "[NODE]",
		.max = 1,
		.summary = "Show a gateway's controllers, nodes and values",
		.text = "NODE may be left out if this machine has one gateway.",
		.options = OPTIONS({ OPT_WATCH, "show it again whenever it changes" },
				   { OPT_COUNT, "end after showing it that many times" }),
		.examples = "gateway\ngateway canopen0 --watch",
		.run = run,
	},
	{},
};
