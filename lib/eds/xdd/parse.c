// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * From XML to a list of items, with Expat.
 *
 * Tools disagree on namespaces and prefixes, so only local names count. A DOCTYPE is refused:
 * without one no entity can be declared, so none is expanded and no other file is opened.
 */
#include <expat.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "eds/xdd/xdd.h"

/* New releases of Expat prefer 64-bit positions, which old ones lack and our size limit spares. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

#define MAX_DEPTH 64
/* An entry has an element, a parameter, and perhaps an object and a data type of its own. */
#define MAX_ITEMS (4 * CANOPEN_MAX_ENTRIES)

/* What the children of an element are about. */
enum scope {
	SCOPE_OTHER,
	SCOPE_IDENTITY,
	SCOPE_IDENTITY_FIELD,
	SCOPE_OBJECT_LIST,
	SCOPE_OBJECT,
	SCOPE_DEFINITION,
	SCOPE_LABEL,
	SCOPE_VALUES,
	SCOPE_RANGE,
};

struct reader {
	struct xdd *xdd;
	XML_Parser parser;
	unsigned int lines_skipped;
	int err;
	unsigned int depth;
	enum scope scopes[MAX_DEPTH + 1];
	size_t items[MAX_DEPTH + 1]; /* which the element at that depth describes */
	char text[KCO_MAX_NAME + 1];
	size_t text_length;
	bool has_object_list;
	bool is_powerlink;
};

struct named_fact {
	const char *name;
	enum xdd_fact fact;
};

static const struct named_fact entry_attributes[] = {
	{ "name", XDD_NAME },
	{ "objectType", XDD_OBJECT_TYPE },
	{ "dataType", XDD_TYPE },
	{ "accessType", XDD_ACCESS },
	{ "PDOmapping", XDD_MAPPING },
	{ "objFlags", XDD_OBJ_FLAGS },
	{ "defaultValue", XDD_DEFAULT },
	{ "actualValue", XDD_ACTUAL },
	{ "lowLimit", XDD_LOW },
	{ "highLimit", XDD_HIGH },
	{ "uniqueIDRef", XDD_PARAMETER_REF },
	{},
};

static const struct named_fact definition_attributes[] = {
	{ "uniqueID", XDD_ID },
	{ "access", XDD_ACCESS },
	{ "templateIDRef", XDD_PARAMETER_REF },
	{},
};

static const char *const definitions[] = {
	"parameter", "parameterTemplate", "array", "struct", "derived", "enum",
};

/* Children that give one fact in one attribute */
static const struct {
	enum scope scope;
	enum xdd_fact fact;
	const char *element;
	const char *attribute;
} children[] = {
	{ SCOPE_DEFINITION, XDD_DEFAULT, "defaultValue", "value" },
	{ SCOPE_DEFINITION, XDD_ACTUAL, "actualValue", "value" },
	{ SCOPE_DEFINITION, XDD_TYPE_REF, "dataTypeIDRef", "uniqueIDRef" },
	{ SCOPE_DEFINITION, XDD_VALUES_REF, "allowedValues", "templateIDRef" },
	{ SCOPE_RANGE, XDD_LOW, "minValue", "value" },
	{ SCOPE_RANGE, XDD_HIGH, "maxValue", "value" },
};

/* What CANopenEditor adds to a parameter */
static const struct named_fact properties[] = {
	{ "CO_disabled", XDD_DISABLED },
	{ "CO_stringLengthMin", XDD_CAPACITY },
	{},
};

/* The types of IEC 61131-3, as a dataType attribute would name them */
static const struct {
	const char *element;
	const char *type;
} simple_types[] = {
	{ "BOOL", "01" },
	{ "SINT", "02" },
	{ "CHAR", "02" },
	{ "INT", "03" },
	{ "DINT", "04" },
	{ "LINT", "15" },
	{ "USINT", "05" },
	{ "BYTE", "05" },
	{ "UINT", "06" },
	{ "WORD", "06" },
	{ "UDINT", "07" },
	{ "DWORD", "07" },
	{ "ULINT", "1B" },
	{ "LWORD", "1B" },
	{ "REAL", "08" },
	{ "LREAL", "11" },
	{ "STRING", "09" },
	{ "WSTRING", "0B" },
	{ XDD_BITSTRING, XDD_BITSTRING },
};

