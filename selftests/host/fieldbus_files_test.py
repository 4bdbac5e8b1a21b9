#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""The ESI and GSD files that the gateway prints, and its map for those two fieldbuses."""

import re
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as ET
from pathlib import Path

import ktap

NAME = 'Flow <&> "ü"\\'
EDS = ("[2500]\nParameterName=" + NAME + "\nDataType=0x0008\nAccessType=ro\nPDOMapping=1\n")


def run(*flags):
    return subprocess.run(["kcanopend", "vcan0", "--id", "1", "--profile", "gateway", *flags],
                          text=True, capture_output=True)


def bytes_of_node_9(count):
    return ["--node", "9"] + [f"--input=9/{0x2000 + n:X}:1,u8" for n in range(count)]


class Files(unittest.TestCase):
    def setUp(self):
        eds = Path(self.enterContext(tempfile.TemporaryDirectory()), "a.eds")
        eds.write_text(EDS)
        self.image = ["--node", f"5,{eds}", "--node", "6", "--input", "5/state",
                      "--input", "5/2500", "--output", "6/2540:1,i16"]

    def printed(self, *flags):
        done = run(*flags)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_the_esi_has_the_image_with_padding_and_the_users_names_as_text(self):
        esi = ET.fromstring(self.printed(*self.image, "--ethercat-vendor=0x2A", "--print-esi"))
        self.assertEqual(esi.findtext("Vendor/Id"), "#x0000002A")
        self.assertEqual([sm.get("DefaultSize") for sm in esi.iter("Sm")],
                         ["128", "128", "6", "12"])
        entries = [[entry.findtext(tag) for tag in ("Index", "SubIndex", "BitLen", "DataType")]
                   for entry in esi.iterfind(".//TxPdo/Entry")]
        self.assertEqual(entries, [["#x3C33", "0", "32", "UDINT"], ["#x6000", "1", "8", "USINT"],
                                   ["#x0000", None, "24", None], ["#x6000", "2", "32", "REAL"]])
        self.assertIn(NAME, esi.findall(".//TxPdo/Entry")[-1].findtext("Name"))

    def test_another_layout_has_another_revision_and_the_largest_has_its_eeprom(self):
        small, large = (ET.fromstring(self.printed(*bytes_of_node_9(count), "--print-esi"))
                        for count in (1, 1020))
        self.assertNotEqual(*(esi.find(".//Device/Type").get("RevisionNo")
                              for esi in (small, large)))
        self.assertEqual(sum(int(bits.text) for bits in large.iterfind(".//TxPdo//BitLen")), 8192)
        self.assertEqual([esi.findtext(".//ByteSize") for esi in (small, large)], ["2048", "16384"])

    def test_the_gsd_is_ascii_and_has_the_modules_and_the_chosen_rate(self):
        gsd = self.printed(*self.image, "--profibus=/dev/ttyS1,8,19.2k", "--profibus-ident=0x1234",
                           "--print-gsd")
        self.assertTrue(gsd.isascii() and "\\" not in gsd)
        self.assertEqual(re.findall(r"^(\S+)_supp = 1\nMaxTsdr_\1 = (\d+)", gsd, re.M),
                         [("19.2", "400")])
        self.assertIn("\nIdent_Number = 0x1234\n", gsd)
        self.assertEqual(re.findall(r'^Module = ".*" (.*)', gsd, re.M),
                         ["0xB3", "0x40,0x87", "0x80,0x81"])

    def test_no_module_cuts_a_value_and_more_than_244_bytes_are_refused(self):
        gsd = self.printed(*bytes_of_node_9(240), "--print-gsd")
        self.assertEqual(re.findall(r'"Input bytes (\d+) to (\d+)"', gsd),
                         [("4", "63"), ("64", "127"), ("128", "191"), ("192", "243")])
        done = run(*bytes_of_node_9(241), "--profibus=/dev/ttyS1,8,19200", "--check")
        self.assertRegex(done.stderr, "245 bytes, and PROFIBUS carries 244")

    def test_the_map_has_each_values_address_on_both(self):
        shown = self.printed(*self.image, "--ethercat=eth1", "--profibus=/dev/ttyS1,8,19200",
                             "--print-map")
        self.assertRegex(shown, r"5/2500:0 .* 6000:02 +byte 8")
        self.assertRegex(shown, r"6/2540:1 .* 7000:01 +byte 4")


ktap.main()
