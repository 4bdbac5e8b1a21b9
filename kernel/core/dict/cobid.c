// SPDX-License-Identifier: GPL-2.0-only
/*
 * COB-ID entries. Bits 10 to 0 hold the CAN-ID, or bits 28 to 0 if bit 29 is set. What bits 31 and
 * 30 mean is up to each service.
 */
#include "core/bus/bus.h"
#include "core/dict/cobid.h"

static const struct {
	u16 first;
	u16 last;
} co_restricted[] = {
	{ 0x000, 0x07f }, { 0x101, 0x180 }, { 0x581, 0x5ff },
	{ 0x601, 0x67f }, { 0x6e0, 0x6ff }, { 0x701, 0x7ff },
};

canid_t co_cob_can_id(u32 cob)
{
	return (cob & CAN_EFF_MASK) | (cob & CO_COB_EXTENDED ? CAN_EFF_FLAG : 0);
}

static bool co_cob_well_formed(u32 cob)
{
	return cob & CO_COB_EXTENDED || (cob & CAN_EFF_MASK) <= CAN_SFF_MASK;
}

/* Names a CAN-ID that may be configured. A default or stored value need not. */
bool co_cob_usable(u32 cob)
{
	canid_t id = co_cob_can_id(cob);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(co_restricted); i++)
		if (id >= co_restricted[i].first && id <= co_restricted[i].last)
			return false;
	return co_cob_well_formed(cob);
}

/* For services in which bit 31 means "invalid". */
bool co_cob_valid(u32 cob)
{
	return !(cob & CO_COB_INVALID) && co_cob_usable(cob);
}

/* A client may also name the default channels, which are restricted for everything else. */
bool co_cob_sdo_valid(u32 cob)
{
	canid_t id = co_cob_can_id(cob);

	if (cob & CO_COB_INVALID)
		return false;
	return co_id_valid(id - CO_ID_SDO_REPLY) || co_id_valid(id - CO_ID_SDO_REQUEST) ||
	       co_cob_usable(cob);
}

/* The CAN-ID is locked while in use, but one write may both change it and switch it on or off. */
static u32 co_cob_check_lock(u32 old, bool was_active, u32 cob, bool active)
{
	if (!co_cob_well_formed(cob))
		return CANOPEN_ABORT_VALUE;
	if (was_active && active && co_cob_can_id(old) != co_cob_can_id(cob))
		return CANOPEN_ABORT_VALUE;
	return 0;
}

u32 co_cob_check(u32 old, bool was_active, u32 cob, bool active)
{
	if (active && !co_cob_usable(cob))
		return CANOPEN_ABORT_VALUE;
	return co_cob_check_lock(old, was_active, cob, active);
}

u32 co_cob_check_valid(u32 old, u32 cob)
{
	return co_cob_check(old, co_cob_valid(old), cob, !(cob & CO_COB_INVALID));
}

u32 co_cob_check_sdo_client(u32 old, u32 cob)
{
	bool active = !(cob & CO_COB_INVALID);

	if (active && !co_cob_sdo_valid(cob))
		return CANOPEN_ABORT_VALUE;
	return co_cob_check_lock(old, co_cob_sdo_valid(old), cob, active);
}
