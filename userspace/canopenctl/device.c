// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "device.h"
#include "dict/bits.h"
#include "file.h"
#include "objects.h"

/* A heartbeat older than this many of its periods proves nothing. */
#define STALE_PERIODS 3
/* A device answers "save" only once its flash is written. */
#define FLASH_TIMEOUT_MS 10000

static const char *skip(const char *word, const char *prefix)
{
	return strncmp(word, prefix, strlen(prefix)) ? word : word + strlen(prefix);
}

static bool is_number(const char *word)
{
	return *word && !word[strspn(word, "0123456789")];
}

bool is_node_name(const char *word)
{
	return is_number(skip(skip(word, "/dev/"), "canopen")) ||
	       (strchr(word, ':') && !strpbrk(strchr(word, ':'), "./"));
}

bool is_node_not_file(const char *word)
{
	return is_node_name(word) && (!strchr(word, ':') || access(word, F_OK));
}

void warn_if_number(const char *name)
{
	struct kco_info *info = is_number(name) ? kco_describe(name) : NULL;

	if (info)
		note("warning: %s means %s, which is %s:%u; say either of those", name,
		     kco_info_name(info), kco_info_interface(info), kco_info_status(info)->node_id);
	kco_info_free(info);
}

struct canopen_status node_status(struct kco_node *node)
{
	struct canopen_status status;

	must(kco_node_status(node, &status));
	return status;
}

/*
 * A node does not hear its own requests, so the best one to talk through is one
 * that nobody would want to reach: a bare node, which takes no part in LSS.
 */
static int via_rank(const struct kco_info *info)
{
	const struct canopen_status *status = kco_info_status(info);

	if (status->state != CANOPEN_STATE_PRE_OPERATIONAL &&
	    status->state != CANOPEN_STATE_OPERATIONAL)
		return status->state == CANOPEN_STATE_STOPPED;
	if (kco_config_options(kco_info_config(info)) & CANOPEN_OPTION_NO_LSS)
		return 4;
	return status->flags & CANOPEN_STATUS_OWNED ? 2 : 3;
}

static const char *choose_via(const char *interface)
{
	struct kco_info **list = must_have(kco_list());
	unsigned int ifindex = if_nametoindex(interface);
	const char *name = NULL;
	int best = 0;

	if (!ifindex)
		die("%s is neither a node nor an interface; see 'canopenctl list'", interface);
	for (struct kco_info **info = list; *info; info++) {
		if (kco_info_status(*info)->ifindex == ifindex && via_rank(*info) > best) {
			best = via_rank(*info);
			name = pool_printf("%s", kco_info_name(*info));
		}
	}
	kco_list_free(list);
	if (!name)
		die("%s has no node to talk through; make one with a free node-ID: "
		    "canopenctl add %s --id 127 --bare",
		    interface, interface);
	return name;
}

struct kco_node *via_open(const char *via)
{
	uint32_t timeout = option_number(OPT_TIMEOUT, 1, MAX_TIMEOUT_MS, 0);
	struct kco_node *node;

	warn_if_number(via);
	node = must_have(kco_node_open(is_node_name(via) ? via : choose_via(via), KCO_WRITER));
	kco_sdo_set_timeout(node, timeout);
	kco_lss_set_timeout(node, timeout);
	return node;
}

struct kco_info *via_neighbour(struct kco_node *via, unsigned int id)
{
	char interface[IF_NAMESIZE];

	return if_indextoname(node_status(via).ifindex, interface) ? kco_find(interface, id) : NULL;
}

struct device device_local(const char *name, enum kco_mode mode)
{
	struct kco_node *node = must_have(kco_node_open(name, mode));

	warn_if_number(name);
	return (struct device){ .node = node, .mode = mode, .name = kco_node_name(node) };
}

struct device device_remote(struct kco_node *via, unsigned int id)
{
	struct device device = { .node = via, .mode = KCO_WRITER, .server = id };

	device.name = pool_printf("node %u", id);
	if (id == node_status(via).node_id)
		device.sdo_flags = CANOPEN_SDO_LOCAL;
	else if (option(OPT_BLOCK))
		device.sdo_flags = CANOPEN_SDO_BLOCK;
	if (option(OPT_EDS))
		device.dict = eds_load(option(OPT_EDS));
	return device;
}

