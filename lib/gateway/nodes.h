/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The managed nodes. */
#ifndef KCI_GATEWAY_NODES_H
#define KCI_GATEWAY_NODES_H

#include <kcanopen/setup.h>

#include "gateway/image.h"

#define KCI_HEARTBEAT_MS 500
#define KCI_POLL_MS	 100
/* A heartbeat or a periodic PDO is overdue after this many of its periods. */
#define KCI_OVERDUE_PERIODS 3
/* So that those periods fit an entry of 0x1016. */
#define KCI_MAX_HEARTBEAT_MS 20000
#define KCI_MAX_CAUSE	     200
/* In place of an NMT state */
#define KCI_NOT_HEARD 0xff

/* The gateway's own PDOs come after the most that its Bürkert profile can have. */
#define KCI_FIRST_LINK 32
#define KCI_MAX_LINKS  (CANOPEN_MAX_PDOS - KCI_FIRST_LINK)

enum kci_node_phase {
	KCI_NODE_WAITING, /* for its set-up */
	KCI_NODE_BOOTING,
	KCI_NODE_READY,
};

/**
 * struct kci_managed - a managed node
 * @id: its node-ID
 * @heartbeat_ms: the period that it is given
 * @path: of its file, or NULL
 * @file: the steps that check its identity and write its DCF
 * @pdos: by direction, how many PDOs its file has
 * @lines: its entries in the image, both ways
 * @line_count: how many
 * @state_line: its input ID/state, or NULL
 * @emcy_line: likewise
 * @phase: how far it is
 * @fault: see kci_node_fault()
 * @boot: the state of its set-up, while that runs
 * @cause: of @fault, in words
 * @failures: set-ups in a row that have failed
 * @retry_at: no set-up or transfer begins before this
 * @has_heartbeat: if not, SDO shows that it is there
 * @heard: the state in its last heartbeat, or KCI_NOT_HEARD
 * @commanded: the last NMT command since its set-up, or KCI_NMT_NONE
 * @obeyed: it has been heard in the state that this leads to
 * @check_at: when it must be in that state; or without a heartbeat, when to ask it again
 * @running: it is started, and so is the gateway: process data flows
 * @stale: how many of its inputs are not live
 * @emcy: the code of its last EMCY
 * @unpublished: the gateway's own entries do not show its state yet
 * @job: its one transfer
 * @job_line: what that is for, or NULL
 * @job_bytes: what it writes
 * @cursor: the line whose turn for SDO is next
 * @silences: transfers in a row that it has not answered
 * @due: when to look at it next
 */
struct kci_managed {
	uint8_t id;
	uint16_t heartbeat_ms;
	char *path;
	struct kco_setup *file;
	unsigned int pdos[KCI_DIRECTIONS];
	struct kci_line **lines;
	unsigned int line_count;
	struct kci_line *state_line;
	struct kci_line *emcy_line;

	enum kci_node_phase phase;
	enum kci_node_fault fault;
	struct kci_boot *boot;
	char cause[KCI_MAX_CAUSE];
	unsigned int failures;
	uint64_t retry_at;
	bool has_heartbeat;
	uint8_t heard;
	uint8_t commanded;
	bool obeyed;
	uint64_t check_at;
	bool running;
	unsigned int stale;
	uint16_t emcy;
	bool unpublished;

	struct kci_job job;
	struct kci_line *job_line;
	uint8_t job_bytes[sizeof(uint64_t)];
	unsigned int cursor;
	unsigned int silences;
	uint64_t due;
};

/**
 * struct kci_nodes - all of them
 * @by_id: NULL for one that is not managed
 * @count: how many there are
 * @heartbeat_ms: the key "heartbeat"
 * @poll_ms: the key "poll-interval"
 * @first_failed: the lowest node-ID that has a fault or has lost its heartbeat, or 0
 * @next_id: where the next turn begins
 * @due: the earliest of theirs
 */
struct kci_nodes {
	struct kci_managed *by_id[CO_MAX_ID + 1];
	unsigned int count;
	uint32_t heartbeat_ms;
	uint32_t poll_ms;
	uint8_t first_failed;
	uint8_t next_id;
	uint64_t due;
};

#define kci_for_each_node(node, gateway) \
	for (unsigned int id_ = 0; ((node) = kci_managed_after((gateway), &id_));)

#define kci_for_each_node_line(line, node) \
	for (unsigned int n_ = 0; n_ < (node)->line_count && ((line) = (node)->lines[n_]); n_++)

/**
 * struct kci_pdo_link - a PDO of the gateway that is the other end of a node's
 * @node: whose, or NULL while it is free
 * @pdo: the node's end. For an RPDO, its timer is the node's deadline.
 * @foreign: for an RPDO, the frame with what the node has in the entries that are no outputs
 */
struct kci_pdo_link {
	struct kci_managed *node;
	struct kco_pdo pdo;
	uint64_t foreign;
};

/* The gateway has @count of them, each with @room mapping entries. */
struct kci_pdo_links {
	struct kci_pdo_link *links;
	unsigned int count;
	unsigned int room;
};

/* nodes.c */

