// SPDX-License-Identifier: GPL-2.0-only
/* The port: time passes only when a test says so, and then to the nanosecond. */
#include <stdlib.h>

#include "sim.h"

struct sim sim;

void *co_port_alloc(size_t size)
{
	void *ptr;

	if (sim.fail_allocation && !--sim.fail_allocation)
		return NULL;
	ptr = calloc(1, size);
	sim.allocations += !!ptr;
	return ptr;
}

size_t co_port_alloc_size(size_t size)
{
	return size;
}

void co_port_free(void *ptr)
{
	sim.allocations -= !!ptr;
	free(ptr);
}

bool sim_take(struct sim_frames *frames, struct sim_frame *frame)
{
	if (!frames->count)
		return false;
	*frame = frames->frames[frames->head++ % SIM_LOG_SIZE];
	frames->count--;
	return true;
}

static void append_frame(struct sim_frames *frames, struct sim_frame frame)
{
	if (frames->count == SIM_LOG_SIZE) {
		frames->head++;
		frames->count--;
	}
	frame.time = sim.now;
	frames->frames[(frames->head + frames->count++) % SIM_LOG_SIZE] = frame;
}

int co_port_send(struct co_node *node, const struct can_frame *cf)
{
	assert(cf->len <= CAN_MAX_DLEN && !(cf->can_id & CAN_ERR_FLAG) && node->started);
	assert(cf->can_id & CAN_EFF_FLAG || cf->can_id <= CAN_SFF_MASK);
	sim.sends++;
	if (sim.refusing || sim.queue.count == SIM_QUEUE)
		return -ENOBUFS;
	append_frame(&sim.queue, (struct sim_frame){ *cf, node->token });
	return 0;
}

struct co_backlog co_port_backlog(struct co_bus *bus)
{
	return (struct co_backlog){ .in_controller = sim.queue.count, .sent = sim.queue.head };
}

void co_port_bus_changed(struct co_bus *bus)
{
}

void co_port_error(struct co_node *node, const struct co_error *error)
{
}

void co_port_renumbered(struct co_node *node)
{
}

void co_port_handled(struct co_node *node, const struct can_frame *cf)
{
}

static struct sim_node *to_sim(struct co_node *node)
{
	return container_of(node, struct sim_node, node);
}

void co_port_node_timer(struct co_node *node, u64 due)
{
	to_sim(node)->due = due;
}

void co_port_bus_timer(struct co_bus *bus, u64 due)
{
	sim.bus_due = due;
}

void co_port_event(struct co_node *node, const struct canopen_event *event)
{
	struct sim_node *n = to_sim(node);

	if (n->nr_events == SIM_EVENTS)
		memmove(n->events, n->events + 1, --n->nr_events * sizeof(*event));
	n->events[n->nr_events++] = *event;
}

void co_port_request(struct co_node *node)
{
	assert(node->owner.present);
}

void co_port_transfer_done(struct co_transfer *transfer)
{
	sim.transfers_done++;
}

/* As the Linux side does it, short cuts included. */
static void receive(const struct can_frame *frame, const void *sender)
{
	if (frame->can_id & CAN_ERR_FLAG)
		co_bus_error_frame(&sim.bus, frame, sim.now);
	else if (sender ? !co_bus_last_echo(&sim.bus, frame->can_id) :
			  co_bus_wants(&sim.bus, frame->can_id) || co_bus_wants_all(&sim.bus))
		co_bus_receive(&sim.bus, frame, sender, sim.now);
}

static u64 wire_due(void)
{
	const struct sim_frame *first = &sim.queue.frames[sim.queue.head % SIM_LOG_SIZE];

	if (!sim.queue.count || sim.unplugged)
		return CO_NEVER;
	return max(first->time, sim.wire_free) + sim.frame_time;
}

static void transmit(void)
{
	struct sim_frame sent;

	if (!sim_take(&sim.queue, &sent))
		abort();
	sim.wire_free = sim.now;
	if (sim.filter && !sim.filter(&sent.frame))
		sent.frame.can_id = CAN_EFF_FLAG | CAN_EFF_MASK;
	else
		append_frame(&sim.log, sent);
	if (!sim.deaf)
		receive(&sent.frame, sent.sender);
}

static u64 late(u64 due)
{
	return due == CO_NEVER ? due : due + sim.latency;
}

