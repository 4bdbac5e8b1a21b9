// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Reads and writes of records, which are addressed by slot, subslot and index.
 *
 * Indices 1 to 7 of the access point are the fields of the route function and Control Mode, as
 * bare big-endian numbers. A multi-write is a list of whole writes, each with its own answer.
 */
#include "gateway/profinet/profinet.h"

#define BLOCK_HEADER 6

/* @size is that of a write's data, or the most that a read wants. */
struct record_request {
	struct kci_pn_record record;
	uint16_t sequence;
	uint8_t uuid[PN_UUID];
	uint8_t about_uuid[PN_UUID];
	uint32_t size;
	struct kci_in data;
};

static enum pn_status parse_request(struct kci_in *in, uint16_t type,
				    struct record_request *request)
{
	uint16_t found;
	struct kci_in header = kci_pn_next_block(in, &found);

	*request = (struct record_request){};
	if (found != type)
		return PN_UNKNOWN_BLOCK;
	if (header.overrun || header.left != PN_RECORD_HEADER - BLOCK_HEADER)
		return PN_BAD_ARGUMENTS;
	request->sequence = kci_in_be16(&header);
	kci_in_copy(&header, request->uuid, PN_UUID);
	request->record.api = kci_in_be32(&header);
	request->record.slot = kci_in_be16(&header);
	request->record.subslot = kci_in_be16(&header);
	kci_in_be16(&header);
	request->record.index = kci_in_be16(&header);
	request->size = kci_in_be32(&header);
	kci_in_copy(&header, request->about_uuid, PN_UUID);
	if (type == PN_BLOCK_WRITE)
		request->data = kci_in_part(in, request->size);
	return in->overrun ? PN_BAD_ARGUMENTS : PN_OK;
}

/* Only that of a write has a @status. */
static void put_response(struct kci_out *out, uint16_t type, const struct record_request *request,
			 size_t size, enum pn_status status)
{
	size_t start = out->used, block = kci_pn_begin(out, type + PN_BLOCK_RESPONSE);

	kci_out_be16(out, request->sequence);
	kci_out_bytes(out, request->uuid, PN_UUID);
	kci_out_be32(out, request->record.api);
	kci_out_be16(out, request->record.slot);
	kci_out_be16(out, request->record.subslot);
	kci_out_be16(out, 0);
	kci_out_be16(out, request->record.index);
	kci_out_be32(out, size);
	kci_out_be32(out, 0);
	kci_out_be32(out, status ? PN_FAILED_WRITE | status : 0);
	kci_out_fill(out, 0, start + PN_RECORD_HEADER - out->used);
	kci_pn_end(out, block);
}

static bool is_field(const struct kci_pn_record *record)
{
	return !record->slot && record->subslot == KCI_PN_SUBSLOT &&
	       record->index >= KCO_GATEWAY_TARGET && record->index <= KCO_GATEWAY_CONTROL_MODE;
}

static bool is_im(const struct kci_pn_record *record)
{
	return record->index >= PN_INDEX_IM0 && record->index <= PN_INDEX_IM3;
}

/* The higher an index, the less of the address it uses. */
static enum pn_status check_address(const struct kci_pn *pn, const struct kci_pn_record *record)
{
	uint16_t subslot = record->index < PN_SCOPE_SLOT ? record->subslot : KCI_PN_SUBSLOT;
	struct kci_pn_submodule submodule;

	if (record->index < PN_SCOPE_AR && record->api)
		return PN_NO_API;
	if (record->index < PN_SCOPE_AR && !kci_pn_submodule(pn, record->slot, subslot, &submodule))
		return PN_NO_SUBSLOT;
	if (record->index >= PN_SCOPE_API && record->index < PN_SCOPE_DEVICE && record->api)
		return PN_NO_API;
	return PN_OK;
}

static enum pn_status read_record(const struct kci_pn *pn, const struct kci_pn_record *record,
				  const struct kci_caller *caller, struct kci_out *out)
{
	enum pn_status status = check_address(pn, record);
	uint8_t field[KCO_GATEWAY_MAX_TEXT];

	if (status || record->index == PN_INDEX_KEEP_ALIVE)
		return status;
	if (is_field(record)) {
		kci_field_read(pn->frontend.gateway, caller, record->index, field, KCI_BIG_ENDIAN);
		kci_out_bytes(out, field, kci_field_size(caller, record->index));
		return PN_OK;
	}
	if (is_im(record))
		return kci_pn_im_read(pn, record, out);
	status = kci_pn_port_read(pn, record, out);
	return status == PN_NO_INDEX ? kci_pn_module_read(pn, record, out) : status;
}

