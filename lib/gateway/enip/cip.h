/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CIP, the protocol that EtherNet/IP carries. kcanopen-enip.eds repeats these numbers. */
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

enum kci_cip_assembly {
	CIP_ASSEMBLY_INPUT = 100,
	CIP_ASSEMBLY_OUTPUT = 150,
	CIP_ASSEMBLY_CONFIGURATION = 151,
	CIP_ASSEMBLY_HEARTBEAT = 198,
};

enum kci_cip_class {
	CIP_CLASS_IDENTITY = 0x01,
	CIP_CLASS_ROUTER = 0x02,
	CIP_CLASS_ASSEMBLY = 0x04,
	CIP_CLASS_MANAGER = 0x06,
	CIP_CLASS_GATEWAY = 0xc7,
};

enum kci_cip_service {
	CIP_GET_ALL = 0x01,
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
	CIP_BAD_PARAMETER = 0x20,
	CIP_BAD_PATH_SIZE = 0x26,
};

/* Logical segments, in their 8-bit form. */
enum kci_cip_segment {
	CIP_SEGMENT_CLASS = 0x20,
	CIP_SEGMENT_INSTANCE = 0x24,
	CIP_SEGMENT_POINT = 0x2c,
	CIP_SEGMENT_ATTRIBUTE = 0x30,
};

/* One request, and its reply as it grows. */
struct kci_cip_message {
	struct kci_enip *enip;
	struct kci_client *client;
	/* For a cyclic connection, should the request open one. */
	struct kci_enip_ends ends;
	bool connected;

	uint8_t service;
	uint32_t class;
	uint32_t instance;
	uint32_t attribute;
	struct kci_in data;

	/* The status's extra word, or 0. */
	uint16_t extra;
	struct kci_out reply;
};

/* cip.c */

/* Answer @request. Of @message, the caller fills in the first four members. */
void kci_cip_serve(struct kci_cip_message *message, struct kci_in request, struct kci_out *out);
/* Take the next segment of @path if it is a logical one of @type, of any width. */
bool kci_cip_segment(struct kci_in *path, uint8_t type, uint32_t *number);
/* Attributes 1 to 7 of the Identity object. */
void kci_cip_put_identity(const struct kci_enip *enip, struct kci_out *out);
void kci_cip_put_image(const struct kci_enip *enip, enum kci_direction direction,
		       struct kci_out *out);

/* cip_manager.c. Return: the status. */

uint8_t kci_cip_manager(struct kci_cip_message *message);
/* Find the request inside an Unconnected Send. */
uint8_t kci_cip_unwrap(struct kci_cip_message *message, struct kci_in *request);
void kci_cip_close(struct kci_enip *enip, struct kci_cip_connection *connection);

#endif /* KCI_GATEWAY_CIP_H */
