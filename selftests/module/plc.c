// SPDX-License-Identifier: GPL-2.0-only
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "node_fixture.h"
#include "plc.h"
#include "profibus_master.h"
#include "profinet_cable.h"

static char flags[200];
static bool idle;

static bool set_idle(bool stopped)
{
	idle = stopped;
	return true;
}

static size_t size_of(enum kco_gateway_field field)
{
	return field == KCO_GATEWAY_CALL ? 1 : 4;
}

/* The big-endian number in the last four of a reply's @size bytes, or -1. */
static int64_t last_number(const char *reply, size_t size)
{
	if (strlen(reply) != 3 * size - 1)
		return -1;
	return __builtin_bswap32(fb_number(reply, size - 4, 4));
}

static bool own_network(void)
{
	return !unshare(CLONE_NEWNET) && fixture_link("lo", true);
}

static void do_nothing(void)
{
}

/* Modbus TCP */

static int modbus;

static const char *modbus_plug(void)
{
	snprintf(flags, sizeof(flags), "--modbus %s:%d --controller-timeout %d",
		 fb_address(FB_GATEWAY), FB_MODBUS_PORT, PLC_WATCHDOG_MS);
	return own_network() ? flags : NULL;
}

static bool modbus_connect(const char *gateway)
{
	modbus = fb_connect(SOCK_STREAM, FB_CLIENT, 0, FB_MODBUS_PORT);
	return modbus >= 0;
}

static int64_t modbus_cycle(uint32_t output)
{
	return last_number(fb_modbus(modbus, "17 07D2 0002 0000 0004 08 00000000 %08X", output), 6);
}

static unsigned int modbus_address(enum kco_gateway_field field)
{
	static const uint16_t addresses[] = { 0, 1000, 1002, 1004, 1006, 1016, 1018 };

	return addresses[field];
}

static bool modbus_write(enum kco_gateway_field field, uint32_t number)
{
	if (field == KCO_GATEWAY_CALL)
		return !strncmp(fb_modbus(modbus, "10 %04X 0001 02 %02X00", modbus_address(field),
					  number),
				"10", 2);
	return !strncmp(fb_modbus(modbus, "10 %04X 0002 04 %08X", modbus_address(field), number),
			"10", 2);
}

static int64_t modbus_read(enum kco_gateway_field field)
{
	return last_number(fb_modbus(modbus, "03 %04X 0002", modbus_address(field)), 6);
}

static void modbus_die(void)
{
	close(modbus);
}

const struct plc plc_modbus = {
	modbus_plug, do_nothing, modbus_connect, modbus_cycle,
	NULL,	     modbus_die, modbus_write,	 modbus_read,
};

/* EtherNet/IP */

/* Where a datagram from the gateway has its image */
#define ENIP_IMAGE 20

static struct fb_session enip;
static uint32_t enip_id, enip_sequence;
static int enip_io;

static const char *enip_plug(void)
{
	snprintf(flags, sizeof(flags), "--enip %s", fb_address(FB_GATEWAY));
	return own_network() ? flags : NULL;
}

/* 32 intervals of 62.5 ms, and assemblies of eight bytes */
static bool enip_connect(const char *gateway)
{
	static unsigned int serial;
	const char *reply;

	enip = fb_register(FB_CLIENT);
	enip_io = fb_connect(SOCK_DGRAM, FB_CLIENT, FB_IO_PORT, FB_IO_PORT);
	reply = fb_cip(&enip,
		       "54 02 2006 2401 0A0E 00000000 AABBCCDD %02X00 0100 02000000 03 000000"
		       "24F40000 0E48 24F40000 0A48 01 04 2004 2497 2C96 2C64",
		       ++serial & 0xff);
	if (strncmp(reply, "D4 00 00", 8))
		return complain("Forward_Open: %s", reply);
	enip_id = fb_number(reply, 4, 4);
	return true;
}

static int64_t enip_cycle(uint32_t output)
{
	enip_sequence++;
	fb_send(enip_io,
		"0200 0280 0800" FB_LE32 FB_LE32 "B100 0E00 %02X00 %02X000000 00000000" FB_LE32,
		fb_le32(enip_id), fb_le32(enip_sequence), enip_sequence & 0xff, !idle,
		fb_le32(output));
	return fb_number(fb_receive(enip_io, 0), ENIP_IMAGE + 4, 4);
}

static void enip_die(void)
{
	close(enip.fd);
	close(enip_io);
}

static bool enip_write(enum kco_gateway_field field, uint32_t number)
{
	char value[9];

	sprintf(value, FB_LE32, fb_le32(number));
	return !strcmp(fb_cip(&enip, "10 03 20C7 24%02X 3003 %.*s", field, 2 * (int)size_of(field),
			      value),
		       "90 00 00 00");
}

static int64_t enip_read(enum kco_gateway_field field)
{
	const char *reply = fb_cip(&enip, "0E 03 20C7 24%02X 3003", field);

	return strncmp(reply, "8E 00 00 00 ", 12) ? -1 : (int64_t)fb_number(reply, 4, 4);
}

const struct plc plc_enip = {
	enip_plug, do_nothing, enip_connect, enip_cycle, set_idle, enip_die, enip_write, enip_read,
};

/* PROFINET */

