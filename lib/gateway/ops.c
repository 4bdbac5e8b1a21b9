// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the core asks of the node, the clock and the disk. */
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include <kcanopen.h>

#include "device/device.h"
#include "gateway/device.h"
#include "node/lss.h"
#include "profiles/burkert/burkert.h"

#define NS_PER_S	   (1000 * KCI_NS_PER_MS)
#define PUBLISH_PERIOD_MS  100
#define EMCY_NO_CONTROLLER 0x8100
#define LOCATING_MS	   3000
#define EMCY_NETWORK	   0xff01

/* No object has these indices, so the records of kci_frontend_store() clash with none. */
#define RECORD_KEY(owner, record) KCI_KEY_PROFILE(0x3c40 + (owner), record)

static struct kco_node *node_of(const struct kci_gateway_device *gateway)
{
	return kco_device_node(gateway->dev);
}

/* Time and descriptors */

static uint64_t op_now(void *context)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return NS_PER_S * time.tv_sec + time.tv_nsec;
}

/* Setting the timer also takes its readiness away, so it is never read. */
static void arm(struct kci_gateway_device *gateway, uint64_t deadline)
{
	struct itimerspec when = {};

	if (deadline != KCI_NEVER) {
		when.it_value.tv_sec = (time_t)(deadline / NS_PER_S);
		/* All zeros would disarm it. */
		when.it_value.tv_nsec = deadline ? (long)(deadline % NS_PER_S) : 1;
	}
	timerfd_settime(gateway->clock.fd, TFD_TIMER_ABSTIME, &when, NULL);
	gateway->armed_at = deadline;
}

void kci_gateway_wake(struct kci_gateway_device *gateway)
{
	if (gateway->in_turn)
		gateway->woken = true;
	else if (gateway->armed_at && gateway->clock.fd >= 0)
		arm(gateway, 0);
}

static void op_wake(void *context)
{
	kci_gateway_wake(context);
}

static void keep_word(struct kci_gateway_device *gateway)
{
	uint32_t word = gateway->core.control.word;

	if (word != gateway->kept_word && gateway->core.booted &&
	    !kco_node_set_uint(node_of(gateway), KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_WORD,
			       word))
		gateway->kept_word = word;
}

/* A deadline that moves on with each request is not worth a system call: the timer fires early. */
static void op_ran(void *context, uint64_t deadline)
{
	struct kci_gateway_device *gateway = context;

	if (gateway->woken)
		deadline = 0;
	gateway->in_turn = false;
	gateway->woken = false;
	if (deadline < gateway->armed_at || !gateway->armed_at)
		arm(gateway, deadline);
	keep_word(gateway);
	if (gateway->published != gateway->core.news && !gateway->publisher.pending)
		kci_timer_start(gateway->dev, &gateway->publisher, PUBLISH_PERIOD_MS);
}

static void clock_ready(struct kci_watch *watch, uint32_t events)
{
	struct kci_gateway_device *gateway = container_of(watch, struct kci_gateway_device, clock);

	gateway->armed_at = 0;
	gateway->in_turn = true;
	kci_gateway_run(&gateway->core);
}

int kci_gateway_clock_open(struct kci_gateway_device *gateway)
{
	gateway->armed_at = KCI_NEVER;
	gateway->clock.ready = clock_ready;
	gateway->clock.fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	if (gateway->clock.fd < 0)
		return kci_fail_errno("cannot make a timer");
	return kci_watch_set(gateway->dev, &gateway->clock, EPOLLIN);
}

void kci_gateway_clock_close(struct kci_gateway_device *gateway)
{
	if (gateway->clock.fd < 0)
		return;
	kci_watch_remove(gateway->dev, &gateway->clock);
	close(gateway->clock.fd);
	gateway->clock.fd = -1;
}

static void socket_ready(struct kci_watch *watch, uint32_t events)
{
	struct kci_socket *sock = container_of(watch, struct kci_socket, watch);
	struct kci_gateway_device *gateway = sock->gateway->context;

	gateway->in_turn = true;
	kci_socket_ready(sock);
}

