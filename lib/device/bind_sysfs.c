// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding a device in sysfs by a name that does not depend on the order of probing; its files. */

#include <dirent.h>
#include <fcntl.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "device/bind_internal.h"
#include "device/bind_port.h"
#include "dict/number.h"
#include "dict/text.h"

#define LIST_SIZE 160

/* What a device may be called; the first that it has is the one to suggest. */
enum alias {
	ALIAS_LABEL,
	ALIAS_NAME,
	ALIAS_PARENT,
	ALIAS_FOLDER,
	ALIASES
};

typedef char aliases_t[ALIASES][NAME_MAX + 1];

/* Return: 0, or -errno without a message. */
static int read_file(int dir, const char *file, char *text, size_t size)
{
	int fd = openat(dir, file, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : read(fd, text, size - 1);
	int err = length < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	while (length > 0 && kci_is_blank(text[length - 1]))
		length--;
	text[length < 0 ? 0 : length] = '\0';
	return err;
}

/* A device of a class has a link to its parent; one on a bus lies in its parent's folder. */
static void read_parent(const char *path, char *name, size_t size)
{
	static const char *const ways[] = { "device", ".." };
	char link[PATH_MAX], *parent = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(ways) && !parent; i++) {
		snprintf(link, sizeof(link), "%s/%s", path, ways[i]);
		parent = realpath(link, NULL);
	}
	snprintf(name, size, "%s", parent ? strrchr(parent, '/') + 1 : "");
	free(parent);
}

/* Return: the device's folder, open, or -1. */
static int read_aliases(const struct kci_sysfs *sysfs, const char *folder, const char *name,
			aliases_t aliases)
{
	char path[sizeof(sysfs->path)];
	int dir;

	memset(aliases, 0, sizeof(aliases_t));
	snprintf(path, sizeof(path), "%s/%s", folder, name);
	dir = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	strcpy(aliases[ALIAS_FOLDER], name);
	/* An LED's folder has the name that it was given, and LEDs share their parents. */
	if (dir >= 0 && sysfs->binding.source != KCI_SOURCE_LED) {
		read_file(dir, "label", aliases[ALIAS_LABEL], sizeof(aliases[0]));
		read_file(dir, "name", aliases[ALIAS_NAME], sizeof(aliases[0]));
		read_parent(path, aliases[ALIAS_PARENT], sizeof(aliases[0]));
	}
	return dir;
}

static bool has_alias(aliases_t aliases, const char *name)
{
	for (enum alias alias = 0; alias < ALIASES; alias++) {
		if (!strcmp(aliases[alias], name))
			return true;
	}
	return false;
}

static const char *best_alias(aliases_t aliases)
{
	enum alias alias = 0;

	while (!*aliases[alias])
		alias++;
	return aliases[alias];
}

static int is_visible(const struct dirent *entry)
{
	return *entry->d_name != '.';
}

const char *kci_sysfs_channel(const struct kci_sysfs *sysfs)
{
	return strrchr(sysfs->binding.place, '/') + 1;
}

int kci_sysfs_find(struct kci_sysfs *sysfs, const char *folder, const char *what)
{
	char wanted[KCI_MAX_BINDING + 1], all[LIST_SIZE] = "", alike[LIST_SIZE] = "";
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, is_visible, versionsort), found = 0;

	strcpy(wanted, sysfs->binding.place);
	if (sysfs->binding.source != KCI_SOURCE_LED)
		*strrchr(wanted, '/') = '\0';
	for (int i = 0; i < count; free(entries[i++])) {
		char both[2 * NAME_MAX + 8];
		aliases_t aliases;
		int dir = read_aliases(sysfs, folder, entries[i]->d_name, aliases);

		if (dir < 0)
			continue;
		kci_list_word(all, sizeof(all), best_alias(aliases));
		if (has_alias(aliases, wanted)) {
			snprintf(both, sizeof(both), "%s (%s)", aliases[ALIAS_PARENT],
				 aliases[ALIAS_FOLDER]);
			kci_list_word(alike, sizeof(alike), both);
			if (!found++) {
				snprintf(sysfs->path, sizeof(sysfs->path), "%s/%s", folder,
					 aliases[ALIAS_FOLDER]);
				sysfs->dir = dir;
				continue;
			}
		}
		close(dir);
	}
	free(entries);

	if (found > 1)
		return kci_fail(ENOTUNIQ, "%d %ss are called %s: name one of %s", found, what,
				wanted, alike);
	if (!found && !*all)
		return kci_fail(ENOENT, "there is no %s at all in %s: load its driver", what,
				folder);
	if (!found)
		return kci_fail(ENOENT, "no %s is called %s: load its driver, or name one of %s",
				what, wanted, all);
	return 0;
}

