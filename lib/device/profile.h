/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a profile is, and what the device offers it. */
#ifndef KCI_PROFILE_H
#define KCI_PROFILE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <syslog.h>

#include <kcanopen/device.h>

#include "internal.h"

struct kci_bind_ops;
struct kco_config;
struct kco_request;

#ifndef container_of
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#endif

/* Define the string @symbol as the content of @path, which starts at the top of the tree. */
#define KCI_EMBED(symbol, path)                                             \
	__asm__(".pushsection .rodata\n" #symbol ": .incbin \"" path "\"\n" \
		".byte 0\n.popsection");                                    \
	extern const char symbol[] __attribute__((visibility("hidden")))

/* A switch that is given without a value gets "yes". The key's name is added to an error. */
struct kci_key {
	struct kco_key about;
	int (*set)(struct kco_device *dev, const char *value);
};

/*
 * Printouts, and keys that are put together from several tables: both are found by name. Only the
 * outermost profile's count. Past the last, @n gives NULL. A printout's flags say which of
 * KCO_PRINT_JSON and KCO_PRINT_CSV @format may be besides 0.
 */
struct kci_extras {
	const struct kco_key *(*key)(unsigned int n);
	int (*set)(struct kco_device *dev, const char *name, const char *value);
	const struct kco_key *(*printout)(unsigned int n);
	int (*print)(struct kco_device *dev, const char *name, FILE *out, unsigned int format);
};

/* What can go wrong around a profile. Each lasts until the next successful save. */
enum kci_fault {
	KCI_FAULT_STORAGE,  /* a save failed, or the stored state was damaged */
	KCI_FAULT_SETTINGS, /* a stored value or bit rate cannot be used */
	KCI_FAULT_ADDRESS,  /* the stored node-ID is taken */
	KCI_FAULTS
};

/**
 * struct kci_profile - a dictionary and the behaviour behind it
 * @name: for kco_device_new()
 * @summary: one line
 * @base: the profile that this one extends, or NULL
 * @eds: the text of a whole EDS file, or NULL for that of @base
 * @size: bytes of zeroed state, see kci_profile_data()
 * @keys: settings besides those of @base, ending with an empty one; or NULL
 * @bind: its signals and its part in bindings, see bind.h; or NULL
 * @extras: more keys, and what kco_device_print() offers; or NULL
 * @init: set defaults; may change kco_device_dict() and kci_device_config()
 * @vet_default: the key "set" has changed an entry's default: refuse it if it would be ignored
 * @check: all keys are set: check them together and complete the dictionary. May be
 *	   called more than once, and without a module.
 * @open: the stored state is loaded, and there is no node yet. Open what has to work without
 *	  one, such as sockets.
 * @attach: the node is owned and has its stored values, but is not yet on the bus unless it
 *	    was taken over. Claim and listen here, so that a failure leaves no trace.
 * @start: the node is on the bus, and its live values are loaded
 * @stop: the node is about to be deleted, or has been; only follows a successful start
 * @offline: the device runs without a node, because its interface is missing or no node could
 *	     be started there. May be called again before the next @start.
 * @close: the device ends; follows the last @stop, and also an @open that failed
 * @release: free the state, at whatever stage it is
 * @transient: true for a writable entry that 0x1010 must not save
 * @fault: show a fault on the bus; the outermost profile that has this hook decides
 *
 * Every hook is optional. Those of @base run first, but last from @stop to @release.
 *
 * A device outlives its interface, and gets a new node when that returns. So @attach, @start and
 * @stop run once for each node, and no listener, request or transfer may be kept from one to the
 * next. From @open on there is always a handle; without a node, its calls fail with -ENODEV.
 * Timers and watches go on.
 */
