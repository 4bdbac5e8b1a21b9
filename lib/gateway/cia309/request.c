// SPDX-License-Identifier: LGPL-2.1-or-later
/* A request's words, and the commands for SDO, NMT and the connection's settings. */
#include <stdlib.h>
#include <string.h>

#include "dict/number.h"
#include "dict/text.h"
#include "gateway/cia309/cia309.h"

#define DEFAULT_TIMEOUT_MS 500
#define MAX_TIMEOUT_MS	   UINT16_MAX
#define MAX_PREFIXES	   2

/* What "info version" calls a gateway that has SDO and NMT, and the version of CiA 309-3 */
#define GATEWAY_CLASS	 3
#define PROTOCOL_VERSION "2.0"

#define FOR_NODE (1U << 0) /* a lone number before it is a node-ID, not a network */
#define FOR_ALL	 (1U << 1) /* the node-ID may be 0 */
#define CHANGES	 (1U << 2) /* a read-only gateway refuses it */
#define NMT	 (FOR_NODE | FOR_ALL | CHANGES)
#define LSS	 (1U << 3 | CHANGES)

void kci_cia309_reply(struct kci_cia309_client *client, const char *text)
{
	client->busy = false;
	kci_cia309_print(client, "[%u] %s\r\n", client->sequence, text);
}

void kci_cia309_refuse(struct kci_cia309_client *client, enum kci_cia309_error error,
		       const char *cause)
{
	client->busy = false;
	kci_cia309_print(client, "[%u] ERROR:%d #%s\r\n", client->sequence, error, cause);
}

static void reply_abort(struct kci_cia309_client *client, uint32_t code)
{
	client->busy = false;
	kci_cia309_print(client, "[%u] ERROR:0x%08X #%s\r\n", client->sequence, code,
			 kco_abort_text(code));
}

uint32_t kci_cia309_timeout_ms(const struct kci_cia309_client *client)
{
	return client->settings.timeout_ms ?: DEFAULT_TIMEOUT_MS;
}

/* Words */

bool kci_cia309_at_end(const struct kci_cia309_request *request)
{
	const char *next = kci_skip_blanks(request->rest);

	return !*next || *next == '#';
}

/* Return: the next word, or "" at the end. */
static const char *take_word(struct kci_cia309_request *request)
{
	char *word = (char *)kci_skip_blanks(request->rest), *end = word;

	if (kci_cia309_at_end(request))
		return "";
	while (*end && !kci_is_blank(*end))
		end++;
	request->rest = *end ? end + 1 : end;
	*end = '\0';
	return word;
}

static bool parse_number(const char *word, uint32_t *number)
{
	uint64_t bits;

	if (!kci_is_digit(*word) ||
	    kci_number_parse(CANOPEN_TYPE_U32, word, KCI_NUMBER_OCTAL, &bits))
		return false;
	*number = bits;
	return true;
}

/* Refuse the request with the text of kco_error(). Return: false. */
static bool bad_syntax(struct kci_cia309_request *request, int err)
{
	kci_cia309_refuse(request->client, err == -ENOMEM ? CIA309_MEMORY : CIA309_SYNTAX,
			  kco_error());
	return false;
}

bool kci_cia309_number(struct kci_cia309_request *request, uint32_t low, uint32_t high,
		       uint32_t *number)
{
	const char *word = take_word(request);

	if (parse_number(word, number) && *number >= low && *number <= high)
		return true;
	return bad_syntax(request, kci_fail(EINVAL, "expected a number from %u to %u, not '%.20s'",
					    low, high, word));
}

bool kci_cia309_end(struct kci_cia309_request *request)
{
	return kci_cia309_at_end(request) ||
	       bad_syntax(request,
			  kci_fail(EINVAL, "'%.20s' is one word too many", take_word(request)));
}

static bool last_number(struct kci_cia309_request *request, uint32_t low, uint32_t high,
			uint32_t *number)
{
	return kci_cia309_number(request, low, high, number) && kci_cia309_end(request);
}

/* SDO */

