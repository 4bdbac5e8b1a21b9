#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""What canopenctl does without the module: files, help, completion and mistakes."""

import json
import os
import pty
import re
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

import ktap

TOOL = str(ktap.BUILD / "bin/canopenctl")
EDS = str(ktap.TOP / "selftests/data/canopenctl.eds")


def run(*words, **options):
    return subprocess.run([TOOL, *words], capture_output=True, **options)


def output(*words):
    return run(*words, check=True).stdout.decode()


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def commands():
    return re.findall(r"^  (?!canopenctl)([a-z]+(?: [a-z][-a-z]*)?)", output("--help"), re.M)


def on_terminal(*words, **variables):
    master, slave = pty.openpty()
    with open(master, "rb", buffering=0) as screen:
        with open(slave, "wb") as terminal:
            subprocess.run([TOOL, *words], stdout=terminal, env=variables, check=True)
            return screen.read(4096)


class Case(unittest.TestCase):
    def edited(self, old, new, name="edited.eds"):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        content = Path(EDS).read_bytes()
        self.assertIn(old, content)
        Path(folder, name).write_bytes(content.replace(old, new, 1))
        return os.path.join(folder, name)

    def refuses(self, status, pattern, *words):
        result = run(*words)
        self.assertEqual((result.returncode, result.stdout), (status, b""), words)
        self.assertRegex(result.stderr.decode(), rf"\Acanopenctl: .*{pattern}.*\n\Z")


