#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""What kcanopend prints and refuses for PROFINET, without a module."""

import subprocess
import tempfile
import unittest
from xml.etree import ElementTree

import ktap

GSDML = {"": "http://www.profibus.com/GSDML/2003/11/DeviceProfile"}
IMAGE = ("--node=5", "--input=5/2500:1,real32", "--input=5/state", "--input=5/emcy",
         "--output=5/2540:1,i16=0")


def gateway(*flags):
    return subprocess.run([ktap.BUILD / "bin/kcanopend", "can0", "--id=1", "--profile=gateway",
                           *flags], capture_output=True, text=True)


def gsdml(*flags):
    return ElementTree.fromstring(gateway(*flags, "--print-gsdml").stdout)


def texts(root):
    return {text.get("TextId"): text.get("Value") for text in root.iterfind(".//Text", GSDML)}


def slots(root):
    """For each preset slot: the module's ident, and the types of its data."""
    modules = {item.get("ID"): item for item in root.iterfind(".//ModuleItem", GSDML)}
    found = {}
    for reference in root.iterfind(".//ModuleItemRef", GSDML):
        module = modules[reference.get("ModuleItemTarget")]
        found[int(reference.get("UsedInSlots"))] = " ".join(
            [module.get("ModuleIdentNumber")] +
            [f"{way} {item.get('DataType')}" for way in ("Input", "Output")
             for item in module.iterfind(f".//{way}/DataItem", GSDML)])
    return found


class Gsdml(unittest.TestCase):
    def test_each_value_is_a_module_in_its_slot(self):
        root = gsdml(*IMAGE)
        found = slots(root)
        self.assertRegex(found.pop(6), "0x00000205 Input Unsigned")
        self.assertEqual(found, {1: "0x00000002 Input Unsigned32 Output Unsigned32",
                                 2: "0x25000105 Input Float32", 3: "0x25400185 Output Integer16",
                                 4: "0x00000105 Input Unsigned8"})
        self.assertEqual(root.find(".//DeviceAccessPointItem", GSDML).get("PhysicalSlots"), "0..6")
        self.assertEqual({item.get("TextId") for item in root.iterfind(".//*[@TextId]")
                          if not item.tag.endswith("}Text")}, set(texts(root)))

    def test_appending_moves_nothing(self):
        more = slots(gsdml(*IMAGE, "--input=5/2501:1,u8", "--output=5/2541:1,u8"))
        self.assertLess(slots(gsdml(*IMAGE)).items(), more.items())

    def test_the_map_names_the_slots(self):
        self.assertRegex(gateway(*IMAGE, "--profinet=eth0", "--print-map").stdout,
                         r"5/2540:1.*slot 3\b")

    def test_the_ids_are_keys(self):
        identity = gsdml("--profinet-vendor=0x1234", "--profinet-device=7").find(
            ".//DeviceIdentity", GSDML)
        self.assertEqual(identity.attrib, {"VendorID": "0x1234", "DeviceID": "0x0007"})

    def test_a_users_name_stays_text(self):
        name = 'Flüß <"a"> & ]]> %s'
        eds = (ktap.TOP / "lib/profiles/burkert/burkert.eds").read_text()
        with tempfile.NamedTemporaryFile("w", suffix=".eds") as file:
            file.write(eds.replace("ParameterName=Flow", f"ParameterName={name}\x01"))
            file.flush()
            root = gsdml(f"--node=5,{file.name}", "--input=5/2500:1")
        self.assertIn(name, texts(root)["Name2"])

    def test_what_cannot_work_is_refused_by_name(self):
        def inputs(count):
            return [f"--node={n}" for n in range(2, 10)] + [
                f"--input={2 + n % 8}/2500:{1 + n // 8:X},u8" for n in range(count)]

        self.assertEqual(gateway("--profinet=eth0", *inputs(715), "--check").stderr, "")
        for flags, cause in ((["--profinet=eth0", *inputs(716)], "inputs take 1441"),
                             (["--profinet=a/b"], "no name of an interface"),
                             (["--profinet=eth0", "--profinet-name=Tank"], "no station name")):
            result = gateway(*flags, "--check")
            self.assertNotEqual(result.returncode, 0)
            self.assertIn(cause, result.stderr)


ktap.main()
