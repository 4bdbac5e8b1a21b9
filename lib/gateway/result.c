// SPDX-License-Identifier: LGPL-2.1-or-later
/* How a transfer ended, in the numbers of the route function's result. */
#include "gateway/route.h"

/* A heartbeat counts as lost after this many of its periods. */
#define LOST_PERIODS 2

static const struct {
	uint32_t abort;
	uint32_t result;
} results[] = {
	{ 0, KCO_ROUTE_DONE },
	{ CANOPEN_ABORT_TOGGLE, KCO_ROUTE_TOGGLE },
	{ CANOPEN_ABORT_COMMAND, KCO_ROUTE_SPECIFIER },
	{ CANOPEN_ABORT_BLOCK_SIZE, KCO_ROUTE_BLOCK_SIZE },
	{ CANOPEN_ABORT_SEQUENCE, KCO_ROUTE_SEQUENCE },
	{ CANOPEN_ABORT_CRC, KCO_ROUTE_CRC },
	{ CANOPEN_ABORT_MEMORY, KCO_ROUTE_MEMORY },
	{ CANOPEN_ABORT_ACCESS, KCO_ROUTE_ACCESS },
	{ CANOPEN_ABORT_WRITE_ONLY, KCO_ROUTE_WRITE_ONLY },
	{ CANOPEN_ABORT_READ_ONLY, KCO_ROUTE_READ_ONLY },
	{ CANOPEN_ABORT_NO_INDEX, KCO_ROUTE_NO_OBJECT },
	{ CANOPEN_ABORT_NOT_MAPPABLE, KCO_ROUTE_NO_MAPPING },
	{ CANOPEN_ABORT_MAPPING_LENGTH, KCO_ROUTE_PDO_TOO_LONG },
	{ CANOPEN_ABORT_CLASH, KCO_ROUTE_PARAMETER },
	{ CANOPEN_ABORT_INTERNAL, KCO_ROUTE_DEVICE_INTERNAL },
	{ CANOPEN_ABORT_HARDWARE, KCO_ROUTE_LOCAL },
	{ CANOPEN_ABORT_LENGTH, KCO_ROUTE_LENGTH },
	{ CANOPEN_ABORT_TOO_LONG, KCO_ROUTE_TOO_LONG },
	{ CANOPEN_ABORT_TOO_SHORT, KCO_ROUTE_TOO_SHORT },
	{ CANOPEN_ABORT_NO_SUB, KCO_ROUTE_NO_SUB },
	{ CANOPEN_ABORT_VALUE, KCO_ROUTE_VALUE },
	{ CANOPEN_ABORT_TOO_HIGH, KCO_ROUTE_TOO_HIGH },
	{ CANOPEN_ABORT_TOO_LOW, KCO_ROUTE_TOO_LOW },
	{ CANOPEN_ABORT_RANGE, KCO_ROUTE_RANGE },
	{ CANOPEN_ABORT_NO_CONNECTION, KCO_ROUTE_NO_RESOURCE },
	{ CANOPEN_ABORT_APPLICATION, KCO_ROUTE_SERVICE },
	{ CANOPEN_ABORT_LOCAL_CONTROL, KCO_ROUTE_NOT_EXECUTED },
	{ CANOPEN_ABORT_STATE, KCO_ROUTE_DEVICE_STATE },
	{ CANOPEN_ABORT_NO_DICTIONARY, KCO_ROUTE_NO_OBJECT },
	{ CANOPEN_ABORT_NO_DATA, KCO_ROUTE_NO_DATA },
};

uint32_t kci_result_of_abort(uint32_t abort, uint16_t index)
{
	/* CiA 301 has no codes of their own for a failed save or load. */
	if (abort == CANOPEN_ABORT_HARDWARE || abort == CANOPEN_ABORT_APPLICATION) {
		if (index == CO_OD_STORE)
			return KCO_ROUTE_SAVE;
		if (index == CO_OD_RESTORE)
			return KCO_ROUTE_LOAD;
	}

	for (size_t i = 0; i < ARRAY_SIZE(results); i++)
		if (results[i].abort == abort)
			return results[i].result;
	return KCO_ROUTE_GENERAL;
}

uint32_t kci_result_of_errno(int err)
{
	switch (-err) {
	case ENETDOWN:
	case EAGAIN:
		return KCO_ROUTE_SEND;
	case ENOTCONN:
		return KCO_ROUTE_GATEWAY_STATE;
	case EBUSY:
		return KCO_ROUTE_CHANNEL_BUSY;
	case ENOMEM:
	case ENOSPC:
		return KCO_ROUTE_MEMORY;
	default:
		return KCO_ROUTE_INTERNAL;
	}
}

uint32_t kci_result_of_silence(const struct canopen_peer *peer, bool answered_before)
{
	if (!peer)
		return answered_before ? KCO_ROUTE_TIMEOUT : KCO_ROUTE_NO_NODE;
	if (peer->state == CANOPEN_STATE_STOPPED)
		return KCO_ROUTE_NOT_ACTIVE;
	/* The time between two boot-ups is no heartbeat period. */
	if (peer->state != CANOPEN_STATE_INITIALISING && peer->period_ms &&
	    peer->age_ms > (uint64_t)LOST_PERIODS * peer->period_ms)
		return KCO_ROUTE_NOT_ACTIVE;
	return KCO_ROUTE_TIMEOUT;
}
