// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The keys that describe the image:
 *
 *	node = ID[,FILE]
 *	input = ID/ENTRY[,TYPE], ID/state or ID/emcy
 *	output = ID/ENTRY[,TYPE][=SAFE]
 *
 * They may come in any order, so a line is only taken apart when it is given, and looked up in its
 * node's file once all are there.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/gateway.h"

static char *trim(char *text)
{
	char *end = text + strlen(text);

	while (end > text && isblank((unsigned char)end[-1]))
		*--end = '\0';
	return text + strspn(text, " \t");
}

/* End @text at @separator, which may be NULL. Return: what follows, or NULL. */
static char *cut(char *separator)
{
	if (!separator)
		return NULL;
	*separator = '\0';
	return trim(separator + 1);
}

static int parse_id(char *text, uint32_t *id)
{
	text = trim(text);
	if (kci_parse_number(text, 1, CO_MAX_ID, id))
		return kci_fail(EINVAL, "'%s' is not a node-ID: use 1 to %d", text, CO_MAX_ID);
	return 0;
}

static int add_node(struct kci_nodes *nodes, char *text)
{
	const char *path = cut(strchr(text, ','));
	struct kci_managed *node;
	uint32_t id = 0;
	int err = parse_id(text, &id);

	if (err)
		return err;
	if (path && !*path)
		return kci_fail(EINVAL, "the name of node %u's file is empty", id);
	if (nodes->by_id[id])
		return kci_fail(EEXIST, "node %u is named twice", id);
	if (nodes->count == CO_MAX_ID - 1)
		return kci_fail(E2BIG, "a gateway manages at most %d nodes", CO_MAX_ID - 1);

	node = calloc(1, sizeof(*node));
	if (node && path)
		node->path = strdup(path);
	if (!node || (path && !node->path)) {
		free(node);
		return kci_no_memory();
	}
	node->id = id;
	node->heard = KCI_NOT_HEARD;
	nodes->by_id[id] = node;
	nodes->count++;
	return 0;
}

int kci_lines_add_node(struct kci_gateway *gateway, const char *text)
{
	char *copy = strdup(text);
	int err = copy ? add_node(&gateway->nodes, copy) : kci_no_memory();

	free(copy);
	return err;
}

/* A name may have commas of its own, so only a type's name ends it. */
static unsigned int cut_type(char *entry)
{
	char *comma = strrchr(entry, ',');
	int type = comma ? kco_type_from_name(trim(comma + 1)) : 0;

	if (type <= 0)
		return 0;
	cut(comma);
	return type;
}

static int add_line(struct kci_image *image, enum kci_direction direction, char *text)
{
	char *entry = cut(strchr(text, '/'));
	const char *safe = entry && direction == KCI_OUTPUT ? cut(strrchr(entry, '=')) : NULL;
	unsigned int type = entry ? cut_type(entry) : 0;
	char *entry_copy, *safe_copy;
	struct kci_line *line = NULL;
	uint32_t id = 0;

	if (!entry || !*trim(entry))
		return kci_fail(EINVAL, "name a node and an entry, such as 5/2500:1");
	if (parse_id(text, &id))
		return -EINVAL;

	entry_copy = strdup(entry);
	safe_copy = safe ? strdup(safe) : NULL;
	if (!entry_copy || (safe && !safe_copy))
		kci_no_memory();
	else
		line = kci_image_add_line(image, direction);
	if (!line) {
		free(entry_copy);
		free(safe_copy);
		return -errno;
	}
	line->value.node_id = id;
	line->entry_text = entry_copy;
	line->safe_text = safe_copy;
	line->given_type = type;
	return 0;
}

int kci_lines_add(struct kci_gateway *gateway, enum kci_direction direction, const char *text)
{
	char *copy = strdup(text);
	int err = copy ? add_line(&gateway->images[direction], direction, copy) : kci_no_memory();

	free(copy);
	return err;
}

/* Looking the lines up */

static int set_name(struct kci_line *line, const char *name)
{
	size_t size = kci_escape(NULL, 0, name, strlen(name)) + 1;

	free(line->value.name);
	line->value.name = malloc(size);
	if (!line->value.name)
		return kci_no_memory();
	kci_escape(line->value.name, size, name, strlen(name));
	return 0;
}

