/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/*
 * The numbers of CiA 301, 302 and 305 that the module, the library and the tools have in common.
 * This header is not installed: those that programs need are in linux/canopen.h.
 */
#ifndef _CO_CIA301_H
#define _CO_CIA301_H

#define CO_MAX_ID 127

/* CAN-IDs of the predefined connection set. Most have the node-ID added. */
#define CO_ID_NMT	  0x000
#define CO_ID_SYNC	  0x080
#define CO_ID_EMCY	  0x080
#define CO_ID_TPDO	  0x180
#define CO_ID_RPDO	  0x200
#define CO_ID_SDO_REPLY	  0x580
#define CO_ID_SDO_REQUEST 0x600
#define CO_ID_HEARTBEAT	  0x700
#define CO_ID_LSS_REPLY	  0x7e4
#define CO_ID_LSS_REQUEST 0x7e5

#define CO_ID_PDO_STEP	   0x100
#define CO_PREDEFINED_PDOS 4

/* Flags of a COB-ID entry. What bit 30 means depends on the service. */
#define CO_COB_INVALID	(1U << 31)
#define CO_COB_BIT_30	(1U << 30)
#define CO_COB_EXTENDED (1U << 29)

/* Indices in the object dictionary */
#define CO_OD_COMM_FIRST       0x1000
#define CO_OD_DEVICE_TYPE      0x1000
#define CO_OD_ERROR_REGISTER   0x1001
#define CO_OD_ERROR_HISTORY    0x1003
#define CO_OD_SYNC_COB_ID      0x1005
#define CO_OD_SYNC_PERIOD      0x1006
#define CO_OD_SYNC_WINDOW      0x1007
#define CO_OD_DEVICE_NAME      0x1008
#define CO_OD_SOFTWARE_VERSION 0x100a
#define CO_OD_GUARD_TIME       0x100c
#define CO_OD_LIFE_FACTOR      0x100d
#define CO_OD_STORE	       0x1010
#define CO_OD_RESTORE	       0x1011
#define CO_OD_TIME_COB_ID      0x1012
#define CO_OD_EMCY_COB_ID      0x1014
#define CO_OD_EMCY_INHIBIT     0x1015
#define CO_OD_CONSUMER_TIME    0x1016
#define CO_OD_HEARTBEAT_TIME   0x1017
#define CO_OD_IDENTITY	       0x1018
#define CO_OD_SYNC_OVERFLOW    0x1019
#define CO_OD_VERIFY_CONFIG    0x1020
#define CO_OD_EMCY_CONSUMER    0x1028
#define CO_OD_ERROR_BEHAVIOUR  0x1029
#define CO_OD_SERVER_FIRST     0x1200
#define CO_OD_SERVER_LAST      0x127f
#define CO_OD_CLIENT_FIRST     0x1280
#define CO_OD_CLIENT_LAST      0x12ff
#define CO_OD_RPDO	       0x1400
#define CO_OD_RPDO_MAPPING     0x1600
#define CO_OD_TPDO	       0x1800
#define CO_OD_TPDO_MAPPING     0x1a00
#define CO_OD_PROGRAM_DATA     0x1f50
#define CO_OD_PROGRAM_CONTROL  0x1f51
#define CO_OD_PROGRAM_ID       0x1f56
#define CO_OD_FLASH_STATUS     0x1f57
#define CO_OD_STARTUP	       0x1f80
#define CO_OD_SCANNER_FIRST    0x1fa0
#define CO_OD_SCANNER_LAST     0x1fcf
#define CO_OD_DISPATCHER_FIRST 0x1fd0
#define CO_OD_DISPATCHER_LAST  0x1fff
#define CO_OD_COMM_LAST	       0x1fff
#define CO_OD_MANUFACTURER     0x2000
#define CO_OD_PROFILE	       0x6000

/* Bit 30 of CO_OD_SYNC_COB_ID, and the largest value of CO_OD_SYNC_OVERFLOW */
#define CO_SYNC_PRODUCE	    CO_COB_BIT_30
#define CO_SYNC_COUNTER_MAX 240

/* Flags of CO_OD_TIME_COB_ID */
#define CO_TIME_CONSUME (1U << 31)
#define CO_TIME_PRODUCE CO_COB_BIT_30
#define CO_TIME_ACTIVE	(CO_TIME_CONSUME | CO_TIME_PRODUCE)

/* The record of an SDO server or client */
enum co_sdo_sub {
	CO_SDO_SUB_REQUEST = 1,
	CO_SDO_SUB_REPLY = 2,
	CO_SDO_SUB_PEER = 3,
};

/* "save" for CO_OD_STORE, and "load" for CO_OD_RESTORE */
#define CO_SIGNATURE_SAVE 0x65766173
#define CO_SIGNATURE_LOAD 0x64616f6c

