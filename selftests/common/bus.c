// SPDX-License-Identifier: GPL-2.0-only
/* A raw CAN socket that speaks in candump's notation. */

#include <errno.h>
#include <net/if.h>
#include <netlink/netlink.h>
#include <netlink/route/link.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "bus.h"

#define DEFAULT_PATIENCE 60
#define RECEIVE_BUFFER	 (32 << 20)
#define NSEC_PER_MSEC	 1000000LL
#define NSEC_PER_SEC	 1000000000LL

struct arrival {
	TAILQ_ENTRY(arrival) link;
	struct can_frame frame;
	int64_t time;
};

struct bus {
	char name[IFNAMSIZ];
	int fd;
	/* The process that made the interface, if one did. */
	pid_t creator;
	int64_t timestamp;

	TAILQ_HEAD(, arrival) waiting;
};

void (*bus_idle)(void);

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (now.tv_sec * NSEC_PER_SEC + now.tv_nsec) / NSEC_PER_MSEC;
}

int bus_patience(void)
{
	const char *seconds = getenv("KCANOPEN_PATIENCE");

	return 1000 * (seconds ? (int)strtol(seconds, NULL, 10) : DEFAULT_PATIENCE);
}

/* Returns 0 or one of libnl's errors. */
static int add_or_delete_vcan(const char *name, bool add)
{
	struct rtnl_link *link = rtnl_link_alloc();
	struct nl_sock *sock = nl_socket_alloc();
	int err = link && sock ? nl_connect(sock, NETLINK_ROUTE) : -NLE_NOMEM;

	if (!err) {
		rtnl_link_set_name(link, name);
		rtnl_link_set_flags(link, IFF_UP);
		err = rtnl_link_set_type(link, "vcan");
	}
	if (!err && add)
		err = rtnl_link_add(sock, link, NLM_F_CREATE | NLM_F_EXCL);
	else if (!err)
		err = rtnl_link_delete(sock, link);
	nl_socket_free(sock);
	rtnl_link_put(link);
	return err;
}

struct bus *bus_open(const char *ifname)
{
	struct sockaddr_can addr = { .can_family = AF_CAN };
	struct bus *bus = calloc(1, sizeof(*bus));
	int room = RECEIVE_BUFFER, on = 1;

	if (!bus)
		return NULL;
	snprintf(bus->name, sizeof(bus->name), "%s", ifname);
	TAILQ_INIT(&bus->waiting);
	bus->fd = socket(AF_CAN, SOCK_RAW | SOCK_CLOEXEC, CAN_RAW);
	addr.can_ifindex = if_nametoindex(ifname);
	if (bus->fd < 0 || !addr.can_ifindex ||
	    setsockopt(bus->fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    bind(bus->fd, (struct sockaddr *)&addr, sizeof(addr))) {
		complain("cannot listen on %s: %s", ifname, strerror(errno));
		bus_close(bus);
		return NULL;
	}
	/* Without privilege, the default size has to do. */
	setsockopt(bus->fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	return bus;
}

struct bus *bus_create(void)
{
	static unsigned int count;
	char name[IFNAMSIZ];
	struct bus *bus;
	int err;

	snprintf(name, sizeof(name), "vcan%x.%x", getpid() & 0xffffff, count++ & 0xffff);
	err = add_or_delete_vcan(name, true);
	if (err) {
		complain("cannot create %s: %s", name, nl_geterror(err));
		return NULL;
	}
	bus = bus_open(name);
	if (bus)
		bus->creator = getpid();
	else
		add_or_delete_vcan(name, false);
	return bus;
}

void bus_close(struct bus *bus)
{
	if (!bus)
		return;
	bus_drain(bus);
	close(bus->fd);
	/* The test may have deleted it already. */
	if (bus->creator == getpid())
		add_or_delete_vcan(bus->name, false);
	free(bus);
}

const char *bus_name(const struct bus *bus)
{
	return bus->name;
}

int bus_fd(const struct bus *bus)
{
	return bus->fd;
}

int64_t bus_timestamp(const struct bus *bus)
{
	return bus->timestamp;
}

static void expand(char out[PATTERN_SIZE], const char *format, va_list args)
{
	char text[PATTERN_SIZE];

	vsnprintf(text, sizeof(text), format, args);
	frame_normalise(out, text);
}

bool bus_send_frame(struct bus *bus, const struct can_frame *frame)
{
	int64_t end = now_ms() + bus_patience();

	while (write(bus->fd, frame, sizeof(*frame)) < 0) {
		/* The first ENETDOWN may only tell of a time when the link was down. */
		if ((errno != ENOBUFS && errno != EINTR && errno != ENETDOWN) || now_ms() > end)
			return complain("cannot send on %s: %s", bus->name, strerror(errno));
		usleep(1000);
	}
	return true;
}

bool bus_send(struct bus *bus, const char *format, ...)
{
	char text[PATTERN_SIZE];
	struct can_frame frame;
	va_list args;

	va_start(args, format);
	expand(text, format, args);
	va_end(args);
	return bus_parse(text, &frame) && bus_send_frame(bus, &frame);
}

/* Moves one frame from the socket to the waiting list. NULL if there is none by @end. */
static struct arrival *collect(struct bus *bus, int64_t end)
{
	struct pollfd wait = { .fd = bus->fd, .events = POLLIN };
	struct arrival *arrival = calloc(1, sizeof(*arrival));
	struct iovec iov = { &arrival->frame, sizeof(arrival->frame) };
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(struct timespec))];
	} control;
	struct msghdr msg = { .msg_iov = &iov,
			      .msg_iovlen = 1,
			      .msg_control = &control,
			      .msg_controllen = sizeof(control) };
	struct timespec time;

	while (recvmsg(bus->fd, &msg, MSG_DONTWAIT) < 0) {
		int64_t left = end - now_ms();

		/* The socket reports once that the link was down, and goes on. */
		if (errno == ENETDOWN)
			continue;
		if (left <= 0 || errno != EAGAIN) {
			free(arrival);
			return NULL;
		}
		if (bus_idle)
			bus_idle();
		else
			poll(&wait, 1, left);
	}
	memcpy(&time, CMSG_DATA(&control.header), sizeof(time));
	arrival->time = time.tv_sec * NSEC_PER_SEC + time.tv_nsec;
	TAILQ_INSERT_TAIL(&bus->waiting, arrival, link);
	return arrival;
}

