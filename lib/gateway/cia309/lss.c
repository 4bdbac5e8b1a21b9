// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The LSS commands. The library's LSS master blocks, so here each step sends a request and names
 * the function that goes on. A request that several devices may answer is given its whole
 * timeout, so that no straggler is taken for the answer to the next.
 */
#include "gateway/cia309/cia309.h"
#include "node/lss.h"

#define DEFAULT_SCAN_MS 100
#define CATCH_UP_MS	1
#define FIRST_GIVEN_ID	2
#define TOP_BIT		31
#define CONFIRM		(-1)
#define ALL_FIELDS	CO_IDENTITY_FIELDS

#define ADDRESS_TEXT (ALL_FIELDS * sizeof("0x00000000"))

static void probe_next(struct kci_cia309_lss *lss);
static void begin_scan(struct kci_cia309_lss *lss);

static const char *format_address(const struct kci_cia309_lss *lss, char text[ADDRESS_TEXT])
{
	snprintf(text, ADDRESS_TEXT, "0x%08X 0x%08X 0x%08X 0x%08X", lss->address[0],
		 lss->address[1], lss->address[2], lss->address[3]);
	return text;
}

static struct kci_cia309_lss *begin(struct kci_cia309_request *request)
{
	struct kci_cia309_lss *lss = &request->client->server->lss;

	*lss = (struct kci_cia309_lss){ .client = request->client, .scan_ms = DEFAULT_SCAN_MS };
	return lss;
}

static void finish(struct kci_cia309_lss *lss, const char *text)
{
	kci_cia309_reply(lss->client, text);
	lss->client = NULL;
}

static void give_up(struct kci_cia309_lss *lss, enum kci_cia309_error error, const char *cause)
{
	kci_cia309_refuse(lss->client, error, cause);
	lss->client = NULL;
}

/* @argument is bytes 1 to 7 of the frame. Return: false if that has ended the command. */
static bool tell(struct kci_cia309_lss *lss, uint8_t command, uint64_t argument)
{
	if (!kci_gateway_lss(kci_cia309_gateway(lss->client), command, argument))
		return true;
	give_up(lss, CIA309_STATE, kco_error());
	return false;
}

static uint64_t time_after(const struct kci_cia309_lss *lss, uint32_t ms)
{
	return kci_gateway_now(kci_cia309_gateway(lss->client)) + ms * KCI_NS_PER_MS;
}

static void ask(struct kci_cia309_lss *lss, uint8_t command, uint64_t argument,
		void (*next)(struct kci_cia309_lss *lss))
{
	bool is_scan = command == CO_LSS_FASTSCAN;
	uint32_t ms = is_scan ? lss->scan_ms : kci_cia309_timeout_ms(lss->client);

	lss->next = next;
	lss->answered = false;
	lss->awaited = command == CO_LSS_SELECT_SERIAL ? CO_LSS_SELECTED : command;
	if (is_scan)
		lss->awaited = CO_LSS_IDENTIFIED;
	lss->overdue = false;
	if (tell(lss, command, argument))
		lss->deadline = time_after(lss, ms);
}

void kci_cia309_lss_heard(struct kci_cia309_lss *lss, const uint8_t *frame)
{
	if (!lss->client || frame[0] != lss->awaited)
		return;
	lss->answered = true;
	lss->answer = kci_get_le(frame + 1, sizeof(lss->answer));
	if (lss->awaited != CO_LSS_IDENTIFIED)
		lss->next(lss);
}

/*
 * To a fastscan, silence is an answer too. If this thread was held up, a reply that came in time
 * is still unread, so the loop goes round once more before the wait counts as over.
 */
uint64_t kci_cia309_lss_run(struct kci_cia309_lss *lss, uint64_t now)
{
	bool is_due = lss->client && now >= lss->deadline;

	if (is_due && lss->overdue) {
		lss->next(lss);
	} else if (is_due) {
		lss->overdue = true;
		lss->deadline = time_after(lss, CATCH_UP_MS);
	}
	return lss->client ? lss->deadline : KCI_NEVER;
}

