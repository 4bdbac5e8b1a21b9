// SPDX-License-Identifier: GPL-2.0-only
/* What joins a local node to the board: its owner's bindings, and the lines that the kernel holds. */
#include <string.h>

#include "bindings.h"
#include "device/bind_info.h"

/* All but @target are empty for the mark that stands for those which did not fit. */
struct binding {
	const char *direction;
	const char *target;
	const char *source;
};

/* Return: false past the last. A node without an owner can only have them from a file. */
static bool binding_at(struct device *device, unsigned int n, struct binding *binding)
{
	const char *text = kco_dict_info(device_dict(device), KCI_INFO_BINDING_SECTION,
					 pool_printf(KCI_INFO_BINDING, n + 1));
	char *rest;

	if (!text ||
	    !(node_status(device->node).flags & (CANOPEN_STATUS_OWNED | CANOPEN_STATUS_OWNER_LOST)))
		return false;
	rest = pool_printf("%s", text);
	binding->direction = strchr(rest, ' ') ? strsep(&rest, " ") : "";
	binding->target = strsep(&rest, "=");
	binding->source = rest ?: "";
	return true;
}

void bindings_add_rows(struct table *table, struct device *device)
{
	struct binding binding;

	for (unsigned int n = 0; binding_at(device, n, &binding); n++)
		table_row(table, printable(binding.target), printable(binding.direction),
			  printable(binding.source));
}

void put_bindings(struct json_object *array, struct device *device)
{
	struct binding binding;

	for (unsigned int n = 0; binding_at(device, n, &binding); n++) {
		struct json_object *object = json_put(array, NULL, json_new_object());

		json_put_text(object, "target", binding.target);
		json_put_text(object, "direction", binding.direction);
		json_put_text(object, "source", binding.source);
	}
}

/* Return: the lines that have a pin. */
static const struct canopen_line *read_lines(struct device *device, size_t *count)
{
	static struct canopen_line lines[CANOPEN_MAX_LINES];
	int all = kco_node_lines(device->node, lines, CANOPEN_MAX_LINES);

	/* A module from before there were lines refuses the call. */
	*count = 0;
	for (int i = 0; i < all && i < CANOPEN_MAX_LINES; i++) {
		if (!(lines[i].flags & CANOPEN_LINE_VIRTUAL))
			lines[(*count)++] = lines[i];
	}
	return lines;
}

static const char *direction_text(const struct canopen_line *line)
{
	return line->flags & CANOPEN_LINE_OUTPUT ? "output" : "input";
}

static const char *level_text(const struct canopen_line *line)
{
	if (line->state & CANOPEN_LINE_IS_LOST)
		return "lost";
	return line->state & CANOPEN_LINE_IS_ON ? "on" : "off";
}

void lines_add_rows(struct table *table, struct device *device)
{
	size_t count;
	const struct canopen_line *line = read_lines(device, &count);

	for (; count--; line++)
		table_row(table, printable(line->name),
			  pool_printf("%04X:%X.%u", line->index, line->sub, line->bit),
			  direction_text(line),
			  pool_printf("%s%s", level_text(line),
				      line->state & CANOPEN_LINE_IS_WAITING ?
					      ", waits for a command" :
					      ""));
}

void put_lines(struct json_object *array, struct device *device)
{
	size_t count;
	const struct canopen_line *line = read_lines(device, &count);

	for (; count--; line++) {
		struct json_object *object = json_put(array, NULL, json_new_object());

		json_put_text(object, "name", line->name);
		json_put_number(object, "index", line->index);
		json_put_number(object, "sub", line->sub);
		json_put_number(object, "bit", line->bit);
		json_put_text(object, "direction", direction_text(line));
		json_put_text(object, "level", level_text(line));
		json_put_bool(object, "waiting", line->state & CANOPEN_LINE_IS_WAITING);
	}
}