static int op_watch(void *context, struct kci_socket *sock, uint32_t events)
{
	struct kci_gateway_device *gateway = context;

	sock->watch = (struct kci_watch){ .fd = sock->fd, .ready = socket_ready };
	if (events)
		return kci_watch_set(gateway->dev, &sock->watch, events);
	kci_watch_remove(gateway->dev, &sock->watch);
	return 0;
}

/* The node */

static enum kci_bus_state bus_state(uint32_t flags)
{
	if (flags & CANOPEN_STATUS_BUS_OFF)
		return KCI_BUS_OFF;
	if (!(flags & CANOPEN_STATUS_LINK_UP) ||
	    flags & (CANOPEN_STATUS_BLOCKED | CANOPEN_STATUS_LISTEN_ONLY))
		return KCI_BUS_DOWN;
	return flags & CANOPEN_STATUS_ERROR_PASSIVE ? KCI_BUS_ERROR_PASSIVE : KCI_BUS_FINE;
}

static void op_self(void *context, struct kci_self *self)
{
	struct canopen_value values[] = {
		{ CO_OD_SYNC_COB_ID },
		{ CO_OD_SYNC_PERIOD },
		{ CO_OD_HEARTBEAT_TIME },
		{ CO_OD_IDENTITY, CO_IDENTITY_SERIAL },
	};
	struct kci_gateway_device *gateway = context;
	struct canopen_status status;

	if (kco_node_status(node_of(gateway), &status))
		return;
	kco_node_get(node_of(gateway), values, ARRAY_SIZE(values));
	*self = (struct kci_self){
		.node_id = status.node_id,
		.state = status.state,
		.namur = kco_burkert_status(gateway->dev),
		.bus = bus_state(status.flags),
		.orphaned = status.flags & CANOPEN_STATUS_OWNER_LOST,
		.syncs = values[0].data & CO_SYNC_PRODUCE && values[1].data,
		.heartbeat_ms = values[2].data,
	};
	gateway->core.identity.serial = values[3].data;
}

void kci_gateway_take_flags(struct kci_gateway_device *gateway, uint32_t flags)
{
	struct kci_self self = gateway->core.self;

	op_self(gateway, &self);
	self.bus = bus_state(flags);
	self.orphaned = flags & CANOPEN_STATUS_OWNER_LOST;
	kci_gateway_set_self(&gateway->core, &self);
}

static int op_peer(void *context, struct canopen_peer *peer)
{
	return kco_node_peer(node_of(context), peer->node_id, peer);
}

static void op_cancel(void *context, struct kci_job *job)
{
	kco_transfer_free(job->handle);
}

static void transfer_done(struct kco_node *node, struct kco_transfer *transfer, void *context)
{
	struct kci_job *job = context;
	ssize_t size = kco_transfer_result(transfer);
	const void *data = kco_transfer_data(transfer);
	uint32_t abort = 0;

	if (size < 0)
		abort = size == -EREMOTEIO ? kco_abort_code() : CANOPEN_ABORT_GENERAL;
	kci_job_done(job->gateway, job->transfer.node_id, abort, data, data ? size : 0);
	kco_transfer_free(transfer);
}

static int op_start(void *context, struct kci_job *job)
{
	const struct kci_transfer *t = &job->transfer;
	struct kco_node *node = node_of(context);
	int err;

	kco_sdo_set_timeout(node, t->timeout_ms);
	if (t->data)
		job->handle = kco_sdo_start_write(node, t->node_id, t->index, t->sub, t->data,
						  t->size, t->flags, transfer_done, job);
	else
		job->handle = kco_sdo_start_read(node, t->node_id, t->index, t->sub, t->size,
						 t->flags, transfer_done, job);
	err = job->handle ? 0 : -errno;
	/* The application shares the handle. */
	kco_sdo_set_timeout(node, 0);
	/* A controller need not know whether the link or the whole interface has gone. */
	return err == -ENODEV ? -ENETDOWN : err;
}

static int op_nmt(void *context, unsigned int command, unsigned int node_id)
{
	if (node_id == KCI_NMT_SELF)
		return kco_nmt_local(node_of(context), command);
	return kco_nmt_send(node_of(context), command, node_id);
}

static int op_lss(void *context, uint8_t command, uint64_t argument)
{
	return kci_lss_send(node_of(context), command, argument);
}

static int op_set(void *context, struct canopen_value *values, size_t count)
{
	return kco_node_set(node_of(context), values, count);
}

