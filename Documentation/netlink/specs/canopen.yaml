# SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)

name: canopen
protocol: genetlink-c
uapi-header: linux/canopen_netlink.h

doc: |
  Creates, describes and deletes the CANopen nodes of a network namespace.
  Values and events go through /dev/canopenN, whose header also has the
  numbers of data types, NMT states and status flags.

definitions:
  -
    name: access
    type: enum
    doc: What the bus may do with an entry, as an EDS file says it.
    entries: [ro, wo, rw, rwr, rww, const]
  -
    name: entry-flags
    type: flags
    name-prefix: canopen-entry-
    entries:
      -
        name: mappable
        doc: A master may map the entry into a PDO.
      -
        name: default-node-id
        doc: The node-ID is added to the default.
      -
        name: low-node-id
        doc: The node-ID is added to the lower limit.
      -
        name: high-node-id
        doc: The node-ID is added to the upper limit.
      -
        name: no-data
        doc: Reads abort with 0x08000024 until a value is written.
      -
        name: keep
        doc: NMT resets leave the value alone, as befits a measurement.
      -
        name: no-default
        doc: The description gave no default. Only kept for dumps.
      -
        name: transient
        doc: A command or an output, which is never saved. Only kept for dumps.
  -
    name: options
    type: flags
    name-prefix: canopen-option-
    entries:
      -
        name: start-at-power-on
        doc: Go operational after the first boot-up, but not after a reset.
      -
        name: timer-ignores-inhibit
        doc: The event timer of a TPDO ignores its inhibit time.
      -
        name: strict-bus-errors
        doc: Error-passive and link loss trigger 0x1029, as bus-off does.
      -
        name: no-lss
        doc: Ignore LSS.
      -
        name: lss-auto-store
        doc: Store a node-ID or bit rate as soon as LSS sets it.
      -
        name: lss-auto-reset
        doc: Reset communication when LSS returns to waiting with a new ID.
      -
        name: lss-id-resets-node
        doc: Reload the whole dictionary on adopting an ID that LSS set.
      -
        name: start-by-bit-2
        doc: Go operational after every boot-up while bit 2 of 0x1F80 is clear.
      -
        name: padded-rpdos
        doc: An RPDO that is longer than its mapping is no error.
      -
        name: owner-loss-silences
        doc: Send no heartbeat while the owner is lost.
  -
    name: reaction
    type: enum
    doc: Where a node goes after an error, numbered as in 0x1029.
    entries: [pre-operational, stay, stop]
  -
    name: counter
    type: enum
    entries:
      -
        name: rx-frames
        doc: Frames that a service of the node received.
      -
        name: tx-frames
        doc: Frames that the interface accepted.
      -
        name: tx-deferred
        doc: Frames that had to wait for the interface.
      -
        name: tx-replaced
        doc: Waiting frames that a newer one replaced.
      -
        name: tx-expired
        doc: Frames dropped for the SYNC window or a blockage.
      -
        name: rpdo-dropped
        doc: RPDOs that were short, late or outside an entry's limits.
      -
        name: sdo-aborts
        doc: Aborts that the SDO servers sent.
      -
        name: emcy-dropped
        doc: EMCY frames that fell out of the full queue.
      -
        name: events-dropped
        doc: Events that slow readers lost.
      -
        name: timer-runs
        doc: Wake-ups of the node's timer.
      -
        name: reply-max-ns
        doc: Longest time from taking up a frame to having handled it.
      -
        name: timer-late-max-ns
        doc: Longest time by which the timer was late.
      -
        name: tx-wait-max-ns
        doc: Longest time that a frame waited for the interface.
      -
        name: memory
        doc: Bytes of kernel memory that the node holds.
      -
        name: tx-lost
        doc: Accepted frames whose echo never came.
      -
        name: periods-skipped
        doc: Periods of heartbeats, SYNC and TPDOs that a late timer missed.

