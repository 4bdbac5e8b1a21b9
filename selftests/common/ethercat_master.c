// SPDX-License-Identifier: GPL-2.0-only
#include <net/ethernet.h>

#include "ethercat_master.h"

#define DATAGRAM_DATA (ETH_HLEN + 12)

struct kci_ecat *ecat;
uint32_t ec_address;
bool (*ec_wire)(uint8_t *frame, size_t size);

static uint8_t frame[ETH_FRAME_LEN];
static unsigned int counter;

void ec_start(void)
{
	ecat = fake_frontend(&kci_ethercat_fieldbus);
	kci_ecat_start(ecat);
	fake_start_closed();
	if (fake.gateway.nodes.by_id[5])
		fake_node_boot(5);
	fake_deeds();
}

static bool pass(size_t size)
{
	if (ec_wire)
		return ec_wire(frame, size);
	kci_ecat_refresh(ecat);
	if (!kci_esc_frame(&ecat->esc, frame, size, fake.now))
		return false;
	fake_run();
	return true;
}

const char *ec_frame(const char *hex)
{
	size_t size = fb_parse(hex, frame + ETH_HLEN, ETH_DATA_LEN);

	memset(frame, 0x01, ETH_HLEN);
	if (!pass(ETH_HLEN + size))
		return "dropped";
	return frame[ETH_ALEN] == 0x03 ? fb_format(frame + ETH_HLEN, size) : "not marked";
}

/* Return: the working counter. */
static unsigned int datagram(enum ec_command command, uint32_t address, uint8_t *data, size_t size)
{
	struct kci_out out = { .data = frame, .room = sizeof(frame), .used = ETH_HLEN };

	kci_out16(&out, 0x1000 | (12 + size));
	kci_out16(&out, command);
	kci_out32(&out, address);
	kci_out32(&out, size);
	kci_out_bytes(&out, data, size);
	kci_out16(&out, 0);
	pass(out.used);
	memcpy(data, frame + DATAGRAM_DATA, size);
	ec_address = kci_get_le(frame + ETH_HLEN + 4, 4);
	return kci_get_le(frame + DATAGRAM_DATA + size, 2);
}

const char *ec(enum ec_command command, uint32_t address, const char *hex)
{
	static char text[3 * ETH_DATA_LEN];
	uint8_t data[ETH_DATA_LEN];
	size_t size = fb_parse(hex, data, sizeof(data));
	unsigned int count = datagram(command, address, data, size);

	snprintf(text, sizeof(text), "%s =%u", fb_format(data, size), count);
	return text;
}

uint32_t ec_get(uint16_t offset, size_t size)
{
	uint8_t data[4] = {};

	datagram(APRD, AT(0, offset), data, size);
	return kci_get_le(data, size);
}

uint32_t ec_request(unsigned int control)
{
	datagram(BWR, AT(0, ESC_AL_CONTROL), (uint8_t[]){ control, 0 }, 2);
	return ec_get(ESC_AL_CODE, 2) << 16 | ec_get(ESC_AL_STATUS, 2);
}

bool ec_pre_op(void)
{
	ec(APWR, AT(0, ESC_SM), "0010 8000 26 00 01 00  8010 8000 22 00 01 00");
	return ec_request(0x12) == ECAT_PRE_OP;
}

bool ec_safe_op(void)
{
	uint16_t outputs = __builtin_bswap16(kci_image_size(&fake.gateway, KCI_OUTPUT));
	uint16_t inputs = __builtin_bswap16(kci_image_size(&fake.gateway, KCI_INPUT));
	char hex[200];

	if (!ec_pre_op())
		return false;
	sprintf(hex, "0011 %04X 64 00 01 00  0018 %04X 20 00 01 00", outputs, inputs);
	ec(APWR, AT(0, ESC_SM_AT(2, 0)), hex);
	sprintf(hex,
		"00000100 %04X 00 07 0011 00 02 01 000000  %04X0100 %04X 00 07 0018 00 01 01 000000",
		outputs, outputs, inputs);
	ec(APWR, AT(0, ESC_FMMU), hex);
	return ec_request(ECAT_SAFE_OP) == ECAT_SAFE_OP;
}

bool ec_op(void)
{
	return ec_safe_op() && ec_request(ECAT_OP) == ECAT_OP;
}

bool ec_post(const char *hex)
{
	uint8_t box[ECAT_MAILBOX_SIZE] = {};

	box[0] = fb_parse(hex, box + ECAT_MAILBOX_HEADER, sizeof(box) - ECAT_MAILBOX_HEADER);
	counter = counter % 7 + 1;
	box[5] = counter << 4 | 3;
	return datagram(APWR, AT(0, 0x1000), box, sizeof(box));
}

const char *ec_fetch(void)
{
	uint8_t box[ECAT_MAILBOX_SIZE] = {};

	if (!datagram(APRD, AT(0, 0x1080), box, sizeof(box)))
		return "empty";
	return fb_format(box + ECAT_MAILBOX_HEADER, box[0]);
}

const char *ec_coe(const char *hex)
{
	return ec_post(hex) ? ec_fetch() : "full";
}
