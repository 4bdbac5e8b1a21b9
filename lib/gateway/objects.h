/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the gateway shows itself in its dictionary. "canopenctl gateway" reads these. */
#ifndef KCI_GATEWAY_OBJECTS_H
#define KCI_GATEWAY_OBJECTS_H

/*
 * The values of the image in their order, so many to an object, from sub-index 1 on. Each is
 * named by its source, a space and its name. A stale input has no value.
 */
#define KCI_OD_INPUTS	      0x4000
#define KCI_OD_OUTPUTS	      0x4100
#define KCI_VALUES_PER_OBJECT 128

/* Named by the fieldbus's key, a text: "absent", or "idle" or "running", a space and the peer. */
#define KCI_OD_CONTROLLERS 0x4200
/* By node-ID: enum kci_node_state, the last EMCY's code, and the cause of its fault as text. */
#define KCI_OD_NODE_STATE 0x4201
#define KCI_OD_NODE_EMCY  0x4202
#define KCI_OD_NODE_CAUSE 0x4203
/* KCO_GATEWAY_* flags */
#define KCI_OD_STATUS 0x4204

/* An object for each of the gateway's TPDOs: the bits that belong to no output. */
#define KCI_OD_GAPS 0x4400
#define KCI_OD_LAST 0x45ff

/* The bytes of the status word, from the lowest */
enum kci_status_byte {
	KCI_STATUS_NAMUR,
	KCI_STATUS_STATE,
	KCI_STATUS_FLAGS,
	KCI_STATUS_FAILED_NODE,
};

#define KCI_STATUS_BUS_MASK 0x03
#define KCI_STATUS_STALE    0x04

/* The input ID/state: one of these, or the NMT state of a node that is set up. */
enum kci_node_state {
	KCI_STATE_MISSING = 0,
	KCI_STATE_SETTING_UP = 1,
	KCI_STATE_WRONG = 2,
	KCI_STATE_REFUSED = 3,
	KCI_STATE_STALE = 6, /* operational, but not all of its inputs are live */
};

#endif /* KCI_GATEWAY_OBJECTS_H */
