/* SPDX-License-Identifier: GPL-2.0-only */
/* The made-up analogue hardware of selftests/drivers/analogtest.c. */
#ifndef SELFTESTS_BOARD_H
#define SELFTESTS_BOARD_H

#include "devices_fixture.h"

/* Loads the driver if need be, and gives a new device with all its parameters at 0. */
bool board_up(void);

/* Takes the device away, or brings it back. */
bool board_plug(bool in);

/* The driver's parameters. */
bool board_set(const char *name, int value);
int board_get(const char *name);

/* Evaluates to whether the parameter comes to have that value. */
#define BOARD_SHOWS(name, value) AWAIT(board_get(name) == (value))

/* Waits until the device under test has that number in an entry, or has no value there. */
bool board_entry_is(uint16_t index, uint8_t sub, double number);
bool board_entry_is_empty(uint16_t index, uint8_t sub);

/* Has the master's heartbeat time out on the device under test, and then stops watching it. */
bool board_lose_master(void);

bool board_write(const char *path, const char *text);

#endif /* SELFTESTS_BOARD_H */
