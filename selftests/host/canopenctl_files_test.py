#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Files that the tools convert and print without the module."""

import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import ktap

XDD = str(ktap.TOP / "selftests/data/pump.xdd")
COUPLER = str(ktap.TOP / "selftests/data/coupler.eds")


def output(tool, *words):
    return subprocess.run([str(ktap.BUILD / "bin" / tool), *words], capture_output=True,
                          check=True).stdout.decode()


def ctl(*words):
    return output("canopenctl", *words)


class Files(unittest.TestCase):
    def file(self, text):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = Path(folder.name) / "a.eds"
        path.write_text(text, encoding="utf-8")
        return str(path)

    def test_export_converts_an_xdd(self):
        dcf = self.file(ctl("export", XDD, "--dcf"))
        ctl("check", "--strict", dcf)
        self.assertEqual(ctl("dump", "--json", dcf), ctl("dump", "--json", XDD))
        self.assertNotIn("ParameterValue", ctl("export", XDD))

    def test_export_fits_modules(self):
        flat = self.file(ctl("export", COUPLER, "--modules", "2,1,2"))
        self.assertRegex(ctl("dump", flat), r"6401:4 +Analogue input4 +INTEGER16 +ro +yes +-1")

    def test_reals_are_written_as_bits_on_request(self):
        text = ctl("export", XDD, "--hex-reals")
        self.assertIn("\nDefaultValue=0x3FC00000\nLowLimit=0x3E800000\n", text)
        self.assertIn("\nDefaultValue=0x3FC00000\n",
                      output("kcanopend", "--eds", XDD, "--print-eds", "--hex-reals"))
        self.assertIn("\nDefaultValue=1.5\n", output("kcanopend", "--eds", XDD, "--print-eds"))

    def test_no_control_character_reaches_the_terminal(self):
        path = self.file("[DeviceInfo]\nVendorName=a\x1b[2J\n[2000]\nParameterName=b\x1b[2J\x7f\n"
                         "DataType=9\nAccessType=ro\nDefaultValue=c\x9b2J\n")
        for words in ["export"], ["export", "--json"], ["dump"], ["dump", "--json"]:
            self.assertNotRegex(ctl(*words, path), "[\x1b\x7f\x9b]", words)
        entry, = json.loads(ctl("dump", "--json", self.file(ctl("export", path))))
        self.assertEqual((entry["name"], entry["value"]), ("b\x1b[2J\x7f", "c\x9b2J"))

    def test_every_warning_is_counted(self):
        path = self.file(ctl("export", XDD) + "junk\n" * 5000)
        self.assertIn(" 5000 warnings\n", ctl("check", path))
        self.assertEqual(json.loads(ctl("check", "--json", path))["warning_count"], 5000)

    def test_the_profiles_print_only_what_every_master_reads(self):
        for profile in "burkert", "bs4591", "bs4592", "gateway", "io --bind do1=gpio:K1":
            text = output("kcanopend", "--profile", *profile.split(), "--print-eds")
            ctl("check", "--strict", self.file(text))
            self.assertNotIn("BaudRate_100=", text)
            for real in re.findall(r"^DataType=0x0008\n(?:.+\n)*", text, re.M):
                for value in re.findall(r"^(?:DefaultValue|LowLimit|HighLimit)=(.*)", real, re.M):
                    self.assertRegex(value, r"^-?[0-9]+$", profile)
        path = self.file(output("kcanopend", "--profile", "burkert", "--print-eds"))
        self.assertRegex(ctl("dump", path), r"2500:6 +Precision +REAL32 +ro +0.01\n")


ktap.main()
