// SPDX-License-Identifier: GPL-2.0-only
/*
 * plant INTERFACE SECONDS: a gateway with 126 nodes and a full image, on EtherNet/IP at 8 ms.
 * Prints the longest gap between its input packets, and the peak of its program's memory and that
 * of its node, in bytes. Fails unless every value has arrived at the end.
 *
 * In each cycle 16 inputs and 16 outputs change. Ten times a second there is a routed call, and a
 * node boots. Each second has two saves, and in every tenth all nodes boot.
 */
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>

#include <kcanopen.h>
#include <kcanopen/gateway.h>

#include "fieldbus.h"
#include "gateway/frontend.h"
#include "gateway/wire.h"
#include "profinet_cable.h"
#include "sample.h"

#define FIRST_ID 2
#define NODES	 126
#define VALUES	 ((KCI_MAX_IMAGE - KCI_IMAGE_HEADER) / (int)sizeof(uint32_t))
#define SENSORS	 0x2500
#define CONTROLS 0x2540

#define CYCLES_A_SECOND 125
#define CYCLES_A_CALL	12
#define CHANGES_A_CYCLE 16
#define BOOTS_A_CYCLE	9
#define NOTABLE_GAP_NS	11000000

#define INPUTS_AT   20
#define STATUS_FINE 0x00000500
#define SAVE	    0x65766173

/* A Large_Forward_Open with 8 ms, 1,030 bytes out and 1,026 in. */
#define OPEN                                                                  \
	"5B 02 2006 2401 0A0E 00000000 AABBCCDD 0100 0100 02000000 03 000000" \
	"401F0000 06040048 401F0000 02040048 01 04 2004 2497 2C96 2C64"

static char folder[32] = "/tmp/plant-XXXXXX";
static pid_t gateway;
static struct kco_node *nodes[NODES];
static struct fb_session session;
static int io;
static uint32_t connection, cycle, calls, answers;
static uint32_t outputs[VALUES], inputs[VALUES];
static uint8_t packet[INPUTS_AT + KCI_MAX_IMAGE];
static int64_t last_arrival, longest_gap;

/* Return: the number that a shell command prints, or 0; -1 if it fails. */
static KCI_PRINTF(2, 3) long long shell(const char *what, const char *format, ...)
{
	char command[512], text[32] = "";
	va_list args;
	FILE *out;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	out = popen(command, "r");
	if (out && !fgets(text, sizeof(text), out))
		*text = '\0';
	if (out && !pclose(out))
		return strtoll(text, NULL, 10);
	warnx("cannot %s", what);
	return -1;
}

static void clean_up(void)
{
	pn_cable_kill(&gateway, SIGTERM);
	shell("clean up", "rm -r %s", folder);
}

static void idle(void)
{
}

static void start_gateway(const char *interface)
{
	struct bus *bus = bus_open(interface);
	char text[128];
	FILE *file;

	snprintf(text, sizeof(text), "%s/conf", folder);
	file = fopen(text, "w");
	REQUIRE(bus && file);
	fprintf(file, "[plant]\ninterface = %s\nprofile = gateway\nid = 1\nstate = %s\nenip = %s\n",
		interface, folder, fb_address(FB_GATEWAY));
	for (int n = 0; n < NODES; n++)
		fprintf(file, "node = %d,node.eds\n", FIRST_ID + n);
	for (int n = 0; n < VALUES; n++)
		fprintf(file, "input = %d/%X:1\noutput = %d/%X:1=0\n", FIRST_ID + n % NODES,
			SENSORS + n / NODES, FIRST_ID + n % NODES, CONTROLS + n / NODES);
	REQUIRE(!fclose(file));
	snprintf(text, sizeof(text), "chrt -o 0 kcanopend --quiet --config %s/conf 2>%s/log",
		 folder, folder);
	gateway = pn_cable_spawn(text);
	REQUIRE(bus_await(bus, "701#00"));
	bus_close(bus);
}

static void start_nodes(const char *interface)
{
	struct kco_dict *dict;
	char path[64];

	snprintf(path, sizeof(path), "%s/node.eds", folder);
	REQUIRE(!shell("print the nodes' file",
		       "kcanopend --profile burkert --sensor A --sensor B --sensor C --control D"
		       " --control E --control F --print-eds >%s",
		       path));
	dict = kco_eds_load(path, 0, NULL, NULL);
	for (int n = 0; n < NODES; n++) {
		nodes[n] = dict ? kco_node_create(interface, FIRST_ID + n, dict, NULL) : NULL;
		REQUIRE(nodes[n] && !kco_node_start(nodes[n]));
	}
}

static void connect_plc(void)
{
	const char *reply;

	fb_turn = idle;
	io = fb_connect(SOCK_DGRAM, FB_CLIENT, FB_IO_PORT, FB_IO_PORT);
	REQUIRE(!setsockopt(io, SOL_SOCKET, SO_TIMESTAMPNS, &(int){ 1 }, sizeof(int)));
	REQUIRE(!setsockopt(io, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){ 1 },
			    sizeof(struct timeval)));
	session = fb_register(FB_CLIENT);
	reply = fb_cip(&session, OPEN);
	REQUIRE(!fb_number(reply, 2, 1));
	connection = fb_number(reply, 4, 4);
}

