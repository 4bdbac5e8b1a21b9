// SPDX-License-Identifier: GPL-2.0-only
/*
 * flash: the program download of CiA 302-3. Stop the program, clear it, write the image, and
 * start it. A device may restart at a command or be busy erasing, so silence is waited out.
 */
#include <errno.h>

#include "command.h"
#include "configure.h"
#include "file.h"

#define DEFAULT_WAIT_MS 30000
#define POLL_MS		100
#define MAX_PROGRAM	254
/* From here on, the values of CO_OD_PROGRAM_CONTROL are the vendor's. */
#define VENDOR_STATE 0x80

/**
 * struct flash - one run of the command
 * @device: the target
 * @program: the sub-index of the program's objects
 * @deadline: when the present step has taken too long
 */
struct flash {
	struct device device;
	uint8_t program;
	uint64_t deadline;
};

static void begin_step(struct flash *flash, const char *step)
{
	flash->deadline = now_ns() +
			  option_number(OPT_WAIT, 1, MAX_TIMEOUT_MS, DEFAULT_WAIT_MS) * NS_PER_MS;
	if (progress_is_wanted(true))
		fprintf(stderr, "%s\n", step);
}

static void pause_or_give_up(struct flash *flash, const char *complaint)
{
	if (now_ns() > flash->deadline)
		die("%s %s; --wait gives it more time", flash->device.name, complaint);
	must(kco_node_wait(flash->device.node, POLL_MS));
}

/* Return: false if the device lacks the object. */
static bool read_patiently(struct flash *flash, uint16_t index, uint32_t *number)
{
	for (;;) {
		struct value value = { .index = index, .sub = flash->program };
		int err = device_read(&flash->device, &value);

		*number = value_bits(&value) & (index == CO_OD_PROGRAM_CONTROL ? UINT8_MAX : ~0U);
		if (err != -EREMOTEIO)
			device_check(&flash->device, "read", &value, err);
		if (!is_abort(err, CANOPEN_ABORT_TIMEOUT))
			return !err;
		pause_or_give_up(flash, "no longer answers");
	}
}

/* Return: the status once the device is not busy; 0 if it has none. */
static uint32_t await_idle(struct flash *flash)
{
	uint32_t status;

	while (read_patiently(flash, CO_OD_FLASH_STATUS, &status) && (status & CO_FLASH_BUSY))
		pause_or_give_up(flash, "is still busy with its flash memory");
	return status;
}

static const char *status_text(uint32_t status)
{
	static const char *const errors[] = {
		[CO_FLASH_NO_PROGRAM] = "no valid program", [CO_FLASH_FORMAT] = "unknown format",
		[CO_FLASH_DATA] = "bad data or checksum",   [CO_FLASH_NOT_CLEARED] = "not cleared",
		[CO_FLASH_WRITE] = "writing failed",	    [CO_FLASH_ADDRESS] = "bad address",
		[CO_FLASH_PROTECTED] = "write-protected",
	};
	unsigned int error = CO_FLASH_ERROR(status);

	return pool_printf("%s (flash status 0x%08X)",
			   error && error < ARRAY_SIZE(errors) ? errors[error] : "an error",
			   status);
}

/* Return: false if the device was silent. A refusal is no failure if the state is reached. */
static bool send_command(struct flash *flash, enum co_program_command command)
{
	struct value value = device_entry(&flash->device, CO_OD_PROGRAM_CONTROL, flash->program);
	uint32_t state, abort;
	int err;

	value_set_bits(&value, command, sizeof(uint8_t));
	err = device_write(&flash->device, &value);
	if (err != -EREMOTEIO)
		device_check(&flash->device, "write", &value, err);
	abort = err ? kco_abort_code() : 0;
	if (!abort || abort == CANOPEN_ABORT_TIMEOUT)
		return !abort;
	if (!read_patiently(flash, CO_OD_PROGRAM_CONTROL, &state) ||
	    (state != command && (command != CO_PROGRAM_STOP || state != CO_PROGRAM_CLEAR)))
		die("%s refuses to %s program %u, whose state is %u: %s (abort 0x%08X)",
		    flash->device.name,
		    command == CO_PROGRAM_CLEAR ? "clear" :
		    command			? "start" :
						  "stop",
		    flash->program, state, kco_abort_text(abort), abort);
	return true;
}

static void stop_and_clear(struct flash *flash)
{
	uint32_t state;

	begin_step(flash, "stopping the program");
	device_command(&flash->device, CANOPEN_NMT_PRE_OPERATIONAL);
	send_command(flash, CO_PROGRAM_STOP);
	while (read_patiently(flash, CO_OD_PROGRAM_CONTROL, &state) && state == CO_PROGRAM_START)
		pause_or_give_up(flash, "does not stop its program");

	begin_step(flash, "clearing it");
	/* A device that has restarted may have made itself operational. */
	device_command(&flash->device, CANOPEN_NMT_PRE_OPERATIONAL);
	while (!send_command(flash, CO_PROGRAM_CLEAR))
		pause_or_give_up(flash, "does not answer the command to clear its program");
	await_idle(flash);
}