struct kci_profile {
	const char *name;
	const char *summary;
	const struct kci_profile *base;
	const char *eds;
	size_t size;
	const struct kci_key *keys;
	const struct kci_bind_ops *bind;
	const struct kci_extras *extras;
	int (*init)(struct kco_device *dev);
	int (*vet_default)(struct kco_device *dev, const struct kco_entry *entry);
	int (*check)(struct kco_device *dev);
	int (*open)(struct kco_device *dev);
	int (*attach)(struct kco_device *dev);
	int (*start)(struct kco_device *dev);
	void (*stop)(struct kco_device *dev);
	void (*offline)(struct kco_device *dev);
	void (*close)(struct kco_device *dev);
	void (*release)(struct kco_device *dev);
	bool (*transient)(uint16_t index, uint8_t sub);
	void (*fault)(struct kco_device *dev, enum kci_fault fault, bool active);
};

/* Return: the state of @profile, or NULL with ENOTSUP if the device does not have it. */
void *kci_profile_data(struct kco_device *dev, const struct kci_profile *profile);

/* The same, but NULL with ENOTCONN while the device has no node. */
void *kci_profile_running(struct kco_device *dev, const struct kci_profile *profile);

/* The settings that the node will be created with. */
struct kco_config *kci_device_config(struct kco_device *dev);

bool kci_device_simulated(const struct kco_device *dev);

/* True if the node was already running: its values, errors and NMT state are not fresh. */
bool kci_device_taken_over(const struct kco_device *dev);

/* True if the device has had a node before this one, which is therefore no power-on. */
bool kci_device_returned(const struct kco_device *dev);

/* True from the @start of a node until its @stop. */
bool kci_device_online(const struct kco_device *dev);

/* What the interface is called now. */
const char *kci_device_interface(const struct kco_device *dev);

/* The node holds outputs: leave it behind at the end, as one that has lost its owner. */
void kci_device_keep_node(struct kco_device *dev);

/* Control characters are escaped. */
void kci_log(struct kco_device *dev, int priority, const char *format, ...) KCI_PRINTF(3, 4);

/* Values of keys. Numbers are decimal unless they have 0x. */
int kci_parse_switch(const char *text, bool *on);
int kci_parse_number(const char *text, uint32_t low, uint32_t high, uint32_t *number);

/*
 * A kco_request_fn for the writes of an entry that is stored whenever it is written, with
 * the device as @data. It answers once the value is on disk, or aborts.
 */
void kci_store_on_write(struct kco_node *node, struct kco_request *request, void *data);

/* Hears how a save has ended: 0 once it is on disk, or -errno. */
typedef void kci_saved_fn(struct kco_device *dev, int err, void *data);

/* The same as a step of a profile's own callback. @done follows the answer of a save. */
void kci_store_request(struct kco_device *dev, struct kco_request *request, kci_saved_fn *done,
		       void *data);

/*
 * Store a value, in bus order, for resets and restarts; the live one stays. A failure is
 * logged and shown on the bus. Return: 0 if the save is under way, or -errno.
 */
int kci_store_value(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
		    size_t size);

/* The same. If this returns 0, @done runs once, perhaps before the return. */
int kci_store_value_then(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
			 size_t size, kci_saved_fn *done, void *done_data);

/* Descriptors and timers, served by kco_device_process(). Embed these in the profile's state. */

struct kci_watch {
	int fd;
	void (*ready)(struct kci_watch *watch, uint32_t events);
};

/* Begin watching for EPOLLIN or EPOLLOUT, level-triggered, or change @events. */
int kci_watch_set(struct kco_device *dev, struct kci_watch *watch, uint32_t events);

/* Call this before closing the descriptor. Any callback may then free @watch. */
void kci_watch_remove(struct kco_device *dev, struct kci_watch *watch);

/* Zero it and set @expired. A timer fires once, and may be started again from its callback. */
struct kci_timer {
	void (*expired)(struct kci_timer *timer);
	uint64_t deadline;
	struct kci_timer *next;
	bool pending;
};

/* Milliseconds of CLOCK_MONOTONIC. */
uint64_t kci_device_now(const struct kco_device *dev);

/* Start or move a timer: to @ms from now, or to a time of kci_device_now(). */
void kci_timer_start(struct kco_device *dev, struct kci_timer *timer, uint32_t ms);
void kci_timer_start_at(struct kco_device *dev, struct kci_timer *timer, uint64_t deadline);
void kci_timer_stop(struct kco_device *dev, struct kci_timer *timer);

#endif /* KCI_PROFILE_H */
