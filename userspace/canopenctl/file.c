// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "command.h"
#include "file.h"

#define NEW_FILE_MODE 0666
#define PERMISSIONS   0777

struct eds_warning *eds_warnings;
size_t eds_warning_count;

const void *file_read(const char *path, size_t limit, size_t *size)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	void *data = pool_add(malloc(limit + 1));

	if (!file)
		die("cannot open %s: %s", path, strerror(errno));
	*size = fread(data, 1, limit + 1, file);
	if (ferror(file))
		die("cannot read %s: %s", path, strerror(errno));
	if (*size > limit)
		die("%s is too long: the limit is %zu MiB", path, limit >> 20);
	fclose(file);
	return data;
}

static bool write_and_close(FILE *file, const void *data, size_t size, bool sync)
{
	bool written = file && fwrite(data, 1, size, file) == size && !fflush(file) &&
		       (!sync || !fsync(fileno(file)));

	return file && !fclose(file) && written;
}

static bool replace(const char *path, mode_t mode, const void *data, size_t size)
{
	char *temporary = pool_printf("%s.XXXXXX", path);
	int fd = mkstemp(temporary);
	int cause;

	if (fd < 0)
		return false;
	/* Not every file system has modes. */
	fchmod(fd, mode);
	if (write_and_close(fdopen(fd, "w"), data, size, true) && !rename(temporary, path))
		return true;
	cause = errno;
	unlink(temporary);
	errno = cause;
	return false;
}

static bool store(const char *path, const void *data, size_t size)
{
	mode_t mask = umask(0);
	struct stat old;

	umask(mask);
	if (lstat(path, &old))
		return replace(path, NEW_FILE_MODE & ~mask, data, size);
	if (S_ISREG(old.st_mode))
		return !access(path, W_OK) && replace(path, old.st_mode & PERMISSIONS, data, size);
	/* A link, pipe or device must stay what it is. */
	return write_and_close(fopen(path, "we"), data, size, false);
}

void file_write(const char *path, const void *data, size_t size)
{
	if (!strcmp(path, "-"))
		fwrite(data, 1, size, stdout);
	else if (!store(path, data, size))
		die("cannot write %s: %s", path, strerror(errno));
}

static void collect(void *context, const char *file, unsigned int line, const char *message)
{
	eds_warnings = grow_array(eds_warnings, eds_warning_count, sizeof(*eds_warnings));
	eds_warnings[eds_warning_count++] = (struct eds_warning){ line,
								  pool_printf("%s", message) };
}

void eds_print_warnings(const char *path)
{
	for (size_t i = 0; i < eds_warning_count; i++)
		kco_eds_print_warning(stderr, path, eds_warnings[i].line, eds_warnings[i].message);
}

static size_t chosen_modules(unsigned int *modules)
{
	char *rest = option(OPT_MODULES) ? pool_printf("%s", option(OPT_MODULES)) : NULL;
	size_t count = 0;

	while (rest) {
		if (count == KCO_MAX_MODULES)
			usage_error("too many modules: the limit is %d", KCO_MAX_MODULES);
		modules[count++] = parse_number("a module", strsep(&rest, ","), 1, UINT16_MAX);
	}
	return count;
}

struct kco_dict *eds_load(const char *path)
{
	unsigned int flags = option(OPT_STRICT) ? KCO_EDS_STRICT : 0, modules[KCO_MAX_MODULES];
	size_t count = chosen_modules(modules);
	struct kco_dict *dict = kco_eds_load_modules(path, modules, count, flags, collect, NULL);
	const char *cause;

	if (dict)
		return dict;
	cause = pool_printf("%s", kco_error());
	if (flags)
		eds_print_warnings(path);
	die("%s", cause);
}

static void collect_flaw(void *context, const struct kco_flaw *flaw)
{
	const char *message = pool_printf("%04X:%X: %s", kco_entry_index(flaw->entry),
					  kco_entry_sub(flaw->entry), flaw->message);

	for (size_t i = 0; i < eds_warning_count; i++)
		if (!strcmp(eds_warnings[i].message, message))
			return;
	if (option(OPT_STRICT))
		die("%s: %s (strict mode refuses the file for this node-ID)", (char *)context,
		    message);
	collect(NULL, NULL, 0, message);
}

void eds_check_for(const char *path, const struct kco_dict *dict, unsigned int id)
{
	/* Where the list is cut short, it cannot tell what is new. */
	if (eds_warning_count == kco_eds_warnings(dict))
		kco_dict_check(dict, id, collect_flaw, (void *)path);
}
