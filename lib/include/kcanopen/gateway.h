/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application's side of the profile "gateway", which extends "burkert".
 *
 * The application has the fields that a controller has, and so can route calls itself or
 * be the front end of another fieldbus. On any other device these calls give -ENOTSUP.
 */
#ifndef KCANOPEN_GATEWAY_H
#define KCANOPEN_GATEWAY_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <kcanopen/device.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KCO_GATEWAY_ROUTE_INDEX	  0x3c31
#define KCO_GATEWAY_CONTROL_INDEX 0x3c32
#define KCO_GATEWAY_MAX_TEXT	  255

/**
 * enum kco_gateway_field - sub-indices 1 to 6 of 0x3C31, then 1 and 2 of 0x3C32
 * @KCO_GATEWAY_TARGET: KCO_ROUTE_TARGET(), plus KCO_ROUTE_WRITE for a write
 * @KCO_GATEWAY_LENGTH: how many bytes to write
 * @KCO_GATEWAY_VALUE: a value of up to four bytes
 * @KCO_GATEWAY_TEXT: a longer one
 * @KCO_GATEWAY_RESULT: enum kco_route_result, or KCO_ROUTE_RUNNING; read-only
 * @KCO_GATEWAY_CALL: KCO_ROUTE_EXECUTE or KCO_ROUTE_CANCEL
 * @KCO_GATEWAY_CONTROL_MODE: KCO_CONTROL_*
 * @KCO_GATEWAY_CONTROL_WORD: target | NMT command << 8, perhaps with KCO_CONTROL_RUN
 */
enum kco_gateway_field {
	KCO_GATEWAY_TARGET = 1,
	KCO_GATEWAY_LENGTH,
	KCO_GATEWAY_VALUE,
	KCO_GATEWAY_TEXT,
	KCO_GATEWAY_RESULT,
	KCO_GATEWAY_CALL,
	KCO_GATEWAY_CONTROL_MODE,
	KCO_GATEWAY_CONTROL_WORD,
};

#define KCO_ROUTE_TARGET(index, sub, node_id) ((uint32_t)(index) << 16 | (sub) << 8 | (node_id))
#define KCO_ROUTE_WRITE			      0x80U
#define KCO_ROUTE_CANCEL		      0
#define KCO_ROUTE_EXECUTE		      1
#define KCO_ROUTE_RUNNING		      0xffffffffU

/* The manual's page on the gateway gives the cause of each. */
enum kco_route_result {
	KCO_ROUTE_DONE = 0x00,
	KCO_ROUTE_GENERAL = 0x02,
	KCO_ROUTE_NO_SUB = 0x04,
	KCO_ROUTE_ACCESS = 0x05,
	KCO_ROUTE_TOO_HIGH = 0x06,
	KCO_ROUTE_TOO_LOW = 0x07,
	KCO_ROUTE_TOO_LONG = 0x09,
	KCO_ROUTE_TOO_SHORT = 0x0a,
	KCO_ROUTE_NO_MAPPING = 0x0b,
	KCO_ROUTE_PDO_TOO_LONG = 0x0c,
	KCO_ROUTE_VALUE = 0x0d,
	KCO_ROUTE_TOGGLE = 0x0e,
	KCO_ROUTE_NO_OBJECT = 0x0f,
	KCO_ROUTE_LOCAL = 0x10,
	KCO_ROUTE_SERVICE = 0x11,
	KCO_ROUTE_LOAD = 0x12,
	KCO_ROUTE_SAVE = 0x13,
	KCO_ROUTE_DEVICE_INTERNAL = 0x14,
	KCO_ROUTE_NO_RESOURCE = 0x15,
	KCO_ROUTE_NOT_EXECUTED = 0x16,
	KCO_ROUTE_DEVICE_STATE = 0x18,
	KCO_ROUTE_RANGE = 0x19,
	KCO_ROUTE_SEQUENCE = 0x1a,
	KCO_ROUTE_BLOCK_SIZE = 0x1b,
	KCO_ROUTE_CRC = 0x1c,
	KCO_ROUTE_SPECIFIER = 0x1d,
	KCO_ROUTE_WRITE_ONLY = 0x1e,
	KCO_ROUTE_READ_ONLY = 0x1f,
	KCO_ROUTE_MEMORY = 0x20,
	KCO_ROUTE_NO_DATA = 0x21,
	KCO_ROUTE_TIMEOUT = 0x22,
	KCO_ROUTE_CANCELLED = 0x32,
	KCO_ROUTE_PARAMETER = 0x33,
	KCO_ROUTE_INTERNAL = 0x34,
	KCO_ROUTE_SEND = 0x35,
	KCO_ROUTE_GATEWAY_STATE = 0x36,
	KCO_ROUTE_LENGTH = 0x37,
	KCO_ROUTE_CHANNEL_BUSY = 0x3d,
	KCO_ROUTE_ACTIVE = 0x3f,
	KCO_ROUTE_NOT_ACTIVE = 0xfe,
	KCO_ROUTE_NO_NODE = 0xff,
};

