"""Measuring time and memory, and reporting ratios against their targets."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Work = Callable[[], object]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_in_turn(works: Sequence[Work], times: int = 15, budget_s: float = 3.0) -> list[float]:
    """The shortest run of each, after a round to warm up. Slow work gets fewer rounds, but at least two."""
    for work in works:
        work()
    shortest, deadline = [math.inf] * len(works), time.perf_counter() + budget_s
    for done in range(times):
        shortest = [min(before, seconds(work)) for before, work in zip(shortest, works, strict=True)]
        if done and time.perf_counter() > deadline:
            break
    return shortest


def best(work: Work, times: int = 15, budget_s: float = 3.0) -> float:
    return best_in_turn([work], times, budget_s)[0]


def process(arguments: Sequence[object], **environment: str) -> tuple[float, float]:
    """Seconds and peak resident MB of a new Python process, or of the largest of its children."""
    # A process starts with its parent's peak on record, so a small one in between does the measuring.
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, sys.executable, *map(str, arguments)]
    elapsed, peak = subprocess.check_output(command, env=os.environ | environment).split()
    return float(elapsed), float(peak) / (1e6 if sys.platform == "darwin" else 1e3)


@dataclass(frozen=True)
class Target:
    name: str
    measured: float
    at_least: float = -math.inf
    at_most: float = math.inf
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.at_least <= self.measured <= self.at_most

    def __str__(self) -> str:
        bound = f">= {self.at_least:,g}" if self.at_least > -math.inf else f"<= {self.at_most:,g}"
        bound = "" if (self.at_least, self.at_most) == (-math.inf, math.inf) else bound
        return f"{'met   ' if self.met else 'MISSED'} {self.name:<58} {self.measured:>9,.5g} {bound:<9} {self.detail}"


def faster(name: str, theirs_s: float, ours_s: float, at_least: float) -> Target:
    return Target(name, theirs_s / ours_s, at_least, detail=f"{ours_s:.3g} s against {theirs_s:.3g} s")
