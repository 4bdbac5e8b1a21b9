/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A PROFINET controller with the habits of an S7-1500, for one device.
 *
 * profinet_cable.h puts it on a veth, and profinet_fake.h in front of the passive device. Then:
 *
 *	pn_plc_load_gsdml(plc, text);
 *	pn_plc_start(plc, "valves-1");
 *	pn_plc_set(plc, 3, 42);
 *	PN_AWAIT(plc, pn_plc_good(plc, 2) && pn_plc_get(plc, 2) == 7);
 *	pn_plc_write(plc, 0, 1, 1, "20 00 07 09");
 *	plc->stopped = true;	the program stops, and the connection stays
 *	plc->sending = false;	it dies
 *
 * Bytes are written in hexadecimal as in fieldbus.h. A text that is returned lasts until the next.
 */
#ifndef SELFTESTS_PROFINET_PLC_H
#define SELFTESTS_PROFINET_PLC_H

#include <pthread.h>
#include <stdatomic.h>

#include "fieldbus.h"
#include "gateway/profinet/profinet.h"

#define PN_PLC_ADDRESS	  0xac100264 /* 172.16.2.100 */
#define PN_DEVICE_ADDRESS 0xac10020a
#define PN_DEVICE_MAC                     \
	{                                 \
		0x02, 0, 0, 0, 0x19, 0xf8 \
	}
#define PN_PLC_MAC                        \
	{                                 \
		0x02, 0, 0, 0, 0xe7, 0x3f \
	}
/* In place of a status. */
#define PN_SILENCE UINT32_MAX

struct pn_plc;

/* @turn lets a moment pass, and hands what has arrived to pn_plc_take_*(). */
struct pn_wire {
	void (*send_frame)(struct pn_plc *plc, const uint8_t *frame, size_t size);
	void (*send_datagram)(struct pn_plc *plc, const uint8_t *data, size_t size);
	void (*turn)(struct pn_plc *plc);
	uint64_t (*now)(void);
};

struct pn_module {
	uint16_t slot;
	uint16_t subslot;
	uint32_t module_ident;
	uint32_t ident;
	uint16_t size[PN_DIRECTIONS];
	uint16_t data_at[PN_DIRECTIONS];
	uint16_t iocs_at[PN_DIRECTIONS];
	uint64_t output;
	bool output_bad;
};

struct pn_plc {
	const struct pn_wire *wire;
	uint64_t patience_ns;
	/* Held to build an output frame, which another thread may do. */
	pthread_mutex_t lock;
	FILE *capture;

	/* For the test to change. */
	uint8_t mac[ETH_ALEN];
	uint32_t address;
	bool big_endian;
	bool device_access;
	uint8_t rt_class;
	uint16_t cycle_ms;
	uint16_t watchdog_factor;
	atomic_bool stopped;
	atomic_bool sending;
	bool ignores_alarms;
	bool ignores_ready;
	unsigned int count;
	struct pn_module modules[KCI_PN_MAX_SUBMODULES];

	/* The connection */
	uint8_t device_mac[ETH_ALEN];
	uint8_t uuid[PN_UUID];
	uint16_t session_key;
	uint16_t frame_size[PN_DIRECTIONS];
	uint16_t frame_id[PN_DIRECTIONS];
	uint16_t counter;
	uint16_t alarm_sent;

	/* The last call, and the last of the device's. A reply holds the response's whole body. */
	struct kci_rpc_header call;
	size_t request_size;
	uint8_t request[KCI_PN_MAX_BODY];
	uint16_t acknowledged;
	bool answered;
	struct kci_rpc_header answer;
	size_t reply_size;
	uint8_t reply[KCI_PN_MAX_BODY];
	unsigned int ready_calls;
	size_t ready_size;
	uint8_t ready[KCI_PN_MAX_BODY];

	/* What else the device has sent. @abort_code is the last byte of an error frame. */
	unsigned int input_frames;
	uint8_t inputs[PN_MAX_DATA];
	uint16_t input_counter;
	uint8_t data_status;
	unsigned int alarm_frames;
	uint16_t alarm_type;
	uint16_t alarm_slot;
	uint8_t abort_code;
	size_t dcp_size;
	uint8_t dcp[ETH_FRAME_LEN];
	unsigned int lldp_frames;
	size_t lldp_size;
	uint8_t lldp[ETH_FRAME_LEN];
};

/* Turns until @condition holds, and evaluates to whether it does. */
#define PN_AWAIT(plc, condition)                                                 \
	({                                                                       \
		uint64_t pn_end = (plc)->wire->now() + (plc)->patience_ns;       \
		bool pn_holds;                                                   \
                                                                                 \
		while (!(pn_holds = (condition)) && (plc)->wire->now() < pn_end) \
			(plc)->wire->turn(plc);                                  \
		pn_holds;                                                        \
	})

