/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A CAN interface, as rtnetlink shows it. */
#ifndef KCI_LINK_H
#define KCI_LINK_H

#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>

#include <linux/can/netlink.h>

struct nl_sock;

#define KCI_LINK_UNKNOWN (-1)

/**
 * struct kci_link - a snapshot
 * @ifindex: its number
 * @name: its name
 * @is_can: of whatever kind
 * @up: administratively
 * @virtual: a vcan or vxcan, which has no wire and so no errors and no termination
 * @controller: it has the settings of "ip link set type can"
 * @adjustable: a controller whose bit rate can be set
 * @bus_off: the controller is
 * @bitrate: bit/s, or 0 if it has none
 * @rx_errors: the controller's counter, or KCI_LINK_UNKNOWN
 * @tx_errors: its counter for sending, or KCI_LINK_UNKNOWN
 * @terminated: 1 if its switchable resistor is on, 0 if off, or KCI_LINK_UNKNOWN
 * @ohms: that resistor
 * @clock: Hz of the controller
 * @timing: all of the bit timing
 * @data_timing: likewise for the data phase of CAN FD
 * @modes: CAN_CTRLMODE_*
 * @restart_ms: how long a bus-off lasts; 0 for ever
 * @queue_length: in frames
 */
struct kci_link {
	int ifindex;
	char name[IF_NAMESIZE];
	bool is_can;
	bool up;
	bool virtual;
	bool controller;
	bool adjustable;
	bool bus_off;
	uint32_t bitrate;
	int rx_errors;
	int tx_errors;
	int terminated;
	uint16_t ohms;
	uint32_t clock;
	struct can_bittiming timing;
	struct can_bittiming data_timing;
	uint32_t modes;
	uint32_t restart_ms;
	uint32_t queue_length;
};

/* link.c */

/* Return: a socket for nl_socket_free(), or NULL. */
struct nl_sock *kci_link_connect(void);

/* Return: 0 or -errno: -ENODEV if there is no such interface. */
int kci_link_get(const char *name, struct kci_link *link);
int kci_link_get_index(int ifindex, struct kci_link *link);

/* Hears of a CAN interface that is there, or that is @gone. */
typedef void kci_link_fn(const struct kci_link *link, bool gone, void *data);

/* Call @fn for each CAN interface. */
int kci_link_each(kci_link_fn *fn, void *data);

/* Return: a socket for kci_link_read_news() and nl_socket_free(), or NULL. */
struct nl_sock *kci_link_subscribe(void);

/* Call @fn for each change that has come. Return: false if some were lost. */
bool kci_link_read_news(struct nl_sock *sock, kci_link_fn *fn, void *data);

/* link_change.c: by number, since a name may be another interface's at any moment. */

/* Take the link down, set the bit rate and bring it up. A failure leaves it as it was. */
int kci_link_run_at(int ifindex, uint32_t bitrate);

/* A link that is up goes down for a moment. */
int kci_link_set_restart_ms(int ifindex, uint32_t ms);

/* End a bus-off, on a link that does not do so itself. */
int kci_link_restart(int ifindex);

/*
 * Give a link the settings of @earlier, all but the restart time, and bring it up if @earlier was.
 * One that is up has been set up by somebody, and is left alone.
 */
int kci_link_restore(int ifindex, const struct kci_link *earlier);

#endif /* KCI_LINK_H */
