# SPDX-License-Identifier: GPL-2.0-only
"""For tests in Python: unittest with KTAP output. A test ends with ktap.main()."""

import contextlib
import itertools
import os
import subprocess
import sys
import time
import unittest
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KCANOPEN_BUILD", TOP / "build"))
# Seconds that a test waits for anything, on however slow a machine.
PATIENCE = int(os.environ.get("KCANOPEN_PATIENCE", 60))

_vcans = itertools.count()


def wait_for(condition: Callable[[], Any], what: str = "a condition") -> Any:
    """Return the first true value of condition()."""
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > end:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


@contextlib.contextmanager
def vcan() -> Iterator[str]:
    """A bus of the test's own."""
    name = f"vcan{os.getpid()}.{next(_vcans)}"
    subprocess.run(["ip", "link", "add", name, "up", "type", "vcan"], check=True)
    try:
        yield name
    finally:
        subprocess.run(["ip", "link", "delete", name], check=True)


@contextlib.contextmanager
def spawn(*command: str, **options: Any) -> Iterator[subprocess.Popen]:
    """A process in the background."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


class _Result(unittest.TestResult):
    def __init__(self) -> None:
        super().__init__()
        self.reported = 0

    def flush(self) -> bool:
        """Print what has gone wrong since the last call, and say whether anything has."""
        problems = self.errors + self.failures + self.skipped + self.expectedFailures
        for test, text in problems:
            for line in f"{test}\n{text}".splitlines():
                print("#", line)
        self.errors, self.failures, self.skipped, self.expectedFailures = [], [], [], []
        self.reported += len(problems)
        return bool(problems)

    def startTest(self, test: unittest.TestCase) -> None:
        self.flush()
        super().startTest(test)

    def stopTest(self, test: unittest.TestCase) -> None:
        super().stopTest(test)
        title = test.id().rpartition(".")[2].removeprefix("test_").replace("_", " ")
        print("not ok" if self.flush() else "ok", self.testsRun, title, flush=True)


def main() -> None:
    """Run the program's test cases, or those named on its command line."""
    loader, module = unittest.defaultTestLoader, sys.modules["__main__"]
    if sys.argv[1:]:
        suite = loader.loadTestsFromNames(sys.argv[1:], module)
    else:
        suite = loader.loadTestsFromModule(module)
    print(f"TAP version 13\n1..{suite.countTestCases()}", flush=True)
    result = _Result()
    suite.run(result)
    result.flush()
    sys.exit(1 if result.reported else 0)
