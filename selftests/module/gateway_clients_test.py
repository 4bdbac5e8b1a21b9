#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""kcanopend as a gateway before a Bürkert node 9, driven by other people's clients.

test-needs: timeout=900
"""

import contextlib
import ipaddress
import json
import os
import re
import socket
import struct
import subprocess
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pymodbus.client import ModbusTcpClient

import ktap

GATEWAY, OWN = (str(ipaddress.ip_address(127 << 24 | os.getpid() << 2 | n)) for n in (0, 1))
SERIAL = 0x12345678
RUNNING = 0xFFFFFFFF
BUSY = 6
# Node 11 has a different value for each client of a crowd.
CROWD = {0x2100000B | sub << 8: 1000 + sub for sub in range(1, 33)}
EDS = subprocess.check_output(
    ["kcanopend", "can0", "--profile", "gateway", "--print-enip-eds"], text=True)

stack = contextlib.ExitStack()
unittest.addModuleCleanup(stack.close)


def crowd_eds():
    entry = "[2100sub{:X}]\nParameterName=n\nDataType={}\nAccessType=ro\nDefaultValue={}\n"
    return ("[ManufacturerObjects]\nSupportedObjects=1\n1=0x2100\n"
            "[2100]\nParameterName=Crowd\nObjectType=8\nSubNumber=33\n" + entry.format(0, 5, 32)
            + "".join(entry.format(target >> 8 & 0xFF, 7, n) for target, n in CROWD.items()))


def setUpModule():
    global can, capture, dumpcap, scanner
    tmp = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    interface = stack.enter_context(ktap.vcan())
    can = stack.enter_context(socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW))
    can.bind((interface,))
    capture = tmp / "capture"
    dumpcap = stack.enter_context(ktap.spawn(
        "dumpcap", "-q", "-i", "lo", "-f", f"host {GATEWAY}", "-w", str(capture)))
    scanner = stack.enter_context(ktap.spawn(
        "node", str(Path(__file__).with_name("gateway_scanner.js")), GATEWAY, OWN,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))

    (tmp / "crowd.eds").write_text(crowd_eds())
    for node_id, flags in (
        (11, ["--eds", str(tmp / "crowd.eds")]),
        (9, ["--profile", "burkert", "--serial", str(SERIAL)]),
        (1, ["--profile", "gateway", "--modbus", f"{GATEWAY}:502", "--enip", GATEWAY,
             "--allow", "127.0.0.0/8", "--control-mode", "2", "--controller-timeout", "0",
             "--route-timeout", "60000", "--idle-timeout", "0", "--serial", "77"]),
    ):
        stack.enter_context(ktap.spawn("kcanopend", interface, "--id", str(node_id), *flags))
        await_frame(0x700 + node_id, "00")
    ktap.wait_for(lambda: capture.exists() and capture.stat().st_size, "the capture")


def await_frames(*frames):
    """In any order, since two CPUs may deliver a request and its effect."""
    missing = set(frames)

    def found():
        with contextlib.suppress(BlockingIOError):
            while missing:
                got_id, length, got = struct.unpack("IB3x8s", can.recv(16, socket.MSG_DONTWAIT))
                missing.discard((got_id, got[:length].hex()))
        return not missing

    ktap.wait_for(found, " and ".join(f"{can_id:03X}#{data}" for can_id, data in frames))


def await_frame(can_id, data):
    await_frames((can_id, data))


def forget_frames():
    with contextlib.suppress(BlockingIOError):
        while can.recv(16, socket.MSG_DONTWAIT):
            pass


def await_reset_of_node_9():
    await_frames((0x609, "2f01200402000000"), (0x709, "00"))


def mbpoll(address, kind, *values):
    command = ["mbpoll", "-1", "-0", "-B", "-o", "10", "-r", str(address), "-t", kind, GATEWAY]
    output = subprocess.check_output(command + [str(value) for value in values], text=True)
    return None if values else int(re.search(rf"^\[{address}\]:\s+(\S+)", output, re.M)[1], 0)


def enip(*command):
    print(json.dumps(command), file=scanner.stdin, flush=True)
    reply = json.loads(scanner.stdout.readline())
    assert "error" not in reply, reply
    return reply["value"]


def eds_value(key):
    return re.search(rf'\b{key} = "?([^";]*)', EDS)[1]


class Modbus(ModbusTcpClient):
    def __init__(self):
        super().__init__(GATEWAY, timeout=ktap.PATIENCE)

    def set(self, address, *registers):
        assert not self.write_registers(address, list(registers)).isError()

    def get(self, address, count=2):
        registers = self.read_holding_registers(address, count=count).registers
        return struct.pack(f">{count}H", *registers)

    def number(self, address):
        return int.from_bytes(self.get(address), "big")

    def call(self):
        ktap.wait_for(lambda: getattr(self.write_registers(1018, [0x0100]),
                                      "exception_code", None) != BUSY)
        ktap.wait_for(lambda: self.number(1016) != RUNNING)
        return self.number(1016)


class Clients(unittest.TestCase):
    def setUp(self):
        forget_frames()

    def test_mbpoll_runs_the_read_example(self):
        mbpoll(1000, "4:int", 0x20000709)
        mbpoll(1018, "4", 0x0100)
        ktap.wait_for(lambda: mbpoll(1016, "4:int") == 0)
        self.assertEqual(mbpoll(1004, "4:int"), SERIAL)

    def test_mbpoll_runs_the_write_example_at_the_tables_addresses(self):
        mbpoll(800, "4:int", 0x20010489)
        mbpoll(802, "4:int", 1)
        mbpoll(804, "4:int", 2)
        mbpoll(818, "4", 0x0100)
        await_reset_of_node_9()
        ktap.wait_for(lambda: mbpoll(816, "4:int") == 0)

    def test_pymodbus_runs_both_examples(self):
        with Modbus() as client:
            client.set(1000, 0x2000, 0x0709)
            self.assertEqual(client.call(), 0)
            self.assertEqual(client.number(1004), SERIAL)

            client.set(1000, 0x2001, 0x0489)
            client.set(1002, 0, 1)
            client.set(1004, 0, 2)
            self.assertEqual(client.call(), 0)
            await_reset_of_node_9()
            self.assertEqual(client.read_holding_registers(3000, count=1).exception_code, 2)

    def test_pymodbus_writes_text_that_st_ethernet_ip_reads(self):
        text = b"twenty bytes of text"
        with Modbus() as client:
            client.set(800, 0x2002, 0x0289, 0, len(text), 0, 0, *struct.unpack(">10H", text))
            self.assertEqual(client.call(), 0)
            client.set(806, 0)
            client.set(800, 0x2002, 0x0209)
            self.assertEqual(client.call(), 0)
            self.assertEqual(client.get(806, 10), text)
        enip("connect", False)
        self.assertEqual(enip("get", 4), text.hex())
        enip("disconnect")

    def test_pymodbus_crowd_of_32_gets_right_answers(self):
        together = threading.Barrier(len(CROWD), timeout=ktap.PATIENCE)

        def read(target):
            with Modbus() as client:
                client.set(1000, target >> 16, target & 0xFFFF)
                together.wait()
                result = client.call()
                together.wait()
                return result, client.number(1004)

        with ThreadPoolExecutor(len(CROWD)) as pool:
            self.assertEqual(list(pool.map(read, CROWD)), [(0, n) for n in CROWD.values()])

    def test_st_ethernet_ip_crowd_of_32_gets_right_answers(self):
        self.assertEqual(enip("crowd", list(CROWD)), list(CROWD.values()))

    def test_st_ethernet_ip_runs_both_examples_unconnected_and_in_class_3(self):
        for connected in False, True:
            enip("connect", connected)
            identity = enip("identity")
            self.assertEqual(identity["serial_number"], 77)
            self.assertEqual(identity["name"], eds_value("ProdName"))
            self.assertEqual(identity["version"], f"{eds_value('MajRev')}.{eds_value('MinRev')}")

            enip("set", 1, "09070020")
            enip("set", 6, "01")
            ktap.wait_for(lambda: enip("get", 5) == "00000000")
            self.assertEqual(enip("get", 3), "78563412")

            enip("set", 1, "89040120")
            enip("set", 2, "01000000")
            enip("set", 3, "02000000")
            enip("set", 6, "01")
            await_reset_of_node_9()
            ktap.wait_for(lambda: enip("get", 5) == "00000000")
            enip("disconnect")

    def test_st_ethernet_ip_scans_the_connection_of_the_eds_file(self):
        path = re.search(r'"20 04 24 (..) 2C (..) 2C (..)"', EDS).groups()
        enip("open", *(int(number, 16) for number in path))
        ktap.wait_for(lambda: enip("input")[2:] == "7f0000")
        enip("output", "ff010000")
        await_frame(0x000, "0100")
        ktap.wait_for(lambda: enip("input")[2:] == "050000")
        enip("close")
        await_frame(0x081, "0081110500000000")

    # Cases run in the order of their names, and this one reads what the others have sent.
    def test_tshark_finds_nothing_malformed(self):
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.settimeout(ktap.PATIENCE)
            for command in 0x04, 0x64, 0x63:
                udp.sendto(struct.pack("<H22x", command), (GATEWAY, 44818))
                reply = udp.recv(200)
        self.assertEqual(struct.unpack_from("<3H", reply, 48),
                         tuple(int(eds_value(key)) for key in ("VendCode", "ProdType", "ProdCode")))
        ktap.wait_for(lambda: reply in capture.read_bytes(), "the end of the capture")
        dumpcap.terminate()
        dumpcap.wait()

        # In a single pass, tshark 4.4 calls each request unanswered before it has read the reply.
        lines = subprocess.check_output(
            ["tshark", "-2", "-n", "-r", capture, "-T", "fields", "-e", "frame.protocols",
             "-e", "_ws.malformed", "-e", "_ws.expert.group", "-e", "_ws.expert.message"],
            text=True, stderr=subprocess.DEVNULL).splitlines()
        malformed, protocol = str(0x07000000), str(0x09000000)
        rows = [line.split("\t") for line in lines]
        self.assertEqual([row for row in rows
                          if row[1] or {malformed, protocol} & set(row[2].split(","))], [])
        seen = {name for row in rows for name in row[0].split(":")}
        self.assertLessEqual({"modbus", "enip", "cip", "cipcm", "cipio"}, seen)
        print(f"# {len(rows)} packets")


ktap.main()
