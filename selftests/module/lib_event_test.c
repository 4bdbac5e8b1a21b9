// SPDX-License-Identifier: GPL-2.0-only
/* Events, listeners and the loops that serve them. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/time.h>

#include "harness.h"
#include "node_fixture.h"

NODE_FIXTURE(events, fixture_up)

static bool set_mode(struct node_fixture *fixture, uint8_t mode)
{
	return !sdo_set(fixture->bus, REF_ID, REF_MODE, 0, mode, 1);
}

TEST_F(events, each_listener_hears_the_writes_that_it_asked_for)
{
	struct kco_node *node = self->fixture.node, *other;
	struct event_log any = {}, rpdo = {}, sdo = {}, second = {};

	other = kco_node_open(kco_node_name(node), KCO_WRITER);
	ASSERT_NE(NULL, other);
	ASSERT_NE(NULL, kco_node_on_write(node, KCO_ANY, KCO_ANY, fixture_record, &any));
	ASSERT_NE(NULL, kco_node_on_rpdo(node, REF_OUTPUT, KCO_ANY, fixture_record, &rpdo));
	ASSERT_NE(NULL, kco_node_on_sdo_write(node, KCO_ANY, KCO_ANY, fixture_record, &sdo));
	ASSERT_NE(NULL, kco_node_on_write(node, REF_OUTPUT, 2, fixture_record, &second));
	EXPECT_EQ(NULL, kco_node_on_write(node, 0x10000, 0, fixture_record, &any));

	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	ASSERT_EQ(0, kco_node_set_uint(node, REF_MODE, 0, 1));
	ASSERT_TRUE(bus_send(self->fixture.bus, "205#A5"));
	ASSERT_TRUE(fixture_await(node, &any.count, 1));
	ASSERT_EQ(0, sdo_set(self->fixture.bus, REF_ID, REF_BOUNDED, 0, -3, 2));
	ASSERT_EQ(0, kco_node_set_real(other, REF_TYPED(REAL32), 0, 2.5));
	ASSERT_TRUE(bus_send(self->fixture.bus, "305#5A"));
	ASSERT_TRUE(fixture_await(node, &second.count, 1));

	EXPECT_TRUE(any.count == 4 && rpdo.count == 2 && sdo.count == 1);
	EXPECT_EQ(0xa5, kco_event_uint(&rpdo.events[0]));
	EXPECT_EQ(CANOPEN_EVENT_LAST, rpdo.events[0].flags);
	EXPECT_EQ(2, rpdo.events[1].code);
	EXPECT_EQ(-3, kco_event_int(&sdo.events[0]));
	EXPECT_EQ(CANOPEN_SOURCE_APPLICATION, any.events[2].source);
	EXPECT_TRUE(kco_event_real(&any.events[2]) == 2.5);
	EXPECT_LE(any.events[0].time_ns, any.events[3].time_ns);
	kco_node_close(other);
}

/* Takes the next event of @type, and nothing else. */
static struct canopen_event after(struct node_fixture *fixture, unsigned int type,
				  const char *frame)
{
	struct event_log log = {};
	struct kco_listener *listener = kco_node_listen(fixture->node, KCO_EVENT(type),
							fixture_record, &log);

	if (listener && bus_send(fixture->bus, "%s", frame))
		fixture_await(fixture->node, &log.count, 1);
	kco_listener_free(listener);
	return log.events[0];
}

