// SPDX-License-Identifier: LGPL-2.1-or-later
/* The slave as a front end of the gateway: its keys, and a serial port that may come and go. */
#include <limits.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "gateway/profibus/profibus.h"
#include "gateway/profibus/serial.h"

/* Not registered to us, or to anybody. */
#define DEFAULT_IDENT 0xfffe
#define RETRY_NS      (500 * KCI_NS_PER_MS)

/**
 * struct profibus - the front end's state
 * @dp: the passive slave
 * @path: of the port
 * @station: our address
 * @rate: NULL while the front end is off
 * @rs485: the driver is to switch the transceiver's direction
 * @port: its descriptor is -1 while it is gone
 * @escape: for kci_serial_read()
 * @retry_at: when to look for the port again
 * @last_error: of opening it, so that each cause is logged once
 */
struct profibus {
	struct kci_dp dp;
	char path[PATH_MAX];
	uint32_t station;
	const struct kci_dp_rate *rate;
	bool rs485;
	struct kci_socket port;
	unsigned int escape;
	uint64_t retry_at;
	int last_error;
};

static struct profibus *profibus_of(const struct kci_frontend *frontend)
{
	return container_of(frontend, struct profibus, dp.frontend);
}

static int parse_rate(const char *text, const struct kci_dp_rate **found)
{
	static const char choices[] = "use 9600, 19200, 45450, 93750 or 187500";
	const struct kci_dp_rate *rate;
	uint32_t number = 0;

	kci_parse_number(text, 0, UINT32_MAX, &number);
	for (rate = kci_dp_rates; rate->rate; rate++) {
		size_t length = strlen(rate->name);

		if (number == rate->rate ||
		    (!strncmp(text, rate->name, length) && !strcmp(text + length, "k"))) {
			*found = rate;
			return 0;
		}
	}
	if (number > rate[-1].rate || !strcmp(text, "500k") || strchr(text, 'M'))
		return kci_fail(EINVAL, "at %s a slave must reply within 2 ms, %s: %s", text,
				"which takes a chip and is more than Linux can promise", choices);
	return kci_fail(EINVAL, "'%s' is no rate of PROFIBUS: %s", text, choices);
}

/* A path may have commas of its own. */
static int set_port(struct kci_frontend *frontend, const char *value)
{
	struct profibus *profibus = profibus_of(frontend);
	char path[PATH_MAX], *rate, *station = NULL;
	int err;

	if (snprintf(path, sizeof(path), "%s", value) >= (int)sizeof(path))
		return kci_fail(ENAMETOOLONG, "the port's path is too long");
	rate = strrchr(path, ',');
	if (rate) {
		*rate++ = '\0';
		station = strrchr(path, ',');
	}
	if (!station || *path != '/')
		return kci_fail(EINVAL, "'%s' is not TTY,STATION,RATE, such as /dev/ttyS1,8,19200",
				value);
	*station++ = '\0';
	if (kci_parse_number(station + strspn(station, " "), 0, FDL_MAX_STATION,
			     &profibus->station))
		return kci_fail(EINVAL, "'%s' is no station address: use 0 to %d", station,
				FDL_MAX_STATION);
	err = parse_rate(rate + strspn(rate, " "), &profibus->rate);
	if (!err)
		strcpy(profibus->path, path);
	return err;
}

static int set_rs485(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_switch(value, &profibus_of(frontend)->rs485);
}

static int set_ident(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 0, UINT16_MAX, &profibus_of(frontend)->dp.ident);
}

static int set_manufacturer(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 0, UINT16_MAX, &profibus_of(frontend)->dp.manufacturer);
}

static const struct kci_frontend_key keys[] = {
	{ { "profibus", "TTY,STATION,RATE", "be a PROFIBUS DP-V1 slave, at up to 187500 bit/s" },
	  set_port },
	{ { "profibus-rs485", NULL, "have that port's driver switch the direction by RTS" },
	  set_rs485 },
	{ { "profibus-ident", "NUMBER", "PROFIBUS ident number (0xFFFE)" }, set_ident },
	{ { "profibus-manufacturer", "NUMBER", "manufacturer ID in I&M0 (0)" }, set_manufacturer },
	{},
};

static void close_port(struct profibus *profibus)
{
	if (profibus->port.fd >= 0)
		kci_serial_discard(profibus->port.fd);
	kci_socket_close(profibus->dp.frontend.gateway, &profibus->port);
}

