// SPDX-License-Identifier: GPL-2.0-only
/* The state machine behind 0x3C31 and 0x3C32, on a fake clock. */
#include "gateway_fake.h"
#include "harness.h"

#define MS	  KCI_NS_PER_MS
#define START_ALL "nmt 01 others;nmt 01 self;"

/* Who the helpers below act as. */
static struct kci_caller *caller;

static int set(unsigned int field, uint32_t number)
{
	uint8_t data[4];

	kci_put_le(data, sizeof(data), number);
	return kci_field_write(&fake.gateway, caller, field, data, kci_field_size(caller, field),
			       KCI_LITTLE_ENDIAN);
}

static uint32_t get(unsigned int field)
{
	uint8_t data[4];

	return kci_get_le(data,
			  kci_field_read(&fake.gateway, caller, field, data, KCI_LITTLE_ENDIAN));
}

static int set_text(const char *text)
{
	return kci_field_write(&fake.gateway, caller, KCO_GATEWAY_TEXT, (const uint8_t *)text,
			       strlen(text), KCI_LITTLE_ENDIAN);
}

static const char *get_text(void)
{
	static uint8_t text[KCO_GATEWAY_MAX_TEXT + 1];

	text[kci_field_read(&fake.gateway, caller, KCO_GATEWAY_TEXT, text, KCI_LITTLE_ENDIAN)] =
		'\0';
	return (const char *)text;
}

static int call(uint32_t target)
{
	return set(KCO_GATEWAY_TARGET, target) ?: set(KCO_GATEWAY_CALL, 1);
}

static void answer(const char *bytes)
{
	fake_answer(0, bytes, strlen(bytes));
}

static uint32_t result_after(uint32_t target, uint32_t abort)
{
	call(target);
	fake_answer(abort, NULL, 0);
	return get(KCO_GATEWAY_RESULT);
}

/* A controller with a connection, and a client without one. */
static void scan(enum kci_controller_state state)
{
	kci_controller_claim(fake.gateway.frontends[1], NULL, "scanner");
	kci_controller_report(fake.gateway.frontends[1], state);
	fake_run();
}

static void visit(enum kci_visit what)
{
	kci_controller_heard(fake.gateway.frontends[0], what, "client");
	fake_run();
}

static void hear(unsigned int id, unsigned int code)
{
	kci_nodes_heard(&fake.gateway, id, code);
	fake_run();
}

/* Return: how many of @deeds are @deed. */
static int count(const char *deeds, const char *deed)
{
	int found = 0;

	for (; (deeds = strstr(deeds, deed)); deeds++)
		found++;
	return found;
}

FIXTURE(machine)
{
	struct kci_caller a, b;
};

FIXTURE_SETUP(machine)
{
	ASSERT_EQ(0, fake_configure("control-mode=2", NULL));
	ASSERT_EQ(0, fake_start());
	self->a = (struct kci_caller){ .text_max = KCI_FIELDBUS_TEXT };
	self->b = self->a;
}

FIXTURE_TEARDOWN(machine)
{
	fake_close();
}

