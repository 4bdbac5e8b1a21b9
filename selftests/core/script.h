/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tests that read like a candump log. A script is statements with ";" between them. Numbers are
 * hexadecimal, apart from times, counts and node-IDs.
 *
 * It is strict: each frame that a node sends must be taken, in order, before anything else
 * happens. So silence needs no statement. A statement that is to fail ends with !CODE, an abort
 * code or an errno's name.
 *
 * The bus
 *	> FRAME			the tester sends
 *	< PATTERN		a node has sent this
 *	10ms < PATTERN		and does so exactly that much later (ns, us, ms or s)
 *	quiet 10ms		time passes without a frame
 *	pass 10ms		time passes, and its frames wait to be taken
 *	ignore			takes all frames
 *	w ENTRY N, r ENTRY N	an expedited SDO write or read, and its reply
 *	link up|down, cable in|out, queue open|full
 * Nodes
 *	new ID [OPTIONS], boot	the two steps of making one; without them, node 9 has booted
 *	add ID			both, and the boot-up frame
 *	node ID			addresses that one from now on
 * The application
 *	set ENTRY V [FLAGS], get ENTRY V [FLAGS]	V is a number, or 'text
 *	raise CODE [REGISTER], clear CODE, nmt COMMAND ID|self, tpdo N
 *	event NAME [FIELD=N]...	the oldest of that type, which is taken; "event NAME none"
 *	counter NAME N
 * The owner
 *	attach [FLAGS [MS]], feed, detach, die, claim ENTRY r|w|rw
 *	request NAME [FIELD=N]...	the next one; "request none"
 *	reply [abort=N] [flags=N] [total=N] ['text]
 * The SDO client
 *	read ID ENTRY SIZE [FLAGS], write ID ENTRY 'text [FLAGS], cancel, done ['text]
 */
#ifndef SELFTESTS_SCRIPT_H
#define SELFTESTS_SCRIPT_H

#include "sim.h"

/* Starts a world whose nodes have the test device's dictionary with these changes. */
void script_begin(const char *changes);
/* Says which statement went wrong, and why. */
__attribute__((format(printf, 1, 2))) bool play(const char *format, ...);
bool script_end(void);

#define SCRIPT_WITH(name, changes, script)       \
	TEST(name)                               \
	{                                        \
		script_begin(changes);           \
		ASSERT_TRUE(play("%s", script)); \
		ASSERT_TRUE(script_end());       \
	}

#define SCRIPT(name, script) SCRIPT_WITH(name, "", script)

/* For node 9. Entering operational sends TPDO 1, unless it is off or synchronous. */
#define START	   "> 000#0109;"
#define RUN	   START "< 189#00;"
#define STOP	   "> 000#0209;"
#define PRE_OP	   "> 000#8009;"
#define RESET_NODE "> 000#8109; < 709#00;"
#define RESET_COMM "> 000#8209; < 709#00;"
#define TPDO_OFF   "w 1800:01 C0000189;"
#define TPDO_ON	   "w 1800:01 40000189;"
#define RPDO_OFF   "w 1400:01 80000209;"
#define RPDO_ON	   "w 1400:01 209;"

/* What script.c and its statements share. */

struct statement {
	const char *name;
	/* Returns 0, an abort code, -errno, or MISMATCH after a complaint. */
	int (*run)(const char *args);
	/* It only looks, so frames may be waiting. */
	bool passive;
};

#define MISMATCH  INT_MIN
#define TEXT_SIZE 300

extern const struct statement app_statements[];

u64 script_number(const char **args, int base, u64 otherwise);
int script_expect(const char *what, u64 got, u64 expected);

#endif /* SELFTESTS_SCRIPT_H */
