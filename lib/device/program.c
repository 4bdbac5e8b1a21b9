// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Program download (CiA 302-3), as the bus sees it. A tool stops the program and clears it
 * through 0x1F51, writes the image to 0x1F50, polls 0x1F57 for the verdict, and starts it.
 *
 * Clearing only opens the way for an image: the old one stays until a new one is in force.
 * Pieces gather in one buffer while a thread writes the other. If both are full, it is the
 * SDO transfer that waits for the disk.
 */

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <kcanopen/event.h>
#include <kcanopen/node.h>
#include <kcanopen/request.h>

#include "device/device.h"
#include "device/program.h"
#include "device/worker.h"

#define PROGRAM_NUMBER 1
#define DEFAULT_LIMIT  (16 << 20)

enum phase {
	PHASE_IDLE,
	PHASE_RECEIVING,
	PHASE_INSTALLING, /* the bus has sent it all */
};

/**
 * struct kci_program - the device's one program
 * @dev: whose it is
 * @control: the application's, or NULL
 * @limit: the most bytes of an image
 * @image: the files
 * @worker: runs @job
 * @job: what the thread does to @image, or did last
 * @state: enum co_program_command, as 0x1F51 reads
 * @error: enum co_flash_error, as 0x1F57 reads
 * @id: as 0x1F56 reads
 * @exists: there is an image in force
 * @phase: of the download
 * @stale_draft: a download has broken off, and its draft has yet to go
 * @received: the bytes of this download so far
 * @held: the piece that waits for room, or NULL
 * @buffer: pieces that the thread has yet to get
 * @fill: how many bytes they are
 */
struct kci_program {
	struct kco_device *dev;
	kco_program_control_fn *control;
	uint32_t limit;
	struct kci_image image;
	struct kci_worker worker;
	int (*job)(struct kci_image *image);
	uint8_t state;
	uint8_t error;
	uint32_t id;
	bool exists;
	enum phase phase;
	bool stale_draft;
	uint64_t received;
	struct kco_request *held;
	uint8_t *buffer;
	size_t fill;
};

/* The download */

static void break_off(struct kci_program *program, uint32_t abort)
{
	if (program->held)
		kco_request_abort(program->held, abort);
	program->held = NULL;
	program->stale_draft = true;
	program->phase = PHASE_IDLE;
	program->fill = 0;
}

static void fail_download(struct kci_program *program, unsigned int error, uint32_t abort)
{
	kci_log(program->dev, LOG_ERR, "the new program is dropped: %s", kco_error());
	program->error = error;
	break_off(program, abort);
}

static int start_job(struct kci_program *program, int (*job)(struct kci_image *image))
{
	program->job = job;
	return kci_worker_start(program->dev, &program->worker);
}

static void hand_over(struct kci_program *program, int (*job)(struct kci_image *image))
{
	uint8_t *empty = program->image.buffer;

	program->image.buffer = program->buffer;
	program->image.fill = program->fill;
	program->buffer = empty;
	program->fill = 0;
	if (start_job(program, job))
		fail_download(program, CO_FLASH_OTHER, CANOPEN_ABORT_MEMORY);
}

static bool has_room(const struct kci_program *program)
{
	return program->fill + CANOPEN_CHUNK <= KCI_PROGRAM_BUFFER;
}

static void take_piece(struct kci_program *program)
{
	struct kco_request *request = program->held;
	const struct canopen_event *piece = kco_request_event(request);

	memcpy(program->buffer + program->fill, kco_request_data(request), piece->size);
	program->fill += piece->size;
	program->received += piece->size;
	if (piece->flags & CANOPEN_EVENT_LAST)
		program->phase = PHASE_INSTALLING;
	program->held = NULL;
	/* A tool that has stopped waiting has seen a failure. */
	if (kco_request_accept(request))
		fail_download(program, CO_FLASH_NO_PROGRAM, 0);
}

