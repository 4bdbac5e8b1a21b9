/* SPDX-License-Identifier: GPL-2.0-only */
/* The driver selftests/drivers/cantest.c, and the neighbours that disturb a node on it. */
#ifndef SELFTESTS_CANTEST_H
#define SELFTESTS_CANTEST_H

#include <stdbool.h>
#include <sys/types.h>

/* The controller under test, and the rest of its bus. */
#define CANTEST_NEAR "tcan0"
#define CANTEST_FAR  "tcan1"

/* What cantest_flood() sends, with 8 bytes. */
#define CANTEST_FLOOD_ID 0x7f0

/* Loads the driver afresh, and brings both interfaces up at 125 kbit/s. */
bool cantest_load(void);
bool cantest_unload(void);
/* Sets one of the driver's parameters. */
bool cantest_set(const char *name, int value);
/* Restarts CANTEST_NEAR with what follows "ip link set tcan0". */
bool cantest_configure(const char *settings);

/* A process that keeps the queue of CANTEST_NEAR full until cantest_stop(). */
pid_t cantest_flood(void);
/* A process that takes the CPU at SCHED_FIFO 10 for @busy_ms, rests as long, and so on. */
pid_t cantest_spin(int busy_ms);
void cantest_stop(pid_t process);

#endif /* SELFTESTS_CANTEST_H */
