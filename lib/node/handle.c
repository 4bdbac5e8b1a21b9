// SPDX-License-Identifier: LGPL-2.1-or-later
/* Calls on a node's descriptor, and their failures in words. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "handle.h"

#define WHAT_SIZE 128

static _Thread_local uint32_t last_abort;

int kci_ioctl(struct kco_node *node, unsigned long command, void *arg)
{
	if (node->fd < 0)
		return -ENODEV;
	while (ioctl(node->fd, command, arg) < 0)
		if (errno != EINTR)
			return -errno;
	return 0;
}

static const char *reason(int err)
{
	switch (-err) {
	case ENODEV:
		return "the node was deleted";
	case EBADF:
		return "the node was opened as an observer";
	case EPERM:
		return "only the node's owner may do that";
	case ENETDOWN:
		return "the interface is down or bus-off";
	case ENOTCONN:
		return "the node's state or settings do not allow it";
	case EAGAIN:
		return "too many frames are waiting for the bus";
	case ESTALE:
		return "the request was cancelled or has timed out";
	default:
		return strerror(-err);
	}
}

int kci_node_fail(struct kco_node *node, int err, const char *what, ...)
{
	char text[WHAT_SIZE];
	va_list args;

	va_start(args, what);
	vsnprintf(text, sizeof(text), what, args);
	va_end(args);
	return kci_fail(err, "%s: %s: %s", node->name, text, reason(err));
}

int kci_abort_fail(struct kco_node *node, uint32_t code, const char *what, ...)
{
	char text[WHAT_SIZE];
	va_list args;

	va_start(args, what);
	vsnprintf(text, sizeof(text), what, args);
	va_end(args);
	last_abort = code;
	return kci_fail(EREMOTEIO, "%s: %s: %s (abort 0x%08X)", node->name, text,
			kco_abort_text(code), code);
}

uint32_t kco_abort_code(void)
{
	return last_abort;
}
