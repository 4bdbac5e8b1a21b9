// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#include "board.h"

#define PARAMETERS "/sys/module/analogtest/parameters/"
#define DRIVER	   "/sys/bus/platform/drivers/analogtest/"

bool board_write(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	bool written = fd >= 0 && write(fd, text, strlen(text)) >= 0;

	if (fd >= 0)
		close(fd);
	return written || complain("cannot write %s to %s", text, path);
}

bool board_set(const char *name, int value)
{
	char path[128], text[16];

	snprintf(path, sizeof(path), PARAMETERS "%s", name);
	snprintf(text, sizeof(text), "%d", value);
	return board_write(path, text);
}

int board_get(const char *name)
{
	char path[128], text[16] = "-999";
	FILE *file;

	snprintf(path, sizeof(path), PARAMETERS "%s", name);
	file = fopen(path, "r");
	if (file && !fgets(text, sizeof(text), file))
		complain("cannot read %s", path);
	if (file)
		fclose(file);
	return strtol(text, NULL, 10);
}

bool board_plug(bool in)
{
	return board_write(in ? DRIVER "bind" : DRIVER "unbind", "analogtest");
}

bool board_up(void)
{
	static const char *const names[] = {
		"adc0", "adc1", "adc2", "temp",	 "temp_fault", "fail",
		"dac",	"fan",	"duty", "white", "colour",     "moves"
	};
	bool ok = true;

	if (access(PARAMETERS, F_OK))
		ok = !system("modprobe analogtest");
	else
		ok = board_set("hang", 0) &&
		     (access(DRIVER "analogtest", F_OK) || board_plug(false)) && board_plug(true);
	for (size_t i = 0; i < ARRAY_SIZE(names) && ok; i++)
		ok = board_set(names[i], 0);
	return ok;
}

bool board_entry_is(uint16_t index, uint8_t sub, double number)
{
	double now = 0;

	return AWAIT(!kco_node_get_real(devices.node, index, sub, &now) && now == number) ||
	       complain("%04X:%X is %g", index, sub, now);
}

bool board_entry_is_empty(uint16_t index, uint8_t sub)
{
	double now;

	return AWAIT(kco_node_get_real(devices.node, index, sub, &now) == -EREMOTEIO &&
		     kco_abort_code() == CANOPEN_ABORT_NO_DATA);
}

bool board_lose_master(void)
{
	return play("w 1016:01 00070014") && play("> 707#05") &&
	       play("<< %03X#3081*", 0x80 + devices.id) && play("w 1016:01 00000000");
}
