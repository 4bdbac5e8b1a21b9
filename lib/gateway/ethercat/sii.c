// SPDX-License-Identifier: LGPL-2.1-or-later
/* The SII: what a real slave has in its EEPROM. It is a fixed head, and then categories. */
#include "gateway/ethercat/ethercat.h"

/* In 16-bit words */
enum sii_address {
	SII_CHECKSUM = 0x07,
	SII_MAILBOXES = 0x18,
	SII_SIZE = 0x3e,
};

enum sii_category {
	SII_STRINGS = 10,
	SII_GENERAL = 30,
	SII_FMMUS = 40,
	SII_SYNC_MANAGERS = 41,
	SII_INPUT_PDOS = 50,
	SII_OUTPUT_PDOS = 51,
	SII_END = 0xffff,
};

/* A local interface is named, and bit 8 is clear: software runs the states. */
#define SII_LOCAL_INTERFACE 0x0005
#define SII_PROTOCOL_COE    0x0004
#define SII_VERSION	    1
#define SII_LEAST_SIZE	    2048
#define SII_KILOBIT	    128
#define SII_PDO_FLAGS	    0x0011 /* mandatory and fixed */

enum sii_string {
	SII_NO_STRING,
	SII_PRODUCT_NAME,
	SII_VENDOR_NAME,
};

static uint8_t crc8(const uint8_t *data, size_t size)
{
	uint8_t crc = 0xff;

	while (size--) {
		crc ^= *data++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc << 1 ^ (crc & 0x80 ? 0x07 : 0);
	}
	return crc;
}

static void skip_to(struct kci_out *out, size_t word)
{
	while (out->used < 2 * word)
		kci_out8(out, 0);
}

static size_t category_begin(struct kci_out *out, enum sii_category type)
{
	kci_out16(out, type);
	kci_out16(out, 0);
	return out->used;
}

static void category_end(struct kci_out *out, size_t start)
{
	if (out->used % 2)
		kci_out8(out, 0);
	kci_put_le(out->data + start - 2, 2, (out->used - start) / 2);
}

static void add_category(struct kci_out *out, enum sii_category type, const void *data, size_t size)
{
	size_t start = category_begin(out, type);

	kci_out_bytes(out, data, size);
	category_end(out, start);
}

static void add_head(const struct kci_ecat *ecat, struct kci_out *out)
{
	kci_out16(out, SII_LOCAL_INTERFACE);
	skip_to(out, SII_CHECKSUM);
	kci_out16(out, crc8(out->data, out->used));
	kci_out32(out, ecat->vendor);
	kci_out32(out, ecat->product);
	kci_out32(out, kci_ecat_revision(ecat));
	kci_out32(out, kci_gateway_identity(ecat->frontend.gateway)->serial);
	skip_to(out, SII_MAILBOXES);
	for (enum ecat_sm number = ECAT_SM_REQUESTS; number <= ECAT_SM_REPLIES; number++) {
		kci_out16(out, kci_ecat_sm(ecat, number).start);
		kci_out16(out, kci_ecat_sm(ecat, number).length);
	}
	kci_out16(out, SII_PROTOCOL_COE);
	skip_to(out, SII_SIZE + 1);
	kci_out16(out, SII_VERSION);
}

static void add_strings(const struct kci_ecat *ecat, struct kci_out *out)
{
	const struct kci_identity *identity = kci_gateway_identity(ecat->frontend.gateway);
	const char *const strings[] = { identity->product, identity->vendor };
	size_t start = category_begin(out, SII_STRINGS);

	kci_out8(out, ARRAY_SIZE(strings));
	for (size_t i = 0; i < ARRAY_SIZE(strings); i++) {
		kci_out8(out, strlen(strings[i]));
		kci_out_bytes(out, strings[i], strlen(strings[i]));
	}
	category_end(out, start);
}

static void add_sync_managers(const struct kci_ecat *ecat, struct kci_out *out)
{
	size_t start = category_begin(out, SII_SYNC_MANAGERS);

	for (enum ecat_sm number = 0; number < ESC_SMS; number++) {
		struct kci_ecat_sm sm = kci_ecat_sm(ecat, number);

		kci_out16(out, sm.start);
		kci_out16(out, sm.length);
		kci_out16(out, sm.control);
		kci_out8(out, ESC_SM_ON);
		kci_out8(out, number + 1);
	}
	category_end(out, start);
}

static void add_pdos(const struct kci_ecat *ecat, enum kci_direction direction, struct kci_out *out)
{
	bool input = direction == KCI_INPUT;
	size_t start = category_begin(out, input ? SII_INPUT_PDOS : SII_OUTPUT_PDOS);
	struct kci_ecat_pdo pdo;

	for (unsigned int n = 0; n < kci_ecat_pdos(ecat, direction); n++) {
		kci_ecat_pdo(ecat, direction, n, &pdo);
		kci_out16(out, pdo.index);
		kci_out8(out, pdo.count);
		kci_out16(out, input ? ECAT_SM_INPUTS : ECAT_SM_OUTPUTS);
		kci_out8(out, SII_NO_STRING);
		kci_out16(out, SII_PDO_FLAGS);
		for (unsigned int i = 0; i < pdo.count; i++) {
			const struct kci_ecat_pdo_entry *entry = &pdo.entries[i];

			kci_out16(out, entry->index);
			kci_out8(out, entry->sub);
			kci_out8(out, SII_NO_STRING);
			kci_out8(out, entry->value ? kci_ecat_type(entry->value) : 0);
			kci_out8(out, 8 * entry->size);
			kci_out16(out, 0);
		}
	}
	category_end(out, start);
}

/* An entry takes a byte of the image at least, and eight here, as a PDO does. */
_Static_assert(KCI_DIRECTIONS * 8 * (KCI_MAX_IMAGE + ECAT_MAX_PDOS) + 1024 <= ECAT_MAX_SII,
	       "the SII has room for the largest image");

size_t kci_ecat_make_sii(const struct kci_ecat *ecat, uint8_t sii[ECAT_MAX_SII])
{
	static const uint8_t general[32] = {
		[0] = SII_VENDOR_NAME,	/* group */
		[2] = SII_PRODUCT_NAME, /* type */
		[3] = SII_PRODUCT_NAME, /* name */
		[5] = 0x23,		/* CoE has SDO, SDO information and complete access */
		[16] = 0x01,		/* one Ethernet port */
	};
	/* Outputs, inputs, the mailbox's state, unused */
	static const uint8_t fmmus[ESC_FMMUS] = { 1, 2, 3, 0 };
	struct kci_out out = { .data = sii, .room = ECAT_MAX_SII };
	size_t size = SII_LEAST_SIZE;

	add_head(ecat, &out);
	add_strings(ecat, &out);
	add_category(&out, SII_GENERAL, general, sizeof(general));
	add_category(&out, SII_FMMUS, fmmus, sizeof(fmmus));
	add_sync_managers(ecat, &out);
	add_pdos(ecat, KCI_INPUT, &out);
	add_pdos(ecat, KCI_OUTPUT, &out);
	kci_out16(&out, SII_END);

	while (size < out.used)
		size *= 2;
	memset(sii + out.used, 0xff, size - out.used);
	kci_put_le(sii + 2 * SII_SIZE, 2, size / SII_KILOBIT - 1);
	return size;
}
