/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What a front end is, and what the gateway's core offers it.
 *
 * A front end moves bytes: it knows its fieldbus's frames, byte order and description
 * file, and nothing of CANopen. It is a folder that defines one struct kci_fieldbus, and
 * a line in fieldbuses.c.
 *
 * All of it runs in one thread, and no call here waits for the bus or a disk. Times are
 * nanoseconds of kci_gateway_now(). Errors are -errno. A hook that fails says why with
 * kci_fail().
 */
#ifndef KCI_GATEWAY_FRONTEND_H
#define KCI_GATEWAY_FRONTEND_H

#include <stdio.h>
#include <sys/types.h>

#include <kcanopen/gateway.h>

#include "device/profile.h"
#include "gateway/access.h"

#define KCI_NEVER     UINT64_MAX
#define KCI_NS_PER_US UINT64_C(1000)
#define KCI_NS_PER_MS UINT64_C(1000000)

/* Bytes each way, the first KCI_IMAGE_HEADER of which are the status or the Control Word. */
#define KCI_MAX_IMAGE	 1024
#define KCI_IMAGE_HEADER 4
/* The text field of the route function on a fieldbus. */
#define KCI_FIELDBUS_TEXT 20
#define KCI_MAX_RECORD	  512
#define KCI_PEER_TEXT	  64
#define KCI_EMCY_SIZE	  8

struct kci_frontend;
struct kci_gateway;

