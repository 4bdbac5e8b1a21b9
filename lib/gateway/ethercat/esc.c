// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The slave controller's memory: registers, the EEPROM interface, sync managers and the watchdog.
 *
 * A sync manager guards a range of the RAM, which one side writes and the other reads. What was
 * written counts once its last byte is. A mailbox is then full until its last byte is read; a
 * buffer is simply replaced by the next.
 */
#include "gateway/ethercat/esc.h"
#include "internal.h"

#define EEPROM_COMMAND	    0x07 /* in the high byte of ESC_EEPROM_CONTROL */
#define EEPROM_IDLE	    0
#define EEPROM_READ	    1
#define EEPROM_RELOAD	    4
#define EEPROM_REFUSED	    0x2000
#define EEPROM_READ_SIZE    4
#define STEPS_A_MILLISECOND 10

struct sync_manager {
	unsigned int number;
	uint32_t start;
	uint32_t end;
	uint8_t *bytes;
};

static uint32_t peek(const struct kci_esc *esc, uint16_t address, size_t size)
{
	return kci_get_le(esc->memory + address, size);
}

static void poke(struct kci_esc *esc, uint16_t address, size_t size, uint32_t value)
{
	kci_put_le(esc->memory + address, size, value);
}

static void set_event(struct kci_esc *esc, uint16_t event, bool on)
{
	uint16_t events = peek(esc, ESC_AL_EVENTS, 2);

	poke(esc, ESC_AL_EVENTS, 2, on ? events | event : events & ~event);
}

static bool covers(uint32_t address, size_t size, uint32_t byte)
{
	return byte >= address && byte - address < size;
}

/* Return: false unless the master has switched it on, over a range that exists. */
static bool sm_get(struct kci_esc *esc, unsigned int number, struct sync_manager *sm)
{
	sm->number = number;
	sm->bytes = esc->memory + ESC_SM_AT(number, 0);
	sm->start = kci_get_le(sm->bytes + ESC_SM_START, 2);
	sm->end = sm->start + kci_get_le(sm->bytes + ESC_SM_LENGTH, 2);
	return sm->bytes[ESC_SM_ACTIVATE] & ESC_SM_ON && sm->start >= ESC_RAM &&
	       sm->start < sm->end && sm->end <= ESC_END;
}

static void sm_empty_if_off(struct kci_esc *esc, unsigned int number)
{
	struct sync_manager sm;

	if (sm_get(esc, number, &sm) && !(sm.bytes[ESC_SM_LOCAL] & ESC_SM_OFF))
		return;
	sm.bytes[ESC_SM_STATUS] = 0;
	set_event(esc, ESC_EVENT_SM(number), false);
}

/* Cuts *@size where the RAM changes hands. Return: whether a sync manager guards @address. */
static bool sm_at(struct kci_esc *esc, uint32_t address, size_t *size, struct sync_manager *sm)
{
	for (unsigned int number = 0; number < ESC_SMS; number++) {
		if (!sm_get(esc, number, sm) || address >= sm->end)
			continue;
		if (address >= sm->start) {
			*size = *size < sm->end - address ? *size : sm->end - address;
			return true;
		}
		*size = *size < sm->start - address ? *size : sm->start - address;
	}
	return false;
}

static bool sm_admits_master(const struct sync_manager *sm, bool writing)
{
	uint8_t control = sm->bytes[ESC_SM_CONTROL];

	if (sm->bytes[ESC_SM_LOCAL] & ESC_SM_OFF || writing != !!(control & ESC_SM_MASTER_WRITES))
		return false;
	return !(control & ESC_SM_MAILBOX) || writing != !!(sm->bytes[ESC_SM_STATUS] & ESC_SM_FULL);
}

static void sm_fill(const struct sync_manager *sm)
{
	if (sm->bytes[ESC_SM_CONTROL] & ESC_SM_MAILBOX)
		sm->bytes[ESC_SM_STATUS] = ESC_SM_FULL | ESC_SM_UNREAD;
}

static void sm_note_read(const struct sync_manager *sm, uint32_t address, size_t size)
{
	if (address == sm->start)
		sm->bytes[ESC_SM_STATUS] &= ~ESC_SM_UNREAD;
	if (address + size == sm->end)
		sm->bytes[ESC_SM_STATUS] = 0;
}

static uint8_t *local(struct kci_esc *esc, uint32_t address)
{
	return esc->local + (address - ESC_RAM);
}

static void feed_watchdog(struct kci_esc *esc)
{
	uint64_t time = kci_esc_watchdog_ns(esc);

	esc->memory[ESC_WATCHDOG_STATUS] = ESC_WATCHDOG_ALIVE;
	esc->watchdog_due = time ? esc->now + time : UINT64_MAX;
}

