// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The state file is never written in place. A new one is synced and renamed over it, so
 * that a crash or a power cut finds the old state or the new.
 */

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"
#include "store.h"

#define FILE_MODE   0640
#define FOLDER_MODE 0755

/* Enter @name, making it if it is missing. Closes @parent. */
static int enter_folder(int parent, const char *name)
{
	int fd = -1, saved;

	if (mkdirat(parent, name, FOLDER_MODE) ? errno == EEXIST : !fsync(parent))
		fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	saved = errno;
	close(parent);
	errno = saved;
	return fd;
}

/* Like "mkdir -p", but the new folders survive a power cut. Return: a descriptor, or -1. */
static int open_folder(const char *path)
{
	char copy[PATH_MAX], *rest, *name;
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0 || errno != ENOENT || !*path)
		return fd;
	snprintf(copy, sizeof(copy), "%s", path);
	fd = open(*path == '/' ? "/" : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	for (name = strtok_r(copy, "/", &rest); name && fd >= 0; name = strtok_r(NULL, "/", &rest))
		fd = enter_folder(fd, name);
	return fd;
}

static int take_lock(struct kci_store *store, const char *folder, const char *name)
{
	char file[NAME_MAX];

	snprintf(file, sizeof(file), "%s.lock", name);
	store->lock = openat(store->folder, file, O_RDONLY | O_CREAT | O_CLOEXEC, FILE_MODE);
	if (store->lock < 0)
		return kci_fail_errno("cannot create %s/%s", folder, file);
	if (!flock(store->lock, LOCK_EX | LOCK_NB))
		return 0;
	if (errno == EWOULDBLOCK)
		return kci_fail(EBUSY, "another device uses %s: give each its own name or folder",
				store->path);
	return kci_fail_errno("cannot lock %s/%s", folder, file);
}

static int read_state(struct kci_state *state, int fd)
{
	struct stat about;
	ssize_t got = 0;
	size_t size = 0;
	char *data;
	int err;

	if (fstat(fd, &about))
		return kci_fail(errno, "%m");
	if (!S_ISREG(about.st_mode))
		return kci_fail(EINVAL, "it is not a regular file");
	if (about.st_size > KCI_STATE_MAX_SIZE)
		return kci_fail(EBADMSG, "it is larger than %d MiB", KCI_STATE_MAX_SIZE >> 20);
	data = malloc(about.st_size + 1);
	if (!data)
		return kci_no_memory();

	while ((got = TEMP_FAILURE_RETRY(read(fd, data + size, about.st_size - size))) > 0)
		size += got;
	if (got < 0)
		err = kci_fail(errno == EIO ? EBADMSG : errno, "%s", strerror(errno));
	else
		err = kci_state_decode(state, data, size);
	free(data);
	return err;
}

/* kco_error() says what the damage is. The lock makes it safe to look before renaming. */
static int set_aside(struct kci_store *store)
{
	char aside[NAME_MAX];
	unsigned int n = 0;
	struct stat about;

	do {
		snprintf(aside, sizeof(aside), "%s.damaged-%u", store->file, ++n);
	} while (!fstatat(store->folder, aside, &about, AT_SYMLINK_NOFOLLOW));

	if (renameat(store->folder, store->file, store->folder, aside) || fsync(store->folder))
		return kci_fail_errno("%s is damaged (%s), and cannot be set aside", store->path,
				      kco_error());
	kci_fail(EBADMSG, "%s is damaged (%s): kept as %s, starting from the defaults", store->path,
		 kco_error(), aside);
	return KCI_STORE_DAMAGED;
}

static int load(struct kci_store *store)
{
	int fd = openat(store->folder, store->file, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int err;

	if (fd < 0)
		return errno == ENOENT ? 0 : kci_fail_errno("cannot open %s", store->path);
	err = read_state(&store->state, fd);
	close(fd);
	if (err == -EBADMSG)
		return set_aside(store);
	return err ? kci_fail(err, "cannot load %s: %s", store->path, kco_error()) : 0;
}

int kci_store_open(struct kci_store *store, const char *folder, const char *name)
{
	int ret;

	*store = (struct kci_store){ .lock = -1 };
	if (asprintf(&store->path, "%s/%s.state", folder, name) < 0) {
		store->path = NULL;
		return kci_no_memory();
	}
	store->file = store->path + strlen(folder) + 1;

	store->folder = open_folder(folder);
	if (store->folder < 0)
		ret = kci_fail_errno("cannot use %s as the state folder", folder);
	else
		ret = take_lock(store, folder, name);
	if (!ret)
		ret = load(store);
	if (ret < 0)
		kci_store_close(store);
	return ret;
}

void kci_store_close(struct kci_store *store)
{
	if (store->path && store->lock >= 0)
		close(store->lock);
	if (store->path && store->folder >= 0)
		close(store->folder);
	free(store->path);
	kci_state_clear(&store->state);
	*store = (struct kci_store){};
}

/* Return: 0 or -errno. Closes @fd. */
static int write_through(int fd, const char *data, size_t size)
{
	int err = 0;

	while (size && !err) {
		ssize_t done = TEMP_FAILURE_RETRY(write(fd, data, size));

		if (done <= 0) {
			err = done ? -errno : -ENOSPC;
		} else {
			data += done;
			size -= done;
		}
	}
	if (!err && fsync(fd))
		err = -errno;
	if (close(fd) && !err)
		err = -errno;
	return err;
}

static int replace_file(struct kci_store *store, const void *data, size_t size)
{
	char draft[NAME_MAX];
	int fd, err;

	snprintf(draft, sizeof(draft), "%s.new", store->file);
	/* What a crash left behind, which might also be a link to elsewhere. */
	unlinkat(store->folder, draft, 0);
	fd = openat(store->folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
	err = fd < 0 ? -errno : write_through(fd, data, size);
	if (!err &&
	    (renameat(store->folder, draft, store->folder, store->file) || fsync(store->folder)))
		err = -errno;
	if (!err)
		return 0;
	unlinkat(store->folder, draft, 0);
	return kci_fail(err, "cannot save %s: %s", store->path, strerror(-err));
}

int kci_store_commit(struct kci_store *store, struct kci_state *next)
{
	int err = 0;

	if (store->path) {
		size_t size;
		void *data = kci_state_encode(next, &size);

		err = data ? replace_file(store, data, size) : -errno;
		free(data);
	}
	if (err) {
		kci_state_clear(next);
		return err;
	}
	kci_state_clear(&store->state);
	store->state = *next;
	*next = (struct kci_state){};
	return 0;
}
