// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two CAN controllers on one timed wire. tcan0 is the one under test, and has a switch for each
 * habit of a real driver: the files in /sys/module/cantest/parameters. tcan1 stands for the rest
 * of the bus, and is always well-behaved.
 *
 * A frame takes as long as its bits do at tcan0's bit rate, stuff bits included, and the lower
 * CAN-ID wins. Its end raises a real interrupt, so PREEMPT_RT and threadirqs move the handler into
 * a thread as they do for any driver.
 */
#include <linux/can/dev.h>
#include <linux/can/error.h>
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/rtnetlink.h>

#include "compat.h"

#define CANTEST_PORTS	 2
#define CANTEST_FIFO_MAX 32
/* The memory of an adapter that echoes early. */
#define CANTEST_BUFFER	  128
#define CANTEST_CRC	  0x4599
#define CANTEST_CRC_BITS  15
#define CANTEST_STUFF_RUN 5
/* CRC delimiter, acknowledgement, end of frame and intermission */
#define CANTEST_TAIL_BITS 13
#define CANTEST_EFF_LOW	  18

struct cantest_frame {
	struct can_frame cf;
	u64 ready;
	bool echoed;
};

/* A frame's place in @frames, modulo CANTEST_FIFO_MAX, is also that of its echo. */
struct cantest_port {
	struct can_priv can;
	struct net_device *dev;
	unsigned int head;
	unsigned int tail;
	struct cantest_frame frames[CANTEST_BUFFER];
};

/* @lock guards the rest, and the ports. */
static struct {
	spinlock_t lock;
	struct cantest_port *ports[CANTEST_PORTS];
	struct cantest_port *sender;
	u64 free_at;
	struct hrtimer timer;
	int irq;
} wire = { .lock = __SPIN_LOCK_UNLOCKED(wire.lock) };

static unsigned int fifo = 1;
module_param(fifo, uint, 0644);
MODULE_PARM_DESC(fifo, "Frames that the controller holds, up to 32");

static bool early_echo;
module_param(early_echo, bool, 0644);
MODULE_PARM_DESC(early_echo, "Echo a frame on taking it, and hold 128");

static unsigned int lose_echoes;
module_param(lose_echoes, uint, 0644);
MODULE_PARM_DESC(lose_echoes, "Send so many frames without an echo");

static unsigned int xmit_us;
module_param(xmit_us, uint, 0644);
MODULE_PARM_DESC(xmit_us, "Microseconds of CPU that the transmit call takes");

static bool keep_carrier;
module_param(keep_carrier, bool, 0644);
MODULE_PARM_DESC(keep_carrier, "Do not call can_bus_off(): the chip recovers by itself");

static bool silent;
module_param(silent, bool, 0644);
MODULE_PARM_DESC(silent, "Make no error frame for a change of state");

static bool unplugged;
static unsigned int state;

struct cantest_bits {
	unsigned int count;
	unsigned int run;
	bool level;
	u16 crc;
};

static void cantest_shift(struct cantest_bits *bits, u32 field, unsigned int width)
{
	while (width--) {
		bool level = field >> width & 1;
		bool feedback = level != (bits->crc >> (CANTEST_CRC_BITS - 1) & 1);

		bits->crc = bits->crc << 1 ^ (feedback ? CANTEST_CRC : 0);
		bits->run = level == bits->level ? bits->run + 1 : 1;
		bits->level = level;
		bits->count++;
		if (bits->run == CANTEST_STUFF_RUN) {
			bits->level = !level;
			bits->run = 1;
			bits->count++;
		}
	}
}

static u64 cantest_duration(const struct can_frame *cf)
{
	bool remote = cf->can_id & CAN_RTR_FLAG;
	struct cantest_bits bits = {};
	unsigned int i;

	cantest_shift(&bits, 0, 1);
	if (cf->can_id & CAN_EFF_FLAG) {
		cantest_shift(&bits, cf->can_id >> CANTEST_EFF_LOW, CAN_SFF_ID_BITS);
		cantest_shift(&bits, 3, 2);
		cantest_shift(&bits, cf->can_id, CANTEST_EFF_LOW);
	} else {
		cantest_shift(&bits, cf->can_id, CAN_SFF_ID_BITS);
	}
	cantest_shift(&bits, remote, 1);
	/* Two dominant bits, and four of the length. */
	cantest_shift(&bits, cf->len, 6);
	for (i = 0; i < cf->len && !remote; i++)
		cantest_shift(&bits, cf->data[i], BITS_PER_BYTE);
	cantest_shift(&bits, bits.crc, CANTEST_CRC_BITS);
	return div_u64((u64)(bits.count + CANTEST_TAIL_BITS) * NSEC_PER_SEC,
		       wire.ports[0]->can.bittiming.bitrate);
}

