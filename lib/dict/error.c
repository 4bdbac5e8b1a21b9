// SPDX-License-Identifier: LGPL-2.1-or-later
/* The calling thread's last error, in words. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dict/text.h"
#include "internal.h"

#define MESSAGE_SIZE 1024

static __thread char message[MESSAGE_SIZE];

const char *kco_error(void)
{
	return message[0] ? message : "no error";
}

static KCI_PRINTF(3, 0) int fail(int err, bool explain, const char *format, va_list args)
{
	char text[MESSAGE_SIZE], cause[128];
	size_t length;

	/* A caller tests for a negative result, so even a missing errno has to give one. */
	err = err ? abs(err) : EIO;
	vsnprintf(text, sizeof(text), format, args);
	length = strlen(text);
	if (explain) {
		errno = err;
		snprintf(cause, sizeof(cause), ": %m");
		if (length > sizeof(text) - sizeof(cause))
			length = sizeof(text) - sizeof(cause);
		length = stpcpy(text + length, cause) - text;
	}
	kci_escape(message, sizeof(message), text, length);
	errno = err;
	return -err;
}

int kci_fail(int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	err = fail(err, false, format, args);
	va_end(args);
	return err;
}

void *kci_fail_null(int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fail(err, false, format, args);
	va_end(args);
	return NULL;
}

int kci_fail_errno(const char *format, ...)
{
	int err = errno;
	va_list args;

	va_start(args, format);
	err = fail(err, true, format, args);
	va_end(args);
	return err;
}
