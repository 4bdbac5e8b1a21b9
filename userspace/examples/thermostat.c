// SPDX-License-Identifier: GPL-2.0-only
/* A whole device, as node 5: thermostat can0 thermostat.eds */
#include <err.h>
#include <kcanopen.h>

enum {
	TEMPERATURE = 0x2000,
	SET_POINT = 0x2001,
	HEATER = 0x2002
};

static void regulate(struct kco_node *node, void *data)
{
	static double room = 15; /* a real device reads its sensor */
	double set_point = 0;

	kco_node_get_real(node, SET_POINT, 0, &set_point);
	kco_node_set_uint(node, HEATER, 0, room < set_point);
	room += room < set_point ? 0.25 : -0.25;
	kco_node_set_real(node, TEMPERATURE, 0, room);
}

int main(int argc, char **argv)
{
	struct kco_node *node;
	struct kco_info *left; /* by an earlier run */

	if (argc != 3)
		errx(2, "usage: thermostat INTERFACE EDS");
	left = kco_find(argv[1], 5);
	if (left)
		node = kco_node_open(kco_info_name(left), KCO_WRITER);
	else
		node = kco_node_create(argv[1], 5, kco_eds_load(argv[2], 0, NULL, NULL), NULL);
	if (!node || kco_node_attach(node, 5000) || (!left && kco_node_start(node)) ||
	    kco_node_run(node, 100, regulate, NULL))
		errx(1, "%s", kco_error());
}
