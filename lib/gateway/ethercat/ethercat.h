/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The EtherCAT front end: a slave with a mailbox for CoE, on the controller of esc.h.
 *
 * All but frontend.c is passive. The SII, the CoE objects and the ESI file are all made from what
 * layout.c says, so they cannot disagree.
 */
#ifndef KCI_ETHERCAT_H
#define KCI_ETHERCAT_H

#include "gateway/ethercat/esc.h"
#include "gateway/frontend.h"
#include "gateway/wire.h"

enum ecat_state {
	ECAT_INIT = 1,
	ECAT_PRE_OP = 2,
	ECAT_BOOT = 3,
	ECAT_SAFE_OP = 4,
	ECAT_OP = 8,
};

enum ecat_sm {
	ECAT_SM_REQUESTS,
	ECAT_SM_REPLIES,
	ECAT_SM_OUTPUTS,
	ECAT_SM_INPUTS,
};

#define ECAT_MAILBOX_SIZE   128
#define ECAT_MAILBOX_HEADER 6

/* The status word, and the first of the objects that hold the other values each way. */
#define ECAT_OD_STATUS	0x3c33
#define ECAT_OD_INPUTS	0x6000
#define ECAT_OD_OUTPUTS 0x7000

#define ECAT_PDO_VALUES	 32
#define ECAT_PDO_ENTRIES (2 * ECAT_PDO_VALUES) /* each may have padding before it */
#define ECAT_MAX_PDOS	 (1 + KCI_MAX_IMAGE / ECAT_PDO_VALUES)
#define ECAT_MAX_SII	 32768
/* The longest object, with its sub-index 0 in two bytes. */
#define ECAT_MAX_OBJECT	 (2 + ECAT_PDO_ENTRIES * 4)
#define ECAT_EMERGENCIES 16

/* layout.c */

struct kci_ecat_sm {
	const char *name; /* as an ESI file has it */
	uint16_t start;
	uint16_t length;
	uint8_t control;
};

/* Padding has the index 0, and no @value. */
struct kci_ecat_pdo_entry {
	const struct kci_value *value;
	uint16_t index;
	uint8_t sub;
	uint8_t size;
};

struct kci_ecat_pdo {
	uint16_t index;
	char name[sizeof("Outputs 4294967295")];
	unsigned int count;
	struct kci_ecat_pdo_entry entries[ECAT_PDO_ENTRIES];
};

/* The SDO transfer that needs further segments, if @size is not 0. */
struct kci_ecat_transfer {
	uint16_t index;
	uint8_t sub;
	bool writing;
	bool complete;
	uint8_t toggle;
	size_t size;
	size_t moved;
	uint8_t data[ECAT_MAX_OBJECT];
};

/* A list of objects, of which @sent bytes have gone to the master. */
struct kci_ecat_list {
	size_t size;
	size_t sent;
	uint8_t data[2 * (16 + 4 * ECAT_MAX_PDOS)];
};

struct kci_ecat_message {
	bool present;
	uint8_t bytes[ECAT_MAILBOX_SIZE];
};

/**
 * struct kci_ecat_mailbox - all that lasts from PRE-OP until INIT
 * @received: the counter of the last request
 * @sent: that of the last message
 * @posted: waits in the controller for the master
 * @read: the last one that the master took, and may ask for again
 * @held: was posted, and has made way for such a repeat
 * @transfer: of the SDO server
 * @list: of SDO information
 * @emergencies: a ring, which loses its oldest
 * @first_emergency: the oldest's place
 * @nr_emergencies: how many wait
 * @assigned: 0x1C13 and 0x1C12, with their count first
 */
struct kci_ecat_mailbox {
	uint8_t received;
	uint8_t sent;
	struct kci_ecat_message posted;
	struct kci_ecat_message read;
	struct kci_ecat_message held;
	struct kci_ecat_transfer transfer;
	struct kci_ecat_list list;
	uint8_t emergencies[ECAT_EMERGENCIES][KCI_EMCY_SIZE];
	unsigned int first_emergency;
	unsigned int nr_emergencies;
	uint16_t assigned[KCI_DIRECTIONS][1 + ECAT_MAX_PDOS];
};

/**
 * struct kci_ecat - the slave
 * @frontend: its place in the gateway
 * @vendor: a key
 * @product: a key
 * @revision: a key, or 0 for that of the layout
 * @watchdog_ms: a key
 * @state: enum ecat_state
 * @error: the AL status code, or 0
 * @fed: the master's outputs arrive
 * @first_outputs_due: in OP, until they do
 * @caller: for the route function
 * @mailbox: and CoE
 * @esc: the controller
 * @sii: its EEPROM
 */
struct kci_ecat {
	struct kci_frontend frontend;
	uint32_t vendor;
	uint32_t product;
	uint32_t revision;
	uint32_t watchdog_ms;
	uint8_t state;
	uint16_t error;
	bool fed;
	uint64_t first_outputs_due;
	struct kci_caller caller;
	struct kci_ecat_mailbox mailbox;
	struct kci_esc esc;
	uint8_t sii[ECAT_MAX_SII];
};

