/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * An EtherCAT slave controller (ESC) in software.
 *
 * The master reaches its memory through frames. The layers above reach it only through
 * kci_esc_read() and kci_esc_write(), which behave as a real chip's local interface does.
 */
#ifndef KCI_ETHERCAT_ESC_H
#define KCI_ETHERCAT_ESC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ESC_ETHERTYPE 0x88a4

enum esc_register {
	ESC_TYPE = 0x0000,
	ESC_STATION = 0x0010,
	ESC_ALIAS = 0x0012,
	ESC_LINK_CONTROL = 0x0100,
	ESC_ALIAS_ON = 0x0103,
	ESC_LINK_STATUS = 0x0110,
	ESC_AL_CONTROL = 0x0120,
	ESC_AL_STATUS = 0x0130,
	ESC_AL_CODE = 0x0134,
	ESC_LOCAL_INTERFACE = 0x0140,
	ESC_EVENT_MASK = 0x0200,
	ESC_AL_EVENTS = 0x0220,
	ESC_WATCHDOG_DIVIDER = 0x0400,
	ESC_WATCHDOG_TIME = 0x0420,
	ESC_WATCHDOG_STATUS = 0x0440,
	ESC_WATCHDOG_EXPIRIES = 0x0442,
	ESC_EEPROM_OWNER = 0x0500,
	ESC_EEPROM_CONTROL = 0x0502,
	ESC_EEPROM_ADDRESS = 0x0504,
	ESC_EEPROM_DATA = 0x0508,
	ESC_FMMU = 0x0600,
	ESC_SM = 0x0800,
	ESC_CLOCKS = 0x0900,
	ESC_CLOCKS_END = 0x0a00,
	ESC_RAM = 0x1000,
	ESC_END = 0x2000,
};

#define ESC_FMMUS     4
#define ESC_FMMU_SIZE 16
#define ESC_SMS	      4
#define ESC_SM_SIZE   8

/* The bytes of a sync manager */
enum esc_sm_field {
	ESC_SM_START = 0,
	ESC_SM_LENGTH = 2,
	ESC_SM_CONTROL = 4,
	ESC_SM_STATUS = 5,
	ESC_SM_ACTIVATE = 6, /* the master's */
	ESC_SM_LOCAL = 7,    /* ours */
};

#define ESC_SM_AT(sm, field) (ESC_SM + (sm)*ESC_SM_SIZE + (field))

#define ESC_SM_MAILBOX	     0x02 /* in the control byte */
#define ESC_SM_MASTER_WRITES 0x04
#define ESC_SM_KIND	     0x0f
#define ESC_SM_UNREAD	     0x01 /* in the status */
#define ESC_SM_FULL	     0x08
#define ESC_SM_ON	     0x01 /* in the master's byte */
#define ESC_SM_OFF	     0x01 /* in ours */
#define ESC_SM_REPEAT	     0x02 /* in both */

/* Each of ESC_AL_EVENTS ends when we read what it tells of. */
#define ESC_EVENT_CONTROL    0x0001
#define ESC_EVENT_SM_CHANGED 0x0010
#define ESC_EVENT_WATCHDOG   0x0040
#define ESC_EVENT_SM(sm)     (0x0100U << (sm)) /* the master has written its last byte */

#define ESC_WATCHDOG_ALIVE 0x01

/* A real chip loads this word and the alias from its EEPROM. */
#define ESC_EEPROM_ALIAS_WORD 4

/**
 * struct kci_esc - a slave controller
 * @memory: registers and RAM, as the master sees them
 * @local: the RAM as we see it. A sync manager copies whole buffers between the two.
 * @eeprom: the SII
 * @eeprom_size: its bytes
 * @now: when the present frame arrived
 * @watchdog_due: UINT64_MAX while the watchdog does not run
 */
struct kci_esc {
	uint8_t memory[ESC_END];
	uint8_t local[ESC_END - ESC_RAM];
	const uint8_t *eeprom;
	size_t eeprom_size;
	uint64_t now;
	uint64_t watchdog_due;
};

/* For the layers above */

void kci_esc_read(struct kci_esc *esc, uint16_t address, void *data, size_t size);
void kci_esc_write(struct kci_esc *esc, uint16_t address, const void *data, size_t size);

/* The same for a little-endian register of up to four bytes. */
uint32_t kci_esc_get(struct kci_esc *esc, uint16_t address, size_t size);
void kci_esc_put(struct kci_esc *esc, uint16_t address, size_t size, uint32_t value);

/* Nanoseconds, or 0 if the watchdog is off. */
static inline uint64_t kci_esc_watchdog_ns(struct kci_esc *esc)
{
	return (kci_esc_get(esc, ESC_WATCHDOG_DIVIDER, 2) + UINT64_C(2)) * 40 *
	       kci_esc_get(esc, ESC_WATCHDOG_TIME, 2);
}

/* For the port, which stands in for the chip's power, clock and cable */

void kci_esc_power_on(struct kci_esc *esc, const uint8_t *eeprom, size_t size,
		      unsigned int watchdog_ms);

/* Return: when to call it again. */
uint64_t kci_esc_tick(struct kci_esc *esc, uint64_t now);

/* Run a frame's datagrams in place. Return: false if it is malformed; then none has run. */
bool kci_esc_frame(struct kci_esc *esc, uint8_t *frame, size_t size, uint64_t now);

/* For datagram.c: the master's accesses. Each returns whether it counts. */

bool kci_esc_master_read(struct kci_esc *esc, uint32_t address, uint8_t *data, size_t size);
bool kci_esc_master_write(struct kci_esc *esc, uint32_t address, const uint8_t *data, size_t size);

#endif /* KCI_ETHERCAT_ESC_H */
