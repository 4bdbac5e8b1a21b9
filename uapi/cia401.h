/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/* The objects of CiA 401's digital inputs and outputs, for the module and the library. */
#ifndef _CO_CIA401_H
#define _CO_CIA401_H

#define CO_OD_INPUT		 0x6000
#define CO_OD_INPUT_POLARITY	 0x6002
#define CO_OD_INPUT_FILTER	 0x6003
#define CO_OD_INPUT_EVENTS	 0x6005
#define CO_OD_INPUT_ON_CHANGE	 0x6006
#define CO_OD_INPUT_ON_RISE	 0x6007
#define CO_OD_INPUT_ON_FALL	 0x6008
#define CO_OD_OUTPUT		 0x6200
#define CO_OD_OUTPUT_POLARITY	 0x6202
#define CO_OD_OUTPUT_ERROR_MODE	 0x6206
#define CO_OD_OUTPUT_ERROR_VALUE 0x6207
#define CO_OD_OUTPUT_FILTER	 0x6208

#endif /* _CO_CIA401_H */
