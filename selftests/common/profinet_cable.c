// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <netpacket/packet.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "bus.h"
#include "profinet_cable.h"

#define NS_PER_S (1000 * KCI_NS_PER_MS)
#define TURN_MS	 10
#define FAR_END	 "plc0"

uint64_t pn_cable_last_input, pn_cable_longest_gap;

static struct pn_plc plc;
static int device_namespace, plc_namespace;
static int frames, udp;
static pthread_t sender;
static _Atomic bool closing;

static uint64_t to_ns(const struct timespec *time)
{
	return time->tv_sec * NS_PER_S + time->tv_nsec;
}

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return to_ns(&time);
}

static void send_frame(struct pn_plc *plc, const uint8_t *frame, size_t size)
{
	send(frames, frame, size, 0);
}

static void send_datagram(struct pn_plc *plc, const uint8_t *data, size_t size)
{
	struct sockaddr_in to = { AF_INET, htons(PN_RPC_PORT), { htonl(PN_DEVICE_ADDRESS) } };

	sendto(udp, data, size, 0, (struct sockaddr *)&to, sizeof(to));
}

/* The kernel's time of arrival keeps the test's own delays out of the gaps. */
static bool take_frame(struct pn_plc *plc)
{
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct timespec))];
	uint8_t frame[KCI_ETHER_MAX_FRAME];
	struct iovec iov = { frame, sizeof(frame) };
	struct msghdr message = { .msg_iov = &iov,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	unsigned int before = plc->input_frames;
	ssize_t size = recvmsg(frames, &message, MSG_DONTWAIT);
	uint64_t arrival;

	if (size < ETH_HLEN)
		return false;
	/* Datagrams come through their own socket. */
	if (kci_get_be(frame + 2 * ETH_ALEN, 2) != ETHERTYPE_IP)
		pn_plc_take_frame(plc, frame, size);
	if (plc->input_frames == before)
		return true;
	arrival = to_ns((struct timespec *)CMSG_DATA((struct cmsghdr *)control));
	if (pn_cable_last_input && arrival - pn_cable_last_input > pn_cable_longest_gap)
		pn_cable_longest_gap = arrival - pn_cable_last_input;
	pn_cable_last_input = arrival;
	return true;
}

static void turn(struct pn_plc *plc)
{
	struct pollfd fds[] = { { frames, POLLIN }, { udp, POLLIN } };
	uint8_t datagram[ETH_DATA_LEN];
	ssize_t size;

	poll(fds, ARRAY_SIZE(fds), TURN_MS);
	while (take_frame(plc))
		;
	size = recv(udp, datagram, sizeof(datagram), MSG_DONTWAIT);
	if (size > 0)
		pn_plc_take_datagram(plc, datagram, size);
}

static void *send_cycles(void *unused)
{
	for (uint64_t due = now(); !closing;) {
		struct timespec until;

		pn_plc_cycle(&plc);
		due += plc.cycle_ms * KCI_NS_PER_MS;
		if (due < now())
			due = now();
		until = (struct timespec){ due / NS_PER_S, due % NS_PER_S };
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
	}
	return NULL;
}

static KCI_PRINTF(1, 2) bool run_ip(const char *format, ...)
{
	FILE *ip = popen("ip -batch -", "we");
	va_list args;

	if (!ip)
		return false;
	va_start(args, format);
	vfprintf(ip, format, args);
	va_end(args);
	return !pclose(ip);
}

static int enter_new_namespace(void)
{
	return unshare(CLONE_NEWNET) ? -1 : open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
}

struct pn_plc *pn_cable_open(void)
{
	static const struct pn_wire wire = { send_frame, send_datagram, turn, now };
	struct sockaddr_in any = { AF_INET, htons(PN_RPC_PORT) };
	const int on = 1, room = 8 << 20;

	pn_plc_init(&plc, &wire, bus_patience() * KCI_NS_PER_MS);
	plc.cycle_ms = 64;
	plc.watchdog_factor = PN_MAX_TICKS / PN_TICKS_A_MS / plc.cycle_ms;
	closing = false;
	plc_namespace = enter_new_namespace();
	if (plc_namespace < 0)
		return NULL;
	frames = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	udp = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	device_namespace = enter_new_namespace();
	if (device_namespace < 0 || bind(udp, (struct sockaddr *)&any, sizeof(any)) ||
	    setsockopt(frames, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    setsockopt(frames, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    pthread_create(&sender, NULL, send_cycles, NULL))
		return NULL;
	return &plc;
}

bool pn_cable_plug(bool addressed)
{
	struct sockaddr_ll far_end = { AF_PACKET, htons(ETH_P_ALL) };
	bool done;

	if (!run_ip("link add " PN_CABLE
		    " address 02:00:00:00:19:f8 up type veth peer name " FAR_END
		    " address 02:00:00:00:e7:3f netns /proc/%d/fd/%d\n%s",
		    getpid(), plc_namespace,
		    addressed ? "address add 172.16.2.10/24 dev " PN_CABLE "\n" : "") ||
	    setns(plc_namespace, CLONE_NEWNET))
		return false;
	done = run_ip("address add 172.16.2.100/24 dev " FAR_END "\nlink set " FAR_END " up\n");
	far_end.sll_ifindex = if_nametoindex(FAR_END);
	done = done && !bind(frames, (struct sockaddr *)&far_end, sizeof(far_end));
	return !setns(device_namespace, CLONE_NEWNET) && done;
}

bool pn_cable_unplug(void)
{
	return run_ip("link delete " PN_CABLE "\n");
}

void pn_cable_close(void)
{
	closing = true;
	pthread_join(sender, NULL);
	close(frames);
	close(udp);
	close(plc_namespace);
	close(device_namespace);
}

bool pn_cable_load_project(const char *command)
{
	char *line, *gsdml = NULL;
	size_t room = 0;
	FILE *printer;
	bool done;

	if (asprintf(&line, "%s --print-gsdml", command) < 0)
		return false;
	printer = popen(line, "re");
	free(line);
	done = printer && getdelim(&gsdml, &room, '\0', printer) > 0;
	done = printer && !pclose(printer) && done;
	if (done)
		pn_plc_load_gsdml(&plc, gsdml);
	free(gsdml);
	return done;
}

pid_t pn_cable_spawn(const char *command)
{
	char *const argv[] = { "sh", "-c", "eval exec \"$0\"", (char *)command, NULL };
	pid_t process;

	return posix_spawnp(&process, argv[0], NULL, NULL, argv, environ) ? 0 : process;
}

void pn_cable_kill(pid_t *process, int signal)
{
	if (*process && !kill(*process, signal))
		waitpid(*process, NULL, 0);
	*process = 0;
}
