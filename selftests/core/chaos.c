// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "chaos.h"

#define OTHER_ID (SIM_ID + 1)

typedef void chaos_action(struct chaos *in);

#define PICK(in, array) (array)[chaos_take(in, 1) % ARRAY_SIZE(array)]

u64 chaos_take(struct chaos *in, u32 bytes)
{
	u64 number = 0;

	for (u32 i = 0; i < bytes && in->left; i++, in->left--)
		number |= (u64)*in->data++ << 8 * i;
	return number;
}

static const struct co_entry *any_entry(struct chaos *in)
{
	const struct co_dict *dict = &sim.node->node.dict;

	return &dict->entries[chaos_take(in, 1) % dict->count];
}

/* Mostly values that some service accepts, or few sequences would get far. */
static u64 any_value(struct chaos *in)
{
	static const u32 values[] = {
		0,	    1,		2,	    3,		8,	    100,	0xf0,
		0xfc,	    0xfd,	0xfe,	    0xff,	1000,	    0x189,	0x18a,
		0x209,	    0x20a,	0x08a,	    0x641,	0x5c1,	    0x60a,	0x58a,
		0x40000080, 0xc0000100, 0x80000000, 0x20000189, 0x000a0005, 0x65766173, 0x64616f6c,
		0x60000108, 0x62000108, 0x20020101, 0x6401010c, 0x00050008, 0x02600001, 0x10010008,
	};
	u8 choice = chaos_take(in, 1);

	return choice < 0xe0 ? values[choice % ARRAY_SIZE(values)] : chaos_take(in, choice % 8 + 1);
}

static void inject(canid_t id, u8 len, u64 data)
{
	struct can_frame frame = { .can_id = id, .len = len };

	shim_put(data, frame.data, sizeof(frame.data));
	sim_inject(&frame);
}

static void sdo_start(u8 command, u32 key, u32 value)
{
	u8 data[CAN_MAX_DLEN];

	co_mux_frame(data, command, key, value);
	inject(CO_ID_SDO_REQUEST + sim.node->node.id, sizeof(data), get_unaligned_le64(data));
}

/* The bus */

static void do_frame(struct chaos *in)
{
	static const canid_t ids[] = {
		0x000,
		0x080,
		0x100,
		0x08a,
		0x189,
		0x209,
		0x309,
		0x20a,
		0x609,
		0x641,
		0x58a,
		0x58b,
		0x5c1,
		0x701,
		0x70a,
		0x7e4,
		0x7e5,
		CAN_EFF_FLAG | 0x189,
		CAN_RTR_FLAG | 0x189,
		CAN_RTR_FLAG | 0x709,
		CAN_ERR_FLAG | CAN_ERR_CRTL,
		CAN_ERR_FLAG | CAN_ERR_BUSOFF,
		CAN_ERR_FLAG | CAN_ERR_RESTARTED,
	};
	canid_t id = PICK(in, ids);
	u8 len = min(chaos_take(in, 1) % 16, CAN_MAX_DLEN);

	inject(id, len, chaos_take(in, len));
}

static void do_sync(struct chaos *in)
{
	u8 counter = chaos_take(in, 1) % 4;

	inject(CO_ID_SYNC, !!counter, counter);
}

static void do_nmt(struct chaos *in)
{
	static const u8 commands[] = { 1, 1, 1, 1, 2, 0x80, 0x81, 0x82 };

	inject(CO_ID_NMT, CO_NMT_LEN, PICK(in, commands));
}

static void do_write(struct chaos *in)
{
	u32 key = any_entry(in)->key;

	sdo_start(0x22, key, any_value(in));
}

static void do_sdo_start(struct chaos *in)
{
	static const u8 commands[] = { 0x20, 0x21, 0x40, 0xa0, 0xa4, 0xc0, 0xc6 };
	u8 command = PICK(in, commands);
	u32 key = chaos_take(in, 1) % 2 ? CO_KEY(0x2000, 0) : any_entry(in)->key;

	sdo_start(command, key, any_value(in));
}

/* A whole row, since a stream's buffer fills only after a thousand bytes. */
static void do_segments(struct chaos *in)
{
	u8 first = chaos_take(in, 1), count = chaos_take(in, 1), step = chaos_take(in, 1);
	u64 rest = chaos_take(in, 2) << 8;

	for (u32 i = 0; i <= count; i++)
		inject(CO_ID_SDO_REQUEST + sim.node->node.id, CAN_MAX_DLEN,
		       rest | (u8)(step % 2 ? first + i : first ^ (i % 2) << 4));
}

