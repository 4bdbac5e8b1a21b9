// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated plant: an actuator that travels at a steady speed, and a tank that ebbs and fills. */

#include <kcanopen/access.h>

#include "bs459x.h"

#define TRAVEL_MS	 5000
#define ACTUATOR_STEP_MS 100

#define TANK_LOW     64
#define TANK_SPAN    128
#define TANK_STEP_MS 250 /* for one unit of level */

static void actuator_update(struct kci_actuator *actuator)
{
	uint64_t now = kci_device_now(actuator->dev), elapsed = now - actuator->updated;
	uint32_t at = actuator->travelled_ms;

	if (actuator->drive == KCO_DRIVE_OPEN)
		at = elapsed < TRAVEL_MS - at ? at + elapsed : TRAVEL_MS;
	else if (actuator->drive == KCO_DRIVE_CLOSE)
		at = elapsed < at ? at - elapsed : 0;
	actuator->travelled_ms = at;
	actuator->updated = now;

	kco_bs459x_set_analogue(actuator->dev, (at * BS_FULL_SCALE + TRAVEL_MS / 2) / TRAVEL_MS);
	kco_bs4591_set_limits(actuator->dev, at == TRAVEL_MS, !at);
}

static void actuator_step(struct kci_timer *timer)
{
	struct kci_actuator *actuator = container_of(timer, struct kci_actuator, timer);

	actuator_update(actuator);
	if ((actuator->drive == KCO_DRIVE_OPEN && actuator->travelled_ms < TRAVEL_MS) ||
	    (actuator->drive == KCO_DRIVE_CLOSE && actuator->travelled_ms))
		kci_timer_start_at(actuator->dev, timer, actuator->updated + ACTUATOR_STEP_MS);
}

void kci_actuator_drive(struct kci_actuator *actuator, enum kco_drive drive)
{
	actuator_update(actuator);
	actuator->drive = drive;
	kci_timer_start_at(actuator->dev, &actuator->timer, actuator->updated + ACTUATOR_STEP_MS);
}

void kci_actuator_start(struct kci_actuator *actuator, struct kco_device *dev)
{
	int64_t position;

	*actuator = (struct kci_actuator){ .dev = dev, .timer.expired = actuator_step };
	/* A valve stays where it is while the program restarts. */
	if (!kco_node_get_int(dev->node, BS_ANALOGUE, BS_CHANNEL, &position))
		actuator->travelled_ms = (uint8_t)position * TRAVEL_MS / BS_FULL_SCALE;
	actuator_update(actuator);
}

static void tank_step(struct kci_timer *timer)
{
	struct kci_tank *tank = container_of(timer, struct kci_tank, timer);
	uint64_t steps = (kci_device_now(tank->dev) - tank->started) / TANK_STEP_MS;
	unsigned int phase = (steps + TANK_SPAN / 2) % (2 * TANK_SPAN);

	kco_bs459x_set_analogue(tank->dev,
				TANK_LOW + (phase < TANK_SPAN ? phase : 2 * TANK_SPAN - phase));
	kci_timer_start_at(tank->dev, timer, tank->started + (steps + 1) * TANK_STEP_MS);
}

void kci_tank_start(struct kci_tank *tank, struct kco_device *dev)
{
	*tank = (struct kci_tank){ .dev = dev,
				   .timer.expired = tank_step,
				   .started = kci_device_now(dev) };
	tank_step(&tank->timer);
}
