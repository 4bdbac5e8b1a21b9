// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The cyclic side of DP. A master locks the slave with its parameters, has its configuration
 * checked, and then exchanges data. Neither of the first two gets more than an acknowledgement:
 * the diagnosis tells how they went.
 *
 * A PLC in STOP keeps polling. It says "clear", or sends no outputs, and is an idle controller.
 */
#include "gateway/profibus/profibus.h"

enum sap {
	SAP_READ_INPUTS = 56,
	SAP_READ_OUTPUTS = 57,
	SAP_GLOBAL_CONTROL = 58,
	SAP_GET_CONFIGURATION = 59,
	SAP_DIAGNOSIS = 60,
	SAP_SET_PARAMETERS = 61,
	SAP_CHECK_CONFIGURATION = 62,
};

/* The diagnosis: its first byte... */
#define NOT_READY	  0x02
#define BAD_CONFIGURATION 0x04
#define NOT_SUPPORTED	  0x10
#define BAD_PARAMETERS	  0x40
/* ...and its second */
#define PARAMETERS_NEEDED 0x01
#define ALWAYS_SET	  0x04
#define WATCHDOG_IS_ON	  0x08

/* The parameters: their flags... */
#define LOCK	    0x80
#define UNLOCK	    0x40
#define SYNC_FREEZE 0x30
#define WATCHDOG_ON 0x08
/* ...and the first of DP-V1's three bytes */
#define DPV1_SIZE    3
#define DPV1_ON	     0x80
#define WATCHDOG_1MS 0x04

#define CONTROL_CLEAR 0x02

/* The first two last 21 ms, which an ordinary system can keep to. A tool takes up to 1023. */
const struct kci_dp_rate kci_dp_rates[] = {
	{ 9600, 200, "9.6" },	  { 19200, 400, "19.2" },    { 45450, 950, "45.45" },
	{ 93750, 1000, "93.75" }, { 187500, 1000, "187.5" }, {},
};

static void leave_data_exchange(struct kci_dp *dp, enum dp_state state)
{
	if (dp->state == DP_DATA_EXCHANGE) {
		kci_dp_channel_close(dp, &dp->class_1);
		if (state == DP_WAIT_CONFIGURATION)
			kci_controller_report(&dp->frontend, KCI_CONTROLLER_IDLE);
	}
	dp->state = state;
}

static void unlock(struct kci_dp *dp, uint8_t faults)
{
	leave_data_exchange(dp, DP_WAIT_PARAMETERS);
	dp->owner = DP_NO_MASTER;
	dp->faults = faults;
	dp->cleared = false;
	dp->watchdog_ns = 0;
	dp->watchdog_due = KCI_NEVER;
	kci_controller_release(&dp->frontend);
}

static void name_master(char text[KCI_PEER_TEXT], unsigned int master)
{
	snprintf(text, KCI_PEER_TEXT, "PROFIBUS master %u", master);
}

static void refuse(struct kci_dp *dp, unsigned int master, uint8_t faults, const char *reason)
{
	char peer[KCI_PEER_TEXT];

	name_master(peer, master);
	kci_frontend_refused(&dp->frontend, peer, reason);
	unlock(dp, faults);
}

struct parameters {
	uint8_t flags;
	uint8_t factors[2];
	uint8_t min_tsdr;
	uint16_t ident;
	uint8_t groups;
	uint8_t dpv1;
};

static bool parse_parameters(struct kci_in *in, struct parameters *parameters)
{
	parameters->flags = kci_in8(in);
	kci_in_copy(in, parameters->factors, sizeof(parameters->factors));
	parameters->min_tsdr = kci_in8(in);
	parameters->ident = kci_in_be16(in);
	parameters->groups = kci_in8(in);
	parameters->dpv1 = in->left ? in->data[0] : 0;
	return !in->overrun;
}

