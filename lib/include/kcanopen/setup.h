/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Configuring another device: a list of SDO transfers, made from a file or by hand.
 *
 * A set-up is passive. It names the next transfer and is told the outcome, so it never
 * blocks and needs no node. The device should be pre-operational.
 *
 *	while ((step = kco_setup_next(setup))) {
 *		... make that transfer, now or in the background ...
 *		err = kco_setup_report(setup, abort, data, size);
 *		if (err)
 *			break;
 *	}
 *
 * Steps run in the order in which they were added, and more may be added at any time.
 * A function that fails to add its steps adds none.
 */
#ifndef KCANOPEN_SETUP_H
#define KCANOPEN_SETUP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <kcanopen/dict.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_setup;

/**
 * kco_setup_new() - make an empty set-up
 * @node_id: the device's node-ID, from 1 to 127, which $NODEID stands for
 *
 * Return: the set-up, or NULL: EINVAL or ENOMEM.
 */
KCO_API struct kco_setup *kco_setup_new(unsigned int node_id);

/**
 * kco_setup_free() - free a set-up
 * @setup: may be NULL
 */
KCO_API void kco_setup_free(struct kco_setup *setup);

/**
 * kco_setup_add_identity() - check that the device is the one that a file describes
 * @setup: the set-up
 * @dict: the description, which is not needed afterwards
 *
 * The device type, vendor-ID and product code must be equal. The revision must have the
 * same upper 16 bits, and lower ones that are at least as high. The serial number counts
 * only as a parameter value. What the file leaves out or gives as 0 is not checked, but
 * the device type is always read, to learn that the device answers.
 *
 * Return: 0 or -ENOMEM.
 */
KCO_API int kco_setup_add_identity(struct kco_setup *setup, const struct kco_dict *dict);

/**
 * kco_entry_is_downloaded() - whether a parameter value of this entry would be written
 * @entry: the entry
 *
 * Return: false if it cannot be written, and for objects that are commands or that would cut
 * the connection: 0x1003, 0x1010, 0x1011, 0x1200, 0x1F50 and 0x1F51.
 */
KCO_API bool kco_entry_is_downloaded(const struct kco_entry *entry);

/**
 * kco_setup_add_values() - write the parameter values of a DCF or XDC
 * @setup: the set-up
 * @dict: the configuration, which is not needed afterwards. An EDS adds no steps.
 *
 * Every PDO that changes is switched off first, and gets its COB-ID last. A default is sent
 * only to complete a mapping. See also kco_entry_is_downloaded().
 *
 * Return: 0, -ENOMEM, -E2BIG, or -EINVAL for a mapping that counts more entries than it has.
 */
KCO_API int kco_setup_add_values(struct kco_setup *setup, const struct kco_dict *dict);

/**
 * kco_setup_add_concise() - write the records of a concise DCF, in their order
 * @setup: the set-up
 * @data: the file's content, which is copied
 * @size: its length
 *
 * Return: 0, -ENOMEM, -E2BIG, or -EBADMSG if a record is cut off or bytes follow the last.
 */
KCO_API int kco_setup_add_concise(struct kco_setup *setup, const void *data, size_t size);

#define KCO_SETUP_ANY_DEVICE (1U << 0) /* leave the identity check out */

/**
 * kco_setup_add_file() - check the identity and write the values that a file gives
 * @setup: the set-up
 * @path: whatever kco_eds_load() reads, or a concise DCF, which has no identity
 * @flags: KCO_SETUP_ANY_DEVICE
 * @warn: as for kco_eds_load()
 * @context: for @warn
 * @dict: NULL, or out: the file's dictionary for kco_dict_free(); NULL for a concise DCF
 *
 * Return: 0, or an error of kco_eds_load(), kco_setup_add_values() or
 * kco_setup_add_concise(). kco_error() begins with the file's name.
 */
KCO_API int kco_setup_add_file(struct kco_setup *setup, const char *path, unsigned int flags,
			       kco_warning_fn warn, void *context, struct kco_dict **dict);

#define KCO_STEP_OPTIONAL (1U << 0) /* go on if the device refuses; silence still fails */

/**
 * kco_setup_add_write() - write one number
 * @setup: the set-up
 * @index: object
 * @sub: sub-index
 * @value: its bits
 * @size: its length, from 1 to 8 bytes
 * @flags: KCO_STEP_OPTIONAL
 *
 * As with every write of a set-up, one that the device refuses is read back, and is no
 * failure if the entry already holds the value.
 *
 * Return: 0, -EINVAL, -E2BIG or -ENOMEM.
 */
KCO_API int kco_setup_add_write(struct kco_setup *setup, uint16_t index, uint8_t sub,
				uint64_t value, size_t size, unsigned int flags);

/**
 * kco_setup_add_read() - read one number of up to 32 bits
 * @setup: the set-up
 * @index: object
 * @sub: sub-index
 * @value: out, when the step runs; it must live until then. A refusal leaves it as it is.
 * @flags: KCO_STEP_OPTIONAL
 *
 * Return: 0, -EINVAL, -E2BIG or -ENOMEM.
 */
KCO_API int kco_setup_add_read(struct kco_setup *setup, uint16_t index, uint8_t sub,
			       uint32_t *value, unsigned int flags);

#define KCO_PDO_MAX_ENTRIES 64

