/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The objects of CiA 301 that storage and the profiles deal with. */
#ifndef KCI_OBJECTS_H
#define KCI_OBJECTS_H

#include <stdint.h>

#define KCI_OD_DEVICE_TYPE    0x1000
#define KCI_OD_ERROR_REGISTER 0x1001
#define KCI_OD_ERROR_HISTORY  0x1003
#define KCI_OD_STORE	      0x1010
#define KCI_OD_RESTORE	      0x1011
#define KCI_OD_IDENTITY	      0x1018
#define KCI_OD_RPDO	      0x1400
#define KCI_OD_RPDO_MAPPING   0x1600
#define KCI_OD_TPDO	      0x1800
#define KCI_OD_TPDO_MAPPING   0x1a00
#define KCI_OD_SCANNER	      0x1fa0
#define KCI_OD_MANUFACTURER   0x2000

enum kci_identity_sub {
	KCI_IDENTITY_VENDOR = 1,
	KCI_IDENTITY_PRODUCT,
	KCI_IDENTITY_REVISION,
	KCI_IDENTITY_SERIAL,
};

#define KCI_MAPPING(index, sub, bits) ((uint32_t)(index) << 16 | (sub) << 8 | (bits))
#define KCI_MAPPING_INDEX(mapping)    ((uint16_t)((mapping) >> 16))
#define KCI_MAPPING_SUB(mapping)      ((uint8_t)((mapping) >> 8))

#define KCI_MAX_NODE_ID 127

#endif /* KCI_OBJECTS_H */
