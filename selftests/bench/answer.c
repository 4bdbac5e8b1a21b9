// SPDX-License-Identifier: GPL-2.0-only
/*
 * answer EtherCAT|PROFIBUS gateway|echo: the time from a cyclic request to its reply, by kcanopend
 * or by a program that only returns what it reads. Each request has a new output for node 5.
 */
#include <fcntl.h>
#include <netpacket/packet.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>

#include <linux/sockios.h>

#include "ethercat_master.h"
#include "profibus_master.h"
#include "profinet_cable.h"
#include "sample.h"

#define PRIORITY  50
#define SETTLE_US 1000000
#define TTY	  "/run/answer.tty"
/* No slave may reply within 11 bit times, at 187,500 bit/s here. The samples leave that out. */
#define MIN_TSDR_NS (11 * 1000000000LL / 187500)

static pid_t children[2];
static int master, arrivals;
static int64_t taken;
static struct dp_master dp;

static void clean_up(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(children); i++)
		pn_cable_kill(&children[i], SIGTERM);
	unlink(TTY);
}

static void start_gateway(const char *flags)
{
	struct bus *bus = bus_create();
	char command[512];

	REQUIRE(bus);
	snprintf(command, sizeof(command),
		 "kcanopend %s --id %d --profile burkert --simulate --quiet", bus_name(bus), NODE);
	children[0] = pn_cable_spawn(command);
	snprintf(command, sizeof(command),
		 "chrt -f %d kcanopend %s --id 1 --profile gateway --quiet %s --node 5"
		 " --input 5/2500:1,real32 --output 5/2540:1,real32=0",
		 PRIORITY, bus_name(bus), flags);
	children[1] = pn_cable_spawn(command);
	REQUIRE(bus_await(bus, "701#00"));
}

static void start_echo(int fd, int64_t pause_ns)
{
	uint8_t bytes[ETH_FRAME_LEN];
	ssize_t size;

	children[0] = fork();
	REQUIRE(children[0] >= 0);
	if (children[0])
		return;
	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ PRIORITY }))
		_exit(1);
	while ((size = read(fd, bytes, sizeof(bytes))) > 0) {
		if (pause_ns)
			nanosleep(&(struct timespec){ 0, pause_ns }, NULL);
		if (write(fd, bytes, size) != size)
			break;
	}
	_exit(1);
}

static int packet_socket(const char *interface)
{
	struct sockaddr_ll address = { AF_PACKET, htons(ESC_ETHERTYPE), if_nametoindex(interface) };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	struct timespec unused;

	REQUIRE(!bind(fd, (struct sockaddr *)&address, sizeof(address)));
	/* The first question turns the time stamps on. */
	ioctl(fd, SIOCGSTAMPNS, &unused);
	return fd;
}

/* Return: when the next frame arrived. */
static int64_t take_frame(int fd, uint8_t *frame, size_t size)
{
	struct timespec stamp;

	REQUIRE(poll(&(struct pollfd){ fd, POLLIN }, 1, bus_patience()) == 1);
	REQUIRE(read(fd, frame, size) == (ssize_t)size && !ioctl(fd, SIOCGSTAMPNS, &stamp));
	return stamp.tv_sec * 1000000000LL + stamp.tv_nsec;
}

static bool ethercat_wire(uint8_t *frame, size_t size)
{
	uint8_t request[ETH_FRAME_LEN];

	memset(frame, 0x01, ETH_HLEN);
	kci_put_be(frame + 2 * ETH_ALEN, 2, ESC_ETHERTYPE);
	REQUIRE(write(master, frame, size) == (ssize_t)size);
	taken = take_frame(master, frame, size);
	taken -= take_frame(arrivals, request, size);
	return true;
}

static void ethercat_start(bool echo)
{
	REQUIRE(!system("ip link add ec0 up type veth peer name ec1 && ip link set ec1 up"));
	master = packet_socket("ec1");
	arrivals = packet_socket("ec0");
	ec_wire = ethercat_wire;
	if (echo)
		start_echo(packet_socket("ec0"), 0);
	else
		start_gateway("--ethercat ec0");
	usleep(SETTLE_US);
	if (echo)
		return;
	REQUIRE(ec_pre_op());
	ec(APWR, AT(0, ESC_SM_AT(2, 0)), "0011 0800 64 00 01 00  0018 0800 20 00 01 00");
	ec(APWR, AT(0, ESC_FMMU),
	   "00000100 0800 00 07 0011 00 02 01 000000  08000100 0800 00 07 0018 00 01 01 000000");
	REQUIRE(ec_request(ECAT_SAFE_OP) == ECAT_SAFE_OP && ec_request(ECAT_OP) == ECAT_OP);
}

static int64_t ethercat_cycle(bool echo, uint32_t output)
{
	char hex[64];

	snprintf(hex, sizeof(hex), "00000000" FB_LE32 "00000000 00000000", fb_le32(output));
	REQUIRE(strstr(ec(LRW, 0x10000, hex), echo ? "=0" : "=3"));
	return taken;
}

static void profibus_start(bool echo)
{
	struct termios line;
	int fd;

	REQUIRE(dp_plug(&dp, TTY));
	if (!echo) {
		start_gateway("--profibus " TTY ",8,187500");
		usleep(SETTLE_US);
		REQUIRE(dp_start(&dp, DP_PARAMETERS("0A01")));
		return;
	}
	fd = open(TTY, O_RDWR | O_NOCTTY);
	REQUIRE(!tcgetattr(fd, &line));
	cfmakeraw(&line);
	REQUIRE(!tcsetattr(fd, TCSANOW, &line));
	start_echo(fd, MIN_TSDR_NS);
}

/* A pty has no time stamps, so this includes the master's own write() and read(). */
static int64_t profibus_cycle(bool echo, uint32_t output)
{
	uint8_t bytes[32];
	char hex[32];
	ssize_t size;

	snprintf(hex, sizeof(hex), "00000000 %08X", output);
	size = fb_parse(dp_make(&dp, DP_DATA_EXCHANGE_SAP, hex), bytes, sizeof(bytes));
	taken = -now_ns();
	REQUIRE(write(dp.fd, bytes, size) == size);
	size = read(dp.fd, bytes, sizeof(bytes));
	taken += now_ns();
	REQUIRE(size == (echo ? 14 : 17));
	return taken - MIN_TSDR_NS;
}

int main(int argc, char **argv)
{
	bool ethercat, echo;

	REQUIRE(argc == 3 && !unshare(CLONE_NEWNET));
	ethercat = !strcmp(argv[1], "EtherCAT");
	echo = !strcmp(argv[2], "echo");
	atexit(clean_up);
	(ethercat ? ethercat_start : profibus_start)(echo);

	printf("%d", ROUNDS);
	for (unsigned int n = 0; n < ROUNDS; n++) {
		uint32_t output = kci_real_to_bits(n % 100, sizeof(float));

		usleep(GAP_US);
		print_sample((ethercat ? ethercat_cycle : profibus_cycle)(echo, output));
	}
	return 0;
}
