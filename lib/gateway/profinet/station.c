// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a user assigns to the station, and what of it is stored: name, address and I&M1 to 3. */
#include "dict/text.h"
#include "gateway/profinet/profinet.h"

#define MAX_LABEL  63
#define IP_SIZE	   12
#define IM_VERSION 0x0101
#define IM_1_TO_3  0x000e

/* These numbers are in users' state files. */
enum {
	STORED_NAME,
	STORED_IP,
	STORED_IM1
};

static const uint8_t im_sizes[KCI_PN_IM_RECORDS] = { 54, 16, 54 };

/* Does @text, of @length characters, have the shape of @pattern, in which 9 is any digit? */
static bool has_shape(const char *text, size_t length, const char *pattern)
{
	if (length != strlen(pattern))
		return false;
	for (size_t i = 0; i < length; i++)
		if (pattern[i] == '9' ? !kci_is_digit(text[i]) : pattern[i] != text[i])
			return false;
	return true;
}

static bool label_valid(const char *label, size_t length)
{
	if (!length || length > MAX_LABEL || label[0] == '-' || label[length - 1] == '-')
		return false;
	for (size_t i = 0; i < length; i++)
		if (!kci_is_digit(label[i]) && (label[i] < 'a' || label[i] > 'z') &&
		    label[i] != '-')
			return false;
	return true;
}

/* A name is that of a host, in lower case, and looks like neither an address nor an alias. */
bool kci_pn_name_valid(const char *name, size_t length)
{
	unsigned int labels = 0, numbers = 0;

	if (length > PN_MAX_NAME)
		return false;
	for (size_t at = 0, size; at <= length; at += size + 1, labels++) {
		const char *label = name + at, *dot = memchr(label, '.', length - at);

		size = dot ? (size_t)(dot - label) : length - at;
		if (!label_valid(label, size))
			return false;
		if (!at && (has_shape(label, size, "port-999") ||
			    has_shape(label, size, "port-999-99999")))
			return false;
		numbers += has_shape(label, size, "9") || has_shape(label, size, "99") ||
			   has_shape(label, size, "999");
	}
	return labels != 4 || numbers != 4;
}

static int store(struct kci_pn *pn, uint8_t record, const void *data, size_t size)
{
	uint8_t old[KCI_MAX_RECORD];
	ssize_t old_size = kci_frontend_load(&pn->frontend, record, old, sizeof(old));

	/* A PLC may repeat a temporary Set for ever, which must not wear out the disk. */
	if (size ? old_size == (ssize_t)size && !memcmp(old, data, size) : old_size == -ENOENT)
		return 0;
	return kci_frontend_store(&pn->frontend, record, data, size);
}

void kci_pn_station_load(struct kci_pn *pn)
{
	ssize_t size = kci_frontend_load(&pn->frontend, STORED_NAME, pn->name, PN_MAX_NAME);

	if (size > 0 && kci_pn_name_valid(pn->name, size))
		pn->name[size] = '\0';
	else
		memcpy(pn->name, pn->default_name, sizeof(pn->name));
	for (unsigned int i = 0; i < KCI_PN_IM_RECORDS; i++)
		if (kci_frontend_load(&pn->frontend, STORED_IM1 + i, pn->im[i], im_sizes[i]) !=
		    im_sizes[i])
			memset(pn->im[i], ' ', im_sizes[i]);
}

enum pn_dcp_error kci_pn_set_name(struct kci_pn *pn, struct kci_in name, bool permanent)
{
	if (name.left && !kci_pn_name_valid((const char *)name.data, name.left))
		return PN_DCP_BAD_VALUE;
	if (store(pn, STORED_NAME, name.data, permanent ? name.left : 0))
		return PN_DCP_NO_RESOURCE;
	if (name.left == strlen(pn->name) && !memcmp(name.data, pn->name, name.left))
		return PN_DCP_OK;

	kci_pn_ar_end_all(pn, PN_ABORT_NEW_NAME);
	memcpy(pn->name, name.data, name.left);
	pn->name[name.left] = '\0';
	kci_frontend_log(&pn->frontend, LOG_INFO, "the station's name is now '%s'", pn->name);
	return PN_DCP_OK;
}

void kci_pn_put_ip(struct kci_out *out, const struct kci_ipv4 *ip)
{
	kci_out_be32(out, ip->address);
	kci_out_be32(out, ip->mask);
	kci_out_be32(out, ip->router);
}

static bool is_host(uint32_t address, uint32_t mask)
{
	uint8_t net = address >> IN_CLASSA_NSHIFT;

	return (address & ~mask) && (address & ~mask) != ~mask && net && net != IN_LOOPBACKNET &&
	       !IN_MULTICAST(address) && !IN_EXPERIMENTAL(address);
}

static bool parse_ip(struct kci_in in, struct kci_ipv4 *ip)
{
	ip->address = kci_in_be32(&in);
	ip->mask = kci_in_be32(&in);
	ip->router = kci_in_be32(&in);
	if (ip->router == ip->address)
		ip->router = 0;
	if (!kci_pn_exact(&in))
		return false;
	if (!ip->address)
		return !ip->mask && !ip->router;
	if (!ip->mask || ~ip->mask & (~ip->mask + 1) || !is_host(ip->address, ip->mask))
		return false;
	return !ip->router ||
	       (is_host(ip->router, ip->mask) && !((ip->router ^ ip->address) & ip->mask));
}

static bool may_set_ip(const struct kci_pn *pn)
{
	return pn->may_set_ip && !kci_pn_read_only(pn);
}

