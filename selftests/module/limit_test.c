// SPDX-License-Identifier: GPL-2.0-only
/* Each limit can be reached, and one more is refused by name. */
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/resource.h>

#include "node/netlink.h"

#include "harness.h"
#include "node_fixture.h"

/* A case that needs more memory or processor time than this is killed. */
#define MEMORY_CAP  (256 << 20)
#define SECONDS_CAP 500

static bool capped(struct node_fixture *fixture)
{
	struct rlimit memory = { MEMORY_CAP, MEMORY_CAP }, time = { SECONDS_CAP, SECONDS_CAP };

	return !setrlimit(RLIMIT_AS, &memory) && !setrlimit(RLIMIT_CPU, &time) &&
	       fixture_up(fixture);
}

NODE_FIXTURE(limits, capped)

static int add_node(struct bus *bus, const struct kco_dict *dict)
{
	struct kco_node *node = kco_node_create(bus_name(bus), CANOPEN_ID_UNCONFIGURED, dict, NULL);
	int err = node ? kco_node_start(node) : -errno;

	kco_node_close(node);
	return err;
}

TEST_F(limits, nodes_are_127_an_interface_and_1024_in_all)
{
	struct bus *buses[CANOPEN_MAX_NODES / CANOPEN_MAX_BUS_NODES + 1] = {};
	struct kco_dict *dict = kco_dict_new();
	struct kco_info **list;
	size_t used, count = 0;

	for (used = 0; used < ARRAY_SIZE(buses); used++) {
		int added = 0;

		buses[used] = bus_create();
		ASSERT_NE(NULL, buses[used]);
		while (added <= CANOPEN_MAX_BUS_NODES && !add_node(buses[used], dict))
			added++;
		if (added < CANOPEN_MAX_BUS_NODES)
			break;
		EXPECT_EQ(CANOPEN_MAX_BUS_NODES, added);
		EXPECT_TRUE(fixture_said("127 nodes"));
	}
	EXPECT_TRUE(fixture_said("1024 nodes"));
	list = kco_list();
	while (list && list[count])
		count++;
	EXPECT_EQ(CANOPEN_MAX_NODES, count);
	for (size_t i = 0; i < ARRAY_SIZE(buses); i++)
		bus_close(buses[i]);
	EXPECT_EQ(0, add_node(self->fixture.bus, dict));
	kco_list_free(list);
	kco_dict_free(dict);
}

static void put_entry(struct nl_msg *request, uint32_t key, uint8_t type)
{
	struct nlattr *nest = nla_nest_start(request, CANOPEN_A_NODE_ENTRY | NLA_F_NESTED);

	nla_put_u16(request, CANOPEN_A_ENTRY_INDEX, key >> 8);
	nla_put_u8(request, CANOPEN_A_ENTRY_SUB, key);
	nla_put_u8(request, CANOPEN_A_ENTRY_TYPE, type);
	nla_put_u8(request, CANOPEN_A_ENTRY_ACCESS, CANOPEN_ACCESS_RO);
	nla_nest_end(request, nest);
}

/* Past the library, whose dictionaries have the same limit. */
static int create_with(struct kci_netlink *netlink, struct bus *bus, size_t entries)
{
	struct nl_msg *request = kci_netlink_request(netlink, CANOPEN_CMD_NODE_NEW, 0,
						     40 * entries);

	if (!request)
		return -ENOMEM;
	nla_put_u32(request, CANOPEN_A_NODE_IFINDEX, if_nametoindex(bus_name(bus)));
	nla_put_u8(request, CANOPEN_A_NODE_NODE_ID, 6);
	put_entry(request, 0x100000, CANOPEN_TYPE_U32);
	put_entry(request, 0x100100, CANOPEN_TYPE_U8);
	put_entry(request, 0x101800, CANOPEN_TYPE_U8);
	put_entry(request, 0x101801, CANOPEN_TYPE_U32);
	for (size_t i = 4; i < entries; i++)
		put_entry(request, 0x200000 + i, CANOPEN_TYPE_U8);
	return kci_netlink_call(netlink, request, NULL, NULL);
}