static int open_port(struct profibus *profibus)
{
	struct kci_frontend *frontend = &profibus->dp.frontend;
	int fd = kci_serial_open(profibus->path, profibus->rate->rate, profibus->rs485);
	int err = fd < 0 ? fd : 0;

	if (!err) {
		profibus->port.fd = fd;
		profibus->escape = 0;
		err = kci_socket_watch(frontend->gateway, &profibus->port, EPOLLIN);
	}
	if (err)
		close_port(profibus);
	profibus->retry_at = err ? kci_gateway_now(frontend->gateway) + RETRY_NS : KCI_NEVER;
	return err;
}

static void report_port(struct profibus *profibus, int err)
{
	if (!err)
		kci_frontend_log(&profibus->dp.frontend, LOG_INFO, "station %u on %s at %u bit/s",
				 profibus->station, profibus->path, profibus->rate->rate);
	else if (err != profibus->last_error)
		kci_frontend_log(&profibus->dp.frontend, LOG_WARNING, "%s; waiting for it",
				 kco_error());
	profibus->last_error = err;
}

static void lose_port(struct profibus *profibus)
{
	close_port(profibus);
	report_port(profibus, kci_fail(ENOENT, "%s has gone", profibus->path));
	kci_dp_start(&profibus->dp, profibus->station, profibus->rate);
	profibus->retry_at = kci_gateway_now(profibus->dp.frontend.gateway) + RETRY_NS;
}

static void take_characters(struct profibus *profibus)
{
	uint16_t characters[KCI_SERIAL_BUNCH];
	ssize_t count = kci_serial_read(profibus->port.fd, &profibus->escape, characters);

	if (count < 0)
		lose_port(profibus);
	else if (count)
		kci_fdl_receive(&profibus->dp.fdl, characters, count,
				kci_gateway_now(profibus->dp.frontend.gateway));
}

static void port_ready(struct kci_socket *socket)
{
	take_characters(container_of(socket, struct profibus, port));
}

/* Return: when the reply that waits is due. */
static uint64_t send_reply(struct profibus *profibus, uint64_t now)
{
	struct kci_fdl *fdl = &profibus->dp.fdl;

	/* Whatever has come since the request overrides the reply. */
	if (fdl->reply.size && now >= fdl->reply_at)
		take_characters(profibus);
	if (!fdl->reply.size)
		return KCI_NEVER;
	if (now < fdl->reply_at)
		return fdl->reply_at;
	/* One write, since a telegram has no gaps. The master repeats what gets no reply. */
	if (write(profibus->port.fd, fdl->reply.bytes, fdl->reply.size) != (ssize_t)fdl->reply.size)
		kci_serial_discard(profibus->port.fd);
	fdl->reply.size = 0;
	return KCI_NEVER;
}

static uint64_t profibus_run(struct kci_frontend *frontend, uint64_t now)
{
	struct profibus *profibus = profibus_of(frontend);
	uint64_t next;

	if (now >= profibus->retry_at)
		report_port(profibus, open_port(profibus));
	/* If it is we who were late, the master's requests are waiting. */
	if (now >= profibus->dp.watchdog_due)
		take_characters(profibus);
	next = send_reply(profibus, now);
	return kci_earlier(kci_earlier(next, profibus->retry_at), kci_dp_run(&profibus->dp, now));
}

static void profibus_init(struct kci_frontend *frontend)
{
	struct profibus *profibus = profibus_of(frontend);

	profibus->dp.ident = DEFAULT_IDENT;
	profibus->port = (struct kci_socket){ .fd = -1, .ready = port_ready };
}

static int profibus_open(struct kci_frontend *frontend)
{
	struct profibus *profibus = profibus_of(frontend);
	int err;

	kci_dp_start(&profibus->dp, profibus->station, profibus->rate);
	err = open_port(profibus);
	if (err && err != -ENOENT)
		return err;
	report_port(profibus, err);
	return 0;
}

static void profibus_close(struct kci_frontend *frontend)
{
	kci_dp_stop(&profibus_of(frontend)->dp);
	close_port(profibus_of(frontend));
}

static void profibus_locate(const struct kci_frontend *frontend, const struct kci_value *value,
			    char *text, size_t size)
{
	snprintf(text, size, "byte %u", value->offset);
}

static int profibus_describe(const struct kci_frontend *frontend, FILE *out)
{
	kci_dp_print_gsd(&profibus_of(frontend)->dp, profibus_of(frontend)->rate, out);
	return 0;
}

const struct kci_fieldbus kci_profibus_fieldbus = {
	.title = "PROFIBUS",
	.size = sizeof(struct profibus),
	.keys = keys,
	.max_image = FDL_MAX_DATA,
	.description = { "gsd", NULL, "print the gateway's GSD file for PROFIBUS" },
	.init = profibus_init,
	.open = profibus_open,
	.close = profibus_close,
	.run = profibus_run,
	.locate = profibus_locate,
	.describe = profibus_describe,
};