static enum pn_dcp_error change_ip(struct kci_pn *pn, const struct kci_ipv4 *ip)
{
	if (!memcmp(ip, &pn->link.ip, sizeof(*ip)))
		return PN_DCP_OK;
	if (pn->ops->set_ip(pn, ip))
		return PN_DCP_NOT_POSSIBLE;
	pn->link.ip = *ip;
	return PN_DCP_OK;
}

void kci_pn_restore_ip(struct kci_pn *pn)
{
	uint8_t stored[IP_SIZE];
	struct kci_in in = { .data = stored, .left = IP_SIZE };
	struct kci_ipv4 ip;

	if (may_set_ip(pn) &&
	    kci_frontend_load(&pn->frontend, STORED_IP, stored, IP_SIZE) == IP_SIZE &&
	    parse_ip(in, &ip))
		change_ip(pn, &ip);
}

enum pn_dcp_error kci_pn_set_ip(struct kci_pn *pn, struct kci_in value, bool permanent)
{
	enum pn_dcp_error error;
	struct kci_ipv4 ip;
	bool moves;

	if (!parse_ip(value, &ip))
		return PN_DCP_BAD_VALUE;
	moves = ip.address != pn->link.ip.address || ip.mask != pn->link.ip.mask;
	if (moves && kci_pn_io_ar(pn))
		return PN_DCP_IN_OPERATION;
	/* The PLC is on our subnet, so it does not matter that the host has another router. */
	if (!may_set_ip(pn) && !moves)
		return PN_DCP_OK;
	if (!may_set_ip(pn)) {
		kci_frontend_refused(&pn->frontend, "a new IP address",
				     "give the project the host's address, or set profinet-set-ip");
		return PN_DCP_NOT_POSSIBLE;
	}
	error = change_ip(pn, &ip);
	if (!error && store(pn, STORED_IP, value.data, permanent && ip.address ? IP_SIZE : 0))
		return PN_DCP_NO_RESOURCE;
	return error;
}

enum pn_dcp_error kci_pn_reset(struct kci_pn *pn, unsigned int mode)
{
	bool all = mode == PN_RESET_ALL || mode == PN_RESET_DEVICE;
	int err = 0;

	if (!all && (mode < PN_RESET_APPLICATION || mode > PN_RESET_ENGINEERING))
		return PN_DCP_BAD_SUBOPTION;
	kci_pn_ar_end_all(pn, PN_ABORT_RESET);
	if (mode != PN_RESET_APPLICATION)
		kci_pn_port_forget(pn);
	for (unsigned int i = 0; i < KCI_PN_IM_RECORDS; i++) {
		if (all || mode == PN_RESET_APPLICATION) {
			memset(pn->im[i], ' ', im_sizes[i]);
			err |= store(pn, STORED_IM1 + i, NULL, 0);
		}
	}
	if (all || mode == PN_RESET_COMMUNICATION) {
		memcpy(pn->name, pn->default_name, sizeof(pn->name));
		err |= store(pn, STORED_NAME, NULL, 0);
		err |= store(pn, STORED_IP, NULL, 0);
		if (may_set_ip(pn))
			err |= change_ip(pn, &(struct kci_ipv4){});
	}
	kci_frontend_log(&pn->frontend, LOG_NOTICE, "reset to factory settings, mode %u", mode);
	return err ? PN_DCP_NO_RESOURCE : PN_DCP_OK;
}

static void put_im0(const struct kci_pn *pn, struct kci_out *out)
{
	const struct kci_identity *identity = kci_pn_identity(pn);
	char texts[64];

	snprintf(texts, sizeof(texts), "%-20s%-16u", KCI_PN_ORDER_ID, identity->serial);
	kci_out_be16(out, pn->vendor_id);
	kci_pn_put_text(out, texts);
	kci_out_be16(out, KCI_PN_HARDWARE);
	kci_out8(out, 'V');
	kci_out_bytes(out, identity->version, sizeof(identity->version));
	kci_out_fill(out, 0, 6); /* no count of changes, and no profile */
	kci_out_be16(out, IM_VERSION);
	kci_out_be16(out, IM_1_TO_3);
}

enum pn_status kci_pn_im_read(const struct kci_pn *pn, const struct kci_pn_record *record,
			      struct kci_out *out)
{
	unsigned int n = record->index - PN_INDEX_IM0;
	size_t block = kci_pn_begin(out, PN_BLOCK_IM0 + n);

	/* The access point answers for every submodule. */
	if (n)
		kci_out_bytes(out, pn->im[n - 1], im_sizes[n - 1]);
	else
		put_im0(pn, out);
	kci_pn_end(out, block);
	return PN_OK;
}

enum pn_status kci_pn_im_write(struct kci_pn *pn, const struct kci_pn_record *record,
			       struct kci_in data)
{
	unsigned int n = record->index - PN_INDEX_IM0;
	uint16_t type;
	struct kci_in block = kci_pn_next_block(&data, &type);

	if (!n || record->slot || record->subslot != KCI_PN_SUBSLOT || kci_pn_read_only(pn))
		return PN_DENIED;
	if (!kci_pn_exact(&data) || block.left != im_sizes[n - 1])
		return PN_BAD_LENGTH;
	if (block.overrun || type != PN_BLOCK_IM0 + n)
		return PN_BAD_PARAMETER;
	if (store(pn, STORED_IM1 + n - 1, block.data, block.left))
		return PN_WRITE_FAILED;
	memcpy(pn->im[n - 1], block.data, block.left);
	return PN_OK;
}