static int resolve_status(struct kci_line *line, bool is_state)
{
	struct kci_line **slot = is_state ? &line->node->state_line : &line->node->emcy_line;
	char name[sizeof("Node 127 state")];

	if (line->value.direction != KCI_INPUT)
		return kci_fail(EINVAL, "it can only be an input");
	if (line->given_type)
		return kci_fail(EINVAL, "its type is fixed");
	if (*slot)
		return kci_fail(EEXIST, "it is named twice");
	*slot = line;
	line->value.kind = is_state ? KCI_VALUE_STATE : KCI_VALUE_EMCY;
	line->wire_type = is_state ? CANOPEN_TYPE_U8 : CANOPEN_TYPE_U16;
	snprintf(line->value.source, sizeof(line->value.source), "%u/%s", line->node->id % 128U,
		 is_state ? "state" : "emcy");
	snprintf(name, sizeof(name), "Node %u %s", line->node->id, is_state ? "state" : "EMCY");
	return set_name(line, name);
}

static int check_direction(const struct kci_line *line, unsigned int access)
{
	bool is_input = line->value.direction == KCI_INPUT;
	bool only_output = access == CANOPEN_ACCESS_WO || access == CANOPEN_ACCESS_RWW;

	if (access == CANOPEN_ACCESS_RW || only_output != is_input)
		return 0;
	return kci_fail(EINVAL, "wrong direction: its access is %s, so it can only be an %s",
			kco_access_name(access), is_input ? "output" : "input");
}

static int take_from_file(struct kci_line *line, const struct kco_entry *entry)
{
	unsigned int type = kco_entry_type(entry);

	if (line->given_type && kco_type_size(line->given_type) != kco_type_size(type))
		return kci_fail(EINVAL, "the file says %s, which is not as long as %s",
				kco_type_name(type), kco_type_name(line->given_type));
	line->index = kco_entry_index(entry);
	line->sub = kco_entry_sub(entry);
	line->wire_type = line->given_type ? line->given_type : type;
	line->mappable = kco_entry_flags(entry) & CANOPEN_ENTRY_MAPPABLE;
	return check_direction(line, kco_entry_access(entry));
}

static int take_from_text(struct kci_line *line)
{
	if (kco_parse_address(line->entry_text, &line->index, &line->sub) || !line->given_type)
		return kci_fail(EINVAL, "no file describes node %u, so give %s", line->node->id,
				"the entry's number and type, such as 2500:1,real32");
	line->wire_type = line->given_type;
	line->mappable = true;
	return 0;
}

static bool is_below(unsigned int type, uint64_t a, uint64_t b)
{
	size_t size = kco_type_size(type);

	if (kco_type_kind(type) == KCO_KIND_REAL)
		return kci_bits_to_real(a, size) < kci_bits_to_real(b, size);
	if (kco_type_kind(type) == KCO_KIND_SIGNED)
		return kci_sign_extend(a, size) < kci_sign_extend(b, size);
	return a < b;
}

/* A node would drop the PDO that has it, just when it is needed. */
static bool breaks_limits(const struct kco_entry *entry, uint64_t bits)
{
	unsigned int type = kco_entry_type(entry);
	uint64_t limit;

	return (!kco_entry_number(entry, KCO_LOW, &limit) && is_below(type, bits, limit)) ||
	       (!kco_entry_number(entry, KCO_HIGH, &limit) && is_below(type, limit, bits));
}

static int parse_safe(struct kci_line *line, const struct kco_entry *entry)
{
	uint8_t bytes[sizeof(line->rest)];
	ssize_t size = kco_value_parse(line->wire_type, line->safe_text, bytes, sizeof(bytes));

	if (size < 0)
		return kci_fail((int)size, "the safe value: %s", kco_error());
	line->rest = kci_get_le(bytes, size);
	if (entry && breaks_limits(entry, line->rest))
		return kci_fail(ERANGE, "the safe value %s is outside the file's limits",
				line->safe_text);
	return 0;
}

