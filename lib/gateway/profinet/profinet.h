/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A PROFINET IO device.
 *
 * It is passive: it is given frames, datagrams and the time, and yields frames, datagrams and
 * its next deadline. Only frontend.c has sockets.
 *
 *   frontend.c   keys, sockets and the gateway's hooks
 *   device.c     the ways in and out
 *   station.c    the name, the address and I&M1 to 3, and their storage
 *   dcp.c        finding and naming the device
 *   lldp.c       its neighbour
 *   rpc.c        calls over UDP, each executed once; mapper.c lists the interfaces
 *   connect.c    the request for a connection ("AR")
 *   ar.c         a connection's life
 *   cyclic.c     process data and the watchdog
 *   alarm.c      diagnoses, and the error frame that ends a connection
 *   record.c     reads and writes; module.c and port.c have the standard's own records
 *   gsdml.c      the description file
 */
#ifndef KCI_PROFINET_H
#define KCI_PROFINET_H

#include "gateway/ether.h"
#include "gateway/frontend.h"
#include "gateway/profinet/rpc_header.h"

#define KCI_PN_VENDOR	0xffff
#define KCI_PN_DEVICE	1
#define KCI_PN_INSTANCE 1
#define KCI_PN_HARDWARE 1
#define KCI_PN_ORDER_ID "kcanopen-gateway"

/* One IO connection, and those for device access. */
#define KCI_PN_ACCESS_ARS 2
#define KCI_PN_ARS	  (1 + KCI_PN_ACCESS_ARS)
#define KCI_PN_ACTIVITIES 16
/* Of a call's body. A Connect for the largest image has 46 KB. */
#define KCI_PN_MAX_BODY	       65536
#define KCI_PN_MAX_SUBMODULES  1024
#define KCI_PN_WAITING_ANSWERS 4
#define KCI_PN_MAX_PORT_RECORD 576
#define KCI_PN_LLDP_TEXT       255
#define KCI_PN_IM_RECORDS      3
#define KCI_PN_MAX_IM	       54

#define KCI_PN_ALARM_REFERENCE 1
#define KCI_PN_SLOT_HEADER     1
#define KCI_PN_SUBSLOT	       1
#define KCI_PN_NO_OFFSET       UINT16_MAX

struct kci_pn;

/* What cannot be sent is lost, as on a cable. */
struct kci_pn_ops {
	void (*send_frame)(struct kci_pn *pn, const uint8_t *frame, size_t size);
	void (*send_datagram)(struct kci_pn *pn, const struct sockaddr_in *to, const uint8_t *data,
			      size_t size);
	int (*set_ip)(struct kci_pn *pn, const struct kci_ipv4 *ip);
};

/* A submodule that the device has. @values has NULL for a direction without data. */
struct kci_pn_submodule {
	uint16_t slot;
	uint16_t subslot;
	uint32_t module_ident;
	uint32_t ident;
	const struct kci_value *values[PN_DIRECTIONS];
};

/**
 * struct kci_pn_expected - a submodule that the controller expects
 * @id: its place and its idents; the values are set only if @proper
 * @proper: the device has just this
 * @diagnosed: the controller has been told of a fault in it
 * @flows: for each direction, whether it is described, its bytes, where they are in the frame
 *	   of that direction, and where their consumer status is in the other frame
 */
struct kci_pn_expected {
	struct kci_pn_submodule id;
	bool proper;
	bool diagnosed;
	struct kci_pn_flow {
		bool described;
		uint16_t size;
		uint16_t data_at;
		uint16_t iocs_at;
	} flows[PN_DIRECTIONS];
};

/**
 * struct kci_pn_iocr - one direction of the cyclic data
 * @reference: the controller's name for it
 * @frame_id: of its frames
 * @size: of their data; 0 until the Connect has described it
 * @ticks: their period
 * @hold_ticks: the silence after which the receiver gives up
 * @counter: of the last frame
 * @deadline: for the next one to be sent, or to have come; KCI_NEVER before the first came
 */
struct kci_pn_iocr {
	uint16_t reference;
	uint16_t frame_id;
	uint16_t size;
	uint32_t ticks;
	uint32_t hold_ticks;
	uint16_t counter;
	uint64_t deadline;
};

/**
 * struct kci_pn_alarms - the alarm CR
 * @reference: the controller's end of it
 * @timeout_ns: for an acknowledgement
 * @retries: after that
 * @sent: the number of the last data frame that was sent, for low and high priority
 * @received: likewise
 * @pending: the submodule whose alarm the controller has yet to confirm, or NULL
 * @count: of alarms so far
 * @specifier: of the pending alarm
 * @attempts: how often its frame was sent
 * @resend_at: KCI_NEVER once that frame is acknowledged
 */
