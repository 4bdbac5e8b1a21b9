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
#include <kcanopen/node.h>
#include <kcanopen/request.h>
#include <kcanopen/service.h>

#include "burkert.h"

#define EMCY_MAINTENANCE 0xff00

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

void kci_burkert_show_status(struct burkert *bk)
{
	kco_node_set_uint(bk->dev->node, BURKERT_STATUS, BURKERT_NAMUR, highest(&bk->namur));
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

struct burkert_event *kci_burkert_find(struct burkert *bk, uint16_t code, uint32_t cause)
{
	struct burkert_namur *namur = &bk->namur;

	for (size_t i = 0; i < namur->count; i++) {
		if (namur->active[i].code == code && namur->active[i].cause == cause)
			return &namur->active[i];
	}
	return NULL;
}

bool kci_burkert_owns(uint32_t cause)
{
	return cause == BURKERT_CAUSE_APPLICATION || cause == BURKERT_CAUSE_MAINTENANCE ||
	       cause == BURKERT_CAUSE_MISSING || cause == BURKERT_CAUSE_STORAGE;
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

bool kci_burkert_adopt(struct burkert *bk, const struct burkert_event *event)
{
	struct burkert_namur *namur = &bk->namur;

	if (kci_burkert_find(bk, event->code, event->cause) ||
	    namur->count == ARRAY_SIZE(namur->active))
		return false;
	namur->active[namur->count++] = *event;
	kci_burkert_show_status(bk);
	return true;
}

/* Return: false if the event is not active; otherwise it is copied to @event. */
static bool drop(struct burkert *bk, uint16_t code, uint32_t cause, struct burkert_event *event)
{
	struct burkert_event *slot = kci_burkert_find(bk, code, cause);

	if (!slot)
		return false;
	*event = *slot;
	*slot = bk->namur.active[--bk->namur.count];
	kci_burkert_show_status(bk);
	return true;
}

void kci_burkert_begin(struct burkert *bk, const struct burkert_event *event)
{
	if (kci_burkert_adopt(bk, event))
		report(bk, KCI_LOGBOOK_RAISED, event);
}

void kci_burkert_end(struct burkert *bk, uint16_t code, uint32_t cause)
{
	struct burkert_event event;

	if (drop(bk, code, cause, &event))
		report(bk, KCI_LOGBOOK_CLEARED, &event);
}

/* Without a node, the error waits for the next. */
static int raise_error(struct burkert *bk, const struct burkert_event *event)
{
	const uint8_t info[5] = { event->status };
	int err = kco_emcy_raise(bk->dev->node, event->code, event->cause, register_of(event->code),
				 info);

	return err == -ENODEV ? 0 : err;
}

/* The status changes before the EMCY leaves, since a master that hears one reads the other. */
int kci_burkert_raise(struct burkert *bk, uint16_t code, uint16_t cause, enum kco_namur status,
		      const char *text)
{
	struct burkert_event event = { .code = code, .cause = cause, .status = status };
	struct burkert_event *slot = kci_burkert_find(bk, code, cause);
	int err;

	if (slot && slot->status == status)
		return 0;
	kci_logbook_text(event.text, text);
	if (slot) {
		*slot = event;
		kci_burkert_show_status(bk);
		kco_emcy_clear(bk->dev->node, code, cause);
	} else if (!kci_burkert_adopt(bk, &event)) {
		return kci_fail(ENOSPC, "%d events are active already", BURKERT_MAX_EVENTS);
	}
	err = raise_error(bk, &event);
	if (err)
		drop(bk, code, cause, &event);
	else
		report(bk, KCI_LOGBOOK_RAISED, &event);
	return err;
}

int kci_burkert_clear(struct burkert *bk, uint16_t code, uint16_t cause)
{
	struct burkert_event event;

	if (!drop(bk, code, cause, &event))
		return kci_fail(ENOENT, "event %04X is not active", code);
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
	return kci_burkert_raise(bk, code, BURKERT_CAUSE_APPLICATION, status, text ?: "");
}

int kco_burkert_clear(struct kco_device *dev, uint16_t code)
{
	struct burkert *bk = to_running_burkert(dev);

	return bk ? kci_burkert_clear(bk, code, BURKERT_CAUSE_APPLICATION) : -errno;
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
		kci_burkert_raise(bk, KCI_EMCY_DATA_SET, BURKERT_CAUSE_STORAGE,
				  KCO_NAMUR_MAINTENANCE, "Stored data is lost or cannot be saved");
	else
		kci_burkert_clear(bk, KCI_EMCY_DATA_SET, BURKERT_CAUSE_STORAGE);
}

static void write_maintenance(struct kco_node *node, struct kco_request *request, void *data)
{
	uint64_t call = kco_event_uint(kco_request_event(request));
	uint32_t abort = 0;

	if (call > 1)
		abort = CANOPEN_ABORT_VALUE;
	else if (!call)
		kci_burkert_clear(data, EMCY_MAINTENANCE, BURKERT_CAUSE_MAINTENANCE);
	else if (kci_burkert_raise(data, EMCY_MAINTENANCE, BURKERT_CAUSE_MAINTENANCE,
				   KCO_NAMUR_MAINTENANCE, "Maintenance was triggered"))
		abort = CANOPEN_ABORT_APPLICATION;
	kco_request_abort(request, abort);
}

/* A node reset has put 0x210A back to 0. */
void kci_burkert_namur_reset(struct burkert *bk)
{
	uint64_t call = 0;

	kco_node_get_uint(bk->dev->node, BURKERT_MAINTENANCE, BURKERT_CALL, &call);
	if (!call)
		kci_burkert_clear(bk, EMCY_MAINTENANCE, BURKERT_CAUSE_MAINTENANCE);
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

/* The application's events outlast a node. */
static void raise_again(struct burkert *bk)
{
	for (size_t i = 0; i < bk->namur.count; i++) {
		if (kci_burkert_owns(bk->namur.active[i].cause))
			raise_error(bk, &bk->namur.active[i]);
	}
	kci_burkert_show_status(bk);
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
	bk->namur.readers = 0;
	if (!err)
		raise_again(bk);
	return err;
}