static unsigned int current_line(const struct reader *reader)
{
	return XML_GetCurrentLineNumber(reader->parser) + reader->lines_skipped;
}

static const char *local_name(const char *name)
{
	const char *colon = strrchr(name, ':');

	return colon ? colon + 1 : name;
}

static struct xdd_item *current_item(const struct reader *reader)
{
	return &reader->xdd->items[reader->items[reader->depth]];
}

/* The first that an element gives counts. @text may be NULL. */
static int set_fact(struct reader *reader, enum xdd_fact fact, const char *text)
{
	struct xdd_text *known = &current_item(reader)->fact[fact];

	if (!text || !*text || known->text)
		return 0;
	known->text = kci_eds_copy(reader->xdd->file, text);
	known->line = current_line(reader);
	return known->text ? 0 : -errno;
}

static int add_item(struct reader *reader, enum xdd_kind kind, const struct named_fact *names,
		    const char **attributes)
{
	struct xdd *xdd = reader->xdd;
	int err = 0;

	if (xdd->count == MAX_ITEMS)
		return kci_fail(E2BIG,
				"too many objects and parameters: the limit is 65,536 entries");
	if (!(xdd->count & (xdd->count - 1))) {
		struct xdd_item *items = reallocarray(xdd->items, 2 * xdd->count ?: 1,
						      sizeof(*items));

		if (!items)
			return kci_no_memory();
		xdd->items = items;
	}
	reader->items[reader->depth] = xdd->count;
	xdd->items[xdd->count++] = (struct xdd_item){ .kind = kind, .line = current_line(reader) };
	for (; !err && names->name; names++)
		err = set_fact(reader, names->fact, kci_xdd_attribute(attributes, names->name));
	return err;
}

static int add_entry(struct reader *reader, enum xdd_kind kind, const char **attributes)
{
	const char *index = kci_xdd_attribute(attributes,
					      kind == XDD_OBJECT ? "index" : "subIndex");
	int err = add_item(reader, kind, entry_attributes, attributes);

	return err ?: set_fact(reader, XDD_INDEX, index);
}

static int read_property(struct reader *reader, const char **attributes)
{
	const char *name = kci_xdd_attribute(attributes, "name");

	for (const struct named_fact *known = properties; name && known->name; known++)
		if (kci_same(name, known->name))
			return set_fact(reader, known->fact,
					kci_xdd_attribute(attributes, "value"));
	return 0;
}

/* An element inside a parameter, a template or a data type. */
static int read_detail(struct reader *reader, enum scope outer, const char *name,
		       const char **attributes)
{
	enum scope *scope = &reader->scopes[reader->depth];

	if (outer == SCOPE_VALUES && kci_same(name, "range")) {
		*scope = SCOPE_RANGE;
		current_item(reader)->ranges++;
	} else if (outer == SCOPE_DEFINITION && kci_same(name, "allowedValues")) {
		*scope = SCOPE_VALUES;
	} else if (outer == SCOPE_DEFINITION && kci_same(name, "label")) {
		*scope = SCOPE_LABEL;
	} else if (outer == SCOPE_DEFINITION && kci_same(name, "property")) {
		return read_property(reader, attributes);
	}
	for (size_t i = 0; i < ARRAY_SIZE(children); i++)
		if (children[i].scope == outer && kci_same(name, children[i].element))
			return set_fact(reader, children[i].fact,
					kci_xdd_attribute(attributes, children[i].attribute));
	for (size_t i = 0; outer == SCOPE_DEFINITION && i < ARRAY_SIZE(simple_types); i++)
		if (kci_same(name, simple_types[i].element))
			return set_fact(reader, XDD_TYPE, simple_types[i].type);
	return 0;
}

