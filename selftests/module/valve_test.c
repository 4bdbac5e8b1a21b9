// SPDX-License-Identifier: GPL-2.0-only
/*
 * kcanopend's BS4591 on two relays: each fault alone, and random ones together. $ROUNDS makes the
 * latter longer, and $SEED chooses others.
 * test-needs: guest
 */
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>

#include "harness.h"
#include "node_fixture.h"
#include "pins_fixture.h"

#define INTERFACE    "valve0"
#define VALVE	     30
#define DEAD_TIME_MS 20
#define ROUNDS	     5

#define OPENING "10"
#define CLOSING "01"

enum fault {
	HANG,
	CRASH,
	TERMINATE,
	UNPLUG,
	LOSE_MASTER,
	BUS_OFF,
	LOSE_LINK,
	FAULTS
};

static const char *const fault_names[] = {
	"SIGSTOP", "SIGKILL", "SIGTERM", "unplug", "lost master", "bus-off", "lost link",
};

/* NULL while the interface is unplugged. */
static struct bus *bus;
static pid_t daemon_pid;
static bool daemon_hangs;

static bool start_daemon(void)
{
	daemon_pid = fork();
	if (daemon_pid)
		return daemon_pid > 0;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (!getenv("V"))
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
	execlp("kcanopend", "kcanopend", INTERFACE, "--profile", "bs4591", "--bind",
	       "relay-open=gpio:K1", "--bind", "relay-close=gpio:K2", "--bind",
	       "limit-open=gpio:S1", "--bind", "limit-closed=gpio:X1", "--dead-time", "20",
	       "--watchdog", "400", "--master-timeout", "0", NULL);
	_exit(127);
}

static bool end_daemon(int signal)
{
	int status;

	if (!daemon_pid)
		return true;
	kill(daemon_pid, signal);
	kill(daemon_pid, SIGCONT);
	status = fixture_reap(daemon_pid);
	daemon_pid = 0;
	daemon_hangs = false;
	return status == (signal == SIGKILL ? 128 + SIGKILL : 0) || complain("status %d", status);
}

static bool plug(void)
{
	if (!bus && !system("ip link add " INTERFACE " up type vcan"))
		bus = bus_open(INTERFACE);
	return bus;
}

static bool unplug(void)
{
	if (!bus)
		return true;
	bus_close(bus);
	bus = NULL;
	return fixture_unlink(INTERFACE);
}

/* All zeros if there is no such node. */
static struct canopen_status valve_status(void)
{
	struct canopen_status status = {};
	struct kco_info **nodes = kco_list();

	for (struct kco_info **info = nodes; info && *info; info++)
		if (!strcmp(kco_info_interface(*info), INTERFACE))
			status = *kco_info_status(*info);
	kco_list_free(nodes);
	return status;
}

static bool has_status(uint32_t set, uint32_t clear)
{
	return EVENTUALLY((valve_status().flags & (set | clear)) == set) ||
	       complain("the status is %X", valve_status().flags);
}

static bool is_served(void)
{
	return has_status(CANOPEN_STATUS_STARTED | CANOPEN_STATUS_OWNED | CANOPEN_STATUS_LINK_UP,
			  CANOPEN_STATUS_OWNER_LOST);
}

/* Repeats itself as a cyclic master does, since a busy machine may miss the watchdog. */
static bool opens(void)
{
	return EVENTUALLY(bus_send(bus, "000#011E") && bus_send(bus, "21E#01") &&
			  pins_are(FAST_CHIP, OPENING)) ||
	       complain("the valve does not open");
}

static bool lose_master(void)
{
	bus_drain(bus);
	return !sdo_set(bus, VALVE, 0x1016, 1, 0x0001000a, 4) && bus_send(bus, "701#05") &&
	       bus_await(bus, "09E#3081*") && !sdo_set(bus, VALVE, 0x1016, 1, 0, 4);
}

/* A fault that cannot happen at present is left out. */
static bool inflict(enum fault fault)
{
	if (fault >= UNPLUG ? !bus : !daemon_pid)
		return true;
	switch (fault) {
	case HANG:
		daemon_hangs = true;
		return !kill(daemon_pid, SIGSTOP) &&
		       (!bus || has_status(CANOPEN_STATUS_OWNER_LOST, 0));
	case CRASH:
		return end_daemon(SIGKILL);
	case TERMINATE:
		return end_daemon(SIGTERM);
	case UNPLUG:
		return unplug();
	case LOSE_MASTER:
		return lose_master();
	case BUS_OFF:
		return bus_send(bus, "20000040#0000000000000000") &&
		       bus_send(bus, "20000100#0000000000000000");
	default:
		bus_close(bus);
		bus = NULL;
		if (fixture_link(INTERFACE, false) && fixture_link(INTERFACE, true))
			bus = bus_open(INTERFACE);
		return bus && has_status(CANOPEN_STATUS_LINK_UP, 0);
	}
}

static bool revive_daemon(void)
{
	if (daemon_hangs)
		kill(daemon_pid, SIGCONT);
	daemon_hangs = false;
	return daemon_pid || start_daemon();
}

static bool recover(bool daemon_first)
{
	return (daemon_first ? revive_daemon() && plug() : plug() && revive_daemon()) &&
	       is_served();
}

/* From here on, any change of the relays is a failure. */
static bool closes(void)
{
	return pins_become(FAST_CHIP, CLOSING) && pins_kept_apart(FAST_CHIP, DEAD_TIME_MS) &&
	       pins_forget(FAST_CHIP);
}

