/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The numbers of PROFINET IO. All is big-endian but the RPC layer, whose sender chooses. */
#ifndef KCI_PROFINET_PROTOCOL_H
#define KCI_PROFINET_PROTOCOL_H

/* Ethernet */

#define PN_ETHERTYPE	  0x8892
#define PN_ETHERTYPE_LLDP 0x88cc
#define PN_MAC_GROUP_BIT  0x01
#define PN_GROUP_IDENTIFY                          \
	{                                          \
		0x01, 0x0e, 0xcf, 0x00, 0x00, 0x00 \
	}
#define PN_GROUP_LLDP                              \
	{                                          \
		0x01, 0x80, 0xc2, 0x00, 0x00, 0x0e \
	}

/* VLAN tags that carry only a priority. */
#define PN_UNTAGGED 0
#define PN_TAG_HIGH 0xc000
#define PN_TAG_LOW  0xa000

enum pn_frame_id {
	PN_FRAME_CLASS_2 = 0x8000,
	PN_FRAME_CLASS_2_LAST = 0xbbff,
	PN_FRAME_CLASS_1 = 0xc000,
	PN_FRAME_CLASS_1_LAST = 0xf7ff,
	PN_FRAME_ALARM_HIGH = 0xfc01,
	PN_FRAME_ALARM_LOW = 0xfe01,
	PN_FRAME_DCP_GET_SET = 0xfefd,
	PN_FRAME_DCP_IDENTIFY = 0xfefe,
	PN_FRAME_DCP_IDENTITY = 0xfeff,
};

/* DCP */

enum pn_dcp_service {
	PN_DCP_GET = 3,
	PN_DCP_SET,
	PN_DCP_IDENTIFY
};
enum pn_dcp_type {
	PN_DCP_REQUEST,
	PN_DCP_SUCCESS,
	PN_DCP_UNSUPPORTED = 5
};

/* An option in the high byte, and its suboption. */
enum pn_dcp_block {
	PN_DCP_MAC = 0x0101,
	PN_DCP_IP = 0x0102,
	PN_DCP_PRODUCT = 0x0201,
	PN_DCP_NAME = 0x0202,
	PN_DCP_ID = 0x0203,
	PN_DCP_ROLE = 0x0204,
	PN_DCP_OPTIONS = 0x0205,
	PN_DCP_ALIAS = 0x0206,
	PN_DCP_INSTANCE = 0x0207,
	PN_DCP_BEGIN = 0x0501,
	PN_DCP_END = 0x0502,
	PN_DCP_SIGNAL = 0x0503,
	PN_DCP_RESULT = 0x0504,
	PN_DCP_FACTORY_RESET = 0x0505,
	PN_DCP_RESET = 0x0506,
	PN_DCP_ALL = 0xffff,
};

enum pn_dcp_error {
	PN_DCP_OK,
	PN_DCP_BAD_OPTION,
	PN_DCP_BAD_SUBOPTION,
	PN_DCP_BAD_VALUE,
	PN_DCP_NO_RESOURCE,
	PN_DCP_NOT_POSSIBLE,
	PN_DCP_IN_OPERATION,
};

enum pn_reset_mode {
	PN_RESET_APPLICATION = 1,
	PN_RESET_COMMUNICATION,
	PN_RESET_ENGINEERING,
	PN_RESET_ALL,
	PN_RESET_DEVICE = 8,
};

#define PN_DCP_PERMANENT 0x0001
#define PN_MAX_NAME	 240

/* Connectionless DCE/RPC */

#define PN_RPC_PORT	     34964
#define PN_RPC_VERSION	     4
#define PN_RPC_HEADER	     80
#define PN_RPC_LITTLE_ENDIAN 0x10
/* The numbers between the header and the blocks. */
#define PN_RPC_ARGUMENTS 20
/* The most of a body that one datagram carries. */
#define PN_RPC_FRAGMENT 1384
#define PN_UUID		16

#define PN_UUID_OBJECT                                               \
	{                                                            \
		0xde, 0xa0, 0, 0, 0x6c, 0x97, 0x11, 0xd1, 0x82, 0x71 \
	}
#define PN_UUID_INTERFACE(role)                                                                  \
	{                                                                                        \
		0xde, 0xa0, 0, role, 0x6c, 0x97, 0x11, 0xd1, 0x82, 0x71, 0x00, 0xa0, 0x24, 0x42, \
			0xdf, 0x7d                                                               \
	}
#define PN_UUID_DEVICE	   PN_UUID_INTERFACE(1)
#define PN_UUID_CONTROLLER PN_UUID_INTERFACE(2)
#define PN_UUID_MAPPER                                                                        \
	{                                                                                     \
		0xe1, 0xaf, 0x83, 0x08, 0x5d, 0x1f, 0x11, 0xc9, 0x91, 0xa4, 0x08, 0x00, 0x2b, \
			0x14, 0xa0, 0xfa                                                      \
	}