/* An element outside any entry or definition. */
static int read_outline(struct reader *reader, const char *name, const char **attributes)
{
	enum scope *scope = &reader->scopes[reader->depth];

	for (size_t i = 0; i < ARRAY_SIZE(definitions); i++)
		if (kci_same(name, definitions[i]))
			*scope = SCOPE_DEFINITION;
	if (kci_same(name, "allowedValuesTemplate"))
		*scope = SCOPE_VALUES;
	if (*scope)
		return add_item(reader, XDD_DEFINITION, definition_attributes, attributes);

	if (kci_same(name, "DeviceIdentity"))
		*scope = SCOPE_IDENTITY;
	else if (kci_same(name, "CANopenObjectList"))
		*scope = SCOPE_OBJECT_LIST;
	reader->has_object_list |= *scope == SCOPE_OBJECT_LIST;
	reader->is_powerlink |= kci_same(name, "ObjectList");
	return kci_xdd_device_element(reader->xdd, name, attributes, current_line(reader));
}

static int read_element(struct reader *reader, const char *name, const char **attributes)
{
	enum scope outer = reader->scopes[reader->depth];

	if (reader->depth == MAX_DEPTH)
		return kci_fail(E2BIG, "elements are nested too deeply: the limit is %d",
				MAX_DEPTH);
	if (!reader->depth && !kci_same(name, "ISO15745ProfileContainer"))
		return kci_fail(EBADMSG, "not a CANopen XDD or XDC file: it is XML with <%.40s>",
				name);
	reader->depth++;
	reader->scopes[reader->depth] = SCOPE_OTHER;
	reader->items[reader->depth] = reader->items[reader->depth - 1];
	reader->text_length = 0;

	if (outer == SCOPE_OBJECT_LIST && kci_same(name, "CANopenObject")) {
		reader->scopes[reader->depth] = SCOPE_OBJECT;
		return add_entry(reader, XDD_OBJECT, attributes);
	}
	if (outer == SCOPE_OBJECT && kci_same(name, "CANopenSubObject"))
		return add_entry(reader, XDD_SUB_OBJECT, attributes);
	if (outer == SCOPE_OBJECT_LIST || outer == SCOPE_OBJECT)
		kci_eds_warn(reader->xdd->file, current_line(reader), "<%.40s> is ignored here",
			     name);
	else if (outer == SCOPE_IDENTITY)
		reader->scopes[reader->depth] = SCOPE_IDENTITY_FIELD;
	else if (outer == SCOPE_OTHER)
		return read_outline(reader, name, attributes);
	else if (outer >= SCOPE_DEFINITION)
		return read_detail(reader, outer, name, attributes);
	return 0;
}

/* Expat may still call a handler or two after this. */
static void stop_if(struct reader *reader, int err)
{
	if (!err)
		return;
	reader->err = kci_eds_fail_at(reader->xdd->file, current_line(reader), err);
	XML_StopParser(reader->parser, XML_FALSE);
}

static void on_start(void *data, const char *name, const char **attributes)
{
	struct reader *reader = data;

	if (!reader->err)
		stop_if(reader, read_element(reader, local_name(name), attributes));
}

static void on_end(void *data, const char *name)
{
	struct reader *reader = data;
	enum scope scope = reader->scopes[reader->depth];

	if (reader->err)
		return;
	reader->text[reader->text_length] = '\0';
	if (scope == SCOPE_LABEL)
		stop_if(reader, set_fact(reader, XDD_NAME, reader->text));
	else if (scope == SCOPE_IDENTITY_FIELD)
		stop_if(reader, kci_xdd_identity(reader->xdd, local_name(name), reader->text,
						 current_line(reader)));
	reader->depth--;
}

/* Only names come as text, and it comes in pieces. */
static void on_text(void *data, const char *text, int length)
{
	struct reader *reader = data;
	size_t room = sizeof(reader->text) - 1 - reader->text_length;
	size_t taken = (size_t)length < room ? (size_t)length : room;

	memcpy(reader->text + reader->text_length, text, taken);
	reader->text_length += taken;
}

