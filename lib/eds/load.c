// SPDX-License-Identifier: LGPL-2.1-or-later
/* Loading an EDS, DCF, XDD or XDC file, from a path or from memory. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "eds/eds.h"

#define FIRST_READ (64 << 10)

static int too_big(const char *name)
{
	return kci_fail(EFBIG, "%s: too large: the limit for a device's file is %d MiB", name,
			KCO_MAX_EDS_SIZE >> 20);
}

/* The end of the run of sections with one index that begins at @first. */
static size_t run_end(const struct eds_file *file, size_t first, uint16_t index)
{
	while (first < file->count && file->sections[first].index == index)
		first++;
	return first;
}

static int build(struct eds_file *file)
{
	size_t named = run_end(file, 0, 0);
	int err;

	file->dict = kco_dict_new();
	if (!file->dict)
		return -ENOMEM;
	for (size_t first = named, end; first < file->count; first = end) {
		struct eds_section *sections = &file->sections[first];

		end = run_end(file, first, sections->index);
		err = kci_eds_read_object(file, sections, end - first);
		if (err)
			return kci_eds_fail_at(file, sections->line, err);
	}
	eds_subject(file, 0, 0);
	err = kci_eds_read_device(file, named);
	if (!err)
		err = kci_eds_read_modules(file, named);
	if (!err)
		err = kci_eds_check_lists(file, named);
	if (err)
		return err;
	kci_eds_repair_cob_ids(file);
	return kci_eds_check(file);
}

static int load(struct eds_file *file, const void *data, size_t size, unsigned int flags)
{
	int err;

	if (flags & ~KCO_EDS_STRICT)
		return kci_fail(EINVAL, "%s: flags 0x%X are not for loading", file->name, flags);
	if (size > KCO_MAX_EDS_SIZE)
		return too_big(file->name);
	err = kci_eds_decode(file, data, size);
	if (!err)
		err = file->xml ? kci_xdd_split(file) : kci_eds_split(file);
	if (!err)
		err = kci_eds_identify(file);
	if (err)
		return err;
	return build(file);
}

/* Below 0x1000 there are only definitions of types. */
static bool has_object(const struct kco_dict *dict)
{
	const struct kco_entry *entry;

	kco_dict_for_each(entry, dict)
		if (kco_entry_index(entry) >= CO_OD_DEVICE_TYPE)
			return true;
	return false;
}

static struct kco_dict *parse(struct eds_file *file, const void *data, size_t size,
			      unsigned int flags, kco_warning_fn warn, void *context)
{
	int err = load(file, data, size, flags);

	if (!err)
		err = kci_eds_report(file, flags & KCO_EDS_STRICT, warn, context);
	if (!err && !has_object(file->dict))
		err = kci_fail(EBADMSG, "%s: none of the file's objects is usable", file->name);

	kci_eds_free_warnings(file);
	kci_eds_free_sections(file);
	free(file->text);
	if (!err) {
		file->dict->warnings = file->warning_count;
		return file->dict;
	}
	kco_dict_free(file->dict);
	errno = -err;
	return NULL;
}

struct kco_dict *kco_eds_parse(const char *name, const void *data, size_t size, unsigned int flags,
			       kco_warning_fn warn, void *context)
{
	struct eds_file file = { .name = name };

	return parse(&file, data, size, flags, warn, context);
}

size_t kco_eds_warnings(const struct kco_dict *dict)
{
	return dict->warnings;
}

/* A pipe has no size, so read until the end or the limit. Returns the length. */
static ssize_t read_all(int fd, const char *path, char **data)
{
	size_t size = 0, room = 0;
	struct stat status;

	if (fstat(fd, &status))
		return kci_fail_errno("%s", path);
	if (status.st_size > KCO_MAX_EDS_SIZE)
		return too_big(path);
	while (size <= KCO_MAX_EDS_SIZE) {
		ssize_t got;

		if (size == room) {
			char *larger;

			room = room ? 2 * room : (size_t)status.st_size + FIRST_READ;
			room = room > KCO_MAX_EDS_SIZE ? KCO_MAX_EDS_SIZE + 1 : room;
			larger = realloc(*data, room);
			if (!larger)
				return kci_no_memory();
			*data = larger;
		}
		got = read(fd, *data + size, room - size);
		if (!got)
			return size;
		if (got > 0)
			size += got;
		else if (errno != EINTR)
			return kci_fail_errno("%s", path);
	}
	return too_big(path);
}

ssize_t kci_eds_read_file(const char *path, char **data)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	ssize_t size;

	*data = NULL;
	if (fd < 0)
		return kci_fail_errno("%s", path);
	size = read_all(fd, path, data);
	close(fd);
	if (size < 0) {
		free(*data);
		errno = -size;
	}
	return size;
}

struct kco_dict *kco_eds_load_modules(const char *path, const unsigned int *modules, size_t count,
				      unsigned int flags, kco_warning_fn warn, void *context)
{
	struct eds_file file = { .name = path, .modules = modules, .module_count = count };
	struct kco_dict *dict;
	char *data;
	ssize_t size = kci_eds_read_file(path, &data);
	int err;

	if (size < 0)
		return NULL;
	dict = parse(&file, data, size, flags, warn, context);
	err = errno;
	free(data);
	errno = err;
	return dict;
}

struct kco_dict *kco_eds_load(const char *path, unsigned int flags, kco_warning_fn warn,
			      void *context)
{
	return kco_eds_load_modules(path, NULL, 0, flags, warn, context);
}
