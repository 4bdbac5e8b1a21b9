/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings that a node is created with: from options, as text, and as JSON. */
#ifndef CANOPENCTL_SETTINGS_H
#define CANOPENCTL_SETTINGS_H

#include <kcanopen.h>

#include "json_output.h"
#include "output.h"

struct kco_config *settings_from_options(void);
void settings_add_rows(struct table *table, const struct kco_config *config);
void put_settings(struct json_object *object, const struct kco_config *config);

const char *bitrate_text(unsigned int bitrate);

/* Return: the CANOPEN_STATUS_* of the owner, and of the bus, in a word. */
const char *owner_text(uint32_t flags);
const char *bus_text(uint32_t flags);

#endif
