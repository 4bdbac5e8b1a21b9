// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Events and the NAMUR NE 107 status, which is the highest class among the active ones.
 * Each is an error of the node too, with its class in the first vendor byte; that is how
 * they are found again after a crash.
 */

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>
#include <kcanopen/request.h>
#include <kcanopen/service.h>

#include "burkert.h"

#define NAMUR_STATUS 1 /* of BURKERT_STATUS */

#define CAUSE_APPLICATION KCI_CAUSE_PROFILE
#define CAUSE_MAINTENANCE (KCI_CAUSE_PROFILE + 1)
#define CAUSE_STORAGE	  (KCI_CAUSE_FAULT + KCI_FAULT_STORAGE)
#define EMCY_MAINTENANCE  0xff00

/* After this long without a request, no download can be running any more. */
#define DOWNLOAD_IDLE_MS 60000

static uint8_t register_of(uint16_t code)
{
	static const struct {
		uint16_t first, last;
		uint8_t bit;
	} groups[] = {
		{ 0x2000, 0x2fff, CANOPEN_REGISTER_CURRENT },
		{ 0x3000, 0x3fff, CANOPEN_REGISTER_VOLTAGE },
		{ 0x4000, 0x4fff, CANOPEN_REGISTER_TEMPERATURE },
		{ 0x8100, 0x82ff, CANOPEN_REGISTER_COMMUNICATION },
		{ 0xff00, 0xffff, CANOPEN_REGISTER_VENDOR },
	};

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		if (code >= groups[i].first && code <= groups[i].last)
			return groups[i].bit;
	}
	return CANOPEN_REGISTER_GENERIC;
}

static enum kco_namur highest(const struct burkert_namur *namur)
{
	enum kco_namur status = KCO_NAMUR_NORMAL;

	for (size_t i = 0; i < namur->count; i++) {
		if (namur->active[i].status > status)
			status = namur->active[i].status;
	}
	return status;
}

static void show_status(struct burkert *bk)
{
	kco_node_set_uint(bk->dev->node, BURKERT_STATUS, NAMUR_STATUS, highest(&bk->namur));
}

void kci_burkert_note(struct burkert *bk, enum kci_logbook_action action,
		      const struct burkert_event *event)
{
	struct kci_logbook_entry entry = {
		.time = time(NULL),
		.operating_s = kci_burkert_operating_s(bk),
		.code = event->code,
		.action = action,
		.status = event->status,
	};

	strcpy(entry.text, event->text);
	kci_logbook_add(&bk->namur.logbook, &entry);
	kci_burkert_save_soon(bk);
}

static struct burkert_event *find(struct burkert_namur *namur, uint16_t code, uint16_t cause)
{
	for (size_t i = 0; i < namur->count; i++) {
		if (namur->active[i].code == code && namur->active[i].cause == cause)
			return &namur->active[i];
	}
	return NULL;
}

static void report(struct burkert *bk, enum kci_logbook_action action,
		   const struct burkert_event *event)
{
	kci_burkert_note(bk, action, event);
	kci_log(bk->dev, LOG_NOTICE, "event %04X, status %u, %s%s%s", event->code, event->status,
		action == KCI_LOGBOOK_RAISED ? "raised" : "cleared", *event->text ? ": " : "",
		event->text);
	kci_burkert_led_update(bk);
}

/* The status changes before the EMCY leaves, since a master that hears one reads the other. */
static int raise_event(struct burkert *bk, uint16_t code, uint16_t cause, enum kco_namur status,
		       const char *text)
{
	struct burkert_event event = { .code = code, .cause = cause, .status = status };
	struct burkert_namur *namur = &bk->namur;
	struct burkert_event *slot = find(namur, code, cause);
	const uint8_t info[5] = { status };
	bool was_active = slot;
	int err;

	if (was_active && slot->status == status)
		return 0;
	if (!was_active && namur->count == ARRAY_SIZE(namur->active))
		return kci_fail(ENOSPC, "%d events are active already", CANOPEN_MAX_ERRORS);
	if (!was_active)
		slot = &namur->active[namur->count++];
	kci_logbook_text(event.text, text);
	*slot = event;
	show_status(bk);

	if (was_active)
		kco_emcy_clear(bk->dev->node, code, cause);
	err = kco_emcy_raise(bk->dev->node, code, cause, register_of(code), info);
	if (err) {
		*slot = namur->active[--namur->count];
		show_status(bk);
		return err;
	}
	report(bk, KCI_LOGBOOK_RAISED, &event);
	return 0;
}

static int clear_event(struct burkert *bk, uint16_t code, uint16_t cause)
{
	struct burkert_event *slot = find(&bk->namur, code, cause);
	struct burkert_event event;

	if (!slot)
		return kci_fail(ENOENT, "event %04X is not active", code);
	event = *slot;
	*slot = bk->namur.active[--bk->namur.count];
	show_status(bk);
	kco_emcy_clear(bk->dev->node, code, cause);
	report(bk, KCI_LOGBOOK_CLEARED, &event);
	return 0;
}

