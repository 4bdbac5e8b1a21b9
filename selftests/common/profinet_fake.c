// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "profinet_fake.h"

#define PATIENCE_NS (1000 * KCI_NS_PER_MS)
#define MAX_WAITING 64

struct pn_fake pn_fake;

static struct pn_plc *const plcs[] = { &pn_fake.plc, &pn_fake.other };

/* What the device has sent waits here, so that no answer enters it while it is still sending. */
static struct packet {
	uint32_t address; /* 0 for a frame */
	size_t size;
	uint8_t data[KCI_ETHER_MAX_FRAME];
} waiting[MAX_WAITING];
static unsigned int queued, delivered;

static void enqueue(uint32_t address, const uint8_t *data, size_t size)
{
	struct packet *packet = &waiting[queued++ % MAX_WAITING];

	if (queued - delivered > MAX_WAITING || size > sizeof(packet->data))
		abort();
	packet->address = address;
	packet->size = size;
	memcpy(packet->data, data, size);
}

static void device_sends_frame(struct kci_pn *pn, const uint8_t *frame, size_t size)
{
	if (size < ETH_ZLEN)
		abort();
	enqueue(0, frame, size);
}

static void device_sends_datagram(struct kci_pn *pn, const struct sockaddr_in *to,
				  const uint8_t *data, size_t size)
{
	enqueue(ntohl(to->sin_addr.s_addr), data, size);
}

static int device_sets_ip(struct kci_pn *pn, const struct kci_ipv4 *ip)
{
	if (!pn_fake.ip_error)
		pn_fake.link.ip = *ip;
	return pn_fake.ip_error;
}

static void deliver(void)
{
	while (delivered != queued) {
		struct packet packet = waiting[delivered++ % MAX_WAITING];

		for (size_t i = 0; i < ARRAY_SIZE(plcs); i++) {
			if (!packet.address)
				pn_plc_take_frame(plcs[i], packet.data, packet.size);
			else if (packet.address == plcs[i]->address)
				pn_plc_take_datagram(plcs[i], packet.data, packet.size);
		}
	}
}

void pn_fake_settle(void)
{
	fake_run();
	deliver();
}

void pn_fake_pass(unsigned int ms)
{
	for (deliver(); ms--; deliver()) {
		fake.now += KCI_NS_PER_MS;
		for (size_t i = 0; i < ARRAY_SIZE(plcs); i++)
			if (fake.now / KCI_NS_PER_MS % plcs[i]->cycle_ms == 0)
				pn_plc_cycle(plcs[i]);
		if (fake.now >= fake.deadline)
			fake_run();
	}
}

static void plc_sends_frame(struct pn_plc *plc, const uint8_t *frame, size_t size)
{
	kci_pn_frame(pn_fake.pn, frame, size);
	fake_run();
}

static void plc_sends_datagram(struct pn_plc *plc, const uint8_t *data, size_t size)
{
	struct sockaddr_in from = { AF_INET, htons(PN_RPC_PORT), { htonl(plc->address) } };

	kci_pn_datagram(pn_fake.pn, &from, data, size);
	fake_run();
}

static void turn(struct pn_plc *plc)
{
	pn_fake_pass(delivered == queued);
}

static uint64_t now(void)
{
	return fake.now;
}

void pn_fake_restart(void)
{
	static const struct kci_pn_ops ops = { device_sends_frame, device_sends_datagram,
					       device_sets_ip };

	kci_pn_stop(pn_fake.pn);
	memset(pn_fake.pn->name, 0, sizeof(pn_fake.pn->name));
	memset(pn_fake.pn->im, 0, sizeof(pn_fake.pn->im));
	kci_pn_start(pn_fake.pn, &ops, 1);
	kci_pn_link_changed(pn_fake.pn, &pn_fake.link);
	pn_fake_settle();
}

void pn_fake_start(int err)
{
	static const struct pn_wire wire = { plc_sends_frame, plc_sends_datagram, turn, now };
	size_t size;
	FILE *file = open_memstream(&pn_fake.gsdml, &size);

	if (err) {
		printf("# %s\n", kco_error());
		abort();
	}
	fake_start_closed();
	pn_fake.pn = fake_frontend(&kci_profinet_fieldbus);
	pn_fake.ip_error = 0;
	pn_fake.link = (struct kci_ether_link){
		.ifindex = 2,
		.ip = { PN_DEVICE_ADDRESS, IN_CLASSC_NET },
		.mac = PN_DEVICE_MAC,
		.running = true,
	};
	kci_pn_print_gsdml(pn_fake.pn, file);
	fclose(file);
	for (size_t i = 0; i < ARRAY_SIZE(plcs); i++) {
		pn_plc_init(plcs[i], &wire, PATIENCE_NS);
		pn_plc_load_gsdml(plcs[i], pn_fake.gsdml);
		plcs[i]->address += i;
		plcs[i]->mac[ETH_ALEN - 1] += i;
	}
	delivered = queued;
	pn_fake_restart();
}

void pn_fake_close(void)
{
	kci_pn_stop(pn_fake.pn);
	free(pn_fake.gsdml);
	fake_close();
}
