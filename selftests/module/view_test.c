// SPDX-License-Identifier: GPL-2.0-only
/* The view: what it shows, what it must not, and that no reader sees half a change. */
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "harness.h"
#include "workers_fixture.h"

#define MANY	   0x3000
#define MANY_COUNT 3000
/* A race ends when its reader has seen this many changes without a system call. */
#define CHANGES 100

NODE_FIXTURE(view, fixture_up)

static unsigned int ioctls;
static bool old_module;

/* Counts the library's calls, and can answer as a module without VIEW and WAIT does. */
int ioctl(int fd, unsigned long request, ...)
{
	va_list args;
	void *arg;

	va_start(args, request);
	arg = va_arg(args, void *);
	va_end(args);
	ioctls++;
	if (old_module && _IOC_NR(request) >= _IOC_NR(CANOPEN_IOC_VIEW)) {
		errno = ENOTTY;
		return -1;
	}
	return (int)syscall(SYS_ioctl, fd, request, arg);
}

static int open_view(struct kco_node *node, size_t *size)
{
	struct canopen_view_open arg = { .version = CANOPEN_VIEW_VERSION };
	int fd = ioctl(kco_node_fd(node), CANOPEN_IOC_VIEW, &arg);

	*size = arg.size;
	return fd;
}

/* Return: NULL, with errno set, on failure. */
static struct canopen_view *map_view(struct kco_node *node, size_t *size)
{
	int fd = open_view(node, size);
	void *view;

	if (fd < 0)
		return NULL;
	view = mmap(NULL, *size, PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
	return view == MAP_FAILED ? NULL : view;
}

static struct canopen_view_value look(const struct canopen_view *view, uint16_t index, uint8_t sub)
{
	for (uint32_t i = 0; i < view->count; i++)
		if (view->values[i].key == CANOPEN_VIEW_KEY(index, sub))
			return view->values[i];
	abort();
}

static struct kco_node *observe(struct node_fixture *fixture)
{
	return kco_node_open(kco_node_name(fixture->node), KCO_OBSERVER);
}

static pid_t spawn(void)
{
	pid_t child = fork();

	if (child < 0 || (!child && prctl(PR_SET_PDEATHSIG, SIGKILL)))
		abort();
	return child;
}

static bool end(pid_t child)
{
	return !kill(child, SIGKILL) && fixture_reap(child) == 128 + SIGKILL;
}

TEST_F(view, getters_follow_the_node_without_a_system_call)
{
	struct canopen_value batch[] = { { REF_OUTPUT, 1, .abort = 1 }, { REF_BOUNDED, 0 } };
	struct kco_node *node = self->fixture.node, *observer = observe(&self->fixture);
	struct bus *bus = self->fixture.bus;
	int64_t integer;
	double real;

	ASSERT_EQ(0x00070191, fixture_get(observer, 0x1000, 0));
	ASSERT_EQ(0, kco_node_set_int(node, REF_BOUNDED, 0, -7));
	ASSERT_EQ(0, kco_node_set_real(node, REF_TYPED(REAL64), 0, 0.1));
	ASSERT_TRUE(bus_send(bus, "000#0105") && bus_send(bus, "205#2A"));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, REF_MODE, 0, 1, 1));
	/* This waits until the kernel is done with the last frame. */
	fixture_status(node);

	ioctls = 0;
	EXPECT_EQ(1, fixture_get(observer, REF_MODE, 0));
	EXPECT_TRUE(!kco_node_get_int(observer, REF_BOUNDED, 0, &integer) && integer == -7);
	EXPECT_TRUE(!kco_node_get_real(observer, REF_TYPED(REAL64), 0, &real) && real == 0.1);
	EXPECT_EQ(-ERANGE, kco_node_get_uint(observer, REF_BOUNDED, 0, &(uint64_t){ 0 }));
	EXPECT_EQ(0, kco_node_get(observer, batch, 2));
	EXPECT_TRUE(batch[0].data == 0x2a && batch[0].size == 1 && !batch[0].abort);
	EXPECT_TRUE(batch[1].data == 0xfff9 && batch[1].type == CANOPEN_TYPE_I16);
	EXPECT_EQ(0, ioctls);

	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_RESET_NODE));
	EXPECT_EQ(0, fixture_get(observer, REF_OUTPUT, 1));
	kco_node_close(observer);
}

