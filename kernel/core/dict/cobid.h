/* SPDX-License-Identifier: GPL-2.0-only */
/* COB-ID entries, and the rules for changing them. */
#ifndef _CO_COBID_H
#define _CO_COBID_H

#include "core/port.h"

canid_t co_cob_can_id(u32 cob);
bool co_cob_usable(u32 cob);
bool co_cob_valid(u32 cob);
bool co_cob_sdo_valid(u32 cob);
u32 co_cob_check(u32 old, bool was_active, u32 cob, bool active);
u32 co_cob_check_valid(u32 old, u32 cob);
u32 co_cob_check_sdo_client(u32 old, u32 cob);

#endif /* _CO_COBID_H */
