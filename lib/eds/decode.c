// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * From a file's bytes to lines that end in LF, or to the name of what it is instead.
 *
 * UTF-16 and UTF-32 become UTF-8. Other bytes pass through: a code page cannot be known.
 */
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

#define DOS_END_OF_FILE 0x1a
#define UTF8_BOM	"\xef\xbb\xbf"

struct encoding {
	const char *mark;
	uint8_t width;
	bool big_endian;
};

/* The mark of UTF-32LE begins with that of UTF-16LE. */
static const struct encoding encodings[] = {
	{ "\xff\xfe\0\0", 4, false },
	{ "\0\0\xfe\xff", 4, true },
	{ "\xff\xfe", 2, false },
	{ "\xfe\xff", 2, true },
};

static const struct {
	const char *start;
	const char *what;
} other_formats[] = {
	{ "<!doctype html", "a web page; download the raw file" },
	{ "<html", "a web page; download the raw file" },
	{ "PK\3\4", "a ZIP archive; unpack it first" },
	{ "\x1f\x8b", "a gzip file; unpack it first" },
	{ "%PDF-", "a PDF document" },
	{ "{\\rtf", "an RTF document; save it as plain text" },
	{ "version https://git-lfs", "a Git LFS pointer; run git lfs pull" },
};

static int not_eds(const struct eds_file *file, const char *what)
{
	return kci_fail(EBADMSG, "%s: not a CANopen EDS or DCF file: it is %s", file->name, what);
}

/* Without a mark, the zero bytes of the first two ASCII characters tell. */
static bool is_encoded(const uint8_t *data, size_t size, const struct encoding *encoding)
{
	size_t width = encoding->width;

	if (size >= width && !memcmp(data, encoding->mark, width))
		return true;
	if (size < 2 * width)
		return false;
	for (size_t i = 0; i < 2 * width; i++)
		if (!!data[i] != (i % width == (encoding->big_endian ? width - 1 : 0)))
			return false;
	return true;
}

static char *to_utf8(struct eds_file *file, const uint8_t *data, size_t *size)
{
	char *text;

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		const struct encoding *encoding = &encodings[i];

		if (!is_encoded(data, *size, encoding))
			continue;
		file->unicode = true;
		text = malloc(2 * *size + 1);
		if (text)
			*size = kci_wide_to_utf8(text, data, *size, encoding->width,
						 encoding->big_endian);
		return text;
	}
	text = malloc(*size + 1);
	if (text && *size)
		memcpy(text, data, *size);
	return text;
}

/* CR CR LF, which a second conversion to CRLF leaves, is one line end too. */
static void normalise(struct eds_file *file, const char *in, const char *end)
{
	unsigned int line = 1, warned = 0;
	char *out = file->text;

	while (in < end) {
		char c = *in++;

		if (c == '\r') {
			if (in[0] == '\n' || (in[0] == '\r' && in[1] == '\n'))
				continue;
			c = '\n';
		} else if (!c) {
			if (warned != line)
				kci_eds_warn(file, line, "a NUL byte is read as a blank");
			warned = line;
			file->binary = true;
			c = ' ';
		}
		line += c == '\n';
		*out++ = c;
	}
	*out = '\0';
}

/* Other text may begin with a bracket too, and have sections further on. */
static bool is_xml(const char *start)
{
	const char *name = start + strcspn(start, ": \t\r\n>");

	if (*start != '<')
		return false;
	return start[1] == '?' || start[1] == '!' ||
	       kci_after(*name == ':' ? name + 1 : start + 1, "ISO15745");
}

int kci_eds_decode(struct eds_file *file, const uint8_t *data, size_t size)
{
	const char *start;
	char *end;

	file->text = to_utf8(file, data, &size);
	if (!file->text)
		return kci_no_memory();
	for (end = file->text + size; end > file->text; end--) {
		if (end[-1] && end[-1] != DOS_END_OF_FILE)
			break;
		file->binary |= !end[-1];
	}
	*end = '\0';

	start = kci_after(file->text, UTF8_BOM) ?: file->text;
	for (size_t i = 0; i < ARRAY_SIZE(other_formats); i++)
		if (kci_after(kci_skip_blanks(start), other_formats[i].start))
			return not_eds(file, other_formats[i].what);
	file->unicode |= start != file->text;
	file->xml = is_xml(kci_skip_blanks(start));
	normalise(file, start, end);

	for (start = file->text; *start && !file->binary; start++)
		file->binary = (uint8_t)*start < ' ' && !kci_is_blank(*start);
	if (!*kci_skip_blanks(file->text))
		return not_eds(file, file->binary ? "binary data" : "empty");
	return 0;
}

static bool has_section(const struct eds_file *file, const char *name)
{
	for (size_t i = 0; i < file->count; i++)
		if (kci_same(file->sections[i].name, name))
			return true;
	return false;
}

/* Fails for a file without the section of any object. */
int kci_eds_identify(const struct eds_file *file)
{
	const char *start = kci_skip_blanks(file->text);

	if (file->count && file->sections[file->count - 1].index >= CO_OD_DEVICE_TYPE)
		return 0;
	if (file->xml)
		return kci_fail(EBADMSG, "%s: the file describes no object, such as 1000",
				file->name);
	if (has_section(file, "Device") && has_section(file, "File"))
		return not_eds(file, "an EtherNet/IP or DeviceNet EDS file");
	if (has_section(file, "FileInfo") || has_section(file, "DeviceInfo"))
		return kci_fail(
			EBADMSG,
			"%s: the file describes no object, such as [1000]; is it cut short?",
			file->name);
	if (file->binary)
		return not_eds(file, "binary data");
	if (*start == '<')
		return not_eds(file, "XML, but no XDD or XDC file");
	return not_eds(file, "text without the section of any object, such as [1000]");
}
