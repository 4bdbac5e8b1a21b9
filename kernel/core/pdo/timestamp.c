// SPDX-License-Identifier: GPL-2.0-only
/*
 * TIME: milliseconds since midnight and days since 1984, in six bytes. The kernel only carries it;
 * whether to set a clock by it is the application's business.
 */
#include "core/app/app.h"
#include "core/bus/bus.h"
#include "core/dict/cobid.h"
#include "core/dict/dict.h"
#include "core/node.h"
#include "core/pdo/timestamp.h"

#define CO_TIME_LEN   6
#define CO_MS_PER_DAY 86400000

static bool co_time_is(const struct co_node *node, u32 role)
{
	u32 cob = co_param_or(node->time.cob_id, 0);

	return co_state_talks(node->state) && cob & role && co_cob_usable(cob);
}

static void co_time_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_TIME,
		.code = get_unaligned_le32(cf->data) & CO_TIME_MS_MASK,
		.id = get_unaligned_le16(cf->data + 4),
	};

	if (cf->len >= CO_TIME_LEN)
		co_notify(node, &event, NULL);
}

int co_time_send(struct co_node *node, const struct canopen_time *time)
{
	u8 data[CO_TIME_LEN];

	if (time->ms >= CO_MS_PER_DAY)
		return -EINVAL;
	if (!co_time_is(node, CO_TIME_PRODUCE))
		return -ENOTCONN;
	put_unaligned_le32(time->ms, data);
	put_unaligned_le16(time->days, data + 4);
	return co_app_send(node, co_cob_can_id(node->time.cob_id->value), data, sizeof(data));
}

void co_time_enter(struct co_node *node, u8 old)
{
	struct co_time *time = &node->time;

	if (co_time_is(node, CO_TIME_CONSUME))
		co_listen(&time->listener, co_cob_can_id(time->cob_id->value));
	else
		co_unlisten(&time->listener);
}

static u32 co_time_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	return co_cob_check(e->value, e->value & CO_TIME_ACTIVE && co_cob_usable(e->value), value,
			    value & CO_TIME_ACTIVE);
}

static void co_time_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	co_time_enter(node, node->state);
}

const struct co_hook co_time_hook = { co_time_check, co_time_apply };

int co_time_create(struct co_node *node)
{
	co_listener_init(node, &node->time.listener, co_time_receive);
	node->time.cob_id = co_param_take(&node->dict, CO_OD_TIME_COB_ID, 0, CO_HOOK_TIME);
	return 0;
}
