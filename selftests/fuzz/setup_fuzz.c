// SPDX-License-Identifier: GPL-2.0-only
/*
 * Any bytes as a concise DCF, and as a DCF. The steps of a concise one must add up to the file
 * again; those of the other must end, whatever the device answers.
 */
#include <stdlib.h>

#include <kcanopen.h>

#include "internal.h"

#define COUNT_SIZE  4
#define HEADER_SIZE 7

static void check_concise(struct kco_setup *setup, const uint8_t *data, size_t size)
{
	const uint8_t *record = data + COUNT_SIZE;
	const struct kco_step *step;

	while ((step = kco_setup_next(setup))) {
		if (!step->write || step->index != kci_get_le(record, 2) ||
		    step->sub != record[2] || memcmp(step->data, record + HEADER_SIZE, step->size))
			abort();
		record += HEADER_SIZE + step->size;
		kco_setup_report(setup, 0, NULL, 0);
	}
	if (record != data + size)
		abort();
}

/* The input doubles as the device's answers. */
static void answer(struct kco_setup *setup, const uint8_t *data, size_t size)
{
	size_t steps;

	kco_setup_progress(setup, &steps);
	for (size_t n = 0; kco_setup_next(setup); n++) {
		size_t at = n % size, length = data[at] % 6;

		if (n >= 2 * steps)
			abort();
		kco_setup_report(setup, data[at] % 16 ? 0 : CANOPEN_ABORT_VALUE, data + at,
				 length < size - at ? length : size - at);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct kco_setup *setup = kco_setup_new(9);
	struct kco_pdo pdo = { CO_OD_TPDO, KCO_PDO_COB_ID | KCO_PDO_MAPPING };
	struct kco_dict *dict = NULL;

	if (!kco_setup_add_concise(setup, data, size))
		check_concise(setup, data, size);
	else
		dict = kco_eds_parse("fuzz.dcf", data, size, 0, NULL, NULL);
	if (dict) {
		kco_setup_add_values(setup, dict);
		kco_setup_add_identity(setup, dict);
	}
	kco_setup_add_pdo_read(setup, &pdo);
	kco_setup_rewind(setup);
	if (size)
		answer(setup, data, size);
	kco_dict_free(dict);
	kco_setup_free(setup);
	return 0;
}
