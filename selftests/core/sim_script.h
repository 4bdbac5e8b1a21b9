/* SPDX-License-Identifier: GPL-2.0-only */
/* Scripts in the simulated world, where each frame that a node sends must be taken in order. */
#ifndef SELFTESTS_SIM_SCRIPT_H
#define SELFTESTS_SIM_SCRIPT_H

#include "script.h"
#include "sim.h"

/* Starts a world whose nodes have the test device's dictionary with these changes. */
void script_begin(const char *changes);
/* False if a frame was not taken, or a node leaves anything behind. */
bool script_end(void);

/* A case whose body stands between those two calls. */
#define SCRIPT_WITH(name, changes)                                    \
	static void name##_script(struct __test_metadata *_metadata); \
	TEST(name)                                                    \
	{                                                             \
		script_begin(changes);                                \
		name##_script(_metadata);                             \
		ASSERT_TRUE(script_end());                            \
	}                                                             \
	static void name##_script(struct __test_metadata *_metadata)

#define SCRIPT(name) SCRIPT_WITH(name, "")

/* For node 9. Entering operational sends TPDO 1, unless it is off or synchronous. */
#define START "> 000#0109"
#define RUN        \
	START "\n" \
	      "< 189#00"
#define STOP   "> 000#0209"
#define PRE_OP "> 000#8009"
#define RESET_NODE     \
	"> 000#8109\n" \
	"< 709#00"
#define RESET_COMM     \
	"> 000#8209\n" \
	"< 709#00"
#define TPDO_OFF "w 1800:01 C0000189"
#define TPDO_ON	 "w 1800:01 40000189"
#define RPDO_OFF "w 1400:01 80000209"
#define RPDO_ON	 "w 1400:01 00000209"

/* The tables that script_world_find() searches besides its own */
extern const struct statement app_statements[];

#endif /* SELFTESTS_SIM_SCRIPT_H */
