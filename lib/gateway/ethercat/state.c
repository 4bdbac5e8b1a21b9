// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The slave's state machine, and its process data.
 *
 * The master asks for a state in AL control. Up goes one step at a time, and down any number. A
 * refusal sets the error bit and a code, which stand until the master acknowledges them.
 *
 * To the gateway, the master is a controller for as long as its outputs arrive: a running one in
 * OP, and an idle one in SAFE-OP.
 */
#include "gateway/ethercat/ethercat.h"

#define AL_STATE 0x0f
#define AL_ERROR 0x10 /* in AL control: its acknowledgement */

enum al_code {
	AL_NO_SUCH_STEP = 0x0011,
	AL_UNKNOWN_STATE = 0x0012,
	AL_NO_BOOT = 0x0013,
	AL_BAD_MAILBOX = 0x0016,
	AL_NO_OUTPUTS = 0x0019,
	AL_WATCHDOG = 0x001b,
	AL_BAD_OUTPUTS = 0x001d,
	AL_BAD_INPUTS = 0x001e,
};

#define MASTER "EtherCAT master"

static const char *code_text(enum al_code code)
{
	switch (code) {
	case AL_BAD_MAILBOX:
		return "its mailboxes are not those of the SII";
	case AL_BAD_OUTPUTS:
		return "its outputs are not those of the image: give it a new --print-esi";
	case AL_BAD_INPUTS:
		return "its inputs are not those of the image: give it a new --print-esi";
	default:
		return "it asks for a state that cannot follow";
	}
}

static void complain(struct kci_ecat *ecat, enum al_code code)
{
	/* The gateway itself tells of a lost controller, and of a refused one. */
	if (code != AL_WATCHDOG && code != AL_NO_OUTPUTS)
		kci_frontend_refused(&ecat->frontend, "the " MASTER, code_text(code));
}

static bool sm_is_right(struct kci_ecat *ecat, enum ecat_sm number)
{
	struct kci_ecat_sm wanted = kci_ecat_sm(ecat, number);
	uint8_t bytes[ESC_SM_SIZE];

	kci_esc_read(&ecat->esc, ESC_SM_AT(number, 0), bytes, sizeof(bytes));
	return kci_get_le(bytes + ESC_SM_START, 2) == wanted.start &&
	       kci_get_le(bytes + ESC_SM_LENGTH, 2) == wanted.length &&
	       !((bytes[ESC_SM_CONTROL] ^ wanted.control) & ESC_SM_KIND) &&
	       bytes[ESC_SM_ACTIVATE] & ESC_SM_ON;
}

/* Return: 0, or why the master's set-up does not do for @state. */
static uint16_t check_set_up(struct kci_ecat *ecat, enum ecat_state state)
{
	bool mailbox = sm_is_right(ecat, ECAT_SM_REQUESTS) && sm_is_right(ecat, ECAT_SM_REPLIES);

	if (state >= ECAT_PRE_OP && !mailbox)
		return AL_BAD_MAILBOX;
	if (state < ECAT_SAFE_OP)
		return 0;
	if (!sm_is_right(ecat, ECAT_SM_OUTPUTS) || !kci_ecat_all_assigned(ecat, KCI_OUTPUT))
		return AL_BAD_OUTPUTS;
	if (!sm_is_right(ecat, ECAT_SM_INPUTS) || !kci_ecat_all_assigned(ecat, KCI_INPUT))
		return AL_BAD_INPUTS;
	return 0;
}

static void switch_sm(struct kci_ecat *ecat, enum ecat_sm number, bool on)
{
	uint16_t address = ESC_SM_AT(number, ESC_SM_LOCAL);
	uint8_t repeat = kci_esc_get(&ecat->esc, address, 1) & ESC_SM_REPEAT;

	kci_esc_put(&ecat->esc, address, 1, repeat | (on ? 0 : ESC_SM_OFF));
}

static void lose_master(struct kci_ecat *ecat)
{
	ecat->fed = false;
	kci_controller_release(&ecat->frontend);
}

static void enter(struct kci_ecat *ecat, enum ecat_state state, uint16_t error)
{
	enum ecat_state old = ecat->state;

	if (error && error != ecat->error)
		complain(ecat, error);
	ecat->state = state;
	ecat->error = error;
	for (enum ecat_sm number = 0; number < ESC_SMS; number++)
		switch_sm(ecat, number,
			  state >= (number < ECAT_SM_OUTPUTS ? ECAT_PRE_OP : ECAT_SAFE_OP));
	if (old == ECAT_INIT && state == ECAT_PRE_OP)
		kci_ecat_mailbox_start(ecat);
	if (state != ECAT_OP) {
		ecat->first_outputs_due = KCI_NEVER;
		if (state == ECAT_SAFE_OP && ecat->fed)
			kci_controller_report(&ecat->frontend, KCI_CONTROLLER_IDLE);
		else
			lose_master(ecat);
	}
	kci_ecat_refresh(ecat);
	kci_esc_put(&ecat->esc, ESC_AL_CODE, 2, error);
	kci_esc_put(&ecat->esc, ESC_AL_STATUS, 2, state | (error ? AL_ERROR : 0));
}

