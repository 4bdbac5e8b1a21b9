/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Program download to a device (CiA 302-3), which the key "program" turns on.
 *
 * An image streams into a draft beside the file that the key names. It replaces that file only
 * when it is whole, on disk and verified. What it holds, and what runs it, is the application's.
 */
#ifndef KCANOPEN_PROGRAM_H
#define KCANOPEN_PROGRAM_H

#include <stdbool.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_device;

/**
 * typedef kco_program_verify_fn - judges an image that has arrived whole
 * @path: the draft
 * @data: the application's
 *
 * It runs in a thread of its own, so it may take its time, but must not use the device.
 *
 * Return: 0 to accept the image. Otherwise the error for 0x1F57, from 1 to 127: 2 is an unknown
 * format, 3 bad data, and from 64 on they are the application's. Any other number counts as 3.
 */
typedef int kco_program_verify_fn(const char *path, void *data);

/**
 * typedef kco_program_control_fn - starts or stops the program, from kco_device_process()
 * @device: the device
 * @run: true to start the program afresh from its file, false to stop it
 * @data: the application's
 *
 * Return: 0, or -errno to refuse.
 */
typedef int kco_program_control_fn(struct kco_device *device, bool run, void *data);

/**
 * kco_device_on_program() - take part in program download
 * @device: a device that was not started
 * @verify: may be NULL if the key "program-check" is set. With both, both must accept an image.
 * @control: may be NULL
 * @data: passed to both
 *
 * Return: 0, -EBUSY if the device was started, or -ENOMEM.
 */
KCO_API int kco_device_on_program(struct kco_device *device, kco_program_verify_fn *verify,
				  kco_program_control_fn *control, void *data);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_PROGRAM_H */
