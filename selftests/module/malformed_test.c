// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded nonsense for each of the module's interfaces. $SEED and $ROUNDS vary it.
 * A damaged request could name any node, hence
 * test-needs: guest
 */
#include <linux/can/raw.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include <linux/genetlink.h>

#include "node/netlink.h"

#include "harness.h"
#include "node_fixture.h"

#define ARENA_SIZE 65536

NODE_FIXTURE(malformed, fixture_up)

static uint32_t state;

static uint32_t below(uint32_t limit)
{
	return fixture_random(&state) % limit;
}

#define PICK(array) ((array)[below(ARRAY_SIZE(array))])

/* Seeds the numbers, and gives the length of a run. */
static unsigned int rounds(unsigned int usual)
{
	const char *factor = getenv("ROUNDS");

	state = fixture_seed();
	return usual * (factor ? strtoul(factor, NULL, 0) : 1);
}

/* Mostly what a field might really hold, or just fail to. */
static uint32_t edgy(void)
{
	static const uint32_t edges[] = { 0,	  0,	   0,	       0,	   1,	      1,
					  2,	  3,	   4,	       5,	   8,	      9,
					  127,	  128,	   255,	       256,	   1024,      1025,
					  0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xffffffff };

	return below(8) ? PICK(edges) : fixture_random(&state);
}

static uint16_t some_index(void)
{
	static const uint16_t indices[] = {
		0x1001,		0x1003,	   0x1005,   0x1006,	0x1007,	   0x100c,
		0x100d,		0x1010,	   0x1012,   0x1014,	0x1015,	   0x1016,
		0x1017,		0x1019,	   0x1028,   0x1029,	0x1280,	   0x1400,
		0x1600,		0x1800,	   0x1a00,   0x1f80,	0x2121,	   0,
		REF_BLOB,	REF_LABEL, REF_MODE, REF_IMAGE, REF_INPUT, REF_OUTPUT,
		REF_TYPED(U64),
	};

	return PICK(indices);
}

/* Whatever came before, a reset brings the node back. */
static void expect_recovery(struct __test_metadata *_metadata, struct node_fixture *fixture)
{
	struct kco_node *node = fixture->node;
	struct kco_entry *entry;

	ASSERT_EQ(0, kco_node_attach(node, 0));
	kco_dict_for_each(entry, fixture->dict)
		kco_node_forget_stored(node, kco_entry_index(entry), kco_entry_sub(entry));
	ASSERT_EQ(0, kco_node_set_address(node, REF_ID, REF_ID));
	ASSERT_EQ(0, kco_node_detach(node));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_RESET_NODE));
	ASSERT_TRUE(bus_send(fixture->bus, "605#40 1810 04 00000000"));
	EXPECT_TRUE(bus_await(fixture->bus, "585#43 1810 04 44000000"));
}

/* Damages a request from @start on, and perhaps cuts it short. */
static void damage(struct nlmsghdr *request, size_t start)
{
	size_t size = request->nlmsg_len - start;
	uint8_t *bytes = (uint8_t *)request + start;

	for (uint32_t n = 1 + below(3); n; n--) {
		uint32_t at = below(size), word = edgy();

		if (below(2))
			bytes[at] ^= 1 << below(8);
		else
			memcpy(bytes + (at & ~3), &word, 1 << below(3));
	}
	if (!below(8))
		request->nlmsg_len -= below(size);
}

static int take_number(struct nlmsghdr *reply, void *number)
{
	*(int *)number = kci_attr_uint(nlmsg_find_attr(reply, GENL_HDRLEN, CANOPEN_A_NODE_NUMBER));
	return 0;
}

static struct nl_msg *new_node_request(struct kci_netlink *netlink, struct node_fixture *fixture)
{
	struct nl_msg *request = kci_netlink_request(netlink, CANOPEN_CMD_NODE_NEW, 0,
						     kci_dict_room(fixture->dict) + 256);

	nla_put_u32(request, CANOPEN_A_NODE_IFINDEX, if_nametoindex(bus_name(fixture->bus)));
	nla_put_u8(request, CANOPEN_A_NODE_NODE_ID, 6);
	nla_put_string(request, CANOPEN_A_NODE_INFO, "text");
	kci_config_put(request, fixture->config);
	kci_dict_put(request, fixture->dict);
	return request;
}