static void lock(struct kci_dp *dp, unsigned int master, const struct parameters *parameters,
		 size_t user_size)
{
	uint64_t watchdog = (uint64_t)parameters->factors[0] * parameters->factors[1] *
			    (parameters->dpv1 & WATCHDOG_1MS ? KCI_NS_PER_MS : DP_TIME_UNIT_NS);
	bool watched = parameters->flags & WATCHDOG_ON;
	char peer[KCI_PEER_TEXT];

	name_master(peer, master);
	if (parameters->ident != dp->ident) {
		refuse(dp, master, BAD_PARAMETERS,
		       "it expects another ident number: see --print-gsd");
	} else if ((user_size && user_size != DPV1_SIZE) || (watched && !watchdog)) {
		refuse(dp, master, BAD_PARAMETERS, "its parameters are not those of --print-gsd");
	} else if (parameters->flags & SYNC_FREEZE) {
		refuse(dp, master, NOT_SUPPORTED,
		       "it asks for sync or freeze, which are not offered");
	} else if (kci_controller_claim(&dp->frontend, NULL, peer)) {
		unlock(dp, BAD_PARAMETERS);
	} else {
		leave_data_exchange(dp, DP_WAIT_CONFIGURATION);
		dp->owner = master;
		dp->faults = 0;
		dp->groups = parameters->groups;
		dp->dpv1 = parameters->dpv1 & DPV1_ON;
		dp->watchdog_ns = watched ? watchdog : 0;
	}
}

static void set_parameters(struct kci_dp *dp, struct kci_fdl_request *request)
{
	struct parameters parameters;

	if (dp->owner != DP_NO_MASTER && request->master != dp->owner)
		return;
	if (!parse_parameters(&request->data, &parameters)) {
		refuse(dp, request->master, BAD_PARAMETERS, "its parameters are too short");
		return;
	}
	if (parameters.flags & UNLOCK) {
		unlock(dp, 0);
		return;
	}
	if (parameters.flags & LOCK)
		lock(dp, request->master, &parameters, request->data.left);
	if (parameters.min_tsdr && !(parameters.flags & LOCK && dp->faults))
		dp->fdl.min_tsdr = parameters.min_tsdr > FDL_MIN_TSDR ? parameters.min_tsdr :
									FDL_MIN_TSDR;
}

static void check_configuration(struct kci_dp *dp, struct kci_fdl_request *request)
{
	if (request->master != dp->owner)
		return;
	if (!kci_dp_configuration_fits(dp, &request->data)) {
		refuse(dp, request->master, BAD_CONFIGURATION,
		       "its modules are not those of the image: give it a new --print-gsd");
		return;
	}
	if (dp->state == DP_DATA_EXCHANGE)
		return;
	dp->state = DP_DATA_EXCHANGE;
	dp->diagnosis_new = true;
	kci_dp_channel_open(dp, &dp->class_1);
	if (!dp->watchdog_ns)
		kci_frontend_log(&dp->frontend, LOG_WARNING,
				 "master %u has its watchdog off, so its loss will not be seen",
				 dp->owner);
}

static void put_diagnosis(struct kci_dp *dp, unsigned int master, struct kci_out *out)
{
	kci_out8(out, dp->faults | (dp->state == DP_DATA_EXCHANGE ? 0 : NOT_READY));
	kci_out8(out, ALWAYS_SET | (dp->state == DP_WAIT_PARAMETERS ? PARAMETERS_NEEDED : 0) |
			      (dp->watchdog_ns ? WATCHDOG_IS_ON : 0));
	kci_out8(out, 0);
	kci_out8(out, dp->owner);
	kci_out_be16(out, dp->ident);
	if (master == dp->owner)
		dp->diagnosis_new = false;
}

static void put_image(const struct kci_dp *dp, enum kci_direction direction, struct kci_out *out)
{
	kci_out_bytes(out, kci_image_bytes(dp->frontend.gateway, direction, KCI_BIG_ENDIAN),
		      kci_image_size(dp->frontend.gateway, direction));
}

static bool exchanges_with(const struct kci_dp *dp, unsigned int master)
{
	return dp->state == DP_DATA_EXCHANGE && master == dp->owner;
}

static enum fdl_reply exchange_data(struct kci_dp *dp, const struct kci_fdl_request *request,
				    struct kci_out *out)
{
	const struct kci_in *outputs = &request->data;
	bool running = outputs->left && !dp->cleared;

	if (!exchanges_with(dp, request->master))
		return FDL_NOT_ACTIVE;
	if (outputs->left && outputs->left != kci_image_size(dp->frontend.gateway, KCI_OUTPUT)) {
		refuse(dp, request->master, BAD_CONFIGURATION, "its outputs have the wrong length");
		return FDL_NOT_ACTIVE;
	}
	kci_controller_report(&dp->frontend,
			      running ? KCI_CONTROLLER_RUNNING : KCI_CONTROLLER_IDLE);
	kci_outputs_write(&dp->frontend, 0, outputs->data, outputs->left, KCI_BIG_ENDIAN);
	put_image(dp, KCI_INPUT, out);
	return dp->diagnosis_new ? FDL_DATA_AND_DIAGNOSIS : FDL_DATA;
}

