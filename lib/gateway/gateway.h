/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The gateway's core. It is passive: above it are the front ends (frontend.h), and below it
 * struct kci_gateway_ops is all that it knows of its node, the clock and the disk.
 *
 *   gateway.c     its life, and its turn
 *   keys.c        its settings, and what it prints
 *   frontend.c    what it does for the front ends, which fieldbuses.c lists
 *   controller.c  who controls it
 *   control.c     Control Mode, Control Word, and the NMT state that follows for each node
 *   network.c     the NMT commands for the gateway and for the nodes that are not managed
 *   fields.c      0x3C31 and 0x3C32 as fields; route.c and result.c make the calls
 *   queue.c       the SDO transfers that wait for each node
 *   lines.c       the keys node, input and output; map.c prints where they end up
 *   image.c       the process image; inputs.c and outputs.c keep its halves up to date
 *   nodes.c       the managed nodes; boot.c and boot_pdo.c set one up
 *   pdo_link.c    the gateway's own PDOs; exchange.c, the values that go by SDO
 */
#ifndef KCI_GATEWAY_H
#define KCI_GATEWAY_H

#include "gateway/control.h"
#include "gateway/image.h"
#include "gateway/nodes.h"
#include "gateway/route.h"

#define KCI_MAX_FRONTENDS 8
/* In place of a node-ID, for kci_gateway_ops.nmt. */
#define KCI_NMT_OTHERS 0
#define KCI_NMT_SELF   0x100

/* Bits 0 and 1 of the status word's third byte. */
enum kci_bus_state {
	KCI_BUS_FINE,
	KCI_BUS_ERROR_PASSIVE,
	KCI_BUS_OFF,
	KCI_BUS_DOWN, /* no link, no interface, or no frame leaves */
};

/**
 * struct kci_self - the gateway's own node
 * @node_id: the active one
 * @state: enum canopen_state; initialising while there is no node
 * @namur: enum kco_namur
 * @bus: of its interface
 * @orphaned: the kernel takes the gateway's program for dead
 * @syncs: it produces SYNC
 * @heartbeat_ms: its heartbeat's period, or 0
 */
struct kci_self {
	uint8_t node_id;
	uint8_t state;
	uint8_t namur;
	enum kci_bus_state bus;
	bool orphaned;
	bool syncs;
	uint16_t heartbeat_ms;
};

/**
 * struct kci_gateway_ops - the world below the core. An int is 0 or -errno, with kco_error().
 * @now: nanoseconds on a monotonic clock
 * @wake: have kci_gateway_run() called soon
 * @ran: a turn of the core has ended, and the next is due at @deadline
 * @watch: call kci_socket_ready() for a descriptor, or with no @events stop doing so
 * @self: describe the gateway's node
 * @peer: as kco_node_peer()
 * @start: begin a transfer. Unless that fails or it is cancelled, kci_job_done() follows.
 * @cancel: end it
 * @nmt: send a command
 * @lss: as kci_gateway_lss()
 * @set: as kco_node_set()
 * @store_mode: make this the Control Mode, also of later boots
 * @load: as kci_frontend_load()
 * @store: as kci_frontend_store()
 * @report: @status, of KCO_GATEWAY_* flags, has changed
 * @alarm: the bus or a node has failed, or with NULL all is well again
 * @locate: as kci_gateway_locate()
 * @log: one line, with a priority of syslog
 */
struct kci_gateway_ops {
	uint64_t (*now)(void *context);
	void (*wake)(void *context);
	void (*ran)(void *context, uint64_t deadline);
	int (*watch)(void *context, struct kci_socket *socket, uint32_t events);
	void (*self)(void *context, struct kci_self *self);
	int (*peer)(void *context, struct canopen_peer *peer);
	int (*start)(void *context, struct kci_job *job);
	void (*cancel)(void *context, struct kci_job *job);
	int (*nmt)(void *context, unsigned int command, unsigned int node_id);
	int (*lss)(void *context, uint8_t command, uint64_t argument);
	int (*set)(void *context, struct canopen_value *values, size_t count);
	int (*store_mode)(void *context, uint32_t mode);
	ssize_t (*load)(void *context, enum kci_record_owner owner, uint8_t record, void *data,
			size_t size);
	int (*store)(void *context, enum kci_record_owner owner, uint8_t record, const void *data,
		     size_t size);
	void (*report)(void *context, unsigned int status);
	void (*alarm)(void *context, const char *cause);
	void (*locate)(void *context);
	void (*log)(void *context, int priority, const char *message);
};

