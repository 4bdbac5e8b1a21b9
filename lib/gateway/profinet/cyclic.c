// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Cyclic data. Each side sends a frame every period, unasked.
 *
 * A submodule's bytes are followed by the provider's status (IOPS), which says whether they are
 * good. The consumer's status (IOCS), in the other frame, says whether it could use them.
 */
#include "gateway/profinet/profinet.h"

static uint64_t ticks_to_ns(uint64_t ticks)
{
	return ticks * PN_TICK_NS;
}

static void take_outputs(struct kci_pn *pn, const struct kci_pn_ar *ar, const uint8_t *data)
{
	for (unsigned int i = 0; i < ar->count; i++) {
		const struct kci_value *value = ar->expected[i].id.values[PN_OUTPUT];
		uint16_t at = ar->expected[i].flows[PN_OUTPUT].data_at;

		if (!value || at == KCI_PN_NO_OFFSET)
			continue;
		if (data[at + value->size] & PN_IOXS_GOOD)
			kci_outputs_write(&pn->frontend, value->offset, data + at, value->size,
					  KCI_BIG_ENDIAN);
		else
			kci_outputs_withdraw(&pn->frontend, value->offset, value->size);
	}
}

void kci_pn_cyclic(struct kci_pn *pn, struct kci_pn_ar *ar, struct kci_in in)
{
	struct kci_pn_iocr *iocr = &ar->iocrs[PN_OUTPUT];
	uint64_t now = kci_pn_now(pn), hold = ticks_to_ns(iocr->hold_ticks);
	const uint8_t *data = kci_in_part(&in, iocr->size).data;
	uint16_t counter = kci_in_be16(&in), ahead = counter - iocr->counter;
	uint8_t status = kci_in8(&in), transfer_error = kci_in8(&in);
	bool run = status & PN_DATA_RUN && status & PN_DATA_PRIMARY;

	if (!kci_pn_exact(&in) || !(status & PN_DATA_VALID) || transfer_error)
		return;
	/*
	 * If we were held up, frames that came in time may have waited for us past the deadline.
	 * But after a second watchdog time they are old commands.
	 */
	if (iocr->deadline != KCI_NEVER &&
	    (!ahead || ahead > PN_MAX_TICKS || now >= iocr->deadline + hold))
		return;
	iocr->counter = counter;
	iocr->deadline = now + hold;
	if (ar->state != KCI_PN_RUNNING)
		return;
	kci_controller_report(&pn->frontend, run ? KCI_CONTROLLER_RUNNING : KCI_CONTROLLER_IDLE);
	if (run)
		take_outputs(pn, ar, data);
}

/* Fill in the zeroed @data. Return: the frame's data status. */
static uint8_t put_inputs(const struct kci_pn *pn, const struct kci_pn_ar *ar, uint8_t *data)
{
	const uint8_t *image = kci_image_bytes(pn->frontend.gateway, KCI_INPUT, KCI_BIG_ENDIAN);
	uint8_t status = PN_DATA_PRIMARY | PN_DATA_VALID | PN_DATA_RUN | PN_DATA_NO_PROBLEM;
	bool consumes = !kci_pn_read_only(pn);

	for (unsigned int i = 0; i < ar->count; i++) {
		const struct kci_pn_expected *expected = &ar->expected[i];
		const struct kci_pn_flow *input = &expected->flows[PN_INPUT];
		const struct kci_value *value = expected->id.values[PN_INPUT];
		uint16_t iocs_at = expected->flows[PN_OUTPUT].iocs_at;
		bool good = expected->proper && ar->state != KCI_PN_PARAMETERS;

		if (kci_pn_faulty(pn, &expected->id))
			status &= ~PN_DATA_NO_PROBLEM;
		if (iocs_at != KCI_PN_NO_OFFSET)
			data[iocs_at] = good && consumes ? PN_IOXS_GOOD : PN_IOXS_BAD;
		if (input->data_at == KCI_PN_NO_OFFSET)
			continue;
		if (value) {
			memcpy(data + input->data_at, image + value->offset, value->size);
			good = good && value->live;
		}
		data[input->data_at + input->size] = good ? PN_IOXS_GOOD : PN_IOXS_BAD;
	}
	return status;
}

bool kci_pn_cyclic_send(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	struct kci_pn_iocr *iocr = &ar->iocrs[PN_INPUT];
	uint8_t frame[KCI_ETHER_MAX_FRAME], status;
	struct kci_out out = KCI_OUT(frame);
	uint64_t periods;

	if (now < iocr->deadline)
		return false;
	/* Cycles that were missed are left out, and the rest keep their phase. */
	periods = (now - iocr->deadline) / ticks_to_ns(iocr->ticks) + 1;
	iocr->deadline += ticks_to_ns(periods * iocr->ticks);
	iocr->counter += kci_earlier(periods * iocr->ticks, PN_MAX_TICKS);

	kci_pn_begin_frame(pn, &out, ar->mac, PN_TAG_HIGH, iocr->frame_id);
	memset(frame + out.used, 0, iocr->size);
	status = put_inputs(pn, ar, frame + out.used);
	out.used += iocr->size;
	kci_out_be16(&out, iocr->counter);
	kci_out8(&out, status);
	kci_out8(&out, 0);
	kci_pn_send(pn, &out);
	return true;
}
