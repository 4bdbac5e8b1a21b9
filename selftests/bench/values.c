// SPDX-License-Identifier: GPL-2.0-only
/* Times an application's access to 64 numbers that are in no PDO: values NODE WAY */
#include <kcanopen.h>

#include "sample.h"

#define COUNT 64

static struct canopen_value values[COUNT];
static struct kco_node *node;

static void get_each(void)
{
	uint64_t number;

	for (int i = 0; i < COUNT; i++)
		REQUIRE(!kco_node_get_uint(node, FILLER, i, &number));
}

static void get_batch(void)
{
	REQUIRE(!kco_node_get(node, values, COUNT));
}

static void set_batch(void)
{
	REQUIRE(!kco_node_set(node, values, COUNT));
}

static void status(void)
{
	struct canopen_status status;

	REQUIRE(!kco_node_status(node, &status));
}

static void time_calls(void (*call)(void))
{
	printf("%d", ROUNDS);
	for (int round = 0; round < ROUNDS; round++) {
		int64_t start;

		for (int i = 0; i < COUNT; i++)
			values[i] = (struct canopen_value){ FILLER, i, .data = round + i + 1 };
		start = now_ns();
		call();
		print_sample(now_ns() - start);
	}
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*call)(void);
	} ways[] = {
		{ "get-each", get_each },
		{ "get-batch", get_batch },
		{ "set-batch", set_batch },
		{ "status", status },
	};

	REQUIRE(argc == 3);
	node = kco_node_open(argv[1], KCO_WRITER);
	REQUIRE(node);
	/* With the view mapped, a set has that to keep up to date too. */
	get_each();
	for (size_t i = 0; i < sizeof(ways) / sizeof(*ways); i++) {
		if (!strcmp(argv[2], ways[i].name)) {
			time_calls(ways[i].call);
			return 0;
		}
	}
	errx(2, "there is no way '%s'", argv[2]);
}
