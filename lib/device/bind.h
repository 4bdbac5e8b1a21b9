/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Bindings join entries to the board's own inputs and outputs. This is what the device and its
 * profile see of them.
 */
#ifndef KCI_DEVICE_BIND_H
#define KCI_DEVICE_BIND_H

#include <linux/canopen.h>

#include <kcanopen/bind.h>

#include "device/profile.h"

#define KCI_MAX_BINDINGS 512

/* In place of a bit's number. */
#define KCI_WHOLE_ENTRY (-1)

#define KCI_SIGNAL_INPUT    (1U << 0)
#define KCI_SIGNAL_OUTPUT   (1U << 1)
#define KCI_SIGNAL_INVERTED (1U << 2) /* the bit is 0 while the signal is active */
#define KCI_SIGNAL_GPIO	    (1U << 3) /* only a GPIO line will do */
#define KCI_SIGNAL_OWN_SAFE (1U << 4) /* the profile decides the safe value: safe= is refused */
#define KCI_SIGNAL_COLOUR   (1U << 5) /* 0x00BBGGRR, for an LED */

/**
 * struct kci_signal - what the left side of a binding stands for
 * @name: as a profile offers it, or NULL for an entry that the user named
 * @index: object; 0 for an output that the profile drives with kci_signal_set()
 * @sub: sub-index
 * @bit: from 0, or KCI_WHOLE_ENTRY
 * @flags: KCI_SIGNAL_*
 */
struct kci_signal {
	const char *name;
	uint16_t index;
	uint8_t sub;
	int8_t bit;
	unsigned int flags;
};

enum kci_source {
	KCI_SOURCE_GPIO,
	KCI_SOURCE_IIO,
	KCI_SOURCE_HWMON,
	KCI_SOURCE_PWM,
	KCI_SOURCE_LED,
	KCI_SOURCES
};

enum kci_bind_option {
	KCI_BIND_INPUT,
	KCI_BIND_OUTPUT,
	KCI_BIND_ACTIVE_LOW,
	KCI_BIND_PULL_UP,
	KCI_BIND_PULL_DOWN,
	KCI_BIND_OPEN_DRAIN,
	KCI_BIND_DEBOUNCE,
	KCI_BIND_SAFE,
	KCI_BIND_SCALE,
	KCI_BIND_OFFSET,
	KCI_BIND_RAW,
	KCI_BIND_PERIOD,
	KCI_BIND_TIMEOUT,
	KCI_BIND_OPTIONS
};

#define KCI_MAX_BINDING 255 /* bytes of text */

/**
 * struct kci_binding - one TARGET=SOURCE:PLACE,OPTION...
 * @target: the left side
 * @text: the right side
 * @place: which line or channel of @source
 * @source: the kind of hardware
 * @given: bit n: enum kci_bind_option n was given
 * @debounce_ns: or 0
 * @period_ns: between two readings, or of a PWM; or 0
 * @timeout_ns: for one reading or writing; or 0
 * @scale: 1 unless given
 * @offset: added after @scale
 * @safe: in the entry's units; NAN to hold the last value
 * @signal: what @target stands for, once the device is checked. It then has one direction.
 * @about: for kco_device_binding()
 */
struct kci_binding {
	char target[KCI_MAX_BINDING + 1];
	char text[KCI_MAX_BINDING + 1];
	char place[KCI_MAX_BINDING + 1];
	enum kci_source source;
	unsigned int given;
	uint64_t debounce_ns;
	uint64_t period_ns;
	uint64_t timeout_ns;
	double scale;
	double offset;
	double safe;
	struct kci_signal signal;
	struct kco_binding about;
};

static inline bool kci_binding_has(const struct kci_binding *binding, enum kci_bind_option option)
{
	return binding->given & 1U << option;
}

static inline bool kci_binding_is_output(const struct kci_binding *binding)
{
	return binding->signal.flags & KCI_SIGNAL_OUTPUT;
}

/**
 * struct kci_bind_ops - a profile's part in bindings; every member is optional
 * @signals: the names that it offers, ending with an empty one. A binding that names the
 *	     entry and bit of one of them is that signal too.
 * @find: for names that no table can hold. Return: 1 after filling in @signal, 0 if @name is
 *	  not the profile's, or -errno.
 * @supply: give the node these readings, in place of kco_node_set()
 * @output: turn the entry's @value into the one that the hardware gets. If @safe, @value is
 *	    the binding's safe value. Return: the value, or NAN to leave the hardware alone.
 * @failed: the hardware of @binding has stopped working
 *
 * Of each hook, that of the outermost profile is called. The last three are not called for
 * GPIO lines, which the kernel serves.
 */
struct kci_bind_ops {
	const struct kci_signal *signals;
	int (*find)(struct kco_device *dev, const char *name, struct kci_signal *signal);
	int (*supply)(struct kco_device *dev, struct canopen_value *values, size_t count);
	double (*output)(struct kco_device *dev, const struct kci_binding *binding, double value,
			 bool safe);
	void (*failed)(struct kco_device *dev, const struct kci_binding *binding);
};

/* For profiles */

/* Return: binding @n, from 0, or NULL past the last. */
const struct kci_binding *kci_binding_at(const struct kco_device *dev, unsigned int n);

/*
 * Find out what each binding's target stands for. The device does so after its profile's
 * check, which may call this earlier.
 */
int kci_bindings_check(struct kco_device *dev);

/* Return: the binding of a profile's signal, or NULL. The bindings must have been checked. */
const struct kci_binding *kci_signal_binding(const struct kco_device *dev, const char *name);

/* Put "bind: TARGET=SOURCE: " before kco_error(). Return: @err. */
int kci_binding_fail(const struct kci_binding *binding, int err);

/* Read "ENTRY" or "ENTRY.BIT", with an address for ENTRY. Return: false if it is neither. */
bool kci_signal_from_address(const char *text, struct kci_signal *signal);

/* The least and the most that a type of number holds. */
void kci_type_range(unsigned int type, double *low, double *high);

/* For the device */

/* The key "bind". */
int kci_bind_key(struct kco_device *dev, const char *value);

/*
 * The bindings' turn at each hook of struct kci_profile. It comes after the profile's for check,
 * attach, stop, offline and close, and before it for open and start. Close follows any open.
 */
int kci_bindings_open(struct kco_device *dev);
int kci_bindings_attach(struct kco_device *dev);
int kci_bindings_start(struct kco_device *dev);
void kci_bindings_stop(struct kco_device *dev);
void kci_bindings_offline(struct kco_device *dev);
void kci_bindings_close(struct kco_device *dev);
void kci_bindings_release(struct kco_device *dev);

#endif /* KCI_DEVICE_BIND_H */
