/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Users' text in the XML that the library writes. */
#ifndef KCI_DICT_XML_H
#define KCI_DICT_XML_H

#include <stdio.h>

/*
 * Print @text as an element's content, or as an attribute's value between double quotes. Control
 * characters, and bytes that XML cannot hold, become \xNN as in kci_escape().
 */
void kci_xml_text(FILE *out, const char *text);
void kci_xml_attribute(FILE *out, const char *text);

#endif /* KCI_DICT_XML_H */
