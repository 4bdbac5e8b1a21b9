// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Commands and outputs, which must never come back from a file by themselves.
 *
 * The access type cannot tell: some vendors mark their parameters rww, and others their
 * controlword rw. So the device profiles' own objects are known by their indices.
 */
#include "dict/layout.h"

#define PROFILE_NONE  0
#define PROFILE_COMM  301 /* what some files have for "none" */
#define PROFILE_IO    401
#define PROFILE_DRIVE 402

/* A device has up to eight logical ones, such as axes. The last object of each is its type. */
#define LOGICAL_DEVICES	    8
#define LOGICAL_DEVICE_SIZE 0x800

#define ANY_SUB (-1)

/* Drives have outputs too, so a row holds for both profiles unless it names one. */
static const struct {
	uint16_t first;
	uint16_t last;
	int sub;
	uint16_t except; /* the profile in which these indices are parameters */
} commands[] = {
	{ 0x6040, 0x6040, ANY_SUB },		    /* controlword */
	{ 0x6042, 0x6042, ANY_SUB },		    /* vl target velocity */
	{ 0x6071, 0x6071, ANY_SUB, PROFILE_IO },    /* target torque */
	{ 0x607a, 0x607a, ANY_SUB },		    /* target position */
	{ 0x60b0, 0x60b2, ANY_SUB },		    /* position, velocity and torque offset */
	{ 0x60c1, 0x60c1, ANY_SUB },		    /* interpolation data */
	{ 0x60fe, 0x60fe, 1 },			    /* digital outputs, but not their mask */
	{ 0x60ff, 0x60ff, ANY_SUB },		    /* target velocity */
	{ 0x6200, 0x6200, ANY_SUB },		    /* digital outputs, 8 bits each */
	{ 0x6220, 0x6227, ANY_SUB },		    /* single bits */
	{ 0x6300, 0x6300, ANY_SUB },		    /* 16 bits */
	{ 0x6320, 0x6320, ANY_SUB },		    /* 32 bits */
	{ 0x6410, 0x6410, ANY_SUB, PROFILE_DRIVE }, /* analogue outputs, 8 bits */
	{ 0x6411, 0x6414, ANY_SUB },		    /* the wider ones */
};

static uint16_t profile_of(const struct kco_dict *dict, unsigned int device)
{
	uint16_t last = CO_OD_PROFILE + (device + 1) * LOGICAL_DEVICE_SIZE - 1;

	return kci_dict_initial(dict, last, 0) ?: kci_dict_initial(dict, CO_OD_DEVICE_TYPE, 0);
}

bool kco_dict_is_transient(const struct kco_dict *dict, const struct kco_entry *entry)
{
	unsigned int device = (entry->index - CO_OD_PROFILE) / LOGICAL_DEVICE_SIZE;
	uint16_t index = entry->index - device * LOGICAL_DEVICE_SIZE;
	uint16_t profile;

	if (entry->flags & CANOPEN_ENTRY_TRANSIENT)
		return true;
	if (entry->index < CO_OD_PROFILE || device >= LOGICAL_DEVICES)
		return false;

	/* Other profiles give the indices other meanings: an encoder's 0x6200 is a timer. */
	profile = profile_of(dict, device);
	if (profile != PROFILE_NONE && profile != PROFILE_COMM && profile != PROFILE_IO &&
	    profile != PROFILE_DRIVE)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (index >= commands[i].first && index <= commands[i].last)
			return (commands[i].sub == ANY_SUB || commands[i].sub == entry->sub) &&
			       (!commands[i].except || commands[i].except != profile);
	return false;
}