struct kco_dict *device_dict(struct device *device)
{
	struct kco_info *info;

	if (device->dict)
		return device->dict;
	if (!device->server) {
		device->dict = must_have(kco_read_dict(kco_node_name(device->node)));
		return device->dict;
	}
	info = via_neighbour(device->node, device->server);
	if (info)
		device->dict = must_have(kco_read_dict(kco_info_name(info)));
	kco_info_free(info);
	return device->dict;
}

struct value device_entry(struct device *device, uint16_t index, uint8_t sub)
{
	struct value value = { .index = index, .sub = sub };
	struct kco_dict *dict = device_dict(device);
	struct kco_entry *entry = dict ? kco_dict_find(dict, index, sub) : NULL;

	if (entry)
		return value_of_entry(entry);
	value.type = standard_entry(index, sub, &value.name);
	return value;
}

struct value device_lookup(struct device *device, const char *word)
{
	struct value value = {};
	bool is_address = !kco_parse_address(word, &value.index, &value.sub);
	struct kco_entry *entry;

	/* A script's get or set need not fetch a whole dictionary for the sake of a name. */
	if (is_address && !device->server && !option(OPT_JSON)) {
		int type = kco_node_type(device->node, value.index, value.sub);

		value.type = type;
		if (type > 0)
			return value;
	}
	entry = device_dict(device) ? kco_dict_lookup(device->dict, word) : NULL;
	if (entry)
		return value_of_entry(entry);
	if (is_address && device->server)
		return device_entry(device, value.index, value.sub);
	if (!device->dict)
		usage_error("'%s' is no address like 2500:1, and names need --eds", word);
	if (errno == ENOTUNIQ)
		die("%s", kco_error());
	die("%s has no entry '%s'; 'canopenctl dump %s' lists them", device->name, word,
	    device->server ? option(OPT_EDS) ?: "NODE" : device->name);
}

void device_command(const struct device *device, enum canopen_nmt_command command)
{
	if (device->sdo_flags & CANOPEN_SDO_LOCAL)
		must(kco_nmt_local(device->node, command));
	else
		must(kco_nmt_send(device->node, command, device->server));
}

void device_allow_time(const struct device *device, bool is_slow)
{
	if (!option(OPT_TIMEOUT))
		kco_sdo_set_timeout(device->node, is_slow ? FLASH_TIMEOUT_MS : 0);
}

bool is_abort(int err, uint32_t code)
{
	return err == -EREMOTEIO && kco_abort_code() == code;
}

static int read_held(const struct device *device, struct value *value)
{
	size_t room = sizeof(uint64_t);

	for (;;) {
		struct canopen_value element = {
			.index = value->index,
			.sub = value->sub,
			.flags = CANOPEN_VALUE_BYTES,
			.size = room,
		};
		void *data = pool_add(malloc(room));
		int err;

		element.data = (uintptr_t)data;
		err = kco_node_get(device->node, &element, 1);
		if (!err) {
			value->data = data;
			value->size = element.size;
		}
		if (!is_abort(err, CANOPEN_ABORT_TOO_LONG) || element.size <= room)
			return err;
		room = element.size;
	}
}

/* A transfer needs a handle that may write, even to read. */
static int read_claimed(const struct device *device, struct value *value)
{
	struct device writer = *device;
	int err;

	if (device->mode == KCO_WRITER)
		return transfer_read(device, CANOPEN_SDO_LOCAL, value);
	writer.node = kco_node_open(device->name, KCO_WRITER);
	if (!writer.node)
		return -errno;
	err = transfer_read(&writer, CANOPEN_SDO_LOCAL, value);
	kco_node_close(writer.node);
	return err;
}

/* Some servers answer with four bytes whatever the type, filled with zeros or with the sign. */
static void drop_filling(struct value *value)
{
	size_t size = value->type ? kco_type_size(value->type) : 0;
	bool is_signed = kco_type_kind(value->type) == KCO_KIND_SIGNED;
	uint32_t bits;

	if (!size || size >= value->size || value->size != sizeof(bits))
		return;
	bits = value_bits(value);
	if (bits <= kci_mask(size) || (is_signed && bits == (uint32_t)kci_sign_extend(bits, size)))
		value->size = size;
}