enum co_identity_sub {
	CO_IDENTITY_VENDOR = 1,
	CO_IDENTITY_PRODUCT,
	CO_IDENTITY_REVISION,
	CO_IDENTITY_SERIAL,
};

#define CO_IDENTITY_FIELDS 4

/* The communication record of a PDO */
enum co_pdo_sub {
	CO_PDO_SUB_COB_ID = 1,
	CO_PDO_SUB_TYPE = 2,
	CO_PDO_SUB_INHIBIT = 3,
	CO_PDO_SUB_TIMER = 5,
	CO_PDO_SUB_START = 6,
};

/* Transmission types */
#define CO_PDO_ACYCLIC	    0
#define CO_PDO_CYCLIC_MAX   240
#define CO_PDO_REMOTE_SYNC  252
#define CO_PDO_REMOTE	    253
#define CO_PDO_EVENT_VENDOR 254
#define CO_PDO_EVENT	    255

/* A flag of a TPDO's COB-ID */
#define CO_TPDO_NO_REMOTE CO_COB_BIT_30

#define CO_PDO_BITS	   64
#define CO_MPDO_BITS	   32
#define CO_INHIBIT_UNIT_US 100

/* From a PDO's communication record to its mapping record */
#define CO_MAPPING_OFFSET 0x200

#define CO_MAPPING(index, sub, bits) ((unsigned int)(index) << 16 | (sub) << 8 | (bits))
#define CO_MAPPING_INDEX(mapping)    ((mapping) >> 16 & 0xffff)
#define CO_MAPPING_SUB(mapping)	     ((mapping) >> 8 & 0xff)
#define CO_MAPPING_BITS(mapping)     ((mapping) % 0x100)

/* These stand in place of the number of mapped entries. */
#define CO_MPDO_SAM 0xfe
#define CO_MPDO_DAM 0xff

/* EMCY codes */
#define CO_EMCY_SOFTWARE      0x6100
#define CO_EMCY_COMMUNICATION 0x8100
#define CO_EMCY_OVERRUN	      0x8110
#define CO_EMCY_PASSIVE	      0x8120
#define CO_EMCY_HEARTBEAT     0x8130
#define CO_EMCY_BUS_OFF	      0x8140
#define CO_EMCY_PDO_SHORT     0x8210
#define CO_EMCY_PDO_LONG      0x8220
#define CO_EMCY_DAM_TARGET    0x8230
#define CO_EMCY_SYNC_LENGTH   0x8240
#define CO_EMCY_RPDO_DEADLINE 0x8250

/* The milliseconds of a TIME_OF_DAY */
#define CO_TIME_MS_MASK 0x0fffffff

/* What is written to CO_OD_PROGRAM_CONTROL. It reads as the last command but a reset. */
enum co_program_command {
	CO_PROGRAM_STOP,
	CO_PROGRAM_START,
	CO_PROGRAM_RESET,
	CO_PROGRAM_CLEAR,
};

/* CO_OD_FLASH_STATUS: a busy flag, and an enum co_flash_error above it */
#define CO_FLASH_BUSY	       1U
#define CO_FLASH_STATUS(error) ((error) << 1)
#define CO_FLASH_ERROR(status) ((status) >> 1 & 0x7f)

enum co_flash_error {
	CO_FLASH_OK,
	CO_FLASH_NO_PROGRAM,
	CO_FLASH_FORMAT,
	CO_FLASH_DATA,
	CO_FLASH_NOT_CLEARED,
	CO_FLASH_WRITE,
	CO_FLASH_ADDRESS,
	CO_FLASH_PROTECTED,
	CO_FLASH_OTHER = 63,
};

/* The first byte of an LSS frame */
enum co_lss_command {
	CO_LSS_SWITCH_ALL = 0x04,
	CO_LSS_SET_ID = 0x11,
	CO_LSS_SET_BITRATE = 0x13,
	CO_LSS_ACTIVATE = 0x15,
	CO_LSS_STORE = 0x17,
	CO_LSS_SELECT_VENDOR = 0x40,
	CO_LSS_SELECT_SERIAL = 0x43,
	CO_LSS_SELECTED = 0x44,
	CO_LSS_IDENTIFY_VENDOR = 0x46,
	CO_LSS_IDENTIFY_SERIAL_HIGH = 0x4b,
	CO_LSS_IDENTIFY_UNCONFIGURED = 0x4c,
	CO_LSS_IDENTIFIED = 0x4f,
	CO_LSS_UNCONFIGURED = 0x50,
	CO_LSS_FASTSCAN = 0x51,
	CO_LSS_INQUIRE_VENDOR = 0x5a,
	CO_LSS_INQUIRE_SERIAL = 0x5d,
	CO_LSS_INQUIRE_ID = 0x5e,
};

/* In place of the bit that a fastscan request checks */
#define CO_FASTSCAN_RESET 0x80

#endif /* _CO_CIA301_H */
