/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The state machine behind 0x3C31 and 0x3C32.
 *
 * It is passive. Above it, a front end reads and writes fields in CANopen byte
 * order, and says when it hears the controller. Below it, struct kci_machine_ops
 * is all that it knows of the node and the clock.
 */
#ifndef KCI_GATEWAY_MACHINE_H
#define KCI_GATEWAY_MACHINE_H

#include <stdbool.h>

#include <kcanopen/gateway.h>

#include "internal.h"

#define KCI_NEVER     UINT64_MAX
#define KCI_NS_PER_US UINT64_C(1000)
#define KCI_NS_PER_MS UINT64_C(1000000)

#define KCI_ROUTE_TIMEOUT_MS	  150
#define KCI_CONTROLLER_TIMEOUT_MS 5000
/* The text field of Modbus and EtherNet/IP. */
#define KCI_FIELDBUS_TEXT 20
/* In place of a node-ID, for kci_machine_ops.nmt. */
#define KCI_NMT_OTHERS 0
#define KCI_NMT_SELF   0x100

/* A write if @data is set, else a read of up to @size bytes. */
struct kci_transfer {
	uint16_t index;
	uint8_t sub;
	uint8_t node_id;
	bool local;
	const void *data;
	size_t size;
	unsigned int timeout_ms;
};

struct kci_self {
	uint8_t node_id;
	uint8_t state;
	uint8_t namur;
};

/* Those that return int give 0 or -errno, as the node interface does. */
struct kci_machine_ops {
	/* Nanoseconds on a monotonic clock. */
	uint64_t (*now)(void *context);
	void (*self)(void *context, struct kci_self *self);
	uint32_t (*serial)(void *context);
	int (*peer)(void *context, struct canopen_peer *peer);
	/* Unless it fails or is cancelled, kci_route_done() follows. */
	int (*start)(void *context, const struct kci_transfer *transfer);
	void (*cancel)(void *context);
	int (*nmt)(void *context, unsigned int command, unsigned int node_id);
	int (*store_mode)(void *context, uint32_t mode);
	/* @status, of KCO_GATEWAY_* flags, has changed. */
	void (*report)(void *context, unsigned int status);
	void (*log)(void *context, const char *message);
};

/*
 * Sub-indices 1 to 5 of 0x3C31. @text is zero from @text_size on. @answer_size is
 * the room that the text of a read needs, without the zeros that devices pad it with.
 */
struct kci_call {
	uint32_t target;
	uint32_t length;
	uint32_t value;
	uint32_t result;
	size_t answer_size;
	size_t text_size;
	uint8_t text[KCO_GATEWAY_MAX_TEXT];
};

/**
 * struct kci_caller - one connection to the machine
 * @text_max: the size of its text field
 * @read_only: it may change nothing but the target of a read
 * @called: it has started a call, whose outcome is in @call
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

struct kci_route {
	uint32_t timeout_ms;
	struct kci_call common;
	uint8_t command;
	bool running;
	uint32_t running_target;
	struct kci_caller *runner;
	bool answered[CANOPEN_MAX_BUS_NODES + 1];
};

struct kci_control {
	uint32_t timeout_ms;
	uint32_t mode;
	uint32_t word;
	bool word_failed;
	bool cyclic;
	bool started;
	unsigned int status;
	uint64_t heard_until;
	uint64_t retry_at;
};

struct kci_machine {
	const struct kci_machine_ops *ops;
	void *context;
	struct kci_route route;
	struct kci_control control;
};

/* machine.c: for front ends */

void kci_machine_init(struct kci_machine *machine, const struct kci_machine_ops *ops,
		      void *context);

/* The bytes that @field has for @caller, or 0 if there is no such field. */
size_t kci_field_size(const struct kci_caller *caller, unsigned int field);

/* Fill kci_field_size() bytes, and return how many of them are not padding. */
size_t kci_field_read(const struct kci_machine *machine, const struct kci_caller *caller,
		      unsigned int field, uint8_t *data);

/*
 * Would a write be refused? -EROFS: nobody writes this field. -EACCES: the caller
 * is read-only. -ENODATA, -EMSGSIZE: too few or too many bytes. -EINVAL: a bad
 * value. -EBUSY: a call runs, or a cyclic connection has the Control Word.
 */
int kci_field_check(const struct kci_machine *machine, const struct kci_caller *caller,
		    unsigned int field, const uint8_t *data, size_t size);

/* The same errors, and -EIO if the node could not send or store. */
int kci_field_write(struct kci_machine *machine, struct kci_caller *caller, unsigned int field,
		    const uint8_t *data, size_t size);

static inline uint64_t kci_machine_now(const struct kci_machine *machine)
{
	return machine->ops->now(machine->context);
}

static inline uint64_t kci_earlier(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

/* route.c: the Object Route Function */

int kci_route_check(const struct kci_route *route, const struct kci_caller *caller,
		    unsigned int field, uint32_t number);
void kci_route_set(struct kci_route *route, struct kci_caller *caller, unsigned int field,
		   const uint8_t *data, size_t size);
void kci_route_command(struct kci_machine *machine, struct kci_caller *caller, uint8_t command);
void kci_route_done(struct kci_machine *machine, uint32_t abort, const void *data, size_t size);
/* Before a caller is freed. Its call runs on. */
void kci_route_forget(struct kci_route *route, const struct kci_caller *caller);

/* result.c: transfers' outcomes as enum kco_route_result */

uint32_t kci_result_of_abort(uint32_t abort, uint16_t index);
uint32_t kci_result_of_errno(int err);
/* @peer is NULL if the node never sent on 0x700 + ID. */
uint32_t kci_result_of_silence(const struct canopen_peer *peer, bool answered_before);

/* control.c: Control Mode, Control Word and the controller */

int kci_control_check_mode(uint32_t mode);
int kci_control_check_word(uint32_t word);
int kci_control_set_mode(struct kci_machine *machine, uint32_t mode);
int kci_control_set_word(struct kci_machine *machine, uint32_t word);
/* A request came over a fieldbus that has no cyclic connections. */
void kci_control_heard(struct kci_machine *machine);
void kci_control_cyclic(struct kci_machine *machine, bool alive);
/* The gateway itself has booted, with this stored mode. */
void kci_control_boot(struct kci_machine *machine, uint32_t mode);
/* The gateway goes on after a crash, which has cost it its connections. */
void kci_control_resume(struct kci_machine *machine, uint32_t mode, uint32_t word);
/* The gateway is about to leave the bus. */
void kci_control_halt(struct kci_machine *machine);
void kci_control_node_booted(struct kci_machine *machine, unsigned int node_id);
/* Act on the time. Call it again at the time that it returns, or after any other call. */
uint64_t kci_control_run(struct kci_machine *machine);

#endif /* KCI_GATEWAY_MACHINE_H */
