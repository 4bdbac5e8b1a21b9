// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Numbers as files really have them.
 *
 * What is not a number of CiA 306 but has one sensible reading, such as 80h or 0,5,
 * is rewritten to one. A warning always shows how it was read.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

#define EDS_NUMBER     (KCI_NUMBER_OCTAL | KCI_NUMBER_SUM)
#define LONGEST_REPAIR 64
#define DIGITS	       "0123456789"
#define HEX_DIGITS     DIGITS "abcdefABCDEF"
/* Every integer below it is a double. */
#define EXACT_DOUBLES 0x1p53

/* C0, DEL and, in UTF-8, C1: they would end a line, or command a terminal. */
void kci_eds_blank_controls(char *text)
{
	const char *end = text + strlen(text), *next = text;

	while (next < end) {
		char *at = text + (next - text);

		if (kci_is_control(kci_utf8_take(&next, end)))
			memset(at, ' ', next - at);
	}
}

/* CiA 306 has no quoting, but authors who write a pair mean the text between. */
char *kci_eds_unquote(char *text)
{
	size_t length = strlen(text);

	if (length < 2 || text[0] != '"' || text[length - 1] != '"')
		return text;
	text[length - 1] = '\0';
	return text + 1;
}

/* A name, trimmed. Its quotes are its own unless they are a lone pair around it. */
char *kci_eds_label(char *text)
{
	text = kci_eds_trim(text);
	if (*text == '"' && strchr(text + 1, '"') == strrchr(text, '"'))
		text = kci_eds_trim(kci_eds_unquote(text));
	return text;
}

/* A # with no blank beside it may be part of a number, as in 16#FF. */
static char *find_comment(char *text)
{
	char *at = text;

	for (; *at && *at != ';'; at++)
		if (*at == '#' &&
		    (!at[1] || kci_is_blank(at[1]) || (at > text && kci_is_blank(at[-1]))))
			break;
	return at;
}

/* Cut a comment and quotes from a value that is not text. Returns whether any is left. */
bool kci_eds_strip(struct eds_key *key)
{
	if (!key->line)
		return false;
	*find_comment(key->value) = '\0';
	key->value = kci_eds_trim(kci_eds_unquote(kci_eds_trim(key->value)));
	return *key->value;
}

/* $MY_NODE_ID, NodeID, Node-ID */
static bool means_node_id(const char *term)
{
	char letters[LONGEST_REPAIR];
	size_t length = 0;

	for (; *term; term++)
		if (!strchr("$_- ", *term))
			letters[length++] = *term;
	letters[length] = '\0';
	return kci_same(kci_after(letters, "my") ?: letters, "nodeid");
}

/* 16#FF and 2#1010_0101, as IEC 61131-3 has them. After any other number, # begins a comment. */
static char *repair_based(char *out, const char *term, const char *mark)
{
	char digits[LONGEST_REPAIR] = "", *end;
	unsigned long base = strtoul(term, &end, 10);
	unsigned long long value;
	size_t length = 0;

	if (end != mark || (base != 2 && base != 8 && base != 10 && base != 16))
		return out + sprintf(out, "%.*s", *term == '-' ? 0 : (int)(mark - term), term);
	for (const char *at = mark + 1; *at; at++)
		if (*at != '_')
			digits[length++] = *at;
	errno = 0;
	value = strtoull(digits, &end, base);
	if (errno || *end || kci_hex_digit(*digits) < 0)
		return stpcpy(out, term);
	return out + sprintf(out, base == 10 ? "%llu" : "0x%llX", value);
}

/* Appends at most eight bytes more than @term has. Returns the new end. */
static char *repair_term(char *out, char *term)
{
	size_t length = strlen(term);

	if (means_node_id(term))
		return stpcpy(out, "$NODEID");
	if (strchr(term, '#'))
		return repair_based(out, term, strchr(term, '#'));
	if (length > 1 && kci_lower(term[length - 1]) == 'h' &&
	    strspn(term, HEX_DIGITS " ") == length - 1) {
		out = stpcpy(out, "0x");
		for (size_t i = 0; i < length - 1; i++)
			if (term[i] != ' ')
				*out++ = term[i];
		return stpcpy(out, "");
	}
	/* The suffixes of C */
	while (length && strchr("uUlL", term[length - 1]))
		term[--length] = '\0';
	/* Padded with zeros, and no octal number: 09, 001B */
	if (term[0] == '0' && strspn(term, "01234567") < length) {
		if (strspn(term, DIGITS) == length)
			term += strspn(term, "0");
		else if (strspn(term, HEX_DIGITS) == length && kci_lower(term[1]) != 'b')
			out = stpcpy(out, "0x");
	}
	return stpcpy(out, term);
}

static int repair_integer(unsigned int type, char *text, uint64_t *bits)
{
	char sum[3 * LONGEST_REPAIR], *out = sum, *term;

	while ((term = strsep(&text, "+"))) {
		out = repair_term(out, kci_eds_trim(term));
		if (text)
			*out++ = '+';
	}
	return kci_number_parse(type, sum, EDS_NUMBER, bits);
}