static enum pn_status serve_read(struct kci_pn *pn, struct kci_pn_call *call, bool implicit)
{
	struct kci_out data = {
		.data = call->out.data + PN_RECORD_HEADER,
		.room = call->out.room - PN_RECORD_HEADER,
	};
	struct record_request request;
	enum pn_status status = parse_request(&call->in, PN_BLOCK_READ, &request);
	size_t size;

	if (status || call->most < PN_RECORD_HEADER)
		return status ? status : PN_BAD_ARGUMENTS;
	if (implicit) {
		request.record.ar = kci_pn_ar_find(pn, request.about_uuid);
		status = read_record(pn, &request.record, NULL, &data);
	} else if (kci_pn_ar_use(pn, call, request.uuid)) {
		request.record.ar = call->ar;
		status = read_record(pn, &request.record, &call->ar->caller, &data);
	} else {
		status = PN_UNKNOWN_AR;
	}
	size = status ? 0 : data.used;
	if (size > request.size)
		size = request.size;
	if (size > call->most - PN_RECORD_HEADER)
		size = call->most - PN_RECORD_HEADER;
	put_response(&call->out, PN_BLOCK_READ, &request, size, PN_OK);
	call->out.used += size;
	return status;
}

enum pn_status kci_pn_read(struct kci_pn *pn, struct kci_pn_call *call)
{
	return serve_read(pn, call, false);
}

enum pn_status kci_pn_read_implicit(struct kci_pn *pn, struct kci_pn_call *call)
{
	return serve_read(pn, call, true);
}

static enum pn_status write_field(struct kci_pn *pn, const struct kci_pn_record *record,
				  struct kci_in data)
{
	switch (kci_field_write(pn->frontend.gateway, &record->ar->caller, record->index, data.data,
				data.left, KCI_BIG_ENDIAN)) {
	case 0:
		return PN_OK;
	case -EROFS:
	case -EACCES:
		return PN_DENIED;
	case -ENODATA:
	case -EMSGSIZE:
		return PN_BAD_LENGTH;
	case -EINVAL:
		return PN_OUT_OF_RANGE;
	case -EBUSY:
		return PN_BUSY;
	default:
		return PN_WRITE_FAILED;
	}
}

static enum pn_status write_record(struct kci_pn *pn, const struct kci_pn_record *record,
				   struct kci_in data)
{
	enum pn_status status = check_address(pn, record);

	if (status)
		return status;
	if (is_field(record))
		return write_field(pn, record, data);
	if (is_im(record))
		return kci_pn_im_write(pn, record, data);
	return kci_pn_port_write(pn, record, data);
}

static enum pn_status write_one(struct kci_pn *pn, struct kci_pn_call *call,
				struct record_request *request)
{
	enum pn_status status = PN_UNKNOWN_AR;

	if (kci_pn_ar_use(pn, call, request->uuid)) {
		request->record.ar = call->ar;
		status = write_record(pn, &request->record, request->data);
	}
	put_response(&call->out, PN_BLOCK_WRITE, request, 0, status);
	return status;
}

/* Each is padded to a multiple of 4 bytes, except perhaps the last. */
static enum pn_status next_write(struct kci_in *list, struct record_request *request)
{
	enum pn_status status = parse_request(list, PN_BLOCK_WRITE, request);
	size_t padding = -request->size % 4;

	kci_in_part(list, padding < list->left ? padding : list->left);
	return status;
}

/* Nothing is written unless every write is whole and can be answered. */
static enum pn_status write_many(struct kci_pn *pn, struct kci_pn_call *call,
				 const struct record_request *outer)
{
	enum pn_status status = kci_pn_ar_use(pn, call, outer->uuid) ? PN_OK : PN_UNKNOWN_AR;
	struct kci_in list = outer->data;
	struct record_request request;
	size_t size = 0;

	for (; list.left && !status; size += PN_RECORD_HEADER)
		status = next_write(&list, &request);
	if (!status && PN_RECORD_HEADER + size > call->most)
		status = PN_BAD_ARGUMENTS;
	put_response(&call->out, PN_BLOCK_WRITE, outer, status ? 0 : size, status);
	for (list = outer->data; list.left && !status;) {
		next_write(&list, &request);
		write_one(pn, call, &request);
	}
	return status;
}

enum pn_status kci_pn_write(struct kci_pn *pn, struct kci_pn_call *call)
{
	struct record_request request;
	enum pn_status status = parse_request(&call->in, PN_BLOCK_WRITE, &request);

	if (status || call->most < PN_RECORD_HEADER)
		return status ? status : PN_BAD_ARGUMENTS;
	if (request.record.index == PN_INDEX_MULTI_WRITE)
		return write_many(pn, call, &request);
	return write_one(pn, call, &request);
}