static void advance(struct kci_program *program)
{
	if (!program->worker.busy && !program->stale_draft && !has_room(program) &&
	    program->phase == PHASE_RECEIVING)
		hand_over(program, kci_image_append);
	if (program->held && has_room(program))
		take_piece(program);
	if (program->worker.busy)
		return;
	if (program->stale_draft) {
		program->stale_draft = false;
		if (start_job(program, kci_image_drop_draft)) {
			kci_image_drop_draft(&program->image);
			fail_download(program, CO_FLASH_OTHER, CANOPEN_ABORT_MEMORY);
		}
	} else if (program->phase == PHASE_INSTALLING) {
		hand_over(program, kci_image_install);
	}
}

static int do_job(struct kci_worker *worker)
{
	struct kci_program *program = container_of(worker, struct kci_program, worker);

	return program->job(&program->image);
}

static void job_done(struct kci_worker *worker, int err)
{
	struct kci_program *program = container_of(worker, struct kci_program, worker);

	program->id = program->image.crc;
	if (err && program->job == kci_image_identify) {
		kci_log(program->dev, LOG_WARNING, "%s", kco_error());
	} else if (err && !program->stale_draft) {
		fail_download(program, program->image.error, CANOPEN_ABORT_HARDWARE);
	} else if (!err && program->job == kci_image_install) {
		program->phase = PHASE_IDLE;
		program->state = CO_PROGRAM_STOP;
		program->exists = true;
		kci_log(program->dev, LOG_NOTICE, "%s is replaced: %llu bytes, software ID 0x%08X",
			program->image.path, (unsigned long long)program->received, program->id);
	}
	advance(program);
}

static bool takes_commands(const struct kci_program *program)
{
	struct canopen_status status;

	return program->phase == PHASE_IDLE && !kco_node_status(program->dev->node, &status) &&
	       status.state == CANOPEN_STATE_PRE_OPERATIONAL;
}

/* Return: 0 if the piece begins a download or carries it on, else the abort code. */
static uint32_t admit_piece(struct kci_program *program, const struct canopen_event *piece)
{
	if (piece->offset) {
		if (program->phase == PHASE_RECEIVING && piece->offset == program->received &&
		    !program->held)
			return 0;
		return program->error ? CANOPEN_ABORT_HARDWARE : CANOPEN_ABORT_STATE;
	}
	if (!takes_commands(program))
		return CANOPEN_ABORT_STATE;
	if (program->state != CO_PROGRAM_CLEAR) {
		program->error = CO_FLASH_NOT_CLEARED;
		return CANOPEN_ABORT_STATE;
	}
	program->error = piece->size ? CO_FLASH_OK : CO_FLASH_NO_PROGRAM;
	if (!piece->size)
		return CANOPEN_ABORT_TOO_SHORT;
	program->phase = PHASE_RECEIVING;
	program->received = 0;
	return 0;
}

static void write_piece(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *piece = kco_request_event(request);
	struct kci_program *program = data;
	uint32_t abort = admit_piece(program, piece);

	if (abort) {
		kco_request_abort(request, abort);
		return;
	}
	program->held = request;
	if (piece->offset + piece->size > program->limit) {
		kci_fail(EFBIG, "it has more than the %u bytes of program-limit", program->limit);
		fail_download(program, CO_FLASH_ADDRESS, CANOPEN_ABORT_TOO_LONG);
	}
	advance(program);
}

static void cancel_download(struct kci_program *program)
{
	if (program->phase != PHASE_RECEIVING)
		return;
	kci_fail(ECANCELED, "its transfer broke off after %llu bytes",
		 (unsigned long long)program->received);
	fail_download(program, CO_FLASH_NO_PROGRAM, CANOPEN_ABORT_GENERAL);
	advance(program);
}

static void cancelled(struct kco_node *node, const struct canopen_event *event, void *data)
{
	cancel_download(data);
}

/* Control and status */

static uint32_t run_program(struct kci_program *program, bool run)
{
	if (program->control && program->control(program->dev, run, program->image.data))
		return CANOPEN_ABORT_APPLICATION;
	kci_log(program->dev, LOG_NOTICE, "the program is %s", run ? "started" : "stopped");
	program->state = run ? CO_PROGRAM_START : CO_PROGRAM_STOP;
	program->error = CO_FLASH_OK;
	return 0;
}

