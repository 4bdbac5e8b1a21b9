// SPDX-License-Identifier: GPL-2.0-only
/*
 * A made-up board with analogue hardware. Unbinding the platform device analogtest takes it away.
 *
 *	IIO "testadc"		in_voltage0 to 2 at 0.5 mV a step, in_temp with an offset,
 *				out_voltage0 of 12 bits at 2 mV a step
 *	IIO "twin", twice	the same channels
 *	hwmon "testmon"		temp1, labelled "Board", and pwm1
 *	PWM			two channels
 *	LEDs			analogtest:white with 10 steps, analogtest:rgb in the order green,
 *				red, blue
 *
 * The module's parameters are the world outside, and outlast the device.
 */
#include <linux/hwmon.h>
#include <linux/iio/iio.h>
#include <linux/led-class-multicolor.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/sched/signal.h>
#include <linux/version.h>

#define ANALOGTEST_DAC_MAX 4095
#define ANALOGTEST_PWMS	   2

#define ANALOGTEST_PARAM(name, text)   \
	static int name;               \
	module_param(name, int, 0644); \
	MODULE_PARM_DESC(name, text)

ANALOGTEST_PARAM(adc0, "What in_voltage0 measures");
ANALOGTEST_PARAM(adc1, "What in_voltage1 measures");
ANALOGTEST_PARAM(adc2, "What in_voltage2 measures");
ANALOGTEST_PARAM(temp, "What in_temp and temp1 measure");
ANALOGTEST_PARAM(temp_fault, "1: temp1 has lost its sensor");
ANALOGTEST_PARAM(fail, "Bit n: in_voltageN fails. Bit 4: out_voltage0 does");
ANALOGTEST_PARAM(hang, "Likewise: the driver does not return");
ANALOGTEST_PARAM(hanging, "How many calls hang");
ANALOGTEST_PARAM(dac, "What out_voltage0 gives");
ANALOGTEST_PARAM(fan, "What pwm1 gives");
ANALOGTEST_PARAM(duty, "Of PWM 0 in ns, or -1 while it is disabled");
ANALOGTEST_PARAM(period, "Of PWM 0 in ns");
ANALOGTEST_PARAM(white, "The white LED's brightness");
ANALOGTEST_PARAM(colour, "What the colour LED shows, as 0xBBGGRR");
ANALOGTEST_PARAM(moves, "How often an output was set");

#define ANALOGTEST_DAC_BIT 4

static struct platform_device *analogtest_device;

static int analogtest_access(unsigned int bit)
{
	if (READ_ONCE(hang) & BIT(bit)) {
		hanging++;
		while (READ_ONCE(hang) & BIT(bit) && !fatal_signal_pending(current))
			schedule_timeout_killable(msecs_to_jiffies(5));
		hanging--;
	}
	return READ_ONCE(fail) & BIT(bit) ? -EIO : 0;
}

static int analogtest_iio_read(struct iio_dev *iio, const struct iio_chan_spec *channel, int *whole,
			       int *micro, long what)
{
	static const int *const inputs[] = { &adc0, &adc1, &adc2 };
	int err;

	if (what == IIO_CHAN_INFO_SCALE) {
		*whole = channel->type == IIO_TEMP ? 10 : channel->output ? 2 : 0;
		*micro = *whole ? 0 : 500000;
		return IIO_VAL_INT_PLUS_MICRO;
	}
	if (what == IIO_CHAN_INFO_OFFSET) {
		*whole = -100;
	} else if (channel->type == IIO_TEMP || channel->output) {
		*whole = channel->output ? dac : temp;
	} else {
		/* The sample is taken first, so that what comes late is old. */
		*whole = READ_ONCE(*inputs[channel->channel]);
		err = analogtest_access(channel->channel);
		if (err)
			return err;
	}
	return IIO_VAL_INT;
}

