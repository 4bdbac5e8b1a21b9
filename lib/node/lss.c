// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The LSS master. Requests leave on 0x7E5 and replies come on 0x7E4, which all
 * devices share: one that several may answer is therefore given its whole timeout,
 * so that no straggler is taken for the answer to the next.
 */
#include <string.h>

#include "handle.h"
#include "lss.h"

#define DEFAULT_TIMEOUT_MS 100

static const unsigned int bitrates[] = {
	1000000, 800000, 500000, 250000, 125000, 0, 50000, 20000, 10000,
};

struct exchange {
	uint8_t command;
	bool answered;
	uint8_t reply[8];
};

unsigned int kco_lss_bitrate(unsigned int index)
{
	return index < ARRAY_SIZE(bitrates) ? bitrates[index] : 0;
}

int kco_lss_bitrate_index(unsigned int bitrate)
{
	for (size_t i = 0; bitrate && i < ARRAY_SIZE(bitrates); i++)
		if (bitrates[i] == bitrate)
			return (int)i;
	return kci_fail(EINVAL, "%u bit/s is not 10, 20, 50, 125, 250, 500, 800 or 1000 kbit/s",
			bitrate);
}

void kco_lss_set_timeout(struct kco_node *node, unsigned int ms)
{
	node->lss_timeout_ms = ms;
}

static uint64_t reply_deadline(const struct kco_node *node)
{
	return kci_now() +
	       (node->lss_timeout_ms ? node->lss_timeout_ms : DEFAULT_TIMEOUT_MS) * KCI_NS_PER_MS;
}

int kci_lss_send(struct kco_node *node, uint8_t command, uint64_t argument)
{
	struct canopen_lss frame;
	int err;

	kci_put_le(frame.data, sizeof(frame.data), argument << 8 | command);
	err = kci_ioctl(node, CANOPEN_IOC_LSS, &frame);
	return err ? kci_node_fail(node, err, "cannot send an LSS request") : 0;
}

static int tell(struct kco_node *node, uint8_t command, uint64_t argument)
{
	uint64_t deadline = reply_deadline(node);

	for (;;) {
		int err = kci_lss_send(node, command, argument);

		if (err != -EAGAIN || kci_now() >= deadline)
			return err;
		err = kci_wait_until(node, kci_now() + KCI_NS_PER_MS);
		if (err < 0)
			return err;
	}
}

static void take_reply(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct exchange *exchange = data;

	if (exchange->answered || event->data[0] != exchange->command)
		return;
	memcpy(exchange->reply, event->data, sizeof(exchange->reply));
	exchange->answered = true;
}

/* Dispatch all that waits, but not a flood for ever. */
static int catch_up(struct kco_node *node)
{
	int count = 1;

	for (int i = 0; count > 0 && i <= CANOPEN_MAX_QUEUE / KCI_EVENT_BATCH; i++)
		count = kco_node_dispatch(node);
	return count < 0 ? count : 0;
}

/* Return: 1 if @exchange->command came back, 0 if not, or -errno. */
static int ask(struct kco_node *node, uint8_t command, uint64_t argument, struct exchange *exchange)
{
	bool many = exchange->command == CO_LSS_IDENTIFIED ||
		    exchange->command == CO_LSS_UNCONFIGURED;
	struct kco_listener *listener;
	uint64_t deadline;
	int err = catch_up(node);

	if (err)
		return err;
	listener = kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_LSS_REPLY), take_reply, exchange);
	if (!listener)
		return -errno;
	err = tell(node, command, argument);
	deadline = reply_deadline(node);
	while (err >= 0 && (many || !exchange->answered) && kci_now() < deadline)
		err = kci_wait_until(node, deadline);
	if (err >= 0 && !exchange->answered)
		err = catch_up(node);
	kco_listener_free(listener);
	return err < 0 ? err : exchange->answered;
}

/* Ask the device in configuration, which answers with the same command. */
static int query(struct kco_node *node, uint8_t command, uint64_t argument, uint32_t *result)
{
	struct exchange exchange = { .command = command };
	int answered = ask(node, command, argument, &exchange);

	if (answered < 0)
		return answered;
	if (!answered)
		return kci_fail(ETIMEDOUT, "%s: no device in LSS configuration answers",
				node->name);
	*result = kci_get_le(exchange.reply + 1, sizeof(*result));
	return 0;
}

static int configure(struct kco_node *node, uint8_t command, uint64_t argument, const char *refusal)
{
	uint32_t result = 0;
	int err = query(node, command, argument, &result);
	uint8_t code = result;

	if (err || !code)
		return err;
	if (code == KCI_LSS_UNSUPPORTED)
		return kci_fail(EREMOTEIO, "%s: the device %s", node->name, refusal);
	if (code == KCI_LSS_STORAGE_FAILED && command == CO_LSS_STORE)
		return kci_fail(EREMOTEIO, "%s: the device's storage failed", node->name);
	return kci_fail(EREMOTEIO, "%s: the device refuses with %s error %u", node->name,
			code == KCI_LSS_VENDOR_ERROR ? "its vendor's" : "LSS",
			code == KCI_LSS_VENDOR_ERROR ? (uint8_t)(result >> 8) : code);
}

int kco_lss_switch_all(struct kco_node *node, enum kco_lss_state state)
{
	if (state != KCO_LSS_WAITING && state != KCO_LSS_CONFIGURATION)
		return kci_fail(EINVAL, "%d is not an LSS state", state);
	return tell(node, CO_LSS_SWITCH_ALL, state);
}

