/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/*
 * Which values of the communication parameters can work. The module runs its services by these
 * rules, and the library judges a file by them. This header is not installed.
 */
#ifndef _CO_CIA301_RULES_H
#define _CO_CIA301_RULES_H

#ifndef __KERNEL__
#include <stdbool.h>
#endif

#include <linux/can.h>
#include <linux/canopen.h>
#include <linux/canopen_netlink.h>

#include "cia301.h"

static inline bool co_id_valid(__u32 node_id)
{
	return node_id >= 1 && node_id <= CO_MAX_ID;
}

/*
 * Files give communication parameters all sorts of types. Any integer of up to 32 bits will do;
 * an entry of another type is served, but means nothing to its service.
 */
static inline bool co_type_is_param(__u32 type)
{
	return (type >= CANOPEN_TYPE_BOOLEAN && type <= CANOPEN_TYPE_U32) ||
	       type == CANOPEN_TYPE_I24 || type == CANOPEN_TYPE_U24;
}

/* COB-IDs. Bits 10 to 0 hold the CAN-ID, or bits 28 to 0 if bit 29 is set. */

static inline canid_t co_cob_can_id(__u32 cob)
{
	return (cob & CAN_EFF_MASK) | (cob & CO_COB_EXTENDED ? CAN_EFF_FLAG : 0);
}

static inline bool co_cob_well_formed(__u32 cob)
{
	return cob & CO_COB_EXTENDED || (cob & CAN_EFF_MASK) <= CAN_SFF_MASK;
}

/* Names a CAN-ID that may be configured. A default or stored value need not. */
static inline bool co_cob_usable(__u32 cob)
{
	static const struct {
		__u16 first;
		__u16 last;
	} restricted[] = {
		{ 0x000, 0x07f }, { 0x101, 0x180 }, { 0x581, 0x5ff },
		{ 0x601, 0x67f }, { 0x6e0, 0x6ff }, { 0x701, 0x7ff },
	};
	canid_t id = co_cob_can_id(cob);
	unsigned int i;

	for (i = 0; i < sizeof(restricted) / sizeof(*restricted); i++)
		if (id >= restricted[i].first && id <= restricted[i].last)
			return false;
	return co_cob_well_formed(cob);
}

/* For services in which bit 31 means "invalid". */
static inline bool co_cob_valid(__u32 cob)
{
	return !(cob & CO_COB_INVALID) && co_cob_usable(cob);
}

/* A client may also name the default channels, which are restricted for everything else. */
static inline bool co_cob_sdo_valid(__u32 cob)
{
	canid_t id = co_cob_can_id(cob);

	if (cob & CO_COB_INVALID)
		return false;
	return co_id_valid(id - CO_ID_SDO_REPLY) || co_id_valid(id - CO_ID_SDO_REQUEST) ||
	       co_cob_usable(cob);
}

/* An entry of 0x1016 */

static inline __u8 co_consumer_id(__u32 value)
{
	return value >> 16;
}

static inline __u16 co_consumer_ms(__u32 value)
{
	return value;
}

static inline bool co_consumer_used(__u32 value)
{
	return co_consumer_ms(value) && co_id_valid(co_consumer_id(value));
}

/* SYNC */

/* Two SYNC frames at 1 Mbit/s. Anything shorter leaves no room for a PDO, and eats the CPU. */
#define CO_SYNC_MIN_US 100U

static inline bool co_sync_period_valid(__u32 us)
{
	return !us || us >= CO_SYNC_MIN_US;
}

static inline bool co_sync_overflow_valid(__u32 overflow)
{
	return overflow != 1 && overflow <= CO_SYNC_COUNTER_MAX;
}

/* PDOs */

static inline bool co_pdo_on_event(__u32 type)
{
	return type >= CO_PDO_EVENT_VENDOR;
}

static inline bool co_is_mpdo(__u32 count)
{
	return count == CO_MPDO_SAM || count == CO_MPDO_DAM;
}

/* @count is sub 0 of the mapping: a multiplexed PDO has no place in the SYNC cycle. */
static inline bool co_pdo_type_valid(__u32 type, bool transmit, __u32 count)
{
	if (co_pdo_on_event(type))
		return type <= CO_PDO_EVENT;
	if (co_is_mpdo(count))
		return false;
	return type <= CO_PDO_CYCLIC_MAX || (transmit && type >= CO_PDO_REMOTE_SYNC);
}

/* Of the multiplexed PDOs, only a DAM producer maps anything: the source of its value. */
static inline __u32 co_mapping_entries(__u32 count, bool transmit)
{
	return co_is_mpdo(count) ? count == CO_MPDO_DAM && transmit : count;
}

static inline __u32 co_mapping_max_bits(__u32 count)
{
	return co_is_mpdo(count) ? CO_MPDO_BITS : CO_PDO_BITS;
}

/* It names a data type in place of an object, and only takes up room. */
static inline bool co_mapping_is_dummy(__u32 mapping)
{
	return CO_MAPPING_INDEX(mapping) && CO_MAPPING_INDEX(mapping) <= CANOPEN_TYPE_U32 &&
	       !CO_MAPPING_SUB(mapping);
}

/* Whether the length suits a target of @capacity bytes. Strings and domains map whole bytes. */
static inline bool co_mapping_fits(__u32 mapping, __u32 capacity, bool is_number)
{
	__u32 bits = CO_MAPPING_BITS(mapping);

	return bits && bits <= capacity * 8 && (is_number || !(bits % 8));
}

/*
 * Many files forget to mark what their own default mappings use, and are taken at their word. But
 * the parameters of services are only written by SDO.
 */
static inline bool co_mappable_by_file(bool transmit, __u32 access, bool of_service)
{
	return transmit || (!of_service && access != CANOPEN_ACCESS_CONST);
}

#endif /* _CO_CIA301_RULES_H */