static void do_lss(struct chaos *in)
{
	static const u64 frames[] = { 0x0104, 0x0004, 0x0b11, 0xff11,	     0x020013,
				      0x0515, 0x17,   0x5e,   0x1140,	     0x2241,
				      0x3342, 0x4443, 0x4c,   0x800000000051 };

	inject(CO_ID_LSS_REQUEST, CAN_MAX_DLEN, PICK(in, frames));
}

static void do_wait(struct chaos *in)
{
	sim_advance(co_us(1 << chaos_take(in, 1) % 21));
}

static void do_interface(struct chaos *in)
{
	u8 state = chaos_take(in, 1);

	sim.unplugged = state % 8 == 1;
	sim.refusing = state % 8 == 2;
	sim.deaf = state % 8 == 3;
	co_bus_set_link(&sim.bus, state % 8 != 4, sim.now);
}

/* The application */

static void do_choose(struct chaos *in)
{
	sim.node = sim.nodes[chaos_take(in, 1) % sim.nr_nodes];
}

static void do_set(struct chaos *in)
{
	static const u32 flags[] = { 0,
				     CANOPEN_VALUE_EVENT,
				     CANOPEN_VALUE_QUIET,
				     CANOPEN_VALUE_NO_DATA,
				     CANOPEN_VALUE_ON_FAIL_SAFE,
				     CANOPEN_VALUE_ON_OWNER_LOSS | CANOPEN_VALUE_NO_DATA,
				     CANOPEN_VALUE_FORGET,
				     CANOPEN_VALUE_STORED,
				     CANOPEN_VALUE_STORED | CANOPEN_VALUE_NODE_ID };
	static const u8 bytes[0x1100];
	const struct co_entry *e = any_entry(in);
	u32 flag = PICK(in, flags);
	struct co_item item;

	if (co_is_blob(e))
		sim_set_bytes(e->key, flag, bytes, any_value(in) % sizeof(bytes));
	else
		sim_set(e->key, flag, any_value(in));
	sim_get(e->key, flag & CANOPEN_VALUE_STORED, &item, NULL, 0);
}

static void do_service(struct chaos *in)
{
	u8 which = chaos_take(in, 1), a = chaos_take(in, 1);
	struct canopen_emcy emcy = { .code = 0xff00 + a / 4, .flags = a % 4 };
	struct canopen_tpdo tpdo = { a % 4, a / 4 % 2, 0x6200, a / 8 % 4, OTHER_ID };
	struct canopen_nmt nmt = { .command = a & 0x83, .flags = a / 4 % 2 };

	if (which % 5 == 0)
		SIM_CALL(co_app_emcy, &emcy);
	else if (which % 5 == 1)
		SIM_CALL(co_tpdo_request, &tpdo);
	else if (which % 5 == 2)
		SIM_CALL(co_app_nmt, &nmt);
	else if (which % 5 == 3)
		SIM_CALL(co_app_lss, &(struct canopen_lss){ { a, 1 } });
	else
		SIM_CALL(co_time_send, &(struct canopen_time){ .ms = a });
}

static void do_owner(struct chaos *in)
{
	u8 which = chaos_take(in, 1), a = chaos_take(in, 1);
	const struct co_entry *e = a % 2 ? co_dict_find(&sim.node->node.dict, CO_KEY(0x2000, 0)) :
					   any_entry(in);

	if (!sim.node->node.owner.present || which % 8 == 0)
		SIM_DO(co_owner_attach, a % 8, a / 8);
	else if (which % 8 == 1)
		SIM_DO(co_owner_detach);
	else if (which % 8 == 2)
		SIM_DO(co_owner_lose);
	else if (which % 8 == 3)
		SIM_DO(co_owner_feed);
	else if (which % 8 == 4)
		SIM_CALL(co_app_address, &(struct canopen_address){ a, which });
	else if (e)
		SIM_CALL(co_owner_claim,
			 &(struct canopen_claim){ co_index(e), co_sub(e), a / 2 % 4 });
}