struct kci_pn_alarms {
	uint16_t reference;
	uint64_t timeout_ns;
	uint16_t retries;
	uint16_t sent[2];
	uint16_t received[2];
	const struct kci_pn_expected *pending;
	uint16_t count;
	uint16_t specifier;
	unsigned int attempts;
	uint64_t resend_at;
};

/* A body that is sent or received in fragments. @fragment is the one on its way, or next due. */
struct kci_pn_message {
	struct kci_rpc_header header;
	struct sockaddr_in peer;
	uint8_t *body;
	size_t size;
	uint16_t fragment;
};

enum kci_pn_state {
	KCI_PN_PARAMETERS, /* from Connect to PrmEnd */
	KCI_PN_PREPARED,   /* until the inputs have been sent once */
	KCI_PN_READY,	   /* ApplicationReady awaits its answer */
	KCI_PN_RUNNING,
};

/**
 * struct kci_pn_ar - a connection
 * @uuid: the controller's name for it
 * @session_key: tells it from earlier ones of that name
 * @type: enum pn_ar_type
 * @properties: PN_AR_*
 * @state: one for device access is running from the start
 * @mac: the controller's
 * @object: the controller's RPC object
 * @server: where that is served
 * @port_asked: the Connect named that port, and wants to know ours
 * @timeout_ns: the longest silence without cyclic data
 * @expires: when that is over
 * @caller: its side of the route function
 * @ready: the ApplicationReady call
 * @ready_attempts: how often that was sent
 * @ready_at: when to send it again
 * @iocrs: the cyclic data
 * @alarms: the alarm CR
 * @health: kci_health_changes() when no alarm was left to send
 * @count: of @expected
 * @expected: in the order of the Connect
 *
 * Device access uses only those up to @caller.
 */
struct kci_pn_ar {
	uint8_t uuid[PN_UUID];
	uint16_t session_key;
	uint16_t type;
	uint32_t properties;
	enum kci_pn_state state;
	uint8_t mac[ETH_ALEN];
	uint8_t object[PN_UUID];
	struct sockaddr_in server;
	bool port_asked;
	uint64_t timeout_ns;
	uint64_t expires;
	struct kci_caller caller;

	struct kci_pn_message ready;
	unsigned int ready_attempts;
	uint64_t ready_at;
	struct kci_pn_iocr iocrs[PN_DIRECTIONS];
	struct kci_pn_alarms alarms;
	unsigned int health;
	unsigned int count;
	struct kci_pn_expected expected[];
};

/**
 * struct kci_pn_activity - a client's last call
 * @message: the request until it is whole, and then the response
 * @answered: which of those
 * @used_at: a count of datagrams, by which the least recent is found; 0 while it is free
 * @ar: the connection that it has used, which keeps it from being reused for strangers
 */
struct kci_pn_activity {
	struct kci_pn_message message;
	bool answered;
	uint64_t used_at;
	const struct kci_pn_ar *ar;
};

/**
 * struct kci_pn_call - a request that is being served
 * @peer: its source
 * @in: its blocks
 * @out: those of the response
 * @most: the longest response that the client takes; @out has more room
 * @ar: the service sets this to the connection that the request names
 */
struct kci_pn_call {
	const struct sockaddr_in *peer;
	struct kci_in in;
	struct kci_out out;
	size_t most;
	struct kci_pn_ar *ar;
};

/* A record's address. @ar is NULL for an implicit read that names none. */
struct kci_pn_record {
	struct kci_pn_ar *ar;
	uint32_t api;
	uint16_t slot;
	uint16_t subslot;
	uint16_t index;
};

/* An answer to Identify that waits for its turn. @due is 0 while there is none. */
struct kci_pn_answer {
	uint64_t due;
	uint32_t xid;
	uint8_t to[ETH_ALEN];
};

struct kci_pn_neighbour {
	uint64_t expires;
	uint8_t mac[ETH_ALEN];
	char chassis[KCI_PN_LLDP_TEXT + 1];
	char port[KCI_PN_LLDP_TEXT + 1];
};

/* What a controller wrote to the interface or the port, as a whole block. */
struct kci_pn_setting {
	size_t size;
	uint8_t block[KCI_PN_MAX_PORT_RECORD];
};

enum {
	KCI_PN_INTERFACE_ADJUST,
	KCI_PN_PORT_CHECK,
	KCI_PN_PORT_ADJUST,
	KCI_PN_SETTINGS
};

