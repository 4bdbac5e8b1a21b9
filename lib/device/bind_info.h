/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a node lists its owner's bindings in its device information, for canopenctl to show. */
#ifndef KCI_DEVICE_BIND_INFO_H
#define KCI_DEVICE_BIND_INFO_H

#define KCI_INFO_BINDING_SECTION "DeviceComissioning"

/* The keys count from 1. A value is the direction, the target and the source. */
#define KCI_INFO_BINDING	"kcanopenBinding%u"
#define KCI_INFO_BINDING_FORMAT "%s %s=%s"

/* The last value, if there is no room for all. */
#define KCI_INFO_BINDING_MORE "..."

#endif /* KCI_DEVICE_BIND_INFO_H */