TEST_F(machine, a_read_runs_until_the_node_answers)
{
	ASSERT_EQ(0, call(0x20000709));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	EXPECT_EQ(0xffffffff, get(KCO_GATEWAY_RESULT));
	answer("\x78\x56\x34\x12");
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
	EXPECT_EQ(0x12345678, get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, each_1_starts_a_call_even_without_a_0_between)
{
	call(0x20000709);
	answer("a");
	ASSERT_EQ(0, set(KCO_GATEWAY_CALL, 1));
	EXPECT_STREQ("read 9 2000:07;read 9 2000:07;", fake_deeds());
	EXPECT_EQ(0xffffffff, get(KCO_GATEWAY_RESULT));
}

TEST_F(machine, four_bytes_are_a_number_and_five_are_text)
{
	call(0x10080009);
	answer("abcde");
	EXPECT_STREQ("abcde", get_text());
	EXPECT_EQ(0, get(KCO_GATEWAY_VALUE));
	call(0x10080009);
	answer("abcd");
	EXPECT_STREQ("", get_text());
	EXPECT_EQ(0x64636261, get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, a_failed_read_leaves_no_old_value)
{
	set(KCO_GATEWAY_VALUE, 7);
	set_text("stale");
	EXPECT_EQ(0x0f, result_after(0x60000009, CANOPEN_ABORT_NO_INDEX));
	EXPECT_EQ(0, get(KCO_GATEWAY_VALUE));
	EXPECT_STREQ("", get_text());
}

TEST_F(machine, the_length_chooses_between_value_and_text)
{
	set(KCO_GATEWAY_VALUE, 0x04030201);
	set_text("hello");
	for (uint32_t length = 1; length <= 7; length += 3) {
		set(KCO_GATEWAY_LENGTH, length);
		EXPECT_EQ(0, result_after(0x20020189, 0));
	}
	EXPECT_STREQ("write 9 2002:01 01;write 9 2002:01 01020304;write 9 2002:01 68656C6C6F0000;",
		     fake_deeds());
	EXPECT_EQ(0x04030201, get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, a_length_outside_the_field_fails_without_a_transfer)
{
	EXPECT_EQ(0x0a, result_after(0x20020189, 0));
	set(KCO_GATEWAY_LENGTH, 256);
	EXPECT_EQ(0x09, result_after(0x20020189, 0));
	caller = &self->a;
	set(KCO_GATEWAY_LENGTH, 21);
	EXPECT_EQ(0x09, result_after(0x20020189, 0));
	EXPECT_STREQ("", fake_deeds());
	set(KCO_GATEWAY_LENGTH, 20);
	EXPECT_EQ(0, result_after(0x20020189, 0));
}

TEST_F(machine, text_that_does_not_fit_the_fieldbus_gives_9)
{
	static const char padded[30] = "twenty bytes of text";

	caller = &self->a;
	call(0x10080009);
	fake_answer(0, padded, sizeof(padded));
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
	EXPECT_STREQ(padded, get_text());

	call(0x10080009);
	answer("twenty bytes of text!");
	EXPECT_EQ(0x09, get(KCO_GATEWAY_RESULT));
	caller = NULL;
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
	EXPECT_STREQ("twenty bytes of text!", get_text());

	caller = &self->b;
	set(KCO_GATEWAY_LENGTH, 1);
	call(0x20010489);
	answer("");
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
}

TEST_F(machine, the_own_id_reaches_the_own_dictionary_but_for_the_route_itself)
{
	EXPECT_EQ(0, result_after(0x10000001, 0));
	EXPECT_STREQ("read self 1000:00;", fake_deeds());
	set(KCO_GATEWAY_LENGTH, 1);
	EXPECT_EQ(0x3f, result_after(0x3c310681, 0));
	EXPECT_EQ(0xff, result_after(0x10000000, 0));
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(machine, a_start_is_refused_while_a_call_runs)
{
	call(0x20000709);
	EXPECT_EQ(-EBUSY, call(0x1000000a));
	answer("a");
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	EXPECT_EQ('a', get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, zero_cancels_a_running_call_and_keeps_a_finished_one)
{
	call(0x20000709);
	ASSERT_EQ(0, set(KCO_GATEWAY_CALL, 0));
	EXPECT_STREQ("read 9 2000:07;cancel;", fake_deeds());
	answer("late");
	EXPECT_EQ(0x32, get(KCO_GATEWAY_RESULT));

	call(0x20000709);
	answer("a");
	ASSERT_EQ(0, set(KCO_GATEWAY_CALL, 0));
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
	EXPECT_EQ('a', get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, a_call_uses_what_its_caller_wrote)
{
	caller = &self->a;
	set(KCO_GATEWAY_TARGET, 0x20010489);
	set(KCO_GATEWAY_LENGTH, 1);
	set(KCO_GATEWAY_VALUE, 2);
	caller = &self->b;
	set(KCO_GATEWAY_TARGET, 0x2500018a);
	set(KCO_GATEWAY_LENGTH, 4);
	set(KCO_GATEWAY_VALUE, 99);
	caller = &self->a;
	set(KCO_GATEWAY_CALL, 1);
	EXPECT_STREQ("write 9 2001:04 02;", fake_deeds());
}

TEST_F(machine, a_caller_keeps_its_outcome_and_cancels_no_other_call)
{
	caller = &self->a;
	call(0x20000709);
	answer("a");
	caller = &self->b;
	call(0x2000070a);
	caller = &self->a;
	set(KCO_GATEWAY_CALL, 0);
	EXPECT_EQ(0, get(KCO_GATEWAY_RESULT));
	answer("b");
	EXPECT_EQ('a', get(KCO_GATEWAY_VALUE));
	caller = &self->b;
	EXPECT_EQ('b', get(KCO_GATEWAY_VALUE));
}

TEST_F(machine, a_read_only_caller_can_only_route_reads)
{
	self->a.read_only = true;
	set(KCO_GATEWAY_TARGET, 0x20010489);
	caller = &self->a;
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_CALL, 1));
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_TARGET, 0x20010489));
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_LENGTH, 1));
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_VALUE, 1));
	EXPECT_EQ(-EACCES, set_text("text"));
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_CONTROL_MODE, 0));
	EXPECT_EQ(-EACCES, set(KCO_GATEWAY_CONTROL_WORD, 0x81ff));
	EXPECT_EQ(0, call(0x20000709));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(machine, silence_is_explained_by_the_heartbeat)
{
	EXPECT_EQ(0xff, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));
	result_after(0x10000009, 0);
	EXPECT_EQ(0x22, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));

	fake.peer = (struct canopen_peer){ .node_id = 9, .state = CANOPEN_STATE_STOPPED };
	EXPECT_EQ(0xfe, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));
	fake.peer.state = CANOPEN_STATE_OPERATIONAL;
	fake.peer.period_ms = 500;
	fake.peer.age_ms = 1000;
	EXPECT_EQ(0x22, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));
	fake.peer.age_ms++;
	EXPECT_EQ(0xfe, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));
	fake.peer.state = CANOPEN_STATE_INITIALISING;
	EXPECT_EQ(0x22, result_after(0x10000009, CANOPEN_ABORT_TIMEOUT));
}

