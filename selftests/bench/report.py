#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""report.py SAMPLES PLOT: print a table of what "measure" found, and plot the replies."""

import sys
from dataclasses import dataclass

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

PLOTTED = ("SYNC to TPDO", "SDO read")


@dataclass
class Result:
    what: str
    subject: str
    tries: int
    samples: list[int]

    def row(self) -> tuple[str, ...]:
        if not self.samples:
            return self.what, self.subject, "failed", "", ""
        median, p99 = (f"{self.samples[len(self.samples) * n // 100]:,}" for n in (50, 99))
        if self.tries == 1:
            return self.what, self.subject, median, "", ""
        return self.what, self.subject, median, p99, str(self.tries - len(self.samples))


def read(path: str) -> list[Result]:
    """The results, grouped by what they measure."""
    groups: dict[str, list[Result]] = {}
    with open(path, encoding="utf-8", errors="replace") as file:
        for fields in (line.split("\t") for line in file):
            if len(fields) == 3:
                tries, *samples = [int(word) for word in fields[2].split()] or [0]
                result = Result(fields[0], fields[1], tries, sorted(samples))
                groups.setdefault(result.what, []).append(result)
    return [result for group in groups.values() for result in group]


def print_table(results: list[Result]) -> None:
    rows = [("Nanoseconds, unless stated", "", "median", "99%", "missed")]
    rows += [result.row() for result in results]
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(text.ljust(width) if n < 2 else text.rjust(width)
                        for n, (text, width) in enumerate(zip(row, widths))).rstrip())


def plot(results: list[Result], path: str) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for what, axes in zip(PLOTTED, figure.subplots(1, len(PLOTTED), sharey=True)):
        for result in results:
            if result.what == what and result.samples:
                shares = [100 * n / result.tries for n in range(len(result.samples) + 1)]
                axes.step(result.samples[:1] + result.samples, shares, where="post",
                          label=result.subject)
        axes.set(title=what, xscale="log", xlabel="nanoseconds", ylabel="% of requests answered")
        axes.set_xticks([3000, 5000, 10000, 20000, 50000])
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.label_outer()
    figure.axes[-1].legend(loc="lower right")
    figure.savefig(path, dpi=90, metadata={"Software": None})


def main() -> int:
    results = read(sys.argv[1])
    print_table(results)
    if any(result.what in PLOTTED for result in results):
        plot(results, sys.argv[2])
        print("The plot is", sys.argv[2])
    return any(result.subject == "kcanopen" and not result.samples for result in results)


if __name__ == "__main__":
    sys.exit(main())