/* The SDO reply shows that the frames before it have been dealt with. */
static bool kept_closing(void)
{
	int64_t command = sdo_get(bus, VALVE, 0x6200, 1);

	return (command == 2 || complain("6200:1 is %lld", (long long)command)) &&
	       pins_never(FAST_CHIP, "");
}

FIXTURE(valve){};

FIXTURE_SETUP(valve)
{
	ASSERT_TRUE(pins_up());
}

FIXTURE_TEARDOWN(valve)
{
	end_daemon(SIGKILL);
	unplug();
	pins_down();
}

TEST_F(valve, each_fault_closes_it_until_a_command_follows_nmt_start)
{
	ASSERT_TRUE(recover(false));
	for (enum fault fault = 0; fault < FAULTS; fault++) {
		TH_LOG("%s", fault_names[fault]);
		ASSERT_TRUE(opens());
		bus_drain(bus);
		ASSERT_TRUE(inflict(fault) && closes());
		if (fault <= TERMINATE)
			ASSERT_TRUE(bus_await(bus, "09E#0061 81 02*"));
		ASSERT_TRUE(recover(false));
		EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, valve_status().state);
		ASSERT_TRUE(bus_send(bus, "21E#01") && !sdo_set(bus, VALVE, 0x6200, 1, 1, 1));
		ASSERT_TRUE(bus_send(bus, "000#011E") && kept_closing());
	}
}

TEST_F(valve, the_kernel_alone_obeys_6207_and_reports_the_limit_switches)
{
	ASSERT_TRUE(recover(false) && opens());
	ASSERT_TRUE(inflict(CRASH) && closes());
	ASSERT_TRUE(bus_send(bus, "000#011E") && bus_send(bus, "21E#01") && kept_closing());
	EXPECT_TRUE(pins_wire(SLOW_CHIP, "1-------") && bus_await(bus, "19E#FD"));
	EXPECT_TRUE(pins_wire(SLOW_CHIP, "0-------") && bus_await(bus, "19E#FF"));
	EXPECT_TRUE(pins_wire(FAST_CHIP, "----1---") && bus_await(bus, "19E#FE"));
	/* The node is operational when the daemon returns, and that is no command either. */
	ASSERT_TRUE(recover(false) && kept_closing() && opens());
	ASSERT_TRUE(inflict(HANG) && closes());
	ASSERT_EQ(0, sdo_set(bus, VALVE, 0x6207, 1, 0, 1));
	EXPECT_TRUE(lose_master() && pins_become(FAST_CHIP, "00"));
}

TEST_F(valve, it_closes_while_the_interface_has_yet_to_come)
{
	ASSERT_TRUE(start_daemon() && pins_become(FAST_CHIP, CLOSING));
	EXPECT_TRUE(recover(true) && opens() && pins_kept_apart(FAST_CHIP, DEAD_TIME_MS));
}

/* Another node on another interface, whose output K4 must stay on. */
static bool start_bystander(struct node_fixture *fixture)
{
	static const struct canopen_line line = { "K4", .index = REF_OUTPUT, .sub = 1,
						  .flags = CANOPEN_LINE_OUTPUT };

	if (!fixture_prepare(fixture))
		return false;
	fixture->node = fixture_create(fixture, REF_ID);
	return fixture->node && !kco_node_attach(fixture->node, 0) &&
	       !kco_node_bind_lines(fixture->node, &line, 1) && !kco_node_start(fixture->node) &&
	       bus_send(fixture->bus, "000#0105") && bus_send(fixture->bus, "205#01") &&
	       pins_become(FAST_CHIP, "---1");
}

/* What a master that has not noticed might send. It may be valid only while the daemon is away. */
static bool chatter(uint32_t *seed)
{
	uint32_t bits = fixture_random(seed) >> 8;

	if (!bus)
		return true;
	if (daemon_pid && !daemon_hangs)
		return bus_send(bus, "21E#01");
	return (!(bits & 1) || bus_send(bus, "000#011E")) &&
	       (!(bits & 2) || bus_send(bus, "21E#01")) && kept_closing();
}

TEST_F(valve, random_faults_break_none_of_the_five_rules)
{
	int rounds = getenv("ROUNDS") ? atoi(getenv("ROUNDS")) : ROUNDS;
	struct node_fixture bystander;
	uint32_t seed = fixture_seed();

	ASSERT_TRUE(start_bystander(&bystander) && recover(false));
	while (rounds--) {
		uint32_t bits = fixture_random(&seed) >> 8;

		/* It comes back by itself, as far as the master asks. */
		ASSERT_TRUE(opens());
		for (unsigned int n = 0; n < 2 + bits % 3; n++) {
			enum fault fault = (fixture_random(&seed) >> 8) % FAULTS;

			TH_LOG("%s%s", n ? "  and " : "", fault_names[fault]);
			/* The safe state waits for no process. */
			ASSERT_TRUE(inflict(fault) && (n || closes()) && chatter(&seed));
		}
		ASSERT_TRUE(pins_wire(FAST_CHIP, bits & 4 ? "----1---" : "----0---"));
		ASSERT_TRUE(recover(bits & 8));
		/* No old command comes back. */
		ASSERT_TRUE(bus_send(bus, "000#011E") && kept_closing());
		/* No input is stale. */
		ASSERT_TRUE(EVENTUALLY(sdo_get(bus, VALVE, 0x6000, 1) == (bits & 4 ? 0xfe : 0xff)));
		/* The other node is untouched. */
		ASSERT_TRUE(pins_are(FAST_CHIP, "---1") && bus_silent(bystander.bus, "085#*", 0));
	}
	fixture_down(&bystander);
}

TEST_HARNESS_MAIN
