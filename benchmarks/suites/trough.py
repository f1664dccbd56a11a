"""A trough year beside SAM's two trough models, at Daggett."""

from collections.abc import Iterator

import yieldengine as ye
from benchmarks import sam_models
from benchmarks.sam_models import daggett
from benchmarks.timing import Target, best, faster, seconds
from benchmarks.workloads import from_nothing


def measure() -> Iterator[Target]:
    physical = sam_models.trough(daggett())
    physical_s = seconds(physical.execute)
    empirical_s = best(sam_models.empirical_trough(daggett()).execute)
    ours_s = best(from_nothing(ye.from_sam(physical.export()), ye.read_weather(daggett())), 40)
    yield faster("trough year, times as fast as SAM's physical trough", physical_s, ours_s, 8000)
    yield faster("trough year, times as fast as SAM's empirical trough", empirical_s, ours_s, 18)
