/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tests of the EtherNet/IP front end share: a gateway, and a client with a session. */
#ifndef SELFTESTS_GATEWAY_ENIP_H
#define SELFTESTS_GATEWAY_ENIP_H

#include <arpa/inet.h>

#include "fieldbus.h"
#include "gateway_fake.h"
#include "harness.h"
#include "gateway/enip/enip.h"

#define MS KCI_NS_PER_MS

#define GET(instance) "0E 03 20C7 24" instance " 3003 "
#define SET(instance) "10 03 20C7 24" instance " 3003 "
#define SET_DONE      "90 00 00 00"
#define SET_OUTPUTS   "10 03 2004 2496 3003 "
#define MANAGER	      " 02 2006 2401 0A0E "

/* What follows the multiplier in a Forward_Open. Intervals are 10 ms. */
#define SIZES(output, input) "10270000" output "10270000" input
#define EXPLICIT	     SIZES("F443", "F443") "A3 02 2002 2401"
#define OWNER_PATH	     "2004 2497 2C96 2C64"
#define OWNER		     SIZES("0A48", "0648") "01 04" OWNER_PATH
#define INPUT_ONLY	     SIZES("0248", "0648") "01 04 2004 2497 2CC6 2C64"
#define LISTEN_ONLY	     SIZES("0248", "0628") "01 04 2004 2497 2CC7 2C64"
#define MULTICAST_OWNER	     SIZES("0A48", "0628") "01 04" OWNER_PATH
#define KEYED(key)	     SIZES("0A48", "0648") "01 09 3404" key OWNER_PATH

static inline const char *forward_open(const struct fb_session *session, int serial,
				       const char *rest)
{
	return fb_cip(session, "54" MANAGER "00000000 AABBCCDD %02X00 0100 02000000 01 000000 %s",
		      serial, rest);
}

static inline const char *forward_close(const struct fb_session *session, int serial)
{
	return fb_cip(session, "4E" MANAGER "%02X00 0100 02000000 00 00", serial);
}

/* Return: the general status, and the extra word above it. */
static inline uint32_t status_of(const char *reply)
{
	uint32_t extra = fb_number(reply, 3, 1) ? fb_number(reply, 4, 2) : 0;

	return extra << 8 | fb_number(reply, 2, 1);
}

static inline uint32_t open_id(const struct fb_session *session, int serial, const char *rest)
{
	const char *reply = forward_open(session, serial, rest);

	return status_of(reply) ? 0 : fb_number(reply, 4, 4);
}

static inline uint32_t first_group(void)
{
	return 0xefc00100 + 32 * ((ntohl(inet_addr(fb_address(FB_GATEWAY))) - 1) & 0x3ff);
}

FIXTURE(enip)
{
	struct kci_enip *enip;
	struct fb_session session;
	int io;
};

FIXTURE_SETUP(enip)
{
	char address[32];

	snprintf(address, sizeof(address), "enip=%s", fb_address(FB_GATEWAY));
	ASSERT_EQ(0, fake_configure(address, "control-mode=2", NULL));
	ASSERT_EQ(0, fake_start());
	fb_turn = fake_run;
	self->enip = fake_frontend(&kci_enip_fieldbus);
	self->session = fb_register(FB_CLIENT);
	ASSERT_NE(0, self->session.handle);
	self->io = fb_connect(SOCK_DGRAM, FB_CLIENT, FB_IO_PORT, FB_IO_PORT);
}

FIXTURE_TEARDOWN(enip)
{
	fake_close();
}

#endif /* SELFTESTS_GATEWAY_ENIP_H */