/* The members of a struct kco_pdo that count */
#define KCO_PDO_COB_ID	(1U << 0)
#define KCO_PDO_TYPE	(1U << 1)
#define KCO_PDO_INHIBIT (1U << 2)
#define KCO_PDO_TIMER	(1U << 3)
#define KCO_PDO_START	(1U << 4)
#define KCO_PDO_MAPPING (1U << 5)

/**
 * struct kco_pdo - the parameters of one PDO of another device
 * @index: its communication record: 0x1400 and up for an RPDO, 0x1800 and up for a TPDO
 * @fields: KCO_PDO_*: which of the other members were read, or are to be written
 * @cob_id: with bit 31 set if the PDO is off
 * @type: the transmission type
 * @inhibit: the inhibit time, in units of 100 microseconds
 * @timer: the event timer, in milliseconds
 * @start: the SYNC start value
 * @count: how many of @entries are mapped; 0xFE or 0xFF for an MPDO
 * @entries: each has the index in bits 16 to 31, the sub-index in 8 to 15, and the length
 */
struct kco_pdo {
	uint16_t index;
	unsigned int fields;
	uint32_t cob_id;
	uint32_t type;
	uint32_t inhibit;
	uint32_t timer;
	uint32_t start;
	uint32_t count;
	uint32_t entries[KCO_PDO_MAX_ENTRIES];
};

/**
 * kco_setup_add_pdo_read() - read the parameters of one PDO
 * @setup: the set-up
 * @pdo: the caller sets the index, and the fields that it wants. The steps fill it in, so
 *	 it must live until they have run. They clear each field that the device refuses
 *	 to give, and all of them if it has no such PDO: that is no failure.
 *
 * Return: 0, -EINVAL, -E2BIG or -ENOMEM.
 */
KCO_API int kco_setup_add_pdo_read(struct kco_setup *setup, struct kco_pdo *pdo);

/**
 * kco_setup_add_pdo_write() - switch one PDO off, change it, and give it its COB-ID
 * @setup: the set-up
 * @pdo: is copied. Without KCO_PDO_COB_ID, the PDO gets back the COB-ID that it had.
 *
 * A failure leaves the PDO off. A fixed mapping or COB-ID is no failure if it is as wanted.
 *
 * Return: 0, -EINVAL, -E2BIG or -ENOMEM.
 */
KCO_API int kco_setup_add_pdo_write(struct kco_setup *setup, const struct kco_pdo *pdo);

/**
 * struct kco_step - one SDO transfer. Later versions may add members at the end.
 * @index: object
 * @sub: sub-index
 * @write: true for a write
 * @data: what to write, in bus order; NULL for a read
 * @size: its length, or the most bytes to read
 * @slow: the device writes its flash memory before it answers, which may take seconds
 */
struct kco_step {
	uint16_t index;
	uint8_t sub;
	bool write;
	const void *data;
	size_t size;
	bool slow;
};

/**
 * kco_setup_next() - the transfer to make now
 * @setup: the set-up
 *
 * It is the same one until kco_setup_report() is called.
 *
 * Return: the transfer, valid until the next call that changes @setup; NULL if all steps
 * have run or one has failed.
 */
KCO_API const struct kco_step *kco_setup_next(struct kco_setup *setup);

/**
 * kco_setup_report() - tell the outcome of the transfer that kco_setup_next() gave
 * @setup: the set-up
 * @abort: 0, or the abort code; CANOPEN_ABORT_TIMEOUT if the device did not answer
 * @data: what a read gave
 * @size: its length
 *
 * Return: 0 to go on. Otherwise the set-up has failed, and kco_error() names the entry and
 * the cause: -ETIMEDOUT for silence, -ENODEV for another identity, -EREMOTEIO for a
 * refusal, -EPROTO for an answer that makes no sense, or -EINVAL if no transfer was due.
 */
KCO_API int kco_setup_report(struct kco_setup *setup, uint32_t abort, const void *data,
			     size_t size);

/**
 * struct kco_setup_fault - why a set-up failed. Later versions may add members at the end.
 * @error: what kco_setup_report() returned
 * @status: the error status of CiA 302: 'B' for no answer to the identity check; 'C', 'D',
 *	    'M', 'N' or 'O' for another device type, vendor-ID, product code, revision or
 *	    serial number; 'J' for any other step
 * @index: object
 * @sub: sub-index
 * @abort: the abort code, or 0
 * @expected: for -ENODEV, what the file says
 * @found: for -ENODEV without an abort code, what the device says
 */
struct kco_setup_fault {
	int error;
	char status;
	uint16_t index;
	uint8_t sub;
	uint32_t abort;
	uint32_t expected;
	uint32_t found;
};

/**
 * kco_setup_fault() - why a set-up failed
 * @setup: the set-up
 *
 * Return: the fault, valid until @setup is rewound or freed; NULL if no step has failed.
 */
KCO_API const struct kco_setup_fault *kco_setup_fault(const struct kco_setup *setup);

/**
 * kco_setup_progress() - how far a set-up has come
 * @setup: the set-up
 * @total: NULL, or out: how many steps it has. A step may take several transfers, or none.
 *
 * Return: how many steps have run.
 */
KCO_API size_t kco_setup_progress(const struct kco_setup *setup, size_t *total);

/**
 * kco_setup_rewind() - forget every outcome, so that all steps run again
 * @setup: the set-up
 */
KCO_API void kco_setup_rewind(struct kco_setup *setup);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_SETUP_H */
