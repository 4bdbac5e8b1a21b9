/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The chips of selftests/drivers/gpiotest.c. Levels are written with a digit a line, where '-' is
 * any level, and may stop short. A function that fails says why.
 */
#ifndef SELFTESTS_PINS_FIXTURE_H
#define SELFTESTS_PINS_FIXTURE_H

#include <stdbool.h>

enum test_chip {
	FAST_CHIP,  /* K1 to K4, S1 to S4 */
	SLOW_CHIP,  /* X1 to X8 */
	OTHER_CHIP, /* Y1 to Y8, with the same label */
	TEST_CHIPS
};

#define PARKED_LINES "/sys/module/canopen/parameters/parked_lines"

/* Loads the driver. All lines are then free, low and without a history. */
bool pins_up(void);
/* Frees the lines that nodes have left behind. */
void pins_down(void);

bool pins_are(enum test_chip chip, const char *levels);
bool pins_become(enum test_chip chip, const char *levels);
/* Sets what is wired to the inputs; all eight must be given. */
bool pins_wire(enum test_chip chip, const char *levels);
bool pins_set_failing(enum test_chip chip, bool failing);
bool pins_set_bound(enum test_chip chip, bool bound);

bool pins_forget(enum test_chip chip);
/* No change since pins_forget() has led to these levels. "" means that there has been none. */
bool pins_never(enum test_chip chip, const char *levels);
/* The first two lines have never been on together, nor one within @ms after the other. */
bool pins_kept_apart(enum test_chip chip, unsigned int ms);

#endif /* SELFTESTS_PINS_FIXTURE_H */
