// SPDX-License-Identifier: GPL-2.0-only
/* nmt: state changes and resets. */
#include <string.h>

#include "command.h"
#include "device.h"

static bool is_bare(struct kco_node *node)
{
	struct device device = { .node = node, .mode = KCO_WRITER, .name = kco_node_name(node) };

	return !strcmp(device_product_name(&device) ?: "", BARE_NAME);
}

static void nmt(const struct command *command, char **words)
{
	const char *target = words[1];
	unsigned int id = target && strcmp(target, "all") ? parse_node_id(target, false) : 0;
	struct kco_node *node;

	if (!target && !is_node_name(words[0]))
		usage_error("say which device on %s is meant: a node-ID, or all", words[0]);
	node = via_open(words[0]);
	if (!target || id == node_status(node).node_id)
		must(kco_nmt_local(node, command->code));
	else
		must(kco_nmt_send(node, command->code, id));
	/* A node does not hear itself, and the user has not chosen this one to be the messenger. */
	if (target && !id && !is_node_name(words[0]) && !is_bare(node) &&
	    node_status(node).state != CANOPEN_STATE_INITIALISING)
		must(kco_nmt_local(node, command->code));
	kco_node_close(node);
}

#define NMT_COMMAND(word, number, line)                                                         \
	{                                                                                       \
		.name = "nmt", .verb = word, .usage = "VIA [ID|all]", .min = 1, .max = 2,       \
		.summary = line,                                                                \
		.text = "all is every device, but for a VIA that is bare or named as a node.\n" \
			"Without either, VIA itself is meant.\n"                                \
			"No device answers NMT; 'canopenctl scan' shows the outcome.",          \
		.examples = "nmt " word " can0 9\nnmt " word " canopen0", .run = nmt,           \
		.code = number,                                                                 \
	}

const struct command nmt_commands[] = {
	NMT_COMMAND("start", CANOPEN_NMT_START, "Go operational: PDOs flow"),
	NMT_COMMAND("stop", CANOPEN_NMT_STOP, "Stop all but NMT and heartbeat"),
	NMT_COMMAND("pre-operational", CANOPEN_NMT_PRE_OPERATIONAL, "Stop PDOs, but serve SDO"),
	NMT_COMMAND("reset-node", CANOPEN_NMT_RESET_NODE, "Reload all values, and boot"),
	NMT_COMMAND("reset-communication", CANOPEN_NMT_RESET_COMMUNICATION,
		    "Reload 1000 to 1FFF, and boot"),
	{},
};
