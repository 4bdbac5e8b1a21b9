/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the core needs from its surroundings: the Linux side, or a test.
 *
 * The core is passive and has no lock of its own. All nodes of a bus run under one lock, which the
 * caller holds; only building and freeing a node may sleep. No port function may call back into
 * the core.
 */
#ifndef _CO_PORT_H
#define _CO_PORT_H

#include "cia301.h"
#include "cia301_rules.h"
#include "platform.h"

struct co_bus;
struct co_error;
struct co_line;
struct co_node;
struct co_transfer;

/**
 * struct co_backlog - the frames of all programs that an interface has yet to send
 * @queued: in its qdisc, where ours pass the others
 * @in_controller: past the qdisc
 * @sent: counts those that it has sent, and wraps
 */
struct co_backlog {
	u32 queued;
	u32 in_controller;
	u32 sent;
};

/* Zeroed memory, and how much such a request really takes. */
void *co_port_alloc(size_t size);
size_t co_port_alloc_size(size_t size);
void co_port_free(void *ptr);

/* Returns 0 if the interface took the frame, which then comes back as an echo. */
int co_port_send(struct co_node *node, const struct can_frame *cf);
struct co_backlog co_port_backlog(struct co_bus *bus);
/* A service of @node has dealt with a frame. */
void co_port_handled(struct co_node *node, const struct can_frame *cf);

/* Call co_node_tick() or co_bus_tick() at @due, in place of the time given before. */
void co_port_node_timer(struct co_node *node, u64 due);
void co_port_bus_timer(struct co_bus *bus, u64 due);

/* An event of a type in &co_node.event_mask. */
void co_port_event(struct co_node *node, const struct canopen_event *event);
/* For the log: the bus's condition may have changed, and @error has become active. */
void co_port_bus_changed(struct co_bus *bus);
void co_port_error(struct co_node *node, const struct co_error *error);
/* &co_node.id has changed. */
void co_port_renumbered(struct co_node *node);
/* co_owner_peek() has something for the owner. */
void co_port_request(struct co_node *node);
/* The core has let go of @transfer. */
void co_port_transfer_done(struct co_transfer *transfer);

/*
 * Gives the pin the level co_line_on(). Returns since when it has that, or CO_NEVER if the port
 * will call co_output_written() or has no pin.
 */
u64 co_port_line_write(struct co_node *node, struct co_line *line);
/* Returns 0, 1, an error, or -EINPROGRESS if the port will call co_input_sampled(). */
int co_port_line_read(struct co_node *node, struct co_line *line);

#endif /* _CO_PORT_H */
