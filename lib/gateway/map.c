// SPDX-License-Identifier: LGPL-2.1-or-later
/* The map: each value of the image, and its address on each fieldbus. */
#include <stdlib.h>
#include <string.h>

#include <json.h>

#include "gateway/gateway.h"

#define MAX_CELL 64
/* Longer names push their row's cells to the right. */
#define MAX_WIDTH 40

enum column {
	COLUMN_DIRECTION,
	COLUMN_OFFSET,
	COLUMN_SIZE,
	COLUMN_TYPE,
	COLUMN_SOURCE,
	COLUMN_NAME,
	COLUMN_SAFE,
	COLUMN_FIELDBUSES,
	MAX_COLUMNS = COLUMN_FIELDBUSES + KCI_MAX_FRONTENDS
};

struct row {
	unsigned int count;
	const char *cells[MAX_COLUMNS];
	char room[MAX_COLUMNS][MAX_CELL];
};

struct map {
	const struct kci_gateway *gateway;
	const struct kci_frontend *frontends[KCI_MAX_FRONTENDS];
	struct row heading;
	int widths[MAX_COLUMNS];
	struct json_object *lists[KCI_DIRECTIONS];
	FILE *out;
};

typedef void row_fn(struct map *map, const struct row *row, const struct kci_line *line);

/* The fieldbuses that are on, or all of them if none is. */
static void choose_columns(struct map *map)
{
	struct row *heading = &map->heading;
	struct kci_frontend *frontend;
	bool any_on = false;

	*heading =
		(struct row){ COLUMN_FIELDBUSES,
			      { "direction", "offset", "size", "type", "source", "name", "safe" } };
	kci_for_each_frontend(frontend, map->gateway)
		any_on |= frontend->enabled && frontend->fieldbus->locate;
	kci_for_each_frontend(frontend, map->gateway) {
		if (!frontend->fieldbus->locate || (any_on && !frontend->enabled))
			continue;
		map->frontends[heading->count - COLUMN_FIELDBUSES] = frontend;
		heading->cells[heading->count++] = kci_fieldbus_name(frontend->fieldbus);
	}
}

static int describe_safe(const struct kci_line *line, char *text, size_t size)
{
	uint8_t bytes[sizeof(line->rest)];
	char *number;

	if (!line->safe_text) {
		snprintf(text, size, "%s",
			 line->node && line->value.direction == KCI_OUTPUT ? "held" : "");
		return 0;
	}
	kci_put_le(bytes, line->wire_size, line->rest);
	number = kco_value_format(line->wire_type, bytes, line->wire_size, 0);
	if (!number)
		return -errno;
	snprintf(text, size, "%s", number);
	free(number);
	return 0;
}

static int make_row(const struct map *map, const struct kci_line *line, struct row *row)
{
	const struct kci_value *value = &line->value;

	row->count = map->heading.count;
	for (unsigned int i = 0; i < MAX_COLUMNS; i++)
		row->cells[i] = row->room[i];
	row->cells[COLUMN_DIRECTION] = kci_direction_name(value->direction);
	snprintf(row->room[COLUMN_OFFSET], MAX_CELL, "%u", value->offset);
	snprintf(row->room[COLUMN_SIZE], MAX_CELL, "%u", value->size);
	row->cells[COLUMN_TYPE] = kco_type_name(value->type);
	row->cells[COLUMN_SOURCE] = value->source;
	row->cells[COLUMN_NAME] = value->name;
	for (unsigned int i = COLUMN_FIELDBUSES; i < row->count; i++) {
		const struct kci_frontend *frontend = map->frontends[i - COLUMN_FIELDBUSES];

		frontend->fieldbus->locate(frontend, value, row->room[i], MAX_CELL);
	}
	return describe_safe(line, row->room[COLUMN_SAFE], MAX_CELL);
}

static int visit_rows(struct map *map, row_fn *fn)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		const struct kci_line *line;

		kci_for_each_line(line, &map->gateway->images[direction]) {
			struct row row;
			int err = make_row(map, line, &row);

			if (err)
				return err;
			fn(map, &row, line);
		}
	}
	return 0;
}