/* Block transfer is several times faster, but some devices that offer it fail at it. */
static int send_image(const struct device *device, const struct value *image)
{
	struct device loud = *device;
	int err;

	loud.is_quiet = false;
	if (device->sdo_flags & CANOPEN_SDO_LOCAL)
		return device_write(&loud, image);
	err = transfer_write(&loud, CANOPEN_SDO_BLOCK, image);
	if (is_abort(err, CANOPEN_ABORT_COMMAND) || is_abort(err, CANOPEN_ABORT_BLOCK_SIZE) ||
	    is_abort(err, CANOPEN_ABORT_SEQUENCE) || is_abort(err, CANOPEN_ABORT_ACCESS))
		err = transfer_write(&loud, 0, image);
	return err;
}

static void write_image(struct flash *flash, const struct value *image)
{
	uint32_t abort, status;
	int err;

	begin_step(flash, "writing the image");
	device_allow_time(&flash->device, true);
	err = send_image(&flash->device, image);
	device_allow_time(&flash->device, false);
	if (err != -EREMOTEIO || is_abort(err, CANOPEN_ABORT_TIMEOUT))
		device_check(&flash->device, "write", image, err);
	abort = err ? kco_abort_code() : 0;

	begin_step(flash, "waiting for the device to check it");
	status = await_idle(flash);
	if (abort)
		die("%s refuses the image: %s (abort 0x%08X)%s%s", flash->device.name,
		    kco_abort_text(abort), abort, status ? "; it reports " : "",
		    status ? status_text(status) : "");
	if (CO_FLASH_ERROR(status))
		die("%s rejects the image: %s; is the file meant for this device?",
		    flash->device.name, status_text(status));
}

/* The new program need not have the objects of the boot loader. */
static void start_program(struct flash *flash)
{
	uint32_t state;

	begin_step(flash, "starting the program");
	send_command(flash, CO_PROGRAM_START);
	while (read_patiently(flash, CO_OD_PROGRAM_CONTROL, &state) && state != CO_PROGRAM_START &&
	       state < VENDOR_STATE)
		pause_or_give_up(flash, "does not start the new program");
	if (state >= VENDOR_STATE)
		note("warning: the program's state is 0x%02X; see the device's manual, which may "
		     "ask you to confirm the image",
		     state);
}

static void print_result(const struct flash *flash, size_t size, bool has_id, uint32_t id)
{
	struct json_object *object;

	if (!option(OPT_JSON)) {
		printf("%s has the new program of %zu bytes%s; it is %s\n", flash->device.name,
		       size, has_id ? pool_printf(", with software ID 0x%08X", id) : "",
		       option(OPT_NO_START) ? "stopped" : "running");
		return;
	}
	object = json_new_object();
	json_put_number(object, "id", flash->device.server);
	json_put_number(object, "program", flash->program);
	json_put_number(object, "size", size);
	json_put_number_or_null(object, "software_id", has_id, id);
	json_put_bool(object, "started", !option(OPT_NO_START));
	json_print_line(object);
}

static void flash(const struct command *command, char **words)
{
	uint32_t expected = option_number(OPT_SOFTWARE_ID, 0, UINT32_MAX, 0), id, state;
	struct flash flash = { .program = option_number(OPT_PROGRAM, 1, MAX_PROGRAM, 1) };
	struct value image = { .index = CO_OD_PROGRAM_DATA, .sub = flash.program };
	bool has_id;

	image.data = file_read(words[2], CANOPEN_MAX_TRANSFER_MEMORY, &image.size);
	if (!image.size)
		die("%s is empty", words[2]);
	flash.device = configure_open(words);
	setup_require_identity(&flash.device);
	if (!device_number(&flash.device, CO_OD_PROGRAM_CONTROL, flash.program, &state))
		die("%s takes no program %u: it cannot read 1F51:%X (abort 0x%08X)",
		    flash.device.name, flash.program, flash.program, kco_abort_code());

	stop_and_clear(&flash);
	write_image(&flash, &image);
	has_id = read_patiently(&flash, CO_OD_PROGRAM_ID, &id);
	if (option(OPT_SOFTWARE_ID) && (!has_id || id != expected))
		die("%s gives %s, not 0x%08X; the program is left stopped", flash.device.name,
		    has_id ? pool_printf("software ID 0x%08X", id) : "no software ID", expected);
	if (!option(OPT_NO_START))
		start_program(&flash);
	print_result(&flash, image.size, has_id, id);
}

const struct command flash_command[] = {
	{
		.name = "flash",
		.usage = "VIA ID FILE",
		.min = 3,
		.max = 3,
		.summary = "Give a device a new program",
		.text = "The device is made pre-operational, and its program is stopped, cleared,\n"
			"written and started, as CiA 302-3 has it. FILE is sent as it is.",
		.options = OPTIONS({ OPT_PROGRAM, "which of the device's programs (1)" },
				   { OPT_SOFTWARE_ID, "start it only if 1F56 then has this value" },
				   { OPT_NO_START, "leave the new program stopped" },
				   { OPT_EDS, "first check the identity against this file" },
				   { OPT_FORCE, "do not check the identity" },
				   { OPT_WAIT, "the most that stopping, clearing, checking or\n"
					       "starting may take (30000)" },
				   { OPT_PROGRESS, "show progress, as on a terminal" },
				   { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "flash can0 9 firmware.bin --eds valve.eds",
		.run = flash,
	},
	{},
};
