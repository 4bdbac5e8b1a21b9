// SPDX-License-Identifier: LGPL-2.1-or-later
#include "dict/text.h"
#include "dict/xml.h"
#include "internal.h"

/* After kci_escape(), U+FFFE and U+FFFF are the only characters left that XML cannot hold. */
static const char *replacement(uint32_t code, bool quoted)
{
	switch (code) {
	case '&':
		return "&amp;";
	case '<':
		return "&lt;";
	case '>':
		return "&gt;";
	case '"':
		return quoted ? "&quot;" : NULL;
	case 0xfffe:
		return "\\xEF\\xBF\\xBE";
	case 0xffff:
		return "\\xEF\\xBF\\xBF";
	default:
		return NULL;
	}
}

static void print_escaped(FILE *out, const char *text, bool quoted)
{
	const char *end = text + strlen(text);

	while (text < end) {
		char clean[KCI_UTF8_MAX * sizeof("\\xNN")];
		const char *start = text;
		const char *xml = replacement(kci_utf8_take(&text, end), quoted);

		if (!xml)
			kci_escape(clean, sizeof(clean), start, text - start);
		fputs(xml ? xml : clean, out);
	}
}

void kci_xml_text(FILE *out, const char *text)
{
	print_escaped(out, text, false);
}

void kci_xml_attribute(FILE *out, const char *text)
{
	print_escaped(out, text, true);
}
