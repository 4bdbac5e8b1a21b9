// SPDX-License-Identifier: GPL-2.0-only
/*
 * Times an SDO block transfer between two nodes of the module, and prints the frames that
 * the bus has carried in a second: saturate CLIENT-NODE download|upload
 */
#include <kcanopen.h>

#include "sample.h"

int main(int argc, char **argv)
{
	static uint8_t blob[BLOB_SIZE];
	struct kco_node *client = argc == 3 ? kco_node_open(argv[1], KCO_WRITER) : NULL;
	const int64_t frames = (BLOB_SIZE + 6) / 7 * 128 / 127;
	int64_t start = now_ns();

	REQUIRE(client);
	if (!strcmp(argv[2], "upload"))
		REQUIRE(kco_sdo_read(client, NODE, BLOB, 0, blob, BLOB_SIZE, CANOPEN_SDO_BLOCK) ==
			BLOB_SIZE);
	else
		REQUIRE(!kco_sdo_write(client, NODE, BLOB, 0, blob, BLOB_SIZE, CANOPEN_SDO_BLOCK));
	printf("1 %lld", (long long)(frames * 1000000000 / (now_ns() - start)));
	return 0;
}
