// SPDX-License-Identifier: GPL-2.0-only
/* Who may do what, and that the kernel gives away no byte that it did not mean to. */
#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "harness.h"
#include "node_fixture.h"

#define NOBODY 65534
#define POISON 0xaa

NODE_FIXTURE(access, fixture_up)

/* Runs the block that follows in a process of its own, whose checks count for the test. */
#define IN_CHILD for (pid_t child_ = fork(); child_ ? reap(_metadata, child_) : true; _exit(0))

static bool reap(struct __test_metadata *_metadata, pid_t child)
{
	EXPECT_EQ(0, fixture_reap(child));
	return false;
}

static bool become_nobody(void)
{
	return !setgroups(0, NULL) && !setgid(NOBODY) && !setuid(NOBODY);
}

static void expect_powerless(struct __test_metadata *_metadata, struct node_fixture *fixture,
			     struct kco_node *unstarted)
{
	const char *name = kco_node_name(fixture->node);

	EXPECT_EQ(NULL, fixture_create(fixture, 7));
	EXPECT_EQ(EPERM, errno);
	EXPECT_TRUE(fixture_said("CAP_NET_ADMIN"));
	/* This one is small enough to reach the module. */
	EXPECT_EQ(NULL, kco_node_create(bus_name(fixture->bus), 7, kco_dict_new(), NULL));
	EXPECT_EQ(EPERM, errno);
	EXPECT_TRUE(fixture_said("CAP_NET_ADMIN"));
	EXPECT_EQ(-EPERM, kco_node_start(unstarted));
	EXPECT_EQ(-EPERM, kco_delete(name));
	EXPECT_EQ(NULL, kco_node_open(name, KCO_OBSERVER));
	EXPECT_EQ(EACCES, errno);
	EXPECT_TRUE(fixture_said("the group canopen"));
	EXPECT_EQ(2, fixture_count(fixture));
	EXPECT_NE(NULL, kco_read_dict(name));
}

TEST_F(access, neither_a_user_nor_root_in_a_user_namespace_can_change_anything)
{
	struct kco_node *unstarted = fixture_create(&self->fixture, 6);

	ASSERT_NE(NULL, unstarted);
	IN_CHILD
	{
		struct bus *own;

		ASSERT_TRUE(become_nobody());
		expect_powerless(_metadata, &self->fixture, unstarted);
		ASSERT_EQ(0, unshare(CLONE_NEWUSER));
		expect_powerless(_metadata, &self->fixture, unstarted);

		ASSERT_EQ(0, unshare(CLONE_NEWNET));
		own = bus_create();
		ASSERT_NE(NULL, own);
		EXPECT_EQ(NULL, kco_node_create(bus_name(own), 7, kco_dict_new(), NULL));
		EXPECT_EQ(EPERM, errno);
	}
	EXPECT_EQ(2, fixture_count(&self->fixture));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
	kco_node_close(unstarted);
}

TEST_F(access, the_device_file_is_closed_to_others)
{
	struct stat file;

	ASSERT_EQ(0, fstat(kco_node_fd(self->fixture.node), &file));
	EXPECT_EQ(S_IFCHR | 0660, file.st_mode);
}

TEST_F(access, netlink_sees_only_the_nodes_of_its_network_namespace)
{
	const char *name = kco_node_name(self->fixture.node);

	IN_CHILD
	{
		struct kco_info **list;

		ASSERT_EQ(0, unshare(CLONE_NEWNET));
		list = kco_list();
		ASSERT_NE(NULL, list);
		EXPECT_EQ(NULL, list[0]);
		EXPECT_EQ(NULL, kco_describe(name));
		EXPECT_EQ(NULL, kco_read_dict(name));
		EXPECT_EQ(-ENODEV, kco_delete(name));
	}
	EXPECT_EQ(1, fixture_count(&self->fixture));
}

static void hold(struct kco_node *node, struct kco_request *request, void *slot)
{
	*(struct kco_request **)slot = request;
}

static int call(struct kco_node *node, unsigned long command, const void *arg)
{
	return ioctl(kco_node_fd(node), command, arg) ? errno : 0;
}

