// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changing a CAN interface. libnl-route cannot set all that a controller has, so not through it. */

#include <pthread.h>

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#include "internal.h"
#include "device/link.h"

/* Another program that switches at the same moment may bring the link up under us. */
#define ATTEMPTS 3

/* The kernel works these out again from the data bit timing. */
#define DERIVED_MODES (CAN_CTRLMODE_TDC_AUTO | CAN_CTRLMODE_TDC_MANUAL)

/* Devices in several threads share an interface, and a change has several steps. */
static pthread_mutex_t locks[16] = { [0 ... 15] = PTHREAD_MUTEX_INITIALIZER };

/* An attribute. A list of them ends with one that has no data. */
struct setting {
	int type;
	const void *data;
	size_t size;
};

#define SETTING(type, value)                    \
	{                                       \
		(type), &(value), sizeof(value) \
	}

/* The steps below return 0 or a libnl error. */
struct change {
	struct nl_sock *sock;
	struct kci_link link;
};

static struct nl_msg *new_request(const struct change *change, unsigned int flags,
				  unsigned int mask)
{
	struct nl_msg *request = nlmsg_alloc_simple(RTM_NEWLINK, 0);
	struct ifinfomsg about = {
		.ifi_index = change->link.ifindex,
		.ifi_flags = flags,
		.ifi_change = mask,
	};

	if (request && !nlmsg_append(request, &about, sizeof(about), NLMSG_ALIGNTO))
		return request;
	nlmsg_free(request);
	return NULL;
}

static int set_up(const struct change *change, bool up)
{
	struct nl_msg *request = new_request(change, up ? IFF_UP : 0, IFF_UP);

	return request ? nl_send_sync(change->sock, request) : -NLE_NOMEM;
}

static int set_queue_length(const struct change *change, uint32_t frames)
{
	struct nl_msg *request = new_request(change, 0, 0);

	if (request && !nla_put_u32(request, IFLA_TXQLEN, frames))
		return nl_send_sync(change->sock, request);
	nlmsg_free(request);
	return -NLE_NOMEM;
}

static bool put_settings(struct nl_msg *request, const struct setting *settings)
{
	struct nlattr *info = nla_nest_start(request, IFLA_LINKINFO), *data;

	if (!info || nla_put_string(request, IFLA_INFO_KIND, "can"))
		return false;
	data = nla_nest_start(request, IFLA_INFO_DATA);
	for (; data && settings->data; settings++) {
		if (nla_put(request, settings->type, settings->size, settings->data))
			return false;
	}
	return data && !nla_nest_end(request, data) && !nla_nest_end(request, info);
}

static int set_controller(const struct change *change, const struct setting *settings)
{
	struct nl_msg *request = new_request(change, 0, 0);

	if (request && put_settings(request, settings))
		return nl_send_sync(change->sock, request);
	nlmsg_free(request);
	return -NLE_NOMEM;
}

/* A failure leaves the link as it was. */
static int set_while_down(const struct change *change, const struct setting *settings, bool then_up)
{
	int err, attempts = ATTEMPTS;

	do {
		err = set_up(change, false);
		if (!err)
			err = set_controller(change, settings);
	} while (err == -NLE_BUSY && --attempts);
	if (!err)
		return then_up ? set_up(change, true) : 0;
	if (change->link.up)
		set_up(change, true);
	return err;
}

/* Run @steps on the link as it is now. @what: for the message of a failure. */
static int change_link(int ifindex, int (*steps)(const struct change *change, const void *arg),
		       const void *arg, const char *what)
{
	pthread_mutex_t *lock = &locks[ifindex % ARRAY_SIZE(locks)];
	struct change change = { .sock = kci_link_connect() };
	int err, refusal = 0;

	if (!change.sock)
		return -EIO;
	pthread_mutex_lock(lock);
	err = kci_link_get_index(ifindex, &change.link);
	if (!err)
		refusal = steps(&change, arg);
	pthread_mutex_unlock(lock);
	nl_socket_free(change.sock);

	if (refusal == -NLE_PERM)
		return kci_fail(EPERM, "setting the %s of %s needs CAP_NET_ADMIN", what,
				change.link.name);
	if (refusal)
		return kci_fail(EIO, "cannot set the %s of %s: %s", what, change.link.name,
				nl_geterror(refusal));
	return err;
}

