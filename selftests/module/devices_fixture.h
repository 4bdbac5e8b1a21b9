/* SPDX-License-Identifier: GPL-2.0-only */
/* Devices that run in the test's own process, and scripts that play their master. */
#ifndef SELFTESTS_DEVICES_FIXTURE_H
#define SELFTESTS_DEVICES_FIXTURE_H

#include "node_fixture.h"
#include "script.h"

#define MAX_DEVICES 4

/* Keys and values, as kco_device_configure() takes them. */
#define SETTINGS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/**
 * struct devices_fixture - what a case works with
 * @bus: the master's end
 * @interface: the devices' end
 * @folder: an empty one, for state
 * @running: the started ones, which work whenever the test waits
 * @node: whose values a script sets and gets; a start makes it the device's
 * @id: whom a script's SDO requests address; likewise
 * @ms: the devices' clock, after devices_freeze()
 * @said: all that the devices have logged
 */
struct devices_fixture {
	struct bus *bus;
	const char *interface;
	char folder[32];
	struct kco_device *running[MAX_DEVICES];
	struct kco_node *node;
	int id;
	uint64_t ms;
	char said[4096];
};

extern struct devices_fixture devices;

/* On a new vcan, or with the master on the interface @master. */
bool devices_up(const char *master);
void devices_down(void);

/* A device on the fixture's interface, of a profile or else of fixture_dict(). NULL on failure. */
struct kco_device *devices_new(const char *profile, const char *const *settings);
/* The same of a dictionary, which is freed. */
struct kco_device *devices_from_dict(struct kco_dict *dict, const char *const *settings);
bool devices_configure(struct kco_device *device, const char *const *settings);
bool devices_start(struct kco_device *device);
/* Both steps. */
struct kco_device *devices_run(const char *profile, const char *const *settings);
void devices_stop(struct kco_device *device);

/* Lets the devices work, and waits a millisecond at most for something to do. */
void devices_turn(void);
/* Devices that are made from now on have a clock that only devices_pass() moves. */
void devices_freeze(void);
void devices_pass(unsigned int ms);

/* Turns until @condition holds, and evaluates to whether it does. */
#define AWAIT(condition) EVENTUALLY((devices_turn(), (condition)))

/* Shorthands for scripts */
#define SAVE	"w 1010:01 65766173"
#define RESTORE "w 1011:01 64616F6C"

#define LSS_CONFIGURE "> 7E5#04 01 000000000000"
#define LSS_WAIT      "> 7E5#04 00 000000000000"
#define LSS_STORE                   \
	"> 7E5#17 00000000000000\n" \
	"< 7E4#17 00 000000000000"

#endif /* SELFTESTS_DEVICES_FIXTURE_H */