static bool cantest_tested(const struct cantest_port *port)
{
	return port == wire.ports[0];
}

static struct cantest_port *cantest_other(const struct cantest_port *port)
{
	return wire.ports[cantest_tested(port)];
}

static bool cantest_on_bus(const struct cantest_port *port)
{
	return port->can.state < CAN_STATE_BUS_OFF;
}

static struct cantest_frame *cantest_oldest(struct cantest_port *port)
{
	return &port->frames[port->tail % CANTEST_BUFFER];
}

static bool cantest_full(const struct cantest_port *port)
{
	unsigned int room = 1;

	if (cantest_tested(port))
		room = early_echo ? CANTEST_BUFFER :
				    clamp(fifo, 1U, (unsigned int)CANTEST_FIFO_MAX);
	return port->head - port->tail >= room;
}

/* The lower one wins the arbitration. */
static u32 cantest_rank(const struct cantest_frame *frame)
{
	canid_t id = frame->cf.can_id;

	return id & CAN_EFF_FLAG ? id & CAN_EFF_MASK : (id & CAN_SFF_MASK) << CANTEST_EFF_LOW;
}

static bool cantest_wins(const struct cantest_frame *a, const struct cantest_frame *b)
{
	u64 start_a = max(a->ready, wire.free_at), start_b = max(b->ready, wire.free_at);

	return start_a != start_b ? start_a < start_b : cantest_rank(a) < cantest_rank(b);
}

/* A frame follows the last without a gap, however late the handler is. */
static void cantest_arbitrate(void)
{
	struct cantest_frame *frame;
	unsigned int i;

	if (wire.sender || unplugged)
		return;
	for (i = 0; i < CANTEST_PORTS; i++) {
		struct cantest_port *port = wire.ports[i];

		if (port->head != port->tail && cantest_on_bus(port) &&
		    (!wire.sender ||
		     cantest_wins(cantest_oldest(port), cantest_oldest(wire.sender))))
			wire.sender = port;
	}
	if (!wire.sender)
		return;
	frame = cantest_oldest(wire.sender);
	wire.free_at = max(frame->ready, wire.free_at) + cantest_duration(&frame->cf);
	hrtimer_start(&wire.timer, ns_to_ktime(wire.free_at), HRTIMER_MODE_ABS_HARD);
}

/* Breaks off the frame on the wire, which is then tried again. */
static void cantest_disturb(void)
{
	wire.sender = NULL;
	wire.free_at = ktime_get_ns();
	cantest_arbitrate();
}

static void cantest_receive(struct cantest_port *port, const struct can_frame *frame)
{
	struct can_frame *cf;
	struct sk_buff *skb = cantest_on_bus(port) ? alloc_can_skb(port->dev, &cf) : NULL;

	if (!skb)
		return;
	*cf = *frame;
	port->dev->stats.rx_packets++;
	netif_rx(skb);
}

static void cantest_echo(struct cantest_port *port, unsigned int place)
{
	struct net_device *dev = port->dev;

	dev->stats.tx_packets++;
	if (cantest_tested(port) && lose_echoes) {
		lose_echoes--;
		can_free_echo_skb(dev, place % CANTEST_FIFO_MAX, NULL);
	} else {
		dev->stats.tx_bytes += can_get_echo_skb(dev, place % CANTEST_FIFO_MAX, NULL);
	}
}

static void cantest_complete(struct cantest_port *port)
{
	struct cantest_frame *frame = cantest_oldest(port);

	cantest_receive(cantest_other(port), &frame->cf);
	if (port->can.ctrlmode & CAN_CTRLMODE_LOOPBACK)
		cantest_receive(port, &frame->cf);
	if (!frame->echoed)
		cantest_echo(port, port->tail);
	port->tail++;
	if (!cantest_full(port))
		netif_wake_queue(port->dev);
}

