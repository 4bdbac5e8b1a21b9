// SPDX-License-Identifier: LGPL-2.1-or-later
/* The text of a binding: TARGET=SOURCE:PLACE[,OPTION[=VALUE]]... */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "device/bind_internal.h"
#include "dict/number.h"
#include "dict/text.h"

#define GPIO   (1U << KCI_SOURCE_GPIO)
#define IIO    (1U << KCI_SOURCE_IIO)
#define HWMON  (1U << KCI_SOURCE_HWMON)
#define PWM    (1U << KCI_SOURCE_PWM)
#define LED    (1U << KCI_SOURCE_LED)
#define SYSFS  (IIO | HWMON | PWM | LED)
#define EITHER (GPIO | IIO | HWMON)

#define MAX_TIME_NS	 3600e9
#define MAX_LINE_TIME_NS 60e9

static const struct {
	const char *name;
	const char *place;
	bool has_slash;
} sources[KCI_SOURCES] = {
	[KCI_SOURCE_GPIO] = { "gpio", "LINE or gpio:CHIP/OFFSET" },
	[KCI_SOURCE_IIO] = { "iio", "DEVICE/CHANNEL", true },
	[KCI_SOURCE_HWMON] = { "hwmon", "DEVICE/CHANNEL", true },
	[KCI_SOURCE_PWM] = { "pwm", "CHIP/NUMBER", true },
	[KCI_SOURCE_LED] = { "led", "NAME" },
};

/* Each option has the sources whose inputs take it, and those whose outputs do. */
static const struct {
	const char *name;
	const char *argument;
	unsigned int inputs;
	unsigned int outputs;
} options[KCI_BIND_OPTIONS] = {
	[KCI_BIND_INPUT] = { "input", NULL, EITHER, 0 },
	[KCI_BIND_OUTPUT] = { "output", NULL, 0, GPIO | SYSFS },
	[KCI_BIND_ACTIVE_LOW] = { "active-low", NULL, GPIO, GPIO | PWM },
	[KCI_BIND_PULL_UP] = { "pull-up", NULL, GPIO, GPIO },
	[KCI_BIND_PULL_DOWN] = { "pull-down", NULL, GPIO, GPIO },
	[KCI_BIND_OPEN_DRAIN] = { "open-drain", NULL, 0, GPIO },
	[KCI_BIND_OPEN_SOURCE] = { "open-source", NULL, 0, GPIO },
	[KCI_BIND_DEBOUNCE] = { "debounce", "TIME", GPIO, 0 },
	[KCI_BIND_SAFE] = { "safe", "NUMBER", 0, GPIO | SYSFS },
	[KCI_BIND_SCALE] = { "scale", "NUMBER", SYSFS, SYSFS },
	[KCI_BIND_OFFSET] = { "offset", "NUMBER", SYSFS, SYSFS },
	[KCI_BIND_RAW] = { "raw", NULL, IIO, IIO | LED },
	[KCI_BIND_PERIOD] = { "period", "TIME", EITHER, PWM },
	[KCI_BIND_TIMEOUT] = { "timeout", "TIME", SYSFS, SYSFS },
};

void kci_list_word(char *list, size_t size, const char *word)
{
	size_t used = strlen(list);

	snprintf(list + used, size - used, "%s%s", used ? ", " : "", word);
}

/* Return: the text up to the next @separator, without the blanks around it; or NULL. */
static char *next_field(char **rest, const char *separator)
{
	char *field = strsep(rest, separator), *end;

	if (!field)
		return NULL;
	field += kci_skip_blanks(field) - field;
	for (end = field + strlen(field); end > field && kci_is_blank(end[-1]); end--)
		end[-1] = '\0';
	return field;
}

bool kci_read_real(const char *text, double *number)
{
	uint64_t bits;

	/* For an entry 0x would give a real's bits, which nobody means here. */
	if (kci_after(text, "0x")) {
		if (kci_number_parse(CANOPEN_TYPE_U64, text, 0, &bits))
			return false;
		*number = bits;
		return true;
	}
	if (kci_real_parse(CANOPEN_TYPE_REAL64, text, &bits))
		return false;
	*number = kci_real_value(CANOPEN_TYPE_REAL64, bits);
	return isfinite(*number);
}

