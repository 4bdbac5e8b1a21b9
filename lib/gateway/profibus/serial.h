/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A serial port with PROFIBUS's characters: 8 bits, even parity and one stop bit. */
#ifndef KCI_PROFIBUS_SERIAL_H
#define KCI_PROFIBUS_SERIAL_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define KCI_SERIAL_BUNCH 512

/* Return: a descriptor that never blocks, or -errno; -ENOENT while the port is not there. */
int kci_serial_open(const char *path, uint32_t rate, bool rs485);

/* Drop what was not sent, for which closing would wait. */
void kci_serial_discard(int fd);

/*
 * Take the characters that wait, with FDL_DAMAGED for each that had an error. *@escape carries
 * a mark that was cut in two to the next call, and starts as 0.
 *
 * Return: how many, or -1 if the port has gone.
 */
ssize_t kci_serial_read(int fd, unsigned int *escape, uint16_t characters[KCI_SERIAL_BUNCH]);

#endif /* KCI_PROFIBUS_SERIAL_H */
