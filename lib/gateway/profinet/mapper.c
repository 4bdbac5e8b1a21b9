// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The endpoint mapper, from which scanners learn the device's order number and revisions.
 *
 * It lists itself and then the device, one entry a call. The handle that a client brings back
 * holds the number of the next entry, so nothing is kept here.
 */
#include "gateway/profinet/profinet.h"

#define HANDLE_SIZE  20
#define NOTE_SIZE    64
#define TOWER_SIZE   75
#define TOWER_FLOORS 5
#define NDR_VERSION  2
#define ANY_POINTER  3

/* What an inquiry filters by. */
#define BY_INTERFACE 1
#define BY_OBJECT    2

enum {
	ENTRY_MAPPER,
	ENTRY_DEVICE,
	NR_ENTRIES
};
enum floor {
	FLOOR_UDP = 0x08,
	FLOOR_IP = 0x09,
	FLOOR_RPC = 0x0a,
	FLOOR_UUID = 0x0d
};

struct endpoint {
	uint8_t object[PN_UUID];
	uint8_t interface[PN_UUID];
	uint16_t version;
};

static struct endpoint get_endpoint(const struct kci_pn *pn, unsigned int entry)
{
	struct endpoint device = { PN_UUID_OBJECT, PN_UUID_DEVICE, 1 };

	if (entry == ENTRY_MAPPER)
		return (struct endpoint){ {}, PN_UUID_MAPPER, PN_MAPPER_VERSION };
	kci_put_be(device.object + PN_UUID - 6, 2, KCI_PN_INSTANCE);
	kci_put_be(device.object + PN_UUID - 4, 2, pn->device_id);
	kci_put_be(device.object + PN_UUID - 2, 2, pn->vendor_id);
	return device;
}

static void put_uuid_floor(struct kci_out *out, const uint8_t *uuid, uint16_t version)
{
	kci_out16(out, 1 + PN_UUID + 2);
	kci_out8(out, FLOOR_UUID);
	kci_rpc_out_uuid(out, true, uuid);
	kci_out16(out, version);
	kci_out16(out, 2);
	kci_out16(out, 0);
}

static void put_floor(struct kci_out *out, enum floor floor, size_t size, uint32_t number)
{
	kci_out16(out, 1);
	kci_out8(out, floor);
	kci_out16(out, size);
	kci_out_be(out, size, number);
}

/* The stack of protocols by which @endpoint is reached. Its byte order is fixed. */
static void put_tower(const struct kci_pn *pn, const struct endpoint *endpoint, struct kci_out *out)
{
	static const uint8_t ndr[PN_UUID] = { 0x8a, 0x88, 0x5d, 0x04, 0x1c, 0xeb, 0x11, 0xc9,
					      0x9f, 0xe8, 0x08, 0x00, 0x2b, 0x10, 0x48, 0x60 };

	kci_out16(out, TOWER_FLOORS);
	put_uuid_floor(out, endpoint->interface, endpoint->version);
	put_uuid_floor(out, ndr, NDR_VERSION);
	put_floor(out, FLOOR_RPC, 2, 0);
	put_floor(out, FLOOR_UDP, 2, PN_RPC_PORT);
	put_floor(out, FLOOR_IP, 4, pn->link.ip.address);
}

static void put_entry(const struct kci_pn *pn, const struct endpoint *endpoint, bool little,
		      struct kci_out *out)
{
	const struct kci_identity *identity = kci_pn_identity(pn);
	char note[NOTE_SIZE] = "";

	snprintf(note, sizeof(note), "%-25.25s %-20s %5u V%3u%3u%3u", identity->product,
		 KCI_PN_ORDER_ID, KCI_PN_HARDWARE, identity->version[0], identity->version[1],
		 identity->version[2]);
	kci_rpc_out_uuid(out, little, endpoint->object);
	kci_rpc_out(out, little, 4, ANY_POINTER);
	kci_rpc_out(out, little, 4, 0);
	kci_rpc_out(out, little, 4, sizeof(note));
	kci_out_bytes(out, note, sizeof(note));
	kci_rpc_out(out, little, 4, TOWER_SIZE);
	kci_rpc_out(out, little, 4, TOWER_SIZE);
	put_tower(pn, endpoint, out);
	kci_out8(out, 0);
}

/* Return: the first entry that the request selects, or NR_ENTRIES. */
static unsigned int select_entry(const struct kci_pn *pn, bool little, struct kci_in *in,
				 struct endpoint *endpoint)
{
	uint32_t inquiry = kci_rpc_in(in, little, 4);
	struct endpoint wanted = {};
	struct kci_in handle;

	if (kci_in32(in))
		kci_rpc_in_uuid(in, little, wanted.object);
	if (kci_in32(in)) {
		kci_rpc_in_uuid(in, little, wanted.interface);
		kci_in32(in); /* its version */
	}
	kci_in32(in); /* how to compare that */
	handle = kci_in_part(in, HANDLE_SIZE);
	kci_in_part(&handle, HANDLE_SIZE - 1);

	for (unsigned int entry = kci_in8(&handle); entry < NR_ENTRIES; entry++) {
		*endpoint = get_endpoint(pn, entry);
		if (inquiry & BY_INTERFACE &&
		    memcmp(wanted.interface, endpoint->interface, PN_UUID))
			continue;
		if (!(inquiry & BY_OBJECT) || !memcmp(wanted.object, endpoint->object, PN_UUID))
			return entry;
	}
	return NR_ENTRIES;
}

bool kci_pn_mapper_lookup(const struct kci_pn *pn, bool little, struct kci_in in,
			  struct kci_out *out)
{
	struct endpoint endpoint;
	unsigned int entry = select_entry(pn, little, &in, &endpoint);
	uint32_t most = kci_rpc_in(&in, little, 4);
	bool found = entry < NR_ENTRIES && most;

	if (in.overrun)
		return false;
	kci_out_fill(out, 0, HANDLE_SIZE - 1);
	kci_out8(out, found ? entry + 1 : 0);
	kci_rpc_out(out, little, 4, found);
	kci_rpc_out(out, little, 4, most);
	kci_rpc_out(out, little, 4, 0);
	kci_rpc_out(out, little, 4, found);
	if (found)
		put_entry(pn, &endpoint, little, out);
	kci_rpc_out(out, little, 4, found ? 0 : PN_MAPPER_NO_MORE);
	return true;
}