/* The disk */

static int op_store_mode(void *context, uint32_t mode)
{
	struct kci_gateway_device *gateway = context;
	uint8_t bytes[sizeof(mode)];
	int err;

	err = kco_node_set_uint(node_of(gateway), KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_MODE,
				mode);
	if (err)
		return err;
	kci_put_le(bytes, sizeof(bytes), mode);
	return kci_store_value(gateway->dev, KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_MODE, bytes,
			       sizeof(bytes));
}

static ssize_t op_load(void *context, enum kci_record_owner owner, uint8_t number, void *data,
		       size_t size)
{
	struct kci_gateway_device *gateway = context;
	const struct kci_record *record = kci_state_find(&gateway->dev->store.state,
							 RECORD_KEY(owner, number));

	if (!record)
		return -ENOENT;
	if (record->size > size)
		return -EMSGSIZE;
	memcpy(data, record->data, record->size);
	return record->size;
}

struct record_change {
	uint32_t key;
	size_t size;
	uint8_t data[KCI_MAX_RECORD];
};

static int change_record(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct record_change *change = data;

	if (change->size)
		return kci_state_put(state, change->key, CANOPEN_TYPE_DOMAIN, 0, change->data,
				     change->size);
	kci_state_drop(state, change->key, change->key);
	return 0;
}

static int op_store(void *context, enum kci_record_owner owner, uint8_t number, const void *data,
		    size_t size)
{
	struct record_change change = { .key = RECORD_KEY(owner, number), .size = size };
	struct kci_gateway_device *gateway = context;

	if (size)
		memcpy(change.data, data, size);
	kci_save(gateway->dev, change_record, &change, sizeof(change), NULL, NULL);
	return 0;
}

/* Telling people */

static void op_log(void *context, int priority, const char *message)
{
	struct kci_gateway_device *gateway = context;

	kci_log(gateway->dev, priority, "%s", message);
}

static void set_failure(struct kci_gateway_device *gateway, uint16_t code, const char *text)
{
	if (!text)
		kco_burkert_clear(gateway->dev, code);
	else if (kco_burkert_raise(gateway->dev, code, KCO_NAMUR_FAILURE, text) && errno != ENODEV)
		op_log(gateway, LOG_WARNING, kco_error());
}

static void show_controller(struct kci_gateway_device *gateway, unsigned int status)
{
	set_failure(gateway, EMCY_NO_CONTROLLER,
		    status & KCO_GATEWAY_FAILURE ? "Connection to the controller lost" : NULL);
}

static void op_report(void *context, unsigned int status)
{
	struct kci_gateway_device *gateway = context;

	if (status & KCO_GATEWAY_CONNECTED)
		kci_log(gateway->dev, LOG_INFO, "a controller is connected");
	else if (status & KCO_GATEWAY_LOST)
		kci_log(gateway->dev, LOG_WARNING, "the controller is lost");
	show_controller(gateway, status);
	if (gateway->on_status)
		gateway->on_status(gateway->dev, status, gateway->on_status_data);
}

static void op_alarm(void *context, const char *cause)
{
	set_failure(context, EMCY_NETWORK, cause);
}

void kci_gateway_show_errors(struct kci_gateway_device *gateway)
{
	if (gateway->core.control.status)
		show_controller(gateway, gateway->core.control.status);
	op_alarm(gateway, NULL);
}

static void op_locate(void *context)
{
	struct kci_gateway_device *gateway = context;
	struct burkert *bk = to_burkert(gateway->dev);

	kci_timer_start(gateway->dev, &bk->led.locating, LOCATING_MS);
	kci_burkert_led_update(bk);
}

const struct kci_gateway_ops kci_gateway_device_ops = {
	.now = op_now,
	.wake = op_wake,
	.ran = op_ran,
	.watch = op_watch,
	.self = op_self,
	.peer = op_peer,
	.start = op_start,
	.cancel = op_cancel,
	.nmt = op_nmt,
	.lss = op_lss,
	.set = op_set,
	.store_mode = op_store_mode,
	.load = op_load,
	.store = op_store,
	.report = op_report,
	.alarm = op_alarm,
	.locate = op_locate,
	.log = op_log,
};