TEST_F(limits, a_dictionary_has_65536_entries)
{
	struct kci_netlink *netlink = kci_netlink_open();
	struct kco_info *info;
	struct kco_dict *back;

	ASSERT_NE(NULL, netlink);
	EXPECT_EQ(-E2BIG, create_with(netlink, self->fixture.bus, CANOPEN_MAX_ENTRIES + 1));
	EXPECT_TRUE(fixture_said("65536 entries"));
	ASSERT_EQ(0, create_with(netlink, self->fixture.bus, CANOPEN_MAX_ENTRIES));
	info = kco_find(bus_name(self->fixture.bus), 6);
	ASSERT_NE(NULL, info);
	back = kco_read_dict(kco_info_name(info));
	ASSERT_NE(NULL, back);
	EXPECT_EQ(CANOPEN_MAX_ENTRIES, kco_dict_entries(back));
	kco_dict_free(back);
	kco_info_free(info);
	kci_netlink_close(netlink);
}

TEST_F(limits, a_dictionary_has_16_mib)
{
	struct kco_entry *entry = fixture_add(self->fixture.dict, 0x3000, 0, CANOPEN_TYPE_DOMAIN,
					      NULL);
	uint8_t *image = calloc(1, CANOPEN_MAX_MEMORY);
	size_t size = CANOPEN_MAX_MEMORY / 4;
	struct kco_node *node;

	ASSERT_NE(NULL, image);
	ASSERT_EQ(0, kco_entry_set_capacity(entry, CANOPEN_MAX_MEMORY));
	EXPECT_EQ(NULL, fixture_create(&self->fixture, 6));
	EXPECT_EQ(E2BIG, errno);
	EXPECT_TRUE(fixture_said("16 MiB"));
	ASSERT_EQ(0, kco_entry_set_bytes(entry, KCO_DEFAULT, image, CANOPEN_MAX_MEMORY));
	EXPECT_EQ(NULL, fixture_create(&self->fixture, 6));
	EXPECT_TRUE(fixture_said("16 MiB"));
	EXPECT_EQ(1, fixture_count(&self->fixture));

	image[size - 1] = 0x5a;
	ASSERT_EQ(0, kco_entry_set_bytes(entry, KCO_DEFAULT, image, size));
	ASSERT_EQ(0, kco_entry_set_capacity(entry, 0));
	node = fixture_boot(&self->fixture, 6);
	ASSERT_NE(NULL, node);
	EXPECT_EQ(size, kco_node_get_bytes(node, 0x3000, 0, image + size, size));
	EXPECT_EQ(0x5a, image[2 * size - 1]);
	kco_node_close(node);
	free(image);
}

/* A PDO with a 29-bit identifier, for the first output. */
static void add_pdo(struct kco_dict *dict, uint16_t index, uint32_t id)
{
	char cob_id[16];

	snprintf(cob_id, sizeof(cob_id), "0x%x", 0x20000000 | id);
	kco_dict_remove(dict, index, -1);
	kco_dict_remove(dict, index + 0x200, -1);
	fixture_add(dict, index, 0, CANOPEN_TYPE_U8, "2");
	fixture_add(dict, index, 1, CANOPEN_TYPE_U32, cob_id);
	fixture_add(dict, index, 2, CANOPEN_TYPE_U8, "255");
	fixture_add(dict, index + 0x200, 0, CANOPEN_TYPE_U8, "1");
	fixture_add(dict, index + 0x200, 1, CANOPEN_TYPE_U32, "0x30000008");
}

