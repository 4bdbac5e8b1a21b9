/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The parts of the Bürkert profile, a file each. */
#ifndef KCI_BURKERT_H
#define KCI_BURKERT_H

#include <kcanopen/burkert.h>

#include "logbook.h"
#include "device/bind.h"
#include "device/device.h"
#include "profiles/profiles.h"

#define BURKERT_DESCRIPTION   0x2000
#define BURKERT_COMMUNICATION 0x2001
#define BURKERT_USER	      0x2002
#define BURKERT_ERRORS	      0x2003
#define BURKERT_STATUS	      0x2004
#define BURKERT_LOCATING      0x2101
#define BURKERT_MAINTENANCE   0x210a
#define BURKERT_LED_MODE      0x2120
#define BURKERT_VALVE_COLOURS 0x2121
#define BURKERT_FIXED_COLOUR  0x2122

enum burkert_communication_sub {
	BURKERT_BAUD_RATE = 0x01,
	BURKERT_ADDRESS = 0x02,
	BURKERT_BUS_MODE = 0x03,
	BURKERT_RESET = 0x04,
	BURKERT_RX_ERRORS = 0x06,
	BURKERT_RX_ERRORS_MAX = 0x07,
	BURKERT_TX_ERRORS = 0x08,
	BURKERT_TX_ERRORS_MAX = 0x09,
	BURKERT_NMT_STATE = 0x0a,
	BURKERT_TERMINATION = 0x0b,
};

#define BURKERT_STATIC_ID 5 /* of BURKERT_USER */
#define BURKERT_LOGBOOK	  4 /* of BURKERT_ERRORS */
#define BURKERT_NAMUR	  1 /* of BURKERT_STATUS */
#define BURKERT_CALL	  1 /* of a function's object */
#define BURKERT_VALUE	  1 /* of a process value's object */

enum burkert_kind {
	BURKERT_SENSOR,
	BURKERT_CONTROL,
	BURKERT_KINDS
};

struct burkert_comm {
	struct kci_timer reset_timer;
	uint8_t reset;	  /* the NMT command that waits for @reset_timer */
	bool bitrate_due; /* 0x2001:1 has a rate that the next reset adopts */
};

#define BURKERT_EXTREMES 8

struct burkert_status {
	uint64_t operating_ms; /* up to @counted */
	uint64_t counted;
	uint64_t booted;
	uint32_t boots;
	float extremes[BURKERT_EXTREMES]; /* NAN until measured */
	bool virtual_link;
	struct kci_timer tick;
	struct kci_timer save_timer;
	uint64_t saved;
};

/* The causes of the events that the profile makes itself. */
#define BURKERT_CAUSE_APPLICATION KCI_CAUSE_PROFILE
#define BURKERT_CAUSE_MAINTENANCE (KCI_CAUSE_PROFILE + 1)
#define BURKERT_CAUSE_MISSING	  (KCI_CAUSE_PROFILE + 2)
#define BURKERT_CAUSE_STORAGE	  (KCI_CAUSE_FAULT + KCI_FAULT_STORAGE)
/* This one is no error of the node. */
#define BURKERT_CAUSE_LINK UINT32_MAX

/* The errors of applications, a lost heartbeat for each other node, and some of the kernel's. */
#define BURKERT_MAX_EVENTS (CANOPEN_MAX_ERRORS + CO_MAX_ID + 8)

struct burkert_event {
	uint16_t code;
	uint32_t cause;
	uint8_t status;
	char text[KCI_LOGBOOK_TEXT + 1];
};

struct burkert_namur {
	struct burkert_event active[BURKERT_MAX_EVENTS];
	size_t count;
	struct kci_logbook logbook;
	/* What downloads of the logbook are served from. */
	char *xml;
	size_t xml_size;
	unsigned int readers;
	uint64_t last_read;
};

struct burkert_led {
	kco_led_fn *show;
	void *data;
	enum kco_valve valve;
	struct kci_timer locating;
	struct kci_timer flash; /* of a bound LED */
	bool dark;		/* likewise */
	bool shown;
	uint32_t colour;
	bool flashing;
};

struct burkert_values {
	unsigned int count[BURKERT_KINDS];
	bool declared[BURKERT_KINDS];
	char *safe_keys[KCO_BURKERT_MAX_VALUES]; /* as given; NULL past the last */
	double safe[KCO_BURKERT_MAX_VALUES];	 /* of each control value, or NAN */
	struct kci_timer missing;		 /* looks for sensor values that are */
	kco_control_fn *on_control;
	void *data;
};

