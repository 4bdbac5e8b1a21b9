// SPDX-License-Identifier: GPL-2.0-only
/* Writes to COB-ID entries. What bits 31 and 30 mean is up to each service. */
#include "core/dict/cobid.h"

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