static int fail_file(const struct kci_sysfs *sysfs, int err, const char *verb, const char *file)
{
	const char *cure = "";

	if (err == EACCES || err == EPERM)
		cure = ": give the file to a group of this user with a udev rule";
	else if (err == EROFS)
		cure = ": allow it with ReadWritePaths= in the unit, or mount /sys writable";
	return kci_fail(err, "cannot %s %s/%s (%s)%s", verb, sysfs->path, file, strerror(err),
			cure);
}

int kci_sysfs_enter(struct kci_sysfs *sysfs, const char *name)
{
	int dir = openat(sysfs->dir, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	size_t used = strlen(sysfs->path);

	if (dir < 0)
		return fail_file(sysfs, errno, "open", name);
	close(sysfs->dir);
	sysfs->dir = dir;
	snprintf(sysfs->path + used, sizeof(sysfs->path) - used, "/%s", name);
	return 0;
}

bool kci_sysfs_pick(struct kci_sysfs *sysfs, const char *format, ...)
{
	struct stat status;
	va_list args;

	va_start(args, format);
	vsnprintf(sysfs->file, sizeof(sysfs->file), format, args);
	va_end(args);
	return !fstatat(sysfs->dir, sysfs->file, &status, 0) && S_ISREG(status.st_mode);
}

void kci_sysfs_list(struct kci_sysfs *sysfs, const char *prefix, const char *suffix, char *list,
		    size_t size)
{
	struct dirent **entries = NULL;
	int count = scandir(sysfs->path, &entries, is_visible, versionsort);

	for (int i = 0; i < count; free(entries[i++])) {
		char *name = entries[i]->d_name;
		size_t length = strlen(name);

		if (length <= strlen(prefix) + strlen(suffix) || !kci_after(name, prefix) ||
		    strcmp(name + length - strlen(suffix), suffix))
			continue;
		name[length - strlen(suffix)] = '\0';
		kci_list_word(list, size, name + strlen(prefix));
	}
	free(entries);
}

/* Return: a descriptor, or -errno. */
static int open_file(struct kci_sysfs *sysfs, const char *file, int mode)
{
	int fd = openat(sysfs->dir, file, mode | O_CLOEXEC);

	return fd < 0 ? fail_file(sysfs, errno, mode == O_RDONLY ? "read" : "write", file) : fd;
}

int kci_sysfs_allowed(struct kci_sysfs *sysfs, const char *file, int mode)
{
	int fd = open_file(sysfs, file, mode);

	if (fd < 0)
		return fd;
	close(fd);
	return 0;
}

int kci_sysfs_claim(struct kci_sysfs *sysfs)
{
	int fd;

	if (!kci_binding_is_output(&sysfs->binding))
		return kci_sysfs_allowed(sysfs, sysfs->file, O_RDONLY);
	fd = open_file(sysfs, sysfs->file, O_WRONLY);
	if (fd < 0)
		return fd;
	sysfs->claim = fd;
	if (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return kci_fail(EBUSY, "%s/%s is taken by another binding: remove one of the two",
				sysfs->path, sysfs->file);
	return 0;
}

void kci_sysfs_close(struct kci_sysfs *sysfs)
{
	if (sysfs->claim >= 0)
		close(sysfs->claim);
	if (sysfs->dir >= 0)
		close(sysfs->dir);
	sysfs->claim = -1;
	sysfs->dir = -1;
}

int kci_sysfs_get_text(struct kci_sysfs *sysfs, const char *file, char *text, size_t size)
{
	int err = read_file(sysfs->dir, file, text, size);

	return err ? fail_file(sysfs, -err, "read", file) : 0;
}

int kci_sysfs_get(struct kci_sysfs *sysfs, const char *file, double *number)
{
	char text[KCI_NUMBER_SIZE];
	int err = kci_sysfs_get_text(sysfs, file, text, sizeof(text));

	if (!err && !kci_read_real(text, number))
		return kci_fail(EBADMSG, "%s/%s holds '%s', which is not a number", sysfs->path,
				file, text);
	return err;
}

int kci_sysfs_put_text(struct kci_sysfs *sysfs, const char *file, const char *text)
{
	int fd = open_file(sysfs, file, O_WRONLY), err = 0;

	if (fd < 0)
		return fd;
	if (write(fd, text, strlen(text)) < 0)
		err = kci_fail_errno("%s/%s refuses '%s'", sysfs->path, file, text);
	close(fd);
	return err;
}

int kci_sysfs_put(struct kci_sysfs *sysfs, const char *file, double number)
{
	char text[KCI_NUMBER_SIZE];

	if (!(fabs(number) < (double)INT64_MAX))
		return kci_fail(ERANGE, "%g is too large for %s/%s", number, sysfs->path, file);
	snprintf(text, sizeof(text), "%lld", llround(number));
	return kci_sysfs_put_text(sysfs, file, text);
}