TEST_F(view, an_older_module_is_asked_for_it_once)
{
	struct kco_node *observer = observe(&self->fixture);

	old_module = true;
	ioctls = 0;
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0x00070191, fixture_get(observer, 0x1000, 0));
	EXPECT_EQ(1 + 3, ioctls);
	kco_node_close(observer);
}

TEST_F(view, an_older_module_is_polled_for_events)
{
	struct kco_node *node = self->fixture.node;
	struct event_log log = {};

	old_module = true;
	ASSERT_NE(NULL, kco_node_on_state(node, fixture_record, &log));
	ioctls = 0;
	EXPECT_EQ(0, kco_node_wait(node, 1));
	ASSERT_TRUE(bus_send(self->fixture.bus, "000#0205"));
	EXPECT_EQ(1, kco_node_wait(node, -1));
	EXPECT_EQ(1, ioctls);
}

TEST_F(view, every_entry_of_a_large_dictionary_is_found)
{
	struct kco_node *node;

	for (int i = 0; i < MANY_COUNT; i++) {
		char text[16];

		snprintf(text, sizeof(text), "%d", i);
		fixture_add(self->fixture.dict, MANY + i / 200, i % 200, CANOPEN_TYPE_U16, text);
	}
	node = fixture_boot(&self->fixture, 6);
	ASSERT_NE(NULL, node);
	ioctls = 0;
	ASSERT_EQ(0, fixture_get(node, MANY, 0));
	for (int i = 0; i < 2 * MANY_COUNT; i++)
		ASSERT_EQ(i / 2, fixture_get(node, MANY + i / 2 / 200, i / 2 % 200));
	EXPECT_EQ(1, ioctls);
	EXPECT_EQ(-1, fixture_get(node, MANY, 200));
	EXPECT_EQ(CANOPEN_ABORT_NO_SUB, kco_abort_code());
	kco_node_close(node);
}

static void accept_all(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_accept(request);
}

TEST_F(view, it_holds_nothing_that_a_get_would_refuse)
{
	struct canopen_value empty = { REF_INPUT, 2, .flags = CANOPEN_VALUE_NO_DATA };
	struct canopen_value batch[] = { { REF_INPUT, 2, .data = 77 }, { 0x1000, 0 } };
	struct kco_node *owner = self->fixture.node, *observer = observe(&self->fixture);
	size_t size, page = sysconf(_SC_PAGESIZE);
	const struct canopen_view *view = map_view(observer, &size);

	ASSERT_NE(NULL, view);
	EXPECT_TRUE(view->version == CANOPEN_VIEW_VERSION && !view->reserved);
	EXPECT_EQ(size, sizeof(*view) + view->count * sizeof(*view->values));
	for (size_t i = size; i % page; i++)
		ASSERT_EQ(0, ((const uint8_t *)view)[i]);
	EXPECT_TRUE(!look(view, REF_LABEL, 0).size && !look(view, REF_LABEL, 0).data);

	ASSERT_EQ(0, kco_node_attach(owner, 0));
	ASSERT_EQ(0, kco_node_set_uint(owner, REF_MODE, 0, 1));
	ASSERT_EQ(0, kco_node_claim(owner, REF_MODE, 0, accept_all, NULL, NULL));
	EXPECT_TRUE(!look(view, REF_MODE, 0).size && !look(view, REF_MODE, 0).data);
	EXPECT_EQ(-1, fixture_get(observer, REF_MODE, 0));
	EXPECT_EQ(CANOPEN_ABORT_LOCAL_CONTROL, kco_abort_code());
	EXPECT_EQ(1, fixture_get(owner, REF_MODE, 0));
	ASSERT_EQ(0, kco_node_detach(owner));
	EXPECT_EQ(1, look(view, REF_MODE, 0).data);

	ASSERT_EQ(0, kco_node_set_uint(owner, REF_INPUT, 2, 9));
	ASSERT_EQ(0, kco_node_set(owner, &empty, 1));
	EXPECT_TRUE(!look(view, REF_INPUT, 2).size && !look(view, REF_INPUT, 2).data);
	EXPECT_EQ(-EREMOTEIO, kco_node_get(observer, batch, 2));
	EXPECT_TRUE(batch[0].abort == CANOPEN_ABORT_NO_DATA && batch[0].data == 77);
	EXPECT_EQ(0x00070191, batch[1].data);
	kco_node_close(observer);
}

