// SPDX-License-Identifier: LGPL-2.1-or-later
/* The slave as a front end of the gateway: its keys, and the port that its controller is on. */
#include <sys/epoll.h>

#include "gateway/ether.h"
#include "gateway/ethercat/ethercat.h"

#define FRAMES_A_TURN	    16
#define DEFAULT_WATCHDOG_MS 100
#define MAX_WATCHDOG_MS	    6500

struct ethercat {
	struct kci_ecat ecat;
	struct kci_ether port;
	struct kci_socket frames;
	struct kci_socket monitor;
};

static struct ethercat *ethercat_of(const struct kci_frontend *frontend)
{
	return container_of(frontend, struct ethercat, ecat.frontend);
}

static int set_interface(struct kci_frontend *frontend, const char *value)
{
	/* There, each reply would come back as a request. */
	if (!strcmp(value, "lo"))
		return kci_fail(EINVAL, "lo is no Ethernet interface: use a port, or a veth pair");
	return kci_ether_parse_name(ethercat_of(frontend)->port.name, value);
}

static int set_vendor(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 0, UINT32_MAX, &ethercat_of(frontend)->ecat.vendor);
}

static int set_product(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 0, UINT32_MAX, &ethercat_of(frontend)->ecat.product);
}

static int set_revision(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 1, UINT32_MAX, &ethercat_of(frontend)->ecat.revision);
}

static int set_watchdog(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 1, MAX_WATCHDOG_MS,
				&ethercat_of(frontend)->ecat.watchdog_ms);
}

static const struct kci_frontend_key keys[] = {
	{ { "ethercat", "IFACE", "be the last EtherCAT slave of the line at that port" },
	  set_interface },
	{ { "ethercat-vendor", "NUMBER", "EtherCAT vendor ID (0)" }, set_vendor },
	{ { "ethercat-product", "NUMBER", "EtherCAT product code (1)" }, set_product },
	{ { "ethercat-revision", "NUMBER", "EtherCAT revision (one for each process image)" },
	  set_revision },
	{ { "ethercat-watchdog", "MS", "the outputs' watchdog, until the master sets one (100)" },
	  set_watchdog },
	{},
};

/* The whole line waits for the frame, so it goes back before anything else is done about it. */
static bool take_frame(struct ethercat *ethercat)
{
	struct kci_ecat *ecat = &ethercat->ecat;
	uint8_t frame[KCI_ETHER_MAX_FRAME];
	ssize_t size = kci_ether_receive(&ethercat->port, 0, frame);
	uint64_t now;

	if (size <= 0)
		return !size;
	now = kci_gateway_now(ecat->frontend.gateway);
	kci_ecat_refresh(ecat);
	if (kci_esc_frame(&ecat->esc, frame, size, now)) {
		kci_ether_send(&ethercat->port, frame, size);
		kci_ecat_run(ecat, now);
	}
	return true;
}

static void frames_ready(struct kci_socket *socket)
{
	take_frame(container_of(socket, struct ethercat, frames));
}

static void link_changed(struct ethercat *ethercat)
{
	const struct kci_ether *port = &ethercat->port;

	kci_frontend_log(&ethercat->ecat.frontend, port->link.running ? LOG_INFO : LOG_WARNING,
			 "%s %s", port->name,
			 port->link.running ? "has a link" :
			 port->link.ifindex ? "has no link" :
					      "is not there, and is waited for");
	if (!port->link.running)
		kci_ecat_link_lost(&ethercat->ecat);
}

static void monitor_ready(struct kci_socket *socket)
{
	struct ethercat *ethercat = container_of(socket, struct ethercat, monitor);
	struct kci_ether_link old = ethercat->port.link;

	kci_ether_update(&ethercat->port);
	if (old.running != ethercat->port.link.running ||
	    old.ifindex != ethercat->port.link.ifindex)
		link_changed(ethercat);
}

static void ethercat_init(struct kci_frontend *frontend)
{
	struct ethercat *ethercat = ethercat_of(frontend);

	ethercat->ecat.product = 1;
	ethercat->ecat.watchdog_ms = DEFAULT_WATCHDOG_MS;
	/* Masters send to any address. */
	ethercat->port.protocols[0] = (struct kci_ether_protocol){ ESC_ETHERTYPE,
								   .promiscuous = true };
	ethercat->port.sockets[0] = -1;
	ethercat->frames = (struct kci_socket){ .fd = -1, .ready = frames_ready };
	ethercat->monitor = (struct kci_socket){ .fd = -1, .ready = monitor_ready };
}

static int ethercat_open(struct kci_frontend *frontend)
{
	struct ethercat *ethercat = ethercat_of(frontend);
	int err;

	kci_ecat_start(&ethercat->ecat);
	err = kci_ether_open(&ethercat->port);
	if (err)
		return err;
	ethercat->frames.fd = ethercat->port.sockets[0];
	ethercat->monitor.fd = ethercat->port.monitor;
	link_changed(ethercat);
	err = kci_socket_watch(frontend->gateway, &ethercat->frames, EPOLLIN);
	if (err)
		return err;
	return kci_socket_watch(frontend->gateway, &ethercat->monitor, EPOLLIN);
}

static void ethercat_close(struct kci_frontend *frontend)
{
	struct ethercat *ethercat = ethercat_of(frontend);

	kci_ecat_stop(&ethercat->ecat);
	kci_socket_close(frontend->gateway, &ethercat->frames);
	kci_socket_close(frontend->gateway, &ethercat->monitor);
}

static uint64_t ethercat_run(struct kci_frontend *frontend, uint64_t now)
{
	struct ethercat *ethercat = ethercat_of(frontend);
	struct kci_ecat *ecat = &ethercat->ecat;
	uint64_t next;

	/* If it is we who were late, the master's frames are waiting. */
	for (int i = 0; i < FRAMES_A_TURN && now >= ecat->esc.watchdog_due; i++)
		if (!take_frame(ethercat))
			break;
	next = kci_esc_tick(&ecat->esc, now);
	return kci_earlier(next, kci_ecat_run(ecat, now));
}

static void ethercat_locate(const struct kci_frontend *frontend, const struct kci_value *value,
			    char *text, size_t size)
{
	struct kci_ecat_pdo_entry entry;
	unsigned int n = 0;

	while (kci_image_value(frontend->gateway, value->direction, n)->offset != value->offset)
		n++;
	entry = kci_ecat_address(value, n);
	snprintf(text, size, "%04X:%02X", entry.index, entry.sub);
}

static int ethercat_describe(const struct kci_frontend *frontend, FILE *out)
{
	return kci_ecat_print_esi(&ethercat_of(frontend)->ecat, out);
}

static void ethercat_emcy(struct kci_frontend *frontend, unsigned int node_id,
			  const uint8_t frame[KCI_EMCY_SIZE])
{
	kci_ecat_emergency(&ethercat_of(frontend)->ecat, node_id, frame);
}

const struct kci_fieldbus kci_ethercat_fieldbus = {
	.title = "EtherCAT",
	.size = sizeof(struct ethercat),
	.keys = keys,
	.description = { "esi", NULL, "print the gateway's ESI file for EtherCAT" },
	.init = ethercat_init,
	.open = ethercat_open,
	.close = ethercat_close,
	.run = ethercat_run,
	.locate = ethercat_locate,
	.describe = ethercat_describe,
	.emcy = ethercat_emcy,
};
