#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""layers.py OBJECTS FOLDER...: check who may use whom, from the top of the tree.

Each FOLDER of the library uses only those before it, by #include or by symbol. Of two subfolders
of one of them, such as two profiles or two front ends, neither uses the other. A file of the
kernel's core includes each header whose functions it calls.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

INCLUDE = re.compile(r'^#include "(.*)"', re.MULTILINE)
COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
DECLARED = re.compile(r"^[a-z].*?\b(co_\w+)\(", re.MULTILINE)
CALLED = re.compile(r"\b(co_\w+)\(")


def symbols(path: Path) -> Iterator[tuple[str, bool]]:
    """An object file's global symbols, and whether it defines them."""
    for line in subprocess.check_output(["nm", "-gP", path], text=True).splitlines():
        name, kind = line.split()[:2]
        yield name, kind != "U"


def uses(objects: Path, sources: list[Path]) -> Iterator[tuple[Path, Path, str]]:
    """Each file that uses another, that other, and the header or symbol."""
    tables = {source: list(symbols(objects / source.with_suffix(".o")))
              for source in sources if source.suffix == ".c"}
    homes = {name: source for source in tables for name, defined in tables[source] if defined}
    for source in sources:
        for header in INCLUDE.findall(source.read_text()):
            beside = source.parent / header
            yield source, beside if beside.exists() else Path("lib", header), header
        for name, defined in tables.get(source, []):
            if not defined and name in homes:
                yield source, homes[name], name


def check_library(objects: Path, folders: list[Path]) -> Iterator[str]:
    def rank(path: Path) -> int:
        # The sources at the top of lib/ stand above all folders, and its headers below.
        top = len(folders) if path.suffix == ".c" else -1
        return next((n for n, folder in enumerate(folders) if folder in path.parents), top)

    sources = [path for folder in folders for path in sorted(folder.rglob("*.[ch]"))]
    for user, used, what in uses(objects, sources + sorted(Path("lib").glob("*.c"))):
        if rank(used) > rank(user):
            yield f"{user}: uses {what} of {used.parent}, which comes later"
        elif (rank(used) == rank(user) and len(user.parts) > 3 and len(used.parts) > 3
              and user.parts[2] != used.parts[2]):
            yield f"{user}: uses {what} of {used.parent}, which stands beside it"


def check_core() -> Iterator[str]:
    code = {path: COMMENT.sub("", path.read_text()) for path in Path("kernel/core").rglob("*.[ch]")}
    homes = {name: str(path.relative_to("kernel")) for path in code if path.suffix == ".h"
             for name in DECLARED.findall(code[path])}
    for path in sorted(path for path in code if path.suffix == ".c"):
        needed = {homes[name] for name in CALLED.findall(code[path]) if name in homes}
        for header in sorted(needed - set(INCLUDE.findall(code[path]))):
            yield f"{path}: calls functions of {header}, and does not include it"


def main() -> int:
    folders = [Path(folder) for folder in sys.argv[2:]]
    faults = [*check_library(Path(sys.argv[1]), folders), *check_core()]
    print(*faults, sep="\n", end="\n" if faults else "")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