TEST_F(access, an_observer_can_only_observe)
{
	static const unsigned long commands[] = {
		CANOPEN_IOC_SET,	CANOPEN_IOC_ATTACH,    CANOPEN_IOC_DETACH,
		CANOPEN_IOC_FEED,	CANOPEN_IOC_CLAIM,     CANOPEN_IOC_REQUEST_DATA,
		CANOPEN_IOC_REPLY,	CANOPEN_IOC_ADDRESS,   CANOPEN_IOC_EMCY,
		CANOPEN_IOC_NMT,	CANOPEN_IOC_TPDO,      CANOPEN_IOC_TIME,
		CANOPEN_IOC_LSS,	CANOPEN_IOC_SDO_START, CANOPEN_IOC_SDO_RESULT,
		CANOPEN_IOC_SDO_CANCEL,
	};
	struct kco_node *observer = kco_node_open(kco_node_name(self->fixture.node), KCO_OBSERVER);
	uint64_t arg[8] = {};

	ASSERT_NE(NULL, observer);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		EXPECT_EQ(EBADF, call(observer, commands[i], arg))
		TH_LOG("ioctl 0x%lx", commands[i]);
	}
	EXPECT_EQ(-EBADF, kco_node_set_uint(observer, REF_MODE, 0, 1));
	EXPECT_TRUE(fixture_said("observer"));
	EXPECT_EQ(0x00070191, fixture_get(observer, 0x1000, 0));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
	kco_node_close(observer);
}

TEST_F(access, a_writer_cannot_act_as_the_owner)
{
	struct kco_node *owner = self->fixture.node;
	struct kco_node *writer = kco_node_open(kco_node_name(owner), KCO_WRITER);
	struct kco_request *request = NULL;
	struct canopen_reply reply = {};
	struct event_log log = {};

	ASSERT_NE(NULL, writer);
	ASSERT_NE(NULL, kco_node_listen(writer, UINT64_MAX, fixture_record, &log));
	ASSERT_EQ(0, kco_node_attach(owner, 0));
	ASSERT_EQ(0, kco_node_claim(owner, REF_MODE, 0, NULL, hold, &request));
	ASSERT_TRUE(bus_send(self->fixture.bus, "605#2F 0320 00 01000000"));
	ASSERT_LE(0, kco_node_wait(writer, 20));
	ASSERT_TRUE(fixture_serve(owner));
	ASSERT_NE(NULL, request);

	reply.id = kco_request_event(request)->id;
	EXPECT_EQ(EPERM, call(writer, CANOPEN_IOC_REPLY, &reply));
	EXPECT_EQ(EPERM, call(writer, CANOPEN_IOC_REQUEST_DATA, &reply));
	EXPECT_EQ(-EPERM, kco_node_detach(writer));
	EXPECT_EQ(-EPERM, kco_node_feed(writer));
	EXPECT_EQ(-EPERM, kco_node_claim(writer, REF_MODE, 0, NULL, NULL, NULL));
	EXPECT_EQ(-EPERM, kco_node_set_address(writer, 9, 9));
	EXPECT_EQ(-EPERM, kco_node_set_stored(writer, REF_LABEL, 0, "x", 1));
	EXPECT_EQ(-EPERM, kco_node_forget_stored(writer, REF_LABEL, 0));
	EXPECT_EQ(-EPERM, kco_node_serve_store(writer, hold, hold, NULL));
	EXPECT_EQ(-EREMOTEIO, kco_node_set_uint(writer, REF_INPUT, 0, 9));
	EXPECT_EQ(0, kco_node_set_uint(owner, REF_INPUT, 0, 1));
	kco_node_close(writer);

	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
	EXPECT_EQ(0, kco_request_accept(request));
}

TEST_F(access, a_transfer_belongs_to_its_descriptor)
{
	struct canopen_sdo sdo = { .size = 4, .index = 0x1000, .server = 9 };
	struct kco_node *node = self->fixture.node;
	struct kco_node *other = kco_node_open(kco_node_name(node), KCO_WRITER);

	ASSERT_NE(NULL, other);
	ASSERT_EQ(0, call(node, CANOPEN_IOC_SDO_START, &sdo));
	sdo = (struct canopen_sdo){ .id = sdo.id };
	EXPECT_EQ(ENOENT, call(other, CANOPEN_IOC_SDO_RESULT, &sdo));
	EXPECT_EQ(ENOENT, call(other, CANOPEN_IOC_SDO_CANCEL, &sdo));
	EXPECT_EQ(EINPROGRESS, call(node, CANOPEN_IOC_SDO_RESULT, &sdo));
	kco_node_close(other);
}

