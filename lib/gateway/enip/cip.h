/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CIP, the protocol that EtherNet/IP carries. */
#ifndef KCI_GATEWAY_CIP_H
#define KCI_GATEWAY_CIP_H

#include "gateway/enip/enip.h"

#define CIP_DEVICE_TYPE	   0x0c /* communications adapter */
#define CIP_MAJOR_REVISION 1
#define CIP_MINOR_REVISION 1
#define CIP_PRODUCT_NAME   "kcanopen gateway"

/* Connected data opens with a count; an owner's goes on with the run flag. */
#define CIP_COUNT_SIZE 2
#define CIP_RUN_SIZE   4
/* A reply's service, a zero, the status and the number of extra words. */
#define CIP_REPLY_HEADER 4

#define CIP_MIN_INTERVAL_US 1000
#define CIP_ATTRIBUTE_DATA  3

enum kci_cip_assembly {
	CIP_ASSEMBLY_INPUT = 100,
	CIP_ASSEMBLY_OUTPUT = 150,
	CIP_ASSEMBLY_CONFIGURATION = 151,
	/* The outputs of connections that have none. */
	CIP_ASSEMBLY_INPUT_ONLY = 198,
	CIP_ASSEMBLY_LISTEN_ONLY = 199,
};

enum kci_cip_class {
	CIP_CLASS_IDENTITY = 0x01,
	CIP_CLASS_ROUTER = 0x02,
	CIP_CLASS_ASSEMBLY = 0x04,
	CIP_CLASS_MANAGER = 0x06,
	CIP_CLASS_GATEWAY = 0xc7,
	CIP_CLASS_TCPIP = 0xf5,
	CIP_CLASS_LINK = 0xf6,
};

enum kci_cip_service {
	CIP_GET_ALL = 0x01,
	CIP_MULTIPLE_SERVICES = 0x0a,
	CIP_GET = 0x0e,
	CIP_SET = 0x10,
	CIP_FORWARD_CLOSE = 0x4e,
	CIP_UNCONNECTED_SEND = 0x52,
	CIP_FORWARD_OPEN = 0x54,
	CIP_LARGE_FORWARD_OPEN = 0x5b,
};

enum kci_cip_status {
	CIP_SUCCESS = 0x00,
	CIP_CONNECTION_FAILURE = 0x01,
	CIP_BAD_PATH = 0x04,
	CIP_NO_DESTINATION = 0x05,
	CIP_NO_SERVICE = 0x08,
	CIP_BAD_VALUE = 0x09,
	CIP_OBJECT_STATE = 0x0c,
	CIP_NOT_SETTABLE = 0x0e,
	CIP_NO_PRIVILEGE = 0x0f,
	CIP_DEVICE_STATE = 0x10,
	CIP_REPLY_TOO_LARGE = 0x11,
	CIP_TOO_LITTLE_DATA = 0x13,
	CIP_NO_ATTRIBUTE = 0x14,
	CIP_TOO_MUCH_DATA = 0x15,
	CIP_EMBEDDED_FAILURE = 0x1e,
	CIP_BAD_PARAMETER = 0x20,
	CIP_BAD_PATH_SIZE = 0x26,
};

/* The first extra word of CIP_CONNECTION_FAILURE */
enum kci_cip_failure {
	CIP_FAIL_DUPLICATE = 0x0100,
	CIP_FAIL_TRANSPORT = 0x0103,
	CIP_FAIL_OWNED = 0x0106,
	CIP_FAIL_NOT_FOUND = 0x0107,
	CIP_FAIL_NONE_FREE = 0x0113,
	CIP_FAIL_PRODUCT = 0x0114,
	CIP_FAIL_DEVICE_TYPE = 0x0115,
	CIP_FAIL_REVISION = 0x0116,
	CIP_FAIL_NOTHING_TO_HEAR = 0x0119,
	CIP_FAIL_INHIBIT_TIME = 0x011b,
	CIP_FAIL_OUTPUT_TYPE = 0x0123,
	CIP_FAIL_INPUT_TYPE = 0x0124,
	CIP_FAIL_CONFIGURATION_SIZE = 0x0126,
	CIP_FAIL_OUTPUT_SIZE = 0x0127,
	CIP_FAIL_INPUT_SIZE = 0x0128,
	CIP_FAIL_CONFIGURATION_PATH = 0x0129,
	CIP_FAIL_OUTPUT_PATH = 0x012a,
	CIP_FAIL_INPUT_PATH = 0x012b,
	CIP_FAIL_NULL_OPEN = 0x0132,
	CIP_FAIL_PORT = 0x0311,
	CIP_FAIL_LINK = 0x0312,
	CIP_FAIL_SEGMENT = 0x0315,
	CIP_FAIL_OFF_SUBNET = 0x0813,
};

/* Logical segments, in their 8-bit form. */
enum kci_cip_segment {
	CIP_SEGMENT_CLASS = 0x20,
	CIP_SEGMENT_INSTANCE = 0x24,
	CIP_SEGMENT_POINT = 0x2c,
	CIP_SEGMENT_ATTRIBUTE = 0x30,
};

/* What has carried a request. */
enum kci_cip_carrier {
	CIP_UNCONNECTED,
	CIP_CONNECTED,
	CIP_EMBEDDED, /* in a Multiple Service Packet */
};

