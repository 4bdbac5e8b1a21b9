// SPDX-License-Identifier: GPL-2.0-only
/* The ioctls: who may make which, and those that are one short step into the core. */
#include <linux/nospec.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"

#define CANOPEN_OWNER_FLAGS (CANOPEN_OWNER_STORE | CANOPEN_OWNER_LSS_STORE | CANOPEN_OWNER_BITRATE)
#define CANOPEN_REPLY_FLAGS (CANOPEN_REPLY_MORE | CANOPEN_REPLY_TOTAL | CANOPEN_REPLY_DISCARD)

static struct co_node *canopen_call_node(const struct canopen_call *call)
{
	return &call->file->dev->node;
}

static int canopen_status(struct canopen_call *call)
{
	const struct canopen_dev *dev = call->file->dev;

	call->arg.status = (struct canopen_status){
		.number = dev->number,
		.ifindex = dev->iface->ifindex,
		.flags = co_node_status(&dev->node),
		.state = dev->node.state,
		.node_id = dev->node.id,
		.pending_id = dev->node.pending_id,
		.error_register = dev->node.emcy.error_register,
	};
	return 0;
}

static int canopen_peer(struct canopen_call *call)
{
	struct canopen_peer *peer = &call->arg.peer;

	if (peer->reserved || peer->reserved2)
		return -EINVAL;
	return co_bus_peer(canopen_call_node(call)->bus, peer);
}

/* The owner */

static int canopen_attach(struct canopen_call *call)
{
	const struct canopen_attach *attach = &call->arg.attach;
	struct canopen_dev *dev = call->file->dev;

	if (attach->flags & ~CANOPEN_OWNER_FLAGS || attach->reserved[0] || attach->reserved[1])
		return -EINVAL;
	if (dev->owner && dev->owner != call->file)
		return -EBUSY;
	dev->owner = call->file;
	co_owner_attach(&dev->node, attach->flags, attach->watchdog_ms);
	return 0;
}

static int canopen_detach(struct canopen_call *call)
{
	co_owner_detach(canopen_call_node(call));
	call->file->dev->owner = NULL;
	return 0;
}

static int canopen_feed(struct canopen_call *call)
{
	co_owner_feed(canopen_call_node(call));
	return 0;
}

static int canopen_claim(struct canopen_call *call)
{
	const struct canopen_claim *claim = &call->arg.claim;

	if (claim->flags & ~(CANOPEN_CLAIM_READ | CANOPEN_CLAIM_WRITE) || claim->reserved)
		return -EINVAL;
	return co_owner_claim(canopen_call_node(call), claim);
}

static int canopen_request_data(struct canopen_call *call)
{
	const struct canopen_reply *reply = &call->arg.reply;
	u32 room = min_t(u32, reply->size, CANOPEN_CHUNK);
	int ret;
	u8 *data;

	if (reply->flags || reply->reserved)
		return -EINVAL;
	data = kmalloc(CANOPEN_CHUNK, GFP_KERNEL);
	if (!data)
		return -ENOMEM;
	ret = canopen_call_enter(call);
	if (!ret)
		ret = co_owner_request_data(canopen_call_node(call), reply->id, data, room);
	canopen_call_leave(call);
	if (ret > 0)
		ret = copy_to_user(u64_to_user_ptr(reply->data), data, ret) ? -EFAULT : 0;
	kfree(data);
	return ret;
}

static int canopen_reply(struct canopen_call *call)
{
	const struct canopen_reply *reply = &call->arg.reply;
	u8 *data = NULL;
	int err;

	if (reply->flags & ~CANOPEN_REPLY_FLAGS || reply->size > CANOPEN_CHUNK || reply->reserved)
		return -EINVAL;
	if (reply->size && !reply->abort) {
		data = memdup_user(u64_to_user_ptr(reply->data), reply->size);
		if (IS_ERR(data))
			return PTR_ERR(data);
	}
	err = canopen_call_enter(call);
	if (!err)
		err = co_owner_reply(canopen_call_node(call), reply, data);
	canopen_call_leave(call);
	kfree(data);
	return err;
}

