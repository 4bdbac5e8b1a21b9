// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The process image as modules, and the records that list them.
 *
 * Slot 0 is the access point, and slot 1 has the status and the Control Word. Each other value is
 * a module, so that it has a provider status of its own. Inputs are in the even slots and outputs
 * in the odd ones, so that appending either moves nothing.
 *
 * A module's ident names its value, and the submodule's the type. A project that was made for
 * another image so finds wrong modules, instead of driving the wrong valve.
 */
#include <stdlib.h>

#include "gateway/profinet/profinet.h"

#define IDENT_ACCESS_POINT 1
#define IDENT_HEADER	   2
#define IDENT_SUBMODULE	   1

/* A way through the device's submodules, or with @of_ar through those of a connection. */
struct walk {
	const struct kci_pn *pn;
	const struct kci_pn_record *record;
	bool of_ar;
	bool expected;
	unsigned int next;
	unsigned int end;
};

static const uint16_t access_subslots[] = { KCI_PN_SUBSLOT, PN_SUBSLOT_INTERFACE, PN_SUBSLOT_PORT };

static const struct kci_value *value_at(const struct kci_pn *pn, enum pn_direction direction,
					unsigned int n)
{
	return kci_image_value(pn->frontend.gateway, direction == PN_INPUT ? KCI_INPUT : KCI_OUTPUT,
			       n);
}

uint16_t kci_pn_slot_of(enum pn_direction direction, unsigned int n)
{
	return n ? PN_DIRECTIONS * n + direction : KCI_PN_SLOT_HEADER;
}

uint16_t kci_pn_last_slot(const struct kci_pn *pn)
{
	unsigned int n = 0;

	while (value_at(pn, PN_INPUT, n + 1) || value_at(pn, PN_OUTPUT, n + 1))
		n++;
	return kci_pn_slot_of(value_at(pn, PN_OUTPUT, n) ? PN_OUTPUT : PN_INPUT, n);
}

size_t kci_pn_frame_size(const struct kci_pn *pn, enum pn_direction direction)
{
	size_t size = ARRAY_SIZE(access_subslots);

	for (unsigned int n = 0; value_at(pn, direction, n); n++)
		size += value_at(pn, direction, n)->size + 1;
	for (unsigned int n = 0; value_at(pn, !direction, n); n++)
		size++;
	return size;
}

/* As the route function would address it. What is no entry has the index 0. */
static uint32_t ident_of(const struct kci_value *value)
{
	uint32_t index = 0, sub = value->kind == KCI_VALUE_STATE ? 1 : 2;
	char *end;

	if (value->kind == KCI_VALUE_ENTRY) {
		index = strtoul(strchr(value->source, '/') + 1, &end, 16);
		sub = *end ? strtoul(end + 1, NULL, 16) : 0;
	}
	return KCO_ROUTE_TARGET(index, sub, value->node_id) |
	       (value->direction == KCI_OUTPUT ? KCO_ROUTE_WRITE : 0);
}

bool kci_pn_submodule(const struct kci_pn *pn, uint16_t slot, uint16_t subslot,
		      struct kci_pn_submodule *submodule)
{
	enum pn_direction direction = slot % PN_DIRECTIONS;
	const struct kci_value *value = value_at(pn, direction, slot / PN_DIRECTIONS);

	*submodule = (struct kci_pn_submodule){ .slot = slot, .subslot = subslot };
	if (!slot) {
		submodule->module_ident = IDENT_ACCESS_POINT;
		submodule->ident = subslot;
		return subslot == KCI_PN_SUBSLOT || subslot == PN_SUBSLOT_INTERFACE ||
		       subslot == PN_SUBSLOT_PORT;
	}
	if (!value || subslot != KCI_PN_SUBSLOT)
		return false;
	submodule->values[direction] = value;
	if (slot == KCI_PN_SLOT_HEADER) {
		submodule->values[PN_INPUT] = value_at(pn, PN_INPUT, 0);
		submodule->module_ident = IDENT_HEADER;
		submodule->ident = IDENT_SUBMODULE;
	} else {
		submodule->module_ident = ident_of(value);
		submodule->ident = value->type;
	}
	return true;
}

