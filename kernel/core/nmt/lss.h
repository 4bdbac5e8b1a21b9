/* SPDX-License-Identifier: GPL-2.0-only */
/* The LSS slave of CiA 305. */
#ifndef _CO_LSS_H
#define _CO_LSS_H

#include "core/app/owner.h"
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"

/**
 * struct co_lss - the LSS slave
 * @listener: requests
 * @slot: the reply
 * @identity: 0x1018:1 to 4
 * @configuring: the state; waiting otherwise
 * @selected: fields of a selective switch that have matched
 * @identified: steps of an identify sequence that have matched
 * @scan_field: where fastscan stands
 * @id_set: the pending node-ID came from LSS, and is not adopted yet
 * @bitrate: the pending one, or CANOPEN_BITRATE_NONE
 * @command: the frame whose reply waits for @request
 * @request: checks a bit rate, or stores
 * @delay_ms: of the activation under way
 * @switched: its first delay is over
 * @timer: ends either delay
 * @switching: changes the bit rate
 */
struct co_lss {
	struct co_listener listener;
	struct co_slot slot;
	const struct co_entry *identity[CO_IDENTITY_FIELDS];
	bool configuring;
	u8 selected;
	u8 identified;
	u8 scan_field;
	bool id_set;
	u8 bitrate;
	u8 command[CAN_MAX_DLEN];
	struct co_request request;
	u16 delay_ms;
	bool switched;
	struct co_timer timer;
	struct co_request switching;
};

int co_lss_create(struct co_node *node);
void co_lss_power_on(struct co_node *node);
void co_lss_enter(struct co_node *node, u8 old);

#endif /* _CO_LSS_H */
