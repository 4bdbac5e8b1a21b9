// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each allocation and each copy of a call fails in its turn. A call then works or
 * says why not, and changes nothing; kmemleak looks for the rest after the run.
 * test-needs: debug guest timeout=1800
 */
#include <fcntl.h>
#include <sys/ioctl.h>

#include "harness.h"
#include "node_fixture.h"

#define FAILSLAB "/sys/kernel/debug/failslab/"

FIXTURE(fault)
{
	struct node_fixture fixture;
	int nth;
};

FIXTURE_SETUP(fault)
{
	ASSERT_TRUE(fixture_up(&self->fixture));
	ASSERT_TRUE(fixture_write(FAILSLAB "verbose", "0"));
	ASSERT_TRUE(fixture_write("/sys/kernel/debug/fail_usercopy/verbose", "0"));
	ASSERT_TRUE(fixture_write("/sys/kernel/debug/fail_page_alloc/verbose", "0"));
	ASSERT_TRUE(fixture_write(FAILSLAB "ignore-gfp-wait", "N"));
	self->nth = open("/proc/thread-self/fail-nth", O_RDWR);
	ASSERT_LE(0, self->nth);
}

FIXTURE_TEARDOWN(fault)
{
	fixture_write(FAILSLAB "probability", "0");
	fixture_write(FAILSLAB "ignore-gfp-wait", "Y");
	fixture_write(FAILSLAB "require-start", "0");
	fixture_write(FAILSLAB "require-end", "0xffffffffffffffff");
	fixture_down(&self->fixture);
}

static void arm(int fd, unsigned int nth)
{
	char text[16];

	if (pwrite(fd, text, snprintf(text, sizeof(text), "%u", nth), 0) < 0)
		abort();
}

/* Return: whether the failure has happened. Asking is itself a copy that may fail. */
static bool disarm(int fd)
{
	char text[16] = "";
	bool happened = pread(fd, text, sizeof(text) - 1, 0) > 0 && !strcmp(text, "0\n");

	while (pwrite(fd, "0", 1, 0) < 0)
		;
	return happened;
}

/*
 * Runs @call, which gives 0 or an error, with its first fault site failing, then its
 * second, and so on to the end; and @check after each.
 */
#define SWEEP(call, check)                                                \
	do {                                                              \
		unsigned int nth = 0, failures = 0;                       \
		bool injected;                                            \
		int err;                                                  \
                                                                          \
		do {                                                      \
			arm(self->nth, ++nth);                            \
			err = (call);                                     \
			injected = disarm(self->nth);                     \
			failures += !!err;                                \
			ASSERT_TRUE(check)                                \
			TH_LOG("site %u: %d, %s", nth, err, kco_error()); \
		} while (injected || err);                                \
		TH_LOG("%u sites, %u failures", nth - 1, failures);       \
		EXPECT_LT(0, failures);                                   \
	} while (0)

static struct kco_node *made;

static int make(struct node_fixture *fixture)
{
	int err;

	made = fixture_create(fixture, 6);
	err = made ? kco_node_start(made) : -errno;
	return err;
}

/* A node that was made works; one that was not is nowhere. */
static bool whole_or_absent(struct node_fixture *fixture, int err)
{
	bool whole = err || (sdo_get(fixture->bus, 6, 0x1018, 4) == 0x44 && !kco_node_delete(made));

	kco_node_close(made);
	return whole && fixture_count(fixture) == 1 &&
	       (!err || bus_silent(fixture->bus, "706#*", 0)) && (bus_drain(fixture->bus), true);
}

TEST_F(fault, a_node_is_made_whole_or_not_at_all)
{
	SWEEP(make(&self->fixture), whole_or_absent(&self->fixture, err));
}

TEST_F(fault, so_is_the_first_node_of_an_interface)
{
	struct node_fixture bare;

	ASSERT_TRUE(fixture_prepare(&bare));
	kco_dict_free(bare.dict);
	bare.dict = kco_dict_new();
	SWEEP((made = fixture_create(&bare, 6)) ? 0 : -errno,
	      (kco_node_close(made), !fixture_count(&bare)));
	fixture_down(&bare);
}

static bool gone_or_running(struct node_fixture *fixture, int err)
{
	if (err)
		return sdo_get(fixture->bus, REF_ID, 0x1018, 4) == 0x44;
	kco_node_close(fixture->node);
	fixture->node = fixture_boot(fixture, REF_ID);
	return fixture->node;
}

TEST_F(fault, a_deletion_happens_or_does_not)
{
	SWEEP(kco_node_delete(self->fixture.node), gone_or_running(&self->fixture, err));
}

static int open_view(struct kco_node *node)
{
	struct canopen_view_open arg = { .version = CANOPEN_VIEW_VERSION };
	int fd = ioctl(kco_node_fd(node), CANOPEN_IOC_VIEW, &arg);

	return fd < 0 ? -errno : close(fd);
}

TEST_F(fault, a_view_is_made_or_the_node_goes_on_without)
{
	SWEEP(open_view(self->fixture.node),
	      sdo_set(self->fixture.bus, REF_ID, REF_MODE, 0, nth % 2, 1) == 0);
}

static int read_back(struct node_fixture *fixture)
{
	struct kco_dict *dict = kco_read_dict(kco_node_name(fixture->node));
	int err = dict ? 0 : -errno;

	if (dict && kco_dict_entries(dict) != kco_dict_entries(fixture->dict))
		abort();
	kco_dict_free(dict);
	return err;
}

static int list(void)
{
	struct kco_info **nodes = kco_list();
	int err = nodes ? 0 : -errno;

	if (nodes && !nodes[0])
		abort();
	kco_list_free(nodes);
	return err;
}