extern const struct kci_fieldbus kci_ethercat_fieldbus;

struct kci_ecat_sm kci_ecat_sm(const struct kci_ecat *ecat, enum ecat_sm number);
unsigned int kci_ecat_pdos(const struct kci_ecat *ecat, enum kci_direction direction);
uint16_t kci_ecat_pdo_index(enum kci_direction direction, unsigned int n);
void kci_ecat_pdo(const struct kci_ecat *ecat, enum kci_direction direction, unsigned int n,
		  struct kci_ecat_pdo *pdo);
/* Where CoE has the image's value @n. */
struct kci_ecat_pdo_entry kci_ecat_address(const struct kci_value *value, unsigned int n);
/* enum canopen_type, which CoE shares */
uint8_t kci_ecat_type(const struct kci_value *value);
uint32_t kci_ecat_revision(const struct kci_ecat *ecat);

/* sii.c */

#define ECAT_SII_CONFIG 8 /* the bytes of it that an ESI file repeats */

/* Return: the EEPROM's size. */
size_t kci_ecat_make_sii(const struct kci_ecat *ecat, uint8_t sii[ECAT_MAX_SII]);

/* esi.c */

int kci_ecat_print_esi(const struct kci_ecat *ecat, FILE *out);

/* state.c */

void kci_ecat_start(struct kci_ecat *ecat);
void kci_ecat_stop(struct kci_ecat *ecat);
/* Give the controller the present inputs, before a frame reads them. */
void kci_ecat_refresh(struct kci_ecat *ecat);
/* Act on what the controller has to tell, and on the time. Return: when to do so next. */
uint64_t kci_ecat_run(struct kci_ecat *ecat, uint64_t now);
void kci_ecat_link_lost(struct kci_ecat *ecat);

/* mailbox.c */

enum ecat_mailbox_error {
	ECAT_UNKNOWN_PROTOCOL = 2,
	ECAT_UNKNOWN_SERVICE = 4,
	ECAT_BAD_HEADER = 5,
	ECAT_TOO_SHORT = 6,
	ECAT_BAD_SIZE = 8,
};

enum ecat_coe_service {
	ECAT_EMERGENCY = 1,
	ECAT_SDO_REQUEST = 2,
	ECAT_SDO_RESPONSE = 3,
	ECAT_SDO_INFORMATION = 8,
};

static inline void kci_ecat_begin(struct kci_out *out, enum ecat_coe_service service)
{
	kci_out16(out, service << 12);
}

void kci_ecat_mailbox_start(struct kci_ecat *ecat);
void kci_ecat_mailbox_run(struct kci_ecat *ecat);
void kci_ecat_emergency(struct kci_ecat *ecat, unsigned int node_id,
			const uint8_t frame[KCI_EMCY_SIZE]);

/* sdo.c and information.c. Each returns 0 or enum ecat_mailbox_error, and may make no reply. */

int kci_ecat_sdo(struct kci_ecat *ecat, struct kci_in *request, struct kci_out *reply);
int kci_ecat_information(struct kci_ecat *ecat, struct kci_in *request, struct kci_out *reply);
void kci_ecat_next_fragment(struct kci_ecat *ecat, struct kci_out *reply);

/* objects.c */

/* Access, as SDO information tells it. Each of the first two has a bit for each state. */
#define ECAT_READ	  0x07
#define ECAT_WRITE	  0x38
#define ECAT_WRITE_PRE_OP 0x08
#define ECAT_OUTPUT	  0x40
#define ECAT_INPUT	  0x80

#define ECAT_ABORT_NOT_COMPLETE 0x06010004

struct kci_ecat_entry {
	const char *name;
	uint8_t type;
	uint8_t access;
	uint8_t size;
	uint8_t data[KCI_FIELDBUS_TEXT];
};

/* A copy of an object. Sub-index 0 of any but a variable counts the entries that are in use. */
struct kci_ecat_object {
	uint16_t index;
	uint8_t code;
	char name[sizeof("Outputs 4294967295 mapping")];
	unsigned int count;
	struct kci_ecat_entry entries[1 + ECAT_PDO_ENTRIES];
};

/* Return: the lowest index above @index that has an object, or 0. */
uint16_t kci_ecat_next_index(const struct kci_ecat *ecat, uint16_t index);
bool kci_ecat_object(const struct kci_ecat *ecat, uint16_t index, struct kci_ecat_object *object);
/* For an entry that exists and may be written. Return: 0 or an abort code. */
uint32_t kci_ecat_write(struct kci_ecat *ecat, uint16_t index, uint8_t sub, const uint8_t *data,
			size_t size);
/* The same for all entries of an object from sub-index 0 or 1 on. */
uint32_t kci_ecat_write_whole(struct kci_ecat *ecat, uint16_t index, uint8_t sub,
			      const uint8_t *data, size_t size);
void kci_ecat_assign_all(struct kci_ecat *ecat);
bool kci_ecat_all_assigned(const struct kci_ecat *ecat, enum kci_direction direction);

#endif /* KCI_ETHERCAT_H */