/* A node's state and its last EMCY are still true when it has failed. */
bool kci_pn_faulty(const struct kci_pn *pn, const struct kci_pn_submodule *submodule)
{
	const struct kci_value *value = submodule->values[submodule->slot % PN_DIRECTIONS];

	return value && value->kind == KCI_VALUE_ENTRY &&
	       kci_node_fault(pn->frontend.gateway, value->node_id) != KCI_NODE_FINE;
}

/* Open a list of the one API. Return: where its modules are counted. */
static size_t begin_modules(struct kci_out *out)
{
	kci_out_be16(out, 1);
	kci_out_be32(out, 0);
	return kci_pn_reserve16(out);
}

/* Return: where its submodules are counted. */
static size_t put_different_module(const struct kci_pn *pn, const struct kci_pn_submodule *expected,
				   struct kci_out *out, bool *empty)
{
	struct kci_pn_submodule real;

	*empty = !kci_pn_submodule(pn, expected->slot, KCI_PN_SUBSLOT, &real);
	kci_out_be16(out, expected->slot);
	kci_out_be32(out, real.module_ident);
	if (*empty)
		kci_out_be16(out, PN_MODULE_EMPTY);
	else
		kci_out_be16(out, real.module_ident == expected->module_ident ? PN_MODULE_PROPER :
										PN_MODULE_WRONG);
	return kci_pn_reserve16(out);
}

static void put_different_submodule(const struct kci_pn *pn, const struct kci_pn_expected *expected,
				    struct kci_out *out)
{
	struct kci_pn_submodule real;
	bool there = kci_pn_submodule(pn, expected->id.slot, expected->id.subslot, &real);

	kci_out_be16(out, expected->id.subslot);
	kci_out_be32(out, there ? real.ident : 0);
	if (expected->proper)
		kci_out_be16(out, PN_SUBMODULE_FAULT);
	else
		kci_out_be16(out, there ? PN_SUBMODULE_WRONG : PN_SUBMODULE_ABSENT);
}

void kci_pn_put_module_diff(const struct kci_pn *pn, const struct kci_pn_ar *ar, bool faults,
			    struct kci_out *out)
{
	size_t start = out->used, block = kci_pn_begin(out, PN_BLOCK_MODULE_DIFF);
	size_t modules = begin_modules(out), submodules = 0;
	bool empty = false;
	int slot = -1;

	for (unsigned int i = 0; i < ar->count; i++) {
		const struct kci_pn_expected *expected = &ar->expected[i];

		if (expected->proper && !(faults && kci_pn_faulty(pn, &expected->id)))
			continue;
		if (expected->id.slot != slot) {
			slot = expected->id.slot;
			kci_pn_count(out, modules);
			submodules = put_different_module(pn, &expected->id, out, &empty);
		}
		if (!empty) {
			kci_pn_count(out, submodules);
			put_different_submodule(pn, expected, out);
		}
	}
	kci_pn_end(out, block);
	if (slot < 0)
		out->used = start;
}

static bool in_scope(const struct kci_pn_record *record, const struct kci_pn_submodule *submodule)
{
	return record->index >= PN_SCOPE_AR ||
	       (submodule->slot == record->slot &&
		(record->index >= PN_SCOPE_SLOT || submodule->subslot == record->subslot));
}

/* The next submodule that the record covers: a real one, unless the expected ones are asked for. */
static bool walk_next(struct walk *walk, struct kci_pn_submodule *submodule)
{
	const struct kci_pn_ar *ar = walk->record->ar;
	const unsigned int first = ARRAY_SIZE(access_subslots);

	while (walk->next < walk->end) {
		unsigned int n = walk->next++;
		bool there = true;

		if (walk->expected)
			*submodule = ar->expected[n].id;
		else if (walk->of_ar)
			there = kci_pn_submodule(walk->pn, ar->expected[n].id.slot,
						 ar->expected[n].id.subslot, submodule);
		else if (n < first)
			kci_pn_submodule(walk->pn, 0, access_subslots[n], submodule);
		else
			there = kci_pn_submodule(walk->pn, n - first + 1, KCI_PN_SUBSLOT,
						 submodule);
		if (there && in_scope(walk->record, submodule))
			return true;
	}
	return false;
}

