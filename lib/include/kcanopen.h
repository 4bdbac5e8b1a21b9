/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libkcanopen: CANopen devices whose protocol runs in the Linux kernel.
 *
 * Build with `pkg-config --cflags --libs libkcanopen`. error.h tells how calls
 * fail, and node.h is the place to begin.
 */
#ifndef KCANOPEN_H
#define KCANOPEN_H

#include <kcanopen/access.h>
#include <kcanopen/bind.h>
#include <kcanopen/bs459x.h>
#include <kcanopen/burkert.h>
#include <kcanopen/config.h>
#include <kcanopen/device.h>
#include <kcanopen/dict.h>
#include <kcanopen/error.h>
#include <kcanopen/event.h>
#include <kcanopen/gateway.h>
#include <kcanopen/info.h>
#include <kcanopen/lines.h>
#include <kcanopen/lss.h>
#include <kcanopen/node.h>
#include <kcanopen/program.h>
#include <kcanopen/request.h>
#include <kcanopen/sdo.h>
#include <kcanopen/service.h>
#include <kcanopen/setup.h>

#endif /* KCANOPEN_H */
