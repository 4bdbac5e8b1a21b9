// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include "command.h"
#include "stream.h"

#define NS_PER_US 1000
#define NS_PER_S  (1000 * NS_PER_MS)

static uint32_t wanted, duration_ms;
static uint64_t printed, deadline_ns;

static bool is_full(void)
{
	return wanted && printed >= wanted;
}

/* Return: a moment of CLOCK_MONOTONIC as local time, in the form of ISO 8601. */
static const char *time_text(uint64_t time_ns, bool with_date)
{
	char moment[32], zone[8];
	struct timespec wall;
	struct tm parts;

	clock_gettime(CLOCK_REALTIME, &wall);
	time_ns += wall.tv_sec * NS_PER_S + wall.tv_nsec - now_ns();
	wall.tv_sec = time_ns / NS_PER_S;
	localtime_r(&wall.tv_sec, &parts);
	strftime(moment, sizeof(moment), with_date ? "%FT%T" : "%T", &parts);
	strftime(zone, sizeof(zone), "%z", &parts);
	return pool_printf("%s.%06u%s", moment, (unsigned int)(time_ns % NS_PER_S / NS_PER_US),
			   with_date ? pool_printf("%.3s:%s", zone, zone + 3) : "");
}

struct line line_begin(const char *event, uint64_t time_ns)
{
	const char *moment = time_text(time_ns, option(OPT_JSON));
	struct line line = { pool_printf("%s %-9s", moment, event), json_new_object() };

	json_put_text(line.object, "time", moment);
	json_put_number(line.object, "monotonic_ns", time_ns);
	json_put_text(line.object, "event", event);
	return line;
}

void line_say(struct line *line, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	line->words = pool_join(line->words, " ", pool_vprintf(format, ap));
	va_end(ap);
}

void line_add_pdo(struct line *line, const struct pdo *pdo)
{
	line_say(line, "%u %s", pdo->number, pdo_can_id_text(pdo));
	json_put_number(line->object, "pdo", pdo->number);
	json_put_number(line->object, "can_id", pdo->can_id);
}

void line_add_values(struct line *line, const struct value *values, size_t count)
{
	struct json_object *array = json_put(line->object, "values", json_new_array());

	for (size_t i = 0; i < count; i++) {
		line_say(line, "%s = %s%s", value_label(&values[i]),
			 value_text(&values[i], value_base(&values[i])), i + 1 < count ? "," : "");
		put_value(json_put(array, NULL, json_new_object()), &values[i]);
	}
}

void line_add_frame(struct line *line, struct device *device, const struct pdo *pdo,
		    const uint8_t *data, size_t size)
{
	struct value values[CO_PDO_BITS];

	line_add_pdo(line, pdo);
	line_say(line, "[%s]", hex_bytes(data, size));
	json_put_text(line->object, "data", hex_bytes(data, size));
	line_add_values(line, values, pdo_decode(device, pdo, data, size, values));
}

void line_gap(struct line *line, uint32_t lost)
{
	line_say(line, "%u lost, because they came faster than they were printed", lost);
	json_put_number(line->object, "lost", lost);
}

static void line_print(struct line *line)
{
	if (option(OPT_JSON))
		json_print_line(json_object_get(line->object));
	else
		puts(line->words);
}

void line_end(struct line *line)
{
	if (!is_full()) {
		line_print(line);
		printed++;
	}
	json_object_put(line->object);
}

void stream_prepare(void)
{
	wanted = option_number(OPT_COUNT, 1, UINT32_MAX, 0);
	duration_ms = option_number(OPT_DURATION, 1, INT_MAX, 0);
}

void stream_begin(struct line *line)
{
	line_end(line);
	printed = 0;
	deadline_ns = now_ns() + duration_ms * NS_PER_MS;
}

bool stream_wait(int fd)
{
	struct pollfd ready = { .fd = fd, .events = POLLIN };

	flush_output();
	while (!is_full()) {
		int64_t left_ns = deadline_ns - now_ns();
		int count;

		if (duration_ms && left_ns <= 0) {
			if (wanted)
				die("only %u of %u events came within %u ms", (unsigned int)printed,
				    wanted, duration_ms);
			break;
		}
		count = poll(&ready, 1, duration_ms ? (int)((left_ns - 1) / NS_PER_MS + 1) : -1);
		if (count > 0)
			return true;
		if (count < 0 && errno != EINTR)
			die("cannot wait for events: %s", strerror(errno));
	}
	return false;
}
