// SPDX-License-Identifier: GPL-2.0-only
/* Running a set-up of the library against a device on the bus. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "configure.h"
#include "file.h"

struct device configure_open(char **words)
{
	unsigned int id = parse_node_id(words[1], false);
	struct device device = device_remote(via_open(words[0]), id);

	device.is_quiet = true;
	return device;
}

static void record_write(struct device *device, struct setup_run *run, const struct kco_step *step)
{
	struct value value = device_entry(device, step->index, step->sub);

	value.data = memcpy(pool_add(malloc(step->size + 1)), step->data, step->size);
	value.size = step->size;
	run->writes = grow_array(run->writes, run->count, sizeof(*run->writes));
	run->writes[run->count++] = value;
}

static int make_transfer(struct device *device, const struct kco_step *step, struct value *value)
{
	int err;

	if (!step->write)
		return device_read(device, value);
	value->data = step->data;
	value->size = step->size;
	device_allow_time(device, step->slow);
	err = device_write(device, value);
	device_allow_time(device, false);
	return err;
}

static int run_step(struct device *device, struct kco_setup *setup, struct setup_run *run,
		    const struct kco_step *step)
{
	struct value value = { .index = step->index, .sub = step->sub };
	int err = step->write && run->is_dry ? 0 : make_transfer(device, step, &value);
	uint32_t abort = err ? kco_abort_code() : 0;

	if (err != -EREMOTEIO)
		device_check(device, step->write ? "write" : "read", &value, err);
	if (step->write && !err)
		record_write(device, run, step);
	return kco_setup_report(setup, abort, value.data, value.size);
}

int setup_run(struct device *device, struct kco_setup *setup, struct setup_run *run)
{
	const struct kco_step *step;
	uint64_t shown = 0;
	size_t done, total = 0;

	while ((step = kco_setup_next(setup))) {
		int err;

		done = kco_setup_progress(setup, &total);
		if (run->shows_progress)
			progress_pace(&shown, done, total, "steps");
		err = run_step(device, setup, run, step);
		if (err)
			return err;
	}
	if (run->shows_progress && total)
		progress_pace(&shown, total, total, "steps");
	return 0;
}

const char *setup_failure(struct device *device, const struct kco_setup *setup)
{
	const struct kco_setup_fault *fault = kco_setup_fault(setup);
	const char *cause = pool_printf("%s", kco_error());
	struct value value = device_entry(device, fault->index, fault->sub);

	if (fault->abort == CANOPEN_ABORT_TIMEOUT)
		return pool_printf("%s%s", cause, abort_cure(device, fault->abort));
	return value.name ? pool_printf("%s; that entry is '%s'", cause, value.name) : cause;
}

struct kco_setup *setup_from_file(struct device *device, const char *path)
{
	struct kco_setup *setup = must_have(kco_setup_new(device->server));

	/* A value that the loader drops is one that the device will not get: say so. */
	must(kco_setup_add_file(setup, path, KCO_SETUP_ANY_DEVICE, kco_eds_print_warning, NULL,
				&device->dict));
	return setup;
}

const struct kco_setup_fault *setup_check_identity(struct device *device)
{
	static struct kco_setup_fault fault;
	struct kco_setup *setup = must_have(kco_setup_new(device->server));
	struct setup_run run = {};
	uint32_t type;
	int err;

	if (device->dict && !option(OPT_FORCE))
		must(kco_setup_add_identity(setup, device->dict));
	else
		must(kco_setup_add_read(setup, CO_OD_DEVICE_TYPE, 0, &type, KCO_STEP_OPTIONAL));
	err = setup_run(device, setup, &run);
	if (err && err != -ENODEV)
		die("%s", setup_failure(device, setup));
	if (err)
		fault = *kco_setup_fault(setup);
	kco_setup_free(setup);
	return err ? &fault : NULL;
}

void setup_require_identity(struct device *device)
{
	if (setup_check_identity(device))
		die("%s; check the node-ID and the file, or give --force", kco_error());
}
