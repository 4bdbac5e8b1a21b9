/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The controller of profinet_plc.h on a veth, in a network namespace of its own. A thread sends its
 * outputs, so the test may wait for other things meanwhile.
 */
#ifndef SELFTESTS_PROFINET_CABLE_H
#define SELFTESTS_PROFINET_CABLE_H

#include "profinet_plc.h"

/* The device's end, for --profinet. */
#define PN_CABLE "pn0"

/* When the last input frame arrived, and the longest time between two, in nanoseconds. */
extern uint64_t pn_cable_last_input, pn_cable_longest_gap;

/*
 * Move the process into a new namespace, so call this before making a vcan or starting a daemon.
 * Return: a controller with the longest watchdog there is, or NULL.
 */
struct pn_plc *pn_cable_open(void);
/* Make the veth, with PN_DEVICE_ADDRESS on PN_CABLE if @addressed; or delete it. */
bool pn_cable_plug(bool addressed);
bool pn_cable_unplug(void);
void pn_cable_close(void);

/* Give the controller the file that "@command --print-gsdml" prints. */
bool pn_cable_load_project(const char *command);
/* Start a command of the shell, such as the gateway. Return: its process, or 0. */
pid_t pn_cable_spawn(const char *command);
/* End that process with @signal, and set it to 0, unless it is. */
void pn_cable_kill(pid_t *process, int signal);

#endif /* SELFTESTS_PROFINET_CABLE_H */