struct kci_pn {
	struct kci_frontend frontend;
	const struct kci_pn_ops *ops;
	struct kci_ether_link link;

	/* Keys */
	uint32_t vendor_id;
	uint32_t device_id;
	bool may_set_ip;
	char default_name[PN_MAX_NAME + 1];

	char name[PN_MAX_NAME + 1];
	uint8_t im[KCI_PN_IM_RECORDS][KCI_PN_MAX_IM];
	struct kci_pn_answer answers[KCI_PN_WAITING_ANSWERS];
	struct kci_pn_neighbour neighbour;
	uint64_t lldp_at;
	struct kci_pn_setting settings[KCI_PN_SETTINGS];

	/* The first is the IO connection. */
	struct kci_pn_ar *ars[KCI_PN_ARS];
	uint32_t boot_time;
	uint32_t calls;
	uint64_t datagrams;
	struct kci_pn_activity activities[KCI_PN_ACTIVITIES];
	uint8_t scratch[KCI_PN_MAX_BODY];
};

extern const struct kci_fieldbus kci_profinet_fieldbus;

static inline uint64_t kci_pn_now(const struct kci_pn *pn)
{
	return kci_gateway_now(pn->frontend.gateway);
}

static inline bool kci_pn_read_only(const struct kci_pn *pn)
{
	return kci_gateway_policy(pn->frontend.gateway)->read_only;
}

static inline const struct kci_identity *kci_pn_identity(const struct kci_pn *pn)
{
	return kci_gateway_identity(pn->frontend.gateway);
}

static inline struct kci_pn_ar *kci_pn_io_ar(const struct kci_pn *pn)
{
	return pn->ars[0];
}

/* device.c */

/* @boot_time tells RPC clients this run from earlier ones. The device has no link yet. */
void kci_pn_start(struct kci_pn *pn, const struct kci_pn_ops *ops, uint32_t boot_time);
void kci_pn_stop(struct kci_pn *pn);
void kci_pn_link_changed(struct kci_pn *pn, const struct kci_ether_link *link);
/* A frame of either EtherType, from its destination address on. */
void kci_pn_frame(struct kci_pn *pn, const uint8_t *frame, size_t size);
/* Act on the time. Call it again at the time that it returns, and after any other call. */
uint64_t kci_pn_run(struct kci_pn *pn, uint64_t now);

void kci_pn_begin_frame(const struct kci_pn *pn, struct kci_out *out, const uint8_t *to,
			uint16_t tag, uint16_t frame_id);
/* Pads it. */
void kci_pn_send(struct kci_pn *pn, struct kci_out *frame);

/* station.c */

bool kci_pn_name_valid(const char *name, size_t length);
void kci_pn_station_load(struct kci_pn *pn);
/* Give an interface that has just come the stored address, if there is one and a key allows it. */
void kci_pn_restore_ip(struct kci_pn *pn);
enum pn_dcp_error kci_pn_set_name(struct kci_pn *pn, struct kci_in name, bool permanent);
enum pn_dcp_error kci_pn_set_ip(struct kci_pn *pn, struct kci_in value, bool permanent);
enum pn_dcp_error kci_pn_reset(struct kci_pn *pn, unsigned int mode);
void kci_pn_put_ip(struct kci_out *out, const struct kci_ipv4 *ip);
/* I&M0 to 3. */
enum pn_status kci_pn_im_read(const struct kci_pn *pn, const struct kci_pn_record *record,
			      struct kci_out *out);
enum pn_status kci_pn_im_write(struct kci_pn *pn, const struct kci_pn_record *record,
			       struct kci_in data);

/* dcp.c and lldp.c */

void kci_pn_dcp(struct kci_pn *pn, const uint8_t *from, uint16_t frame_id, struct kci_in in);
uint64_t kci_pn_dcp_run(struct kci_pn *pn, uint64_t now);
void kci_pn_lldp(struct kci_pn *pn, const uint8_t *from, struct kci_in in);
uint64_t kci_pn_lldp_run(struct kci_pn *pn, uint64_t now);
/* Return: NULL if none has been heard within its lifetime. */
const struct kci_pn_neighbour *kci_pn_neighbour(const struct kci_pn *pn);

/* rpc.c and mapper.c */

void kci_pn_datagram(struct kci_pn *pn, const struct sockaddr_in *from, const uint8_t *data,
		     size_t size);
