// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Values with which a service cannot run.
 *
 * The module refuses such a value from a master, but must take it as a default: it serves the
 * value and leaves the service idle. The rules in cia301_rules.h decide in both places.
 */
#include <stdarg.h>
#include <stdio.h>

#include "dict/flaw.h"
#include "dict/number.h"

#define MESSAGE_SIZE	  256
#define LAST_SUB	  UINT8_MAX
#define PDOS		  CANOPEN_MAX_PDOS
#define SPAN(first, last) ((last) - (first) + 1)

const struct kco_entry *kci_judge_param(const struct kci_judge *judge, uint16_t index, uint8_t sub)
{
	const struct kco_entry *entry = kci_dict_entry(judge->dict, index, sub);

	return entry && co_type_is_param(entry->type) ? entry : NULL;
}

uint32_t kci_judge_value(const struct kci_judge *judge, const struct kco_entry *param,
			 uint32_t absent)
{
	uint64_t bits;

	if (!param)
		return absent;
	if (kco_entry_number(param, KCO_INITIAL, &bits) == KCO_PLUS_NODE_ID)
		bits += judge->node_id;
	return bits & kci_mask(kco_type_size(param->type));
}

static uint32_t value_at(const struct kci_judge *judge, uint16_t index)
{
	return kci_judge_value(judge, kci_judge_param(judge, index, 0), 0);
}

void kci_flaw(struct kci_judge *judge, const struct kco_entry *entry, bool fatal,
	      const char *format, ...)
{
	char message[MESSAGE_SIZE];
	struct kco_flaw flaw = { entry, message, fatal };
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	judge->flaws++;
	if (judge->report)
		judge->report(judge->context, &flaw);
}

void kci_flaw_of_value(struct kci_judge *judge, const struct kco_entry *entry, bool fatal,
		       const char *what)
{
	char text[KCI_NUMBER_SIZE];
	uint64_t bits;
	int ret = kco_entry_number(entry, KCO_INITIAL, &bits);

	kci_number_format(text, entry->type, bits,
			  entry->type == CANOPEN_TYPE_U32 ? KCO_FORMAT_HEX : 0);
	kci_flaw(judge, entry, fatal, "%s%s%s %s", ret > 0 ? "$NODEID+" : "", text,
		 ret < 0 ? " (no value is given)" : "", what);
}

void kci_flaw_of_cob_id(struct kci_judge *judge, const struct kco_entry *entry, const char *outcome)
{
	bool well_formed = co_cob_well_formed(kci_judge_value(judge, entry, 0));
	char what[MESSAGE_SIZE];

	snprintf(what, sizeof(what), "%s; %s",
		 well_formed ? "is a CAN-ID that CiA 301 restricts" :
			       "has more than 11 bits of CAN-ID, but not bit 29",
		 outcome);
	kci_flaw_of_value(judge, entry, true, what);
}

static void judge_sync_id(struct kci_judge *judge, const struct kco_entry *entry, uint32_t cob)
{
	if (!co_cob_usable(cob))
		kci_flaw_of_cob_id(judge, entry, "SYNC and synchronous PDOs stay idle");
}

static void judge_sync_period(struct kci_judge *judge, const struct kco_entry *entry, uint32_t us)
{
	if (!co_sync_period_valid(us))
		kci_flaw(judge, entry, false, "a period of %u us is too short; %u us apply", us,
			 CO_SYNC_MIN_US);
}

static void judge_overflow(struct kci_judge *judge, const struct kco_entry *entry, uint32_t value)
{
	if (!co_sync_overflow_valid(value))
		kci_flaw_of_value(judge, entry, false,
				  "is reserved; a SYNC without a counter is dropped");
}

static void judge_life_factor(struct kci_judge *judge, const struct kco_entry *entry,
			      uint32_t factor)
{
	if (factor && value_at(judge, CO_OD_GUARD_TIME) && value_at(judge, CO_OD_HEARTBEAT_TIME))
		kci_flaw(judge, entry, true, "life guarding stays idle until 1017 is 0");
}

static void judge_time_id(struct kci_judge *judge, const struct kco_entry *entry, uint32_t cob)
{
	if (cob & CO_TIME_ACTIVE && !co_cob_usable(cob))
		kci_flaw_of_cob_id(judge, entry, "TIME stays idle");
}

