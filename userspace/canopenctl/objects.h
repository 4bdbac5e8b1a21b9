/* SPDX-License-Identifier: GPL-2.0-only */
/* What CiA 301 fixes for every device. */
#ifndef CANOPENCTL_OBJECTS_H
#define CANOPENCTL_OBJECTS_H

#include <stdint.h>

enum {
	OBJ_DEVICE_TYPE = 0x1000,
	OBJ_ERROR_REGISTER = 0x1001,
	OBJ_ERROR_HISTORY = 0x1003,
	OBJ_SYNC_PERIOD = 0x1006,
	OBJ_SYNC_WINDOW = 0x1007,
	OBJ_DEVICE_NAME = 0x1008,
	OBJ_STORE = 0x1010,
	OBJ_RESTORE = 0x1011,
	OBJ_IDENTITY = 0x1018,
	OBJ_RPDO = 0x1400,
	OBJ_TPDO = 0x1800,
	OBJ_MANUFACTURER = 0x2000,
};

/* Return: the type and *@name of a communication entry, or 0 and NULL. */
unsigned int standard_entry(uint16_t index, uint8_t sub, const char **name);

/* Return: the meaning of an EMCY code, or of its class. */
const char *emcy_text(uint16_t code);

#endif