uint64_t kci_esc_tick(struct kci_esc *esc, uint64_t now)
{
	if (now >= esc->watchdog_due) {
		esc->watchdog_due = UINT64_MAX;
		esc->memory[ESC_WATCHDOG_STATUS] = 0;
		if (esc->memory[ESC_WATCHDOG_EXPIRIES] < UINT8_MAX)
			esc->memory[ESC_WATCHDOG_EXPIRIES]++;
		set_event(esc, ESC_EVENT_WATCHDOG, true);
	}
	return esc->watchdog_due;
}

/* The master's side */

static bool read_ram(struct kci_esc *esc, uint32_t address, uint8_t *data, size_t *size)
{
	struct sync_manager sm;

	if (sm_at(esc, address, size, &sm)) {
		if (!sm_admits_master(&sm, false))
			return false;
		/* A master that reads in pieces gets the rest of what it began. */
		if (address == sm.start || sm.bytes[ESC_SM_CONTROL] & ESC_SM_MAILBOX)
			memcpy(esc->memory + sm.start, local(esc, sm.start), sm.end - sm.start);
		sm_note_read(&sm, address, *size);
	}
	memcpy(data, esc->memory + address, *size);
	return true;
}

static bool write_ram(struct kci_esc *esc, uint32_t address, const uint8_t *data, size_t *size)
{
	struct sync_manager sm;
	bool guarded = sm_at(esc, address, size, &sm);

	if (guarded && !sm_admits_master(&sm, true))
		return false;
	memcpy(esc->memory + address, data, *size);
	if (guarded && address + *size == sm.end) {
		memcpy(local(esc, sm.start), esc->memory + sm.start, sm.end - sm.start);
		sm_fill(&sm);
		set_event(esc, ESC_EVENT_SM(sm.number), true);
		if (!(sm.bytes[ESC_SM_CONTROL] & ESC_SM_MAILBOX))
			feed_watchdog(esc);
	}
	return true;
}

static bool master_may_write(uint32_t address)
{
	static const uint16_t ranges[][2] = {
		{ ESC_STATION, 2 },
		{ ESC_LINK_CONTROL, 4 },
		{ ESC_AL_CONTROL, 2 },
		{ ESC_EVENT_MASK, 2 },
		{ ESC_WATCHDOG_TIME, 2 },
		{ ESC_WATCHDOG_DIVIDER, 2 },
		{ ESC_EEPROM_OWNER, 1 },
		{ ESC_EEPROM_CONTROL + 1, 9 },
		{ ESC_FMMU, ESC_FMMUS * ESC_FMMU_SIZE },
	};

	if (covers(ESC_SM, ESC_SMS * ESC_SM_SIZE, address))
		return address % ESC_SM_SIZE != ESC_SM_STATUS &&
		       address % ESC_SM_SIZE != ESC_SM_LOCAL;
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
		if (covers(ranges[i][0], ranges[i][1], address))
			return true;
	return false;
}

/* It is never busy, and cannot be written. */
static void run_eeprom_command(struct kci_esc *esc)
{
	unsigned int command = esc->memory[ESC_EEPROM_CONTROL + 1] & EEPROM_COMMAND;
	uint64_t from = 2 * (uint64_t)peek(esc, ESC_EEPROM_ADDRESS, 4);
	bool known = command == EEPROM_IDLE || command == EEPROM_READ || command == EEPROM_RELOAD;

	for (size_t i = 0; command == EEPROM_READ && i < EEPROM_READ_SIZE; i++)
		esc->memory[ESC_EEPROM_DATA + i] = from + i < esc->eeprom_size ?
							   esc->eeprom[from + i] :
							   0xff;
	poke(esc, ESC_EEPROM_CONTROL, 2, known ? 0 : EEPROM_REFUSED);
}

static void write_registers(struct kci_esc *esc, uint32_t address, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (master_may_write(address + i))
			esc->memory[address + i] = data[i];

	if (covers(address, size, ESC_AL_CONTROL))
		set_event(esc, ESC_EVENT_CONTROL, true);
	if (covers(address, size, ESC_WATCHDOG_EXPIRIES))
		esc->memory[ESC_WATCHDOG_EXPIRIES] = 0;
	if (covers(address, size, ESC_EEPROM_CONTROL + 1))
		run_eeprom_command(esc);
	if (address < ESC_SM_AT(ESC_SMS, 0) && address + size > ESC_SM) {
		set_event(esc, ESC_EVENT_SM_CHANGED, true);
		for (unsigned int number = 0; number < ESC_SMS; number++)
			sm_empty_if_off(esc, number);
	}
}

/* Return: how many of @size bytes from @address on are of one kind. */
static size_t stretch(uint32_t address, size_t size)
{
	static const uint16_t borders[] = { ESC_CLOCKS, ESC_CLOCKS_END, ESC_RAM, ESC_END };

	for (size_t i = 0; i < ARRAY_SIZE(borders); i++)
		if (address < borders[i])
			return size < borders[i] - address ? size : borders[i] - address;
	return size;
}

