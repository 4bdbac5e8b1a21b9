// SPDX-License-Identifier: GPL-2.0-only
/*
 * How long the manual's read example takes, from its first request to the value.
 * test-needs: icount stock
 */
#include <sys/socket.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <time.h>

#include "bus.h"
#include "fieldbus.h"
#include "harness.h"

#define CALLS 200
/* A tenth of what the manual allows. */
#define LIMIT_US 15000

static int modbus;
static struct fb_session session;

static void idle(void)
{
}

static bool call_by_modbus(void)
{
	fb_modbus(modbus, "10 03E8 0002 04 20000709");
	fb_modbus(modbus, "10 03FA 0001 02 0100");
	while (!strcmp(fb_modbus(modbus, "03 03F8 0002"), "03 04 FF FF FF FF"))
		;
	return !strcmp(fb_modbus(modbus, "03 03EC 0002"), "03 04 12 34 56 78");
}

static bool call_by_enip(void)
{
	fb_cip(&session, "10 03 20C7 2401 3003 09070020");
	fb_cip(&session, "10 03 20C7 2406 3003 01");
	while (!strcmp(fb_cip(&session, "0E 03 20C7 2405 3003"), "8E 00 00 00 FF FF FF FF"))
		;
	return !strcmp(fb_cip(&session, "0E 03 20C7 2403 3003"), "8E 00 00 00 78 56 34 12");
}

static int64_t now_us(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return INT64_C(1000000) * time.tv_sec + time.tv_nsec / 1000;
}

static int compare(const void *a, const void *b)
{
	return (*(const long *)a > *(const long *)b) - (*(const long *)a < *(const long *)b);
}

/* Return: the microseconds of the slowest call. */
static long measure(const char *name, bool (*call)(void))
{
	long times[CALLS];

	for (int i = 0; i < CALLS; i++) {
		int64_t start = now_us();

		if (!call())
			return LONG_MAX;
		times[i] = now_us() - start;
	}
	qsort(times, CALLS, sizeof(*times), compare);
	printf("# %s: median %ld us, slowest %ld us of %d calls\n", name, times[CALLS / 2],
	       times[CALLS - 1], CALLS);
	return times[CALLS - 1];
}

static pid_t daemon_of(const char *const *argv)
{
	pid_t pid;

	if (posix_spawnp(&pid, argv[0], NULL, NULL, (char *const *)argv, environ))
		abort();
	return pid;
}

FIXTURE(timing)
{
	struct bus *bus;
	pid_t daemons[2];
};

FIXTURE_SETUP(timing)
{
	const char *host = fb_address(FB_GATEWAY), *interface;

	self->bus = bus_create();
	ASSERT_NE(NULL, self->bus);
	interface = bus_name(self->bus);
	self->daemons[0] = daemon_of((const char *[]){ "kcanopend", interface, "--id=9",
						       "--profile=burkert", "--serial=0x12345678",
						       NULL });
	self->daemons[1] = daemon_of((const char *[]){ "kcanopend", interface, "--id=1",
						       "--profile=gateway", "--modbus", host,
						       "--enip", host, NULL });
}

FIXTURE_TEARDOWN(timing)
{
	for (int i = 0; i < 2; i++)
		if (self->daemons[i] && !kill(self->daemons[i], SIGTERM))
			waitpid(self->daemons[i], NULL, 0);
	bus_close(self->bus);
}

TEST_F(timing, a_call_ends_well_inside_150_ms)
{
	ASSERT_TRUE(bus_expect(self->bus, "709#00") && bus_expect(self->bus, "701#00"));
	fb_turn = idle;
	modbus = fb_connect(SOCK_STREAM, FB_CLIENT, 0, 502);
	session = fb_register(FB_CLIENT);
	/* The first call may have to wait for the daemons to finish starting. */
	ASSERT_TRUE(call_by_modbus());
	EXPECT_GT(LIMIT_US, measure("Modbus TCP", call_by_modbus));
	EXPECT_GT(LIMIT_US, measure("EtherNet/IP", call_by_enip));
}

TEST_HARNESS_MAIN