static struct walk walk_begin(const struct kci_pn *pn, const struct kci_pn_record *record,
			      bool expected)
{
	struct walk walk = { .pn = pn, .record = record, .expected = expected };

	walk.of_ar = expected || (record->index & PN_SCOPE_MASK) == PN_SCOPE_AR;
	if (!walk.of_ar)
		walk.end = ARRAY_SIZE(access_subslots) + kci_pn_last_slot(pn);
	else if (record->ar)
		walk.end = record->ar->count;
	return walk;
}

static void put_list(struct walk walk, uint16_t type, uint16_t version, struct kci_out *out)
{
	size_t start = out->used, block = kci_pn_begin_version(out, type, version);
	size_t modules = begin_modules(out), submodules = 0;
	struct kci_pn_submodule submodule;
	int slot = -1;

	while (walk_next(&walk, &submodule)) {
		if (submodule.slot != slot) {
			slot = submodule.slot;
			kci_pn_count(out, modules);
			kci_out_be16(out, slot);
			kci_out_be32(out, submodule.module_ident);
			submodules = kci_pn_reserve16(out);
		}
		kci_pn_count(out, submodules);
		kci_out_be16(out, submodule.subslot);
		kci_out_be32(out, submodule.ident);
	}
	kci_pn_end(out, block);
	if (slot < 0)
		out->used = start;
}

static void put_diagnoses(struct walk walk, struct kci_out *out)
{
	struct kci_pn_submodule submodule;

	while (walk_next(&walk, &submodule))
		if (kci_pn_faulty(walk.pn, &submodule))
			kci_pn_put_diagnosis(out, &submodule);
}

static enum pn_status read_scoped(const struct kci_pn *pn, const struct kci_pn_record *record,
				  struct kci_out *out)
{
	unsigned int scope = record->index & PN_SCOPE_MASK, what = record->index & ~PN_SCOPE_MASK;

	if (scope != PN_SCOPE_SUBSLOT && scope != PN_SCOPE_SLOT && scope < PN_SCOPE_AR)
		return PN_NO_INDEX;
	/* Nothing is expected of an API as such, so there the first index is the real list. */
	if (what == (scope == PN_SCOPE_API ? PN_INDEX_EXPECTED : PN_INDEX_REAL))
		put_list(walk_begin(pn, record, false), PN_BLOCK_REAL_LIST, PN_VERSION_1_1, out);
	else if (what == PN_INDEX_EXPECTED)
		put_list(walk_begin(pn, record, true), PN_BLOCK_EXPECTED_LIST, PN_VERSION_1_1, out);
	else if (what >= PN_INDEX_DIAGNOSIS && what <= PN_INDEX_DIAGNOSIS_LAST)
		put_diagnoses(walk_begin(pn, record, false), out);
	else if (what < PN_INDEX_MAINTENANCE || what > PN_INDEX_MAINTENANCE_LAST)
		return PN_NO_INDEX;
	return PN_OK;
}

enum pn_status kci_pn_module_read(const struct kci_pn *pn, const struct kci_pn_record *record,
				  struct kci_out *out)
{
	static const struct kci_pn_record access_point = { .subslot = KCI_PN_SUBSLOT };
	size_t block;

	switch (record->index) {
	case PN_INDEX_MODULE_DIFF:
		if (record->ar)
			kci_pn_put_module_diff(pn, record->ar, true, out);
		return PN_OK;
	case PN_INDEX_DEVICE_DIAGNOSIS:
		put_diagnoses(walk_begin(pn, record, false), out);
		return PN_OK;
	case PN_INDEX_APIS:
		block = kci_pn_begin(out, PN_BLOCK_APIS);
		kci_out_be16(out, 1);
		kci_out_be32(out, 0);
		kci_pn_end(out, block);
		return PN_OK;
	case PN_INDEX_IM_OWNERS:
		put_list(walk_begin(pn, &access_point, false), PN_BLOCK_IM_OWNERS, PN_VERSION_1_0,
			 out);
		put_list(walk_begin(pn, &access_point, false), PN_BLOCK_IM_DEVICE, PN_VERSION_1_0,
			 out);
		return PN_OK;
	default:
		return read_scoped(pn, record, out);
	}
}