TEST_F(machine, a_transfer_that_cannot_start_says_why)
{
	static const int results[][2] = {
		{ ENETDOWN, 0x35 }, { EAGAIN, 0x35 }, { ENOTCONN, 0x36 }, { EBUSY, 0x3d },
		{ ENOMEM, 0x20 },   { ENOSPC, 0x20 }, { ENODEV, 0x34 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(results); i++) {
		fake.start_error = -results[i][0];
		EXPECT_EQ(0, call(0x10000009));
		EXPECT_EQ(results[i][1], get(KCO_GATEWAY_RESULT));
	}
}

TEST_F(machine, bad_values_are_refused_and_change_nothing)
{
	EXPECT_EQ(-EROFS, set(KCO_GATEWAY_RESULT, 0));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CALL, 2));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CONTROL_MODE, 3));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CONTROL_WORD, 0x01000180));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CONTROL_WORD, 0x01000309));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CONTROL_WORD, 0x01ff0000));
	EXPECT_EQ(0, get(KCO_GATEWAY_CONTROL_WORD));
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(machine, the_control_word_acts_once_on_its_target)
{
	static const uint32_t words[] = { 0x0109, 0x0109, 0x027f, 0x8000, 0x8101, 0x0009, 0x82ff };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		EXPECT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, words[i]));
	EXPECT_STREQ("nmt 01 9;nmt 02 127;nmt 80 self;nmt 81 self;nmt 82 others;nmt 82 self;",
		     fake_deeds());
}

TEST_F(machine, a_word_that_resets_the_gateway_does_so_once)
{
	set(KCO_GATEWAY_CONTROL_WORD, 0x8100);
	kci_gateway_boot(&fake.gateway, KCO_CONTROL_START_MANUAL);
	set(KCO_GATEWAY_CONTROL_WORD, 0x8100);
	EXPECT_STREQ("nmt 81 self;", fake_deeds());
}

TEST_F(machine, a_word_that_could_not_be_sent_may_be_repeated)
{
	fake.nmt_error = -ENETDOWN;
	EXPECT_EQ(-EIO, set(KCO_GATEWAY_CONTROL_WORD, 0x0209));
	fake.nmt_error = 0;
	EXPECT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, 0x0209));
	EXPECT_STREQ("nmt 02 9;", fake_deeds());
}

TEST_F(machine, the_mode_is_stored_when_it_changes_or_not_taken)
{
	set(KCO_GATEWAY_CONTROL_MODE, 0x00020001);
	set(KCO_GATEWAY_CONTROL_MODE, 0x00020001);
	fake.store_error = -ENOSPC;
	EXPECT_EQ(-EIO, set(KCO_GATEWAY_CONTROL_MODE, 0));
	EXPECT_EQ(0x00020001, get(KCO_GATEWAY_CONTROL_MODE));
	EXPECT_STREQ("store 00020001;", fake_deeds());
}

TEST_F(machine, mode_0_starts_at_boot_and_runs_on_without_a_controller)
{
	kci_gateway_boot(&fake.gateway, 0);
	EXPECT_STREQ(START_ALL, fake_deeds());
	scan(KCI_CONTROLLER_RUNNING);
	scan(KCI_CONTROLLER_ABSENT);
	kci_gateway_halt(&fake.gateway);
	fake_run();
	EXPECT_STREQ("status 1;status E;", fake_deeds());
	EXPECT_EQ(KCI_NEVER, fake.deadline);
}