static int canopen_address(struct canopen_call *call)
{
	const struct canopen_address *address = &call->arg.address;

	if (memchr_inv(address->reserved, 0, sizeof(address->reserved)))
		return -EINVAL;
	return co_app_address(canopen_call_node(call), address);
}

/* Services */

static int canopen_emcy(struct canopen_call *call)
{
	const struct canopen_emcy *emcy = &call->arg.emcy;

	if (emcy->flags & ~(CANOPEN_EMCY_CLEAR | CANOPEN_EMCY_ALL) || emcy->reserved)
		return -EINVAL;
	return co_app_emcy(canopen_call_node(call), emcy);
}

static int canopen_nmt(struct canopen_call *call)
{
	const struct canopen_nmt *nmt = &call->arg.nmt;

	if (nmt->flags & ~CANOPEN_NMT_LOCAL || nmt->reserved)
		return -EINVAL;
	return co_app_nmt(canopen_call_node(call), nmt);
}

static int canopen_tpdo(struct canopen_call *call)
{
	if (call->arg.tpdo.flags & ~CANOPEN_TPDO_DAM)
		return -EINVAL;
	return co_tpdo_request(canopen_call_node(call), &call->arg.tpdo);
}

static int canopen_time(struct canopen_call *call)
{
	if (call->arg.time.reserved)
		return -EINVAL;
	return co_time_send(canopen_call_node(call), &call->arg.time);
}

static int canopen_lss(struct canopen_call *call)
{
	return co_app_lss(canopen_call_node(call), &call->arg.lss);
}

static int canopen_fail_safe(struct canopen_call *call)
{
	co_lines_fail_safe(canopen_call_node(call), CANOPEN_OUTPUTS_APPLICATION);
	return 0;
}

enum canopen_rank {
	CANOPEN_OBSERVER,
	CANOPEN_WRITER,
	CANOPEN_OWNER
};

/**
 * struct canopen_ioctl - how to make a call
 * @cmd: its number, direction and size
 * @rank: of those who may
 * @locked: runs under the lock; its argument goes back afterwards if @cmd says so
 * @sleeps: in place of @locked, does all of that itself
 */
struct canopen_ioctl {
	unsigned int cmd;
	enum canopen_rank rank;
	int (*locked)(struct canopen_call *call);
	int (*sleeps)(struct canopen_call *call);
};