static int analogtest_iio_write(struct iio_dev *iio, const struct iio_chan_spec *channel, int whole,
				int micro, long what)
{
	int err;

	if (what != IIO_CHAN_INFO_RAW || !channel->output || whole < 0 ||
	    whole > ANALOGTEST_DAC_MAX)
		return -EINVAL;
	err = analogtest_access(ANALOGTEST_DAC_BIT);
	if (err)
		return err;
	dac = whole;
	moves++;
	return 0;
}

#define ANALOGTEST_VOLTAGE(number, is_output)                                                  \
	{                                                                                      \
		.type = IIO_VOLTAGE, .indexed = 1, .channel = (number), .output = (is_output), \
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),                                  \
		.info_mask_shared_by_type = BIT(IIO_CHAN_INFO_SCALE),                          \
	}

static int analogtest_add_iio(struct device *dev, const char *name)
{
	static const struct iio_info info = { .read_raw = analogtest_iio_read,
					      .write_raw = analogtest_iio_write };
	static const struct iio_chan_spec channels[] = {
		ANALOGTEST_VOLTAGE(0, false),
		ANALOGTEST_VOLTAGE(1, false),
		ANALOGTEST_VOLTAGE(2, false),
		ANALOGTEST_VOLTAGE(0, true),
		{ .type = IIO_TEMP,
		  .info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE) |
					BIT(IIO_CHAN_INFO_OFFSET) },
	};
	struct iio_dev *iio = devm_iio_device_alloc(dev, 0);

	if (!iio)
		return -ENOMEM;
	iio->name = name;
	iio->info = &info;
	iio->modes = INDIO_DIRECT_MODE;
	iio->channels = channels;
	iio->num_channels = ARRAY_SIZE(channels);
	return devm_iio_device_register(dev, iio);
}

static umode_t analogtest_hwmon_mode(const void *data, enum hwmon_sensor_types type, u32 attribute,
				     int channel)
{
	return type == hwmon_pwm ? 0644 : 0444;
}

static int analogtest_hwmon_read(struct device *dev, enum hwmon_sensor_types type, u32 attribute,
				 int channel, long *value)
{
	if (type == hwmon_pwm)
		*value = fan;
	else
		*value = attribute == hwmon_temp_fault ? temp_fault : temp;
	return 0;
}

static int analogtest_hwmon_label(struct device *dev, enum hwmon_sensor_types type, u32 attribute,
				  int channel, const char **label)
{
	*label = "Board";
	return 0;
}

static int analogtest_hwmon_write(struct device *dev, enum hwmon_sensor_types type, u32 attribute,
				  int channel, long value)
{
	fan = value;
	moves++;
	return 0;
}

static const struct hwmon_channel_info *analogtest_hwmon_channels[] = {
	HWMON_CHANNEL_INFO(temp, HWMON_T_INPUT | HWMON_T_LABEL | HWMON_T_FAULT),
	HWMON_CHANNEL_INFO(pwm, HWMON_PWM_INPUT),
	NULL,
};

static int analogtest_add_hwmon(struct device *dev)
{
	static const struct hwmon_ops ops = {
		.is_visible = analogtest_hwmon_mode,
		.read = analogtest_hwmon_read,
		.read_string = analogtest_hwmon_label,
		.write = analogtest_hwmon_write,
	};
	static const struct hwmon_chip_info chip = { .ops = &ops,
						     .info = analogtest_hwmon_channels };

	return PTR_ERR_OR_ZERO(
		devm_hwmon_device_register_with_info(dev, "testmon", NULL, &chip, NULL));
}

static int analogtest_pwm_apply(struct pwm_chip *chip, struct pwm_device *pwm,
				const struct pwm_state *state)
{
	if (!pwm->hwpwm) {
		duty = state->enabled ? state->duty_cycle : -1;
		period = state->period;
	}
	moves++;
	return 0;
}