TEST_F(fault, a_dump_is_complete_or_an_error)
{
	SWEEP(read_back(&self->fixture), err <= 0);
	SWEEP(list(), err <= 0);
}

static int open_and_listen(struct node_fixture *fixture)
{
	struct kco_node *node = kco_node_open(kco_node_name(fixture->node), KCO_WRITER);
	int err = node && kco_node_on_state(node, fixture_record, NULL) ? 0 : -errno;

	if (!err)
		err = kco_node_set_queue_depth(node, 1024);
	kco_node_close(node);
	return err;
}

/* The label is @text, or still what it was. */
static bool label_is(struct kco_node *node, bool stored, int err, const char *text)
{
	char label[32] = "";

	(stored ? kco_node_get_stored : kco_node_get_bytes)(node, REF_LABEL, 0, label, 31);
	if (stored)
		kco_node_forget_stored(node, REF_LABEL, 0);
	else
		kco_node_set_string(node, REF_LABEL, 0, "unnamed");
	/* Copying the outcome back can fail after the deed. */
	return !strcmp(label, text) ? !err || err == -EFAULT : err && !strcmp(label, "unnamed");
}

static int set_many(struct kco_node *node, uint32_t flags)
{
	struct canopen_value values[40];

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		values[i] = (struct canopen_value){ .index = REF_MODE, .flags = flags };
	values[0] = (struct canopen_value){ REF_BLOB, .flags = CANOPEN_VALUE_BYTES | flags,
					    .size = 3, .data = (uintptr_t) "new" };
	values[1] = values[0];
	values[1].index = REF_LABEL;
	return kco_node_set(node, values, ARRAY_SIZE(values));
}

TEST_F(fault, a_call_on_the_device_works_or_changes_nothing)
{
	struct kco_node *node = self->fixture.node;
	char text[32];

	SWEEP(open_and_listen(&self->fixture), err <= 0);
	SWEEP(set_many(node, 0), label_is(node, false, err, "new"));
	ASSERT_EQ(0, kco_node_attach(node, 0));
	SWEEP(set_many(node, CANOPEN_VALUE_STORED), label_is(node, true, err, "new"));
	SWEEP(kco_node_get_string(node, REF_LABEL, 0, text, sizeof(text)) != 7,
	      err || !strcmp(text, "unnamed"));
}

static int start_transfer(struct kco_node *node, struct kco_transfer **transfer)
{
	*transfer = kco_sdo_start_write(node, 9, REF_BLOB, 0, "12345678", 8, 0, NULL, NULL);
	return *transfer ? 0 : -errno;
}

TEST_F(fault, a_transfer_that_fails_to_start_holds_no_channel)
{
	struct kco_transfer *transfer;

	SWEEP(start_transfer(self->fixture.node, &transfer),
	      (kco_transfer_free(transfer), err != -EBUSY));
}

/* Makes failslab fail atomic allocations, but only those under the module's code. */
static bool fail_in_module(const char *percent)
{
	char text[64];
	unsigned long long start;

	if (!fixture_read("/sys/module/canopen/sections/.text", text, sizeof(text)) ||
	    !fixture_write(FAILSLAB "require-start", text))
		return false;
	start = strtoull(text, NULL, 0);
	if (!fixture_read("/sys/module/canopen/coresize", text, sizeof(text)))
		return false;
	snprintf(text, sizeof(text), "%#llx", start + strtoull(text, NULL, 0));
	return fixture_write(FAILSLAB "require-end", text) &&
	       fixture_write(FAILSLAB "stacktrace-depth", "8") &&
	       fixture_write(FAILSLAB "ignore-gfp-wait", "Y") &&
	       fixture_write(FAILSLAB "times", "-1") &&
	       fixture_write(FAILSLAB "probability", percent);
}

TEST_F(fault, frames_wait_while_there_is_no_memory_to_send_them)
{
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;

	ASSERT_TRUE(fail_in_module("100"));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	ASSERT_EQ(0, kco_node_set_uint(node, REF_INPUT, 1, 0x42));
	ASSERT_EQ(0, kco_emcy_raise(node, 0x1000, 0, 0, NULL));
	ASSERT_TRUE(bus_send(bus, "605#40 0120 00 00000000"));
	EXPECT_TRUE(EVENTUALLY(fixture_counter(node, CANOPEN_COUNTER_TX_DEFERRED) > 0));
	ASSERT_TRUE(fixture_write(FAILSLAB "probability", "0"));
	EXPECT_TRUE(bus_await(bus, "185#42"));
	EXPECT_TRUE(bus_expect(bus, "085#0010 01 0000000000"));
	EXPECT_TRUE(bus_expect(bus, "585#41 0120 00 07000000"));
}

TEST_F(fault, a_block_transfer_survives_allocations_that_fail_at_random)
{
	struct kco_node *client = fixture_boot(&self->fixture, 6);
	uint8_t out[2000], in[sizeof(out)];

	ASSERT_NE(NULL, client);
	fixture_fill(out, sizeof(out), fixture_seed());
	ASSERT_TRUE(fail_in_module("20"));
	EXPECT_EQ(0,
		  kco_sdo_write(client, REF_ID, REF_BLOB, 0, out, sizeof(out), CANOPEN_SDO_BLOCK));
	EXPECT_EQ(sizeof(in),
		  kco_sdo_read(client, REF_ID, REF_BLOB, 0, in, sizeof(in), CANOPEN_SDO_BLOCK));
	EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
	EXPECT_LT(0, fixture_counter(client, CANOPEN_COUNTER_TX_DEFERRED));
	kco_node_close(client);
}

TEST_HARNESS_MAIN