attribute-sets:
  -
    name: node
    attributes:
      -
        name: pad
        type: pad
      -
        name: number
        type: u32
        doc: N of /dev/canopenN.
      -
        name: ifindex
        type: u32
      -
        name: node-id
        type: u8
        doc: 1 to 127, or 255 for an unconfigured node.
      -
        name: options
        type: u32
        enum: options
      -
        name: bitrates
        type: u16
        doc: Bit k allows the LSS bit rate index k. Default 0x1df.
      -
        name: sdo-timeout-ms
        type: u32
        doc: 1 to 3600000. Default 1000.
      -
        name: request-timeout-ms
        type: u32
        doc: The owner's deadline for a request, 1 to 3600000. Default 5000.
      -
        name: owner-loss
        type: u8
        enum: reaction
      -
        name: owner-loss-emcy
        type: binary
        doc: The EMCY frame for a lost owner. Default 00 61 01 00 00 00 00 00.
        checks:
          exact-len: 8
      -
        name: info
        type: string
        doc: Text about the device, which the kernel keeps and does not read.
        checks:
          max-len: 8191
      -
        name: entry
        type: nest
        nested-attributes: entry
        multi-attr: true
        doc: In ascending order of index and sub-index.
      -
        name: state
        type: u8
      -
        name: pending-id
        type: u8
      -
        name: status
        type: u32
      -
        name: error-register
        type: u8
      -
        name: entries
        type: u32
        doc: How many the dictionary has.
      -
        name: error
        type: nest
        nested-attributes: error
        multi-attr: true
      -
        name: consumer
        type: nest
        nested-attributes: consumer
        multi-attr: true
      -
        name: counter
        type: nest
        nested-attributes: counter
        multi-attr: true
  -
    name: entry
    attributes:
      -
        name: pad
        type: pad
      -
        name: index
        type: u16
      -
        name: sub
        type: u8
      -
        name: type
        type: u8
      -
        name: access
        type: u8
        enum: access
      -
        name: flags
        type: u32
        enum: entry-flags
      -
        name: default
        type: u64
        doc: The bits of a number, zero-extended.
      -
        name: low
        type: u64
      -
        name: high
        type: u64
      -
        name: data
        type: binary
        doc: The default of a string or domain.
      -
        name: offset
        type: u32
        doc: |
          Marks a nest that only continues the data of the one before it, and
          has just index, sub, offset and data. Offset counts the bytes so far.
      -
        name: capacity
        type: u32
        doc: |
          Most bytes of a string or domain. Default 255 and 4096, or the
          default's length if that is more.
      -
        name: name
        type: string
        checks:
          max-len: 1023
      -
        name: object-name
        type: string
        doc: Given once an object, with its first entry, as is object-code.
        checks:
          max-len: 1023
      -
        name: object-code
        type: u8
        doc: 2 domain, 7 variable, 8 array, 9 record. Only kept for dumps.
  -
    name: error
    attributes:
      -
        name: code
        type: u16
      -
        name: cause
        type: u32
      -
        name: register
        type: u8
      -
        name: info
        type: binary
        checks:
          exact-len: 5
  -
    name: consumer
    attributes:
      -
        name: sub
        type: u8
      -
        name: node-id
        type: u8
      -
        name: timeout-ms
        type: u16
      -
        name: state
        type: u8
        doc: Absent until the node is heard.
      -
        name: lost
        type: flag
  -
    name: counter
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        enum: counter
      -
        name: value
        type: u64

operations:
  list:
    -
      name: node-new
      doc: |
        Build a node from one message that holds its whole dictionary. The node
        has its character device but is not on the bus, and is deleted if this
        socket closes before node-start.
      attribute-set: node
      flags: [admin-perm]
      do:
        request:
          attributes:
            - ifindex
            - node-id
            - options
            - bitrates
            - sdo-timeout-ms
            - request-timeout-ms
            - owner-loss
            - owner-loss-emcy
            - info
            - entry
        reply: &number
          attributes:
            - number
    -
      name: node-start
      doc: Load the stored values and boot. From now on the node outlives sockets.
      attribute-set: node
      flags: [admin-perm]
      do:
        request: *number
    -
      name: node-del
      doc: Take a node off the bus and delete it.
      attribute-set: node
      flags: [admin-perm]
      do:
        request: *number
    -
      name: node-get
      doc: Describe one node, or list all without info, errors and consumers.
      attribute-set: node
      do:
        request: *number
        reply: &node
          attributes:
            - number
            - ifindex
            - node-id
            - options
            - bitrates
            - sdo-timeout-ms
            - request-timeout-ms
            - owner-loss
            - owner-loss-emcy
            - info
            - state
            - pending-id
            - status
            - error-register
            - entries
            - error
            - consumer
            - counter
      dump:
        reply: *node
    -
      name: entry-get
      doc: Dump a node's dictionary as node-new gave it, without the values.
      attribute-set: node
      dump:
        request: *number
        reply:
          attributes:
            - number
            - entry
    -
      name: node-start-ntf
      doc: A node was started.
      notify: node-get
      mcgrp: monitor
    -
      name: node-del-ntf
      doc: A started node was deleted, by request or with its interface.
      notify: node-get
      mcgrp: monitor

mcast-groups:
  list:
    -
      name: monitor
