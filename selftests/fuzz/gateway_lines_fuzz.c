// SPDX-License-Identifier: GPL-2.0-only
/*
 * The gateway's keys node, input and output. Each line's first byte chooses its key. Node 5 has a
 * file and node 6 has none; the input never names one, so that no other file is opened.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway_fake.h"

static void check_error(int err)
{
	if (err && (err > 0 || !*kco_error()))
		abort();
}

static void check_layout(enum kci_direction direction)
{
	const struct kci_value *value;
	size_t end = 0;

	for (unsigned int n = 0; (value = kci_image_value(&fake.gateway, direction, n)); n++) {
		if (value->offset < end || value->offset % value->size)
			abort();
		end = value->offset + value->size;
	}
	if (end != kci_image_size(&fake.gateway, direction) || end > KCI_MAX_IMAGE)
		abort();
}

static void print_maps(void)
{
	static const unsigned int formats[] = { 0, KCO_PRINT_JSON, KCO_PRINT_CSV };
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (kci_map_print(&fake.gateway, out, formats[i]))
			abort();
	fclose(out);
	free(text);
}

static void add_line(char *line)
{
	const char *key = *line == 'n' ? "node" : *line == 'o' ? "output" : "input";
	char *comma = strchr(line, ',');

	if (*line == 'n' && comma)
		comma[1] = '\0';
	check_error(kci_gateway_configure(&fake.gateway, key, line + 1));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size), *rest = text;
	int err;

	if (fake_configure(NULL) || kci_lines_add_node(&fake.gateway, "6"))
		abort();
	if (strstr(text, "5/"))
		kci_lines_add_node(&fake.gateway, "5,userspace/examples/valve.eds");
	while (rest) {
		char *line = strsep(&rest, "\n");

		if (*line)
			add_line(line);
	}
	err = kci_gateway_check(&fake.gateway, FAKE_NODE_ID);
	check_error(err);
	if (!err) {
		check_layout(KCI_INPUT);
		check_layout(KCI_OUTPUT);
		print_maps();
	}
	fake_close();
	free(text);
	return 0;
}