static void global_control(struct kci_dp *dp, struct kci_fdl_request *request)
{
	uint8_t command = kci_in8(&request->data), groups = kci_in8(&request->data);

	if (request->data.overrun || request->data.left || request->master != dp->owner ||
	    (groups && !(groups & dp->groups)))
		return;
	dp->cleared = command & CONTROL_CLEAR;
	if (dp->cleared && dp->state == DP_DATA_EXCHANGE)
		kci_controller_report(&dp->frontend, KCI_CONTROLLER_IDLE);
}

static enum fdl_reply serve_class_1(struct kci_dp *dp, struct kci_fdl_request *request,
				    struct kci_out *out)
{
	if (!exchanges_with(dp, request->master) || !dp->dpv1 ||
	    request->master_sap != DP_SAP_CLASS_1)
		return FDL_NOT_ACTIVE;
	if (request->data.left)
		kci_dp_channel_request(dp, &dp->class_1, &request->data);
	else
		kci_dp_channel_poll(&dp->class_1, out);
	return FDL_DATA;
}

static enum fdl_reply serve_sap(struct kci_dp *dp, struct kci_fdl_request *request,
				struct kci_out *out)
{
	switch (request->sap) {
	case FDL_NO_SAP:
		return exchange_data(dp, request, out);
	case SAP_DIAGNOSIS:
		put_diagnosis(dp, request->master, out);
		return FDL_DATA;
	case SAP_SET_PARAMETERS:
		set_parameters(dp, request);
		return FDL_DATA;
	case SAP_CHECK_CONFIGURATION:
		check_configuration(dp, request);
		return FDL_DATA;
	case SAP_GET_CONFIGURATION:
		kci_dp_put_configuration(dp, out);
		return FDL_DATA;
	case SAP_READ_INPUTS:
	case SAP_READ_OUTPUTS:
		if (dp->state != DP_DATA_EXCHANGE)
			return FDL_NOT_ACTIVE;
		put_image(dp, request->sap == SAP_READ_INPUTS ? KCI_INPUT : KCI_OUTPUT, out);
		return FDL_DATA;
	case DP_SAP_CLASS_1:
		return serve_class_1(dp, request, out);
	default:
		return kci_dp_class_2_serve(dp, request, out);
	}
}

static enum fdl_reply serve(struct kci_fdl *fdl, struct kci_fdl_request *request,
			    struct kci_out *out)
{
	struct kci_dp *dp = container_of(fdl, struct kci_dp, fdl);
	enum fdl_reply reply;

	if (!request->wants_reply) {
		if (request->sap == SAP_GLOBAL_CONTROL)
			global_control(dp, request);
		return FDL_FINE;
	}
	reply = serve_sap(dp, request, out);
	/* A tool may share the owner's address, and its connection says nothing of the PLC. */
	if (request->master == dp->owner && request->sap > DP_SAP_INITIATE)
		dp->watchdog_due = dp->watchdog_ns ? fdl->heard_at + dp->watchdog_ns : KCI_NEVER;
	return reply;
}

uint64_t kci_dp_run(struct kci_dp *dp, uint64_t now)
{
	if (now >= dp->watchdog_due) {
		unlock(dp, 0);
		/* The master's next request is no retry, whatever its count. */
		dp->fdl.counting = false;
	}
	return kci_earlier(dp->watchdog_due, kci_dp_class_2_run(dp, now));
}

void kci_dp_stop(struct kci_dp *dp)
{
	unlock(dp, 0);
	kci_dp_class_2_close(dp);
}

void kci_dp_start(struct kci_dp *dp, uint8_t station, const struct kci_dp_rate *rate)
{
	kci_dp_stop(dp);
	dp->fdl = (struct kci_fdl){
		.station = station,
		.rate = rate->rate,
		/* A master that waits for us in vain is silent for twice as long. */
		.silence_ns = kci_fdl_bit_times(rate->rate, rate->max_tsdr / 2),
		.min_tsdr = FDL_MIN_TSDR,
		.serve = serve,
	};
}