static int read_remote(const struct device *device, struct value *value)
{
	int err = transfer_read(device, device->sdo_flags, value);

	if (!err)
		drop_filling(value);
	return err;
}

int device_read(struct device *device, struct value *value)
{
	int err;

	if (device->server)
		return read_remote(device, value);
	err = read_held(device, value);
	return is_abort(err, CANOPEN_ABORT_LOCAL_CONTROL) ? read_claimed(device, value) : err;
}

int device_peek(struct device *device, struct value *value)
{
	struct kco_entry *entry = kco_dict_find(device_dict(device), value->index, value->sub);
	bool may_stream = value->type == CANOPEN_TYPE_DOMAIN ||
			  (entry && kco_entry_capacity(entry) > CANOPEN_CHUNK);

	if (!may_stream)
		return device_read(device, value);
	return device->server ? -EFBIG : read_held(device, value);
}

int device_write(struct device *device, const struct value *value)
{
	return transfer_write(device, device->server ? device->sdo_flags : CANOPEN_SDO_LOCAL,
			      value);
}

static bool try_read(struct device *device, struct value *value)
{
	int err = device_read(device, value);
	bool is_refusal = err == -EREMOTEIO &&
			  (device->may_be_silent || !is_abort(err, CANOPEN_ABORT_TIMEOUT));

	if (!is_refusal && (device->server || err == -ENODEV))
		device_check(device, "read", value, err);
	return !err;
}

bool device_number(struct device *device, uint16_t index, uint8_t sub, uint32_t *number)
{
	struct value value = { .index = index, .sub = sub };
	bool found = try_read(device, &value);

	*number = value_bits(&value);
	return found;
}

const char *device_product_name(struct device *device)
{
	struct value value = { .index = CO_OD_DEVICE_NAME };

	return try_read(device, &value) ? pool_add(strndup(value.data, value.size)) : NULL;
}

struct identity device_identity(struct device *device)
{
	struct identity identity = {};

	for (unsigned int i = 0; i < CO_IDENTITY_FIELDS; i++)
		if (device_number(device, CO_OD_IDENTITY, i + 1, &identity.fields[i]))
			identity.known |= 1U << i;
	return identity;
}

bool device_has_heartbeat(const struct device *device, unsigned int *state)
{
	struct canopen_peer peer;

	if (kco_node_peer(device->node, device->server, &peer))
		return false;
	*state = peer.state;
	return peer.state != CANOPEN_STATE_INITIALISING &&
	       peer.age_ms < (uint64_t)STALE_PERIODS * peer.period_ms;
}

const char *abort_cure(const struct device *device, uint32_t code)
{
	switch (code) {
	case CANOPEN_ABORT_TIMEOUT:
		return device->server ? "; is it there, and not stopped? See 'canopenctl scan'" :
					"; its owner does not answer";
	case CANOPEN_ABORT_LENGTH:
	case CANOPEN_ABORT_TOO_LONG:
	case CANOPEN_ABORT_TOO_SHORT:
		return device->server ? "; check --type and the value's length" :
					"; check the value's length against the entry's capacity";
	case CANOPEN_ABORT_MEMORY:
		return "; the limit is the device's room, or 16 MiB";
	case CANOPEN_ABORT_TOO_HIGH:
	case CANOPEN_ABORT_TOO_LOW:
		return "; 'canopenctl dump --json' has the limits";
	default:
		return "";
	}
}

void device_check(const struct device *device, const char *verb, const struct value *value, int err)
{
	uint32_t code = kco_abort_code();
	const char *cause;

	if (!err)
		return;
	if (err == -EREMOTEIO)
		cause = pool_printf("%s (abort 0x%08X)%s", kco_abort_text(code), code,
				    abort_cure(device, code));
	else
		cause = pool_printf("%s", kco_error());
	die("%s: cannot %s %s: %s", device->name, verb, value_label(value), cause);
}
