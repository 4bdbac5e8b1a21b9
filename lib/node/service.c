// SPDX-License-Identifier: LGPL-2.1-or-later
/* EMCY, NMT, TPDOs, TIME and peers: one ioctl each. */
#include <string.h>

#include "handle.h"

#define MS_PER_DAY 86400000

static int check_node_id(struct kco_node *node, unsigned int node_id, unsigned int least)
{
	if (node_id >= least && node_id <= CANOPEN_MAX_BUS_NODES)
		return 0;
	return kci_fail(EINVAL, "%s: node-ID %u is not %u to 127", node->name, node_id, least);
}

int kco_emcy_raise(struct kco_node *node, uint16_t code, uint16_t cause, uint8_t error_register,
		   const uint8_t *info)
{
	struct canopen_emcy arg = { .code = code,
				    .cause = cause,
				    .error_register = error_register };
	int err;

	if (!code)
		return kci_fail(EINVAL, "%s: EMCY code 0 means \"no error\"", node->name);
	if (info)
		memcpy(arg.info, info, sizeof(arg.info));
	err = kci_ioctl(node, CANOPEN_IOC_EMCY, &arg);
	if (err == -ENOSPC)
		return kci_fail(err, "%s already has %d active errors", node->name,
				CANOPEN_MAX_ERRORS);
	return err ? kci_node_fail(node, err, "cannot raise error 0x%04X", code) : 0;
}

int kco_emcy_clear(struct kco_node *node, uint16_t code, uint16_t cause)
{
	struct canopen_emcy arg = { .code = code, .cause = cause, .flags = CANOPEN_EMCY_CLEAR };
	int err = kci_ioctl(node, CANOPEN_IOC_EMCY, &arg);

	if (err == -ENOENT)
		return kci_fail(err, "%s: error 0x%04X with cause %u is not active", node->name,
				code, cause);
	return err ? kci_node_fail(node, err, "cannot clear error 0x%04X", code) : 0;
}

int kco_emcy_clear_all(struct kco_node *node)
{
	struct canopen_emcy arg = { .flags = CANOPEN_EMCY_CLEAR | CANOPEN_EMCY_ALL };
	int err = kci_ioctl(node, CANOPEN_IOC_EMCY, &arg);

	return err ? kci_node_fail(node, err, "cannot clear the errors") : 0;
}

static int nmt(struct kco_node *node, unsigned int command, unsigned int node_id, uint16_t flags)
{
	struct canopen_nmt arg = { .command = command, .node_id = node_id, .flags = flags };
	int err = check_node_id(node, node_id, 0);

	if (err)
		return err;
	err = command > UINT8_MAX ? -EINVAL : kci_ioctl(node, CANOPEN_IOC_NMT, &arg);
	return err ? kci_node_fail(node, err, "cannot give NMT command 0x%02X", command) : 0;
}

int kco_nmt_send(struct kco_node *node, enum canopen_nmt_command command, unsigned int node_id)
{
	return nmt(node, command, node_id, 0);
}

int kco_nmt_local(struct kco_node *node, enum canopen_nmt_command command)
{
	return nmt(node, command, 0, CANOPEN_NMT_LOCAL);
}

static int tpdo(struct kco_node *node, unsigned int number, struct canopen_tpdo arg)
{
	int err = -ENOENT;

	arg.number = number;
	if (number && number <= CANOPEN_MAX_PDOS)
		err = kci_ioctl(node, CANOPEN_IOC_TPDO, &arg);
	if (err == -ENOENT)
		return kci_fail(err, "%s has no TPDO %u", node->name, number);
	if (err == -EINVAL)
		return kci_fail(err, "%s: TPDO %u is %sa destination-addressed MPDO", node->name,
				number, arg.flags ? "not " : "");
	return err ? kci_node_fail(node, err, "cannot send TPDO %u", number) : 0;
}

int kco_tpdo_send(struct kco_node *node, unsigned int number)
{
	return tpdo(node, number, (struct canopen_tpdo){});
}

int kco_mpdo_send(struct kco_node *node, unsigned int number, unsigned int node_id, uint16_t index,
		  uint8_t sub)
{
	struct canopen_tpdo arg = {
		.flags = CANOPEN_TPDO_DAM,
		.index = index,
		.sub = sub,
		.node_id = node_id,
	};
	int err = check_node_id(node, node_id, 0);

	return err ? err : tpdo(node, number, arg);
}

int kco_time_send(struct kco_node *node, uint32_t ms, uint16_t days)
{
	struct canopen_time arg = { .ms = ms, .days = days };
	int err;

	if (ms >= MS_PER_DAY)
		return kci_fail(EINVAL, "%s: %u ms is past the end of the day", node->name, ms);
	err = kci_ioctl(node, CANOPEN_IOC_TIME, &arg);
	return err ? kci_node_fail(node, err, "cannot send TIME") : 0;
}

int kco_node_peer(struct kco_node *node, unsigned int node_id, struct canopen_peer *peer)
{
	int err = check_node_id(node, node_id, 1);

	if (err)
		return err;
	*peer = (struct canopen_peer){ .node_id = node_id };
	err = kci_ioctl(node, CANOPEN_IOC_PEER, peer);
	if (err == -ENOENT)
		return kci_fail(err, "%s has not heard node %u", node->name, node_id);
	return err ? kci_node_fail(node, err, "cannot ask about node %u", node_id) : 0;
}
