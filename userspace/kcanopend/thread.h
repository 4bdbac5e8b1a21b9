/* SPDX-License-Identifier: GPL-2.0-only */
/* What the daemon's threads share. */
#ifndef KCANOPEND_THREAD_H
#define KCANOPEND_THREAD_H

#include <pthread.h>

/* A thousand of the usual stacks do not fit a 32-bit address space. */
#define THREAD_STACK (512 << 10)

/* Return: 0 or an errno. */
static inline int thread_start(pthread_t *thread, void *(*run)(void *data), void *data)
{
	pthread_attr_t attributes;
	int err;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK);
	err = pthread_create(thread, &attributes, run, data);
	pthread_attr_destroy(&attributes);
	return err;
}

#endif /* KCANOPEND_THREAD_H */