enum {
	INPUT_SLOT = 2,
	OUTPUT_SLOT
};

static struct pn_plc *pn;

static const char *profinet_plug(void)
{
	pn = pn_cable_open();
	return pn && pn_cable_plug(true) ? "--profinet " PN_CABLE " --profinet-name valves" : NULL;
}

static bool profinet_connect(const char *gateway)
{
	return pn_cable_load_project(gateway) && pn_plc_start(pn, "valves");
}

static int64_t profinet_cycle(uint32_t output)
{
	pn_plc_set(pn, OUTPUT_SLOT, output);
	pn->wire->turn(pn);
	return pn_plc_good(pn, INPUT_SLOT) ? (int64_t)pn_plc_get(pn, INPUT_SLOT) : -1;
}

static bool profinet_stop(bool stopped)
{
	pn->stopped = stopped;
	return true;
}

static void profinet_die(void)
{
	pn->sending = false;
}

static bool profinet_write(enum kco_gateway_field field, uint32_t number)
{
	return !pn_plc_write_field(pn, field, number);
}

static int64_t profinet_read(enum kco_gateway_field field)
{
	return pn_plc_read_field(pn, field);
}

const struct plc plc_profinet = {
	profinet_plug, pn_cable_close, profinet_connect, profinet_cycle,
	profinet_stop, profinet_die,   profinet_write,	 profinet_read,
};

/* EtherCAT, through SOEM */

enum {
	SAFE_OP = 4,
	OP = 8
};

static FILE *soem;
static pid_t soem_pid;

static KCI_PRINTF(1, 2) int64_t soem_ask(const char *format, ...)
{
	char answer[32];
	va_list args;

	va_start(args, format);
	vdprintf(fileno(soem), format, args);
	va_end(args);
	return fgets(answer, sizeof(answer), soem) ? strtoll(answer, NULL, 16) : -1;
}

static const char *ethercat_plug(void)
{
	snprintf(flags, sizeof(flags), "--ethercat ec0 --ethercat-watchdog %d", PLC_WATCHDOG_MS);
	if (!own_network() || system("ip link add ec0 up type veth peer name ec1") ||
	    !fixture_link("ec1", true))
		return NULL;
	return flags;
}

static void ethercat_die(void)
{
	pn_cable_kill(&soem_pid, SIGKILL);
	if (soem)
		fclose(soem);
	soem = NULL;
}

static bool ethercat_connect(const char *gateway)
{
	posix_spawn_file_actions_t actions;
	int fds[2], err;

	ethercat_die();
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, fds))
		return false;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, fds[1], STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, fds[1], STDOUT_FILENO);
	err = posix_spawnp(&soem_pid, "soem_master", &actions, NULL,
			   (char *[]){ "soem_master", "ec1", NULL }, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(fds[1]);
	soem = fdopen(fds[0], "r");
	return !err && soem_ask("start\n") == OP;
}

static int64_t ethercat_cycle(uint32_t output)
{
	return soem_ask("cycle %x\n", output);
}

static bool ethercat_stop(bool stopped)
{
	return soem_ask("state %x\n", stopped ? SAFE_OP : OP) == (stopped ? SAFE_OP : OP);
}

static bool ethercat_write(enum kco_gateway_field field, uint32_t number)
{
	return !soem_ask("write 3c31 %x %zu %x\n", field, size_of(field), number);
}

static int64_t ethercat_read(enum kco_gateway_field field)
{
	return soem_ask("read 3c31 %x\n", field);
}

const struct plc plc_ethercat = {
	ethercat_plug, ethercat_die, ethercat_connect, ethercat_cycle,
	ethercat_stop, ethercat_die, ethercat_write,   ethercat_read,
};

/* PROFIBUS */

#define CLASS_1_SAP 51

static struct dp_master dp;
static char tty[64];

static const char *profibus_plug(void)
{
	snprintf(tty, sizeof(tty), "/run/profibus.%d", getpid());
	snprintf(flags, sizeof(flags), "--profibus %s,8,19200", tty);
	return dp_plug(&dp, tty) ? flags : NULL;
}

static void profibus_unplug(void)
{
	dp_unplug(&dp, tty);
}

static bool profibus_connect(const char *gateway)
{
	return dp_start(&dp, DP_PARAMETERS("C801"));
}

static int64_t profibus_cycle(uint32_t output)
{
	char outputs[20] = "";

	if (!idle)
		sprintf(outputs, "00000000 %08X", output);
	return last_number(dp_request(&dp, DP_DATA_EXCHANGE_SAP, outputs), 8);
}

static bool profibus_write(enum kco_gateway_field field, uint32_t number)
{
	char request[32];

	sprintf(request, "5F 00 %02X %02zX %0*X", field, size_of(field), 2 * (int)size_of(field),
		number);
	return !strncmp(dp_call(&dp, CLASS_1_SAP, request), "5F", 2);
}

static int64_t profibus_read(enum kco_gateway_field field)
{
	char request[32];

	sprintf(request, "5E 00 %02X 04", field);
	return last_number(dp_call(&dp, CLASS_1_SAP, request), 8);
}

const struct plc plc_profibus = {
	profibus_plug, profibus_unplug, profibus_connect, profibus_cycle,
	set_idle,      do_nothing,	profibus_write,	  profibus_read,
};