static void judge_emcy_id(struct kci_judge *judge, const struct kco_entry *entry, uint32_t cob)
{
	if (!(cob & CO_COB_INVALID) && !co_cob_valid(cob))
		kci_flaw_of_cob_id(judge, entry, "no EMCY is sent");
}

/* In the tables of 0x1028 and 0x1280, files fill what is unused with 0. */
static void judge_emcy_consumer(struct kci_judge *judge, const struct kco_entry *entry,
				uint32_t cob)
{
	if (cob && !(cob & CO_COB_INVALID) && !co_cob_valid(cob))
		kci_flaw_of_cob_id(judge, entry, "that node's EMCY is not heard");
}

static void judge_client_id(struct kci_judge *judge, const struct kco_entry *entry, uint32_t cob)
{
	if (cob && !(cob & CO_COB_INVALID) && !co_cob_sdo_valid(cob))
		kci_flaw_of_cob_id(judge, entry, "the SDO client stays idle");
}

static void judge_consumer(struct kci_judge *judge, const struct kco_entry *entry, uint32_t value)
{
	if (!entry->sub && kci_dict_object(judge->dict, entry->index)->count > 1)
		return;
	if (kco_type_size(entry->type) != sizeof(uint32_t)) {
		if (entry->sub)
			kci_flaw(judge, entry, true, "%s cannot hold a node-ID; no node is watched",
				 kco_type_name(entry->type));
	} else if (co_consumer_ms(value) && !co_consumer_used(value)) {
		kci_flaw_of_value(
			judge, entry, true,
			"has a time, but no node-ID in bits 23 to 16; no node is watched");
	}
}

static void judge_default_server(struct kci_judge *judge, const struct kco_entry *entry,
				 uint32_t cob)
{
	uint32_t base = entry->sub == CO_SDO_SUB_REQUEST ? CO_ID_SDO_REQUEST : CO_ID_SDO_REPLY;

	if (cob & CO_COB_INVALID || co_cob_can_id(cob) != base + judge->node_id)
		kci_flaw_of_value(
			judge, entry, false,
			"has no effect: the first SDO server is on its predefined CAN-IDs");
}

static void judge_server_id(struct kci_judge *judge, const struct kco_entry *entry, uint32_t cob)
{
	uint8_t other = entry->sub == CO_SDO_SUB_REQUEST ? CO_SDO_SUB_REPLY : CO_SDO_SUB_REQUEST;

	if (cob & CO_COB_INVALID)
		return;
	if (!co_cob_valid(cob))
		kci_flaw_of_cob_id(judge, entry, "the SDO server stays idle");
	else if (!kci_dict_entry(judge->dict, entry->index, other))
		kci_flaw(judge, entry, true, "sub-index %u is missing; the SDO server stays idle",
			 other);
}

static void judge_scanner(struct kci_judge *judge, const struct kco_entry *entry, uint32_t value)
{
	const struct kco_entry *first = kci_dict_entry(judge->dict, value >> 8, value);

	if (value && !(first && first->flags & CANOPEN_ENTRY_MAPPABLE))
		kci_flaw_of_value(judge, entry, true, "names no mappable entry; it is not sent");
}

