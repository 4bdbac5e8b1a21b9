#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""kcanopend as an EtherNet/IP adapter, with the PLC in a network namespace at a cable's end.

test-needs: guest
"""

import contextlib
import ctypes
import json
import re
import socket
import struct
import subprocess
import unittest
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ktap

GATEWAY, PLC, ROUTER, BROADCAST = (f"198.51.100.{n}" for n in (3, 2, 254, 255))
MAC = "02:00:00:00:00:03"
GROUP = "239.192.1.64"
EDS = str(ktap.TOP / "userspace/examples/valve.eds")
VALVE = ["--node", f"5,{EDS}", "--input", "5/Flow", "--input", "5/state",
         "--output", "5/Set-point=0"]
PORT, IO_PORT = 44818, 2222
GET, SET, CLOSE, OPEN = 0x0E, 0x10, 0x4E, 0x54
MULTICAST, POINT_TO_POINT = 0x2000, 0x4000


def run(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


def ip(commands: str, *options: str) -> None:
    subprocess.run(["ip", *options, "-batch", "-"], input=commands, text=True, check=True)


@contextlib.contextmanager
def at_plc() -> Iterator[None]:
    """Sockets and processes that are made meanwhile are at the PLC's end."""
    setns = ctypes.CDLL(None).setns
    with open("/proc/self/ns/net") as home, open("/run/netns/plc") as plc:
        assert setns(plc.fileno(), 0) == 0
        try:
            yield
        finally:
            assert setns(home.fileno(), 0) == 0


def plc_socket(kind: int) -> socket.socket:
    with at_plc():
        sock = socket.socket(type=kind)
    sock.settimeout(ktap.PATIENCE)
    return sock


