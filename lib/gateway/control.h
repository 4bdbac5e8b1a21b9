/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Who controls the gateway, and what that means for the network. */
#ifndef KCI_GATEWAY_CONTROL_H
#define KCI_GATEWAY_CONTROL_H

#include "gateway/frontend.h"

#define KCI_CONTROLLER_TIMEOUT_MS 5000
/* In place of an NMT command */
#define KCI_NMT_NONE 0

#define KCI_MODE_START(mode) ((mode)&0xff)

/* Only a controller of at least the same rank makes up for one that was lost. */
enum kci_rank {
	KCI_RANK_NONE,
	KCI_RANK_READER,
	KCI_RANK_WRITER,
	KCI_RANK_OWNER,
};

/**
 * struct kci_visitor - the clients of one rank, see kci_controller_heard()
 * @frontend: of the first of them, or NULL while there is none
 * @peer: its description
 * @since: when the first came
 * @until: when the last counts as gone
 * @settled: they have stayed for long enough to be missed
 */
struct kci_visitor {
	struct kci_frontend *frontend;
	char peer[KCI_PEER_TEXT];
	uint64_t since;
	uint64_t until;
	bool settled;
};

/**
 * struct kci_controllers - controller.c's state
 * @owner: the front end that has claimed the outputs, or NULL
 * @visitors: by rank
 * @lost: the highest rank that went and has not been made up for
 */
struct kci_controllers {
	struct kci_frontend *owner;
	struct kci_visitor visitors[KCI_RANK_OWNER];
	enum kci_rank lost;
};

/**
 * struct kci_control - control.c's state. The arrays are by node-ID, with 0 for the gateway.
 * @mode: Control Mode
 * @word: the standing Control Word
 * @word_failed: its command could not be sent, so that it may be repeated
 * @status: KCO_GATEWAY_*
 * @automatic: the NMT command that the start condition calls for, or KCI_NMT_NONE
 * @ordered: the last start, stop or pre-operational of a Control Word that still counts
 * @network_owed: @automatic has yet to be sent to the nodes that are not managed
 * @owed: that node has yet to be sent the command for its wanted state
 * @owed_count: how many have
 * @commanded_at: when it was last sent one
 * @lost: a node that is watched but not managed has lost its heartbeat
 * @retry_at: nothing that is owed is sent before this
 * @scan_at: when to compare the nodes' heartbeats with their wanted states
 */
struct kci_control {
	uint32_t mode;
	uint32_t word;
	bool word_failed;
	unsigned int status;
	uint8_t automatic;
	uint8_t ordered[CO_MAX_ID + 1];
	bool network_owed;
	bool owed[CO_MAX_ID + 1];
	unsigned int owed_count;
	uint64_t commanded_at[CO_MAX_ID + 1];
	bool lost[CO_MAX_ID + 1];
	uint64_t retry_at;
	uint64_t scan_at;
};

static inline bool kci_is_reset(unsigned int command)
{
	return command == CANOPEN_NMT_RESET_NODE || command == CANOPEN_NMT_RESET_COMMUNICATION;
}

/* controller.c */

const char *kci_controller_state_name(enum kci_controller_state state);
/* The state of the controller that counts. */
enum kci_controller_state kci_controllers_state(const struct kci_gateway *gateway);
/* The same for one front end. Unless that is absent, @peer says who it is. */
enum kci_controller_state kci_controller_of(const struct kci_frontend *frontend, const char **peer);
void kci_controllers_lose(struct kci_gateway *gateway, enum kci_rank rank);
uint64_t kci_controllers_run(struct kci_gateway *gateway, uint64_t now);

/* control.c */

int kci_control_check_mode(uint32_t mode);
int kci_control_check_word(uint32_t word);
int kci_control_set_mode(struct kci_gateway *gateway, uint32_t mode);
int kci_control_set_word(struct kci_gateway *gateway, uint32_t word);
/* The controllers, the mode or the word have changed. */
void kci_control_update(struct kci_gateway *gateway);
/* Return: the command that leads to the state in which a node should be, or KCI_NMT_NONE. */
unsigned int kci_control_wanted(const struct kci_gateway *gateway, unsigned int node_id);
/* Return: the command of the standing Control Word, if it holds that node in a state. */
unsigned int kci_control_standing(const struct kci_gateway *gateway, unsigned int node_id);

/* network.c: the gateway itself, and the nodes that are not managed */

/* Send a command now. A start never reaches a managed node this way. */
int kci_network_command(struct kci_gateway *gateway, unsigned int command, unsigned int target);
/* Every node is to be sent what the start condition calls for. */
void kci_network_owe_all(struct kci_gateway *gateway);
/* Send what is owed, as far as the bus takes it. */
void kci_network_send(struct kci_gateway *gateway);
/* The code of a CANOPEN_EVENT_HEARTBEAT. */
void kci_network_heard(struct kci_gateway *gateway, unsigned int node_id, unsigned int code);
uint64_t kci_network_run(struct kci_gateway *gateway, uint64_t now);
/* Return: the enum canopen_state that a start, stop or pre-operational leads to. */
unsigned int kci_state_after(unsigned int command);
/* Return: how long to wait before a command that failed with @err is tried again. */
uint64_t kci_retry_delay(int err);

#endif /* KCI_GATEWAY_CONTROL_H */