/* Every parameter of a service. PDOs are judged as wholes, in flaw_pdo.c. */
static const struct parameter {
	uint16_t first, objects;
	uint8_t first_sub, last_sub;
	const char *service;
	void (*judge)(struct kci_judge *judge, const struct kco_entry *entry, uint32_t value);
} parameters[] = {
	{ CO_OD_ERROR_REGISTER, 1, 0, 0, "EMCY" },
	{ CO_OD_ERROR_HISTORY, 1, 0, LAST_SUB, "the error history" },
	{ CO_OD_SYNC_COB_ID, 1, 0, 0, "SYNC", judge_sync_id },
	{ CO_OD_SYNC_PERIOD, 1, 0, 0, "SYNC", judge_sync_period },
	{ CO_OD_SYNC_WINDOW, 1, 0, 0, "SYNC" },
	{ CO_OD_GUARD_TIME, 1, 0, 0, "life guarding" },
	{ CO_OD_LIFE_FACTOR, 1, 0, 0, "life guarding", judge_life_factor },
	{ CO_OD_STORE, SPAN(CO_OD_STORE, CO_OD_RESTORE), 1, LAST_SUB, "storage" },
	{ CO_OD_TIME_COB_ID, 1, 0, 0, "TIME", judge_time_id },
	{ CO_OD_EMCY_COB_ID, 1, 0, 0, "EMCY", judge_emcy_id },
	{ CO_OD_EMCY_INHIBIT, 1, 0, 0, "EMCY" },
	{ CO_OD_CONSUMER_TIME, 1, 0, LAST_SUB, "the heartbeat consumer", judge_consumer },
	{ CO_OD_HEARTBEAT_TIME, 1, 0, 0, "the heartbeat" },
	{ CO_OD_IDENTITY, 1, 1, CO_IDENTITY_FIELDS, "LSS" },
	{ CO_OD_SYNC_OVERFLOW, 1, 0, 0, "SYNC", judge_overflow },
	{ CO_OD_EMCY_CONSUMER, 1, 1, CO_MAX_ID, "the EMCY consumer", judge_emcy_consumer },
	{ CO_OD_ERROR_BEHAVIOUR, 1, 1, 1, "NMT" },
	{ CO_OD_SERVER_FIRST, 1, CO_SDO_SUB_REQUEST, CO_SDO_SUB_REPLY, "the SDO server",
	  judge_default_server },
	{ CO_OD_SERVER_FIRST + 1, SPAN(CO_OD_SERVER_FIRST + 1, CO_OD_SERVER_LAST),
	  CO_SDO_SUB_REQUEST, CO_SDO_SUB_REPLY, "the SDO server", judge_server_id },
	{ CO_OD_CLIENT_FIRST, SPAN(CO_OD_CLIENT_FIRST, CO_OD_CLIENT_LAST), CO_SDO_SUB_REQUEST,
	  CO_SDO_SUB_REPLY, "the SDO client", judge_client_id },
	{ CO_OD_RPDO, PDOS, CO_PDO_SUB_COB_ID, CO_PDO_SUB_TYPE, "the PDO" },
	{ CO_OD_RPDO, PDOS, CO_PDO_SUB_TIMER, CO_PDO_SUB_TIMER, "the PDO" },
	{ CO_OD_RPDO_MAPPING, PDOS, 0, CO_PDO_BITS, "the PDO" },
	{ CO_OD_TPDO, PDOS, CO_PDO_SUB_COB_ID, CO_PDO_SUB_INHIBIT, "the PDO" },
	{ CO_OD_TPDO, PDOS, CO_PDO_SUB_TIMER, CO_PDO_SUB_START, "the PDO" },
	{ CO_OD_TPDO_MAPPING, PDOS, 0, CO_PDO_BITS, "the PDO" },
	{ CO_OD_STARTUP, 1, 0, 0, "NMT" },
	{ CO_OD_SCANNER_FIRST, SPAN(CO_OD_SCANNER_FIRST, CO_OD_SCANNER_LAST), 1, LAST_SUB,
	  "the MPDO", judge_scanner },
};

static const struct parameter *parameter_of(const struct kco_entry *entry)
{
	for (const struct parameter *p = parameters; p < parameters + ARRAY_SIZE(parameters); p++)
		if (entry->index >= p->first && entry->index - p->first < p->objects &&
		    entry->sub >= p->first_sub && entry->sub <= p->last_sub)
			return p;
	return NULL;
}

const char *kci_service_of(const struct kco_entry *entry)
{
	const struct parameter *parameter = parameter_of(entry);

	return parameter ? parameter->service : NULL;
}

static void judge_entry(struct kci_judge *judge, const struct kco_entry *entry)
{
	const struct parameter *parameter = parameter_of(entry);

	if (!parameter)
		return;
	/* A PDO that cannot do without the entry says so itself. */
	if (!co_type_is_param(entry->type))
		kci_flaw(judge, entry, entry->index < CO_OD_RPDO,
			 "%s is no integer of up to 32 bits, so %s ignores the entry",
			 kco_type_name(entry->type), parameter->service);
	else if (parameter->judge)
		parameter->judge(judge, entry, kci_judge_value(judge, entry, 0));
}

int kco_dict_check(const struct kco_dict *dict, unsigned int node_id, kco_flaw_fn report,
		   void *context)
{
	struct kci_judge judge = { dict, node_id ?: dict->node_id, report, context };
	const struct kco_entry *entry;

	if (!co_id_valid(judge.node_id))
		judge.node_id = 1;
	kco_dict_for_each(entry, dict) {
		if (entry->index > CO_OD_COMM_LAST)
			break;
		judge_entry(&judge, entry);
	}
	kci_judge_pdos(&judge);
	return judge.flaws;
}