/* Return: true if a device has answered, and has not refused. Otherwise the command has ended. */
static bool has_succeeded(struct kci_cia309_lss *lss)
{
	uint8_t error = lss->answer;

	if (!lss->answered)
		give_up(lss, CIA309_TIMEOUT, "no device answers");
	else if (!error || lss->awaited > CO_LSS_STORE)
		return true;
	else if (error == KCI_LSS_STORAGE_FAILED && lss->awaited == CO_LSS_STORE)
		give_up(lss, CIA309_LSS_MEDIUM, "the device's storage failed");
	else if (error != KCI_LSS_UNSUPPORTED)
		give_up(lss, CIA309_LSS_VENDOR, "the device refuses for a reason of its own");
	else if (lss->awaited == CO_LSS_SET_ID)
		give_up(lss, CIA309_LSS_NODE_ID, "the device refuses that node-ID");
	else if (lss->awaited == CO_LSS_SET_BITRATE)
		give_up(lss, CIA309_LSS_BITRATE, "the device lacks that bit rate");
	else
		give_up(lss, CIA309_LSS_STORE, "the device cannot store");
	return false;
}

/* Single requests */

static void report_answer(struct kci_cia309_lss *lss)
{
	char text[sizeof("0x00000000")] = "OK";

	if (!has_succeeded(lss))
		return;
	if (lss->awaited == CO_LSS_INQUIRE_ID)
		snprintf(text, sizeof(text), "0x%02X", (uint8_t)lss->answer);
	else if (lss->awaited >= CO_LSS_INQUIRE_VENDOR)
		snprintf(text, sizeof(text), "0x%08X", lss->answer);
	finish(lss, text);
}

void kci_cia309_lss_switch(struct kci_cia309_request *request)
{
	uint32_t high = request->code == CO_LSS_ACTIVATE ? UINT16_MAX : KCO_LSS_CONFIGURATION;
	struct kci_cia309_lss *lss;
	uint32_t argument;

	if (!kci_cia309_number(request, 0, high, &argument) || !kci_cia309_end(request))
		return;
	lss = begin(request);
	if (tell(lss, request->code, argument))
		finish(lss, "OK");
}

void kci_cia309_lss_select(struct kci_cia309_request *request)
{
	uint32_t address[ALL_FIELDS];
	struct kci_cia309_lss *lss;

	for (unsigned int i = 0; i < ALL_FIELDS; i++)
		if (!kci_cia309_number(request, 0, UINT32_MAX, &address[i]))
			return;
	if (!kci_cia309_end(request))
		return;
	lss = begin(request);
	for (unsigned int i = 0; i < ALL_FIELDS - 1; i++)
		if (!tell(lss, CO_LSS_SELECT_VENDOR + i, address[i]))
			return;
	ask(lss, CO_LSS_SELECT_SERIAL, address[ALL_FIELDS - 1], report_answer);
}

void kci_cia309_lss_set_id(struct kci_cia309_request *request)
{
	uint32_t id;

	if (!kci_cia309_number(request, 1, CANOPEN_ID_UNCONFIGURED, &id) ||
	    !kci_cia309_end(request))
		return;
	if (id > CO_MAX_ID && id != CANOPEN_ID_UNCONFIGURED)
		kci_cia309_refuse(request->client, CIA309_LSS_NODE_ID,
				  "a node-ID is 1 to 127, or 255 for none");
	else
		ask(begin(request), CO_LSS_SET_ID, id, report_answer);
}

void kci_cia309_lss_set_bitrate(struct kci_cia309_request *request)
{
	uint32_t table, index;

	if (kci_cia309_number(request, 0, UINT8_MAX, &table) &&
	    kci_cia309_number(request, 0, UINT8_MAX, &index) && kci_cia309_end(request))
		ask(begin(request), CO_LSS_SET_BITRATE, index << 8 | table, report_answer);
}

void kci_cia309_lss_ask(struct kci_cia309_request *request)
{
	if (kci_cia309_end(request))
		ask(begin(request), request->code, 0, report_answer);
}

/* The whole address */

static void report_address(struct kci_cia309_lss *lss)
{
	char text[ADDRESS_TEXT];

	finish(lss, format_address(lss, text));
}

static void take_field(struct kci_cia309_lss *lss)
{
	if (!has_succeeded(lss))
		return;
	lss->address[lss->field++] = lss->answer;
	if (lss->field < ALL_FIELDS)
		ask(lss, CO_LSS_INQUIRE_VENDOR + lss->field, 0, take_field);
	else
		report_address(lss);
}

/* CANopenNode numbers the parts from 0, and Lely by their requests. */
void kci_cia309_lss_inquire(struct kci_cia309_request *request)
{
	uint32_t part;

	if (kci_cia309_at_end(request)) {
		ask(begin(request), CO_LSS_INQUIRE_VENDOR, 0, take_field);
		return;
	}
	if (!kci_cia309_number(request, 0, CO_LSS_INQUIRE_SERIAL, &part) ||
	    !kci_cia309_end(request))
		return;
	if (part < ALL_FIELDS)
		part += CO_LSS_INQUIRE_VENDOR;
	if (part < CO_LSS_INQUIRE_VENDOR)
		kci_cia309_refuse(request->client, CIA309_SYNTAX, "the part is 0 to 3");
	else
		ask(begin(request), part, 0, report_answer);
}