TEST_F(malformed, a_damaged_dictionary_is_refused_with_a_reason_or_makes_a_whole_node)
{
	struct kci_netlink *netlink = kci_netlink_open();
	unsigned int made = 0, count = rounds(200);
	struct kco_entry *entry;

	ASSERT_NE(NULL, netlink);
	/* Damage to a name tests little. */
	kco_dict_for_each(entry, self->fixture.dict)
		kco_entry_set_name(entry, "");
	for (unsigned int i = 0; i < count; i++) {
		struct nl_msg *request = new_node_request(netlink, &self->fixture);
		int number, err;

		damage(nlmsg_hdr(request), NLMSG_HDRLEN + GENL_HDRLEN + nla_total_size(4));
		err = kci_netlink_call(netlink, request, take_number, &number);
		if (err) {
			EXPECT_EQ(NULL, strstr(kco_error(), strerror(-err)))
			TH_LOG("round %u: %s", i, kco_error());
			continue;
		}
		made++;
		ASSERT_EQ(0, kci_netlink_node(netlink, CANOPEN_CMD_NODE_START, number, NULL, NULL));
		ASSERT_TRUE(bus_send(self->fixture.bus, "000#0100") &&
			    bus_send(self->fixture.bus, "080#"));
		ASSERT_EQ(0, kci_netlink_node(netlink, CANOPEN_CMD_ENTRY_GET, number, NULL, NULL));
		ASSERT_EQ(0, kci_netlink_node(netlink, CANOPEN_CMD_NODE_DEL, number, NULL, NULL));
	}
	EXPECT_TRUE(made && made < count);
	EXPECT_EQ(1, fixture_count(&self->fixture));
	kci_netlink_close(netlink);
}

TEST_F(malformed, random_netlink_attributes_change_nothing)
{
	struct kci_netlink *netlink = kci_netlink_open();

	ASSERT_NE(NULL, netlink);
	for (unsigned int i = rounds(1000); i; i--) {
		struct nl_msg *request = kci_netlink_request(netlink, below(CANOPEN_CMD_MAX + 2),
							     below(4) ? 0 : NLM_F_DUMP, 1024);

		for (uint32_t n = below(5); n; n--) {
			uint8_t payload[24];

			fixture_fill(payload, sizeof(payload), state);
			nla_put(request, below(CANOPEN_A_NODE_MAX + 2) | below(2) * NLA_F_NESTED,
				below(2) ? 1 << below(4) : below(sizeof(payload)), payload);
		}
		kci_netlink_call(netlink, request, NULL, NULL);
	}
	kci_netlink_close(netlink);
	EXPECT_EQ(1, fixture_count(&self->fixture));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
}

static int call(struct node_fixture *fixture, unsigned long command, const void *arg)
{
	return ioctl(kco_node_fd(fixture->node), command, arg) ? errno : 0;
}

