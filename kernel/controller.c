// SPDX-License-Identifier: GPL-2.0-only
/*
 * The state of a real controller. &can_priv.state is the truth, and an error frame is a reason to
 * read it. Drivers report trouble more faithfully than its end, so it is polled while there is any.
 * Documentation/controllers.rst lists what each driver does.
 */
#include "controller.h"
#include "core/bus/link.h"
#include "iface.h"

#define CANOPEN_POLL_OFF     (10 * NSEC_PER_MSEC)
#define CANOPEN_POLL_PASSIVE (100 * NSEC_PER_MSEC)

/* So long after bus-off, a frame is no longer one that the receive FIFO had left. */
#define CANOPEN_FIFO_DRAINED (100 * NSEC_PER_MSEC)

/* A transmit queue that is stopped for so long is stuck, not busy. */
#define CANOPEN_QUEUE_STUCK (HZ / 10)

static enum can_state canopen_controller_state(const struct canopen_iface *iface)
{
	return READ_ONCE(iface->controller.priv->state);
}

/* Returns when to look again. A controller that is stopped or asleep has nothing new to say. */
static u64 canopen_controller_read(struct canopen_iface *iface, u64 now)
{
	struct canopen_controller *controller = &iface->controller;
	enum can_state state = canopen_controller_state(iface);

	lockdep_assert_held(&iface->lock);
	if (state != controller->state) {
		controller->state = state;
		controller->off_since = now;
		if (state <= CAN_STATE_BUS_OFF)
			co_bus_set_controller(&iface->bus, state == CAN_STATE_ERROR_PASSIVE,
					      state == CAN_STATE_BUS_OFF, now);
	}
	if (!iface->bus.link_up)
		return CO_NEVER;
	if (iface->bus.off)
		return now + CANOPEN_POLL_OFF;
	return iface->bus.passive ? now + CANOPEN_POLL_PASSIVE : CO_NEVER;
}

static u64 canopen_controller_poll(struct canopen_alarm *alarm, u64 now)
{
	struct canopen_iface *iface = container_of(alarm, struct canopen_iface, controller.poll);

	return iface->detached ? CO_NEVER : canopen_controller_read(iface, now);
}

/* Reads the state now and once more soon, in case the driver's frame was ahead of it. */
static void canopen_controller_update(struct canopen_iface *iface, u64 now)
{
	canopen_controller_read(iface, now);
	canopen_alarm_set(&iface->controller.poll, now + CANOPEN_POLL_OFF);
}

/* For a link that is up. Its settings cannot change until it is down again. */
void canopen_controller_configure(struct canopen_iface *iface, u64 now)
{
	struct canopen_controller *controller = &iface->controller;
	const struct can_priv *priv = controller->priv;
	u32 bitrate = priv->bittiming.bitrate;

	ASSERT_RTNL();
	WRITE_ONCE(controller->loopback, priv->ctrlmode & CAN_CTRLMODE_LOOPBACK);
	if (!iface->bus.link_up)
		controller->nr_looped = 0;
	iface->bus.listen_only = priv->ctrlmode & CAN_CTRLMODE_LISTENONLY;
	/* slcan has no rate, or -1, if its adapter was set up behind its back. */
	iface->bus.tx.bit_time = bitrate ? NSEC_PER_SEC / bitrate : 0;
	controller->state = CAN_STATE_MAX;
	canopen_controller_update(iface, now);
}

void canopen_controller_error(struct canopen_iface *iface, const struct sk_buff *skb, u64 now)
{
	const struct can_frame *cf = (const struct can_frame *)skb->data;

	/* The echo of what a program has sent. */
	if (skb->sk)
		return;
	/* The chip may have recovered since, but the bus has done without us meanwhile. */
	if (cf->can_id & CAN_ERR_BUSOFF) {
		co_bus_set_controller(&iface->bus, false, true, now);
		iface->controller.state = CAN_STATE_MAX;
	}
	co_bus_note_overrun(&iface->bus, cf, now);
	canopen_controller_update(iface, now);
}

static void canopen_looped_remove(struct canopen_controller *controller, unsigned int index)
{
	struct can_frame *cf = &controller->looped[index];

	memmove(cf, cf + 1, (--controller->nr_looped - index) * sizeof(*cf));
}

static bool canopen_looped_take(struct canopen_controller *controller, const struct can_frame *cf)
{
	unsigned int i;

	for (i = 0; i < controller->nr_looped; i++) {
		const struct can_frame *own = &controller->looped[i];

		if (own->can_id == cf->can_id && own->len == cf->len &&
		    !memcmp(own->data, cf->data, cf->len)) {
			canopen_looped_remove(controller, i);
			return true;
		}
	}
	return false;
}

void canopen_controller_sent(struct canopen_iface *iface, const struct can_frame *cf)
{
	struct canopen_controller *controller = &iface->controller;

	if (!controller->loopback)
		return;
	if (controller->nr_looped == CANOPEN_LOOPED_MAX)
		canopen_looped_remove(controller, 0);
	controller->looped[controller->nr_looped++] = *cf;
}

/*
 * Whether the core is to get a frame that is not the echo of one of its own. During bus-off, the
 * core takes any frame for the end of it.
 */
bool canopen_controller_admits(struct canopen_iface *iface, const struct sk_buff *skb, u64 now)
{
	struct canopen_controller *controller = &iface->controller;

	if (!skb->sk && canopen_looped_take(controller, (const struct can_frame *)skb->data))
		return false;
	if (likely(!iface->bus.off))
		return true;
	canopen_controller_read(iface, now);
	/* mcba_usb never takes its bus-off back. */
	return !iface->bus.off || (!skb->sk && netif_carrier_ok(iface->netdev) &&
				   now - controller->off_since >= CANOPEN_FIFO_DRAINED);
}

/*
 * Whether the controller can take a frame. Echoes do not show that its queue is stuck behind
 * another program's frame, or in an adapter that has echoed all that it holds.
 */
int canopen_controller_check(struct canopen_iface *iface)
{
	struct netdev_queue *queue = netdev_get_tx_queue(iface->netdev, 0);
	enum can_state state = canopen_controller_state(iface);

	if (unlikely(state != iface->controller.state)) {
		canopen_alarm_set(&iface->controller.poll, iface->bus.now);
		if (state == CAN_STATE_BUS_OFF)
			return -ENETDOWN;
	}
	if (netif_xmit_stopped(queue) &&
	    time_after(jiffies, READ_ONCE(queue->trans_start) + CANOPEN_QUEUE_STUCK))
		return -ENOBUFS;
	return 0;
}

/* A driver keeps each frame for its echo. The answer is out of date at once, and only a guide. */
u32 canopen_controller_holds(const struct canopen_iface *iface)
{
	const struct can_priv *priv = iface->controller.priv;
	u32 count = 0, i;

	for (i = 0; i < priv->echo_skb_max; i++)
		count += !!READ_ONCE(priv->echo_skb[i]);
	/* slcan keeps none. */
	return count ?: netif_xmit_stopped(netdev_get_tx_queue(iface->netdev, 0));
}

void canopen_controller_init(struct canopen_iface *iface)
{
	iface->controller.priv = safe_candev_priv(iface->netdev);
	iface->bus.has_controller = iface->controller.priv;
	canopen_alarm_init(&iface->controller.poll, &iface->lock, canopen_controller_poll);
}