/* A fraction spares the user from working out 255/3300. */
static int parse_real(const char *text, double *number)
{
	char copy[KCI_MAX_BINDING + 1], *rest = strcpy(copy, text);
	double divisor = 1;

	if (!kci_read_real(next_field(&rest, "/"), number) ||
	    (rest && !kci_read_real(kci_skip_blanks(rest), &divisor)) ||
	    !isfinite(*number / divisor))
		return kci_fail(EINVAL, "'%s' is not a number such as 2, -0.5 or 255/3300", text);
	*number /= divisor;
	return 0;
}

static int parse_time(const char *text, double least_ns, double most_ns, uint64_t *ns)
{
	static const struct {
		const char *name;
		double ns;
	} units[] = { { "", 1e6 }, { "s", 1e9 }, { "ms", 1e6 }, { "us", 1e3 }, { "ns", 1 } };
	char digits[KCI_MAX_BINDING + 1];
	int length = strspn(text, "0123456789.");
	double number;

	snprintf(digits, sizeof(digits), "%.*s", length, text);
	for (size_t i = 0; i < ARRAY_SIZE(units) && kci_read_real(digits, &number); i++) {
		if (strcmp(kci_skip_blanks(text + length), units[i].name))
			continue;
		number = round(number * units[i].ns);
		if (number < least_ns || number > most_ns)
			return kci_fail(ERANGE, "%s is not between %g ms and %g s", text,
					least_ns / 1e6, most_ns / 1e9);
		*ns = number;
		return 0;
	}
	return kci_fail(EINVAL, "'%s' is not a time such as 100ms, 50us or 2s", text);
}

static int parse_value(struct kci_binding *binding, enum kci_bind_option option, const char *value)
{
	switch (option) {
	case KCI_BIND_DEBOUNCE:
		return parse_time(value, 0, MAX_LINE_TIME_NS, &binding->debounce_ns);
	case KCI_BIND_PERIOD:
		return parse_time(value, binding->source == KCI_SOURCE_PWM ? 1 : KCI_NS_PER_MS,
				  binding->source == KCI_SOURCE_GPIO ? MAX_LINE_TIME_NS :
								       MAX_TIME_NS,
				  &binding->period_ns);
	case KCI_BIND_TIMEOUT:
		return parse_time(value, KCI_NS_PER_MS, MAX_TIME_NS, &binding->timeout_ns);
	case KCI_BIND_SAFE:
		binding->safe = NAN;
		return kci_same(value, "hold") ? 0 : parse_real(value, &binding->safe);
	case KCI_BIND_SCALE:
		return parse_real(value, &binding->scale);
	case KCI_BIND_OFFSET:
		return parse_real(value, &binding->offset);
	default:
		return 0;
	}
}

/* Return: the enum kci_bind_option, or -EINVAL. */
static int find_option(enum kci_source source, const char *name)
{
	char known[160] = "";

	for (int option = 0; option < KCI_BIND_OPTIONS; option++) {
		if (!((options[option].inputs | options[option].outputs) & 1U << source))
			continue;
		if (kci_same(name, options[option].name))
			return option;
		kci_list_word(known, sizeof(known), options[option].name);
	}
	return kci_fail(EINVAL, "%s: has no option '%s'%s: choose from %s", sources[source].name,
			name, kci_is_digit(*name) ? " (decimals take a point)" : "", known);
}

static int parse_option(struct kci_binding *binding, char *rest)
{
	const char *name = next_field(&rest, "=");
	int option = find_option(binding->source, name);

	if (option < 0)
		return option;
	if (kci_binding_has(binding, option))
		return kci_fail(EINVAL, "%s is given twice: remove one", name);
	if (rest && !options[option].argument)
		return kci_fail(EINVAL, "%s takes no value: remove '=%s'", name, rest);
	if (!rest && options[option].argument)
		return kci_fail(EINVAL, "%s needs a value: write %s=%s", name, name,
				options[option].argument);
	binding->given |= 1U << option;
	return rest ? parse_value(binding, option, kci_skip_blanks(rest)) : 0;
}

