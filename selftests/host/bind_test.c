// SPDX-License-Identifier: GPL-2.0-only
/* What a binding means, and how a bad one is refused, before any hardware is looked at. */
#include <kcanopen.h>

#include "harness.h"
#include "device/bind.h"

#define BINDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

static const char eds[] = "[1017]\nDataType=6\nAccessType=rw\n"
			  "[2000]\nParameterName=Either\nDataType=5\nAccessType=rw\n"
			  "[2001]\nParameterName=Text\nDataType=9\nAccessType=rw\n"
			  "[2002]\nParameterName=Real\nDataType=8\nAccessType=ro\n"
			  "[2003]\nParameterName=Flag\nDataType=1\nAccessType=wo\n"
			  "[2004]\nParameterName=Fixed\nDataType=5\nAccessType=const\n"
			  "[2005]\nParameterName=Rev. 1.2\nDataType=0x1B\nAccessType=ro\n";

/* Return: the checked device, or NULL with kco_error(). */
static struct kco_device *make(const char *profile, const char *const *binds)
{
	struct kco_dict *dict = kco_eds_parse("test", eds, strlen(eds), 0, NULL, NULL);
	struct kco_device *device = profile ? kco_device_new(profile) : kco_device_from_dict(dict);
	int err = 0;

	kco_dict_free(dict);
	for (; *binds && !err; binds++)
		err = kco_device_configure(device, "bind", *binds);
	if (!err && !kco_device_check(device) && !kco_device_check(device))
		return device;
	kco_device_free(device);
	return NULL;
}

static uint64_t default_of(struct kco_device *device, uint16_t index, uint8_t sub)
{
	const struct kco_entry *entry = kco_dict_find(kco_device_dict(device), index, sub);
	uint64_t bits = UINT64_MAX;

	if (entry)
		kco_entry_number(entry, KCO_INITIAL, &bits);
	return bits;
}