/* Control Mode: one start condition, and the LEDs that are to ignore a lost controller. */
#define KCO_CONTROL_START_AUTO	    0U
#define KCO_CONTROL_START_CONNECTED 1U
#define KCO_CONTROL_START_MANUAL    2U
#define KCO_CONTROL_KEEP_SWITCH_LED (1U << 16)
#define KCO_CONTROL_KEEP_NAMUR_LED  (1U << 17)

/* Control Word */
#define KCO_CONTROL_GATEWAY 0x00U
#define KCO_CONTROL_ALL	    0xffU
#define KCO_CONTROL_RUN	    (1U << 24)

/**
 * kco_gateway_get() - read any field but the text
 * @device: the device
 * @field: the field
 * @number: out: its value
 *
 * Return: 0, or -errno: -EINVAL for @field, -ENOTCONN before the start.
 */
KCO_API int kco_gateway_get(struct kco_device *device, enum kco_gateway_field field,
			    uint32_t *number);

/**
 * kco_gateway_set() - write any field but the text and the result
 * @device: a started gateway
 * @field: the field
 * @number: its new value
 *
 * A call runs in kco_device_process(), until the result is no longer KCO_ROUTE_RUNNING.
 * Each call, from any front end, undoes kco_sdo_set_timeout() on the device's handle.
 *
 * Return: 0 or -errno: -EINVAL for a bad value, -EBUSY if another call runs or a cyclic
 * connection has the Control Word, -EIO if a command was not sent or the mode not stored.
 */
KCO_API int kco_gateway_set(struct kco_device *device, enum kco_gateway_field field,
			    uint32_t number);

/**
 * kco_gateway_get_text() - read the route function's text
 * @device: the device
 * @text: out: the text, without a NUL
 * @size: bytes at @text
 *
 * Return: its length, or -errno: -ERANGE past @size.
 */
KCO_API ssize_t kco_gateway_get_text(struct kco_device *device, void *text, size_t size);

/**
 * kco_gateway_set_text() - write the route function's text
 * @device: the device
 * @text: the bytes
 * @size: how many
 *
 * Return: 0, or -errno: -EMSGSIZE past KCO_GATEWAY_MAX_TEXT.
 */
KCO_API int kco_gateway_set_text(struct kco_device *device, const void *text, size_t size);

#define KCO_GATEWAY_CONNECTED  (1U << 0) /* a controller is connected */
#define KCO_GATEWAY_LOST       (1U << 1) /* one was, and is no longer */
#define KCO_GATEWAY_SWITCH_LED (1U << 2) /* the switch LED is to show the loss */
#define KCO_GATEWAY_FAILURE    (1U << 3) /* the loss is a NAMUR failure */

/**
 * kco_gateway_status() - whether the gateway has a controller
 * @device: the device
 *
 * Return: KCO_GATEWAY_CONNECTED and its kin, or -errno: -ENOTCONN before the start.
 */
KCO_API int kco_gateway_status(struct kco_device *device);

typedef void kco_gateway_fn(struct kco_device *device, unsigned int status, void *data);

/**
 * kco_gateway_on_status() - hear of each change of kco_gateway_status()
 * @device: the device
 * @fn: the callback
 * @data: passed to @fn
 *
 * This may be called before the start.
 *
 * Return: 0, or -ENOTSUP on a device of another profile.
 */
KCO_API int kco_gateway_on_status(struct kco_device *device, kco_gateway_fn *fn, void *data);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_GATEWAY_H */