/* Return: the managed node behind *@id, which moves on to it; or NULL. */
struct kci_managed *kci_managed_after(const struct kci_gateway *gateway, unsigned int *id);
/* Return: the input or output that is that entry of the node, or NULL. */
struct kci_line *kci_managed_line(const struct kci_managed *node, enum kci_direction direction,
				  uint16_t index, uint8_t sub);
/* Return: its input ID/state. */
uint8_t kci_managed_state(const struct kci_managed *node);
void kci_nodes_release(struct kci_gateway *gateway);
/* Bring &kci_nodes.first_failed up to date. */
void kci_nodes_find_failed(struct kci_gateway *gateway);
/* Look at a node in the next turn, or at all of them. */
void kci_managed_poke(struct kci_gateway *gateway, struct kci_managed *node);
void kci_nodes_poke(struct kci_gateway *gateway);
/* Make a node's outputs safe before an NMT command, or the gateway's, ends its process data. */
void kci_managed_pause(struct kci_gateway *gateway, struct kci_managed *node);
void kci_nodes_pause(struct kci_gateway *gateway);
/* Pause them all. Return: false while a safe value has yet to be written by SDO. */
bool kci_nodes_may_stop(struct kci_gateway *gateway);
/* Set every node up anew. With a @cause they count as missing until then. */
void kci_nodes_restart(struct kci_gateway *gateway, const char *cause);
/* The node has been sent a reset. It is set up at its boot-up, or after a while without one. */
void kci_managed_await_boot(struct kci_gateway *gateway, struct kci_managed *node);
/* The node is to be set up again after a while. */
void kci_managed_fail(struct kci_gateway *gateway, struct kci_managed *node,
		      enum kci_node_fault fault, const char *cause);
/* The code of a CANOPEN_EVENT_HEARTBEAT, for any node. */
void kci_nodes_heard(struct kci_gateway *gateway, unsigned int node_id, unsigned int code);
void kci_nodes_emcy(struct kci_gateway *gateway, unsigned int node_id,
		    const uint8_t frame[KCI_EMCY_SIZE]);
/* Events were lost. */
void kci_nodes_resync(struct kci_gateway *gateway);
uint64_t kci_nodes_run(struct kci_gateway *gateway, uint64_t now);

/* exchange.c */

/* Return: the wait for each answer to the gateway's own transfers. */
unsigned int kci_exchange_timeout_ms(const struct kci_gateway *gateway);
/* A transfer of the node has ended. Return: true if it could not be made, and is to be repeated. */
bool kci_exchange_postponed(struct kci_gateway *gateway, struct kci_managed *node,
			    const struct kci_outcome *outcome);
/* Start the next transfer of a node that is set up. Return: when there may be another. */
uint64_t kci_exchange_run(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now);

/* boot.c */

/* Return: an entry of 0x1016 for a node whose heartbeat has that period. */
uint32_t kci_consumer_entry(unsigned int node_id, unsigned int period_ms);
int kci_boot_begin(struct kci_gateway *gateway, struct kci_managed *node);
void kci_boot_end(struct kci_managed *node);
/* Return: 1 with the next transfer, 0 once the node is set up, or -errno. */
int kci_boot_next(struct kci_boot *boot, struct kci_transfer *transfer);
/* Return: 0, or as kco_setup_report(). */
int kci_boot_report(struct kci_boot *boot, const struct kci_outcome *outcome);

/* pdo_link.c */

int kci_pdo_links_create(struct kci_gateway *gateway);
/* Return: the communication record of the gateway's PDO @n for that direction. */
uint16_t kci_pdo_link_index(enum kci_direction direction, unsigned int n);
/* Return: how many entries for gaps each of the gateway's TPDOs has. */
unsigned int kci_pdo_link_gaps(const struct kci_gateway *gateway);
/* Return: the line that a mapping entry of the node carries whole, or NULL. */
struct kci_line *kci_mapped_line(const struct kci_managed *node, enum kci_direction direction,
				 uint32_t mapping);
/* Put the value of an entry that is no output into &kci_pdo_link.foreign. Return: is it mapped? */
bool kci_pdo_link_set_foreign(struct kci_pdo_link *link, uint16_t index, uint8_t sub,
			      uint64_t bits);
/* Refuse a CAN-ID that another link has: one node would get, or pass for, another's values. */
int kci_pdo_link_check(const struct kci_gateway *gateway, const struct kci_pdo_link *link);
/* Give a PDO of a node its other end, and mark its lines as linked. */
int kci_pdo_link_add(struct kci_gateway *gateway, enum kci_direction direction,
		     const struct kci_pdo_link *link);
void kci_pdo_links_drop(struct kci_gateway *gateway, struct kci_managed *node);
/* Switch off whatever an earlier program has left in the gateway's PDOs. */
void kci_pdo_links_reset(struct kci_gateway *gateway);
/* An entry of the node that is no output has a new value. */
void kci_pdo_links_note_write(struct kci_gateway *gateway, const struct kci_managed *node,
			      uint16_t index, uint8_t sub, uint64_t bits);

#endif /* KCI_GATEWAY_NODES_H */
