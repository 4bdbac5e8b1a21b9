// SPDX-License-Identifier: GPL-2.0-only
/* A node's life through the library, and what the kernel tells of it. */
#include <net/if.h>

#include "harness.h"
#include "node_fixture.h"

NODE_FIXTURE(empty, fixture_prepare)
NODE_FIXTURE(booted, fixture_up)

TEST_F(empty, a_node_is_silent_until_started_and_then_outlives_its_handle)
{
	struct kco_node *node = fixture_create(&self->fixture, REF_ID);
	struct bus *bus = self->fixture.bus;

	ASSERT_NE(NULL, node);
	EXPECT_FALSE(fixture_status(node).flags & CANOPEN_STATUS_STARTED);
	ASSERT_TRUE(bus_send(bus, "605#40 0010 00 00000000"));
	EXPECT_TRUE(bus_silent(bus, "*", 50));
	ASSERT_EQ(0, kco_node_start(node));
	EXPECT_TRUE(bus_expect(bus, "705#00"));
	EXPECT_EQ(-EALREADY, kco_node_start(node));
	kco_node_close(node);
	EXPECT_EQ(0x00070191, sdo_get(bus, REF_ID, 0x1000, 0));
}

TEST_F(empty, a_node_that_was_never_started_goes_with_its_handle_or_process)
{
	struct kco_node *node = fixture_create(&self->fixture, REF_ID);
	pid_t child;

	ASSERT_NE(NULL, node);
	kco_node_close(node);
	EXPECT_EQ(0, fixture_count(&self->fixture));

	child = fork();
	if (!child)
		_exit(fixture_create(&self->fixture, REF_ID) ? raise(SIGKILL) : 1);
	EXPECT_EQ(128 + SIGKILL, fixture_reap(child));
	EXPECT_EQ(0, fixture_count(&self->fixture));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
	self->fixture.node = fixture_boot(&self->fixture, REF_ID);
	EXPECT_NE(NULL, self->fixture.node);
}

TEST_F(booted, each_refusal_names_its_cause_and_leaves_nothing)
{
	struct node_fixture *fixture = &self->fixture;

	EXPECT_EQ(NULL, kco_node_create("nowhere0", 6, fixture->dict, NULL));
	EXPECT_EQ(ENODEV, errno);
	EXPECT_TRUE(fixture_said("no interface \"nowhere0\""));
	EXPECT_EQ(NULL, kco_node_create("lo", 6, fixture->dict, NULL));
	EXPECT_TRUE(fixture_said("not a CAN interface"));
	EXPECT_EQ(NULL, fixture_create(fixture, REF_ID));
	EXPECT_EQ(EADDRINUSE, errno);
	EXPECT_TRUE(fixture_said("node-ID"));
	EXPECT_EQ(NULL, fixture_create(fixture, 0));
	EXPECT_EQ(NULL, fixture_create(fixture, 128));
	EXPECT_EQ(NULL, fixture_create(fixture, 256 + 6));
	EXPECT_TRUE(fixture_said("node-ID 262 is not 1 to 127"));
	EXPECT_EQ(NULL, kco_node_create("lo", 6, kco_eds_load("none.eds", 0, NULL, NULL), NULL));
	EXPECT_TRUE(fixture_said("none.eds"));
	kco_config_set_sdo_timeout(fixture->config, 0);
	EXPECT_EQ(NULL, fixture_create(fixture, 6));
	EXPECT_TRUE(fixture_said("SDO timeout"));
	EXPECT_EQ(1, fixture_count(fixture));
	EXPECT_TRUE(bus_silent(fixture->bus, "*", 0));
}

TEST_F(booted, a_node_opens_by_any_form_of_its_name)
{
	const char *name = kco_node_name(self->fixture.node);
	char path[64];
	const char *const forms[] = { name, path, name + strlen("canopen") };
	const char *const wrong[] = { "", "canopen", "canopen-1", "canopen0x", "can0", "/dev/0" };

	snprintf(path, sizeof(path), "/dev/%s", name);
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		struct kco_node *node = kco_node_open(forms[i], KCO_OBSERVER);

		ASSERT_NE(NULL, node);
		EXPECT_STREQ(name, kco_node_name(node));
		kco_node_close(node);
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		EXPECT_EQ(NULL, kco_node_open(wrong[i], KCO_OBSERVER));
		EXPECT_EQ(EINVAL, errno);
	}
	EXPECT_EQ(NULL, kco_node_open("canopen5000", KCO_WRITER));
	EXPECT_TRUE(fixture_said("canopen5000: no such node"));
	EXPECT_EQ(NULL, kco_describe("canopen5000"));
	EXPECT_EQ(ENODEV, errno);
	EXPECT_EQ(NULL, kco_read_dict("canopen5000"));
	EXPECT_EQ(ENODEV, errno);
	EXPECT_EQ(-ENODEV, kco_delete("canopen5000"));
}

