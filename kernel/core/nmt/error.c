// SPDX-License-Identifier: GPL-2.0-only
/*
 * The active errors, the error register (0x1001) and the history (0x1003).
 *
 * Every cause has a struct co_error of its own, and the register is the sum of those that are
 * active. So one recovery never clears what another error has set.
 */
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/port.h"

/* For the errors of the kernel's services, which all concern communication. */
void co_error_init(struct co_error *error, u16 code, u32 cause)
{
	INIT_LIST_HEAD(&error->link);
	error->code = code;
	error->cause = cause;
	error->bits = CANOPEN_REGISTER_COMMUNICATION;
}

static void co_error_show_register(struct co_node *node)
{
	if (node->emcy.reg)
		co_value_put(node, node->emcy.reg, node->emcy.error_register);
}

static void co_error_count(struct co_node *node, const struct co_error *error, int change)
{
	struct co_emcy *emcy = &node->emcy;
	u8 bits = error->bits | CANOPEN_REGISTER_GENERIC;
	unsigned int bit;

	emcy->error_register = 0;
	for (bit = 0; bit < ARRAY_SIZE(emcy->holders); bit++) {
		if (bits & BIT(bit))
			emcy->holders[bit] += change;
		if (emcy->holders[bit])
			emcy->error_register |= BIT(bit);
	}
	co_error_show_register(node);
}

/* Some devices give the size of the history as a constant in sub 0. That is served as it is. */
static bool co_history_counts(const struct co_node *node, const struct co_entry *history)
{
	return co_writable(history) || !co_default(&node->dict, history);
}

void co_error_empty_history(struct co_node *node)
{
	struct co_entry *history = node->emcy.history;
	u32 i;

	if (!history || !co_history_counts(node, history))
		return;
	co_value_put(node, history, 0);
	for (i = 1; i <= node->emcy.history_room; i++) {
		co_value_put(node, &history[i], 0);
		co_value_empty(node, &history[i]);
	}
}

static void co_error_log(struct co_node *node, const struct co_error *error)
{
	struct co_entry *history = node->emcy.history;
	u32 count = node->emcy.history_room;

	if (!count)
		return;
	if (co_history_counts(node, history)) {
		count = min_t(u32, count, history->value + 1) ?: 1;
		co_value_put(node, history, count);
	}
	for (; count > 1; count--)
		co_value_put(node, &history[count], history[count - 1].value);
	co_value_put(node, &history[1], error->code | (u32)get_unaligned_le16(error->info) << 16);
}

static void co_error_frame(const struct co_node *node, const struct co_error *error, u8 *data)
{
	put_unaligned_le16(error->code, data);
	data[CO_EMCY_REGISTER_AT] = node->emcy.error_register;
	memcpy(data + CO_EMCY_INFO_AT, error->info, CO_EMCY_INFO);
}

static void co_error_notify(struct co_node *node, const struct co_error *error, u16 flags)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_ERROR,
		.flags = flags,
		.code = error->code,
		.id = error->cause,
	};

	co_error_frame(node, error, event.data);
	co_notify(node, &event, NULL);
}

/* Sends the EMCY of an active error. */
void co_error_repeat(struct co_node *node, const struct co_error *error)
{
	u8 data[CAN_MAX_DLEN];

	co_error_frame(node, error, data);
	co_emcy_send(node, data);
}

void co_error_raise(struct co_node *node, struct co_error *error)
{
	if (co_error_active(error))
		return;
	list_add_tail(&error->link, &node->emcy.active);
	co_error_count(node, error, 1);
	co_error_log(node, error);
	co_error_repeat(node, error);
	co_error_notify(node, error, 0);
	co_port_error(node, error);
}

void co_error_clear(struct co_node *node, struct co_error *error)
{
	u8 data[CAN_MAX_DLEN] = {};

	if (!co_error_active(error))
		return;
	list_del_init(&error->link);
	co_error_count(node, error, -1);
	data[CO_EMCY_REGISTER_AT] = node->emcy.error_register;
	co_emcy_send(node, data);
	co_error_notify(node, error, CANOPEN_EVENT_CLEARED);
}

/* Whether one of the kernel's errors with @code is active. */
bool co_error_stands(const struct co_node *node, u16 code)
{
	const struct co_error *error;

	list_for_each_entry(error, &node->emcy.active, link)
		if (error->code == code && error->cause >= CANOPEN_CAUSE_KERNEL)
			return true;
	return false;
}

/* A reset ends the errors of communication. The others are announced again after the boot-up. */
void co_error_enter(struct co_node *node, u8 old)
{
	struct co_error *error, *next;

	if (co_initialising(node)) {
		list_for_each_entry_safe(error, next, &node->emcy.active, link)
			if (!error->lasting)
				co_error_clear(node, error);
	} else if (co_booted(node, old)) {
		co_error_show_register(node);
		co_error_empty_history(node);
		list_for_each_entry(error, &node->emcy.active, link) {
			co_error_log(node, error);
			co_error_repeat(node, error);
		}
	}
}

int co_error_create(struct co_node *node)
{
	struct co_emcy *emcy = &node->emcy;
	struct co_entry *history = co_param(&node->dict, CO_OD_ERROR_HISTORY, 0);
	u32 i;

	INIT_LIST_HEAD(&emcy->active);
	emcy->reg = co_param_take(&node->dict, CO_OD_ERROR_REGISTER, 0, CO_HOOK_FIXED);
	if (!history)
		return 0;
	emcy->history = history;
	emcy->history_room = co_param_run(&node->dict, history);
	co_param_bind(history, co_history_counts(node, history) ? CO_HOOK_EMCY : CO_HOOK_FIXED, 0);
	for (i = 1; i <= emcy->history_room; i++)
		co_param_bind(&history[i], CO_HOOK_FIXED, 0);
	return 0;
}