static bool filled(const void *data, size_t size, uint8_t byte)
{
	for (size_t i = 0; i < size; i++)
		if (((const uint8_t *)data)[i] != byte)
			return false;
	return true;
}

TEST_F(access, unused_bytes_of_events_and_frames_are_zero)
{
	static const char *const stimuli[] = {
		"000#0105",
		"205#01",
		"080#",
		"205#",
		"705#R1",
		"605#2F 0320 00 01FFFFFF",
		"605#40 0320 00 FFFFFFFF",
		"000#8205",
	};
	struct canopen_subscribe all = { .mask = KCO_EVENT_ALL & ~KCO_EVENT(KCO_EVENT_GAP) };
	struct canopen_event events[EVENT_LOG_SIZE];
	struct bus *bus = self->fixture.bus;
	struct canopen_status status;
	struct can_frame frame;
	ssize_t size;

	ASSERT_EQ(0, call(self->fixture.node, CANOPEN_IOC_SUBSCRIBE, &all));
	for (size_t i = 0; i < ARRAY_SIZE(stimuli); i++) {
		ASSERT_TRUE(bus_send(bus, "%s", stimuli[i]));
	}
	do {
		ASSERT_TRUE(bus_receive(bus, BUS_ANY_ID, &frame, bus_patience()));
		EXPECT_TRUE(filled(frame.data + frame.len, sizeof(frame.data) - frame.len, 0));
		EXPECT_TRUE(!frame.__pad && !frame.__res0 && !frame.len8_dlc);
		EXPECT_TRUE(frame.can_id != 0x585 || filled(frame.data + 5, 3, 0));
	} while (frame.can_id != 0x705 || frame.data[0]);

	memset(events, POISON, sizeof(events));
	size = read(kco_node_fd(self->fixture.node), events, sizeof(events));
	ASSERT_LE(6 * (ssize_t)sizeof(*events), size);
	for (struct canopen_event *event = events; event < events + size / sizeof(*events);
	     event++) {
		EXPECT_TRUE(filled(event->reserved, sizeof(event->reserved), 0) && !event->offset);
		EXPECT_TRUE(event->type == CANOPEN_EVENT_ERROR || filled(event->data + 1, 7, 0));
	}
	memset(&status, POISON, sizeof(status));
	ASSERT_EQ(0, kco_node_status(self->fixture.node, &status));
	EXPECT_TRUE(filled(status.reserved, sizeof(status.reserved), 0));
}

TEST_F(access, no_byte_past_a_values_end_is_given_out)
{
	struct canopen_sdo sdo = { .size = 100, .index = 0x1008, .server = 9 };
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;
	uint8_t room[100];

	ASSERT_EQ(0, kco_node_set_string(node, REF_LABEL, 0, "a long secret that is replaced"));
	ASSERT_EQ(0, kco_node_set_string(node, REF_LABEL, 0, "short"));
	memset(room, POISON, sizeof(room));
	EXPECT_EQ(5, kco_node_get_bytes(node, REF_LABEL, 0, room, sizeof(room)));
	EXPECT_TRUE(filled(room + 5, sizeof(room) - 5, POISON));
	ASSERT_TRUE(bus_send(bus, "605#40 0120 00 00000000") && bus_expect(bus, "585#41*"));
	ASSERT_TRUE(bus_send(bus, "605#60 00000000000000"));
	EXPECT_TRUE(bus_expect(bus, "585#05 73686F7274 0000"));

	/* A server announces 100 bytes, and gives up after none. */
	ASSERT_EQ(0, call(node, CANOPEN_IOC_SDO_START, &sdo));
	ASSERT_TRUE(bus_expect(bus, "609#40*") && bus_send(bus, "589#41 0810 00 64000000"));
	ASSERT_TRUE(bus_expect(bus, "609#60*") && bus_send(bus, "589#80 0810 00 00000008"));
	ASSERT_TRUE(fixture_serve(node));
	memset(room, POISON, sizeof(room));
	sdo = (struct canopen_sdo){ .data = (uintptr_t)room, .size = sizeof(room), .id = sdo.id };
	EXPECT_EQ(0, call(node, CANOPEN_IOC_SDO_RESULT, &sdo));
	EXPECT_EQ(0, sdo.size);
	EXPECT_TRUE(filled(room, sizeof(room), POISON));
}

TEST_HARNESS_MAIN