#define CALL(name, type, ...) \
	call(&self->fixture, CANOPEN_IOC_##name, &(struct canopen_##type){ __VA_ARGS__ })

TEST_F(malformed, reserved_fields_and_unknown_flags_are_refused)
{
	struct canopen_value plain = { .index = REF_MODE }, odd = { REF_MODE, .flags = 1U << 31 };

	ASSERT_EQ(0, kco_node_attach(self->fixture.node, 0));
	EXPECT_EQ(EINVAL, CALL(GET, batch, (uintptr_t)&plain, 1, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(SET, batch, (uintptr_t)&plain, 1, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(SET, batch, (uintptr_t)&plain, 0));
	EXPECT_EQ(EINVAL, CALL(GET, batch, (uintptr_t)&odd, 1));
	EXPECT_EQ(EINVAL, CALL(SET, batch, (uintptr_t)&odd, 1));
	EXPECT_EQ(EINVAL, CALL(SUBSCRIBE, subscribe, .mask = 2, .reserved[1] = 1));
	EXPECT_EQ(EINVAL, CALL(WAIT, wait, .count = 1, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(WAIT, wait, .count = 0));
	EXPECT_EQ(EINVAL, CALL(PEER, peer, .node_id = 1, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(PEER, peer, .node_id = 1, .reserved2 = 1));
	EXPECT_EQ(EINVAL, CALL(ATTACH, attach, .reserved[1] = 1));
	EXPECT_EQ(EINVAL, CALL(ATTACH, attach, .flags = 1U << 31));
	EXPECT_EQ(EINVAL, CALL(CLAIM, claim, REF_MODE, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(CLAIM, claim, REF_MODE, .flags = 0x80));
	EXPECT_EQ(EINVAL, CALL(REPLY, reply, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(REPLY, reply, .flags = 1U << 31));
	EXPECT_EQ(EINVAL, CALL(REQUEST_DATA, reply, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(ADDRESS, address, .reserved[5] = 1));
	EXPECT_EQ(EINVAL, CALL(EMCY, emcy, .code = 0x1000, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(EMCY, emcy, .code = 0x1000, .flags = 1U << 31));
	EXPECT_EQ(EINVAL, CALL(NMT, nmt, CANOPEN_NMT_START, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(NMT, nmt, CANOPEN_NMT_START, .flags = 0x8000));
	EXPECT_EQ(EINVAL, CALL(TPDO, tpdo, .number = 1, .flags = 0x8000));
	EXPECT_EQ(EINVAL, CALL(TIME, time, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(SDO_START, sdo, .size = 4, .server = 9, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(SDO_START, sdo, .size = 4, .server = 9, .flags = 1U << 31));
	EXPECT_EQ(EINVAL, CALL(SDO_RESULT, sdo, .reserved = 1));
	EXPECT_EQ(EINVAL, CALL(SDO_CANCEL, sdo, .reserved = 1));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
}

/* ARENA_SIZE bytes, and then a page that is not there. */
static uint8_t *map_arena(void)
{
	uint8_t *arena = mmap(NULL, 2 * ARENA_SIZE, PROT_READ | PROT_WRITE,
			      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (arena == MAP_FAILED || mprotect(arena + ARENA_SIZE, ARENA_SIZE, PROT_NONE))
		abort();
	return arena;
}

TEST_F(malformed, bad_pointers_sizes_and_calls_are_refused)
{
	uint8_t *hole = map_arena() + ARENA_SIZE;
	struct kco_node *node = self->fixture.node;
	struct event_log log = {};
	int fd = kco_node_fd(node);
	char text[8];

	EXPECT_EQ(EFAULT, call(&self->fixture, CANOPEN_IOC_STATUS, hole - 4));
	EXPECT_EQ(EFAULT, call(&self->fixture, CANOPEN_IOC_SET, hole - 4));
	EXPECT_EQ(EFAULT, CALL(GET, batch, (uintptr_t)hole, 1));
	EXPECT_EQ(EFAULT, CALL(SET, batch, (uintptr_t)hole - sizeof(struct canopen_value), 2));
	EXPECT_EQ(EFAULT, CALL(SET, batch, UINT64_MAX - 7, 1));
	EXPECT_EQ(-EFAULT, kco_node_set_bytes(node, REF_LABEL, 0, hole - 4, 8));
	EXPECT_EQ(-EFAULT, kco_node_get_bytes(node, REF_LABEL, 0, hole - 4, 8));
	EXPECT_EQ(7, kco_node_get_string(node, REF_LABEL, 0, text, sizeof(text)));
	EXPECT_STREQ("unnamed", text);
	EXPECT_EQ(-EFAULT, kco_sdo_write(node, 9, REF_BLOB, 0, hole - 4, 8, 0));
	EXPECT_EQ(ENOTTY, call(&self->fixture, _IO(CANOPEN_IOC_MAGIC, 0xff), NULL));
	EXPECT_EQ(ENOTTY,
		  call(&self->fixture, CANOPEN_IOC_STATUS + (8 << _IOC_SIZESHIFT), hole - 64));
	EXPECT_TRUE(write(fd, text, sizeof(text)) == -1 && errno == EINVAL);
	EXPECT_EQ(MAP_FAILED, mmap(NULL, 4096, PROT_READ, MAP_SHARED, fd, 0));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));

	ASSERT_NE(NULL, kco_node_on_state(node, fixture_record, &log));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_STOP));
	EXPECT_TRUE(read(fd, text, sizeof(text)) == -1 && errno == EINVAL);
	EXPECT_TRUE(fixture_await(node, &log.count, 1));
}

static uint64_t some_pointer(uint8_t *arena)
{
	return below(16) ? (uintptr_t)arena + (below(8) ? 0 : ARENA_SIZE - below(16)) :
			   (uint64_t)edgy() << 48;
}

static void random_batch(struct canopen_batch *batch, uint8_t *arena)
{
	static struct canopen_value values[4];

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		values[i] = (struct canopen_value){
			.index = some_index(),
			.sub = below(2) * below(6),
			.type = below(8) ? 0 : below(32),
			.flags = below(128) & below(256),
			.size = edgy(),
			.data = edgy(),
		};
		if (values[i].flags & CANOPEN_VALUE_BYTES)
			values[i].data = some_pointer(arena);
	}
	*batch = (struct canopen_batch){ (uintptr_t)values, 1 + below(2) * below(4) };
}

union argument {
	uint32_t words[10];
	struct canopen_batch batch;
	struct canopen_claim claim;
	struct canopen_reply reply;
	struct canopen_sdo sdo;
};

/* Valid enough to get past the first checks. @id is that of a recent request or transfer. */
static void random_argument(union argument *arg, unsigned long command, uint8_t *arena, uint32_t id)
{
	for (size_t i = 0; i < ARRAY_SIZE(arg->words); i++)
		arg->words[i] = below(2 + i) > 1 ? 0 : edgy() | below(2) << 8 * below(4);
	if (command == CANOPEN_IOC_GET || command == CANOPEN_IOC_SET)
		random_batch(&arg->batch, arena);
	else if (command == CANOPEN_IOC_CLAIM)
		arg->claim = (struct canopen_claim){ some_index(), below(2), below(4) };
	else if (command == CANOPEN_IOC_REPLY || command == CANOPEN_IOC_REQUEST_DATA)
		arg->reply = (struct canopen_reply){ some_pointer(arena),   edgy(),   id,
						     below(4) ? 0 : edgy(), below(8), edgy() };
	else if (_IOC_NR(command) >= _IOC_NR(CANOPEN_IOC_SDO_START))
		arg->sdo = (struct canopen_sdo){
			some_pointer(arena), edgy(), below(16) & ~below(8), some_index(), below(2),
			below(2) * below(8), edgy(), below(2) * id
		};
}

TEST_F(malformed, the_node_survives_random_ioctls)
{
	static const unsigned long commands[] = {
		CANOPEN_IOC_STATUS,	  CANOPEN_IOC_GET,	  CANOPEN_IOC_SET,
		CANOPEN_IOC_SUBSCRIBE,	  CANOPEN_IOC_PEER,	  CANOPEN_IOC_ATTACH,
		CANOPEN_IOC_DETACH,	  CANOPEN_IOC_FEED,	  CANOPEN_IOC_CLAIM,
		CANOPEN_IOC_REQUEST_DATA, CANOPEN_IOC_REPLY,	  CANOPEN_IOC_ADDRESS,
		CANOPEN_IOC_EMCY,	  CANOPEN_IOC_NMT,	  CANOPEN_IOC_TPDO,
		CANOPEN_IOC_TIME,	  CANOPEN_IOC_LSS,	  CANOPEN_IOC_SDO_START,
		CANOPEN_IOC_SDO_RESULT,	  CANOPEN_IOC_SDO_CANCEL,
	};
	struct kco_node *victim = kco_node_open(kco_node_name(self->fixture.node), KCO_WRITER);
	struct kco_node *server = fixture_boot(&self->fixture, 6);
	unsigned int accepted = 0, count = rounds(20000);
	uint8_t *arena = map_arena();
	struct canopen_event event;
	uint32_t id = 0;

	ASSERT_TRUE(victim && server);
	fixture_fill(arena, ARENA_SIZE, state);
	for (unsigned int i = 0; i < count; i++) {
		unsigned long command = below(4) ? PICK(commands) : CANOPEN_IOC_SET;
		int fd = kco_node_fd(victim);
		union argument arg;

		random_argument(&arg, command, arena, id);
		accepted += !ioctl(fd, command, &arg);
		if (!below(64))
			ASSERT_EQ(-1, write(fd, arena, below(256)));
		if (!below(4) && read(fd, &event, sizeof(event)) > 0 && !event.seq)
			id = event.id;
		if (!below(32)) {
			kco_node_attach(victim, 0);
			bus_drain(self->fixture.bus);
		}
	}
	EXPECT_LT(count / 10, accepted);
	kco_node_close(victim);
	kco_node_close(server);
	expect_recovery(_metadata, &self->fixture);
}

static int open_fd_socket(struct bus *bus)
{
	struct sockaddr_can address = { AF_CAN, (int)if_nametoindex(bus_name(bus)) };
	int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW), on = 1;

	if (setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		abort();
	return fd;
}

TEST_F(malformed, fd_extended_and_remote_frames_are_not_taken_for_requests)
{
	struct canfd_frame sdo = { .can_id = 0x605, .len = 8, .data = { 0x40, 0x00, 0x10 } };
	struct canfd_frame nmt = { .can_id = 0, .len = 2, .data = { CANOPEN_NMT_STOP } };
	struct bus *bus = self->fixture.bus;
	int fd = open_fd_socket(bus);

	ASSERT_EQ(CANFD_MTU, write(fd, &nmt, CANFD_MTU));
	ASSERT_EQ(CANFD_MTU, write(fd, &sdo, CANFD_MTU));
	sdo.len = CANFD_MAX_DLEN;
	ASSERT_EQ(CANFD_MTU, write(fd, &sdo, CANFD_MTU));
	ASSERT_TRUE(bus_send(bus, "00000605#40 0010 00 00000000") && bus_send(bus, "605#R8"));
	ASSERT_TRUE(bus_send(bus, "00000000#0200") && bus_send(bus, "000#R2"));
	ASSERT_TRUE(bus_send(bus, "00000705#R1") && bus_send(bus, "7E5#R8"));
	EXPECT_EQ(0x44, sdo_get(bus, REF_ID, 0x1018, 4));
	EXPECT_TRUE(bus_silent(bus, "*", 20));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(self->fixture.node).state);
	close(fd);
}

static size_t random_frame(struct canfd_frame *frame)
{
	static const canid_t ids[] = { 0x605, 0x605, 0x605, 0x605, 0x605, 0x605, 0x000, 0x080,
				       0x086, 0x100, 0x185, 0x205, 0x305, 0x705, 0x709, 0x7e5 };
	static const canid_t kinds[] = { CAN_EFF_FLAG, CAN_RTR_FLAG, CAN_EFF_FLAG | CAN_RTR_FLAG };
	static const uint8_t commands[] = { 0x01, 0x02, 0x80, 0x81, 0x21, 0x22, 0x22, 0x22,
					    0x40, 0x60, 0xa4, 0xa3, 0xc6, 0x00, 0x04, 0x11 };
	bool fd = !below(8);

	*frame = (struct canfd_frame){ .can_id = PICK(ids), .len = below(4) ? 8 : below(9) };
	fixture_fill(frame->data, sizeof(frame->data), state);
	if (below(8)) {
		frame->data[0] = PICK(commands);
		kci_put_le(frame->data + 1, 2, some_index());
		frame->data[3] = below(2) * below(6);
		kci_put_le(frame->data + 4, 4, edgy());
	}
	if (!frame->can_id && below(2)) {
		frame->len = 2;
		frame->data[1] = 0;
	}
	if (!below(8))
		frame->can_id |= PICK(kinds);
	if (fd)
		frame->len = below(CANFD_MAX_DLEN + 1);
	return fd ? CANFD_MTU : CAN_MTU;
}

TEST_F(malformed, the_node_survives_random_frames_of_every_kind)
{
	int fd = open_fd_socket(self->fixture.bus);
	unsigned int count = rounds(10000);

	for (unsigned int i = 0; i < count; i++) {
		struct canfd_frame frame;
		size_t size = random_frame(&frame);

		ASSERT_EQ(size, write(fd, &frame, size));
		if (i % 256 == 0)
			bus_drain(self->fixture.bus);
	}
	close(fd);
	EXPECT_LT(count / 100, fixture_counter(self->fixture.node, CANOPEN_COUNTER_SDO_ABORTS));
	expect_recovery(_metadata, &self->fixture);
}

TEST_HARNESS_MAIN
