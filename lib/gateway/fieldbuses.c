// SPDX-License-Identifier: LGPL-2.1-or-later
/* The fieldbuses that the gateway has. */
#include "gateway/cia309/cia309.h"
#include "gateway/enip/enip.h"
#include "gateway/ethercat/ethercat.h"
#include "gateway/gateway.h"
#include "gateway/modbus/modbus_tcp.h"
#include "gateway/profibus/profibus.h"
#include "gateway/profinet/profinet.h"

const struct kci_fieldbus *const kci_fieldbuses[] = {
	&kci_modbus_fieldbus,
	&kci_enip_fieldbus,
	&kci_ethercat_fieldbus,
	&kci_profibus_fieldbus,
	&kci_profinet_fieldbus,
	&kci_cia309_fieldbus,
	NULL,
};

_Static_assert(ARRAY_SIZE(kci_fieldbuses) <= KCI_MAX_FRONTENDS + 1, "too many fieldbuses");