static uint16_t check_step(struct kci_ecat *ecat, unsigned int state)
{
	uint16_t error;

	if (state == ECAT_BOOT)
		return ecat->state == ECAT_INIT ? AL_NO_BOOT : AL_NO_SUCH_STEP;
	/* The other states are the powers of two. */
	if (!state || state & (state - 1))
		return AL_UNKNOWN_STATE;
	if (state <= ecat->state)
		return 0;
	if (state != 2U * ecat->state)
		return AL_NO_SUCH_STEP;
	error = check_set_up(ecat, state);
	if (!error && state == ECAT_OP && kci_controller_claim(&ecat->frontend, NULL, MASTER))
		return AL_NO_OUTPUTS;
	return error;
}

static void obey(struct kci_ecat *ecat, uint64_t now)
{
	unsigned int control = kci_esc_get(&ecat->esc, ESC_AL_CONTROL, 2);
	unsigned int state = control & AL_STATE;
	uint64_t watchdog = kci_esc_watchdog_ns(&ecat->esc);
	uint16_t error;

	if (ecat->error && !(control & AL_ERROR) && state != ECAT_INIT)
		return;
	error = check_step(ecat, state);
	if (error) {
		enter(ecat, ecat->state == ECAT_OP ? ECAT_SAFE_OP : ecat->state, error);
		return;
	}
	/* Some masters send no outputs before they have OP, so the wait for them starts here. */
	if (state == ECAT_OP && ecat->state != ECAT_OP && !ecat->fed && watchdog)
		ecat->first_outputs_due = now + watchdog;
	enter(ecat, state, 0);
}

static void take_outputs(struct kci_ecat *ecat)
{
	struct kci_ecat_sm sm = kci_ecat_sm(ecat, ECAT_SM_OUTPUTS);
	uint8_t outputs[KCI_MAX_IMAGE];

	kci_esc_read(&ecat->esc, sm.start, outputs, sm.length);
	/* Without the claim, the master may still read the inputs in SAFE-OP. */
	if (!ecat->fed)
		kci_controller_claim(&ecat->frontend, NULL, MASTER);
	ecat->fed = true;
	ecat->first_outputs_due = KCI_NEVER;
	kci_controller_report(&ecat->frontend, ecat->state == ECAT_OP ? KCI_CONTROLLER_RUNNING :
									KCI_CONTROLLER_IDLE);
	kci_outputs_write(&ecat->frontend, 0, outputs, sm.length, KCI_LITTLE_ENDIAN);
}

void kci_ecat_link_lost(struct kci_ecat *ecat)
{
	lose_master(ecat);
	if (ecat->state == ECAT_OP)
		enter(ecat, ECAT_SAFE_OP, AL_WATCHDOG);
}

uint64_t kci_ecat_run(struct kci_ecat *ecat, uint64_t now)
{
	uint16_t events = kci_esc_get(&ecat->esc, ESC_AL_EVENTS, 2), error;

	/* A master that has moved a sync manager may have written anything through it. */
	if (events & ESC_EVENT_SM_CHANGED) {
		error = check_set_up(ecat, ecat->state);
		if (error)
			enter(ecat, error == AL_BAD_MAILBOX ? ECAT_INIT : ECAT_PRE_OP, error);
	}
	/* Outputs that came together with the request for OP were made for SAFE-OP. */
	if (events & ESC_EVENT_SM(ECAT_SM_OUTPUTS) && ecat->state >= ECAT_SAFE_OP)
		take_outputs(ecat);
	if (events & ESC_EVENT_WATCHDOG &&
	    !(kci_esc_get(&ecat->esc, ESC_WATCHDOG_STATUS, 1) & ESC_WATCHDOG_ALIVE) && ecat->fed)
		kci_ecat_link_lost(ecat);
	if (now >= ecat->first_outputs_due)
		kci_ecat_link_lost(ecat);
	if (events & ESC_EVENT_CONTROL)
		obey(ecat, now);
	if (ecat->state != ECAT_INIT)
		kci_ecat_mailbox_run(ecat);
	return ecat->first_outputs_due;
}

void kci_ecat_refresh(struct kci_ecat *ecat)
{
	struct kci_ecat_sm sm;

	if (ecat->state < ECAT_SAFE_OP)
		return;
	sm = kci_ecat_sm(ecat, ECAT_SM_INPUTS);
	kci_esc_write(&ecat->esc, sm.start,
		      kci_image_bytes(ecat->frontend.gateway, KCI_INPUT, KCI_LITTLE_ENDIAN),
		      sm.length);
}

void kci_ecat_start(struct kci_ecat *ecat)
{
	kci_esc_power_on(&ecat->esc, ecat->sii, kci_ecat_make_sii(ecat, ecat->sii),
			 ecat->watchdog_ms);
	enter(ecat, ECAT_INIT, 0);
}

void kci_ecat_stop(struct kci_ecat *ecat)
{
	kci_caller_close(ecat->frontend.gateway, &ecat->caller);
}