TEST_F(machine, mode_1_runs_while_a_controller_is_heard)
{
	kci_gateway_boot(&fake.gateway, 1);
	fake_advance(60000 * MS);
	EXPECT_STREQ("", fake_deeds());

	visit(KCI_VISIT_NAMED);
	EXPECT_STREQ("status 1;" START_ALL, fake_deeds());
	fake_advance(5000 * MS - 1);
	EXPECT_STREQ("", fake_deeds());
	EXPECT_EQ(fake.now + 1, fake.deadline);
	fake_advance(1);
	EXPECT_STREQ("status E;nmt 80 others;nmt 80 self;", fake_deeds());

	visit(KCI_VISIT_NAMED);
	kci_gateway_halt(&fake.gateway);
	EXPECT_STREQ("status 1;" START_ALL "nmt 80 others;", fake_deeds());
}

TEST_F(machine, mode_2_leaves_the_start_to_the_control_word)
{
	visit(KCI_VISIT_NAMED);
	EXPECT_STREQ("status 1;", fake_deeds());
	set(KCO_GATEWAY_CONTROL_WORD, 0x01000100);
	EXPECT_STREQ("nmt 01 self;", fake_deeds());
}

TEST_F(machine, run_in_the_word_stands_in_for_a_controller)
{
	kci_gateway_boot(&fake.gateway, 1);
	set(KCO_GATEWAY_CONTROL_WORD, 0x01000000);
	fake_advance(60000 * MS);
	EXPECT_STREQ("status 1;" START_ALL, fake_deeds());
	set(KCO_GATEWAY_CONTROL_WORD, 0x02000000);
	EXPECT_STREQ("status E;nmt 80 others;nmt 80 self;", fake_deeds());
}

TEST_F(machine, the_led_bits_hide_a_lost_controller)
{
	scan(KCI_CONTROLLER_RUNNING);
	scan(KCI_CONTROLLER_ABSENT);
	fake_deeds();
	set(KCO_GATEWAY_CONTROL_MODE, 0x00010002);
	EXPECT_EQ(KCO_GATEWAY_LOST | KCO_GATEWAY_FAILURE, fake.gateway.control.status);
	set(KCO_GATEWAY_CONTROL_MODE, 0x00020002);
	EXPECT_EQ(KCO_GATEWAY_LOST | KCO_GATEWAY_SWITCH_LED, fake.gateway.control.status);
}

TEST_F(machine, a_start_that_fails_is_tried_again)
{
	fake.nmt_error = -ENETDOWN;
	kci_gateway_boot(&fake.gateway, 0);
	fake.nmt_error = 0;
	fake_advance(500 * MS - 1);
	EXPECT_STREQ("", fake_deeds());
	fake_advance(1);
	EXPECT_STREQ(START_ALL, fake_deeds());
}

TEST_F(machine, a_late_node_is_started_only_into_a_running_network)
{
	fake.self.state = CANOPEN_STATE_OPERATIONAL;
	hear(7, CANOPEN_STATE_INITIALISING);
	kci_gateway_boot(&fake.gateway, 0);
	hear(8, CANOPEN_STATE_INITIALISING);
	fake.self.state = CANOPEN_STATE_STOPPED;
	fake_run();
	hear(9, CANOPEN_STATE_INITIALISING);
	EXPECT_STREQ(START_ALL "nmt 01 8;", fake_deeds());
}

TEST_F(machine, after_a_crash_mode_1_halts_the_network_and_no_word_repeats)
{
	kci_gateway_resume(&fake.gateway, 1, 0x8109);
	set(KCO_GATEWAY_CONTROL_WORD, 0x8109);
	EXPECT_STREQ("nmt 80 others;nmt 80 self;", fake_deeds());
}

TEST_F(machine, an_answer_stands_until_the_next_call_whatever_is_written)
{
	call(0x20000709);
	answer("a");
	set(KCO_GATEWAY_VALUE, 0);
	set_text("");
	EXPECT_EQ('a', get(KCO_GATEWAY_VALUE));
	set(KCO_GATEWAY_LENGTH, 1);
	call(0x20010489);
	EXPECT_STREQ("read 9 2000:07;write 9 2001:04 00;", fake_deeds());
}