/* In 1,000 and 1.000 the mark may as well divide thousands. */
static bool may_be_thousands(const char *text)
{
	size_t before;

	text += *text == '-' || *text == '+';
	before = strspn(text, DIGITS);
	return before && before <= 3 && *text != '0' && strlen(text) == before + 4 &&
	       strchr(".,", text[before]) && strspn(text + before + 1, DIGITS) == 3;
}

/* 10.0 and 1e3 in an integer */
static int repair_whole(unsigned int type, const char *text, uint64_t *bits)
{
	char whole[KCI_NUMBER_SIZE];
	double value;

	if (may_be_thousands(text) || kci_real_parse(CANOPEN_TYPE_REAL64, text, bits))
		return -EINVAL;
	value = kci_real_value(CANOPEN_TYPE_REAL64, *bits);
	if (!(fabs(value) < EXACT_DOUBLES) || value != (double)(long long)value)
		return -EINVAL;
	snprintf(whole, sizeof(whole), "%lld", (long long)value);
	return kci_number_parse(type, whole, 0, bits);
}

/* 0,5 and 0.5f */
static int repair_real(unsigned int type, char *text, uint64_t *bits)
{
	char *last = text + strlen(text) - 1;
	char *comma = strchr(text, ',');

	if (kci_lower(*last) == 'f')
		*last = '\0';
	if (comma && !may_be_thousands(text))
		*comma = '.';
	return kci_real_parse(type, text, bits);
}

/*
 * A tool that ignores signs writes INTEGER16 -100 as 0xFFFFFF9C or 65436, and UNSIGNED8
 * 255 as -1. But a limit of 65535 or -1 means "as far as it goes", and must not wrap.
 */
static int repair_sign(unsigned int type, const char *text, bool limit, uint64_t *bits)
{
	bool is_signed = kco_type_kind(type) == KCO_KIND_SIGNED;
	size_t size = kco_type_size(type);
	uint64_t wide, extended;

	if (kci_number_parse(*text == '-' ? CANOPEN_TYPE_I64 : CANOPEN_TYPE_U64, text,
			     KCI_NUMBER_OCTAL, &wide))
		return -ERANGE;
	*bits = wide & kci_mask(size);
	extended = kci_sign_extend(wide, size);
	if (is_signed && kci_after(text, "0x") && (wide == extended || wide == (uint32_t)extended))
		return 0;
	if (limit)
		return -ERANGE;
	if (*text == '-')
		return !is_signed && wide == extended && (int64_t)wide < 0 ? 0 : -ERANGE;
	return wide == *bits ? 0 : -ERANGE;
}

static int repair(unsigned int type, const char *text, uint64_t *bits)
{
	char copy[LONGEST_REPAIR];
	int ret;

	if (!*text || strlen(text) >= sizeof(copy))
		return -EINVAL;
	strcpy(copy, text);
	switch (kco_type_kind(type)) {
	case KCO_KIND_REAL:
		return repair_real(type, copy, bits);
	case KCO_KIND_TIME:
		return -EINVAL;
	default:
		ret = repair_integer(type, copy, bits);
		return ret == -EINVAL ? repair_whole(type, text, bits) : ret;
	}
}

/* Returns 0 or KCO_PLUS_NODE_ID; or -errno for the caller to warn of, with kco_error(). */
int kci_eds_number(struct eds_file *file, const struct eds_key *key, unsigned int type, bool limit,
		   uint64_t *bits)
{
	int err = kci_number_parse(type, key->value, EDS_NUMBER, bits);
	char reading[KCI_NUMBER_SIZE];
	int ret = err;

	if (err >= 0)
		return err;
	if (err == -EINVAL)
		ret = repair(type, key->value, bits);
	else if (kci_is_integer(type))
		ret = repair_sign(type, key->value, limit, bits);
	if (ret < 0)
		return kci_number_fail(ret, type, key->value);

	kci_number_format(reading, type, *bits, ret ? KCO_FORMAT_HEX : 0);
	kci_eds_warn(file, key->line, "%.40s \"%.64s\" is not a plain %s; read as %s%s", key->name,
		     key->value, kco_type_name(type), ret ? "$NODEID+" : "", reading);
	return ret;
}

/* A plain number that is no entry's value. Returns whether the key has one. */
bool kci_eds_count(struct eds_file *file, struct eds_key *key, unsigned int type,
		   unsigned int *value)
{
	uint64_t bits;
	int ret;

	if (!kci_eds_strip(key))
		return false;
	ret = kci_eds_number(file, key, type, true, &bits);
	if (!ret) {
		*value = bits;
		return true;
	}
	if (ret > 0)
		kci_number_fail(-EINVAL, type, key->value);
	kci_eds_warn(file, key->line, "%.40s %s; ignored", key->name, kco_error());
	return false;
}