TEST_F(booted, a_deleted_nodes_handle_cannot_reach_its_successor)
{
	struct kco_node *node = self->fixture.node, *next;

	ASSERT_EQ(0, kco_delete(kco_node_name(node)));
	next = fixture_create(&self->fixture, REF_ID);
	ASSERT_NE(NULL, next);
	EXPECT_EQ(-ENODEV, kco_node_set_uint(node, REF_MODE, 0, 1));
	EXPECT_TRUE(fixture_said("the node was deleted"));
	EXPECT_EQ(-ENODEV, kco_node_wait(node, -1));
	EXPECT_EQ(-ENODEV, kco_node_start(node));
	EXPECT_EQ(-ENODEV, kco_node_delete(node));
	EXPECT_FALSE(fixture_status(next).flags & CANOPEN_STATUS_STARTED);
	EXPECT_EQ(0, kco_node_delete(next));
	EXPECT_EQ(0, fixture_count(&self->fixture));
	kco_node_close(next);
}

TEST_F(empty, the_defaults_of_a_configuration_are_the_kernels)
{
	struct kco_config *ours = kco_config_new();
	const struct kco_config *theirs;
	struct kco_info *info;

	self->fixture.node = kco_node_create(bus_name(self->fixture.bus), REF_ID,
					     self->fixture.dict, NULL);
	ASSERT_NE(NULL, self->fixture.node);
	info = kco_describe(kco_node_name(self->fixture.node));
	ASSERT_NE(NULL, info);
	theirs = kco_info_config(info);
	EXPECT_EQ(kco_config_options(ours), kco_config_options(theirs));
	EXPECT_EQ(kco_config_bitrates(ours), kco_config_bitrates(theirs));
	EXPECT_EQ(kco_config_sdo_timeout(ours), kco_config_sdo_timeout(theirs));
	EXPECT_EQ(kco_config_request_timeout(ours), kco_config_request_timeout(theirs));
	EXPECT_EQ(kco_config_owner_loss(ours), kco_config_owner_loss(theirs));
	EXPECT_EQ(0,
		  memcmp(kco_config_owner_loss_emcy(ours), kco_config_owner_loss_emcy(theirs), 8));
	kco_info_free(info);
	kco_config_free(ours);
}

TEST_F(empty, every_setting_reaches_the_kernel)
{
	static const uint8_t emcy[8] = { 0x34, 0x12, 0x81, 1, 2, 3, 4, 5 };
	struct kco_config *config = self->fixture.config;
	const struct kco_config *kept;
	struct kco_info *info;

	kco_config_set_options(config, CANOPEN_OPTION_START_AT_POWER_ON | CANOPEN_OPTION_NO_LSS);
	kco_config_set_bitrates(config, 0x0c);
	kco_config_set_sdo_timeout(config, 123);
	kco_config_set_request_timeout(config, 456);
	kco_config_set_owner_loss(config, CANOPEN_REACTION_STOP);
	kco_config_set_owner_loss_emcy(config, emcy);
	self->fixture.node = fixture_boot(&self->fixture, REF_ID);
	ASSERT_NE(NULL, self->fixture.node);
	EXPECT_TRUE(
		EVENTUALLY(fixture_status(self->fixture.node).state == CANOPEN_STATE_OPERATIONAL));

	info = kco_find(bus_name(self->fixture.bus), REF_ID);
	ASSERT_NE(NULL, info);
	kept = kco_info_config(info);
	EXPECT_EQ(kco_config_options(config), kco_config_options(kept));
	EXPECT_EQ(0x0c, kco_config_bitrates(kept));
	EXPECT_EQ(123, kco_config_sdo_timeout(kept));
	EXPECT_EQ(456, kco_config_request_timeout(kept));
	EXPECT_EQ(CANOPEN_REACTION_STOP, kco_config_owner_loss(kept));
	EXPECT_EQ(0, memcmp(emcy, kco_config_owner_loss_emcy(kept), sizeof(emcy)));
	kco_info_free(info);
	EXPECT_EQ(NULL, kco_find(bus_name(self->fixture.bus), 6));
	EXPECT_EQ(ENODEV, errno);
}

