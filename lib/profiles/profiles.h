/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The profiles of this folder, for those that extend them and for lib/registry.c. */
#ifndef KCI_PROFILES_H
#define KCI_PROFILES_H

#include "device/profile.h"

extern const struct kci_profile kci_burkert_profile;
extern const struct kci_profile kci_bs4591_profile;
extern const struct kci_profile kci_bs4592_profile;
extern const struct kci_profile kci_io_profile;

#endif /* KCI_PROFILES_H */