/* Walks the waiting frames from the one after @last, and then those that come until @end. */
static struct arrival *next(struct bus *bus, struct arrival *last, int64_t end)
{
	return (last ? TAILQ_NEXT(last, link) : TAILQ_FIRST(&bus->waiting)) ?: collect(bus, end);
}

bool bus_receive(struct bus *bus, canid_t id, struct can_frame *frame, int ms)
{
	int64_t end = now_ms() + ms;
	struct arrival *arrival = NULL;

	while ((arrival = next(bus, arrival, end))) {
		if (id != BUS_ANY_ID && ((arrival->frame.can_id ^ id) & ~CAN_RTR_FLAG))
			continue;
		*frame = arrival->frame;
		bus->timestamp = arrival->time;
		TAILQ_REMOVE(&bus->waiting, arrival, link);
		free(arrival);
		return true;
	}
	return false;
}

static bool take_match(struct bus *bus, const char *pattern, bool pass_over)
{
	int64_t end = now_ms() + bus_patience();
	char got[BUS_TEXT_SIZE] = "nothing";
	struct can_frame frame;
	canid_t id;

	if (!frame_parse_id(pattern, &id))
		return complain("'%s' starts with no identifier", pattern);
	while (bus_receive(bus, id, &frame, end - now_ms())) {
		if (frame_matches(&frame, pattern))
			return true;
		bus_format(&frame, got);
		if (!pass_over)
			break;
	}
	return complain("expected %s, got %s", pattern, got);
}

bool bus_expect(struct bus *bus, const char *format, ...)
{
	char pattern[PATTERN_SIZE];
	va_list args;

	va_start(args, format);
	expand(pattern, format, args);
	va_end(args);
	return take_match(bus, pattern, false);
}

bool bus_await(struct bus *bus, const char *format, ...)
{
	char pattern[PATTERN_SIZE];
	va_list args;

	va_start(args, format);
	expand(pattern, format, args);
	va_end(args);
	return take_match(bus, pattern, true);
}

bool bus_silent(struct bus *bus, const char *pattern, int ms)
{
	char plain[PATTERN_SIZE], got[BUS_TEXT_SIZE];
	struct arrival *arrival = NULL;
	int64_t end = now_ms() + ms;

	frame_normalise(plain, pattern);
	while ((arrival = next(bus, arrival, end)))
		if (frame_matches(&arrival->frame, plain))
			return complain("expected no %s, got %s", plain,
					bus_format(&arrival->frame, got));
	return true;
}

void bus_drain(struct bus *bus)
{
	struct can_frame frame;

	while (bus_receive(bus, BUS_ANY_ID, &frame, 0))
		;
}