/* Does the next thing that happens by @end, if there is one. */
static bool step(u64 end)
{
	u64 wire = wire_due(), due = late(sim.bus_due);
	struct sim_node *first = NULL;

	for (u32 i = 0; i < sim.nr_nodes; i++) {
		if (late(sim.nodes[i]->due) < due) {
			first = sim.nodes[i];
			due = late(first->due);
		}
	}
	if (min(wire, due) > end)
		return false;
	sim.now = max(sim.now, min(wire, due));
	if (wire <= due) {
		transmit();
		return true;
	}
	sim.wake_ups++;
	if (first) {
		first->due = co_node_tick(&first->node, sim.now);
	} else {
		sim.bus_due = CO_NEVER;
		co_bus_tick(&sim.bus, sim.now);
	}
	return true;
}

void sim_advance(u64 ns)
{
	u64 end = sim.now + ns;

	while (step(end))
		;
	sim.now = end;
	for (u32 i = 0; i < sim.nr_nodes; i++)
		assert(!(sim.nodes[i]->view->seq & 1));
}

void sim_check_view(const struct sim_node *n)
{
	for (u32 i = 0; i < n->node.dict.count; i++) {
		const struct canopen_view_value *value = &n->view->values[i];
		const struct co_entry *e = &n->node.dict.entries[i];
		bool hidden = co_is_blob(e) || e->flags & (CO_F_EMPTY | CO_F_CLAIM_READ);

		assert(value->key == e->key && value->type == e->type);
		assert(value->size == (hidden ? 0 : co_size(e)));
		assert(value->data == (hidden ? 0 : e->value));
	}
}

void sim_inject(const struct can_frame *frame)
{
	receive(frame, NULL);
	sim_advance(0);
}

struct co_node *sim_enter(void)
{
	co_enter(&sim.node->node, sim.now);
	return &sim.node->node;
}

int sim_leave(int result)
{
	co_flush(&sim.node->node);
	sim_advance(0);
	return result;
}

void sim_begin(void)
{
	memset(&sim, 0, offsetof(struct sim, queue));
	sim.queue.count = 0;
	sim.log.count = 0;
	memset(&sim.frame_time, 0, sizeof(sim) - offsetof(struct sim, frame_time));
	sim.now = NSEC_PER_SEC;
	sim.bus_due = CO_NEVER;
	co_bus_init(&sim.bus);
	sim.bus.link_up = true;
}

struct sim_node *sim_alloc(const struct co_config *config)
{
	struct sim_node *n = calloc(1, sizeof(*n));

	if (!n)
		abort();
	co_node_init(&n->node, config);
	n->node.bus = &sim.bus;
	n->node.token = n;
	n->node.event_mask = U32_MAX;
	n->due = CO_NEVER;
	return n;
}

/* For a node that has been built. */
void sim_adopt(struct sim_node *n)
{
	assert(sim.nr_nodes < SIM_MAX_NODES);
	sim.nodes[sim.nr_nodes++] = n;
	sim.node = n;
	n->view = calloc(1, co_view_size(&n->node.dict));
	if (!n->view)
		abort();
	co_view_attach(&n->node, n->view);
	co_view_fill(&n->node, 0, U32_MAX);
	co_flush(&n->node);
}

void sim_free(struct sim_node *n)
{
	co_node_free(&n->node);
	free(n->view);
	free(n);
}

void sim_delete(struct sim_node *n)
{
	u32 kept = 0;

	for (u32 i = 0; i < sim.nr_nodes; i++)
		if (sim.nodes[i] != n)
			sim.nodes[kept++] = sim.nodes[i];
	sim.nr_nodes = kept;
	sim.node = kept ? sim.nodes[0] : NULL;
	co_enter(&n->node, sim.now);
	sim_check_view(n);
	co_node_remove(&n->node);
	assert(list_empty(&n->node.pdos.marked));
	co_flush(&n->node);
	assert(n->view->seq & 1);
	sim_free(n);
}

bool sim_end(void)
{
	while (sim.nr_nodes)
		sim_delete(sim.nodes[sim.nr_nodes - 1]);
	free(sim.transfer.data);
	sim.transfer.data = NULL;
	for (u32 i = 0; i < CO_BUCKETS; i++)
		if (sim.bus.buckets[i].first)
			return complain("a listener has outlived its node");
	if (co_tx_waiting(&sim.bus.tx))
		return complain("a frame has outlived its node");
	return !sim.allocations || complain("%u allocations are left", sim.allocations);
}

u32 sim_random(u32 *state)
{
	*state = *state * 1664525 + 1013904223;
	return *state >> 16 | (*state & 0xffff) << 16;
}
