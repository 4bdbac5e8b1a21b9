// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "profiles/core.h"

#include "stage.h"

#define PATIENT_MS 600000
/* So far ahead that no real timer fires. */
#define FROZEN_MS (UINT64_C(1) << 40)

struct stage stage;

void stage_turn(void)
{
	struct pollfd fds[STAGE_DEVICES + 1] = { { bus_fd(stage.bus), POLLIN } };

	for (int i = 0; i < STAGE_DEVICES; i++)
		fds[i + 1] = (struct pollfd){ stage.devices[i] ? kco_device_fd(stage.devices[i]) :
								 -1,
					      POLLIN };
	poll(fds, ARRAY_SIZE(fds), 1);
	for (int i = 0; i < STAGE_DEVICES; i++)
		if (stage.devices[i])
			kco_device_process(stage.devices[i]);
}

static uint64_t frozen_now(void)
{
	return stage.ms;
}

void stage_freeze(void)
{
	stage.ms = FROZEN_MS;
}

void stage_pass(unsigned int ms)
{
	stage_turn();
	while (ms--) {
		stage.ms++;
		for (int i = 0; i < STAGE_DEVICES; i++) {
			struct kci_loop *loop = stage.devices[i] ? &stage.devices[i]->loop : NULL;

			if (loop && loop->timers && loop->timers->deadline <= stage.ms)
				kci_timers_run(loop);
		}
	}
	stage_turn();
}

bool stage_up(const char *master)
{
	stage = (struct stage){ .bus = master ? bus_open(master) : bus_create() };
	snprintf(stage.folder, sizeof(stage.folder), "/tmp/stage.XXXXXX");
	if (!stage.bus || !mkdtemp(stage.folder))
		return false;
	stage.interface = bus_name(stage.bus);
	bus_idle = stage_turn;
	return true;
}

void stage_stop(struct kco_device *device)
{
	for (int i = 0; i < STAGE_DEVICES; i++)
		if (stage.devices[i] == device)
			stage.devices[i] = NULL;
	kco_device_free(device);
}

void stage_down(void)
{
	char command[64];

	for (int i = 0; i < STAGE_DEVICES; i++)
		stage_stop(stage.devices[i]);
	bus_close(stage.bus);
	snprintf(command, sizeof(command), "rm -rf %s", stage.folder);
	if (*stage.folder && system(command))
		complain("%s failed", command);
}

static void on_log(struct kco_device *device, int priority, const char *message, void *data)
{
	size_t used = strlen(stage.said);

	if (used + strlen(message) + 2 > sizeof(stage.said))
		used = 0;
	snprintf(stage.said + used, sizeof(stage.said) - used, "%s\n", message);
}

bool stage_configure(struct kco_device *device, const char *const *settings)
{
	for (; device && settings && *settings; settings += 2)
		if (kco_device_configure(device, settings[0], settings[1]))
			return complain("%s", kco_error());
	return device;
}

struct kco_device *stage_new(const char *profile, const char *const *settings)
{
	struct kco_dict *dict = profile ? NULL : rig_dict();
	struct kco_device *device = profile ? kco_device_new(profile) : kco_device_from_dict(dict);

	kco_dict_free(dict);
	if (!stage_configure(device, SETTINGS("interface", stage.interface)) ||
	    !stage_configure(device, settings)) {
		kco_device_free(device);
		return NULL;
	}
	kco_device_on_log(device, on_log, NULL);
	kco_config_set_sdo_timeout(device->config, PATIENT_MS);
	kco_config_set_request_timeout(device->config, PATIENT_MS);
	if (stage.ms)
		device->loop.now = frozen_now;
	return device;
}

bool stage_start(struct kco_device *device)
{
	int i = 0;

	if (!device || kco_device_start(device))
		return complain("%s", kco_error());
	while (stage.devices[i])
		i++;
	stage.devices[i] = device;
	stage.node = kco_device_node(device);
	stage.id = rig_status(stage.node).node_id;
	return true;
}

struct kco_device *stage_run(const char *profile, const char *const *settings)
{
	struct kco_device *device = stage_new(profile, settings);

	if (stage_start(device))
		return device;
	kco_device_free(device);
	return NULL;
}