static int parse_source(struct kci_binding *binding, char *rest)
{
	const char *name = next_field(&rest, ":"), *slash;
	enum kci_source source = 0;

	while (source < KCI_SOURCES && !kci_same(name, sources[source].name))
		source++;
	if (source == KCI_SOURCES || !rest)
		return kci_fail(EINVAL, "begin the source with gpio:, iio:, hwmon:, pwm: or led:");
	binding->source = source;
	strcpy(binding->place, kci_skip_blanks(rest));
	slash = strrchr(binding->place, '/');
	if (!*binding->place ||
	    (sources[source].has_slash && (!slash || slash == binding->place || !slash[1])))
		return kci_fail(EINVAL, "write the source as %s:%s", name, sources[source].place);
	if (source == KCI_SOURCE_GPIO && strlen(binding->place) >= CANOPEN_LINE_NAME_SIZE)
		return kci_fail(EINVAL, "a line's name has at most %d bytes: use CHIP/OFFSET",
				CANOPEN_LINE_NAME_SIZE - 1);
	return 0;
}

static int refuse_both(const struct kci_binding *binding, enum kci_bind_option one,
		       enum kci_bind_option other)
{
	if (kci_binding_has(binding, one) && kci_binding_has(binding, other))
		return kci_fail(EINVAL, "%s contradicts %s: remove one", options[one].name,
				options[other].name);
	return 0;
}

static int parse_right_side(struct kci_binding *binding, char *rest)
{
	int err = parse_source(binding, next_field(&rest, ","));

	while (rest && !err)
		err = parse_option(binding, next_field(&rest, ","));
	if (!err)
		err = refuse_both(binding, KCI_BIND_INPUT, KCI_BIND_OUTPUT);
	if (!err)
		err = refuse_both(binding, KCI_BIND_PULL_UP, KCI_BIND_PULL_DOWN);
	if (!err)
		err = refuse_both(binding, KCI_BIND_OPEN_DRAIN, KCI_BIND_OPEN_SOURCE);
	return err;
}

int kci_binding_parse(struct kci_binding *binding, const char *text)
{
	char copy[KCI_MAX_BINDING + 1], *rest = copy;
	size_t length = strlen(text);
	int err;

	*binding = (struct kci_binding){ .scale = 1 };
	if (length > KCI_MAX_BINDING || kci_escape(NULL, 0, text, length) != length)
		return kci_fail(EINVAL, "'%.40s' is not a line of up to %d bytes of text", text,
				KCI_MAX_BINDING);
	strcpy(copy, text);
	strcpy(binding->target, next_field(&rest, "="));
	if (!rest || !*binding->target)
		return kci_fail(EINVAL, "'%s' is not TARGET=SOURCE, such as 6200:1.0=gpio:K1",
				text);
	strcpy(binding->text, kci_skip_blanks(rest));
	err = parse_right_side(binding, rest);
	return err ? kci_fail(err, "%s: %s", text, kco_error()) : 0;
}

int kci_binding_check_options(const struct kci_binding *binding)
{
	bool output = kci_binding_is_output(binding);

	if (binding->signal.flags & (KCI_SIGNAL_COLOUR | KCI_SIGNAL_TRIGGER) &&
	    binding->given & ~(1U << KCI_BIND_TIMEOUT))
		return kci_fail(EINVAL, "%s takes no option but timeout: remove the others",
				binding->target);
	for (int option = 0; option < KCI_BIND_OPTIONS; option++) {
		unsigned int takers = output ? options[option].outputs : options[option].inputs;

		if (kci_binding_has(binding, option) && !(takers & 1U << binding->source))
			return kci_fail(EINVAL, "%s is an %s: remove the option %s",
					binding->target, output ? "output" : "input",
					options[option].name);
	}
	return 0;
}