static int run_at(const struct change *change, const void *arg)
{
	const struct can_bittiming timing = { .bitrate = *(const uint32_t *)arg };
	const struct setting settings[] = { SETTING(IFLA_CAN_BITTIMING, timing), {} };

	if (change->link.bitrate == timing.bitrate)
		return set_up(change, true);
	return set_while_down(change, settings, true);
}

int kci_link_run_at(int ifindex, uint32_t bitrate)
{
	int err = change_link(ifindex, run_at, &bitrate, "bit rate");

	return err == -EIO ? kci_fail(err, "%s (%u bit/s)", kco_error(), bitrate) : err;
}

static int set_restart_ms(const struct change *change, const void *arg)
{
	const uint32_t ms = *(const uint32_t *)arg;
	const struct setting settings[] = { SETTING(IFLA_CAN_RESTART_MS, ms), {} };

	if (change->link.restart_ms == ms)
		return 0;
	return set_while_down(change, settings, change->link.up);
}

int kci_link_set_restart_ms(int ifindex, uint32_t ms)
{
	return change_link(ifindex, set_restart_ms, &ms, "restart time");
}

static int restart(const struct change *change, const void *arg)
{
	const uint32_t now = 1;
	const struct setting settings[] = { SETTING(IFLA_CAN_RESTART, now), {} };

	if (!change->link.up || !change->link.bus_off || change->link.restart_ms)
		return 0;
	return set_controller(change, settings);
}

int kci_link_restart(int ifindex)
{
	return change_link(ifindex, restart, NULL, "state");
}

/* The kernel takes either segments or a rate. Segments are exact, but only with the same clock. */
static struct can_bittiming as_request(struct can_bittiming timing, bool same_clock)
{
	if (!timing.tq || !same_clock)
		return (struct can_bittiming){ timing.bitrate, timing.sample_point };
	timing.bitrate = 0;
	timing.sample_point = 0;
	return timing;
}

static int restore_timing(const struct change *change, const struct kci_link *earlier)
{
	const bool same_clock = earlier->clock == change->link.clock;
	const struct can_bittiming timing = as_request(earlier->timing, same_clock);
	const struct can_bittiming data_timing = as_request(earlier->data_timing, same_clock);
	const struct can_ctrlmode modes = {
		.mask = (earlier->modes | change->link.modes) & ~DERIVED_MODES,
		.flags = earlier->modes & ~DERIVED_MODES,
	};
	struct setting settings[] = {
		SETTING(IFLA_CAN_CTRLMODE, modes),
		SETTING(IFLA_CAN_BITTIMING, timing),
		{},
		{},
	};

	if (earlier->modes & CAN_CTRLMODE_FD)
		settings[2] = (struct setting)SETTING(IFLA_CAN_DATA_BITTIMING, data_timing);
	return set_controller(change, settings);
}

static int restore(const struct change *change, const void *arg)
{
	const struct kci_link *earlier = arg, *link = &change->link;
	const struct setting termination[] = { SETTING(IFLA_CAN_TERMINATION, earlier->ohms), {} };
	int err;

	if (link->up)
		return 0;
	err = restore_timing(change, earlier);
	if (!err && earlier->terminated != KCI_LINK_UNKNOWN && link->terminated != KCI_LINK_UNKNOWN)
		err = set_controller(change, termination);
	if (!err && earlier->queue_length != link->queue_length)
		err = set_queue_length(change, earlier->queue_length);
	return !err && earlier->up ? set_up(change, true) : err;
}

int kci_link_restore(int ifindex, const struct kci_link *earlier)
{
	return change_link(ifindex, restore, earlier, "earlier settings");
}