TEST_F(view, not_even_a_writer_can_map_it_for_writing)
{
	size_t size, page = sysconf(_SC_PAGESIZE);
	int fd = open_view(self->fixture.node, &size);
	void *view = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
	size_t whole = (size + page - 1) / page * page;

	ASSERT_NE(MAP_FAILED, view);
	EXPECT_EQ(FD_CLOEXEC, fcntl(fd, F_GETFD));
	EXPECT_EQ(-1, write(fd, "x", 1));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0));
	EXPECT_EQ(-1, mprotect(view, size, PROT_READ | PROT_WRITE));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, whole + page, PROT_READ, MAP_SHARED, fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, page, PROT_READ, MAP_SHARED, fd, (off_t)whole));
	EXPECT_EQ(MAP_FAILED, mremap(view, whole, whole + page, MREMAP_MAYMOVE));
	EXPECT_EQ(-1, ioctl(kco_node_fd(self->fixture.node), CANOPEN_IOC_STATUS, view));
	EXPECT_EQ(EFAULT, errno);
}

TEST_F(view, another_version_and_reserved_fields_are_refused)
{
	struct canopen_view_open newer = { .version = CANOPEN_VIEW_VERSION + 1 };
	struct canopen_view_open reserved = { CANOPEN_VIEW_VERSION, .reserved = { 0, 1 } };
	int fd = kco_node_fd(self->fixture.node);

	EXPECT_TRUE(ioctl(fd, CANOPEN_IOC_VIEW, &newer) == -1 && errno == EOPNOTSUPP);
	EXPECT_TRUE(ioctl(fd, CANOPEN_IOC_VIEW, &reserved) == -1 && errno == EINVAL);
}

TEST_F(view, a_deleted_node_has_no_values)
{
	struct kco_node *node = self->fixture.node;
	struct canopen_value value = { 0x1000, 0 };
	size_t size;
	const struct canopen_view *view = map_view(node, &size);

	ASSERT_NE(NULL, view);
	ASSERT_EQ(0, kco_node_get(node, &value, 1));
	ASSERT_EQ(0, kco_node_delete(node));
	EXPECT_EQ(-ENODEV, kco_node_get(node, &value, 1));
	EXPECT_EQ(-ENODEV, kco_node_get_uint(node, 0x1000, 0, &(uint64_t){ 0 }));
	EXPECT_TRUE(!map_view(node, &size) && errno == ENODEV);
	kco_node_close(node);
	self->fixture.node = NULL;
	EXPECT_EQ(1, view->seq % 2);
}

TEST_F(view, a_mapping_in_a_child_does_not_hide_the_loss_of_the_owner)
{
	struct kco_node *owner = kco_node_open(kco_node_name(self->fixture.node), KCO_WRITER);
	pid_t child;

	ASSERT_EQ(0, kco_node_attach(owner, 0));
	ASSERT_EQ(0x00070191, fixture_get(owner, 0x1000, 0));
	child = spawn();
	if (!child) {
		close(kco_node_fd(owner));
		pause();
	}
	kco_node_close(owner);
	EXPECT_TRUE(bus_expect(self->fixture.bus, "085#0061*"));
	EXPECT_TRUE(end(child));
}

/* Every change gives all of @values the same number. */
static void expect_whole_changes(struct __test_metadata *_metadata, struct kco_node *node,
				 struct canopen_value *values, size_t count)
{
	int64_t deadline = fixture_ms() + bus_patience();
	unsigned int changes = 0;
	uint64_t last = 0;