TEST_F(machine, a_standing_stop_outlasts_the_controller_and_the_nodes_boot)
{
	const char *deeds;

	kci_gateway_boot(&fake.gateway, 1);
	set(KCO_GATEWAY_CONTROL_WORD, 0x0209);
	EXPECT_STREQ("nmt 02 9;", fake_deeds());
	scan(KCI_CONTROLLER_RUNNING);
	deeds = fake_deeds();
	EXPECT_EQ(126, count(deeds, "nmt 01 "));
	EXPECT_EQ(0, count(deeds, " 9;") + count(deeds, "others"));
	scan(KCI_CONTROLLER_ABSENT);
	deeds = fake_deeds();
	EXPECT_EQ(126, count(deeds, "nmt 80 "));
	EXPECT_EQ(0, count(deeds, " 9;") + count(deeds, "others"));
	scan(KCI_CONTROLLER_RUNNING);
	fake_deeds();
	hear(9, CANOPEN_STATE_INITIALISING);
	EXPECT_STREQ("nmt 02 9;", fake_deeds());
}

TEST_F(machine, an_idle_controller_starts_nothing_and_is_no_failure)
{
	kci_gateway_boot(&fake.gateway, 1);
	scan(KCI_CONTROLLER_IDLE);
	visit(KCI_VISIT_READ);
	EXPECT_STREQ("status 1;", fake_deeds());
	scan(KCI_CONTROLLER_RUNNING);
	scan(KCI_CONTROLLER_IDLE);
	EXPECT_STREQ(START_ALL "nmt 80 others;nmt 80 self;", fake_deeds());
}

TEST_F(machine, no_client_hides_the_loss_of_a_higher_one)
{
	for (int second = 0; second < 12; second++) {
		visit(KCI_VISIT_READ);
		if (second < 6)
			visit(KCI_VISIT_WRITE);
		fake_advance(1000 * MS);
	}
	EXPECT_STREQ("status 1;status E;", fake_deeds());
	scan(KCI_CONTROLLER_RUNNING);
	visit(KCI_VISIT_NAMED);
	scan(KCI_CONTROLLER_ABSENT);
	visit(KCI_VISIT_NAMED);
	EXPECT_STREQ("status 1;status E;", fake_deeds());
}

TEST_F(machine, a_client_that_stays_for_less_than_the_timeout_is_not_missed)
{
	visit(KCI_VISIT_WRITE);
	fake_advance(5000 * MS - 1);
	visit(KCI_VISIT_WRITE);
	fake_advance(5000 * MS);
	EXPECT_STREQ("status 1;status 0;", fake_deeds());
}

TEST_F(machine, the_network_starts_again_after_bus_off_or_a_watched_nodes_loss)
{
	kci_gateway_boot(&fake.gateway, 0);
	fake_deeds();
	fake.self.bus = KCI_BUS_OFF;
	fake.self.state = CANOPEN_STATE_PRE_OPERATIONAL;
	fake_pass(6000 * MS);
	EXPECT_STREQ("the CAN controller is bus-off", fake.alarm);
	EXPECT_EQ(0x00027f05, kci_get_le(fake.gateway.images[KCI_INPUT].bytes, 4));
	fake.self.bus = KCI_BUS_FINE;
	fake_run();
	EXPECT_STREQ(START_ALL, fake_deeds());
	EXPECT_STREQ("", fake.alarm);

	fake.self.state = CANOPEN_STATE_PRE_OPERATIONAL;
	fake_run();
	hear(9, CANOPEN_PEER_LOST);
	EXPECT_EQ(0x09007f05, kci_get_le(fake.gateway.images[KCI_INPUT].bytes, 4));
	hear(9, CANOPEN_STATE_INITIALISING);
	fake.peer = (struct canopen_peer){ .node_id = 9, .state = CANOPEN_STATE_PRE_OPERATIONAL };
	hear(9, CANOPEN_STATE_PRE_OPERATIONAL);
	fake_advance(1000 * MS);
	EXPECT_STREQ("nmt 01 self;nmt 01 9;", fake_deeds());
	EXPECT_EQ(0x00000500, kci_get_le(fake.gateway.images[KCI_INPUT].bytes, 4));
}

TEST_F(machine, a_node_heard_in_pre_operational_is_started_unless_a_word_put_it_there)
{
	kci_gateway_boot(&fake.gateway, 0);
	fake_run();
	fake_deeds();
	fake.peer = (struct canopen_peer){ .node_id = 9, .state = CANOPEN_STATE_PRE_OPERATIONAL };
	fake_pass(1000 * MS);
	EXPECT_STREQ("nmt 01 9;", fake_deeds());
	set(KCO_GATEWAY_CONTROL_WORD, 0x8009);
	set(KCO_GATEWAY_CONTROL_WORD, 0);
	fake_pass(5000 * MS);
	EXPECT_STREQ("nmt 80 9;", fake_deeds());
}

TEST_HARNESS_MAIN
