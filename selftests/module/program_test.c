// SPDX-License-Identifier: GPL-2.0-only
/* Program download, as an application of the library serves it. */
#include <limits.h>
#include <semaphore.h>

#include "harness.h"
#include "devices_fixture.h"
#include "internal.h"

#define STOP  "w 1F51:01 00"
#define START "w 1F51:01 01"
#define CLEAR "w 1F51:01 03"
/* An image of four bytes, and its CRC-32 */
#define SEND_NEW "w 1F50:01 'new!'"
#define NEW_ID	 "98B6A988"
#define OLD_ID	 "3F5DD4E5"

static struct {
	char path[PATH_MAX];
	sem_t may_judge;
	int verdict;
	char calls[16];
} application;

static int verify(const char *path, void *data)
{
	sem_wait(&application.may_judge);
	return application.verdict;
}

static int control(struct kco_device *device, bool run, void *data)
{
	strcat(application.calls, run ? "+" : "-");
	return 0;
}

/* Return: what the image's file, or one beside it, holds; "" if there is none. */
static const char *content(const char *suffix)
{
	static char text[16];
	char path[2 * PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s%s", application.path, suffix);
	file = fopen(path, "r");
	text[file ? fread(text, 1, sizeof(text) - 1, file) : 0] = '\0';
	if (file)
		fclose(file);
	return text;
}

static void note_status(struct kco_node *node, struct kco_transfer *transfer, void *data)
{
	*(int *)data = *(const uint8_t *)kco_transfer_data(transfer);
	kco_transfer_free(transfer);
}

static bool becomes_idle(void)
{
	static int status;

	do {
		status = -1;
		if (!kco_sdo_start_read(devices.node, 0, CO_OD_FLASH_STATUS, 1, sizeof(uint32_t),
					CANOPEN_SDO_LOCAL, note_status, &status) ||
		    !AWAIT(status >= 0))
			return false;
	} while (status & CO_FLASH_BUSY);
	return true;
}

FIXTURE(program){};

FIXTURE_SETUP(program)
{
	struct kco_device *device;
	FILE *file;

	ASSERT_TRUE(devices_up(NULL));
	sem_init(&application.may_judge, 0, 0);
	snprintf(application.path, sizeof(application.path), "%s/image", devices.folder);
	file = fopen(application.path, "w");
	ASSERT_NE(NULL, file);
	fputs("old", file);
	fclose(file);
	device = devices_new(NULL, SETTINGS("id", "9", "program", application.path));
	ASSERT_NE(NULL, device);
	ASSERT_EQ(-EINVAL, kco_device_check(device));
	ASSERT_EQ(0, kco_device_on_program(device, verify, control, NULL));
	ASSERT_TRUE(devices_start(device));
	ASSERT_TRUE(becomes_idle());
}

FIXTURE_TEARDOWN(program)
{
	sem_post(&application.may_judge);
	devices_down();
}

TEST_F(program, each_step_needs_the_one_before)
{
	PLAY("r 1F51:01 01");
	PLAY("r 1F56:01 " OLD_ID);
	PLAY(CLEAR " !08000022");
	PLAY(SEND_NEW " !08000022");
	PLAY("r 1F57:01 00000008");
	PLAY("w 1F51:01 04 !06090030");
	PLAY("> 000#01 09");
	PLAY(STOP " !08000022");
	PLAY("> 000#80 09");
	PLAY(STOP);
	PLAY(CLEAR);
	PLAY("r 1F51:01 03");
	PLAY("> 000#01 09");
	PLAY(SEND_NEW " !08000022");
	EXPECT_STREQ("-", application.calls);
}

TEST_F(program, the_device_serves_on_while_the_application_verifies)
{
	PLAY(STOP);
	PLAY(CLEAR);
	PLAY(SEND_NEW);
	PLAY("r 1F57:01 00000001");
	PLAY(START " !08000022");
	EXPECT_STREQ("old", content(""));
	sem_post(&application.may_judge);
	ASSERT_TRUE(becomes_idle());
	PLAY("r 1F57:01 00000000");
	PLAY("r 1F56:01 " NEW_ID);
	PLAY("r 1F51:01 00");
	PLAY(START);
	EXPECT_STREQ("new!", content(""));
	EXPECT_STREQ("old", content(".old"));
	EXPECT_STREQ("-+", application.calls);
}

TEST_F(program, the_old_image_starts_after_a_rejected_one)
{
	application.verdict = CO_FLASH_FORMAT;
	sem_post(&application.may_judge);
	PLAY(STOP);
	PLAY(CLEAR);
	PLAY(SEND_NEW);
	ASSERT_TRUE(becomes_idle());
	PLAY("r 1F57:01 00000004");
	PLAY("r 1F51:01 03");
	PLAY("r 1F56:01 " OLD_ID);
	PLAY(START);
	EXPECT_STREQ("old", content(""));
	EXPECT_STREQ("", content(".new"));
}

TEST_F(program, a_transfer_that_breaks_off_leaves_nothing_behind)
{
	PLAY(STOP);
	PLAY(CLEAR);
	PLAY("> 609#20 501F 01 00000000");
	PLAY("< 589#60 501F 01 00000000");
	for (int i = 0; i * 7 <= CANOPEN_CHUNK; i++) {
		PLAY("> 609#%d0 78787878787878", i % 2);
		PLAY("< 589#%d0 *", 2 + i % 2);
	}
	PLAY("> 000#82 09");
	ASSERT_TRUE(becomes_idle());
	PLAY("r 1F57:01 00000002");
	sem_post(&application.may_judge);
	PLAY(SEND_NEW);
	ASSERT_TRUE(becomes_idle());
	EXPECT_STREQ("new!", content(""));
}

TEST_HARNESS_MAIN