static void transfer_done(struct kci_gateway *gateway, struct kci_job *job,
			  const struct kci_outcome *outcome)
{
	struct kci_cia309_client *client = container_of(job, struct kci_cia309_client, job);
	bool was_write = client->value;
	char *text = NULL;

	free(client->value);
	client->value = NULL;
	if (outcome->error) {
		kci_cia309_refuse(client, CIA309_STATE, "the gateway cannot use the CAN bus now");
	} else if (outcome->abort) {
		reply_abort(client, outcome->abort);
	} else if (was_write) {
		kci_cia309_reply(client, "OK");
	} else {
		text = kci_cia309_format(client->type, outcome->data, outcome->size);
		if (text)
			kci_cia309_reply(client, text);
		else
			reply_abort(client,
				    errno == EINVAL ? CANOPEN_ABORT_LENGTH : CANOPEN_ABORT_MEMORY);
	}
	free(text);
}

/* Take "INDEX SUB TYPE". A read may leave the type out. */
static bool take_entry(struct kci_cia309_request *request, bool write)
{
	struct kci_cia309_client *client = request->client;
	uint32_t index, sub;
	const char *name;

	if (!kci_cia309_number(request, 0, UINT16_MAX, &index) ||
	    !kci_cia309_number(request, 0, UINT8_MAX, &sub))
		return false;
	name = take_word(request);
	client->type = kci_cia309_type(*name || write ? name : "hex");
	if (!client->type)
		return bad_syntax(request,
				  kci_fail(EINVAL, "'%.20s' is no type; 'help' lists them", name));
	client->job.transfer = (struct kci_transfer){
		.index = index,
		.sub = sub,
		.node_id = request->node_id,
		.size = KCI_CIA309_MAX_VALUE,
		.timeout_ms = kci_cia309_timeout_ms(client),
	};
	if (request->node_id == kci_gateway_node_id(kci_cia309_gateway(client)))
		client->job.transfer.flags = CANOPEN_SDO_LOCAL;
	else if (client->settings.block)
		client->job.transfer.flags = CANOPEN_SDO_BLOCK;
	client->job.done = transfer_done;
	return true;
}

static void sdo_read(struct kci_cia309_request *request)
{
	if (take_entry(request, false) && kci_cia309_end(request))
		kci_job_submit(kci_cia309_gateway(request->client), &request->client->job);
}

static void sdo_write(struct kci_cia309_request *request)
{
	struct kci_cia309_client *client = request->client;
	ssize_t size;

	if (!take_entry(request, true))
		return;
	size = kci_cia309_parse(client->type, request->rest, &client->value);
	if (size < 0) {
		bad_syntax(request, size);
		return;
	}
	client->job.transfer.data = client->value;
	client->job.transfer.size = size;
	kci_job_submit(kci_cia309_gateway(client), &client->job);
}

/* NMT, and the settings */

static void nmt(struct kci_cia309_request *request)
{
	if (!kci_cia309_end(request))
		return;
	if (kci_gateway_order(kci_cia309_gateway(request->client), request->code, request->node_id))
		kci_cia309_refuse(request->client, CIA309_STATE, kco_error());
	else
		kci_cia309_reply(request->client, "OK");
}

/* A command for another network must not reach this one. Some clients count from 0. */
static bool check_network(struct kci_cia309_request *request, uint32_t network)
{
	if (network > KCI_CIA309_NETWORK)
		kci_cia309_refuse(request->client, CIA309_NETWORK, "there is only network 1");
	return network <= KCI_CIA309_NETWORK;
}

static void set_network(struct kci_cia309_request *request)
{
	uint32_t network;

	if (last_number(request, 0, UINT32_MAX, &network) && check_network(request, network))
		kci_cia309_reply(request->client, "OK");
}

static void set_node(struct kci_cia309_request *request)
{
	uint32_t node_id;

	if (!last_number(request, 1, CO_MAX_ID, &node_id))
		return;
	request->client->settings.default_node = node_id;
	kci_cia309_keep_settings(request->client);
	kci_cia309_reply(request->client, "OK");
}

static void set_timeout(struct kci_cia309_request *request)
{
	uint32_t ms;

	if (!last_number(request, 1, MAX_TIMEOUT_MS, &ms))
		return;
	request->client->settings.timeout_ms = ms;
	kci_cia309_keep_settings(request->client);
	kci_cia309_reply(request->client, "OK");
}

static void set_block(struct kci_cia309_request *request)
{
	uint32_t on;

	if (!last_number(request, 0, 1, &on))
		return;
	request->client->settings.block = on;
	kci_cia309_keep_settings(request->client);
	kci_cia309_reply(request->client, "OK");
}

