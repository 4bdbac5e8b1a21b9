/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The parts of the profile "io", a file each. */
#ifndef KCI_IO_H
#define KCI_IO_H

#include "cia401.h"
#include "device/bind.h"
#include "device/device.h"
#include "profiles/profiles.h"

/* The analogue objects of CiA 401, which the kernel does not know */
#define CO_OD_AI	     0x6401
#define CO_OD_AO	     0x6411
#define CO_OD_AI_TRIGGER     0x6421
#define CO_OD_AI_SOURCE	     0x6422
#define CO_OD_AI_EVENTS	     0x6423
#define CO_OD_AI_UPPER	     0x6424
#define CO_OD_AI_LOWER	     0x6425
#define CO_OD_AI_DELTA	     0x6426
#define CO_OD_AI_FALL	     0x6427
#define CO_OD_AI_RISE	     0x6428
#define CO_OD_AO_ERROR_MODE  0x6443
#define CO_OD_AO_ERROR_VALUE 0x6444

/* Bits of CO_OD_AI_TRIGGER */
#define CO_AI_UPPER (1U << 0)
#define CO_AI_LOWER (1U << 1)
#define CO_AI_DELTA (1U << 2)
#define CO_AI_FALL  (1U << 3)
#define CO_AI_RISE  (1U << 4)

/* Channels of each kind. One PDO holds all digital ones. */
#define IO_CHANNELS 64
/* Analogue inputs in a sub-index of CO_OD_AI_SOURCE. */
#define IO_BANK 32

/* In the order of their bits in the device type. */
enum io_kind {
	IO_DIGITAL_INPUT,
	IO_DIGITAL_OUTPUT,
	IO_ANALOGUE_INPUT,
	IO_ANALOGUE_OUTPUT,
	IO_KINDS
};

/**
 * struct io - an I/O module
 * @subs: the highest sub-index of each kind
 * @sent: each analogue input as the master last got it
 * @triggered: bit n: analogue input n + 1 has raised an event since 0x6422 was read
 */
struct io {
	unsigned int subs[IO_KINDS];
	int16_t sent[IO_CHANNELS];
	uint64_t triggered;
};

static inline struct io *to_io(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_io_profile);
}

/* layout.c */

/* Add the PDOs that every module has, still without channels. */
int kci_io_add_pdos(struct kco_dict *dict);

/* Add the next sub-index of a kind, with its parameters and its place in a PDO. */
int kci_io_grow(struct kco_dict *dict, enum io_kind kind, uint8_t sub);

/* Change the bits @mask of an entry's default. */
int kci_io_set_default(struct kco_dict *dict, uint16_t index, uint8_t sub, uint64_t mask,
		       uint64_t bits);

/* events.c */

int kci_io_events_attach(struct kco_device *dev);
int kci_io_supply(struct kco_device *dev, struct canopen_value *values, size_t count);

#endif /* KCI_IO_H */
