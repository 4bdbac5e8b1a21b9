#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Run test programs, named by their source files, and count their KTAP results.

Only a plain "ok" is a pass. A skip, an expected failure, a missing or unmet plan, a bad exit
status and a complaint of the guest's kernel are failures.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KCANOPEN_BUILD", TOP / "build"))

NEEDS = re.compile(r"^\s*(?://|/?\*|#)\s*test-needs:(.*?)(?:\*/)?$", re.MULTILINE)
WORDS = {"icount", "sja1000", "echo", "echo-too", "debug", "stock", "guest", "corpus", "slow",
         "threadirqs-too", "captures", "multicolor"}
GUEST_ONLY = {"icount", "sja1000", "echo", "debug", "guest"}
END = re.compile(r"=== end of test program, status (\d+)$")
PLAN = re.compile(r"1\.\.(\d+)")
RESULT = re.compile(r"(not )?ok \d+")
DIRECTIVE = re.compile(r"#\s*(SKIP|XFAIL|XPASS|TODO)\b", re.IGNORECASE)
# While one CPU patches the kernel's text, QEMU can let another run a breakpoint that has gone.
STALE_BREAKPOINT = re.compile(r"\] (Oops: )?int3: 0000 ")
CHATTER = re.compile(r"#\s+(RUN|OK) |K?TAP version|$")

TIMEOUT = 300
TIMED_OUT = 124
BOOT_TIME = 300
PATIENCE = 60
DEBUG_SLOWDOWN = 4
WORTH_A_BOOT = 8
# Scripts mostly start programs, which takes several times as long on two emulated CPUs.
ONE_CPU = "one-cpu"


@dataclass
class Test:
    source: str
    needs: set[str]
    timeout: int

    @classmethod
    def read(cls, path: str) -> "Test":
        source = Path(path).resolve()
        if not source.is_file():
            sys.exit(f"{path}: no such test")
        test = cls(os.path.relpath(source, TOP), set(), TIMEOUT)
        for word in " ".join(NEEDS.findall(source.read_text(errors="replace"))).split():
            if re.fullmatch(r"timeout=\d+", word):
                test.timeout = int(word.partition("=")[2])
            elif word in WORDS:
                test.needs.add(word)
            else:
                sys.exit(f"{path}: test-needs knows {', '.join(sorted(WORDS))} "
                         f"and timeout=SECONDS, but not '{word}'")
        return test

    @property
    def program(self) -> str:
        return str(BUILD / self.source[:-2]) if self.source.endswith(".c") else self.source

    def obstacle(self, kernel: str | None) -> str | None:
        """Why the test is not meant for this run."""
        if "corpus" in self.needs and not os.environ.get("EDS_CORPUS"):
            return "needs EDS_CORPUS"
        if "captures" in self.needs and not os.environ.get("CAPTURES"):
            return "needs CAPTURES"
        if "slow" in self.needs and not os.environ.get("SLOW"):
            return "is for make test-all, or SLOW=1"
        if "debug" in self.needs and kernel != "debug":
            return "is for make test-debug"
        if "stock" in self.needs and kernel == "debug":
            return "needs a stock kernel"
        if "multicolor" in self.needs and kernel == "5.10":
            return "needs colour LEDs, which Debian's 5.10 leaves out"
        if "sja1000" in self.needs and kernel == "armhf":
            return "needs the CAN cards, whose I/O ports Debian's armhf kernel cannot map"
        if self.needs & GUEST_ONLY and not kernel:
            return "needs the guest"
        return None


def judge(lines: list[str], status: int | None) -> tuple[int, list[str]]:
    """One program's passes and failures. Its status is None if it never ended."""
    results = [line for line in lines if RESULT.match(line)]
    failures = [line for line in results if line.startswith("not") or DIRECTIVE.search(line)]
    passes = len(results) - len(failures)
    plans = [int(match[1]) for match in map(PLAN.match, lines) if match]

    if status is None:
        failures.append("never ended")
    elif status == TIMED_OUT:
        failures.append("ran out of time")
    elif len(plans) != 1 or not plans[0]:
        failures.append(f"has no single plan of at least one test (exit status {status})")
    elif plans[0] != len(results):
        failures.append(f"planned {plans[0]} tests and ran {len(results)}")
    elif status and not failures:
        failures.append(f"exit status {status}")
    return passes, failures


@dataclass
class Batch:
    """Tests that run in turn, behind one command prefix."""
    tests: list[Test]
    prefix: list[str]
    label: str = ""