TEST(a_target_gives_entry_bit_and_direction)
{
	static const struct {
		const char *profile, *text;
		uint16_t index;
		int sub, bit;
		bool output;
	} rows[] = {
		{ NULL, " Either.7 = gpio: K1 , active-low, safe = 1", 0x2000, 0, 7, true },
		{ NULL, "2000.0=gpio:gpiochip0/3,input,debounce=1.5ms", 0x2000, 0, 0, false },
		{ NULL, "either=hwmon:cpu/temp1", 0x2000, 0, -1, false },
		{ NULL, "0x2000:0=pwm:pwmchip0/1", 0x2000, 0, -1, true },
		{ NULL, "Flag=led:green:status", 0x2003, 0, 0, true },
		{ NULL, "Rev. 1.2=iio:iio:device0/voltage0", 0x2005, 0, -1, false },
		{ NULL, "Rev. 1.2.63=gpio:S1", 0x2005, 0, 63, false },
		{ NULL, "run-led=led:green", 0, 0, -1, true },
		{ "bs4592", "level=iio:adc081c/voltage,scale=2", 0x6401, 1, -1, false },
		{ "burkert", "medium temperature=hwmon:cpu/temp1", 0x2501, 1, -1, false },
		{ "burkert", "Set-point=iio:dac/voltage0", 0x2540, 1, -1, true },
		{ "io", "di64=gpio:S1", 0x6000, 8, 7, false },
		{ "io", "6200:1.0=gpio:K3,active-low,safe=0", 0x6200, 1, 0, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct kco_device *device = make(rows[i].profile, BINDS(rows[i].text));
		const struct kco_binding *binding;

		ASSERT_NE(NULL, device) TH_LOG("%s", kco_error());
		binding = kco_device_binding(device, 0);
		EXPECT_TRUE(binding->index == rows[i].index && binding->sub == rows[i].sub &&
			    binding->bit == rows[i].bit && binding->flags == rows[i].output)
		TH_LOG("%s", rows[i].text);
		EXPECT_EQ(NULL, kco_device_binding(device, 1));
		kco_device_free(device);
	}
}

TEST(a_bad_binding_is_refused_with_its_cure)
{
	static const char *const rows[][4] = {
		{ NULL, "gpio:K1", "is not TARGET=SOURCE" },
		{ NULL, "Flag=K1", "begin the source with gpio:" },
		{ NULL, "Real=iio:adc", "write the source as iio:DEVICE/CHANNEL" },
		{ NULL, "Flag=gpio:K\x1b", "bytes of text" },
		{ NULL, "Flag=gpio:K1,scale=2", "choose from input, output, active-low" },
		{ NULL, "Real=iio:a/b,scale=0,5", "decimals take a point" },
		{ NULL, "Real=iio:a/b,scale=1/0", "is not a number" },
		{ NULL, "Real=iio:a/b,scale=nan", "is not a number" },
		{ NULL, "Real=iio:a/b,scale", "write scale=NUMBER" },
		{ NULL, "Real=iio:a/b,raw=1", "takes no value" },
		{ NULL, "Real=iio:a/b,raw,raw", "given twice" },
		{ NULL, "Real=iio:a/b,period=1us", "is not between 1 ms" },
		{ NULL, "Real=iio:a/b,period=soon", "is not a time" },
		{ NULL, "Real=iio:a/b,safe=1", "is an input: remove the option safe" },
		{ NULL, "Flag=gpio:K1,pull-up,pull-down", "contradicts" },
		{ NULL, "Flag=gpio:K1,safe=2", "use safe=0, safe=1 or safe=hold" },
		{ NULL, "Either=pwm:a/0,safe=256", "from 0 to 255" },
		{ NULL, "Either=gpio:K1,output", "as in Either.0" },
		{ NULL, "Either.0=gpio:K1", "add the option input or output" },
		{ NULL, "Either.8=gpio:K1", "has no bit 8" },
		{ NULL, "Either.1=iio:a/b", "use gpio:" },
		{ NULL, "Real.1=gpio:K1", "bind a bit of an integer" },
		{ NULL, "Real=led:a", "is an input" },
		{ NULL, "Text=iio:a/b", "bind a number" },
		{ NULL, "Fixed=iio:a/b", "a constant" },
		{ NULL, "1017=iio:a/b", "a communication parameter" },
		{ NULL, "run-led=gpio:K1", "use led:" },
		{ NULL, "Real=iio:a/b", "already bound to iio:a/b", "2002=hwmon:a/b" },
		{ NULL, "Flag=gpio:K1", "K1 is already bound to Flag", "Either.0=gpio:K1,output" },
		{ NULL, "Either.0=gpio:K1,output", "the other way", "Either.1=gpio:K2,input" },
		{ "bs4592", "lvl=iio:a/b", "signals are level, run-led, error-led" },
		{ "bs4592", "6401:1=gpio:S1", "is analogue" },
		{ "burkert", "led=pwm:a/0", "use led:" },
		{ "io", "run-led=led:a", "needs channels" },
		{ "io", "do65=gpio:K1", "from do1 to do64" },
		{ "io", "6200:1=gpio:K1", "name 6200:1.0 to 6200:1.7" },
		{ "io", "2000=iio:a/b", "the channels are" },
		{ "io", "ai2=iio:a/b", "ai1 is not bound" },
		{ "io", "ao1=iio:a/b,safe=40000", "from -32768 to 32767" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(NULL, make(rows[i][0], BINDS(rows[i][1], rows[i][3])))
		TH_LOG("%s", rows[i][1]);
		EXPECT_NE(NULL, strstr(kco_error(), rows[i][2])) TH_LOG("%s", kco_error());
	}
}

TEST(a_reading_too_large_for_64_bits_does_not_wrap)
{
	struct kco_device *device = make(NULL, BINDS("2005=iio:a/b"));
	const struct kci_signal *signal = &kci_binding_at(device, 0)->signal;

	EXPECT_EQ(UINT64_MAX - 2047, kci_signal_pack(device, signal, 1e30).data);
	EXPECT_EQ(0, kci_signal_pack(device, signal, -1).data);
	kco_device_free(device);
}

TEST(an_io_module_has_the_objects_and_pdos_of_its_channels_and_a_flawless_eds)
{
	struct kco_device *device = make("io", BINDS("di9=gpio:S1", "ao13=pwm:a/0", "ai1=iio:a/b"));
	struct kco_dict *dict;
	size_t size;
	char *text;
	FILE *out;

	ASSERT_NE(NULL, device) TH_LOG("%s", kco_error());
	EXPECT_EQ(0x000d0191, default_of(device, 0x1000, 0));
	EXPECT_EQ(UINT64_MAX, default_of(device, 0x6200, 0));
	EXPECT_EQ(0x80000200, default_of(device, 0x1400, 1));
	EXPECT_EQ(0x300, default_of(device, 0x1401, 1));
	EXPECT_EQ(0x80000000, default_of(device, 0x1404, 1));
	EXPECT_EQ(0x64110d10, default_of(device, 0x1604, 1));
	EXPECT_EQ(2, default_of(device, 0x1a00, 0));
	EXPECT_EQ(0x60000208, default_of(device, 0x1a00, 2));
	EXPECT_EQ(0x64010110, default_of(device, 0x1a01, 1));
	EXPECT_EQ(0x80000380, default_of(device, 0x1802, 1));

	out = open_memstream(&text, &size);
	ASSERT_EQ(0, kco_eds_write(kco_device_dict(device), out, 0));
	fclose(out);
	dict = kco_eds_parse("io", text, size, KCO_EDS_STRICT, kco_eds_print_warning, NULL);
	ASSERT_NE(NULL, dict);
	EXPECT_EQ(kco_dict_entries(kco_device_dict(device)), kco_dict_entries(dict));
	kco_dict_free(dict);
	free(text);
	kco_device_free(device);
}

TEST(a_safe_value_needs_a_control_value_that_can_hold_it)
{
	struct kco_device *device = kco_device_new("burkert");

	EXPECT_EQ(-EINVAL, kco_device_configure(device, "safe", "Opening"));
	ASSERT_EQ(0, kco_device_configure(device, "safe", "Opening = 300"));
	EXPECT_EQ(-EINVAL, kco_device_check(device));
	ASSERT_EQ(0, kco_device_configure(device, "control", "Opening,UNSIGNED8"));
	EXPECT_EQ(-ERANGE, kco_device_check(device));
	kco_device_free(device);
}

TEST_HARNESS_MAIN
