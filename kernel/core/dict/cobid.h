/* SPDX-License-Identifier: GPL-2.0-only */
/* The rules for changing COB-ID entries. */
#ifndef _CO_COBID_H
#define _CO_COBID_H

#include "core/port.h"

u32 co_cob_check(u32 old, bool was_active, u32 cob, bool active);
u32 co_cob_check_valid(u32 old, u32 cob);
u32 co_cob_check_sdo_client(u32 old, u32 cob);

#endif /* _CO_COBID_H */
