// SPDX-License-Identifier: GPL-2.0-only
/*
 * A BS4591 with a drive of your own, as node 30: actuator can0 /var/lib/actuator
 *
 * It keeps what the master saves, waits for its interface, tells the bus when it is stopped, and
 * takes its node over again after a crash.
 */
#include <err.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>

#include <kcanopen.h>

/* A real device switches its motor here, and reports its limit switches when they change. */
static void drive(struct kco_device *device, enum kco_drive direction, void *data)
{
	puts(direction == KCO_DRIVE_OPEN  ? "open" :
	     direction == KCO_DRIVE_CLOSE ? "close" :
					    "stop");
	fflush(stdout);
	if (direction != KCO_DRIVE_STOP)
		kco_bs4591_set_limits(device, direction == KCO_DRIVE_OPEN,
				      direction == KCO_DRIVE_CLOSE);
}

static int catch_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC);
}

static int run(struct kco_device *device, const char *interface, const char *folder)
{
	struct pollfd fds[] = { { catch_signals(), POLLIN }, { kco_device_fd(device), POLLIN } };

	if (kco_device_configure(device, "interface", interface) ||
	    kco_device_configure(device, "state", folder) ||
	    kco_bs4591_on_drive(device, drive, NULL) || kco_device_follow(device, NULL, NULL) ||
	    kco_device_start(device))
		return -1;
	while (!fds[0].revents) {
		poll(fds, 2, -1);
		if (kco_device_process(device))
			return -1;
	}
	return 0;
}

int main(int argc, char **argv)
{
	struct kco_device *device;
	int failed;

	if (argc != 3)
		errx(2, "usage: actuator INTERFACE STATE-FOLDER");
	device = kco_device_new("bs4591");
	failed = !device || run(device, argv[1], argv[2]);
	if (failed)
		warnx("%s", kco_error());
	/* This closes the valve, tells the bus, and finishes the saves. */
	kco_device_free(device);
	return failed;
}
