// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making and freeing a device, and what it tells its profile and its application. */

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <kcanopen/config.h>
#include <kcanopen/node.h>

#include "device/device.h"

#define MAX_MESSAGE 1024

/* Takes over @dict, which may be NULL after a failure. */
static struct kco_device *device_around(struct kco_dict *dict)
{
	struct kco_device *dev;

	if (!dict)
		return NULL;
	dev = calloc(1, sizeof(*dev));
	if (!dev) {
		kco_dict_free(dict);
		kci_no_memory();
		return NULL;
	}
	dev->dict = dict;
	kci_saver_init(&dev->saver);
	if (!kci_loop_init(&dev->loop) && kco_dict_complete(dict) >= 0)
		dev->config = kco_config_new();
	if (!dev->config) {
		kco_device_free(dev);
		return NULL;
	}
	return dev;
}

static int add_layer(struct kco_device *dev, const struct kci_profile *profile)
{
	void *data = calloc(1, profile->size ?: 1);

	if (!data)
		return kci_no_memory();
	dev->layers[dev->depth] = profile;
	dev->data[dev->depth++] = data;
	return profile->init ? profile->init(dev) : 0;
}

struct kco_device *kci_device_of_layers(const char *name, const struct kci_profile *const *layers,
					int depth)
{
	struct kco_device *dev;
	const char *eds = "";

	for (int i = 0; i < depth; i++)
		eds = layers[i]->eds ?: eds;
	dev = device_around(kco_eds_parse(name, eds, strlen(eds), 0, NULL, NULL));
	if (dev && kci_identity_init(dev)) {
		kco_device_free(dev);
		return NULL;
	}
	for (int i = 0; dev && i < depth; i++) {
		if (add_layer(dev, layers[i])) {
			kco_device_free(dev);
			return NULL;
		}
	}
	return dev;
}

/* An EDS that names no bit rate at all is taken to allow every one. */
static void allow_listed_bitrates(struct kco_device *dev)
{
	uint16_t mask = 0;

	for (unsigned int index = 0; index < 8 * sizeof(mask); index++) {
		const char *listed;
		char key[32];

		if (!kci_bitrate_of(index))
			continue;
		snprintf(key, sizeof(key), "BaudRate_%u", kci_bitrate_of(index) / 1000);
		listed = kco_dict_info(dev->dict, "DeviceInfo", key);
		if (listed && strtoul(listed, NULL, 0))
			mask |= 1U << index;
	}
	if (mask)
		kco_config_set_bitrates(dev->config, mask);
}

struct kco_device *kco_device_from_dict(const struct kco_dict *dict)
{
	struct kco_device *dev = device_around(kco_dict_copy(dict));

	if (!dev)
		return NULL;
	dev->switches.node_id = kco_dict_node_id(dict);
	dev->switches.factory_bitrate = kco_dict_bitrate(dict);
	allow_listed_bitrates(dev);
	return dev;
}

void kco_device_free(struct kco_device *dev)
{
	int saved = errno;

	if (!dev)
		return;
	kci_device_halt(dev);
	kci_hooks_down(dev, KCI_HOOK(release));
	kco_node_close(dev->life.no_node);
	for (unsigned int i = 0; i < dev->depth; i++)
		free(dev->data[i]);
	kci_store_close(&dev->store);
	kci_loop_close(&dev->loop);
	kco_config_free(dev->config);
	kco_dict_free(dev->dict);
	free(dev->settings.folder);
	free(dev);
	errno = saved;
}

struct kco_dict *kco_device_dict(struct kco_device *dev)
{
	return dev->dict;
}

struct kco_node *kco_device_node(struct kco_device *dev)
{
	return dev->node;
}

unsigned int kco_device_id(const struct kco_device *dev)
{
	return kci_configured_id(dev);
}

uint32_t kco_device_bitrate(const struct kco_device *dev)
{
	return kci_configured_bitrate(dev);
}

struct kco_config *kci_device_config(struct kco_device *dev)
{
	return dev->config;
}

bool kci_device_simulated(const struct kco_device *dev)
{
	return dev->settings.simulate;
}

bool kci_device_taken_over(const struct kco_device *dev)
{
	return dev->taken_over;
}

bool kci_device_returned(const struct kco_device *dev)
{
	return dev->returned;
}

bool kci_device_online(const struct kco_device *dev)
{
	return dev->online;
}

const char *kci_device_interface(const struct kco_device *dev)
{
	return dev->settings.interface;
}

void kci_device_keep_node(struct kco_device *dev)
{
	dev->keep_node = true;
}

void *kci_profile_data(struct kco_device *dev, const struct kci_profile *profile)
{
	for (unsigned int i = 0; i < dev->depth; i++) {
		if (dev->layers[i] == profile)
			return dev->data[i];
	}
	return kci_fail_null(ENOTSUP, "this is not a %s device", profile->name);
}

void *kci_profile_running(struct kco_device *dev, const struct kci_profile *profile)
{
	void *data = kci_profile_data(dev, profile);

	if (data && !dev->node)
		return kci_fail_null(ENOTCONN, "the device has not been started");
	return data;
}

void kco_device_on_log(struct kco_device *dev, kco_log_fn *fn, void *data)
{
	dev->log = fn;
	dev->log_data = data;
}

/* A pipe that nobody reads costs messages, and never a deadline. */
static bool stderr_has_room(void)
{
	struct pollfd out = { .fd = STDERR_FILENO, .events = POLLOUT };

	return poll(&out, 1, 0) != 0;
}

void kci_log(struct kco_device *dev, int priority, const char *format, ...)
{
	char raw[MAX_MESSAGE], message[MAX_MESSAGE];
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	kci_escape(message, sizeof(message), raw, strlen(raw));

	if (dev->log)
		dev->log(dev, priority, message, dev->log_data);
	else if (priority <= LOG_WARNING && stderr_has_room())
		fprintf(stderr, "%s: %s\n", kci_device_name(dev), message);
}
