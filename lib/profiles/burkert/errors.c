// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The node's errors that the profile did not raise, as NAMUR events: a lost master, bus or owner,
 * a binding that has failed, and whatever "canopenctl emcy" raises.
 */

#include <string.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>

#include "burkert.h"

/* Where an EMCY has its first vendor byte. */
#define CLASS_AT 3

/* The kernel has no error for this, as no EMCY could leave. */
static const struct burkert_event bus_lost = { CO_EMCY_COMMUNICATION, BURKERT_CAUSE_LINK,
					       KCO_NAMUR_FAILURE, "The CAN interface is down" };

/* Return: what a loss is called, or NULL for those of the kernel's errors that are none. */
static const char *loss_text(uint16_t code)
{
	switch (code) {
	case CO_EMCY_HEARTBEAT:
		return "The master or a watched node is lost";
	case CO_EMCY_BUS_OFF:
		return "The CAN controller was bus-off";
	case CO_EMCY_RPDO_DEADLINE:
		return "Control values are overdue";
	case CO_EMCY_SOFTWARE:
		return "The device's program has died or hangs";
	case CANOPEN_EMCY_LINE_LOST:
		return "A GPIO chip has gone";
	default:
		return NULL;
	}
}

static void recall_text(struct burkert_event *event, const struct kci_logbook *logbook)
{
	for (size_t i = 0; i < logbook->count; i++) {
		if (logbook->entries[i].code == event->code)
			strcpy(event->text, logbook->entries[i].text);
	}
}

/* Return: false if the error makes no event. One that names no class is a failure. */
static bool event_of(struct burkert *bk, uint16_t code, uint32_t cause, uint8_t first_byte,
		     struct burkert_event *event)
{
	const struct kci_binding *binding = kci_binding_at(bk->dev, cause - KCI_CAUSE_BINDING);
	char text[2 * KCI_MAX_BINDING] = "";

	*event = (struct burkert_event){ code, cause, KCO_NAMUR_FAILURE };
	if (cause >= CANOPEN_CAUSE_KERNEL) {
		kci_logbook_text(event->text, loss_text(code) ?: "");
		return *event->text;
	}
	if (first_byte && first_byte <= KCO_NAMUR_FAILURE)
		event->status = first_byte;
	if (binding && code == KCI_EMCY_BINDING)
		snprintf(text, sizeof(text), "The hardware of %s has failed", binding->target);
	kci_logbook_text(event->text, text);
	return true;
}

static bool node_has(const struct kco_info *info, const struct burkert_event *event)
{
	const struct kco_active_error *error;

	for (unsigned int n = 0; (error = kco_info_error(info, n)); n++) {
		if (error->code == event->code && error->cause == event->cause)
			return true;
	}
	return false;
}

static void follow_link(struct burkert *bk, uint32_t status_flags)
{
	if (status_flags & CANOPEN_STATUS_LINK_UP)
		kci_burkert_end(bk, bus_lost.code, bus_lost.cause);
	else
		kci_burkert_begin(bk, &bus_lost);
}

/* Make the events agree with the node's errors, when no event of the node tells what is new. */
static int catch_up(struct burkert *bk)
{
	struct kco_info *info = kco_describe(kco_node_name(bk->dev->node));
	struct burkert_namur *namur = &bk->namur;
	const struct kco_active_error *error;
	struct burkert_event event;

	if (!info)
		return -errno;
	for (size_t i = namur->count; i--;) {
		event = namur->active[i];
		if (i < namur->count && event.cause != BURKERT_CAUSE_LINK &&
		    !node_has(info, &event))
			kci_burkert_end(bk, event.code, event.cause);
	}
	for (unsigned int n = 0; (error = kco_info_error(info, n)); n++) {
		if (!event_of(bk, error->code, error->cause, error->info[0], &event))
			continue;
		if (!kci_burkert_owns(event.cause)) {
			kci_burkert_begin(bk, &event);
			continue;
		}
		/* The program before us has raised it, and has entered it in the logbook. */
		recall_text(&event, &namur->logbook);
		kci_burkert_adopt(bk, &event);
	}
	if (kco_info_status(info)->flags & CANOPEN_STATUS_STARTED)
		follow_link(bk, kco_info_status(info)->flags);
	kco_info_free(info);
	kci_burkert_show_status(bk);
	return 0;
}

static void on_error(struct burkert *bk, const struct canopen_event *error)
{
	bool cleared = error->flags & CANOPEN_EVENT_CLEARED;
	struct burkert_event event;

	/* This is the echo of what the profile did, unless someone else has cleared its error. */
	if (kci_burkert_owns(error->id)) {
		if (cleared && kci_burkert_find(bk, error->code, error->id))
			catch_up(bk);
	} else if (cleared) {
		kci_burkert_end(bk, error->code, error->id);
	} else if (event_of(bk, error->code, error->id, error->data[CLASS_AT], &event)) {
		kci_burkert_begin(bk, &event);
	}
}

static void on_event(struct kco_node *node, const struct canopen_event *event, void *data)
{
	if (event->type == CANOPEN_EVENT_ERROR)
		on_error(data, event);
	else if (event->type == CANOPEN_EVENT_BUS)
		follow_link(data, event->code);
	else
		catch_up(data);
}

/* Nobody was there to enter this when it happened. */
static void note_lost_owner(struct burkert *bk)
{
	struct burkert_event event;

	event_of(bk, CO_EMCY_SOFTWARE, CANOPEN_CAUSE_KERNEL, 0, &event);
	kci_burkert_note(bk, KCI_LOGBOOK_RAISED, &event);
	kci_burkert_note(bk, KCI_LOGBOOK_CLEARED, &event);
}

int kci_burkert_errors_attach(struct burkert *bk)
{
	const uint64_t events = KCO_EVENT(CANOPEN_EVENT_ERROR) | KCO_EVENT(CANOPEN_EVENT_BUS) |
				KCO_EVENT(KCO_EVENT_GAP);
	struct canopen_value failure = {
		.index = BURKERT_STATUS,
		.sub = BURKERT_NAMUR,
		.flags = CANOPEN_VALUE_ON_OWNER_LOSS,
		.data = KCO_NAMUR_FAILURE,
	};
	int err = kco_node_set(bk->dev->node, &failure, 1);

	if (err)
		return err;
	if (!kco_node_listen(bk->dev->node, events, on_event, bk))
		return -errno;
	if (!kci_device_taken_over(bk->dev))
		return 0;
	err = catch_up(bk);
	note_lost_owner(bk);
	kci_burkert_namur_reset(bk);
	return err;
}

/* The errors of an earlier node have gone with it. */
int kci_burkert_errors_start(struct burkert *bk)
{
	return catch_up(bk);
}

void kci_burkert_errors_offline(struct burkert *bk)
{
	kci_burkert_begin(bk, &bus_lost);
}