static int resolve_entry(struct kci_line *line, const struct kco_dict *dict)
{
	const struct kco_entry *entry = dict ? kco_dict_lookup(dict, line->entry_text) : NULL;
	struct kci_managed *node = line->node;
	struct kci_value *value = &line->value;
	int err;

	if (dict && !entry)
		return kci_fail(errno, "%s: %s", node->path, kco_error());
	err = entry ? take_from_file(line, entry) : take_from_text(line);
	if (err)
		return err;
	if (kco_type_size(line->wire_type) <= 0)
		return kci_fail(EINVAL, "the image holds numbers, not a %s: use the route function",
				kco_type_name(line->wire_type));
	if (kci_managed_line(node, value->direction, line->index, line->sub))
		return kci_fail(EEXIST, "it is named twice");
	err = line->safe_text ? parse_safe(line, entry) : 0;
	if (err)
		return err;

	node->lines[node->line_count++] = line;
	value->kind = KCI_VALUE_ENTRY;
	snprintf(value->source, sizeof(value->source), "%u/%04X:%X", node->id % 128U, line->index,
		 line->sub);
	return set_name(line,
			entry && *kco_entry_name(entry) ? kco_entry_name(entry) : value->source);
}

static int line_failed(const struct kci_line *line, int err)
{
	return kci_fail(err, "%s %u/%s: %s", kci_direction_name(line->value.direction),
			line->value.node_id, line->entry_text, kco_error());
}

static int resolve_lines(struct kci_image *image, const struct kci_managed *node,
			 const struct kco_dict *dict)
{
	struct kci_line *line;

	kci_for_each_line(line, image) {
		bool is_state;
		int err;

		if (line->node != node)
			continue;
		is_state = !strcasecmp(line->entry_text, "state");
		if (is_state || !strcasecmp(line->entry_text, "emcy"))
			err = resolve_status(line, is_state);
		else
			err = resolve_entry(line, dict);
		if (err)
			return line_failed(line, err);
	}
	return 0;
}

static unsigned int count_pdos(const struct kco_dict *dict, uint16_t first)
{
	unsigned int count = CANOPEN_MAX_PDOS;

	while (count && !kco_dict_object_code(dict, first + count - 1))
		count--;
	return count;
}

static void take_settings(struct kci_managed *node, const struct kco_dict *dict)
{
	const struct kco_entry *period = kco_dict_find(dict, CO_OD_HEARTBEAT_TIME, 0);
	uint64_t ms;

	if (period && !kco_entry_number(period, KCO_PARAMETER, &ms) && ms &&
	    ms <= KCI_MAX_HEARTBEAT_MS)
		node->heartbeat_ms = ms;
	node->pdos[KCI_INPUT] = count_pdos(dict, CO_OD_TPDO);
	node->pdos[KCI_OUTPUT] = count_pdos(dict, CO_OD_RPDO);
}

static int load_file(struct kci_managed *node, struct kco_dict **dict)
{
	kco_setup_free(node->file);
	node->file = kco_setup_new(node->id);
	if (!node->file)
		return -errno;
	return node->path ? kco_setup_add_file(node->file, node->path, 0, NULL, NULL, dict) : 0;
}

static int resolve_node(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct kco_dict *dict = NULL;
	int err = load_file(node, &dict);

	if (err)
		return kci_fail(err, "node %u: %s", node->id, kco_error());
	node->heartbeat_ms = gateway->nodes.heartbeat_ms;
	if (dict)
		take_settings(node, dict);
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS && !err; direction++)
		err = resolve_lines(&gateway->images[direction], node, dict);
	kco_dict_free(dict);
	return err;
}

static int attach_lines(struct kci_gateway *gateway, struct kci_image *image, unsigned int *counts)
{
	for (struct kci_line *line = image->lines + 1; line < image->lines + image->count; line++) {
		unsigned int id = line->value.node_id;

		line->node = gateway->nodes.by_id[id];
		if (!line->node)
			return line_failed(line, kci_fail(ENOENT, "add 'node %u,FILE' or 'node %u'",
							  id, id));
		counts[id]++;
	}
	return 0;
}

int kci_lines_resolve(struct kci_gateway *gateway)
{
	unsigned int counts[CO_MAX_ID + 1] = {};
	struct kci_managed *node;
	int err = 0;

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS && !err; direction++)
		err = attach_lines(gateway, &gateway->images[direction], counts);
	if (err)
		return err;

	kci_for_each_node(node, gateway) {
		free(node->lines);
		node->lines = calloc(counts[node->id] + 1, sizeof(struct kci_line *));
		node->line_count = 0;
		node->state_line = NULL;
		node->emcy_line = NULL;
		err = node->lines ? resolve_node(gateway, node) : kci_no_memory();
		if (err)
			return err;
	}
	return 0;
}