static void set_boot_ups(struct kci_cia309_request *request)
{
	if (!kci_cia309_end(request))
		return;
	request->client->wants_boot_ups = request->code;
	kci_cia309_reply(request->client, "OK");
}

/* The gateway as such has no vendor-ID, product code or revision. */
static void info_version(struct kci_cia309_request *request)
{
	const struct kci_identity *identity =
		kci_gateway_identity(kci_cia309_gateway(request->client));
	char text[sizeof("0 0 0.0 4294967295 3 " PROTOCOL_VERSION " 255.255")];

	if (!kci_cia309_end(request))
		return;
	snprintf(text, sizeof(text), "0 0 0.0 %u %d " PROTOCOL_VERSION " %u.%u", identity->serial,
		 GATEWAY_CLASS, identity->version[0], identity->version[1]);
	kci_cia309_reply(request->client, text);
}

static void help(struct kci_cia309_request *request);

/* One without @usage is another spelling, which "help" leaves out. */
static const struct command {
	const char *name;
	const char *verb;
	const char *usage;
	unsigned long flags;
	void (*run)(struct kci_cia309_request *request);
	unsigned int code;
} commands[] = {
	{ "read", NULL, " INDEX SUB [TYPE]", FOR_NODE, sdo_read },
	{ "r", NULL, NULL, FOR_NODE, sdo_read },
	{ "write", NULL, " INDEX SUB TYPE VALUE", FOR_NODE | CHANGES, sdo_write },
	{ "w", NULL, NULL, FOR_NODE | CHANGES, sdo_write },
	{ "start", NULL, "", NMT, nmt, CANOPEN_NMT_START },
	{ "stop", NULL, "", NMT, nmt, CANOPEN_NMT_STOP },
	{ "preop", NULL, "", NMT, nmt, CANOPEN_NMT_PRE_OPERATIONAL },
	{ "preoperational", NULL, NULL, NMT, nmt, CANOPEN_NMT_PRE_OPERATIONAL },
	{ "reset", "node", "", NMT, nmt, CANOPEN_NMT_RESET_NODE },
	{ "reset", "comm", "", NMT, nmt, CANOPEN_NMT_RESET_COMMUNICATION },
	{ "reset", "communication", NULL, NMT, nmt, CANOPEN_NMT_RESET_COMMUNICATION },
	{ "set", "network", " NET", 0, set_network },
	{ "set", "node", " NODE", 0, set_node },
	{ "set", "sdo_timeout", " MS", 0, set_timeout },
	{ "set", "sdo_block", " 0|1", 0, set_block },
	{ "boot_up_indication", "enable", "", 0, set_boot_ups, true },
	{ "boot_up_indication", "disable", "", 0, set_boot_ups, false },
	{ "info", "version", "", 0, info_version },
	{ "lss_switch_glob", NULL, " 0|1", LSS, kci_cia309_lss_switch, CO_LSS_SWITCH_ALL },
	{ "lss_switch_sel", NULL, " VENDOR PRODUCT REVISION SERIAL", LSS, kci_cia309_lss_select },
	{ "lss_set_node", NULL, " NODE", LSS, kci_cia309_lss_set_id },
	{ "lss_conf_bitrate", NULL, " 0 INDEX", LSS, kci_cia309_lss_set_bitrate },
	{ "lss_activate_bitrate", NULL, " MS", LSS, kci_cia309_lss_switch, CO_LSS_ACTIVATE },
	{ "lss_store", NULL, "", LSS, kci_cia309_lss_ask, CO_LSS_STORE },
	{ "lss_get_node", NULL, "", LSS, kci_cia309_lss_ask, CO_LSS_INQUIRE_ID },
	{ "lss_inquire_addr", NULL, " [PART]", LSS, kci_cia309_lss_inquire },
	{ "_lss_fastscan", NULL, " [MS]", LSS, kci_cia309_lss_fastscan },
	{ "lss_allnodes", NULL, " [MS [FIRST_NODE STORE]]", LSS, kci_cia309_lss_all_nodes },
	{ "help", NULL, "", 0, help },
};