static int analogtest_add_pwm(struct device *dev)
{
	static const struct pwm_ops ops = { .apply = analogtest_pwm_apply };
	struct pwm_chip *chip;

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
	chip = devm_pwmchip_alloc(dev, ANALOGTEST_PWMS, 0);
	if (IS_ERR(chip))
		return PTR_ERR(chip);
#else
	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;
	chip->dev = dev;
	chip->npwm = ANALOGTEST_PWMS;
#endif
	chip->ops = &ops;
	return devm_pwmchip_add(dev, chip);
}

struct analogtest_leds {
	struct led_classdev white;
	struct led_classdev_mc rgb;
	struct mc_subled parts[3];
};

static void analogtest_set_white(struct led_classdev *led, enum led_brightness brightness)
{
	white = brightness;
	moves++;
}

static void analogtest_set_rgb(struct led_classdev *led, enum led_brightness brightness)
{
	struct led_classdev_mc *rgb = lcdev_to_mccdev(led);
	const struct mc_subled *parts = rgb->subled_info;

	led_mc_calc_color_components(rgb, brightness);
	colour = parts[1].brightness | parts[0].brightness << 8 | parts[2].brightness << 16;
	moves++;
}

static int analogtest_add_leds(struct device *dev)
{
	struct analogtest_leds *leds = devm_kzalloc(dev, sizeof(*leds), GFP_KERNEL);
	int err;

	if (!leds)
		return -ENOMEM;
	leds->white.name = "analogtest:white";
	leds->white.max_brightness = 10;
	leds->white.brightness_set = analogtest_set_white;
	leds->parts[0].color_index = LED_COLOR_ID_GREEN;
	leds->parts[1].color_index = LED_COLOR_ID_RED;
	leds->parts[2].color_index = LED_COLOR_ID_BLUE;
	leds->rgb.subled_info = leds->parts;
	leds->rgb.num_colors = ARRAY_SIZE(leds->parts);
	leds->rgb.led_cdev.name = "analogtest:rgb";
	leds->rgb.led_cdev.max_brightness = 255;
	leds->rgb.led_cdev.brightness_set = analogtest_set_rgb;
	err = devm_led_classdev_register(dev, &leds->white);
	if (err || !IS_ENABLED(CONFIG_LEDS_CLASS_MULTICOLOR))
		return err;
	return devm_led_classdev_multicolor_register(dev, &leds->rgb);
}

static int analogtest_probe(struct platform_device *pdev)
{
	static const char *const names[] = { "testadc", "twin", "twin" };
	static unsigned int probes;
	int err = 0;

	/* Numbers follow the order of probing, so each time "testadc" gets another. */
	for (size_t i = 0; i < ARRAY_SIZE(names) && !err; i++)
		err = analogtest_add_iio(&pdev->dev, names[(i + probes) % ARRAY_SIZE(names)]);
	probes++;
	if (!err)
		err = analogtest_add_hwmon(&pdev->dev);
	if (!err)
		err = analogtest_add_pwm(&pdev->dev);
	return err ? err : analogtest_add_leds(&pdev->dev);
}

static struct platform_driver analogtest_driver = {
	.driver.name = "analogtest",
	.probe = analogtest_probe,
};

static int __init analogtest_init(void)
{
	int err = platform_driver_register(&analogtest_driver);

	if (err)
		return err;
	analogtest_device = platform_device_register_simple("analogtest", PLATFORM_DEVID_NONE, NULL,
							    0);
	if (IS_ERR(analogtest_device))
		platform_driver_unregister(&analogtest_driver);
	return PTR_ERR_OR_ZERO(analogtest_device);
}
module_init(analogtest_init);

static void __exit analogtest_exit(void)
{
	platform_device_unregister(analogtest_device);
	platform_driver_unregister(&analogtest_driver);
}
module_exit(analogtest_exit);

MODULE_DESCRIPTION("Made-up IIO, hwmon, PWM and LED devices for kcanopen's tests");
MODULE_LICENSE("GPL");
