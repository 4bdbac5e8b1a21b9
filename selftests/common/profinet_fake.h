/* SPDX-License-Identifier: GPL-2.0-only */
/* The passive PROFINET device on the fake gateway, with two controllers before it. */
#ifndef SELFTESTS_PROFINET_FAKE_H
#define SELFTESTS_PROFINET_FAKE_H

#include "gateway_fake.h"
#include "profinet_plc.h"

/* Slots 2 and 4 are inputs, and 3 and 5 outputs. */
#define PN_FAKE_IMAGE                                                             \
	"node=5", "input=5/2500:1,u32", "input=5/state", "output=5/2540:1,u16=7", \
		"output=5/2541:1,u8=0"

/**
 * struct pn_fake - the network
 * @pn: the device
 * @plc: a controller with the device's GSDML file
 * @other: another, at other addresses
 * @link: the device's interface, which a Set may change
 * @ip_error: for the test to set: what such a change returns
 * @gsdml: the file
 */
extern struct pn_fake {
	struct kci_pn *pn;
	struct pn_plc plc;
	struct pn_plc other;
	struct kci_ether_link link;
	int ip_error;
	char *gsdml;
} pn_fake;

/* Start afresh with these keys. The station is called "valves". */
#define pn_fake_open(...) \
	pn_fake_start(fake_configure("profinet=eth0", "profinet-name=valves", __VA_ARGS__, NULL))
void pn_fake_start(int err);
void pn_fake_close(void);
/* Start the device again, with only what it has stored. */
void pn_fake_restart(void);
/* Give the device its turn, and deliver what it sends, without letting time pass. */
void pn_fake_settle(void);
/* The controllers send at each multiple of their cycle. The device runs only when it has asked to. */
void pn_fake_pass(unsigned int ms);

#endif /* SELFTESTS_PROFINET_FAKE_H */