/* Only its last line ends with a carriage return, at which a client stops reading. */
static void help(struct kci_cia309_request *request)
{
	for (const struct command *at = commands; at < commands + ARRAY_SIZE(commands); at++)
		if (at->usage)
			kci_cia309_print(request->client, "# %s%s%s%s%s\n",
					 at->flags & FOR_NODE ? "[NODE] " : "", at->name,
					 at->verb ? " " : "", at->verb ? at->verb : "", at->usage);
	kci_cia309_print(request->client,
			 "# TYPE: b, i8 to i64, u8 to u64, x8 to x64, r32, r64, t, td, vs, hex;\n"
			 "# os, us and d are in base64.\n");
	kci_cia309_reply(request->client, "OK");
}

/* The request as a whole */

static const struct command *take_command(struct kci_cia309_request *request, const char *name)
{
	const char *verb = NULL;

	for (const struct command *at = commands; at < commands + ARRAY_SIZE(commands); at++) {
		if (!kci_same(name, at->name))
			continue;
		if (at->verb && !verb)
			verb = take_word(request);
		if (!at->verb || kci_same(verb, at->verb))
			return at;
	}
	/*
	 * A web page can make a browser post lines of its choice to any port. If its first line is
	 * too long to be read, the header still comes before them.
	 */
	if (strstr(request->rest, " HTTP/1.") || kci_same(name, "Host:"))
		request->client->doomed = true;
	kci_cia309_refuse(request->client, CIA309_UNKNOWN, "unknown command; 'help' lists them");
	return NULL;
}

static bool take_sequence(struct kci_cia309_request *request)
{
	char *open = (char *)kci_skip_blanks(request->rest), *close = strchr(open, ']');

	request->client->sequence = 0;
	if (*open != '[')
		return true;
	if (close) {
		*close = '\0';
		request->rest = close + 1;
	}
	if (close && parse_number(open + 1, &request->client->sequence))
		return true;
	return bad_syntax(request, kci_fail(EINVAL, "a request begins with a number such as [1]"));
}

/* @numbers are those before the command. */
static bool choose_node(struct kci_cia309_request *request, const struct command *command,
			const uint32_t *numbers, unsigned int count)
{
	bool has_node = count == MAX_PREFIXES || (count && (command->flags & FOR_NODE));

	if (count > has_node && !check_network(request, numbers[0]))
		return false;
	if (!(command->flags & FOR_NODE))
		return true;
	request->node_id = has_node ? numbers[count - 1] : request->client->settings.default_node;
	if (!has_node && !request->node_id)
		kci_cia309_refuse(request->client, CIA309_NO_DEFAULT_NODE,
				  "name a node before the command, or use 'set node'");
	else if (request->node_id > CO_MAX_ID || (!request->node_id && !(command->flags & FOR_ALL)))
		kci_cia309_refuse(request->client, CIA309_NODE, "a node-ID is 1 to 127");
	else
		return true;
	return false;
}

static void dispatch(struct kci_cia309_request *request)
{
	struct kci_cia309_client *client = request->client;
	const char *word = take_word(request);
	const struct command *command;
	uint32_t numbers[MAX_PREFIXES];
	unsigned int count = 0;

	for (; count < MAX_PREFIXES && parse_number(word, &numbers[count]); count++)
		word = take_word(request);
	command = take_command(request, word);
	if (!command || !choose_node(request, command, numbers, count))
		return;
	request->code = command->code;
	if ((command->flags & CHANGES) && kci_gateway_policy(kci_cia309_gateway(client))->read_only)
		kci_cia309_refuse(client, CIA309_STATE, "the gateway is read-only");
	else if ((command->flags & LSS) == LSS && client->server->lss.client)
		kci_cia309_refuse(client, CIA309_STATE, "another client's LSS command is running");
	else
		command->run(request);
}

void kci_cia309_serve(struct kci_cia309_client *client, char *line, bool is_whole)
{
	struct kci_cia309_request request = { .client = client };

	request.rest = line;
	/* cocomm waits for a line after each that it sends, comments too. */
	if (kci_cia309_at_end(&request) && is_whole) {
		kci_cia309_print(client, "\r\n");
		return;
	}
	client->busy = true;
	if (!take_sequence(&request))
		return;
	if (is_whole)
		dispatch(&request);
	else
		kci_cia309_refuse(client, CIA309_SYNTAX, "the line is too long, or has a NUL");
}
