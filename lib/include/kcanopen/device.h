/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A device is a node together with its owner's work: stored state, the bit rate, the
 * watchdog, taking over after a crash, and the behaviour of a profile.
 *
 * Make one, configure it, start it, and call kco_device_process() whenever its descriptor
 * is ready. All calls on a device belong to one thread at a time. A callback may call
 * anything but kco_device_process() and kco_device_free().
 */
#ifndef KCANOPEN_DEVICE_H
#define KCANOPEN_DEVICE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_device;
struct kco_dict;
struct kco_node;

/**
 * kco_profile_name() - list the profiles
 * @n: from 0
 *
 * Return: the name of profile @n, or NULL past the last.
 */
KCO_API const char *kco_profile_name(unsigned int n);

/**
 * kco_profile_summary() - describe a profile
 * @profile: its name
 *
 * Return: one line, or NULL with ENOENT if there is no such profile.
 */
KCO_API const char *kco_profile_summary(const char *profile);

#define KCO_KEY_REPEATS		 (1U << 0) /* each use adds to the earlier ones */
#define KCO_KEY_PATH		 (1U << 1) /* the value names a file or folder */
#define KCO_KEY_PATH_AFTER_COMMA (1U << 2) /* so does what follows its first comma */

/**
 * struct kco_key - a setting for kco_device_configure(); may grow at its end
 * @name: lower case, with hyphens
 * @argument: what the value looks like, such as "MS"; NULL for a switch, which takes yes or no
 * @help: one line
 * @flags: KCO_KEY_*
 */
struct kco_key {
	const char *name;
	const char *argument;
	const char *help;
	unsigned int flags;
};

/**
 * kco_profile_key() - list the settings of a profile
 * @profile: its name, or NULL for the settings that every device has
 * @n: from 0. The common settings come first.
 *
 * Return: the key, or NULL past the last.
 */
KCO_API const struct kco_key *kco_profile_key(const char *profile, unsigned int n);

/**
 * kco_device_new() - make a device of a profile
 * @profile: its name, in any case
 *
 * Return: the device, or NULL: ENOENT if there is no such profile.
 */
KCO_API struct kco_device *kco_device_new(const char *profile);

/**
 * kco_device_from_dict() - make a device that has no profile
 * @dict: its dictionary, which is copied
 *
 * Return: the device, or NULL with ENOMEM.
 */
KCO_API struct kco_device *kco_device_from_dict(const struct kco_dict *dict);

/**
 * kco_device_free() - take a device off the bus and free it
 * @device: may be NULL
 *
 * What is unsaved is saved first. The node is deleted, unless it holds output lines: then it
 * stays, to keep them at their safe levels.
 */
KCO_API void kco_device_free(struct kco_device *device);

/**
 * kco_device_configure() - change a setting, as a flag of kcanopend does
 * @device: a device that was not started
 * @key: the name of a struct kco_key
 * @value: as text
 *
 * Return: 0 or -errno: -ENOENT for a key that the device lacks, -EINVAL or -ERANGE for the value.
 */
KCO_API int kco_device_configure(struct kco_device *device, const char *key, const char *value);

/**
 * kco_device_dict() - a device's own dictionary
 * @device: the device
 *
 * Return: the dictionary, which may be changed until the device starts.
 */
KCO_API struct kco_dict *kco_device_dict(struct kco_device *device);

/**
 * kco_device_check() - check that the settings fit together, and complete the dictionary
 * @device: the device
 *
 * This needs no module.
 *
 * Return: 0, or -errno: -EINVAL or another error of a setting, which kco_error() names.
 */
KCO_API int kco_device_check(struct kco_device *device);

#define KCO_PRINT_JSON (1U << 8)
#define KCO_PRINT_CSV  (1U << 9)

/**
 * kco_profile_printout() - list the documents that a profile can print of a device
 * @profile: its name
 * @n: from 0
 *
 * Return: the document's name and help, or NULL past the last. Its flags say which of
 * KCO_PRINT_JSON and KCO_PRINT_CSV it has besides its usual form.
 */
KCO_API const struct kco_key *kco_profile_printout(const char *profile, unsigned int n);

