/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Errors, and the protocol's numbers in words.
 *
 * A function returns 0 or a count, or -errno; one that returns an object gives
 * NULL and sets errno. Either way kco_error() then says what went wrong.
 */
#ifndef KCANOPEN_ERROR_H
#define KCANOPEN_ERROR_H

#include <stdint.h>

#include <linux/canopen.h>
#include <linux/canopen_netlink.h>

#define KCO_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

/**
 * kco_version() - the version of the library that is running
 *
 * Return: a static string such as "0.2.0": major, minor and patch number.
 */
KCO_API const char *kco_version(void);

/**
 * kco_error() - why this thread's last failed call failed
 *
 * Return: one line without control characters, valid until the next failure.
 */
KCO_API const char *kco_error(void);

/**
 * kco_abort_text() - an SDO abort code in words
 * @code: CANOPEN_ABORT_*
 *
 * Return: a lower-case phrase; "unknown abort code" if CiA 301 has none.
 */
KCO_API const char *kco_abort_text(uint32_t code);

/**
 * kco_state_name() - an NMT state in words
 * @state: enum canopen_state
 *
 * Return: "initialising", "pre-operational", "operational", "stopped" or "unknown".
 */
KCO_API const char *kco_state_name(unsigned int state);

/**
 * kco_access_name() - an access type as an EDS file spells it
 * @access: enum canopen_access
 *
 * Return: "ro", "wo", "rw", "rwr", "rww", "const" or "unknown".
 */
KCO_API const char *kco_access_name(unsigned int access);

/**
 * kco_type_name() - a data type as CiA 301 spells it
 * @type: enum canopen_type
 *
 * Return: "UNSIGNED16" and the like, or "unknown".
 */
KCO_API const char *kco_type_name(unsigned int type);

/**
 * kco_type_from_name() - the data type that a user means
 * @name: in any case, a name of kco_type_name() or one of bool, i8 to i64, u8 to
 *	  u64, r32, f32, float, r64, f64, double, string, vs, bytes, os and us
 *
 * Return: enum canopen_type, or -EINVAL.
 */
KCO_API int kco_type_from_name(const char *name);

/**
 * kco_type_size() - the length of a data type on the bus
 * @type: enum canopen_type
 *
 * Return: 1 to 8 bytes for a number or a time, 0 for a string or domain, or -EINVAL.
 */
KCO_API int kco_type_size(unsigned int type);

/**
 * enum kco_kind - data types that differ only in length
 * @KCO_KIND_NONE: not a data type
 * @KCO_KIND_BOOLEAN: BOOLEAN
 * @KCO_KIND_SIGNED: INTEGER8 to INTEGER64
 * @KCO_KIND_UNSIGNED: UNSIGNED8 to UNSIGNED64
 * @KCO_KIND_REAL: REAL32 and REAL64
 * @KCO_KIND_TIME: TIME_OF_DAY and TIME_DIFFERENCE
 * @KCO_KIND_TEXT: VISIBLE_STRING and UNICODE_STRING
 * @KCO_KIND_BYTES: OCTET_STRING and DOMAIN
 */
enum kco_kind {
	KCO_KIND_NONE,
	KCO_KIND_BOOLEAN,
	KCO_KIND_SIGNED,
	KCO_KIND_UNSIGNED,
	KCO_KIND_REAL,
	KCO_KIND_TIME,
	KCO_KIND_TEXT,
	KCO_KIND_BYTES,
};

/**
 * kco_type_kind() - classify a data type
 * @type: enum canopen_type
 *
 * Return: its kind.
 */
KCO_API enum kco_kind kco_type_kind(unsigned int type);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_ERROR_H */