class Files(Case):
    def test_check_counts_objects_and_entries(self):
        self.assertEqual(output("check", "--strict", EDS),
                         f"{EDS}: 29 objects, 58 entries, 0 warnings\n")
        self.assertEqual(json.loads(output("--json", "check", EDS)),
                         {"file": EDS, "objects": 29, "entries": 58, "warnings": []})

    def test_a_flaw_is_a_warning_with_its_line_and_fatal_if_strict(self):
        path = self.edited(b"DefaultValue=-5", b"DefaultValue=4x0")
        line = Path(path).read_text().splitlines().index("DefaultValue=4x0") + 1
        result = run("check", path, "--json", check=True)
        [warning] = json.loads(result.stdout)["warnings"]
        self.assertEqual(warning["line"], line)
        self.assertEqual(result.stderr.decode(), f"{path}:{line}: warning: {warning['message']}\n")
        strict = run("check", path, "--strict")
        self.assertEqual((strict.returncode, strict.stdout), (1, b""))
        self.assertTrue(strict.stderr.startswith(result.stderr))

    def test_an_unusable_file_is_named_with_the_cause(self):
        self.refuses(1, "/none.eds.*No such file", "check", "/none.eds")
        self.refuses(1, "Is a directory", "dump", "/")
        self.refuses(1, "empty", "check", "/dev/null")
        self.refuses(1, "binary", "add", "can0", "--id", "5", "--eds", TOOL)

    def test_dump_has_names_types_and_values(self):
        table = rows(output("dump", EDS))
        for row in ("ENTRY NAME TYPE ACCESS PDO VALUE", "2500 Sensors",
                    "1000:0 Device type UNSIGNED32 ro 0x00020191", "2002:0 Trim INTEGER16 rw -5",
                    "1800:1 COB-ID UNSIGNED32 rw $NODEID+0x180", "2500:1 Flow REAL32 ro yes 0.25",
                    "2005:0 Command UNSIGNED8 wo"):
            self.assertIn(row, table)
        self.assertIn("2002:0 Trim INTEGER16 rw 0xFFFB", rows(output("dump", EDS, "--hex")))

    def test_dump_gives_values_their_json_types(self):
        entries = {entry["entry"]: entry for entry in json.loads(output("dump", EDS, "--json"))}
        self.assertEqual(len(entries), 58)
        self.assertEqual(entries["2002:0"], {
            "entry": "2002:0", "index": 0x2002, "sub": 0, "name": "Trim", "type": "INTEGER16",
            "value": -5, "data": "FBFF", "error": None, "object": "Trim", "access": "rw",
            "mappable": False, "capacity": 2, "default": -5, "low": -100, "high": 100})
        for entry, value in {"2003:0": 2**64 - 1, "2500:1": 0.25, "2500:3": False, "2005:0": None,
                             "2004:0": "00A1FF", "1014:0": "$NODEID+0x80"}.items():
            self.assertEqual(repr(entries[entry]["value"]), repr(value))

    def test_json_has_no_bare_nan_or_infinity(self):
        for bits, kind in (("7FC00000", str), ("FF800000", str), ("00000001", float),
                           ("7F7FFFFF", float)):
            path = self.edited(b"DefaultValue=0.25", b"DefaultValue=0x" + bits.encode())
            entries = json.loads(output("dump", path, "--json"), parse_constant=self.fail)
            [flow] = [entry for entry in entries if entry["name"] == "Flow"]
            self.assertIsInstance(flow["value"], kind)

    def test_json_is_utf8_whatever_the_bytes(self):
        names = {b"\xb0C": "\ufffdC", "‰😀".encode(): "‰😀", b'"\\\x1b%n': '"\\\x1b%n',
                 b"\xc0\xaf": "\ufffd" * 2, b"\xed\xa0\x80": "\ufffd" * 3,
                 b"\xe2\x80": "\ufffd" * 2, b"\xf4\x90\x80\x80": "\ufffd" * 4,
                 b"\xf8\x90\x80\x80": "\ufffd" * 4}
        for raw, name in names.items():
            path = self.edited(b"=Trim", b"=x" + raw)
            entries = json.loads(output("dump", path, "--json"))
            self.assertIn("x" + name, [entry["name"] for entry in entries])
        path = self.edited(b"=Trim", b"=Trim", name=os.fsdecode(b"\xff.eds"))
        self.assertTrue(json.loads(output("check", path, "--json"))["file"].endswith("\ufffd.eds"))

    def test_control_characters_never_reach_the_terminal(self):
        path = self.edited(b"=Trim", b"=a\x1b[2Jb")
        self.assertRegex(output("dump", path), r"a\\x1[bB]\[2Jb")
        self.refuses(2, r"a\\x0[aA]b", "a\nb")

    def test_colour_is_only_for_a_terminal_that_wants_it(self):
        self.assertIn(b"\x1b[1m", on_terminal("get", "--help", TERM="xterm"))
        self.assertNotIn(b"\x1b", on_terminal("get", "--help", TERM="xterm", NO_COLOR="1"))
        self.assertNotIn(b"\x1b", on_terminal("get", "--help", TERM="dumb"))
        self.assertNotIn(b"\x1b", run("dump", EDS, env={"TERM": "xterm"}, check=True).stdout)

    def test_lost_output_is_a_failure(self):
        with open("/dev/full", "wb") as full:
            result = subprocess.run([TOOL, "dump", EDS], stdout=full, stderr=subprocess.PIPE)
        self.assertEqual(result.returncode, 1)
        self.assertIn(b"No space left", result.stderr)


