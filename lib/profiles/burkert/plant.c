// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The simulated plant. Sensor value n follows control value n with a lag, as a flow follows
 * its set-point, and the first is also the valve's opening in percent.
 */

#include <math.h>

#include <kcanopen/access.h>

#include "burkert.h"

#define STEP_MS 100
#define LAG_MS	1000.0
#define SETTLED 0.01
/* What a sensor value without a control value reads. */
#define AMBIENT	   20.0
#define FULLY_OPEN 100.0

static const struct {
	enum kco_measurement what;
	double value;
} health[] = {
	{ KCO_MEASURE_TEMPERATURE, 298.15 }, { KCO_MEASURE_SUPPLY_VOLTAGE, 24 },
	{ KCO_MEASURE_CURRENT, 0.125 },	     { KCO_MEASURE_BATTERY_VOLTAGE, 3 },
	{ KCO_MEASURE_VOLTAGE_DROPS, 0 },    { KCO_MEASURE_ACTUATOR_VOLTAGE, 24 },
};

static void show_sensor(struct burkert *bk, unsigned int n)
{
	const struct kco_entry *entry;
	double value = bk->plant.sensors[n];

	entry = kco_dict_find(bk->dev->dict, KCO_BURKERT_SENSORS + n, BURKERT_VALUE);
	if (entry)
		kci_burkert_put(bk, entry, kci_burkert_clamp(kco_entry_type(entry), value));
	if (!n)
		kco_burkert_set_valve(bk->dev, value <= 0	  ? KCO_VALVE_CLOSED :
					       value < FULLY_OPEN ? KCO_VALVE_BETWEEN :
								    KCO_VALVE_OPEN);
}

/* Move by @share of the way. Return: true if there is more to go. */
static bool follow(struct burkert *bk, unsigned int n, double share)
{
	double *value = &bk->plant.sensors[n], target;

	if (kco_node_get_real(bk->dev->node, KCO_BURKERT_CONTROLS + n, BURKERT_VALUE, &target) ||
	    !isfinite(target) || *value == target)
		return false;
	*value += (target - *value) * share;
	if (fabs(target - *value) < SETTLED * fmax(1, fabs(target) / FULLY_OPEN))
		*value = target;
	show_sensor(bk, n);
	return *value != target;
}

static void step(struct kci_timer *timer)
{
	struct burkert *bk = container_of(timer, struct burkert, plant.timer);
	const unsigned int *count = bk->values.count;
	uint64_t now = kci_device_now(bk->dev);
	double share = 1 - exp((double)(now - bk->plant.updated) / -LAG_MS);
	bool moving = false;

	bk->plant.updated = now;
	for (unsigned int n = 0; n < count[BURKERT_SENSOR] && n < count[BURKERT_CONTROL]; n++)
		moving |= follow(bk, n, share);
	if (moving)
		kci_timer_start_at(bk->dev, timer, now + STEP_MS);
}

void kci_burkert_plant_wake(struct burkert *bk)
{
	struct burkert_plant *plant = &bk->plant;

	if (!kci_device_simulated(bk->dev) || plant->timer.pending)
		return;
	plant->updated = kci_device_now(bk->dev);
	kci_timer_start_at(bk->dev, &plant->timer, plant->updated + STEP_MS);
}

void kci_burkert_plant_start(struct burkert *bk)
{
	bk->plant.timer.expired = step;
	for (size_t i = 0; i < ARRAY_SIZE(health); i++)
		kco_burkert_measure(bk->dev, health[i].what, health[i].value);

	for (unsigned int n = 0; n < bk->values.count[BURKERT_SENSOR]; n++) {
		double *value = &bk->plant.sensors[n];

		/* After a crash the plant goes on from where it was. */
		if (kco_node_get_real(bk->dev->node, KCO_BURKERT_SENSORS + n, BURKERT_VALUE,
				      value) ||
		    !isfinite(*value))
			*value = n < bk->values.count[BURKERT_CONTROL] ? 0 : AMBIENT;
		show_sensor(bk, n);
	}
}
