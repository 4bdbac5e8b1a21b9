// SPDX-License-Identifier: GPL-2.0-only
/*
 * profinet MS SECONDS: the longest gap between a gateway's input frames, at a cycle of MS and a
 * watchdog factor of 3. Ten times a second the PLC changes an output and makes a routed call, and
 * once a second it writes two things that are saved. Fails if either side's watchdog would expire.
 */
#include <signal.h>
#include <stdlib.h>

#include "profinet_cable.h"
#include "sample.h"

#define WATCHDOG_FACTOR 3
#define ROUNDS_A_SECOND 10
#define FLOW_SLOT	2
#define SET_POINT_SLOT	3
#define SERIAL_NUMBER	KCO_ROUTE_TARGET(0x2000, 7, NODE)

static pid_t daemons[2];
static char state[32] = "/tmp/profinet-XXXXXX";

static void clean_up(void)
{
	char command[64];

	for (size_t i = 0; i < ARRAY_SIZE(daemons); i++)
		pn_cable_kill(&daemons[i], SIGTERM);
	snprintf(command, sizeof(command), "rm -r %s", state);
	if (system(command))
		warnx("%s is left", state);
}

/* The daemons have normal priority, whatever the PLC has. */
static void start_daemons(const char *interface)
{
	char command[512];

	snprintf(command, sizeof(command),
		 "chrt -o 0 kcanopend %s --id %d --profile burkert --simulate --quiet", interface,
		 NODE);
	daemons[0] = pn_cable_spawn(command);
	snprintf(
		command, sizeof(command),
		"chrt -o 0 kcanopend %s --id 1 --profile gateway --quiet --state %s --profinet " PN_CABLE
		" --profinet-name bench --node 5 --input 5/2500:1,real32 --input 5/2501:1,real32"
		" --input 5/state --input 5/emcy --output 5/2540:1,real32=0",
		interface, state);
	daemons[1] = pn_cable_spawn(command);
	REQUIRE(pn_cable_load_project(command));
}

static void save(struct pn_plc *plc, unsigned int n)
{
	char date[64];

	snprintf(date, sizeof(date), "0022 0012 0100 %032X", n);
	REQUIRE(!pn_plc_write(plc, 0, 1, PN_INDEX_IM2, date));
	REQUIRE(!pn_plc_write_field(plc, KCO_GATEWAY_CONTROL_MODE, n % 2));
}

static void play_round(struct pn_plc *plc, unsigned int n, uint64_t until)
{
	pn_plc_set(plc, SET_POINT_SLOT, kci_real_to_bits(n % 100, sizeof(float)));
	REQUIRE(!pn_plc_write_field(plc, KCO_GATEWAY_CALL, KCO_ROUTE_EXECUTE));
	if (n % ROUNDS_A_SECOND == 0)
		save(plc, n / ROUNDS_A_SECOND);
	REQUIRE(PN_AWAIT(plc, plc->wire->now() >= until));
	REQUIRE(pn_plc_read_field(plc, KCO_GATEWAY_RESULT) == KCO_ROUTE_DONE);
	REQUIRE(pn_plc_good(plc, FLOW_SLOT) && !plc->abort_code);
}

int main(int argc, char **argv)
{
	struct pn_plc *plc = pn_cable_open();
	struct bus *bus = bus_create();
	uint64_t start;

	REQUIRE(argc == 3 && plc && bus && pn_cable_plug(true) && mkdtemp(state));
	atexit(clean_up);
	plc->cycle_ms = strtoul(argv[1], NULL, 10);
	plc->watchdog_factor = WATCHDOG_FACTOR;
	start_daemons(bus_name(bus));
	REQUIRE(pn_plc_start(plc, "bench") && PN_AWAIT(plc, pn_plc_good(plc, FLOW_SLOT)));
	REQUIRE(!pn_plc_write_field(plc, KCO_GATEWAY_TARGET, SERIAL_NUMBER));

	start = plc->wire->now();
	for (unsigned int n = 1; n <= strtoul(argv[2], NULL, 10) * ROUNDS_A_SECOND; n++)
		play_round(plc, n, start + n * KCI_NS_PER_MS * 1000 / ROUNDS_A_SECOND);
	REQUIRE(pn_cable_longest_gap < KCI_NS_PER_MS * WATCHDOG_FACTOR * plc->cycle_ms);
	printf("1");
	print_sample(pn_cable_longest_gap);
	return 0;
}
