/* SPDX-License-Identifier: GPL-2.0-only */
/* What CiA 301 fixes for every device. */
#ifndef CANOPENCTL_OBJECTS_H
#define CANOPENCTL_OBJECTS_H

#include <stdint.h>

#include "cia301.h"

/* Return: the type and *@name of a communication entry, or 0 and NULL. */
unsigned int standard_entry(uint16_t index, uint8_t sub, const char **name);

/* Return: the meaning of an EMCY code, or of its class. */
const char *emcy_text(uint16_t code);

#endif