/* There are no distributed clocks, which a master learns from a count that stays. */
static bool is_register(uint32_t address)
{
	return address < ESC_CLOCKS || (address >= ESC_CLOCKS_END && address < ESC_RAM);
}

bool kci_esc_master_read(struct kci_esc *esc, uint32_t address, uint8_t *data, size_t size)
{
	bool counts = false;

	for (size_t part; size && address < ESC_END; address += part, data += part, size -= part) {
		part = stretch(address, size);
		if (address >= ESC_RAM) {
			counts |= read_ram(esc, address, data, &part);
		} else if (is_register(address)) {
			memcpy(data, esc->memory + address, part);
			counts = true;
		}
	}
	return counts;
}

bool kci_esc_master_write(struct kci_esc *esc, uint32_t address, const uint8_t *data, size_t size)
{
	bool counts = false;

	for (size_t part; size && address < ESC_END; address += part, data += part, size -= part) {
		part = stretch(address, size);
		if (address >= ESC_RAM) {
			counts |= write_ram(esc, address, data, &part);
		} else if (is_register(address)) {
			write_registers(esc, address, data, part);
			counts = true;
		}
	}
	return counts;
}

/* Our side. The addresses are our own constants, so they are not checked. */

void kci_esc_read(struct kci_esc *esc, uint16_t address, void *data, size_t size)
{
	struct sync_manager sm;

	if (address >= ESC_RAM) {
		memcpy(data, local(esc, address), size);
		if (sm_at(esc, address, &size, &sm)) {
			sm_note_read(&sm, address, size);
			set_event(esc, ESC_EVENT_SM(sm.number), false);
		}
		return;
	}
	memcpy(data, esc->memory + address, size);
	if (address == ESC_AL_CONTROL)
		set_event(esc, ESC_EVENT_CONTROL, false);
	else if (address == ESC_WATCHDOG_STATUS)
		set_event(esc, ESC_EVENT_WATCHDOG, false);
	else if (covers(address, size, ESC_SM_AT(0, ESC_SM_ACTIVATE)))
		set_event(esc, ESC_EVENT_SM_CHANGED, false);
}

void kci_esc_write(struct kci_esc *esc, uint16_t address, const void *data, size_t size)
{
	struct sync_manager sm;

	if (address >= ESC_RAM) {
		memcpy(local(esc, address), data, size);
		if (sm_at(esc, address, &size, &sm) && address + size == sm.end)
			sm_fill(&sm);
		return;
	}
	memcpy(esc->memory + address, data, size);
	if (covers(ESC_SM, ESC_SMS * ESC_SM_SIZE, address))
		sm_empty_if_off(esc, (address - ESC_SM) / ESC_SM_SIZE);
}

uint32_t kci_esc_get(struct kci_esc *esc, uint16_t address, size_t size)
{
	uint8_t bytes[sizeof(uint32_t)];

	kci_esc_read(esc, address, bytes, size);
	return kci_get_le(bytes, size);
}

void kci_esc_put(struct kci_esc *esc, uint16_t address, size_t size, uint32_t value)
{
	uint8_t bytes[sizeof(value)];

	kci_put_le(bytes, size, value);
	kci_esc_write(esc, address, bytes, size);
}

void kci_esc_power_on(struct kci_esc *esc, const uint8_t *eeprom, size_t size,
		      unsigned int watchdog_ms)
{
	/* No real chip's type; then revision, build, FMMUs, SMs, KiB of RAM, one Ethernet port */
	static const uint8_t chip[] = {
		0xec, 1, 1, 0, ESC_FMMUS, ESC_SMS, (ESC_END - ESC_RAM) / 1024, 0x03,
	};

	*esc = (struct kci_esc){ .eeprom = eeprom,
				 .eeprom_size = size,
				 .watchdog_due = UINT64_MAX };
	memcpy(esc->memory + ESC_TYPE, chip, sizeof(chip));
	memcpy(esc->memory + ESC_LOCAL_INTERFACE, eeprom, 2);
	memcpy(esc->memory + ESC_ALIAS, eeprom + 2 * ESC_EEPROM_ALIAS_WORD, 2);
	/* Port 0 is linked and open, and the others are closed, as on the last device of a line. */
	poke(esc, ESC_LINK_STATUS, 2, 0x5613);
	/* A step of 100 us */
	poke(esc, ESC_WATCHDOG_DIVIDER, 2, 2498);
	poke(esc, ESC_WATCHDOG_TIME, 2, watchdog_ms * STEPS_A_MILLISECOND);
	poke(esc, ESC_WATCHDOG_STATUS, 1, ESC_WATCHDOG_ALIVE);
}