static irqreturn_t cantest_interrupt(int irq, void *data)
{
	spin_lock(&wire.lock);
	if (wire.sender && ktime_get_ns() >= wire.free_at) {
		cantest_complete(wire.sender);
		wire.sender = NULL;
		cantest_arbitrate();
	}
	spin_unlock(&wire.lock);
	return IRQ_HANDLED;
}

static enum hrtimer_restart cantest_frame_ended(struct hrtimer *timer)
{
	generic_handle_irq(wire.irq);
	return HRTIMER_NORESTART;
}

static netdev_tx_t cantest_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct cantest_port *port = netdev_priv(dev);
	struct cantest_frame *frame;
	unsigned long flags;

	if (can_dev_dropped_skb(dev, skb))
		return NETDEV_TX_OK;
	if (cantest_tested(port) && xmit_us)
		udelay(min(xmit_us, 1000U));

	spin_lock_irqsave(&wire.lock, flags);
	frame = &port->frames[port->head % CANTEST_BUFFER];
	frame->cf = *(struct can_frame *)skb->data;
	frame->cf.can_id &= ~CAN_ERR_FLAG;
	frame->ready = ktime_get_ns();
	frame->echoed = cantest_tested(port) && early_echo;
	can_put_echo_skb(skb, dev, port->head % CANTEST_FIFO_MAX, 0);
	if (frame->echoed)
		cantest_echo(port, port->head);
	port->head++;
	if (cantest_full(port))
		netif_stop_queue(dev);
	cantest_arbitrate();
	spin_unlock_irqrestore(&wire.lock, flags);
	return NETDEV_TX_OK;
}

static void cantest_lock(void) __acquires(&wire.lock)
{
	local_bh_disable();
	spin_lock_irq(&wire.lock);
}

static void cantest_unlock(void) __releases(&wire.lock)
{
	spin_unlock_irq(&wire.lock);
	local_bh_enable();
}

static void cantest_reset(struct cantest_port *port, enum can_state new_state)
{
	cantest_lock();
	port->can.state = new_state;
	port->tail = port->head;
	if (wire.sender == port)
		cantest_disturb();
	cantest_unlock();
}

static int cantest_open(struct net_device *dev)
{
	int err = open_candev(dev);

	if (err)
		return err;
	cantest_reset(netdev_priv(dev), CAN_STATE_ERROR_ACTIVE);
	netif_start_queue(dev);
	return 0;
}

static int cantest_stop(struct net_device *dev)
{
	netif_stop_queue(dev);
	cantest_reset(netdev_priv(dev), CAN_STATE_STOPPED);
	close_candev(dev);
	return 0;
}

static int cantest_set_mode(struct net_device *dev, enum can_mode mode)
{
	if (mode != CAN_MODE_START)
		return -EOPNOTSUPP;
	cantest_reset(netdev_priv(dev), CAN_STATE_ERROR_ACTIVE);
	netif_wake_queue(dev);
	return 0;
}

static void cantest_change_state(struct cantest_port *port, enum can_state new_state)
{
	struct can_frame *cf = NULL;
	struct sk_buff *skb;

	if (new_state == port->can.state || port->can.state == CAN_STATE_STOPPED)
		return;
	skb = silent ? NULL : alloc_can_err_skb(port->dev, &cf);
	can_change_state(port->dev, cf, new_state, CAN_STATE_ERROR_ACTIVE);
	if (new_state == CAN_STATE_BUS_OFF && !keep_carrier)
		can_bus_off(port->dev);
	if (skb)
		netif_rx(skb);
	cantest_disturb();
}

static int cantest_set_state(const char *text, const struct kernel_param *param)
{
	int err = wire.ports[0] ? param_set_uint_minmax(text, param, 0, CAN_STATE_BUS_OFF) :
				  -ENODEV;

	if (err)
		return err;
	cantest_lock();
	cantest_change_state(wire.ports[0], state);
	cantest_unlock();
	return 0;
}

static const struct kernel_param_ops cantest_state_ops = { .set = cantest_set_state };
module_param_cb(state, &cantest_state_ops, &state, 0200);
MODULE_PARM_DESC(state, "Go error-active (0), warning (1), error-passive (2) or bus-off (3)");

static int cantest_set_unplugged(const char *text, const struct kernel_param *param)
{
	int err = wire.ports[0] ? param_set_bool(text, param) : -ENODEV;

	if (err)
		return err;
	cantest_lock();
	cantest_disturb();
	cantest_unlock();
	return 0;
}