/* profinet_plc.c */

void pn_plc_init(struct pn_plc *plc, const struct pn_wire *wire, uint64_t patience_ns);
/* Expect the modules that the device's file presets. */
void pn_plc_load_gsdml(struct pn_plc *plc, const char *gsdml);
struct pn_module *pn_plc_module(struct pn_plc *plc, uint16_t slot);

/* Identify, Set of the address, Connect, multi-write, PrmEnd and ApplicationReady. */
bool pn_plc_start(struct pn_plc *plc, const char *name);
/* The steps of that. Each returns a status. */
void pn_plc_put_connect(struct pn_plc *plc, struct kci_out *out);
uint32_t pn_plc_connect(struct pn_plc *plc);
uint32_t pn_plc_prm_end(struct pn_plc *plc);
uint32_t pn_plc_release(struct pn_plc *plc);

/* The slot's value as a number, and whether the device calls its input good, or takes its output. */
void pn_plc_set(struct pn_plc *plc, uint16_t slot, uint64_t bits);
uint64_t pn_plc_get(struct pn_plc *plc, uint16_t slot);
bool pn_plc_good(struct pn_plc *plc, uint16_t slot);
bool pn_plc_consumed(struct pn_plc *plc, uint16_t slot);
/* For the wire to call once a cycle. It does nothing unless @plc->sending. */
void pn_plc_cycle(struct pn_plc *plc);

/* profinet_plc_frames.c */

/* A frame to the device, or to the group for its @type. */
void pn_plc_send(struct pn_plc *plc, uint16_t type, const uint8_t *data, size_t size);
void pn_plc_send_hex(struct pn_plc *plc, uint16_t type, const char *hex);
/* Send blocks without waiting. */
void pn_plc_dcp_send(struct pn_plc *plc, enum pn_dcp_service service, const char *blocks);
/* Return: the blocks of the answer, or "silence". */
const char *pn_plc_dcp(struct pn_plc *plc, enum pn_dcp_service service, const char *blocks);
/* A block with a name: for Identify if @qualifier is negative, else for Set. */
const char *pn_name_block(const char *name, int qualifier);
void pn_plc_take_frame(struct pn_plc *plc, const uint8_t *frame, size_t size);

/* Write all that passes from now on into a pcap file. */
bool pn_plc_capture(struct pn_plc *plc, const char *path);
void pn_plc_capture_datagram(struct pn_plc *plc, bool ours, const uint8_t *data, size_t size);
/*
 * Have tshark read that file. Return: whether it has no complaint about the device's frames, and
 * has found each text of @expected, which ends with NULL, in their summaries.
 */
bool pn_capture_is_clean(const char *path, const char *const *expected);

/* profinet_plc_calls.c */

/* Return: the status. pn_plc_blocks() then gives the response's blocks. */
uint32_t pn_plc_call(struct pn_plc *plc, enum pn_operation operation, const struct kci_out *blocks);
/* Send @plc->call and @plc->request as they are: the last call again, unless they were changed. */
uint32_t pn_plc_repeat(struct pn_plc *plc);
struct kci_in pn_plc_blocks(const struct pn_plc *plc);
/* What follows the version in the response's block of @type, or "none". */
const char *pn_plc_block(const struct pn_plc *plc, uint16_t type);
void pn_plc_take_datagram(struct pn_plc *plc, const uint8_t *data, size_t size);

/* Return: the data, or the status as in "error DE80B000". Without a connection it is implicit. */
const char *pn_plc_read(struct pn_plc *plc, uint16_t slot, uint16_t subslot, uint16_t index);
uint32_t pn_plc_write(struct pn_plc *plc, uint16_t slot, uint16_t subslot, uint16_t index,
		      const char *hex);
/* Add a write to @list, and send the list as one multi-write. */
void pn_plc_put_write(struct pn_plc *plc, struct kci_out *list, uint16_t slot, uint16_t subslot,
		      uint16_t index, const char *hex);
uint32_t pn_plc_write_many(struct pn_plc *plc, const struct kci_out *list);
/* The status of write @n in its response. */
uint32_t pn_plc_write_status(const struct pn_plc *plc, unsigned int n);

/* Records 1 to 7 as numbers. A read that fails gives minus its status. */
int64_t pn_plc_read_field(struct pn_plc *plc, enum kco_gateway_field field);
uint32_t pn_plc_write_field(struct pn_plc *plc, enum kco_gateway_field field, uint32_t number);

#endif /* SELFTESTS_PROFINET_PLC_H */