class Help(Case):
    def test_the_version_is_the_makefiles(self):
        version = re.search(r"^VERSION := (.*)", (ktap.TOP / "Makefile").read_text(), re.M)[1]
        self.assertEqual(output("--version"), f"canopenctl {version}\n")
        self.assertEqual(json.loads(output("--version", "--json")), {"version": version})

    def test_every_command_has_examples_that_use_its_own_options(self):
        self.assertEqual({command.split()[0] for command in commands()}, set(
            "add del list show get set monitor emcy scan sdo nmt watch lss check dump export "
            "download upload diff pdo flash gateway".split()))
        for command in commands():
            text = output(*command.split(), "--help")
            self.assertEqual(text, output("help", *command.split()))
            self.assertLessEqual(max(map(len, text.splitlines())), 80, command)
            examples = re.findall(rf"^  canopenctl ({command}\b.*)", text, re.M)
            self.assertTrue(examples, command)
            for word in shlex.split(" ".join(examples)):
                if re.match("--[a-z]", word):
                    self.assertRegex(text, rf"\n  {word} ")

    def test_the_manual_has_every_command_and_option(self):
        manual = (ktap.TOP / "Documentation/man/canopenctl.1").read_text().replace("\\-", "-")
        for command in commands():
            self.assertIn(command, manual)
            for option in re.findall(r"^  (--[-a-z]+)", output(*command.split(), "-h"), re.M):
                self.assertIn(option, manual)

    def test_a_mistake_is_one_line_that_points_to_the_help(self):
        add = f"add can0 --eds {shlex.quote(EDS)}"
        for line, cause in {
            "": "no command", "frob": "unknown command 'frob'", "sdo": "read, write",
            "sdo canopen0 read": "read, write", "get canopen0": "needs NODE ENTRY",
            "list --frob": "unknown option '--frob'", "list --strict": "no option --strict",
            "list --json=1": "--json takes no value", "add can0 --id": "--id needs a value",
            "show a b": "'b' is one word too many", "add can0 --id 5": "--eds FILE or --bare",
            add: "needs --id", f"{add} --id 0": "1 to 127", f"{add} --id 128": "1 to 127",
            f"{add} --id 5x": "not '5x'", f"{add} --id -1": "not '-1'",
            f"{add} --id 4294967301": "1 to 127", f"{add} --id 5 --capacity 9": "ENTRY=BYTES",
            f"{add} --option no-lss,x": "start-at-power-on.*not 'x'",
            f"{add} --bitrates 100k": "125k.*not '100k'", f"{add} --sdo-timeout 0": "1 to 3600000",
            f"{add} --owner-loss-emcy 0": "hex digits", "set canopen0 1 -2 3": "3 has no value",
            "emcy raise canopen0 0": "1 to FFFF", "nmt start can0": "a node-ID, or all",
            "sdo read can0 255 1000": "1 to 127, not", "sdo read can0 9 1 --type x": "type 'x'",
            "sdo write can0 9 1017": "VALUE or --file", "lss inquire can0 1:2:3": "VENDOR:",
            "lss set-bitrate can0 all 4295092296": "bit rate", "monitor 0 --only x": "tpdo",
            "pdo map can0 9 pdo1": "like tpdo1", "pdo map can0 9 tpdo513": "1 to 512",
            "pdo map can0 9 tpdo1": "needs entries", "pdo map a 9 tpdo1 --inhibit 5": "of 100",
        }.items():
            self.refuses(2, f"{cause}.*; see 'canopenctl.* --help'", *shlex.split(line))

    def test_a_bad_capacity_is_refused_before_the_kernel_is_asked(self):
        for capacity in ("Flux=9", "Trim=9", "Label=2"):
            self.refuses(1, f"--capacity {capacity}: ",
                         "add", "can0", "--id", "5", "--eds", EDS, "--capacity", capacity)


class Completion(unittest.TestCase):
    def offers(self, line):
        script = """source userspace/canopenctl/completion.bash
            COMP_LINE=$2 COMP_POINT=${#2}; _canopenctl "$1"; printf '%s\\n' "${COMPREPLY[@]}" """
        return subprocess.run(["bash", "-c", script, "-", TOOL, f"canopenctl {line}"], check=True,
                              cwd=ktap.TOP, capture_output=True, text=True).stdout.split()

    def test_completion_knows_commands_options_and_values(self):
        for line, words in {
            "s": "show set scan sdo", "--json li": "list", "sdo ": "read write save restore",
            "nmt res": "reset-node reset-communication", "check --s": "--strict", "frob ": "",
            "sdo read --t": "--type --timeout", "sdo read can0 9 1 --type r": "r32 r64",
            "lss set-bitrate can0 --store --timeout 5 u": "unconfigured",
            "lss set-bitrate can0 all 5": "50k 500k", "emcy clear canopen0 ": "all",
            "add can0 --eds selftests/data/canopenctl.e": "selftests/data/canopenctl.eds",
            "dump Makef": "Makefile", "download can0 9 Makef": "Makefile",
            "pdo map can0 9 t": "tpdo1 tpdo2 tpdo3 tpdo4",
        }.items():
            self.assertEqual(self.offers(line), words.split(), line)


ktap.main()