class Session:
    """For what st-ethernet-ip cannot ask."""

    def __init__(self, sock: socket.socket) -> None:
        self.sock, self.handle = sock, 0
        self.exchange(0x65, struct.pack("<HH", 1, 0))

    def exchange(self, command: int, data: bytes) -> bytes:
        self.sock.sendall(struct.pack("<HHI16x", command, len(data), self.handle) + data)
        with self.sock.makefile("rb") as stream:
            length, self.handle, status = struct.unpack("<2xHII12x", stream.read(24))
            assert status == 0
            return stream.read(length)

    def ask(self, service: int, path: str, data: bytes = b"") -> bytes:
        """Return the data of a good reply, and the items behind it."""
        request = bytes([service, len(bytes.fromhex(path)) // 2]) + bytes.fromhex(path) + data
        reply = self.exchange(0x6F, struct.pack("<6xH4xHH", 2, 0xB2, len(request)) + request)
        assert reply[18] == 0, reply.hex()
        return reply[20:]

    def open(self, serial: int, output: int, output_size: int) -> bytes:
        """Ask for the valve's inputs by multicast, each 50 ms, and with the longest timeout."""
        return self.ask(OPEN, "2006 2401", struct.pack(
            "<10xH6xB3xIHIH10B", serial, 7, 1000000, POINT_TO_POINT | output_size,
            50000, MULTICAST | 11, 1, 4, 0x20, 4, 0x24, 151, 0x2C, output, 0x2C, 100))


class Adapter(unittest.TestCase):
    def setUp(self) -> None:
        self.can = self.enterContext(ktap.vcan())
        ip(f"netns add plc\nlink add eip0 address {MAC} up type veth peer name eip1 netns plc\n")
        self.addCleanup(ip, "link delete eip0\nnetns delete plc\n")
        ip(f"address add {PLC}/24 dev eip1\nlink set eip1 up\n", "-netns", "plc")

    def start(self, *flags: str) -> None:
        self.command = ["kcanopend", self.can, "--id", "1", "--profile", "gateway",
                        "--enip", GATEWAY, *flags]
        self.enterContext(ktap.spawn(*self.command))
        ktap.wait_for(lambda: f"{GATEWAY}:{PORT}" in run("ss", "-ltn"), "the listener")
        ip(f"address add {GATEWAY}/24 dev eip0\n")

    def start_with_valve(self) -> None:
        self.node = run("canopenctl", "add", self.can, "--id", "5", "--eds", EDS)
        self.addCleanup(run, "canopenctl", "del", self.node)
        run("canopenctl", "set", self.node, "Flow", "12.5")
        self.start(*VALVE)

    def await_set_point(self, value: str) -> None:
        ktap.wait_for(lambda: run("canopenctl", "get", self.node, "Set-point") == value,
                      f"the set-point {value}")

    def session(self) -> Session:
        sock = self.enterContext(plc_socket(socket.SOCK_STREAM))
        sock.connect((GATEWAY, PORT))
        return Session(sock)

    def test_st_ethernet_ip_moves_the_valve_by_the_eds_and_it_closes_when_that_dies(self) -> None:
        def scan(*command: Any) -> Any:
            print(json.dumps(command), file=scanner.stdin, flush=True)
            return json.loads(scanner.stdout.readline())["value"]

        self.start_with_valve()
        owner = re.search(r'Connection1 =.*?(\d+), Assem150.*?(\d+), Assem100.*?'
                          r'"20 04 24 (..) 2C (..) 2C (..)"',
                          run(*self.command, "--print-enip-eds"), re.S).groups()
        with at_plc():
            scanner = self.enterContext(ktap.spawn(
                "node", str(Path(__file__).with_name("gateway_scanner.js")), GATEWAY, PLC,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        scan("open", *(int(n, 16) for n in owner[2:]), *(int(n) for n in owner[:2]), 200)
        ktap.wait_for(lambda: scan("input")[8:] == struct.pack("<fB", 12.5, 5).hex(), "the flow")
        scan("output", struct.pack("<If", 0, 21).hex())
        self.await_set_point("21")
        scanner.kill()
        self.await_set_point("0")

        self.session().ask(SET, "2004 2496 3003", struct.pack("<If", 0, 42))
        self.await_set_point("42")

    def test_a_listener_shares_the_owners_multicast(self) -> None:
        self.start_with_valve()
        session = self.session()
        owner, listener = session.open(1, 150, 14), session.open(2, 199, 2)
        self.assertEqual(owner[46:58], bytes.fromhex("0180 1000 0002 08AE") +
                         socket.inet_aton(GROUP))
        self.assertEqual((listener[4:8], listener[26:]), (owner[4:8], owner[26:]))

        io = self.enterContext(plc_socket(socket.SOCK_DGRAM))
        io.bind(("", IO_PORT))
        io.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                      socket.inet_aton(GROUP) + socket.inet_aton(PLC))
        self.assertEqual(io.recv(100)[6:10], owner[4:8])
        ktap.wait_for(lambda: io.recv(100)[24:] == struct.pack("<fB", 12.5, 5), "the flow")
        io.sendto(struct.pack("<3H4sI3HIIf", 2, 0x8002, 8, owner[:4], 1, 0xB1, 14, 1, 1, 0, 21),
                  (GATEWAY, IO_PORT))
        self.await_set_point("21")
        session.ask(CLOSE, "2006 2401", struct.pack("<2xH8x", 1))
        self.await_set_point("0")

    def test_an_address_that_comes_later_is_found_and_described(self) -> None:
        def configuration() -> list[str]:
            data = session.ask(GET, "20F5 2401 3005")
            return [socket.inet_ntoa(data[at:at + 4][::-1]) for at in (0, 4, 8)]

        self.start()
        session = self.session()
        self.assertEqual(configuration(), [GATEWAY, "255.255.255.0", "0.0.0.0"])
        ip(f"route add default via {ROUTER}\n")
        ktap.wait_for(lambda: configuration()[2] == ROUTER, "the router")
        self.assertEqual(session.ask(GET, "20F6 2401 3001"), struct.pack("<I", 10000))
        self.assertEqual(session.ask(GET, "20F6 2401 3002"), struct.pack("<I", 0x13))
        self.assertEqual(session.ask(GET, "20F6 2401 3003").hex(":"), MAC)

        for target in BROADCAST, "255.255.255.255":
            udp = self.enterContext(plc_socket(socket.SOCK_DGRAM))
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            udp.bind((PLC, 0))
            udp.sendto(struct.pack("<H22x", 0x63), (target, PORT))
            self.assertEqual(socket.inet_ntoa(udp.recv(200)[36:40]), GATEWAY)

    def test_the_largest_image_is_set_and_read_in_one_request(self) -> None:
        lines = ["5/2000,u32"] + [f"5/2001:{sub:X},u64" for sub in range(1, 128)]
        outputs = bytes(4) + bytes(n % 251 for n in range(1020))
        self.start("--controller-timeout", "600000", "--node", "5",
                   *(word for line in lines for word in ("--output", line)))
        session = self.session()
        ktap.wait_for(lambda: session.ask(GET, "2004 2464 3003")[3] == 5, "the missing node")
        session.ask(SET, "2004 2496 3003", outputs)
        self.assertEqual(session.ask(GET, "2004 2496 3003"), outputs)


ktap.main()
