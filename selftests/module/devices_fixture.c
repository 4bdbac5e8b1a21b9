// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/device.h"

#include "devices_fixture.h"

#define PATIENT_MS 600000
/* So far ahead that no real timer fires. */
#define FROZEN_MS (UINT64_C(1) << 40)

struct devices_fixture devices;

void devices_turn(void)
{
	struct pollfd fds[MAX_DEVICES + 1] = { { bus_fd(devices.bus), POLLIN } };

	for (int i = 0; i < MAX_DEVICES; i++)
		fds[i + 1] = (struct pollfd){
			devices.running[i] ? kco_device_fd(devices.running[i]) : -1, POLLIN
		};
	poll(fds, ARRAY_SIZE(fds), 1);
	for (int i = 0; i < MAX_DEVICES; i++)
		if (devices.running[i])
			kco_device_process(devices.running[i]);
}

static uint64_t frozen_now(void)
{
	return devices.ms;
}

void devices_freeze(void)
{
	devices.ms = FROZEN_MS;
}

void devices_pass(unsigned int ms)
{
	devices_turn();
	while (ms--) {
		devices.ms++;
		for (int i = 0; i < MAX_DEVICES; i++) {
			struct kci_loop *loop = devices.running[i] ? &devices.running[i]->loop :
								     NULL;

			if (loop && loop->timers && loop->timers->deadline <= devices.ms)
				kci_timers_run(loop);
		}
	}
	devices_turn();
}

bool devices_up(const char *master)
{
	devices = (struct devices_fixture){ .bus = master ? bus_open(master) : bus_create() };
	snprintf(devices.folder, sizeof(devices.folder), "/tmp/devices.XXXXXX");
	if (!devices.bus || !mkdtemp(devices.folder))
		return false;
	devices.interface = bus_name(devices.bus);
	bus_idle = devices_turn;
	return true;
}

void devices_stop(struct kco_device *device)
{
	for (int i = 0; i < MAX_DEVICES; i++)
		if (devices.running[i] == device)
			devices.running[i] = NULL;
	kco_device_free(device);
}

void devices_down(void)
{
	char command[64];

	for (int i = 0; i < MAX_DEVICES; i++)
		devices_stop(devices.running[i]);
	bus_close(devices.bus);
	snprintf(command, sizeof(command), "rm -rf %s", devices.folder);
	if (*devices.folder && system(command))
		complain("%s failed", command);
}

static void on_log(struct kco_device *device, int priority, const char *message, void *data)
{
	size_t used = strlen(devices.said);

	if (used + strlen(message) + 2 > sizeof(devices.said))
		used = 0;
	snprintf(devices.said + used, sizeof(devices.said) - used, "%s\n", message);
}

bool devices_configure(struct kco_device *device, const char *const *settings)
{
	for (; device && settings && *settings; settings += 2)
		if (kco_device_configure(device, settings[0], settings[1]))
			return complain("%s", kco_error());
	return device;
}

static struct kco_device *prepare(struct kco_device *device, const char *const *settings)
{
	if (!devices_configure(device, SETTINGS("interface", devices.interface)) ||
	    !devices_configure(device, settings)) {
		kco_device_free(device);
		return NULL;
	}
	kco_device_on_log(device, on_log, NULL);
	kco_config_set_sdo_timeout(device->config, PATIENT_MS);
	kco_config_set_request_timeout(device->config, PATIENT_MS);
	if (devices.ms)
		device->loop.now = frozen_now;
	return device;
}

struct kco_device *devices_from_dict(struct kco_dict *dict, const char *const *settings)
{
	struct kco_device *device = dict ? kco_device_from_dict(dict) : NULL;

	kco_dict_free(dict);
	return prepare(device, settings);
}

struct kco_device *devices_new(const char *profile, const char *const *settings)
{
	return profile ? prepare(kco_device_new(profile), settings) :
			 devices_from_dict(fixture_dict(), settings);
}

bool devices_start(struct kco_device *device)
{
	int i = 0;

	if (!device || kco_device_start(device))
		return complain("%s", kco_error());
	while (devices.running[i])
		i++;
	devices.running[i] = device;
	devices.node = kco_device_node(device);
	devices.id = fixture_status(devices.node).node_id;
	return true;
}

struct kco_device *devices_run(const char *profile, const char *const *settings)
{
	struct kco_device *device = devices_new(profile, settings);

	if (devices_start(device))
		return device;
	kco_device_free(device);
	return NULL;
}