#define CANOPEN_IOC_SLOT(cmd) (_IOC_NR(cmd) - _IOC_NR(CANOPEN_IOC_STATUS))
#define CANOPEN_IOCTL(name, ...) \
	[CANOPEN_IOC_SLOT(CANOPEN_IOC_##name)] = { CANOPEN_IOC_##name, __VA_ARGS__ }

static const struct canopen_ioctl canopen_ioctls[] = {
	CANOPEN_IOCTL(STATUS, CANOPEN_OBSERVER, .locked = canopen_status),
	CANOPEN_IOCTL(GET, CANOPEN_OBSERVER, .sleeps = canopen_get),
	CANOPEN_IOCTL(SET, CANOPEN_WRITER, .sleeps = canopen_set),
	CANOPEN_IOCTL(SUBSCRIBE, CANOPEN_OBSERVER, .sleeps = canopen_subscribe),
	CANOPEN_IOCTL(PEER, CANOPEN_OBSERVER, .locked = canopen_peer),
	CANOPEN_IOCTL(ATTACH, CANOPEN_WRITER, .locked = canopen_attach),
	CANOPEN_IOCTL(DETACH, CANOPEN_OWNER, .locked = canopen_detach),
	CANOPEN_IOCTL(FEED, CANOPEN_OWNER, .locked = canopen_feed),
	CANOPEN_IOCTL(CLAIM, CANOPEN_OWNER, .locked = canopen_claim),
	CANOPEN_IOCTL(REQUEST_DATA, CANOPEN_OWNER, .sleeps = canopen_request_data),
	CANOPEN_IOCTL(REPLY, CANOPEN_OWNER, .sleeps = canopen_reply),
	CANOPEN_IOCTL(ADDRESS, CANOPEN_OWNER, .locked = canopen_address),
	CANOPEN_IOCTL(EMCY, CANOPEN_WRITER, .locked = canopen_emcy),
	CANOPEN_IOCTL(NMT, CANOPEN_WRITER, .locked = canopen_nmt),
	CANOPEN_IOCTL(TPDO, CANOPEN_WRITER, .locked = canopen_tpdo),
	CANOPEN_IOCTL(TIME, CANOPEN_WRITER, .locked = canopen_time),
	CANOPEN_IOCTL(LSS, CANOPEN_WRITER, .locked = canopen_lss),
	CANOPEN_IOCTL(SDO_START, CANOPEN_WRITER, .sleeps = canopen_sdo_start),
	CANOPEN_IOCTL(SDO_RESULT, CANOPEN_WRITER, .sleeps = canopen_sdo_result),
	CANOPEN_IOCTL(SDO_CANCEL, CANOPEN_WRITER, .sleeps = canopen_sdo_cancel),
	CANOPEN_IOCTL(BIND_LINES, CANOPEN_OWNER, .sleeps = canopen_bind_lines),
	CANOPEN_IOCTL(GET_LINES, CANOPEN_OBSERVER, .sleeps = canopen_get_lines),
	CANOPEN_IOCTL(FAIL_SAFE, CANOPEN_WRITER, .locked = canopen_fail_safe),
	CANOPEN_IOCTL(VIEW, CANOPEN_OBSERVER, .sleeps = canopen_view_open),
	CANOPEN_IOCTL(WAIT, CANOPEN_OBSERVER, .sleeps = canopen_wait),
};

static const struct canopen_ioctl *canopen_ioctl_find(unsigned int cmd)
{
	unsigned int slot = CANOPEN_IOC_SLOT(cmd);

	if (slot >= ARRAY_SIZE(canopen_ioctls))
		return NULL;
	slot = array_index_nospec(slot, ARRAY_SIZE(canopen_ioctls));
	return canopen_ioctls[slot].cmd == cmd ? &canopen_ioctls[slot] : NULL;
}

/* A constant size spares the commonest calls the checks of CONFIG_HARDENED_USERCOPY. */
static bool canopen_call_fetch(struct canopen_call *call, size_t size)
{
	if (size == sizeof(call->arg.batch))
		return !copy_from_user(&call->arg.batch, call->user, sizeof(call->arg.batch));
	return !copy_from_user(&call->arg, call->user, size);
}

long canopen_ioctl(struct file *filp, unsigned int cmd, unsigned long user)
{
	struct canopen_call call = { .file = filp->private_data, .user = (void __user *)user };
	const struct canopen_ioctl *ioctl = canopen_ioctl_find(cmd);
	size_t size = min_t(size_t, _IOC_SIZE(cmd), sizeof(call.arg));
	int err;

	if (!ioctl)
		return -ENOTTY;
	if (READ_ONCE(call.file->dev->dead))
		return -ENODEV;
	if (ioctl->rank != CANOPEN_OBSERVER && !(filp->f_mode & FMODE_WRITE))
		return -EBADF;
	if (_IOC_DIR(cmd) & _IOC_WRITE && !canopen_call_fetch(&call, size))
		return -EFAULT;
	call.needs_owner = ioctl->rank == CANOPEN_OWNER;
	if (ioctl->sleeps)
		return ioctl->sleeps(&call);

	err = canopen_call_enter(&call);
	if (!err)
		err = ioctl->locked(&call);
	canopen_call_leave(&call);
	if (!err && _IOC_DIR(cmd) & _IOC_READ && copy_to_user(call.user, &call.arg, size))
		return -EFAULT;
	return err;
}