/* Send the fragment that is on its way. */
void kci_pn_message_send(struct kci_pn *pn, const struct kci_pn_message *message);
/* Send the one after @fragment, which the peer has acknowledged. */
void kci_pn_message_advance(struct kci_pn *pn, struct kci_pn_message *message, uint16_t fragment);
/* Before @ar is freed. */
void kci_pn_rpc_forget(struct kci_pn *pn, const struct kci_pn_ar *ar);
void kci_pn_rpc_stop(struct kci_pn *pn);
/* Return: false if the request is malformed. */
bool kci_pn_mapper_lookup(const struct kci_pn *pn, bool little, struct kci_in in,
			  struct kci_out *out);

/* The services, in connect.c, ar.c and record.c */

enum pn_status kci_pn_connect(struct kci_pn *pn, struct kci_pn_call *call);
enum pn_status kci_pn_release(struct kci_pn *pn, struct kci_pn_call *call);
enum pn_status kci_pn_control(struct kci_pn *pn, struct kci_pn_call *call);
enum pn_status kci_pn_read(struct kci_pn *pn, struct kci_pn_call *call);
enum pn_status kci_pn_read_implicit(struct kci_pn *pn, struct kci_pn_call *call);
enum pn_status kci_pn_write(struct kci_pn *pn, struct kci_pn_call *call);

/* ar.c */

/* Is there room for @ar, of which the AR block is known? */
enum pn_status kci_pn_ar_admit(const struct kci_pn *pn, const struct kci_pn_ar *ar);
void kci_pn_ar_refused(struct kci_pn *pn, const struct kci_pn_ar *ar, enum pn_status status);
/* Unless it fails, the device owns @ar from here on. */
enum pn_status kci_pn_ar_open(struct kci_pn *pn, struct kci_pn_ar *ar);
/* Frees @ar, which may be NULL. */
void kci_pn_ar_end(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason);
void kci_pn_ar_end_all(struct kci_pn *pn, enum pn_abort reason);
struct kci_pn_ar *kci_pn_ar_find(const struct kci_pn *pn, const uint8_t uuid[PN_UUID]);
/* Set @call->ar, if its peer has that connection, and restart the timeout. */
bool kci_pn_ar_use(struct kci_pn *pn, struct kci_pn_call *call, const uint8_t uuid[PN_UUID]);
/* A datagram that may answer ApplicationReady. Return: whether it does. */
bool kci_pn_ready_answer(struct kci_pn *pn, const struct sockaddr_in *from,
			 const struct kci_rpc_header *header, struct kci_in body);
uint64_t kci_pn_ar_run(struct kci_pn *pn, uint64_t now);

/* cyclic.c and alarm.c, for the IO connection */

void kci_pn_cyclic(struct kci_pn *pn, struct kci_pn_ar *ar, struct kci_in in);
/* Return: whether a frame was due. */
bool kci_pn_cyclic_send(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now);

void kci_pn_alarms_open(struct kci_pn_ar *ar);
/* These two may end the connection. */
void kci_pn_alarm(struct kci_pn *pn, struct kci_pn_ar *ar, uint16_t frame_id, struct kci_in in);
uint64_t kci_pn_alarm_run(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now);
void kci_pn_alarm_abort(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason);
void kci_pn_put_diagnosis(struct kci_out *out, const struct kci_pn_submodule *submodule);

/* module.c and port.c */

uint16_t kci_pn_slot_of(enum pn_direction direction, unsigned int n);
uint16_t kci_pn_last_slot(const struct kci_pn *pn);
bool kci_pn_submodule(const struct kci_pn *pn, uint16_t slot, uint16_t subslot,
		      struct kci_pn_submodule *submodule);
/* The bytes of a frame that carries every submodule. */
size_t kci_pn_frame_size(const struct kci_pn *pn, enum pn_direction direction);
bool kci_pn_faulty(const struct kci_pn *pn, const struct kci_pn_submodule *submodule);
/* Prints nothing if nothing differs. With @faults, a diagnosis is a difference too. */
void kci_pn_put_module_diff(const struct kci_pn *pn, const struct kci_pn_ar *ar, bool faults,
			    struct kci_out *out);
enum pn_status kci_pn_module_read(const struct kci_pn *pn, const struct kci_pn_record *record,
				  struct kci_out *out);

bool kci_pn_new_naming(const struct kci_pn *pn);
uint16_t kci_pn_mau_type(const struct kci_pn *pn);
void kci_pn_port_forget(struct kci_pn *pn);
enum pn_status kci_pn_port_read(const struct kci_pn *pn, const struct kci_pn_record *record,
				struct kci_out *out);
enum pn_status kci_pn_port_write(struct kci_pn *pn, const struct kci_pn_record *record,
				 struct kci_in data);

/* gsdml.c */

void kci_pn_print_gsdml(const struct kci_pn *pn, FILE *out);

#endif /* KCI_PROFINET_H */