TEST_F(booted, a_description_has_status_errors_consumers_and_counters)
{
	struct kco_node *node = self->fixture.node;
	const struct kco_active_error *error;
	const struct kco_consumer *consumer;
	struct canopen_status status;
	struct bus *bus = self->fixture.bus;
	struct kco_info *info;

	ASSERT_EQ(0, kco_emcy_raise(node, 0x4210, 7, CANOPEN_REGISTER_TEMPERATURE,
				    (const uint8_t *)"abcde"));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1016, 2, 9 << 16 | 65000));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1016, 4, 10 << 16 | 100));
	ASSERT_TRUE(bus_send(bus, "709#05"));
	ASSERT_EQ(-CANOPEN_ABORT_NO_INDEX, sdo_get(bus, REF_ID, 0x5555, 0));

	info = kco_describe(kco_node_name(node));
	ASSERT_NE(NULL, info);
	status = fixture_status(node);
	EXPECT_EQ(0, memcmp(&status, kco_info_status(info), sizeof(status)));
	EXPECT_EQ(if_nametoindex(bus_name(bus)), status.ifindex);
	EXPECT_EQ(REF_ID, status.node_id);
	EXPECT_EQ(0x09, status.error_register);
	EXPECT_STREQ(kco_node_name(node), kco_info_name(info));
	EXPECT_EQ(kco_dict_entries(self->fixture.dict), kco_info_entries(info));

	error = kco_info_error(info, 0);
	ASSERT_NE(NULL, error);
	EXPECT_TRUE(error->code == 0x4210 && error->cause == 7 && !memcmp(error->info, "abcde", 5));
	EXPECT_EQ(NULL, kco_info_error(info, 1));
	consumer = kco_info_consumer(info, 0);
	ASSERT_NE(NULL, consumer);
	EXPECT_TRUE(consumer->sub == 2 && consumer->node_id == 9 && consumer->timeout_ms == 65000);
	EXPECT_TRUE(consumer->heard && consumer->state == 5 && !consumer->lost);
	ASSERT_NE(NULL, kco_info_consumer(info, 1));
	EXPECT_FALSE(kco_info_consumer(info, 1)->heard);
	EXPECT_EQ(NULL, kco_info_consumer(info, 2));

	EXPECT_EQ(1, kco_info_counter(info, CANOPEN_COUNTER_SDO_ABORTS));
	EXPECT_EQ(3, kco_info_counter(info, CANOPEN_COUNTER_TX_FRAMES));
	EXPECT_STREQ("memory", kco_counter_name(CANOPEN_COUNTER_MEMORY));
	EXPECT_EQ(NULL, kco_counter_name(1000));
	kco_info_free(info);
}

static char *as_eds(const struct kco_dict *dict)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	if (!out || kco_eds_write(dict, out, 0) || fclose(out))
		abort();
	return text;
}

TEST_F(empty, the_dictionary_comes_back_as_it_went_in)
{
	static uint8_t image[100001], live[sizeof(image)];
	struct kco_entry *entry = fixture_add(self->fixture.dict, 0x3000, 0, CANOPEN_TYPE_DOMAIN,
					      NULL);
	struct kco_dict *back;
	char *before, *after;

	fixture_fill(image, sizeof(image), 1);
	ASSERT_EQ(0, kco_entry_set_bytes(entry, KCO_DEFAULT, image, sizeof(image)));
	ASSERT_EQ(0, kco_entry_set_name(entry, "Größe <&> \"x\""));
	entry = fixture_add(self->fixture.dict, 0x3001, 0, CANOPEN_TYPE_U8, "$NODEID+3");
	ASSERT_EQ(0, kco_entry_set_text(entry, KCO_HIGH, "$NODEID+9"));
	ASSERT_EQ(0, kco_entry_set_flags(entry, CANOPEN_ENTRY_KEEP));
	ASSERT_EQ(0,
		  kco_dict_set_object(self->fixture.dict, 0x3001, KCO_OBJECT_VAR, "Its own name"));
	fixture_add(self->fixture.dict, 0x3002, 0, CANOPEN_TYPE_VISIBLE_STRING, "");
	self->fixture.node = fixture_boot(&self->fixture, REF_ID);
	ASSERT_NE(NULL, self->fixture.node);

	EXPECT_EQ(sizeof(live),
		  kco_node_get_bytes(self->fixture.node, 0x3000, 0, live, sizeof(live)));
	EXPECT_EQ(0, memcmp(image, live, sizeof(image)));
	EXPECT_EQ(REF_ID + 3, fixture_get(self->fixture.node, 0x3001, 0));

	back = kco_read_dict(kco_node_name(self->fixture.node));
	ASSERT_NE(NULL, back);
	before = as_eds(self->fixture.dict);
	after = as_eds(back);
	EXPECT_EQ(0, strcmp(before, after));
	EXPECT_STREQ("Its own name", kco_dict_object_name(back, 0x3001));
	EXPECT_EQ(CANOPEN_ENTRY_KEEP, kco_entry_flags(kco_dict_find(back, 0x3001, 0)));
	EXPECT_EQ(REF_IMAGE_SIZE, kco_entry_capacity(kco_dict_find(back, REF_IMAGE, 0)));
	free(before);
	free(after);
	kco_dict_free(back);
}

TEST_F(empty, the_mandatory_entries_are_added_to_the_node_alone)
{
	struct kco_dict *dict = kco_dict_new();

	self->fixture.node = kco_node_create(bus_name(self->fixture.bus), REF_ID, dict, NULL);
	ASSERT_NE(NULL, self->fixture.node);
	ASSERT_EQ(0, kco_node_start(self->fixture.node));
	EXPECT_EQ(0, sdo_get(self->fixture.bus, REF_ID, 0x1001, 0));
	EXPECT_EQ(0, kco_dict_entries(dict));
	kco_dict_free(dict);
}

TEST_HARNESS_MAIN
