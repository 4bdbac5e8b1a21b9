/* SPDX-License-Identifier: GPL-2.0-only */
/* One way to the entries of a node on this machine, and of a device on the bus. */
#ifndef CANOPENCTL_DEVICE_H
#define CANOPENCTL_DEVICE_H

#include <kcanopen.h>

#include "cia301.h"
#include "value.h"

/**
 * struct device - the device that a command is about
 * @node: the local node: the device itself, or the one that talks to it
 * @mode: how @node was opened
 * @server: the device's node-ID if it is reached by SDO, else 0
 * @sdo_flags: for those transfers
 * @dict: its dictionary; use device_dict()
 * @name: what messages call it
 * @may_be_silent: a timeout counts as a refusal
 * @is_quiet: its transfers show no progress, since the command has its own
 */
struct device {
	struct kco_node *node;
	enum kco_mode mode;
	unsigned int server;
	unsigned int sdo_flags;
	struct kco_dict *dict;
	const char *name;
	bool may_be_silent;
	bool is_quiet;
};

/* What a device says of itself. @known has bit n for @fields[n], which is 0x1018:n+1. */
struct identity {
	uint32_t fields[CO_IDENTITY_FIELDS];
	unsigned int known;
};

/* device.c */

/* The 0x1008 of a node that only talks to other devices */
#define BARE_NAME "canopenctl"

bool is_node_name(const char *word);
/* The same where a file may be meant, whose name may have a colon too. */
bool is_node_not_file(const char *word);
/* "1" is canopen1, and easily taken for a node-ID. */
void warn_if_number(const char *name);
struct canopen_status node_status(struct kco_node *node);

/* Return: the node that VIA means, with --timeout for its replies. It lasts as long as we do. */
struct kco_node *via_open(const char *via);
/* Return: the local node that has @id on the bus of @via, or NULL. */
struct kco_info *via_neighbour(struct kco_node *via, unsigned int id);

struct device device_local(const char *name, enum kco_mode mode);
struct device device_remote(struct kco_node *via, unsigned int id);

/* Return: the dictionary, or NULL for a device on the bus without --eds. */
struct kco_dict *device_dict(struct device *device);
/* Return: an entry with as much of its name and type as is known, and no value. */
struct value device_entry(struct device *device, uint16_t index, uint8_t sub);
/* The same for ENTRY as the user wrote it. */
struct value device_lookup(struct device *device, const char *word);

/* These return 0, or -errno as the library does. They ask the owner for what it has claimed. */
int device_read(struct device *device, struct value *value);
int device_write(struct device *device, const struct value *value);
/* The same, but starts no stream: that gives -EFBIG on the bus, and a local claim's abort. */
int device_peek(struct device *device, struct value *value);
/* Return: false if the device refuses, or lacks the entry. Any other failure is fatal. */
bool device_number(struct device *device, uint16_t index, uint8_t sub, uint32_t *number);
/* Return: 0x1008, or NULL. */
const char *device_product_name(struct device *device);
struct identity device_identity(struct device *device);
/* Return: whether a device on the bus sends heartbeats, and then its *@state. */
bool device_has_heartbeat(const struct device *device, unsigned int *state);

/* Send the device an NMT command. */
void device_command(const struct device *device, enum canopen_nmt_command command);
/* Without --timeout, wait as long for its replies as writing flash memory takes, or as usual. */
void device_allow_time(const struct device *device, bool is_slow);

bool is_abort(int err, uint32_t code);
/* Return: "", or a semicolon and what to do about the abort. */
const char *abort_cure(const struct device *device, uint32_t code);
/* Die if @err, with the cause and the cure. */
void device_check(const struct device *device, const char *verb, const struct value *value,
		  int err);

/* What the options of several commands mean. */
#define BLOCK_HELP   "use block transfer, if the device has it"
#define EDS_HELP     "the device's EDS, for names and types"
#define TIMEOUT_HELP "wait for each reply (VIA's SDO timeout)"

/* identity.c */

const char *identity_text(const struct identity *identity);
const char *identity_field_text(const struct identity *identity, unsigned int field);
void put_identity(struct json_object *object, const struct identity *identity);

/* transfer.c */

int transfer_read(const struct device *device, unsigned int flags, struct value *value);
int transfer_write(const struct device *device, unsigned int flags, const struct value *value);
uint64_t now_ns(void);

/* Return: true after --progress, and on a terminal for a job that @is_long. */
bool progress_is_wanted(bool is_long);
/* Print a line now and then, and at the end. *@shown, the time of the last one, begins at 0. */
void progress_pace(uint64_t *shown, size_t done, size_t total, const char *unit);

#define NS_PER_MS      UINT64_C(1000000)
#define MAX_TIMEOUT_MS 3600000

/* The sub-index of 0x1010 and 0x1011 */
#define SUB_ALL_PARAMETERS 1

#endif
