/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Events and the loop that delivers them.
 *
 * A handle takes any number of listeners, and calls them in the order in which they
 * were added. <linux/canopen.h> describes each event. A handle is not told of the
 * values that it sets itself. A callback may call anything but kco_node_close().
 */
#ifndef KCANOPEN_EVENT_H
#define KCANOPEN_EVENT_H

#include <stdint.h>

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_listener;
struct kco_node;

/* The library's own event type: the queue overflowed, and @size events were lost here. */
#define KCO_EVENT_GAP 0

#define KCO_EVENT(type) (UINT64_C(1) << (type))
/* Gaps, and all that any observer can hear. */
#define KCO_EVENT_ALL (KCO_EVENT(CANOPEN_EVENT_LSS_REPLY + 1) - 1)

/* In place of an index or sub-index. */
#define KCO_ANY (-1)

typedef void kco_event_fn(struct kco_node *node, const struct canopen_event *event, void *data);

/**
 * kco_node_listen() - add a listener
 * @node: the handle
 * @mask: KCO_EVENT() of each type that it wants
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL. It lasts until kco_listener_free() or kco_node_close().
 */
KCO_API struct kco_listener *kco_node_listen(struct kco_node *node, uint64_t mask, kco_event_fn *fn,
					     void *data);

/* Listen for NMT state changes. */
KCO_API struct kco_listener *kco_node_on_state(struct kco_node *node, kco_event_fn *fn, void *data);

/* Listen for writes to an entry: by anyone, by RPDOs alone, or by SDO alone. */
KCO_API struct kco_listener *kco_node_on_write(struct kco_node *node, int index, int sub,
					       kco_event_fn *fn, void *data);
KCO_API struct kco_listener *kco_node_on_rpdo(struct kco_node *node, int index, int sub,
					      kco_event_fn *fn, void *data);
KCO_API struct kco_listener *kco_node_on_sdo_write(struct kco_node *node, int index, int sub,
						   kco_event_fn *fn, void *data);

/* Listen for streamed transfers of a claimed entry that break off. */
KCO_API struct kco_listener *kco_node_on_cancel(struct kco_node *node, int index, int sub,
						kco_event_fn *fn, void *data);

KCO_API void kco_listener_free(struct kco_listener *listener);

/* The number in a write event or write request, for an entry of that kind of type. */
KCO_API uint64_t kco_event_uint(const struct canopen_event *event);
KCO_API int64_t kco_event_int(const struct canopen_event *event);
KCO_API double kco_event_real(const struct canopen_event *event);

/* How many events may wait, up to CANOPEN_MAX_QUEUE; 256 by default. Set it before listening. */
KCO_API int kco_node_set_queue_depth(struct kco_node *node, unsigned int depth);

/* Return: a descriptor for poll(), level-triggered. When it is ready, call kco_node_dispatch(). */
KCO_API int kco_node_fd(const struct kco_node *node);

/* Run the callbacks for a bounded number of waiting events; never blocks. Return: how many. */
KCO_API int kco_node_dispatch(struct kco_node *node);

/**
 * kco_node_wait() - wait for events and dispatch them
 * @node: the handle
 * @timeout_ms: the longest wait, or -1 for no limit
 *
 * Return: the number of events, 0 after the timeout, or -errno: -EINTR for a signal.
 */
KCO_API int kco_node_wait(struct kco_node *node, int timeout_ms);

typedef void kco_tick_fn(struct kco_node *node, void *data);

/**
 * kco_node_run() - dispatch events until kco_node_quit()
 * @node: the handle
 * @period_ms: the time between calls of @tick
 * @tick: the application's periodic work, first called at once; or NULL
 * @data: passed to @tick
 *
 * Return: 0, or -errno: -ENODEV once the node is deleted.
 */
KCO_API int kco_node_run(struct kco_node *node, unsigned int period_ms, kco_tick_fn *tick,
			 void *data);

/* End the current or next kco_node_run(). Safe in a signal handler and from any thread. */
KCO_API void kco_node_quit(struct kco_node *node);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_EVENT_H */