/* Return: 0, or the abort code. */
static uint32_t obey(struct kci_program *program, uint8_t command)
{
	bool is_running = program->state == CO_PROGRAM_START;

	if (command > CO_PROGRAM_CLEAR)
		return CANOPEN_ABORT_VALUE;
	if (!takes_commands(program))
		return CANOPEN_ABORT_STATE;
	if (command == CO_PROGRAM_STOP)
		return is_running ? run_program(program, false) : 0;
	if (command == CO_PROGRAM_CLEAR) {
		if (is_running)
			return CANOPEN_ABORT_STATE;
		program->state = CO_PROGRAM_CLEAR;
		program->error = CO_FLASH_OK;
		return 0;
	}
	if (!program->exists) {
		program->error = CO_FLASH_NO_PROGRAM;
		return CANOPEN_ABORT_STATE;
	}
	return is_running && command == CO_PROGRAM_START ? 0 : run_program(program, true);
}

static void write_control(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_abort(request, obey(data, *(const uint8_t *)kco_request_data(request)));
}

static void read_status(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct kci_program *program = data;
	uint16_t index = kco_request_event(request)->index;

	if (index == CO_OD_PROGRAM_CONTROL)
		kco_request_reply_uint(request, program->state);
	else if (index == CO_OD_PROGRAM_ID)
		kco_request_reply_uint(request, program->id);
	else if (program->phase != PHASE_IDLE || program->worker.busy)
		kco_request_reply_uint(request, CO_FLASH_BUSY);
	else
		kco_request_reply_uint(request, CO_FLASH_STATUS(program->error));
}

/* Settings */

static struct kci_program *program_of(struct kco_device *dev)
{
	struct kci_program *program = dev->program;

	if (program)
		return program;
	program = calloc(1, sizeof(*program));
	if (!program)
		return kci_fail_null(ENOMEM, "out of memory");
	program->dev = dev;
	program->image.lock = -1;
	program->image.draft = -1;
	/* The application's function may need the usual stack. */
	kci_worker_init(&program->worker, do_job, job_done, 0);
	dev->program = program;
	return program;
}

static int set_path(char **path, const char *value)
{
	char *copy;

	if (!*value || strlen(value) + sizeof("./.lock") > PATH_MAX)
		return kci_fail(EINVAL, "the file's name is empty or too long");
	/* The draft's name is an argument of a command, and must not pass for an option. */
	if (asprintf(&copy, "%s%s", *value == '-' ? "./" : "", value) < 0)
		return kci_no_memory();
	free(*path);
	*path = copy;
	return 0;
}

int kci_program_key_path(struct kco_device *dev, const char *value)
{
	return program_of(dev) ? set_path(&dev->program->image.path, value) : -ENOMEM;
}

int kci_program_key_check(struct kco_device *dev, const char *value)
{
	return program_of(dev) ? set_path(&dev->program->image.check, value) : -ENOMEM;
}

int kci_program_key_limit(struct kco_device *dev, const char *value)
{
	if (!program_of(dev))
		return -ENOMEM;
	return kci_parse_number(value, 1, UINT32_MAX, &dev->program->limit);
}

int kco_device_on_program(struct kco_device *dev, kco_program_verify_fn *verify,
			  kco_program_control_fn *control, void *data)
{
	int err = kci_device_changeable(dev);

	if (err)
		return err;
	if (!program_of(dev))
		return -ENOMEM;
	dev->program->image.verify = verify;
	dev->program->image.data = data;
	dev->program->control = control;
	return 0;
}

/* The device's life */

static const struct program_object {
	uint16_t index;
	uint8_t type;
	uint8_t access;
	const char *name;
	kco_request_fn *read;
	kco_request_fn *write;
} objects[] = {
	{ CO_OD_PROGRAM_DATA, CANOPEN_TYPE_DOMAIN, CANOPEN_ACCESS_WO, "Program data", NULL,
	  write_piece },
	{ CO_OD_PROGRAM_CONTROL, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RW, "Program control", read_status,
	  write_control },
	{ CO_OD_PROGRAM_ID, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO, "Program software identification",
	  read_status },
	{ CO_OD_FLASH_STATUS, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO, "Flash status identification",
	  read_status },
};