/* Send @count numbers with commands from @first on; the last one is answered. */
static int ask_series(struct kco_node *node, uint8_t first, const uint32_t *numbers, size_t count,
		      uint8_t reply)
{
	struct exchange exchange = { .command = reply };

	for (size_t i = 0; i < count - 1; i++) {
		int err = tell(node, first + i, numbers[i]);

		if (err)
			return err;
	}
	return ask(node, first + count - 1, numbers[count - 1], &exchange);
}

int kco_lss_select(struct kco_node *node, const struct kco_identity *identity)
{
	const uint32_t fields[] = { identity->vendor, identity->product, identity->revision,
				    identity->serial };
	int answered = ask_series(node, CO_LSS_SELECT_VENDOR, fields, ARRAY_SIZE(fields),
				  CO_LSS_SELECTED);

	if (answered)
		return answered < 0 ? answered : 0;
	return kci_fail(ETIMEDOUT, "%s: no device with the LSS address %X:%X:%X:%X answers",
			node->name, fields[0], fields[1], fields[2], fields[3]);
}

int kco_lss_set_id(struct kco_node *node, unsigned int node_id)
{
	if (!node_id || (node_id > CANOPEN_MAX_BUS_NODES && node_id != CANOPEN_ID_UNCONFIGURED))
		return kci_fail(EINVAL, "node-ID %u is not 1 to 127, or 255 for unconfigured",
				node_id);
	return configure(node, CO_LSS_SET_ID, node_id, "does not accept that node-ID");
}

int kco_lss_set_bitrate(struct kco_node *node, unsigned int bitrate)
{
	int index = kco_lss_bitrate_index(bitrate);

	if (index < 0)
		return index;
	/* Byte 1 selects CiA 305's own table, 0. */
	return configure(node, CO_LSS_SET_BITRATE, (uint64_t)index << 8,
			 "does not support that bit rate");
}

int kco_lss_store(struct kco_node *node)
{
	return configure(node, CO_LSS_STORE, 0, "cannot store its configuration");
}

int kco_lss_activate_bitrate(struct kco_node *node, unsigned int delay_ms)
{
	if (delay_ms > UINT16_MAX)
		return kci_fail(EINVAL, "an LSS delay is at most 65535 ms, not %u", delay_ms);
	return tell(node, CO_LSS_ACTIVATE, delay_ms);
}

int kco_lss_inquire_identity(struct kco_node *node, struct kco_identity *identity)
{
	uint32_t fields[CO_IDENTITY_FIELDS] = {};

	for (int i = 0; i < CO_IDENTITY_FIELDS; i++) {
		int err = query(node, CO_LSS_INQUIRE_VENDOR + i, 0, &fields[i]);

		if (err)
			return err;
	}
	*identity = (struct kco_identity){ fields[0], fields[1], fields[2], fields[3] };
	return 0;
}

int kco_lss_inquire_id(struct kco_node *node)
{
	uint32_t result = 0;
	int err = query(node, CO_LSS_INQUIRE_ID, 0, &result);

	return err ? err : (uint8_t)result;
}

int kco_lss_identify(struct kco_node *node, const struct kco_identity *low,
		     const struct kco_identity *high)
{
	const uint32_t numbers[] = { low->vendor,    low->product, low->revision,
				     high->revision, low->serial,  high->serial };

	return ask_series(node, CO_LSS_IDENTIFY_VENDOR, numbers, ARRAY_SIZE(numbers),
			  CO_LSS_IDENTIFIED);
}

/* Does a device's @field equal @number from bit 31 down to @bit? If so, it moves on to @next. */
static int probe(struct kco_node *node, uint32_t number, uint64_t bit, uint64_t field,
		 uint64_t next)
{
	struct exchange exchange = { .command = CO_LSS_IDENTIFIED };

	return ask(node, CO_LSS_FASTSCAN, number | bit << 32 | field << 40 | next << 48, &exchange);
}

int kco_lss_identify_unconfigured(struct kco_node *node)
{
	struct exchange exchange = { .command = CO_LSS_UNCONFIGURED };
	int found = ask(node, CO_LSS_IDENTIFY_UNCONFIGURED, 0, &exchange);

	/* Some stacks lack that service, but answer the start of a fastscan. */
	return found ? found : probe(node, 0, CO_FASTSCAN_RESET, 0, 0);
}

/* Find the lowest value of @field among the devices that are still in the scan. */
static int search(struct kco_node *node, unsigned int field, uint32_t *number)
{
	*number = 0;
	for (int bit = 31; bit >= 0; bit--) {
		int answered = probe(node, *number, bit, field, field);

		if (answered < 0)
			return answered;
		if (!answered)
			*number |= UINT32_C(1) << bit;
	}
	return 0;
}

int kco_lss_fastscan(struct kco_node *node, struct kco_identity *identity, unsigned int known)
{
	uint32_t *const fields[CO_IDENTITY_FIELDS] = { &identity->vendor, &identity->product,
						       &identity->revision, &identity->serial };
	int found;

	if (known >> CO_IDENTITY_FIELDS)
		return kci_fail(EINVAL, "0x%x are not fields of an LSS address", known);
	found = probe(node, 0, CO_FASTSCAN_RESET, 0, 0);
	for (unsigned int field = 0; found > 0 && field < CO_IDENTITY_FIELDS; field++) {
		bool given = known & 1U << field;
		int err = given ? 0 : search(node, field, fields[field]);

		if (err)
			return err;
		found = probe(node, *fields[field], 0, field, (field + 1) % CO_IDENTITY_FIELDS);
		if (!found && !given)
			return kci_fail(ETIMEDOUT,
					"%s: the fastscan lost its device; try a longer timeout",
					node->name);
	}
	return found;
}
