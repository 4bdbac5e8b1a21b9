// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The files of program download. FILE is never written in place: a draft, FILE.new, is synced,
 * verified and renamed over it, so that a crash or a power cut finds the old image or the new.
 */

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <linux/fs.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "device/program.h"
#include "storage/store.h"

#define DRAFT_MODE  0600
#define IMAGE_MODE  0644
#define PERMISSIONS 0777

#define CHECK_LIMIT_MS 120000
#define CHECK_POLL_MS  20
#define MAX_ERROR      CO_FLASH_ERROR(UINT32_MAX)

/* The key has made sure that there is room for the suffix. */
static const char *sibling(const struct kci_image *image, const char *suffix, char name[PATH_MAX])
{
	snprintf(name, PATH_MAX, "%s%s", image->path, suffix);
	return name;
}

/* A lock that cannot be made keeps nobody from starting: the disk may recover. */
int kci_image_lock(struct kci_image *image)
{
	char name[PATH_MAX];

	image->lock = open(sibling(image, ".lock", name),
			   O_RDONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, IMAGE_MODE);
	if (image->lock < 0 && (errno == ENOENT || errno == ENOTDIR))
		return kci_fail_errno("program: cannot use the folder of %s", image->path);
	if (image->lock >= 0 && flock(image->lock, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return kci_fail(EBUSY, "program: another device uses %s: give each its own file",
				image->path);
	return 0;
}

int kci_image_drop_draft(struct kci_image *image)
{
	char name[PATH_MAX];

	if (image->draft >= 0)
		close(image->draft);
	image->draft = -1;
	unlink(sibling(image, ".new", name));
	return 0;
}

static int give_up(struct kci_image *image, unsigned int error, int err)
{
	image->error = error;
	kci_image_drop_draft(image);
	return err;
}

static int fail_on_disk(struct kci_image *image, const char *verb)
{
	bool is_denied = errno == EROFS || errno == EACCES || errno == EPERM;
	int err = kci_fail_errno("cannot %s %s.new", verb, image->path);

	return give_up(image, is_denied ? CO_FLASH_PROTECTED : CO_FLASH_WRITE, err);
}

int kci_image_identify(struct kci_image *image)
{
	int fd = open(image->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	uint32_t crc = 0;
	ssize_t got = -1;
	int err = 0;

	while (fd >= 0 && (got = read(fd, image->buffer, KCI_PROGRAM_BUFFER)) > 0 && !image->hurry)
		crc = kci_crc32(crc, image->buffer, got);
	if (got >= 0)
		image->crc = crc;
	else if (errno != ENOENT)
		err = kci_fail_errno("cannot read %s", image->path);
	if (fd >= 0)
		close(fd);
	/* A crash may have left a draft. */
	return give_up(image, CO_FLASH_NO_PROGRAM, err);
}

int kci_image_append(struct kci_image *image)
{
	char name[PATH_MAX];
	int err;

	if (image->draft < 0) {
		kci_image_drop_draft(image);
		image->draft_crc = 0;
		image->draft = open(sibling(image, ".new", name),
				    O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DRAFT_MODE);
	}
	if (image->draft < 0)
		return fail_on_disk(image, "make");
	err = kci_write_all(image->draft, image->buffer, image->fill);
	if (err) {
		errno = -err;
		return fail_on_disk(image, "write");
	}
	image->draft_crc = kci_crc32(image->draft_crc, image->buffer, image->fill);
	return 0;
}

/* The command reads what anyone on the bus may have sent, so it inherits as little as can be. */
static int spawn_check(const struct kci_image *image, const char *draft, pid_t *pid)
{
	char *const arguments[] = { image->check, (char *)draft, NULL };
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none, all;
	int err;

	/* Capabilities belong to a thread, and this one ends with its job. */
	prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0);
	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &all);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
						      POSIX_SPAWN_SETSID);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	err = posix_spawn(pid, image->check, &actions, &attributes, arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return err ? kci_fail(err, "cannot run %s: %s", image->check, strerror(err)) : 0;
}

/* Return: the command's exit status, or -errno. */
static int await_check(const struct kci_image *image, pid_t pid)
{
	int status;

	for (int waited = 0; waited < CHECK_LIMIT_MS && !image->hurry; waited += CHECK_POLL_MS) {
		pid_t ended = waitpid(pid, &status, WNOHANG);

		if (ended < 0)
			return kci_fail_errno("cannot wait for %s", image->check);
		if (ended && WIFEXITED(status))
			return WEXITSTATUS(status);
		if (ended)
			return kci_fail(EIO, "%s was ended by signal %d", image->check,
					WTERMSIG(status));
		poll(NULL, 0, CHECK_POLL_MS);
	}
	kill(-pid, SIGKILL);
	waitpid(pid, &status, 0);
	return kci_fail(ETIMEDOUT, "%s did not finish in time", image->check);
}

static int verify_draft(struct kci_image *image, const char *draft)
{
	int verdict = image->verify ? image->verify(draft, image->data) : 0;
	pid_t pid;

	if (verdict)
		return give_up(image,
			       verdict > 0 && verdict <= (int)MAX_ERROR ? verdict : CO_FLASH_DATA,
			       kci_fail(EBADMSG, "the application rejects it (%d)", verdict));
	if (!image->check)
		return 0;
	verdict = spawn_check(image, draft, &pid);
	if (!verdict)
		verdict = await_check(image, pid);
	if (verdict > 0)
		return give_up(image, CO_FLASH_DATA,
			       kci_fail(EBADMSG, "%s rejects it with exit status %d", image->check,
					verdict));
	return verdict ? give_up(image, CO_FLASH_OTHER, verdict) : 0;
}

/* If this fails, a power cut may bring the old image back, which is no loss. */
static void sync_folder(const struct kci_image *image)
{
	char name[PATH_MAX];
	int fd = open(dirname((char *)sibling(image, "", name)),
		      O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

int kci_image_install(struct kci_image *image)
{
	char draft[PATH_MAX], previous[PATH_MAX];
	int err = kci_image_append(image);
	struct stat old;

	if (!err)
		err = verify_draft(image, sibling(image, ".new", draft));
	if (err)
		return err;
	/* Not every file system has modes. */
	fchmod(image->draft, stat(image->path, &old) ? IMAGE_MODE : old.st_mode & PERMISSIONS);
	if (fsync(image->draft))
		return fail_on_disk(image, "write");
	/* A program that is open for writing cannot be run. */
	close(image->draft);
	image->draft = -1;

	/* musl has no renameat2(). */
	if (!syscall(SYS_renameat2, AT_FDCWD, draft, AT_FDCWD, image->path, RENAME_EXCHANGE))
		rename(draft, sibling(image, ".old", previous));
	else if (rename(draft, image->path))
		return fail_on_disk(image, "rename");
	sync_folder(image);
	image->crc = image->draft_crc;
	return 0;
}