static void receive_inputs(void)
{
	char control[CMSG_SPACE(sizeof(struct timespec))];
	struct msghdr message = { .msg_iov = &(struct iovec){ packet, sizeof(packet) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	struct timespec time;
	int64_t arrival;

	REQUIRE(recvmsg(io, &message, 0) == sizeof(packet) && message.msg_controllen);
	memcpy(&time, CMSG_DATA((struct cmsghdr *)control), sizeof(time));
	arrival = time.tv_sec * 1000000000LL + time.tv_nsec;
	if (last_arrival && arrival - last_arrival > NOTABLE_GAP_NS)
		warnx("a gap of %lld ns in cycle %u", (long long)(arrival - last_arrival), cycle);
	if (last_arrival && arrival - last_arrival > longest_gap)
		longest_gap = arrival - last_arrival;
	last_arrival = arrival;
}

static void send_outputs(void)
{
	uint8_t bytes[KCI_MAX_IMAGE + 32];
	struct kci_out out = KCI_OUT(bytes);

	out.used = fb_parse("0200 0280 0800", bytes, sizeof(bytes));
	kci_out32(&out, connection);
	kci_out32(&out, ++cycle);
	out.used += fb_parse("B100 0604", bytes + out.used, sizeof(uint32_t));
	kci_out16(&out, cycle);
	kci_out32(&out, 1); /* run */
	kci_out32(&out, 0); /* the Control Word */
	for (int n = 0; n < VALUES; n++)
		kci_out32(&out, outputs[n]);
	REQUIRE(send(io, bytes, out.used, 0) > 0);
}

static void change_values(void)
{
	for (int i = 0; i < CHANGES_A_CYCLE; i++) {
		unsigned int n = (cycle * CHANGES_A_CYCLE + i) % VALUES;

		outputs[n] = kci_real_to_bits(cycle + n, sizeof(float));
		inputs[n] = kci_real_to_bits(cycle * 2 + n, sizeof(float));
		REQUIRE(!kco_node_set_real(nodes[n % NODES], SENSORS + n / NODES, 1,
					   cycle * 2 + n));
	}
}

static void set_field(unsigned int field, uint32_t number)
{
	REQUIRE(!strcmp(fb_cip(&session, "10 03 20C7 24%02X 3003" FB_LE32, field, fb_le32(number)),
			"90 00 00 00"));
}

/* Return: false if the last call is still under way. */
static bool call(uint32_t target)
{
	uint32_t result = fb_number(fb_cip(&session, "0E 03 20C7 2405 3003"), 4, 4);

	if (result == KCO_ROUTE_RUNNING)
		return false;
	answers += calls++ && result == KCO_ROUTE_DONE;
	set_field(KCO_GATEWAY_TARGET, target);
	set_field(KCO_GATEWAY_LENGTH, sizeof(uint32_t));
	set_field(KCO_GATEWAY_VALUE, SAVE);
	REQUIRE(!strcmp(fb_cip(&session, "10 03 20C7 2406 3003 01"), "90 00 00 00"));
	return true;
}

static void boot(unsigned int n)
{
	REQUIRE(!kco_nmt_local(nodes[n % NODES], CANOPEN_NMT_RESET_NODE));
}

static void disturb(void)
{
	unsigned int second = cycle / CYCLES_A_SECOND, part = cycle % CYCLES_A_SECOND;

	if (part == 1) {
		set_field(KCO_GATEWAY_CONTROL_MODE, second % 2 ? KCO_CONTROL_KEEP_SWITCH_LED : 0);
		call(KCO_ROUTE_TARGET(0x1010, 1, 1) | KCO_ROUTE_WRITE);
	} else if (part && part % CYCLES_A_CALL == 0) {
		call(KCO_ROUTE_TARGET(0x1018, 1, FIRST_ID + cycle % NODES));
		boot(cycle + NODES / 2);
	}
	for (int i = 0; second % 10 == 5 && part < NODES / BOOTS_A_CYCLE && i < BOOTS_A_CYCLE; i++)
		boot(part * BOOTS_A_CYCLE + i);
}

static void check_values(void)
{
	const uint8_t *image = packet + INPUTS_AT;

	REQUIRE(kci_get_le(image, KCI_IMAGE_HEADER) == STATUS_FINE);
	REQUIRE(answers > calls * 9 / 10);
	for (size_t n = 0; n < VALUES; n++) {
		double output;

		REQUIRE(kci_get_le(image + KCI_IMAGE_HEADER + 4 * n, 4) == inputs[n]);
		REQUIRE(!kco_node_get_real(nodes[n % NODES], CONTROLS + n / NODES, 1, &output));
		REQUIRE(kci_real_to_bits(output, sizeof(float)) == outputs[n]);
	}
}

int main(int argc, char **argv)
{
	uint32_t end;

	REQUIRE(argc == 3 && mkdtemp(folder));
	end = strtoul(argv[2], NULL, 10) * CYCLES_A_SECOND;
	atexit(clean_up);
	start_nodes(argv[1]);
	start_gateway(argv[1]);
	connect_plc();
	/* A quiet second at the end lets the last nodes finish, and the last values arrive. */
	while (cycle < end + CYCLES_A_SECOND) {
		receive_inputs();
		send_outputs();
		if (cycle < end + CYCLES_A_SECOND / 2)
			change_values();
		if (cycle < end)
			disturb();
	}
	check_values();
	printf("%lld %lld %lld\n", (long long)longest_gap,
	       1024 * shell("read the memory", "awk '/^VmHWM/ { print $2 }' /proc/%d/status",
			    gateway),
	       shell("read the counter", "canopenctl show %s:1 --json | jq .counters.memory",
		     argv[1]));
	return 0;
}