	for (unsigned int reads = 1; changes < CHANGES; reads++) {
		ioctls = 0;
		ASSERT_EQ(0, kco_node_get(node, values, count));
		for (size_t i = 1; i < count; i++)
			ASSERT_EQ(values[0].data, values[i].data);
		if (!ioctls && values[0].data != last) {
			last = values[0].data;
			changes++;
		}
		if (reads % 1024 == 0) {
			ASSERT_GT(deadline, fixture_ms());
			fixture_pause();
		}
	}
}

TEST_F(view, no_reader_sees_half_a_batch)
{
	struct canopen_value values[64];
	struct kco_node *node;
	pid_t writer;

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		fixture_add(self->fixture.dict, MANY, i, CANOPEN_TYPE_U64, "0");
		values[i] = (struct canopen_value){ MANY, i };
	}
	node = fixture_boot(&self->fixture, 6);
	ASSERT_NE(NULL, node);
	writer = spawn();
	while (!writer) {
		for (size_t i = 0; i < ARRAY_SIZE(values); i++)
			values[i].data += 0x100000001;
		if (kco_node_set(node, values, ARRAY_SIZE(values)))
			_exit(1);
	}
	expect_whole_changes(_metadata, node, values, ARRAY_SIZE(values));
	EXPECT_TRUE(end(writer));
	kco_node_close(node);
}

TEST_F(view, no_reader_sees_half_an_rpdo)
{
	struct canopen_value values[] = { { REF_OUTPUT, 1 }, { REF_OUTPUT, 2 } };
	struct bus *bus = self->fixture.bus;
	pid_t master;

	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1400, 1, 0x80000205, 4));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1600, 0, 0, 1));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1600, 2, 0x62000208, 4));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1600, 0, 2, 1));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1400, 1, 0x205, 4));
	ASSERT_EQ(0, kco_nmt_local(self->fixture.node, CANOPEN_NMT_START));
	master = spawn();
	if (!master) {
		for (uint8_t n = 0; bus_send(bus, "205#%02X%02X", n, n); n++)
			;
		_exit(1);
	}
	expect_whole_changes(_metadata, self->fixture.node, values, ARRAY_SIZE(values));
	EXPECT_TRUE(end(master));
}

/* Return: an exit status, which is 0 if nothing but the node's deletion has ended it. */
static int map_again_and_again(struct kco_node *node, atomic_uint *rounds)
{
	struct canopen_view *view;
	size_t size;

	while ((view = map_view(node, &size))) {
		if (look(view, 0x1000, 0).data != 0x00070191 || munmap(view, size))
			return 1;
		++*rounds;
	}
	return errno != ENODEV;
}

static void race_with_deletion(struct __test_metadata *_metadata, struct node_fixture *fixture,
			       bool busy)
{
	atomic_uint *rounds = mmap(NULL, sizeof(*rounds), PROT_READ | PROT_WRITE,
				   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct workers_fixture workers;
	pid_t mappers[3];

	ASSERT_NE(MAP_FAILED, rounds);
	for (size_t i = 0; i < ARRAY_SIZE(mappers); i++) {
		mappers[i] = spawn();
		if (!mappers[i])
			_exit(map_again_and_again(fixture->node, rounds));
	}
	ASSERT_TRUE(!busy || workers_start(&workers, fixture));
	EXPECT_TRUE(EVENTUALLY(*rounds >= 50));
	ASSERT_EQ(0, kco_node_delete(fixture->node));
	EXPECT_TRUE(!busy || workers_await_enodev(&workers));
	for (size_t i = 0; i < ARRAY_SIZE(mappers); i++)
		EXPECT_EQ(0, fixture_reap(mappers[i]));
}

TEST_F(view, it_comes_and_goes_until_the_node_is_deleted)
{
	for (int i = 0; i < 4; i++) {
		race_with_deletion(_metadata, &self->fixture, i == 0);
		kco_node_close(self->fixture.node);
		bus_drain(self->fixture.bus);
		self->fixture.node = fixture_boot(&self->fixture, REF_ID);
		ASSERT_NE(NULL, self->fixture.node);
	}
}

TEST_HARNESS_MAIN