enum pn_rpc_type {
	PN_RPC_REQUEST,
	PN_RPC_PING,
	PN_RPC_RESPONSE,
	PN_RPC_FAULT,
	PN_RPC_WORKING,
	PN_RPC_NO_CALL,
	PN_RPC_REJECT,
	PN_RPC_FACK = 9,
};

#define PN_RPC_LAST	  0x02
#define PN_RPC_FRAGMENTED 0x04
#define PN_RPC_NO_FACK	  0x08
#define PN_RPC_IDEMPOTENT 0x20

#define PN_REJECT_NO_MEMORY 0x1c00001b
#define PN_REJECT_OPERATION 0x1c010002
#define PN_REJECT_INTERFACE 0x1c010003
#define PN_REJECT_PROTOCOL  0x1c01000b

enum pn_operation {
	PN_CONNECT,
	PN_RELEASE,
	PN_READ,
	PN_WRITE,
	PN_CONTROL,
	PN_READ_IMPLICIT
};

#define PN_MAPPER_LOOKUP  2
#define PN_MAPPER_VERSION 3
#define PN_MAPPER_NO_MORE 0x16c9a0d6

/* Blocks */

enum pn_block {
	PN_BLOCK_ALARM = 0x0002,
	PN_BLOCK_WRITE = 0x0008,
	PN_BLOCK_READ = 0x0009,
	PN_BLOCK_DIAGNOSIS = 0x0010,
	PN_BLOCK_EXPECTED_LIST = 0x0012,
	PN_BLOCK_REAL_LIST = 0x0013,
	PN_BLOCK_APIS = 0x001a,
	PN_BLOCK_IM0 = 0x0020,
	PN_BLOCK_IM_OWNERS = 0x0030,
	PN_BLOCK_IM_DEVICE = 0x0032,
	PN_BLOCK_AR = 0x0101,
	PN_BLOCK_IOCR = 0x0102,
	PN_BLOCK_ALARM_CR = 0x0103,
	PN_BLOCK_EXPECTED = 0x0104,
	PN_BLOCK_RPC_PORT = 0x0107,
	PN_BLOCK_FAST_START = 0x010b,
	PN_BLOCK_PRM_END = 0x0110,
	PN_BLOCK_READY = 0x0112,
	PN_BLOCK_RELEASE = 0x0114,
	PN_BLOCK_PORT_CHECK = 0x0200,
	PN_BLOCK_PORT_ADJUST = 0x0202,
	PN_BLOCK_PORT = 0x020f,
	PN_BLOCK_INTERFACE = 0x0240,
	PN_BLOCK_INTERFACE_ADJUST = 0x0250,
	PN_BLOCK_OF_SUBSLOT = 0x0400,
	PN_BLOCK_MODULE_DIFF = 0x8104,
	PN_BLOCK_SERVER = 0x8106,
	/* Added to the type of a request. */
	PN_BLOCK_RESPONSE = 0x8000,
};

#define PN_VERSION_1_0 0x0100
#define PN_VERSION_1_1 0x0101

enum pn_ar_type {
	PN_AR_IO = 1,
	PN_AR_SUPERVISOR = 6
};

#define PN_AR_DEVICE_ACCESS 0x00000100
#define PN_AR_ADVANCED	    0x40000000

enum pn_command {
	PN_COMMAND_PRM_END = 1,
	PN_COMMAND_READY = 2,
	PN_COMMAND_RELEASE = 4,
	PN_COMMAND_DONE = 8,
};

/* As the device sees them. The wire counts them from 1. */
enum pn_direction {
	PN_INPUT,
	PN_OUTPUT,
	PN_DIRECTIONS
};

enum pn_module_state {
	PN_MODULE_EMPTY,
	PN_MODULE_WRONG,
	PN_MODULE_PROPER
};

#define PN_SUBMODULE_ABSENT 0x9800
#define PN_SUBMODULE_WRONG  0x9000
#define PN_SUBMODULE_FAULT  0x8040

#define PN_SUBSLOT_INTERFACE 0x8000
#define PN_SUBSLOT_PORT	     0x8001
#define PN_PORT_NAME	     "port-001"
#define PN_MAU_100_MBIT	     0x10
#define PN_MAU_GIGABIT	     0x1e

/* Cyclic data */

#define PN_TICK_NS    31250
#define PN_TICKS_A_MS 32
/* The longest watchdog, and the most that a cycle counter may be ahead: 1.92 s. */
#define PN_MAX_TICKS 61440
#define PN_MIN_DATA  40
#define PN_MAX_DATA  1440

#define PN_DATA_PRIMARY	   0x01
#define PN_DATA_VALID	   0x04
#define PN_DATA_RUN	   0x10
#define PN_DATA_NO_PROBLEM 0x20