/**
 * kco_device_print() - print a document of a device, as a --print flag of kcanopend does
 * @device: a configured device. Needs no module.
 * @name: from kco_profile_printout(), such as "map"
 * @format: 0 for the usual form, KCO_PRINT_JSON or KCO_PRINT_CSV
 * @out: where to write it
 *
 * Return: 0 or -errno: -ENOENT if the device has no such document, -ENOTSUP if that lacks
 * @format, or an error of kco_device_check() or of @out.
 */
KCO_API int kco_device_print(struct kco_device *device, const char *name, unsigned int format,
			     FILE *out);

/**
 * kco_device_id() - the node-ID that the settings give
 * @device: the device
 *
 * Return: 1 to 127, or CANOPEN_ID_UNCONFIGURED. A stored node-ID overrides it at the start.
 */
KCO_API unsigned int kco_device_id(const struct kco_device *device);

/**
 * kco_device_bitrate() - the bit rate that the settings give
 * @device: the device
 *
 * Return: bit/s, or 0 if the device takes the interface's. A stored rate overrides it at the start.
 */
KCO_API uint32_t kco_device_bitrate(const struct kco_device *device);

/**
 * typedef kco_device_node_fn - hear of each node of a device
 * @device: the device
 * @node: a new node that is about to go on the bus, or one that was taken over: claim, listen and
 *	  set values here. NULL when that node ends; its handle is closed afterwards.
 * @data: from kco_device_follow()
 *
 * Return: 0, or -errno to fail the start of @node.
 */
typedef int kco_device_node_fn(struct kco_device *device, struct kco_node *node, void *data);

/**
 * kco_device_follow() - keep a device going without its interface, as kcanopend does
 * @device: a device that was not started
 * @fn: called for each node, or NULL
 * @data: passed to @fn
 *
 * The device then waits for an interface that is missing at the start or goes later, gives it its
 * earlier settings, and makes a new node there. In between, the calls of kco_device_node()'s handle
 * fail with -ENODEV. The keys "watchdog" and "restart-ms" get their defaults.
 *
 * Return: 0, or -EBUSY after the start.
 */
KCO_API int kco_device_follow(struct kco_device *device, kco_device_node_fn *fn, void *data);

/**
 * kco_device_online() - whether a device has a node
 * @device: the device
 *
 * Return: false before the start, and while the device waits for its interface.
 */
KCO_API bool kco_device_online(const struct kco_device *device);

/**
 * kco_device_rescan() - have a waiting device take whichever interface has its configured name
 * @device: the device. If it has a node, nothing happens.
 *
 * Otherwise a device only returns to the adapter that it was on, since another one of that name
 * may be wired to another bus.
 */
KCO_API void kco_device_rescan(struct kco_device *device);

/**
 * kco_device_start() - check the settings, load the stored state and go on the bus
 * @device: the device
 *
 * Needs CAP_NET_ADMIN. If a device with the same name and settings has crashed and left
 * its node behind, that node is taken over without a boot-up.
 *
 * Return: 0, or -errno, after which the device can only be freed.
 */
KCO_API int kco_device_start(struct kco_device *device);

/**
 * kco_device_node() - the owner's handle, for values, listeners and claims
 * @device: the device
 *
 * The device dispatches its events and closes it. Leave the entries that the profile
 * claims, the watchdog and the kco_node_serve_*() services to the device.
 *
 * Return: the handle, or NULL before the start.
 */
KCO_API struct kco_node *kco_device_node(struct kco_device *device);

/**
 * kco_device_fd() - the descriptor to wait on for a device
 * @device: the device
 *
 * It is level-triggered. When it is readable, call kco_device_process().
 *
 * Return: a descriptor for poll(), the same for the device's life.
 */
KCO_API int kco_device_fd(const struct kco_device *device);

/**
 * kco_device_process() - do the work that is due
 * @device: a started device
 *
 * Never waits for events or for the disk.
 *
 * Return: 0 or -errno: -ENODEV once the node is deleted, as happens with its interface unless
 * kco_device_follow() was called.
 */
KCO_API int kco_device_process(struct kco_device *device);

/* @priority is LOG_ERR to LOG_INFO of <syslog.h>; @message one line without control characters. */
typedef void kco_log_fn(struct kco_device *device, int priority, const char *message, void *data);

/**
 * kco_device_on_log() - hear what a device has to report
 * @device: the device
 * @fn: the callback. Without one, warnings and errors go to stderr.
 * @data: passed to @fn
 */
KCO_API void kco_device_on_log(struct kco_device *device, kco_log_fn *fn, void *data);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_DEVICE_H */