TEST_F(events, what_the_bus_does_reaches_the_application)
{
	struct node_fixture *fixture = &self->fixture;
	struct canopen_event event;

	event = after(fixture, CANOPEN_EVENT_STATE, "000#0105");
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, event.code);
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, event.data[0]);
	event = after(fixture, CANOPEN_EVENT_RESET, "000#8205");
	EXPECT_EQ(CANOPEN_NMT_RESET_COMMUNICATION, event.code);
	ASSERT_TRUE(bus_expect(fixture->bus, "705#00"));
	event = after(fixture, CANOPEN_EVENT_TPDO, "000#0105");
	EXPECT_TRUE(event.code == 1 && event.id == 0x185 && event.size == 1);
	EXPECT_EQ(CANOPEN_EVENT_SYNC, after(fixture, CANOPEN_EVENT_SYNC, "080#").type);

	ASSERT_EQ(0, kco_node_set_uint(fixture->node, 0x1012, 0, 0x80000100));
	event = after(fixture, CANOPEN_EVENT_TIME, "100#04030201 0605");
	EXPECT_TRUE(event.code == 0x01020304 && event.id == 0x0506);
	event = after(fixture, CANOPEN_EVENT_EMCY, "086#1032 05 0102030405");
	EXPECT_TRUE(event.node_id == 6 && event.code == 0x3210 && event.data[7] == 5);
	EXPECT_EQ(0x8210, after(fixture, CANOPEN_EVENT_ERROR, "205#").code);
	event = after(fixture, CANOPEN_EVENT_LSS, "7E5#0401000000000000");
	EXPECT_TRUE(event.code & CANOPEN_STATUS_LSS_CONFIGURING);
	event = after(fixture, CANOPEN_EVENT_BUS, "20000004#0020000000000000");
	EXPECT_TRUE(event.code & CANOPEN_STATUS_ERROR_PASSIVE);
}

TEST_F(events, a_silent_master_is_reported)
{
	struct kco_node *node = self->fixture.node;
	struct event_log peer = {}, guard = {};

	ASSERT_NE(NULL,
		  kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_HEARTBEAT), fixture_record, &peer));
	ASSERT_NE(NULL,
		  kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_GUARDING), fixture_record, &guard));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1016, 1, 9 << 16 | 10));
	ASSERT_TRUE(bus_send(self->fixture.bus, "709#05"));
	ASSERT_TRUE(fixture_await(node, &peer.count, 2));
	EXPECT_TRUE(peer.events[0].node_id == 9 && peer.events[0].code == 5);
	EXPECT_EQ(CANOPEN_PEER_LOST, peer.events[1].code);

	ASSERT_EQ(0, kco_node_set_uint(node, 0x100c, 0, 5));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x100d, 0, 2));
	ASSERT_TRUE(bus_send(self->fixture.bus, "705#R1"));
	ASSERT_TRUE(fixture_await(node, &guard.count, 1));
	ASSERT_TRUE(bus_send(self->fixture.bus, "705#R1"));
	ASSERT_TRUE(fixture_await(node, &guard.count, 2));
	EXPECT_EQ(0, guard.events[0].flags);
	EXPECT_EQ(CANOPEN_EVENT_CLEARED, guard.events[1].flags);
}

TEST_F(events, a_slow_reader_is_told_how_many_events_it_lost)
{
	uint64_t mask = KCO_EVENT(CANOPEN_EVENT_WRITE) | KCO_EVENT(KCO_EVENT_GAP);
	struct kco_node *node = self->fixture.node;
	struct event_log log = {};

	ASSERT_EQ(0, kco_node_set_queue_depth(node, 16));
	ASSERT_NE(NULL, kco_node_listen(node, mask, fixture_record, &log));
	for (int round = 0; round < 2; round++) {
		log.count = 0;
		for (int i = 0; i < 40; i++) {
			ASSERT_TRUE(set_mode(&self->fixture, i));
		}
		ASSERT_TRUE(fixture_await(node, &log.count, 17));
		EXPECT_EQ(KCO_EVENT_GAP, log.events[0].type);
		EXPECT_EQ(24, log.events[0].size);
		EXPECT_EQ(24, kco_event_uint(&log.events[1]));
		EXPECT_EQ(39, kco_event_uint(&log.events[16]));
	}
	EXPECT_EQ(48, fixture_counter(node, CANOPEN_COUNTER_EVENTS_DROPPED));
}

