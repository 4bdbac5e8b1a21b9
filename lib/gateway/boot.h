/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The set-up of one node, as stages. A stage looks at the outcome of the last one, and then
 * either names transfers and the stage that follows them, or goes straight on to another.
 */
#ifndef KCI_GATEWAY_BOOT_H
#define KCI_GATEWAY_BOOT_H

#include "gateway/gateway.h"

typedef int kci_stage_fn(struct kci_boot *boot);

/**
 * struct kci_boot - a set-up under way
 * @gateway: whose
 * @node: what for
 * @then: the next stage, or NULL at the end
 * @steps: to be run before that stage: the node's file, @own_steps or NULL
 * @own_steps: those that the last stage made
 * @reading: instead, @index:@sub is to be read
 * @index: of that entry
 * @sub: likewise
 * @refused: the node refused the read, or one of @own_steps
 * @value: what was read
 * @size: its length
 * @consumers: how many entries the node's 0x1016 has
 * @free_consumer: the first of them that is unused, or 0
 * @direction: of the PDOs that are being looked at
 * @number: of the one that is, from 0
 * @filling: the second pass, over those that are free
 * @free_pdos: bit n: PDO n is
 * @room: the most entries that this one is thought to take
 * @link: this one, as it is to be
 * @changes: KCO_PDO_*: what has to be written for that
 * @cursor: the mapping entry or output that is being looked at
 */
struct kci_boot {
	struct kci_gateway *gateway;
	struct kci_managed *node;
	kci_stage_fn *then;
	struct kco_setup *steps;
	struct kco_setup *own_steps;
	bool reading;
	uint16_t index;
	uint8_t sub;
	bool refused;
	uint64_t value;
	size_t size;

	unsigned int consumers;
	unsigned int free_consumer;

	enum kci_direction direction;
	unsigned int number;
	bool filling;
	uint64_t free_pdos;
	unsigned int room;
	struct kci_pdo_link link;
	unsigned int changes;
	unsigned int cursor;
};

/* boot.c. Silence ends the set-up; a refusal is left to the next stage. */

int kci_boot_read(struct kci_boot *boot, uint16_t index, uint8_t sub, kci_stage_fn *then);
int kci_boot_write(struct kci_boot *boot, uint16_t index, uint8_t sub, uint64_t value, size_t size,
		   kci_stage_fn *then);
/* Return: an empty set-up, whose steps run before @then; or NULL. */
struct kco_setup *kci_boot_steps(struct kci_boot *boot, kci_stage_fn *then);
/* The last stage. */
int kci_boot_outputs(struct kci_boot *boot);

/* boot_pdo.c */

int kci_boot_pdos(struct kci_boot *boot);

#endif /* KCI_GATEWAY_BOOT_H */
