// SPDX-License-Identifier: LGPL-2.1-or-later
/* The C library's termios knows only the usual rates, so this uses the kernel's own. */
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/serial.h>

#include "gateway/profibus/fdl.h"
#include "gateway/profibus/serial.h"

#define TOLERANCE_PER_MILLE 3
/* With PARMRK, this stands twice for itself, and with a zero before a damaged character. */
#define MARK 0xff

static int set_line(int fd, const char *path, uint32_t rate)
{
	struct termios2 line = {
		.c_iflag = INPCK | PARMRK,
		.c_cflag = BOTHER | CS8 | PARENB | CREAD | CLOCAL,
		.c_cc[VMIN] = 1,
		.c_ispeed = rate,
		.c_ospeed = rate,
	};

	if (ioctl(fd, TCSETS2, &line) || ioctl(fd, TCGETS2, &line)) {
		if (errno == ENOTTY)
			return kci_fail(ENOTTY, "%s is no serial port", path);
		return kci_fail_errno("cannot set up %s", path);
	}
	if (llabs((long long)line.c_ospeed - rate) * 1000 > TOLERANCE_PER_MILLE * rate)
		return kci_fail(EINVAL, "%s makes %u bit/s of %u, and PROFIBUS allows 0.3%%: %s",
				path, line.c_ospeed, rate, "use another rate or adapter");
	return 0;
}

/* From a program, RTS would come too late. What the board's description has set stays. */
static int let_driver_switch(int fd, const char *path)
{
	struct serial_rs485 mode = {};

	if (!ioctl(fd, TIOCGRS485, &mode) && mode.flags & SER_RS485_ENABLED)
		return 0;
	mode = (struct serial_rs485){ .flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND };
	if (ioctl(fd, TIOCSRS485, &mode) || !(mode.flags & SER_RS485_ENABLED))
		return kci_fail(
			ENOTSUP, "the driver of %s has no RS-485 mode: %s", path,
			"leave profibus-rs485 out, and use an adapter that switches by itself");
	return 0;
}

/* Without this, a USB adapter keeps what it has received for 16 ms. Other ports ignore it. */
static void ask_for_low_latency(int fd)
{
	struct serial_struct port;

	if (ioctl(fd, TIOCGSERIAL, &port))
		return;
	port.flags |= ASYNC_LOW_LATENCY;
	ioctl(fd, TIOCSSERIAL, &port);
}

static int set_up(int fd, const char *path, uint32_t rate, bool rs485)
{
	int err;

	if (flock(fd, LOCK_EX | LOCK_NB))
		return kci_fail(EBUSY, "another program is using %s", path);
	err = set_line(fd, path, rate);
	if (!err && rs485)
		err = let_driver_switch(fd, path);
	if (err)
		return err;
	ask_for_low_latency(fd);
	ioctl(fd, TCFLSH, TCIOFLUSH);
	return 0;
}

int kci_serial_open(const char *path, uint32_t rate, bool rs485)
{
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC), err;

	if (fd < 0 && (errno == ENOENT || errno == ENODEV || errno == ENXIO))
		return kci_fail(ENOENT, "%s is not there", path);
	if (fd < 0 && (errno == EACCES || errno == EPERM))
		return kci_fail(EACCES,
				"no permission for %s: that usually takes the group dialout", path);
	if (fd < 0)
		return kci_fail_errno("cannot open %s", path);
	err = set_up(fd, path, rate, rs485);
	if (err)
		close(fd);
	return err ? err : fd;
}

void kci_serial_discard(int fd)
{
	ioctl(fd, TCFLSH, TCOFLUSH);
}

ssize_t kci_serial_read(int fd, unsigned int *escape, uint16_t characters[KCI_SERIAL_BUNCH])
{
	uint8_t bytes[KCI_SERIAL_BUNCH];
	ssize_t size = read(fd, bytes, sizeof(bytes)), count = 0;

	if (size <= 0)
		return size && (errno == EAGAIN || errno == EINTR) ? 0 : -1;
	for (ssize_t i = 0; i < size; i++) {
		if (*escape == 0 ? bytes[i] == MARK : *escape == 1 && bytes[i] != MARK) {
			++*escape;
			continue;
		}
		characters[count++] = *escape == 2 ? FDL_DAMAGED : bytes[i];
		*escape = 0;
	}
	return count;
}