TEST_F(events, the_descriptor_is_ready_just_while_events_wait)
{
	struct pollfd ready = { .fd = kco_node_fd(self->fixture.node), .events = POLLIN };
	struct kco_node *node = self->fixture.node;
	struct kco_listener *listener;
	struct event_log log = {};

	listener = kco_node_on_write(node, KCO_ANY, KCO_ANY, fixture_record, &log);
	ASSERT_NE(NULL, listener);
	EXPECT_EQ(0, poll(&ready, 1, 0));
	EXPECT_EQ(0, kco_node_dispatch(node));
	EXPECT_EQ(0, kco_node_wait(node, 5));
	for (int i = 0; i < 100; i++) {
		ASSERT_TRUE(set_mode(&self->fixture, i));
	}
	while (poll(&ready, 1, 0) == 1) {
		ASSERT_LT(0, kco_node_dispatch(node));
	}
	EXPECT_EQ(100, log.count);

	kco_listener_free(listener);
	ASSERT_TRUE(set_mode(&self->fixture, 0));
	EXPECT_EQ(0, poll(&ready, 1, 0));
	ASSERT_EQ(0, kco_node_delete(node));
	EXPECT_EQ(1, poll(&ready, 1, 0));
	EXPECT_EQ(-ENODEV, kco_node_dispatch(node));
}

struct meddler {
	struct kco_listener *itself, *next;
	struct event_log *late;
	unsigned int calls;
};

static void meddle(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct meddler *meddler = data;

	meddler->calls++;
	kco_listener_free(meddler->itself);
	kco_listener_free(meddler->next);
	kco_node_on_write(node, KCO_ANY, KCO_ANY, fixture_record, meddler->late);
}

TEST_F(events, a_callback_may_add_and_remove_listeners)
{
	struct event_log removed = {}, kept = {}, late = {};
	struct meddler meddler = { .late = &late };
	struct kco_node *node = self->fixture.node;

	meddler.itself = kco_node_on_write(node, KCO_ANY, KCO_ANY, meddle, &meddler);
	meddler.next = kco_node_on_write(node, KCO_ANY, KCO_ANY, fixture_record, &removed);
	ASSERT_NE(NULL, kco_node_on_write(node, KCO_ANY, KCO_ANY, fixture_record, &kept));
	ASSERT_TRUE(set_mode(&self->fixture, 1) && set_mode(&self->fixture, 2));
	ASSERT_TRUE(fixture_await(node, &kept.count, 2));
	EXPECT_TRUE(meddler.calls == 1 && removed.count == 0 && late.count == 1);
	EXPECT_EQ(2, kco_event_uint(&late.events[0]));
}

static void read_back(struct kco_node *node, const struct canopen_event *event, void *result)
{
	uint32_t value;

	if (kco_event_uint(event) == 1)
		*(ssize_t *)result = kco_sdo_read(node, 0, 0x1000, 0, &value, 4, CANOPEN_SDO_LOCAL);
}

TEST_F(events, a_callback_that_blocks_does_not_reorder_the_events_of_others)
{
	struct kco_node *node = self->fixture.node;
	struct event_log log = {};
	ssize_t result = 0;

	ASSERT_NE(NULL, kco_node_on_write(node, REF_MODE, 0, read_back, &result));
	ASSERT_NE(NULL, kco_node_on_write(node, REF_MODE, 0, fixture_record, &log));
	for (int i = 1; i <= 3; i++) {
		ASSERT_TRUE(set_mode(&self->fixture, i));
	}
	ASSERT_TRUE(fixture_await(node, &log.count, 3));
	EXPECT_EQ(4, result);
	EXPECT_EQ(3, log.count);
	for (int i = 1; i <= 3; i++)
		EXPECT_EQ(i, kco_event_uint(&log.events[i - 1]));
}

static void count_to_three(struct kco_node *node, void *ticks)
{
	if (++*(int *)ticks == 3)
		kco_node_quit(node);
}

static void *quit_soon(void *node)
{
	fixture_pause();
	kco_node_quit(node);
	return NULL;
}

static struct kco_node *alarmed;

