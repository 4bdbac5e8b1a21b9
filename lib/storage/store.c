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

#define SUFFIX	      ".state"
#define FILE_MODE     0640
#define READABLE_MODE 0644
#define FOLDER_MODE   0755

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

/* What a disk or its owner can do to a device whose settings are right. */
static bool is_denial(int err)
{
	return err == EACCES || err == EPERM || err == EROFS || err == ENOSPC || err == EDQUOT ||
	       err == EIO;
}

/* What root makes belongs to the folder's owner, who would otherwise be locked out. */
static int create_file(struct kci_store *store, const char *name, mode_t mode)
{
	int fd = openat(store->folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	struct stat folder;

	if (fd < 0 || geteuid() || fstat(store->folder, &folder) || !folder.st_uid)
		return fd;
	/* Root may lack CAP_CHOWN. Reading is all that the owner needs, to load and replace it. */
	if (fchown(fd, folder.st_uid, folder.st_gid))
		fchmod(fd, READABLE_MODE);
	return fd;
}

/* A lock file that cannot be made or opened keeps nobody from starting. */
static int take_lock(struct kci_store *store)
{
	int name_length = strlen(store->file) - strlen(SUFFIX);
	char file[NAME_MAX];
	int fd, err;

	snprintf(file, sizeof(file), "%.*s.lock", name_length, store->file);
	fd = create_file(store, file, READABLE_MODE);
	if (fd < 0)
		fd = openat(store->folder, file, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 && (errno == ENOENT || is_denial(errno)))
		return 0;
	if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB)) {
		store->lock = fd;
		return 0;
	}
	if (errno == EWOULDBLOCK)
		err = kci_fail(EBUSY, "another device uses %s: give each its own name or folder",
			       store->path);
	else
		err = kci_fail_errno("cannot lock %s", store->path);
	if (fd >= 0)
		close(fd);
	return err;
}

/* Get the folder and the lock, as far as they are still missing. */
static int reach_folder(struct kci_store *store)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof(folder), "%.*s", (int)(store->file - 1 - store->path), store->path);
	if (store->folder < 0)
		store->folder = open_folder(folder);
	if (store->folder < 0)
		return kci_fail_errno("cannot use %s as the state folder", folder);
	return store->lock < 0 ? take_lock(store) : 0;
}

static int read_state(struct kci_store *store, int fd)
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

	do {
		got = read(fd, data + size, about.st_size - size);
		if (got > 0)
			size += got;
	} while (got > 0 || (got < 0 && errno == EINTR));
	if (got < 0)
		err = kci_fail(errno == EIO ? EBADMSG : errno, "%s", strerror(errno));
	else
		err = kci_state_decode(&store->state, data, size);
	if (err) {
		free(data);
		return err;
	}
	store->image = data;
	store->image_size = size;
	return 0;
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
	err = read_state(store, fd);
	close(fd);
	if (err == -EBADMSG)
		return set_aside(store);
	return err ? kci_fail(err, "cannot load %s: %s", store->path, kco_error()) : 0;
}

static int judge_access(struct kci_store *store, int ret)
{
	if (ret < 0 && is_denial(-ret)) {
		store->unread = true;
		kci_fail(ret, "%s; starting from the defaults: check its owner and its disk",
			 kco_error());
		return KCI_STORE_DAMAGED;
	}
	if (ret || !faccessat(store->folder, ".", W_OK, AT_EACCESS) || !is_denial(errno))
		return ret;
	kci_fail_errno("nothing can be saved in the folder of %s", store->path);
	return KCI_STORE_READ_ONLY;
}

int kci_store_open(struct kci_store *store, const char *folder, const char *name)
{
	int ret;

	*store = (struct kci_store){ .folder = -1, .lock = -1 };
	if (strlen(folder) >= PATH_MAX)
		return kci_fail(ENAMETOOLONG, "the name of the state folder is too long");
	if (asprintf(&store->path, "%s/%s" SUFFIX, folder, name) < 0) {
		store->path = NULL;
		return kci_no_memory();
	}
	store->file = store->path + strlen(folder) + 1;

	ret = reach_folder(store);
	if (!ret)
		ret = load(store);
	ret = judge_access(store, ret);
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
	free(store->image);
	kci_state_clear(&store->state);
	*store = (struct kci_store){};
}

int kci_write_all(int fd, const void *data, size_t size)
{
	for (const char *rest = data; size;) {
		ssize_t done = write(fd, rest, size);

		if (done < 0 && errno == EINTR)
			continue;
		if (done <= 0)
			return done ? -errno : -ENOSPC;
		rest += done;
		size -= done;
	}
	return 0;
}

/* Return: 0 or -errno. Closes @fd. */
static int write_through(int fd, const char *data, size_t size)
{
	int err = kci_write_all(fd, data, size);

	if (!err && fsync(fd))
		err = -errno;
	if (close(fd) && !err)
		err = -errno;
	return err;
}

/* Return: 0 or -errno, without a message. The folder has yet to be synced. */
static int replace_file(struct kci_store *store, const void *data, size_t size)
{
	char draft[NAME_MAX];
	int fd, err;

	snprintf(draft, sizeof(draft), "%s.new", store->file);
	/* What a crash left behind, which might also be a link to elsewhere. */
	unlinkat(store->folder, draft, 0);
	fd = create_file(store, draft, FILE_MODE);
	err = fd < 0 ? -errno : write_through(fd, data, size);
	if (!err && renameat(store->folder, draft, store->folder, store->file))
		err = -errno;
	if (err)
		unlinkat(store->folder, draft, 0);
	return err;
}

static bool put_old_file_back(struct kci_store *store)
{
	if (store->image ? replace_file(store, store->image, store->image_size) :
			   unlinkat(store->folder, store->file, 0))
		return false;
	fsync(store->folder);
	return true;
}

/*
 * A rename that cannot be synced may not survive a power cut, so it is taken back. If even that
 * fails, the new file is what the next start will find, and the save has to count.
 */
static int write_image(struct kci_store *store, const void *data, size_t size)
{
	int err = replace_file(store, data, size);

	if (!err && fsync(store->folder)) {
		err = -errno;
		if (!put_old_file_back(store))
			err = 0;
	}
	return err ? kci_fail(err, "cannot save %s: %s", store->path, strerror(-err)) : 0;
}

int kci_store_write(struct kci_store *store, const struct kci_state *next)
{
	int err = reach_folder(store);
	struct stat about;
	size_t size;
	void *image;

	if (err)
		return err;
	if (store->unread &&
	    (!fstatat(store->folder, store->file, &about, AT_SYMLINK_NOFOLLOW) || errno != ENOENT))
		return kci_fail(EEXIST, "cannot save over %s, which could not be loaded: %s",
				store->path, "remove it, or make it readable and restart");
	store->unread = false;

	image = kci_state_encode(next, &size);
	err = image ? write_image(store, image, size) : -errno;
	if (err) {
		free(image);
		return err;
	}
	free(store->image);
	store->image = image;
	store->image_size = size;
	return 0;
}
