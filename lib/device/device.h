/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The part of a device that is the same for every profile. */
#ifndef KCI_DEVICE_DEVICE_H
#define KCI_DEVICE_DEVICE_H

#include <net/if.h>
#include <sys/epoll.h>

#include "device/interface.h"
#include "device/profile.h"
#include "device/save.h"
#include "storage/store.h"

#define KCI_MAX_LAYERS 4
#define KCI_MAX_READY  16
#define KCI_BITRATES   9 /* indices in the table of CiA 305 */

#define KCI_EMCY_DATA_SET 0x6300

/* The causes of the EMCYs that devices raise, out of the way of those of applications. */
#define KCI_CAUSE_FAULT	  0xff00 /* plus enum kci_fault */
#define KCI_CAUSE_LEAVING 0xff0f
#define KCI_CAUSE_PROFILE 0xff10 /* and on */

/* What the keys say. 0 and "" stand for "not given", where no flag tells. */
struct kci_settings {
	char interface[IF_NAMESIZE];
	char name[KCI_STORE_MAX_NAME + 1];
	char *folder;
	uint32_t node_id;
	uint32_t bitrate;
	uint32_t watchdog_ms;
	bool watchdog_given;
	uint32_t restart_ms;
	bool restart_given;
	bool serial_given;
	bool simulate;
};

/**
 * struct kci_switches - what a profile's own settings or a DCF say; the keys go before it
 * @node_id: or 0
 * @bitrate: or 0
 * @factory_bitrate: for an interface that has no bit rate yet; or 0
 * @wipe: forget the stored state at power-on
 */
struct kci_switches {
	uint32_t node_id;
	uint32_t bitrate;
	uint32_t factory_bitrate;
	bool wipe;
};

struct kci_loop {
	int epoll;
	struct kci_watch clock;
	uint64_t (*now)(void);
	struct kci_timer *timers; /* by deadline */
	struct epoll_event ready[KCI_MAX_READY];
	int error;
};

enum kci_phase {
	KCI_PHASE_NEW,
	KCI_PHASE_STARTING,
	KCI_PHASE_RUNNING,
	KCI_PHASE_OVER,
};

/**
 * struct kci_life - what lasts from one node to the next
 * @follows: see kco_device_follow()
 * @on_node: is called when the node comes or goes
 * @data: for @on_node
 * @opened: the layers' open hooks have been called
 * @no_node: the handle for the times without a node
 * @retry: looks for the interface, and starts a node there
 * @backoff_ms: how long @retry last waited after a failure
 * @udev_polls: how often it has waited for udev
 * @explained: a checksum of the last reason for having no node that was logged
 * @factory_bitrate: gives a late interface that rate, if nobody has given it another
 */
struct kci_life {
	bool follows;
	kco_device_node_fn *on_node;
	void *data;
	bool opened;
	struct kco_node *no_node;
	struct kci_timer retry;
	uint32_t backoff_ms;
	unsigned int udev_polls;
	uint32_t explained;
	struct kci_timer factory_bitrate;
};

/**
 * struct kco_device - a node and its owner's state
 * @layers: the profile and those that it extends, the base first
 * @data: the state of each
 * @depth: how many there are; 0 for a plain dictionary
 * @dict: what the node is made from
 * @config: the settings that the node is made with
 * @settings: from the common keys
 * @switches: from the profile
 * @bindings: from the key "bind", or NULL
 * @program: from the keys of program download, or NULL
 * @phase: where in its life the device is
 * @life: what lasts from one node to the next
 * @interface: the CAN interface, and its settings
 * @taken_over: see kci_device_taken_over()
 * @returned: see kci_device_returned()
 * @online: see kci_device_online()
 * @serving: the node's start is complete, so faults are shown as they come
 * @keep_node: see kci_device_keep_node()
 * @mark_extra: a checksum of further settings that a node must have to be taken over
 * @node: the owner's handle, or &kci_life.no_node; NULL before the start
 * @store: what the device remembers
 * @saver: changes to that
 * @values_hidden: see kci_device_hide_values()
 * @faults: bit n: enum kci_fault n is active, or may be after a take-over
 * @lss_set_id: LSS has given a node-ID since the start
 * @consent: bit N: canopenN was in LSS configuration when the bit rate was last accepted
 * @loop: descriptors and timers
 * @events: the node's descriptor
 * @feeder: feeds the watchdog
 * @log: the application's
 * @log_data: for @log
 */
struct kco_device {
	const struct kci_profile *layers[KCI_MAX_LAYERS];
	void *data[KCI_MAX_LAYERS];
	unsigned int depth;
	struct kco_dict *dict;
	struct kco_config *config;
	struct kci_settings settings;
	struct kci_switches switches;
	struct kci_bindings *bindings;
	struct kci_program *program;
	enum kci_phase phase;
	struct kci_life life;
	struct kci_interface interface;
	bool taken_over;
	bool returned;
	bool online;
	bool serving;
	bool keep_node;
	uint32_t mark_extra;
	struct kco_node *node;
	struct kci_store store;
	struct kci_saver saver;
	bool values_hidden;
	unsigned int faults;
	bool lss_set_id;
	uint8_t consent[CANOPEN_MAX_NODES / 8];
	struct kci_loop loop;
	struct kci_watch events;
	struct kci_timer feeder;
	kco_log_fn *log;
	void *log_data;
};

static inline bool kci_device_has_handle(const struct kco_device *dev)
{
	return dev->node != dev->life.no_node;
}

/* device.c */

