// SPDX-License-Identifier: BSD-3-Clause
/*
 * soem_master IFACE: SOEM as the master of one slave, for a test to drive. It is a program of its
 * own because SOEM has another licence than the tests. Each line of input gets one of output.
 *
 *	start			scan, map and go to OP; answers its AL status
 *	state N			ask for that one; likewise
 *	write INDEX SUB SIZE N	by SDO; answers 0
 *	read INDEX SUB		answers the number
 *	cycle N			send N as the second 32 bits of the outputs; answers those of the inputs
 *
 * Numbers are hexadecimal, and a failure answers -1.
 */
#include <stdio.h>
#include <string.h>

#include "soem/soem.h"

#define FIRST_VALUE 4

static ecx_contextt soem;
static uint8 map[4096];

static long long enter(uint16 state)
{
	soem.slavelist[1].state = state;
	ecx_writestate(&soem, 1);
	return ecx_statecheck(&soem, 1, state, EC_TIMEOUTSTATE);
}

static long long cycle(uint32 output)
{
	const ec_groupt *group = soem.grouplist;
	uint32 input;

	memcpy(group->outputs + FIRST_VALUE, &output, sizeof(output));
	ecx_send_processdata(&soem);
	if (ecx_receive_processdata(&soem, EC_TIMEOUTRET) !=
	    2 * group->outputsWKC + group->inputsWKC)
		return -1;
	memcpy(&input, group->inputs + FIRST_VALUE, sizeof(input));
	return input;
}

static long long start(void)
{
	if (ecx_config_init(&soem) != 1 || ecx_config_map_group(&soem, map, 0) <= 0)
		return -1;
	ecx_configdc(&soem);
	if (ecx_statecheck(&soem, 0, EC_STATE_SAFE_OP, EC_TIMEOUTSTATE) != EC_STATE_SAFE_OP ||
	    cycle(0) < 0)
		return -1;
	return enter(EC_STATE_OPERATIONAL);
}

static long long run(const char *line)
{
	unsigned int index, sub, number = 0;
	int size = sizeof(number);

	if (!strcmp(line, "start\n"))
		return start();
	if (sscanf(line, "state %x", &number) == 1)
		return enter(number);
	if (sscanf(line, "cycle %x", &number) == 1)
		return cycle(number);
	if (sscanf(line, "write %x %x %d %x", &index, &sub, &size, &number) == 4)
		return ecx_SDOwrite(&soem, 1, index, sub, FALSE, size, &number, EC_TIMEOUTRXM) > 0 ?
			       0 :
			       -1;
	if (sscanf(line, "read %x %x", &index, &sub) == 2 &&
	    ecx_SDOread(&soem, 1, index, sub, FALSE, &size, &number, EC_TIMEOUTRXM) > 0)
		return number;
	return -1;
}

int main(int argc, char **argv)
{
	char line[80];

	if (argc != 2 || !ecx_init(&soem, argv[1]))
		return 1;
	while (fgets(line, sizeof(line), stdin)) {
		long long answer = run(line);

		printf(answer < 0 ? "-1\n" : "%llx\n", answer);
		fflush(stdout);
	}
	return 0;
}
