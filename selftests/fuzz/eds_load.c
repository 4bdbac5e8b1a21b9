// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "describe.h"
#include "eds_load.h"

/* Writing is slow under the fuzzer, and more entries add nothing. */
#define MAX_WRITTEN 300

static void check_warning(void *context, const char *file, unsigned int line, const char *message)
{
	for (; *message; message++)
		if ((unsigned char)*message < ' ')
			abort();
}

void fuzz_load(const void *data, size_t size)
{
	struct kco_dict *dict = kco_eds_parse("fuzz.eds", data, size, 0, check_warning, NULL);

	if (!dict)
		check_warning(NULL, NULL, 0, kco_error());
	else if (kco_dict_entries(dict) <= MAX_WRITTEN && !survives_a_file(dict))
		abort();
	kco_dict_free(dict);
}
