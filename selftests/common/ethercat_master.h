/* SPDX-License-Identifier: GPL-2.0-only */
/* Hand-made frames for the passive EtherCAT slave. Bytes are written as in fieldbus.h. */
#ifndef SELFTESTS_ETHERCAT_MASTER_H
#define SELFTESTS_ETHERCAT_MASTER_H

#include "fieldbus.h"
#include "gateway_fake.h"
#include "gateway/ethercat/ethercat.h"

enum ec_command {
	NOP,
	APRD,
	APWR,
	APRW,
	FPRD,
	FPWR,
	FPRW,
	BRD,
	BWR,
	BRW,
	LRD,
	LWR,
	LRW,
	ARMW,
	FRMW
};

/* The address of a command that is not logical. */
#define AT(position, offset) ((uint32_t)(offset) << 16 | (position))

/* Out: the Control Word and a U16. In: the status, a U8, three bytes of padding and a U32. */
#define EC_IMAGE "node=5", "input=5/2500:1,u8", "input=5/2500:2,u32", "output=5/2540:1,u16=7"

extern struct kci_ecat *ecat;
/* The address that the last datagram came back with. */
extern uint32_t ec_address;
/* If set, it takes each frame to a slave in another process, and brings it back. */
extern bool (*ec_wire)(uint8_t *frame, size_t size);

/* Starts a gateway that was configured with the key "ethercat", and boots node 5 if it has it. */
void ec_start(void);
/* Return: the frame from its EtherCAT header on, as it comes back; or "dropped". */
const char *ec_frame(const char *hex);
/* One datagram. Return: its data and working counter, as in "01 02 =1". */
const char *ec(enum ec_command command, uint32_t address, const char *hex);
uint32_t ec_get(uint16_t offset, size_t size);
/* Return: AL status, with the code in the upper half. */
uint32_t ec_request(unsigned int control);

/* The steps of a master's start, each from INIT. Outputs are at 0x10000, and inputs follow. */
bool ec_pre_op(void);
bool ec_safe_op(void);
bool ec_op(void);

/* Fills the mailbox with a CoE message, which has the next counter. Return: whether it counts. */
bool ec_post(const char *hex);
/* Return: the message that waits, without the mailbox's header; or "empty". */
const char *ec_fetch(void);
const char *ec_coe(const char *hex);

#endif /* SELFTESTS_ETHERCAT_MASTER_H */
