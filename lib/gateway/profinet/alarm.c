// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Alarms. The module of a failed node's entry has a diagnosis, and an alarm tells the controller
 * when that comes or goes.
 *
 * An alarm takes four frames: ours, its acknowledgement, the controller's confirmation, and our
 * acknowledgement. Nothing is queued: once one is confirmed, the next is the first difference
 * between the nodes' health and what the controller has been told.
 */
#include "gateway/profinet/profinet.h"

#define NUMBER_MASK		0x7fff
#define COUNT_MASK		0x07ff
#define SUBMODULE_HAS_DIAGNOSIS 0x2800
#define AR_HAS_DIAGNOSIS	0x8000
#define WHOLE_SUBMODULE		0x8000
#define CHANNEL_FORMAT		0x8000
#define APPEARS			0x0800
#define DISAPPEARS		0x1000
#define PLAIN_ERROR		9

enum priority {
	LOW,
	HIGH
};

/* Data frames are numbered 0xFFFF, and then from 0 to 0x7FFF and round. */
static uint16_t next_number(uint16_t number)
{
	return number == PN_ALARM_NONE_YET ? UINT16_MAX : (number + 1) & NUMBER_MASK;
}

void kci_pn_alarms_open(struct kci_pn_ar *ar)
{
	for (unsigned int priority = LOW; priority <= HIGH; priority++) {
		ar->alarms.sent[priority] = PN_ALARM_NONE_YET;
		ar->alarms.received[priority] = PN_ALARM_NONE_YET;
	}
	ar->alarms.resend_at = KCI_NEVER;
}

static void send_pdu(struct kci_pn *pn, const struct kci_pn_ar *ar, enum priority priority,
		     enum pn_alarm_pdu type, const struct kci_out *contents)
{
	uint8_t frame[ETH_FRAME_LEN];
	struct kci_out out = KCI_OUT(frame);

	kci_pn_begin_frame(pn, &out, ar->mac, priority == HIGH ? PN_TAG_HIGH : PN_TAG_LOW,
			   priority == HIGH ? PN_FRAME_ALARM_HIGH : PN_FRAME_ALARM_LOW);
	kci_out_be16(&out, ar->alarms.reference);
	kci_out_be16(&out, KCI_PN_ALARM_REFERENCE);
	kci_out8(&out, type);
	kci_out8(&out, PN_ALARM_WINDOW | (type == PN_ALARM_DATA ? PN_ALARM_WANTS_ACK : 0));
	kci_out_be16(&out, ar->alarms.sent[priority]);
	kci_out_be16(&out, ar->alarms.received[priority]);
	kci_out_be16(&out, contents ? contents->used : 0);
	if (contents)
		kci_out_bytes(&out, contents->data, contents->used);
	kci_pn_send(pn, &out);
}

void kci_pn_alarm_abort(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason)
{
	uint8_t status[4];
	struct kci_out out = KCI_OUT(status);

	kci_out_be32(&out, PN_FAILED_ALARM | reason);
	send_pdu(pn, ar, LOW, PN_ALARM_ERROR, &out);
}

static void put_place(struct kci_out *out, const struct kci_pn_submodule *submodule)
{
	kci_out_be32(out, 0);
	kci_out_be16(out, submodule->slot);
	kci_out_be16(out, submodule->subslot);
}

static void put_item(struct kci_out *out, bool appears)
{
	kci_out_be16(out, CHANNEL_FORMAT);
	kci_out_be16(out, WHOLE_SUBMODULE);
	kci_out_be16(out, appears ? APPEARS : DISAPPEARS);
	kci_out_be16(out, PLAIN_ERROR);
}

void kci_pn_put_diagnosis(struct kci_out *out, const struct kci_pn_submodule *submodule)
{
	size_t block = kci_pn_begin_version(out, PN_BLOCK_DIAGNOSIS, PN_VERSION_1_1);

	put_place(out, submodule);
	kci_out_be16(out, WHOLE_SUBMODULE);
	kci_out_be16(out, APPEARS);
	put_item(out, true);
	kci_pn_end(out, block);
}

