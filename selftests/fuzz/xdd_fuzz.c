// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes as the inside of an XDD file, which random ones would hardly ever get to. */
#include <stdlib.h>
#include <string.h>

#include "eds_load.h"

static const char head[] = "<ISO15745ProfileContainer>";
static const char tail[] = "</ISO15745ProfileContainer>";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = malloc(sizeof(head) + size + sizeof(tail));
	char *end = stpcpy(mempcpy(stpcpy(text, head), data, size), tail);

	fuzz_load(text, end - text);
	free(text);
	return 0;
}
