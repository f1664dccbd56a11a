"""A hybrid's year beside a plain one's: `tower150` at Daggett, with photovoltaics, a heater and a battery."""

from collections.abc import Iterator
from functools import partial

import yieldengine as ye
from benchmarks.sam_models import daggett
from benchmarks.suites.studies import PLANT
from benchmarks.timing import Target, best_in_turn
from benchmarks.workloads import HYBRID


def measure() -> Iterator[Target]:
    weather, plain = ye.read_weather(daggett()), ye.load_case("tower150")
    for strategy, samples, most in (("sun_following", 400, 2), ("optimal", 12, 3)):
        cases = (plain.with_values(parts | {"operation.strategy": strategy}) for parts in ({}, HYBRID))
        sweeps = [
            partial(ye.sweep, case, weather, PLANT, method="lhs", samples=samples, workers=1)
            for case in cases
        ]
        plain_s, hybrid_s = best_in_turn(sweeps, times=5, budget_s=20)
        detail = f"{hybrid_s / samples * 1e3:.1f} ms"
        yield Target(
            f"a swept hybrid year over a plain one, {strategy}",
            hybrid_s / plain_s,
            at_most=most,
            detail=detail,
        )
