"""What the cash flows add to a guarantee, and a design search of the hybrid example beside SAM's tower year."""

from collections.abc import Iterator

import yieldengine as ye
from benchmarks.sam_models import daggett
from benchmarks.suites.studies import SERVICE
from benchmarks.suites.tower import sam_year_s
from benchmarks.timing import Target, best, seconds
from benchmarks.workloads import SEARCHED

TERMS = {"dscr": 1.3, "debt_rate": 0.05, "debt_years": 18, "max_debt_fraction": 0.8, "tax_rate": 0.25}


def measure() -> Iterator[Target]:
    weather, costs = (
        ye.read_weather(daggett()),
        {"field_cost": 3e8, "storage_cost_per_mwh": 2e4, "other_cost": 2e8},
    )
    case = ye.load_case("tower150").with_values(
        {"economics": costs, "finance": TERMS, "service": SERVICE, "uncertainty.weather_sd": 0.05}
    )
    ye.finance(case, weather, samples=250)
    guarantee_s = best(lambda: ye.guarantee(case, weather, years=25), 3)
    added_s = best(lambda: ye.finance(case, weather), 3) - guarantee_s
    yield Target(
        "time that the cash flows add to a guarantee",
        added_s / guarantee_s,
        at_most=0.1,
        detail=f"{added_s:.2f} s",
    )
    hybrid, sam_s = (
        ye.load_case("jinta").with_values({"operation.strategy": "optimal", "finance": TERMS}),
        sam_year_s(),
    )
    ye.simulate(hybrid, weather)
    found: list[ye.Study] = []
    search_s = seconds(lambda: found.append(ye.size(hybrid, weather, vary=SEARCHED)))
    yield Target("a five-key search, in SAM years", search_s / sam_s, at_most=4, detail=f"{search_s:.1f} s")
    npv = found[0].summary["npv"]
    longer = ye.size(hybrid, weather, vary=SEARCHED, runs=10 * found[0].settings["runs"], seed=1).summary[
        "npv"
    ]
    yield Target("the same over the investment", (longer - npv) / found[0].summary["investment"])
    yield Target(
        "its NPV short of a search ten times as long",
        (longer - npv) / abs(longer),
        at_most=0.003,
        detail=f"{npv:,.0f}",
    )
