/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM canopen

#if !defined(_CANOPEN_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _CANOPEN_TRACE_H

#include <linux/can.h>
#include <linux/tracepoint.h>

/* clang-format off */
TRACE_EVENT(canopen_rx,
	    TP_PROTO(u32 number, const struct can_frame *cf, u64 took_ns),
	    TP_ARGS(number, cf, took_ns),
	    TP_STRUCT__entry(__field(u64, took_ns)
			     __field(u32, number)
			     __field(u32, id)
			     __array(u8, data, CAN_MAX_DLEN)
			     __field(u8, len)),
	    TP_fast_assign(__entry->took_ns = took_ns;
			   __entry->number = number;
			   __entry->id = cf->can_id;
			   memcpy(__entry->data, cf->data, CAN_MAX_DLEN);
			   __entry->len = cf->len;),
	    TP_printk("canopen%u %03X#%s took_ns=%llu", __entry->number, __entry->id,
		      __print_hex_str(__entry->data, __entry->len), __entry->took_ns));

TRACE_EVENT(canopen_tx,
	    TP_PROTO(u32 number, const struct can_frame *cf, int err),
	    TP_ARGS(number, cf, err),
	    TP_STRUCT__entry(__field(int, err)
			     __field(u32, number)
			     __field(u32, id)
			     __array(u8, data, CAN_MAX_DLEN)
			     __field(u8, len)),
	    TP_fast_assign(__entry->err = err;
			   __entry->number = number;
			   __entry->id = cf->can_id;
			   memcpy(__entry->data, cf->data, CAN_MAX_DLEN);
			   __entry->len = cf->len;),
	    TP_printk("canopen%u %03X#%s err=%d", __entry->number, __entry->id,
		      __print_hex_str(__entry->data, __entry->len), __entry->err));

TRACE_EVENT(canopen_timer,
	    TP_PROTO(u32 number, s64 late_ns),
	    TP_ARGS(number, late_ns),
	    TP_STRUCT__entry(__field(s64, late_ns)
			     __field(u32, number)),
	    TP_fast_assign(__entry->late_ns = late_ns;
			   __entry->number = number;),
	    TP_printk("canopen%u late_ns=%lld", __entry->number, __entry->late_ns));

TRACE_EVENT(canopen_event_dropped,
	    TP_PROTO(u32 number, u16 type),
	    TP_ARGS(number, type),
	    TP_STRUCT__entry(__field(u32, number)
			     __field(u16, type)),
	    TP_fast_assign(__entry->number = number;
			   __entry->type = type;),
	    TP_printk("canopen%u type=%u", __entry->number, __entry->type));
/* clang-format on */

#endif /* _CANOPEN_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