static void quit_on_alarm(int signal)
{
	kco_node_quit(alarmed); /* NOLINT(bugprone-signal-handler): this is its promise */
}

TEST_F(events, the_loop_ends_from_a_tick_a_thread_a_signal_or_a_deletion)
{
	struct itimerval soon = { .it_value.tv_usec = 20000 };
	struct kco_node *node = self->fixture.node;
	int64_t start = fixture_ms();
	pthread_t thread;
	int ticks = 0;

	EXPECT_EQ(0, kco_node_run(node, 10, count_to_three, &ticks));
	EXPECT_EQ(3, ticks);
	EXPECT_LE(20, fixture_ms() - start);
	EXPECT_EQ(-EINVAL, kco_node_run(node, 0, count_to_three, &ticks));

	ASSERT_EQ(0, pthread_create(&thread, NULL, quit_soon, node));
	EXPECT_EQ(0, kco_node_run(node, 0, NULL, NULL));
	pthread_join(thread, NULL);

	alarmed = node;
	signal(SIGALRM, quit_on_alarm);
	setitimer(ITIMER_REAL, &soon, NULL);
	EXPECT_EQ(0, kco_node_run(node, 0, NULL, NULL));

	ASSERT_EQ(0, kco_node_delete(node));
	EXPECT_EQ(-ENODEV, kco_node_run(node, 0, NULL, NULL));
}

static void ignore(int signal)
{
}

static void *wait_for_ever(void *node)
{
	kco_node_wait(node, -1);
	return NULL;
}

TEST_F(events, a_wait_ends_by_its_time_a_handled_signal_or_cancellation)
{
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } }, never = {};
	struct kco_node *node = self->fixture.node;
	int64_t start = fixture_ms();
	pthread_t thread;
	void *result;

	EXPECT_EQ(0, kco_node_wait(node, 30));
	EXPECT_LE(start + 30, fixture_ms());

	/* This handler has SA_RESTART. */
	signal(SIGALRM, ignore);
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &often, NULL));
	EXPECT_EQ(-EINTR, kco_node_wait(node, -1));
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &never, NULL));

	ASSERT_EQ(0, pthread_create(&thread, NULL, wait_for_ever, node));
	fixture_pause();
	ASSERT_EQ(0, pthread_cancel(thread));
	ASSERT_EQ(0, pthread_join(thread, &result));
	EXPECT_EQ(PTHREAD_CANCELED, result);
}

TEST_F(events, one_call_waits_and_gives_no_more_events_than_fit)
{
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } }, never = {};
	struct canopen_subscribe writes = { .mask = KCO_EVENT(CANOPEN_EVENT_WRITE) };
	struct canopen_event events[10] = {};
	struct canopen_wait wait = { (uintptr_t)events, CANOPEN_WAIT_FOR_EVER, 8 };
	const uint64_t hour = 3600 * UINT64_C(1000000000);
	int fd = kco_node_fd(self->fixture.node);

	ASSERT_EQ(0, ioctl(fd, CANOPEN_IOC_SUBSCRIBE, &writes));
	for (int i = 0; i < 9; i++)
		ASSERT_TRUE(set_mode(&self->fixture, i % 2));
	EXPECT_EQ(8, ioctl(fd, CANOPEN_IOC_WAIT, &wait));
	EXPECT_TRUE(events[7].seq == 8 && !events[8].seq);
	wait.timeout_ns = 0;
	EXPECT_EQ(1, ioctl(fd, CANOPEN_IOC_WAIT, &wait));
	EXPECT_EQ(0, ioctl(fd, CANOPEN_IOC_WAIT, &wait));

	signal(SIGALRM, ignore);
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &often, NULL));
	wait.timeout_ns = hour;
	EXPECT_TRUE(ioctl(fd, CANOPEN_IOC_WAIT, &wait) == -1 && errno == EINTR);
	EXPECT_TRUE(wait.timeout_ns < hour && wait.timeout_ns > hour / 2);
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &never, NULL));
}

TEST_HARNESS_MAIN
