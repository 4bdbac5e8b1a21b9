// SPDX-License-Identifier: LGPL-2.1-or-later
/* The Bürkert profile: its parts, put together. */

#include <stdlib.h>

#include <kcanopen/config.h>
#include <kcanopen/event.h>

#include "burkert.h"

#define FACTORY_BITRATE 500000
#define BITRATES	0x1dd /* all but 800 and 100 kbit/s */

#define DESCRIPTION_SERIAL  7
#define DESCRIPTION_PRODUCT 8

KCI_EMBED(burkert_eds, "lib/profiles/burkert/burkert.eds");

static unsigned int count_objects(const struct kco_dict *dict, uint16_t first)
{
	unsigned int n = 0;

	while (n < KCO_BURKERT_MAX_VALUES && kco_dict_object_code(dict, first + n))
		n++;
	return n;
}

static int burkert_init(struct kco_device *dev)
{
	struct kco_entry *logbook = kco_dict_find(dev->dict, BURKERT_ERRORS, BURKERT_LOGBOOK);
	struct burkert *bk = to_burkert(dev);

	bk->dev = dev;
	bk->led.valve = KCO_VALVE_BETWEEN;
	bk->values.count[BURKERT_SENSOR] = count_objects(dev->dict, KCO_BURKERT_SENSORS);
	bk->values.count[BURKERT_CONTROL] = count_objects(dev->dict, KCO_BURKERT_CONTROLS);
	dev->switches.factory_bitrate = FACTORY_BITRATE;
	kco_config_set_bitrates(dev->config, BITRATES);
	kco_config_set_options(dev->config,
			       CANOPEN_OPTION_LSS_AUTO_STORE | CANOPEN_OPTION_LSS_AUTO_RESET);
	/* The profile serves the logbook itself, so the kernel needs no room for it. */
	return logbook ? kco_entry_set_capacity(logbook, 1) : -ENOENT;
}

/* The description repeats part of the identity, so a number given for one serves both. */
static int mirror(struct kco_dict *dict, uint8_t identity_sub, uint8_t description_sub)
{
	struct kco_entry *identity = kco_dict_find(dict, CO_OD_IDENTITY, identity_sub);
	struct kco_entry *description = kco_dict_find(dict, BURKERT_DESCRIPTION, description_sub);
	uint64_t ours, theirs;

	if (!identity || !description)
		return -ENOENT;
	kco_entry_number(identity, KCO_INITIAL, &ours);
	kco_entry_number(description, KCO_INITIAL, &theirs);
	if (!theirs)
		return kco_entry_set_number(description, KCO_INITIAL, ours, 0);
	return ours ? 0 : kco_entry_set_number(identity, KCO_INITIAL, theirs, 0);
}

static int burkert_check(struct kco_device *dev)
{
	int err = mirror(dev->dict, CO_IDENTITY_SERIAL, DESCRIPTION_SERIAL);

	if (!err)
		err = mirror(dev->dict, CO_IDENTITY_PRODUCT, DESCRIPTION_PRODUCT);
	return err ? err : kci_burkert_safe_check(to_burkert(dev));
}

static int burkert_vet_default(struct kco_device *dev, const struct kco_entry *entry)
{
	uint64_t value = 0;
	int err;

	if (kco_type_size(kco_entry_type(entry)))
		kco_entry_number(entry, KCO_INITIAL, &value);
	err = kci_burkert_comm_vet(kco_entry_index(entry), kco_entry_sub(entry), value);
	return err ? err : kci_burkert_led_vet(kco_entry_index(entry), kco_entry_sub(entry), value);
}

static void on_reset(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct burkert *bk = data;

	if (event->code == CANOPEN_NMT_RESET_NODE) {
		kci_burkert_namur_reset(bk);
		kci_burkert_led_reset(bk);
		kci_burkert_tell_controls(bk);
		kci_burkert_count_boot(bk);
	}
	kci_burkert_comm_reset(bk);
}

static int burkert_attach(struct kco_device *dev)
{
	struct burkert *bk = to_burkert(dev);
	int err = kci_burkert_status_attach(bk);

	err = err ?: kci_burkert_comm_attach(bk);
	err = err ?: kci_burkert_namur_attach(bk);
	err = err ?: kci_burkert_led_attach(bk);
	err = err ?: kci_burkert_values_attach(bk);
	if (!err)
		err = kci_burkert_errors_attach(bk);
	if (!err)
		err = kci_burkert_safe_attach(bk);
	if (!err && kci_device_simulated(dev))
		kci_burkert_plant_start(bk);
	return err;
}

static int burkert_start(struct kco_device *dev)
{
	struct burkert *bk = to_burkert(dev);

	/* Only now, so that power-on does not count as a reset as well. */
	if (!kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_RESET), on_reset, bk))
		return -errno;
	bk->started = true;
	kci_burkert_save(bk);
	kci_burkert_led_update(bk);
	kci_burkert_tell_controls(bk);
	kci_burkert_sensors_changed(bk);
	return kci_burkert_errors_start(bk);
}

static void burkert_offline(struct kco_device *dev)
{
	kci_burkert_errors_offline(to_burkert(dev));
}

static void burkert_stop(struct kco_device *dev)
{
	kci_burkert_tell_safe(to_burkert(dev));
	kci_burkert_save(to_burkert(dev));
}

static void burkert_release(struct kco_device *dev)
{
	struct burkert *bk = to_burkert(dev);

	for (size_t i = 0; i < ARRAY_SIZE(bk->values.safe_keys); i++)
		free(bk->values.safe_keys[i]);
	free(bk->namur.xml);
}

/* Commands, and what is stored in another way. */
static bool burkert_transient(uint16_t index, uint8_t sub)
{
	return index == BURKERT_COMMUNICATION || index == BURKERT_LOCATING ||
	       index == BURKERT_MAINTENANCE || (index == BURKERT_USER && sub == BURKERT_STATIC_ID);
}

static const struct kci_key keys[] = {
	{ { "sensor", "NAME[,TYPE[,PRECISION]]", "declare the next sensor value", KCO_KEY_REPEATS },
	  kci_burkert_sensor_key },
	{ { "control", "NAME[,TYPE[,PRECISION]]", "declare the next control value",
	    KCO_KEY_REPEATS },
	  kci_burkert_control_key },
	{ { "safe", "CONTROL=VALUE", "what a control value becomes after a fault",
	    KCO_KEY_REPEATS },
	  kci_burkert_safe_key },
	{},
};

const struct kci_profile kci_burkert_profile = {
	.name = "burkert",
	.summary = "sensor or valve with the objects of Bürkert's CANopen devices",
	.eds = burkert_eds,
	.size = sizeof(struct burkert),
	.keys = keys,
	.bind = &kci_burkert_bind_ops,
	.init = burkert_init,
	.vet_default = burkert_vet_default,
	.check = burkert_check,
	.attach = burkert_attach,
	.start = burkert_start,
	.stop = burkert_stop,
	.offline = burkert_offline,
	.release = burkert_release,
	.transient = burkert_transient,
	.fault = kci_burkert_fault,
};
