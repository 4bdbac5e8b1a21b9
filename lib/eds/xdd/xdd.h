/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * XDD and XDC files (CiA 311, versions 1.0 and 1.1).
 *
 * The XML is turned into the sections and keys that an EDS file would have, with the XML's line
 * numbers. From there on there is one loader, so both formats get the same repairs and warnings.
 */
#ifndef KCI_XDD_H
#define KCI_XDD_H

#include "eds/eds.h"

/* What an element may say of an entry, itself or through the elements that it refers to. */
enum xdd_fact {
	XDD_ID,
	XDD_INDEX,
	XDD_NAME,
	XDD_OBJECT_TYPE,
	XDD_TYPE,
	XDD_ACCESS,
	XDD_MAPPING,
	XDD_OBJ_FLAGS,
	XDD_DEFAULT,
	XDD_ACTUAL,
	XDD_LOW,
	XDD_HIGH,
	XDD_CAPACITY,
	XDD_DISABLED,
	XDD_PARAMETER_REF,
	XDD_VALUES_REF,
	XDD_TYPE_REF,
	XDD_FACTS
};

/* Never empty. @text is NULL if the fact is not given. */
struct xdd_text {
	const char *text;
	unsigned int line;
};

enum xdd_kind {
	XDD_DEFINITION, /* a parameter, a template or a data type */
	XDD_OBJECT,
	XDD_SUB_OBJECT, /* follows its object */
};

struct xdd_item {
	struct xdd_text fact[XDD_FACTS];
	enum xdd_kind kind;
	unsigned int line;
	unsigned int ranges;
};

/* The type whose length and kind only its default tells. */
#define XDD_BITSTRING "BITSTRING"

struct xdd {
	struct eds_file *file;
	struct xdd_item *items; /* in the order of the file */
	size_t count;
	unsigned int bitrates; /* a bit for each that supportedBaudRate names */
};

/* parse.c */
int kci_xdd_parse(struct xdd *xdd);

/* device.c. @attributes are Expat's: names and values in turn. */
const char *kci_xdd_attribute(const char **attributes, const char *name);
int kci_xdd_begin_device(struct xdd *xdd);
int kci_xdd_device_element(struct xdd *xdd, const char *name, const char **attributes,
			   unsigned int line);
int kci_xdd_identity(struct xdd *xdd, const char *name, const char *text, unsigned int line);
int kci_xdd_end_device(struct xdd *xdd);

#endif /* KCI_XDD_H */