/* One request, and its reply as it grows. */
struct kci_cip_message {
	struct kci_enip *enip;
	struct kci_client *client;
	/* The peer's port is that for cyclic data, should the request open such a connection. */
	struct kci_enip_ends ends;
	enum kci_cip_carrier carrier;

	uint8_t service;
	uint32_t class;
	uint32_t instance;
	uint32_t attribute;
	struct kci_in data;

	/* The status's extra words. */
	uint16_t extra[2];
	unsigned int extras;
	struct kci_out reply;
	/* Where the inputs go, if the request has opened a multicast connection. */
	const struct sockaddr_in *group;
};

/**
 * struct kci_cip_open - a Forward_Open
 * @input_id: as the originator has chosen it
 * @triple: the connection's name
 * @multiplier: of the timeout, as a power of two
 * @output: from the originator; a size counts the headers, and an interval is the granted one
 * @input: to it
 * @transport: the class and the trigger
 * @path: what has not been read of the connection's path
 * @inhibit_ms: from the path, or -1
 * @kind: what it asks for; this and the rest are results of kci_cip_check_open()
 * @format: for a cyclic kind
 * @right_size: with a failure that is about a size
 */
struct kci_cip_open {
	uint32_t input_id;
	struct kci_cip_triple triple;
	uint8_t multiplier;
	struct kci_cip_direction {
		uint32_t interval_us;
		unsigned int size;
		unsigned int type;
	} output, input;
	uint8_t transport;
	struct kci_in path;
	int inhibit_ms;

	enum kci_cip_kind kind;
	struct kci_cip_format format;
	unsigned int right_size;
};

/* cip.c */

/*
 * Answer @request into @out, which has room for CIP_REPLY_HEADER at least. Of @message, the caller
 * fills in the first four members. Return: the status.
 */
uint8_t kci_cip_serve(struct kci_cip_message *message, struct kci_in request, struct kci_out *out);
/* Take the next segment of @path if it is a logical one of @type, of any width. */
bool kci_cip_segment(struct kci_in *path, uint8_t type, uint32_t *number);
/* Return: the data of a Set that should have @size bytes, less an empty route behind them. */
struct kci_in kci_cip_set_data(const struct kci_cip_message *message, size_t size);
/*
 * Serve an instance whose attributes, 1 to @last, can only be read. @put adds one of them to
 * @out, and returns false for a mere placeholder in Get_Attributes_All.
 */
uint8_t kci_cip_read_only(struct kci_cip_message *message, uint32_t last,
			  bool (*put)(const struct kci_cip_message *message, uint32_t attribute,
				      struct kci_out *out));

/* The objects, each for an instance between 1 and its class's last. Return: the status. */

uint8_t kci_cip_identity(struct kci_cip_message *message);
uint8_t kci_cip_assembly(struct kci_cip_message *message);
uint8_t kci_cip_manager(struct kci_cip_message *message);
uint8_t kci_cip_gateway(struct kci_cip_message *message);
uint8_t kci_cip_tcpip(struct kci_cip_message *message);
uint8_t kci_cip_link(struct kci_cip_message *message);

/* cip_identity.c: attributes 1 to 7 */

void kci_cip_put_identity(const struct kci_enip *enip, struct kci_out *out);

/* cip_assembly.c */

void kci_cip_put_image(const struct kci_enip *enip, enum kci_direction direction,
		       struct kci_out *out);
/* Take the outputs from a host that no longer sets them. Return: when to do so next. */
uint64_t kci_cip_watch_setter(struct kci_enip *enip, uint64_t now);

/* cip_gateway.c. Return: the status for an error of kci_field_write(), or for 0. */

uint8_t kci_cip_field_status(const struct kci_client *client, int err);

/* cip_open.c */

void kci_cip_get_triple(struct kci_in *in, struct kci_cip_triple *triple);
/* Return: the status. */
uint8_t kci_cip_get_open(struct kci_in *in, struct kci_cip_open *request, bool large);
/* These two return 0 or enum kci_cip_failure. A route may only lead to us. */
uint16_t kci_cip_check_open(const struct kci_cip_message *message, struct kci_cip_open *request);
uint16_t kci_cip_check_route(struct kci_in route);
/* Say in the log what to change. */
void kci_cip_log_failure(const struct kci_cip_message *message, const struct kci_cip_open *request,
			 uint16_t failure);

/* cip_manager.c */

/* Find the request inside an Unconnected Send. Return: the status. */
uint8_t kci_cip_unwrap(struct kci_cip_message *message, struct kci_in *request);
unsigned int kci_cip_count(const struct kci_enip *enip, enum kci_cip_kind kind);
/* A packet with that number has come: the connection's timeout begins anew. */
void kci_cip_heard(struct kci_enip *enip, struct kci_cip_connection *connection, uint32_t sequence,
		   uint64_t now);
void kci_cip_close(struct kci_enip *enip, struct kci_cip_connection *connection);
/* Close the connections that have timed out. Return: when to do so next. */
uint64_t kci_cip_expire(struct kci_enip *enip, uint64_t now);

#endif /* KCI_GATEWAY_CIP_H */
