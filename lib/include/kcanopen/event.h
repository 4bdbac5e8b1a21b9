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
#define KCO_EVENT_ALL (KCO_EVENT(CANOPEN_EVENT_OUTPUTS + 1) - 1)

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

/**
 * kco_node_on_state() - listen for changes of the NMT state
 * @node: the handle
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL: EINVAL for a bad argument, ENOSPC if the node has too many
 * subscribers.
 */
KCO_API struct kco_listener *kco_node_on_state(struct kco_node *node, kco_event_fn *fn, void *data);

/**
 * kco_node_on_write() - listen for writes to an entry, by anyone else
 * @node: the handle
 * @index: object, or KCO_ANY
 * @sub: sub-index, or KCO_ANY
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL: EINVAL for a bad argument, ENOSPC if the node has too many
 * subscribers.
 */
KCO_API struct kco_listener *kco_node_on_write(struct kco_node *node, int index, int sub,
					       kco_event_fn *fn, void *data);

/**
 * kco_node_on_rpdo() - listen for writes to an entry by RPDOs
 * @node: the handle
 * @index: object, or KCO_ANY
 * @sub: sub-index, or KCO_ANY
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL: EINVAL for a bad argument, ENOSPC if the node has too many
 * subscribers.
 */
KCO_API struct kco_listener *kco_node_on_rpdo(struct kco_node *node, int index, int sub,
					      kco_event_fn *fn, void *data);

/**
 * kco_node_on_sdo_write() - listen for writes to an entry by SDO
 * @node: the handle
 * @index: object, or KCO_ANY
 * @sub: sub-index, or KCO_ANY
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL: EINVAL for a bad argument, ENOSPC if the node has too many
 * subscribers.
 */
KCO_API struct kco_listener *kco_node_on_sdo_write(struct kco_node *node, int index, int sub,
						   kco_event_fn *fn, void *data);

/**
 * kco_node_on_cancel() - listen for streamed transfers of a claimed entry that break off
 * @node: the handle
 * @index: object, or KCO_ANY
 * @sub: sub-index, or KCO_ANY
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: the listener, or NULL: EINVAL for a bad argument, ENOSPC if the node has too many
 * subscribers.
 */
KCO_API struct kco_listener *kco_node_on_cancel(struct kco_node *node, int index, int sub,
						kco_event_fn *fn, void *data);

/**
 * kco_listener_free() - remove a listener
 * @listener: may be NULL
 *
 * A callback may remove any listener, its own too.
 */
KCO_API void kco_listener_free(struct kco_listener *listener);

/**
 * kco_event_uint() - the value in a write to an unsigned integer
 * @event: a write event or a write request
 *
 * Return: the number.
 */
KCO_API uint64_t kco_event_uint(const struct canopen_event *event);

/**
 * kco_event_int() - the value in a write to a signed integer
 * @event: a write event or a write request
 *
 * Return: the number.
 */
KCO_API int64_t kco_event_int(const struct canopen_event *event);

/**
 * kco_event_real() - the value in a write to a real
 * @event: a write event or a write request
 *
 * Return: the number.
 */
KCO_API double kco_event_real(const struct canopen_event *event);

/**
 * kco_node_set_queue_depth() - choose how many events may wait
 * @node: the handle
 * @depth: up to CANOPEN_MAX_QUEUE. The default is 256.
 *
 * Call this before listening.
 *
 * Return: 0, or -errno: -E2BIG past the limit, -ENOSPC if the node has too many subscribers.
 */
KCO_API int kco_node_set_queue_depth(struct kco_node *node, unsigned int depth);

/**
 * kco_node_fd() - the descriptor to wait on for events
 * @node: the handle
 *
 * It is level-triggered. When it is readable, call kco_node_dispatch().
 *
 * Return: a descriptor for poll(), valid as long as the handle.
 */
KCO_API int kco_node_fd(const struct kco_node *node);

/**
 * kco_node_dispatch() - run the callbacks for a bounded number of waiting events
 * @node: the handle
 *
 * This never blocks, and does not feed the watchdog.
 *
 * Return: the number of events, or -errno: -ENODEV once the node is deleted.
 */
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

/**
 * kco_node_quit() - end the current or next kco_node_run()
 * @node: the handle
 *
 * This is safe in a signal handler and from any thread.
 */
KCO_API void kco_node_quit(struct kco_node *node);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_EVENT_H */