TEST_F(limits, pdos_are_512_each_way)
{
	struct kco_entry *shared = fixture_add(self->fixture.dict, 0x3000, 0, CANOPEN_TYPE_U8, "0");
	struct bus *bus = self->fixture.bus;
	struct kco_node *node;

	ASSERT_EQ(0, kco_entry_set_flags(shared, CANOPEN_ENTRY_MAPPABLE));
	for (int n = 0; n < CANOPEN_MAX_PDOS; n++) {
		add_pdo(self->fixture.dict, 0x1400 + n, 0x10000 + n);
		add_pdo(self->fixture.dict, 0x1800 + n, 0x20000 + n);
	}
	node = fixture_boot(&self->fixture, 6);
	ASSERT_NE(NULL, node);
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	for (int n = 0; n < CANOPEN_MAX_PDOS; n++) {
		ASSERT_TRUE(bus_expect(bus, "%08X#00", 0x20000 + n));
	}
	ASSERT_TRUE(bus_send(bus, "000101FF#42"));
	for (int n = 0; n < CANOPEN_MAX_PDOS; n++) {
		ASSERT_TRUE(bus_expect(bus, "%08X#42", 0x20000 + n));
	}
	EXPECT_EQ(-ENOENT, kco_tpdo_send(node, CANOPEN_MAX_PDOS + 1));
	EXPECT_TRUE(fixture_said("has no TPDO 513"));
	kco_node_close(node);
}

TEST_F(limits, a_string_holds_255_bytes_and_a_domain_4_kib_unless_told_otherwise)
{
	static const struct {
		uint16_t index;
		size_t capacity;
	} entries[] = { { REF_TYPED(VISIBLE_STRING), 255 },
			{ REF_TYPED(DOMAIN), 4096 },
			{ REF_IMAGE, REF_IMAGE_SIZE } };
	static char data[REF_IMAGE_SIZE + 1];
	struct kco_node *node = self->fixture.node;

	memset(data, 'x', sizeof(data));
	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		size_t capacity = entries[i].capacity;
		uint16_t index = entries[i].index;

		EXPECT_EQ(0, kco_node_set_bytes(node, index, 0, data, capacity));
		EXPECT_EQ(-EREMOTEIO, kco_node_set_bytes(node, index, 0, data, capacity + 1));
		EXPECT_EQ(CANOPEN_ABORT_TOO_LONG, kco_abort_code());
		EXPECT_EQ(-EREMOTEIO, kco_node_set_bytes(node, index, 0, data, SIZE_MAX));
		EXPECT_EQ(CANOPEN_ABORT_TOO_LONG,
			  sdo_write(self->fixture.bus, REF_ID, index, 0, data, capacity + 1));
		EXPECT_EQ(capacity, kco_node_get_bytes(node, index, 0, NULL, 0));
	}
}

TEST_F(limits, a_batch_has_1024_values)
{
	static struct canopen_value values[CANOPEN_MAX_BATCH + 1];
	struct canopen_batch batch = { .values = (uintptr_t)values, .count = ARRAY_SIZE(values) };
	struct kco_node *node = self->fixture.node;

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		values[i] = (struct canopen_value){ .index = REF_TYPED(U16), .data = i };
	EXPECT_EQ(-E2BIG, kco_node_set(node, values, ARRAY_SIZE(values)));
	EXPECT_TRUE(fixture_said("at most 1024 values"));
	EXPECT_EQ(-1, ioctl(kco_node_fd(node), CANOPEN_IOC_SET, &batch));
	EXPECT_EQ(0, kco_node_set(node, values, CANOPEN_MAX_BATCH));
	EXPECT_EQ(CANOPEN_MAX_BATCH - 1, fixture_get(node, REF_TYPED(U16), 0));
}

