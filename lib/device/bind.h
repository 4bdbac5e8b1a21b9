/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Bindings join entries to the board's own inputs and outputs. This is what the device and its
 * profile see of them.
 */
#ifndef KCI_DEVICE_BIND_H
#define KCI_DEVICE_BIND_H

#include <linux/canopen_lines.h>

#include <kcanopen/bind.h>

#include "device/profile.h"

#define KCI_MAX_BINDINGS 512

/* The error of a binding that has failed: "device hardware", with its number added to the cause. */
#define KCI_EMCY_BINDING  0x5000
#define KCI_CAUSE_BINDING 0xfd00

/* Full brightness, and a full duty cycle. */
#define KCI_PERCENT 100.0

/* In place of a bit's number. */
#define KCI_WHOLE_ENTRY (-1)

#define KCI_SIGNAL_INPUT    (1U << 0)
#define KCI_SIGNAL_OUTPUT   (1U << 1)
#define KCI_SIGNAL_INVERTED (1U << 2) /* the bit is 0 while the signal is active */
#define KCI_SIGNAL_GPIO	    (1U << 3) /* only a GPIO line will do */
#define KCI_SIGNAL_OWN_SAFE (1U << 4) /* the profile decides the safe value: safe= is refused */
#define KCI_SIGNAL_COLOUR   (1U << 5) /* 0x00BBGGRR, for an LED */
#define KCI_SIGNAL_TRIGGER  (1U << 6) /* an LED that the kernel drives */
#define KCI_SIGNAL_VIRTUAL \
	(1U << 7) /* an output bit that is a line even if nothing is bound to it */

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
	KCI_BIND_OPEN_SOURCE,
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
 * @declare: a binding has just been given, for a profile that builds its dictionary from them.
 *	     Its signal is not known yet. A failure drops it.
 * @find: for names that no table can hold. Return: 1 after filling in @signal, 0 if @name is
 *	  not the profile's, or -errno.
 * @line: amend the description of a line, which has been filled in from its binding
 * @supply: give the node these readings, in place of kco_node_set()
 * @safe: Return: the safe value of an output at present, or NAN to hold it
 * @failed: the hardware of @binding has stopped working
 *
 * Of each hook, that of the outermost profile is called. The last three are not called for
 * GPIO lines, which the kernel serves.
 */
struct kci_bind_ops {
	const struct kci_signal *signals;
	int (*declare)(struct kco_device *dev, const struct kci_binding *binding);
	int (*find)(struct kco_device *dev, const char *name, struct kci_signal *signal);
	void (*line)(struct kco_device *dev, const struct kci_signal *signal,
		     struct canopen_line *line);
	int (*supply)(struct kco_device *dev, struct canopen_value *values, size_t count);
	double (*safe)(struct kco_device *dev, const struct kci_binding *binding);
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

/* Return: 1 if the signal's line is on, 0 if it is off, or NAN if the node does not tell. */
double kci_line_level(struct kco_device *dev, const struct kci_signal *signal);

/* Put "bind: TARGET=SOURCE: " before kco_error(). Return: @err. */
int kci_binding_fail(const struct kci_binding *binding, int err);

/* Read "ENTRY" or "ENTRY.BIT", with an address for ENTRY. Return: false if it is neither. */
bool kci_signal_from_address(const char *text, struct kci_signal *signal);

/* Return: false unless @text is a finite number. */
bool kci_read_real(const char *text, double *number);

/* Return: 0, or -ERANGE if the signal cannot have that safe value. */
int kci_signal_check_safe(const struct kco_device *dev, const struct kci_signal *signal,
			  const char *name, double safe);

/* The least and the most that a type of number holds. */
void kci_type_range(unsigned int type, double *low, double *high);

/* Return: the nearest that the signal's entry can hold; for NAN, CANOPEN_VALUE_NO_DATA. */
struct canopen_value kci_signal_pack(const struct kco_device *dev, const struct kci_signal *signal,
				     double number);

/* Drive what is bound to a signal without an entry: a colour, or a brightness in percent. */
void kci_signal_set(struct kco_device *dev, const char *name, double value);

/* Have the kernel give an entry this value after a fault, or with NAN leave it alone. */
int kci_signal_set_safe(struct kco_device *dev, const struct kci_signal *signal, double safe);

/* Have the kernel take an entry's value away when the owner is lost. */
int kci_input_lapses(struct kco_device *dev, uint16_t index, uint8_t sub);

/* What &kci_bind_ops.safe returns has changed. */
int kci_bindings_renew_safe(struct kco_device *dev);

/* For the device */

/* The key "bind". */
int kci_bind_key(struct kco_device *dev, const char *value);

/* Every device has these hooks, after those of its profile. */
extern const struct kci_profile kci_bind_hooks;

#endif /* KCI_DEVICE_BIND_H */
