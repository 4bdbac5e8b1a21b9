// SPDX-License-Identifier: GPL-2.0-only
/* Types and names for devices whose EDS is not at hand. */
#include <linux/canopen.h>

#include "memory.h"
#include "objects.h"

#define U8     CANOPEN_TYPE_U8
#define U16    CANOPEN_TYPE_U16
#define U32    CANOPEN_TYPE_U32
#define STRING CANOPEN_TYPE_VISIBLE_STRING

static const struct {
	uint16_t first, last;
	uint8_t first_sub, last_sub;
	uint8_t type;
	const char *name;
} entries[] = {
	{ 0x1000, 0x1000, 0, 0, U32, "Device type" },
	{ 0x1001, 0x1001, 0, 0, U8, "Error register" },
	{ 0x1002, 0x1002, 0, 0, U32, "Manufacturer status register" },
	{ 0x1003, 0x1003, 0, 0, U8, "Number of errors" },
	{ 0x1003, 0x1003, 1, 254, U32, "Past error" },
	{ 0x1005, 0x1005, 0, 0, U32, "COB-ID SYNC" },
	{ 0x1006, 0x1006, 0, 0, U32, "Communication cycle period" },
	{ 0x1007, 0x1007, 0, 0, U32, "Synchronous window length" },
	{ 0x1008, 0x1008, 0, 0, STRING, "Device name" },
	{ 0x1009, 0x1009, 0, 0, STRING, "Hardware version" },
	{ 0x100a, 0x100a, 0, 0, STRING, "Software version" },
	{ 0x100c, 0x100c, 0, 0, U16, "Guard time" },
	{ 0x100d, 0x100d, 0, 0, U8, "Life time factor" },
	{ 0x1010, 0x1010, 1, 127, U32, "Store parameters" },
	{ 0x1011, 0x1011, 1, 127, U32, "Restore default parameters" },
	{ 0x1012, 0x1012, 0, 0, U32, "COB-ID TIME" },
	{ 0x1014, 0x1014, 0, 0, U32, "COB-ID EMCY" },
	{ 0x1015, 0x1015, 0, 0, U16, "Inhibit time EMCY" },
	{ 0x1016, 0x1016, 1, 127, U32, "Consumer heartbeat time" },
	{ 0x1017, 0x1017, 0, 0, U16, "Producer heartbeat time" },
	{ 0x1018, 0x1018, 1, 1, U32, "Vendor-ID" },
	{ 0x1018, 0x1018, 2, 2, U32, "Product code" },
	{ 0x1018, 0x1018, 3, 3, U32, "Revision number" },
	{ 0x1018, 0x1018, 4, 4, U32, "Serial number" },
	{ 0x1019, 0x1019, 0, 0, U8, "Synchronous counter overflow value" },
	{ 0x1020, 0x1020, 1, 2, U32, "Verify configuration" },
	{ 0x1028, 0x1028, 1, 127, U32, "Emergency consumer" },
	{ 0x1029, 0x1029, 1, 254, U8, "Error behaviour" },
	{ 0x1200, 0x12ff, 1, 1, U32, "COB-ID client to server" },
	{ 0x1200, 0x12ff, 2, 2, U32, "COB-ID server to client" },
	{ 0x1200, 0x12ff, 3, 3, U8, "Node-ID of the other side" },
	{ 0x1400, 0x15ff, 1, 1, U32, "COB-ID" },
	{ 0x1400, 0x15ff, 2, 2, U8, "Transmission type" },
	{ 0x1400, 0x15ff, 5, 5, U16, "Event timer" },
	{ 0x1600, 0x17ff, 0, 0, U8, "Number of mapped objects" },
	{ 0x1600, 0x17ff, 1, 64, U32, "Mapped object" },
	{ 0x1800, 0x19ff, 1, 1, U32, "COB-ID" },
	{ 0x1800, 0x19ff, 2, 2, U8, "Transmission type" },
	{ 0x1800, 0x19ff, 3, 3, U16, "Inhibit time" },
	{ 0x1800, 0x19ff, 5, 5, U16, "Event timer" },
	{ 0x1800, 0x19ff, 6, 6, U8, "SYNC start value" },
	{ 0x1a00, 0x1bff, 0, 0, U8, "Number of mapped objects" },
	{ 0x1a00, 0x1bff, 1, 64, U32, "Mapped object" },
	{ 0x1f80, 0x1f80, 0, 0, U32, "NMT startup" },
};

unsigned int standard_entry(uint16_t index, uint8_t sub, const char **name)
{
	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		if (index >= entries[i].first && index <= entries[i].last &&
		    sub >= entries[i].first_sub && sub <= entries[i].last_sub) {
			*name = entries[i].name;
			return entries[i].type;
		}
	}
	*name = NULL;
	return 0;
}

/* The first match counts, so a class follows its members. */
static const struct {
	uint16_t code, mask;
	const char *text;
} emcy_codes[] = {
	{ 0x0000, 0xff00, "error reset" },
	{ 0x1000, 0xff00, "generic error" },
	{ 0x2000, 0xf000, "current" },
	{ 0x3000, 0xf000, "voltage" },
	{ 0x4000, 0xf000, "temperature" },
	{ 0x5000, 0xf000, "device hardware" },
	{ 0x6100, 0xff00, "internal software" },
	{ 0x6000, 0xf000, "device software" },
	{ 0x7000, 0xf000, "additional modules" },
	{ 0x8110, 0xffff, "frames lost" },
	{ 0x8120, 0xffff, "error-passive" },
	{ 0x8130, 0xffff, "heartbeat or life guarding timeout" },
	{ 0x8140, 0xffff, "recovered from bus-off" },
	{ 0x8150, 0xffff, "CAN-ID collision" },
	{ 0x8100, 0xff00, "communication" },
	{ 0x8210, 0xffff, "PDO too short" },
	{ 0x8220, 0xffff, "PDO too long" },
	{ 0x8230, 0xffff, "MPDO destination missing" },
	{ 0x8240, 0xffff, "wrong SYNC length" },
	{ 0x8250, 0xffff, "RPDO timeout" },
	{ 0x8200, 0xff00, "protocol" },
	{ 0x8000, 0xf000, "monitoring" },
	{ 0x9000, 0xf000, "external error" },
	{ 0xf000, 0xff00, "additional functions" },
	{ 0xff00, 0xff00, "device-specific" },
};

const char *emcy_text(uint16_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(emcy_codes); i++)
		if ((code & emcy_codes[i].mask) == emcy_codes[i].code)
			return emcy_codes[i].text;
	return "unknown code";
}
