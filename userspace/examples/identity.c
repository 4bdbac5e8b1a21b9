// SPDX-License-Identifier: GPL-2.0-only
/* Reads another device's identity with a local node's SDO client: identity canopen0 9 */
#include <endian.h>
#include <err.h>
#include <kcanopen.h>
#include <stdio.h>
#include <stdlib.h>

#define IDENTITY 0x1018

int main(int argc, char **argv)
{
	static const char *const fields[] = { "vendor", "product", "revision", "serial" };
	struct kco_node *node;
	unsigned int server;
	char *end = NULL;

	server = argc == 3 ? strtoul(argv[2], &end, 0) : 0;
	if (!server || *end)
		errx(2, "usage: identity NODE NODE-ID");
	node = kco_node_open(argv[1], KCO_WRITER);
	if (!node)
		errx(1, "%s", kco_error());

	for (uint8_t sub = 1; sub <= 4; sub++) {
		uint32_t value = 0;

		if (kco_sdo_read(node, server, IDENTITY, sub, &value, sizeof(value), 0) < 0)
			errx(1, "%s", kco_error());
		printf("%s 0x%08X\n", fields[sub - 1], le32toh(value));
	}
	kco_node_close(node);
	return 0;
}
