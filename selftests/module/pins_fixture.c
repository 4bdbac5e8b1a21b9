// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "node_fixture.h"
#include "pins_fixture.h"

#define DRIVER	  "/sys/bus/platform/drivers/gpiotest"
#define PAGE_SIZE 4096

static const char *chip_file(enum test_chip chip, const char *name)
{
	static char path[64];

	snprintf(path, sizeof(path), "/sys/devices/platform/gpiotest.%d/%s", chip, name);
	return path;
}

static bool fits(const char *got, const char *levels)
{
	for (; *levels; levels++, got++)
		if (*levels != '-' && *levels != *got)
			return false;
	return true;
}

static bool read_and_fit(enum test_chip chip, const char *levels, char got[static 16])
{
	return fixture_read(chip_file(chip, "levels"), got, 16) && fits(got, levels);
}

bool pins_are(enum test_chip chip, const char *levels)
{
	char got[16];

	return read_and_fit(chip, levels, got);
}

bool pins_become(enum test_chip chip, const char *levels)
{
	char got[16] = "";

	return EVENTUALLY(read_and_fit(chip, levels, got)) ||
	       complain("chip %d has %.8s, not %s", chip, got, levels);
}

bool pins_wire(enum test_chip chip, const char *levels)
{
	return fixture_write(chip_file(chip, "levels"), levels);
}

bool pins_set_failing(enum test_chip chip, bool failing)
{
	return fixture_write(chip_file(chip, "fail"), failing ? "1" : "0");
}

bool pins_set_bound(enum test_chip chip, bool bound)
{
	char name[16];

	if (bound == !access(chip_file(chip, "driver"), F_OK))
		return true;
	snprintf(name, sizeof(name), "gpiotest.%d", chip);
	return fixture_write(bound ? DRIVER "/bind" : DRIVER "/unbind", name);
}

bool pins_forget(enum test_chip chip)
{
	return fixture_write(chip_file(chip, "history"), "0");
}

/* Takes the next change from a chip's history. */
static bool next_change(const char **at, uint64_t *ns, const char **levels)
{
	char *end;

	*ns = strtoull(*at, &end, 10);
	if (end == *at)
		return false;
	*levels = end + 1;
	*at = strchrnul(*levels, '\n');
	return true;
}

bool pins_never(enum test_chip chip, const char *levels)
{
	char history[PAGE_SIZE];
	const char *at = history, *got;
	uint64_t ns;

	if (!fixture_read(chip_file(chip, "history"), history, sizeof(history)))
		return false;
	while (next_change(&at, &ns, &got))
		if (fits(got, levels))
			return complain("chip %d has had %.8s", chip, got);
	return true;
}

bool pins_kept_apart(enum test_chip chip, unsigned int ms)
{
	char history[PAGE_SIZE];
	const char *at = history, *got, *before = "00";
	uint64_t ns, off_since[2] = {};

	if (!pins_never(chip, "11") ||
	    !fixture_read(chip_file(chip, "history"), history, sizeof(history)))
		return false;
	for (; next_change(&at, &ns, &got); before = got) {
		for (int n = 0; n < 2; n++) {
			if (before[n] > got[n])
				off_since[n] = ns;
			if (before[n] < got[n] && ns - off_since[!n] < ms * UINT64_C(1000000))
				return complain("a pause of only %" PRIu64 " ns",
						ns - off_since[!n]);
		}
	}
	return true;
}

bool pins_up(void)
{
	if (access(DRIVER, F_OK) && system("modprobe gpiotest"))
		return complain("cannot load gpiotest");
	pins_down();
	for (enum test_chip chip = 0; chip < TEST_CHIPS; chip++)
		if (!pins_set_bound(chip, true) || !fixture_write(chip_file(chip, "reset"), "1"))
			return false;
	return true;
}

void pins_down(void)
{
	fixture_write(PARKED_LINES, "0");
}