static bool is_on(const struct kco_device *dev)
{
	return dev->program && dev->program->image.path;
}

static int add_object(struct kco_dict *dict, const struct program_object *object)
{
	struct kco_entry *count, *entry = NULL;

	kco_dict_remove(dict, object->index, -1);
	count = kco_dict_add(dict, object->index, 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_CONST,
			     "Highest sub-index supported");
	if (count)
		entry = kco_dict_add(dict, object->index, PROGRAM_NUMBER, object->type,
				     object->access, "Program number 1");
	if (!entry)
		return -errno;
	kco_entry_set_number(count, KCO_DEFAULT, PROGRAM_NUMBER, 0);
	/* A command is not for 0x1010 to save. */
	kco_entry_set_flags(entry, CANOPEN_ENTRY_KEEP);
	return kco_dict_set_object(dict, object->index, KCO_OBJECT_ARRAY, object->name);
}

static int program_check(struct kco_device *dev)
{
	const struct kci_program *program = dev->program;
	int err = 0;

	if (!is_on(dev) && program && (program->image.check || program->limit))
		return kci_fail(EINVAL, "program-check and program-limit need the key program");
	if (!is_on(dev))
		return 0;
	if (!program->image.check && !program->image.verify)
		return kci_fail(EINVAL, "program: any node on the bus can send an image, so %s",
				"name a command that verifies it with program-check");
	for (size_t i = 0; !err && i < ARRAY_SIZE(objects); i++)
		err = add_object(dev->dict, &objects[i]);
	return err;
}

static int program_open(struct kco_device *dev)
{
	struct kci_program *program = dev->program;
	struct stat about;
	int err;

	if (!is_on(dev))
		return 0;
	if (program->image.check && access(program->image.check, X_OK))
		return kci_fail_errno("program-check: cannot run %s", program->image.check);
	program->exists = !lstat(program->image.path, &about);
	if (program->exists && !S_ISREG(about.st_mode))
		return kci_fail(EINVAL, "program: %s is not a regular file, and would be replaced",
				program->image.path);
	err = kci_image_lock(&program->image);
	if (err)
		return err;
	if (!program->limit)
		program->limit = DEFAULT_LIMIT;
	program->state = program->exists ? CO_PROGRAM_START : CO_PROGRAM_CLEAR;
	program->buffer = malloc(KCI_PROGRAM_BUFFER);
	program->image.buffer = malloc(KCI_PROGRAM_BUFFER);
	if (!program->buffer || !program->image.buffer)
		return kci_no_memory();
	return start_job(program, kci_image_identify);
}

static int program_attach(struct kco_device *dev)
{
	if (!is_on(dev))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++) {
		int err = kco_node_claim(dev->node, objects[i].index, PROGRAM_NUMBER,
					 objects[i].read, objects[i].write, dev->program);

		if (err)
			return err;
	}
	if (!kco_node_on_cancel(dev->node, CO_OD_PROGRAM_DATA, PROGRAM_NUMBER, cancelled,
				dev->program))
		return -errno;
	return 0;
}

static void program_stop(struct kco_device *dev)
{
	if (is_on(dev))
		cancel_download(dev->program);
}

static void program_close(struct kco_device *dev)
{
	if (!is_on(dev))
		return;
	dev->program->image.hurry = true;
	kci_worker_close(dev, &dev->program->worker);
}

static void program_release(struct kco_device *dev)
{
	struct kci_program *program = dev->program;

	if (!program)
		return;
	if (program->image.lock >= 0)
		close(program->image.lock);
	free(program->image.path);
	free(program->image.check);
	free(program->image.buffer);
	free(program->buffer);
	free(program);
	dev->program = NULL;
}

const struct kci_profile kci_program_hooks = {
	.check = program_check,
	.open = program_open,
	.attach = program_attach,
	.stop = program_stop,
	.close = program_close,
	.release = program_release,
};
