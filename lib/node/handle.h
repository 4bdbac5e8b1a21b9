/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The handle on a node, as the files of this directory share it. */
#ifndef KCI_NODE_HANDLE_H
#define KCI_NODE_HANDLE_H

#include <stdatomic.h>
#include <sys/queue.h>

#include "netlink.h"
#include "view.h"

#define KCI_NS_PER_MS UINT64_C(1000000)
#define KCI_NEVER     UINT64_MAX

/* Events that one read() takes. */
#define KCI_EVENT_BATCH 64
#define KCI_TYPE_CACHE	256

struct kci_handler {
	kco_request_fn *fn;
	void *data;
};

/* The requests that concern the whole node, from CANOPEN_EVENT_STORE_REQUEST on. */
#define KCI_SERVICES (CANOPEN_EVENT_BITRATE_SWITCH_REQUEST - CANOPEN_EVENT_STORE_REQUEST + 1)

TAILQ_HEAD(kci_listeners, kco_listener);
LIST_HEAD(kci_requests, kco_request);
LIST_HEAD(kci_transfers, kco_transfer);

/**
 * struct kci_events - events between read() and the listeners
 * @listeners: in the order of their calls
 * @cursor: the next listener to see @current. It is kept here so that a callback
 *	    which dispatches finishes this event first, and all see the same order.
 * @current: the event being delivered
 * @count: counts events, so that a new listener skips @current
 * @buffer: events read
 * @next: the first of them that waits
 * @end: how many there are
 * @seq: the last sequence number seen
 * @mask: what the kernel was asked for
 * @depth: of its queue
 * @must_poll: CANOPEN_IOC_WAIT has failed, as it does on an older module
 */
struct kci_events {
	struct kci_listeners listeners;
	struct kco_listener *cursor;
	struct canopen_event current;
	uint64_t count;
	struct canopen_event buffer[KCI_EVENT_BATCH];
	unsigned int next;
	unsigned int end;
	uint32_t seq;
	uint32_t mask;
	uint32_t depth;
	bool must_poll;
};

/**
 * struct kci_owner - the handle's part as owner
 * @attached: whether it has that part
 * @watchdog_ms: or 0
 * @feed_due: when a wait should next feed the watchdog
 * @claims: a tsearch() tree
 * @services: handlers by event type
 * @requests: those not yet answered
 */
struct kci_owner {
	bool attached;
	unsigned int watchdog_ms;
	uint64_t feed_due;
	void *claims;
	struct kci_handler services[KCI_SERVICES];
	struct kci_requests requests;
};

/**
 * struct kco_node - a handle
 * @fd: /dev/canopenN
 * @number: N
 * @name: canopenN
 * @builder: the socket that keeps a node alive until it is started
 * @events: what has been read from @fd, and who listens
 * @owner: the claims and requests of an owner
 * @transfers: of the SDO client
 * @sdo_timeout_ms: or 0
 * @lss_timeout_ms: or 0
 * @quit: kco_node_quit() was called
 * @quit_fd: wakes kco_node_run() for that; -1 until it first runs
 * @types: index, sub-index and type of recent entries, which never change
 * @view: the numbers, mapped by the first get
 */
struct kco_node {
	int fd;
	unsigned int number;
	char name[KCI_NAME_SIZE];
	struct kci_netlink *builder;
	struct kci_events events;
	struct kci_owner owner;
	struct kci_transfers transfers;
	unsigned int sdo_timeout_ms;
	unsigned int lss_timeout_ms;
	atomic_int quit;
	atomic_int quit_fd;
	atomic_uint types[KCI_TYPE_CACHE];
	struct kci_view view;
};

/* Return: a handle for kco_node_close() whose calls fail as if its node was deleted; or NULL. */
struct kco_node *kci_node_absent(void);

/* Return: 0 or -errno, without a message. */
int kci_ioctl(struct kco_node *node, unsigned long command, void *arg);

/* Fail with "canopenN: WHAT: REASON", the reason being what @err means for a node. */
int kci_node_fail(struct kco_node *node, int err, const char *what, ...) KCI_PRINTF(3, 4);

/* Fail with -EREMOTEIO and "canopenN: WHAT: ABORT IN WORDS", and set kco_abort_code(). */
int kci_abort_fail(struct kco_node *node, uint32_t code, const char *what, ...) KCI_PRINTF(3, 4);

uint64_t kci_now(void);

/* kco_node_wait() up to a time of kci_now(), which signals do not interrupt. */
int kci_wait_until(struct kco_node *node, uint64_t deadline);

/* Give the current event to the listeners that have not seen it. */
void kci_listeners_call(struct kco_node *node);

/* Given the events that are meant for this descriptor alone. */
void kci_owner_dispatch(struct kco_node *node, const struct canopen_event *event);
void kci_request_begin(struct kco_node *node, const struct canopen_event *event,
		       struct kci_handler handler);
void kci_transfer_done(struct kco_node *node, const struct canopen_event *event);

/* For kco_node_close(). */
void kci_listeners_release(struct kco_node *node);
void kci_owner_release(struct kco_node *node);
void kci_requests_release(struct kco_node *node);
void kci_transfers_release(struct kco_node *node);

#endif /* KCI_NODE_HANDLE_H */
