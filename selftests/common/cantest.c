// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <linux/can/raw.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "bus.h"
#include "cantest.h"

#define SPINNER_PRIORITY 10

static bool shell(const char *command)
{
	return !system(command) || complain("failed: %s", command);
}

bool cantest_load(void)
{
	return shell("modprobe cantest && ip link set " CANTEST_NEAR " up && "
		     "exec ip link set " CANTEST_FAR " up");
}

bool cantest_unload(void)
{
	return shell("exec rmmod cantest");
}

bool cantest_set(const char *name, int value)
{
	char path[128];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/module/cantest/parameters/%s", name);
	file = fopen(path, "we");
	if (file)
		fprintf(file, "%d", value);
	return (file && !fclose(file)) || complain("%s: %s", path, strerror(errno));
}

bool cantest_configure(const char *settings)
{
	char command[256];

	snprintf(command, sizeof(command),
		 "printf 'link set " CANTEST_NEAR " %%s\\n' down '%s' up | ip -batch -", settings);
	return shell(command);
}

static pid_t spawn(void)
{
	pid_t child = fork();

	if (child < 0 || (!child && prctl(PR_SET_PDEATHSIG, SIGKILL)))
		abort();
	return child;
}

pid_t cantest_flood(void)
{
	const struct can_frame frame = { CANTEST_FLOOD_ID, .len = CAN_MAX_DLEN };
	pid_t child = spawn();
	struct bus *bus;

	if (child)
		return child;
	bus = bus_open(CANTEST_NEAR);
	if (!bus || setsockopt(bus_fd(bus), SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0))
		abort();
	while (bus_send_frame(bus, &frame))
		;
	abort();
}

static int64_t monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Not .rept, whose length the compiler cannot see: on Thumb, a short branch would not reach. */
#define TEN_NOPS "nop; nop; nop; nop; nop; nop; nop; nop; nop; nop;"

pid_t cantest_spin(int busy_ms)
{
	const struct sched_param param = { SPINNER_PRIORITY };
	pid_t child = spawn();

	if (child)
		return child;
	if (sched_setscheduler(0, SCHED_FIFO, &param))
		abort();
	for (;;) {
		/* An emulator takes long to read a clock, and no time for a loop. */
		for (int64_t end = monotonic_ms() + busy_ms; monotonic_ms() < end;)
			for (int i = 0; i < 10000; i++)
				__asm__ __volatile__(TEN_NOPS TEN_NOPS TEN_NOPS TEN_NOPS TEN_NOPS);
		usleep(1000 * busy_ms);
	}
}

void cantest_stop(pid_t process)
{
	kill(process, SIGKILL);
	waitpid(process, NULL, 0);
}