/* For people */

static int characters(const char *text)
{
	int count = 0;

	for (; *text; text++)
		count += (*text & 0xc0) != 0x80;
	return count;
}

static void measure_row(struct map *map, const struct row *row, const struct kci_line *line)
{
	for (unsigned int i = 0; i < row->count; i++) {
		int width = characters(row->cells[i]);

		if (width > map->widths[i] && width <= MAX_WIDTH)
			map->widths[i] = width;
	}
}

static void print_row(struct map *map, const struct row *row, const struct kci_line *line)
{
	for (unsigned int i = 0; i + 1 < row->count; i++) {
		int padding = map->widths[i] - characters(row->cells[i]);

		fprintf(map->out, "%s%*s  ", row->cells[i], padding > 0 ? padding : 0, "");
	}
	fprintf(map->out, "%s\n", row->cells[row->count - 1]);
}

static int print_table(struct map *map)
{
	int err = visit_rows(map, measure_row);

	if (err)
		return err;
	measure_row(map, &map->heading, NULL);
	print_row(map, &map->heading, NULL);
	return visit_rows(map, print_row);
}

/* CSV, as RFC 4180 has it */

static void print_csv_cell(FILE *out, const char *text, bool is_name)
{
	/* A spreadsheet would take such a name for a formula. */
	bool is_formula = is_name && *text && strchr("=+-@", *text);
	bool quoted = strpbrk(text, ",\"");

	fprintf(out, "%s%s", quoted ? "\"" : "", is_formula ? "'" : "");
	for (; *text; text++)
		fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
	fputs(quoted ? "\"" : "", out);
}

static void print_csv_row(struct map *map, const struct row *row, const struct kci_line *line)
{
	for (unsigned int i = 0; i < row->count; i++) {
		print_csv_cell(map->out, row->cells[i], i == COLUMN_NAME);
		fputc(i + 1 < row->count ? ',' : '\n', map->out);
	}
}

/* JSON */

static void add_json_row(struct map *map, const struct row *row, const struct kci_line *line)
{
	struct json_object *object = json_object_new_object();

	if (!object)
		return;
	json_object_object_add(object, "offset", json_object_new_int(line->value.offset));
	json_object_object_add(object, "size", json_object_new_int(line->value.size));
	for (unsigned int i = COLUMN_TYPE; i < row->count; i++)
		if (i != COLUMN_SAFE || line->safe_text)
			json_object_object_add(object, map->heading.cells[i],
					       json_object_new_string(row->cells[i]));
	json_object_array_add(map->lists[line->value.direction], object);
}

static int print_json(struct map *map)
{
	static const char *const keys[KCI_DIRECTIONS][2] = {
		[KCI_INPUT] = { "input_size", "inputs" },
		[KCI_OUTPUT] = { "output_size", "outputs" },
	};
	struct json_object *root = json_object_new_object();
	int err = root ? 0 : kci_no_memory();

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS && !err; direction++) {
		map->lists[direction] = json_object_new_array();
		if (!map->lists[direction])
			err = kci_no_memory();
		json_object_object_add(root, keys[direction][0],
				       json_object_new_int(
					       (int)kci_image_size(map->gateway, direction)));
		json_object_object_add(root, keys[direction][1], map->lists[direction]);
	}
	if (!err)
		err = visit_rows(map, add_json_row);
	if (!err)
		fprintf(map->out, "%s\n",
			json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
	return err;
}

int kci_map_print(const struct kci_gateway *gateway, FILE *out, unsigned int format)
{
	struct map map = { .gateway = gateway, .out = out };

	choose_columns(&map);
	if (format == KCO_PRINT_JSON)
		return print_json(&map);
	if (format != KCO_PRINT_CSV)
		return print_table(&map);
	print_csv_row(&map, &map.heading, NULL);
	return visit_rows(&map, print_csv_row);
}