int kco_burkert_raise(struct kco_device *dev, uint16_t code, enum kco_namur status,
		      const char *text)
{
	struct burkert *bk = to_running_burkert(dev);

	if (!bk)
		return -errno;
	if (!code || status <= KCO_NAMUR_NORMAL || status > KCO_NAMUR_FAILURE)
		return kci_fail(EINVAL,
				"an event needs a code other than 0 and a status of 1 to %d",
				KCO_NAMUR_FAILURE);
	return raise_event(bk, code, CAUSE_APPLICATION, status, text ?: "");
}

int kco_burkert_clear(struct kco_device *dev, uint16_t code)
{
	struct burkert *bk = to_running_burkert(dev);

	return bk ? clear_event(bk, code, CAUSE_APPLICATION) : -errno;
}

int kco_burkert_status(struct kco_device *dev)
{
	struct burkert *bk = to_burkert(dev);

	return bk ? (int)highest(&bk->namur) : -ENOTSUP;
}

void kci_burkert_fault(struct kco_device *dev, enum kci_fault fault, bool active)
{
	struct burkert *bk = to_burkert(dev);

	if (fault != KCI_FAULT_STORAGE)
		return;
	if (active)
		raise_event(bk, KCI_EMCY_DATA_SET, CAUSE_STORAGE, KCO_NAMUR_MAINTENANCE,
			    "Stored data is lost or cannot be saved");
	else
		clear_event(bk, KCI_EMCY_DATA_SET, CAUSE_STORAGE);
}

static void write_maintenance(struct kco_node *node, struct kco_request *request, void *data)
{
	uint64_t call = kco_event_uint(kco_request_event(request));
	uint32_t abort = 0;

	if (call > 1)
		abort = CANOPEN_ABORT_VALUE;
	else if (!call)
		clear_event(data, EMCY_MAINTENANCE, CAUSE_MAINTENANCE);
	else if (raise_event(data, EMCY_MAINTENANCE, CAUSE_MAINTENANCE, KCO_NAMUR_MAINTENANCE,
			     "Maintenance was triggered"))
		abort = CANOPEN_ABORT_APPLICATION;
	kco_request_abort(request, abort);
}

/* A node reset has put 0x210A back to 0. */
void kci_burkert_namur_reset(struct burkert *bk)
{
	uint64_t call = 0;

	kco_node_get_uint(bk->dev->node, BURKERT_MAINTENANCE, BURKERT_CALL, &call);
	if (!call)
		clear_event(bk, EMCY_MAINTENANCE, CAUSE_MAINTENANCE);
}

static void end_download(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct burkert *bk = data;

	if (bk->namur.readers)
		bk->namur.readers--;
}

/* The text stays the same while anyone is downloading it, or its pieces would not fit. */
static void read_logbook(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *read = kco_request_event(request);
	struct burkert *bk = data;
	struct burkert_namur *namur = &bk->namur;
	uint64_t now = kci_device_now(bk->dev);

	if (!read->offset && now - namur->last_read > DOWNLOAD_IDLE_MS)
		namur->readers = 0;
	namur->last_read = now;
	if (!read->offset && !namur->readers++) {
		free(namur->xml);
		namur->xml = kci_logbook_xml(&namur->logbook, &namur->xml_size);
	}
	if (!namur->xml || read->offset + read->size >= namur->xml_size)
		end_download(node, read, bk);
	if (namur->xml)
		kco_request_reply(request, namur->xml, namur->xml_size);
	else
		kco_request_abort(request, CANOPEN_ABORT_MEMORY);
}

static void recall_text(struct burkert_event *event, const struct kci_logbook *logbook)
{
	for (size_t i = 0; i < logbook->count; i++) {
		if (logbook->entries[i].code == event->code)
			strcpy(event->text, logbook->entries[i].text);
	}
}

static int take_over(struct burkert *bk)
{
	struct kco_info *info = kco_describe(kco_node_name(bk->dev->node));
	struct burkert_namur *namur = &bk->namur;
	const struct kco_active_error *error;

	if (!info)
		return -errno;
	for (unsigned int n = 0; (error = kco_info_error(info, n)); n++) {
		struct burkert_event event = { error->code, error->cause, error->info[0] };

		if (error->cause != CAUSE_APPLICATION && error->cause != CAUSE_MAINTENANCE &&
		    error->cause != CAUSE_STORAGE)
			continue;
		if (event.status > KCO_NAMUR_FAILURE || namur->count == ARRAY_SIZE(namur->active))
			continue;
		recall_text(&event, &namur->logbook);
		namur->active[namur->count++] = event;
	}
	kco_info_free(info);
	show_status(bk);
	kci_burkert_namur_reset(bk);
	return 0;
}

int kci_burkert_namur_attach(struct burkert *bk)
{
	struct kco_node *node = bk->dev->node;
	int err = kco_node_claim(node, BURKERT_ERRORS, BURKERT_LOGBOOK, read_logbook, NULL, bk);

	if (!err)
		err = kco_node_claim(node, BURKERT_MAINTENANCE, BURKERT_CALL, NULL,
				     write_maintenance, bk);
	if (!err && !kco_node_on_cancel(node, BURKERT_ERRORS, BURKERT_LOGBOOK, end_download, bk))
		err = -errno;
	if (!err && kci_device_taken_over(bk->dev))
		err = take_over(bk);
	return err;
}