struct burkert_plant {
	struct kci_timer timer;
	uint64_t updated;
	double sensors[KCO_BURKERT_MAX_VALUES];
};

struct burkert {
	struct kco_device *dev;
	bool started; /* the node's live values are loaded */
	struct burkert_comm comm;
	struct burkert_status status;
	struct burkert_namur namur;
	struct burkert_led led;
	struct burkert_values values;
	struct burkert_plant plant;
};

/* comm.c: 0x2001 and 0x2002 */
int kci_burkert_comm_vet(uint16_t index, uint8_t sub, uint64_t value);
int kci_burkert_comm_attach(struct burkert *bk);
void kci_burkert_comm_reset(struct burkert *bk);

/* status.c: 0x2004, and what the device records of its own life */
int kci_burkert_status_attach(struct burkert *bk);
void kci_burkert_count_boot(struct burkert *bk);
uint32_t kci_burkert_operating_s(struct burkert *bk);
void kci_burkert_save(struct burkert *bk);
/* The same, but spare the disk if it was written a moment ago. */
void kci_burkert_save_soon(struct burkert *bk);

/* namur.c: events, 0x2003 and 0x210A */
int kci_burkert_namur_attach(struct burkert *bk);
void kci_burkert_namur_reset(struct burkert *bk);
void kci_burkert_fault(struct kco_device *dev, enum kci_fault fault, bool active);
void kci_burkert_note(struct burkert *bk, enum kci_logbook_action action,
		      const struct burkert_event *event);
int kci_burkert_raise(struct burkert *bk, uint16_t code, uint16_t cause, enum kco_namur status,
		      const char *text);
int kci_burkert_clear(struct burkert *bk, uint16_t code, uint16_t cause);
/* True for the causes that the profile passes to those two. */
bool kci_burkert_owns(uint32_t cause);
struct burkert_event *kci_burkert_find(struct burkert *bk, uint16_t code, uint32_t cause);
/* Begin and end an event without touching the node's errors. */
void kci_burkert_begin(struct burkert *bk, const struct burkert_event *event);
void kci_burkert_end(struct burkert *bk, uint16_t code, uint32_t cause);
/* Only make it active. Return: false if it is already, or there is no room. */
bool kci_burkert_adopt(struct burkert *bk, const struct burkert_event *event);
void kci_burkert_show_status(struct burkert *bk);

/* errors.c: events for what others have raised */
int kci_burkert_errors_attach(struct burkert *bk);
int kci_burkert_errors_start(struct burkert *bk);
void kci_burkert_errors_offline(struct burkert *bk);

/* signals.c: what can be bound, and the safe values of control values */
extern const struct kci_bind_ops kci_burkert_bind_ops;
int kci_burkert_safe_key(struct kco_device *dev, const char *value);
int kci_burkert_safe_check(struct burkert *bk);
int kci_burkert_safe_attach(struct burkert *bk);

/* led.c: 0x2101 and 0x2120 to 0x2122 */
int kci_burkert_led_vet(uint16_t index, uint8_t sub, uint64_t value);
int kci_burkert_led_attach(struct burkert *bk);
void kci_burkert_led_update(struct burkert *bk);
void kci_burkert_led_reset(struct burkert *bk);

/* layout.c: declaring process values */
int kci_burkert_sensor_key(struct kco_device *dev, const char *value);
int kci_burkert_control_key(struct kco_device *dev, const char *value);

/* values.c: process values at work */
int kci_burkert_values_attach(struct burkert *bk);
void kci_burkert_tell_controls(struct burkert *bk);
/* The node has gone, so the kernel cannot load the safe values. */
void kci_burkert_tell_safe(struct burkert *bk);
/* A sensor value has come or gone. */
void kci_burkert_sensors_changed(struct burkert *bk);
/* Set a number of any type, rounded if need be. */
int kci_burkert_put(struct burkert *bk, const struct kco_entry *entry, double value);
/* Return: the nearest value that a type of up to four bytes can hold. */
double kci_burkert_clamp(unsigned int type, double value);

/* plant.c */
void kci_burkert_plant_start(struct burkert *bk);
void kci_burkert_plant_wake(struct burkert *bk);

static inline struct burkert *to_burkert(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_burkert_profile);
}

static inline struct burkert *to_running_burkert(struct kco_device *dev)
{
	return kci_profile_running(dev, &kci_burkert_profile);
}

#endif /* KCI_BURKERT_H */