/* Provider and consumer status. */
#define PN_IOXS_GOOD 0x80
#define PN_IOXS_BAD  0x40

/* Records */

#define PN_RECORD_HEADER 64

enum pn_index {
	PN_INDEX_PORT = 0x802a,
	PN_INDEX_PORT_CHECK = 0x802b,
	PN_INDEX_PORT_ADJUST = 0x802f,
	PN_INDEX_INTERFACE_ADJUST = 0x8071,
	PN_INDEX_INTERFACE = 0x8080,
	PN_INDEX_IM0 = 0xaff0,
	PN_INDEX_IM1,
	PN_INDEX_IM2,
	PN_INDEX_IM3,
	PN_INDEX_MODULE_DIFF = 0xe002,
	PN_INDEX_MULTI_WRITE = 0xe040,
	PN_INDEX_DEVICE_DIAGNOSIS = 0xf80c,
	PN_INDEX_APIS = 0xf821,
	PN_INDEX_IM_OWNERS = 0xf840,
	PN_INDEX_PORTS = 0xf841,
	PN_INDEX_KEEP_ALIVE = 0xfbff,
};

/* The first digit of these indices says how much of the device they cover. */
enum pn_scope {
	PN_SCOPE_SUBSLOT = 0x8000,
	PN_SCOPE_SLOT = 0xc000,
	PN_SCOPE_AR = 0xe000,
	PN_SCOPE_API = 0xf000,
	PN_SCOPE_DEVICE = 0xf800,
};

#define PN_SCOPE_MASK 0xf000

enum pn_scoped_index {
	PN_INDEX_EXPECTED = 0x000,
	PN_INDEX_REAL = 0x001,
	PN_INDEX_DIAGNOSIS = 0x00a,
	PN_INDEX_DIAGNOSIS_LAST = 0x00c,
	PN_INDEX_MAINTENANCE = 0x010,
	PN_INDEX_MAINTENANCE_LAST = 0x013,
};

/* A status without its first byte, which names the service. */

#define PN_FAILED_CONNECT 0xdb000000
#define PN_FAILED_RELEASE 0xdc000000
#define PN_FAILED_CONTROL 0xdd000000
#define PN_FAILED_READ	  0xde000000
#define PN_FAILED_WRITE	  0xdf000000
#define PN_FAILED_ALARM	  0xcf81fd00

enum pn_status {
	PN_OK,
	PN_WRITE_FAILED = 0x80a100,
	PN_NO_INDEX = 0x80b000,
	PN_BAD_LENGTH = 0x80b100,
	PN_NO_SUBSLOT = 0x80b200,
	PN_NO_API = 0x80b400,
	PN_DENIED = 0x80b600,
	PN_OUT_OF_RANGE = 0x80b700,
	PN_BAD_PARAMETER = 0x80b800,
	PN_BUSY = 0x80c200,

	PN_BAD_ARGUMENTS = 0x814000,
	PN_UNKNOWN_BLOCK,
	PN_IOCR_MISSING,
	PN_ALARM_CR_COUNT,
	PN_NO_AR_FREE,
	PN_UNKNOWN_AR,
	PN_WRONG_STATE,
	PN_NO_MEMORY = 0x814008,

	/* A faulty block, to which the number of the field is added. */
	PN_BAD_AR = 0x810100,
	PN_BAD_IOCR = 0x810200,
	PN_BAD_EXPECTED = 0x810300,
	PN_BAD_ALARM_CR = 0x810400,
	PN_BAD_CONTROL = 0x811400,
	PN_BAD_RELEASE = 0x812800,
};

#define PN_FIELD_LENGTH 1

/* Alarms */

enum pn_alarm_pdu {
	PN_ALARM_DATA = 0x11,
	PN_ALARM_ACK = 0x13,
	PN_ALARM_ERROR = 0x14
};

#define PN_ALARM_WINDOW	    0x01
#define PN_ALARM_WANTS_ACK  0x10
#define PN_ALARM_NONE_YET   0xfffe
#define PN_ALARM_MAX_LENGTH 200

enum pn_alarm_type {
	PN_ALARM_DIAGNOSIS = 1,
	PN_ALARM_DIAGNOSIS_GONE = 12
};

/* Why a connection ends, as the last byte of an error frame says it. */
enum pn_abort {
	PN_ABORT_REPLACED = 0x04,
	PN_ABORT_WATCHDOG = 0x05,
	PN_ABORT_TIMEOUT = 0x06,
	PN_ABORT_ALARM = 0x08,
	PN_ABORT_BY_PEER = 0x0b,
	PN_ABORT_BY_DEVICE = 0x0d,
	PN_ABORT_RELEASED = 0x0f,
	PN_ABORT_NOT_READY = 0x18,
	PN_ABORT_NEW_NAME = 0x1f,
	PN_ABORT_RESET = 0x20,
};

#endif /* KCI_PROFINET_PROTOCOL_H */