static const struct kernel_param_ops cantest_unplugged_ops = {
	.set = cantest_set_unplugged,
	.get = param_get_bool,
};
module_param_cb(unplugged, &cantest_unplugged_ops, &unplugged, 0644);
MODULE_PARM_DESC(unplugged, "Nobody acknowledges, so each controller keeps its frames");

static const struct net_device_ops cantest_ops = {
	.ndo_open = cantest_open,
	.ndo_stop = cantest_stop,
	.ndo_start_xmit = cantest_xmit,
};

static const u32 cantest_bitrates[] = {
	10000, 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000,
};

/* The wire reads the rate for each frame, but Linux 5.10 sets none without this function. */
static int cantest_set_bittiming(struct net_device *dev)
{
	return 0;
}

static struct cantest_port *cantest_alloc_port(void)
{
	struct net_device *dev = alloc_candev(sizeof(struct cantest_port), CANTEST_FIFO_MAX);
	struct cantest_port *port;

	if (!dev)
		return NULL;
	strscpy(dev->name, "tcan%d", sizeof(dev->name));
	dev->netdev_ops = &cantest_ops;
	dev->flags |= IFF_ECHO;
	port = netdev_priv(dev);
	port->dev = dev;
	port->can.bitrate_const = cantest_bitrates;
	port->can.bitrate_const_cnt = ARRAY_SIZE(cantest_bitrates);
	port->can.bittiming.bitrate = 125000;
	port->can.ctrlmode_supported = CAN_CTRLMODE_LISTENONLY | CAN_CTRLMODE_LOOPBACK;
	port->can.do_set_bittiming = cantest_set_bittiming;
	port->can.do_set_mode = cantest_set_mode;
	return port;
}

/* Undoes any part of cantest_init() after the interrupt's request. */
static void cantest_remove(struct cantest_port **ports)
{
	unsigned int i;

	for (i = 0; i < CANTEST_PORTS; i++)
		if (ports[i] && ports[i]->dev->reg_state == NETREG_REGISTERED)
			unregister_candev(ports[i]->dev);
	hrtimer_cancel(&wire.timer);
	free_irq(wire.irq, &wire);
	irq_free_desc(wire.irq);
	kernel_param_lock(THIS_MODULE);
	for (i = 0; i < CANTEST_PORTS; i++) {
		if (ports[i])
			free_candev(ports[i]->dev);
		wire.ports[i] = NULL;
	}
	kernel_param_unlock(THIS_MODULE);
}

static int __init cantest_request_irq(void)
{
	int err;

	/* With an owner, the request would keep this module from being removed. */
	wire.irq = __irq_alloc_descs(-1, 0, 1, NUMA_NO_NODE, NULL, NULL);
	if (wire.irq < 0)
		return wire.irq;
	irq_set_chip_and_handler(wire.irq, &dummy_irq_chip, handle_simple_irq);
	irq_clear_status_flags(wire.irq, IRQ_NOREQUEST);
	err = request_irq(wire.irq, cantest_interrupt, 0, KBUILD_MODNAME, &wire);
	if (err)
		irq_free_desc(wire.irq);
	return err;
}

static int __init cantest_init(void)
{
	struct cantest_port *ports[CANTEST_PORTS];
	unsigned int i;
	int err;

	hrtimer_setup(&wire.timer, cantest_frame_ended, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	err = cantest_request_irq();
	if (err)
		return err;
	for (i = 0; i < CANTEST_PORTS; i++) {
		ports[i] = cantest_alloc_port();
		if (!ports[i])
			err = -ENOMEM;
	}
	if (!err) {
		kernel_param_lock(THIS_MODULE);
		memcpy(wire.ports, ports, sizeof(ports));
		kernel_param_unlock(THIS_MODULE);
	}
	for (i = 0; i < CANTEST_PORTS && !err; i++)
		err = register_candev(ports[i]->dev);
	if (err)
		cantest_remove(ports);
	return err;
}

static void __exit cantest_exit(void)
{
	cantest_remove(wire.ports);
}

module_init(cantest_init);
module_exit(cantest_exit);

MODULE_DESCRIPTION("Two CAN controllers on a timed wire, for tests");
MODULE_LICENSE("GPL");
