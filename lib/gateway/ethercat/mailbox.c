// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The mailbox. Each side counts its messages from 1 to 7, so a request that the master has sent
 * again is known, and is not executed again. A master that has lost a reply asks for a repeat.
 */
#include "gateway/ethercat/ethercat.h"

#define TYPE_ERROR    0
#define TYPE_COE      3
#define TYPE_MASK     0x0f
#define COUNTER_SHIFT 4
#define COUNTER_MAX   7
#define ERROR_SERVICE 1

/* After the code and the error register */
#define EMERGENCY_DATA 3

static bool is_full(struct kci_ecat *ecat, enum ecat_sm number)
{
	return kci_esc_get(&ecat->esc, ESC_SM_AT(number, ESC_SM_STATUS), 1) & ESC_SM_FULL;
}

static void post(struct kci_ecat *ecat, const struct kci_ecat_message *message)
{
	ecat->mailbox.posted = *message;
	kci_esc_write(&ecat->esc, kci_ecat_sm(ecat, ECAT_SM_REPLIES).start, message->bytes,
		      ECAT_MAILBOX_SIZE);
}

static void post_new(struct kci_ecat *ecat, unsigned int type, const struct kci_out *body)
{
	struct kci_ecat_message message = { .present = true };
	struct kci_out out = KCI_OUT(message.bytes);

	ecat->mailbox.sent = ecat->mailbox.sent % COUNTER_MAX + 1;
	kci_out16(&out, body->used);
	kci_out_number(&out, 3, 0);
	kci_out8(&out, type | ecat->mailbox.sent << COUNTER_SHIFT);
	kci_out_bytes(&out, body->data, body->used);
	post(ecat, &message);
}

static void repeat_if_asked(struct kci_ecat *ecat)
{
	const uint16_t ours = ESC_SM_AT(ECAT_SM_REPLIES, ESC_SM_LOCAL);
	struct kci_ecat_mailbox *mailbox = &ecat->mailbox;
	struct kci_esc *esc = &ecat->esc;
	uint8_t asked = kci_esc_get(esc, ESC_SM_AT(ECAT_SM_REPLIES, ESC_SM_ACTIVATE), 1) &
			ESC_SM_REPEAT;

	if (asked == (kci_esc_get(esc, ours, 1) & ESC_SM_REPEAT))
		return;
	if (mailbox->read.present) {
		if (mailbox->posted.present)
			mailbox->held = mailbox->posted;
		/* Switching a sync manager off empties it. */
		kci_esc_put(esc, ours, 1, ESC_SM_OFF | (asked ^ ESC_SM_REPEAT));
		kci_esc_put(esc, ours, 1, asked ^ ESC_SM_REPEAT);
		post(ecat, &mailbox->read);
		mailbox->read.present = false;
	}
	kci_esc_put(esc, ours, 1, asked);
}

static int serve_coe(struct kci_ecat *ecat, struct kci_in *request, struct kci_out *reply)
{
	unsigned int service = kci_in16(request) >> 12;

	if (request->overrun)
		return ECAT_TOO_SHORT;
	if (service == ECAT_SDO_REQUEST)
		return kci_ecat_sdo(ecat, request, reply);
	if (service == ECAT_SDO_INFORMATION)
		return kci_ecat_information(ecat, request, reply);
	return ECAT_UNKNOWN_SERVICE;
}

