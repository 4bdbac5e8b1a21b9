/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The interface that a device is on, as it comes, goes and changes its name. */
#ifndef KCI_DEVICE_INTERFACE_H
#define KCI_DEVICE_INTERFACE_H

#include "device/adapter.h"
#include "device/profile.h"

#define KCI_MAX_STRANGERS 64

/**
 * struct kci_interface - what a device knows of it
 * @ifindex: its number, or 0 while it is missing
 * @had_one: it has been found before, so its name no longer tells
 * @configured: the name from the settings
 * @known: its last snapshot with a bit rate, for the day that it returns; up if it ever was
 * @adapter: its hardware, also while it is missing
 * @strangers: a ring of what stands for the interfaces that were there beside it
 * @next_stranger: the oldest of them
 * @news: rtnetlink's notifications
 * @watch: for @news
 * @restart: ends a bus-off
 * @changed: called when it has gone, and at any news while it is missing
 */
struct kci_interface {
	int ifindex;
	bool had_one;
	char configured[IF_NAMESIZE];
	struct kci_link known;
	struct kci_adapter adapter;
	uint32_t strangers[KCI_MAX_STRANGERS];
	unsigned int next_stranger;
	struct nl_sock *news;
	struct kci_watch watch;
	struct kci_timer restart;
	void (*changed)(struct kco_device *dev);
};

int kci_interface_open(struct kco_device *dev, void (*changed)(struct kco_device *dev));
void kci_interface_close(struct kco_device *dev);

/*
 * Look for the interface, unless the device has it. Return: 0, or -ENODEV while it is missing; or,
 * if @await_udev, -EAGAIN while it is too new.
 */
int kci_interface_find(struct kco_device *dev, bool await_udev);

/* Take note of the interface as it is now. */
void kci_interface_refresh(struct kco_device *dev);

/* True if the interface that the device had has gone. */
bool kci_interface_gone(struct kco_device *dev);

/* Go by the configured name again, on whatever hardware. */
void kci_interface_forget_adapter(struct kco_device *dev);

/* See to it that a bus-off ends, before the link comes up if it is down. */
void kci_interface_set_restart(struct kco_device *dev);

#endif /* KCI_DEVICE_INTERFACE_H */