static inline uint64_t kci_earlier(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

/* The process image. Its layout is fixed from &kci_fieldbus.check on. */

enum kci_direction {
	KCI_INPUT, /* to the controller */
	KCI_OUTPUT,
	KCI_DIRECTIONS
};

/* Of each number by itself: offsets are the same in both. */
enum kci_byte_order {
	KCI_LITTLE_ENDIAN,
	KCI_BIG_ENDIAN,
	KCI_BYTE_ORDERS
};

enum kci_value_kind {
	KCI_VALUE_HEADER, /* the status or the Control Word: always the first, a U32 */
	KCI_VALUE_ENTRY,
	KCI_VALUE_STATE,
	KCI_VALUE_EMCY,
};

/**
 * struct kci_value - one number in the image
 * @name: from the user's file: UTF-8 that needs escaping, and need not be unique
 * @source: "5/2500:1", "5/state", "status" or "control": ASCII, unique in its direction
 * @direction: the half of the image that it is in
 * @kind: what it holds
 * @node_id: whose it is; 0 for the header
 * @type: enum canopen_type: BOOLEAN, I8 to I64, U8 to U64, REAL32 or REAL64
 * @size: 1, 2, 4 or 8 bytes. A BOOLEAN takes 1.
 * @offset: a multiple of @size. The bytes between two values are padding.
 * @live: an input is up to date. If not it reads 0, or NaN. Only entries are ever stale.
 */
struct kci_value {
	char *name;
	char source[sizeof("127/FFFF:FF")];
	enum kci_direction direction;
	enum kci_value_kind kind;
	uint8_t node_id;
	uint8_t type;
	uint8_t size;
	uint16_t offset;
	bool live;
};

/* Return: value @n in the order of offsets, the header being 0; or NULL past the last. */
const struct kci_value *kci_image_value(const struct kci_gateway *gateway,
					enum kci_direction direction, unsigned int n);

/* Return: the bytes up to the end of the last value. */
size_t kci_image_size(const struct kci_gateway *gateway, enum kci_direction direction);

/*
 * Return: KCI_MAX_IMAGE bytes, zero past the last value. They stay at that address and
 * are kept current, but change only between a front end's callbacks or by its own calls.
 * The outputs are those in force, so they show the safe values without a controller.
 */
const uint8_t *kci_image_bytes(const struct kci_gateway *gateway, enum kci_direction direction,
			       enum kci_byte_order order);

/* Return: a number that differs between layouts, for a description file's revision. */
uint32_t kci_image_signature(const struct kci_gateway *gateway);

/* The nodes */

enum kci_node_fault {
	KCI_NODE_FINE,	  /* also one that is not managed, or is at its first set-up */
	KCI_NODE_MISSING, /* it does not answer, its heartbeat is lost, or the bus is down */
	KCI_NODE_WRONG,	  /* its identity is not that of its file */
	KCI_NODE_REFUSED, /* it refused a step of its set-up */
};

/* A fault stands until the node has been set up again. */
enum kci_node_fault kci_node_fault(const struct kci_gateway *gateway, unsigned int node_id);

/* Return: a count that moves whenever a node's fault or a value's @live has changed. */
unsigned int kci_health_changes(const struct kci_gateway *gateway);

/*
 * The controller. Each front end has one, and one of them at a time owns the outputs:
 *
 *	claim, report(IDLE), report(RUNNING), write, write, ..., release
 */

enum kci_controller_state {
	KCI_CONTROLLER_ABSENT,
	KCI_CONTROLLER_IDLE, /* connected, but its program is stopped */
	KCI_CONTROLLER_RUNNING,
};

/*
 * Reserve the outputs for the controller that @peer describes, which stays absent until
 * it is reported. @address is NULL on a fieldbus without IP. The owner may claim again.
 *
 * Return: 0, -EBUSY if another front end owns them, or -EACCES if the gateway is read-only
 * or the key "controller" names another address. A refusal is logged.
 */
int kci_controller_claim(struct kci_frontend *frontend, const union kci_address *address,
			 const char *peer);

/*
 * Cheap enough for each cycle, and ignored without a claim. Leaving RUNNING makes the
 * outputs safe. Going to ABSENT from another state is the loss of the controller.
 */
void kci_controller_report(struct kci_frontend *frontend, enum kci_controller_state state);

/* Report ABSENT, and give up the claim if there is one. */
void kci_controller_release(struct kci_frontend *frontend);

/* What a client has done on a fieldbus that has no connections with a controller. */
enum kci_visit {
	KCI_VISIT_READ,
	KCI_VISIT_WRITE, /* or read, having written before */
	KCI_VISIT_NAMED, /* anything, from an address that the key "controller" names */
};

/*
 * Count a client without a claim as a running controller, for the controller timeout. Unless it
 * is named, one that stays for less than that is not missed. None hides the loss of an owner,
 * nor a reader that of a writer.
 */
void kci_controller_heard(struct kci_frontend *frontend, enum kci_visit visit, const char *peer);

/*
 * Take @size bytes of outputs from @offset on, as a fresh command: call it in every cycle,
 * changed or not. Values that lie only partly in the range are left alone, and so is a
 * Control Word without meaning. Ignored unless this front end's controller is RUNNING.
 */
void kci_outputs_write(struct kci_frontend *frontend, size_t offset, const void *data, size_t size,
		       enum kci_byte_order order);

/* The controller calls these outputs bad: make them safe until they are written again. */
void kci_outputs_withdraw(struct kci_frontend *frontend, size_t offset, size_t size);

/* Send what was written, in one batch. It happens anyway when the callback returns. */
void kci_outputs_flush(struct kci_gateway *gateway);

/* The route function, Control Mode and Control Word, as enum kco_gateway_field. */

/* Sub-indices 3 and 4 of 0x3C31. @text is zero from @text_size on. */
struct kci_call_data {
	uint32_t value;
	size_t text_size;
	uint8_t text[KCO_GATEWAY_MAX_TEXT];
};

/**
 * struct kci_call - sub-indices 1 to 5 of 0x3C31
 * @target: as written
 * @length: as written
 * @data: as written, or as a later read has replaced it
 * @result: of the last call
 * @was_read: the last call was a read, so @answer is shown in place of @data
 * @answer: it stands until the next call, whatever is written
 * @answer_size: the room that its text needs, without the zeros that devices pad it with
 */
struct kci_call {
	uint32_t target;
	uint32_t length;
	struct kci_call_data data;
	uint32_t result;
	bool was_read;
	struct kci_call_data answer;
	size_t answer_size;
};

/**
 * struct kci_caller - one connection to the route function
 * @text_max: the size of its text field
 * @read_only: it may change nothing but the target of a read
 * @called: it has started a call, and no longer sees the outcomes of others
 * @written: bit n is set once it has written field n
 * @call: what it wrote, and its outcome
 *
 * A call takes several requests, between which others may write too. So a call
 * uses what its caller wrote, and the caller keeps the outcome. Whoever has no
 * lasting connection passes NULL instead, and has only the common fields.
 */
struct kci_caller {
	size_t text_max;
	bool read_only;
	bool called;
	unsigned int written;
	struct kci_call call;
};

/* Begin afresh, with KCI_FIELDBUS_TEXT and the gateway's read-only setting. */
void kci_caller_open(struct kci_gateway *gateway, struct kci_caller *caller);

/* Before a caller is freed or opened again. Its call runs on. */
void kci_caller_close(struct kci_gateway *gateway, const struct kci_caller *caller);

/* Return: the bytes that @field has for @caller, or 0 if there is no such field. */
size_t kci_field_size(const struct kci_caller *caller, unsigned int field);

/* Fill kci_field_size() bytes, and return how many of them are not padding. */
size_t kci_field_read(const struct kci_gateway *gateway, const struct kci_caller *caller,
		      unsigned int field, uint8_t *data, enum kci_byte_order order);

/* Return: the text as it was last written, even where kci_field_read() gives an answer. */
const uint8_t *kci_field_written_text(const struct kci_gateway *gateway,
				      const struct kci_caller *caller);

/*
 * Would a write be refused? -EROFS: nobody writes this field. -EACCES: the caller
 * is read-only. -ENODATA, -EMSGSIZE: too few or too many bytes. -EINVAL: a bad
 * value. -EBUSY: a call runs, or a controller has the Control Word among its outputs.
 */
int kci_field_check(const struct kci_gateway *gateway, const struct kci_caller *caller,
		    unsigned int field, const uint8_t *data, size_t size,
		    enum kci_byte_order order);

/*
 * The same errors, and -EIO if the node could not send or store. A call that this starts
 * has the result KCO_ROUTE_RUNNING, or its final one, on return.
 */
int kci_field_write(struct kci_gateway *gateway, struct kci_caller *caller, unsigned int field,
		    const uint8_t *data, size_t size, enum kci_byte_order order);

/* Return: the SDO abort code for what kci_field_write() has returned, or 0. */
uint32_t kci_field_abort(int err);
/* The bus, for a front end whose clients speak CANopen. queue.h has their SDO transfers. */

/* Return: the gateway's own node-ID. */
unsigned int kci_gateway_node_id(const struct kci_gateway *gateway);

/* Is that node-ID the gateway's, a managed node's, or one that has been heard? */
bool kci_gateway_knows_id(const struct kci_gateway *gateway, unsigned int node_id);

/*
 * Command a node, or with 0 all, as a Control Word would that does not stand. Return: 0; -EBUSY if
 * a controller has the outputs or the standing word says otherwise; or why nothing was sent.
 */
int kci_gateway_order(struct kci_gateway *gateway, unsigned int command, unsigned int node_id);

/* Send an LSS request, of which @argument is bytes 1 to 7. &kci_fieldbus.event hears replies. */
int kci_gateway_lss(struct kci_gateway *gateway, uint8_t command, uint64_t argument);

/* Descriptors */

/**
 * struct kci_socket - a non-blocking descriptor of any kind that the gateway waits on
 * @fd: -1 while there is none
 * @ready: called while it is ready or has an error; it should do a bounded amount of work
 */
struct kci_socket {
	int fd;
	void (*ready)(struct kci_socket *socket);
	/* private: */
	struct kci_gateway *gateway;
	struct kci_watch watch;
};

/* Begin waiting for EPOLLIN or EPOLLOUT, or change @events. */
int kci_socket_watch(struct kci_gateway *gateway, struct kci_socket *socket, uint32_t events);

/* Stop waiting, close the descriptor and set it to -1, unless it is -1. */
void kci_socket_close(struct kci_gateway *gateway, struct kci_socket *socket);

/* The gateway itself */

/**
 * struct kci_policy - the keys that hold for every front end
 * @allow: see kci_frontend_admits()
 * @controller: see kci_controller_claim()
 * @read_only: callers and claims obey it by themselves; other changes must be refused too
 * @idle_timeout_ms: drop a client that is silent for so long; 0 for never
 * @controller_timeout_ms: for a fieldbus without a watchdog; with 0, it has no controller
 */
struct kci_policy {
	struct kci_allow_list allow;
	struct kci_allow_list controller;
	bool read_only;
	uint32_t idle_timeout_ms;
	uint32_t controller_timeout_ms;
};

/**
 * struct kci_identity - what is the same on every fieldbus; vendor IDs are each one's keys
 * @vendor: a name in ASCII
 * @product: likewise, of at most 20 characters
 * @version: of the software: major, minor and patch
 * @serial: 0x1018:4 of the gateway's node
 */
struct kci_identity {
	const char *vendor;
	const char *product;
	uint8_t version[3];
	uint32_t serial;
};

uint64_t kci_gateway_now(const struct kci_gateway *gateway);
const struct kci_policy *kci_gateway_policy(const struct kci_gateway *gateway);
const struct kci_identity *kci_gateway_identity(const struct kci_gateway *gateway);

/* True if the gateway goes on after a crash, so that a standing command may have been obeyed. */
bool kci_gateway_resumed(const struct kci_gateway *gateway);

/* Flash the LED for a few seconds, so that someone can find the device. */
void kci_gateway_locate(struct kci_gateway *gateway);

/* @priority is syslog's. The second puts the fieldbus's title in front. */
void kci_gateway_log(struct kci_gateway *gateway, int priority, const char *format, ...)
	KCI_PRINTF(3, 4);
void kci_frontend_log(struct kci_frontend *frontend, int priority, const char *format, ...)
	KCI_PRINTF(3, 4);

/* Log why @peer was turned away, unless another was within the last second. */
void kci_frontend_refused(struct kci_frontend *frontend, const char *peer, const char *reason);

/* Is @address on the allow-list, or is there none? A refusal is logged. */
bool kci_frontend_admits(struct kci_frontend *frontend, const union kci_address *address);

/*
 * A front end's records, numbered 0 to 255, outlive a restart if the device has a state
 * folder. Use them from &kci_fieldbus.open on.
 *
 * Return: the record's length, -ENOENT if there is none, or -EMSGSIZE past @size.
 */
ssize_t kci_frontend_load(struct kci_frontend *frontend, uint8_t record, void *data, size_t size);

/*
 * Replace a record by up to KCI_MAX_RECORD bytes; 0 bytes erase it. It reaches the disk
 * later, and a failure to do so is the device's to report.
 */
int kci_frontend_store(struct kci_frontend *frontend, uint8_t record, const void *data,
		       size_t size);

/* The front end */

/* The state of a front end begins with this. */
struct kci_frontend {
	const struct kci_fieldbus *fieldbus;
	struct kci_gateway *gateway;
	/* private: */
	bool enabled;
	bool opened;
	enum kci_controller_state controller;
	char peer[KCI_PEER_TEXT];
};

/* As struct kci_key. Parse with kci_parse_number(), kci_parse_switch() and access.h. */
struct kci_frontend_key {
	struct kco_key about;
	int (*set)(struct kci_frontend *frontend, const char *value);
};

/* These numbers are in users' state files. */
enum kci_record_owner {
	KCI_RECORDS_NONE,
	KCI_RECORDS_ENIP,
	KCI_RECORDS_PROFINET,
	KCI_RECORDS_ETHERCAT,
	KCI_RECORDS_PROFIBUS,
};

/**
 * struct kci_fieldbus - a kind of front end
 * @title: for people, such as "Modbus TCP"
 * @size: bytes of zeroed state, which begins with a struct kci_frontend
 * @keys: ending with an empty one. Setting the first turns the front end on, and that
 *	  key's name stands for the fieldbus in the map.
 * @max_image: the most bytes that it carries each way, if that is below KCI_MAX_IMAGE
 * @records: whose the records of kci_frontend_store() are
 * @description: its name and help make the flag --print-NAME, which calls @describe
 * @init: set the keys' defaults, and each descriptor to -1
 * @check: all keys are set and the image is laid out: refuse what cannot work. Called for
 *	   one that is on or is to be described, perhaps more than once, without a module.
 * @open: open descriptors and load records. Fail for what will never work; an interface or
 *	  address that is not there yet is waited for in @run. The node is not yet on the bus.
 * @close: undo @open, also one that failed half-way. The claim is released afterwards.
 * @run: act on the time, and return when to do so next, or KCI_NEVER. Called by then, and
 *	 after each callback of any front end and each change of health: keep it cheap.
 * @locate: write where the controller finds @value, such as "slot 2, byte 4". Without a
 *	    fieldbus that is on, the map has them all, so this must not rely on @check.
 * @describe: print the description file
 * @emcy: a managed node has sent this EMCY frame
 * @event: a CANOPEN_EVENT_HEARTBEAT or CANOPEN_EVENT_LSS_REPLY
 *
 * Every hook but @open and @close is optional.
 */
struct kci_fieldbus {
	const char *title;
	size_t size;
	const struct kci_frontend_key *keys;
	size_t max_image;
	enum kci_record_owner records;
	struct kco_key description;
	void (*init)(struct kci_frontend *frontend);
	int (*check)(struct kci_frontend *frontend);
	int (*open)(struct kci_frontend *frontend);
	void (*close)(struct kci_frontend *frontend);
	uint64_t (*run)(struct kci_frontend *frontend, uint64_t now);
	void (*locate)(const struct kci_frontend *frontend, const struct kci_value *value,
		       char *text, size_t size);
	int (*describe)(const struct kci_frontend *frontend, FILE *out);
	void (*emcy)(struct kci_frontend *frontend, unsigned int node_id,
		     const uint8_t frame[KCI_EMCY_SIZE]);
	void (*event)(struct kci_frontend *frontend, const struct canopen_event *event);
};

#endif /* KCI_GATEWAY_FRONTEND_H */
