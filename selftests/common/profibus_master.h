/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A small PROFIBUS master on a pty, for slave 8. Bytes are written as in fieldbus.h, and fb_turn
 * gives a slave in the same process its turns.
 */
#ifndef SELFTESTS_PROFIBUS_MASTER_H
#define SELFTESTS_PROFIBUS_MASTER_H

#include "fieldbus.h"

#define DP_DATA_EXCHANGE_SAP (-1)
/* Lock, watchdog, the default ident number, group 1, DP-V1; the factors go between the two. */
#define DP_PARAMETERS(factors) "88" factors "00 FFFE 01 800000"

struct dp_master {
	int fd;
	uint8_t address;
	/* The frame count bit of the last request, or 0 before the first. */
	uint8_t function;
	/* The last request, as a whole telegram */
	char sent[3 * 256];
};

/* Makes a pty, and a link to the slave's end at @path. */
bool dp_plug(struct dp_master *master, const char *path);
void dp_unplug(struct dp_master *master, const char *path);

void dp_send(struct dp_master *master, const char *hex);
/* Return: the next whole telegram, or "silence" after the test's patience. */
const char *dp_receive(struct dp_master *master);

/* Make the next request in @master->sent. The master's own SAP follows from @sap. */
const char *dp_make(struct dp_master *master, int sap, const char *hex);
/* Return: the reply's data, "E5" for an acknowledgement, "RS", "bad reply" or "silence". */
const char *dp_request(struct dp_master *master, int sap, const char *hex);
/* An acyclic request, and the poll for its reply. */
const char *dp_call(struct dp_master *master, int sap, const char *hex);

/* Diagnosis, parameters, the configuration that the slave gives, and diagnosis again. */
bool dp_start(struct dp_master *master, const char *parameters);

#endif /* SELFTESTS_PROFIBUS_MASTER_H */
