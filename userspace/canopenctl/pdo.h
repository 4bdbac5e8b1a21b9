/* SPDX-License-Identifier: GPL-2.0-only */
/* A device's PDOs, read from its parameters, and frames decoded by them. */
#ifndef CANOPENCTL_PDO_H
#define CANOPENCTL_PDO_H

#include "device.h"

#define PDO_BYTES 8

enum pdo_mode {
	PDO_PLAIN,
	PDO_SAM,
	PDO_DAM,
};

struct pdo_field {
	uint16_t index;
	uint8_t sub;
	uint8_t bits;
};

struct pdo {
	bool transmit;
	unsigned int number;
	bool valid;
	bool extended;
	uint32_t can_id;
	uint32_t transmission;
	uint32_t inhibit_us;
	uint32_t timer_ms;
	enum pdo_mode mode;
	unsigned int count;
	struct pdo_field fields[CO_PDO_BITS];
};

/* Return: false if the device has no such PDO. @number counts from 1. */
bool pdo_read(struct device *device, bool transmit, unsigned int number, struct pdo *pdo);
/* Return: all that it has, RPDOs first. */
struct pdo *pdo_read_all(struct device *device, size_t *count);

const char *pdo_name(const struct pdo *pdo);
const char *pdo_can_id_text(const struct pdo *pdo);
bool pdo_field_is_dummy(const struct pdo_field *field);

/* Return: how many @values a frame holds, at most CO_PDO_BITS. */
size_t pdo_decode(struct device *device, const struct pdo *pdo, const uint8_t *data, size_t size,
		  struct value *values);

/* show.c: as text, and as the members "rpdos" and "tpdos". */
void print_pdos(struct device *device, const struct pdo *pdos, size_t count);
void put_pdos(struct json_object *object, struct device *device, const struct pdo *pdos,
	      size_t count);

#endif
