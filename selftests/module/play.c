// SPDX-License-Identifier: GPL-2.0-only
/* The scripts of devices.h. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#include "devices_fixture.h"

/* A frame that a node sends of its own accord is there well within this. */
#define SILENCE_MS 30

struct access {
	uint16_t index;
	uint8_t sub;
	uint64_t number;
	uint8_t data[256];
	size_t size;
	uint32_t abort;
};

static struct access parse(const char *text)
{
	struct access a = {};
	char *at, *end;

	a.index = strtoul(text, &at, 16);
	a.sub = strtoul(at + 1, &at, 16);
	at += strspn(at, " ");
	end = strchrnul(at, '!');
	if (*end)
		a.abort = strtoul(end + 1, NULL, 16);
	if (*at == '\'') {
		a.size = end - at - 1 - !!*end;
		memcpy(a.data, at + 1, a.size);
	} else {
		a.number = strtoull(at, &end, 16);
		a.size = (end - at) / 2;
		kci_put_le(a.data, a.size, a.number);
	}
	return a;
}

static bool outcome_is(uint32_t got, uint32_t expected)
{
	return got == expected || complain("the abort code is %08X", got);
}

static bool do_write(const char *text)
{
	struct access a = parse(text);

	return outcome_is(sdo_write(devices.bus, devices.id, a.index, a.sub, a.data, a.size),
			  a.abort);
}

static bool do_read(const char *text)
{
	struct access a = parse(text);
	uint8_t got[sizeof(a.data)] = {};
	size_t size = sizeof(got) - 1;

	if (!outcome_is(sdo_read(devices.bus, devices.id, a.index, a.sub, got, &size), a.abort))
		return false;
	return a.abort || (size == a.size && !memcmp(got, a.data, size)) ||
	       complain("got %zu bytes: %llX", size, (unsigned long long)kci_get_le(got, 8));
}

static bool do_set(const char *text)
{
	struct access a = parse(text);

	return !kco_node_set_bytes(devices.node, a.index, a.sub, a.data, a.size) ||
	       complain("%s", kco_error());
}

static bool do_get(const char *text)
{
	struct access a = parse(text);

	return AWAIT(fixture_get(devices.node, a.index, a.sub) == (int64_t)a.number) ||
	       complain("got %llX", (long long)fixture_get(devices.node, a.index, a.sub));
}

static bool do_send(const char *text)
{
	return bus_send(devices.bus, "%s", text);
}

static bool do_expect(const char *text)
{
	return bus_expect(devices.bus, "%s", text);
}

static bool do_await(const char *text)
{
	return bus_await(devices.bus, "%s", text);
}

static bool do_none(const char *text)
{
	return bus_silent(devices.bus, text, SILENCE_MS);
}

static bool do_drain(const char *text)
{
	bus_drain(devices.bus);
	return true;
}

static bool do_id(const char *text)
{
	devices.id = strtol(text, NULL, 10);
	return true;
}

static bool run(const char *text)
{
	static const struct {
		const char *name;
		bool (*run)(const char *text);
	} statements[] = {
		{ ">", do_send },      { "<", do_expect }, { "<<", do_await }, { "none", do_none },
		{ "drain", do_drain }, { "id", do_id },	   { "w", do_write },  { "r", do_read },
		{ "set", do_set },     { "get", do_get },
	};
	size_t length = strcspn(text, " ");

	for (size_t i = 0; i < ARRAY_SIZE(statements); i++)
		if (strlen(statements[i].name) == length &&
		    !strncmp(text, statements[i].name, length))
			return statements[i].run(text + length + !!text[length]);
	return !*text;
}

bool play(const char *format, ...)
{
	char script[2048], *rest = script, *text;
	va_list args;

	va_start(args, format);
	if (vsnprintf(script, sizeof(script), format, args) >= (int)sizeof(script))
		abort();
	va_end(args);
	while ((text = strsep(&rest, ";")))
		if (!run(text + strspn(text, " ")))
			return complain("failed: %s", text);
	return true;
}