static void send_alarm(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	const struct kci_pn_expected *about = ar->alarms.pending;
	uint8_t contents[PN_ALARM_MAX_LENGTH];
	struct kci_out out = KCI_OUT(contents);
	size_t block = kci_pn_begin(&out, PN_BLOCK_ALARM);

	kci_out_be16(&out, about->diagnosed ? PN_ALARM_DIAGNOSIS : PN_ALARM_DIAGNOSIS_GONE);
	put_place(&out, &about->id);
	kci_out_be32(&out, about->id.module_ident);
	kci_out_be32(&out, about->id.ident);
	kci_out_be16(&out, ar->alarms.specifier);
	put_item(&out, about->diagnosed);
	kci_pn_end(&out, block);
	send_pdu(pn, ar, LOW, PN_ALARM_DATA, &out);
	ar->alarms.attempts++;
	ar->alarms.resend_at = now + ar->alarms.timeout_ns;
}

static struct kci_pn_expected *find_news(const struct kci_pn *pn, struct kci_pn_ar *ar)
{
	unsigned int health = kci_health_changes(pn->frontend.gateway);

	if (health == ar->health)
		return NULL;
	for (unsigned int i = 0; i < ar->count; i++)
		if (ar->expected[i].diagnosed != kci_pn_faulty(pn, &ar->expected[i].id))
			return &ar->expected[i];
	ar->health = health;
	return NULL;
}

static void start_alarm(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	struct kci_pn_expected *news = find_news(pn, ar);
	struct kci_pn_alarms *alarms = &ar->alarms;

	if (!news)
		return;
	news->diagnosed = !news->diagnosed;
	alarms->specifier = alarms->count++ & COUNT_MASK;
	if (news->diagnosed)
		alarms->specifier |= SUBMODULE_HAS_DIAGNOSIS;
	for (unsigned int i = 0; i < ar->count; i++)
		if (ar->expected[i].diagnosed)
			alarms->specifier |= AR_HAS_DIAGNOSIS;
	alarms->pending = news;
	alarms->attempts = 0;
	alarms->sent[LOW] = next_number(alarms->sent[LOW]);
	send_alarm(pn, ar, now);
}

uint64_t kci_pn_alarm_run(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	struct kci_pn_alarms *alarms = &ar->alarms;

	if (now >= alarms->resend_at && alarms->attempts > alarms->retries) {
		kci_pn_ar_end(pn, ar, PN_ABORT_ALARM);
		return KCI_NEVER;
	}
	if (now >= alarms->resend_at)
		send_alarm(pn, ar, now);
	else if (!alarms->pending)
		start_alarm(pn, ar, now);
	return alarms->resend_at;
}

static void take_data(struct kci_pn *pn, struct kci_pn_ar *ar, enum priority priority,
		      uint16_t number, struct kci_in contents)
{
	struct kci_pn_alarms *alarms = &ar->alarms;

	if (number == next_number(alarms->received[priority])) {
		alarms->received[priority] = number;
		if (priority == LOW && alarms->resend_at == KCI_NEVER &&
		    kci_in_be16(&contents) == PN_BLOCK_ALARM + PN_BLOCK_RESPONSE)
			alarms->pending = NULL;
	}
	if (number == alarms->received[priority])
		send_pdu(pn, ar, priority, PN_ALARM_ACK, NULL);
}

void kci_pn_alarm(struct kci_pn *pn, struct kci_pn_ar *ar, uint16_t frame_id, struct kci_in in)
{
	enum priority priority = frame_id == PN_FRAME_ALARM_HIGH ? HIGH : LOW;
	uint16_t to = kci_in_be16(&in), from = kci_in_be16(&in), number, acknowledged;
	uint8_t type = kci_in8(&in);
	struct kci_in contents;

	kci_in8(&in); /* flags */
	number = kci_in_be16(&in);
	acknowledged = kci_in_be16(&in);
	contents = kci_in_part(&in, kci_in_be16(&in));
	if (in.overrun || to != KCI_PN_ALARM_REFERENCE || from != ar->alarms.reference)
		return;
	if (type == PN_ALARM_ERROR) {
		kci_pn_ar_end(pn, ar, PN_ABORT_BY_PEER);
		return;
	}
	if (type != PN_ALARM_ACK && type != PN_ALARM_DATA)
		return;
	if (priority == LOW && acknowledged == ar->alarms.sent[LOW])
		ar->alarms.resend_at = KCI_NEVER;
	if (type == PN_ALARM_DATA)
		take_data(pn, ar, priority, number, contents);
}