/* lss_allnodes: number each device that a fastscan finds */

static void release_device(struct kci_cia309_lss *lss)
{
	char text[ADDRESS_TEXT];

	if (!has_succeeded(lss) || !tell(lss, CO_LSS_SWITCH_ALL, KCO_LSS_WAITING))
		return;
	kci_cia309_print(lss->client, "# Node-ID %u assigned to: %s\n", lss->next_id++,
			 format_address(lss, text));
	lss->found++;
	begin_scan(lss);
}

static void store_id(struct kci_cia309_lss *lss)
{
	if (has_succeeded(lss))
		ask(lss, CO_LSS_STORE, 0, release_device);
}

static void give_id(struct kci_cia309_lss *lss)
{
	struct kci_gateway *gateway = kci_cia309_gateway(lss->client);

	while (lss->next_id <= CO_MAX_ID && kci_gateway_knows_id(gateway, lss->next_id))
		lss->next_id++;
	if (lss->next_id <= CO_MAX_ID)
		ask(lss, CO_LSS_SET_ID, lss->next_id, lss->store ? store_id : release_device);
	else if (tell(lss, CO_LSS_SWITCH_ALL, KCO_LSS_WAITING))
		give_up(lss, CIA309_LSS_NODE_ID, "no node-ID is left");
}

/* The fastscan finds the lowest address, from the top bit of each field down. */

static void probe(struct kci_cia309_lss *lss, uint64_t bit, uint64_t next_field,
		  void (*next)(struct kci_cia309_lss *lss))
{
	uint64_t field = lss->field;

	ask(lss, CO_LSS_FASTSCAN, lss->address[field] | bit << 32 | field << 40 | next_field << 48,
	    next);
}

static void take_bit(struct kci_cia309_lss *lss)
{
	if (!lss->answered)
		lss->address[lss->field] |= UINT32_C(1) << lss->bit;
	lss->bit--;
	probe_next(lss);
}

static void take_confirmation(struct kci_cia309_lss *lss)
{
	lss->bit = TOP_BIT;
	if (!lss->answered)
		give_up(lss, CIA309_TIMEOUT, "the fastscan lost its device; give it more time");
	else if (++lss->field < ALL_FIELDS)
		probe_next(lss);
	else if (lss->next_id)
		give_id(lss);
	else
		report_address(lss);
}

static void probe_next(struct kci_cia309_lss *lss)
{
	if (lss->bit == CONFIRM)
		probe(lss, 0, (lss->field + 1) % ALL_FIELDS, take_confirmation);
	else
		probe(lss, lss->bit, lss->field, take_bit);
}

static void take_presence(struct kci_cia309_lss *lss)
{
	if (lss->answered) {
		probe_next(lss);
	} else if (lss->next_id) {
		kci_cia309_print(lss->client, "# Found %u nodes, search finished.\n", lss->found);
		finish(lss, "OK");
	} else {
		give_up(lss, CIA309_TIMEOUT, "no device is without a node-ID");
	}
}

static void begin_scan(struct kci_cia309_lss *lss)
{
	memset(lss->address, 0, sizeof(lss->address));
	lss->field = 0;
	lss->bit = TOP_BIT;
	probe(lss, CO_FASTSCAN_RESET, 0, take_presence);
}

static void scan(struct kci_cia309_request *request, uint32_t first_id)
{
	uint32_t ms = 0, store = true;
	struct kci_cia309_lss *lss;

	if (!kci_cia309_at_end(request) && !kci_cia309_number(request, 0, UINT16_MAX, &ms))
		return;
	if (first_id && !kci_cia309_at_end(request) &&
	    (!kci_cia309_number(request, 1, CO_MAX_ID, &first_id) ||
	     !kci_cia309_number(request, 0, 1, &store)))
		return;
	if (!kci_cia309_end(request))
		return;
	lss = begin(request);
	if (ms)
		lss->scan_ms = ms;
	lss->next_id = first_id;
	lss->store = store;
	begin_scan(lss);
}

void kci_cia309_lss_fastscan(struct kci_cia309_request *request)
{
	scan(request, 0);
}

void kci_cia309_lss_all_nodes(struct kci_cia309_request *request)
{
	scan(request, FIRST_GIVEN_ID);
}
