/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application's side of the profile "burkert", and of those that extend it.
 *
 * On any other device these calls give -ENOTSUP. Those that need the node give -ENOTCONN
 * before kco_device_start().
 */
#ifndef KCANOPEN_BURKERT_H
#define KCANOPEN_BURKERT_H

#include <stdbool.h>
#include <stdint.h>

#include <kcanopen/device.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Process values */

#define KCO_BURKERT_MAX_VALUES 64     /* of each kind */
#define KCO_BURKERT_SENSORS    0x2500 /* value n is sub-index 1 of this object plus n */
#define KCO_BURKERT_CONTROLS   0x2540

/**
 * kco_burkert_add_sensor() - declare the next sensor value, before the start
 * @device: the device. The first declaration replaces its default values of that kind.
 * @name: for the dictionary
 * @type: enum canopen_type: an integer or real of up to four bytes
 * @precision: for sub-index 6
 *
 * Return: the value's number, from 0, or -errno: -ENOSPC past KCO_BURKERT_MAX_VALUES.
 */
KCO_API int kco_burkert_add_sensor(struct kco_device *device, const char *name, unsigned int type,
				   double precision);

/**
 * kco_burkert_add_control() - declare the next control value, before the start
 * @device: the device. The first declaration replaces its default values of that kind.
 * @name: for the dictionary
 * @type: enum canopen_type: an integer or real of up to four bytes
 * @precision: for sub-index 6
 *
 * Return: the value's number, from 0, or -errno: -ENOSPC past KCO_BURKERT_MAX_VALUES.
 */
KCO_API int kco_burkert_add_control(struct kco_device *device, const char *name, unsigned int type,
				    double precision);

/**
 * kco_burkert_set_sensor() - supply a sensor value
 * @device: the device
 * @n: its number, from 0
 * @value: rounded if its type is an integer
 *
 * Return: 0, or -errno: -ENOENT if there is no such value, -ERANGE if it does not fit.
 */
KCO_API int kco_burkert_set_sensor(struct kco_device *device, unsigned int n, double value);

typedef void kco_control_fn(struct kco_device *device, unsigned int n, double value, void *data);

/**
 * kco_burkert_on_control() - hear of control values
 * @device: the device
 * @fn: the callback
 * @data: passed to @fn
 *
 * Each is told when it is written, and all are at the start and after a node reset.
 *
 * Return: 0, or -ENOTSUP on a device of another profile.
 */
KCO_API int kco_burkert_on_control(struct kco_device *device, kco_control_fn *fn, void *data);

/* The device's health. The numbers are the sub-indices of 0x2004. */
enum kco_measurement {
	KCO_MEASURE_TEMPERATURE = 0x02,	     /* K */
	KCO_MEASURE_SUPPLY_VOLTAGE = 0x03,   /* V */
	KCO_MEASURE_CURRENT = 0x0a,	     /* A */
	KCO_MEASURE_BATTERY_VOLTAGE = 0x10,  /* V */
	KCO_MEASURE_VOLTAGE_DROPS = 0x11,    /* since the last boot */
	KCO_MEASURE_ACTUATOR_VOLTAGE = 0x13, /* V */
};

/**
 * kco_burkert_measure() - supply a measurement of the device's health
 * @device: the device
 * @what: the quantity that was measured
 * @value: in the unit that @what has
 *
 * The profile keeps the extremes.
 *
 * Return: 0, or -errno: -ENOENT for @what, -EINVAL for @value.
 */
KCO_API int kco_burkert_measure(struct kco_device *device, enum kco_measurement what, double value);

/* NAMUR NE 107 */

enum kco_namur {
	KCO_NAMUR_NORMAL,
	KCO_NAMUR_DIAGNOSTICS,
	KCO_NAMUR_MAINTENANCE,
	KCO_NAMUR_OUT_OF_SPECIFICATION,
	KCO_NAMUR_FUNCTION_CHECK,
	KCO_NAMUR_FAILURE,
};

/**
 * kco_burkert_raise() - make an event active: status, EMCY, logbook and LED follow
 * @device: the device
 * @code: the EMCY code, not 0, which also names the event
 * @status: its class, above KCO_NAMUR_NORMAL
 * @text: for the logbook, which keeps 120 bytes of it; may be NULL
 *
 * Raising an active event again does nothing, unless its class changes.
 *
 * Return: 0 or -errno: -ENOSPC past CANOPEN_MAX_ERRORS.
 */
KCO_API int kco_burkert_raise(struct kco_device *device, uint16_t code, enum kco_namur status,
			      const char *text);

/**
 * kco_burkert_clear() - end an event
 * @device: the device
 * @code: as it was raised
 *
 * Return: 0, or -errno: -ENOENT if that event is not active.
 */
KCO_API int kco_burkert_clear(struct kco_device *device, uint16_t code);

/**
 * kco_burkert_status() - the device's NAMUR status
 * @device: the device
 *
 * Return: the highest enum kco_namur of the active events, or -ENOTSUP on a device of another
 * profile.
 */
KCO_API int kco_burkert_status(struct kco_device *device);

/* The status LED */

enum kco_valve {
	KCO_VALVE_CLOSED,
	KCO_VALVE_BETWEEN,
	KCO_VALVE_OPEN,
};

/**
 * kco_burkert_set_valve() - tell the LED's valve modes where the valve is
 * @device: the device
 * @position: until this is called, it counts as between
 *
 * Return: 0, or -errno: -EINVAL for @position, -ENOTSUP on a device of another profile.
 */
KCO_API int kco_burkert_set_valve(struct kco_device *device, enum kco_valve position);

/* @colour is 0x00BBGGRR, and 0 is dark. */
typedef void kco_led_fn(struct kco_device *device, uint32_t colour, bool flashing, void *data);

/**
 * kco_burkert_on_led() - hear what the LED is to show, at the start and at each change
 * @device: the device
 * @fn: the callback
 * @data: passed to @fn
 *
 * Return: 0, or -ENOTSUP on a device of another profile.
 */
KCO_API int kco_burkert_on_led(struct kco_device *device, kco_led_fn *fn, void *data);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_BURKERT_H */
