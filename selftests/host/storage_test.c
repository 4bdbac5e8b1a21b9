// SPDX-License-Identifier: GPL-2.0-only
/* The state file: its bytes, damage, a full disk, and a kill at each step of a save. */
#include <fcntl.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "internal.h"
#include "storage/store.h"

#include "harness.h"

/* Node-ID 12. The checksum is from zlib. */
static const char id_12[] = "KCOSTATE\1\0\0\0\x24\0\0\0"
			    "\0\1\0\1\7\0\0\0\4\0\0\0\x0c\0\0\0"
			    "\x71\xf7\x32\x8c";
#define ID_12_SIZE (sizeof(id_12) - 1)

FIXTURE(store)
{
	char folder[32];
};

FIXTURE_SETUP(store)
{
	strcpy(self->folder, "/tmp/store.XXXXXX");
	ASSERT_NE(NULL, mkdtemp(self->folder));
	ASSERT_EQ(0, chdir(self->folder));
}

FIXTURE_TEARDOWN(store)
{
	char command[64];

	snprintf(command, sizeof(command), "rm -r %s", self->folder);
	EXPECT_EQ(0, system(command));
}

static bool put_file(const void *data, size_t size)
{
	FILE *file = fopen("a.state", "w");

	return file && fwrite(data, 1, size, file) == size && !fclose(file);
}

static bool file_is(const char *name, const void *data, size_t size)
{
	char got[2 * ID_12_SIZE];
	int fd = open(name, O_RDONLY);
	bool same = read(fd, got, sizeof(got)) == size && !memcmp(got, data, size);

	close(fd);
	return same;
}

static int commit(struct kci_store *store, uint32_t id)
{
	struct kci_state next = {};
	int err = kci_state_put_number(&next, KCI_KEY_NODE_ID, id);

	if (!err)
		err = kci_store_write(store, &next);
	kci_state_clear(&next);
	return err;
}

/* The ID in a sound file, 0 if it has none, or else -1. */
static int stored_id(void)
{
	struct kci_store store;
	uint32_t id = 0;
	int ret = kci_store_open(&store, ".", "a");

	kci_state_get_number(&store.state, KCI_KEY_NODE_ID, &id);
	kci_store_close(&store);
	return ret ? -1 : id;
}

TEST_F(store, the_file_has_the_documented_bytes)
{
	struct kci_store store;

	ASSERT_EQ(0, kci_store_open(&store, "new/folder", "a"));
	ASSERT_EQ(0, commit(&store, 12));
	kci_store_close(&store);
	EXPECT_TRUE(file_is("new/folder/a.state", id_12, ID_12_SIZE));
}

TEST_F(store, each_flipped_bit_and_each_cut_is_damage_and_is_kept)
{
	for (size_t n = 0; n < 9 * ID_12_SIZE; n++) {
		size_t size = n < ID_12_SIZE ? n : ID_12_SIZE, bit = n - size;
		char bad[sizeof(id_12)], aside[32];

		memcpy(bad, id_12, sizeof(bad));
		if (size == ID_12_SIZE)
			bad[bit / 8] ^= 1 << bit % 8;
		ASSERT_TRUE(put_file(bad, size));
		ASSERT_EQ(-1, stored_id());
		snprintf(aside, sizeof(aside), "a.state.damaged-%zu", n + 1);
		ASSERT_NE(NULL, strstr(kco_error(), aside));
		ASSERT_TRUE(file_is(aside, bad, size));
		ASSERT_EQ(0, stored_id());
	}
}

TEST_F(store, a_later_format_is_refused_and_left_alone)
{
	char later[sizeof(id_12)];

	memcpy(later, id_12, sizeof(later));
	later[8] = 2;
	kci_put_le(later + ID_12_SIZE - 4, 4, kci_crc32(0, later, ID_12_SIZE - 4));
	ASSERT_TRUE(put_file(later, ID_12_SIZE));
	EXPECT_EQ(-1, stored_id());
	EXPECT_NE(NULL, strstr(kco_error(), "it has format 2"));
	EXPECT_TRUE(file_is("a.state", later, ID_12_SIZE));
}

TEST_F(store, a_second_device_cannot_use_the_same_file)
{
	struct kci_store first, second;

	ASSERT_EQ(0, kci_store_open(&first, ".", "a"));
	EXPECT_EQ(-EBUSY, kci_store_open(&second, ".", "a"));
	kci_store_close(&first);
}

TEST_F(store, a_write_that_fails_at_any_byte_keeps_the_old_state)
{
	struct rlimit usual, small;
	struct kci_store store;
	uint32_t id = 0;

	ASSERT_TRUE(put_file(id_12, ID_12_SIZE));
	ASSERT_EQ(0, kci_store_open(&store, ".", "a"));
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	for (small = usual, small.rlim_cur = 0; small.rlim_cur < ID_12_SIZE; small.rlim_cur++) {
		int err = setrlimit(RLIMIT_FSIZE, &small) ?: commit(&store, 13);

		setrlimit(RLIMIT_FSIZE, &usual);
		ASSERT_EQ(-EFBIG, err);
		ASSERT_TRUE(file_is("a.state", id_12, ID_12_SIZE));
		ASSERT_NE(0, access("a.state.new", F_OK));
	}
	kci_state_get_number(&store.state, KCI_KEY_NODE_ID, &id);
	EXPECT_EQ(12, id);
	kci_store_close(&store);
}

/* Saves ID 13 in a child, which dies at its system call's entry or exit number @stops. */
static bool save_until(int stops)
{
	struct kci_store store;
	pid_t child = fork();
	int status;

	if (!child) {
		if (kci_store_open(&store, ".", "a") || ptrace(PTRACE_TRACEME) || raise(SIGSTOP))
			abort();
		_exit(commit(&store, 13));
	}
	while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
		if (stops--)
			ptrace(PTRACE_SYSCALL, child, NULL, NULL);
		else
			kill(child, SIGKILL);
	}
	return WIFEXITED(status) && !WEXITSTATUS(status);
}

TEST_F(store, a_kill_at_any_moment_leaves_the_old_state_or_the_new)
{
	int stops = 0, old = 0;
	bool finished = false;

	while (!finished) {
		int id;

		ASSERT_TRUE(put_file(id_12, ID_12_SIZE));
		finished = save_until(stops++);
		id = stored_id();
		ASSERT_TRUE(id == 13 || (id == 12 && !finished)) TH_LOG("stop %d: %d", stops, id);
		ASSERT_GT(1000, stops);
		old += id == 12;
	}
	EXPECT_LT(8, old);
	EXPECT_LT(old + 2, stops);
}

TEST_HARNESS_MAIN