static void do_reply(struct chaos *in)
{
	const struct canopen_event *request = co_owner_peek(&sim.node->node);
	u8 how = chaos_take(in, 1), data[CANOPEN_CHUNK] = {};
	struct canopen_reply reply = { .flags = how % 8, .abort = how / 8 % 8 == 7 };

	if (!sim.node->node.owner.present)
		return;
	reply.total = any_value(in);
	reply.size = min(how & 0x40 || !request ? reply.total : request->size, CANOPEN_CHUNK);
	if (request) {
		sim.node->request = request->id;
		co_owner_take(&sim.node->node);
	}
	reply.id = sim.node->request;
	SIM_CALL(co_owner_request_data, reply.id, data, sizeof(data));
	if (!(how & 0x80))
		SIM_CALL(co_owner_reply, &reply, reply.size && !reply.abort ? data : NULL);
}

static void do_transfer(struct chaos *in)
{
	static const u8 servers[] = { 0, SIM_ID, OTHER_ID, OTHER_ID + 1 };
	u32 key = chaos_take(in, 1) % 2 ? CO_KEY(0x2000, 0) : any_entry(in)->key;
	struct canopen_sdo sdo = { .index = key >> 8, .sub = key };

	sdo.flags = chaos_take(in, 1) % 16;
	sdo.server = PICK(in, servers);
	sdo.size = any_value(in) % 0x1100;
	if (sim.transfer.state != CO_TRANSFER_DONE) {
		co_enter(sim.transfer.node, sim.now);
		co_transfer_cancel(&sim.transfer);
		co_flush(sim.transfer.node);
	}
	free(sim.transfer.data);
	sim.transfer = (struct co_transfer){ .data = calloc(1, sdo.size ?: 1) };
	SIM_CALL(co_transfer_start, &sim.transfer, &sdo);
}

/* Whatever has happened, a master can get a node back by LSS and NMT, and read from it. */
static bool recovers(bool expect_answer)
{
	struct sim_frame sent;
	bool answered = false;

	while (sim.nr_nodes > 1)
		sim_delete(sim.nodes[1]);
	sim.node = sim.nodes[0];
	SIM_DO(co_owner_attach, 0, 0);
	for (u32 i = 0; i < sim.node->node.dict.count; i++)
		sim_set(sim.node->node.dict.entries[i].key, CANOPEN_VALUE_FORGET, 0);
	SIM_DO(co_owner_detach);
	do_interface(&(struct chaos){});
	inject(CAN_ERR_FLAG | CAN_ERR_RESTARTED, CAN_MAX_DLEN, 0);
	inject(CO_ID_NMT, CO_NMT_LEN, CANOPEN_NMT_RESET_COMMUNICATION);
	/* Both delays of a bit rate switch. */
	while (sim.node->node.muted && sim.now < co_ms(3600000))
		sim_advance(co_ms(100));
	inject(CO_ID_LSS_REQUEST, CAN_MAX_DLEN, 0x0104);
	inject(CO_ID_LSS_REQUEST, CAN_MAX_DLEN, SIM_ID << 8 | 0x11);
	inject(CO_ID_LSS_REQUEST, CAN_MAX_DLEN, 0x0004);
	sim_advance(co_ms(200));
	inject(CO_ID_NMT, CO_NMT_LEN, CANOPEN_NMT_RESET_COMMUNICATION);
	sim_advance(co_ms(200));

	sim.log.count = 0;
	inject(CO_ID_SDO_REQUEST + SIM_ID, CAN_MAX_DLEN, 0x100040);
	sim_advance(co_ms(10));
	while (sim_take(&sim.log, &sent))
		answered |= frame_matches(&sent.frame, "589#4300100091010700");
	return answered || !expect_answer || complain("the node does not answer");
}

bool chaos_play(struct chaos *in, const char *changes)
{
	static chaos_action *const actions[] = {
		do_frame,  do_frame,	 do_sync,     do_nmt,	do_write,     do_write,	   do_write,
		do_write,  do_sdo_start, do_segments, do_lss,	do_wait,      do_wait,	   do_set,
		do_choose, do_service,	 do_owner,    do_reply, do_interface, do_transfer,
	};
	struct co_config config = co_default_config;
	bool good;

	sim_begin();
	sim.frame_time = co_us(100);
	for (config.node_id = SIM_ID; config.node_id <= OTHER_ID; config.node_id++) {
		config.options = chaos_take(in, 1) % 128 & ~CANOPEN_OPTION_NO_LSS;
		if (!sim_create(&config, changes))
			return sim_end();
		SIM_DO(co_node_start);
	}
	sim.node = sim.nodes[0];
	while (in->left) {
		PICK(in, actions)(in);
		sim_check_view(sim.node);
	}
	good = recovers(!*changes);
	return sim_end() && good;
}