class Run:
    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.passed = 0
        self.failures: list[str] = []
        self.repeated: set[str] = set()
        self.lock = threading.Lock()

    def report(self, name: str, lines: list[str], status: int | None, seconds: float) -> None:
        passes, failures = judge(lines, status)
        with self.lock:
            self.passed += passes
            self.failures += [f"{name}: {failure}" for failure in failures]
            if failures and not self.verbose:
                for line in lines:
                    if not CHATTER.match(line) and not line.startswith("ok "):
                        print("    " + line)
            print(f"{'FAIL' if failures else 'ok':4} {name}: "
                  f"{passes} of {passes + len(failures)}, {seconds:.1f} s")

    def may_repeat(self, name: str, lines: list[str]) -> bool:
        """Whether the emulator has crashed the guest, for the first time in this test."""
        with self.lock:
            if name in self.repeated or not any(map(STALE_BREAKPOINT.search, lines)):
                return False
            self.repeated.add(name)
        print(f"     {name} met a stale breakpoint of QEMU's, and starts again")
        return True

    def attempt(self, batch: Batch, tests: list[Test]) -> list[Test]:
        """Return the tests that a crash kept from starting."""
        command = batch.prefix + [str(TOP / "selftests/common/each")]
        for test in tests:
            command += [str(test.timeout), test.program]
        waiting = list(tests)
        lines: list[str] = []
        start = time.monotonic()

        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              text=True, errors="replace") as child:
            for line in child.stdout:
                if end := END.match(line):
                    name = waiting.pop(0).source + batch.label
                    self.report(name, lines, int(end[1]), time.monotonic() - start)
                    lines, start = [], time.monotonic()
                elif line := line.rstrip():
                    lines.append(line)
                    if self.verbose:
                        print("    " + line)

        if waiting and self.may_repeat(waiting[0].source + batch.label, lines):
            return waiting
        if waiting or child.returncode:
            name = waiting.pop(0).source if waiting else "the guest"
            self.report(name + batch.label, lines, None, time.monotonic() - start)
        if child.returncode in (-signal.SIGINT, 128 + signal.SIGINT):
            return []
        return waiting

    def run(self, batch: Batch) -> None:
        tests = batch.tests
        while tests:
            tests = self.attempt(batch, tests)


def guests(tests: list[Test], all_echo: bool) -> dict[tuple[str, ...], list[Test]]:
    """Sort tests by the options of the guest that they run in."""
    groups: dict[tuple[str, ...], list[Test]] = {}
    for test in tests:
        machine: tuple[str, ...] = ()
        if "icount" in test.needs:
            machine = ("icount",)
        elif not test.source.endswith(".c"):
            machine = (ONE_CPU,)
        echo_only = all_echo or "echo" in test.needs
        if not echo_only:
            groups.setdefault(machine, []).append(test)
        if echo_only or "echo-too" in test.needs:
            groups.setdefault(machine + ("echo",), []).append(test)
        if "threadirqs-too" in test.needs:
            groups.setdefault(machine + ("threadirqs",), []).append(test)
    return groups


def deal(tests: list[Test], jobs: int) -> list[list[Test]]:
    """Share tests out, so that no guest is left running long after the others."""
    hands = min(2 * jobs, -(-len(tests) // WORTH_A_BOOT)) if jobs > 1 else 1
    return [tests[hand::hands] for hand in range(hands)]


def guest_batches(tests: list[Test], kernel: str, all_echo: bool, jobs: int) -> list[Batch]:
    batches = []
    if kernel == "debug":
        os.environ.setdefault("KCANOPEN_PATIENCE", str(PATIENCE * DEBUG_SLOWDOWN))
        for test in tests:
            test.timeout *= DEBUG_SLOWDOWN
    # The scripts take longest, so they begin first.
    groups = sorted(guests(tests, all_echo).items(), key=lambda group: ONE_CPU not in group[0])
    for options, group in groups:
        for hand in deal(group, jobs):
            limit = BOOT_TIME + sum(test.timeout for test in hand)
            prefix = [str(TOP / "selftests/guest/run"), "--kernel", kernel, "--timeout", str(limit)]
            for option in options:
                prefix += ["--cpus", "1"] if option == ONE_CPU else ["--" + option]
            if any("sja1000" in test.needs for test in hand):
                prefix.append("--sja1000")
            batches.append(Batch(hand, prefix, f" [{' '.join((kernel,) + options)}]"))
    return batches


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", help="run the module's tests in a guest with this kernel")
    parser.add_argument("--echo", action="store_true", help="all of them with vcan's echo on")
    parser.add_argument("--verbose", action="store_true", help="show all that the tests print")
    parser.add_argument("--jobs", type=int, help="guests at once; by default one a CPU")
    parser.add_argument("sources", nargs="*")
    args = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)

    here, in_guest = [], []
    for test in map(Test.read, args.sources):
        if obstacle := test.obstacle(args.kernel):
            print(f"     {test.source} {obstacle}: not run, not counted")
        elif args.kernel and test.source.startswith("selftests/module/"):
            in_guest.append(test)
        else:
            here.append(test)

    run = Run(args.verbose)
    jobs = args.jobs or (1 if args.verbose else len(os.sched_getaffinity(0)))
    batches = [Batch(here, [])] + guest_batches(in_guest, args.kernel, args.echo, jobs)
    pool = ThreadPoolExecutor(jobs)
    try:
        list(pool.map(run.run, batches))
    finally:
        pool.shutdown(cancel_futures=True)
    for failure in run.failures:
        print("FAILED", failure)
    print(f"{run.passed} passed, {len(run.failures)} failed")
    return 0 if run.passed and not run.failures else 1


if __name__ == "__main__":
    sys.exit(main())