static void on_doctype(void *data, const char *name, const char *system_id, const char *public_id,
		       int has_subset)
{
	stop_if(data,
		kci_fail(EBADMSG, "a DOCTYPE is not allowed in an XDD or XDC file; remove it"));
}

/* Expat knows only Unicode and Latin-1. Tools on Windows declare their code page. */
static int on_encoding(void *data, const char *name, XML_Encoding *encoding)
{
	iconv_t converter = iconv_open("UTF-8", name);

	if ((intptr_t)converter == -1)
		return XML_STATUS_ERROR;
	for (size_t byte = 0; byte < ARRAY_SIZE(encoding->map); byte++) {
		char from = (char)byte, to[KCI_UTF8_MAX], *in = &from, *out = to;
		size_t in_left = 1, out_left = sizeof(to);
		const char *character = to;

		encoding->map[byte] = -1;
		if (!iconv(converter, &in, &in_left, &out, &out_left) && out > to)
			encoding->map[byte] = kci_utf8_take(&character, out);
	}
	iconv_close(converter);
	return XML_STATUS_OK;
}

/* The text is UTF-8 by now if it had a mark or was wide, whichever "utf-" it declares. */
static const char *forced_encoding(const struct eds_file *file, const char *text)
{
	char declaration[128];

	snprintf(declaration, sizeof(declaration), "%.*s", (int)strcspn(text, ">"), text);
	for (const char *at = declaration; *at; at++)
		if (kci_after(at, "utf"))
			return "UTF-8";
	return file->unicode ? "UTF-8" : NULL;
}

static int fail_syntax(const struct reader *reader, const char *text, size_t length)
{
	enum XML_Error error = XML_GetErrorCode(reader->parser);
	size_t offset = XML_GetCurrentByteIndex(reader->parser);
	const char *at = text + (offset < length ? offset : length), *cure = "";

	if (error == XML_ERROR_UNKNOWN_ENCODING)
		cure = "; save the file as UTF-8";
	else if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN)
		cure = "; is the file cut short?";
	else if (*at && kci_utf8_take(&at, text + length) == KCI_NOT_UTF8)
		cure = "; save the file as UTF-8, or name its encoding in its first line";
	return kci_fail(error == XML_ERROR_NO_MEMORY ? ENOMEM : EBADMSG, "%s:%u: bad XML: %s%s",
			reader->xdd->file->name, current_line(reader), XML_ErrorString(error),
			cure);
}

static int run_parser(struct reader *reader, const char *text)
{
	XML_Parser parser = reader->parser;
	size_t length = strlen(text);

	XML_SetUserData(parser, reader);
	XML_SetElementHandler(parser, on_start, on_end);
	XML_SetCharacterDataHandler(parser, on_text);
	XML_SetStartDoctypeDeclHandler(parser, on_doctype);
	XML_SetUnknownEncodingHandler(parser, on_encoding, NULL);
	/* In one piece: older versions scan a long token again for each further one. */
	if (XML_Parse(parser, text, length, XML_TRUE) != XML_STATUS_OK)
		return reader->err ?: fail_syntax(reader, text, length);
	if (reader->has_object_list)
		return 0;
	return kci_fail(EBADMSG, "%s: not a CANopen XDD or XDC file: it %s",
			reader->xdd->file->name,
			reader->is_powerlink ? "describes a POWERLINK device" :
					       "has no <CANopenObjectList>");
}

int kci_xdd_parse(struct xdd *xdd)
{
	struct reader reader = { xdd };
	const char *text = xdd->file->text;
	int err;

	/* XML allows nothing before its declaration, but pasting leaves blank lines there. */
	for (; kci_is_blank(*text); text++)
		reader.lines_skipped += *text == '\n';
	reader.parser = XML_ParserCreate(forced_encoding(xdd->file, text));
	if (!reader.parser)
		return kci_no_memory();
	err = run_parser(&reader, text);
	XML_ParserFree(reader.parser);
	return err;
}