/* A device of a profile and of those that it extends, the base first. */
struct kco_device *kci_device_of_layers(const char *name, const struct kci_profile *const *layers,
					int depth);

/* keys.c */

/* Return: key @n of a device with these layers, or NULL. */
const struct kco_key *kci_key_at(const struct kci_profile *const *layers, unsigned int depth,
				 unsigned int n);

/* Return: 0, or -EBUSY once the device was started. */
int kci_device_changeable(const struct kco_device *dev);

/* print.c */

/* Return: printout @n of a device with these layers, or NULL. */
const struct kco_key *kci_printout_at(const struct kci_profile *const *layers, unsigned int depth,
				      unsigned int n);

/* hooks.c */

/* A step on a device's way up, which may fail, and one on its way down. */
typedef int (*kci_up_fn)(struct kco_device *dev);
typedef void (*kci_down_fn)(struct kco_device *dev);

#define KCI_HOOK(name) offsetof(struct kci_profile, name)

/* Call a KCI_HOOK() of each layer, from check to start. The first failure ends it. */
int kci_hooks_up(struct kco_device *dev, size_t offset);

/* Likewise, from stop to release. */
void kci_hooks_down(struct kco_device *dev, size_t offset);

/* loop.c */

int kci_loop_init(struct kci_loop *loop);
void kci_loop_close(struct kci_loop *loop);
void kci_timers_run(struct kci_loop *loop);

/* boot.c */

/* The name of the state file, and of the node's owner. */
const char *kci_device_name(const struct kco_device *dev);

/* Make or take over a node on the device's interface, and run it. A failure keeps the handle. */
int kci_node_boot(struct kco_device *dev);

/* Tell the layers that the node ends. */
void kci_node_stop(struct kco_device *dev);

void kci_node_delete(struct kco_device *dev);

/* Close the handle. A node that is still there has then lost its owner. */
void kci_node_let_go(struct kco_device *dev);

/* leave.c */

/* Tell the bus that the node goes, and delete it. */
void kci_node_take_leave(struct kco_device *dev);

/* life.c */

/* Reading the node's events has failed. Return: 0 if the device goes on without it, or @err. */
int kci_device_node_failed(struct kco_device *dev, int err);

/* Take the device off the bus, and finish its saves. */
void kci_device_halt(struct kco_device *dev);

/* identity.c */

/* Give a profile's dictionary the software's version, and at the start a serial number. */
int kci_identity_init(struct kco_device *dev);
int kci_identity_complete(struct kco_device *dev);

/* takeover.c */

/* Mark the dictionary, so that the same device can find its node again. */
int kci_takeover_mark(struct kco_device *dev);

/*
 * Open the node that this device left behind, if there is one, as @dev->node. One that it
 * made with other settings is deleted if it is in the way.
 */
int kci_takeover_find(struct kco_device *dev, unsigned int node_id);

/* persist.c */

/* Give the node its stored values, and serve the bus's requests to store. */
int kci_persist_attach(struct kco_device *dev);

/* Show or end a fault. Those of the start are shown once the device runs. */
void kci_device_fault(struct kco_device *dev, enum kci_fault fault, bool active);

/*
 * Have resets load the defaults, although values are stored; or end that. The file keeps them
 * until the bus next has something saved.
 */
int kci_device_hide_values(struct kco_device *dev, bool hidden);

/* address.c */

/* True if a CANOPEN_EVENT_LSS tells of a node-ID that was accepted. */
static inline bool kci_lss_set_id(const struct canopen_event *event)
{
	return event->data[0] == CO_LSS_SET_ID && event->data[1] == event->node_id;
}

int kci_address_attach(struct kco_device *dev);

/* True if another node on the device's interface has that ID. */
bool kci_id_is_taken(struct kco_device *dev, unsigned int node_id);

/* The node-ID without what is stored, and the one that @state makes of it. */
unsigned int kci_configured_id(const struct kco_device *dev);
unsigned int kci_stored_id(const struct kco_device *dev, const struct kci_state *state);

/*
 * Store a node-ID under KCI_KEY_NODE_ID or KCI_KEY_STATIC_ID, or with 0 none, and make the
 * outcome the ID of the next reset. This answers @request.
 */
void kci_address_change(struct kco_device *dev, uint32_t key, unsigned int node_id,
			struct kco_request *request);

/* bitrate.c */

/* Bit/s of an index of CiA 305's table, or 0; and back, or CANOPEN_BITRATE_NONE. */
uint32_t kci_bitrate_of(unsigned int index);
unsigned int kci_bitrate_index(uint32_t bitrate);

/* True if the device's configuration allows the index. */
bool kci_bitrate_allowed(const struct kco_device *dev, unsigned int index);

/* True if another node is on the device's interface. */
bool kci_device_has_neighbours(struct kco_device *dev);

/* Set the interface's bit rate before the node is started. */
int kci_bitrate_power_on(struct kco_device *dev);

int kci_bitrate_attach(struct kco_device *dev);

/* Return: 0, or -EBUSY if switching would cut off another node that was not asked. */
int kci_bitrate_check(struct kco_device *dev, uint32_t bitrate);

/* Return: 1 if the interface was switched, 0 if there was no need, or -errno. */
int kci_bitrate_switch(struct kco_device *dev, uint32_t bitrate);

/* The bit rate without what is stored and whatever the interface has, or 0. */
uint32_t kci_configured_bitrate(const struct kco_device *dev);

#endif /* KCI_DEVICE_DEVICE_H */