/**
 * struct kci_gateway - the core
 * @ops: its world
 * @context: for @ops
 * @policy: from the keys
 * @identity: for the front ends
 * @self: as last described
 * @booted: it has a node, and commands the network
 * @resumed: see kci_gateway_resumed()
 * @alarmed: as last told to &kci_gateway_ops.alarm
 * @health_changes: see kci_health_changes()
 * @news: moves whenever there is something new for those who watch the gateway
 * @quiet_until: no refusal is logged before this
 * @frontends: one of each fieldbus, on or not, and then NULL
 * @controllers: controller.c
 * @control: control.c
 * @route: route.c
 * @queues: by node-ID, the job that runs and those behind it
 * @images: by direction
 * @nodes: nodes.c
 * @links: by direction
 */
struct kci_gateway {
	const struct kci_gateway_ops *ops;
	void *context;
	struct kci_policy policy;
	struct kci_identity identity;
	struct kci_self self;
	bool booted;
	bool resumed;
	bool alarmed;
	unsigned int health_changes;
	unsigned int news;
	uint64_t quiet_until;
	struct kci_frontend *frontends[KCI_MAX_FRONTENDS + 1];
	struct kci_controllers controllers;
	struct kci_control control;
	struct kci_route route;
	struct kci_job *queues[CO_MAX_ID + 1];
	struct kci_image images[KCI_DIRECTIONS];
	struct kci_nodes nodes;
	struct kci_pdo_links links[KCI_DIRECTIONS];
};

#define kci_for_each_frontend(frontend, gateway)                                              \
	for (struct kci_frontend *const *next_ = (gateway)->frontends; ((frontend) = *next_); \
	     next_++)

/* The gateway can send, and its heartbeat tells the nodes that it is alive. */
static inline bool kci_self_on_bus(const struct kci_self *self)
{
	return self->bus < KCI_BUS_OFF && !self->orphaned &&
	       self->state != CANOPEN_STATE_INITIALISING;
}

/* gateway.c. Even after a failed init, release it. */

int kci_gateway_init(struct kci_gateway *gateway, const struct kci_gateway_ops *ops, void *context);
void kci_gateway_release(struct kci_gateway *gateway);
/* Lay out the image, and check it with the front ends. @own_id is 0 if it is not known. */
int kci_gateway_check(struct kci_gateway *gateway, unsigned int own_id);
/* The gateway's node has booted, with this stored mode. */
void kci_gateway_boot(struct kci_gateway *gateway, uint32_t mode);
/* The gateway goes on after a crash, which has cost it its connections. */
void kci_gateway_resume(struct kci_gateway *gateway, uint32_t mode, uint32_t word);
/* Its node is about to go, or has gone. The front ends go on. */
void kci_gateway_halt(struct kci_gateway *gateway);
/* Its node may have changed. */
void kci_gateway_describe_self(struct kci_gateway *gateway);
void kci_gateway_set_self(struct kci_gateway *gateway, const struct kci_self *self);
/* Something that the status word or a node's state shows has changed. */
void kci_gateway_health_changed(struct kci_gateway *gateway);
/* Act on the time, and on all that has happened since the last turn. */
void kci_gateway_run(struct kci_gateway *gateway);

/* keys.c: as struct kci_extras */

const struct kco_key *kci_gateway_key(unsigned int n);
int kci_gateway_configure(struct kci_gateway *gateway, const char *name, const char *value);
const struct kco_key *kci_gateway_printout(unsigned int n);
int kci_gateway_print(struct kci_gateway *gateway, const char *name, FILE *out,
		      unsigned int format);

/* fieldbuses.c: at most KCI_MAX_FRONTENDS, and then NULL */

extern const struct kci_fieldbus *const kci_fieldbuses[];

/* frontend.c */

int kci_frontends_create(struct kci_gateway *gateway);
int kci_frontends_check(struct kci_gateway *gateway);
int kci_frontends_open(struct kci_gateway *gateway);
void kci_frontends_close(struct kci_gateway *gateway);
void kci_frontends_notify(struct kci_gateway *gateway, const struct canopen_event *event);
/* Set a key of any front end. */
int kci_frontends_configure(struct kci_gateway *gateway, const char *key, const char *value);
/* Print the description file of that name. */
int kci_frontends_describe(struct kci_gateway *gateway, const char *name, FILE *out);
/* True at most once a second, for messages that a peer can cause at any rate. */
bool kci_gateway_may_complain(struct kci_gateway *gateway);
/* Serve a descriptor, and take a turn. */
void kci_socket_ready(struct kci_socket *socket);

static inline const char *kci_fieldbus_name(const struct kci_fieldbus *fieldbus)
{
	return fieldbus->keys[0].about.name;
}

/* map.c: @format is 0, KCO_PRINT_JSON or KCO_PRINT_CSV. */

int kci_map_print(const struct kci_gateway *gateway, FILE *out, unsigned int format);

#endif /* KCI_GATEWAY_H */