TEST_F(limits, a_batch_cannot_copy_one_long_value_over_and_over)
{
	static struct canopen_value values[CANOPEN_MAX_BATCH / 2];
	static uint8_t room[REF_IMAGE_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		values[i] = (struct canopen_value){ REF_IMAGE, .flags = CANOPEN_VALUE_BYTES,
						    .size = sizeof(room), .data = (uintptr_t)room };
	EXPECT_EQ(-E2BIG, kco_node_get(self->fixture.node, values, ARRAY_SIZE(values)));
	EXPECT_EQ(0, kco_node_get(self->fixture.node, values, 2));
}

TEST_F(limits, applications_raise_32_errors)
{
	for (int cause = 0; cause < CANOPEN_MAX_ERRORS; cause++) {
		ASSERT_EQ(0, kco_emcy_raise(self->fixture.node, 0x1000, cause, 0, NULL));
	}
	EXPECT_EQ(-ENOSPC, kco_emcy_raise(self->fixture.node, 0x1001, 0, 0, NULL));
	EXPECT_TRUE(fixture_said("32 active errors"));
}

TEST_F(limits, a_node_has_64_subscribers_with_16384_events_each)
{
	struct canopen_subscribe deep = { .mask = 2, .depth = CANOPEN_MAX_QUEUE + 1 };
	struct kco_node *node = self->fixture.node, *observers[CANOPEN_MAX_SUBSCRIBERS];

	EXPECT_EQ(-1, ioctl(kco_node_fd(node), CANOPEN_IOC_SUBSCRIBE, &deep));
	EXPECT_EQ(-E2BIG, kco_node_set_queue_depth(node, CANOPEN_MAX_QUEUE + 1));
	EXPECT_TRUE(fixture_said("at most 16384 events"));
	ASSERT_EQ(0, kco_node_set_queue_depth(node, CANOPEN_MAX_QUEUE));
	for (size_t i = 0; i < ARRAY_SIZE(observers); i++) {
		observers[i] = kco_node_open(kco_node_name(node), KCO_OBSERVER);
		ASSERT_NE(NULL, observers[i]);
		ASSERT_NE(NULL, kco_node_on_state(observers[i], fixture_record, NULL));
	}
	EXPECT_EQ(NULL, kco_node_on_state(node, fixture_record, NULL));
	EXPECT_TRUE(fixture_said("64 subscribers"));
	ASSERT_EQ(0, kco_node_attach(node, 0));
	EXPECT_NE(NULL, kco_node_on_state(node, fixture_record, NULL));
	kco_node_close(observers[0]);
	observers[0] = kco_node_open(kco_node_name(node), KCO_OBSERVER);
	EXPECT_NE(NULL, kco_node_on_state(observers[0], fixture_record, NULL));
	for (size_t i = 0; i < ARRAY_SIZE(observers); i++)
		kco_node_close(observers[i]);
	observers[0] = kco_node_open(kco_node_name(node), KCO_OBSERVER);
	EXPECT_NE(NULL, kco_node_on_state(observers[0], fixture_record, NULL));
}

static struct kco_transfer *read_local(struct kco_node *node, size_t size)
{
	return kco_sdo_start_read(node, 0, 0x1000, 0, size, CANOPEN_SDO_LOCAL, NULL, NULL);
}

TEST_F(limits, the_sdo_client_has_128_transfers_and_16_mib)
{
	struct kco_node *node = self->fixture.node;
	struct kco_transfer *transfer;

	EXPECT_EQ(NULL, read_local(node, CANOPEN_MAX_TRANSFER_MEMORY + 1));
	EXPECT_TRUE(fixture_said("16 MiB"));
	transfer = read_local(node, CANOPEN_MAX_TRANSFER_MEMORY);
	ASSERT_NE(NULL, transfer);
	EXPECT_EQ(NULL, read_local(node, 4));
	kco_transfer_free(transfer);

	/* They have ended, but count until their results are fetched. */
	for (int i = 0; i < CANOPEN_MAX_TRANSFERS; i++) {
		ASSERT_NE(NULL, read_local(node, 4));
	}
	EXPECT_EQ(NULL, read_local(node, 4));
	EXPECT_EQ(ENOSPC, errno);
	EXPECT_TRUE(fixture_said("limited to 128"));
}

TEST_HARNESS_MAIN