/* Return: the type of what @reply holds. */
static unsigned int serve(struct kci_ecat *ecat, struct kci_out *reply)
{
	uint8_t bytes[ECAT_MAILBOX_SIZE], type, counter;
	struct kci_in in = { .data = bytes + ECAT_MAILBOX_HEADER };
	int error;

	kci_esc_read(&ecat->esc, kci_ecat_sm(ecat, ECAT_SM_REQUESTS).start, bytes, sizeof(bytes));
	in.left = kci_get_le(bytes, 2);
	type = bytes[ECAT_MAILBOX_HEADER - 1] & TYPE_MASK;
	counter = bytes[ECAT_MAILBOX_HEADER - 1] >> COUNTER_SHIFT & COUNTER_MAX;
	if (counter && counter == ecat->mailbox.received)
		return TYPE_COE;
	ecat->mailbox.received = counter;
	ecat->mailbox.list.size = 0;

	if (in.left > ECAT_MAILBOX_SIZE - ECAT_MAILBOX_HEADER)
		error = ECAT_BAD_SIZE;
	else
		error = type == TYPE_COE ? serve_coe(ecat, &in, reply) : ECAT_UNKNOWN_PROTOCOL;
	if (!error)
		return TYPE_COE;
	kci_out16(reply, ERROR_SERVICE);
	kci_out16(reply, error);
	return TYPE_ERROR;
}

static void next_emergency(struct kci_ecat_mailbox *mailbox, struct kci_out *out)
{
	kci_ecat_begin(out, ECAT_EMERGENCY);
	kci_out_bytes(out, mailbox->emergencies[mailbox->first_emergency], KCI_EMCY_SIZE);
	mailbox->first_emergency = (mailbox->first_emergency + 1) % ECAT_EMERGENCIES;
	mailbox->nr_emergencies--;
}

void kci_ecat_mailbox_run(struct kci_ecat *ecat)
{
	struct kci_ecat_mailbox *mailbox = &ecat->mailbox;
	uint8_t body[ECAT_MAILBOX_SIZE - ECAT_MAILBOX_HEADER];
	struct kci_out out = KCI_OUT(body);
	unsigned int type = TYPE_COE;

	if (mailbox->posted.present && !is_full(ecat, ECAT_SM_REPLIES)) {
		mailbox->read = mailbox->posted;
		mailbox->posted.present = false;
	}
	repeat_if_asked(ecat);
	if (mailbox->posted.present)
		return;
	if (mailbox->held.present) {
		post(ecat, &mailbox->held);
		mailbox->held.present = false;
		return;
	}

	if (is_full(ecat, ECAT_SM_REQUESTS))
		type = serve(ecat, &out);
	if (!out.used && mailbox->list.sent < mailbox->list.size)
		kci_ecat_next_fragment(ecat, &out);
	/* Some masters take whatever comes between two segments for the reply. */
	if (!out.used && mailbox->nr_emergencies && !mailbox->transfer.size)
		next_emergency(mailbox, &out);
	if (out.used)
		post_new(ecat, type, &out);
}

/* The node-ID goes before the vendor's bytes, and takes the place of their last. */
void kci_ecat_emergency(struct kci_ecat *ecat, unsigned int node_id,
			const uint8_t frame[KCI_EMCY_SIZE])
{
	struct kci_ecat_mailbox *mailbox = &ecat->mailbox;
	uint8_t *data = mailbox->emergencies[(mailbox->first_emergency + mailbox->nr_emergencies) %
					     ECAT_EMERGENCIES];

	memcpy(data, frame, EMERGENCY_DATA);
	data[EMERGENCY_DATA] = node_id;
	memcpy(data + EMERGENCY_DATA + 1, frame + EMERGENCY_DATA,
	       KCI_EMCY_SIZE - EMERGENCY_DATA - 1);
	if (mailbox->nr_emergencies < ECAT_EMERGENCIES)
		mailbox->nr_emergencies++;
	else
		mailbox->first_emergency = (mailbox->first_emergency + 1) % ECAT_EMERGENCIES;
}

void kci_ecat_mailbox_start(struct kci_ecat *ecat)
{
	ecat->mailbox = (struct kci_ecat_mailbox){};
	kci_ecat_assign_all(ecat);
	kci_caller_close(ecat->frontend.gateway, &ecat->caller);
	kci_caller_open(ecat->frontend.gateway, &ecat->caller);
}
