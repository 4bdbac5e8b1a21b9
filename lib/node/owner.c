// SPDX-License-Identifier: LGPL-2.1-or-later
/* Ownership: the watchdog, and which callback takes which request. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "handle.h"

/* Waits feed the watchdog this often in its time. */
#define FEEDS_PER_PERIOD 4

#define SERVICE(name) (CANOPEN_EVENT_##name##_REQUEST - CANOPEN_EVENT_STORE_REQUEST)

struct claim {
	uint16_t index;
	uint8_t sub;
	kco_request_fn *read;
	kco_request_fn *write;
	void *data;
};

static void fed(struct kci_owner *owner)
{
	owner->feed_due = kci_now() + owner->watchdog_ms * KCI_NS_PER_MS / FEEDS_PER_PERIOD;
}

static int attach(struct kco_node *node, unsigned int watchdog_ms,
		  const struct kci_handler *services)
{
	struct canopen_attach arg = { .watchdog_ms = watchdog_ms };
	int err;

	if (services[SERVICE(STORE)].fn || services[SERVICE(RESTORE)].fn)
		arg.flags |= CANOPEN_OWNER_STORE;
	if (services[SERVICE(LSS_STORE)].fn)
		arg.flags |= CANOPEN_OWNER_LSS_STORE;
	if (services[SERVICE(BITRATE_CHECK)].fn || services[SERVICE(BITRATE_SWITCH)].fn)
		arg.flags |= CANOPEN_OWNER_BITRATE;
	err = kci_ioctl(node, CANOPEN_IOC_ATTACH, &arg);
	if (err == -EBUSY)
		return kci_fail(err, "%s is owned by another program", node->name);
	if (err)
		return kci_node_fail(node, err, "cannot attach");
	node->owner.attached = true;
	node->owner.watchdog_ms = watchdog_ms;
	fed(&node->owner);
	return 0;
}

int kco_node_attach(struct kco_node *node, unsigned int watchdog_ms)
{
	return attach(node, watchdog_ms, node->owner.services);
}

void kci_owner_release(struct kco_node *node)
{
	struct kci_owner *owner = &node->owner;

	tdestroy(owner->claims, free);
	owner->claims = NULL;
	owner->attached = false;
	owner->watchdog_ms = 0;
	memset(owner->services, 0, sizeof(owner->services));
}

int kco_node_detach(struct kco_node *node)
{
	int err = kci_ioctl(node, CANOPEN_IOC_DETACH, NULL);

	if (err)
		return kci_node_fail(node, err, "cannot detach");
	kci_owner_release(node);
	return 0;
}

int kco_node_feed(struct kco_node *node)
{
	int err = kci_ioctl(node, CANOPEN_IOC_FEED, NULL);

	if (err)
		return kci_node_fail(node, err, "cannot feed the watchdog");
	fed(&node->owner);
	return 0;
}

int kco_node_set_address(struct kco_node *node, unsigned int pending_id, unsigned int stored_id)
{
	struct canopen_address arg = { .pending_id = pending_id, .stored_id = stored_id };
	int err = -EINVAL;

	if (pending_id <= UINT8_MAX && stored_id <= UINT8_MAX)
		err = kci_ioctl(node, CANOPEN_IOC_ADDRESS, &arg);
	if (err == -EINVAL)
		return kci_fail(err, "%s: a node-ID is 1 to 127, or 255 for unconfigured",
				node->name);
	return err ? kci_node_fail(node, err, "cannot change the node-ID") : 0;
}

/* Replace the handlers of two services, which may be the same one. */
static int serve(struct kco_node *node, int first, kco_request_fn *first_fn, int second,
		 kco_request_fn *second_fn, void *data)
{
	struct kci_handler services[KCI_SERVICES];
	int err;

	if (!node->owner.attached)
		return kci_node_fail(node, -EPERM, "cannot serve requests");
	memcpy(services, node->owner.services, sizeof(services));
	services[first] = (struct kci_handler){ first_fn, data };
	services[second] = (struct kci_handler){ second_fn, data };
	err = attach(node, node->owner.watchdog_ms, services);
	if (!err)
		memcpy(node->owner.services, services, sizeof(services));
	return err;
}

int kco_node_serve_store(struct kco_node *node, kco_request_fn *store, kco_request_fn *restore,
			 void *data)
{
	return serve(node, SERVICE(STORE), store, SERVICE(RESTORE), restore, data);
}

int kco_node_serve_lss_store(struct kco_node *node, kco_request_fn *store, void *data)
{
	return serve(node, SERVICE(LSS_STORE), store, SERVICE(LSS_STORE), store, data);
}

int kco_node_serve_bitrate(struct kco_node *node, kco_request_fn *check, kco_request_fn *change,
			   void *data)
{
	return serve(node, SERVICE(BITRATE_CHECK), check, SERVICE(BITRATE_SWITCH), change, data);
}

static int compare_claims(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return a->index != b->index ? a->index - b->index : a->sub - b->sub;
}

static struct claim *find_claim(struct kco_node *node, uint16_t index, uint8_t sub)
{
	struct claim key = { .index = index, .sub = sub };
	struct claim **found = tfind(&key, &node->owner.claims, compare_claims);

	return found ? *found : NULL;
}

/* The claim on an entry; a new one has no callbacks. */
static struct claim *get_claim(struct kco_node *node, uint16_t index, uint8_t sub)
{
	struct claim *claim = find_claim(node, index, sub);

	if (claim)
		return claim;
	claim = malloc(sizeof(*claim));
	if (!claim)
		return NULL;
	*claim = (struct claim){ .index = index, .sub = sub };
	if (tsearch(claim, &node->owner.claims, compare_claims))
		return claim;
	free(claim);
	return NULL;
}

int kco_node_claim(struct kco_node *node, uint16_t index, uint8_t sub, kco_request_fn *read,
		   kco_request_fn *write, void *data)
{
	struct canopen_claim arg = {
		.index = index,
		.sub = sub,
		.flags = (read ? CANOPEN_CLAIM_READ : 0) | (write ? CANOPEN_CLAIM_WRITE : 0),
	};
	struct claim *claim = get_claim(node, index, sub);
	int err = claim ? kci_ioctl(node, CANOPEN_IOC_CLAIM, &arg) : -ENOMEM;

	if (err == -ENOENT || err == -EINVAL)
		return kci_fail(err, "%s: cannot claim %04X:%02X: %s", node->name, index, sub,
				err == -ENOENT ? "there is no such entry" :
						 "a service of the kernel acts on it");
	if (err)
		return kci_node_fail(node, err, "cannot claim %04X:%02X", index, sub);
	*claim = (struct claim){ index, sub, read, write, data };
	return 0;
}

void kci_owner_dispatch(struct kco_node *node, const struct canopen_event *event)
{
	bool read = event->type == CANOPEN_EVENT_READ_REQUEST;
	struct kci_handler handler = {};

	if (read || event->type == CANOPEN_EVENT_WRITE_REQUEST) {
		const struct claim *claim = find_claim(node, event->index, event->sub);

		if (claim)
			handler = (struct kci_handler){ read ? claim->read : claim->write,
							claim->data };
	} else if (event->type - CANOPEN_EVENT_STORE_REQUEST < KCI_SERVICES) {
		handler = node->owner.services[event->type - CANOPEN_EVENT_STORE_REQUEST];
	} else {
		return;
	}
	kci_request_begin(node, event, handler);
}
