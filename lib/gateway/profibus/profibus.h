/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The PROFIBUS front end: a DP-V1 slave. All but frontend.c and serial.c is passive. */
#ifndef KCI_PROFIBUS_H
#define KCI_PROFIBUS_H

#include "gateway/frontend.h"
#include "gateway/profibus/fdl.h"
#include "gateway/wire_be.h"

#define DP_NO_MASTER	  0xff
#define DP_DIAGNOSIS_SIZE 6
#define DP_MAX_RECORD	  240
#define DP_CONNECTIONS	  2
#define DP_MAX_INITIATE	  52
#define DP_TIME_UNIT_NS	  (10 * KCI_NS_PER_MS)
/* The first module: the Control Word out and the status in, four consistent bytes each. */
#define DP_HEADER_MODULE 0xb3

#define DP_SAP_INITIATE 49
#define DP_SAP_CLASS_1	51

/* A rate that we can serve, with the bit times within which we promise to reply. */
struct kci_dp_rate {
	uint32_t rate;
	unsigned int max_tsdr;
	const char *name; /* in kbit/s, as a GSD file has it */
};

/* Ends with an empty one. */
extern const struct kci_dp_rate kci_dp_rates[];

/**
 * struct kci_dp_channel - acyclic requests of one master, which run one at a time
 * @caller: for the route function
 * @identification: the master has selected I&M0
 * @reply_size: 0 unless a reply waits for the master's poll
 * @reply: its bytes
 */
struct kci_dp_channel {
	struct kci_caller caller;
	bool identification;
	size_t reply_size;
	uint8_t reply[FDL_MAX_DATA];
};

/**
 * struct kci_dp_connection - of a class 2 master, such as an engineering tool
 * @master: DP_NO_MASTER while it is free
 * @ending: it is free once the reply has been fetched
 * @timeout_ns: as the two sides agreed
 * @deadline: for the master's next step
 * @channel: its requests
 */
struct kci_dp_connection {
	uint8_t master;
	bool ending;
	uint64_t timeout_ns;
	uint64_t deadline;
	struct kci_dp_channel channel;
};

enum dp_state {
	DP_WAIT_PARAMETERS,
	DP_WAIT_CONFIGURATION,
	DP_DATA_EXCHANGE,
};

/**
 * struct kci_dp - the slave
 * @frontend: its place in the gateway
 * @ident: a key
 * @manufacturer: a key
 * @fdl: its station
 * @state: of the cyclic side
 * @owner: the master that has locked it, or DP_NO_MASTER
 * @faults: for the first byte of the diagnosis
 * @groups: from the owner's parameters
 * @dpv1: those have switched class 1 records on
 * @cleared: the owner's program is stopped
 * @diagnosis_new: the owner has not read it since it changed
 * @watchdog_ns: 0 while it is off
 * @watchdog_due: KCI_NEVER while it is off
 * @class_1: the owner's records
 * @class_2: those of other masters
 */
struct kci_dp {
	struct kci_frontend frontend;
	uint32_t ident;
	uint32_t manufacturer;
	struct kci_fdl fdl;
	enum dp_state state;
	uint8_t owner;
	uint8_t faults;
	uint8_t groups;
	bool dpv1;
	bool cleared;
	bool diagnosis_new;
	uint64_t watchdog_ns;
	uint64_t watchdog_due;
	struct kci_dp_channel class_1;
	struct kci_dp_connection class_2[DP_CONNECTIONS];
};

extern const struct kci_fieldbus kci_profibus_fieldbus;

/* slave.c */

/* Also forgets every master, as is due when the port has gone. */
void kci_dp_start(struct kci_dp *dp, uint8_t station, const struct kci_dp_rate *rate);
void kci_dp_stop(struct kci_dp *dp);
/* Return: when to call it again. */
uint64_t kci_dp_run(struct kci_dp *dp, uint64_t now);

/* modules.c */

struct kci_dp_module {
	enum kci_direction direction;
	size_t offset;
	size_t size;
	uint8_t identifier[2];
};

/* The modules after DP_HEADER_MODULE. Return: false past the last. */
bool kci_dp_module(const struct kci_dp *dp, unsigned int n, struct kci_dp_module *module);
void kci_dp_put_configuration(const struct kci_dp *dp, struct kci_out *out);
bool kci_dp_configuration_fits(const struct kci_dp *dp, struct kci_in *identifiers);

/* records.c */

void kci_dp_channel_open(struct kci_dp *dp, struct kci_dp_channel *channel);
void kci_dp_channel_close(struct kci_dp *dp, struct kci_dp_channel *channel);
/* Execute a request, and keep its reply. */
void kci_dp_channel_request(struct kci_dp *dp, struct kci_dp_channel *channel,
			    struct kci_in *request);
/* Keep the reply to a request that is refused. */
void kci_dp_channel_refuse(struct kci_dp_channel *channel, uint8_t function, uint8_t error);
/* Hand over the reply that waits, if any. */
void kci_dp_channel_poll(struct kci_dp_channel *channel, struct kci_out *out);

enum dp_error {
	DP_WRITE_FAILED = 0xa1,
	DP_UNSUPPORTED = 0xa9,
	DP_BAD_INDEX = 0xb0,
	DP_BAD_LENGTH = 0xb1,
	DP_BAD_SLOT = 0xb2,
	DP_WRONG_STATE = 0xb5,
	DP_DENIED = 0xb6,
	DP_BAD_VALUE = 0xb7,
	DP_BAD_PARAMETER = 0xb8,
	DP_BUSY = 0xc2,
};

/* class2.c */

/* For DP_SAP_INITIATE and the SAPs below it. */
enum fdl_reply kci_dp_class_2_serve(struct kci_dp *dp, struct kci_fdl_request *request,
				    struct kci_out *out);
uint64_t kci_dp_class_2_run(struct kci_dp *dp, uint64_t now);
void kci_dp_class_2_close(struct kci_dp *dp);

/* gsd.c */

/* With a @rate, the file offers that alone. */
void kci_dp_print_gsd(const struct kci_dp *dp, const struct kci_dp_rate *rate, FILE *out);

#endif /* KCI_PROFIBUS_H */
